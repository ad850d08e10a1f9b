"""Serve a folder on the loopback address, with the standard library alone."""

import os
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

# A browser refuses these under any other type, and Windows' own list often has another.
TYPES = {".js": "text/javascript", ".mjs": "text/javascript", ".wasm": "application/wasm"}


class Handler(SimpleHTTPRequestHandler):
    """Send files quietly, and have the browser ask each time whether they have changed."""

    extensions_map = SimpleHTTPRequestHandler.extensions_map | TYPES

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")
        super().end_headers()

    def handle(self) -> None:
        with suppress(ConnectionError):  # the reader left the page
            super().handle()

    def log_message(self, *_: object) -> None:
        pass


class Server(ThreadingHTTPServer):
    """A server with room for the many files that Jupyter asks for at once."""

    request_queue_size = 128
    allow_reuse_address = os.name != "nt"  # on Windows this would let two servers share a port


def server(folder: Path, port: int) -> Server:
    """Return a server that is listening but not yet answering. Port 0 means any free one."""
    return Server(("127.0.0.1", port), partial(Handler, directory=str(folder)))
