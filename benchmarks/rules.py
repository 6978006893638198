"""Watches a running workflow, to learn what each rule's jobs need."""

import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

from benchmarks.measure import Cost

_INTERVAL_S = 0.25
_JOB = re.compile(r"workflow_scripts\.(\w+) |\.snakemake/scripts/\S*\.(\w+)\.py")


@contextmanager
def largest_jobs() -> Iterator[dict[str, Cost]]:
    """The longest time and the most memory seen, by rule, among this process's descendants."""
    seen: dict[str, Cost] = {}
    done = threading.Event()

    def watch() -> None:
        while not done.wait(_INTERVAL_S):
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    if job := _JOB.search(" ".join(process.cmdline())):
                        before = seen.get(job[1] or job[2], Cost(0, 0))
                        seen[job[1] or job[2]] = Cost(
                            max(before.seconds, time.time() - process.create_time()),
                            max(before.peak_mb, process.memory_info().rss / 1e6),
                        )

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield seen
    finally:
        done.set()
        watcher.join()
