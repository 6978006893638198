"""Splits the tachogram into the signals that both the network and the trees read."""

import numpy as np

from apnea_core.arrays import FloatArray, Table
from apnea_core.methods.own.running import running_mean, smooth
from apnea_core.methods.own.tachogram import PER_MINUTE, RATE_HZ

CHANNELS = (
    *("swing", "swing_scaled", "breath_scaled", "breath_depth"),
    *("level", "swing_size", "breath_share", "known"),
)

# In log RR. Timing errors of a few milliseconds stay below these floors, so beats rounded to
# 10 ms look like exact ones.
_SWING_FLOOR = 0.008
_BREATH_FLOOR = 0.006

# "Usual" means within this reach: most of a night, but not the day before in a Holter week.
USUAL_MINUTES = 180


def channels(log_rr: FloatArray) -> Table:
    """The `CHANNELS` of a tachogram: all of order 1, and 0 where it is unknown.

    "Swing" is the RR interval around its two-minute trend, where apnea's cycle of slowing and
    racing shows. "Breath" is its fast part, the respiratory sinus arrhythmia, which fades while
    breathing stops.
    """
    known = np.isfinite(log_rr)

    def local(values: FloatArray) -> FloatArray:
        return running_mean(values, known, 3 * PER_MINUTE)

    def unusual(values: FloatArray) -> FloatArray:
        return values - running_mean(values, known, USUAL_MINUTES * PER_MINUTE)

    trend = smooth(log_rr, known, 40 * RATE_HZ)
    swing = smooth(log_rr, known, 1) - trend
    breath = smooth(log_rr, known, 1) - smooth(log_rr, known, 2 * RATE_HZ)
    breath = 2 * breath  # makes up for the smoothing at the usual breathing rate
    swing_size = np.sqrt(local(swing**2) + _SWING_FLOOR**2)
    breath_size = np.sqrt(local(breath**2) + _BREATH_FLOOR**2)
    depth = 0.5 * np.log(smooth(breath**2, known, 2 * RATE_HZ) + _BREATH_FLOOR**2)
    values = (
        np.arcsinh(swing / 0.04),
        swing / swing_size,
        breath / breath_size,
        2 * unusual(depth),
        np.arcsinh(unusual(trend) / 0.06),
        2 * unusual(np.log(swing_size)),
        2 * np.log(breath_size / swing_size) + 1,
        known,
    )
    return {
        name: np.where(known, value, 0).astype(np.float32)
        for name, value in zip(CHANNELS, values, strict=True)
    }
