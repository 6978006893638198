"""Features of the heart rhythm around each minute, at scales from one minute to half an hour."""

import numpy as np

from apnea_core.arrays import FloatArray, Table
from apnea_core.methods.own.running import running_mean, smooth
from apnea_core.methods.own.tachogram import RATE_HZ
from apnea_core.methods.own.windows import (
    TINY,
    band_sums,
    minute_means,
    spectra,
    spectral_shape,
)

# Apneas recur every 25 to 100 s; blood-pressure waves take about 10 s; breaths 2.5 to 7 s.
CYCLE_EDGES_HZ = (0.004, 0.012, 0.02, 0.03, 0.045, 0.07, 0.13)
BREATH_EDGES_HZ = (0.13, 0.2, 0.28, 0.45)
APNEA_BAND_HZ = (0.012, 0.045)
WINDOWS_S = (150, 360)
_LAGS_S = (-12, -6, 0, 6, 12)


def rhythm_features(signals: Table) -> Table:
    """A row per minute from `channels`; NaN in minutes of which nothing is known."""
    known = signals["known"] > 0
    coverage = minute_means(signals["known"])
    seen = coverage > 0

    def around(values: FloatArray, reach: int) -> FloatArray:
        weight = np.maximum(running_mean(coverage, seen, reach), TINY)
        return running_mean(minute_means(values * known), seen, reach) / weight

    swing = signals["swing"].astype(float)
    cycle = smooth(swing, known, 2 * RATE_HZ)
    slope = np.gradient(cycle) * known
    depth = (signals["breath_depth"] - smooth(signals["breath_depth"], known, 40 * RATE_HZ)) * known

    table: Table = {name: around(signals[name], 0) for name in ("level", "swing_size")}
    for reach in (0, 1, 4):
        scale = f"{2 * reach + 1}min"
        size = {}
        for name, values in (("cycle", cycle), ("slope", slope), ("depth", depth)):
            square = values * values
            size[name] = np.sqrt(around(square, reach) + TINY)
            table[f"{name}_size_{scale}"] = np.log(size[name])
            table[f"{name}_skew_{scale}"] = around(square * values, reach) / size[name] ** 3
            table[f"{name}_kurtosis_{scale}"] = around(square * square, reach) / size[name] ** 4
        table[f"breath_depth_{scale}"] = around(signals["breath_depth"], reach)
        table[f"breath_to_cycle_{scale}"] = table[f"breath_depth_{scale}"] / 2 - np.log(
            size["cycle"] / np.sqrt(around(cycle * cycle, 180) + TINY)
        )
        if reach:
            # Breathing resumes at a set point of the heart rate's cycle.
            padded = np.pad(depth, _LAGS_S[-1] * RATE_HZ)
            for lag_s in _LAGS_S:
                lagged = padded[(_LAGS_S[-1] + lag_s) * RATE_HZ :][: len(depth)]
                table[f"depth_lag{lag_s:+d}s_{scale}"] = around(cycle * lagged, reach) / (
                    size["cycle"] * size["depth"]
                )

    for window_s in WINDOWS_S:
        hz, of_swing = spectra(swing, window_s, CYCLE_EDGES_HZ[-1])
        _, of_depth = spectra(depth, window_s, CYCLE_EDGES_HZ[-1])
        for name, transform in (("swing", of_swing), ("depth", of_depth)):
            shape = spectral_shape(hz, transform, CYCLE_EDGES_HZ)
            table |= {f"{name}_{key}_{window_s}s": value for key, value in shape.items()}
            (power,) = band_sums(hz, np.abs(transform) ** 2, APNEA_BAND_HZ).values()
            table[f"{name}_apnea_power_{window_s}s"] = np.log(power + TINY)
    for window_s in (60, 150):
        shape = spectral_shape(
            *spectra(signals["breath_scaled"], window_s, BREATH_EDGES_HZ[-1]), BREATH_EDGES_HZ
        )
        for key in ("peakedness", "entropy", "130_200mhz"):
            table[f"breath_{key}_{window_s}s"] = shape[key]

    trends = ("swing_apnea_power_150s", "depth_apnea_power_150s", "breath_entropy_60s")
    for name in (*trends, "cycle_size_1min", "depth_size_1min"):
        table |= in_context(name, table[name], seen)
    return {name: np.where(seen, values, np.nan) for name, values in table.items()}


def in_context(name: str, values: FloatArray, seen: np.ndarray) -> Table:
    """A feature just before and after each minute, over half an hour, and against the night."""
    relative = values - running_mean(values, seen, 180)
    near = np.pad(running_mean(relative, seen, 1), 2, mode="edge")
    return {
        f"{name}_relative": relative,
        f"{name}_before": near[:-4],
        f"{name}_after": near[4:],
        f"{name}_31min": running_mean(values, seen, 15),
    }
