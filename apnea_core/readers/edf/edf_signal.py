"""One channel of an EDF, EDF+ or BDF file, without loading the others."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from apnea_core.data.arrays import FloatArray, IntArray
from apnea_core.data.recording import Recording
from apnea_core.errors import InputError
from apnea_core.readers.edf.edf_header import Channel, EdfHeader, read_edf_header
from apnea_core.readers.leads import choose_channel, voltage_scale
from apnea_core.readers.limits import check_given_rate, check_waveform, cut_short, gap_notes
from apnea_core.readers.naming import recording_name
from apnea_core.readers.wfdb.samples import unpack

_BLOCK_BYTES = 1 << 22
_ONSET = re.compile(rb"[+-]\d{1,12}(\.\d*)?(?=[\x14\x15])")


def read_edf(path: Path, fs: float | None, channel: str | None) -> Recording:
    """Read the ECG. Time between the data records of an EDF+D file becomes NaN."""
    header = read_edf_header(path)
    lead, notes = _choose_lead(path, header, channel)
    if not header.record_s > 0:
        raise InputError(
            f"{path} has a damaged EDF header: the length of a data record is not valid. "
            "Export or copy it again."
        )
    rate_hz = round(lead.per_record / header.record_s, 9)
    check_given_rate(path, rate_hz, fs)
    present = (path.stat().st_size - header.header_bytes) // header.record_bytes
    n_records = header.n_records or present
    check_waveform(path, n_records * lead.per_record, rate_hz)
    if present < n_records:
        raise cut_short(path, present * header.record_s, n_records * header.record_s)
    if present > n_records:
        notes.append(f"{present - n_records} data records beyond the header's count were not read.")

    onsets_s = _onsets_s(path, header, n_records if header.discontinuous else 1)
    starts = np.arange(n_records) * lead.per_record
    if header.discontinuous:
        starts += _samples_skipped(path, onsets_s, header.record_s, rate_hz)
    n_samples = int(starts[-1]) + lead.per_record
    check_waveform(path, n_samples, rate_hz)

    scale, unit_notes = voltage_scale(lead.unit)
    ecg = np.full(n_samples, np.nan, np.float32)
    for first, raw in _blocks(path, header, lead, n_records):
        samples = unpack(raw.ravel(), 8 * header.sample_bytes)
        values = samples * (lead.gain * scale) + lead.intercept * scale
        here = starts[first : first + len(raw)]
        if header.discontinuous:
            ecg[(here[:, None] + np.arange(lead.per_record)).ravel()] = values
        else:
            ecg[here[0] : here[0] + len(values)] = values
    start_time, start_date = _start(header, float(onsets_s[0]))
    missing_s = (n_samples - n_records * lead.per_record) / rate_hz
    n_gaps = np.count_nonzero(np.diff(starts) > lead.per_record)
    return Recording(
        name=recording_name(path),
        duration_s=n_samples / rate_hz,
        ecg=ecg,
        fs=rate_hz,
        channel=lead.name or None,
        start_time=start_time,
        start_date=start_date,
        files=(path,),
        notes=(*notes, *unit_notes, *gap_notes(int(n_gaps), missing_s)),
    )


def _choose_lead(path: Path, header: EdfHeader, wanted: str | None) -> tuple[Channel, list[str]]:
    signals = [c for c in header.channels if not c.is_annotations]
    usable = [c for c in signals if c.gain and c.per_record]
    try:
        offered = usable if wanted is None else signals
        index, notes = _choose_among(path, offered, wanted)
    except InputError:  # look again, to tell a broken ECG channel from an absent one
        offered = signals
        index, notes = _choose_among(path, offered, wanted)
    if offered[index] not in usable:
        raise InputError(
            f"{path}: channel {offered[index].name} has no samples, or its minimum and maximum "
            "give no scale. Name another with --channel, or export the file again."
        )
    return offered[index], notes


def _choose_among(path: Path, channels: list[Channel], wanted: str | None) -> tuple[int, list[str]]:
    return choose_channel(path, [c.name for c in channels], [c.unit for c in channels], wanted)


def _blocks(
    path: Path, header: EdfHeader, channel: Channel, n_records: int
) -> Iterator[tuple[int, NDArray[np.uint8]]]:
    """First record of each block, and the channel's bytes with a row for each record."""
    step = max(1, _BLOCK_BYTES // header.record_bytes)
    end = channel.first_byte + channel.per_record * header.sample_bytes
    with path.open("rb") as file:
        for first in range(0, n_records, step):
            # Mapped a block at a time: pages of a mapping count as memory until it is closed.
            offset = header.header_bytes + first * header.record_bytes
            shape = (min(step, n_records - first), header.record_bytes)
            records = np.memmap(file, np.uint8, "r", offset, shape)
            yield first, np.array(records[:, channel.first_byte : end])


def _onsets_s(path: Path, header: EdfHeader, n_records: int) -> FloatArray:
    """When each data record begins, from the annotation that opens it."""
    onsets_s = np.full(n_records, np.nan)
    clock = next((c for c in header.channels if c.is_annotations), None)
    if clock is not None:
        for first, raw in _blocks(path, header, clock, n_records):
            matches = (_ONSET.match(row.tobytes()) for row in raw[:, :64])
            onsets_s[first : first + len(raw)] = [float(m[0]) if m else np.nan for m in matches]
    if header.discontinuous and np.isnan(onsets_s).any():
        raise InputError(
            f"{path} is EDF+D, but data record {np.argmax(np.isnan(onsets_s)) + 1} does not say "
            "when it begins. Export it again."
        )
    return np.nan_to_num(onsets_s)


def _samples_skipped(path: Path, onsets_s: FloatArray, record_s: float, rate_hz: float) -> IntArray:
    """Samples lost to gaps before each record. Rounded onsets make neither gaps nor overlaps."""
    late_s = onsets_s - onsets_s[0] - record_s * np.arange(len(onsets_s))
    steps_s = np.diff(late_s, prepend=0)
    slack_s = max(0.5 / rate_hz, 0.0011)
    if np.any(steps_s < -2 * slack_s):
        raise InputError(
            f"{path}: data record {np.argmax(steps_s < -2 * slack_s) + 1} begins before the one "
            "before it ends. Export it again."
        )
    skipped = np.maximum.accumulate(np.where(steps_s > slack_s, late_s, 0))
    return np.round(skipped * rate_hz).astype(np.int64)


def _start(header: EdfHeader, first_onset_s: float) -> tuple[time | None, date | None]:
    if header.start_time is None:
        return None, header.start_date
    try:
        stated = datetime.combine(header.start_date or date(2000, 1, 1), header.start_time)
        start = stated + timedelta(seconds=first_onset_s)
    except OverflowError:
        return None, None
    return start.time(), start.date() if header.start_date else None
