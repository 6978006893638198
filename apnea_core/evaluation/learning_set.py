"""Pairs the learning records' features with their labels, and deals them into folds."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from apnea_core.data.arrays import FloatArray, Json, Table, padded
from apnea_core.evaluation.crossval import Learner, assign_folds
from apnea_core.methods.base import Example


def learners_of(
    records: Sequence[Json],
    features: Iterable[tuple[Table, Json]],
    labels: Mapping[str, FloatArray],
    n_folds: int,
) -> dict[str, Learner]:
    """By key, less the records without features or labels.

    `features` has the table and facts of each of `records`.
    """
    usable, shares = [], defaultdict(list)
    for record, (table, facts) in zip(records, features, strict=True):
        if table and record["key"] in labels:
            aligned = padded(labels[record["key"]], len(table["minute"]))
            example = Example(record["name"], record["subject"], table, aligned)
            usable.append((record, example, facts["has_waveform"]))
            shares[record["subject"]].append(np.mean(aligned == 1))
    folds = assign_folds(
        {subject: float(np.mean(values)) for subject, values in shares.items()},
        {r["subject"]: r["fold"] for r, _, _ in usable if r["fold"] is not None},
        n_folds,
    )
    return {
        record["key"]: Learner(example, folds[record["subject"]], record["ahi"], has_waveform)
        for record, example, has_waveform in usable
    }
