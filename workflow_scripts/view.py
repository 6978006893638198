"""Per record: what its page shows of the signal."""

import sys
from pathlib import Path

from apnea_core.report.view import night_view
from apnea_core.storage.atomic import write_json
from apnea_core.storage.night_files import read_night


def run(output: Path, beats: Path, quality: Path, waveform: Path) -> None:
    night = read_night(beats, quality, waveform)
    write_json(output, night_view(night) if night else {})


run(*map(Path, sys.argv[1:]))
