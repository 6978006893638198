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


def warm_seconds(*functions: Callable[[], object], repeats: int = 3) -> list[float]:
    """Median time of each after a first call. They take turns, so a busy spell hits all alike."""

    def once(function: Callable[[], object]) -> float:
        start = time.perf_counter()
        function()
        return time.perf_counter() - start

    rounds = [[once(function) for function in functions] for _ in range(1 + repeats)]
    return [median(times) for times in zip(*rounds[1:], strict=True)]


# A child's peak memory starts at its parent's, so a small process stands in between.
_LAUNCHER = """
import os, resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


def python(*commands: Sequence[object]) -> Cost:
    """Run each `python ARGUMENTS` side by side. The memory is that of the largest process."""
    env = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    start = time.perf_counter()
    processes = [
        subprocess.Popen(
            [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, words)],
            stdout=subprocess.PIPE,
            env=env,
        )
        for words in commands
    ]
    peaks = [int(process.communicate()[0]) for process in processes]
    if any(process.returncode for process in processes):
        raise RuntimeError(f"failed: {commands}")
    per_mb = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return Cost(time.perf_counter() - start, max(peaks) / per_mb)
