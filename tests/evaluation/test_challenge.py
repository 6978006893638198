"""The Challenge's answer files and scores."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

from apnea_core.data.night_info import NightInfo
from apnea_core.evaluation.challenge import write_challenge


def test_answers_and_scores(tmp_path):
    calls = {"x01": [1, 1, 0], "x02": [1, np.nan, 0], "x03": [np.nan] * 3, "a01": [1, 1, 1]}
    minutes = [(name, "m", call) for name, own in calls.items() for call in own]
    row = {"method": ["m"], "split": ["test"]}
    results = SimpleNamespace(
        nights=[NightInfo(name, name) for name in calls],
        minutes=pd.DataFrame(minutes, columns=["record", "method", "apnea"]),
        metrics=pd.DataFrame({**row, "minutes": 15, "tp": 1, "tn": 2, "fp": 4, "fn": 8}),
        night_metrics=pd.DataFrame({**row, "rule": "apnea minutes", "correct": 5, "records": 6}),
    )
    write_challenge(results, tmp_path, {"x01": 4, "x02": 2}, apnea_night_minutes=2)
    assert (tmp_path / "m/event-1.txt").read_text() == "x01 A\nx02 C\nx03 ?\n"
    letters = (tmp_path / "m/event-2.txt").read_text().split()[2::3]
    assert letters == ["AANN", "AN", "NNN"]
    assert (tmp_path / "scores.csv").read_text().splitlines()[1] == "m,test,5,6,3,15"
