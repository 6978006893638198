"""Keeps two runs out of one results folder.

Snakemake's own lock outlives a killed run and has to be lifted by hand. This one ends with the
process that holds it.
"""

import fcntl
import os
from contextlib import suppress
from pathlib import Path

from apnea_core.errors import UsageError
from apnea_core.sources.discover import RESULTS_MARKER


def claim(results: Path) -> None:
    """Lock the folder until this process ends, and mark it so that no search for recordings
    enters it."""
    results.mkdir(parents=True, exist_ok=True)
    marker = os.open(results / RESULTS_MARKER, os.O_CREAT | os.O_WRONLY, 0o666)
    # Some cluster file systems have no locks; the SLURM profile keeps Snakemake's.
    with suppress(OSError):
        try:
            fcntl.flock(marker, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise UsageError(
                f"Another run is writing to {results.resolve()}. Wait for it, or name another."
            ) from None
