"""EDF, EDF+ and BDF, against edfio and pyEDFlib, and the choice of a channel."""

import tracemalloc
from datetime import date, time
from pathlib import Path

import edfio
import numpy as np
import pyedflib
import pytest
from readers.made_up import ecg_mv, write_edf

from apnea_core.errors import InputError
from apnea_core.readers.edf import edf_signal as edf
from apnea_core.readers.leads import rank_leads
from apnea_core.readers.read import read_recording

ECG_UV = 1000 * ecg_mv()


def peak_bytes(read, path):
    tracemalloc.start()
    try:
        read(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("file", "channel", "to_mv"),
    [
        ("formats/edf_nox_psg/subject1.edf", None, 1e3),
        ("formats/edf_faros/testfile_read.EDF", None, 1e-3),
        ("formats/edf_no_ecg/short_psg.bdf", "eeg pz-oz", 1e-3),
        ("apnea-ecg-excerpts/a1.edf", None, 1),
    ],
)
def test_real_files_equal_edfio(data, file, channel, to_mv):
    recording = read_recording(data / file, channel=channel)
    assert recording.channel.lower() == (channel or "ecg")
    reference = edfio.read_edf if not file.endswith("bdf") else edfio.read_bdf
    signal = reference(data / file, header_encoding="latin-1").get_signal(recording.channel)
    np.testing.assert_allclose(recording.ecg, signal.data * to_mv, rtol=1e-6, atol=1e-7)
    assert recording.fs == signal.sampling_frequency


def test_real_file_without_ecg(data):
    with pytest.raises(InputError, match=r"no ECG channel \(found: EEG Fpz-Cz, .*--channel"):
        read_recording(data / "formats/edf_no_ecg/short_psg.edf")


@pytest.mark.parametrize(("ending", "bits"), [(".edf", 16), (".bdf", 24)])
@pytest.mark.parametrize(("unit", "per_mv"), [("V", 1e-3), ("mV", 1), ("uV", 1e3)])
def test_as_pyedflib_writes_them(tmp_path, monkeypatch, ending, bits, unit, per_mv):
    monkeypatch.setattr(edf, "_BLOCK_BYTES", 3000)
    limits = (-2 * per_mv, 3 * per_mv, -(1 << bits - 1), (1 << bits - 1) - 1)
    headers = [
        pyedflib.highlevel.make_signal_header(name, unit, fs, *limits)
        for name, fs in (("EEG", 50), ("EKG", 130))
    ]
    signals = [np.zeros(1000), ecg_mv(130) * per_mv]
    pyedflib.highlevel.write_edf(str(tmp_path / f"a{ending}"), signals, headers)
    recording = read_recording(tmp_path / f"a{ending}")
    assert recording.fs == 130
    np.testing.assert_allclose(recording.ecg, ecg_mv(130), atol=6 / 2**bits + 1e-6)


@pytest.mark.parametrize(("record_s", "count", "fs"), [(0.1, 10, 100), (4.005528, 2000, 499.31)])
def test_records_of_any_length(tmp_path, record_s, count, fs):
    path = write_edf(tmp_path / "a.edf", {"ECG": ECG_UV.reshape(-1, count)}, record_s)
    recording = read_recording(path)
    assert recording.fs == pytest.approx(fs, abs=1e-3)
    np.testing.assert_allclose(recording.ecg, ecg_mv(), atol=1e-6)
    assert (recording.start_date, recording.start_time) == (date(2021, 3, 2), time(23, 30))
    assert "Jane" not in repr(recording)


def test_channel_without_a_scale(tmp_path):
    rows = ECG_UV.reshape(20, 100)
    path = write_edf(tmp_path / "a.edf", {"ECG1": 0 * rows, "ECG2": rows}, flat=["ECG1"])
    np.testing.assert_allclose(read_recording(path).ecg, ecg_mv(), atol=1e-6)
    with pytest.raises(InputError, match="give no scale"):
        read_recording(path, channel="ECG1")


def test_gaps_stay_gaps(tmp_path):
    rows = ECG_UV.reshape(4, 500)
    path = write_edf(tmp_path / "a.edf", {"ECG": rows}, 5, [0.25, 5.25, 70.75, 75.75])
    recording = read_recording(path)
    expected = np.insert(ecg_mv(), 1000, np.full(6050, np.nan))
    np.testing.assert_allclose(recording.ecg, expected, atol=1e-6)
    assert (recording.duration_s, recording.start_time) == (80.5, time(23, 30, 0, 250000))
    assert "60.5 s (1 gap)" in recording.notes[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"onsets_s": [0, 5, 7, 15]}, "record 3 begins before"),
        ({"onsets_s": [0, 5, 10, 10**11]}, "limit is 14 days"),
        ({"onsets_s": [0, 5, "x", 15]}, "record 3 does not say"),
        ({"n_records": 99999999}, "limit is 14 days"),
        ({"n_records": 16}, r"cut short.*20 s of the 80 s.*25%"),
        ({"n_records": "many"}, "number of data records"),
        ({"record_s": 0}, "length of a data record"),
        ({"record_s": 0.001}, "between 25 and 10000 Hz"),
    ],
)
def test_bad_files(tmp_path, options, cause):
    path = write_edf(
        tmp_path / "a.edf", {"ECG": ECG_UV.reshape(4, 500)}, **{"record_s": 5} | options
    )
    with pytest.raises(InputError, match=cause):
        read_recording(path)


def test_unfinished_count_and_unknown_ending(tmp_path):
    path = write_edf(tmp_path / "a.001", {"ECG": ECG_UV.reshape(20, 100)}, n_records=-1)
    assert read_recording(path).duration_s == 20


def test_memory_is_that_of_one_channel(tmp_path):
    rows = np.zeros((2000, 256), np.int16)
    path = write_edf(tmp_path / "a.edf", dict.fromkeys([*"ABCDEFGHJKLMNOPQ", "ECG"], rows))
    assert peak_bytes(read_recording, path) < path.stat().st_size / 2


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("EEG|ECG Impédance|ECG", "ECG"),
        ("EKG HR|ECG_quality|ekg", "ekg"),
        ("ECG I|ECG II|ECG III", "ECG II"),
        ("V5|MLII", "MLII"),
        ("ECG1|ECG2|ECG1-ECG2", "ECG1-ECG2"),
        ("SaO2|H.R.|ECGL|ECGR", "ECGL"),
        ("PLETH|aVF|RESP", "aVF"),
        ("Heart Rate|Lead II", "Lead II"),
        ("ECG (Imp)|ECG LA-RA", "ECG LA-RA"),
        ("C3|ECG limb", "ECG limb"),
        ("C3|ЭКГ", "ЭКГ"),
        ("ch1", "ch1"),
        ("ch1|ch2", None),
        ("EEG", None),
        ("ECG Rate|ECG-derived resp|Pulse|Leg L|DC1|LEG(R)", None),
    ],
)
def test_choice_of_channel(names, expected):
    names = names.split("|")
    if expected is None:
        with pytest.raises(InputError, match="no ECG channel"):
            rank_leads(Path("a"), names, [""] * len(names))
    else:
        assert names[rank_leads(Path("a"), names, [""] * len(names))[0]] == expected


def test_what_edfio_alone_gets_wrong(tmp_path):
    """The reasons for the code around it. If one of these fails, that code can go."""
    path = tmp_path / "a.bdf"
    signals = [edfio.BdfSignal(ecg_mv(256, 400), 256, label=name) for name in [*"ABCDEFG", "ECG"]]
    edfio.Bdf(signals).write(path)
    assert peak_bytes(edfio.read_bdf, path) > 3 * path.stat().st_size
    assert peak_bytes(read_recording, path) < 1.5 * path.stat().st_size
    path = write_edf(tmp_path / "a.edf", {"ECG": ECG_UV.reshape(40, 50)}, "0,5")
    with pytest.raises(ValueError, match="0,5"):
        edfio.read_edf(path)
    assert read_recording(path).fs == 100
