"""Finds the recordings in a folder and the files that go with each. Needs no numpy."""

import os
import re
from contextlib import suppress
from pathlib import Path

from apnea_core.errors import InputError
from apnea_core.io.readers.cells import split_heading
from apnea_core.io.readers.channels import ecg_rank, fold, is_unnamed
from apnea_core.io.readers.decoding import read_head
from apnea_core.io.readers.limits import explain_failures
from apnea_core.io.readers.naming import (
    BEAT_ENDINGS,
    EDF_ENDINGS,
    TEXT_ENDINGS,
    WFDB_LABEL_ENDINGS,
    beat_files,
    beside,
    is_beat_file,
    recording_name,
    wfdb_header_of,
)
from apnea_core.io.readers.wfdb_header import Header, read_header
from apnea_core.io.sheet import is_sheet

__all__ = ["RESULTS_MARKER", "find_labels", "find_recordings", "recording_files", "recording_name"]

RESULTS_MARKER = ".apnea-results"

_LABEL_TAILS = [
    f"{joint}{word}{ending}"
    for word in ("labels", "events", "label", "annotations")
    for joint in "._-"
    for ending in (".csv", ".tsv", ".txt")
]
_PAPERWORK = re.compile(
    r"(read ?me|licen[cs]e|copying|changelog|(sha|md)\d*sums?|checksums?)\b.*"
    r"|records|annotators|index|manifest|notes|citation|requirements|additional information"
)
_TELLING_HEADINGS = (
    ({"minute", "min"}, {"label", "labels", "apnea", "apnoea"}),
    ({"onset", "start"}, {"duration", "end"}),
    ({"record", "subject", "participant id"}, {"ahi", "age", "sex"}),
)
# Recordings in formats that cannot be read: the user should hear of them.
_UNREAD_ENDINGS = (".acq", ".dcm", ".scp", ".fit", ".fif", ".vhdr", ".gdf", ".ishne", ".xdf")


def find_recordings(folder: str | Path) -> list[Path]:
    """One path for each recording in `folder` and below, sorted.

    A file that might be a recording is listed, so that the reader can say what is wrong with it.
    """
    folder = Path(folder)
    with explain_failures(folder):
        return sorted(_search(folder, set()))


def recording_files(path: str | Path) -> list[Path]:
    """Every existing file that reading `path` may touch. Never raises."""
    path = Path(path)
    files: list[Path | None] = [path]
    with suppress(InputError, OSError, ValueError):
        if header := wfdb_header_of(path):
            files += [header, *beat_files(header, path)]
            files += _parts_of(read_header(header))
        elif path.suffix.lower() in (".mat", ".info"):
            files += [beside(path, ".mat"), beside(path, ".info")]
    # Unlike Path.is_file, this one does not raise on a name that is too long or forbidden.
    return [file for file in dict.fromkeys(files) if file and os.path.isfile(file)]  # noqa: PTH113


def find_labels(path: str | Path) -> Path | None:
    """The label file beside a recording: NAME.apn, NAME.st, NAME.labels.csv, NAME_events.tsv..."""
    path = Path(path)
    with suppress(OSError):
        for tail in (*WFDB_LABEL_ENDINGS, *_LABEL_TAILS):
            if found := beside(path, tail):
                return found
    return None


def _search(folder: Path, visited: set[Path]) -> list[Path]:
    """`visited` stops a link that leads back up, or to a folder already searched."""
    if folder.resolve() in visited:
        return []
    visited.add(folder.resolve())
    with os.scandir(folder) as scan:
        entries = [entry for entry in scan if not entry.name.startswith((".", "~$", "__"))]
    found = _recordings_among([folder / entry.name for entry in entries if not entry.is_dir()])
    for entry in sorted(entries, key=lambda entry: (entry.is_symlink(), entry.name)):
        if entry.is_dir() and not (folder / entry.name / RESULTS_MARKER).exists():
            found += _search(folder / entry.name, visited)
    return found


def _recordings_among(files: list[Path]) -> list[Path]:
    header_paths = [path for path in files if path.suffix.lower() == ".hea"]
    headers = {}
    for path in header_paths:
        with suppress(InputError, OSError):
            headers[path.stem] = read_header(path)
    taken = {part for header in headers.values() for part in _parts_of(header)}
    taken |= {header.path for header in headers.values() if _is_companion(header, headers)}
    records = {path.stem for path in header_paths}
    return [path for path in files if path not in taken and _is_recording(path, records)]


def _parts_of(header: Header) -> list[Path]:
    """The signal files and segments that a header names."""
    parts = [header.signal_path(signal) for signal in header.signals]
    for name, _ in header.segments:
        path = header.segment_path(name)
        if path != header.path:
            parts.append(path)
            with suppress(InputError, OSError):
                segment = read_header(path)
                parts += [segment.signal_path(signal) for signal in segment.signals]
    return [part for part in parts if part != header.path]


def _is_companion(header: Header, headers: dict[str, Header]) -> bool:
    """Whether a record only adds other signals to another, as a01r and a01er do to a01."""
    name = header.path.stem
    for length in (1, 2):
        main = headers.get(name[:-length]) if name[-length:].isalpha() else None
        if main and header.signals and any(ecg_rank(signal.name) for signal in main.signals):
            shared = {main.signal_path(signal) for signal in main.signals}
            own = [s.name for s in header.signals if header.signal_path(s) not in shared]
            return not any(ecg_rank(name) or is_unnamed(name) for name in own)
    return False


def _is_recording(path: Path, wfdb_records: set[str]) -> bool:
    ending = path.suffix.lower()
    if ending in (".hea", ".hrm", *EDF_ENDINGS):
        return True
    if ending in TEXT_ENDINGS:
        is_labels = path.name.lower().endswith(tuple(_LABEL_TAILS))
        return not (is_labels or _PAPERWORK.fullmatch(fold(path.stem)) or _is_other_table(path))
    if path.stem in wfdb_records:
        return False
    if is_beat_file(path):  # without a header: one entry for all its annotators, if nothing better
        better = (".dat", *EDF_ENDINGS, *BEAT_ENDINGS)
        return next(filter(None, (beside(path, other) for other in better)), path) == path
    if ending == ".info":
        return beside(path, ".mat") is None and _is_physiobank_info(path)
    return ending in (".dat", ".mat", *_UNREAD_ENDINGS)


def _is_physiobank_info(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return b"Sampling frequency" in file.read(1024)
    return False


def _is_other_table(path: Path) -> bool:
    """Whether it is a sample sheet, or headed like labels or like a table about recordings."""
    if is_sheet(path):
        return True
    with suppress(InputError, OSError):
        for line in read_head(path)[:10]:
            headings = {fold(split_heading(h.strip(' "'))[0]) for h in re.split("[,;\t]", line)}
            if any(ecg_rank(h) or re.search(r"\b(rri?|nn|ibi)\b|beat", h) for h in headings):
                return False
            if any(headings & first and headings & second for first, second in _TELLING_HEADINGS):
                return True
    return False
