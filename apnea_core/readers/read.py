"""The one entry to all readers."""

from numbers import Real
from pathlib import Path

from apnea_core.data.recording import Recording
from apnea_core.errors import InputError
from apnea_core.readers.decoding import read_head
from apnea_core.readers.devices.polar_hrm import read_hrm
from apnea_core.readers.edf.edf_header import BDF_MAGIC, EDF_MAGIC
from apnea_core.readers.edf.edf_signal import read_edf
from apnea_core.readers.limits import MAX_RATE_HZ, MIN_RATE_HZ, explain_failures
from apnea_core.readers.naming import (
    EDF_ENDINGS,
    WFDB_LABEL_ENDINGS,
    is_beat_file,
    recording_name,
    wfdb_header_of,
)
from apnea_core.readers.text.any_table import read_text
from apnea_core.readers.wfdb.header import Header
from apnea_core.readers.wfdb.physiobank_mat import read_physiobank_mat
from apnea_core.readers.wfdb.record import read_beats_alone, read_wfdb


def read_recording(
    path: str | Path, fs: float | None = None, channel: str | None = None
) -> Recording:
    """Read one ECG lead, beat times, or both.

    Parameters
    ----------
    path
        An EDF, EDF+ or BDF file; a WFDB record, by any of its files or without an ending; a
        PhysioBank .mat export; a Polar .hrm file; or a text table of ECG samples, RR intervals
        or beat times. docs/formats.md has the details.
    fs
        Sampling rate in Hz, for a file that does not give it. It must not contradict the file.
    channel
        Name of the channel or column to read, or its number from 1. By default, the ECG is found
        by its name.

    Returns
    -------
    recording
        The ECG in mV with NaN in gaps, any beats that came with it, and notes on how it was read.

    Raises
    ------
    InputError
        If the file cannot be used. The message names the cause and the way out.
    """
    path = Path(path)
    channel = None if channel is None else str(channel)
    if fs is not None and not (isinstance(fs, Real) and MIN_RATE_HZ <= fs <= MAX_RATE_HZ):
        raise InputError(
            f"{path}: --fs {fs} is not a rate between {MIN_RATE_HZ} and {MAX_RATE_HZ} Hz. "
            "Give the number of samples a second."
        )
    with explain_failures(path):
        header = wfdb_header_of(path)
        _check_file(header or path)
        if header:
            return read_wfdb(header, path, fs, channel)
        return _read_single(path, fs, channel)


def _check_file(path: Path) -> None:
    size = path.stat().st_size
    if not path.is_file():
        if path.is_dir():
            next(path.iterdir(), None)  # raises the better error if the folder is forbidden
        what = "a folder" if path.is_dir() else "not an ordinary file"
        raise InputError(f"{path} is {what}. Give the path of one recording.")
    if size == 0:
        raise InputError(f"{path} is empty. Export or copy it again.")


def _read_single(path: Path, fs: float | None, channel: str | None) -> Recording:
    ending = path.suffix.lower()
    with path.open("rb") as file:
        head = file.read(256)
    if ending in EDF_ENDINGS or (head[:8] in (EDF_MAGIC, BDF_MAGIC) and b"\n" not in head):
        return read_edf(path, fs, channel)
    if ending in (".mat", ".info"):
        return read_physiobank_mat(path, fs, channel)
    if ending in WFDB_LABEL_ENDINGS:
        raise InputError(f"{path} holds labels. Give the recording that they belong to.")
    if head.startswith((b"PK\3\4", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is an archive or a workbook. Unpack it, or save it as CSV.")
    try:
        lines = read_head(path)
    except InputError:
        if is_beat_file(path):
            return read_beats_alone(Header(path, path.stem, None, None), [path], fs)
        if ending == ".dat":
            raise InputError(
                f"{path} needs its WFDB header, {recording_name(path)}.hea. Put it beside it."
            ) from None
        raise
    if ending == ".hrm" or lines[0].strip().lower() == "[params]":
        return read_hrm(path)
    return read_text(path, fs, channel)
