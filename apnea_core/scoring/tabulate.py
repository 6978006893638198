"""The minutes, records and sleep_periods tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from apnea_core.data.arrays import BoolArray, FloatArray, IntArray, Json, padded
from apnea_core.data.night_info import NightInfo
from apnea_core.data.report_tables import MINUTES, RECORDS, SLEEP_PERIODS
from apnea_core.methods import lookup
from apnea_core.scoring.scored_night import ScoredNight
from apnea_core.scoring.summing_up import usual_class, verdicts
from apnea_core.scoring.verdict import night_class
from apnea_core.scoring.verdict_params import EvaluationParams

_COUNTS = (
    *("minutes", "scorable_minutes", "apnea_minutes", "reference_apnea_minutes"),
    *("period", "periods", "sleep_minutes"),
)
_FLOATS = ("ahi", "ahi_low", "ahi_high", "reference_ahi", "p_ahi_15", "start_s", "end_s")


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
    labelled = night.labels is not None and np.isfinite(night.labels).any()
    return "test" if labelled or night.reference_ahi is not None else ""


def minutes_table(nights: Sequence[ScoredNight], cuts: dict[str, float]) -> pd.DataFrame:
    """A row for each minute of each record that a method could run on."""
    pairs = [(night, method) for night in nights for method in cuts if method in night.scored]
    lengths = [count_rows(night) for night, _ in pairs]

    def joined(columns: list[FloatArray | None]) -> FloatArray:
        return np.concatenate([[], *map(padded, columns, lengths)])

    def repeated(texts: list[str]) -> pd.Series:
        return _texts(texts, np.repeat(np.arange(len(texts)), np.array(lengths, int)))

    score = joined([night.scored[method].scores for night, method in pairs])
    called = score > np.repeat([cuts[method] for _, method in pairs], np.array(lengths, int))
    sized = [(night.info, n) for (night, _), n in zip(pairs, lengths, strict=True)]
    period = np.concatenate([np.empty(0, np.int16), *(info.period_of(n) for info, n in sized)])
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
        "period": pd.arrays.IntegerArray(period, period < 0),
        "reason": _reasons(sized, np.isnan(score), period < 0),
    }
    return pd.DataFrame({name: columns[name] for name in MINUTES}, copy=False)


def verdict_tables(
    nights: Sequence[ScoredNight], cuts: dict[str, float], params: EvaluationParams
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The records and sleep_periods tables."""
    records, periods = [], []
    methods = {name: lookup.load(name) for name in cuts}
    for night in nights:
        spans = _period_columns(night, params)
        facts = _night_columns(night, spans, params)
        for name, method in methods.items():
            shared = {
                "record": night.info.name,
                "method": name,
                "warnings": " ".join(night.info.warnings),
                "split": split_of(night, name),
                "model": _model(night, name),
            }
            summed, each = verdicts(night.info, night.scored.get(name), method, params)
            if cause := night.info.method_failures.get(name.partition("/")[0]):
                summed = {"status": "failed", "message": cause, "finding": "inconclusive"}
                each = [summed] * len(spans)
            records.append(shared | facts | summed)
            periods += [shared | span | own for span, own in zip(spans, each, strict=True)]
    return _typed(records, RECORDS), _typed(periods, SLEEP_PERIODS)


def _typed(rows: list[Json], columns: Sequence[str]) -> pd.DataFrame:
    types = dict.fromkeys(_COUNTS, "Int64") | dict.fromkeys(_FLOATS, "float64")
    return pd.DataFrame(rows, columns=columns).astype({c: types.get(c, "str") for c in columns})


def _texts(texts: list[str], rows: IntArray) -> pd.Series:
    return pd.Series(pd.array(texts, dtype="str").take(rows))


def _reasons(
    nights: list[tuple[NightInfo, int]], unscored: BoolArray, outside: BoolArray
) -> pd.Series:
    """Why a minute counts towards no verdict. `nights` has each night's number of rows."""
    codes = {"": 0, "outside sleep": 1, "poor signal": 2}
    rows, start = np.where(unscored, 2, outside), 0
    for info, length in nights:
        own = rows[start : start + length]
        for first, end, rhythm in info.rhythms:
            own[first:end][own[first:end] == 2] = codes.setdefault(rhythm, len(codes))
        start += length
    return _texts(list(codes), rows)


def _model(night: ScoredNight, method: str) -> str | None:
    scored = night.scored.get(method)
    return f"{method} {scored.version}".strip() if scored else None


def _period_columns(night: ScoredNight, params: EvaluationParams) -> list[Json]:
    info, rows = night.info, []
    for number, (first, end) in enumerate(info.spans()):
        if info.periods is None:
            end = count_rows(night)
        rows.append(
            {
                "period": number,
                "start_s": 60 * first,
                "end_s": min(60 * end, info.duration_s),
                "minutes": end - first,
                **_reference(None if night.labels is None else night.labels[first:end], params),
            }
        )
    return rows


def _reference(labels: FloatArray | None, params: EvaluationParams) -> Json:
    if labels is None or not np.isfinite(labels).any():
        return {}
    apnea = int(np.sum(labels == 1))
    enough = np.isfinite(labels).sum() >= params.min_scorable_h * 60
    return {
        "reference_apnea_minutes": apnea,
        "reference_class": night_class(apnea) if enough else None,
    }


def _night_columns(night: ScoredNight, periods: list[Json], params: EvaluationParams) -> Json:
    columns = {"reference_ahi": night.reference_ahi, "notes": " ".join(night.info.notes)}
    if night.info.failure:
        return columns | _reference(night.labels, params)
    labelled = [row for row in periods if "reference_class" in row]
    if labelled:
        columns["reference_apnea_minutes"] = sum(r["reference_apnea_minutes"] for r in labelled)
    if classed := [row["reference_apnea_minutes"] for row in labelled if row["reference_class"]]:
        columns["reference_class"] = usual_class(classed)
    return columns | {
        "minutes": count_rows(night),
        "periods": len(periods),
        "sleep_minutes": sum(row["minutes"] for row in periods),
    }
