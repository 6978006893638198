"""How a job finds Python and this code."""

import os
import sys

from apnea_core.wiring.digest import PACKAGE, WORKFLOW


def job_environment(conda: bool) -> dict[str, str]:
    """Variables, not rule parameters: a path among those would tie `--cache` to one folder."""
    # A conda environment has the libraries but not this package. Without one, the folder of an
    # installed package is already on the path, and must not come before the standard library.
    roots = [str(WORKFLOW), *([str(PACKAGE.parent)] if conda else [])]
    paths = dict.fromkeys([*roots, *os.environ.get("PYTHONPATH", "").split(os.pathsep)])
    return {
        "APNEA_PYTHON": "python" if conda else sys.executable,
        "PYTHONPATH": os.pathsep.join(path for path in paths if path),
    }
