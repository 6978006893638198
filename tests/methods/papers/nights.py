"""Made-up nights whose content is known exactly, and loaders for real ones."""

from dataclasses import replace
from functools import cache

import numpy as np

from apnea_core.beats.analyse import analyse
from apnea_core.beats.params import BeatParams
from apnea_core.beats.series import SeriesParams, resample
from apnea_core.data.night import Beats, Night, Origin
from apnea_core.methods.base import Example
from apnea_core.readers.labels.reference import read_labels
from apnea_core.readers.read import read_recording


def sine(hz, amplitude, mean=0.0):
    return lambda time_s: mean + amplitude * np.sin(2 * np.pi * hz * time_s)


def beat_times(rr_at, minutes):
    """Beats such that the interval that ends at time t is close to `rr_at(t)`."""
    times = [0.5]
    while times[-1] < 60 * minutes:
        times.append(times[-1] + rr_at(times[-1] + rr_at(times[-1])))
    return np.array(times[:-1])


def draw_ecg(beat_s, minutes, fs, t_height_at):
    """Gaussian R waves of 1 mV, each with a T wave 275 ms later."""
    ecg = np.zeros(round(60 * minutes * fs))
    at = np.round(beat_s * fs).astype(int)[:, None] + np.arange(-round(0.1 * fs), round(0.45 * fs))
    since_s = at / fs - beat_s[:, None]
    t_wave = t_height_at(beat_s)[:, None] * np.exp(-(((since_s - 0.275) / 0.05) ** 2))
    inside = (at >= 0) & (at < len(ecg))
    np.add.at(ecg, at[inside], (np.exp(-((since_s / 0.02) ** 2)) + t_wave)[inside])
    return ecg.astype(np.float32)


def make_night(beat_s, minutes, fs=None, t_height_at=None):
    """A night with exactly these beats; with `fs`, also a waveform."""
    rr_s = np.diff(beat_s, prepend=np.nan)
    rr_s[rr_s > 4] = np.nan
    size = sine(0.25, 0.1, 1)(beat_s) if fs else np.full(len(beat_s), np.nan)
    beats = Beats(beat_s, np.full(len(beat_s), Origin.SUPPLIED), rr_s, size / 30, size)
    covered = np.bincount((beat_s // 60).astype(int), np.nan_to_num(rr_s), minutes) / 60
    ecg = draw_ecg(beat_s, minutes, fs, t_height_at or sine(0.35, 0.05, 0.3)) if fs else None
    return with_series(Night(60.0 * minutes, beats, covered, covered >= 0.4, bool(fs), (), ecg, fs))


def with_series(night):
    return replace(night, series=resample(night, SeriesParams()))


@cache
def half_apneic_night(seed, minutes=60):
    """Calm breathing, then 40-second cycles in RR and T height. Returns the night and labels."""
    random = np.random.default_rng(seed)

    def rr_at(time_s):
        swing = sine(0.025, 0.15)(time_s) + sine(0.05, 0.05)(time_s)
        calm = sine(0.25, 0.04)(time_s)
        return 0.9 + (swing if time_s > 30 * minutes else calm) + random.normal(0, 0.01)

    def t_height_at(time_s):
        swing = np.where(
            time_s > 30 * minutes, sine(0.025, 0.1, 0.1)(time_s), sine(0.35, 0.05)(time_s)
        )
        return 0.3 + swing + random.normal(0, 0.01, len(time_s))

    night = make_night(beat_times(rr_at, minutes), minutes, 100, t_height_at)
    return night, (np.arange(minutes) >= minutes / 2).astype(float)


@cache
def real_night(path):
    return with_series(analyse(read_recording(path), BeatParams()))


def real_examples(method, data, records):
    examples = []
    for record in records:
        night = real_night(data / "apnea-ecg" / f"{record}.hea")
        labels = read_labels(data / "apnea-ecg" / f"{record}.apn")[: night.n_minutes]
        labels = np.pad(labels, (0, night.n_minutes - len(labels)), constant_values=np.nan)
        table = method.feature_table(night, method.feature_params())
        examples.append(Example(record, record, table, labels))
    return examples
