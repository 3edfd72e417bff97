"""The routes. Only `POST /api/solve` and `GET /openapi.json` are public."""

import asyncio
import json
from collections.abc import Awaitable, Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import APIRouter, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, Response
from starlette.exceptions import HTTPException

from pvopt.errors import InputError
from pvopt.inputs.case import check_document
from pvopt.models.settings import Settings
from pvopt.outputs import report
from pvopt.web import form, page
from pvopt.web.cases import Cases
from pvopt.web.guards import Guards
from pvopt.web.work import LOOK_EVERY_S, Busy, Work
from pvopt.web.worker import DROP, Order

STATIC = Path(__file__).with_name("static")
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}


def create_app(cases: Cases, work: Work, port: int, weather_url: str | None = None) -> FastAPI:
    app = FastAPI(title="pvopt", version=version("pvopt"), docs_url=None, redoc_url=None)
    app.add_middleware(Guards, port=port)
    for kind, handler in _HANDLERS.items():
        app.add_exception_handler(kind, handler)
    app.include_router(_public(work))
    app.include_router(page.routes(cases, work, weather_url), prefix="/app", include_in_schema=False)
    style = Path(report.__file__).with_name("templates") / "style.css"
    served = {path.name: path for path in (*STATIC.iterdir(), style)}

    @app.get("/", include_in_schema=False)
    @app.get("/static/{name}", include_in_schema=False)
    def static(name: str = "index.html") -> Response:
        if name not in served:
            raise HTTPException(404, "There is no such file.")
        return FileResponse(served[name], media_type=TYPES[served[name].suffix])

    bare = app.openapi
    app.openapi = cache(lambda: _with_settings(bare()))  # type: ignore[method-assign]
    return app


def _public(work: Work) -> APIRouter:
    router = APIRouter()
    schema = {"$ref": "#/components/schemas/Settings"}
    body = {"required": True, "content": {"application/json": {"schema": schema}}}
    replies: dict[int | str, dict[str, Any]] = {
        200: {"description": "result.json. Where no design exists, its status is infeasible."},
        422: {"description": "Bad input: `error`, and `faults` with `where`, `problem` and `remedy`."},
        429: {"description": "Too many jobs are waiting."},
    }

    @router.post("/api/solve", openapi_extra={"requestBody": body}, responses=replies)
    async def solve(request: Request) -> Response:
        """The best design for a case. Its paths are relative to the served folder. Nothing is saved."""
        job = work.submit(Order("api", _case_in(await request.body())), tab="")
        while not job.done:
            if await request.is_disconnected():
                work.end(job, DROP)
            await asyncio.sleep(LOOK_EVERY_S)
        state = work.jobs.pop(job.id, job).state
        if faults := state.get("raw"):
            lines = (f"{each['where']}: {each['problem']} {each['remedy']}".strip() for each in faults)
            return _json({"error": "\n".join(lines), "faults": faults}, 422)
        if "json" in state:
            return Response(state["json"], media_type="application/json")
        return _json({"error": state["error"]}, 500)

    return router


def _case_in(body: bytes) -> dict[str, Any]:
    try:
        document = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise HTTPException(400, f"The body is not JSON: {error}.") from None
    if not isinstance(document, dict):
        raise HTTPException(422, "The body must be a case: an object with site and load.")
    check_document(document, "the case")
    return document


def _with_settings(schema: dict[str, Any]) -> dict[str, Any]:
    settings = Settings.model_json_schema(ref_template="#/components/schemas/{model}")
    schema.setdefault("components", {})["schemas"] = settings.pop("$defs") | {"Settings": settings}
    return schema


def _json(content: dict[str, Any], status: int) -> Response:
    """In ASCII, so that no text of the user's can fail to encode."""
    return Response(json.dumps(content), status, media_type="application/json")


async def _bad_input(request: Request, error: Any) -> Response:
    """To the page a refusal is an ordinary answer; a browser would log any other status as an error."""
    if request.url.path.startswith("/app/") and request.method == "POST":
        return _json({"error": " ".join(each["text"] for each in form.placed(error.faults, {}))}, 200)
    status = 422 if request.method == "POST" else 404
    return _json({"error": str(error), "faults": [*map(vars, error.faults)]}, status)


async def _refused(request: Request, error: Any) -> Response:
    if isinstance(error, HTTPException):
        return _json({"error": error.detail}, error.status_code)
    if isinstance(error, Busy):
        return _json({"error": str(error)}, 429)
    return _json({"error": "The request is malformed."}, 400)


_HANDLERS: dict[type[Exception], Callable[[Request, Any], Awaitable[Response]]] = {
    InputError: _bad_input,
    **dict.fromkeys((HTTPException, Busy, RequestValidationError), _refused),
}
