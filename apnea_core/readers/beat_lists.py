"""Beat times from lists of RR intervals or of times."""

from pathlib import Path

import numpy as np

from apnea_core.data.arrays import FloatArray
from apnea_core.data.recording import Recording
from apnea_core.errors import InputError
from apnea_core.readers.limits import check_duration, gap_notes
from apnea_core.readers.naming import recording_name
from apnea_core.readers.resemblance import is_typical_rr

# A phone stamps an interval when it arrives, which can be a second or two late.
_MIN_DROPOUT_S = 2.5


def beats_recording(path: Path, times_s: FloatArray, notes: list[str]) -> Recording:
    """A recording that ends with its last beat."""
    times_s = np.unique(times_s)
    if len(times_s) < 3:
        raise InputError(f"{path} holds fewer than 3 beats. Export or copy it again.")
    check_duration(path, float(times_s[-1]))
    return Recording(
        name=recording_name(path),
        duration_s=float(times_s[-1]),
        beat_times_s=times_s,
        files=(path,),
        notes=tuple(notes),
    )


def times_from_intervals(
    path: Path, values: FloatArray, unit_s: float, stamps_s: FloatArray | None = None
) -> tuple[FloatArray, list[str]]:
    """Beat times from 0, and notes. `stamps_s` is when each interval was logged."""
    usable = values > 0
    rr_s = values[usable] * unit_s
    if len(rr_s) < 2 or not is_typical_rr(float(np.median(rr_s))) or np.mean(values < 0) > 0.02:
        raise InputError(
            f"{path} does not hold RR intervals of a heart beating 24 to 240 times a minute. "
            "Check the column and the unit in its heading, or name a column with --channel."
        )
    times_s = np.concatenate(([0], np.cumsum(rr_s)))
    if stamps_s is not None and np.isfinite(stamps_s[usable]).any():
        return _open_dropouts(path, times_s, stamps_s[usable])
    n_lost = np.count_nonzero(~usable)
    note = f"{n_lost} empty, zero or negative intervals were left out; later beats may be early."
    return times_s, [note] if n_lost else []


def _open_dropouts(
    path: Path, times_s: FloatArray, stamps_s: FloatArray
) -> tuple[FloatArray, list[str]]:
    """Delay the beats wherever the stamps pull ahead of the summed intervals, and stay ahead."""
    check_order(path, stamps_s, slack_s=_MIN_DROPOUT_S)
    stamped = np.flatnonzero(np.isfinite(stamps_s))
    lag_s = np.interp(np.arange(len(stamps_s)), stamped, (stamps_s - times_s[1:])[stamped])
    # The least lag of the next few beats: those that were only delivered late catch up.
    ahead = np.lib.stride_tricks.sliding_window_view(np.pad(lag_s, (0, 15), "edge"), 16)
    lasting_s = ahead.min(axis=1)
    delay_s = np.zeros(len(lag_s))
    level_s = lasting_s[0]
    for i, lag in enumerate(lasting_s.tolist()):
        if lag - level_s > _MIN_DROPOUT_S:
            delay_s[i] = lag - level_s
            level_s = lag
    times_s[1:] += np.cumsum(delay_s)
    return times_s, gap_notes(int(np.count_nonzero(delay_s)), float(delay_s.sum()))


def check_order(path: Path, times_s: FloatArray, slack_s: float = 0) -> None:
    """Refuse times that run backwards."""
    back = np.flatnonzero(np.diff(times_s) < -slack_s)
    if len(back):
        raise runs_backwards(path, int(back[0]) + 2)


def runs_backwards(path: Path, row: int) -> InputError:
    """The error for a time column that is out of order."""
    return InputError(
        f"{path}: time runs backwards at data row {row}. Sort the rows or split the file there; "
        "if the clocks were changed that night, give elapsed time."
    )
