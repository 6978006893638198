"""Peaks of QRS-band energy, and what the default detector needs to know of each."""

from dataclasses import dataclass

import numpy as np

from apnea_core.arrays import FloatArray, IntArray
from apnea_core.beats import filters

QRS_BAND_HZ = (7.0, 24.0)
REFRACTORY_S = 0.2
BLOCK_S = 2.0  # holds a beat at any rate above 30 a minute
LEVEL_BLOCKS = 7
SMOOTH_S = 0.16


@dataclass(frozen=True, eq=False)
class Candidates:
    sample: IntArray
    time_s: FloatArray
    height: FloatArray


def find_candidates(piece: filters.Piece) -> Candidates:
    band = filters.convolve(piece.ecg, filters.band_pass(*QRS_BAND_HZ, 0.24, piece.fs))
    envelope = np.sqrt(filters.convolve(band * band, filters.hann(SMOOTH_S, piece.fs)))
    envelope[piece.missing] = 0
    at = filters.local_maxima(envelope)
    at = at[envelope[at] > 1e-5 * np.abs(piece.ecg[at])]
    at = at[filters.highest_within(at, envelope[at], REFRACTORY_S * piece.fs)]
    block = round(BLOCK_S * piece.fs)
    tops = np.maximum.reduceat(envelope, np.arange(0, len(envelope), block))
    level = filters.running_median(tops, LEVEL_BLOCKS)[at // block]
    return Candidates(at, at / piece.fs, envelope[at] / np.maximum(level, envelope[at] / 100))
