"""What every request must pass: it comes from this page on this machine, and is not too large."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_UPLOAD_BYTES, MOST_JSON_BYTES = 50_000_000, 2_000_000
UPLOADS = "/app/upload"
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'self'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guards:
    def __init__(self, app: ASGIApp, port: int) -> None:
        ending = "" if port == 80 else f":{port}"
        self.app, self.hosts = app, {name + ending for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        if why := self._foreign(Headers(scope=scope), scope["path"]):
            return await JSONResponse({"error": why}, 403)(scope, receive, send_guarded)
        most = MOST_UPLOAD_BYTES if scope["path"] == UPLOADS else MOST_JSON_BYTES
        await self.app(scope, _limited(receive, most), send_guarded)

    def _foreign(self, headers: Headers, path: str) -> str | None:
        """A foreign Host is another site's name that has been pointed at this machine."""
        if headers.get("host", "").lower() not in self.hosts:
            return "pvopt answers only at the address that pvopt serve printed in the terminal."
        elsewhere = headers.get("sec-fetch-site") in ("cross-site", "same-site") and path != "/"
        if elsewhere or headers.get("origin") not in (None, *(f"http://{host}" for host in self.hosts)):
            return "pvopt takes no requests from other sites."
        return None


def _limited(receive: Receive, most_bytes: int) -> Receive:
    """Counted as it comes, since the stated length may be missing or false."""
    size = 0

    async def counted() -> Message:
        nonlocal size
        message = await receive()
        size += len(message.get("body", b""))
        if size > most_bytes:
            raise HTTPException(413, f"The upload or request is over the limit of {most_bytes // 10**6} MB.")
        return message

    return counted
