"""Burg, the periodogram, the analytic signal and the filters, against other libraries."""

import numpy as np
import pandas as pd
import pytest
from scipy import interpolate, signal
from statsmodels.regression.linear_model import burg as statsmodels_burg

from apnea_core.dsp.burg import burg, burg_psd
from apnea_core.dsp.fourier import analytic, band_power, low_pass, periodogram
from apnea_core.dsp.spline_peak import refine_peaks, spline_weights
from apnea_core.dsp.windows import moving_mean, moving_median

AR2 = [1, -1.2, 0.7]


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


@pytest.mark.parametrize("order", [1, 2, 16, 40])
def test_burg_agrees_with_statsmodels(order):
    rows = signal.lfilter([1], AR2, noise(4, 300))
    expected = [statsmodels_burg(row, order, demean=False)[0] for row in rows]
    np.testing.assert_allclose(-burg(rows, order)[0][:, 1:], expected, atol=1e-9)


def test_burg_recovers_a_known_spectrum_across_gaps():
    rows = signal.lfilter([1], AR2, noise(1, 100_000))
    rows[:, np.arange(100_000) % 50 < 10] = np.nan
    hz, psd = burg_psd(rows, 2, fs=5, n_fft=256)
    response = signal.freqz([1], AR2, worN=hz, fs=5)[1]
    np.testing.assert_allclose(psd[0], 2 / 5 * np.abs(response) ** 2, rtol=0.06)


@pytest.mark.parametrize("n", [200, 201])
@pytest.mark.parametrize("window", ["boxcar", "hann"])
def test_periodogram_agrees_with_scipy(n, window):
    rows = noise(3, n) + 1
    expected = signal.periodogram(rows, 2.4, window, detrend=False)
    for ours, theirs in zip(periodogram(rows, 2.4, window == "hann"), expected, strict=True):
        np.testing.assert_allclose(ours, theirs)


@pytest.mark.parametrize("n", [200, 201])
def test_adjoining_bands_add_up_to_the_mean_square(n):
    values = noise(n) + 1
    spectrum = periodogram(values, 1.0)
    powers = [band_power(*spectrum, band) for band in [(0, 0.013), (0.013, 0.2), (0.2, 1)]]
    assert sum(powers) == pytest.approx(np.mean(values**2))


def test_a_sine_has_half_its_squared_amplitude_in_its_own_band():
    spectrum = periodogram(3 * np.sin(2 * np.pi * 0.1 * np.arange(300)), 1.0)
    assert band_power(*spectrum, (0.04, 0.15)) == pytest.approx(4.5)
    assert band_power(*spectrum, (0.15, 0.4)) == pytest.approx(0)


@pytest.mark.parametrize("n", [200, 201])
def test_analytic_signal_agrees_with_scipy(n):
    np.testing.assert_allclose(analytic(noise(n)), signal.hilbert(noise(n)), atol=1e-12)


def test_low_pass_keeps_apnea_cycles_in_place_and_removes_breathing():
    time_s = np.arange(1200) / 2
    cycles, breathing = (np.sin(2 * np.pi * hz * time_s) for hz in (0.03, 0.2))
    filtered = low_pass(1 + cycles + breathing, 2, 0.1)
    np.testing.assert_allclose(filtered[40:-40], 1 + cycles[40:-40], atol=0.01)


@pytest.mark.parametrize("length", [1, 5, 6])
def test_moving_statistics_agree_with_pandas(length):
    values = noise(60)
    values[[0, 7, *range(20, 30)]] = np.nan
    rolling = pd.Series(values).rolling(length, center=True, min_periods=1)
    np.testing.assert_allclose(moving_median(values, length), rolling.median())
    np.testing.assert_allclose(moving_mean(values, length), rolling.mean())


def test_spline_agrees_with_scipy():
    position = np.linspace(0, 17.9, 50)
    expected = interpolate.CubicSpline(np.arange(19), noise(19), bc_type="natural")(position)
    np.testing.assert_allclose(spline_weights(19, position) @ noise(19), expected)


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize("fs", [100, 128])
def test_peaks_are_timed_to_the_fine_grid(fs, polarity):
    true_s = np.arange(1, 40) + np.random.default_rng(1).uniform(0, 0.01, 39)
    time_s = np.arange(41 * fs) / fs
    wave = polarity * np.exp(-(((time_s[:, None] - true_s) / 0.02) ** 2)).sum(axis=1)
    coarse_s = np.round(true_s * fs) / fs
    assert np.abs(coarse_s - true_s).max() > 0.003
    assert np.abs(refine_peaks(wave, fs, coarse_s, 500) - true_s).max() < 0.0013


def test_times_without_a_peak_stay_as_they_are():
    ramp = np.arange(300.0)
    ramp[200] = np.nan
    time_s = np.array([0.013, 1.004, 2.003, 2.99])
    np.testing.assert_array_equal(refine_peaks(ramp, 100, time_s, 500), time_s)
