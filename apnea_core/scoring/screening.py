"""Scores recordings with the shipped model, by the steps that the workflow takes."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from apnea_core.beats.params import BeatParams
from apnea_core.data.arrays import Json
from apnea_core.data.night import Night
from apnea_core.data.night_info import NightInfo
from apnea_core.methods.pretrained import METHOD
from apnea_core.scoring.classify import classify
from apnea_core.scoring.intake import take_in
from apnea_core.scoring.scored_night import ScoredNight
from apnea_core.scoring.tabulate import minutes_table, records_table
from apnea_core.scoring.verdict_params import EvaluationParams
from apnea_core.sources.records import Record, records_of

NAME = "pretrained"


@dataclass(frozen=True, eq=False)
class Screening:
    """`minutes` has the columns of the minutes table; `summary` is a row of the records table.

    A value that cannot be given is None in `summary`, whose "message" then says why.
    """

    minutes: pd.DataFrame
    summary: Json


def screen(path: str | Path, fs: float | None = None, channel: str | None = None) -> Screening:
    """Find the apnea minutes of one recording, and estimate its class and AHI.

    Parameters
    ----------
    path
        An ECG or a list of beats, in any format of docs/formats.md.
    fs
        Sampling rate in Hz, for a file that does not state it.
    channel
        Name of the ECG channel, where it cannot be told from the names.

    Raises
    ------
    InputError
        If the file cannot be read. The message names the cause and the way out.
    """
    _, scored = score_record(records_of([Path(path)])[0], fs, channel)
    cuts = {NAME: METHOD.cut}
    row = records_table([scored], cuts, EvaluationParams()).to_dict("records")[0]
    summary = {name: None if pd.isna(value) else value for name, value in row.items()}
    return Screening(minutes_table([scored], cuts), summary)


def score_record(
    record: Record, fs: float | None, channel: str | None
) -> tuple[Night, ScoredNight]:
    """Reference labels are left for the caller to add."""
    night, facts = take_in(record.path, BeatParams(), fs, channel)
    table = METHOD.feature_table(night, METHOD.feature_params())
    scored = classify(METHOD, table, METHOD.shipped())
    info = NightInfo.from_plain({**facts, "name": record.name, "key": record.key})
    return night, ScoredNight(
        info, night.quality, {NAME: scored}, record.subject, in_pretrained=record.in_pretrained
    )
