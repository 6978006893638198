from dataclasses import replace

import numpy as np
import pytest

from apnea_core.errors import FitError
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


def test_a_folds_calibration_is_fitted_to_the_other_folds_out_of_fold_scores():
    # On a subject that it saw, this model finds no apnea at all.
    forgetful = replace(
        SPY, score=lambda model, t: t["x"] - (f"s{t['subject'][0]}" in model["saw"])
    )
    cohort = learners()
    for i, learner in enumerate(cohort):
        learner.example.table["subject"] = np.full(300, i // 2)
    final, validation = fit_variant(forgetful, "", cohort, None)
    assert (final["ahi"]["records"], final["ahi"]["slope"]) == (12, pytest.approx(1))
    for fitted in validation["folds"].values():
        assert (fitted["ahi"]["records"], fitted["ahi"]["subjects"]) == (8, 4)


def causes(cohort):
    """Why the final model, and each fold's, gives no AHI."""
    final, validation = fit_variant(SPY, "", cohort, None)
    table = cohort[0].example.table
    return [classify(SPY, table, final, x).no_ahi for x in (None, *validation["folds"].values())]


def test_a_method_that_does_not_follow_the_ahi_gives_none_in_any_fold():
    # Without fold 0 the link is perfect.
    cohort = [replace(x, ahi=90 - 3 * x.ahi) if x.fold == 0 else x for x in learners()]
    assert ["do not follow" in cause for cause in causes(cohort)] == [True] * 4


def test_each_reason_for_no_ahi_is_named():
    assert causes(learners()) == [""] * 4
    assert "and there are 0" in causes([replace(x, ahi=None) for x in learners()])[0]
    assert "same clinical AHI" in causes([replace(x, ahi=20.0) for x in learners()])[0]
    final, first_fold, *_ = causes(learners()[:8])
    assert not final and "there are 2 once this record's fold is held out" in first_fold
    short = learners()
    for learner in short[:7]:
        learner.example.table["scorable"][119:] = False
    assert "there are 3; nights of under 120 scorable minutes (7)" in causes(short)[0]


def test_if_one_fold_cannot_be_fitted_none_is_used():
    def fit(examples, variant, params):
        if "s0" not in {example.subject for example in examples}:
            raise FitError("no apnea")
        return {}

    final, validation = fit_variant(replace(SPY, fit=fit), "", learners(), None)
    assert validation["folds"] == {}
    assert final["ahi"] is None and "cross-validation" in final["no_ahi"]


def test_folds_get_a_like_mix():
    shares = {f"s{i}": i / 10 for i in range(6)}
    assert assign_folds(shares, {}, 3) == {"s0": 0, "s1": 1, "s2": 2, "s3": 0, "s4": 1, "s5": 2}
    assert set(assign_folds(shares, {"s0": 7, "s1": 9}, 3).values()) == {7, 9}
