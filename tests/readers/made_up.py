"""Simulated signals, and writers that follow the formats' specifications byte by byte."""

import json
import struct

import numpy as np


def ecg_mv(fs=100, seconds=20):
    """Narrow R waves and broad T waves at about 70 a minute, on a 5 µV grid."""
    rng = np.random.default_rng(0)
    t = np.arange(round(fs * seconds)) / fs
    beats = np.cumsum(rng.normal(0.85, 0.02, round(seconds / 0.8) + 2)) - 1
    since = t - beats[np.searchsorted(beats, t) - 1]
    wave = np.exp(-(((since - 0.1) / 0.015) ** 2)) + 0.2 * np.exp(-(((since - 0.35) / 0.06) ** 2))
    return np.round(200 * (wave - 0.1 + rng.normal(0, 0.01, len(t)))) / 200


def rr_ms(n=600):
    """Whole milliseconds with the slow swings of apnea."""
    swing = 120 * np.sin(np.arange(n) * 2 * np.pi / 50)
    return np.round(930 + swing + np.random.default_rng(1).normal(0, 15, n))


def write(path, *lines, encoding="utf-8", newline="\n"):
    """Each argument is a line, or an iterable of lines."""
    flat = [line for part in lines for line in ([part] if isinstance(part, str) else part)]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes((newline.join(map(str, flat)) + newline).encode(encoding))
    return path


def write_wfdb(folder, name="night", ecg=None, first_line=None, lead="ECG"):
    """A one-signal record in format 16 at 100 Hz."""
    ecg = ecg_mv() if ecg is None else ecg
    header = write(
        folder / f"{name}.hea",
        first_line or f"{name} 1 100 {len(ecg)}",
        f"{name}.dat 16 200 12 0 0 0 0 {lead}",
        "# Jane Doe",
    )
    np.round(200 * ecg).astype("<i2").tofile(folder / f"{name}.dat")
    return header


def write_edf(path, channels, record_s=1, onsets_s=None, n_records=None, flat=()):
    """`channels` maps a name to samples in µV with a row per data record."""
    count = len(next(iter(channels.values()))) if channels else len(onsets_s)
    blocks = {name: np.asarray(rows).round().astype("<i2") for name, rows in channels.items()}
    if onsets_s is not None:
        notes = b"".join(f"+{onset}\x14\x14".encode().ljust(32, b"\0") for onset in onsets_s)
        blocks["EDF Annotations"] = np.frombuffer(notes, "<i2").reshape(count, 16)
    n = len(blocks)
    fields = [
        (8, ["0"]),
        (80, ["X F 01-JAN-1970 Jane_Doe"]),
        (80, ["Startdate 02-MAR-2021 X Jane_Doe X"]),
        (8, ["02.03.21", "23.30.00", 256 * (n + 1)]),
        (44, ["" if onsets_s is None else "EDF+D"]),
        (8, [count if n_records is None else n_records, record_s]),
        (4, [n]),
        (16, blocks),
        (80, [""] * n),
        (8, ["uV"] * n + [-32768] * n + [32767] * n),
        (8, [0 if name in flat else limit for limit in (-32768, 32767) for name in blocks]),
        (80, [""] * n),
        (8, [block.shape[1] for block in blocks.values()]),
        (32, [""] * n),
    ]
    header = b"".join(str(v).encode().ljust(width) for width, values in fields for v in values)
    path.write_bytes(header + np.hstack(list(blocks.values())).tobytes())
    return path


def write_ishne(path, leads_mv, fs=200, codes=(5, 6, 7), promised=None):
    """Counts of 5 µV, after a block of free text."""
    counts = np.round(200 * np.column_stack(leads_mv)).astype("<i2")
    n = counts.shape[1]
    header = bytearray(522)
    header[:8], header[28:36] = b"ISHNE1.0", b"Jane Doe"
    struct.pack_into("<4i", header, 10, 8, promised or len(counts), 522, 530)
    struct.pack_into("<10h", header, 138, 2, 3, 2021, 9, 9, 2022, 23, 30, 5, n)
    struct.pack_into(f"<{n}h", header, 158, *codes[:n])
    struct.pack_into(f"<{n}h", header, 206, *[5000] * n)
    struct.pack_into("<h", header, 272, fs)
    path.write_bytes(header + b"Jane Doe" + counts.tobytes())
    return path


def write_opensignals(path, ecg, bits=10, sensors=("EDA", "ECG")):
    """Two analogue channels, of which the second is the ECG, at 100 Hz."""
    device = {
        "sensor": list(sensors),
        "column": ["nSeq", "I1", "A1", "A2"],
        "label": ["A1", "A2"],
        "resolution": [4, 1, bits, bits] if bits == 10 else [bits, bits],
        "sampling rate": 100,
        "date": "2016-6-11",
        "time": "7:3:47.29",
        "comments": "Jane Doe",
    }
    counts = np.round((ecg / 3 + 0.5) * 2**bits)
    lines = (f"{i % 16}\t0\t7\t{count:.0f}\t" for i, count in enumerate(counts))
    above = [
        "# OpenSignals Text File Format",
        f"# {json.dumps({'00:00': device})}",
        "# EndOfHeader",
    ]
    return write(path, above, lines)
