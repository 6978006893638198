from datetime import time

import numpy as np
import pytest
import wfdb
from readers.made_up import write

from apnea_core.errors import InputError
from apnea_core.readers.labels.reference import read_labels

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")  # wfdb 4.3 with pandas 3.1

NAN = np.nan


def test_published_counts_of_the_learning_set(data):
    files = (data / "apnea-ecg").glob("[abc][0-9][0-9].apn")
    labels = np.concatenate([read_labels(path) for path in files])
    assert (len(labels), labels.sum()) == (17045, 6514)


def test_real_notes_that_start_late(data):
    marks = wfdb.rdann(str(data / "slpdb/slp59"), "st")
    events = {"H", "HA", "OA", "X", "CA", "CAA"}
    expected = {
        sample // 15000
        for sample, note in zip(marks.sample, marks.aux_note, strict=True)
        if events & set(note.strip("\0").split())
    }
    labels = read_labels(data / "slpdb/slp59.st")
    assert set(np.flatnonzero(labels == 1)) == expected
    assert np.flatnonzero(np.isnan(labels)).tolist() == list(range(11))


def test_apn_away_from_its_header(tmp_path):
    wfdb.wrann("a", "apn", np.array([0, 1, 2, 4, 5]) * 6000, list("NAANA"), write_dir=str(tmp_path))
    np.testing.assert_array_equal(read_labels(tmp_path / "a.apn"), [0, 1, 1, NAN, 0, 1])


def test_st(tmp_path):
    notes = ["W", "2 OA", "2 A", "R LA", "1 CAA L", "2", "MT"]
    samples = np.maximum(np.arange(7) * 7500, 1)
    wfdb.wrann("a", "st", samples, ['"'] * 7, aux_note=notes, fs=250, write_dir=str(tmp_path))
    assert read_labels(tmp_path / "a.st").tolist() == [1, 0, 1, 0]


@pytest.mark.parametrize(
    "text",
    [
        "minute,label|0,0|1,1|3,1",
        "Scored 2024||Label;Minute|-;-|A;3|n;0|a;1|;2",
        "apnea|FALSE|TRUE|NA|TRUE",
        "N|A|?|A",
        "0|1|nan|1",
        "0,N|1,A|3,A",
        "0\t0|1\t1|3\t1",
        "time_s,apnea|0,no|60,yes|180,yes",
        "onset,label|0,N|30,N|60,N|90,A|180,A",
        "time,label|23:58:00,N|23:59:00,A|00:01:00,A",
        "record,minute,apnea,label|a,0,1,0|a,1,0,1|a,2,0,|a,3,0,1.0",
    ],
)
def test_tables_by_minute(tmp_path, text):
    path = write(tmp_path / "a.csv", text.split("|"))
    labels = read_labels(path, duration_s=600, start_time=time(23, 58))
    np.testing.assert_array_equal(labels, [0, 1, NAN, 1])


@pytest.mark.parametrize(
    "text",
    [
        "onset,duration,type|50,20,Obstructive Apnea|130,5,Arousal|190,50,Hypopnea",
        "50,20,OA|130,5,LA|190,50,H",
        "Start (ms);Duration (ms);Event|190000;50000;Hypopnée|50000;20000;Zentrale Apnoe",
        "onset;duration;type|s;s;|50,5;20;apnoea|130;;Snore|190,25;12,5;mixed",
        "onset\tduration\ttrial_type|50\t20\tapnea|130\tn/a\tno apnea|200\t0\tapnea",
        "start,end,description|50,70,Apnea|120,180,Arousal (Apnea)|190,240,Apnea",
        "onset,duration,type|23:58:50,20,Apnea|00:01:10,50,Apnea",
        "onset,end,type|11:58:50 PM,11:59:10 PM,Apnea|12:01:10 AM,12:02:00 AM,Apnea",
        "elapsed,duration,type|00:00:50,00:00:20,Apnea|00:03:10,00:00:50,Apnea",
        "onset,duration,label|50,20,1|120,60,0|190,50,1",
        "EventType,EventConcept,Start,Duration|Resp,Hypopnea,50,20|Resp,SpO2 desaturation,130,9"
        "|Resp,Central apnea,190,50",
    ],
)
def test_event_lists(tmp_path, text):
    path = write(tmp_path / "a.csv", text.split("|"), encoding="cp1252")
    assert read_labels(path, duration_s=330, start_time=time(23, 58)).tolist() == [1, 1, 0, 1, 0, 0]


def test_night_without_respiratory_events(tmp_path):
    path = write(tmp_path / "a.csv", "onset,duration,type", "5,30,Sleep stage N2", "70,3,Arousal")
    assert read_labels(path, duration_s=180).tolist() == [0, 0, 0]
    assert read_labels(path).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("onset,duration,type|5,20,Arousal|50,20,Atemstillstand", "line 3.*'Atemstillstand'"),
        ("onset,duration,type|5,20,3", "line 2.*unknown"),
        ("onset,duration,type|5,20,Sleep disordered event", "line 2.*unknown"),
        ("onset,duration,type|50000,20000,Apnea", "outside the recording"),
        ("onset,duration,type|50,-20,Apnea", "line 2: the event ends before"),
        ("onset,duration,type|soon,20,Apnea", "line 2: the onset"),
        ("onset,duration,type|50,5,20,Apnea", "more cells"),
        ("onset,duration,type|23:58:50,20,Apnea", "start is not known"),
        ("minute,label|0,N|1,maybe", "line 3: 'maybe'"),
        ("minute,label|0,N|1,2", "line 3: '2'"),
        ("minute,label|0,N|0,A", "line 3: this minute has a label already"),
        ("minute,label|999999999,N", "limit is 14 days"),
        ("epoch,label|1,N|2,A", "counts epochs"),
        ("minute,label", "no usable labels"),
        ("a,b|x,y", "not a table of labels"),
    ],
)
def test_bad_tables(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_labels(write(tmp_path / "a.csv", text.split("|")), duration_s=600)


def test_times_that_could_be_clock_or_elapsed(tmp_path):
    path = write(tmp_path / "a.csv", "onset,duration,type", "01:00:00,20,Apnea")
    with pytest.raises(InputError, match="both as clock time and as elapsed"):
        read_labels(path, duration_s=8 * 3600, start_time=time(23))
    write(path, "clock onset,duration,type", "01:00:00,20,Apnea")
    labels = read_labels(path, duration_s=8 * 3600, start_time=time(23))
    assert np.flatnonzero(labels).tolist() == [120]
