import tarfile
from pathlib import Path

import pytest


def _unpacked(folder):
    with tarfile.open(Path(__file__).with_name("released.tar.xz")) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder


@pytest.fixture
def released(tmp_path):
    """What the first release wrote for a simulated cohort: see make_released.py."""
    return _unpacked(tmp_path / "released")


@pytest.fixture(scope="session")
def rerun(tmp_path_factory):
    """The same, after this release has run into `results`, where a user had left notes."""
    from apnea_core.cli.main import main

    folder = _unpacked(tmp_path_factory.mktemp("rerun"))
    for name in ("paper/notes.csv", "nights/notes.html", "exports/a01.txt", "challenge/notes.txt"):
        (folder / "results" / "reports" / name).write_text("mine")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert main(["run", "--configfile", "mine.yaml", "--", "--cores", "2"]) == 0
    return folder
