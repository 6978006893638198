import numpy as np

from apnea_core.beats.analyse import analyse
from apnea_core.beats.params import BeatParams
from apnea_core.beats.series import SeriesParams, resample
from apnea_core.data.recording import Recording


def rr_at(time_s):
    return 0.9 + 0.08 * np.sin(2 * np.pi * 0.03 * time_s)


def test_the_spline_follows_a_known_rhythm_and_leaves_a_gap_empty():
    beats = [300.0]
    while beats[0] > 1:
        beats.insert(0, beats[0] - rr_at(beats[0]))
    beats = np.array([t for t in beats if not 100 < t < 160])
    night = analyse(Recording("n", 301, beat_times_s=beats), BeatParams())
    series = resample(night, SeriesParams())
    time_s, rr_s = series["time_s"], series["rr_s"]
    assert len(time_s) == 6 * 300 and np.isnan(series["r_area"]).all()
    assert np.isnan(rr_s[(time_s > 100) & (time_s < 160)]).all()
    inside = ((time_s > 3) & (time_s < 98)) | ((time_s > 163) & (time_s < 299))
    np.testing.assert_allclose(rr_s[inside], rr_at(time_s[inside]), atol=1e-4)
