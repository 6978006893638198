"""The tables of a recording with several nights, from scores that are known in advance."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from apnea_core.data.night_info import NightInfo
from apnea_core.evaluation.assemble import assemble
from apnea_core.scoring.classify import Scored
from apnea_core.scoring.scored_night import ScoredNight
from apnea_core.scoring.verdict_params import EvaluationParams

# The AHI is the apnea minutes per hour.
CALIBRATION = {"format": 1, "offset": 0.0, "slope": 1.0, "root_margin": 1.0}
DAY, BEDTIME = 1440, 780


def patch(*apnea_minutes, length=480, labelled=False, **facts):
    """A day for each count. Every waking minute scores as apnea."""
    scores, periods = np.ones(DAY * len(apnea_minutes)), []
    for day, apnea in enumerate(apnea_minutes):
        start = DAY * day + BEDTIME
        scores[start + apnea : start + length] = 0
        periods.append((start, start + length))
    info = NightInfo("p", "p", 60.0 * len(scores), **{"periods": tuple(periods), **facts})
    for first, end, _ in info.rhythms:
        scores[first:end] = np.nan
    scored = {"multiscale": Scored(scores, scores, calibration=CALIBRATION)}
    return ScoredNight(info, np.ones(len(scores)), scored, "p", scores if labelled else None)


def tables(night):
    return assemble([night], {"multiscale": {}}, {}, EvaluationParams())


def summed(*apnea_minutes, **options):
    return tables(patch(*apnea_minutes, **options)).records.iloc[0]


def test_each_period_has_its_row_and_records_sums_them_up():
    found = tables(patch(320, 160, 0))
    rows, row = found.sleep_periods, found.records.iloc[0]
    assert rows["period"].tolist() == [0, 1, 2]
    assert rows["start_s"].tolist() == [46800, 133200, 219600]
    assert (rows["end_s"] - rows["start_s"]).tolist() == [28800] * 3
    assert rows["ahi"].tolist() == [40, 20, 0]
    assert rows["class"].tolist() == ["A", "A", "C"]
    assert rows["finding"].tolist()[::2] == ["likely", "unlikely"]
    columns = ["ahi", "class", "apnea_minutes", "scorable_minutes", "minutes", "periods"]
    assert row[columns].tolist() == [20, "A", 480, 1440, 3 * DAY, 3]


@pytest.mark.parametrize(("apnea", "expected"), [(4, "C"), (60, "B"), (100, "A")])
def test_the_class_does_not_grow_with_the_nights(apnea, expected):
    row = summed(*[apnea] * 7, labelled=True)
    assert (row["class"], row["reference_class"]) == (expected, expected)
    assert row["reference_apnea_minutes"] == row["apnea_minutes"] == 7 * apnea


def test_night_metrics_judge_the_mean_night():
    assert tables(patch(*[4] * 14, labelled=True)).night_metrics["correct"].tolist() == [1]


def test_quiet_nights_do_not_outvote_a_likely_one():
    assert summed(*[0] * 7)["finding"] == "unlikely"
    row = summed(320, *[0] * 13)
    assert row["p_ahi_15"] < 0.01
    assert row["finding"] == "inconclusive"
    assert "likely on 1 of the 14 nights" in row["message"]


@pytest.mark.parametrize(("apnea", "finding"), [(0, "inconclusive"), (170, "likely")])
def test_short_nights_do_not_add_up_to_a_long_one(apnea, finding):
    row = summed(*[apnea] * 5, length=180)
    assert (row["status"], row["finding"]) == ("too_short", finding)
    assert row[["class", "ahi"]].isna().all()


def test_minutes_keep_their_scores_and_say_why_they_do_not_count():
    night = patch(10, rhythms=((800, 830, "atrial flutter"),))
    night.scored["multiscale"].scores[900] = np.nan
    rows = tables(night).minutes.loc[[779, 780, 800, 900, 1259, 1260]]
    assert rows["reason"].tolist() == [
        *("outside sleep", "", "atrial flutter", "poor signal", "", "outside sleep")
    ]
    assert rows["period"].fillna(-1).tolist() == [-1, 0, 0, 0, 0, -1]
    assert rows["score"].fillna(-1).tolist() == [1, 1, -1, -1, 0, 1]


def test_without_sleep_there_is_no_verdict():
    found = tables(patch(400, periods=(), no_sleep="No sleep."))
    row = found.records.iloc[0]
    assert (row["finding"], row["message"], row["periods"]) == ("inconclusive", "No sleep.", 0)
    assert row[["class", "ahi", "apnea_minutes", "p_ahi_15"]].isna().all()
    assert found.sleep_periods.empty


@pytest.mark.parametrize("hidden", [900, DAY])
def test_without_sleep_the_rhythm_is_still_named(hidden):
    row = summed(0, periods=(), no_sleep="No sleep.", rhythms=((0, hidden, "atrial flutter"),))
    assert "atrial flutter" in row["message"]


def test_an_ordinary_night_is_one_period_with_the_same_verdict():
    found = tables(patch(100, periods=None, notes=("Read as ms.",)))
    shared = found.sleep_periods.columns.intersection(found.records.columns)
    pd.testing.assert_frame_equal(found.sleep_periods[shared], found.records[shared])
    assert found.sleep_periods.loc[0, ["period", "start_s", "end_s"]].tolist() == [0, 0, 86400]
    assert found.records.loc[0, "notes"] == "Read as ms."


def test_a_method_that_failed_says_so_in_each_row():
    found = tables(replace(patch(0, 0, method_failures={"multiscale": "No memory."}), scored={}))
    for table in (found.records, found.sleep_periods):
        assert set(zip(table["status"], table["message"], strict=True)) == {
            ("failed", "No memory.")
        }
