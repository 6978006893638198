"""Turns labelled records into the matrix that a classifier learns from."""

from collections.abc import Sequence

import numpy as np

from apnea_core.data.arrays import BoolArray, FloatArray, matrix
from apnea_core.errors import FitError
from apnea_core.methods.base import Example


def stack(
    examples: Sequence[Example], columns: Sequence[str], per_class: int = 2
) -> tuple[FloatArray, BoolArray]:
    """Features and labels of all usable minutes whose features are finite.

    Raises FitError unless each class has at least `per_class` such minutes.
    """
    if not examples:
        raise FitError("there is no labelled record to learn from")
    values = np.vstack([matrix(e.table, columns)[e.usable] for e in examples])
    is_apnea = np.concatenate([e.labels[e.usable] == 1 for e in examples])
    finite = np.isfinite(values).all(axis=1)
    values, is_apnea = values[finite], is_apnea[finite]
    apnea, normal = int(is_apnea.sum()), int((~is_apnea).sum())
    if min(apnea, normal) < per_class:
        raise FitError(
            f"it needs {per_class} usable minutes of each kind, "
            f"and there are {apnea} apnea and {normal} normal ones"
        )
    return values, is_apnea
