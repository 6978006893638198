import os
import shutil

import pytest
from workflow.running import assert_same_tables, jobs, only, snakemake, table

from apnea_core.simulate.cohort import write_record
from apnea_core.simulate.sleeper import simulate_night

pytestmark = pytest.mark.xdist_group("small")

AGGREGATES = {"classify:correa": 1, "tables": 1, "pages": 1}
ONE_RECORD = {"beats": 1, "series": 1, "view": 1, "features:correa": 1}


def burg(order):
    config = only("correa")
    config["methods"]["correa"]["features"] = {"burg_order": order}
    return config


def test_an_incremental_result_equals_a_cold_one_on_other_cores(
    small_run, small_copy, small_source
):
    ran = jobs(snakemake(small_copy, config=burg(8)))
    assert ran == {"features:correa": 3, "fit:correa": 1, **AGGREGATES}
    snakemake(small_source, config=burg(8), cores=1)
    assert_same_tables(small_copy / "results", small_source / "results")
    before, after = (table(folder / "results", "minutes") for folder in (small_run, small_copy))
    assert not before["score"].equals(after["score"])


def test_an_unlabelled_record_costs_itself_and_the_aggregates(small_copy):
    write_record(simulate_night(0.5, 0.5, seed=9), small_copy / "source", "new", labelled=False)
    assert jobs(snakemake(small_copy, config=only("correa"))) == {**ONE_RECORD, **AGGREGATES}
    assert "new" in set(table(small_copy / "results", "records")["record"])


def test_an_input_replaced_by_an_older_file_is_noticed(small_copy):
    signal = small_copy / "source" / "a01.dat"
    shutil.copy(small_copy / "source" / "a02.dat", signal)
    os.utime(signal, (1e9, 1e9))
    ran = jobs(snakemake(small_copy, "--dry-run", config=only("correa")))
    assert ran == {**ONE_RECORD, "fit:correa": 1, **AGGREGATES}


def test_the_cache_serves_other_folders_and_nothing_stale(small_source, tmp_path):
    (cache := tmp_path / "cache").mkdir()
    env = {**os.environ, "SNAKEMAKE_OUTPUT_CACHE": str(cache)}
    other = shutil.copytree(small_source, tmp_path / "other")
    target = "results/features/correa/a01.parquet"

    def cached_by(folder, config):
        before = set(cache.iterdir())
        snakemake(folder, target, "--cache", config=config, env=env)
        return len(set(cache.iterdir()) - before)

    assert cached_by(small_source, burg(16)) == 0  # these are not the public recordings
    shutil.rmtree(small_source / "results")
    asked = {"cache_own_recordings": True}
    assert cached_by(small_source, burg(16) | asked) == 5
    assert cached_by(other, burg(16) | asked) == 0
    assert (other / target).resolve() == (small_source / target).resolve()
    assert cached_by(other, burg(8) | asked) == 1
    shutil.copy2(other / "source" / "a02.dat", other / "source" / "a01.dat")
    assert cached_by(other, burg(8) | asked) == 5


def test_the_public_database_is_cached_unasked(data, tmp_path):
    (cache := tmp_path / "cache").mkdir()
    env = {**os.environ, "SNAKEMAKE_OUTPUT_CACHE": str(cache)}
    config = {"source": str(data / "apnea-ecg")}
    snakemake(tmp_path, "results/beats/a01.parquet", "--cache", config=config, env=env)
    assert (tmp_path / "results" / "beats" / "a01.parquet").resolve().parent == cache
