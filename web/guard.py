"""Who may ask the station what. It stands before every route."""

import base64
import binascii
import hmac
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..daemon.settings.web import is_loopback

UPLOAD_PATH = "/api/v1/uploads"
CHECK_SCAN_PATH, MAKER_FILE_PATH = "/api/v1/checks/scans", "/api/v1/targets/it8"
_FILE_PATHS = (UPLOAD_PATH, CHECK_SCAN_PATH, MAKER_FILE_PATH, "/api/v1/specs/references")
GREATEST_JSON_BYTES = 2**16
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


@dataclass(frozen=True)
class Rules:
    token: str | None
    upload_limit_bytes: int


class Guard:
    def __init__(self, app: ASGIApp, rules: Rules) -> None:
        self._app, self._rules = app, rules

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        app = self._app
        if scope["type"] == "http" and (refusal := _refusal(scope, self._rules)):
            status, why = refusal
            ask = {"WWW-Authenticate": 'Basic realm="printgauge"'} if status == 401 else {}
            app = JSONResponse({"detail": why}, status, ask)
        await app(scope, receive, send_with_headers)


def _refusal(scope: Scope, rules: Rules) -> tuple[int, str] | None:
    headers = Headers(scope=scope)
    host = headers.get("host", "")
    if rules.token is None:
        # Another site can point a name of its own at 127.0.0.1.
        if not is_loopback(_host_name(host)):
            return 403, "this station answers only as localhost; set web.token_file for other names"
    elif not hmac.compare_digest(_offered(headers), rules.token.encode()):
        return 401, "the token is missing or wrong; give it as a password, or as a Bearer token"
    is_foreign = headers.get("sec-fetch-site", "none") not in ("same-origin", "none")
    if "origin" in headers and headers["origin"].partition("://")[2].lower() != host.lower():
        is_foreign = True
    only_reads = scope["method"] in ("GET", "HEAD")
    if is_foreign and not (only_reads and scope["path"] == "/"):
        return 403, "the request came from another site; use the station's own dashboard"
    return None if only_reads else _size_refusal(headers, scope["path"], rules)


def _size_refusal(headers: Headers, path: str, rules: Rules) -> tuple[int, str] | None:
    """The server never reads more than the length that was stated."""
    length = headers.get("content-length", "0")
    if "transfer-encoding" in headers or not length.isdecimal():
        return 411, "the request does not state its size; send a Content-Length"
    if path in _FILE_PATHS and int(length) > rules.upload_limit_bytes:
        limit = f"{rules.upload_limit_bytes / 2**20:g} MiB"
        other_way = "a watch folder" if path == UPLOAD_PATH else "a smaller file"
        return 413, f"the file is over {limit}; use {other_way}, or raise web.upload_limit_mib"
    if path not in _FILE_PATHS and int(length) > GREATEST_JSON_BYTES:
        return 413, f"the request is over 64 KiB; send scans to {UPLOAD_PATH}"
    return None


def _host_name(host: str) -> str:
    try:
        return "" if "@" in host else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _offered(headers: Headers) -> bytes:
    scheme, _, value = headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return value.strip().encode("latin-1")
    try:
        return base64.b64decode(value).partition(b":")[2] if scheme.lower() == "basic" else b""
    except (binascii.Error, ValueError):
        return b""
