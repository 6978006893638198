"""What a script in `workflow_scripts/` is given, and what becomes of its errors.

A script has `run(job)`. One that works on a single record also has `subject(job)`, its name
in messages, and `fail(job, cause)`, which stores a failure as its result: the cohort goes on.
"""

import errno
import json
import os
import re
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from apnea_core.data.arrays import Json
from apnea_core.errors import ApneaError
from apnea_core.wiring.places import WORKFLOW

# Ends the cause of a failure that may pass. `Memory.attempt` looks for it.
TRY_AGAIN = "The next run tries again."
_KILLED = "was killed, most likely for lack of memory"
_CANNOT_WRITE = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EFBIG)
# Mending one of these changes the file's digest, which is noticed.
_LASTING = (errno.ENOENT, errno.EACCES, errno.EISDIR, errno.ENOTDIR, errno.ENAMETOOLONG)


@dataclass(frozen=True)
class Job:
    """`files` are the rule's inputs and outputs, by the names that its command gives them."""

    settings: Json
    files: dict[str, list[Path]]
    threads: int = 1

    def file(self, name: str) -> Path:
        return self.files[name][0]


def run_job(script: str, words: Sequence[str], settings: bytes, died: bool) -> tuple[int, str]:
    """The exit status, and what to say besides the log, which may lie on a full disk."""
    files = _named(words)
    job = Job(json.loads(settings), files, int(str(files.pop("threads")[0])))
    try:
        with _logging_to(job.file("log")):
            try:
                _run(_script(script), job, died)
            except Exception as error:
                is_told = isinstance(error, ApneaError | OSError)
                message = f"{error}\n" if is_told else traceback.format_exc()
                print(message, end="", file=sys.stderr)
                return 1, message if is_told else ""
    except OSError as error:
        return 1, f"{job.file('log')}: {error}\n"
    return 0, ""


def cause_of(error: Exception, subject: object) -> str:
    """What to tell of an error in the work on one record, and whether it may pass."""
    # Bytes of a legacy code page in a file's name cannot be written as UTF-8.
    return _cause_of(error, subject).encode(errors="backslashreplace").decode()


def _cause_of(error: Exception, subject: object) -> str:
    if isinstance(error, ApneaError):
        root = error.__cause__
        may_pass = isinstance(error, MemoryError) or isinstance(root, MemoryError)
        may_pass |= isinstance(root, OSError) and root.errno not in (None, *_LASTING)
        return f"{error} {TRY_AGAIN}" if may_pass else str(error)
    if isinstance(error, MemoryError):
        return f"{subject} does not fit in memory. Allow more. {TRY_AGAIN}"
    traceback.print_exception(error)
    return f"{subject} met an unforeseen {error!r}. If that lasts, please report it. {TRY_AGAIN}"


def _run(script: ModuleType, job: Job, died: bool) -> None:
    if not hasattr(script, "fail"):
        if died:
            raise ApneaError(f"The job {script.__name__} {_KILLED}. Allow more, and run again.")
        script.run(job)
        return
    subject = script.subject(job)
    cause = cause_of(ApneaError(f"The work on {subject} {_KILLED}. Allow more. {TRY_AGAIN}"), "")
    if not died:
        try:
            script.run(job)
            return
        except Exception as error:
            if isinstance(error, ImportError) or getattr(error, "errno", 0) in _CANNOT_WRITE:
                raise  # not this record's fault
            cause = cause_of(error, subject)
    # Out here, where the error no longer holds the memory of the frames that raised it.
    script.fail(job, cause)


def _named(words: Sequence[str]) -> dict[str, list[Path]]:
    files: dict[str, list[Path]] = {}
    for word in words:
        if re.fullmatch(r"--\w+", word):
            own = files[word[2:]] = []
        else:
            own.append(Path(word))
    return files


@cache
def _script(name: str) -> ModuleType:
    spec = spec_from_file_location(name, WORKFLOW / "workflow_scripts" / f"{name}.py")
    assert spec and spec.loader
    script = module_from_spec(spec)
    spec.loader.exec_module(script)
    return script


@contextmanager
def _logging_to(path: Path) -> Iterator[None]:
    """By descriptor, which also catches what compiled libraries say."""
    before = os.dup(2)
    try:
        with path.open("a") as log:
            os.dup2(log.fileno(), 2)
        yield
        sys.stderr.flush()
    finally:
        os.dup2(before, 2)
        os.close(before)
