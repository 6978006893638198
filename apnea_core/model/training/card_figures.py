"""The out-of-fold figures that the model card quotes."""

from collections.abc import Sequence

import numpy as np

from apnea_core.data.arrays import FloatArray, Json

_CLASS_A_MINUTES, _CLASS_B_MINUTES = 100, 5
_APNEA_NIGHT_MINUTES = 50


def minute_figures(scores: Sequence[FloatArray], labels: Sequence[FloatArray]) -> Json:
    """Over every labelled minute; one without a probability counts as "not apnea"."""
    from sklearn.metrics import roc_auc_score

    truth = np.concatenate(labels)
    # Labels may stop before the signal does, or run past its end.
    aligned = [np.pad(s, (0, len(y)))[: len(y)] for s, y in zip(scores, labels, strict=True)]
    chance = np.nan_to_num(np.concatenate(aligned))[np.isfinite(truth)]
    is_apnea = truth[np.isfinite(truth)] == 1
    called = chance > 0.5
    excess_by_tenth = np.bincount(np.minimum(chance * 10, 9).astype(int), chance - is_apnea)
    figures = {
        "accuracy": np.mean(called == is_apnea),
        "sensitivity": called[is_apnea].mean(),
        "specificity": 1 - called[~is_apnea].mean(),
        "auc": roc_auc_score(is_apnea, chance),
        "brier": np.mean((chance - is_apnea) ** 2),
        "calibration_error": np.abs(excess_by_tenth).sum() / len(chance),
    }
    return {"minutes": len(chance)} | {k: round(float(v), 4) for k, v in figures.items()}


def class_figures(scores: Sequence[FloatArray], labels: Sequence[FloatArray]) -> Json:
    """How many class A and C nights fall on the right side, and how many in their very class."""
    found = np.array([(night > 0.5).sum() for night in scores])
    true = np.array([np.nansum(night) for night in labels])
    a, c = true >= _CLASS_A_MINUTES, true < _CLASS_B_MINUTES
    return {
        "records": int((a | c).sum()),
        "right_side": int(((found >= _APNEA_NIGHT_MINUTES) == a)[a | c].sum()),
        "exact_class": int(
            (found[a] >= _CLASS_A_MINUTES).sum() + (found[c] < _CLASS_B_MINUTES).sum()
        ),
    }


def ahi_figures(estimates: FloatArray, clinical: FloatArray) -> Json:
    """`estimates` has a row per night: the AHI and the two ends of its interval."""
    known = np.isfinite(clinical) & np.isfinite(estimates[:, 0])
    (ahi, low, high), clinical = estimates[known].T, clinical[known]
    return {
        "records": len(ahi),
        "r": round(float(np.corrcoef(ahi, clinical)[0, 1]), 4),
        "bias": round(float(np.mean(ahi - clinical)), 2),
        "mean_absolute_error": round(float(np.mean(np.abs(ahi - clinical))), 2),
        "within_interval": int(((low <= clinical) & (clinical <= high)).sum()),
    }
