"""The few lines that end a run in the terminal."""

import sys
from pathlib import Path

from apnea_core.data.arrays import Json
from apnea_core.storage.documents import read_document

_CLASSES = {"A": "class A (apnea)", "B": "class B (borderline)", "C": "class C (control)"}


def conclude(folder: Path, verbose: bool) -> int:
    """Tell how the run behind the reports in `folder` went, and return the exit status.

    Failures and what was unavailable are always told, the summary only if `verbose`.
    """
    facts = read_document(folder / "run.json", "run")
    causes = (night["failure"] or night["label_failure"] for night in facts["nights"])
    failures = [cause for cause in causes if cause]
    for line in (*facts["unavailable"], *failures):
        print(line, file=sys.stderr)
    if verbose:
        print(_summary(facts, folder))
    return 1 if failures else 0


def _summary(facts: Json, folder: Path) -> str:
    classes = [
        f"{n} {_CLASSES.get(name, 'without a class')}" for name, n in facts["classes"].items()
    ]
    nights = f"{len(facts['nights'])} {'simulated ' * facts['simulated']}recording(s)"
    lines = [f"{nights}, by {facts['primary']}: {', '.join(classes)}."]
    if warned := sum(bool(night["warnings"]) for night in facts["nights"]):
        lines.append(f"{warned} with warnings: read them before using the results.")
    lines += ["Research software, not a diagnosis.", f"Open {(folder / 'index.html').resolve()}"]
    return "\n".join(lines)
