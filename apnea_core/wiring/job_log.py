"""Sends what a `script:` job says to its log, which Snakemake shows if the job fails."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

from apnea_core.errors import ApneaError


@contextmanager
def logged(path: str) -> Iterator[None]:
    with Path(path).open("w", encoding="utf-8") as log, redirect_stderr(log):
        try:
            yield
        except (ApneaError, OSError) as error:
            # Also past the log, which may lie on the very disk that is full.
            print(error, file=sys.__stderr__)
            print(error, file=log)
            sys.exit(1)
        except Exception:
            traceback.print_exc()
            sys.exit(1)
