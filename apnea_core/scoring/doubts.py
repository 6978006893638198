"""Why a night without signs of apnea may have apnea all the same."""

import numpy as np

from apnea_core.data.arrays import BoolArray
from apnea_core.data.night import Night
from apnea_core.data.night_info import NightInfo
from apnea_core.model.minute_windows import minute_means
from apnea_core.model.running import smooth
from apnea_core.model.tachogram import RATE_HZ, tachogram

_WEAKEST_RESPONSE = 12
MOST_UNSCORABLE = 0.25


def response(night: Night) -> list[int]:
    """Per minute, the size of the RR interval's swings of 10 s to 2 min, in thousandths of it."""
    log_rr = tachogram(night)
    known = np.isfinite(log_rr)
    swing = smooth(log_rr, known, 2 * RATE_HZ) - smooth(log_rr, known, 40 * RATE_HZ)
    seen = np.maximum(minute_means(known.astype(float)), 1e-9)
    sizes: list[int] = (
        np.rint(1000 * np.sqrt(minute_means(swing**2 * known) / seen)).astype(int).tolist()
    )
    return sizes


def doubts(info: NightInfo, counted: BoolArray, scorable: BoolArray) -> list[str]:
    """A cause and what to do about it, for each reason not to trust a quiet night.

    `counted` selects the minutes that are being judged, and `scorable` those with a score.
    """
    found = list(info.doubts)
    if (lost := 1 - scorable[counted].mean()) > MOST_UNSCORABLE:
        found.append(f"Apnea may lie in the {lost:.0%} of the night that is unscorable.")
    if info.response and np.median(np.array(info.response)[counted & scorable]) < _WEAKEST_RESPONSE:
        found.append("The heart rate barely varies, so apnea may not show in it.")
    return found
