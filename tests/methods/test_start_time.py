"""No method's labels may depend on when the recording was started."""

import numpy as np
import pytest
from methods.papers.nights import beat_times, draw_ecg, real_examples, sine

from apnea_core.data.recording import Recording
from apnea_core.methods import lookup
from apnea_core.methods.base import Example
from apnea_core.methods.registry import NAMES
from apnea_core.readers.read import read_recording
from benchmarks.choices import night_from

MINUTES = 240


def flipped_shares(method, examples, pairs, waveform):
    """By variant, the share of labels that differ between each night and its later start."""
    params = method.feature_params()
    tables = [[method.feature_table(night, params) for night in pair] for pair in pairs]
    shares = {}
    for variant, kind in method.variants.items():
        if waveform or not kind.needs_waveform:
            model = method.fit(examples, variant, method.model_params())
            calls = [[method.minute_scores(model, t) > method.cut for t in two] for two in tables]
            assert 0.05 < np.mean(np.concatenate([whole for whole, _ in calls])) < 0.95, variant
            flips = [whole[-len(later) :] != later for whole, later in calls]
            shares[variant] = np.concatenate(flips).mean()
    return shares


@pytest.fixture(scope="module")
def real_pairs(data):
    shifts = {"a05": 1, "a08": 2, "b02": 7}
    recordings = {name: read_recording(data / "apnea-ecg" / f"{name}.hea") for name in shifts}
    return [[night_from(recordings[name], m) for m in (0, shift)] for name, shift in shifts.items()]


@pytest.mark.parametrize("name", NAMES)
def test_real_beats(name, data, real_pairs):
    method = lookup.load(name)
    examples = real_examples(method, data, ["a03", "a07", "a13", "c01"] if method.learns else [])
    assert max(flipped_shares(method, examples, real_pairs, waveform=False).values()) < 0.01


@pytest.fixture(scope="module")
def simulated_pair():
    """Cycles that wax and wane under noise, so that many minutes lie near any method's cut."""
    random = np.random.default_rng(0)

    def cycles(time_s):
        return sine(1 / 2400, 0.5, 0.5)(time_s) * sine(0.023, 1)(time_s)

    def size(time_s):
        noise = random.normal(0, 0.03, np.shape(time_s))
        return 1 + 0.1 * cycles(time_s) + sine(0.27, 0.04)(time_s) + noise

    beat_s = beat_times(lambda time_s: 0.9 * size(time_s), MINUTES)
    ecg = draw_ecg(beat_s, MINUTES, 100, lambda time_s: 0.3 * size(time_s))
    ecg *= np.interp(np.arange(len(ecg)) / 100, beat_s, size(beat_s)).astype(np.float32)
    recording = Recording("simulated", 60.0 * MINUTES, ecg, 100.0)
    return [night_from(recording, minute) for minute in (0, 2)]


@pytest.mark.parametrize("name", NAMES)
def test_a_simulated_waveform(name, simulated_pair):
    method = lookup.load(name)
    table = method.feature_table(simulated_pair[0], method.feature_params())
    labels = (np.arange(MINUTES) % 40 < 20).astype(float)
    examples = [Example("simulated", "simulated", table, labels)]
    assert max(flipped_shares(method, examples, [simulated_pair], waveform=True).values()) < 0.01
