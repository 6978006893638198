"""Correa et al., step by step and on the paper's records."""

import numpy as np
import pandas as pd
import pytest
from methods.papers.nights import beat_times, make_night, real_examples, sine
from scipy import signal

from apnea_core.dsp.windows import without_trend
from apnea_core.methods.base import Example, Trial
from apnea_core.methods.papers import correa


def test_the_four_frequencies_of_a_triangular_spectrum():
    hz = np.linspace(0, 1, 10_001)
    found = correa.spectral_frequencies(hz, hz[None, :])
    expected = {"fc": np.sqrt(1 / 2), "fm": 2 / 3, "fp": 1, "fq1": 1 / 2}
    assert {name: v[0] for name, v in found.items()} == pytest.approx(expected, abs=1e-3)


def test_each_signal_yields_its_own_frequency():
    night = make_night(beat_times(sine(0.1, 0.05, 0.8), 8), 8, 100)
    for column, _ in correa.SIGNALS.values():  # a pure tone falls between grid points
        night.series[column] *= np.random.default_rng(0).normal(1, 0.005, 2400)
    table = correa.features(night, correa.FeatureParams())
    for column, values in table.items():
        atol = 0.06 if "fm" in column else 0.005  # the noise raises the mean
        np.testing.assert_allclose(values, 0.1 if "hrv" in column else 0.25, atol=atol)


def test_a_drift_does_not_pass_for_apnea():
    time_s = np.arange(300) / 5
    minute = 1 + 0.003 * time_s + sine(0.25, 0.02)(time_s)
    minute += np.random.default_rng(0).normal(0, 0.001, 300)
    linear, mean = (
        correa.minute_frequencies(minute[None], 5, correa.FeatureParams(linear_detrend=on))["fc"]
        for on in (True, False)
    )
    assert linear == pytest.approx([0.25], abs=0.01)
    assert mean < 0.05


def test_the_line_is_fitted_to_the_samples_that_exist():
    rows = np.random.default_rng(0).normal(size=(3, 50)) + np.arange(50)
    rows[1, 10:30], rows[2] = np.nan, np.nan
    at = np.flatnonzero(np.isfinite(rows[1]))
    found = without_trend(rows)
    np.testing.assert_allclose(found[0], signal.detrend(rows[0]))
    line = np.polyval(np.polyfit(at, rows[1, at], 1), np.arange(50))
    np.testing.assert_allclose(found[1], rows[1] - line)
    assert np.isnan(found[2]).all()


def test_threshold_is_midway_between_the_medians_and_apnea_lies_below():
    table = {
        "hrv_fm_hz": np.array([0.01, 0.04, 0.05, 0.1, 0.12, 0.9]),
        "scorable": np.ones(6, bool),
    }
    model = correa.fit([Example("a", "a", table, np.repeat([1.0, 0.0], 3))], "hrv-fm", None)
    scores = correa.METHOD.score(model, table)
    np.testing.assert_allclose(scores, 0.08 - table["hrv_fm_hz"])
    np.testing.assert_allclose(model["threshold"] + model["sign"] * scores, table["hrv_fm_hz"])


def test_tables_hold_our_rates_beside_the_papers():
    counts = [6, 2, 3, 9]  # true positives, false negatives, false positives, true negatives
    scores, is_apnea = np.repeat([1, np.nan, 1, -1], counts), np.repeat([1, 1, 0, 0], counts) == 1
    tables = correa.paper_tables({}, {"area-fm": Trial(scores, is_apnea, {"threshold": 0.1})})
    rates = pd.DataFrame(tables["correa_table_2"]).set_index(["signal", "parameter"])
    assert rates.loc["area", "fm"].filter(like="our").tolist() == [75, 75, 66.67, 81.82]
    assert rates.loc["area", "fm"].filter(like="paper").tolist() == [88.28, 88.66, 83.95, 91.84]
    assert rates.loc["hrv"].filter(like="our").isna().all(axis=None)


def test_the_papers_eight_records(data):
    examples = real_examples(correa.METHOD, data, correa.PAPER_RECORDS)
    assert correa.paper_trial(examples[1:], "hrv-fm", None) is None
    trial = correa.paper_trial(examples, "hrv-fm", None)
    threshold_hz, specificity, sensitivity, *_ = correa.trial_figures(trial)
    assert threshold_hz == pytest.approx(0.078, rel=0.25)
    assert (specificity + sensitivity) / 2 == pytest.approx((89.53 + 77.76) / 2, abs=3)
