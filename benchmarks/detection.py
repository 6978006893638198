"""Beat detectors against reference annotations, and the checks on quality and rhythm.

    python -m benchmarks.detection DATA

DATA holds mitdb, slpdb-excerpts, nstdb, apnea-ecg-excerpts, apnea-ecg and slpdb. Prints the
tables of docs/beats.md. SleepECG comes with the `bench` extra and is left out if absent.
"""

import argparse
import csv
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from apnea_core.beats.analyse import analyse, find_beats
from apnea_core.beats.params import BeatParams
from apnea_core.data.arrays import FloatArray
from apnea_core.data.recording import Recording

BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
TOLERANCE_S = 0.15  # as in ANSI/AAMI EC57
NOISE_SNR_DB = (12, 6, 0)
NOISE_MINUTES = 10

Detector = Callable[[FloatArray, float], FloatArray]


@dataclass(frozen=True, eq=False)
class Annotated:
    """A waveform and its reference beats."""

    ecg: FloatArray
    fs: float
    beats_s: FloatArray

    def resampled(self, fs: float) -> "Annotated":
        from scipy.signal import resample_poly

        ratio = Fraction(fs / self.fs).limit_denominator(1000)
        ecg = resample_poly(self.ecg, ratio.numerator, ratio.denominator, padtype="line")
        return Annotated(ecg.astype(np.float32), self.fs * float(ratio), self.beats_s)

    def first(self, seconds: float) -> "Annotated":
        ecg = self.ecg[: round(seconds * self.fs)]
        return Annotated(ecg, self.fs, self.beats_s[self.beats_s < seconds])


def reference_beats(record: Path, annotator: str) -> FloatArray:
    import wfdb

    notes = wfdb.rdann(str(record), annotator)
    return np.unique(notes.sample[[symbol in BEAT_SYMBOLS for symbol in notes.symbol]]) / notes.fs


def read_annotated(record: Path, annotator: str | None, channel: int = 0) -> Annotated:
    import wfdb

    signal = wfdb.rdrecord(str(record), channels=[channel], return_res=32)
    beats_s = reference_beats(record, annotator) if annotator else np.empty(0)
    return Annotated(signal.p_signal[:, 0], signal.fs, beats_s)


def read_folder(folder: Path, annotator: str, channel: int = 0) -> list[Annotated]:
    headers = sorted(folder.glob("*.hea"))
    return [read_annotated(header.with_suffix(""), annotator, channel) for header in headers]


def read_apnea_excerpts(data: Path) -> list[Annotated]:
    """The excerpts of Apnea-ECG, each with its part of the record's machine annotations."""
    import edfio

    folder, excerpts = data / "apnea-ecg-excerpts", []
    for row in csv.DictReader((folder / "index.csv").read_text().splitlines()):
        path, fs = folder / row["file"], float(row["fs"])
        is_edf = path.suffix == ".edf"
        ecg = edfio.read_edf(path).signals[0].data if is_edf else np.loadtxt(path, skiprows=1)
        beats_s = reference_beats(data / "apnea-ecg" / row["record"], "qrs")
        beats_s = beats_s - int(row["start_sample"]) / fs
        inside = (beats_s >= 0) & (beats_s < len(ecg) / fs)
        excerpts.append(Annotated(ecg.astype(np.float32), fs, beats_s[inside]))
    return excerpts


def with_noise(clean: Annotated, noise: Annotated, snr_db: float) -> Annotated:
    """Signal power is the squared QRS swing over 8; noise power is taken second by second."""
    half, second = round(0.05 * clean.fs), round(clean.fs)
    at = np.rint(clean.beats_s * clean.fs).astype(int)
    rows = clean.ecg.take(at[:, None] + np.arange(-half, half + 1), mode="clip")
    signal_power = np.median(np.ptp(rows, axis=1)) ** 2 / 8
    added = np.resize(noise.ecg, len(clean.ecg))
    noise_power = added[: len(added) // second * second].reshape(-1, second).var(axis=1).mean()
    gain = np.sqrt(signal_power / noise_power / 10 ** (snr_db / 10))
    return replace(clean, ecg=(clean.ecg + gain * added).astype(np.float32))


def offsets(found_s: FloatArray, reference_s: FloatArray) -> FloatArray:
    """For each reference beat, the distance to its own detection; NaN if it was missed."""
    offsets_s = np.full(len(reference_s), np.nan)
    found, j = found_s.tolist(), 0
    for i, beat_s in enumerate(reference_s.tolist()):
        while j < len(found) and found[j] < beat_s - TOLERANCE_S:
            j += 1
        if j < len(found) and found[j] <= beat_s + TOLERANCE_S:
            offsets_s[i] = found[j] - beat_s
            j += 1
    return offsets_s


def f1_percent(detector: Detector, records: Iterable[Annotated]) -> float:
    """F1 over all beats of all records."""
    matched = total = 0
    for record in records:
        found_s = detector(record.ecg, record.fs)
        matched += int(np.isfinite(offsets(found_s, record.beats_s)).sum())
        total += len(found_s) + len(record.beats_s)
    return 200 * matched / total


def rr_error_ms(detector: Detector, records: Iterable[Annotated]) -> float:
    """95th percentile of the difference between found and reference intervals."""
    errors_s = [np.diff(offsets(detector(r.ecg, r.fs), r.beats_s)) for r in records]
    return 1000 * float(np.nanpercentile(np.abs(np.concatenate(errors_s)), 95))


def as_recording(ecg: FloatArray, fs: float) -> Recording:
    return Recording("benchmark", len(ecg) / fs, np.asarray(ecg, dtype=np.float32), fs)


def named_detector(name: Any) -> Detector:
    return lambda ecg, fs: find_beats(as_recording(ecg, fs), BeatParams(detector=name))


def sleepecg_detector(ecg: FloatArray, fs: float) -> FloatArray:
    import sleepecg

    return sleepecg.detect_heartbeats(ecg.astype(float), fs) / fs


def cpu_seconds(work: Callable[[FloatArray, float], object], ecg: FloatArray, fs: float) -> float:
    """The best of five runs."""
    spent = []
    for _ in range(5):
        start = time.process_time()
        work(ecg, fs)
        spent.append(time.process_time() - start)
    return min(spent)


def compare_detectors(data: Path) -> None:
    names = ("default", "pan_tompkins", "template", "threshold")
    detectors = {name: named_detector(name) for name in names}
    if find_spec("sleepecg"):
        detectors["SleepECG"] = sleepecg_detector

    def row(title: str, measure: Callable[..., float], *inputs: object, digits: int = 2) -> None:
        cells = [f"{measure(detector, *inputs):.{digits}f}" for detector in detectors.values()]
        print(f"| {title} | {' | '.join(cells)} |", flush=True)

    print(f"| | {' | '.join(detectors)} |\n|---|{'--:|' * len(detectors)}")
    mitdb, sleep = read_folder(data / "mitdb", "atr"), read_folder(data / "slpdb-excerpts", "ecg")
    slow = [record.resampled(100) for record in mitdb]
    row("F1, mitdb, 360 Hz", f1_percent, mitdb)
    row("F1, mitdb, 100 Hz", f1_percent, slow)
    row("F1, mitdb, second lead, 360 Hz", f1_percent, read_folder(data / "mitdb", "atr", 1))
    row("F1, slpdb excerpts, 250 Hz", f1_percent, sleep)
    row("F1, Apnea-ECG excerpts against `.qrs`", f1_percent, read_apnea_excerpts(data))
    kinds = {"bw": "baseline wander", "em": "electrode motion", "ma": "muscle noise"}
    for kind, title in kinds.items():
        noise = read_annotated(data / "nstdb" / kind, None).resampled(100)
        for snr_db in NOISE_SNR_DB:
            noisy = [with_noise(r.first(60 * NOISE_MINUTES), noise, snr_db) for r in slow]
            row(f"F1, {title}, {snr_db} dB", f1_percent, noisy)
    row("RR error, mitdb, 100 Hz, 95th percentile, ms", rr_error_ms, slow, digits=1)
    night = np.resize(np.concatenate([r.resampled(100).ecg for r in sleep]), 8 * 3600 * 100)
    row("CPU time, 8 h at 100 Hz, s", cpu_seconds, night, 100)
    whole_s = cpu_seconds(lambda ecg, fs: analyse(as_recording(ecg, fs), BeatParams()), night, 100)
    print(f"\nThe whole beats stage on that night: {whole_s:.2f} s")


def check_cohort(folder: Path, pattern: str, annotator: str) -> None:
    """Unscorable minutes and rhythm warnings, from a database's beat annotations."""
    import wfdb

    nights = {}
    for record in (header.with_suffix("") for header in sorted(folder.glob(pattern))):
        header = wfdb.rdheader(str(record))
        beats_s = reference_beats(record, annotator)
        recording = Recording(record.name, header.sig_len / header.fs, beat_times_s=beats_s)
        nights[record.name] = analyse(recording, BeatParams())
    bad = ~np.concatenate([night.scorable for night in nights.values()])
    print(
        f"\n{folder.name}, {len(nights)} records: "
        f"{bad.sum()} of {len(bad)} minutes unscorable ({bad.mean():.2%})"
    )
    for name, night in nights.items():
        for warning in night.warnings:
            print(f"  {name}: {warning}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Score the beat detectors on real recordings.")
    parser.add_argument("data", type=Path, help="folder with mitdb, slpdb-excerpts and the rest")
    data = parser.parse_args().data
    needed = ("mitdb", "slpdb-excerpts", "nstdb", "apnea-ecg-excerpts", "apnea-ecg", "slpdb")
    if absent := [name for name in needed if not (data / name).is_dir()]:
        parser.error(f"{data} lacks {', '.join(absent)}")
    compare_detectors(data)
    check_cohort(data / "apnea-ecg", "???.hea", "qrs")
    check_cohort(data / "slpdb", "*.hea", "ecg")


if __name__ == "__main__":
    main()
