"""The page's own routes, which may change with any release."""

import asyncio
import json
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Request
from fastapi.responses import FileResponse, HTMLResponse, Response
from starlette.concurrency import run_in_threadpool

from pvopt.errors import InputError
from pvopt.inputs.case import check_document, named_document, read_document
from pvopt.inputs.catalogues.catalogue import write_products
from pvopt.inputs.catalogues.products import ProductTable
from pvopt.inputs.places.towns import search_towns
from pvopt.inputs.tables.confinement import confined_to
from pvopt.inputs.weather.download import (
    SERVICES,
    default_name,
    download_weather,
    download_years,
    settled_year,
)
from pvopt.jobs.catalogue import check_catalogue
from pvopt.jobs.quote import quote_settings, write_quote
from pvopt.outputs.quote import QUOTE_FILE
from pvopt.outputs.report import REPORT_FILE, WORKBOOK_FILE
from pvopt.web import bundle, form, money, products, sites, typed, views
from pvopt.web.cases import REMOVED, Cases
from pvopt.web.editing import NOTES, Writers, table_at, undone
from pvopt.web.folder import refusal
from pvopt.web.guards import MOST_UPLOAD_BYTES
from pvopt.web.work import LOOK_EVERY_S, Work
from pvopt.web.worker import Order, shown

Json = dict[str, Any]
Text = Annotated[str, Body(embed=True)]
Table = Annotated[Json, Body(embed=True)]
Whole = Annotated[int, Body(embed=True)]
Flag = Annotated[bool, Body(embed=True)]
LONGEST_WAIT_S = 5
RUN_FILES = (REPORT_FILE, WORKBOOK_FILE, QUOTE_FILE, "points.csv")
# A stored report may be anyone's, so no script in it runs.
INERT = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; "
    "frame-ancestors 'self'"
}
GONE = (
    '<!doctype html><html lang="en"><meta charset="utf-8"><title>pvopt</title>'
    '<link rel="stylesheet" href="/static/style.css"><main><h2>This run is no longer here</h2>'
    "<p>pvopt keeps only the last few trial runs of a case, such as those made by moving a slider. "
    "Press Solve to make a run that is kept.</p>"
    '<p><a href="/">Go to your cases</a></p></main></html>'
)


def routes(cases: Cases, work: Work, weather_url: str | None) -> APIRouter:
    router = APIRouter()
    _list_routes(router, cases)
    _case_routes(router, cases, work)
    _site_routes(router, cases, weather_url)
    _product_routes(router, cases)
    _file_routes(router, cases)
    _job_routes(router, cases, work)
    return router


def _plain(document: Json) -> Json:
    """With TOML's dates and infinities as text."""
    return dict(json.loads(json.dumps(document, default=str), parse_constant=str))


def _list_routes(router: APIRouter, cases: Cases) -> None:
    folder, fixed = cases.folder, cache(views.start)

    @router.post("/start")
    def start() -> Json:
        kept = (run for run in folder.runs() if not folder.mark_of(run).get("trial"))
        runs = [folder.name_of(run) for run in kept if (run / REPORT_FILE).exists()]
        served = {"cases": cases.listed(), "removed": cases.listed(REMOVED), "runs": runs}
        return fixed() | served | {"folder": str(folder.root), "mostBytes": MOST_UPLOAD_BYTES}

    @router.post("/create")
    def create(name: Text = "", example: Text = "", run: Text = "") -> Json:
        return {"case": cases.create(name, example, run)}

    @router.post("/copy")
    def copy(case: Text) -> Json:
        return {"case": cases.copy(case)}

    @router.post("/rename")
    def rename(case: Text, name: Text) -> Json:
        cases.save(case, {}, {"name": name})
        return {}

    @router.post("/remove")
    def remove(case: Text) -> Json:
        cases.remove(case)
        return {}

    @router.post("/restore")
    def restore(case: Text) -> Json:
        cases.restore(case)
        return {}


def _case_routes(router: APIRouter, cases: Cases, work: Work) -> None:
    seen, writers = views.Views(cases.root), Writers()

    def as_saved(case: str) -> Json:
        document = cases.load(case)
        return {"document": _plain(document), "offer": money.offer(document)}

    @router.post("/open")
    def open_case(case: Text) -> Json:
        path, mark = cases.file(case), cases.mark(case)
        name, jobs = str(named_document(path)["name"]), {job.order.kind: job.id for job in work.running(case)}
        found = {**as_saved(case), "name": name, "jobs": jobs, **mark._asdict()}
        with suppress(LookupError, TypeError):  # a damaged run is no reason not to open the case
            if last := cases.folder.latest(case, mark.identity, name):
                made = cases.folder.mark_of(last[0])  # an older mark holds the whole case, and no stamp
                stamp = made.get("stamp") or bundle.stamp_of(
                    table_at(made, "document"), path.parent, cases.root
                )
                found["answer"] = shown(last[1], None, stamp, cases.folder.name_of(last[0]))
        return found

    @router.post("/save")
    def save(
        case: Text, base: Table, document: Table, writer: Text = "", since: Whole = 0, edits: Whole = 1
    ) -> Json:
        check_document(document, case)
        readings, currency = list[Json](), money.currency_of(document)
        edited = typed.understood(document, currency, readings)
        if writer:
            writers.save(
                f"{writer} {case}",
                range(since, edits),
                base,
                edited,
                lambda seen: cases.save(case, seen, edited),
            )
        else:
            cases.save(case, base, edited)
        return {**as_saved(case), "readings": readings, "stamp": cases.mark(case).stamp}

    @router.post("/undo")
    def undo(document: Table, changes: Annotated[list[tuple[Json, Json]], Body()]) -> Json:
        """Each change is the case before it and after it. The page saves the outcome, as any edit."""
        for change in reversed(changes):
            versions = (typed.understood(each, money.currency_of(each), []) for each in (document, *change))
            document = undone(*versions)
        return {"document": document}

    @router.post("/check")
    def check(case: Text) -> Json:
        path = cases.file(case)
        return seen.check(named_document(path), path.resolve().parent)

    @router.post("/products")
    def list_products(case: Text) -> Json:
        path = cases.file(case)
        return seen.products(named_document(path), path.resolve().parent)

    @router.post("/paste")
    def paste(text: Text) -> Json:
        return views.pasted(text)


def _site_routes(router: APIRouter, cases: Cases, weather_url: str | None) -> None:
    def coordinates(case: str, site: Json | None = None) -> sites.Coordinates:
        path = cases.file(case)
        with confined_to(cases.root):
            return sites.coordinates(
                table_at(read_document(path), "site") if site is None else site, path.parent
            )

    @router.post("/towns")
    def towns(text: Text) -> Json:
        return {"towns": [{"label": each.label, "about": each.description} for each in search_towns(text)]}

    @router.post("/is-elsewhere")
    def is_elsewhere(case: Text, site: Table) -> Json:
        """Whether a town or a weather file is for another site than the case's, or than its removed town."""
        document = cases.load(case)
        old = table_at(document, NOTES, "removed") | table_at(document, "site")
        return {"elsewhere": sites.are_apart(coordinates(case, old), coordinates(case, site))}

    @router.post("/weather")
    def weather(case: Text, source: Text) -> Json:
        if source not in (*SERVICES, "years"):
            raise refusal("There is no such weather service.")
        beside, (latitude, longitude) = cases.file(case).parent, coordinates(case)
        if latitude is None or longitude is None:
            raise refusal("The site is not known.", "Choose a town, or give its latitude and longitude.")
        if source == "years":
            path, last = cases.folder.inside(beside / f"nasa_{latitude:.3f}_{longitude:.3f}"), settled_year()
            with confined_to(cases.root):
                download_years(latitude, longitude, path, f"{last - 9}-{last}", base_url=weather_url)
        elif not (path := cases.folder.inside(beside / default_name(latitude, longitude, source))).exists():
            download_weather(latitude, longitude, path, source=source, base_url=weather_url)
        return {"file": path.name}


def _product_routes(router: APIRouter, cases: Cases) -> None:
    def read_list(case: str, table: Path, kind: str) -> Json:
        with confined_to(cases.root):
            (read,) = check_catalogue(table, kind=kind or None, currency=money.currency_of(cases.load(case)))
        remarks = [*map(form.in_page_words, [*read["warnings"], *read["notes"]])]
        return {"file": table.name, "kind": read["kind"], "count": len(read["products"]), "remarks": remarks}

    @router.post("/price-list")
    def price_list(case: Text, file: Text, kind: Text = "") -> Json:
        if not (table := cases.folder.inside(cases.file(case).parent / file)).is_file():
            raise refusal("There is no such file.")
        return read_list(case, table, kind)

    @router.post("/product")
    def product(case: Text, kind: Text, cells: Table) -> Json:
        """Each typed product is a price list of its own, which is read and removed as any other."""
        money.check_draft(document := cases.load(case), kind)
        row = products.typed_row(kind, cells, money.currency_of(document))
        name = str(cells.get("name", "")).replace("/", "-").replace("\\", "-")
        table = cases.upload(case, f"{name}.csv", lambda draft: draft.write_bytes(row))
        try:
            return read_list(case, table, kind)
        except InputError as error:
            table.unlink()
            return {"error": products.typing_faults(error.faults)}

    @router.get("/template")
    def template(kind: str) -> Response:
        return _download(products.template(kind), f"{kind}.csv", "text/csv")

    @router.post("/convert")
    def convert(case: Text) -> Json:
        """The case with its sums converted. The page saves it, as an edit that can be undone."""

        def copied(table: ProductTable) -> str:
            name = f"{Path(table.name).stem} {table.products[0].currency}.csv"
            return cases.upload(
                case, name, lambda draft: write_products(table.products, table.kind, draft)
            ).name

        with confined_to(cases.root):
            return {"document": _plain(money.converted(cases.load(case), cases.file(case).parent, copied))}


def _download(content: bytes, name: str, media_type: str) -> Response:
    return Response(
        content, media_type=media_type, headers={"Content-Disposition": f'attachment; filename="{name}"'}
    )


def _file_routes(router: APIRouter, cases: Cases) -> None:
    @router.post("/upload")
    async def upload(request: Request, case: str, name: str) -> Json:
        data = await request.body()
        path = await run_in_threadpool(cases.upload, case, name, lambda draft: draft.write_bytes(data))
        return {"file": path.name}

    @router.post("/quote")
    def quote(case: Text, run: Text) -> Json:
        """With the case's [quote] table as it is now, since that is mostly filled in after the solve."""
        path = cases.file(case)
        settings = quote_settings(read_document(path), path.name)
        with confined_to(cases.root):
            made = write_quote(cases.folder.inside(run), settings, path.parent)
        return {"total": made.total, "notes": [*map(form.in_page_words, made.notes)]}

    @router.get("/case")
    def case_with_files(case: str) -> Response:
        """A case that names files comes in a zip with them."""
        content = bundle.bundled(cases.file(case), cases.root)
        if len(content) > 1:
            return _download(bundle.zipped(content), "case.zip", "application/zip")
        ((name, text),) = content.items()
        return _download(bundle.as_bytes(text), name, "text/plain")

    @router.get("/run")
    def run_file(run: str, file: str = REPORT_FILE, save: bool = False) -> Response:
        if file not in RUN_FILES or not (path := cases.folder.inside(f"{run}/{file}")).is_file():
            return HTMLResponse(GONE, 404)
        return FileResponse(path, headers=INERT, filename=f"{path.parent.name}-{file}" if save else None)


def _job_routes(router: APIRouter, cases: Cases, work: Work) -> None:
    @router.post("/begin")
    def begin(
        case: Text,
        kind: Annotated[Literal["solve", "compare", "map"], Body()],
        tab: Text,
        trial: Flag = False,
    ) -> Json:
        with cases.folder.writing():  # so that the stamp is that of the document
            order = Order(kind, named_document(cases.file(case)), cases.mark(case, trial))
        return {"job": work.submit(order, tab).id}

    @router.post("/job")
    async def news(job: Text, version: Whole = -1) -> Json:
        """As soon as there is any. A job is unknown once pvopt has been started anew."""
        if (found := work.jobs.get(job)) is None:
            return {"state": {"done": True, "lost": True}}
        deadline = time.monotonic() + LONGEST_WAIT_S
        while found.state["version"] <= version and time.monotonic() < deadline:
            await asyncio.sleep(LOOK_EVERY_S / 4)
        return {"state": found.state | {"stamp": found.order.mark.stamp}}

    @router.post("/stop")
    def stop(job: Text) -> Json:
        if found := work.jobs.get(job):
            work.end(found)
        return {}
