"""Makes new, plausible sleepers out of the few that there are to learn from."""

import numpy as np

from apnea_core.arrays import FloatArray
from apnea_core.methods.own.running import smooth
from apnea_core.methods.own.tachogram import PER_MINUTE, RATE_HZ

P = dict(stretch=0.3, gain=0.7, breath=0.6, noise=0.008, mix=0.0, wave=0.0)


def augment(
    log_rr: FloatArray, labels: FloatArray, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """A distorted tachogram of whole minutes, and a label for each of its samples."""
    n = len(log_rr)

    def drift(size: float) -> FloatArray:
        """A factor within exp(±size) that wanders over the hours."""
        knots = np.linspace(0, n, 2 + n // (90 * PER_MINUTE))
        exponent = 0.6 * rng.uniform(-1, 1) + 0.4 * rng.uniform(-1, 1, len(knots))
        return np.interp(np.arange(n), knots, np.exp(size * exponent))

    known = np.isfinite(log_rr)
    trend = smooth(log_rr, known, 60 * RATE_HZ)
    slow = smooth(log_rr, known, 2 * RATE_HZ)
    mid = smooth(log_rr, known, 6 * RATE_HZ)
    varied = drift(P["gain"]) * (
        mid - trend + drift(P["wave"]) * (slow - mid) + drift(P["breath"]) * (log_rr - slow)
    )
    usual = trend[known].mean() if known.any() else 0.0
    varied += (trend - usual) * np.exp(rng.uniform(-0.4, 0.4))

    stretch = drift(P["stretch"])
    new_time = np.cumsum(stretch) - rng.uniform(0, PER_MINUTE)
    length = max(1, int(new_time[-1] // PER_MINUTE)) * PER_MINUTE
    source = np.interp(np.arange(length), new_time, np.arange(n))
    result = np.interp(source, np.arange(n), varied)
    new_labels = labels[(source // PER_MINUTE).astype(int)]

    # Timing jitter lengthens one interval and shortens the next.
    beats = np.arange(0, length + 4, rng.uniform(1.4, 2.4))
    errors = np.diff(rng.normal(0, P["noise"] * rng.uniform() ** 2, len(beats) + 1))
    # What the cleaning leaves of ectopic beats.
    ectopic = rng.uniform(size=len(beats)) < 0.03 * rng.uniform() ** 3
    errors[ectopic] += rng.normal(0, 0.05, ectopic.sum())
    result += np.interp(np.arange(length), beats, errors)

    for start in rng.integers(0, length, rng.poisson(length / PER_MINUTE / 120)):
        result[start : start + int(rng.exponential(1.5 * PER_MINUTE))] = np.nan
    return result, np.where(np.isfinite(result), new_labels, np.nan)
