"""A WFDB record: its waveform, its beat annotations, or both."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from apnea_core.data.arrays import FloatArray
from apnea_core.data.recording import Recording
from apnea_core.errors import InputError
from apnea_core.readers.leads import choose_channel, voltage_scale
from apnea_core.readers.limits import check_duration, check_given_rate, check_waveform, cut_short
from apnea_core.readers.naming import beat_files, recording_name
from apnea_core.readers.wfdb.annotations import BEAT_CODES, read_annotations
from apnea_core.readers.wfdb.header import Header, read_header
from apnea_core.readers.wfdb.samples import frames_on_disk, read_signal


def read_wfdb(header_path: Path, named: Path, fs: float | None, channel: str | None) -> Recording:
    """Read the record that the user called `named`."""
    header = read_header(header_path)
    candidates = beat_files(header_path, named)
    signal_paths = [header.signal_path(signal) for signal in header.signals]
    if not header.segments and candidates and not any(path.is_file() for path in signal_paths):
        return read_beats_alone(header, candidates, fs)
    recording = read_waveform(header, fs, channel)
    try:
        found = _first_with_beats(candidates, header.frame_hz or fs)
    except InputError as error:  # the waveform is enough
        return replace(recording, notes=(*recording.notes, f"Beats not used: {error}"))
    if found is None:
        return recording
    source, times_s = found
    times_s = times_s[times_s < recording.duration_s]
    return replace(recording, beat_times_s=times_s, files=(*recording.files, source))


def read_beats_alone(header: Header, candidates: list[Path], fs: float | None) -> Recording:
    """A record whose signal file is absent."""
    if header.frame_hz is not None:
        check_given_rate(header.path, header.frame_hz, fs)
    frame_hz = header.frame_hz or fs
    found = _first_with_beats(candidates, frame_hz)
    if found is None:
        raise InputError(
            f"{candidates[0]} marks no beats, and the record has no signal file. "
            "Put the signal file beside it."
        )
    source, times_s = found
    duration_s = max((header.n_frames or 0) / frame_hz if frame_hz else 0, float(times_s[-1]))
    check_duration(header.path, duration_s)
    return Recording(
        name=recording_name(header.path),
        duration_s=duration_s,
        beat_times_s=times_s,
        start_time=header.start_time,
        start_date=header.start_date,
        files=tuple(dict.fromkeys((header.path, source))),
        notes=(f"No signal file was found: only the beats in the {source.suffix} file are used.",),
    )


def read_waveform(header: Header, fs: float | None, channel: str | None) -> Recording:
    """The chosen lead across all segments, NaN wherever a segment lacks it."""
    frame_hz = header.frame_hz or fs
    if frame_hz is None:
        raise InputError(f"{header.path} does not give its sampling rate. Give it with --fs.")
    parts = _parts(header)
    offered = list(header.signals) or list(
        {signal.name: signal for part, _, _ in parts for signal in part.signals}.values()
    )
    names = [signal.name for signal in offered]
    choice, notes = choose_channel(header.path, names, [s.unit for s in offered], channel)
    lead = offered[choice]
    rate_hz = frame_hz * lead.per_frame
    check_given_rate(header.path, rate_hz, fs)
    n_frames = sum(count for _, count in header.segments) or header.n_frames
    check_waveform(header.path, (n_frames or 1) * lead.per_frame, rate_hz)

    pieces = []
    files = [header.path]
    for part, start, count in parts:
        files.append(part.path)
        part_names = [signal.name for signal in part.signals]
        if lead.name in part_names:
            index = part_names.index(lead.name) if header.segments else choice
            if part.signals[index].per_frame != lead.per_frame:
                raise InputError(f"{part.path} changes the ECG's rate. Read its segments singly.")
            pieces.append((part, index, start, _checked_frames(part, index, count, frame_hz)))
            files.append(part.signal_path(part.signals[index]))
    n_samples = (n_frames or pieces[0][3]) * lead.per_frame
    check_waveform(header.path, n_samples, rate_hz)

    ecg = np.full(n_samples, np.nan, np.float32)
    for part, index, start, count in pieces:
        scale, _ = voltage_scale(part.signals[index].unit)
        read_signal(part, index, scale, ecg[start * lead.per_frame :][: count * lead.per_frame])
    return Recording(
        name=recording_name(header.path),
        duration_s=n_samples / rate_hz,
        ecg=ecg,
        fs=rate_hz,
        channel=lead.name or None,
        start_time=header.start_time,
        start_date=header.start_date,
        files=tuple(dict.fromkeys(files)),
        notes=(*notes, *voltage_scale(lead.unit)[1]),
    )


def _parts(header: Header) -> list[tuple[Header, int, int | None]]:
    """Header, first frame and length of each stretch that holds samples."""
    if not header.segments:
        return [(header, 0, header.n_frames)]
    parts: list[tuple[Header, int, int | None]] = []
    start = 0
    for name, count in header.segments:
        if count and name != "~":  # a layout has no length, and "~" is a gap
            parts.append((read_header(header.segment_path(name)), start, count))
        start += count
    return parts


def _checked_frames(part: Header, index: int, promised: int | None, frame_hz: float) -> int:
    path = part.signal_path(part.signals[index])
    if not path.is_file():
        raise InputError(
            f"{part.path} needs the signal file {path.name}, which is missing. "
            "Put it, or beat annotations (.qrs, .ecg, .atr), beside the header."
        )
    present = frames_on_disk(part, index)
    if promised is not None and present < promised:
        raise cut_short(path, present / frame_hz, promised / frame_hz)
    return present if promised is None else promised


def _first_with_beats(paths: list[Path], frame_hz: float | None) -> tuple[Path, FloatArray] | None:
    for path in paths:
        annotations = read_annotations(path)
        ticks = annotations.ticks[np.isin(annotations.codes, BEAT_CODES) & (annotations.ticks >= 0)]
        if len(ticks) > 1:
            tick_hz = annotations.tick_hz or frame_hz
            if tick_hz is None:
                raise InputError(
                    f"{path} does not give its sampling rate. "
                    "Put the record's .hea file beside it, or give the rate with --fs."
                )
            return path, np.unique(ticks) / tick_hz
    return None
