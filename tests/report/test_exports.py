"""Each export is read back by a library that had no part in writing it."""

from datetime import date, datetime, time

import numpy as np
import pyedflib
import pytest
from report.made_up import calls, cycling_night, make_results

from apnea_core.data.night_info import NightInfo
from apnea_core.readers.labels.reference import read_labels
from apnea_core.report.exports import write_exports
from apnea_core.report.view import night_view
from apnea_core.report.wfdb_writer import CODES, write_annotations
from apnea_core.storage.ownership import claim

# wfdb 4.3 uses a keyword that pandas 3.1 deprecates.
pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")


def rdann(path):
    import wfdb

    return wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])


def read_edf(path):
    with pyedflib.EdfReader(str(path)) as file:
        return file.getStartdatetime(), list(zip(*file.readAnnotations(), strict=True))


def test_apn_has_a_mark_a_minute_and_unscorable_is_not_normal(report):
    marks = rdann(report / "exports" / "zoe.apn")
    expected = "N" * 10 + "A" * 3 + "N" * 47 + "A" * 110 + "N" * 30 + "~" * 4 + "N" * 96
    assert "".join(marks.symbol) == expected
    assert marks.fs == 100
    assert marks.sample.tolist() == list(range(0, 300 * 6000, 6000))
    assert set(rdann(report / "exports" / "flat.apn").symbol) == {"~"}


def test_apn_serves_as_labels_again(report):
    np.testing.assert_array_equal(read_labels(report / "exports" / "zoe.apn"), calls())


@pytest.mark.parametrize(("fs", "resolution"), [(None, 1000), (250.0, 250), (499.31, 499.31)])
def test_beats(tmp_path, fs, resolution):
    night = cycling_night(30, gap_s=(600, 1500))
    info = NightInfo("a", "a.1", night.duration_s, fs=fs)
    write_exports(make_results([(info, calls(30), {})]), tmp_path, lambda key: night_view(night))
    beats = rdann(tmp_path / "exports" / "a.1.qrs")
    assert beats.fs == resolution
    assert beats.sample / beats.fs == pytest.approx(night.beats.time_s, abs=1 / resolution)
    assert {i: s for i, s in enumerate(beats.symbol) if s != "N"} == {99: "Q", 131: "|"}
    labels = rdann(tmp_path / "exports" / "a.1.apn")
    assert (labels.sample / labels.fs // 60).tolist() == list(range(30))


def test_bytes_equal_those_of_wfdb(tmp_path):
    import wfdb

    samples = np.cumsum([0, 1, 1023, 1024, 65535, 65536, 0, 2**30])
    symbols = list("NAQ~|NAN")
    wfdb.wrann("theirs", "ann", samples, symbol=symbols, fs=1000, write_dir=str(tmp_path))
    write_annotations(tmp_path / "ours", samples, np.array([CODES[s] for s in symbols]), 1000.0)
    assert (tmp_path / "ours").read_bytes() == (tmp_path / "theirs.ann").read_bytes()


def test_edf_annotations(report):
    start, annotations = read_edf(report / "exports" / "zoe.annotations.edf")
    assert start == datetime(2021, 3, 4, 23, 10)
    assert "pretrained" in annotations[0][2]
    assert annotations[1:] == [
        (600, 180, "Apnea"),
        (3600, 6600, "Apnea"),
        (12000, 240, "Unscorable"),
    ]


def test_edf_ends_with_the_recording_and_survives_a_date_it_cannot_hold(tmp_path, views):
    info = NightInfo(
        "a", "nap", 1170.0, start_time=time(1, 2, 3, 500000), start_date=date(1979, 1, 1)
    )
    results = make_results([(info, calls(20, [(18, 20)]), {})], simulated=True)
    write_exports(results, tmp_path, views.get)
    start, annotations = read_edf(tmp_path / "exports" / "nap.annotations.edf")
    assert start.time().replace(microsecond=0) == time(1, 2, 3)
    assert "simulated" in annotations[0][2]
    assert annotations[1:] == [(1080, 90, "Apnea")]


def test_exports_count_only_the_sleep_periods(tmp_path, views):
    info = NightInfo("a", "nap", 1200.0, periods=((4, 12),))
    write_exports(make_results([(info, calls(20, [(2, 6)]), {})]), tmp_path, views.get)
    assert "".join(rdann(tmp_path / "exports" / "nap.apn").symbol) == "~~~~AANNNNNN" + "~" * 8
    assert set(read_edf(tmp_path / "exports" / "nap.annotations.edf")[1][1:]) == {
        (0, 240, "Outside sleep"),
        (240, 120, "Apnea"),
        (240, 480, "Sleep period 0"),
        (720, 480, "Outside sleep"),
    }


def test_no_labels_are_left_for_a_night_that_was_not_scored(tmp_path, views):
    def export(apnea, **facts):
        entry = (NightInfo("a", "nap", 1200.0, **facts), apnea, {})
        write_exports(make_results([entry]), tmp_path, views.get)
        return sorted(path.name for path in (tmp_path / "exports").iterdir())

    claim(tmp_path, "screen", [tmp_path / "exports" / "nap.apn"], [])
    assert export(calls(20)) == ["nap.annotations.edf", "nap.apn", "nap.qrs"]
    assert export(None) == ["nap.qrs"]
    assert export(None, failure="cut short") == []
