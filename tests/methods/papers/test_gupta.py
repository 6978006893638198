"""Gupta et al., step by step."""

import numpy as np
import pandas as pd
import pytest
from methods.papers.nights import beat_times, make_night, real_examples, sine
from sklearn.metrics import roc_auc_score

from apnea_core.beats.params import BeatParams
from apnea_core.methods.papers import gupta
from apnea_core.methods.papers.gupta.segments import COLUMNS, PAPER
from benchmarks import accuracy_excerpts

PARAMS = gupta.FeatureParams()


def two_tones(time_s):
    return sine(0.1, 0.04, 1)(time_s) + sine(0.28, 0.02)(time_s) + sine(0.01, 0.02)(time_s)


def test_both_estimators_recover_the_power_of_two_tones():
    powers = gupta.lf_hf_powers(two_tones(np.arange(1200)), PARAMS)
    np.testing.assert_allclose(powers[0], [0.04**2 / 2, 0.02**2 / 2])
    np.testing.assert_allclose(powers[1], powers[0], rtol=0.2)


def test_periodogram_bands_are_in_hertz_at_any_heart_rate():
    rr_s = sine(0.2, 0.02, 0.6)(0.6 * np.arange(1000))  # 0.12 cycles a beat
    np.testing.assert_allclose(gupta.lf_hf_powers(rr_s, PARAMS)[0], [0, 0.02**2 / 2], atol=1e-12)


def test_windows_are_centred_and_segments_are_whole():
    beat_s = beat_times(lambda t: two_tones(t) if 1500 < t < 1560 else sine(0.28, 0.02, 1)(t), 50)
    table = gupta.METHOD.feature_table(make_night(beat_s, 50), PARAMS)
    assert np.flatnonzero(table["periodogram_lf_hf"] > 0.5).tolist() == [24, 25, 26]
    tables = gupta.paper_tables({"night": table}, {})
    assert list(tables) == ["gupta_segments"]
    assert tables["gupta_segments"]["start_minute"].tolist() == [0, 20]
    assert tables["gupta_segments"]["scorable_minutes"].tolist() == [20, 20]
    assert tables["gupta_segments"]["periodogram_lf_s2"][1] == pytest.approx(0.04**2 / 40, rel=0.2)


def segment_table(ratios, labels):
    table = {f"segment_{name}": np.full(20 * len(ratios), np.nan) for name in COLUMNS}
    for values in table.values():
        values[::20] = ratios
    return {**table, "scorable": np.ones(20 * len(ratios), bool), "label": np.concatenate(labels)}


def test_the_contrast_is_between_whole_segments_of_one_kind():
    apnea, normal = np.ones(20), np.zeros(20)
    mixed, unlabelled = np.r_[0, apnea[1:]], np.r_[np.nan, normal[1:]]
    labels = [apnea, apnea, apnea, normal, normal, mixed, unlabelled, normal]
    table = segment_table([2, 3, 9, 1, 3, 50, 50, 50], labels)
    table["scorable"][-1] = False
    tables = gupta.paper_tables({"night": table}, {})
    kinds = ["apnea"] * 3 + ["normal"] * 2 + ["mixed", "", "normal"]
    assert tables["gupta_segments"]["label"].tolist() == kinds
    row = pd.DataFrame(tables["gupta_contrast"]).set_index("quantity").loc["periodogram_lf_hf"]
    auc = roc_auc_score([1, 1, 1, 0, 0], [2, 3, 9, 1, 3])
    assert row.filter(like="our").tolist() == pytest.approx([3, 2, 3, 2, auc])
    assert row.filter(like="paper").tolist() == [5, 5, 1.7678, 0.4448, 1]


def test_real_apnea_raises_the_ratio(data):
    examples = real_examples(gupta.METHOD, data, ["a01", "a03", "a05", "b01", "c01", "c02"])
    tables = gupta.paper_tables({e.record: {**e.table, "label": e.labels} for e in examples}, {})
    row = pd.DataFrame(tables["gupta_contrast"]).set_index("quantity").loc["periodogram_lf_hf"]
    assert row["our_auc"] > 0.65


def test_a_band_must_rise():
    with pytest.raises(ValueError, match="lf_nodes"):
        gupta.FeatureParams(lf_nodes=(9, 3))


@pytest.mark.parametrize(("file", "intervals"), [("A1", 1214), ("A6", 1207)])
def test_the_papers_powers_are_ours_plus_a_flat_spectrum(file, intervals, data):
    rr_s = accuracy_excerpts.intervals(data, file, BeatParams(detector="pan_tompkins"))
    lf, hf = gupta.lf_hf_powers(rr_s, PARAMS)[0]
    paper_lf, paper_hf, paper_ratio, *paper_packet = PAPER["apnea"][file]
    predicted_lf = accuracy_excerpts.with_flat_spectrum(lf, hf, paper_hf)
    assert len(rr_s) == intervals
    assert lf / hf > 1.4 * paper_ratio
    assert predicted_lf == pytest.approx(paper_lf, rel=0.1)
    assert paper_packet[0] + paper_packet[1] > 3 * rr_s.var()


def test_the_papers_files_are_found_in_the_database(data):
    examples = real_examples(gupta.METHOD, data, ["a01", "a02"])
    table = pd.DataFrame(
        gupta.paper_tables({e.record: e.table for e in examples}, {})["gupta_files"]
    )
    ratio = table.set_index(["file", "quantity"]).loc["A1", "periodogram_lf_hf"]
    assert set(table["file"]) == {"A1"}
    assert ratio["paper"] == 1.0976
    assert ratio["ours"] == pytest.approx(3.5, abs=0.2)  # scipy's periodogram of the same beats
