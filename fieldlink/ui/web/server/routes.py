"""The page's requests. They are private to the page, and may change in any release."""

from __future__ import annotations

import threading
from collections.abc import Awaitable, Callable
from importlib import resources

from pydantic import BaseModel, ValidationError
from pydantic_core import to_json
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp

from drivers.errors import InputError
from fieldlink.engine.result import Result
from fieldlink.field.commands import vocabulary
from fieldlink.job.folder import Job
from fieldlink.model.finding import Json
from fieldlink.text.language import _
from fieldlink.ui.web.content import details, listings
from fieldlink.ui.web.content.raw import RawBytes
from fieldlink.ui.web.content.state import state_of
from fieldlink.ui.web.content.words import fixed_part
from fieldlink.ui.web.feeds import Feed
from fieldlink.ui.web.server.guard import Guard

_LARGEST_REQUEST = 100_000  # bytes
# Not from `mimetypes`: the Windows registry often calls a script plain text, and then no module loads.
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


class _Asked(BaseModel):
    run: str = ""
    version: int = -1
    step: int = 0
    held: set[str] = set()
    """The blocks of points that the page has already."""
    name: str = ""
    words: list[str] = []
    confirmed: bool = False


class _Answers:
    def __init__(self, feed: Feed, told_the_end: threading.Event) -> None:
        self._feed, self._raw, self._told_the_end = feed, RawBytes(feed.job), told_the_end

    def start(self, asked: _Asked) -> Json:
        return fixed_part(self._feed)

    def state(self, asked: _Asked) -> Json:
        if asked.run != self._feed.run:
            return {"restarted": True}
        view = self._feed.changed_view(asked.version, asked.step)
        state = {} if view.version == asked.version else state_of(view, asked.held)
        if self._feed.ended and (not view.link or view.link.state == "ended"):
            self._told_the_end.set()
        return state

    def command(self, asked: _Asked) -> Json:
        """As words from a form, or as a typed line in `name`."""
        if asked.run != self._feed.run:
            raise InputError("fieldlink", _("This page belongs to an earlier session."), _("Reload it."))
        words = asked.words or vocabulary.split(asked.name)
        if words[0] == "help":
            return {"listing": listings.commands()}
        if words[0] == "list":
            return {"listing": listings.findings(self._result(asked))}
        if not asked.confirmed and (doubt := self._feed.doubt(words)):
            return {"doubt": doubt}
        self._feed.command(words, asked.version)
        return {}

    def finding(self, asked: _Asked) -> Json:
        return details.of_sources(self._result(asked), asked.words)

    def setup(self, asked: _Asked) -> Json:
        return details.of_setup(self._result(asked), asked.name)

    def point(self, asked: _Asked) -> Json:
        return details.of_point(self._result(asked), asked.name)

    def sighting(self, asked: _Asked) -> Json:
        return details.of_sighting(self._result(asked), asked.name) | {"raw": self._raw.lines(asked.name)}

    def _result(self, asked: _Asked) -> Result:
        result = self._feed.shown(asked.version) or self._feed.view(asked.step).result
        if not result:
            raise InputError(asked.name, _("There is no result yet."), _("Try again in a moment."))
        return result


def make_app(feed: Feed, token: str, told_the_end: threading.Event) -> ASGIApp:
    """The event is set when a page has been given the last state."""
    to = _Answers(feed, told_the_end)
    answers = (to.start, to.state, to.command, to.finding, to.setup, to.point, to.sighting)
    routes = [Route(f"/{answer.__name__}", _endpoint(answer, feed.job), methods=["POST"]) for answer in answers]
    for file in (resources.files("fieldlink.ui.web") / "static").iterdir():
        if kind := _TYPES.get(file.name.rpartition(".")[2]):
            path = "/" + file.name.removesuffix("index.html")
            routes.append(Route(path, Response(file.read_bytes(), media_type=kind), methods=["GET"]))
    return Guard(Starlette(routes=[Mount(f"/{token}", routes=routes)] if token else routes), token)


def _endpoint(answer: Callable[[_Asked], Json], job: Job) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        body = b""
        async for piece in request.stream():
            if len(body := body + piece) > _LARGEST_REQUEST:
                return _json({"error": _("The request is not understood.")}, 413)
        try:
            asked = _Asked.model_validate_json(body)
        except ValidationError:
            return _json({"error": _("The request is not understood.")}, 400)
        try:
            return _json(await run_in_threadpool(answer, asked))
        except InputError as error:
            return _json({"error": str(error)})
        except Exception as error:
            message = _("A fault in the page ({cause}). Recording goes on.", cause=repr(error))
            return _json({"error": f"{message} {job.log.write(error)}"}, 500)

    return endpoint


def _json(content: Json, status: int = 200) -> Response:
    return Response(to_json(content, inf_nan_mode="null"), status, media_type="application/json")
