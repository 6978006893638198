"""For a job that spends its threads itself, one fit on each."""

import os
from contextlib import AbstractContextManager

from threadpoolctl import threadpool_limits

# What Snakemake sets to a job's threads.
_LIBRARIES = ("OMP", "GOTO", "OPENBLAS", "MKL")


def single_threaded_libraries() -> AbstractContextManager[object]:
    """Holds numeric libraries to one thread, so that results do not depend on the cores."""
    # The variables reach libraries that are still to be loaded; threadpoolctl, the others.
    os.environ.update({f"{name}_NUM_THREADS": "1" for name in _LIBRARIES})
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
    limits: AbstractContextManager[object] = threadpool_limits(1)
    return limits
