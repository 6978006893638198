"""The words that both pages use for a night's result."""

from dataclasses import dataclass

from apnea_core.data.arrays import Json
from apnea_core.data.night_info import NightInfo
from apnea_core.report.calls import NightCalls

_FINDINGS = {"A": "Apnea", "B": "Borderline", "C": "No apnea found"}
_NO_FINDING = {
    "failed": "Could not be read",
    "too_short": "Too short to classify",
    "unscorable": "Could not be scored",
    "unavailable": "Method unavailable",
}


@dataclass(frozen=True)
class Verdict:
    """`tone` picks the colour: the class, "doubt" or "none". `record` is the method's row."""

    finding: str
    tone: str
    reason: str
    warnings: list[str]
    record: Json


def verdict(night: NightCalls, method: str) -> Verdict:
    """Without a class, or with warnings, a night must never read as a plain "no apnea"."""
    info, record = night.info, night.records.get(method, {})
    status = "failed" if info.failure is not None else record.get("status", "unavailable")
    reason = info.failure or record.get("message") or ""
    warnings = _warnings(info, record)
    grade = record.get("class")
    if status in _NO_FINDING or grade not in _FINDINGS:
        return Verdict(_NO_FINDING.get(status, "No result"), "none", reason, warnings, record)
    if grade == "C" and warnings:
        return Verdict("No apnea found, but unreliable", "doubt", reason, warnings, record)
    return Verdict(_FINDINGS[grade], grade, reason, warnings, record)


def _warnings(info: NightInfo, record: Json) -> list[str]:
    """The row joins the night's sentences into one cell, and may add to them."""
    rest = record.get("warnings") or ""
    for sentence in info.warnings:
        rest = rest.replace(sentence, "")
    rest = rest.strip(" ;|")
    return [*info.warnings, *([rest] if rest else [])]
