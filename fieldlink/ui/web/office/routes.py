"""The office page's requests. They are private to the page, and may change in any release."""

from __future__ import annotations

from collections.abc import Callable
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp

from drivers.errors import InputError
from drivers.files import LARGEST_FILE
from fieldlink.job.office.intake import Clash
from fieldlink.model.finding import Json
from fieldlink.text.language import _, style
from fieldlink.ui.web.feeds import Feed
from fieldlink.ui.web.office import jobs
from fieldlink.ui.web.office.asked import Asked
from fieldlink.ui.web.office.office import Office
from fieldlink.ui.web.office.tabs import control, files, measure, parcels, settings
from fieldlink.ui.web.office.tabs.downloads import Downloads, formats
from fieldlink.ui.web.server.endpoints import answered, as_json, body_of, json_endpoint, static_routes
from fieldlink.ui.web.server.guard import Guard
from fieldlink.ui.web.server.routes import Answers, page_routes

Action = Callable[[Office, Asked], Json]
_LARGEST_REQUEST = 2**20  # bytes; a control table at its limit
_CLASHES: dict[str, Clash] = {"replace": "replace", "keep_both": "keep_both"}
_READING: tuple[Action, ...] = (
    jobs.start,
    jobs.listing,
    jobs.heading,
    files.files,
    control.control,
    settings.forms,
    settings.systems,
    settings.text,
    parcels.parcels,
    measure.ports,
    measure.probe,
    formats,
)
# One at a time, so that none works from a file that another is about to replace.
_CHANGING: tuple[Action, ...] = (
    jobs.make,
    jobs.restyle,
    jobs.finish,
    files.use,
    files.earlier,
    files.answer,
    control.save_control,
    settings.save_form,
    settings.save_rows,
    settings.save_text,
    measure.connect,
    measure.disconnect,
)


def make_app(office: Office) -> ASGIApp:
    downloads = Downloads()

    def route(action: Action) -> Route:
        def answer(_request: Request, asked: Asked) -> Json:
            if action not in _CHANGING:
                return action(office, asked)
            with office.editing:
                if asked.worded_in not in ("", style.language):
                    raise InputError("fieldlink", _("The language was changed on another page."), _("Reload it."))
                done = action(office, asked)
                office.forget_results()
            return done

        endpoint = json_endpoint(answer, Asked, lambda _request: office.log, _LARGEST_REQUEST)
        return Route(f"/office/{action.__name__}", endpoint, methods=["POST"])

    async def upload(request: Request) -> Response:
        job, name, clash = (request.query_params.get(key, "") for key in ("job", "name", "clash"))
        if (data := await body_of(request, LARGEST_FILE)) is None:
            return as_json({"error": f"{name}: {files.too_large()}"}, 413)
        return await answered(
            lambda: files.upload(office, job, name, data, _CLASHES.get(clash, "ask")), lambda: office.log
        )

    def download(request: Request) -> Response:
        if not (ready := downloads.ready.get(request.path_params["ticket"])):
            return PlainTextResponse(_("This file is no longer kept. Make it again."), 404)
        saving = {"content-disposition": f"attachment; filename*=UTF-8''{quote(ready.name, safe='')}"}
        return Response(ready.data, headers=saving, media_type="application/octet-stream")

    routes = [
        *map(route, (*_READING, *_CHANGING, downloads.deliver)),
        Route("/office/upload", upload, methods=["POST"]),
        Route("/office/file/{ticket}", download),
        Mount("/job/{job}", routes=page_routes(_FieldPages(office).answers, lambda _request: office.log)),
        *static_routes("office/static"),
        *static_routes("static", "/field"),
    ]
    return Guard(Starlette(routes=routes), "")


class _FieldPages:
    """The field page of each job: that of its session while one runs, and else that of the stored job."""

    def __init__(self, office: Office) -> None:
        self._office = office
        self._kept: dict[str, tuple[Feed, Answers]] = {}

    def answers(self, request: Request) -> Answers | str:
        key = request.path_params["job"]
        try:
            feed = self._office.feed_of(self._office.folder_of(key))
        except InputError:
            return f"/#{quote(key)}/files"  # which says what is wrong
        kept = self._kept.get(key)
        if not kept or kept[0] is not feed:
            kept = feed, Answers(feed, office=jobs.way_back(key, is_live=not feed.stored))
            self._kept = {key: kept}
        return kept[1]
