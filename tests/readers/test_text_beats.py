"""RR lists, beat times and Polar .hrm, and that none is confused with an ECG."""

from datetime import date, datetime, time, timedelta

import numpy as np
import pytest
from readers.made_up import ecg_mv, rr_ms, write

from apnea_core.errors import InputError
from apnea_core.readers.read import read_recording
from apnea_core.readers.tables.resemblance import has_qrs_complexes
from apnea_core.sources.discover import find_recordings

RR_MS = rr_ms()
TIMES_S = np.cumsum(RR_MS) / 1000
START = datetime(2024, 3, 1, 23, 58)


def rows(form):
    for i, (rr, t) in enumerate(zip(RR_MS, TIMES_S, strict=True)):
        at = START + timedelta(seconds=t)
        yield form.format(i=i + 1, rr=int(rr), rr_s=rr / 1000, t=t, ms=round(1000 * t), at=at)


def hrm(interval=238, length="00:09:18.0"):
    params = ["Date=20080125", "StartTime=08:57:29.0", f"Length={length}", f"Interval={interval}"]
    return ["[Params]", *params, "", "[Note]", "Jane Doe", "[HRData]", *rows("{rr}")]


@pytest.mark.parametrize("file", ["rr_hrv/rest_rri.txt", "rr_kubios/SampleExport.txt"])
def test_real_rr_lists(data, file):
    recording = read_recording(data / "formats" / file)
    np.testing.assert_allclose(
        1000 * np.diff(recording.beat_times_s), np.loadtxt(data / "formats" / file)
    )


def test_real_hrm_lasts_as_long_as_it_says(data):
    recording = read_recording(data / "formats/rr_hrv/noisy_rri.hrm")
    assert recording.duration_s == pytest.approx(40 * 60 + 3, abs=0.1)


@pytest.mark.parametrize(
    ("above", "form"),
    [
        ([], "{rr}"),
        ([], "{rr_s}"),
        ([], "{rr:,}"),
        ([], "{i},{rr}"),
        (["RR"], "{rr}"),
        (["Jane Doe"], "{rr}"),
        (["RR Intervals (ms)"], "{rr}"),
        (["ibi_s"], "{rr_s}"),
        (["R-R", "ms"], "{rr}"),
        (["duration,offline"], "{rr},false"),
        (["beat;hr;RRi"], "{i};60;{rr}"),
        (["timestamp, rr, since_start"], "{at:%H:%M:%S}, {rr}, {ms}"),
        (["# ECG sampling rate: 1000 Hz", "# RR intervals of Jane Doe"], "{rr}"),
    ],
)
def test_intervals(tmp_path, above, form):
    recording = read_recording(write(tmp_path / "a.txt", above, rows(form)))
    assert recording.ecg is None
    np.testing.assert_allclose(np.diff(recording.beat_times_s)[-599:], RR_MS[1:] / 1000)
    assert recording.duration_s == pytest.approx(TIMES_S[-1], abs=1)
    assert "Jane" not in repr(recording)


@pytest.mark.parametrize(
    ("above", "form", "fs"),
    [
        ([], "{t:.3f}", None),
        ([], "{ms}", None),
        ([], "{ms}", 100),
        ([], "{t:.3f}\t{rr_s}", None),
        ([], "{t:.3f} N", None),
        (["time_s,quality"], "{t:.4f},0.98", None),
        (["beat,time (ms)"], "{i},{ms}", None),
        (["R peaks"], "{t:.3f}", None),
        (["time,rr"], "{t:.3f},{rr}", None),
        (["sample"], "{ms}", 1000),
    ],
)
def test_beat_times(tmp_path, above, form, fs):
    recording = read_recording(write(tmp_path / "a.txt", above, rows(form)), fs)
    np.testing.assert_allclose(recording.beat_times_s, TIMES_S)


def test_dropout_stays_a_gap_and_late_delivery_does_not(tmp_path):
    late_s = np.random.default_rng(0).uniform(0, 0.5, len(TIMES_S))
    late_s[100:104] += [4, 3, 2, 1]
    stamps = np.maximum.accumulate(TIMES_S + late_s)
    lines = [f"{START + timedelta(seconds=t)};{rr}" for t, rr in zip(stamps, RR_MS, strict=True)]
    del lines[300:400]
    recording = read_recording(write(tmp_path / "a.txt", "Phone timestamp;RR-interval [ms]", lines))
    np.testing.assert_allclose(recording.beat_times_s[1:301], TIMES_S[:300])
    np.testing.assert_allclose(recording.beat_times_s[301:], TIMES_S[400:], atol=0.3)
    assert recording.start_time.replace(microsecond=0) == START.time()
    assert "1 gap" in recording.notes[0]


def test_hrm(tmp_path):
    recording = read_recording(write(tmp_path / "a.HRM", hrm(), newline="\r\n"))
    np.testing.assert_allclose(recording.beat_times_s, [0, *TIMES_S])
    assert (recording.start_date, recording.start_time) == (date(2008, 1, 25), time(8, 57, 29))


@pytest.mark.parametrize(
    ("lines", "fs", "cause"),
    [
        (hrm(interval=5), None, "averaged heart rate"),
        (hrm(length="08:00:00.0"), None, "cut short.*9.3 min of the 8.0 h"),
        (hrm()[:5], None, "cut short"),
        (rows("{rr}"), 100, "looks like RR intervals"),
        (["sample", *rows("{ms}")], None, "sample numbers.*--fs"),
        (["time", *rows("{t}"), 3], None, "backwards"),
        (["time,hr", *(f"{i},60" for i in range(99))], None, "no RR column"),
        (["time_s,rr", *(f"{i / 4},900" for i in range(999))], None, "resamples"),
        (["RR", *[15] * 99], None, "does not hold RR intervals"),
        (["RR", *rows("{rr}"), 1e12], None, "limit is 14 days"),
        (range(999), None, "not beat times"),
    ],
)
def test_bad_files(tmp_path, lines, fs, cause):
    with pytest.raises(InputError, match=cause):
        read_recording(write(tmp_path / "a.txt", lines), fs)


@pytest.mark.parametrize("fs", [100, 250, 1000])
@pytest.mark.parametrize(("offset", "gain"), [(1024, 200), (512, 300), (1.65, 0.5)])
def test_converter_counts_are_not_intervals(tmp_path, fs, offset, gain):
    path = write(tmp_path / "a.txt", offset + gain * ecg_mv(fs))
    with pytest.raises(InputError, match="--fs"):
        read_recording(path)
    assert len(read_recording(path, fs).ecg) == 20 * fs


def test_counts_with_a_flat_start_are_not_intervals(tmp_path):
    path = write(tmp_path / "a.txt", [1024] * 60_000, 1024 + 200 * ecg_mv())
    with pytest.raises(InputError, match="--fs"):
        read_recording(path)


def test_slow_beat_times_with_decimal_commas(tmp_path):
    lines = [f"{1.5 * t:.4f}".replace(".", ",") for t in TIMES_S]
    recording = read_recording(write(tmp_path / "a.txt", lines))
    np.testing.assert_allclose(recording.beat_times_s, 1.5 * TIMES_S)


def test_smooth_or_sawtooth_intervals_are_not_ecg():
    beat = np.arange(5000)
    noise = np.random.default_rng(0).normal(0, 5, 5000)
    for rr in (900 + 100 * np.sin(beat / 8), 800 + 6 * (beat % 50), np.full(5000, 900)):
        assert not has_qrs_complexes(rr)
        assert not has_qrs_complexes(rr + noise)


@pytest.mark.parametrize("folder", ["mitdb", "slpdb-excerpts"])
def test_real_series_are_told_apart(data, folder):
    for path in find_recordings(data / folder):
        recording = read_recording(path)
        assert has_qrs_complexes(recording.ecg), path
        assert not has_qrs_complexes(np.diff(recording.beat_times_s)), path
