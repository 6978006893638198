"""From minute labels to a night's class and AHI, or to the reason why it gets none."""

import numpy as np

from apnea_core.data.arrays import Json
from apnea_core.data.night_info import NightInfo
from apnea_core.scoring.ahi import severity
from apnea_core.scoring.classify import Scored
from apnea_core.scoring.verdict_params import EvaluationParams


def night_class(apnea_minutes: int) -> str:
    """The database's classes: A (apnea), B (borderline) and C (control)."""
    return "A" if apnea_minutes >= 100 else "B" if apnea_minutes >= 5 else "C"


def verdict(info: NightInfo, scored: Scored | None, cut: float, params: EvaluationParams) -> Json:
    """The columns of the records table that depend on the method."""
    if info.failure:
        return {"status": "failed", "message": info.failure}
    if scored is None:
        return {"status": "unavailable", "message": "This method needs the ECG waveform."}
    minutes, scorable = len(scored.scores), int(np.isfinite(scored.scores).sum())
    apnea = int(np.sum(scored.scores > cut))
    # No count without a scorable minute: 0 would read as "no apnea".
    counts = {"scorable_minutes": scorable, "apnea_minutes": apnea if scorable else None}
    needed = params.min_scorable_h * 60
    if scorable < needed:
        message = (
            f"No class and no AHI: {scorable} of {minutes} minutes are scorable, "
            f"and a night needs {params.min_scorable_h:g} hours."
        )
        poor_signal = minutes >= needed or scorable < minutes / 2
        if poor_signal:
            message += " Check the electrodes, and that the channel is an ECG."
        return {
            **counts,
            "status": "unscorable" if poor_signal else "too_short",
            "message": message,
        }
    row = {**counts, "class": night_class(apnea), "status": "warning" if info.warnings else "ok"}
    if scored.ahi is None:
        return {**row, "message": "No AHI: too few learning records have a clinical AHI."}
    ahi, low, high = (round(value, 1) for value in scored.ahi)
    return {**row, "ahi": ahi, "ahi_low": low, "ahi_high": high, "severity": severity(ahi)}
