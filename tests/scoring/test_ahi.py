import numpy as np
import pytest

from apnea_core.errors import FitError
from apnea_core.scoring.ahi import apnea_burden, estimate_ahi, fit_ahi, severity, usable_calibration


def names(count):
    return [f"s{index}" for index in range(count)]


def test_burden_is_apnea_minutes_per_scorable_hour():
    assert apnea_burden(np.array([2.0, -1, -1, -3, np.nan]), 0, False) == 15
    assert apnea_burden(np.array([0.99, 0.5, 0.1, 0.1, np.nan]), 0.5, True) == 22.5
    assert np.isnan(apnea_burden(np.full(3, np.nan), 0.5, True))


def test_a_known_link_is_recovered_and_false_alarms_are_discounted():
    burden = np.r_[np.linspace(0, 8, 10), np.linspace(10, 55, 20), np.nan]
    calibration = fit_ahi(burden, 1.5 * np.maximum(burden - 8, 0), names(31))
    assert estimate_ahi(calibration, 40)[0] == pytest.approx(48, abs=0.5)
    assert estimate_ahi(calibration, 7)[:2] == (0, 0)
    assert np.isnan(estimate_ahi(calibration, np.nan)).all()


def test_no_apnea_minutes_is_normal_even_if_the_cohort_was_all_ill():
    burden = np.linspace(10, 50, 8)
    assert estimate_ahi(fit_ahi(burden, 20 + burden, names(8)), 0)[0] == 0


def test_the_interval_holds_95_percent_of_new_nights():
    rng = np.random.default_rng(0)
    inside = []
    for _ in range(150):
        burden = rng.uniform(5, 55, 45)
        ahi = (np.sqrt(1.3 * burden) + rng.normal(0, 0.8, 45)) ** 2
        calibration = fit_ahi(burden[:25], ahi[:25], names(25))
        _, low, high = np.transpose([estimate_ahi(calibration, value) for value in burden[25:]])
        inside.append((low <= ahi[25:]) & (ahi[25:] <= high))
    assert np.mean(inside) == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize(
    ("burden", "subjects"),
    [
        ([], []),
        ([1, 2, 3], names(3)),
        ([1, 2, 3, 4, 5], list("aabbc")),
        ([0, 0, 0, 0, 0], names(5)),
        ([5, 4, 3, 2, 1], names(5)),
    ],
)
def test_too_few_subjects_or_no_link_is_refused(burden, subjects):
    with pytest.raises(FitError):
        fit_ahi(burden, np.arange(len(burden)), subjects)


def with_correlation(r, n):
    """Burdens, and AHIs that correlate with them exactly so."""
    signal, noise = np.linalg.qr(np.vander(np.linspace(-1, 1, n), 3, increasing=True))[0].T[1:]
    signal *= np.sign(signal[-1])
    return 30 + 20 * signal, 30 + 20 * (r * signal + np.sqrt(1 - r**2) * noise), names(n)


# From tables of Pearson's r, one-sided 5%: 0.805 for five pairs, and under 0.5 from 12 on.
@pytest.mark.parametrize(("n", "refused", "accepted"), [(5, 0.8, 0.81), (40, 0.49, 0.51)])
def test_the_burden_must_follow_the_ahi_closely_and_beyond_chance(n, refused, accepted):
    assert fit_ahi(*with_correlation(accepted, n))["subjects"] == n
    with pytest.raises(FitError, match=f"do not follow .* is {refused:.2f} in {n} subjects"):
        fit_ahi(*with_correlation(refused, n))


def test_a_line_that_reaches_an_impossible_ahi_is_refused():
    burden = np.linspace(0, 10, 12)
    with pytest.raises(FitError, match="420 events an hour"):
        fit_ahi(burden, 7 * burden, names(12))


def test_a_stored_calibration_is_held_to_the_same_limit():
    sound = {"format": 1, "offset": 7.0, "slope": 2.6, "root_margin": 4.5}
    assert usable_calibration({"ahi": sound}) == (sound, "")
    assert estimate_ahi(sound, 60)[2] == 180
    calibration, cause = usable_calibration({"ahi": {**sound, "slope": 4.3}})
    assert calibration is None and "impossible" in cause
    assert usable_calibration({"ahi": None, "no_ahi": "why"}) == (None, "why")


def test_severity_grades():
    grades = [severity(ahi) for ahi in (0, 4.9, 5, 14.9, 15, 29.9, 30, np.nan)]
    assert grades == ["normal", "normal", "mild", "mild", "moderate", "moderate", "severe", ""]
