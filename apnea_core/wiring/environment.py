"""How a rule's command finds Python, this code and the run's workers."""

import atexit
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path

from apnea_core.wiring.places import PACKAGE

# How `apnea run` hands Snakemake a URL with a password, which its config file must not hold.
WHOLE_URL = "APNEA_SOURCE_URL"


def command(script: str, files: str, settings: str = "<<< {params.settings:q}") -> str:
    """The `shell:` of a rule that runs `workflow_scripts/SCRIPT.py` on `--NAME FILE...`."""
    start = f'"$APNEA_PYTHON" -I -S "$APNEA_LAUNCH" {script}'
    return f"{start} {files} --threads {{threads}} --log {{log:q}} {settings}"


def job_environment(conda: bool) -> dict[str, str]:
    """Variables, not rule parameters: a path among those would tie `--cache` to one folder.

    None means anything to another program, so a workflow that has this one as a module is safe.
    """
    return {
        "APNEA_PYTHON": "python" if conda else sys.executable,
        "APNEA_LAUNCH": str(PACKAGE / "wiring" / "launch.py"),
        "APNEA_WORKERS": str(private_folder()),
        "APNEA_OWNER": str(os.getpid()),
    }


@cache
def private_folder() -> Path:
    """One that only this user can enter, and that goes when this process ends."""
    folder = tempfile.mkdtemp(prefix="apnea-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
