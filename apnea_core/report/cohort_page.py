"""The table of nights in templates/index.html."""

from collections import Counter

import numpy as np

from apnea_core.data.arrays import BoolArray, Json
from apnea_core.report.calls import NightCalls, runs
from apnea_core.report.wording import verdict


def night_row(night: NightCalls, primary: str) -> Json:
    """A night's line in the table, with its strip as SVG paths in units of minutes."""
    labelled = np.isfinite(night.reference).any()
    return {
        "info": night.info,
        "verdict": verdict(night, primary),
        "minutes": len(night.apnea),
        "apnea": _path(night.apnea == 1),
        "unscorable": _path(np.isnan(night.apnea)),
        "reference": _path(night.reference == 1) if labelled else None,
    }


def cohort_page(rows: list[Json]) -> Json:
    """Nights without a result come first, so that none is overlooked; then the worst."""

    def order(row: Json) -> tuple[bool, float, float]:
        record = row["verdict"].record
        ahi, minutes = (record.get(column) or 0 for column in ("ahi", "apnea_minutes"))
        return row["verdict"].tone != "none", -ahi, -minutes

    return {
        "rows": sorted(rows, key=order),
        "tones": Counter(row["verdict"].tone for row in rows),
        "severities": Counter(
            row["verdict"].record.get("severity") for row in rows if row["verdict"].tone == "A"
        ),
        "warned": sum(bool(row["verdict"].warnings) for row in rows),
        "labelled": any(row["reference"] is not None for row in rows),
        "clinical": any(row["verdict"].record.get("reference_ahi") is not None for row in rows),
        "fitted": sum(row["verdict"].record.get("split") == "fit" for row in rows),
    }


def _path(flags: BoolArray) -> str:
    return "".join(f"M{start} 0H{stop}" for start, stop in runs(flags))
