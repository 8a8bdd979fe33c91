"""Keeps other web pages, and other people on the network, from reading the job or acting on it."""

from __future__ import annotations

import re
import secrets

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fieldlink.text.language import _

_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'",
    "cross-origin-resource-policy": "same-origin",
    "cross-origin-opener-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}
# Never a name that someone else's DNS server could point at this machine.
_OWN_HOST = re.compile(r"(localhost|127\.0\.0\.1)(:[0-9]+)?")
_SHARED_HOST = re.compile(r"(localhost|[0-9]{1,3}(\.[0-9]{1,3}){3})(:[0-9]+)?")


class Guard:
    """With a `token`, the page is shared: any address of this machine will do, and each path starts with the token."""

    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *Headers(_HEADERS).raw]
            await send(message)

        refusal = PlainTextResponse(_("Refused. Open the whole address that fieldlink printed."), 403)
        await (self._app if self._admits(scope) else refusal)(scope, receive, send_guarded)

    def _admits(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        host, origin = headers.get("host", ""), headers.get("origin")
        if not (_SHARED_HOST if self._token else _OWN_HOST).fullmatch(host):
            return False
        if self._token and not secrets.compare_digest(
            scope["path"][1:].partition("/")[0].encode(), self._token.encode()
        ):
            return False
        if origin or scope["method"] not in ("GET", "HEAD"):
            return origin == f"http://{host}"
        # A link from elsewhere may open the page, but may not embed any part of it.
        own = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        return own or headers.get("sec-fetch-dest") == "document"
