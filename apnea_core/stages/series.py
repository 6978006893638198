"""Per record: evenly sampled RR and EDR series."""

from pathlib import Path

from apnea_core.arrays import Json
from apnea_core.beats.series import SeriesParams, resample
from apnea_core.io.store import read_night
from apnea_core.io.tables import write_table
from apnea_core.settings import from_plain


def run(settings: Json, output: Path, beats: Path, quality: Path) -> None:
    night = read_night(beats, quality)
    series = resample(night, from_plain(SeriesParams, settings)) if night else {}
    write_table(output, series, "series", settings)
