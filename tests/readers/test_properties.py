"""What is written comes back, and damaged labels and sheets give a result or a clear error."""

from contextlib import suppress
from datetime import time

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st
from readers.made_up import write, write_wfdb

from apnea_core.errors import InputError, UsageError
from apnea_core.readers.known_formats import recording_files
from apnea_core.readers.labels.reference import read_labels
from apnea_core.readers.read import read_recording
from apnea_core.readers.text.cells import clock_seconds, parse_clock, parse_number
from apnea_core.readers.wfdb.annotations import read_annotations
from apnea_core.sources.sheet import is_sheet, read_sheet

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")  # wfdb 4.3 with pandas 3.1

TOKENS = [b"", b"0", b"-1", b"1e999", b"1e-300", b"9" * 20, b"nan", b"\n", b'"', b",", b" ", b":"]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 9), st.sampled_from(TOKENS) | st.binary(max_size=4)),
    min_size=1,
    max_size=4,
)
LABELS = ["w.apn", "minutes.csv", "events.csv"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A small sound file of each kind."""
    folder = tmp_path_factory.mktemp("sound")
    write_wfdb(folder, "w", first_line="w 1 100 2000 23:00:00 1/2/1999")
    wfdb.wrann("w", "apn", np.array([0, 6000, 12000]), list("NAN"), write_dir=str(folder))
    write(folder / "minutes.csv", "minute,label", "0,N", "1,A")
    write(folder / "events.csv", "onset,end,type", "23:00:05,23:00:25,Apnea", "70,90,Arousal")
    write(folder / "sheet.csv", "record,path,split,ahi,fold", "a,w.hea,test,5,1", "b,w.dat,,,")
    return folder


def read_any(path):
    if path.name in LABELS:
        labels = read_labels(path, duration_s=600, start_time=time(23))
        assert set(labels[~np.isnan(labels)]) <= {0, 1}
    else:
        assert read_sheet(path)


@pytest.mark.parametrize("name", [*LABELS, "sheet.csv"])
@given(edits=EDITS, in_place=st.booleans())
def test_damage_never_crashes(folder, name, edits, in_place):
    path = folder / name
    read_any(path)
    raw = sound = path.read_bytes()
    for share, length, token in edits:
        at = int(share * len(raw))
        raw = raw[:at] + token + raw[at + (len(token) if in_place else length) :]
    try:
        path.write_bytes(raw)
        with suppress(UsageError if name == "sheet.csv" else InputError):
            read_any(path)
        assert path in recording_files(path)
        assert path.read_bytes() == raw
        is_sheet(path)
    finally:
        path.write_bytes(sound)


@given(st.floats(-1e9, 1e9), st.sampled_from([".", ",", ",.", ".,", " ,", "'."]))
def test_numbers_in_any_locale(value, marks):
    text = f"{value:_.4f}".replace(".", marks[-1]).replace("_", marks[:-1])
    assert parse_number(text) == pytest.approx(value, abs=6e-5)


@given(st.datetimes(), st.sampled_from("T "))
def test_iso_times(moment, joint):
    clock = parse_clock(moment.isoformat(joint))
    assert (clock.date, clock.time) == (moment.date(), moment.time())
    expected_s = (np.datetime64(moment) - np.datetime64("1970")) / np.timedelta64(1, "s")
    assert clock_seconds(moment.isoformat(joint)) == pytest.approx(expected_s, abs=1e-3)


@given(st.lists(st.tuples(st.integers(1, 10**6), st.sampled_from(["", "2", "2 OA"])), min_size=1))
def test_annotations_as_wfdb_writes_them(folder, marks):
    samples, notes = np.cumsum([step for step, _ in marks]), [note for _, note in marks]
    wfdb.wrann("x", "atr", samples, ["N"] * len(marks), aux_note=notes, write_dir=str(folder))
    annotations = read_annotations(folder / "x.atr")
    assert (annotations.ticks.tolist(), annotations.notes) == (samples.tolist(), notes)


@given(
    st.lists(st.tuples(st.integers(30, 300), st.integers(1, 5000)), min_size=1, max_size=5),
    st.sampled_from([50, 128, 499.31, 1000]),
    st.sampled_from([1, 1e3, 1e9]),
)
def test_gaps_come_back(folder, runs, fs, per_second):
    present = np.concatenate([[True] * n + [False] * gap for n, gap in [*runs, (2000, 0)]])
    places = np.flatnonzero(present)
    lines = (f"{i / fs * per_second:.6f},{i % 7}" for i in places)
    heading = {1: "time", 1e3: "time (ms)", 1e9: "time"}[per_second]
    ecg = read_recording(write(folder / "gaps.csv", f"{heading},ecg", lines)).ecg
    np.testing.assert_array_equal(np.flatnonzero(~np.isnan(ecg)), places)
    np.testing.assert_array_equal(ecg[places], places % 7)


@given(st.lists(st.tuples(st.integers(0, 899), st.integers(1, 150))))
def test_events_against_a_second_by_second_count(folder, events):
    path = write(folder / "e.csv", "onset,duration,type", (f"{a},{b},Apnea" for a, b in events))
    expected = {second // 60 for a, b in events for second in range(a, a + b)}
    labels = read_labels(path, duration_s=900)
    assert set(np.flatnonzero(labels)) == expected
    assert len(labels) >= 15
