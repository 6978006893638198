"""The long tables, taken apart by night."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from apnea_core.data.arrays import BoolArray, FloatArray, Json, runs
from apnea_core.data.night import count_minutes, in_rhythms
from apnea_core.data.night_info import NightInfo
from apnea_core.evaluation.results import Results


@dataclass(frozen=True, eq=False)
class NightCalls:
    """What the methods said about one night.

    Attributes
    ----------
    records
        Each method's row of the records table, with None for what is missing.
    periods
        The primary method's rows of the sleep_periods table.
    by_method
        Per minute: 1 for apnea, 0 for none, NaN if unscorable. Only methods that ran.
    apnea, score
        The primary method's labels and scores; all NaN if it did not run.
    reference
        The reference labels, NaN where there is none.
    """

    info: NightInfo
    records: dict[str, Json]
    periods: list[Json]
    by_method: dict[str, FloatArray]
    apnea: FloatArray
    score: FloatArray
    reference: FloatArray

    @property
    def asleep(self) -> BoolArray:
        """Selects the minutes inside a sleep period."""
        return self.info.period_of(len(self.apnea)) >= 0


def night_calls(results: Results) -> Iterator[NightCalls]:
    """One entry for each of `results.nights`, failed ones included."""
    table = results.minutes
    rows_of = table.groupby("record", sort=False, observed=True).indices
    codes, methods = pd.factorize(table["method"])
    minute = table["minute"].to_numpy(int)
    apnea, score, label = (floats(table[name]) for name in ("apnea", "score", "label"))
    records: dict[str, dict[str, Json]] = {}
    for row in plain_rows(results.records):
        records.setdefault(row["record"], {})[row["method"]] = row
    periods: dict[str, list[Json]] = {}
    leading = results.sleep_periods["method"] == results.primary
    for row in plain_rows(results.sleep_periods[leading]):
        periods.setdefault(row["record"], []).append(row)

    for info in results.nights:
        rows = rows_of.get(info.name, np.empty(0, int))
        length = minute[rows].max() + 1 if len(rows) else count_minutes(info.duration_s)
        calls, scores = np.full((2, len(methods), length), np.nan)
        calls[codes[rows], minute[rows]] = apnea[rows]
        scores[codes[rows], minute[rows]] = score[rows]
        reference, nothing = np.full((2, length), np.nan)
        reference[minute[rows]] = label[rows]
        ran = {methods[code]: code for code in np.unique(codes[rows])}
        primary = ran.get(results.primary)
        yield NightCalls(
            info=info,
            records=records.get(info.name, {}),
            periods=periods.get(info.name, []),
            by_method={name: calls[code] for name, code in ran.items()},
            apnea=nothing if primary is None else calls[primary],
            score=nothing if primary is None else scores[primary],
            reference=reference,
        )


def strip_paths(night: NightCalls, start: int, end: int) -> Json:
    """Each state of the minutes from `start` to `end`, as an SVG path in minutes from `start`."""
    unscorable, hidden = np.isnan(night.apnea), in_rhythms(night.info.rhythms, len(night.apnea))
    states = {
        "apnea": night.apnea == 1,
        "unscorable": unscorable & ~hidden,
        "rhythm": unscorable & hidden,
        "outside": ~night.asleep,
        "reference": night.reference == 1,
    }
    return {"minutes": end - start} | {
        name: "".join(f"M{first} 0H{last}" for first, last in runs(flags[start:end]))
        for name, flags in states.items()
    }


def floats(column: "pd.Series[Any]") -> FloatArray:
    return column.to_numpy(float, na_value=np.nan)


def plain_rows(frame: pd.DataFrame) -> list[Json]:
    """Rows as dictionaries, with None for every kind of missing value."""
    names, rows = frame.columns.tolist(), frame.to_numpy(object, copy=True)
    rows[pd.isna(rows)] = None
    return [dict(zip(names, row, strict=True)) for row in rows.tolist()]
