"""Philips Alice and Sleepware's NAME.rml, for NAME.edf or its parts NAME[001].edf..."""

import re
from pathlib import Path

from apnea_core.errors import InputError
from apnea_core.readers.labels.event_times import align, parse_stamp, seconds_of
from apnea_core.readers.labels.formats.xml_files import event_of, field, has_root, read_xml, seconds
from apnea_core.readers.labels.label_format import EventList, LabelFormat, Span
from apnea_core.readers.text.cells import DAY_S

_PART = re.compile(r"\[(\d+)\](?=\.\w+$)")


def _read(path: Path, span: Span) -> EventList:
    root = read_xml(path)
    start = parse_stamp((root.findtext(".//recordingstart") or "").strip())
    session = root.find(".//session")
    parts = [int(match[1]) for file in span.files if (match := _PART.search(file))]
    shift_s, warnings = 0.0, list[str]()
    if not parts:
        length_s = None if session is None else seconds(session, "duration")
        shift_s, warnings = align(path, start, length_s, span)
    elif start and span.start_time:
        shift_s = -((seconds_of(span.start_time) - start.seconds + 60) % DAY_S - 60)
    elif parts[0] > 1:
        raise InputError(
            f"{path} does not say when the study began, so part {parts[0]} cannot be placed in it. "
            "Export the night as one EDF file."
        )
    events = [
        event_of(path, element, (field(element, "type"), field(element, "family")), shift_s)
        for element in root.iterfind(".//events/event")
    ]
    if parts and span.duration_s:  # the other events are the other parts'
        events = [e for e in events if -e.duration_s <= e.onset_s < span.duration_s]
    return EventList(events, warnings)


def _places(recording: Path) -> list[Path]:
    whole = _PART.sub("", recording.name)
    return [(recording.parent / whole).with_suffix(".rml")] if whole != recording.name else []


FORMAT = LabelFormat(lambda path: has_root(path, "patientstudy"), _read, _places)
