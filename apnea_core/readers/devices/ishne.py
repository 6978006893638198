"""The ISHNE Holter standard (Badilini 1998): a 522-byte header, then 16-bit samples lead by lead.

The patient's fields are never decoded. The header's checksum is not checked: tools that blank
those fields seldom renew it.
"""

import struct
from collections.abc import Callable
from datetime import date, time
from pathlib import Path
from typing import TypeVar

from apnea_core.data.recording import Recording
from apnea_core.errors import InputError
from apnea_core.readers.format import Format
from apnea_core.readers.limits import check_given_rate, check_waveform, check_whole
from apnea_core.readers.naming import recording_name

_HEADER_BYTES = 522
_BLOCK_FRAMES = 1 << 18
_NOT_RECORDED = -32768
_STANDARD = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
_LEADS = dict(enumerate(("X", "Y", "Z", *_STANDARD, "ES", "AS", "AI"), 2))  # by their codes

_T = TypeVar("_T")


def _read(path: Path, fs: float | None, channel: str | None) -> Recording:
    import numpy as np

    from apnea_core.readers.lead_choice import read_lead

    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)

    def shorts(offset: int, count: int) -> tuple[int, ...]:
        return struct.unpack_from(f"<{count}h", header.ljust(_HEADER_BYTES, b"\0"), offset)

    (n_leads,), (rate_hz,) = shorts(156, 1), shorts(272, 1)
    promised, _, first_byte = struct.unpack_from("<3i", header.ljust(26, b"\0"), 14)
    if len(header) < _HEADER_BYTES or not 1 <= n_leads <= 12 or first_byte < _HEADER_BYTES:
        raise InputError(f"{path} has a damaged or cut ISHNE header. Export or copy it again.")
    n_frames = (path.stat().st_size - first_byte) // (2 * n_leads)
    check_waveform(path, n_frames, rate_hz)
    check_given_rate(path, rate_hz, fs)
    # Some writers count the samples of one lead, others those of all.
    if n_frames > 0.99 * (promised // n_leads) and n_frames <= promised // n_leads:
        promised //= n_leads
    warnings = check_whole(path, n_frames / rate_hz, promised / rate_hz)
    codes, nv_per_count = shorts(158, n_leads), shorts(206, n_leads)
    names = [f"ECG {_LEADS[c]}" if c in _LEADS else f"ECG{i}" for i, c in enumerate(codes, 1)]

    def read(index: int) -> Recording:
        ecg = np.empty(n_frames, np.float32)
        has_scale = nv_per_count[index] > 0
        with path.open("rb") as file:
            file.seek(first_byte)
            for start in range(0, n_frames, _BLOCK_FRAMES):
                block = ecg[start : start + _BLOCK_FRAMES]
                counts = np.fromfile(file, "<i2", len(block) * n_leads)[index::n_leads]
                block[:] = counts * (nv_per_count[index] / 1e6 if has_scale else 1)
                block[counts == _NOT_RECORDED] = np.nan
        return Recording(
            name=recording_name(path),
            duration_s=n_frames / rate_hz,
            ecg=ecg,
            fs=float(rate_hz),
            channel=names[index],
            start_time=_valid(time, shorts(150, 3)),
            start_date=_valid(date, shorts(138, 3)[::-1]),
            files=(path,),
            notes=() if has_scale else ("The lead has no scale; its counts are used as they are.",),
            warnings=tuple(warnings),
        )

    return read_lead(path, names, [""] * n_leads, channel, read)


def _valid(kind: Callable[..., _T], numbers: tuple[int, ...]) -> _T | None:
    try:
        return kind(*numbers)
    except ValueError:
        return None


FORMAT = Format(lambda peek: peek.head.startswith(b"ISHNE1.0") or peek.ending == ".ishne", _read)
