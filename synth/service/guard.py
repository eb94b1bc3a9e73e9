"""What every request must pass before it reaches a route."""

from __future__ import annotations

import re
import secrets
import socket

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from synth.service.config import MEGABYTE, Config, is_loopback
from synth.service.errors import Refusal, response_to

SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d{1,5})?", re.ASCII)


class Guard:
    def __init__(self, app: ASGIApp, config: Config) -> None:
        self._app = app
        self._token = config.token
        self._body_mb = config.limits.body_mb
        own = () if is_loopback(config.host) else (socket.gethostname(),)
        self._hosts = {name.lower() for name in (config.host, *own, *config.allowed_hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            self._check_size(received)
            return message

        async def secured(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in SECURITY_HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        try:
            self._check(scope)
        except Refusal as refusal:
            await response_to(refusal)(scope, receive, secured)
        else:
            await self._app(scope, counted, secured)

    def _check(self, scope: Scope) -> None:
        headers = Headers(scope=scope)
        self._check_host(headers.get("host", "").lower(), scope)
        is_api = scope["path"].startswith("/api/")
        _check_origin(headers, is_api)
        if is_api:
            self._check_token(headers.get("authorization", ""))
        if (length := headers.get("content-length", "")).isdecimal():
            self._check_size(int(length))

    def _check_host(self, host: str, scope: Scope) -> None:
        """Another site can point its own name at this machine, and its pages would then count as ours."""
        match = HOST.fullmatch(host)
        name = match and (match[1] or match[2])
        own_address = (scope.get("server") or [None])[0]
        if not name or not (is_loopback(name) or name == own_address or name in self._hosts):
            raise Refusal(403, "This server does not answer to that host name. Start it with --allow-host NAME.")

    def _check_token(self, authorization: str) -> None:
        scheme, _, given = authorization.partition(" ")
        if self._token and not (
            scheme.lower() == "bearer" and secrets.compare_digest(given.encode(), self._token.encode())
        ):
            raise Refusal(401, "This server needs its token, in the header 'Authorization: Bearer TOKEN'.")

    def _check_size(self, size: int) -> None:
        if size > self._body_mb * MEGABYTE:
            raise Refusal(413, f"The request is larger than the limit of {self._body_mb:g} MB.")


def _check_origin(headers: Headers, is_api: bool) -> None:
    """Other sites may link to the page, but not call the API. Behind a proxy, the page's scheme is https."""
    own = [f"{scheme}://{headers['host'].lower()}" for scheme in ("http", "https")]
    from_elsewhere = is_api and headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
    if from_elsewhere or headers.get("origin", own[0]).lower() not in own:
        raise Refusal(403, "Requests from other sites are refused.")
