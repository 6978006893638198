"""Decides whether a text table holds ECG samples, RR intervals or beat times."""

from pathlib import Path

import numpy as np

from apnea_core.errors import InputError
from apnea_core.io.readers.channels import choose_channel, find_channel, fold, list_names
from apnea_core.io.readers.resemblance import has_qrs_complexes, interval_unit_s
from apnea_core.io.readers.text_beats import read_beat_times, read_intervals
from apnea_core.io.readers.text_columns import read_blocks
from apnea_core.io.readers.text_ecg import read_text_ecg, stated_rate_hz
from apnea_core.io.readers.text_layout import INTERVAL_WORDS, Column, Layout, Role, read_layout
from apnea_core.io.readers.text_time import stated_unit_s, time_column, with_start
from apnea_core.io.readers.timeline import typical_step
from apnea_core.io.recording import Recording


def read_text(path: Path, fs: float | None, channel: str | None) -> Recording:
    """Headings decide; the values decide only where the headings leave it open."""
    layout = read_layout(path)
    if channel is not None:
        column = layout.columns[find_channel(path, [c.name for c in layout.columns], channel)]
        return _read_column(layout, column, fs, [], chosen=True)
    if leads := layout.with_role(Role.ECG):
        index, notes = choose_channel(path, [c.name for c in leads], [c.unit for c in leads], None)
        return _read_column(layout, leads[index], fs, notes)
    if intervals := layout.with_role(Role.INTERVALS):
        return _read_column(layout, intervals[0], fs, [])
    unnamed, others = layout.with_role(Role.UNNAMED), layout.with_role(Role.OTHER)
    clocks = layout.with_role(Role.TIME, Role.INDEX)
    if clocks and (not (unnamed or others) or any(c.names_beats for c in clocks + others)):
        named = [c for c in clocks if c.names_beats and c.role is Role.TIME and c.unit]
        return read_beat_times(layout, next(iter(named), time_column(layout) or clocks[0]), fs)
    if len(unnamed) == 1:
        return _read_column(layout, unnamed[0], fs, [])
    # A lone word above a lone column may be a title, and so the patient's name.
    found = list_names([c.name for c in layout.columns]) if layout.columns[1:] else "1 column"
    raise InputError(
        f"{path} has no column headed ECG or RR (found: {found}). "
        "Give a column's heading or number with --channel."
    )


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
            stated_s is not None or not has_qrs_complexes(values)
        )
    if has_qrs_complexes(values):
        return False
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
