"""The first release's functions, arguments, flags, settings and columns are all still there."""

import inspect
import json
from pathlib import Path

import pandas as pd
import pytest

import apnea_core
from apnea_core.cli.main import main
from apnea_core.config.load import leaves
from apnea_core.config.schema import Config

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())


def test_names_and_arguments():
    assert set(RELEASED["names"]) <= set(apnea_core.__all__)
    assert all(getattr(apnea_core, name) for name in apnea_core.__all__)
    for name, arguments in RELEASED["arguments"].items():
        signature = inspect.signature(getattr(apnea_core, name))
        assert list(signature.parameters)[: len(arguments)] == arguments
        signature.bind(*arguments)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(RELEASED["flags"][command]) <= set(capsys.readouterr().out.split())


def test_settings():
    assert set(RELEASED["settings"]) <= dict(leaves(Config())).keys()


def test_what_the_functions_return(released):
    night = released / "source" / "a01.hea"
    recording, result = apnea_core.read_recording(night), apnea_core.screen(night)
    assert all(hasattr(recording, name) for name in RELEASED["recording"])
    assert set(RELEASED["columns"]["reports/records.parquet"]) <= set(result.summary)
    assert set(RELEASED["columns"]["reports/minutes.parquet"]) <= set(result.minutes)


@pytest.mark.xdist_group("rerun")
def test_files_and_columns(rerun, released):
    for name, columns in RELEASED["columns"].items():
        now, then = rerun / "results" / name, released / "results" / name
        assert now.stat().st_mtime > then.stat().st_mtime, f"{name} was not written again"
        assert set(columns) <= set(pd.read_parquet(now).columns), name
    for path in released.glob("results/reports/**/*.*"):
        assert (rerun / path.relative_to(released)).is_file()
