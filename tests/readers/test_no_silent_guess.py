"""A guess that could change the verdict is proved, marked as a doubt, or asked about."""

import numpy as np
import pytest
from readers.made_up import rr_ms, write, write_wfdb

from apnea_core.errors import InputError
from apnea_core.readers.read import read_recording

RR_MS = rr_ms().astype(int) // 2 * 2
TIMES_MS = np.cumsum(RR_MS)


def columns(*series):
    return [",".join(map(str, row)) for row in zip(*series, strict=True)]


@pytest.mark.parametrize(
    ("lines", "options", "remark"),
    [
        (TIMES_MS, {}, "doubts"),
        (["R peaks", *TIMES_MS], {}, "doubts"),
        (TIMES_MS, {"fs": 100}, "doubts"),
        (TIMES_MS, {"channel": "ms"}, None),
        (["time (ms)", *TIMES_MS], {}, None),
        (TIMES_MS / 1000, {}, None),
        (TIMES_MS // 2, {"fs": 500}, None),
        (TIMES_MS / 4, {"fs": 250}, None),
        (columns(TIMES_MS, RR_MS), {}, None),
        (columns(TIMES_MS / 1000, RR_MS), {}, None),
        (RR_MS, {}, "warnings"),
        (RR_MS / 1000, {}, "warnings"),
        (["RR", *RR_MS], {}, None),
        (["RR", *RR_MS // 2], {"fs": 500}, None),
        (["RR (samples)", *RR_MS], {"fs": 1000}, None),
        (["RR (1/1024 s)", *RR_MS * 1.024], {}, None),
        (["RtoR", *RR_MS], {}, None),
        (["ppInMs", *RR_MS], {}, "doubts"),
        (["ppg_ibi_ms", *RR_MS], {}, "doubts"),
    ],
)
def test_what_is_assumed_is_said(tmp_path, lines, options, remark):
    recording = read_recording(write(tmp_path / "a.txt", lines), **options)
    np.testing.assert_allclose(recording.beat_times_s[-600:], TIMES_MS / 1000)
    assert [kind for kind in ("warnings", "doubts") if getattr(recording, kind)] == [remark] * bool(
        remark
    )


@pytest.mark.parametrize("lines", [["RR", *RR_MS // 2], RR_MS * 7 // 10, RR_MS / 2 + 0.25])
def test_a_fast_heart_in_bare_intervals_is_doubted(tmp_path, lines):
    assert "beats a minute" in read_recording(write(tmp_path / "a.txt", lines)).doubts[0]


@pytest.mark.parametrize(
    ("lines", "question"),
    [
        (TIMES_MS // 2, "ms would mean 129 beats a minute.*--fs"),
        (["time", *TIMES_MS * 2], "ms would mean 32 beats a minute.*--fs"),
        (TIMES_MS / 2 + 0.25, "ms would mean 129 beats a minute.*--fs"),
        (TIMES_MS // 4, "--fs"),
        (RR_MS // 2, "ms would mean 1.. beats a minute"),
        (columns(TIMES_MS // 2, RR_MS // 2), "ms would mean 1.. beats a minute"),
        (["RR (samples)", *RR_MS], "--fs"),
        (["time_s", *TIMES_MS // 700], "whole seconds|not beat times"),
        (
            np.repeat(np.random.default_rng(0).integers(90, 99, 30) / 100, 9),
            "do not vary from beat to beat",
        ),
        (np.round(900 + 200 * np.sin(np.arange(999) / 16)), "do not vary from beat to beat"),
    ],
)
def test_what_cannot_be_proved_is_asked(tmp_path, lines, question):
    with pytest.raises(InputError, match=question):
        read_recording(write(tmp_path / "a.txt", lines))


def test_a_wfdb_header_without_a_rate_means_250_hz(tmp_path):
    header = write_wfdb(tmp_path, first_line="night 1")
    recording = read_recording(header)
    assert (recording.fs, recording.duration_s) == (250, 8)
    assert "250 Hz" in recording.warnings[0]
    assert (read_recording(header, fs=100).fs, read_recording(header, fs=100).warnings) == (100, ())


def test_real_intervals_without_a_heading_are_not_taken_for_ecg(data, tmp_path):
    for name in ("a03", "a12", "c08"):
        times_s = read_recording(data / f"apnea-ecg/{name}.hea").beat_times_s[:19_639]
        recording = read_recording(write(tmp_path / "a.txt", np.round(1000 * np.diff(times_s))))
        assert (len(recording.beat_times_s), recording.doubts) == (19_639, ())
