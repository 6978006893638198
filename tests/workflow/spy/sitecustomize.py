"""On PYTHONPATH, this notes what each job opens, and makes the faults that a test asks for.

SPY_OPENED is a folder for the notes. SPY_FAULTS maps the end of a file's path to what happens to a
job that opens it. SPY_NO_FLOCK stands for a file system without locks.
"""

import errno
import json
import os
import signal
import sys

FAULTS = json.loads(os.environ.get("SPY_FAULTS", "{}"))


def opened(path):
    if notes is not None:
        os.write(notes, os.fsencode(os.path.abspath(path)) + b"\n")  # noqa: PTH100
    fault = next((fault for end, fault in FAULTS.items() if path.endswith(end)), None)
    if fault == "kill":
        os.kill(os.getpid(), signal.SIGKILL)
    elif fault:
        raise {"memory": MemoryError(), "disk": OSError(errno.EIO, "Input/output error")}[fault]


def audit(event, arguments):
    if event == "open" and not isinstance(arguments[0], int):
        opened(os.fsdecode(arguments[0]))


def no_flock(*_):
    raise OSError(errno.ENOLCK, "No locks available")


if "SPY_NO_FLOCK" in os.environ:
    import fcntl

    fcntl.flock = no_flock
if any(word.endswith("worker.py") for word in sys.orig_argv):
    import pyarrow.parquet as pq

    class ParquetFile(pq.ParquetFile):  # which opens its file outside Python
        def __init__(self, path, **options):
            opened(str(path))
            super().__init__(path, **options)

    pq.ParquetFile, notes = ParquetFile, None
    if folder := os.environ.get("SPY_OPENED"):
        notes = os.open(f"{folder}/{os.getpid()}.opened", os.O_CREAT | os.O_WRONLY)
    sys.addaudithook(audit)
