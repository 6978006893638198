"""RR intervals and beat times in a text table."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np

from apnea_core.data.arrays import FloatArray
from apnea_core.data.recording import Recording
from apnea_core.errors import InputError
from apnea_core.readers.beat_lists import beats_recording, check_order, times_from_intervals
from apnea_core.readers.resemblance import interval_unit_s, is_typical_rr
from apnea_core.readers.text.cells import seconds_per
from apnea_core.readers.text.columns import read_blocks
from apnea_core.readers.text.layout import Column, Layout, Role
from apnea_core.readers.text.time_column import TIME_UNITS_S, stated_unit_s, time_column, with_start
from apnea_core.readers.text.timeline import unwrap_midnight

_MAX_BEATS = 5_000_000  # 14 days at 240 a minute
_LATEST_FIRST_BEAT_S = 6 * 3600


def read_intervals(layout: Layout, column: Column, notes: list[str]) -> Recording:
    """Read RR intervals; a time column beside them shows where some are missing."""
    clock = time_column(layout)
    clock = clock if clock and clock.role is Role.TIME else None
    table = _read_all(layout, [column, clock] if clock else [column])
    values = table[:, 0]
    unit_s = seconds_per(column.unit) or interval_unit_s(values) or 1e-3
    stamps_s = _stamps_s(clock, table[:, 1], values * unit_s) if clock else None
    if clock and stamps_s is not None and _are_beat_times(stamps_s, values * unit_s):
        return _from_beat_times(layout, stamps_s[np.isfinite(stamps_s)], notes)
    if stamps_s is not None and _is_resampled(stamps_s[values > 0], values[values > 0] * unit_s):
        raise InputError(
            f"{layout.path} repeats or resamples its RR intervals: they add up to far more than "
            "its time column spans. Export one interval for each beat."
        )
    times_s, more = times_from_intervals(layout.path, values, unit_s, stamps_s)
    recording = with_start(beats_recording(layout.path, times_s, notes + more), layout)
    return _started_earlier(recording, float(times_s[1])) if clock else recording


def read_beat_times(layout: Layout, column: Column, fs: float | None) -> Recording:
    """Read beat times in s or ms, as clock times, or as sample numbers at `fs`."""
    times = _read_all(layout, [column])[:, 0]
    times = times[np.isfinite(times)]
    if column.is_clock and len(times):
        times = unwrap_midnight(times, times[0])
    steps = np.diff(times)
    step = float(np.median(steps)) if len(steps) else 0.0
    units_s = [stated_s] if (stated_s := stated_unit_s(column)) else list(TIME_UNITS_S)
    counts_samples = column.role is Role.INDEX
    if not stated_s and fs and np.all(times % 1 == 0):
        units_s = [1 / fs] if counts_samples else [1 / fs, *units_s]
    elif counts_samples and step > 1:
        raise InputError(f"{layout.path} gives beats as sample numbers. Give the rate with --fs.")
    unit_s = next((unit for unit in units_s if is_typical_rr(step * unit)), None)
    if unit_s is None or (step == 1 and np.mean(steps == 1) > 0.9 and not column.names_beats):
        raise InputError(
            f"{layout.path} holds one rising column, but not beat times in s or ms. "
            "If they are sample numbers, give the rate with --fs."
        )
    unit = {1.0: "seconds", 1e-3: "ms", 1e-6: "µs", 1e-9: "ns"}.get(unit_s, "samples")
    notes = [] if stated_s else [f"The file gives no unit; its beat times were read as {unit}."]
    return _from_beat_times(layout, times * unit_s, notes)


def _from_beat_times(layout: Layout, times_s: FloatArray, notes: list[str]) -> Recording:
    """Elapsed times keep their zero; clock times count from the first beat."""
    check_order(layout.path, times_s)
    recording = with_start(beats_recording(layout.path, times_s - times_s[0], notes), layout)
    clock = time_column(layout)
    is_dated = recording.start_time is not None and clock is not None and clock.is_clock
    if is_dated or not 0 < times_s[0] < _LATEST_FIRST_BEAT_S:
        return recording
    return with_start(beats_recording(layout.path, times_s, notes), layout)


def _read_all(layout: Layout, columns: list[Column]) -> FloatArray:
    blocks: list[FloatArray] = [np.empty((0, len(columns)))]
    for block in read_blocks(layout, columns):
        blocks.append(block)
        if sum(map(len, blocks)) > _MAX_BEATS:
            raise InputError(
                f"{layout.path} has more than {_MAX_BEATS:,} rows, too many for a list of beats. "
                "If it is an ECG, head its column ECG."
            )
    return np.concatenate(blocks)


def _stamps_s(clock: Column, stamps: FloatArray, rr_s: FloatArray) -> FloatArray | None:
    """The time column in seconds. Without a stated unit it has the one that fits the intervals."""
    timed = stamps[np.isfinite(stamps) & (rr_s > 0)]
    if len(timed) < 2:
        return None
    if clock.is_clock:
        return unwrap_midnight(stamps, timed[0])
    if stated_s := stated_unit_s(clock):
        return stamps * stated_s
    steps = np.diff(timed)
    if np.all(steps == 1) or not np.any(steps > 0):  # a count of beats
        return None
    ratio = float(np.median(rr_s[rr_s > 0]) / np.median(steps[steps > 0]))
    return stamps * min((*TIME_UNITS_S, 60.0), key=lambda unit: abs(np.log(unit / ratio)))


def _are_beat_times(stamps_s: FloatArray, rr_s: FloatArray) -> bool:
    """Whether each stamp is exactly the beat that ends, or begins, its interval."""
    steps_s = np.diff(stamps_s)
    agreement = max(np.mean(np.abs(steps_s - rr) < 0.003) for rr in (rr_s[1:], rr_s[:-1]))
    return bool(agreement > 0.8 and not np.any(steps_s < 0))


def _is_resampled(stamps_s: FloatArray, rr_s: FloatArray) -> bool:
    return bool(rr_s.sum() > 1.05 * (np.nanmax(stamps_s) - np.nanmin(stamps_s)) + 10)


def _started_earlier(recording: Recording, by_s: float) -> Recording:
    """The first stamp marks the end of the first interval, and the recording its beginning."""
    if recording.start_time is None:
        return recording
    day = max(recording.start_date or date(2000, 1, 1), date(100, 1, 1))
    start = datetime.combine(day, recording.start_time) - timedelta(seconds=by_s)
    start_date = start.date() if recording.start_date else None
    return replace(recording, start_time=start.time(), start_date=start_date)
