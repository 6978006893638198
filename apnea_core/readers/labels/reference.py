"""Reference labels, from any supported format to one value a minute."""

from dataclasses import dataclass
from datetime import time
from pathlib import Path

import numpy as np

from apnea_core.data.arrays import FloatArray, Json
from apnea_core.errors import InputError
from apnea_core.readers.labels.event_types import ST_RESPIRATORY
from apnea_core.readers.labels.label_params import LabelParams
from apnea_core.readers.labels.label_tables import per_minute, read_label_table
from apnea_core.readers.limits import explain_failures
from apnea_core.readers.naming import beside
from apnea_core.readers.wfdb.annotations import (
    ATRIAL_PREMATURE,
    NOISE,
    NORMAL,
    Annotations,
    read_annotations,
)
from apnea_core.readers.wfdb.header import read_header

_ST_STAGES = {"W", "1", "2", "3", "4", "R", "MT", "M"}


@dataclass(frozen=True, eq=False)
class Reference:
    """`labels` are as from `read_labels`; `warnings` say what was assumed or left out."""

    labels: FloatArray
    warnings: tuple[str, ...] = ()


def read_reference(path: str | Path, facts: Json, params: LabelParams) -> Reference:
    """The labels of the night whose NightInfo, as plain data, is `facts`. Raises InputError."""
    start = facts.get("start_time")
    start_time = time.fromisoformat(start) if start else None
    return Reference(read_labels(path, duration_s=facts.get("duration_s"), start_time=start_time))


def label_files(path: str | Path) -> list[Path]:
    """Every file that reading these labels opens, `path` first. Never raises."""
    path = Path(path)
    header = beside(path, ".hea") if path.suffix.lower() in (".apn", ".st") else None
    return [path, header] if header else [path]


def read_labels(
    path: str | Path, *, duration_s: float | None = None, start_time: time | None = None
) -> FloatArray:
    """Read which minutes hold apnea.

    Parameters
    ----------
    path
        An .apn or .st file, a table with a row per minute, or a list of events.
    duration_s
        Length of the recording. An event list needs it to label the minutes after its last event.
    start_time
        Clock time of the recording's start, for files that give clock times.

    Returns
    -------
    labels
        For each minute from 0: 1 for apnea, 0 for none, NaN if unlabelled. It may be longer or
        shorter than the recording.
    """
    path = Path(path)
    with explain_failures(path):
        if path.suffix.lower() == ".apn":
            return _read_apn(path)
        if path.suffix.lower() == ".st":
            return _read_st(path)
        return read_label_table(path, duration_s, start_time)


def _read_apn(path: Path) -> FloatArray:
    annotations = read_annotations(path)
    # The database writes "A" and "N", which WFDB stores as the codes of two kinds of beat.
    # "~" marks a minute that could not be scored.
    used = np.isin(annotations.codes, (NORMAL, ATRIAL_PREMATURE, NOISE))
    times_s = _times_s(path, annotations)[used]
    if np.any(np.diff(times_s) < 30):
        raise InputError(f"{path} has more than one label a minute. Check that it is an .apn file.")
    codes = annotations.codes[used]
    values = np.where(codes == NOISE, np.nan, codes == ATRIAL_PREMATURE)
    return per_minute(path, np.round(times_s / 60), values)


def _read_st(path: Path) -> FloatArray:
    annotations = read_annotations(path)
    words = [set(note.split()) for note in annotations.notes]
    used = np.array([bool(note & (_ST_STAGES | ST_RESPIRATORY)) for note in words], bool)
    is_apnea = np.array([bool(note & ST_RESPIRATORY) for note in words], bool)
    # A note opens its 30 s epoch. Rounding, because the first sits at sample 1 and not 0.
    epochs = np.round(_times_s(path, annotations) / 30)
    return per_minute(path, epochs[used] // 2, is_apnea[used])


def _times_s(path: Path, annotations: Annotations) -> FloatArray:
    tick_hz = annotations.tick_hz
    if tick_hz is None and (header := beside(path, ".hea")):
        tick_hz = read_header(header).frame_hz
    if tick_hz is None:
        # Labels kept apart from their record: the format fixes their spacing, so that is the clock.
        steps = np.diff(np.unique(annotations.ticks).astype(float))
        if len(steps) < 2:
            raise InputError(f"{path} does not give its rate. Put the .hea file beside it.")
        tick_hz = float(np.median(steps)) / (60 if path.suffix.lower() == ".apn" else 30)
    return annotations.ticks / tick_hz
