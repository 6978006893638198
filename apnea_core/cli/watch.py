"""Runs Snakemake behind a progress bar, and shows only what matters of its hundreds of lines."""

import re
import subprocess
import sys
import time
from collections import deque
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

_LAST_LINES = 25
_WARNINGS = re.compile("cannot be locked here|On Windows, use WSL")


def watch(command: Sequence[str], env: Mapping[str, str], out: Path) -> int:
    """Return Snakemake's exit status. If it failed, say why."""
    began, last_lines = time.time(), deque[str](maxlen=_LAST_LINES)
    progress = Progress(
        *Progress.get_default_columns()[:2],
        MofNCompleteColumn(),
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    )
    streams: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with progress, subprocess.Popen(command, env=env, errors="replace", **streams) as process:
        bar = progress.add_task("Planning", total=None)
        for line in process.stdout or ():
            last_lines.append(line)
            if steps := re.match(r"(\d+) of (\d+) steps", line):
                progress.update(
                    bar, description="Jobs", completed=int(steps[1]), total=int(steps[2])
                )
            elif "checkpoint download:" in line:
                progress.update(bar, description="Downloading")
            elif _WARNINGS.search(line):
                print(line, end="", file=sys.stderr)
    if process.returncode:
        # A job writes to its log only when something is wrong.
        logs = (log for log in (out / "logs").rglob("*.log") if log.stat().st_mtime >= began)
        causes = "".join(dict.fromkeys(log.read_text(errors="replace") for log in logs))
        print((causes or "".join(last_lines)).rstrip(), file=sys.stderr)
        print(f"Snakemake's own log is in {out / '.snakemake' / 'log'}.", file=sys.stderr)
    return process.returncode
