"""Faults that real recordings have. The clean stretches must give the clean file's beats."""

import numpy as np
import pytest
from beats.signals import assert_same_beats, from_ecg, real_record, simulated

from apnea_core.beats.detect import detect_beats

SOURCES = {
    "slp01a": ("slpdb-excerpts/slp01a", "ecg"),
    "slp60": ("slpdb-excerpts/slp60", "ecg"),
    "wide QRS": ("mitdb/109", "atr"),
    "tall R": ("mitdb/115", "atr"),
}


@pytest.fixture(scope="module", params=[*SOURCES, "simulated"])
def clean(request):
    if request.param == "simulated":
        return simulated(360)
    record, annotator = SOURCES[request.param]
    return real_record(request.getfixturevalue("data") / record, annotator).first(360)


@pytest.fixture(scope="module")
def expected_s(clean):
    return detect_beats(clean.ecg, clean.fs)


@pytest.fixture(scope="module")
def ectopic(clean):
    """Premature beats. With two like deflections, any change of shape may move their time."""
    rr_s = np.diff(clean.beats_s)
    return [(at_s, at_s) for at_s in clean.beats_s[1:-1][rr_s[1:] > 1.3 * rr_s[:-1]]]


def stretch(clean, start_s, end_s):
    return slice(round(start_s * clean.fs), round(end_s * clean.fs))


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-3, 0), (1e3, 0), (1e-9, 0), (200, 3e4)])
def test_polarity_unit_and_offset_do_not_matter(clean, expected_s, gain, offset):
    ecg = clean.ecg * gain + offset
    assert_same_beats(detect_beats(ecg, clean.fs), expected_s)
    assert from_ecg(ecg, clean.fs).scorable.all()


@pytest.mark.parametrize("gain", [-1, 0.1, 10, -0.2, 1000])
@pytest.mark.parametrize("at_s", [150, 171.1])
def test_gain_or_polarity_changes_mid_night(clean, expected_s, gain, at_s):
    ecg = clean.ecg - np.median(clean.ecg)
    ecg[round(at_s * clean.fs) :] *= gain
    assert_same_beats(detect_beats(ecg, clean.fs), expected_s, [(at_s - 1, at_s + 1)])
    assert from_ecg(ecg, clean.fs).scorable.all()


@pytest.mark.parametrize("width_s", [0.04, 0.06])
def test_t_waves_as_tall_as_r(clean, expected_s, ectopic, width_s):
    time_s = np.arange(len(clean.ecg)) / clean.fs
    peaks = clean.ecg[np.rint(expected_s * clean.fs).astype(int)] - np.median(clean.ecg)
    since_s = time_s - expected_s[np.maximum(np.searchsorted(expected_s, time_s) - 1, 0)]
    ecg = clean.ecg + np.median(peaks) * np.exp(-0.5 * ((since_s - 0.28) / width_s) ** 2)
    assert_same_beats(detect_beats(ecg, clean.fs), expected_s, ectopic, 0.005)
    assert from_ecg(ecg, clean.fs).scorable.all()


@pytest.mark.parametrize("share", [0.6, 0.3])
def test_clipping(clean, expected_s, ectopic, share):
    ecg = clean.ecg - np.median(clean.ecg)
    limit = share * np.median(np.abs(ecg[np.rint(expected_s * clean.fs).astype(int)]))
    ecg = np.clip(ecg, -limit, limit)
    assert_same_beats(detect_beats(ecg, clean.fs), expected_s, ectopic, 0.05)
    assert from_ecg(ecg, clean.fs).scorable.all()


@pytest.mark.parametrize("value", [np.nan, np.inf, -3e38])
def test_one_missing_sample_even_on_an_r_peak(clean, expected_s, value):
    ecg = clean.ecg.copy()
    ecg[round(expected_s[50] * clean.fs)] = value
    assert_same_beats(detect_beats(ecg, clean.fs), expected_s, within_s=0.004)
    night = from_ecg(ecg, clean.fs)
    assert night.scorable.all()
    assert np.isnan(night.beats.rr_s[night.beats.kept]).sum() == 1


FAULTS = {
    "missing": lambda time_s: np.nan,
    "flat": lambda time_s: 0,
    "at the rail": lambda time_s: 5,
    "square wave": lambda time_s: time_s % 1 < 0.5,
    "calibration pulses": lambda time_s: time_s % 1 < 0.1,
    "loud noise": lambda time_s: np.random.default_rng(0).normal(0, 5, len(time_s)),
    "faint noise": lambda time_s: np.random.default_rng(0).normal(0, 0.01, len(time_s)),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("start_s", [0, 120, 240])
def test_two_spoiled_minutes_cost_only_themselves(clean, expected_s, fault, start_s):
    ecg, spoiled = clean.ecg.copy(), (start_s, start_s + 120)
    part = stretch(clean, *spoiled)
    ecg[part] = FAULTS[fault](np.arange(len(ecg[part])) / clean.fs)
    assert_same_beats(detect_beats(ecg, clean.fs), expected_s, [spoiled])
    night = from_ecg(ecg, clean.fs)
    assert np.flatnonzero(~night.scorable).tolist() == [start_s // 60, start_s // 60 + 1]
    kept_s = night.beats.time_s[night.beats.kept]
    assert not np.any((kept_s > start_s + 20) & (kept_s < start_s + 100))
    assert night.warnings == ()


@pytest.mark.parametrize("fs", [50, 100, 128, 130, 499.31, 1000])
def test_sampling_rate(clean, expected_s, ectopic, fs):
    other = clean.resampled(fs)
    skipped = [(0, 0), (360, 360), *ectopic]
    assert_same_beats(detect_beats(other.ecg, other.fs), expected_s, skipped, 0.3 / min(fs, 100))
    assert from_ecg(other.ecg, other.fs).scorable[:6].all()


@pytest.mark.parametrize("hz", [50, 60])
def test_mains_hum_on_top(clean, expected_s, ectopic, hz):
    hum = 0.3 * np.sin(2 * np.pi * hz * np.arange(len(clean.ecg)) / clean.fs)
    skipped = [(0, 0), (360, 360), *ectopic]
    assert_same_beats(detect_beats(clean.ecg + hum, clean.fs), expected_s, skipped, 0.005)
    assert from_ecg(clean.ecg + hum, clean.fs).scorable.all()


def test_pacing_spikes_before_each_beat(clean, expected_s):
    ecg = clean.ecg.copy()
    ecg[np.rint((expected_s[1:] - 0.06) * clean.fs).astype(int)] += 3
    assert_same_beats(detect_beats(ecg, clean.fs), expected_s, within_s=0.08)
    assert from_ecg(ecg, clean.fs).scorable.all()


def test_an_hour_of_noise_between_clean_stretches(clean, expected_s):
    noise = np.random.default_rng(1).normal(0, 1, round(3600 * clean.fs))
    found_s = detect_beats(np.concatenate([clean.ecg, noise, clean.ecg]), clean.fs)
    assert_same_beats(found_s, np.concatenate([expected_s, expected_s + 3960]), [(360, 3960)])
