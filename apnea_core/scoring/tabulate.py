"""The minutes and records tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from apnea_core.data.arrays import FloatArray, Json, padded
from apnea_core.data.report_tables import MINUTES, RECORDS
from apnea_core.methods import lookup
from apnea_core.scoring.scored_night import ScoredNight
from apnea_core.scoring.verdict import night_class, verdict
from apnea_core.scoring.verdict_params import EvaluationParams

_COUNTS = ("minutes", "scorable_minutes", "apnea_minutes", "reference_apnea_minutes")
_FLOATS = ("ahi", "ahi_low", "ahi_high", "reference_ahi", "p_ahi_15")


def count_rows(night: ScoredNight) -> int:
    """Labels that run past the signal still count, as unscorable minutes."""
    if night.labels is None:
        return len(night.quality)
    return int(np.flatnonzero(np.isfinite(night.labels)).max(initial=len(night.quality) - 1)) + 1


def split_of(night: ScoredNight, method: str) -> str:
    scored = night.scored.get(method)
    if scored and scored.held_out:
        return "cv"
    if night.was_fitted_on(lookup.load(method).learns):
        return "fit"
    return "" if night.labels is None and night.reference_ahi is None else "test"


def minutes_table(nights: Sequence[ScoredNight], cuts: dict[str, float]) -> pd.DataFrame:
    """A row for each minute of each record that a method could run on."""
    pairs = [(night, method) for night in nights for method in cuts if method in night.scored]
    lengths = [count_rows(night) for night, _ in pairs]

    def joined(columns: list[FloatArray | None]) -> FloatArray:
        return np.concatenate([[], *map(padded, columns, lengths)])

    def repeated(texts: list[str]) -> pd.Series:
        rows = np.repeat(np.arange(len(texts)), np.array(lengths, int))
        return pd.Series(pd.array(texts, dtype="str").take(rows))

    score = joined([night.scored[method].scores for night, method in pairs])
    called = score > np.repeat([cuts[method] for _, method in pairs], np.array(lengths, int))
    columns = {
        "record": repeated([night.info.name for night, _ in pairs]),
        "minute": joined([np.arange(n, dtype=float) for n in lengths]).astype(np.int32),
        "method": repeated([method for _, method in pairs]),
        "score": score,
        "apnea": pd.arrays.IntegerArray(called.astype(np.int8), np.isnan(score)),
        "label": pd.array(joined([night.labels for night, _ in pairs]), dtype="Int8"),
        "quality": joined([night.quality for night, _ in pairs]).round(3),
        "split": repeated([split_of(night, method) for night, method in pairs]),
        "fit_score": joined([night.scored[method].fit_scores for night, method in pairs]),
    }
    return pd.DataFrame({name: columns[name] for name in MINUTES}, copy=False)


def records_table(
    nights: Sequence[ScoredNight], cuts: dict[str, float], params: EvaluationParams
) -> pd.DataFrame:
    rows = [
        {
            **_night_columns(night, params),
            "method": method,
            "split": split_of(night, method),
            "model": _model(night, method),
            **verdict(night.info, night.scored.get(method), lookup.load(method), params),
        }
        for night in nights
        for method in cuts
    ]
    types = dict.fromkeys(_COUNTS, "Int64") | dict.fromkeys(_FLOATS, "float64")
    table = pd.DataFrame(rows, columns=RECORDS).astype(types)
    return table.astype({c: "str" for c in RECORDS if c not in types})


def _model(night: ScoredNight, method: str) -> str | None:
    scored = night.scored.get(method)
    return f"{method} {scored.version}".strip() if scored else None


def _night_columns(night: ScoredNight, params: EvaluationParams) -> Json:
    columns = {
        "record": night.info.name,
        "minutes": None if night.info.failure else count_rows(night),
        "warnings": " ".join(night.info.warnings),
        "reference_ahi": night.reference_ahi,
        "message": "",
    }
    if night.labels is not None:
        apnea = int(np.sum(night.labels == 1))
        columns["reference_apnea_minutes"] = apnea
        if np.isfinite(night.labels).sum() >= params.min_scorable_h * 60:
            columns["reference_class"] = night_class(apnea)
    return columns
