"""What every request passes first: the rules of access, the limits, and protective headers."""

import asyncio
import re
from urllib.parse import unquote

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from indexledger.web import limits
from indexledger.web.access import Access, is_from_elsewhere
from indexledger.web.problems import Problem, answer_to, wants_json
from indexledger.web.views import sign_in

HEADERS = {
    # The chart library sets styles of its own. Scripts come only from this server's files.
    "content-security-policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data:; form-action 'self'; "
    "base-uri 'none'; frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}
STATIC, STREAM = "/static/", "/api/v1/live"


class Gate:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access
        self._turns = asyncio.Semaphore(limits.MOST_AT_WORK)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        # A slash inside a name stays quoted, until the route's convertor has it.
        raw = scope["raw_path"].decode("latin-1")
        scope["path"] = unquote(re.sub("(?i)%(2f|25)", r"%25\1", raw))
        request = Request(scope)
        if denial := self._denial(request):
            return await denial(scope, receive, with_headers)
        if scope["path"].startswith((STATIC, STREAM, sign_in.PATH)):
            return await self._app(scope, receive, with_headers)
        return await self._in_turn(request, receive, with_headers)

    def _denial(self, request: Request) -> Response | None:
        path = request.scope["path"]
        if not self._access.knows_host(request.headers.get("host", "")):
            told = "This server does not go by that name. Start it with --allow-host NAME.\n"
            return PlainTextResponse(told, 421)
        if len(path) + len(request.scope["query_string"]) > limits.MOST_URL_BYTES:
            return PlainTextResponse("The address is too long.\n", 414)
        if is_from_elsewhere(request):
            return PlainTextResponse("Another site may only link to this one.\n", 403)
        if self._access.admits(request) or path.startswith(STATIC) or path == sign_in.PATH:
            return None
        if not wants_json(request):
            return sign_in.challenge(request)
        remedy = "Send it in the header `Authorization: Bearer TOKEN`"
        return answer_to(request, Problem(401, "this server needs its token", remedy))

    async def _in_turn(self, request: Request, receive: Receive, send: Send) -> None:
        try:
            await asyncio.wait_for(self._turns.acquire(), limits.LONGEST_WAIT_SECONDS)
        except TimeoutError:
            busy = Problem(503, "the server is busy with other requests", "Try again in a moment")
            return await answer_to(request, busy)(request.scope, receive, send)
        try:
            await self._app(request.scope, receive, send)
        finally:
            self._turns.release()
