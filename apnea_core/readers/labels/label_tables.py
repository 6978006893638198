"""Labels as text: a row for each minute, or a row for each event."""

import math
import re
from datetime import time
from pathlib import Path

import numpy as np

from apnea_core.data.arrays import FloatArray
from apnea_core.errors import InputError
from apnea_core.readers.decoding import read_lines
from apnea_core.readers.labels.event_types import is_respiratory
from apnea_core.readers.labels.label_columns import LabelColumns, is_heading
from apnea_core.readers.leads import fold
from apnea_core.readers.limits import check_duration
from apnea_core.readers.text.cells import (
    DAY_S,
    DELIMITERS,
    is_blank,
    is_comment,
    parse_clock,
    parse_number,
    split_cells,
)
from apnea_core.readers.text.word_table import WordTable, find_table, split_rows

_VALUE_OF = {
    **dict.fromkeys(("a", "apnea", "apnoea", "true", "t", "yes", "y", "wahr", "vrai"), 1.0),
    **dict.fromkeys(("n", "normal", "false", "f", "no", "falsch", "faux"), 0.0),
    **dict.fromkeys(("no apnea", "non apnea", "no apnoea", "non apnoea", "not apnea"), 0.0),
}
_LONGEST_TYPICAL_EVENT_S = 3600


def per_minute(path: Path, minutes: FloatArray, values: np.ndarray) -> FloatArray:
    """The largest value given for each minute; NaN for a minute without any."""
    if len(minutes) == 0 or minutes.min() < 0 or np.isnan(values).all():
        raise InputError(f"{path} holds no usable labels. Check that it is the right file.")
    check_duration(path, 60 * float(minutes.max()))
    labels = np.full(int(minutes.max()) + 1, np.nan)
    np.fmax.at(labels, minutes.astype(int), values.astype(float))
    return labels


def read_label_table(path: Path, duration_s: float | None, start_time: time | None) -> FloatArray:
    """Read either kind of table; a column of durations or ends makes it a list of events."""
    lines = read_lines(path)
    table = _without_headings(lines) or find_table(lines, is_heading)
    if table is None:
        raise _no_columns(path)
    columns = LabelColumns(path, table, duration_s, start_time)
    has_extent = columns.has("duration") or columns.has("end")
    if columns.has("onset") and has_extent and (columns.has("type") or columns.has("label")):
        return _from_events(columns)
    if columns.has("label") or (columns.has("type") and columns.has("minute")):
        return _from_minutes(columns)
    raise _no_columns(path)


def _no_columns(path: Path) -> InputError:
    return InputError(
        f"{path} is not a table of labels. "
        "Head its columns 'minute, label', or 'onset, duration, type'."
    )


def _label_value(cell: str) -> float | None:
    number = parse_number(cell)
    if number is None:
        return _VALUE_OF.get(fold(cell))
    return number if number in (0, 1) or math.isnan(number) else None


def _without_headings(lines: list[str]) -> WordTable | None:
    """A table whose first row is already data: label; minute, label; or onset, duration, type."""
    start = next((i for i, s in enumerate(lines) if not (is_blank(s) or is_comment(s))), None)
    if start is None or any(is_heading(c) for s in lines[:start] for c in re.split("[,;\t]", s)):
        return None
    delimiter = next((d for d in DELIMITERS if d in lines[start]), "\n")
    first = split_cells(lines[start], delimiter)
    if len(first) == 1 and _label_value(first[0]) is not None and not is_heading(first[0]):
        headings = ["label"]
    elif len(first) == 2 and first[0].isdecimal() and _label_value(first[1]) is not None:
        headings = ["minute", "label"]
    elif len(first) == 3 and all(c and (parse_clock(c) or _is_number(c)) for c in first[:2]):
        headings = ["onset", "duration", "type"]
    else:
        return None
    return WordTable(0, headings, split_rows(lines, start, delimiter, len(headings)))


def _is_number(cell: str) -> bool:
    return parse_number(cell) is not None


def _from_minutes(columns: LabelColumns) -> FloatArray:
    cells = columns.cells("label" if columns.has("label") else "type")
    values = [_label_value(cell) for cell in cells]
    if None in values:
        row = values.index(None)
        raise columns.refuse(row, f"'{cells[row][:30]}' is no label. Write 1 or A, or 0 or N.")
    if columns.has("minute") or columns.has("onset"):
        by_minute = columns.has("minute") and not any(map(parse_clock, columns.cells("minute")))
        if columns.has("minute") and not by_minute:
            columns.positions["onset"] = columns.positions["minute"]
        minutes = (columns.seconds("minute", 60) if by_minute else columns.onsets_s()) / 60
        steps = np.diff(np.sort(minutes))
        if len(steps) and steps.min() < (0.99 if by_minute else 0.49):
            row = int(np.argsort(minutes, kind="stable")[np.argmin(steps) + 1])
            raise columns.refuse(
                row,
                "this minute has a label already. Give one recording, a row for each minute, "
                "and times in seconds or with their unit in the heading.",
            )
        minutes = np.floor(minutes + 0.02)
    elif any("epoch" in fold(heading) for heading in columns.headings):
        raise InputError(
            f"{columns.path} counts epochs, whose length it does not give. "
            "Add a column 'minute', or 'onset' in seconds."
        )
    else:
        minutes = np.arange(len(values), dtype=float)
    return per_minute(columns.path, minutes[minutes >= 0], np.array(values)[minutes >= 0])


def _from_events(columns: LabelColumns) -> FloatArray:
    """A minute is apnea if a respiratory event overlaps it."""
    path, duration_s = columns.path, columns.duration_s
    onsets_s = columns.onsets_s()
    if columns.has("duration"):
        lengths_s = columns.seconds("duration")
    else:
        lengths_s = columns.seconds("end") - columns.seconds("onset")
        lengths_s %= DAY_S if any(map(parse_clock, columns.cells("end"))) else np.inf
    if np.any(wrong := ~((lengths_s >= 0) & np.isfinite(lengths_s))):
        raise columns.refuse(int(np.argmax(wrong)), "the event ends before it begins. Correct it.")
    counted = _respiratory_rows(columns)
    ends_s = onsets_s + lengths_s
    if counted.any():
        outside = (onsets_s >= (duration_s or np.inf)) | (ends_s < 0)
        if outside[counted].all() or np.median(lengths_s[counted]) > _LONGEST_TYPICAL_EVENT_S:
            raise InputError(
                f"{path}: its respiratory events lie outside the recording, or last for hours. "
                "Give seconds from the start, or the unit in the heading, as in 'onset (ms)'."
            )
    length_s = max(duration_s or ends_s.max(initial=0), ends_s[counted].max(initial=0))
    if length_s <= 0 and not counted.any():
        raise InputError(f"{path} lists no events, and the recording's length is not known.")
    check_duration(path, length_s)
    firsts = np.floor(onsets_s[counted] / 60).astype(int)
    stops = np.maximum(np.ceil(ends_s[counted] / 60 - 1e-9).astype(int), firsts + 1)
    labels = np.full(max(math.ceil(length_s / 60 - 1e-9), stops.max(initial=1)), 0.0)
    for first, stop in zip(np.maximum(firsts, 0), np.maximum(stops, 0), strict=True):
        labels[first:stop] = 1
    return labels


def _respiratory_rows(columns: LabelColumns) -> np.ndarray:
    if columns.has("label") and None not in (
        flags := list(map(_label_value, columns.cells("label")))
    ):
        return np.array(flags, float) == 1
    types = columns.cells("type" if columns.has("type") else "label")
    verdicts = [is_respiratory(cell) for cell in types]
    if None in verdicts and True not in verdicts:
        row = verdicts.index(None)
        raise columns.refuse(
            row,
            f"the event type '{types[row][:30]}' is unknown, and no other is respiratory. "
            "Call respiratory events 'apnea' or 'hypopnea', and delete this one if it is neither.",
        )
    return np.array([verdict is True for verdict in verdicts], bool)
