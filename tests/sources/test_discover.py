import os

import pytest
from readers.made_up import write, write_wfdb

from apnea_core.readers.known_formats import recording_files
from apnea_core.readers.naming import recording_name
from apnea_core.sources.discover import find_recordings
from apnea_core.sources.pairing import find_labels
from apnea_core.storage import ownership
from apnea_core.storage.atomic import write_text


def test_real_databases(data):
    expected = [n for n in (data / "apnea-ecg/RECORDS").read_text().split() if n[-1] != "r"]
    assert [path.stem for path in find_recordings(data / "apnea-ecg")] == sorted(expected)
    assert len(find_recordings(data / "slpdb")) == 18
    assert len(find_recordings(data / "apnea-ecg-excerpts")) == 8
    assert len(find_recordings(data / "formats")) == 28


def test_untidy_folder(tmp_path):
    recordings = [
        *("a.b c.EDF", "a.b c.csv", "broken.hea", "lost.dat", "m.mat", "only.atr", "scan.dcm"),
        *("n.edf.gz", "p1 ECG.xlsx"),
        *("sub/deep/rr.txt", "sub/é.hrm", "p.qrs", "index finger.csv", "license plate 7.edf"),
    ]
    others = [
        *("README.txt", "LICENSE", "RECORDS", "SHA256SUMS.txt", "index.csv", "plot.png"),
        *("ages.xlsx", "code.zip"),
        *(".hidden.edf", ".git/a.edf", "__MACOSX/a.edf", "sub-1_channels.tsv"),
        *("a.b c.labels.csv", "rr_events.tsv", "m.info", "only.qrs", "w.qrs", "w.apn", "w.xws"),
    ]
    for name in recordings + others:
        write(tmp_path / name, "?")
    write(tmp_path / "cohort.csv", "record,path", "a,a.edf")
    write(tmp_path / "scores.csv", "minute,label", "0,1")
    write(tmp_path / "scored.csv", "Onset (s);Duration (s);Type", "0;10;Apnea")
    write(tmp_path / "with labels.csv", "minute,label,ecg", "0,1,0.5")
    for name in ("w", "wa", "w2"):
        write_wfdb(tmp_path, name, lead="ECG" if name != "w2" else "Resp")
    write_wfdb(tmp_path, "wr", lead="Resp")
    (tmp_path / "sub" / "loop").symlink_to(tmp_path)
    (tmp_path / "dangling.edf").symlink_to(tmp_path / "nowhere")
    expected = [*recordings, "with labels.csv", "w.hea", "wa.hea", "w2.hea", "dangling.edf"]
    assert find_recordings(tmp_path) == sorted(tmp_path / name for name in expected)


def test_files_of_a_segmented_record(tmp_path):
    header = write(tmp_path / "all.hea", "all/3 1 100 4100", "s1 2000", "~ 100", "s2 2000")
    write_wfdb(tmp_path, "s1")
    write_wfdb(tmp_path, "s2")
    write(tmp_path / "all.qrs", "")
    assert find_recordings(tmp_path) == [header]
    assert set(recording_files(tmp_path / "all")) == set(tmp_path.iterdir())


def test_files_of_what_cannot_be_read(tmp_path):
    assert recording_files(write(tmp_path / "a.hea", "?")) == [tmp_path / "a.hea"]
    assert recording_files(tmp_path / "absent.edf") == []
    assert recording_files(tmp_path / ("x" * 999)) == []


@pytest.mark.parametrize(
    ("file", "name"),
    [("a.b c.EDF", "a.b c"), ("night 1.2", "night 1.2"), ("é.hea", "é"), ("a.gqrs", "a")],
)
def test_names(file, name):
    assert recording_name(file) == name


@pytest.mark.parametrize("tail", [".apn", ".ST", ".labels.csv", "_events.tsv", ".Labels.CSV"])
def test_labels_beside_a_recording(tmp_path, tail):
    write(tmp_path / "a.apn", "")
    assert find_labels(tmp_path / "a.1.edf") is None
    labels = write(tmp_path / f"a.1{tail}", "")
    assert find_labels(tmp_path / "a.1.edf").samefile(labels)


def test_a_namesake_table_is_labels_only_if_headed_so(tmp_path):
    table = write(tmp_path / "a.csv", "time,ecg", "0,1")
    assert find_labels(tmp_path / "a.edf") is None
    write(table, "minute,label", "0,1")
    assert find_labels(tmp_path / "a.edf") == table


def test_labels_added_later_are_found(tmp_path):
    os.utime(tmp_path, (0, 0))
    assert find_labels(tmp_path / "a.edf") is None
    labels = write(tmp_path / "a.apn", "")
    assert find_labels(tmp_path / "a.edf") == labels


def test_recordings_in_an_output_folder_are_found_and_our_outputs_are_not(tmp_path):
    out = tmp_path / "siteA"
    theirs = [write(out / name, "rr", "800") for name in ("raw/n.csv", "reports/late.csv")]
    outputs = [out / name for name in ("reports/minutes.csv", "reports/exports/n.qrs")]
    ownership.claim(out, "workflow", outputs, theirs[:1])
    for path in outputs:
        write_text(path, "1")
    assert find_recordings(tmp_path) == find_recordings(out) == theirs


@pytest.mark.parametrize("name", ["night_events.csv", "index.csv", "__old/a.csv", "stage 2.txt"])
def test_a_name_hides_no_recording(tmp_path, name):
    path = write(tmp_path / name, "rr_ms", *(str(800 + i) for i in range(20)))
    assert find_recordings(tmp_path) == [path]


def test_a_diary_is_no_recording_and_hides_none(tmp_path):
    write(tmp_path / "sleep.csv", ",In Bed Time,Out Bed Time,Latency", "0,23:10,06:40,12")
    write(tmp_path / "user_info.csv", "Gender;Weight (kg);Age", "M;65;29")
    listed = [
        write(tmp_path / "a.csv", "Age,Sex,Weight", "29,M,65", map(str, range(800, 900))),
        write(tmp_path / "b.csv", "Age,Sex,Weight,ch1", "29,M,65,0.1"),
        write(tmp_path / "c.csv", "Age,Sex,Weight", "29,M,65", "RR", "800"),
    ]
    assert find_recordings(tmp_path) == listed
