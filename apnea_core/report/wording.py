"""The words that the terminal and both pages use for a night's result."""

from dataclasses import dataclass

from apnea_core.data.arrays import Json
from apnea_core.data.night_info import NightInfo

FINDINGS = ("likely", "inconclusive", "unlikely")
_ADVICE = {
    "likely": "Confirm it with a sleep study.",
    "unlikely": "Mild apnea is not ruled out, and symptoms still call for a sleep study.",
}
_OBSTACLES = {
    "failed": "could not be read",
    "too_short": "too short",
    "unscorable": "could not be scored",
    "unavailable": "method unavailable",
}


@dataclass(frozen=True)
class Verdict:
    """`record` is a row of the records or sleep_periods table.

    `night_class` and `severity` are empty where they would reassure against the finding.
    """

    finding: str
    headline: str
    reason: str
    advice: str
    night_class: str
    severity: str
    warnings: list[str]
    record: Json


def verdict(info: NightInfo, record: Json) -> Verdict:
    """Only an `unlikely` night may read as good news, whatever its class or grade."""
    status = "failed" if info.failure is not None else record.get("status", "unavailable")
    finding = record.get("finding") or "inconclusive"
    obstacle = _OBSTACLES.get(status)
    if status == "failed" or (obstacle and finding == "unlikely"):
        finding = "inconclusive"
    if status == "failed" and info.failure is None:
        obstacle = "the method failed"
    if info.periods == () and record.get("message", "").startswith(info.no_sleep):
        obstacle = "no sleep found"
    headline = f"Moderate or severe apnea is {finding}"
    if finding == "inconclusive":
        headline = f"Inconclusive: {obstacle}" if obstacle else "Inconclusive"
    night_class, severity = record.get("class") or "", record.get("severity") or ""
    if finding != "unlikely":
        night_class = "" if night_class == "C" else night_class
        severity = "" if severity in ("normal", "mild") else severity
    return Verdict(
        finding,
        headline,
        info.failure or record.get("message") or "",
        _ADVICE.get(finding, ""),
        night_class,
        severity,
        list(info.warnings),
        record,
    )
