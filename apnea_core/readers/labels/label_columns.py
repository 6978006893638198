"""The columns of a table of labels or events: which is which, and their times in seconds."""

import math
import re
from datetime import time
from pathlib import Path

import numpy as np

from apnea_core.data.arrays import FloatArray
from apnea_core.errors import InputError
from apnea_core.readers.leads import fold
from apnea_core.readers.text.cells import (
    DAY_S,
    is_units_row,
    parse_clock,
    parse_number,
    seconds_per,
    split_heading,
)
from apnea_core.readers.text.timeline import unwrap_midnight
from apnea_core.readers.text.word_table import WordTable

# Where several columns match, the earlier pattern wins.
_HEADINGS = {
    "minute": ("minutes?|min|minute (index|number|no)",),
    "onset": (
        r"(clock |elapsed )?(event )?(onset|start|begin)( ?time)?( clock| elapsed)?",
        r"(clock|elapsed)( time)?|time( ?stamp)?( hh mm ss)?|t",
    ),
    "duration": ("(event )?duration|dur|length|dauer|duree",),
    "end": ("(event )?(end|stop|offset)( ?time)?",),
    "label": (
        "labels?|reference|truth|apn",
        "(is |has )?apno?ea( label)?",
        "class|target|value",
    ),
    "type": (
        "event ?concept|event ?(name|label)",
        "events?",
        "(event ?|trial )?type|typ",
        "description|annotations?|name|text|kind",
    ),
}


def _matches(heading: str, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, fold(split_heading(heading)[0])))


def is_heading(heading: str) -> bool:
    return any(_matches(heading, p) for patterns in _HEADINGS.values() for p in patterns)


class LabelColumns:
    """A table's columns by meaning."""

    def __init__(
        self, path: Path, table: WordTable, duration_s: float | None, start_time: time | None
    ) -> None:
        self.path, self.duration_s, self.start_time = path, duration_s, start_time
        self.headings = table.headings
        self.units = [split_heading(heading)[1] for heading in table.headings]
        self.rows = table.rows
        if self.rows and is_units_row(self.rows[0][1]):
            given, self.rows = self.rows[0][1], self.rows[1:]
            self.units = [
                new.strip("-") or old for new, old in zip(given, self.units, strict=False)
            ]
        self.positions: dict[str, int] = {}
        for meaning, patterns in _HEADINGS.items():
            found = [i for p in patterns for i, h in enumerate(self.headings) if _matches(h, p)]
            if found:
                self.positions[meaning] = found[0]
        for line, cells in self.rows:
            if any(cells[len(self.headings) :]):
                raise InputError(
                    f"{path}, line {line} has more cells than there are headings. "
                    "Put double quotes around a value that holds the separator."
                )

    def has(self, meaning: str) -> bool:
        return meaning in self.positions

    def cells(self, meaning: str) -> list[str]:
        return [row[self.positions[meaning]] for _, row in self.rows]

    def refuse(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.rows[row][0]}: {problem}")

    def seconds(self, meaning: str, default_unit_s: float = 1.0) -> FloatArray:
        """A column of numbers or of h:mm:ss, in seconds. An empty duration is 0."""
        unit_s = seconds_per(self.units[self.positions[meaning]]) or default_unit_s
        values = []
        for i, cell in enumerate(self.cells(meaning)):
            clock, number = parse_clock(cell), parse_number(cell)
            value = clock.seconds if clock else None if number is None else number * unit_s
            if value is not None and math.isnan(value) and meaning == "duration":
                value = 0.0
            if value is None or not abs(value) < 1e15:
                raise self.refuse(i, f"the {meaning} is not a number or a time. Correct it.")
            values.append(value)
        return np.array(values, float)

    def onsets_s(self) -> FloatArray:
        """Seconds from the start of the recording, be the column elapsed time or clock time."""
        written_s = self.seconds("onset")
        clocks = [clock for cell in self.cells("onset") if (clock := parse_clock(cell))]
        heading = fold(self.headings[self.positions["onset"]])
        is_clock = "clock" in heading or any(clock.is_time_of_day for clock in clocks)
        if not clocks or "elapsed" in heading or not (is_clock or clocks[-1].has_hours):
            return written_s
        limit_s = (self.duration_s or DAY_S / 2) + 60
        fits_elapsed = not is_clock and written_s.max() <= limit_s
        if self.start_time is None:
            if fits_elapsed:
                return written_s
            raise InputError(
                f"{self.path} gives clock times, but the recording's start is not known. "
                "Give seconds from the start."
            )
        start = self.start_time
        start_s = 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6
        since_s = (written_s - start_s + 3600) % DAY_S - 3600  # scoring may begin a little early
        if limit_s > DAY_S - 3600:
            since_s = unwrap_midnight(since_s, since_s[0])
        fits_clock = since_s.min() > -60 and since_s.max() <= limit_s
        if fits_elapsed and fits_clock and np.abs(since_s - written_s).max() > 1:
            raise InputError(
                f"{self.path}: its times fit the recording both as clock time and as elapsed "
                "time. Head the column 'clock onset' or 'elapsed onset'."
            )
        return written_s if fits_elapsed else since_s
