"""Kaloniya and Sabherwal. With `-s`, the last test prints the figures of its docs page."""

import statistics

import numpy as np
import pytest
from methods.papers.nights import half_apneic_night, real_examples
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from apnea_core.beats.threshold import denoise
from apnea_core.methods.base import Example
from apnea_core.methods.papers import kaloniya


def overlapping_classes(n):
    random = np.random.default_rng(0)
    labels = (np.arange(n) % 2).astype(float)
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


@pytest.mark.parametrize("c", [0.01, 1.0])
def test_svm_agrees_with_libsvm(c):
    example, values = overlapping_classes(1000)
    model = kaloniya.fit([example], "rr", kaloniya.ModelParams(box_constraint=c))
    libsvm = make_pipeline(StandardScaler(), SVC(kernel="linear", C=c)).fit(values, example.labels)
    scores = kaloniya.METHOD.score(model, example.table)
    np.testing.assert_allclose(scores, libsvm.decision_function(values), atol=0.08)


def test_the_papers_split_tests_30_minutes_that_it_did_not_fit(monkeypatch):
    example, values = overlapping_classes(200)
    fitted = []

    def spy(train, *_):
        fitted.extend(train[:, 1])
        return {"features": [kaloniya.RR_FEATURES[1]], "weights": [1], "bias": 0}

    monkeypatch.setattr(kaloniya, "linear_svm", spy)
    first, again, other = (
        kaloniya.paper_trial([example], "rr", kaloniya.ModelParams(seed=seed)) for seed in (0, 0, 1)
    )
    assert (len(fitted), first.is_apnea.sum(), len(first.scores)) == (3 * 120, 20, 30)
    assert len({*fitted[:120], *first.scores} & {*values[:, 1]}) == 150
    assert first.scores.tolist() == again.scores.tolist() != other.scores.tolist()


def test_the_papers_split_needs_100_apnea_minutes():
    assert kaloniya.paper_trial([overlapping_classes(198)[0]], "rr", kaloniya.ModelParams()) is None


def test_the_papers_figure_depends_on_the_seed(data):
    records = [line.split()[0] for line in (data / "folds.tsv").read_text().splitlines()[1:]]
    examples = real_examples(kaloniya.METHOD, data, records)
    trials = [
        kaloniya.paper_trial(examples, "rr", kaloniya.ModelParams(seed=s)) for s in range(200)
    ]
    accuracy = np.array([np.mean((trial.scores > 0) == trial.is_apnea) for trial in trials])
    all_apnea = np.mean([np.all(trial.scores > 0) for trial in trials])
    print(
        f"mean {accuracy.mean():.3f}, SD {accuracy.std():.3f}, range {accuracy.min():.3f}", end=""
    )
    print(f" to {accuracy.max():.3f}; every minute called apnea in {all_apnea:.0%} of splits")
    assert np.ptp(accuracy) >= 0.1
