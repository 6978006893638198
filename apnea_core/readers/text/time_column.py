"""What a time column means: its unit, and the clock time at which it starts."""

import re
from dataclasses import replace
from datetime import UTC, datetime

from apnea_core.data.recording import Recording
from apnea_core.readers.leads import is_unnamed
from apnea_core.readers.text.cells import parse_clock, parse_number, seconds_per
from apnea_core.readers.text.layout import Column, Layout, Role

TIME_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)

_UNIX_YEARS_2001_TO_2096_S = (1e9, 4e9)
_STATED_START = re.compile(
    r"(?:start|recorded)[^\d\n]{0,20}(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?)", re.I
)


def time_column(layout: Layout) -> Column | None:
    """The best clock: a device's counter in a stated unit beats a phone's time of arrival."""

    def doubts(column: Column) -> tuple[bool, ...]:
        may_count_rows = is_unnamed(column.name), column.first.isdecimal()
        return stated_unit_s(column) is None, column.is_clock, *may_count_rows

    return min(
        layout.with_role(Role.TIME) or layout.with_role(Role.INDEX), key=doubts, default=None
    )


def stated_unit_s(column: Column) -> float | None:
    """Seconds per unit, where the heading, the notation or the size of a Unix time gives it."""
    if column.is_clock:
        return 1.0
    if interval := re.fullmatch(r"(0\.\d+) sec", column.unit):  # PhysioBank's "sample interval"
        return float(interval[1])
    return None if column.role is Role.INDEX else seconds_per(column.unit) or _unix_unit_s(column)


def _unix_unit_s(column: Column) -> float | None:
    low, high = _UNIX_YEARS_2001_TO_2096_S
    first = parse_number(column.first) or 0
    return next((unit for unit in TIME_UNITS_S if low <= first * unit < high), None)


def with_start(recording: Recording, layout: Layout) -> Recording:
    """Add the clock time of the first row, if the file gives it."""
    columns = layout.with_role(Role.TIME)
    for column in columns:
        clock = parse_clock(column.first)
        counts_up = "elapsed" in column.name.lower()
        if clock and (
            clock.is_time_of_day or (clock.has_hours and clock.seconds >= 3 and not counts_up)
        ):
            return replace(recording, start_time=clock.time, start_date=clock.date)
    if (stated := _STATED_START.search(layout.preamble)) and (clock := parse_clock(stated[1])):
        return replace(recording, start_time=clock.time, start_date=clock.date)
    for column in columns:
        if (unit_s := _unix_unit_s(column)) and unit_s == stated_unit_s(column):
            start = datetime.fromtimestamp((parse_number(column.first) or 0) * unit_s, UTC)
            notes = (*recording.notes, "Clock times are UTC: the file does not give its zone.")
            return replace(recording, start_time=start.time(), start_date=start.date(), notes=notes)
    return recording
