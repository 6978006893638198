"""A database mirror on loopback that can be told to misbehave."""

import threading
import time
from collections import Counter
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Mirror(ThreadingHTTPServer):
    """`faults[name]` lists what happens to the next requests for that file."""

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
        if fault in ("missing", "busy") or not (mirror.folder / name).is_file():
            return self.send_error(503 if fault == "busy" else 404)
        body = (mirror.folder / name).read_bytes()
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        half = body[: len(body) // 2]
        self.wfile.write({"cut": half, "stall": half, "corrupt": body[::-1]}.get(fault, body))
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
