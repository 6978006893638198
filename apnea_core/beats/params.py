"""Settings of the beats stage."""

from dataclasses import dataclass
from typing import Literal

from apnea_core.settings import setting


@dataclass(frozen=True)
class BeatParams:
    """Detection, correction (Correa et al., section III-A) and signal quality."""

    detector: Literal["default", "annotations", "pan_tompkins", "template", "threshold"] = setting(
        "default",
        "How beats are found in a waveform: default, annotations (the recording's own, refined "
        "as by Correa), pan_tompkins (Gupta), template (Raymond) or threshold (Kaloniya). "
        "A recording without a waveform always uses its own beats.",
    )
    highpass_hz: float = setting(
        5.0,
        "High-pass of the threshold detector, Hz (Kaloniya: a normalised 0.1, which its text "
        "calls 10 Hz).",
        ge=0.1,
        le=15.0,
    )
    baseline_short_s: float = setting(
        0.2, "Width of the first baseline median filter, s (Correa: 0.2).", ge=0.05, le=1.0
    )
    baseline_long_s: float = setting(
        0.6, "Width of the second baseline median filter, s (Correa: 0.6).", ge=0.1, le=2.0
    )
    refine_window_s: float = setting(
        0.3,
        "Window searched for the R peak around an annotation or a paper's detection, "
        "s (Correa: 0.3).",
        ge=0.02,
        le=0.4,
    )
    area_window_s: float = setting(
        0.1, "Window of the R-wave area, s (Correa: 0.1).", ge=0.02, le=0.3
    )
    median_intervals: int = setting(
        5, "Width of the median that gives the expected RR, intervals (Correa: 5).", ge=3, le=51
    )
    merge_below: float = setting(
        1.2,
        "Two intervals merge when their sum is under this many expected RR "
        "(Correa: 1.2; 0 never merges).",
        ge=0.0,
        le=1.5,
    )
    split_above: float = setting(
        1.8, "An interval over this many expected RR is split (Correa: 1.8).", ge=1.5, le=100.0
    )
    max_gap_s: float = setting(
        4.0, "A longer interval is a gap and gets no inserted beats, s.", ge=2.0, le=30.0
    )
    min_quality: float = setting(
        0.4,
        "A minute is scorable from this quality, the share of it that credible beats cover.",
        gt=0.0,
        le=1.0,
    )
