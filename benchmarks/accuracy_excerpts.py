"""The tables that rest on the waveforms of Gupta's files A1 and A6, for `benchmarks.accuracy`."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from apnea_core.beats import threshold
from apnea_core.beats.analyse import find_beats
from apnea_core.beats.params import BeatParams
from apnea_core.data.arrays import FloatArray
from apnea_core.methods.papers import gupta
from apnea_core.methods.papers.gupta.segments import PAPER
from apnea_core.readers.read import read_recording
from benchmarks.detection import f1_percent, read_apnea_excerpts
from benchmarks.markdown import table

FILES = ("A1", "A6")
PARAMS = gupta.FeatureParams()
BANDS_HZ = (PARAMS.lf_band_hz, PARAMS.hf_band_hz)
FAULTY_DETECTOR = BeatParams(detector="threshold", highpass_hz=10)

Rows = dict[str, tuple[str, str, str]]  # by title: LF, HF and their ratio


def intervals(data: Path, file: str, params: BeatParams) -> FloatArray:
    """Uncorrected, as in the paper."""
    recording = read_recording(data / "apnea-ecg-excerpts" / f"{file.lower()}.edf")
    return np.diff(find_beats(recording, params))


def with_flat_spectrum(lf_s2: float, hf_s2: float, target_hf_s2: float) -> float:
    """The LF power once enough white noise is added to raise the HF power to the target."""
    lf_width_hz, hf_width_hz = (high - low for low, high in BANDS_HZ)
    return lf_s2 + (target_hf_s2 - hf_s2) * lf_width_hz / hf_width_hz


def _cells(lf_s2: float, hf_s2: float, ratio: float | None = None) -> tuple[str, str, str]:
    return f"{lf_s2:.4f}", f"{hf_s2:.4f}", f"{ratio or lf_s2 / hf_s2:.2f}"


def _ratio_only(lf: float, hf: float) -> tuple[str, str, str]:
    return "", "", f"{lf / hf:.2f}"


def _periodogram_rows(data: Path, file: str, rr_s: FloatArray) -> Rows:
    (lf, hf), paper = gupta.lf_hf_powers(rr_s, PARAMS)[0], PAPER["apnea"][file][:3]
    flat_lf, _, flat_ratio = _cells(with_flat_spectrum(lf, hf, paper[1]), paper[1])
    faulty = gupta.lf_hf_powers(intervals(data, file, FAULTY_DETECTOR), PARAMS)[0]
    hz, magnitude = np.fft.rfftfreq(len(rr_s), rr_s.mean()), np.abs(np.fft.rfft(rr_s))
    bands = [magnitude[(hz >= low) & (hz < high)] for low, high in BANDS_HZ]
    decibels = [10 * np.log10(2 * band**2 * rr_s.mean() / len(rr_s)) for band in bands]
    return {
        "The paper's Table 1": _cells(*paper),
        "Ours": _cells(lf, hf),
        "Ours plus a flat spectrum": (flat_lf, "matched", flat_ratio),
        "From a detector that misses beats (`threshold` at 10 Hz)": _ratio_only(*faulty),
        "Magnitudes in place of powers": _ratio_only(*map(np.sum, bands)),
        "Area under the curve in dB": _ratio_only(*map(np.sum, decibels)),
    }


def _packet_rows(file: str, rr_s: FloatArray) -> Rows:
    return {
        "The paper's Table 3": _cells(*PAPER["apnea"][file][3:]),
        "Ours": _cells(*gupta.lf_hf_powers(rr_s, PARAMS)[1]),
    }


def _side_by_side(title: str, files: Sequence[Rows]) -> str:
    header = [cell for file in FILES for cell in (f"{file}: LF (s²)", "HF (s²)", "LF/HF")]
    rows = [(name, *(cell for own in files for cell in own[name])) for name in files[0]]
    return table((title, *header), rows)


def _papers_intervals(data: Path) -> dict[str, FloatArray]:
    return {file: intervals(data, file, BeatParams(detector="pan_tompkins")) for file in FILES}


def gupta_periodogram(data: Path) -> str:
    files = [_periodogram_rows(data, *pair) for pair in _papers_intervals(data).items()]
    return _side_by_side("Periodogram", files)


def gupta_packets(data: Path) -> str:
    rr_s = _papers_intervals(data)
    powers = _side_by_side("Wavelet packets", [_packet_rows(*pair) for pair in rr_s.items()])
    variances = " and ".join(f"{own.var():.4f} s² in {file}" for file, own in rr_s.items())
    return f"{powers}\n\nThe whole RR series has a variance of {variances}."


def kaloniya_detector(data: Path) -> str:
    both = read_apnea_excerpts(data)[: len(FILES)]
    f1 = {hz: f1_percent(partial(threshold.detect, highpass_hz=hz), both) for hz in (5, 10)}
    return table(("`beats.highpass_hz`", "F1, %"), ((hz, f"{x:.2f}") for hz, x in f1.items()))


TABLES: dict[str, Callable[[Path], str]] = {
    "gupta-periodogram": gupta_periodogram,
    "gupta-packets": gupta_packets,
    "kaloniya-detector": kaloniya_detector,
}
