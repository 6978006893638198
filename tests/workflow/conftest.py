import shutil

import pytest
from workflow.running import only, snakemake, spied

from apnea_core.simulate.cohort import write_cohort


@pytest.fixture(scope="session")
def full_run(tmp_path_factory):
    """All methods on six simulated nights. Read it; copy it to change it."""
    folder = tmp_path_factory.mktemp("full")
    write_cohort(folder / "source", learning=5, test=1, hours=2.1)
    (folder / "output.txt").write_text(snakemake(folder, env=spied(opened=folder)))
    return folder


@pytest.fixture(scope="session")
def small_run(tmp_path_factory):
    """Correa's method alone, on three short simulated nights."""
    folder = tmp_path_factory.mktemp("small")
    write_cohort(folder / "source", learning=3, test=0, hours=0.5)
    snakemake(folder, config=only("correa"))
    return folder


@pytest.fixture
def small_copy(small_run, tmp_path):
    return shutil.copytree(small_run, tmp_path / "copy")


@pytest.fixture
def small_source(small_run, tmp_path):
    """A folder with the small run's source, and no results yet."""
    shutil.copytree(small_run / "source", tmp_path / "fresh" / "source")
    return tmp_path / "fresh"
