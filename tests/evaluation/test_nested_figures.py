"""The model card's figures come from models and calibrations that did not see the night's fold."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from model.nights import runs, simulated_night

from apnea_core.model.ensemble import MEMBERS
from apnea_core.model.tachogram import PER_MINUTE
from apnea_core.model.training import out_of_fold, rebuild
from apnea_core.model.training.examples import LabelledNight


@pytest.fixture(scope="module")
def examples():
    labels = [runs(40, (seed // 3) / 4, seed) for seed in range(12)]
    return [
        LabelledNight(f"r{i:02}", f"s{i}", i % 3, simulated_night(y, i), y, 70 * y.mean())
        for i, y in enumerate(labels)
    ]


def by_swing(log_rr):
    """Stands in for an ensemble's members: apnea minutes are those that swing most."""
    swing = np.nan_to_num(log_rr).reshape(-1, PER_MINUTE).std(axis=1)
    return dict.fromkeys(MEMBERS, 100 * (swing - 0.055))


def test_a_folds_own_ahis_do_not_calibrate_its_nested_figures(examples):
    def calibrations(cohort):
        used = []
        judged = out_of_fold._judged
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(out_of_fold, "_judged", lambda *a: used.append(a[2]) or judged(*a))
            held_out = dict.fromkeys(range(3), SimpleNamespace(members=by_swing))
            out_of_fold.out_of_fold(cohort, held_out, np.random.default_rng(0))
        return next(each for each in used if each[0] != each[1])

    raised = [replace(e, ahi=1.3 * e.ahi) if e.fold == 0 else e for e in examples]
    unmoved = [a == b for a, b in zip(calibrations(examples), calibrations(raised), strict=True)]
    assert unmoved == [e.fold == 0 for e in examples]


def test_a_folds_ensemble_learns_from_the_other_folds_only(examples, tmp_path, monkeypatch):
    class Checked(Exception):
        pass

    def check(cohort, held_out, rng):
        for fold, saw in held_out.items():
            assert saw == {e.subject for e in examples if e.fold != fold}
        raise Checked

    monkeypatch.setattr(rebuild, "find_spec", lambda name: True)
    monkeypatch.setattr(rebuild, "variations", lambda subject, *_: subject)
    monkeypatch.setattr(rebuild, "fit_ensemble", lambda subjects, *_: set(subjects))
    monkeypatch.setattr(rebuild, "out_of_fold", check)
    with pytest.raises(Checked):
        rebuild.rebuild(examples, tmp_path)
