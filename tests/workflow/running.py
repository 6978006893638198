"""Runs the real workflow in a folder that holds `source/` and gets `results/`."""

import json
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parents[2]
TABLES = ("minutes", "records", "metrics", "differences", "night_metrics")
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
