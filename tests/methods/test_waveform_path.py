"""The waveform path on real sleep ECG, by the measures of benchmarks/waveform.py."""

import numpy as np

from benchmarks.detection import read_apnea_excerpts, read_folder
from benchmarks.waveform import against_breathing, both_scores


def test_derived_respiration_follows_measured_respiration(data):
    found = against_breathing(data / "slpdb-excerpts")
    assert len(found) == 4
    for name, (correlation, chance, _) in found.items():
        assert correlation > chance + 0.1, name


def test_the_shipped_model_agrees_with_itself_on_our_beats_and_the_references(data):
    excerpts = read_folder(data / "slpdb-excerpts", "ecg") + read_apnea_excerpts(data)
    ours, reference = both_scores(excerpts) > 0.5
    assert 0.2 < reference.mean() < 0.8
    assert np.mean(ours == reference) > 0.95
