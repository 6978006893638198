"""Rhythms that hide apnea are named, and their minutes get no score."""

import numpy as np
import pytest
from beats.signals import from_beats, from_ecg, real_record, sinus_beats

from apnea_core.model.training.fit_fibrillation import fibrillating_share
from apnea_core.readers.read import read_recording


@pytest.mark.parametrize(
    ("name", "word"),
    [
        ("201", "fibrillation"),
        ("203", "fibrillation"),
        ("106", "ectopic"),
        ("119", "ectopic"),
        ("208", "ectopic"),
        ("101", None),
        ("115", None),
        ("122", None),
    ],
)
def test_arrhythmias_are_named_from_waveform_and_from_beats(data, name, word):
    record = real_record(data / "mitdb" / name, "atr")
    for night in (from_ecg(record.ecg, record.fs), from_beats(record.beats_s)):
        assert word in " ".join(night.warnings) if word else not night.warnings
        assert word == "fibrillation" or name == "208" or night.scorable[:30].mean() > 0.9


@pytest.mark.parametrize("column", [1, 2])
def test_two_minutes_of_fibrillation(data, column):
    path = data / "formats/atm_csv/afdb_07162.csv"
    (warning,) = from_ecg(np.loadtxt(path, delimiter=";", skiprows=2, usecols=column), 250).warnings
    assert "atrial fibrillation" in warning
    assert "unreliable" in warning


RHYTHMS = {
    "fibrillation": np.random.default_rng(0).gamma(16, 0.05, 900),
    "ectopic": np.tile([0.9, 0.9, 0.6, 1.2], 200),
    "flutter": np.random.default_rng(0).choice([0.44, 0.66, 0.88], 1100)
    + np.tile([0.004, -0.004], 550),
    "paced": np.tile([*[0.857] * 19, 0.7], 45),
}


@pytest.mark.parametrize("word", RHYTHMS)
@pytest.mark.parametrize(("sinus_s", "warned"), [(2400, True), (20_000, False)])
def test_a_rhythm_counts_when_it_lasts_a_substantial_part(word, sinus_s, warned):
    rr_s = np.concatenate([np.diff(sinus_beats(sinus_s)), RHYTHMS[word]])
    warnings = from_beats(np.round(np.cumsum(rr_s), 2)).warnings
    assert [word in warning for warning in warnings] == [True] * warned


@pytest.mark.parametrize(
    ("word", "name"),
    [
        ("fibrillation", "atrial fibrillation"),
        ("flutter", "atrial flutter"),
        ("paced", "fixed rate"),
    ],
)
def test_an_episode_is_unscorable_and_the_sinus_rhythm_around_it_is_not(word, name):
    sinus = np.diff(sinus_beats(1800))
    night = from_beats(np.round(np.cumsum([*sinus, *RHYTHMS[word], *sinus]), 3))
    ((first, end, found),) = night.rhythms
    assert found == name and night.doubts == ()
    assert (first, end) == pytest.approx((30, 30 + RHYTHMS[word].sum() / 60), abs=1.6)
    assert np.flatnonzero(~night.scorable[:-1]).tolist() == list(range(first, end))
    assert night.quality[first:end].min() > 0.4  # the signal is not to blame


def test_a_breath_of_five_beats_is_no_fixed_rate():
    assert from_beats(np.cumsum(0.8 + 0.03 * np.sin(2 * np.pi * np.arange(900) / 5))).rhythms == ()


def test_frequent_ectopic_beats_are_scored_but_doubted():
    night = from_beats(np.cumsum(RHYTHMS["ectopic"] * (1 + 0.03 * np.sin(np.arange(800) / 9))))
    assert night.scorable[:-1].all() and night.doubts == night.warnings != ()


@pytest.mark.parametrize("name", ["26", "35", "117"])
def test_marked_minutes_follow_the_rhythm_notes(data, name):
    path = data / "holter" / "ltafdb" / f"{name}.hea"
    recording = read_recording(path)
    night = from_beats(recording.beat_times_s, recording.duration_s)
    share = fibrillating_share(path, night.n_minutes)
    assert night.scorable[share == 1].mean() < 0.05
    assert night.scorable[(share == 0) & (night.quality > 0.4)].mean() > 0.9
