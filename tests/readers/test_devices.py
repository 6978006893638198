"""Devices' own formats, and general containers. Known values are written and must come back."""

import gzip
import json
import subprocess
import sys
from datetime import date, time

import numpy as np
import pandas as pd
import pytest
from readers.made_up import ecg_mv, rr_ms, write, write_edf, write_ishne, write_opensignals

from apnea_core.errors import InputError
from apnea_core.readers.known_formats import has_signature, is_recording, recording_files
from apnea_core.readers.read import read_recording

ECG, RR_MS = ecg_mv(), rr_ms()
TIMES_S = np.cumsum(RR_MS) / 1000


@pytest.mark.parametrize("counts_all_leads", [False, True])
def test_ishne(tmp_path, counts_all_leads):
    promised = len(ECG) * (3 if counts_all_leads else 1)
    path = write_ishne(tmp_path / "a.ecg", [ECG / 5, ECG, -ECG], 100, promised=promised)
    recording = read_recording(path)
    np.testing.assert_allclose(recording.ecg, ECG, atol=1e-6)
    assert (recording.channel, recording.fs, recording.warnings) == ("ECG II", 100, ())
    assert (recording.start_date, recording.start_time) == (date(2021, 3, 2), time(23, 30, 5))
    assert "Jane" not in repr(recording)
    np.testing.assert_allclose(read_recording(path, channel="iii").ecg, -ECG, atol=1e-6)
    path.write_bytes(path.read_bytes()[:-7])
    assert "cut short" in read_recording(path).warnings[0]
    path.write_bytes(path.read_bytes()[:6530])
    with pytest.raises(InputError, match=r"cut short: it holds 10 s"):
        read_recording(path)


@pytest.mark.parametrize("bits", [10, 16])
def test_opensignals(tmp_path, bits):
    path = write_opensignals(tmp_path / "a.txt", ECG, bits)
    recording = read_recording(path)
    np.testing.assert_allclose(recording.ecg, ECG, atol=2 / 2**bits)
    assert (recording.fs, recording.start_time) == (100, time(7, 3, 47, 290000))
    assert "Jane" not in repr(recording)
    write_opensignals(path, ECG, bits, ("EDA", "RAW"))
    with pytest.raises(InputError, match="found: EDA, RAW"):
        read_recording(path)
    assert np.corrcoef(read_recording(path, channel="A2").ecg, ECG)[0, 1] > 0.999


@pytest.mark.parametrize("first_lost", [100, 110])
def test_opensignals_counter_shows_lost_samples(tmp_path, first_lost):
    path = write_opensignals(tmp_path / "a.txt", ECG)
    assert not read_recording(path).warnings
    lines = path.read_text().splitlines()
    write(path, lines[:first_lost], lines[first_lost + 9 :])
    assert "lost in 1 place" in read_recording(path).warnings[0]


@pytest.mark.parametrize("heading", ["1560211200.000000, IBI", "2019-06-11 00:00:00,IBI"])
@pytest.mark.parametrize("first_s", [80, 30_000])
def test_empatica_keeps_its_gaps(tmp_path, first_s, heading):
    kept = np.arange(600) % 7 < 3
    lines = (f"{first_s + t:.6f},{rr / 1000}" for t, rr in np.c_[TIMES_S, RR_MS][kept])
    recording = read_recording(write(tmp_path / "IBI.csv", heading, lines))
    start = recording.start_time
    start_s = 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6
    beats = np.append(0, TIMES_S)[np.append(kept, False) | np.append(False, kept)]
    np.testing.assert_allclose(start_s + recording.beat_times_s, first_s + beats, atol=1e-3)
    assert recording.start_date == date(2019, 6, 11)
    assert "not validated" in recording.doubts[0]


def test_polar_ppi_with_a_clock_that_steps_back(tmp_path):
    stamps = pd.to_datetime(1.65e9 + TIMES_S - 3 * (TIMES_S > 200), unit="s")
    lines = (
        f"{at:%Y-%m-%dT%H:%M:%S.%f};{rr:.0f};9;{int(i < 4)};60"
        for i, (at, rr) in enumerate(zip(stamps, RR_MS, strict=True))
    )
    heading = "Phone timestamp;PP-interval [ms];error estimate [ms];blocker;hr [bpm]"
    recording = read_recording(write(tmp_path / "a.txt", heading, lines))
    np.testing.assert_allclose(recording.beat_times_s, [0, *TIMES_S])
    assert "marks 4 intervals" in recording.warnings[0]
    assert "not validated" in recording.doubts[0]


@pytest.mark.parametrize("channel", [None, "seconds"])
def test_nsrr_rpoints_in_any_order(tmp_path, channel):
    lines = [f"{256 * t:.0f},1,2,{1 + i % 3},{t:.4f},1" for i, t in enumerate(TIMES_S)]
    lines = [*lines[300:], "9,1,2,0,55.5555,1", *lines[:300]]
    path = write(tmp_path / "a-rpoint.csv", "RPoint,Start,End,Type,seconds,epoch", lines)
    recording = read_recording(path, channel=channel)
    np.testing.assert_allclose(recording.beat_times_s, TIMES_S)
    assert "1 R-points that are marked as artefacts" in recording.warnings[0]
    assert has_signature(path)


def test_an_extract_of_nsrr_rpoints(tmp_path):
    lines = (f"{t // 30 + 1:.0f},2,{t:.4f},1" for t in TIMES_S)
    path = write(tmp_path / "a-rpoint.csv", "epoch,stage,seconds,Type", lines)
    np.testing.assert_allclose(read_recording(path).beat_times_s, TIMES_S)


@pytest.mark.parametrize("sidecar", ["sub-1/func/sub-1_task-a_physio.json", "task-a_physio.json"])
def test_bids_physio(tmp_path, sidecar):
    path = write(tmp_path / "sub-1/func/sub-1_task-a_physio.tsv.gz", (f"0\t{v}" for v in ECG))
    path.write_bytes(gzip.compress(path.read_bytes()))
    facts = {"SamplingFrequency": 100, "StartTime": -2, "Columns": ["trigger", "cardiac"]}
    write(tmp_path / "task-b_physio.json", "not this one")
    sidecar = write(tmp_path / sidecar, json.dumps(facts | {"cardiac": {"Units": "uV"}}))
    recording = read_recording(path)
    np.testing.assert_allclose(recording.ecg, ECG / 1000, atol=1e-8)
    assert (recording.name, recording.fs) == ("sub-1_task-a_physio", 100)
    assert "StartTime (-2 s)" in recording.warnings[0]
    assert list(recording.files) == recording_files(path) == [path, sidecar]


@pytest.mark.parametrize(
    ("array", "options"),
    [
        (ECG, {"fs": 100}),
        (ECG[None].astype(">f4"), {"fs": 100}),
        (np.c_[np.arange(2000) / 100, ECG], {}),
        (np.array([ECG * 0, ECG]), {"fs": 100, "channel": "2"}),
        (np.rec.fromarrays([np.arange(2000) * 10, ECG], names="time_ms,ecg"), {}),
    ],
)
def test_npy_ecg(tmp_path, array, options):
    np.save(tmp_path / "a.npy", array)
    recording = read_recording(tmp_path / "a.npy", **options)
    np.testing.assert_allclose(recording.ecg, ECG, atol=1e-6)
    assert (recording.name, recording.fs) == ("a", 100)


@pytest.mark.parametrize(
    ("array", "options"),
    [
        (RR_MS.astype(int), {}),
        (RR_MS / 1000, {"channel": "RR"}),
        (TIMES_S, {}),
        (np.round(1000 * TIMES_S), {"channel": "ms"}),
        (np.round(2000 * TIMES_S).astype(int), {"fs": 2000}),
    ],
)
def test_npy_beats(tmp_path, array, options):
    np.save(tmp_path / "a.npy", array)
    recording = read_recording(tmp_path / "a.npy", **options)
    np.testing.assert_allclose(recording.beat_times_s[-600:], TIMES_S)
    assert not recording.doubts


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.array([print], object), "pickled"),
        (np.array(["Jane"]), "not a series"),
        (np.zeros((3, 3, 3)), "not a series"),
        (np.repeat([0, 1, 2, 2, 5], 30), "hypnogram"),
    ],
)
def test_npy_that_is_no_recording(tmp_path, array, cause):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=cause):
        read_recording(tmp_path / "a.npy")


STAMPS = pd.date_range("2024-03-01 23:59:50", periods=2000, freq="10ms")


@pytest.mark.parametrize(
    ("times", "start"),
    [
        (np.arange(2000) / 100, None),
        (STAMPS - STAMPS[0], None),
        (STAMPS, time(23, 59, 50)),
        (STAMPS.tz_localize("+02:00"), time(23, 59, 50)),
        (STAMPS.strftime("%Y-%m-%d %H:%M:%S.%f"), time(23, 59, 50)),
        (STAMPS.time, time(23, 59, 50)),
    ],
)
def test_parquet_ecg(tmp_path, times, start):
    table = pd.DataFrame({"who": "Jane", "ECG (uV)": 1000 * ECG}, pd.Index(times, name="time"))
    table.drop(table.index[500:600]).to_parquet(tmp_path / "a.parquet", row_group_size=700)
    recording = read_recording(tmp_path / "a.parquet")
    expected = np.where(np.arange(2000) // 100 == 5, np.nan, ECG)
    np.testing.assert_allclose(recording.ecg, expected, atol=1e-6)
    assert (recording.fs, recording.start_time) == (100, start)


def test_parquet_beats(tmp_path):
    packets = pd.Series(RR_MS).groupby(np.ceil(TIMES_S)).agg(list)
    for columns in ({"rr": RR_MS}, {"time_s": TIMES_S}, {"t": packets.index, "rr": packets}):
        pd.DataFrame(columns).reset_index(drop=True).to_parquet(tmp_path / "a.parquet")
        recording = read_recording(tmp_path / "a.parquet")
        np.testing.assert_allclose(recording.beat_times_s[-600:], TIMES_S)
        assert is_recording(tmp_path / "a.parquet")
    pd.DataFrame({"record": ["a"], "ahi": [5.0]}).to_parquet(tmp_path / "a.parquet")
    assert not is_recording(tmp_path / "a.parquet")


def test_gzipped_text(tmp_path):
    path = write(tmp_path / "a.CSV.gz", "RR (ms)", RR_MS, encoding="utf-16")
    path.write_bytes(gzip.compress(path.read_bytes()))
    recording = read_recording(path)
    np.testing.assert_allclose(recording.beat_times_s[1:], TIMES_S)
    assert recording.name == "a"
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(InputError, match=r"cut short or damaged \(gzip\)"):
        read_recording(path)


@pytest.mark.parametrize(
    ("above", "form"),
    [
        ([], "{code}"),
        (["Jane Doe"], "{code}.0"),
        (["epoch,stage"], "{i},{code}"),
        ([], "{t};{word}"),
    ],
)
def test_a_hypnogram_is_not_a_recording(tmp_path, above, form):
    codes = np.repeat([1, 2, 1, 2, 3, 0, 2], 40)
    words = ["W", "N1", "N2", "REM"]
    lines = (form.format(i=i, t=30 * i, code=c, word=words[c]) for i, c in enumerate(codes))
    path = write(tmp_path / "a.txt", above, lines)
    with pytest.raises(InputError, match="is not a recording"):
        read_recording(path)
    assert not is_recording(path)


def test_stages_beside_beats_or_in_an_edf(tmp_path):
    lines = (f"{t:.3f},{'N2' if t > 20 else 'W'}" for t in TIMES_S)
    recording = read_recording(write(tmp_path / "a.csv", "time_s,stage", lines))
    np.testing.assert_allclose(recording.beat_times_s, TIMES_S)
    path = write_edf(tmp_path / "a.edf", {}, onsets_s=[0])
    assert not is_recording(path)
    with pytest.raises(InputError, match="only annotations"):
        read_recording(path)


def test_libraries_load_only_when_needed(tmp_path):
    write(tmp_path / "a.hea", "a 1 100 2000", "a.dat 16")
    (tmp_path / "a.qrs").write_bytes(b"\x50\x04" * 9 + b"\0\0")
    code = f"""
import sys, pathlib
from apnea_core.readers.known_formats import is_recording
from apnea_core.readers.read import read_recording
assert is_recording(pathlib.Path({str(tmp_path / "a.hea")!r})) and "numpy" not in sys.modules
assert len(read_recording({str(tmp_path / "a.hea")!r}).beat_times_s) == 9
assert not {{"wfdb", "pandas", "pyarrow", "edfio"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)
