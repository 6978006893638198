"""The few lines that end a run in the terminal."""

import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from apnea_core.data.arrays import Json
from apnea_core.report import formats
from apnea_core.report.wording import FINDINGS, Verdict, verdict
from apnea_core.storage.documents import read_document

if TYPE_CHECKING:
    from apnea_core.evaluation.results import Results

_NAMED = 5  # records named beside a warning that more of them share


def conclude(folder: Path, verbose: bool) -> int:
    """Tell how the run behind the reports in `folder` went, and return the exit status.

    Warnings, failures and what was unavailable are always told, the summary only if `verbose`.
    """
    facts = read_document(folder / "run.json", "run")
    failures = [cause for night in facts["nights"] for cause in _failures(night)]
    for line in (*facts["unavailable"], *_warning_lines(facts["nights"]), *failures):
        print(line, file=sys.stderr)
    if verbose:
        print(_summary(facts, folder))
    return 1 if failures else 0


def tally(results: "Results") -> Json:
    """What `conclude` wants in run.json, so that it need not load the tables."""
    lead = results.records[results.records["method"] == results.primary]
    models = lead["model"].dropna().unique()
    return {
        "findings": dict(Counter(lead["finding"].fillna("inconclusive"))),
        "model": models[0] if len(models) == 1 else results.primary,
    }


def night_lines(results: "Results") -> Iterator[str]:
    """Each recording's finding, with its reason. `conclude` tells of warnings and failures."""
    from apnea_core.report.calls import night_calls

    for night in night_calls(results):
        info = night.info
        if info.failure:
            continue
        summed = verdict(info, night.records.get(results.primary, {}))
        yield f"{info.name}: {_sentence(summed)}"
        for row in night.periods if info.periods else ():
            span = " to ".join(formats.clock(row[end], info) for end in ("start_s", "end_s"))
            own = f": {_sentence(verdict(info, row))}" if len(night.periods) > 1 else "."
            yield f"  Sleep from {span}{own}"
        if advice := f"{summed.reason} {summed.advice}".strip():
            yield f"  {advice}"


def _sentence(result: Verdict) -> str:
    row, text = result.record, result.headline
    if row.get("p_ahi_15") is not None:
        caveat = "at face value, " * (result.finding == "inconclusive")
        text += f" ({caveat}{formats.chance(row['p_ahi_15'])} chance of an AHI of 15 or more)"
    if row.get("ahi") is not None:
        text += f". AHI {row['ahi']:.0f} ({row['ahi_low']:.0f} to {row['ahi_high']:.0f})"
        text += f", {result.severity}" * bool(result.severity)
    return text + f", class {result.night_class}" * bool(result.night_class) + "."


def _failures(night: Json) -> tuple[str, ...]:
    causes = night["failure"] or night["label_failure"], *night.get("method_failures", {}).values()
    return tuple(filter(None, causes))


def _warning_lines(nights: list[Json]) -> Iterator[str]:
    warned: dict[str, list[str]] = {}
    for night in nights:
        for warning in night["warnings"]:
            if not warning.endswith(_failures(night)):
                warned.setdefault(warning, []).append(night["name"])
    for warning, names in warned.items():
        more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
        yield f"Warning: {', '.join(names[:_NAMED])}{more}: {warning}"


def _summary(facts: Json, folder: Path) -> str:
    recordings = formats.count(
        len(facts["nights"]), "simulated " * facts["simulated"] + "recording"
    )
    lines = [f"{recordings}, scored by {facts.get('model', facts['primary'])}."]
    if findings := facts.get("findings"):
        counts = ", ".join(f"{findings[name]} {name}" for name in FINDINGS if name in findings)
        lines.insert(0, f"Moderate or severe apnea (AHI 15 or more): {counts}.")
        if "inconclusive" in findings:
            lines.append("Inconclusive does not rule apnea out: the report gives each reason.")
    else:
        lines.append("These results hold no findings: run again to get them.")
    if warned := sum(bool(night["warnings"]) for night in facts["nights"]):
        lines.append(f"{warned} with warnings: read them before using the results.")
    lines += ["Research software, not a diagnosis.", f"Open {(folder / 'index.html').resolve()}"]
    return "\n".join(lines)
