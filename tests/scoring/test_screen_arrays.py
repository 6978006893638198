"""`apnea_core.screen_arrays`."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from apnea_core import InputError, read_recording, screen, screen_arrays
from apnea_core.simulate.cohort import write_record
from apnea_core.simulate.sleeper import simulate_night

NIGHT = simulate_night(0.25, 0.8, seed=5)
ECG, FS, BEATS_S = NIGHT.ecg, NIGHT.fs, NIGHT.beat_times_s


def scores(**arrays):
    return screen_arrays(**arrays).minutes["score"].to_numpy()


def test_arrays_score_as_their_file_does(tmp_path):
    write_record(NIGHT, tmp_path, "arrays", labelled=False)
    recording = read_recording(tmp_path / "arrays.hea")
    result, expected = screen_arrays(recording.ecg, FS), screen(tmp_path / "arrays.hea")
    pd.testing.assert_frame_equal(result.minutes, expected.minutes)
    assert result.summary | {"notes": ""} == expected.summary | {"notes": ""}
    assert result.minutes["score"].notna().sum() > 10


@pytest.mark.parametrize(
    "ecg",
    [ECG[None] * 1e-3, ECG[:, None], pd.Series(ECG, dtype="Float64"), np.ma.array(ECG)],
    ids=["volts", "column", "series", "masked"],
)
def test_an_ecg_as_libraries_hold_it(ecg):
    np.testing.assert_allclose(scores(ecg=ecg, fs=FS), scores(ecg=ECG, fs=FS), atol=1e-3)


def test_masked_samples_are_a_gap_and_the_array_is_left_alone():
    ecg = np.ma.array(np.round(ECG * 200).astype(np.int16), mask=np.arange(len(ECG)) < 180 * FS)
    assert np.isnan(scores(ecg=ecg, fs=FS)[:3]).all() and ecg.data[:100].any()


@pytest.mark.parametrize("beats", [list(BEATS_S), pd.to_timedelta(BEATS_S, "s")], ids=type)
def test_beats_as_libraries_hold_them(beats):
    np.testing.assert_allclose(scores(beat_times_s=beats), scores(beat_times_s=BEATS_S), atol=1e-3)


@pytest.mark.parametrize(
    ("arrays", "advice"),
    [
        ({}, "Give ecg="),
        ({"ecg": ECG}, "needs fs"),
        ({"ecg": ECG, "fs": 0.01}, "Hz"),
        ({"ecg": "night.edf", "fs": FS}, r"screen\(path\)"),
        ({"ecg": np.stack([ECG, ECG]), "fs": FS}, "one row"),
        ({"ecg": (ECG[None], ECG), "fs": FS}, "real numbers"),
        ({"ecg": ECG * 1j, "fs": FS}, "real numbers"),
        ({"ecg": BEATS_S, "fs": FS}, "only rises"),
        ({"ecg": ECG, "fs": 2 * FS, "beat_times_s": BEATS_S}, "ecg ends"),
        ({"beat_times_s": []}, "0 values"),
        ({"beat_times_s": np.round(BEATS_S * FS).astype(int), "fs": FS}, "sample numbers"),
        ({"beat_times_s": BEATS_S * 1000}, "milliseconds"),
        ({"beat_times_s": BEATS_S / 60}, "too close"),
        ({"beat_times_s": np.round(BEATS_S)}, "whole numbers"),
        ({"beat_times_s": np.diff(BEATS_S)}, "cumsum"),
        ({"beat_times_s": (ECG > 0.5).astype(int)}, "flatnonzero"),
        ({"beat_times_s": BEATS_S + 1.7e9}, "1970"),
        ({"beat_times_s": BEATS_S - 30}, "negative"),
        ({"beat_times_s": np.r_[BEATS_S, 5.0]}, "backwards"),
        ({"beat_times_s": np.r_[BEATS_S, np.nan]}, "NaN"),
    ],
)
def test_mistakes_are_refused_with_the_way_out(arrays, advice):
    with pytest.raises(InputError, match=advice):
        screen_arrays(**arrays)


def test_what_was_dropped_or_is_doubtful_is_told():
    beats_s = np.sort(np.r_[BEATS_S, BEATS_S[:2]]) / 2.5
    warnings = screen_arrays(beat_times_s=beats_s).summary["warnings"]
    assert "2 repeated" in warnings and "rare in sleep" in warnings
    assert "Check fs" in screen_arrays(ECG, 2.5 * FS).summary["warnings"]


def test_clock_times_of_sleep():
    start = datetime(2024, 1, 1, 23, 55)
    result = screen_arrays(beat_times_s=BEATS_S, sleep="23:57-00:07", start_time=start)
    assert result.sleep_periods[["start_s", "end_s"]].to_numpy().tolist() == [[120, 720]]
