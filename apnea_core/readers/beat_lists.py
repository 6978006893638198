"""Recordings from lists of RR intervals or of beat times."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from apnea_core.data.arrays import FloatArray
from apnea_core.data.recording import Recording
from apnea_core.errors import InputError
from apnea_core.readers.limits import check_duration, check_gaps, gap_notes
from apnea_core.readers.naming import recording_name
from apnea_core.readers.stamps import dropouts_s

PULSE_DOUBT = (
    "These are pulse intervals from an optical sensor. The methods are not validated on them, "
    "only on heartbeats from an ECG."
)
_LONGEST_RR_S = 10


def is_typical_rr(rr_s: float) -> bool:
    """Whether this could be the median interval of a recording: 24 to 240 beats a minute."""
    return 0.25 <= rr_s <= 2.5


def is_sleepers_rr(rr_s: float) -> bool:
    """Whether this is a usual median interval for a night: 40 to 100 beats a minute."""
    return 0.6 <= rr_s <= 1.5


def beats_recording(path: Path, times_s: FloatArray, notes: Iterable[str] = ()) -> Recording:
    """A recording that ends with its last beat."""
    times_s = np.unique(times_s)
    if len(times_s) < 3:
        raise InputError(f"{path} holds fewer than 3 beats. Export or copy it again.")
    check_span(path, times_s, float(times_s[-1]))
    return Recording(
        name=recording_name(path),
        duration_s=float(times_s[-1]),
        beat_times_s=times_s,
        files=(path,),
        notes=tuple(notes),
    )


def check_span(path: Path, times_s: FloatArray, duration_s: float) -> None:
    """Refuse beats that are spread over too long a time, or over nearly none of it."""
    check_duration(path, duration_s)
    check_gaps(path, duration_s, float(np.minimum(np.diff(times_s), _LONGEST_RR_S).sum()))


def check_intervals(path: Path, rr_s: FloatArray) -> None:
    """Refuse values that are not a heart's intervals in seconds."""
    usable_s = rr_s[rr_s > 0]
    if (
        len(usable_s) < 2
        or not is_typical_rr(float(np.median(usable_s)))
        or np.mean(rr_s < 0) > 0.02
        or (np.ptp(usable_s) > 0 and not np.any(usable_s % 1))
    ):
        raise InputError(
            f"{path} does not hold RR intervals of a heart beating 24 to 240 times a minute. "
            "Check the column and the unit in its heading, or name a column with --channel."
        )


def intervals_recording(
    path: Path, rr_s: FloatArray, stamps_s: FloatArray | None = None
) -> Recording:
    """Beats from 0. `stamps_s` is when each interval was logged, and shows where some are lost."""
    check_intervals(path, rr_s)
    usable = rr_s > 0
    lost_s: FloatArray = np.zeros(1)
    warnings: list[str] = []
    if stamps_s is not None:
        lost_s, warnings = dropouts_s(rr_s[usable], stamps_s[usable])
    # Beside a stamp, an empty cell is a packet in which no beat ended.
    if n_left_out := np.count_nonzero(~usable if stamps_s is None else rr_s <= 0):
        warnings.append(
            f"{n_left_out} empty, zero or negative intervals were left out; later beats may be "
            "early."
        )
    times_s = np.append(0, np.cumsum(rr_s[usable] + lost_s))
    notes = gap_notes(int(np.count_nonzero(lost_s)), float(lost_s.sum()))
    return beats_recording(path, times_s, notes).remarking(warnings=warnings)
