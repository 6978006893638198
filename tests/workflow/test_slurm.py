import importlib.util
import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from workflow.needs import need, need_namespaces
from workflow.running import ROOT, assert_same_tables, only, snakemake

pytestmark = pytest.mark.xdist_group("small")

# For a cluster without accounting. None of this belongs in the users' profile.
TEST_CLUSTER = ["--slurm-status-command", "squeue", "--slurm-no-account"]


@pytest.fixture(autouse=True)
def plugin():
    need(importlib.util.find_spec("snakemake_executor_plugin_slurm"), "needs the `slurm` extra")


def test_a_real_cluster_gives_the_local_tables(small_run, tmp_path):
    need_namespaces()
    need(
        all(map(shutil.which, ("slurmctld", "slurmd", "sbatch", "ip"))), "needs Slurm and iproute2"
    )
    (tmp_path / "settings.json").write_text(json.dumps(only("correa")))
    cluster = ["unshare", "--net", "--mount", "--uts", "--pid", "--kill-child", "--mount-proc"]
    cluster += ["bash", ROOT / "tests/workflow/one_node_cluster.sh", tmp_path / "cluster"]
    # The mirror has to live inside the cluster's network.
    serve = '"$0" -m http.server --bind 127.0.0.1 --directory "$1" 8000 & shift; exec "$0" "$@"'
    run = ["sh", "-c", serve, sys.executable, small_run / "source", "-m", "apnea_core", "run"]
    run += ["--source", "http://127.0.0.1:8000", "--configfile", "settings.json"]
    run += ["--", "--workflow-profile", "profiles/slurm", *TEST_CLUSTER]
    env = {**os.environ, "no_proxy": "127.0.0.1"}
    done = subprocess.run(
        [*cluster, *run], cwd=tmp_path, env=env, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr[-6000:]
    assert_same_tables(tmp_path / "results", small_run / "results")
    # The nights, then the fits and the report; the download stays on the login node.
    assert (tmp_path / "cluster" / "jobs.txt").read_text().split() == ["COMPLETED"] * 2
    # A submission runs its jobs itself, without an `srun` and a Snakemake for each.
    assert "launch task" not in (tmp_path / "cluster" / "slurmd.log").read_text()


def test_the_database_takes_a_few_submissions(data, tmp_path):
    profile = ["--workflow-profile", ROOT / "profiles" / "slurm"]
    output = snakemake(tmp_path, "-n", *profile, config={"source": str(data / "apnea-ecg")})
    assert len(re.findall("] Group job ", output)) == 3
