"""A verdict for each sleep period of a recording, and one for them all."""

from collections.abc import Sequence
from statistics import mean

import numpy as np

from apnea_core.data.arrays import BoolArray, Json
from apnea_core.data.night_info import NightInfo
from apnea_core.methods.base import Method
from apnea_core.scoring.classify import Scored
from apnea_core.scoring.verdict import night_class, verdict
from apnea_core.scoring.verdict_params import EvaluationParams

_WITH_A_CLASS = ("class", "ahi", "ahi_low", "ahi_high", "severity")


def verdicts(
    info: NightInfo, scored: Scored | None, method: Method, params: EvaluationParams
) -> tuple[Json, list[Json]]:
    """The method's columns of the records table, and of each period's row in sleep_periods."""
    if scored is None or info.periods is None:
        whole = verdict(info, scored, method, params)
        return whole, [whole] * len(info.spans())
    period = info.period_of(len(scored.scores))

    def judged(counted: BoolArray) -> Json:
        return verdict(info, scored, method, params, counted)

    if not info.periods:
        return _without_sleep(info, judged(np.ones(len(period), bool))), []
    nights = [judged(period == number) for number in range(len(info.periods))]
    return nights[0] if len(nights) == 1 else _summed(judged(period >= 0), nights), nights


def usual_class(apnea_minutes: Sequence[int]) -> str:
    """The class of the mean night, which does not grow with the number of nights."""
    return night_class(int(mean(apnea_minutes)))


def _without_sleep(info: NightInfo, whole: Json) -> Json:
    """Where the signal or the rhythm would bar a verdict anyway, that is the reason to give."""
    hidden = sum(end - first for first, end, _ in info.rhythms)
    message = info.no_sleep
    if whole["status"] == "unscorable":
        message = f"{whole['message']} No sleep period was found."
    elif hidden > whole["scorable_minutes"]:
        rhythm = max(info.rhythms, key=lambda run: run[1] - run[0])[2]
        message += f" For {hidden} minutes the rhythm, mostly {rhythm}, would hide apnea too."
    return {
        "status": "unscorable",
        "scorable_minutes": 0,
        "finding": "inconclusive",
        "message": message,
    }


def _summed(pooled: Json, nights: list[Json]) -> Json:
    """`pooled` judges all sleep as one night. Quiet nights must not outvote a bad one."""
    row, best = dict(pooled), max(nights, key=lambda night: night["scorable_minutes"])
    if classed := [night["apnea_minutes"] for night in nights if "class" in night]:
        row["class"] = usual_class(classed)
    else:
        row = {name: value for name, value in row.items() if name not in _WITH_A_CLASS}
        row["status"] = best["status"]
        row["message"] = f"No night has enough. In the best: {best['message']}"
    if row["finding"] == "likely":
        return row
    findings = [night["finding"] for night in nights]
    if suspect := sum(n.get("p_ahi_15", 0) >= 0.5 or n["finding"] == "likely" for n in nights):
        likely = findings.count("likely")
        reason = (
            f"An AHI of 15 or more is {'likely' if likely else 'as likely as not'} on "
            f"{likely or suspect} of the {len(nights)} nights."
        )
        advice = row["message"] or "Use a test that measures breathing."
        return row | {"finding": "inconclusive", "message": f"{reason} {advice}"}
    if row["finding"] == "unlikely" and "unlikely" not in findings:
        message = row["message"] or f"No night is conclusive. In the best: {best['message']}"
        return row | {"finding": "inconclusive", "message": message}
    return row
