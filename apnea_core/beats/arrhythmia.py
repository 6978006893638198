"""Warnings for rhythms whose RR intervals do not follow breathing. Beat times are enough."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from apnea_core.beats.quality import PLAUSIBLE_RR_S
from apnea_core.data.arrays import BoolArray, FloatArray
from apnea_core.data.night import Beats

WINDOW_BEATS = 64
FEWEST_BEATS = 40
SUBSTANTIAL_SHARE = 0.15  # of the time with usable beats

# Changes are logarithms of ratios of intervals: 0.1 is about 10%.
LONGEST_LAG = 8  # beats in a breath, or in a repeating pattern of ectopic beats
CHAOTIC_QUARTILE, CHAOTIC_MEDIAN = 0.04, 0.1
EARLY_CHANGE, PAUSE_CHANGE = -0.15, 0.25
HEAVY_ECTOPY = 0.1  # share of beats

PACED_SHARE = 0.6  # of beats; the rest may be the heart's own
PACED_TOLERANCE = 0.05
MEAN_OF_BEATS = 5  # averages away the rounding of beat times to samples
FIXED_SPREAD_S = 0.0015


def rhythm_warnings(beats: Beats, scorable: BoolArray) -> tuple[str, ...]:
    """One sentence for each such rhythm that lasts a substantial part of the scorable time."""
    times_s = beats.time_s[beats.kept & beats.found]
    rr_s = np.diff(times_s)
    usable = scorable.take((times_s[1:] // 60).astype(np.intp), mode="clip")
    rr_s = rr_s[usable & (rr_s >= PLAUSIBLE_RR_S[0]) & (rr_s <= PLAUSIBLE_RR_S[1])]
    if len(rr_s) < FEWEST_BEATS:
        return ()
    width = min(WINDOW_BEATS, len(rr_s))
    rows = rr_s[: len(rr_s) // width * width].reshape(-1, width)

    def share(selected: BoolArray) -> float:
        return float(rows[selected].sum() / rows.sum())

    chaotic, ectopic = _chaotic(rows), _ectopic(rows)
    # Fibrillation has early beats too, so they are named only where it does not explain them.
    fibrillating = share(chaotic) >= SUBSTANTIAL_SHARE
    findings = {
        "The rhythm is irregular, as in atrial fibrillation,": chaotic,
        "Premature (ectopic) beats are frequent": (
            ectopic & ~chaotic if fibrillating else ectopic | chaotic
        ),
        "The heart rate is almost fixed, as in a paced rhythm,": _fixed(rows),
    }
    return tuple(
        f"{finding} in {share(selected):.0%} of the usable recording. "
        "RR-based apnea scoring is unreliable in such a rhythm."
        for finding, selected in findings.items()
        if share(selected) >= SUBSTANTIAL_SHARE
    )


def _chaotic(rr_s: FloatArray) -> BoolArray:
    """No earlier interval predicts the next.

    Apnea's swings are large but gradual, so they are small at a lag of one beat; sinus
    arrhythmia and bigeminy repeat, so they are small at their period.
    """
    logs = np.log(rr_s)
    changes = (np.abs(logs[:, lag:] - logs[:, :-lag]) for lag in range(1, LONGEST_LAG + 1))
    quartile, median = np.min([np.quantile(c, [0.25, 0.5], axis=1) for c in changes], axis=0)
    return (quartile > CHAOTIC_QUARTILE) & (median > CHAOTIC_MEDIAN)


def _ectopic(rr_s: FloatArray) -> BoolArray:
    """Many beats come early and are followed by a pause."""
    change = np.diff(np.log(rr_s))
    premature = (change[:, :-1] < EARLY_CHANGE) & (change[:, 1:] > PAUSE_CHANGE)
    return premature.mean(axis=1) > HEAVY_ECTOPY


def _fixed(rr_s: FloatArray) -> BoolArray:
    """Most intervals are the same, to a closeness that a sleeper's sinus node does not keep."""
    other = np.abs(rr_s / np.median(rr_s, axis=1, keepdims=True) - 1) > PACED_TOLERANCE
    first = np.argsort(other, axis=1, kind="stable")[:, : round(PACED_SHARE * rr_s.shape[1])]
    means_s = sliding_window_view(np.take_along_axis(rr_s, first, 1), MEAN_OF_BEATS, 1).mean(2)
    return (means_s.std(axis=1) < FIXED_SPREAD_S) & (other.mean(axis=1) <= 1 - PACED_SHARE)
