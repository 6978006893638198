"""Any other table of numbers in a text file, gzipped or not."""

from pathlib import Path

from apnea_core.data.recording import Recording
from apnea_core.errors import InputError
from apnea_core.readers.format import Format, Peek
from apnea_core.readers.naming import is_text

_ZIP_AND_OFFICE_MAGIC = (b"PK\3\4", b"\xd0\xcf\x11\xe0")


def read_text(path: Path, fs: float | None, channel: str | None) -> Recording:
    """Read a table whose headings or values say what it holds."""
    from apnea_core.readers.tables.meaning import read_table
    from apnea_core.readers.text.layout import text_table
    from apnea_core.readers.text.number_row import row_table

    if Peek(path).head.startswith(_ZIP_AND_OFFICE_MAGIC):
        raise InputError(f"{path} is an archive or a workbook. Unpack it, or save it as CSV.")
    return read_table(row_table(path) or text_table(path), fs, channel)


FORMAT = Format(lambda peek: is_text(peek.path), read_text)
