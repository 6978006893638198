"""Polar .hrm files: sections in brackets, with the intervals under [HRData]."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from apnea_core.data.recording import Recording
from apnea_core.errors import InputError
from apnea_core.readers.decoding import read_lines
from apnea_core.readers.format import Format, Peek
from apnea_core.readers.limits import cut_short
from apnea_core.readers.text.cells import parse_clock, parse_number
from apnea_core.readers.text.last_line import CUT_LINE_WARNING, without_cut_line

_RR_MODE = "238"  # any other Interval is the number of seconds between heart-rate readings


def _recognises(peek: Peek) -> bool:
    return peek.ending == ".hrm" or peek.has_line(r"^\s*\[params\]\s*$")


def _read(path: Path, fs: float | None, channel: str | None) -> Recording:
    import numpy as np

    from apnea_core.readers.beat_lists import intervals_recording

    section = ""
    params: dict[str, str] = {}
    rows: list[tuple[int, str]] = []
    text, was_cut = without_cut_line("\n".join(read_lines(path)), "\n")
    warnings = [CUT_LINE_WARNING] if was_cut else []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if re.fullmatch(r"\[.*\]", line):
            section = line.lower()
        elif section == "[params]":
            key, _, value = line.partition("=")
            params[key.strip().lower()] = value.strip()
        elif section == "[hrdata]" and line and not line.startswith("#"):
            rows.append((number, line.split()[0]))
    if "interval" not in params or not rows:
        raise InputError(
            f"{path} is cut short, or is no Polar .hrm file: it lacks Interval or [HRData]. "
            "Export it again."
        )
    if params["interval"] != _RR_MODE:
        raise InputError(
            f"{path} holds averaged heart rate, not beat-to-beat intervals. "
            "Record with the watch set to R-R."
        )
    rr_ms = [parse_number(cell) for _, cell in rows]
    if None in rr_ms:
        line_number = rows[rr_ms.index(None)][0]
        raise InputError(
            f"{path}, line {line_number}: not an interval in ms. Correct or delete it."
        )
    recording = intervals_recording(path, np.array(rr_ms) / 1000).remarking(warnings=warnings)
    length = parse_clock(params.get("length", ""))
    if length and recording.duration_s < 0.9 * length.seconds - 10:
        raise cut_short(path, recording.duration_s, length.seconds)
    if start := parse_clock(params.get("starttime", "")):
        recording = replace(recording, start_time=start.time)
    with suppress(ValueError):
        day = datetime.strptime(params.get("date", "").replace("-", ""), "%Y%m%d").date()
        recording = replace(recording, start_date=day)
    return recording


FORMAT = Format(_recognises, _read)
