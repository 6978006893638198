"""Unscorable minutes and rhythm warnings."""

import numpy as np
import pytest
from beats.signals import from_beats, from_ecg, real_folder, real_record, simulated, sinus_beats

from apnea_core.beats.analyse import analyse
from apnea_core.beats.params import BeatParams
from apnea_core.data.recording import Recording
from benchmarks.detection import read_apnea_excerpts, reference_beats


def coloured(time_s, exponent):
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=len(time_s)))
    return np.fft.irfft(spectrum / np.arange(1, len(spectrum) + 1) ** (exponent / 2))


NOT_ECG = {
    "white": lambda t: coloured(t, 0),
    "pink": lambda t: coloured(t, 1),
    "brown": lambda t: coloured(t, 2),
    "spiky": lambda t: np.random.default_rng(0).standard_cauchy(len(t)),
    "last bit": lambda t: np.rint(0.2 * coloured(t, 0)),
    "flat": lambda t: np.full(len(t), 0.7),
    "missing": lambda t: np.full(len(t), np.nan),
    "hum": lambda t: np.sin(2 * np.pi * 49.9 * t),
    "sine": lambda t: np.sin(2 * np.pi * 1.2 * t),
    "fast sine": lambda t: np.sin(2 * np.pi * 10 * t),
    "square": lambda t: (t % 1 < 0.5) + 0.01 * coloured(t, 0),
    "pulses": lambda t: (t % 1 < 0.1) + 0.01 * coloured(t, 0),
    "sawtooth": lambda t: t % 1,
    "triangle": lambda t: np.abs(t % 1 - 0.5),
}


@pytest.mark.parametrize("kind", NOT_ECG)
@pytest.mark.parametrize("fs", [100, 128, 256])
def test_generated_signals_are_unscorable(kind, fs):
    night = from_ecg(NOT_ECG[kind](np.arange(600 * fs) / fs), fs)
    assert night.n_minutes == 10
    assert not night.scorable.any()


@pytest.mark.parametrize("detector", ["pan_tompkins", "template", "threshold"])
def test_noise_is_unscorable_whatever_the_detector(detector):
    assert not from_ecg(coloured(np.arange(60_000), 1), 100, detector=detector).scorable.any()


@pytest.mark.parametrize("kind", ["bw", "em", "ma"])
@pytest.mark.parametrize("channel", [0, 1])
@pytest.mark.parametrize("fs", [360, 100])
def test_recorded_noise_is_unscorable(data, kind, channel, fs):
    noise = real_record(data / "nstdb" / kind, None, channel).resampled(fs)
    assert not from_ecg(noise.ecg, fs).scorable.any()


@pytest.mark.parametrize("record", ["03700181", "a103l", "mixedsignals", "v102s"])
def test_of_a_bedside_monitor_only_the_ecg_is_scorable(data, record):
    import wfdb

    signals = wfdb.rdrecord(str(data / "formats/wfdb" / record), smooth_frames=False)
    channels = zip(signals.sig_name, signals.e_p_signal, signals.samps_per_frame, strict=True)
    for name, samples, per_frame in channels:
        share = from_ecg(samples, signals.fs * per_frame).scorable.mean()
        assert share >= 0.8 if name in ("II", "III", "V", "MCL1") else share == 0, name


def test_of_a_polysomnogram_only_the_ecg_is_scorable(data):
    import edfio
    from scipy.io import loadmat

    rows = loadmat(data / "formats/atm_mat/slp41m.mat")["val"]  # ECG, BP, EEG, 2 resp, EOG, EMG
    assert [from_ecg(row, 250).scorable[0] for row in rows] == [True] + [False] * 6
    signals = edfio.read_edf(data / "formats/edf_nox_psg/subject1.edf").signals
    fast = [signal for signal in signals if signal.sampling_frequency >= 40]
    assert [s.label for s in fast if from_ecg(s.data, s.sampling_frequency).scorable.any()] == [
        "ECG"
    ]


def test_respiration_is_unscorable(data):
    for record in real_folder(data / "slpdb-excerpts", "ecg", 1):
        assert not from_ecg(record.ecg, record.fs).scorable.any()


def test_real_sleep_ecg_is_scorable_without_warnings(data):
    for record in [*real_folder(data / "slpdb-excerpts", "ecg"), *read_apnea_excerpts(data)]:
        night = from_ecg(record.ecg, record.fs)
        assert night.scorable.all()
        assert night.warnings == ()


def test_apnea_ecg_learning_set_is_nearly_all_scorable_and_rarely_warned_of(data):
    import wfdb

    nights = {}
    for header in (data / "apnea-ecg").glob("[abc]??.hea"):
        record = header.with_suffix("")
        duration_s = wfdb.rdheader(str(record)).sig_len / 100
        nights[record.name] = from_beats(reference_beats(record, "qrs"), duration_s)
    assert len(nights) == 35
    assert np.concatenate([night.scorable for night in nights.values()]).mean() > 0.99
    assert [name for name, night in nights.items() if night.warnings] == ["c04"]


@pytest.mark.parametrize(
    "recording",
    [
        Recording("nothing", 0),
        Recording("no samples", 0, np.empty(0, np.float32), 100),
        Recording("one sample", 0.001, np.ones(1, np.float32), 1000),
        Recording("ten seconds", 10, simulated(10).ecg, 250),
        Recording("no beats", 600, beat_times_s=np.empty(0)),
        Recording("one beat", 600, beat_times_s=np.array([3.0])),
        Recording("a beat every 5 s", 600, beat_times_s=np.arange(0.0, 600, 5)),
        Recording("ten beats a second", 600, beat_times_s=np.arange(0, 600, 0.1)),
    ],
    ids=lambda recording: recording.name,
)
def test_nothing_to_score_is_not_an_error(recording):
    night = analyse(recording, BeatParams())
    assert night.n_minutes >= 1
    assert not night.scorable.any()


def test_quality_is_the_share_of_the_minute_with_beats():
    times_s = np.arange(0.0, 241)
    night = from_beats(times_s[(times_s <= 90) | (times_s >= 165)])
    np.testing.assert_allclose(night.quality, [1, 0.5, 0.25, 1])
    assert night.scorable.tolist() == [True, True, False, True]


@pytest.mark.parametrize(("seconds", "scorable"), [(125, False), (140, True)])
def test_partial_last_minute(seconds, scorable):
    assert from_beats(sinus_beats(seconds), seconds).scorable.tolist() == [True, True, scorable]


@pytest.mark.parametrize(("swing_s", "period_beats"), [(0.35, 45), (0.15, 4.3)])
def test_apnea_swings_and_deep_sinus_arrhythmia_are_neither_noise_nor_arrhythmia(
    swing_s, period_beats
):
    rr_s = 1 + swing_s * np.sin(2 * np.pi * np.arange(3000) / period_beats)
    night = from_beats(np.cumsum(rr_s))
    assert night.quality[1:-1].min() == 1
    assert night.warnings == ()
