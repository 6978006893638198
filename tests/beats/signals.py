"""Inputs and comparisons that the tests of the beats stage share."""

from functools import cache

import numpy as np

from apnea_core.beats.analyse import analyse
from apnea_core.beats.params import BeatParams
from apnea_core.data.recording import Recording
from benchmarks.detection import Annotated, as_recording, read_annotated, read_folder

real_record = cache(read_annotated)
real_folder = cache(read_folder)

# Offset (s), width (s) and height (mV) of the P, Q, R, S and T waves.
WAVES = (
    (-0.17, 0.025, 0.12),
    (-0.035, 0.008, -0.1),
    (0, 0.012, 1.0),
    (0.04, 0.01, -0.2),
    (0.27, 0.05, 0.3),
)


def sinus_beats(seconds):
    """Beat times with a breathing-like swing and a slow drift."""
    beat = np.arange(2 * seconds)
    times_s = np.cumsum(0.9 + 0.05 * np.sin(1.4 * beat) + 0.06 * np.sin(0.11 * beat))
    return times_s[times_s < seconds - 0.5]


def simulated(seconds=300, fs=250, beats_s=None, waves=WAVES):
    beats_s = sinus_beats(seconds) if beats_s is None else beats_s
    time_s = np.arange(round(seconds * fs)) / fs
    since_s = time_s - beats_s[np.searchsorted((beats_s[1:] + beats_s[:-1]) / 2, time_s)]
    ecg = sum(mv * np.exp(-0.5 * ((since_s - at) / width) ** 2) for at, width, mv in waves)
    ecg += np.random.default_rng(0).normal(0, 0.005, len(ecg))
    return Annotated(ecg.astype(np.float32), fs, beats_s)


def from_ecg(ecg, fs, **settings):
    return analyse(as_recording(ecg, fs), BeatParams(**settings))


def from_beats(times_s, duration_s=None, **settings):
    recording = Recording("beats", duration_s or times_s[-1], beat_times_s=np.asarray(times_s))
    return analyse(recording, BeatParams(**settings))


def assert_same_beats(found_s, expected_s, apart_from=(), within_s=0.002):
    """The same beats, but for those in or within a second of the spoiled stretches."""

    def clean(times_s):
        for start_s, end_s in apart_from:
            times_s = times_s[(times_s < start_s - 1) | (times_s > end_s + 1)]
        return times_s

    assert len(clean(expected_s)) > 20
    np.testing.assert_allclose(clean(found_s), clean(expected_s), rtol=0, atol=within_s)
