"""WFDB annotation files, in the MIT format of annot(5).

`wfdb.wrann` writes the same bytes, but takes 25 times as long, and refuses a night without beats.
"""

from pathlib import Path

import numpy as np

from apnea_core.data.arrays import IntArray
from apnea_core.storage.atomic import atomic_path

# Codes of the annotation symbols, from WFDB's ecgcodes.h.
CODES = {"N": 1, "A": 8, "Q": 13, "~": 14, "|": 16}
_NOTE, _SKIP, _AUX = 22, 59, 63
_SHIFT = 10  # a word holds a code, above 10 bits for the samples since the last annotation


def write_annotations(path: Path, samples: IntArray, codes: IntArray, fs: float) -> None:
    """Write a code at each of `samples`, which never decrease. The file states its own rate."""
    steps = np.diff(samples, prepend=0)
    long = steps >> _SHIFT != 0
    words = np.column_stack(
        (
            np.full(len(steps), _SKIP << _SHIFT),
            steps >> 16,
            steps & 0xFFFF,
            codes << _SHIFT | np.where(long, 0, steps),
        )
    )
    needed = np.column_stack((long, long, long, np.ones_like(long)))
    with atomic_path(path) as partial:
        partial.write_bytes(_rate_note(fs) + _bytes(words[needed]) + b"\0\0")


def _rate_note(fs: float) -> bytes:
    """A comment at sample 0, closed as WFDB does: one sample back, and a null annotation."""
    text = f"## time resolution: {fs:.12g}".encode()
    opening = np.array([_NOTE << _SHIFT, _AUX << _SHIFT | len(text)])
    closing = np.array([_SKIP << _SHIFT, 0xFFFF, 0xFFFF, 1])
    return _bytes(opening) + text + b"\0" * (len(text) % 2) + _bytes(closing)


def _bytes(words: IntArray) -> bytes:
    return words.astype("<u2").tobytes()
