from dataclasses import replace

import numpy as np
import pytest
from model.nights import runs, simulated_night

from apnea_core.errors import FitError, UsageError
from apnea_core.methods.pretrained import METHOD
from apnea_core.model import network
from apnea_core.model.ensemble import Ensemble
from apnea_core.model.tachogram import PER_MINUTE, tachogram
from apnea_core.model.training.augment import augment
from apnea_core.model.training.examples import LabelledNight, learning_set
from apnea_core.model.training.rebuild import rebuild
from apnea_core.model.training.recipe import Recipe
from apnea_core.storage.atomic import read_json

TINY = Recipe(tree_copies=1, trees=20, learning_rate=0.3, network_copies=1, networks=1, updates=12)


@pytest.fixture
def torch():
    return pytest.importorskip("torch", reason="needs the extra `train`")


@pytest.fixture(scope="module")
def examples():
    labels = [runs(40, (seed // 2) / 4, seed) for seed in range(8)]
    return [
        LabelledNight(f"r{i}", f"s{i}", i % 2, simulated_night(y, i), y, 70 * y.mean())
        for i, y in enumerate(labels)
    ]


def test_a_rebuild_is_repeatable_and_its_files_score_a_night(torch, examples, tmp_path):
    figures = rebuild(examples, tmp_path / "a", 3, 1, TINY)
    rebuild(examples[::-1], tmp_path / "b", 3, 1, TINY)
    for name in ("pretrained.npz", "pretrained.json", "cv.json"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()
    assert figures["minutes"]["minutes"] == 8 * 40

    labels = runs(60, 0.5, 99)
    ensemble = Ensemble.load(tmp_path / "a" / "pretrained.npz")
    table = ensemble.members(tachogram(simulated_night(labels, 99)))
    scores = METHOD.score(read_json(tmp_path / "a" / "pretrained.json"), table)
    assert np.mean((scores > 0.5) == labels) > 0.8


def test_numpy_gives_what_torch_gives(torch):
    from apnea_core.model.training.fit_network import fit_network

    rng = np.random.default_rng(0)
    values = rng.normal(size=(25 * PER_MINUTE, len(network.CHANNELS))).astype(np.float32)
    labels = rng.integers(2, size=len(values) // network.STEP).astype(float)
    trained = fit_network([(values, labels)], np.ones(1), 12, 0)
    expected = trained(torch.from_numpy(values[None]))[0].detach().numpy()
    assert expected.std() > 0.01
    np.testing.assert_allclose(network.step_log_odds(trained.export(), values), expected, atol=1e-4)


def test_a_subject_in_two_folds_is_refused(torch, examples, tmp_path):
    with pytest.raises(FitError, match="two folds"):
        rebuild([replace(example, subject="one") for example in examples], tmp_path, 0, 1, TINY)


def test_a_folder_without_the_learning_set_is_refused(tmp_path):
    with pytest.raises(UsageError, match="a01"):
        learning_set(tmp_path)


@pytest.mark.parametrize("seed", range(4))
def test_labels_follow_the_stretched_signal(seed):
    labels = runs(200, 0.5, seed)
    samples = np.repeat(labels, PER_MINUTE)
    log_rr = 0.3 * samples * np.sign(np.sin(np.arange(len(samples)) / 10))
    distorted, new_labels = augment(log_rr, labels, np.random.default_rng(seed), 0.008)
    swinging = distorted.reshape(-1, PER_MINUTE).std(axis=1) > 0.05
    minute_labels = new_labels.reshape(-1, PER_MINUTE).mean(axis=1)
    whole = np.isin(minute_labels, (0, 1))
    assert np.mean(swinging[whole] == minute_labels[whole]) > 0.97
