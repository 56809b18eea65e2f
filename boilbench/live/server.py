"""The page's server. It listens on this computer only, and answers no other site."""

import json
import logging
import os
import socketserver
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from typing import Any

from rig.common.errors import InputError

DEFAULT_PORT = 8750
_LARGEST_POST = 2**20
_FILES = {
    "/": ("index.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
    "/charts.js": ("charts.js", "text/javascript"),
    "/format.js": ("format.js", "text/javascript"),
    "/icon.svg": ("icon.svg", "image/svg+xml"),
}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

State = Callable[[str], Mapping[str, Any]]
Action = Callable[[str, str, str], object]

_log = logging.getLogger(__name__)


class PageServer(socketserver.ThreadingTCPServer):
    """`state(span)` gives what the page shows; `act(action, name, text)` does what it asks."""

    daemon_threads = True
    request_queue_size = 32
    allow_reuse_address = os.name != "nt"  # on Windows it would share a port that is in use

    def __init__(self, port: int, state: State, act: Action) -> None:
        super().__init__(("127.0.0.1", port), _Handler)
        self.state, self.act = state, act
        self.port: int = self.server_address[1]
        self.url = f"http://127.0.0.1:{self.port}/"

    def handle_error(self, request: Any, client_address: Any) -> None:
        _log.debug("a request failed", exc_info=True)


def bind(port: int | None, state: State, act: Action) -> PageServer:
    """Take `port`, or with None the usual one or else any that is free."""
    try:
        return PageServer(DEFAULT_PORT if port is None else port, state, act)
    except OSError as error:
        if port is None:
            return PageServer(0, state, act)
        raise InputError(f"--page-port {port}: {error.strerror}. Choose another.") from None


@contextmanager
def serving(server: PageServer) -> Iterator[PageServer]:
    threading.Thread(target=server.serve_forever, args=(0.1,), name="page", daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()


class _Handler(BaseHTTPRequestHandler):
    server: PageServer
    timeout = 10

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if not self._is_ours(opening_the_page=path == "/"):
            self._refuse(HTTPStatus.FORBIDDEN, f"Open {self.server.url} on this computer.")
        elif path == "/state":
            self._answer(lambda: self.server.state(query.removeprefix("span=")))
        elif path in _FILES:
            name, kind = _FILES[path]
            self._send(
                HTTPStatus.OK, kind, (files("boilbench.live") / "static" / name).read_bytes()
            )
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "")
        if not (length.isdecimal() and len(length) < 10 and int(length) <= _LARGEST_POST):
            self._refuse(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "That is too long.")
            return
        body = self.rfile.read(int(length))
        # A browser sends JSON to another site only after asking it, and this one never agrees.
        if not self._is_ours() or self.headers.get_content_type() != "application/json":
            self._refuse(HTTPStatus.FORBIDDEN, "Only the recorder's own page may do that.")
        elif self.path != "/act":
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")
        else:
            self._answer(lambda: self._act(body))

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def _is_ours(self, *, opening_the_page: bool = False) -> bool:
        """The Host shuts out a foreign name that points here; the Origin, a foreign page."""
        host = self.headers.get("Host", "")
        site = self.headers.get("Sec-Fetch-Site", "none")
        return (
            host in (f"127.0.0.1:{self.server.port}", f"localhost:{self.server.port}")
            and self.headers.get("Origin", f"http://{host}") == f"http://{host}"
            and (opening_the_page or site in ("none", "same-origin"))
        )

    def _act(self, body: bytes) -> Mapping[str, Any]:
        try:
            request = json.loads(body)
            fields = [request.get(key, "") for key in ("action", "name", "text")]
        except (ValueError, AttributeError, RecursionError):
            raise InputError("The request is not a JSON object.") from None
        if not all(isinstance(field, str) for field in fields):
            raise InputError("The action, the name and the text must be strings.")
        return {"done": self.server.act(*fields)}

    def _answer(self, make: Callable[[], Mapping[str, Any]]) -> None:
        try:
            body = json.dumps(make(), allow_nan=False, separators=(",", ":")).encode()
        except InputError as error:
            self._refuse(HTTPStatus.BAD_REQUEST, str(error))
        except Exception as error:
            _log.debug("the page failed", exc_info=True)
            self._refuse(HTTPStatus.INTERNAL_SERVER_ERROR, f"The page failed: {error!r:.200}")
        else:
            self._send(HTTPStatus.OK, "application/json", body)

    def _refuse(self, status: HTTPStatus, reason: str) -> None:
        self._send(status, "application/json", json.dumps({"error": reason}).encode())

    def _send(self, status: HTTPStatus, kind: str, body: bytes) -> None:
        self.send_response(status)
        own = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        for name, value in (_HEADERS | own).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
