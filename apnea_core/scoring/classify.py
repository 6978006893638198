"""Applies a fitted model to one record. The workflow and `screen` both go through here."""

from dataclasses import dataclass, field

import numpy as np

from apnea_core.data.arrays import FloatArray, Json, Table
from apnea_core.methods.base import Method
from apnea_core.scoring.ahi import apnea_burden, estimate_ahi


@dataclass(frozen=True, eq=False)
class Scored:
    """What one method made of one record.

    `scores`, `ahi` (estimate, low, high) and `calls` come from a model that did not see the
    record's subject where `held_out` is set. `fit_scores` always come from the final model.
    """

    scores: FloatArray
    fit_scores: FloatArray
    held_out: bool = False
    ahi: tuple[float, float, float] | None = None
    calls: dict[str, bool] = field(default_factory=dict)


def classify(method: Method, table: Table, final: Json, held_out: Json | None = None) -> Scored:
    """Score a feature table. `final` and `held_out` are as `crossval.fit_variant` gives them."""
    fitted = held_out or final
    fit_scores = method.minute_scores(final["model"], table)
    scores = method.minute_scores(held_out["model"], table) if held_out else fit_scores
    if not np.isfinite(scores).any():
        return Scored(scores, fit_scores, held_out is not None)
    ahi = None
    if fitted["ahi"]:
        ahi = estimate_ahi(fitted["ahi"], apnea_burden(scores, method.cut, method.probability))
    calls = method.night_calls and method.night_calls(fitted["model"], table, scores > method.cut)
    calls = {rule: bool(call) for rule, call in (calls or {}).items()}
    return Scored(scores, fit_scores, held_out is not None, ahi, calls)
