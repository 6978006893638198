"""Evenly sampled RR and ECG-derived respiration (Correa et al., section III B)."""

from dataclasses import dataclass

import numpy as np

from apnea_core.data.arrays import FloatArray, Table
from apnea_core.data.night import Night
from apnea_core.settings import setting


@dataclass(frozen=True)
class SeriesParams:
    rate_hz: float = setting(5.0, "Rate of the cubic splines, Hz (Correa et al.)", ge=1, le=20)


def resample(night: Night, params: SeriesParams) -> Table:
    """`time_s`, `rr_s`, `r_area` and `r_amplitude` over the night's whole minutes.

    Each stretch of beats between two gaps gets its own spline; elsewhere the series are NaN.
    """
    time_s = np.arange(round(night.n_minutes * 60 * params.rate_hz)) / params.rate_hz
    beats, kept = night.beats, night.beats.kept
    stretch = np.cumsum(np.isnan(beats.rr_s[kept]))
    columns = {"rr_s": beats.rr_s, "r_area": beats.r_area, "r_amplitude": beats.r_amplitude}
    series = {
        name: _splines(beats.time_s[kept], values[kept], stretch, time_s)
        for name, values in columns.items()
    }
    return {"time_s": time_s, **series}


def _splines(
    beat_s: FloatArray, values: FloatArray, stretch: FloatArray, time_s: FloatArray
) -> FloatArray:
    from scipy.interpolate import CubicSpline

    series = np.full(len(time_s), np.nan, np.float32)
    known = np.flatnonzero(np.isfinite(values))
    for run in np.split(known, np.flatnonzero(np.diff(stretch[known])) + 1):
        if len(run) >= 2:
            inside = slice(*np.searchsorted(time_s, beat_s[run[[0, -1]]]))
            series[inside] = CubicSpline(beat_s[run], values[run])(time_s[inside])
    return series
