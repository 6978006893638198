"""`apnea beats`."""

import sys
from argparse import Namespace

import numpy as np

from apnea_core.beats.analyse import analyse
from apnea_core.beats.params import BeatParams
from apnea_core.errors import InputError
from apnea_core.readers.read import read_recording


def run(args: Namespace) -> int:
    recording = read_recording(args.file, fs=args.fs, channel=args.channel)
    night = analyse(recording, BeatParams())
    time_s = night.beats.time_s[night.beats.found]
    if not len(time_s):
        raise InputError(f"{args.file} shows no heartbeat. Check that the channel is an ECG.")
    minute = np.clip(time_s // 60, 0, night.n_minutes - 1).astype(int)
    rows = np.column_stack([time_s, night.quality[minute]])
    # First, since a reader such as `head` may end this process before the table is out.
    for warning in (*recording.doubts, *recording.warnings, *night.warnings):
        print(f"{args.file}: {warning}", file=sys.stderr)
    np.savetxt(sys.stdout, rows, "%.4f,%.2f", header="time_s,quality", comments="")
    return 0
