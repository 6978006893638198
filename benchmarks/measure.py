"""Wall time and peak memory of functions and of whole processes."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: float
    cpu_s: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.peak_mb:,.0f} MB"


def middle(runs: Sequence[Cost]) -> Cost:
    """The run that took the median time."""
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def warm_seconds(*functions: Callable[[], object], repeats: int = 3) -> list[float]:
    """Median time of each after a first call. They take turns, so a busy spell hits all alike."""

    def once(function: Callable[[], object]) -> float:
        start = time.perf_counter()
        function()
        return time.perf_counter() - start

    rounds = [[once(function) for function in functions] for _ in range(1 + repeats)]
    return [median(times) for times in zip(*rounds[1:], strict=True)]


# A child's peak memory starts at its parent's, so a small process stands in between. On Linux it
# adopts the workflow's workers, which outlive the jobs that start them.
_LAUNCHER = """
import ctypes, os, resource, subprocess, sys, time
if sys.platform == "linux":
    ctypes.CDLL(None).prctl(36, 1, 0, 0, 0)  # PR_SET_CHILD_SUBREAPER
start = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
seconds = time.perf_counter() - start
try:
    while True:
        os.wait()
except ChildProcessError:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(seconds, used.ru_maxrss, used.ru_utime + used.ru_stime)
sys.exit(status)
"""


def process(*words: object) -> Cost:
    """Run a command. The memory is that of its largest process; the CPU time, that of all."""
    env = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # or each process would compile the package again
    command = [sys.executable, "-c", _LAUNCHER, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, env=env)
    if done.returncode:
        raise RuntimeError(f"{words} failed:\n{done.stderr[-3000:]}")
    seconds, peak, cpu_s = map(float, done.stdout.split())
    return Cost(seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024), cpu_s)


def apnea(*words: object, python: object = sys.executable) -> Cost:
    return process(python, "-P", "-m", "apnea_core", *words)
