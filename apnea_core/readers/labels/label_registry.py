"""Every format of labels. A new one is a module in `formats/`, and a line here."""

from contextlib import suppress
from pathlib import Path

from apnea_core.errors import InputError
from apnea_core.readers.labels.formats import (
    alice_rml,
    bids_events,
    domino,
    edf_events,
    hugcdn_labels,
    label_tables,
    mne_annotations,
    noxturnal,
    nsrr_xml,
    profusion_xml,
    remlogic,
    ucddb_events,
    wfdb_labels,
)
from apnea_core.readers.labels.label_format import LabelFormat

# The first that recognises a file reads it; the general table comes last.
FORMATS = (
    wfdb_labels.FORMAT,
    hugcdn_labels.FORMAT,
    edf_events.FORMAT,
    nsrr_xml.FORMAT,
    profusion_xml.FORMAT,
    alice_rml.FORMAT,
    ucddb_events.FORMAT,
    domino.FORMAT,
    remlogic.FORMAT,
    noxturnal.FORMAT,
    mne_annotations.FORMAT,
    bids_events.FORMAT,
    label_tables.FORMAT,
)


def format_of(path: Path) -> LabelFormat | None:
    """None if no format recognises the file, or if it cannot be read."""
    with suppress(InputError, OSError, ValueError):
        if path.is_file():  # opening a pipe would wait for ever
            return next((kind for kind in FORMATS if kind.recognises(path)), None)
    return None
