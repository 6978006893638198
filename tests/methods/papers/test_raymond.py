"""Raymond et al., step by step."""

import numpy as np
import pytest
from methods.papers.nights import beat_times, half_apneic_night, make_night, real_night, sine
from scipy import signal, stats

from apnea_core.methods.base import Example
from apnea_core.methods.papers import raymond
from apnea_core.methods.papers.raymond import minute_vector as steps

PARAMS = raymond.FeatureParams()


def test_edr_is_the_mean_absolute_value_of_detrended_samples_15_to_40():
    ecg = np.random.default_rng(0).standard_normal(500)
    ecg[320] = np.nan
    edr = steps.t_wave_edr(ecg, 100, np.array([1.0, 3.0, 4.9]), PARAMS.t_wave_s)
    np.testing.assert_allclose(edr, [np.abs(signal.detrend(ecg[115:141])).mean(), np.nan, np.nan])


@pytest.mark.parametrize("minutes", [20, 130])
def test_shares_follow_frequency_whatever_the_length_and_heart_rate(minutes):
    beat_s = beat_times(sine(0.01, 0.1, 0.7), minutes)
    edr = 5 + sum(sine(hz, size)(beat_s) for hz, size in [(0.027, 1), (0.055, 2), (0.4, 5**0.5)])
    slow, fast, _ = np.nanmedian(steps.cycle_powers(beat_s, edr, minutes), axis=1)
    assert (slow, fast) == pytest.approx((0.1, 0.4), abs=0.02)


def test_bursts_of_breathing_count_and_steady_breathing_does_not():
    beat_s = np.arange(0.5, 1800, 0.7)
    swing, breathing = sine(0.027, 1)(beat_s), sine(0.45, 1)(beat_s)
    steady, bursts = (
        np.nanmedian(steps.cycle_powers(beat_s, swing + depth * breathing, 30)[2])
        for depth in (1, sine(0.027, 1, 1)(beat_s))
    )
    assert bursts > 100 * steady


@pytest.mark.parametrize(
    ("corners_s", "fall_s", "found"),
    [
        ([100, 115, 125, 140], 0.15, True),
        ([100, 140, 141, 150], 0.15, False),  # falls by only 4 ms a second
        ([100, 115, 160, 175], 0.15, False),  # recovers too late
        ([100, 115, 120, 170], 0.15, False),  # recovers too slowly
        ([100, 115, 125, 140], -0.15, False),  # bradycardia comes first
    ],
)
def test_an_arousal_is_a_steep_fall_in_rr_soon_followed_by_a_steep_rise(corners_s, fall_s, found):
    def rr_at(time_s):
        return np.interp(time_s, corners_s, [1, 1 - fall_s, 1 - fall_s, 1]) + sine(0.25, 0.05)(
            time_s
        )

    time_s, amplitude_s = steps.arousals(make_night(beat_times(rr_at, 5), 5), PARAMS)
    assert time_s.tolist() == pytest.approx([120] * found, abs=5)
    assert amplitude_s.tolist() == pytest.approx([fall_s] * found, abs=0.01)


def test_an_arousal_also_counts_for_the_minute_before_if_it_comes_in_the_first_half():
    largest = steps.largest_by_minute(np.array([80.0, 100, 220]), np.array([1.0, 2, 3]), 5)
    assert largest.tolist() == [1, 2, 0, 3, 0]


def test_arousals_are_sought_only_above_the_gate():
    powers = np.repeat([[0.1, 0.1], [0.09, 0.11], [0.5, 0.5]], steps.SLICES_PER_MINUTE, axis=1)
    *_, burst, arousal = steps.minute_vectors(powers, np.array([0.2, 0.2]), PARAMS.gate)
    assert (burst.tolist(), arousal.tolist()) == ([0, 0.5], [0, 0.2])


def test_the_mixture_gives_the_posterior_of_the_densities_that_made_the_data():
    random = np.random.default_rng(0)
    centres = np.array([5.0, 7.0, 9.0])  # normal minutes lie on both sides of the apnea ones
    source = random.integers(3, size=6000)
    roots = centres[source, None] + random.normal(0, 1, (6000, 4))
    table = {f"rr_{name}": root**2 for name, root in zip(steps.ELEMENTS, roots.T, strict=True)}
    table["scorable"] = np.ones(6000, bool)
    example = Example("a", "a", table, (source == 1).astype(float))
    scores = raymond.score(raymond.fit([example], "rr", raymond.ModelParams(components=2)), table)
    densities = np.array([stats.norm.pdf(roots, centre).prod(axis=1) for centre in centres])
    assert np.mean(np.abs(scores - densities[1] / densities.sum(axis=0))) < 0.015


@pytest.mark.parametrize(("minutes", "call"), [(39, False), (40, True)])
def test_the_40_minute_rule(minutes, call):
    calls = raymond.night_calls({"night_minutes": 40}, {}, np.arange(480) < minutes)
    assert calls == {"40-minute rule": call}


def test_the_night_rule_follows_its_setting():
    night, labels = half_apneic_night(0)
    table = raymond.METHOD.feature_table(night, PARAMS)
    params = raymond.ModelParams(night_minutes=30)
    model = raymond.fit([Example("a", "a", table, labels)], "rr", params)
    assert raymond.night_calls(model, table, labels == 1) == {"30-minute rule": True}


def test_real_t_waves_swing_with_apnea(data):
    night = real_night(data / "apnea-ecg-excerpts" / "a1.edf")  # 20 minutes, all labelled apnea
    table = raymond.features(night, PARAMS)
    assert np.mean(table["edr_slow_cycle_share"] + table["edr_fast_cycle_share"] > 0.2) > 0.7
    assert np.mean(table["edr_arousal_s"] > 0) > 0.7
