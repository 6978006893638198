"""The three wavelet transforms, against closed forms and PyWavelets."""

import numpy as np
import pytest
import pywt

from apnea_core.dsp.battle_lemarie import (
    decimated_details,
    decompose,
    low_pass_response,
    multiresolution,
    stationary_details,
)
from apnea_core.dsp.harmonic_wavelet import (
    harmonic_levels,
    levels_within,
    power_map,
    tiled_power_map,
    uneven_fourier,
)
from apnea_core.dsp.wavelet_packet import packet_bands

NOISE = np.random.default_rng(0).standard_normal(1024)


def scaling_taps():
    return np.fft.ifft(low_pass_response(2 * np.pi * np.arange(1024) / 1024)).real


def test_battle_lemarie_taps_match_the_published_ones():
    published = [0.766130, 0.433923, -0.050202, -0.110037, 0.032081, 0.042068, -0.017176]
    np.testing.assert_allclose(scaling_taps()[:7], published, atol=2e-6)


def test_battle_lemarie_transform_is_orthonormal():
    basis = np.array([np.concatenate(decompose(impulse, 4)) for impulse in np.eye(128)])
    np.testing.assert_allclose(basis @ basis.T, np.eye(128), atol=1e-12)


def test_battle_lemarie_details_add_up_to_the_signal():
    np.testing.assert_allclose(sum(multiresolution(decompose(NOISE, 8))), NOISE, atol=1e-12)


def test_battle_lemarie_pyramid_agrees_with_pywavelets_on_truncated_taps():
    taps = np.roll(scaling_taps(), 79)[:160]
    wavelet = pywt.Wavelet(filter_bank=pywt.orthogonal_filter_bank(taps))
    signal = np.tile(NOISE, 2)
    expected = pywt.mra(signal, wavelet, 3, transform="dwt", mode="periodization")
    np.testing.assert_allclose(multiresolution(decompose(signal, 3)), expected[::-1], atol=1e-8)


def test_battle_lemarie_details_are_blind_to_cubics():
    cubic = np.linspace(-1, 2, 1024) ** 3
    assert np.abs(decompose(cubic, 1)[0][100:-100]).max() < 1e-12


@pytest.mark.parametrize(("hz", "level"), [(0.21, 3), (0.053, 5), (0.026, 6)])
def test_schraders_bands_fall_in_the_levels_the_paper_names(hz, level):
    tone = np.sin(2 * np.pi * hz * np.arange(8192) / 2.4)
    assert np.sum(decompose(tone, 8)[level - 1] ** 2) > 0.95 * np.sum(tone**2)


def test_stationary_details_are_the_mean_of_the_decimated_ones_over_all_shifts():
    levels = (1, 2, 4)
    shifted = [decimated_details(np.roll(NOISE, k), levels) for k in range(16)]
    powers, details = stationary_details(NOISE, levels)
    for j in levels:
        back = [np.roll(rebuilt[j], -k) for k, (_, rebuilt) in enumerate(shifted)]
        np.testing.assert_allclose(details[j], np.mean(back, axis=0), atol=1e-12)
        assert powers[j].mean() == pytest.approx(np.mean([power[j] for power, _ in shifted]))


def test_stationary_power_is_centred_on_an_impulse():
    powers, _ = stationary_details(np.eye(1024)[300], range(1, 6))
    assert [np.argmax(power) for power in powers.values()] == [300] * 5


def test_battle_lemarie_refuses_a_length_it_cannot_halve():
    with pytest.raises(ValueError, match="multiple of 8"):
        decompose(NOISE[:100], 3)


def test_uneven_fourier_agrees_with_the_direct_sum():
    time_s = np.sort(np.random.default_rng(1).uniform(0, 900, 1024))
    weight_s = np.gradient(time_s)
    waves = np.exp(-2j * np.pi * np.outer(np.arange(256), time_s) / 1000)
    expected = waves @ (NOISE * weight_s) / 1000
    ours = uneven_fourier(time_s, NOISE, weight_s, 1000, 256)
    np.testing.assert_allclose(ours, expected, atol=1e-8)


def test_harmonic_wavelet_coefficient_is_an_inner_product_with_newlands_wavelet():
    level, shift = 5, 11
    position = np.arange(1024) / 1024 - shift / 2**level
    wavelet = np.exp(2j * np.pi * np.outer(position, np.arange(32, 64))).sum(axis=1)
    levels = harmonic_levels(np.fft.rfft(NOISE, norm="forward")[:-1])
    assert levels[level][shift] == pytest.approx(np.mean(NOISE * wavelet.conj()))


def test_harmonic_power_map_puts_a_burst_in_its_band_and_time():
    time_s = np.arange(4096) / 1.2
    burst = 3 * np.sin(2 * np.pi * 0.05 * time_s) * ((time_s > 1000) & (time_s < 2000))
    levels = harmonic_levels(np.fft.rfft(burst, norm="forward")[:-1])
    power = power_map(levels, 1024)
    (level,) = levels_within((0.0375, 0.075), 4096 / 1.2, len(levels))
    loud_s = time_s[::4][power[level] > 4.5 / 2]
    assert power[level].mean() == pytest.approx(np.mean(burst**2), rel=0.02)
    assert (loud_s.min(), loud_s.max()) == pytest.approx((1000, 2000), abs=20)


def test_harmonic_power_is_the_envelope_of_the_octave_and_tiles_hold_its_samples():
    spectrum = np.fft.rfft(NOISE, norm="forward")[:-1]
    waves = np.exp(2j * np.pi * np.outer(np.arange(256) / 256, np.arange(16, 32)))
    levels = harmonic_levels(spectrum)
    power, tiles = power_map(levels, 256)[4], tiled_power_map(levels, 256)[4]
    np.testing.assert_allclose(power, 2 * np.abs(waves @ spectrum[16:32]) ** 2)
    np.testing.assert_allclose(tiles, np.roll(np.repeat(power[::16], 16), -8))


@pytest.mark.parametrize(("wavelet", "n"), [("db4", 1000), ("haar", 61), ("sym8", 333)])
def test_packet_bands_agree_with_pywavelets_tree(wavelet, n):
    ranges = [(3, 9), (10, 25)]
    for (first, last), ours in zip(
        ranges, packet_bands(NOISE[:n], wavelet, 5, ranges), strict=True
    ):
        tree = pywt.WaveletPacket(NOISE[:n], wavelet, maxlevel=5)
        for position, node in enumerate(tree.get_level(5, "freq")):
            node.data = node.data * (first <= position <= last)
        np.testing.assert_allclose(ours, tree.reconstruct()[:n], atol=1e-10)
