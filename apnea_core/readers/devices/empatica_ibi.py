"""Empatica's IBI.csv: the Unix start heads a column of elapsed times, beside the intervals.

The wristband leaves out every beat that it doubts, so the times matter as much as the intervals.
"""

import re
from dataclasses import replace
from pathlib import Path

from apnea_core.data.recording import Recording
from apnea_core.errors import InputError
from apnea_core.readers.format import Format, Peek
from apnea_core.readers.tables.table import Role

_HEADING = re.compile(r"^\W*([1-3]\d{9})([.,]\d+)?\W+IBI\W*$", re.I)


def _read(path: Path, fs: float | None, channel: str | None) -> Recording:
    from apnea_core.readers.beat_lists import PULSE_DOUBT
    from apnea_core.readers.tables.meaning import read_table
    from apnea_core.readers.tables.time_column import with_unix_start
    from apnea_core.readers.text.layout import text_table

    start = next(filter(None, map(_HEADING.match, Peek(path).lines)))
    table = text_table(path)
    if len(table.columns) != 2:
        raise InputError(f"{path} does not hold a time and an interval a row. Export it again.")
    time, interval = table.columns
    columns = (
        replace(time, name="time", unit="s", role=Role.TIME),
        replace(interval, name="IBI", unit="s", role=Role.INTERVALS),
    )
    recording = read_table(replace(table, columns=columns), None, channel)
    assert recording.beat_times_s is not None
    # A table's times count from its first beat if that comes many hours in.
    last_s = max(float(block[-1, 0]) for block in table.blocks(columns[:1]))
    late_s = last_s - recording.duration_s if 0 < last_s - recording.duration_s < 1e7 else 0
    return with_unix_start(recording, int(start[1]) + late_s).remarking(doubts=[PULSE_DOUBT])


FORMAT = Format(lambda peek: peek.has_line(_HEADING.pattern), _read)
