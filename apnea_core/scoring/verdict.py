"""From minute labels to a night's class, AHI and finding, or to the reason why it gets none."""

from collections import Counter

import numpy as np

from apnea_core.data.arrays import BoolArray, Json
from apnea_core.data.night_info import NightInfo
from apnea_core.methods.base import Method
from apnea_core.scoring.ahi import severity
from apnea_core.scoring.classify import Scored
from apnea_core.scoring.doubts import doubts
from apnea_core.scoring.finding import FEWEST_FOR_LIKELY, estimate, finding
from apnea_core.scoring.verdict_params import EvaluationParams


def night_class(apnea_minutes: int) -> str:
    """The database's classes: A (apnea), B (borderline) and C (control)."""
    return "A" if apnea_minutes >= 100 else "B" if apnea_minutes >= 5 else "C"


def verdict(
    info: NightInfo,
    scored: Scored | None,
    method: Method,
    params: EvaluationParams,
    counted: BoolArray | None = None,
) -> Json:
    """The columns of the records table that depend on the method.

    `counted` selects the minutes to judge; by default, all.
    """
    if info.failure:
        return {"status": "failed", "message": info.failure, "finding": "inconclusive"}
    if scored is None:
        message = "This method needs the ECG waveform."
        return {"status": "unavailable", "message": message, "finding": "inconclusive"}
    counted = np.ones(len(scored.scores), bool) if counted is None else counted
    scores = np.where(counted, scored.scores, np.nan)
    scorable, apnea = int(np.isfinite(scores).sum()), int(np.sum(scores > method.cut))
    # No count without a scorable minute: 0 would read as "no apnea".
    row: Json = {"scorable_minutes": scorable, "apnea_minutes": apnea if scorable else None}
    row |= {"finding": "inconclusive"}
    needed = params.min_scorable_h * 60
    if scorable < needed:
        row["status"], cause = _too_little(info, counted, scorable, params)
    else:
        row |= {"class": night_class(apnea), "status": "warning" if info.warnings else "ok"}
        cause = ""
        if scored.calibration is None:
            cause = f"No AHI: {scored.no_ahi or 'its model has no calibration for one'}."
    reason = ""
    if scored.calibration and scorable >= min(needed, FEWEST_FOR_LIKELY):
        found = estimate(scored.calibration, scores, method)
        row["p_ahi_15"] = round(found.p_ahi_15, 3)
        row["finding"], reason = finding(
            row["p_ahi_15"], scorable, doubts(info, counted, np.isfinite(scores))
        )
        if scorable >= needed:
            ahi, low, high = (round(value, 1) for value in (found.ahi, found.low, found.high))
            row |= {"ahi": ahi, "ahi_low": low, "ahi_high": high, "severity": severity(ahi)}
    if row["status"] == "too_short" and not reason and row["finding"] != "likely":
        reason = "Record a whole night."
    return {**row, "message": f"{cause} {reason}".strip()}


def _too_little(
    info: NightInfo, counted: BoolArray, scorable: int, params: EvaluationParams
) -> tuple[str, str]:
    """The status and message of a night with too few scorable minutes."""
    minutes = int(counted.sum())
    message = (
        f"No class and no AHI: {scorable} of {minutes} minutes are scorable, "
        f"and a night needs {params.min_scorable_h:g} hours."
    )
    if minutes < params.min_scorable_h * 60 and scorable >= minutes / 2:
        return "too_short", message
    hidden = Counter[str]()
    for first, end, rhythm in info.rhythms:
        hidden[rhythm] += int(counted[first:end].sum())
    if hidden.total() < (minutes - scorable) / 2:
        return "unscorable", f"{message} Check the electrodes, and that the channel is an ECG."
    return "unscorable", (
        f"{message} In {hidden.total()} of them the rhythm, mostly {hidden.most_common()[0][0]}, "
        "would hide apnea. Have the ECG read, and use a test that measures breathing."
    )
