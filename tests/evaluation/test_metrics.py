import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics as reference

from apnea_core.evaluation import metrics
from apnea_core.evaluation.metrics import Outcome


def outcome(seed, decimals=6, n=3000):
    rng = np.random.default_rng(seed)
    is_apnea, subject = rng.random(n) < 0.4, np.arange(n) % 12
    scores = (is_apnea * rng.uniform(0, 3, 12)[subject] + rng.normal(size=n) - 0.5).round(decimals)
    scores[rng.random(n) < 0.05] = np.nan
    return Outcome(scores, is_apnea, subject, 0.0)


def by_sklearn(o, weight=None):
    called, options = np.nan_to_num(o.scores, nan=-1) > 0, {"sample_weight": weight}
    return {
        "accuracy": reference.accuracy_score(o.is_apnea, called, **options),
        "sensitivity": reference.recall_score(o.is_apnea, called, **options),
        "specificity": reference.recall_score(~o.is_apnea, ~called, **options),
        "ppv": reference.precision_score(o.is_apnea, called, **options),
        "npv": reference.precision_score(~o.is_apnea, ~called, **options),
        "auc": reference.roc_auc_score(o.is_apnea, np.nan_to_num(o.scores, nan=-99), **options),
    }


@given(st.integers(0, 1000), st.sampled_from([0, 1, 6]))
def test_rates_agree_with_sklearn_and_unscorable_is_not_apnea(seed, decimals):
    o = outcome(seed, decimals)
    assert {k: v[0] for k, v in metrics.rates(o).items()} == pytest.approx(by_sklearn(o))


def test_a_resampling_weighs_whole_subjects():
    o, draws = outcome(1), metrics.resample_subjects(12, 5, seed=0)
    assert (draws.sum(axis=1) == 12).all()
    resampled = metrics.rates(o, draws)
    for i, weights in enumerate(draws):
        ours = {name: values[i] for name, values in resampled.items()}
        assert ours == pytest.approx(by_sklearn(o, weights[o.subject]), abs=1e-4)


def test_the_interval_has_the_width_that_the_spread_between_subjects_gives():
    # Forty subjects, each all right or all wrong: the binomial error of 40 trials, not of 4,000.
    subject = np.repeat(np.arange(40), 100)
    o = Outcome(np.where(subject < 20, 1.0, -1.0), np.ones(4000, bool), subject, 0.0)
    low, high = metrics.interval(
        metrics.rates(o, metrics.resample_subjects(40, 4000, 0))["accuracy"]
    )
    assert high - low == pytest.approx(2 * 1.96 * np.sqrt(0.25 / 40), rel=0.1)


def test_undefined_rates_are_nan():
    found = metrics.rates(Outcome(np.array([-1.0, -2]), np.zeros(2, bool), np.zeros(2, int), 0.0))
    assert found["accuracy"] == 1 and np.isnan([found["auc"], found["ppv"]]).all()


def test_a_resampling_without_apnea_does_not_count_as_a_sensitivity_of_zero():
    # One of two subjects has apnea, all of it found; a quarter of the draws lack that subject.
    o = Outcome(np.array([1.0, -1]), np.array([True, False]), np.arange(2), 0.0)
    sensitivity = metrics.rates(o, metrics.resample_subjects(2, 200, 0))["sensitivity"]
    assert np.isnan(sensitivity).any() and metrics.interval(sensitivity) == (1, 1)
