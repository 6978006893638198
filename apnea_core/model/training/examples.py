"""The nights that the shipped model learns from."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from apnea_core.beats.analyse import analyse
from apnea_core.beats.params import BeatParams
from apnea_core.data.arrays import FloatArray
from apnea_core.data.night import Night
from apnea_core.errors import UsageError
from apnea_core.readers.labels.reference import read_labels
from apnea_core.readers.read import read_recording
from apnea_core.sources import databases


@dataclass(frozen=True, eq=False)
class LabelledNight:
    """A night to learn from. `labels` is 1, 0 or NaN per minute; `ahi` is the clinical one."""

    record: str
    subject: str
    fold: int
    night: Night
    labels: FloatArray
    ahi: float | None = None

    @property
    def minute_labels(self) -> FloatArray:
        """`labels`, cut or padded to the night's length."""
        minutes = self.night.n_minutes
        return np.concatenate([self.labels, np.full(minutes, np.nan)])[:minutes]


def learning_set(folder: Path | str) -> list[LabelledNight]:
    """Apnea-ECG's 35 learning records, from their .qrs beat times even where there is an ECG."""
    folder = Path(folder)
    clinical = databases.read_clinical(folder)
    examples = []
    for name, (_, subject, fold) in databases.LEARNING_SET.items():
        header = folder / f"{name}.hea"
        if name not in clinical or not databases.learning_entry(header):
            raise UsageError(
                f"{folder} lacks Apnea-ECG's record {name} or its row in "
                f"{databases.CLINICAL_TABLE}. Name a folder with the whole learning set."
            )
        recording = replace(read_recording(header), ecg=None, fs=None)
        if recording.beat_times_s is None:
            raise UsageError(f"{folder} lacks {name}.qrs, the beat times to learn from. Add it.")
        night, labels = analyse(recording, BeatParams()), read_labels(header.with_suffix(".apn"))
        examples.append(LabelledNight(name, subject, fold, night, labels, clinical[name].ahi))
    return examples
