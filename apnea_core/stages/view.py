"""Per record: what its page shows of the signal."""

from pathlib import Path

from apnea_core.io.atomic import write_json
from apnea_core.io.store import read_night
from apnea_core.report.view import night_view


def run(output: Path, beats: Path, quality: Path, waveform: Path) -> None:
    night = read_night(beats, quality, waveform)
    write_json(output, night_view(night) if night else {})
