"""`apnea screen` deletes and overwrites only what it wrote."""

import shutil

import numpy as np
import pandas as pd
import pytest

from apnea_core.cli.main import main
from apnea_core.simulate.sleeper import simulate_night
from apnea_core.storage.folder_lock import locked


@pytest.fixture
def study(tmp_path, monkeypatch):
    """The working directory, with the recordings of two patients in raw/."""
    (tmp_path / "raw").mkdir()
    rr_s = np.diff(simulate_night(0.2, 0.5, seed=1).beat_times_s)
    for name in ("ann", "bob"):
        np.savetxt(tmp_path / "raw" / f"{name}.txt", rr_s, "%.3f", header="RR", comments="")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def screen(words):
    return main(["screen", *words.split()])


def put(path, text="mine"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    "name",
    ["index.html", "records.csv", "run.json", "nights/ann.html", "exports/ann.apn", "nights"],
)
def test_a_file_in_the_way_is_named_and_nothing_is_written(study, capsys, name):
    put(study / "reports" / name)
    before = snapshot(study)
    assert screen("raw --out .") == 2
    assert f"reports/{name}" in capsys.readouterr().err and snapshot(study) == before


def test_a_second_run_removes_earlier_patients_and_nothing_else(study, capsys):
    mine = [put(study / "out/reports" / name) for name in ("paper/thesis.tex", "nights/cy.html")]
    assert screen("raw/ann.txt --out out") == 0
    mine += [put(study / "out/reports/exports" / name) for name in ("ann.qrs", "ann.notes")]
    assert screen("raw/bob.txt --out out") == 0
    assert "ann.qrs" in capsys.readouterr().err
    assert [path.read_text() for path in mine] == ["mine"] * 4
    assert set(study.glob("out/reports/*/ann*")) == set(mine[2:])


def test_an_edited_table_stops_the_next_run_until_it_is_moved(study, capsys):
    screen("raw/ann.txt --out out")
    table = put(study / "out/reports/records.csv", "with my notes")
    assert screen("raw/ann.txt --out out") == 2
    assert "records.csv (changed" in capsys.readouterr().err
    moved = table.rename(table.with_name("noted.csv"))
    assert screen("raw/ann.txt --out out") == 0 and moved.read_text() == "with my notes"


@pytest.mark.parametrize(
    "source", ["out/reports/exports/ann.qrs", "out/reports/exports", "link.qrs"]
)
def test_no_input_lies_under_the_report(study, capsys, source):
    screen("raw/ann.txt --out out")
    (study / "link.qrs").symlink_to(study / "out/reports/exports/ann.qrs")
    before = snapshot(study)
    assert screen(f"{source} --out out") == 2
    assert source in capsys.readouterr().err and snapshot(study) == before


def test_recordings_in_an_output_folder_are_found_and_its_outputs_are_not(study):
    shutil.copytree(study / "raw", study / "site" / "raw")
    assert screen("site/raw --out site") == 0
    for _ in range(2):
        assert screen(". --out .") == 0
        assert len(pd.read_parquet(study / "reports" / "records.parquet")) == 4


def test_a_star_may_name_the_output_folder_and_label_files(study, capsys):
    put(study / "other.events.csv", "onset,duration,type\n70,20,Apnea\n")
    screen("raw --out out")
    assert screen("other.events.csv out raw --out out") == 0
    assert "other.events.csv holds labels" in capsys.readouterr().err
    assert screen("other.events.csv --out out") == 1
    assert "labels" in capsys.readouterr().err


def test_two_runs_do_not_share_a_folder(study, capsys):
    with locked(study / "out"):
        assert screen("raw --out out") == 2
    assert "Another run" in capsys.readouterr().err


def test_a_nights_page_names_no_folder_that_was_typed(study):
    (study / "raw").rename(study / "Dr Quentin")
    (study / "Dr Quentin" / "ann.apn").write_bytes(b"\x00\x04" * 5)
    assert main(["screen", "Dr Quentin", "--out", "out"]) == 1
    page = (study / "out/reports/nights/ann.html").read_text()
    assert "ann.apn" in page and "Quentin" not in page
