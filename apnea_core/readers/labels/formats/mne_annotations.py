"""MNE-Python's annotations as text: onsets count from a stated `orig_time`."""

import re
from dataclasses import replace
from pathlib import Path

from apnea_core.readers.labels.event_times import Stamp, align, parse_stamp
from apnea_core.readers.labels.formats.label_tables import read_table
from apnea_core.readers.labels.label_format import EventList, LabelFormat, Reference, Span
from apnea_core.readers.labels.signatures import head_lines

_ORIGIN = re.compile(r"\W*orig_time\W+(\d.*\d)", re.I)


def _origin(path: Path) -> Stamp | None:
    return next((parse_stamp(m[1]) for s in head_lines(path)[:5] if (m := _ORIGIN.match(s))), None)


def _read(path: Path, span: Span) -> EventList | Reference:
    found = read_table(path, span)
    if not isinstance(found, EventList):
        return found
    shift_s, warnings = align(path, _origin(path), None, span)
    events = [replace(event, onset_s=event.onset_s + shift_s) for event in found.events]
    return EventList(events, [*found.warnings, *warnings])


FORMAT = LabelFormat(lambda path: _origin(path) is not None, _read)
