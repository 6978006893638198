"""Speed and memory beside NeuroKit2 and SleepECG, in one run, on simulated nights.

python -m benchmarks.speed [night] [workflow] [long] [many]
"""

import argparse
import json
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np

from apnea_core.simulate.cohort import write_cohort, write_record
from apnea_core.simulate.sleeper import simulate_night
from benchmarks.measure import Cost, python, warm_seconds
from benchmarks.rules import largest_jobs

CORES = 2
Row = tuple[str, str, str, str, bool]  # work, measured, ratio, target, met


def _screen(record: Path, out: Path) -> Cost:
    return python(["-m", "apnea_core", "screen", record, "--out", out])


def _run(source: Path, out: Path, *options: object) -> Cost:
    run = ["-m", "apnea_core", "run", "--source", source, "--out", out, *options]
    return python([*run, "--", "--cores", CORES])


def _record(folder: Path, name: str, hours: float, fs: float = 100) -> Path:
    write_record(simulate_night(hours, 0.5, seed=0, fs=fs), folder, name, labelled=False)
    return folder / f"{name}.hea"


def _versus(work: str, ours_s: float, theirs_s: float, times: float) -> Row:
    ratio = theirs_s / ours_s
    measured = f"{ours_s:.2f} s against {theirs_s:.2f} s"
    return work, measured, f"{ratio:.2f} times as fast", f"{times:g} times", ratio >= times


def _growth(work: str, small: Cost, large: Cost) -> Row:
    time, memory = large.seconds / small.seconds, large.peak_mb / small.peak_mb
    measured = " against ".join(f"{c.seconds:.1f} s, {c.peak_mb:.0f} MB" for c in (large, small))
    ratio = f"time x{time:.1f}, memory x{memory:.1f}"
    return work, measured, ratio, "x10 at most", max(time, memory) <= 10


def night(folder: Path) -> Iterator[Row]:
    from sleepecg import detect_heartbeats

    from apnea_core import detect_beats, read_recording, screen
    from benchmarks.peer import peer_features

    record = _record(folder, "night", 8)
    ours, peer = warm_seconds(lambda: screen(record), lambda: peer_features(str(record)))
    yield _versus("8 h night to minute labels, warm", ours, peer, 15)
    ecg = np.asarray(read_recording(record).ecg, float)
    times = warm_seconds(
        lambda: detect_beats(ecg, 100), lambda: detect_heartbeats(ecg, 100), repeats=7
    )
    yield _versus("Beat detection, against SleepECG", times[0], times[1], 0.5)
    runs = [_screen(record, folder / "screened") for _ in range(3)]
    # The peer's own start-up is not held against it.
    yield _versus("`apnea screen`, whole process", median(run.seconds for run in runs), peer, 3)
    peak_mb = max(run.peak_mb for run in runs)
    yield "`apnea screen`, memory", f"{peak_mb:.0f} MB", "", "500 MB", peak_mb < 500


def workflow(folder: Path) -> Iterator[Row]:
    source, out = folder / "cohort", folder / "results"
    records = [source / name for name in write_cohort(source, 35, 35, hours=8)]
    with largest_jobs() as jobs:
        cold = _run(source, out).seconds
    for rule, cost in jobs.items():
        print(f"rule {rule}: {cost.seconds:.1f} s, {cost.peak_mb:.0f} MB", file=sys.stderr)
    peer = python(*(["-m", "benchmarks.peer", *records[i::CORES]] for i in range(CORES))).seconds
    yield _versus(f"Cold workflow, 70 nights, {CORES} cores", cold, peer, 1)
    reruns: list[tuple[str, float, dict[str, object]]] = [("Rerun, nothing changed", 0.02, {})]
    # Each keeps the change before it. The last is the slowest method to fit.
    changes = {"schrader": {"minute_variables": 20}, "multiscale": {"seed": 1}}
    for method, change in changes.items():
        methods = {**reruns[-1][2], method: {"model": change}}
        reruns.append((f"Rerun, a classifier setting of `{method}` changed", 0.15, methods))
    for work, limit, methods in reruns:
        (folder / "changed.json").write_text(json.dumps({"methods": methods}))
        seconds = _run(source, out, "--configfile", folder / "changed.json").seconds
        share = seconds / cold
        yield work, f"{seconds:.1f} s", f"{share:.1%} of cold", f"{limit:.0%}", share < limit


def long(folder: Path) -> Iterator[Row]:
    costs = [_screen(_record(folder, f"h{hours}", hours), folder / "out") for hours in (8, 80)]
    yield _growth("`apnea screen`, 80 h against 8 h", *costs)
    week = _screen(_record(folder, "week", 7 * 24, fs=256), folder / "out")
    measured = f"{week.seconds:.0f} s, {week.peak_mb:.0f} MB"
    yield "`apnea screen`, a week at 256 Hz", measured, "", "2,000 MB", week.peak_mb < 2000


def many(folder: Path) -> Iterator[Row]:
    """A cohort without labels, as RR lists, which spares 4 GB of simulated waveforms."""
    nights = [np.diff(simulate_night(8, i / 7, seed=i).beat_times_s) * 1000 for i in range(7)]
    costs = []
    for count in (70, 700):
        (source := folder / f"rr{count}").mkdir()
        for i in range(count):
            np.savetxt(
                source / f"night{i}.txt", nights[i % len(nights)], "%.0f", header="RR", comments=""
            )
        costs.append(_run(source, folder / f"rr{count}-results"))
    yield _growth("Workflow, 700 unlabelled RR nights against 70", *costs)


def main() -> None:
    parts = {part.__name__: part for part in (night, workflow, long, many)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default: all")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    print(f"Simulated nights; {os.cpu_count()} cores.\n")
    print("| Work | Measured | Ratio | Target | Met |\n|---|---|---|---|---|")
    for name in chosen:
        with tempfile.TemporaryDirectory() as folder:
            for *cells, met in parts[name](Path(folder)):
                print(f"| {' | '.join(cells)} | {'yes' if met else 'NO'} |", flush=True)


if __name__ == "__main__":
    main()
