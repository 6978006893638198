"""Simulated rhythms with known apnea minutes. They test mechanics, never accuracy."""

from dataclasses import replace

import numpy as np

from apnea_core.beats.analyse import analyse
from apnea_core.beats.params import BeatParams
from apnea_core.data.night_info import NightInfo
from apnea_core.data.recording import Recording
from apnea_core.methods.base import Example
from apnea_core.model.tachogram import PER_MINUTE
from apnea_core.model.training.examples import LabelledNight


def night_of(beat_s, duration_s):
    return analyse(Recording("night", duration_s, beat_times_s=np.asarray(beat_s)), BeatParams())


def runs(minutes, share, seed):
    """Labels in runs of ten minutes, `share` of them apnea."""
    blocks = -(-minutes // 10)
    order = np.random.default_rng(seed).permutation(blocks)
    return np.repeat(order < share * blocks, 10)[:minutes].astype(float)


def beat_times(labels, seed):
    """Breathing at 0.25 Hz; in apnea minutes it stops and the heart rate swings every 50 s."""
    rng = np.random.default_rng(seed)
    time_s = np.arange(0, 60 * len(labels), 0.1)
    apnea = labels[(time_s // 60).astype(int)]
    cycle = np.sin(2 * np.pi * time_s / 50)
    breath = np.sin(2 * np.pi * 0.25 * time_s) * (1 - apnea * (cycle > -0.3))
    rr_s = rng.uniform(0.8, 1.0) + 0.03 * breath + 0.1 * apnea * cycle
    count = np.cumsum(0.1 / rr_s)
    beat_s = np.interp(np.arange(1, int(count[-1])), count, time_s)
    return beat_s + rng.normal(0, 0.003, len(beat_s))


def simulated_night(labels, seed):
    return night_of(beat_times(labels, seed), 60.0 * len(labels))


def with_r_waves(night, labels, seed):
    """Adds R-wave sizes that follow breathing, which stops half of the time in apnea minutes."""
    time_s = night.beats.time_s
    stopped = labels[(time_s // 60).astype(int)] * (np.sin(2 * np.pi * time_s / 50) > 0)
    size = 1 + 0.1 * np.sin(2 * np.pi * 0.25 * time_s) * (1 - stopped)
    size += np.random.default_rng(seed).normal(0, 0.01, len(size))
    beats = replace(night.beats, r_area=0.03 * size, r_amplitude=size)
    return replace(night, beats=beats, has_waveform=True)


def example(method, name, night, labels):
    return Example(name, name, method.feature_table(night, method.feature_params()), labels)


def labelled_nights(count, folds, hospitals=("apnea-ecg", "slpdb")):
    """Short nights with AHIs from 0 to 52, spread evenly over folds and hospitals."""
    nights = []
    for i in range(count):
        labels = runs(40, i * 4 // count / 4, i)
        nights.append(
            LabelledNight(
                record=f"r{i:02}",
                hospital=hospitals[i // folds % len(hospitals)],
                subject=f"s{i}",
                fold=i % folds,
                night=simulated_night(labels, i),
                info=NightInfo(f"r{i:02}", f"r{i:02}"),
                labels=labels,
                fine_labels=np.repeat(labels, PER_MINUTE),
                ahi_range=(70 * labels.mean(),) * 2,
            )
        )
    return nights
