"""Keeps two runs out of one output folder, with a lock that ends with the process holding it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from apnea_core.errors import UsageError, must_be_writable
from apnea_core.storage.ledger import RESULTS_MARKER


@contextmanager
def locked(out: Path) -> Iterator[bool]:
    """Yields whether the system could lock the folder; where it cannot, a warning is printed."""
    with must_be_writable(out):
        out.mkdir(parents=True, exist_ok=True)
        with suppress(FileExistsError), (out / RESULTS_MARKER).open("x") as new:
            new.write("apnea-ecg locks this file while it writes here.\n")
        marker = (out / RESULTS_MARKER).open("rb+")
    with marker:
        try:
            _lock(marker.fileno())
            is_locked = True
        except BlockingIOError:
            raise UsageError(
                f"Another run is writing to {out.resolve()}. Wait for it, or name another."
            ) from None
        except (OSError, ImportError):
            print(f"{out} cannot be locked here: start no second run into it.", file=sys.stderr)
            is_locked = False
        yield is_locked


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError as error:
            raise BlockingIOError from error
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
