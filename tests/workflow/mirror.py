"""A database mirror on loopback that can be told to misbehave."""

import threading
import time
from collections import Counter
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

PAGES = {
    "page": b"\n<!DOCTYPE html>\n<html><body>Please sign in</body></html>",
    "message": b'{"error": "quota exceeded"}',
}


class Mirror(ThreadingHTTPServer):
    """`faults[name]` lists what happens to the next requests for that file.

    A fault is a word, a status, or a status with its Retry-After. Ranges are served if `resumes`.
    """

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.folder, self.faults, self.requests = folder, {}, Counter()
        self.url = f"http://127.0.0.1:{self.server_port}/db"
        self.stalled, self.closing, self.lock = (
            threading.Event(),
            threading.Event(),
            threading.Lock(),
        )
        self.waiting = self.most_waiting = 0
        self.resumes, self.login, self.sent = False, None, Counter()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mirror, name = self.server, self.path.removeprefix("/db/")
        with mirror.lock:
            mirror.requests[name] += 1
            fault = mirror.faults[name].pop(0) if mirror.faults.get(name) else None
            mirror.waiting += 1
            mirror.most_waiting = max(mirror.most_waiting, mirror.waiting)
        time.sleep(0.01)
        with mirror.lock:
            mirror.waiting -= 1
        if mirror.login and self.headers["Authorization"] != f"Basic {mirror.login}":
            return self.send_error(401)
        if isinstance(fault, tuple):
            self.send_response(fault[0])
            self.send_header("Retry-After", fault[1])
            return self.end_headers()
        status = {"missing": 404, "busy": 503}.get(fault, fault)
        if isinstance(status, int) or not (mirror.folder / name).is_file():
            return self.send_error(status if isinstance(status, int) else 404)
        body = PAGES.get(fault) or (mirror.folder / name).read_bytes()
        first = int(self.headers.get("Range", "bytes=0-")[6:-1]) if mirror.resumes else 0
        if first and first >= len(body):
            return self.send_error(416)
        self.send_response(206 if first else 200)
        if mirror.resumes:
            self.send_header("Accept-Ranges", "bytes")
        if first:
            self.send_header("Content-Range", f"bytes {first}-{len(body) - 1}/{len(body)}")
        body = body[first:]
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        half = body[: len(body) // 2]
        body = {"cut": half, "stall": half, "corrupt": body[::-1]}.get(fault, body)
        mirror.sent[name] += len(body)
        self.wfile.write(body)
        if fault == "stall":
            mirror.stalled.set()
            mirror.closing.wait(120)

    def log_message(self, *args):
        pass


@contextmanager
def serving(folder):
    with Mirror(folder) as mirror:
        threading.Thread(target=mirror.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield mirror
        finally:
            mirror.closing.set()
            mirror.shutdown()
