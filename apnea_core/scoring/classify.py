"""Applies a fitted model to one record. The workflow and `screen` both go through here."""

import hashlib
import json
from dataclasses import dataclass, field

import numpy as np

from apnea_core.data.arrays import FloatArray, Json, Table
from apnea_core.methods.base import Method
from apnea_core.scoring.ahi import usable_calibration


@dataclass(frozen=True, eq=False)
class Scored:
    """What one method made of one record.

    All but `fit_scores` comes from a model that did not see the record's subject where `held_out`
    is set. `calibration` turns scores into an AHI; without one, `no_ahi` may say why. `version`
    tells the model from others of its method.
    """

    scores: FloatArray
    fit_scores: FloatArray
    held_out: bool = False
    calibration: Json | None = None
    calls: dict[str, bool] = field(default_factory=dict)
    no_ahi: str = ""
    version: str = ""

    def facts(self) -> Json:
        """All but the scores, as plain data: `Scored(scores, fit_scores, **facts)` restores it."""
        return {k: v for k, v in vars(self).items() if k not in ("scores", "fit_scores")}


def classify(method: Method, table: Table, final: Json, held_out: Json | None = None) -> Scored:
    """Score a feature table. `final` and `held_out` are `{"model", "ahi"}`, as stored."""
    fitted = held_out or final
    fit_scores = method.minute_scores(final["model"], table)
    scores = method.minute_scores(held_out["model"], table) if held_out else fit_scores
    calls = {}
    if method.night_calls and np.isfinite(scores).any():
        calls = method.night_calls(fitted["model"], table, scores > method.cut)
    calibration, no_ahi = usable_calibration(fitted)
    return Scored(
        scores,
        fit_scores,
        held_out=held_out is not None,
        calibration=calibration,
        calls={rule: bool(call) for rule, call in calls.items()},
        no_ahi=no_ahi,
        version=_version(fitted),
    )


def _version(fitted: Json) -> str:
    """The model's own, or else a digest, which is kept in `fitted` for the next record."""
    if "version" not in fitted:
        text = json.dumps(fitted["model"], sort_keys=True)
        digest = hashlib.sha256(text.encode()).hexdigest()[:8]
        fitted["version"] = fitted["model"].get("version", digest)
    return str(fitted["version"])
