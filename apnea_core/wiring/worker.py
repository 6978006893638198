"""Runs the jobs that `launch.py` hands it, one at a time, and ends with the run.

Given a socket's address, it serves on that socket, which is its standard input. Otherwise it runs
the one job on its standard input.
"""

import marshal
import os
import select
import shutil
import socket
import sys
import threading
import time
from contextlib import suppress
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

_IDLE_S = 30
_LOOK_S = 0.2
# Python seldom gives memory back, and later jobs have not asked for this much.
_LARGE_MB = 600
_THREAD_VARIABLES = ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")


def main() -> None:
    # One thread in each numeric library, so that results do not depend on the cores.
    os.environ.update({f"{name}_NUM_THREADS": "1" for name in _THREAD_VARIABLES})
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
    _import_own_package()
    from apnea_core.wiring.job import run_job

    if not sys.argv[1:]:
        with os.fdopen(os.dup(1), "wb") as replies:
            os.dup2(2, 1)
            replies.write(marshal.dumps(run_job(*marshal.load(sys.stdin.buffer))))
        return
    address, listener = Path(sys.argv[1]), socket.socket(fileno=0)
    while _awaits_job(listener, address):
        with listener.accept()[0] as connection, connection.makefile("rb") as requests:
            request, done = marshal.load(requests), threading.Event()
            threading.Thread(target=_die_with, args=(connection.dup(), done), daemon=True).start()
            reply, is_spent = run_job(*request), _peak_mb() > _LARGE_MB
            done.set()
            if is_spent:
                listener.close()
            connection.sendall(marshal.dumps(reply))
            connection.shutdown(socket.SHUT_WR)
        if is_spent:
            break
    os._exit(0)  # without the second that large libraries take to unload


def _import_own_package() -> None:
    """The package that this file lies in, though a conda environment has only its libraries.

    Putting its folder on the path would bring the libraries installed beside it along.
    """
    spec = spec_from_file_location("apnea_core", Path(__file__).parents[1] / "__init__.py")
    assert spec and spec.loader
    sys.modules[spec.name] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules[spec.name])


def _awaits_job(listener: socket.socket, address: Path) -> bool:
    """False once the run has ended, or has long had no job for this worker."""
    import fcntl

    since = time.monotonic()
    while not select.select([listener], [], [], _LOOK_S)[0]:
        if not address.exists():
            return False
        try:
            os.kill(int(os.environ["APNEA_OWNER"]), 0)
        except OSError:  # Snakemake was killed
            shutil.rmtree(address.parent, ignore_errors=True)
            return False
        if time.monotonic() - since > _IDLE_S:
            # Only while no job holds this place, since one that does may be about to connect.
            with suppress(OSError), address.with_suffix("").open() as lock:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                listener.close()
                return False
    return True


def _die_with(connection: socket.socket, done: threading.Event) -> None:
    """A job that Snakemake has cancelled must write nothing more."""
    with suppress(OSError), connection:
        connection.recv(1)
    if not done.is_set():
        os._exit(1)


def _peak_mb() -> float:
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


if __name__ == "__main__":
    main()
