"""A cohort with waveforms, named like Apnea-ECG, gets a figure beside each published one.

The nights are simulated, so only the presence of the figures means anything.
"""

import numpy as np
import pandas as pd
import pytest
from methods.papers.nights import half_apneic_night

from apnea_core.data.night_info import NightInfo
from apnea_core.evaluation.assemble import assemble
from apnea_core.evaluation.crossval import Learner, fit_variant
from apnea_core.methods import lookup
from apnea_core.methods.base import Example, Trial
from apnea_core.methods.papers.correa import PAPER_RECORDS
from apnea_core.scoring.classify import classify
from apnea_core.scoring.scored_night import ScoredNight
from apnea_core.scoring.verdict_params import EvaluationParams


def run(name):
    method = lookup.load(name)
    examples, nights = [], []
    for seed, record in enumerate((*PAPER_RECORDS, "x01")):
        night, labels = half_apneic_night(seed % 3)
        table = method.feature_table(night, method.feature_params())
        examples.append(Example(record, record, table, labels))
        info = NightInfo(record, record, night.duration_s, has_waveform=True)
        nights.append(ScoredNight(info, night.quality, {}, record, labels, None, record != "x01"))
    learners = [Learner(example, i % 2, None, True) for i, example in enumerate(examples[:-1])]
    models, trials = {}, {}
    for variant in method.variants:
        final, validation = fit_variant(method, variant, learners, method.model_params())
        models[lookup.full_name(name, variant)] = final["model"]
        for night, example in zip(nights, examples, strict=True):
            night.scored[lookup.full_name(name, variant)] = classify(method, example.table, final)
        if trial := validation["trial"]:
            scores, is_apnea = np.array(trial["scores"], float), np.array(trial["is_apnea"])
            trials[variant] = Trial(scores, is_apnea, trial["model"])
    named = {lookup.full_name(name, variant): trial for variant, trial in trials.items()}
    tables = {e.record: {**e.table, "label": e.labels} for e in examples}
    own = method.paper_tables(tables, trials) if method.paper_tables else {}
    return assemble(nights, models, named, EvaluationParams(bootstrap_samples=100)), own


@pytest.mark.parametrize(
    ("name", "figures", "tables"),
    [
        ("correa", 48, {"correa_table_1", "correa_table_2"}),
        ("raymond", 1, set()),
        ("schrader", 6, set()),
        ("gupta", 0, {"gupta_segments", "gupta_contrast"}),
        ("kaloniya", 1, {"kaloniya_splits"}),
    ],
)
def test_each_published_figure_has_ours_beside_it(name, figures, tables):
    results, own = run(name)
    metrics = results.metrics.set_index(["method", "split"])
    assert len(results.published) == figures
    for row in results.published.itertuples():
        assert np.isfinite(metrics.loc[(row.method, row.split), row.metric]), row
    assert set(own) == tables
    for table in own.values():
        assert pd.DataFrame(table).notna().all(axis=None)
