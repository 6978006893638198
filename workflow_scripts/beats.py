"""Per record: from the input files to beats, quality and a copy of the lead that was used."""

import json
import sys
from pathlib import Path

from apnea_core.beats.params import BeatParams
from apnea_core.data.arrays import Json
from apnea_core.errors import InputError
from apnea_core.scoring.intake import take_in
from apnea_core.settings import from_plain
from apnea_core.storage.night_files import write_failure, write_night


def run(settings: Json, beats: Path, quality: Path, waveform: Path, *inputs: Path) -> None:
    """The recording is the first of `inputs`, or else named in the settings."""
    recording = inputs[0] if inputs else Path(settings["path"])
    params = from_plain(BeatParams, settings["beats"])
    try:
        night, facts = take_in(recording, params, **settings["input"])
    except InputError as error:
        write_failure(str(error), beats, quality, waveform)
    else:
        write_night(night, facts, beats, quality, waveform)


run(json.loads(sys.argv[1]), *map(Path, sys.argv[2:]))
