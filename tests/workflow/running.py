"""Runs the real workflow in a folder that holds `source/` and gets `results/`."""

import json
import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pandas as pd

from apnea_core.data.report_tables import TABLES

ROOT = Path(__file__).resolve().parents[2]
ALL_METHODS = ("correa", "raymond", "schrader", "gupta", "kaloniya", "multiscale", "pretrained")


def only(*methods):
    return {"methods": {name: {"enabled": name in methods} for name in ALL_METHODS}}


def arguments(folder, *words, config=None, root=ROOT, cores=2):
    settings = folder / "settings.json"
    settings.write_text(json.dumps({"source": "source", **(config or {})}))
    where = ["--snakefile", root / "Snakefile", "--directory", folder, "--configfile", settings]
    return [str(word) for word in (*words, *where, "--cores", cores)]


def command(folder, *words, **options):
    return [sys.executable, "-m", "snakemake", *arguments(folder, *words, **options)]


def snakemake(folder, *words, status=0, env=None, **options):
    done = subprocess.run(
        command(folder, *words, **options),
        cwd=folder,
        env=env,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == status, done.stdout[-6000:]
    return done.stdout


def apnea_run(folder, *words, status=0, env=None):
    words = [sys.executable, "-m", "apnea_core", "run", *words]
    done = subprocess.run(words, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == status, done.stderr[-4000:]
    assert "Traceback" not in done.stderr
    return done


def spied(opened=None, faults=None, **more):
    """An environment in which `spy/sitecustomize.py` is at work."""
    env = {"PYTHONPATH": str(Path(__file__).with_name("spy")), "SPY_OPENED": str(opened or "")}
    return {**os.environ, **env, "SPY_FAULTS": json.dumps(faults or {}), **more}


def contents(folder):
    """Every file but Snakemake's own notes."""
    files = (p for p in folder.rglob("*") if p.is_file() and ".snakemake" not in p.parts)
    return {path: path.read_bytes() for path in files}


def jobs(output):
    """Counts the jobs in Snakemake's output by rule, or by `rule:method`."""
    found = Counter()
    for rule, body in re.findall(
        r"^(?:local)?(?:rule|checkpoint) (\w+):\n((?:    .*\n)+)", output, re.M
    ):
        method = re.search(r"wildcards: .*method=(\w+)", body)
        found[f"{rule}:{method[1]}" if method else rule] += 1
    del found["all"]
    return found


def table(results, name):
    return pd.read_parquet(results / "reports" / f"{name}.parquet")


def assert_same_tables(results, other):
    for name in TABLES:
        pd.testing.assert_frame_equal(table(results, name), table(other, name), check_exact=True)
