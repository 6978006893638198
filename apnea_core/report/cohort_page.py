"""The table of nights in templates/index.html."""

from collections import Counter

import numpy as np

from apnea_core.data.arrays import Json
from apnea_core.report.calls import NightCalls, strip_paths
from apnea_core.report.wording import FINDINGS, verdict


def night_row(night: NightCalls, primary: str) -> Json:
    return {
        "info": night.info,
        "verdict": verdict(night.info, night.records.get(primary, {})),
        "labelled": np.isfinite(night.reference).any(),
        **strip_paths(night, 0, len(night.apnea)),
    }


def cohort_page(rows: list[Json]) -> Json:
    """Likely nights come first, then inconclusive ones; in each, those without an AHI lead."""

    def order(row: Json) -> tuple[int, bool, float]:
        ahi = row["verdict"].record.get("ahi")
        return FINDINGS.index(row["verdict"].finding), ahi is not None, -(ahi or 0)

    records = [row["verdict"].record for row in rows]
    return {
        "rows": sorted(rows, key=order),
        "findings": Counter(row["verdict"].finding for row in rows),
        "severities": Counter(
            row["verdict"].severity for row in rows if row["verdict"].finding == "likely"
        ),
        "unscored": sum(
            row["verdict"].finding == "inconclusive" and record.get("p_ahi_15") is None
            for row, record in zip(rows, records, strict=True)
        ),
        "models": sorted({record["model"] for record in records if record.get("model")}),
        "long": any(row["info"].periods is not None for row in rows),
        "rhythms": any(row["rhythm"] for row in rows),
        "warned": sum(bool(row["verdict"].warnings) for row in rows),
        "labelled": any(row["labelled"] for row in rows),
        "clinical": any(record.get("reference_ahi") is not None for record in records),
        "fitted": sum(record.get("split") == "fit" for record in records),
    }
