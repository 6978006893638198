"""NumPy's .npy: one series, or a few side by side. Pickled objects are never loaded."""

import warnings
from pathlib import Path
from typing import Any

from apnea_core.data.recording import Recording
from apnea_core.errors import InputError
from apnea_core.readers.format import Format

_MOST_COLUMNS = 256


def _read(path: Path, fs: float | None, channel: str | None) -> Recording:
    from apnea_core.readers.tables.array_table import array_table
    from apnea_core.readers.tables.meaning import read_table

    array = _mapped(path)
    fields = [n for n in array.dtype.names or () if _is_series(array[n]) and array[n].ndim == 1]
    if fields:
        return read_table(
            array_table(path, fields, lambda i: _mapped(path)[fields[i]]), fs, channel
        )
    if not _is_series(array):
        raise InputError(
            f"{path} holds an array of {array.dtype.kind!r} values with shape {array.shape}, not a "
            "series of numbers. Save one lead, RR intervals or beat times."
        )

    def column(index: int) -> Any:
        series = _mapped(path)
        if series.ndim == 1:
            return series
        return series[:, index] if series.shape[0] >= series.shape[1] else series[index]

    n_columns = min(array.shape) if array.ndim == 2 else 1
    return read_table(array_table(path, [""] * n_columns, column), fs, channel)


def _is_series(array: Any) -> bool:
    is_narrow = array.ndim == 1 or (array.ndim == 2 and min(array.shape) <= _MOST_COLUMNS)
    return bool(array.dtype.kind in "iuf" and is_narrow and array.size)


def _mapped(path: Path) -> Any:
    import numpy as np

    try:
        with warnings.catch_warnings(action="ignore"):
            array = np.lib.format.open_memmap(path, "r")
    except (MemoryError, OSError):
        raise
    except Exception as error:  # its header is a Python expression, and fails as many ways
        raise InputError(
            f"{path} is cut short, damaged, or holds pickled objects. Save an array of numbers "
            "with numpy.save."
        ) from error
    return array.squeeze() if array.ndim > 2 else array


FORMAT = Format(lambda peek: peek.head.startswith(b"\x93NUMPY") or peek.ending == ".npy", _read)
