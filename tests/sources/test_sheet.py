import pytest
from readers.made_up import write

from apnea_core.errors import UsageError
from apnea_core.sources.sheet import SheetRow, is_sheet, read_sheet


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_as_a_spreadsheet_saves_it(tmp_path, encoding):
    lines = [
        "Cohort of 2024;;;;;;;;;",
        "Record;Path;Labels;Split;Subject;AHI;fold;fs;channel;age",
        '007;"nuit; été.edf";l\\a.apn;Train;Zoë\xa0B;12,5;2;;ECG II;50',
        ";;;;;;;;;",
        "# left out",
        ";b.1.csv;NA;;;;;499,31",
    ]
    path = write(tmp_path / "s.csv", lines, encoding=encoding, newline="\r\n")
    assert is_sheet(path)
    night, labels = tmp_path / "nuit; été.edf", tmp_path / "l" / "a.apn"
    assert read_sheet(path) == [
        SheetRow("007", night, labels, "learn", "Zoë B", 12.5, 2, None, "ECG II"),
        SheetRow("b.1", tmp_path / "b.1.csv", fs=499.31),
    ]


def test_paths_alone_and_namesakes(tmp_path):
    path = write(tmp_path / "s.txt", "path", "p1/night.edf", "p2/night.edf", "a, b.edf")
    assert is_sheet(path)
    assert [row.record for row in read_sheet(path)] == ["p1/night", "p2/night", "a, b"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("record,pth|a,a.edf", "line 1: unknown column 'pth'. Did you mean 'path'"),
        ("path,lables|a.edf,a.apn", "Did you mean 'labels'"),
        ("path,subjet|a.edf,s", "Did you mean 'subject'"),
        ("path,aih|a.edf,5", "Did you mean 'ahi'"),
        ("record,subject|a,s", "no column 'path'"),
        ("path,file|a,b", "two columns mean 'path'"),
        ("path,split|a.edf,tset", "line 2: unknown split 'tset'. Did you mean 'test'"),
        ("record,path|a,a.edf||A,b.edf", "line 4: record 'A' is already on line 2"),
        ("path|a.edf|a.edf", "line 3: .* already on line 2"),
        ("record,path|a,", "line 2: the path is empty"),
        ("path,ahi|a.edf,-1", "line 2: ahi '-1'"),
        ("path,ahi|a.edf,12,5", "line 2 has more cells"),
        ("path,fold|a.edf,1.5", "not a whole number"),
        ("record,path", "lists no recordings"),
    ],
)
def test_mistakes(tmp_path, text, cause):
    path = write(tmp_path / "s.csv", text.split("|"))
    assert is_sheet(path)
    with pytest.raises(UsageError, match=cause):
        read_sheet(path)


@pytest.mark.parametrize(
    "text",
    [
        "time,ecg|0,1",
        "record,label,ecg|a,0,1",
        "record,subject,time,RR-interval [ms]|a,s,0,900",
        "File,night.edf|800|810|805",
        "# File:\tnight|800|810",
        "minute,label|0,1",
        "",
    ],
)
def test_other_tables_are_not_sheets(tmp_path, text):
    assert not is_sheet(write(tmp_path / "a.csv", text.split("|")))


def test_absent_sheet(tmp_path):
    assert not is_sheet(tmp_path / "s.csv")
    with pytest.raises(UsageError, match="does not exist"):
        read_sheet(tmp_path / "s.csv")
