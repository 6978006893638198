"""The workflow deletes or overwrites only what it wrote."""

import json
import shutil

import pytest
from workflow.running import apnea_run, assert_same_tables, contents, only, snakemake

pytestmark = pytest.mark.xdist_group("small")

FOLDERS = ("reports/paper", "reports/challenge", "reports/nights", "reports/exports", "beats")


def put(path, text="mine"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def test_files_among_the_results_outlive_every_run(small_copy):
    results = small_copy / "results"
    mine = [put(results / folder / "thesis.tex") for folder in FOLDERS]
    snakemake(small_copy, "--forceall", config=only("correa") | {"records": ["a01", "a02"]})
    pages = sorted(path.name for path in (results / "reports" / "nights").iterdir())
    assert pages == ["a01.html", "a02.html", "thesis.tex"]
    snakemake(small_copy, "--delete-all-output", config=only("correa"))
    assert [path.read_text() for path in mine] == ["mine"] * len(FOLDERS)


def test_files_in_the_way_are_named_before_anything_is_written(small_source):
    names = ["reports/index.html", "reports/exports/a01.apn", "reports/paper/correa_table_2.csv"]
    names += ["beats/a01.parquet", "logs/tables.log", "models/correa.json"]
    for name in names:
        put(small_source / name)
    before = contents(small_source)
    message = apnea_run(small_source, "--source", "source", "--out", ".", status=2).stderr
    assert all(name in message for name in names)
    assert contents(small_source) == before and not (small_source / ".snakemake").exists()


def test_an_edited_result_is_the_users(small_copy):
    edited = put(small_copy / "results" / "reports" / "records.csv")
    assert "records.csv" in snakemake(small_copy, "--forceall", config=only("correa"), status=2)
    assert edited.read_text() == "mine"


def test_a_source_among_the_outputs_is_refused(small_run, tmp_path):
    shutil.copytree(small_run / "source", tmp_path / "reports" / "exports")
    before = contents(tmp_path)
    done = apnea_run(tmp_path, "--source", "reports/exports", "--out", ".", status=2)
    assert "among the outputs" in done.stderr and contents(tmp_path) == before


def test_a_dry_run_changes_nothing_that_a_live_run_reads(small_run, small_source):
    put(small_source / "mine.json", json.dumps(only("correa")))
    apnea_run(small_source, "--source", "source", "--configfile", "mine.json")
    results = small_source / "results"
    assert_same_tables(results, small_run / "results")
    settings = {path: path.read_bytes() for path in results.glob(".snakemake/**/*config*.json")}
    before = contents(results)
    apnea_run(small_source, "--source", "source", "--", "--dry-run")
    assert settings and all(path.read_bytes() == old for path, old in settings.items())
    assert contents(results) == before
