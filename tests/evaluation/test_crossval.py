from dataclasses import replace

import numpy as np
import pytest

from apnea_core.evaluation.crossval import Learner, assign_folds, fit_variant
from apnea_core.methods.base import Example, Method, Variant
from apnea_core.scoring.classify import classify
from apnea_core.scoring.finding import estimate

# Its model is the list of subjects that it saw.
SPY = Method(
    citation="",
    feature_params=object,
    model_params=object,
    variants={"": Variant()},
    features=dict,
    fit=lambda examples, variant, params: {"saw": sorted({e.subject for e in examples})},
    score=lambda model, table: table["x"],
)


def learners():
    made = []
    for i in range(12):
        labels = (np.arange(300) < 20 * i).astype(float)
        table = {"x": labels - 0.5, "scorable": np.ones(300, bool)}
        made.append(
            Learner(Example(f"r{i}", f"s{i // 2}", table, labels), i // 2 % 3, 4.0 * i, False)
        )
    return made


def test_a_fold_never_sees_its_own_subjects():
    final, validation = fit_variant(SPY, "", learners(), None)
    assert len(final["model"]["saw"]) == 6
    assert validation["folds"]["1"]["model"]["saw"] == ["s0", "s2", "s3", "s5"]


def test_a_held_out_ahi_does_not_depend_on_the_records_own_clinical_ahi():
    def estimates(cohort):
        final, validation = fit_variant(SPY, "", cohort, None)
        table = cohort[-1].example.table
        both = classify(SPY, table, final), classify(SPY, table, final, validation["folds"]["2"])
        return [estimate(scored.calibration, scored.scores, SPY) for scored in both]

    cohort = learners()
    fit, held_out = estimates(cohort)
    other_fit, other_held_out = estimates([*cohort[:-1], replace(cohort[-1], ahi=90.0)])
    assert fit != other_fit and held_out == other_held_out
    assert held_out.ahi == pytest.approx(44)  # 220 apnea minutes in 5 h, an event in each


def test_folds_get_a_like_mix():
    shares = {f"s{i}": i / 10 for i in range(6)}
    assert assign_folds(shares, {}, 3) == {"s0": 0, "s1": 1, "s2": 2, "s3": 0, "s4": 1, "s5": 2}
    assert set(assign_folds(shares, {"s0": 7, "s1": 9}, 3).values()) == {7, 9}
