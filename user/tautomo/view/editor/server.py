"""Serving runs to a browser on this machine, and to nothing else.

Every address begins with a secret token, so no cookie is needed: a browser would send that to every
other port of the machine too.
"""

import asyncio
import errno
import json
import logging
import math
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, Finish, RequestHandler

from tautomo.core.errors import InputError
from tautomo.run.run import open_run
from tautomo.view.editor.journal import ConflictError
from tautomo.view.editor.session import EditSession

log = logging.getLogger(__name__)

_LOOPBACK = "127.0.0.1"
# At any port, since a tunnel may change it. Another name is a page's own, pointed at this machine.
_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")
_MOST_BYTES = 1 << 20  # of a request: an edit takes a few thousand
_CHUNK = 1 << 20  # bytes of a file that are sent at once


def serve(folder: Path, port: int, data: Path | None = None) -> None:
    """Print the address of a run's view, and serve it until interrupted."""
    run = open_run(folder)
    if not run.is_migrated:
        raise InputError(
            f"{folder}: it holds no image, only a refraction model; open its report.html, and "
            "give an edited first-breaks.csv to sfmva as breaks="
        )
    run.path = folder.resolve()
    origin = run.origin(data)
    sessions = [EditSession(run, origin)]
    try:
        sessions[0].repair()
    except (InputError, OSError) as error:
        log.warning("warning: %s", error)
    if origin.lost:
        log.warning("warning: edits are saved, but cannot go on: %s", origin.lost)
    try:
        asyncio.run(_listen(sessions, port))
    finally:
        for session in sessions:
            session.close()


async def _listen(sessions: list[EditSession], port: int) -> None:
    try:
        sockets = bind_sockets(port, _LOOPBACK)
    except OSError as error:
        if error.errno not in (errno.EADDRINUSE, errno.EACCES):
            raise
        raise InputError(f"port={port} is not free; give another, or leave it out") from None
    token = secrets.token_urlsafe(24)
    application = Application(
        [(r"/([^/]*)/(\d{1,4})/(.*)", _Handler)],
        default_handler_class=_Guarded,
        log_function=lambda _: None,  # a log of requests would hold the token
        sessions=sessions,
        token=token,
    )
    HTTPServer(application, max_body_size=_MOST_BYTES).add_sockets(sockets)
    log.info("open this address in a browser on this machine, and stop with Ctrl-C")
    print(f"http://{_LOOPBACK}:{sockets[0].getsockname()[1]}/{token}/0/", flush=True)
    await asyncio.Event().wait()


class _Guarded(RequestHandler):
    """Refuses whatever lacks the token, or comes from a page that this server did not send."""

    def set_default_headers(self) -> None:
        self.set_header("Cache-Control", "no-store")
        self.set_header("Referrer-Policy", "same-origin")
        self.set_header("X-Content-Type-Options", "nosniff")
        self.set_header("Content-Security-Policy", "frame-ancestors 'none'")
        self.set_header("Cross-Origin-Resource-Policy", "same-origin")

    def prepare(self) -> None:
        headers, token = self.request.headers, self.path_args[0] if self.path_args else ""
        host = headers.get("Host", "")
        # A link from elsewhere, such as a notebook, may open the page, but fetch nothing.
        site, opening = headers.get("Sec-Fetch-Site"), headers.get("Sec-Fetch-Dest") == "document"
        foreign = site not in (None, "none", "same-origin") and not opening
        is_own_origin = headers.get("Origin") in (None, f"http://{host}")
        if foreign or not is_own_origin or not _HOST.fullmatch(host):
            raise self.refusal(403, "only sfqc's own page is served")
        if not secrets.compare_digest(token.encode(), self.settings["token"].encode()):
            raise self.refusal(403, "the token is wrong; open the address that sfqc printed")

    def refusal(self, status: int, message: str) -> Finish:
        self.set_status(status)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        return Finish(message.encode(errors="replace"))


class _Handler(_Guarded):
    """/TOKEN/N/... is of the run that was opened Nth: the first, and then those that went on."""

    async def get(self, _: str, number: str, route: str) -> None:
        with self._refusing():
            session, (kind, _, name) = self.settings["sessions"][int(number)], route.partition("/")
            if kind == "files":
                await self._send_file(session.run.path, name)
            elif kind == "part":
                self._send_json(session.part(name, self._numbers()))
            elif route == "state":
                self._send_json(session.state())
            elif route == "next":
                self.redirect(f"../{self._open_next(session)}/")
            elif route:
                raise KeyError(route)
            else:
                self.write(session.page().encode(errors="replace"))

    def post(self, _: str, number: str, route: str) -> None:
        with self._refusing():
            session = self.settings["sessions"][int(number)]
            try:
                asked = json.loads(self.request.body)
                seen, edit = int(asked["revision"]), dict(asked.get("edit", {}))
                json.dumps(edit, allow_nan=False)
            except (ValueError, TypeError, KeyError, OverflowError):
                raise InputError("the request is malformed; reload the page") from None
            actions = {
                "edit": lambda: session.edit(seen, edit),
                "undo": lambda: session.undo(seen),
                "go": lambda: session.go_on(seen),
                "stop": session.stop,
            }
            actions[route]()
            self._send_json(session.state())

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            yield
        except ConflictError as error:
            raise self.refusal(409, str(error)) from None
        except InputError as error:
            raise self.refusal(400, str(error)) from None
        except LookupError:
            raise self.refusal(404, "the run has no such thing") from None
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise self.refusal(500, f"{place}{error.strerror or error}".strip()) from None

    def _open_next(self, session: EditSession) -> int:
        sessions: list[EditSession] = self.settings["sessions"]
        process = session.process
        if not (process and process.state == "finished"):
            raise InputError("no run has gone on from this one to its end")
        folders = [each.run.path for each in sessions]
        if process.folder in folders:
            return folders.index(process.folder)
        run = open_run(process.folder)
        sessions.append(EditSession(run, run.origin()))
        return len(folders)

    def _numbers(self) -> dict[str, float]:
        try:
            numbers = {key: float(self.get_argument(key)) for key in self.request.arguments}
        except ValueError:
            numbers = {"": math.nan}
        if not all(map(math.isfinite, numbers.values())):
            raise InputError("the request is malformed; reload the page")
        return numbers

    def _send_json(self, content: dict[str, Any]) -> None:
        self.set_header("Content-Type", "application/json")
        self.write(json.dumps(content, allow_nan=False))

    async def _send_file(self, folder: Path, name: str) -> None:
        """As a download: a page in the folder must not run with this server's rights."""
        if "\0" in name or not (path := (folder / name).resolve()).is_relative_to(folder):
            raise self.refusal(403, "that lies outside the run")
        if not path.is_file():
            raise KeyError(name)
        self.set_header("Content-Type", "application/octet-stream")
        self.set_header("Content-Disposition", "attachment")
        with path.open("rb") as stream:
            while chunk := stream.read(_CHUNK):
                self.write(chunk)
                await self.flush()
