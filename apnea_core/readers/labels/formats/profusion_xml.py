"""Compumedics Profusion's NAME.edf.xml, which the NSRR calls NAME-profusion.xml."""

from pathlib import Path

from apnea_core.readers.labels.formats.nsrr_xml import nsrr_places
from apnea_core.readers.labels.formats.xml_files import event_of, field, has_root, read_xml
from apnea_core.readers.labels.label_format import EventList, LabelFormat, Span


def _read(path: Path, span: Span) -> EventList:
    elements = read_xml(path).iter("scoredevent")
    return EventList([event_of(path, element, (field(element, "name"),)) for element in elements])


FORMAT = LabelFormat(
    lambda path: has_root(path, "cmpstudyconfig"),
    _read,
    lambda path: nsrr_places(path, "profusion"),
)
