import base64
import json
import subprocess
import sys

import numpy as np
import pytest
from report.made_up import cycling_night

from apnea_core.errors import InputError
from apnea_core.report.view import checked, night_view, view_beats


def unpack(packed):
    codes = np.frombuffer(base64.b64decode(packed["bytes"]), np.uint8)
    return np.where(codes == 255, np.nan, packed["low"] + packed["step"] * codes)


def spectrogram_of(night):
    picture = night_view(night)["plots"]["spectrogram"]
    edges_hz = np.geomspace(*picture["range_hz"], picture["rows"] + 1)
    return picture, edges_hz, unpack(picture["power_db"]).reshape(-1, picture["rows"])


def test_heart_rate_follows_the_intervals(views):
    bpm = unpack(views["zoe"]["plots"]["traces"]["heart_rate_bpm"])
    assert np.nanmin(bpm) == pytest.approx(60 / 1.1, abs=0.2)
    assert np.nanmax(bpm) == pytest.approx(60 / 0.9, abs=0.2)
    assert views["zoe"]["hourly_bpm"] == [60] * 5


def test_respiration_follows_the_r_waves_and_needs_a_waveform(views):
    plots = views["zoe"]["plots"]
    amplitude = unpack(plots["traces"]["r_amplitude_mv"])
    times_s = (np.arange(len(amplitude)) + 0.5) * plots["step_s"]
    breath = 1 + 0.2 * np.sin(2 * np.pi * 0.25 * times_s)
    assert np.nanmean(np.abs(amplitude - breath)) < 0.03
    assert np.nanmean(unpack(plots["traces"]["r_area_uv_s"])) == pytest.approx(30, abs=0.2)
    assert list(views["af"]["plots"]["traces"]) == ["heart_rate_bpm"]
    assert views["af"]["plots"]["strips"] == []


@pytest.mark.parametrize("cycle_hz", [0.012, 0.03, 0.1])
def test_spectrogram_peaks_at_the_cycle(cycle_hz):
    _, edges_hz, power_db = spectrogram_of(cycling_night(20, cycle_hz))
    strongest = np.flatnonzero(power_db[20] == power_db[20].max())
    stripe_hz = edges_hz[[strongest[0], strongest[-1] + 1]]
    assert stripe_hz == pytest.approx(cycle_hz, rel=0.15)  # a row is 9% high


def test_a_gap_stays_a_gap():
    night = cycling_night(40, gap_s=(600, 1200))
    plots = night_view(night)["plots"]
    missing = np.isnan(unpack(plots["traces"]["heart_rate_bpm"]))[10:-10]
    assert (np.flatnonzero(missing)[[0, -1]] + 10) * plots["step_s"] == pytest.approx(
        [600, 1200], abs=3
    )
    picture, _, power_db = spectrogram_of(night)
    assert picture["step_s"] == 30
    assert np.flatnonzero(np.isnan(power_db[:, 0])).tolist() == list(range(20, 40))


@pytest.mark.parametrize("fs", [100.0, 499.31])
def test_strips_show_the_corrections_over_their_r_waves(fs):
    strips = {s["reason"]: s for s in night_view(cycling_night(10, fs=fs))["plots"]["strips"]}
    assert strips["Most inserted beats"]["origins"].count("inserted") == 1
    assert strips["Most removed beats"]["origins"].count("removed") == 1
    for strip in strips.values():
        peaks_s = strip["start_s"] + strip["step_s"] * np.flatnonzero(unpack(strip["ecg_mv"]) > 0.5)
        seen = np.array(strip["origins"]) != "inserted"
        assert peaks_s == pytest.approx(np.array(strip["beat_times_s"])[seen], abs=1 / fs)


def test_a_night_without_beats_has_empty_plots(views):
    assert np.isnan(unpack(views["flat"]["plots"]["traces"]["heart_rate_bpm"])).all()
    assert views["flat"]["hourly_bpm"] == [None]


def test_beats_survive_to_the_millisecond():
    night = cycling_night(60, gap_s=(600, 3000))
    times_s, origins = view_beats(json.loads(json.dumps(night_view(night))))
    assert np.abs(times_s - night.beats.time_s).max() <= 0.0005
    assert origins.tolist() == night.beats.origin.tolist()


def test_another_format_is_refused(views):
    with pytest.raises(InputError, match="a01 has format 99"):
        checked(views["nap"] | {"version": 99}, "a01")


def test_the_view_needs_numpy_alone():
    code = "import sys, apnea_core.report.view; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "scipy", "jinja2", "matplotlib"} & set(loaded)
