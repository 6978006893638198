"""Peaks of QRS-band energy, and how much each looks like a beat."""

from dataclasses import dataclass

import numpy as np

from apnea_core.arrays import FloatArray, IntArray
from apnea_core.beats import filters

QRS_BAND_HZ = (7.0, 24.0)
FILTER_S = 0.24
SMOOTH_S = 0.16  # joins the lobes of a wide QRS complex into one peak
REFRACTORY_S = 0.2
BLOCK_S = 2.0  # holds a beat at any rate above 30 a minute
LEVEL_BLOCKS = 7

# Heights are shares of the neighbouring beats' height.
FAINTEST = 0.1  # not a candidate below this
SMALL = 0.15  # evidence is zero here; normal beats between large ectopic ones can be this small
FULL = 0.6
ABOVE_NOISE = 2.5  # evidence is zero at this multiple of the quiet level

# A T or P wave is taken to be at most this steep, as a share of its QRS complex, fading to
# nothing over these distances from it.
WAVE_STEEPNESS = 0.6
T_WAVE_FADES_S = (0.3, 0.5)
P_WAVE_FADES_S = (0.25, 0.35)

SHAPE_REACH_S = 0.1
TEMPLATE_BEATS = 10  # on each side
USUAL_LIKENESS = 0.75
SHAPE_WEIGHT = 0.5  # low, because ectopic beats are beats too


@dataclass(frozen=True, eq=False)
class Candidates:
    """Possible beats in a piece. `evidence` is positive for a beat, on a logarithmic scale."""

    sample: IntArray
    time_s: FloatArray
    evidence: FloatArray


def find_candidates(piece: filters.Piece) -> Candidates:
    """A candidate must clear the beats' level, the noise and its neighbours' T and P waves.

    Its evidence is the logarithm of the narrowest of the three margins, plus a little for
    having the usual shape.
    """
    band, envelope = qrs_band(piece)
    tops, quiet = block_levels(envelope, piece.fs)
    at = filters.local_maxima(envelope)
    block = at // round(BLOCK_S * piece.fs)
    level, noise = filters.running_median(tops, LEVEL_BLOCKS)[block], quiet[block]
    # The second bound is float32's rounding, which ripples a flat line.
    tall = np.flatnonzero(envelope[at] > np.maximum(FAINTEST * level, 1e-6 * np.abs(piece.ecg[at])))
    tall = tall[filters.highest_within(at[tall], envelope[at[tall]], REFRACTORY_S * piece.fs)]
    at, level, noise = at[tall], level[tall], noise[tall]
    peak, time_s = envelope[at], at / piece.fs
    rows = filters.windows(band, at, round(SHAPE_REACH_S * piece.fs))
    slope = np.diff(rows, axis=1)
    steepness = np.sqrt(filters.dot_rows(slope, slope)) + np.finfo(np.float32).tiny
    doubt = np.maximum.reduce(
        [
            SMALL * np.maximum(level / peak, 1),
            ABOVE_NOISE * noise / peak,
            _shadow(time_s, steepness) / steepness,
        ]
    )
    likeness = _likeness(rows, np.flatnonzero(peak > FULL * level))
    return Candidates(at, time_s, SHAPE_WEIGHT * (likeness - USUAL_LIKENESS) - np.log(doubt))


def qrs_band(piece: filters.Piece) -> tuple[FloatArray, FloatArray]:
    """The signal in the QRS band, and its running root mean square."""
    band = filters.convolve(piece.ecg, filters.band_pass(*QRS_BAND_HZ, FILTER_S, piece.fs))
    envelope = np.sqrt(filters.convolve(band * band, filters.hann(SMOOTH_S, piece.fs)))
    envelope[piece.missing] = 0
    return band, envelope


def block_levels(envelope: FloatArray, fs: float) -> tuple[FloatArray, FloatArray]:
    """For each block, its highest value and its quiet level (the lower quartile)."""
    size = round(BLOCK_S * fs)
    ranked = np.sort(np.pad(envelope, (0, -len(envelope) % size), mode="reflect").reshape(-1, size))
    return ranked[:, -1], ranked[:, size // 4]


def _shadow(time_s: FloatArray, steepness: FloatArray) -> FloatArray:
    """The steepness that a neighbour's T wave or P wave could have at each candidate."""
    shadow = np.zeros(len(time_s))
    for lag in (1, 2):
        apart_s = time_s[lag:] - time_s[:-lag]
        t_wave = steepness[:-lag] * np.interp(apart_s, T_WAVE_FADES_S, [WAVE_STEEPNESS, 0])
        p_wave = steepness[lag:] * np.interp(apart_s, P_WAVE_FADES_S, [WAVE_STEEPNESS, 0])
        shadow[lag:] = np.maximum(shadow[lag:], t_wave)
        shadow[:-lag] = np.maximum(shadow[:-lag], p_wave)
    return shadow


def _likeness(rows: FloatArray, full: IntArray) -> FloatArray:
    """Correlation of each candidate with the mean shape of the full-sized ones around it."""
    shapes = filters.unit_rows(rows)
    sums = np.cumsum(np.pad(shapes[full], ((1, 0), (0, 0))), axis=0)
    rank = np.searchsorted(full, np.arange(len(rows)))
    first, last = (np.clip(rank + n, 0, len(full)) for n in (-TEMPLATE_BEATS, TEMPLATE_BEATS))
    template = filters.unit_rows(sums[last] - sums[first])
    width = rows.shape[1] - 2
    return np.maximum.reduce(
        [filters.dot_rows(shapes[:, lag : lag + width], template[:, 1:-1]) for lag in range(3)]
    )
