"""Memory and time that each job asks for: well above what docs/clusters.md has measured."""

from math import ceil

# A fixed part in MB, and MB per MB of input files.
_RECORD_MB = {"beats": (500, 8), "series": (400, 2), "features": (400, 8)}
# A fixed part in MB, and MB per record.
_COHORT_MB = {
    "labels": (400, 0.1),
    "fit": (600, 8),
    "classify": (500, 1),
    "tables": (500, 8),
    "pages": (500, 8),
}


def record_mb(stage: str, input_mb: float) -> int:
    fixed, per_mb = _RECORD_MB[stage]
    # An EDF of many channels is large, but no lead within the readers' limits needs more.
    return ceil(fixed + per_mb * min(input_mb, 600))


def record_minutes(stage: str, input_mb: float) -> int:
    return ceil((stage == "beats") + max(input_mb, 1) / 50)


def cohort_mb(stage: str, records: int) -> int:
    fixed, per_record = _COHORT_MB[stage]
    return ceil(fixed + per_record * records)


def cohort_minutes(records: int) -> int:
    return ceil(3 + records / 20)
