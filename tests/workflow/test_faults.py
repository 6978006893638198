"""After a kill, a full disk or a passing failure, the next run gives the same tables."""

import os
import shlex
import signal
import subprocess
import time

import pyarrow.parquet as pq
import pytest
from workflow.mirror import serving
from workflow.needs import need_namespaces
from workflow.running import (
    apnea_run,
    assert_same_tables,
    command,
    jobs,
    only,
    snakemake,
    spied,
    table,
)

from apnea_core.storage.folder_lock import locked

pytestmark = pytest.mark.xdist_group("small")


def kill_when(condition, folder, config):
    words = command(folder, config=config)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(words, cwd=folder, start_new_session=True, **quiet) as process:
        while not condition():
            assert process.poll() is None, "the run ended before it could be killed"
            time.sleep(0.002)
        os.killpg(process.pid, signal.SIGKILL)
    assert not (folder / "results" / "reports" / "index.html").exists()


def test_killed_mid_download(small_run, tmp_path):
    with serving(small_run / "source") as mirror:
        mirror.faults["a02.dat"] = ["stall"]
        config = {**only("correa"), "source": mirror.url}
        kill_when(lambda: any(tmp_path.glob("results/download/*/.a02.dat*")), tmp_path, config)
        assert not any(tmp_path.glob("results/download/*/a02.dat"))
        snakemake(tmp_path, config=config)
    assert_same_tables(tmp_path / "results", small_run / "results")


@pytest.mark.parametrize("written", ["beats/*.parquet", "reports/*minutes*"])
def test_killed_mid_stage(small_run, small_source, written):
    results = small_source / "results"
    kill_when(lambda: any(results.glob(written)), small_source, only("correa"))
    for path in results.rglob("*.parquet"):
        pq.read_table(path)
    snakemake(small_source, config=only("correa"))
    assert_same_tables(results, small_run / "results")


def test_a_full_disk(small_run, small_source):
    need_namespaces()
    run = shlex.join(command(small_source, config=only("correa")))
    script = f"""
        mkdir results && mount -t tmpfs -o size=700k none results || exit 9
        {run} > full.txt 2>&1 && exit 8
        mount -o remount,size=100m results && {run} && cp -r results kept
    """
    done = subprocess.run(
        ["unshare", "-m", "sh", "-c", script], cwd=small_source, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-4000:]
    assert "No space left on device" in (small_source / "full.txt").read_text()
    assert_same_tables(small_source / "kept", small_run / "results")


def test_a_second_run_in_the_same_folder_is_turned_away(small_source):
    with locked(small_source / "results"):
        assert "Another run" in snakemake(small_source, config=only("correa"), status=2)
    assert not list(small_source.rglob("*.parquet"))


def test_without_locks_it_warns_and_works(small_run, small_source):
    target, env = "beats/a01.parquet", spied(SPY_NO_FLOCK="1")
    done = apnea_run(small_source, "--source", "source", "--", target, env=env)
    assert "cannot be locked" in done.stderr
    made, known = (folder / "results" / target for folder in (small_source, small_run))
    assert made.read_bytes() == known.read_bytes()


@pytest.mark.parametrize(
    ("faults", "failed"),
    [
        ({"a01.dat": "kill", "a02.dat": "memory"}, ["a01", "a02"]),
        ({"series/a01.parquet": "kill", "a01.apn": "disk"}, ["a01"]),
    ],
)
def test_a_passing_failure_costs_one_record_once(small_run, small_source, faults, failed):
    results = small_source / "results"
    config = only("correa", "pretrained")
    output = snakemake(small_source, config=config, env=spied(faults=faults), status=1)
    assert "lack of memory" in output and (results / "reports" / "index.html").is_file()
    assert not any("source/" in page.read_text() for page in results.glob("reports/nights/*"))
    records = table(results, "records")
    assert sorted(set(records.query("status == 'failed'")["record"])) == failed
    ran = jobs(snakemake(small_source, config=only("correa")))
    assert ran["features:correa"] == len(failed)
    assert_same_tables(results, small_run / "results")
    assert not jobs(snakemake(small_source, "--dry-run", config=only("correa")))
