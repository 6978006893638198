"""Memory and time that each job asks for: well above what docs/clusters.md has measured."""

from math import ceil

# A fixed part in MB, and MB per MB of input files.
_RECORD_MB = {"beats": (400, 8), "series": (300, 2), "features": (300, 8), "view": (300, 6)}
# A fixed part in MB, and MB per record.
_COHORT_MB = {
    "labels": (300, 0.1),
    "fit": (600, 8),
    "classify": (300, 1),
    "tables": (400, 8),
    "pages": (500, 8),
}


def record_mb(stage: str, input_mb: float) -> int:
    fixed, per_mb = _RECORD_MB[stage]
    # An EDF of many channels is large, but no lead within the readers' limits needs more.
    return ceil(fixed + per_mb * min(input_mb, 600))


def record_minutes(input_mb: float) -> int:
    return ceil(1 + input_mb / 50)


def cohort_mb(stage: str, records: int) -> int:
    fixed, per_record = _COHORT_MB[stage]
    return ceil(fixed + per_record * records)


def cohort_minutes(records: int) -> int:
    return ceil(3 + records / 20)
