"""Per record: evenly sampled RR and EDR series."""

import json
import sys
from pathlib import Path

from apnea_core.beats.series import SeriesParams, resample
from apnea_core.data.arrays import Json
from apnea_core.settings import from_plain
from apnea_core.storage.night_files import read_night
from apnea_core.storage.parquet import write_table


def run(settings: Json, output: Path, beats: Path, quality: Path) -> None:
    night = read_night(beats, quality)
    series = resample(night, from_plain(SeriesParams, settings)) if night else {}
    write_table(output, series, "series", settings)


run(json.loads(sys.argv[1]), *map(Path, sys.argv[2:]))
