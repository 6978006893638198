"""Snakemake's waits that no flag shortens. None has a say in what runs, or where."""

import asyncio
import atexit
import gc
import time
from typing import Any

_DEFAULT_JOBS_PER_S = 100
_PAUSE_SHARE = 0.05


def spare_garbage_collection() -> None:
    """Imports and the graph of jobs stay to the end, yet each Snakemake would spend over a second
    searching them for garbage, most of it on leaving. On a cluster three run in a row."""
    gc.freeze()
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def drop_default_rate_limit(workflow: Any) -> None:
    """Under a limit, each finished job leaves a timer that wakes the scheduler every second. After
    a few hundred jobs that takes a whole core."""
    settings = workflow.scheduling_settings
    limit = settings.max_jobs_per_timespan
    if limit and limit.max_jobs / limit.timespan >= _DEFAULT_JOBS_PER_S:
        settings.max_jobs_per_timespan = None


def bound_status_pauses(executor: Any, shortest_s: float) -> None:
    """Slurm's executor pauses 10 s longer each time that no job has ended, so it notices the end of
    a 35 s submission after 63 s. Keep its pauses to a share of the run's length so far."""
    began = time.monotonic()

    async def sleep(self: Any) -> None:
        longest_s = max(shortest_s, _PAUSE_SHARE * (time.monotonic() - began))
        await asyncio.sleep(min(self.next_seconds_between_status_checks, longest_s))

    executor.sleep = sleep
