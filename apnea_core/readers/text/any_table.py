"""Decides whether a text table holds ECG samples, RR intervals or beat times."""

from pathlib import Path

import numpy as np

from apnea_core.data.recording import Recording
from apnea_core.errors import InputError
from apnea_core.readers.leads import (
    INTERVAL_WORDS,
    choose_channel,
    ecg_rank,
    find_channel,
    fold,
    list_names,
)
from apnea_core.readers.resemblance import interval_unit_s, looks_like_ecg
from apnea_core.readers.text.beat_tables import read_beat_times, read_intervals
from apnea_core.readers.text.cells import split_heading
from apnea_core.readers.text.columns import read_blocks
from apnea_core.readers.text.ecg_tables import read_text_ecg, stated_rate_hz
from apnea_core.readers.text.layout import Column, Layout, Role, read_layout
from apnea_core.readers.text.time_column import stated_unit_s, time_column, with_start
from apnea_core.readers.text.timeline import typical_step

_ABOUT_BEATS = ("quality", "confidence", "origin", "type")


def read_text(path: Path, fs: float | None, channel: str | None) -> Recording:
    """Headings decide; the values decide only where the headings leave it open."""
    layout = read_layout(path)
    if channel is not None:
        wanted = split_heading(channel)[0]
        is_lone_lead = len(layout.columns) == 1 and layout.with_role(Role.ECG) and ecg_rank(wanted)
        index = 0 if is_lone_lead else find_channel(path, _names(layout, wanted), wanted)
        column = layout.columns[index]
        return _read_column(layout, column, fs, [], chosen=True)
    if leads := layout.with_role(Role.ECG):
        index, notes = choose_channel(path, [c.name for c in leads], [c.unit for c in leads], None)
        return _read_column(layout, leads[index], fs, notes)
    if intervals := layout.with_role(Role.INTERVALS):
        return _read_column(layout, intervals[0], fs, [])
    unnamed = layout.with_role(Role.UNNAMED)
    others = [c for c in layout.with_role(Role.OTHER) if fold(c.name) not in _ABOUT_BEATS]
    clocks = layout.with_role(Role.TIME, Role.INDEX)
    if clocks and (not (unnamed or others) or any(c.names_beats for c in clocks + others)):
        named = [c for c in clocks if c.names_beats and c.role is Role.TIME and c.unit]
        return read_beat_times(layout, next(iter(named), time_column(layout) or clocks[0]), fs)
    if len(unnamed) == 1:
        return _read_column(layout, unnamed[0], fs, [])
    raise InputError(
        f"{path} has no ECG channel and no RR column (found: {list_names(_names(layout, None))}). "
        "Give a column's heading or number with --channel."
    )


def _names(layout: Layout, wanted: str | None) -> list[str]:
    """Headings that may be shown. One or two unknown words may be a title: the patient's name."""
    names = [column.name for column in layout.columns]
    is_doubtful = len(names) <= 2 and len(layout.with_role(Role.OTHER)) == len(names)
    is_wanted = wanted is not None and fold(wanted) in map(fold, names)
    return [""] * len(names) if is_doubtful and not is_wanted else names


def _read_column(
    layout: Layout, column: Column, fs: float | None, notes: list[str], chosen: bool = False
) -> Recording:
    if column.role in (Role.TIME, Role.INDEX):
        return read_beat_times(layout, column, fs)
    if column.role is Role.INTERVALS:
        return read_intervals(layout, column, notes)
    if column.role is not Role.ECG:
        if _holds_intervals(layout, column, fs, chosen):
            return read_intervals(layout, column, ["Read as RR intervals, going by the values."])
        notes = [] if chosen else ["The column is not headed ECG, and was taken for one."]
    return with_start(read_text_ecg(layout, column, fs, notes), layout)


def _holds_intervals(layout: Layout, column: Column, fs: float | None, chosen: bool) -> bool:
    clock = time_column(layout)
    block = next(read_blocks(layout, [column, clock] if clock else [column]), np.empty((0, 2)))
    values = block[:, 0]
    unit_s = interval_unit_s(values)
    if unit_s is None or (column.unit and column.role is Role.UNNAMED):  # headed "mV"
        return False
    if clock and clock.role is Role.TIME and (step := typical_step(block[:, 1])) not in (0, 1):
        # Rows that come once a beat are intervals, in whichever unit the times are.
        median_s = float(np.median(values[values > 0])) * unit_s
        units_s = [stated_s] if (stated_s := stated_unit_s(clock)) else [1.0, 1e-3]
        return any(0.5 < step * unit / median_s < 4 for unit in units_s) and (
            stated_s is not None or not looks_like_ecg(values)
        )
    if looks_like_ecg(values):
        if fs or clock or stated_rate_hz(layout):
            return False
        raise InputError(
            f"{layout.path} could hold ECG samples or RR intervals. For an ECG give the sampling "
            "rate with --fs; for intervals put the heading RR above the column."
        )
    if INTERVAL_WORDS.search(fold(f"{layout.path.name} {layout.preamble}")):
        return True
    if stated_rate_hz(layout) or (fs and chosen):
        return False
    if fs:
        raise InputError(
            f"{layout.path} looks like RR intervals, but --fs suggests an ECG. "
            "Leave out --fs, or put the heading RR or ECG above the column."
        )
    return True
