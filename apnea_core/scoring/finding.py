"""Answers the question that a user has: is the clinical AHI 15 or more?"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from apnea_core.data.arrays import FloatArray, Json
from apnea_core.methods.base import Method
from apnea_core.model.blend import logistic
from apnea_core.scoring.ahi import apnea_burden, estimate_ahi

LIKELY_FROM, UNLIKELY_UP_TO = 0.75, 0.1
# Scorable minutes. Apnea shows in two hours; its absence does not.
FEWEST_FOR_LIKELY, FEWEST_FOR_UNLIKELY = 120, 240
_MEASURE_BREATHING = "If apnea is suspected, use a test that measures breathing."


@dataclass(frozen=True)
class Estimate:
    """Events per hour with the 95% prediction interval, and the chance of 15 or more."""

    ahi: float
    low: float
    high: float
    p_ahi_15: float


def estimate(calibration: Json, scores: FloatArray, method: Method) -> Estimate:
    """From the scores of the minutes to be judged, of which some must be finite.

    The chance follows from the AHI's interval, unless it has a calibration of its own.
    """
    ahi, low, high = estimate_ahi(calibration, apnea_burden(scores, method.cut, method.probability))
    root = NormalDist(ahi**0.5, max(calibration["root_margin"], 1e-6) / 1.96)
    chance = 1 - root.cdf(15**0.5)
    if "log_odds_15" in calibration:
        *weights, intercept = calibration["log_odds_15"]
        # One bad hour in a quiet night must not be `likely` beside an estimate under 15.
        highest = chance + LIKELY_FROM - 0.5
        chance = min(highest, float(logistic(evidence(scores) @ weights + intercept)))
    return Estimate(ahi, low, high, chance)


def evidence(chances: FloatArray) -> FloatArray:
    """The expected apnea minutes per hour, and the level of the worst tenth, on log scales.

    Unlike the AHI it counts faint signs too: in some severe sleepers, those are all there is.
    """
    worst = np.clip(np.nanquantile(chances, 0.9), 1e-4, 1 - 1e-4)
    return np.array([np.log(60 * np.nanmean(chances) + 3), np.log(worst / (1 - worst)) / 3])


def finding(p_ahi_15: float, scorable_minutes: int, doubts: Sequence[str]) -> tuple[str, str]:
    """`likely`, `unlikely` or `inconclusive`; for the last, the reason and what to do next."""
    if p_ahi_15 >= LIKELY_FROM and scorable_minutes >= FEWEST_FOR_LIKELY:
        return "likely", ""
    reasons = list(doubts)
    if scorable_minutes < FEWEST_FOR_UNLIKELY:
        reasons.append(
            "Under four scorable hours cannot speak against apnea: record a whole night."
        )
    if UNLIKELY_UP_TO < p_ahi_15 < LIKELY_FROM:
        reasons.append("The night is borderline: its signs fit an AHI on either side of 15.")
    return (
        ("inconclusive", " ".join([*reasons, _MEASURE_BREATHING])) if reasons else ("unlikely", "")
    )
