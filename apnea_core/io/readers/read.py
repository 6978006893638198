"""The one entry to all readers."""

from pathlib import Path

from apnea_core.errors import InputError
from apnea_core.io.readers.limits import explain_failures
from apnea_core.io.readers.naming import wfdb_header_of
from apnea_core.io.readers.wfdb_record import read_wfdb
from apnea_core.io.recording import Recording


def read_recording(
    path: str | Path, fs: float | None = None, channel: str | None = None
) -> Recording:
    """Read one ECG lead, beat times, or both."""
    path = Path(path)
    with explain_failures(path):
        if header := wfdb_header_of(path):
            return read_wfdb(header, path, fs, channel)
        raise InputError(f"{path} is not a WFDB record. Give its .hea file.")
