"""What every rule's command starts: `launch.py SCRIPT --NAME FILE... < SETTINGS`.

Most jobs compute for less time than Python takes to import NumPy and pyarrow. So this hands the
job to a worker that earlier jobs of the run have warmed, and waits. Snakemake still decides what
runs and when: there are only as many workers as it has jobs running at once.

It runs before each job, so it imports next to nothing, not even its own package or pathlib.
"""

import _socket
import marshal
import os
import sys

_WORKER = [sys.executable, "-P", __file__.removesuffix("launch.py") + "worker.py"]

# The script, its files by name, its settings as JSON, and whether a first try of it died.
Request = tuple[str, list[str], bytes, bool]
# The exit status and what to say.
Reply = tuple[int, str]


def main() -> int:
    script, words, settings = sys.argv[1], sys.argv[2:], sys.stdin.buffer.read()
    # A second try only records the first one's death, so that one record cannot stop the others.
    reply = _run((script, words, settings, False)) or _run_alone((script, words, settings, True))
    status, message = reply or (1, f"{sys.executable} could not run the job {script}.\n")
    sys.stderr.write(message)
    return status


def _run(request: Request) -> Reply | None:
    """None if the process died."""
    try:
        connection = _connect(_free_place(os.environ["APNEA_WORKERS"]) + ".socket")
    except (OSError, ImportError, KeyError):
        return _run_alone(request)
    try:
        connection.sendall(marshal.dumps(request))
        reply = b"".join(iter(lambda: connection.recv(1 << 16), b""))
    except OSError:
        return None
    return marshal.loads(reply) if reply else None


def _free_place(folder: str) -> str:
    """Lock the first place that no other job holds, until this process ends."""
    import fcntl

    number = 0
    while True:
        lock = os.open(place := f"{folder}/{number}", os.O_CREAT | os.O_RDWR, 0o600)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(lock)
            number += 1
        else:
            return place


def _connect(address: str) -> _socket.socket:
    """To the worker at `address`, which is started if it is not there."""
    connection = _socket.socket(_socket.AF_UNIX)
    if connection.connect_ex(address):
        import subprocess

        if os.access(address, os.F_OK):
            os.unlink(address)  # noqa: PTH108
        listener, connection = _socket.socket(_socket.AF_UNIX), _socket.socket(_socket.AF_UNIX)
        listener.bind(address)
        listener.listen()
        connection.connect(address)
        quiet = subprocess.DEVNULL
        subprocess.Popen([*_WORKER, address], stdin=listener.fileno(), stdout=quiet, stderr=quiet)
        listener.close()
    return connection


def _run_alone(request: Request) -> Reply | None:
    """In a process of its own: slower, but it needs neither locks nor sockets."""
    import subprocess

    done = subprocess.run(_WORKER, input=marshal.dumps(request), stdout=subprocess.PIPE)
    return marshal.loads(done.stdout) if done.stdout else None


if __name__ == "__main__":
    sys.exit(main())
