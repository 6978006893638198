"""The steps that only a waveform takes, on excerpts of real sleep ECG.

    python -m benchmarks.waveform DATA

DATA holds slpdb-excerpts, apnea-ecg-excerpts and apnea-ecg. Prints a table of docs/results.md.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import signal

from apnea_core.beats.analyse import analyse
from apnea_core.beats.params import BeatParams
from apnea_core.beats.series import SeriesParams, resample
from apnea_core.data.arrays import FloatArray
from apnea_core.data.night import Night
from apnea_core.methods import lookup
from apnea_core.methods.papers.correa import SIGNALS
from apnea_core.methods.papers.raymond.minute_vector import FeatureParams, t_wave_edr
from benchmarks.detection import Annotated, as_recording, read_apnea_excerpts, read_folder
from benchmarks.markdown import table

FOLDERS = ("slpdb-excerpts", "apnea-ecg-excerpts", "apnea-ecg")
RATE_HZ = 5
PER_MINUTE = 60 * RATE_HZ
BREATHING_HZ = (0.1, 0.5)
LONGEST_DELAY_S = 2


def detected(excerpt: Annotated) -> Night:
    return analyse(as_recording(excerpt.ecg, excerpt.fs), BeatParams())


def breathing_minutes(time_s: FloatArray, values: FloatArray, n_minutes: int) -> FloatArray:
    """A row per whole minute, limited to BREATHING_HZ and scaled to unit length."""
    known = np.isfinite(values)
    even = np.interp(np.arange(PER_MINUTE * n_minutes) / RATE_HZ, time_s[known], values[known])
    band = signal.butter(3, BREATHING_HZ, "bandpass", fs=RATE_HZ, output="sos")
    rows = signal.sosfiltfilt(band, even).reshape(-1, PER_MINUTE)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def derived_breathing(night: Night) -> dict[str, tuple[FloatArray, FloatArray]]:
    """Times and values of each ECG-derived respiration."""
    assert night.ecg is not None and night.fs is not None
    series, beat_s = resample(night, SeriesParams()), night.beats.time_s[night.beats.kept]
    return {
        **{name: (series["time_s"], series[column]) for column, name in SIGNALS.values()},
        "T wave": (beat_s, t_wave_edr(night.ecg, night.fs, beat_s, FeatureParams().t_wave_s)),
    }


def against_breathing(folder: Path) -> dict[str, tuple[float, float, float]]:
    """Per EDR: its median correlation, that of chance, and the share of minutes of equal rate."""
    measured: list[FloatArray] = []
    derived: dict[str, list[FloatArray]] = {}
    # In every excerpt the first respiration channel follows the ECG.
    for ecg, breath in zip(*(read_folder(folder, "ecg", c) for c in (0, 1)), strict=True):
        n, slow = int(len(ecg.ecg) / ecg.fs // 60), breath.resampled(RATE_HZ).ecg
        measured.append(breathing_minutes(np.arange(len(slow)) / RATE_HZ, slow, n))
        for name, series in derived_breathing(detected(ecg)).items():
            derived.setdefault(name, []).append(breathing_minutes(*series, n))
    own, other = np.vstack(measured), np.vstack([np.roll(rows, 1, axis=0) for rows in measured])
    return {
        name: (
            _correlation(edr := np.vstack(rows), own),
            _correlation(edr, other),
            float(np.mean(np.abs(_breaths_per_minute(edr) - _breaths_per_minute(own)) <= 1)),
        )
        for name, rows in derived.items()
    }


def _correlation(a: FloatArray, b: FloatArray) -> float:
    """The median over the rows, whatever the sign, each at its best delay."""
    lags = range(-LONGEST_DELAY_S * RATE_HZ, LONGEST_DELAY_S * RATE_HZ + 1)
    by_lag = [np.abs(np.sum(a * np.roll(b, lag, axis=1), axis=1)) for lag in lags]
    return float(np.median(np.max(by_lag, axis=0)))


def _breaths_per_minute(rows: FloatArray) -> FloatArray:
    return np.argmax(np.abs(np.fft.rfft(rows, 10 * PER_MINUTE)), axis=1) / 10


def both_scores(excerpts: list[Annotated]) -> FloatArray:
    """Two rows: `pretrained` on our detector's beats and on the reference's, by whole minute."""
    method, scores = lookup.load("pretrained"), []
    model = method.shipped()["model"]
    for excerpt in excerpts:
        recording = as_recording(excerpt.ecg, excerpt.fs)
        supplied = replace(recording, ecg=None, fs=None, beat_times_s=excerpt.beats_s)
        nights = detected(excerpt), analyse(supplied, BeatParams())
        tables = [method.feature_table(night, method.feature_params()) for night in nights]
        whole = int(recording.duration_s // 60)
        scores.append([method.minute_scores(model, features)[:whole] for features in tables])
    return np.hstack(scores)


def _agreement(excerpts: list[Annotated]) -> dict[str, object]:
    scores = both_scores(excerpts)
    ours, reference = scores > lookup.load("pretrained").cut
    return {
        "Excerpts; whole minutes": f"{len(excerpts)}; {len(ours)}",
        "`pretrained`: minutes with the same label on both sets of beats": (
            f"{np.sum(ours == reference)} ({np.mean(ours == reference):.1%})"
        ),
        "Apnea minutes on our beats; on the reference's": f"{ours.sum()}; {reference.sum()}",
        "Unscorable minutes, likewise": "; ".join(map(str, np.isnan(scores).sum(axis=1))),
        "Mean difference in probability": f"{np.nanmean(np.abs(scores[0] - scores[1])):.3f}",
    }


def waveform_table(data: Path) -> str:
    sleep = _agreement(read_folder(data / "slpdb-excerpts", "ecg"))
    apnea = _agreement(read_apnea_excerpts(data))
    rows = [(title, sleep[title], apnea[title]) for title in sleep]
    rows += [
        (
            f"{name}: correlation with breathing (by chance); same rate",
            f"{own:.2f} ({chance:.2f}); {same_rate:.0%}",
            "No breathing signal",
        )
        for name, (own, chance, same_rate) in against_breathing(data / "slpdb-excerpts").items()
    ]
    return table(("", "MIT-BIH Polysomnographic, 250 Hz", "Apnea-ECG, 100 Hz"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description="Check the waveform path on real excerpts.")
    parser.add_argument("data", type=Path, help=f"folder with {', '.join(FOLDERS)}")
    data = parser.parse_args().data
    if absent := [name for name in FOLDERS if not (data / name).is_dir()]:
        parser.error(f"{data} lacks {', '.join(absent)}")
    print(waveform_table(data))


if __name__ == "__main__":
    main()
