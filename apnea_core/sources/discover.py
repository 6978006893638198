"""Finds the recordings in a folder and the files that go with each. Needs no numpy."""

import os
import re
import time
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from apnea_core.errors import InputError
from apnea_core.readers.decoding import read_head
from apnea_core.readers.edf.edf_header import BDF_MAGIC, EDF_MAGIC
from apnea_core.readers.leads import ecg_rank, fold, is_unnamed, names_signal
from apnea_core.readers.limits import explain_failures
from apnea_core.readers.naming import (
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
from apnea_core.readers.text.cells import split_heading
from apnea_core.readers.wfdb.header import Header, read_header
from apnea_core.sources.sheet import is_sheet

__all__ = ["RESULTS_MARKER", "find_labels", "find_recordings", "recording_files", "recording_name"]

RESULTS_MARKER = ".apnea-results"

_TABLE_ENDINGS = (".csv", ".tsv", ".txt")
_LABEL_TAILS = [
    f"{joint}{word}{ending}"
    for word in ("labels", "events", "label", "annotations")
    for joint in "._-"
    for ending in _TABLE_ENDINGS
]
_PAPERWORK = re.compile(
    r"(read ?me|licen[cs]e|copying|changelog|(sha|md)\d*sums?|checksums?)\b.*"
    r"|records|annotators|index|manifest|notes|citation|requirements|additional information"
)
_LABEL_HEADINGS = (
    ({"minute", "min"}, {"label", "labels", "apnea", "apnoea"}),
    ({"onset", "start"}, {"duration", "end"}),
)
_SUBJECT_HEADINGS = (({"record", "subject", "participant id"}, {"ahi", "age", "sex"}),)
# Recordings in formats that cannot be read: the user should hear of them.
_PACKED_ENDINGS = (".gz", ".zip", ".xlsx", ".xls")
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
    name = recording_name(path)
    with suppress(OSError):
        listing = _listing(path.parent)
        for tail in (*WFDB_LABEL_ENDINGS, *_LABEL_TAILS, *_TABLE_ENDINGS):
            for other in listing.get((name + tail).lower(), ()):
                found = path.parent / other
                is_labels = tail not in _TABLE_ENDINGS or _is_headed_like(found, _LABEL_HEADINGS)
                if other.startswith(name) and is_labels:
                    return found
    return None


def _listing(folder: Path) -> dict[str, list[str]]:
    """A folder's names by their lower case. Cached, or each of 700 records would list it again."""
    changed_ns = folder.stat().st_mtime_ns
    # A folder that changed a moment ago may change again within its time stamp's resolution.
    is_settled = abs(time.time_ns() - changed_ns) > 2e9
    return (_list_once if is_settled else _list_once.__wrapped__)(folder.absolute(), changed_ns)


@lru_cache(maxsize=8)
def _list_once(folder: Path, changed_ns: int) -> dict[str, list[str]]:
    listing: dict[str, list[str]] = {}
    for name in sorted(os.listdir(folder)):  # noqa: PTH208 (Path objects cost five times as much)
        listing.setdefault(name.lower(), []).append(name)
    return listing


def _search(folder: Path, visited: set[Path]) -> list[Path]:
    """`visited` stops a link that leads back up, or to a folder already searched."""
    if folder.resolve() in visited:
        return []
    visited.add(folder.resolve())
    with os.scandir(folder) as scan:
        entries = [entry for entry in scan if not entry.name.startswith((".", "~$", "__"))]
    found = _recordings_among([folder / entry.name for entry in entries if not entry.is_dir()])
    for entry in sorted(entries, key=lambda entry: (entry.is_symlink(), entry.name)):
        try:
            if entry.is_dir() and not (folder / entry.name / RESULTS_MARKER).exists():
                found += _search(folder / entry.name, visited)
        except OSError:  # listed, so that it fails alone and is reported
            found.append(folder / entry.name)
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
        if is_labels or _PAPERWORK.fullmatch(fold(path.stem)):
            return False
        return not (is_sheet(path) or _is_headed_like(path, _LABEL_HEADINGS + _SUBJECT_HEADINGS))
    if path.stem in wfdb_records:
        return False
    if is_beat_file(path):  # without a header: one entry for all its annotators, if nothing better
        better = (".dat", *EDF_ENDINGS, *BEAT_ENDINGS)
        return next(filter(None, (beside(path, other) for other in better)), path) == path
    if ending == ".info":
        return beside(path, ".mat") is None and b"Sampling frequency" in _first_bytes(path)
    if ending in _PACKED_ENDINGS:
        inner = Path(path.stem)
        return inner.suffix.lower() in EDF_ENDINGS or names_signal(inner.name)
    is_edf = _first_bytes(path).startswith((EDF_MAGIC, BDF_MAGIC))
    return is_edf or ending in (".dat", ".mat", *_UNREAD_ENDINGS)


def _first_bytes(path: Path) -> bytes:
    with suppress(OSError):
        if path.is_file():  # opening a pipe would wait for ever
            with path.open("rb") as file:
                return file.read(256)
    return b""


def _is_headed_like(path: Path, pairs: tuple[tuple[set[str], set[str]], ...]) -> bool:
    """Whether a table has a heading from each half of a pair, and none of a signal."""
    with suppress(InputError, OSError):
        for line in read_head(path)[:10] if path.is_file() else []:
            cells = re.split("[,;\t]", line[:2000])
            headings = {fold(split_heading(cell.strip(' "'))[0]) for cell in cells}
            if any(names_signal(h) or "beat" in h for h in headings):
                return False
            if any(headings & first and headings & second for first, second in pairs):
                return True
    return False
