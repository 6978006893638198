"""Beat times of a UCDDB study, as ucddbNNN.txt. The subject table beside it has the start."""

from dataclasses import replace
from pathlib import Path

from apnea_core.data.recording import Recording
from apnea_core.readers.format import Format, Peek
from apnea_core.readers.labels.ucddb_subjects import read_study, subject_tables, ucddb_name
from apnea_core.readers.text import any_text


def _recognises(peek: Peek) -> bool:
    path = peek.path
    return path.name.lower() == f"{ucddb_name(path)}.txt" and bool(subject_tables(path.parent))


def _read(path: Path, fs: float | None, channel: str | None) -> Recording:
    recording, study = any_text.FORMAT.read(path, fs, channel), read_study(path)
    if study is None or recording.start_time is not None:
        return recording
    return replace(recording, start_time=study.start_time)


FORMAT = Format(_recognises, _read, lambda path: subject_tables(path.parent))
