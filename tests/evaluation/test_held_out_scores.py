"""The workflow's job scores each learning record with the model of that record's own fold."""

import numpy as np

from apnea_core.scoring.score_files import load_scores
from apnea_core.storage.documents import write_document
from apnea_core.storage.parquet import write_table
from apnea_core.wiring.job import Job
from workflow_scripts import classify

FOLD_OF = {"first": 1, "second": 0, "third": 2}


def scoring(value):
    """A model that gives every minute of a table of zeros this score."""
    model = {"features": ["periodogram_lf_hf"], "threshold": -value, "sign": 1}
    return {"model": model, "ahi": None}


def test_each_record_gets_its_own_folds_model_and_an_unseen_one_the_final(tmp_path):
    features = [tmp_path / f"{key}.parquet" for key in (*FOLD_OF, "unseen")]
    for path in features:
        table = {"periodogram_lf_hf": np.zeros(3), "scorable": np.ones(3, bool)}
        write_table(path, table, "features", {"has_waveform": False})
    folds = {str(fold): scoring(fold) for fold in range(3)}
    documents = {
        "model": {"method": "gupta", "variants": {"periodogram": scoring(9)}},
        "validation": {"fold_of": FOLD_OF, "variants": {"periodogram": {"folds": folds}}},
    }
    files = {name: [tmp_path / name] for name in (*documents, "scores")}
    for name, document in documents.items():
        write_document(tmp_path / name, "model", document)
    classify.run(Job({}, {**files, "features": features}))
    entries, failures = load_scores(tmp_path / "scores")
    assert not failures
    assert {key: scored.scores[0] for key, _, scored in entries} == {**FOLD_OF, "unseen": 9}
    assert [key for key, _, scored in entries if scored.held_out] == list(FOLD_OF)
