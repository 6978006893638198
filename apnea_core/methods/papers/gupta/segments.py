"""Gupta's Tables 1 to 4: LF and HF power in 20 minutes of apnea, and of normal breathing."""

from collections.abc import Mapping

import numpy as np

from apnea_core.data.arrays import FloatArray, Json, Table
from apnea_core.methods.base import Trial
from apnea_core.methods.papers.common.paper_rows import named_tables

ESTIMATORS = {"periodogram": "periodogram", "wavelet-packet": "packet"}  # variant: column prefix
QUANTITIES = ("lf_s2", "hf_s2", "lf_hf")
COLUMNS = [f"{prefix}_{name}" for prefix in ESTIMATORS.values() for name in QUANTITIES]
SEGMENT_MINUTES = 20

# COLUMNS of each of the paper's files. Table 3 lacks A21, whose LF and ratio are in Table 5.
PAPER = {
    "apnea": {
        "A1": (0.0095, 0.0086, 1.0976, 0.0346, 0.0658, 0.526),
        "A6": (0.0034, 0.0029, 1.1985, 0.0146, 0.0270, 0.545),
        "A7": (0.0023, 0.0008, 2.5947, 0.007, 0.0068, 1.0401),
        "A14": (0.0082, 0.0046, 1.7678, 0.0215, 0.0381, 0.564),
        "A21": (0.0299, 0.0163, 1.8337, 0.0211, np.nan, 0.583),
    },
    "normal": {
        "N1": (0.0165, 0.0434, 0.3806, 0.1087, 0.4349, 0.2499),
        "N2": (0.0027, 0.0061, 0.4448, 0.0162, 0.0672, 0.2384),
        "N4": (0.0103, 0.0272, 0.3803, 0.0217, 0.0922, 0.2355),
        "N7": (0.0640, 0.1386, 0.4621, 0.0632, 0.2961, 0.2239),
        "N8": (0.1051, 0.2347, 0.4480, 0.3598, 1.4327, 0.2511),
    },
}
# The two whose record and first minute are known. A6 really starts at minute 60.5.
PLACES = {("a01", 60): "A1", ("a06", 60): "A6"}


def paper_tables(tables: Mapping[str, Table], trials: Mapping[str, Trial]) -> dict[str, Table]:
    """Every whole segment, the contrast of apnea with normal ones, and files A1 and A6."""
    segments = [
        _segment(record, table, int(minute))
        for record, table in tables.items()
        for minute in np.flatnonzero(np.isfinite(table["segment_periodogram_lf_s2"]))
    ]
    files = [
        {"file": file, "record": row["record"], "quantity": name, "paper": value, "ours": row[name]}
        for row in segments
        if (file := PLACES.get((row["record"], row["start_minute"])))
        for name, value in zip(COLUMNS, PAPER["apnea"][file], strict=True)
    ]
    return named_tables(
        gupta_segments=segments, gupta_contrast=_contrast(segments), gupta_files=files
    )


def _segment(record: str, table: Table, first: int) -> Json:
    """Its `label` is "apnea" or "normal" if all its minutes are, "mixed", or "" if one has none."""
    minutes = slice(first, first + SEGMENT_MINUTES)
    apnea = table["label"][minutes].sum() if "label" in table else np.nan
    kind = "normal" if apnea == 0 else "apnea" if apnea == SEGMENT_MINUTES else "mixed"
    return {
        "record": record,
        "start_minute": first,
        "scorable_minutes": table["scorable"][minutes].sum(),
        **{name: table[f"segment_{name}"][first] for name in COLUMNS},
        "apnea_minutes": apnea,
        "label": "" if np.isnan(apnea) else kind,
    }


def _contrast(segments: list[Json]) -> list[Json]:
    """Per quantity, each kind's median and the AUC: over the paper's files, and over ours."""
    whole = [row for row in segments if row["scorable_minutes"] == SEGMENT_MINUTES]
    ours = [[[row[c] for c in COLUMNS] for row in whole if row["label"] == kind] for kind in PAPER]
    if not all(ours):
        return []
    groups = {
        "paper": [np.array(list(files.values())) for files in PAPER.values()],
        "our": [np.array(values) for values in ours],
    }
    rows: list[Json] = [{"quantity": name} for name in COLUMNS]
    for whose, (apnea, normal) in groups.items():
        for row, *values in zip(rows, apnea.T, normal.T, strict=True):
            row |= {f"{whose}_{name}": value for name, value in _compared(*values).items()}
    return rows


def _compared(apnea: FloatArray, normal: FloatArray) -> Json:
    apnea, normal = apnea[np.isfinite(apnea)], np.sort(normal[np.isfinite(normal)])
    counts = {"apnea_segments": len(apnea), "normal_segments": len(normal)}
    if not all(counts.values()):
        return counts | dict.fromkeys(("apnea_median", "normal_median", "auc"), np.nan)
    below = np.mean([np.searchsorted(normal, apnea, side) for side in ("left", "right")])
    return counts | {
        "apnea_median": np.median(apnea),
        "normal_median": np.median(normal),
        "auc": round(below / len(normal), 4),
    }
