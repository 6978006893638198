"""Watches a running workflow, to learn what its rules need and what no core can share."""

import json
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

_INTERVAL_S = 0.3


@dataclass
class Seen:
    """The most memory by rule, and the CPU time of Snakemake's own process."""

    peak_mb: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    snakemake_cpu_s: float = 0.0


@contextmanager
def watched() -> Iterator[Seen]:
    """Looks at this process's descendants. Linux only."""
    seen, done = Seen(), threading.Event()

    def look(process: psutil.Process) -> None:
        words = process.cmdline()
        if words[2:4] == ["-m", "snakemake"]:
            seen.snakemake_cpu_s = max(seen.snakemake_cpu_s, sum(process.cpu_times()[:2]))
        elif words[2:] and words[2].endswith("worker.py"):
            log = str(Path(f"/proc/{process.pid}/fd/2").readlink())
            if rule := log.rpartition("/logs/")[2].split("/")[0].removesuffix(".log"):
                seen.peak_mb[rule] = max(seen.peak_mb[rule], process.memory_info().rss / 1e6)

    def watch() -> None:
        while not done.wait(_INTERVAL_S):
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error, OSError):
                    look(process)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield seen
    finally:
        done.set()
        watcher.join()


def job_times(out: Path) -> dict[str, list[tuple[float, float]]]:
    """By rule, when each job began and ended, from Snakemake's notes."""
    jobs = {}
    for path in filter(Path.is_file, (out / ".snakemake" / "metadata").rglob("*")):
        job = json.loads(path.read_text())
        jobs[job["rule"], job["log"][0]] = (job["starttime"], job["endtime"])
    times = defaultdict(list)
    for (rule, _), span in sorted(jobs.items(), key=lambda item: item[1]):
        times[rule].append(span)
    return times
