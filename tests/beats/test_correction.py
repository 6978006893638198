"""Correa's preprocessing: baseline, merging, insertion, and the R-wave measures."""

from dataclasses import fields, replace

import numpy as np
import pytest
from beats.signals import from_beats, from_ecg, real_record, simulated, sinus_beats
from hypothesis import given
from hypothesis import strategies as st

from apnea_core.beats.analyse import analyse
from apnea_core.beats.params import BeatParams
from apnea_core.beats.peaks import baseline_at
from apnea_core.data.night import Origin
from benchmarks.detection import as_recording, reference_beats


@pytest.fixture(params=["slp01a", "simulated"])
def series_s(request):
    if request.param == "simulated":
        return sinus_beats(1800)
    return reference_beats(request.getfixturevalue("data") / "slpdb/slp01a", "ecg")[:2000]


def test_a_clean_series_is_left_alone(series_s):
    beats = from_beats(series_s).beats
    assert np.array_equal(beats.time_s, series_s)
    assert np.all(beats.origin == Origin.SUPPLIED)
    np.testing.assert_array_equal(beats.rr_s, np.diff(series_s, prepend=np.nan))
    assert np.isnan([beats.r_area, beats.r_amplitude]).all()


@pytest.mark.parametrize("in_a_row", [1, 2])
def test_removed_beats_are_restored(series_s, in_a_row):
    lost = (np.arange(10, len(series_s) - 10, 23)[:, None] + np.arange(in_a_row)).ravel()
    beats = from_beats(np.delete(series_s, lost)).beats
    np.testing.assert_allclose(beats.time_s, series_s, atol=0.1)
    assert np.array_equal(np.flatnonzero(beats.origin == Origin.INSERTED), lost)


@pytest.mark.parametrize(
    ("phases", "width"), [([0.15], 5), ([0.5], 5), ([0.85], 5), ([0.3, 0.7], 9)]
)
def test_added_beats_are_removed(series_s, phases, width):
    after = np.arange(10, len(series_s) - 10, 23)
    false_s = np.concatenate([series_s[after] + p * np.diff(series_s)[after] for p in phases])
    beats = from_beats(np.sort(np.concatenate([series_s, false_s])), median_intervals=width).beats
    assert beats.kept.sum() == len(series_s)
    assert np.isin(beats.time_s[~beats.kept], false_s).mean() > 0.95
    assert np.isnan(beats.rr_s[~beats.kept]).all()


@pytest.mark.parametrize("gap_s", [5, 600])
def test_a_long_gap_stays_a_gap(series_s, gap_s):
    start_s = series_s[100]
    supplied_s = series_s[(series_s <= start_s) | (series_s > start_s + gap_s)]
    beats = from_beats(supplied_s).beats
    assert np.array_equal(beats.time_s, supplied_s)
    assert np.flatnonzero(np.isnan(beats.rr_s)).tolist() == [0, 101]


def test_an_inserted_beat_lands_on_its_r_peak():
    record = simulated(60)
    recording = replace(as_recording(record.ecg, 250), beat_times_s=np.delete(record.beats_s, 20))
    beats = analyse(recording, BeatParams(detector="annotations")).beats
    assert beats.origin[20] == Origin.INSERTED
    np.testing.assert_allclose(beats.time_s, record.beats_s, atol=0.002)


def test_no_beat_is_invented_where_nothing_was_recorded():
    record = simulated(60)
    at = round(record.beats_s[20] * 250)
    record.ecg[at - 100 : at + 100] = np.nan
    beats = from_ecg(record.ecg, 250).beats
    np.testing.assert_allclose(beats.time_s, np.delete(record.beats_s, 20), atol=0.002)
    assert np.flatnonzero(np.isnan(beats.rr_s)).tolist() == [0, 20]


def test_baseline_matches_two_full_median_filters(data):
    from scipy.ndimage import median_filter

    record = real_record(data / "mitdb/101", "atr").resampled(100)
    full = median_filter(median_filter(record.ecg, 21), 61)
    at = np.rint(record.beats_s * 100).astype(int)
    error_mv = np.abs(baseline_at(record.ecg, 100, record.beats_s, BeatParams()) - full[at])
    assert np.percentile(error_mv, 95) < 0.01  # its R waves are about 1.3 mV


@pytest.mark.parametrize("fs", [100, 360])
@pytest.mark.parametrize("sign", [1, -1])
def test_area_and_amplitude_of_a_gaussian_on_a_wandering_baseline(fs, sign):
    record = simulated(120, fs, waves=[(0, 0.015, 1.5)])
    wander = 2 + 0.1 * np.sin(2 * np.pi * 0.1 * np.arange(len(record.ecg)) / fs)
    beats = from_ecg(sign * record.ecg + wander, fs).beats
    np.testing.assert_allclose(beats.r_amplitude, 1.5, rtol=0.04)
    np.testing.assert_allclose(beats.r_area, 1.5 * 0.015 * np.sqrt(2 * np.pi), rtol=0.04)


@pytest.mark.parametrize(
    "name", [f.name for f in fields(BeatParams) if f.name not in ("detector", "highpass_hz")]
)
def test_each_setting_works_at_both_ends_and_has_an_effect(name):
    record = simulated(180)
    record.ecg[(100 * 250) : (106 * 250)] = 0
    supplied_s = record.beats_s[(record.beats_s < 100) | (record.beats_s > 106)] + 0.05
    supplied_s = np.sort([*np.delete(supplied_s, [30, 60, 62, 64]), supplied_s[80] + 0.45])
    recording = replace(as_recording(record.ecg, 250), beat_times_s=supplied_s)
    bounds = BeatParams.__dataclass_fields__[name].metadata
    results = []
    for value in (bounds.get("ge", 1e-9), bounds["le"]):
        night = analyse(recording, BeatParams(detector="annotations", **{name: value}))
        assert np.all(np.diff(night.beats.time_s) > 0)
        results.append(np.concatenate([*vars(night.beats).values(), night.scorable]))
    assert not np.array_equal(*results, equal_nan=True)


@given(st.lists(st.floats(0.001, 8), min_size=1, max_size=150))
def test_any_series_keeps_its_beats_and_order(intervals_s):
    times_s = np.cumsum(intervals_s)
    night = from_beats(times_s)
    assert np.array_equal(night.beats.time_s[night.beats.found], times_s)
    assert np.all(np.diff(night.beats.time_s) >= 0)
    assert np.all(night.beats.intervals()[1] > 0)
    assert np.all((night.quality >= 0) & (night.quality <= 1))
