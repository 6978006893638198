"""One signal out of a WFDB signal file, in the storage formats of signal(5)."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from apnea_core.data.arrays import FloatArray, IntArray
from apnea_core.errors import InputError
from apnea_core.readers.wfdb.header import Header, Signal

_BLOCK_SAMPLES = 1 << 20

# Format: bytes that hold a group of samples, samples in the group, bits of a sample.
_STORAGE = {
    8: (1, 1, 8),
    16: (2, 1, 16),
    24: (3, 1, 24),
    32: (4, 1, 32),
    61: (2, 1, 16),
    80: (1, 1, 8),
    160: (2, 1, 16),
    212: (3, 2, 12),
    310: (4, 3, 10),
    311: (4, 3, 10),
}
_WHOLE_WORDS = {8: "i1", 16: "<i2", 32: "<i4", 61: ">i2"}
_FLAC_BITS = {508: 8, 516: 16, 524: 24}


def frames_on_disk(header: Header, index: int) -> int:
    """Number of whole frames in the file that holds signal `index`."""
    signal = header.signals[index]
    path = header.signal_path(signal)
    if signal.format in _FLAC_BITS:
        with _open_flac(path) as flac:
            return int(max(0, flac.frames - signal.offset) // signal.per_frame)
    if signal.format not in _STORAGE:
        raise InputError(
            f"{header.path} names signal format {signal.format}, which WFDB does not define. "
            "Download or copy it again."
        )
    group_bytes, group_samples, _ = _STORAGE[signal.format]
    mates = _file_mates(header, signal)
    n_bytes = max(0, path.stat().st_size - mates[0].offset)
    return n_bytes * group_samples // group_bytes // sum(mate.per_frame for mate in mates)


def read_signal(header: Header, index: int, mv_per_unit: float, out: FloatArray) -> None:
    """Fill `out` with signal `index`; samples marked invalid, or missing, become NaN."""
    signal = header.signals[index]
    n_frames = min(len(out) // signal.per_frame + signal.skew, frames_on_disk(header, index))
    if signal.format in _FLAC_BITS:
        bits, blocks = _FLAC_BITS[signal.format], _flac_blocks(header, index, n_frames)
    else:
        bits, blocks = _STORAGE[signal.format][2], _plain_blocks(header, index, n_frames)
    position = -signal.skew * signal.per_frame
    level = signal.initial
    for samples in blocks:
        if signal.format == 8:  # first differences, with no mark for an invalid sample
            samples = level + np.cumsum(samples, dtype=np.int64)
            level = int(samples[-1])
        values = (samples - float(signal.baseline)) * (mv_per_unit / signal.gain)
        if signal.format != 8:
            values[samples == -(1 << bits - 1)] = np.nan
        end = position + len(values)
        out[max(position, 0) : max(end, 0)] = values[max(-position, 0) :]
        position = end
    out[max(position, 0) :] = np.nan


def unpack(raw: NDArray[np.uint8], storage_format: int) -> IntArray:
    """Signed samples from whole groups of bytes. BDF stores its samples as format 24."""
    if storage_format in _WHOLE_WORDS:
        return raw.view(_WHOLE_WORDS[storage_format])
    group_bytes, _, bits = _STORAGE[storage_format]
    sign = 1 << bits - 1
    if storage_format in (80, 160):  # offset binary
        return raw.view(f"<u{group_bytes}").astype(np.int32) - sign
    group = raw.reshape(-1, group_bytes)
    word = np.zeros(len(group), np.int32)
    for i in range(group_bytes):
        word |= group[:, i].astype(np.int32) << 8 * i
    if storage_format == 212:
        fields = [word, (word >> 4 & 0xF00) | word >> 16]
    elif storage_format == 310:
        fields = [word >> 1, word >> 17, (word >> 11 & 0x1F) | (word >> 22 & 0x3E0)]
    elif storage_format == 311:
        fields = [word, word >> 10, word >> 20]
    else:
        fields = [word]
    return ((np.column_stack(fields).ravel() & 2 * sign - 1) ^ sign) - sign


def _file_mates(header: Header, signal: Signal) -> list[Signal]:
    return [other for other in header.signals if other.file == signal.file]


def _plain_blocks(header: Header, index: int, n_frames: int) -> Iterator[IntArray]:
    signal = header.signals[index]
    mates = _file_mates(header, signal)
    width = sum(mate.per_frame for mate in mates)
    first = sum(other.per_frame for other in header.signals[:index] if other.file == signal.file)
    group_bytes, group_samples, _ = _STORAGE[signal.format]
    step = group_samples * max(1, _BLOCK_SAMPLES // width)  # so that no block splits a group
    with header.signal_path(signal).open("rb") as file:
        file.seek(mates[0].offset)
        for start in range(0, n_frames, step):
            n_samples = min(step, n_frames - start) * width
            n_bytes = -(-n_samples // group_samples) * group_bytes
            raw = np.frombuffer(file.read(n_bytes).ljust(n_bytes, b"\0"), np.uint8)
            frames = unpack(raw, signal.format)[:n_samples].reshape(-1, width)
            yield frames[:, first : first + signal.per_frame].ravel()


def _damaged_flac(path: Path) -> InputError:
    return InputError(f"{path} is cut short or damaged (FLAC). Download or copy it again.")


def _open_flac(path: Path) -> Any:
    import soundfile

    try:
        return soundfile.SoundFile(path)
    except soundfile.SoundFileError as error:
        raise _damaged_flac(path) from error


def _flac_blocks(header: Header, index: int, n_frames: int) -> Iterator[IntArray]:
    signal = header.signals[index]
    path = header.signal_path(signal)
    column = sum(other.file == signal.file for other in header.signals[:index])
    n_samples = n_frames * signal.per_frame
    with _open_flac(path) as flac:
        try:
            flac.seek(signal.offset)
            for start in range(0, n_samples, _BLOCK_SAMPLES):
                count = min(_BLOCK_SAMPLES, n_samples - start)
                block = flac.read(count, dtype="int32", always_2d=True)
                if len(block) < count or column >= flac.channels:
                    raise _damaged_flac(path)
                # libsndfile fills the 32 bits from the top.
                yield block[:, column] >> 32 - _FLAC_BITS[signal.format]
        except RuntimeError as error:
            raise _damaged_flac(path) from error
