"""ECG as text. Each file is written from known samples, which must come back."""

from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest
from readers.made_up import ecg_mv, write

from apnea_core.errors import InputError
from apnea_core.readers.read import read_recording
from apnea_core.readers.text import columns as text_columns

ECG = ecg_mv()
START = datetime(2024, 3, 31, 23, 59, 50)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(text_columns, "_BLOCK_CHARS", 20_000)


def check(recording, ecg=ECG, fs=100):
    assert recording.fs == pytest.approx(fs, rel=1e-4)
    assert recording.beat_times_s is None
    np.testing.assert_allclose(recording.ecg, ecg, atol=1e-6)


def rows(form, ecg=ECG, fs=100):
    """Lines in which {t} is seconds, {at} the date and time, and {v} or {uv} the sample."""
    for i, v in enumerate(ecg):
        at = START + timedelta(seconds=i / fs)
        yield form.format(i=i, t=i / fs, ms=1000 * i / fs, at=at, v=v, uv=f"{1000 * v:.0f}")


def test_real_physiobank_csv(data):
    path = data / "formats/atm_csv/afdb_07162.csv"
    recording = read_recording(path, channel="ecg2")
    check(recording, pd.read_csv(path, sep=";", skiprows=[1]).iloc[:, 2], 250)
    assert recording.start_time == time(18)


def test_real_polar_csv(data):
    path = data / "formats/polar_h10/polar_h10_rebuilt.csv"
    table = pd.read_csv(path)
    check(read_recording(path), table.ecg, 1e9 / table.time.diff().mean())


@pytest.mark.parametrize(
    ("above", "form"),
    [
        (["time,ecg"], "{t},{v}"),
        (["time,ecg"], "{ms:.0f},{v}"),
        (["time,value"], "{t},{v}"),
        ([], "{t},{v}"),
        ([], "  {t:.3f}   {v:e}"),
        (["# time ecg"], "{t} {v}"),
        (["Time (s) ECG (uV)"], "{t} {uv}"),
        (["Zeit [ms]\tEKG [µV]\t"], "{ms}\t{uv}\t"),
        (["ECG_uV|TIME_S"], "{uv}|{t}"),
        (["t,Resp,ECG", "s,-,uV"], "{t},1,{uv}"),
        (["'Elapsed time','MLII'", "'hh:mm:ss.mmm','mV'"], "'0:{t:06.3f}',{v}"),
        (["'sample interval','MLII'", "'0.01 sec','mV'"], "{i},{v}"),
        (["Jane Doe, night 2", "", "# 50 Hz notch", '"time","ecg"', ",", ""], '"{t}","{v}"\n'),
        (["sep=;", "time;ecg;note"], "{t};{v};fine"),
        ([",time,ecg"], "{i},{t},{v}"),
        (['"time","ecg"'], '"{i}",{t},{v}'),
        (["# Sampling rate: 100 Hz", "ECG"], "{v}"),
        (["# fs = 100", "Jane Doe ECG"], "{v}"),
        (["ECG", "# fs = 100"], "{v}"),
        (["sample,time,I,II"], "{i},{t},0,{v}"),
        (["Name,Jane Doe", "Software Version,1.90", "Sample Rate,100 hertz", "Unit,µV"], "{uv}"),
    ],
)
def test_layouts(tmp_path, above, form):
    recording = read_recording(write(tmp_path / "a.csv", above, rows(form)))
    check(recording)
    assert recording.start_time is None
    assert "Jane" not in repr(recording)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_with_decimal_commas(tmp_path, encoding, newline):
    lines = ["Zeit;EKG (µV)", *(line.replace(".", ",") for line in rows("{t};{uv}.0"))]
    check(read_recording(write(tmp_path / "A.CSV", lines, encoding=encoding, newline=newline)))


@pytest.mark.parametrize("above", [[], ["ECG"], ["Lead,Lead I", "Unit,mV", ""]])
def test_one_column_with_decimal_commas(tmp_path, above):
    lines = [line.replace(".", ",") for line in rows("{v:g}")]
    check(read_recording(write(tmp_path / "a.csv", above, lines), fs=100))


def test_thousands_marks(tmp_path):
    lines = [f'"{round(2000 * v):,}"' for v in ECG]
    check(read_recording(write(tmp_path / "a.csv", "ECG (uV)", lines), fs=100), 2 * ECG)


@pytest.mark.parametrize(
    ("form", "day"),
    [
        ("{at:%Y-%m-%dT%H:%M:%S.%f}+02:00", date(2024, 3, 31)),
        ("{at}", date(2024, 3, 31)),
        ('"{at:%H:%M:%S,%f}"', None),
        ("{at:%d.%m.%Y %H:%M:%S.%f}", date(2024, 3, 31)),
        ("{at:%m/%d/%Y %I:%M:%S.%f %p}", date(2024, 3, 31)),
        ("'[{at:%H:%M:%S.%f %d/%m/%Y}]'", date(2024, 3, 31)),
        ("{at:%H:%M:%S}", None),
    ],
)
def test_clock_times_across_midnight(tmp_path, form, day):
    recording = read_recording(write(tmp_path / "a.csv", "time,ecg", rows(form + ",{v}")))
    check(recording)
    assert (recording.start_time, recording.start_date) == (START.time(), day)


def test_polar_sensor_logger(tmp_path):
    """The phone's stamps come in packets; the sensor's count from the year 2000."""
    lines = [
        f"{START + timedelta(seconds=i // 73 * 0.73):%Y-%m-%dT%H:%M:%S.%f};"
        f"{599616000000000000 + i * 10**7};{i * 10.0};{round(v * 1000)}"
        for i, v in enumerate(ECG)
    ]
    heading = "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]"
    recording = read_recording(write(tmp_path / "a.txt", heading, lines))
    check(recording)
    assert recording.start_date == START.date()


@pytest.mark.parametrize("fs", [50, 128, 130, 256, 360, 499.31, 512, 1000])
@pytest.mark.parametrize("decimals", [2, 3, 6])
def test_rounded_stamps_with_a_gap(tmp_path, fs, decimals):
    ecg = ecg_mv(fs, 24)
    ecg[round(9 * fs) : round(12 * fs)] = np.nan
    lines = [f"{i / fs:.{decimals}f},{v}" for i, v in enumerate(ecg) if not np.isnan(v)]
    recording = read_recording(write(tmp_path / "a.csv", "time,ecg", lines))
    assert recording.fs == (fs if fs % 1 == 0 else pytest.approx(fs, abs=0.1))
    assert abs(len(recording.ecg) - len(ecg)) <= 1
    assert np.flatnonzero(np.isnan(recording.ecg))[0] == round(9 * fs)


def test_stamps_in_bursts_are_not_gaps(tmp_path):
    lines = [f"{i // 50 * 0.5 + i % 50 * 1e-4:.4f},{v}" for i, v in enumerate(ecg_mv(100, 200))]
    recording = read_recording(write(tmp_path / "a.csv", "time (s),ecg", lines))
    assert recording.fs == pytest.approx(100, rel=0.005)
    assert not np.isnan(recording.ecg).any()


def test_missing_rows_and_values(tmp_path):
    lines = list(rows("{t},{v}"))
    lines[0], lines[5], lines[700] = "0,NaN", "0.05,", "7,#DIV/0!"
    del lines[900], lines[300:400]
    expected = ECG.copy()
    expected[[0, 5, 700, 900, *range(300, 400)]] = np.nan
    check(read_recording(write(tmp_path / "a.csv", "time,ecg", lines)), expected)


def test_minutes_of_nan_at_the_start(tmp_path):
    ecg = np.concatenate((np.full(30_000, np.nan), ECG))
    check(read_recording(write(tmp_path / "a.csv", "ecg", ecg), fs=100), ecg)
    lines = [line.replace("nan", "") for line in rows("{t},{v}", ecg)]
    check(read_recording(write(tmp_path / "b.csv", "time,ecg", lines)), ecg)


@pytest.mark.parametrize(
    ("above", "form"),
    [
        (["ECG"], "{v}"),
        ([], "{v}"),
        (["'sample #','MLII','V5'"], "{i},{v},0"),
        (["time,ecg"], "{i},{v}"),
        ([",0"], "{i},{v}"),
        ([], "{i},{v}"),
    ],
)
def test_a_rate_is_never_guessed(tmp_path, above, form):
    path = write(tmp_path / "a.csv", above, rows(form))
    with pytest.raises(InputError, match=r"does not give its sampling rate.*--fs"):
        read_recording(path)
    check(read_recording(path, fs=100))


@pytest.mark.parametrize(
    ("lines", "options", "cause"),
    [
        (["time,ecg", *rows("{t},{v}")], {"fs": 250}, "100 Hz, but --fs says 250"),
        (["time,ecg", *rows("{t},{v}")], {"fs": float("nan")}, "is not a rate"),
        (["time,ecg", *rows("{t},{v}")], {"channel": "II"}, r"no channel 'II' \(found: time, ecg"),
        (["time,ecg", *rows("{t},{v}"), *rows("{t},{v}")], {}, "backwards at data row 2001"),
        (["time,ecg", *rows("{t},{v}"), "9e9,0"], {}, "limit is 14 days"),
        (["time,ecg", *rows("{t},{v}"), "20,Jane"], {}, "line 2002: column 2"),
        (["time,ecg", "0,about 1", *rows("{t},{v}")], {}, "line 2: column 2"),
        (["time,ecg", *rows("{t},")], {}, "column 2 is empty"),
        (["time,EEG,EOG", *rows("{t},{v},{v}")], {}, "found: time, EEG, EOG"),
        (["Doe,Jane", *rows("{t},{v}")], {}, "found: 1, 2"),
        (["time_s,ecg", *(f"{i**1.3 / 900},0" for i in range(9000))], {}, "not evenly sampled"),
        (["time,ecg"], {}, "no columns of numbers"),
        ([""], {}, "is empty"),
    ],
)
def test_bad_files(tmp_path, lines, options, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read_recording(write(tmp_path / "a.csv", lines), **options)
    assert "Jane" not in str(caught.value)


def test_what_is_no_recording(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_recording(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_recording(tmp_path)
    for name, raw, cause in [
        ("a.xlsx", b"PK\3\4\0", "workbook"),
        ("a.dat", bytes(range(256)), r"header, a\.hea"),
        ("a.png", bytes(range(256)), "not a text file"),
        ("a.edf", b"<html>" * 99, "not an EDF"),
    ]:
        (tmp_path / name).write_bytes(raw)
        with pytest.raises(InputError, match=cause):
            read_recording(tmp_path / name)
