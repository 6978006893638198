import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from model.nights import beat_times, night_of, runs, simulated_night

from apnea_core.beats.analyse import analyse
from apnea_core.beats.params import BeatParams
from apnea_core.errors import InputError
from apnea_core.methods.pretrained import METHOD, MODEL_FOLDER, NoParams
from apnea_core.model.ensemble import WEIGHTS_FILE, Ensemble
from apnea_core.model.tachogram import PER_MINUTE
from apnea_core.model.training.examples import learning_nights, records_in
from apnea_core.readers.read import read_recording
from apnea_core.scoring.ahi import apnea_burden, estimate_ahi, severity
from apnea_core.storage.atomic import sha256

MODEL = METHOD.fit([], "", NoParams())


def chance(night):
    return METHOD.minute_scores(MODEL, METHOD.feature_table(night, NoParams()))


def found(night):
    return night.beats.time_s[night.beats.found]


@pytest.fixture(scope="module")
def learning(data):
    """The model has seen these nights: they test its stability, not its accuracy."""
    return learning_nights(records_in([data / "apnea-ecg"]))


@pytest.fixture(scope="module")
def chances(learning):
    return [chance(example.night) for example in learning]


def test_4_ms_of_jitter_moves_under_1_percent_of_labels(learning, chances):
    rng = np.random.default_rng(0)
    moved = []
    for example, before in zip(learning, chances, strict=True):
        beat_s = found(example.night)
        shaken = night_of(beat_s + rng.normal(0, 0.004, len(beat_s)), example.night.duration_s)
        moved.append((chance(shaken) > 0.5) != (before > 0.5))
    share = np.concatenate(moved).mean()
    print(f"moved: {share:.2%}, and {max(map(np.mean, moved)):.1%} in the worst night")
    assert share < 0.01


def test_rounding_beats_to_10_ms_moves_under_1_percent_of_labels(data):
    moved = []
    for name in ("slp01a", "slp03", "slp14", "slp37", "slp59", "slp66"):
        recording = read_recording(data / "slpdb" / f"{name}.hea")
        exact, rounded = (
            chance(night_of(beat_s, recording.duration_s)) > 0.5
            for beat_s in (recording.beat_times_s, recording.beat_times_s.round(2))
        )
        moved.append(exact != rounded)
    assert np.concatenate(moved).mean() < 0.01


@pytest.mark.parametrize("label", [0, 1])
def test_20_minutes_of_one_kind_get_that_label(learning, label):
    right = []
    for example in learning[::2]:
        beat_s = found(example.night)
        for start in range(0, example.night.n_minutes - 20, 40):
            if (example.labels[start : start + 20] == label).all():
                inside = beat_s[(beat_s >= 60 * start) & (beat_s < 60 * start + 1200)]
                right.append((chance(night_of(inside - 60 * start, 1200)) > 0.5) == label)
    assert len(right) > 15
    assert np.mean(right) > 0.9


def test_gaps_get_no_score_and_do_not_mislead_their_neighbours(learning, chances):
    moved = []
    for example, before in zip(learning[::3], chances[::3], strict=True):
        beat_s, minute = found(example.night), np.arange(example.night.n_minutes)
        after = chance(night_of(beat_s[beat_s // 60 % 30 >= 5], example.night.duration_s))
        assert np.isnan(after[minute % 30 < 5]).all()
        beside = np.isin(minute % 30, (5, 29)) & np.isfinite(before + after)
        moved.append((after[beside] > 0.5).astype(int) - (before[beside] > 0.5))
    moved = np.concatenate(moved)
    assert np.abs(moved).mean() < 0.08
    assert abs(moved.mean()) < 0.04  # neither towards apnea nor away from it


def test_healthy_nights_are_normal_and_severe_ones_severe(learning, chances):
    for example, scores in zip(learning, chances, strict=True):
        grade = severity(estimate_ahi(MODEL["ahi"], apnea_burden(scores, 0.5, True))[0])
        if example.record.startswith("c") or example.ahi > 50:
            assert grade == ("severe" if example.ahi > 50 else "normal")


def test_simulated_apnea_is_told_from_simulated_breathing():
    labels = runs(120, 0.5, 0)
    assert np.mean((chance(simulated_night(labels, 0)) > 0.5) == labels) > 0.85


def test_what_is_in_an_unscorable_minute_does_not_matter():
    labels = runs(60, 0.5, 0)
    night = simulated_night(labels, 0)
    scorable = np.arange(60) // 10 != 3
    beat_s = night.beats.time_s
    noisy = beat_s + np.random.default_rng(0).uniform(-0.2, 0.2, len(beat_s)) * (
        np.abs(beat_s - 2100) < 240
    )
    clean, spoilt = (chance(replace(n, scorable=scorable)) for n in (night, night_of(noisy, 3600)))
    np.testing.assert_allclose(spoilt, clean, atol=1e-3)


def test_the_correction_does_not_matter():
    night = night_of(np.delete(beat_times(runs(30, 0.5, 0), 0), np.s_[50::40]), 1800)
    assert not night.beats.found.all()
    kept = night.beats.found
    uncorrected = type(night.beats)(*(column[kept] for column in vars(night.beats).values()))
    assert np.array_equal(chance(night), chance(replace(night, beats=uncorrected)))


def test_an_ecg_and_its_reference_beats_get_like_scores(data):
    differences = []
    for header in sorted((data / "slpdb-excerpts").glob("*.hea"))[:6]:
        recording = read_recording(header)
        from_ecg = chance(analyse(recording, BeatParams()))
        differences.append(from_ecg - chance(analyse(replace(recording, ecg=None), BeatParams())))
    assert np.nanmean(np.abs(np.concatenate(differences))) < 0.03


@pytest.mark.parametrize("beats", [0, 1, 9, 12, 70, 600])
def test_few_or_perfectly_even_beats_give_a_score_per_minute(beats):
    night = night_of(np.arange(beats) + 0.5, max(beats, 1))
    scores = chance(night)
    assert np.array_equal(np.isfinite(scores), night.scorable)


def test_the_shipped_files_belong_together_and_are_small():
    assert MODEL["weights_sha256"] == sha256(MODEL_FOLDER / WEIGHTS_FILE)
    assert sum(path.stat().st_size for path in MODEL_FOLDER.iterdir()) < 3e6


def test_a_model_for_other_inputs_is_refused(tmp_path):
    shipped = Ensemble.load(MODEL_FOLDER / WEIGHTS_FILE)
    with pytest.raises(InputError, match="does not match"):
        replace(shipped, columns=shipped.columns[::-1]).members(np.zeros(PER_MINUTE))
    with np.load(MODEL_FOLDER / WEIGHTS_FILE) as file:
        np.savez(tmp_path / WEIGHTS_FILE, **{**file, "channels": file["channels"][::-1]})
    with pytest.raises(InputError, match="does not match"):
        Ensemble.load(tmp_path / WEIGHTS_FILE)


def test_scoring_needs_numpy_alone():
    script = """
import sys
import numpy as np
from apnea_core.data.night import Beats, Night
from apnea_core.methods.pretrained import METHOD as m
t = np.arange(300.0)
night = Night(300, Beats(t, np.ones(300, int), t, t, t), np.ones(5), np.ones(5, bool), False)
m.score(m.fit([], "", None), m.feature_table(night, None))
sys.exit(str({"torch", "lightgbm", "sklearn", "scipy", "pandas"} & set(sys.modules) or "") or None)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
