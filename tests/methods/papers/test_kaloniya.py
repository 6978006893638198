"""Kaloniya and Sabherwal, step by step."""

import statistics
from functools import partial

import numpy as np
import pytest
from methods.papers.nights import half_apneic_night
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from apnea_core.beats.analyse import find_beats
from apnea_core.beats.params import BeatParams
from apnea_core.beats.threshold import denoise, detect
from apnea_core.data.recording import Recording
from apnea_core.methods.base import Example, Trial
from apnea_core.methods.papers import kaloniya
from benchmarks.detection import f1_percent, read_apnea_excerpts


def overlapping_classes(n, apnea_every=2):
    random = np.random.default_rng(0)
    labels = (np.arange(n) % apnea_every == 1).astype(float)
    values = (random.normal(size=(n, 4)) + labels[:, None] * [1, 0.5, 0, 0]) * [1e-3, 1, 5, 1] + 2
    table = {**dict(zip(kaloniya.RR_FEATURES, values.T, strict=True)), "scorable": labels < 2}
    return Example("a", "a", table, labels), values


@pytest.mark.parametrize("minute", [0, 59, 60, 63])
def test_the_eight_features_of_a_minute(minute):
    night = half_apneic_night(0, minutes=64)[0]
    table = kaloniya.features(night, kaloniya.FeatureParams())
    energy = (
        denoise(night.ecg, 100)[6000 * minute : 6000 * (minute + 1)].astype(float) ** 2
    ).tolist()
    beat_s, rr_s = night.beats.intervals()
    rr_s = rr_s[beat_s // 60 == minute]
    expected = [
        *(f(energy) for f in (statistics.fmean, statistics.stdev, max, statistics.variance)),
        statistics.pvariance(rr_s),
        statistics.fmean(abs(rr_s - statistics.fmean(rr_s))),
        statistics.stdev(rr_s),
        statistics.median(rr_s),
    ]
    assert [table[name][minute] for name in kaloniya.COLUMNS[""]] == pytest.approx(
        expected, rel=1e-4
    )


@pytest.mark.parametrize(("c", "balanced"), [(0.01, True), (1.0, True), (1.0, False)])
def test_svm_agrees_with_libsvm(c, balanced):
    example, values = overlapping_classes(1200, apnea_every=3)
    model = kaloniya.fit([example], "rr", kaloniya.ModelParams(c, balanced))
    weights = {0: 1200 / (2 * 800), 1: 1200 / (2 * 400)} if balanced else None  # as in svmtrain
    svm = SVC(kernel="linear", C=c, class_weight=weights)
    libsvm = make_pipeline(StandardScaler(), svm).fit(values, example.labels)
    scores = kaloniya.METHOD.score(model, example.table)
    np.testing.assert_allclose(scores, libsvm.decision_function(values), atol=0.02)


def test_the_papers_split_tests_30_minutes_that_it_did_not_fit(monkeypatch):
    example, values = overlapping_classes(200)
    fitted = []

    def spy(train, *_):
        fitted.extend(train[:, 1])
        return {"features": [kaloniya.RR_FEATURES[1]], "weights": [1], "bias": 0}

    monkeypatch.setattr(kaloniya, "linear_svm", spy)
    first, again, other = (
        kaloniya.paper_trial([example], "rr", kaloniya.ModelParams(splits=1, seed=seed))
        for seed in (0, 0, 1)
    )
    assert (len(fitted), first.is_apnea.sum(), len(first.scores)) == (3 * 120, 20, 30)
    assert len({*fitted[:120], *first.scores} & {*values[:, 1]}) == 150
    assert first.scores.tolist() == again.scores.tolist() != other.scores.tolist()


def test_the_papers_split_needs_100_apnea_minutes():
    assert kaloniya.paper_trial([overlapping_classes(198)[0]], "rr", kaloniya.ModelParams()) is None


def test_the_papers_protocol_nears_the_best_accuracy_that_the_classes_allow():
    trial = kaloniya.paper_trial([overlapping_classes(4000)[0]], "rr", kaloniya.ModelParams())
    # The means lie sqrt(1.25) apart, and with equal weights the best cut is halfway.
    best = statistics.NormalDist().cdf(1.25**0.5 / 2)
    called = trial.scores > 0
    assert len(called) == 200 * 30
    assert called[trial.is_apnea].mean() == pytest.approx(best, abs=0.04)
    assert (~called[~trial.is_apnea]).mean() == pytest.approx(best, abs=0.04)


def test_the_table_of_splits_counts_each_split():
    is_apnea = np.tile(np.arange(30) < 20, 3)
    right = np.concatenate([np.arange(30) < n for n in (28, 15, 20)])
    trial = Trial(np.where(right == is_apnea, 1.0, -1.0), is_apnea, {})
    table = kaloniya.paper_tables({}, {"rr": trial})["kaloniya_splits"]
    assert {name: values[0] for name, values in table.items()} == {
        "method": "kaloniya/rr",
        "splits": 3,
        "splits_reaching_paper": 1,
        "paper_percent": 93,
        "mean_percent": 70,
        "sd_percent": round(statistics.pstdev([28, 15, 20]) / 0.3, 2),
        "lowest_percent": 50,
        "highest_percent": 93.33,
        "always_apnea_percent": 66.67,
    }


def test_the_detector_finds_the_beats_of_the_database_at_5_hz(data):
    a1_and_a6 = read_apnea_excerpts(data)[:2]
    f1 = {hz: f1_percent(partial(detect, highpass_hz=hz), a1_and_a6) for hz in (5, 10)}
    assert f1_percent(detect, a1_and_a6) == f1[5] > 99 > 90 > f1[10]


def test_the_detector_follows_its_setting():
    night = half_apneic_night(0, minutes=4)[0]
    ecg = night.ecg + 3 * np.sin(2 * np.pi * np.arange(len(night.ecg)) / 100, dtype=np.float32)
    recording = Recording("swaying", night.duration_s, ecg, 100.0)
    low, usual = (
        find_beats(recording, BeatParams(detector="threshold", highpass_hz=hz)) for hz in (0.2, 5)
    )
    assert len(usual) == pytest.approx(len(night.beats.time_s), abs=2)
    assert len(low) != pytest.approx(len(usual), abs=10)
