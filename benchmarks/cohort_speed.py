"""The parts of `benchmarks.speed` that run on Apnea-ECG's 70 records."""

import json
import os
import shutil
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from apnea_core.data.report_tables import TABLES
from apnea_core.sources.records import load_cohort
from apnea_core.storage import ownership
from benchmarks.measure import Cost, apnea, middle, process
from benchmarks.rules import Seen, job_times, watched

CORES = 2
Row = tuple[str, str, str]  # work, measured, ratio

_CLUSTER = ["unshare", "--net", "--mount", "--uts", "--pid", "--kill-child", "--mount-proc"]
_CLUSTER += ["bash", str(Path(__file__).parents[1] / "tests/workflow/one_node_cluster.sh")]
# The test cluster keeps no accounts.
_ON_CLUSTER = ["--workflow-profile", "profiles/slurm", "--slurm-no-account"]
_ON_CLUSTER += ["--slurm-status-command", "squeue"]
_FIRST_AND_LAST_LOG = ("logs/labels/learn.log", "logs/pages.log")
_COHORT_RULES = ("all", "labels", "fit", "classify", "tables", "pages")


@dataclass
class Bench:
    """`against` is the Python of another installation; `nights`, the size of the large cohort."""

    data: Path
    folder: Path
    against: Path | None
    nights: int

    @property
    def source(self) -> Path:
        return self.data / "apnea-ecg"

    @cached_property
    def local(self) -> tuple[Cost, Seen, float]:
        """A cold run into `local/`, made once for all parts, and when it began."""
        began = time.time()
        with watched() as seen:
            return _run(self.source, self.folder / "local"), seen, began


def cold(bench: Bench) -> Iterator[Row]:
    cost, seen, began = bench.local
    yield "Cold run", f"{cost}; {cost.cpu_s:.0f} s of CPU", ""
    times = job_times(bench.folder / "local")
    for rule, spans in times.items():
        seconds = [end - start for start, end in spans]
        memory = f"{seen.peak_mb[rule]:.0f} MB" if rule in seen.peak_mb else "memory not seen"
        each = f"{len(spans)} jobs, {sum(seconds):.1f} s, longest {max(seconds):.1f} s, {memory}"
        yield f"Rule `{rule}`", each, ""
    first_s = min(spans[0][0] for spans in times.values()) - began
    report_s = began + cost.seconds - times["tables"][0][0]
    for work, serial_s in {
        "Serial: start and graph, before the first job": first_s,
        "Serial: tables and pages, to the end": report_s,
        "Serial: Snakemake's own CPU time, graph and scheduler": seen.snakemake_cpu_s,
    }.items():
        yield work, f"{serial_s:.1f} s", f"{serial_s / cost.seconds:.0%} of cold"
    if bench.against:
        other = _run(bench.source, bench.folder / "other", python=bench.against)
        measured = f"{other}; {other.cpu_s:.0f} s of CPU"
        yield "Cold run of the other installation", measured, _share(cost, other)


def rerun(bench: Bench) -> Iterator[Row]:
    cost, settings = bench.local[0], bench.folder / "changed.json"
    out = shutil.copytree(bench.folder / "local", bench.folder / "again")
    changes = {
        "nothing changed": {},
        "a classifier setting of `schrader` changed": {
            "methods": {"schrader": {"model": {"minute_variables": 20}}}
        },
    }
    for work, change in changes.items():
        settings.write_text(json.dumps(change))
        again = _run(bench.source, out, "--configfile", settings)
        yield f"Rerun, {work}", f"{again.seconds:.1f} s", _share(again, cost)


def slurm(bench: Bench) -> Iterator[Row]:
    """Three turns with a local run each; the one with the median ratio. Needs root and Slurm."""
    turns = []
    for turn in range(3):
        local, out = (bench.folder / f"{name}{turn}" for name in ("beside", "slurm"))
        local_s = _run(bench.source, local).seconds
        seconds, idle_s, submissions = _on_cluster(bench.source, out)
        measured = f"{seconds:.1f} s in {submissions} submissions against {local_s:.1f} s"
        turns.append((seconds / local_s, measured, idle_s, _same(out, local)))
    low, (ratio, measured, idle_s, _), high = sorted(turns)
    same = min(turn[3] for turn in turns)  # a difference sorts first
    times = f"{ratio:.2f} times as long ({low[0]:.2f} to {high[0]:.2f}), {same}"
    yield "Cold run through `profiles/slurm`, against local", measured, times
    yield "Of that, from the nights to the labels, and from the pages on", f"{idle_s:.0f} s", ""


def _on_cluster(source: Path, out: Path) -> tuple[float, float, int]:
    """Seconds in all and between submissions, and their number. The cluster's start is left out."""
    cluster = out.with_name(f"{out.name}-cluster")
    run = [sys.executable, "-P", "-m", "apnea_core", "run", "--source", source, "--out", out]
    process(*_CLUSTER, cluster, *run, "--", *_ON_CLUSTER)
    began_s, ended_s = ((cluster / name).stat().st_mtime for name in ("ready", "jobs.txt"))
    last_night_s = max(path.stat().st_mtime for path in out.glob("logs/features/*/*.log"))
    labels_s, pages_s = ((out / log).stat().st_mtime for log in _FIRST_AND_LAST_LOG)
    idle_s = labels_s - last_night_s + ended_s - pages_s
    return ended_s - began_s, idle_s, len((cluster / "jobs.txt").read_text().split())


def jobs(bench: Bench) -> Iterator[Row]:
    outs = {count: bench.folder / f"screen{count}" for count in (CORES, 1)}
    apnea("screen", bench.source / "a01.hea", "--out", bench.folder / "warm-up")
    rounds = []
    for _ in range(3):
        for out in outs.values():
            shutil.rmtree(out, ignore_errors=True)
        screen = ("screen", bench.source, "--out")
        rounds.append([apnea(*screen, out, "--jobs", count) for count, out in outs.items()])
    many, one = map(middle, zip(*rounds, strict=True))
    ratio = f"{one.seconds / many.seconds:.2f} times as fast, {_same(*outs.values())}"
    yield f"`apnea screen --jobs {CORES}`, against one job", f"{many} against {one}", ratio


def growth(bench: Bench) -> Iterator[Row]:
    """Copies of the learning nights, whose own files are linked in from the cold run."""
    assert bench.local
    costs = []
    for count in (bench.nights, bench.nights // 10):
        sheet, out = _copies(bench, count)
        run = ["run", "--source", sheet, "--out", out, "--", "--cores", CORES]
        costs.append(apnea(*run, "--allowed-rules", *_COHORT_RULES))
        for rule, spans in job_times(out).items():
            yield f"Rule `{rule}`, {count} nights", f"{sum(b - a for a, b in spans):.1f} s", ""
    yield grown(f"Fits and reports, {bench.nights} labelled nights against a tenth", *costs)


def grown(work: str, large: Cost, small: Cost) -> Row:
    time, memory = large.seconds / small.seconds, large.peak_mb / small.peak_mb
    return work, f"{large} against {small}", f"time ×{time:.1f}, memory ×{memory:.1f}"


def _copies(bench: Bench, count: int) -> tuple[Path, Path]:
    local, out = bench.folder / "local", bench.folder / f"copies{count}"
    learning = [record for record in load_cohort(bench.source) if record.split == "learn"]
    rows, links = [], {}
    for number in range(count):
        record, key = learning[number % len(learning)], f"night{number}"
        rows.append((key, record.path, record.labels, "learn", key, record.ahi))
        for path in local.glob(f"**/{record.key}.*"):
            if path.relative_to(local).parts[0] not in ("logs", "reports"):
                links[(out / path.relative_to(local)).with_stem(key)] = path
    ownership.claim(out, "workflow", [], [], unseen=links)
    for link, path in links.items():
        link.parent.mkdir(parents=True, exist_ok=True)
        os.link(path, link)
    ownership.settle(out)
    columns = ["record", "path", "labels", "split", "subject", "ahi"]
    pd.DataFrame(rows, columns=columns).to_csv(sheet := out.with_suffix(".csv"), index=False)
    return sheet, out


def _run(source: Path, out: Path, *options: object, python: object = sys.executable) -> Cost:
    words = ["run", "--source", source, "--out", out, *options, "--", "--cores", CORES]
    return apnea(*words, python=python)


def _share(part: Cost, whole: Cost) -> str:
    return f"{part.seconds / whole.seconds:.2f} of {whole.seconds:.0f} s"


def _same(*outs: Path) -> str:
    for name in TABLES:
        first, second = (pd.read_parquet(out / "reports" / f"{name}.parquet") for out in outs)
        if not first.equals(second):
            return f"but `{name}` DIFFERS"
    return "with the same tables"
