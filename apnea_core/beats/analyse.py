"""The beats stage: from a recording to corrected beats, signal quality and warnings."""

import numpy as np

from apnea_core.arrays import FloatArray
from apnea_core.beats import correction, pan_tompkins, peaks, template, threshold
from apnea_core.beats.detect import checked_rate, detect_beats, distinct
from apnea_core.beats.params import BeatParams
from apnea_core.beats.quality import minute_quality
from apnea_core.errors import InputError
from apnea_core.io.night import Beats, Night, Origin
from apnea_core.io.recording import Recording

INSERTED_WINDOW_S = 0.1  # searched for the peak of a missed beat (Correa et al.)
PAPER_DETECTORS = {
    "pan_tompkins": pan_tompkins.detect,
    "template": template.detect,
    "threshold": threshold.detect,
}


def analyse(recording: Recording, params: BeatParams) -> Night:
    """Find, correct and measure the beats, and judge each minute.

    A recording without usable beats gives a night in which no minute is scorable.

    Raises
    ------
    InputError
        As `find_beats` does.
    """
    found_s = find_beats(recording, params)
    beats = _corrected(recording, found_s, params)
    quality = minute_quality(beats, recording.duration_s)
    scorable = quality >= params.min_quality
    return Night(
        duration_s=recording.duration_s,
        beats=beats,
        quality=quality,
        scorable=scorable,
        has_waveform=recording.ecg is not None,
        ecg=recording.ecg,
        fs=recording.fs,
    )


def find_beats(recording: Recording, params: BeatParams) -> FloatArray:
    """Beat times in seconds, before correction.

    Raises
    ------
    InputError
        If the sampling rate is unusable, or the detector is "annotations" and there are none.
    """
    ecg, supplied_s = recording.ecg, recording.beat_times_s
    if ecg is None or len(ecg) == 0:
        return np.empty(0) if supplied_s is None else np.asarray(supplied_s, dtype=float)
    try:
        fs = checked_rate(recording.fs)
    except InputError as error:
        raise InputError(f"{recording.name}: {error}") from None
    if params.detector == "default":
        return detect_beats(ecg, fs)
    if params.detector != "annotations":
        rough_s = PAPER_DETECTORS[params.detector](ecg, fs)
    elif supplied_s is not None:
        rough_s = supplied_s[supplied_s < len(ecg) / fs]
    else:
        raise InputError(
            f"{recording.name} has no beat annotations, which the detector 'annotations' needs. "
            "Set the detector to 'default' to find the beats in its waveform."
        )
    times_s = peaks.refine(ecg, fs, rough_s, params.refine_window_s, params)
    return times_s[distinct(times_s)]


def _corrected(recording: Recording, found_s: FloatArray, params: BeatParams) -> Beats:
    ecg, fs = recording.ecg, recording.fs
    supplied = ecg is None or params.detector == "annotations"
    origin = np.full(len(found_s), Origin.SUPPLIED if supplied else Origin.DETECTED, np.int8)
    false = correction.false_beats(found_s, params)
    origin[false] = Origin.REMOVED
    missed_s = correction.missed_beats(found_s[~false], params)
    if ecg is not None and fs is not None:
        missed_s = peaks.refine(ecg, fs, missed_s, INSERTED_WINDOW_S, params)
    times_s = np.concatenate([found_s, missed_s])
    order = np.argsort(times_s, kind="stable")
    times_s = times_s[order]
    origin = np.concatenate([origin, np.full(len(missed_s), Origin.INSERTED, np.int8)])[order]
    rr_s, area, height = np.full((3, len(times_s)), np.nan)
    kept = np.flatnonzero(origin != Origin.REMOVED)
    rr_s[kept[1:]] = np.diff(times_s[kept])
    rr_s[rr_s > params.max_gap_s] = np.nan
    if ecg is not None and fs is not None:
        area, height = peaks.measure(ecg, fs, times_s, params)
    return Beats(times_s, origin, rr_s, area, height)
