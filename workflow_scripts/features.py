"""Per record and method: a table with a row per minute."""

import json
import sys
from pathlib import Path

from apnea_core.data.arrays import Json
from apnea_core.methods import lookup
from apnea_core.settings import from_plain
from apnea_core.storage.night_files import read_night
from apnea_core.storage.parquet import write_table


def run(settings: Json, output: Path, beats: Path, quality: Path, *further: Path) -> None:
    """`further` are the files of the method's `inputs`, in that order."""
    method = lookup.load(settings["method"])
    night = read_night(beats, quality, **dict(zip(method.inputs, further, strict=True)))
    params = from_plain(method.feature_params, settings["features"])
    table = method.feature_table(night, params) if night else {}
    facts = {**settings, "has_waveform": bool(night and night.has_waveform)}
    write_table(output, table, "features", facts)


run(json.loads(sys.argv[1]), *map(Path, sys.argv[2:]))
