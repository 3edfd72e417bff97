"""`pvopt.batch`: the optimum for each of many sites, and one bill for them all."""

import itertools
import math
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables.text import read_bytes
from pvopt.inputs.weather.keys import FILE_KEYS as WEATHER_FILE_KEYS
from pvopt.inputs.weather.keys import LOCATION_KEYS, SUN_KEYS, WEATHER_KEYS
from pvopt.jobs.baseline import DEFAULT_METHOD, beside, usual_baselines
from pvopt.jobs.common import CaseLike, as_case, check_options, evaluated
from pvopt.models.case import Case
from pvopt.models.equipment.products import KINDS
from pvopt.models.settings import Model, Objective
from pvopt.models.wiring import RUNS
from pvopt.outputs.document.cautions import cautions
from pvopt.outputs.document.sections import sections
from pvopt.outputs.files.folder import Out
from pvopt.solver.answer import STOPPED
from pvopt.solver.diagnosis import diagnose
from pvopt.solver.effort import Effort
from pvopt.solver.problem import DEFAULT_GAP, Problem
from pvopt.studies.batch.sites import SiteRow, read_sites
from pvopt.studies.points import BLANK, ENERGY, FUNDING, SIZES, Row, money_figures, picked
from pvopt.studies.running.engine import Engine, Job, StudyProgress, Tally
from pvopt.studies.running.journal import digest
from pvopt.studies.running.study import Document, Futile, RunOptions, Study, gathered
from pvopt.studies.running.task import Outcome, Setup, Task
from pvopt.studies.running.variant import packed, paths_read
from pvopt.studies.running.workers import worker_faults

PLACE = ("place", "latitude", "longitude", "altitude_m", "air_temperature_c")
LOADS = ("file", "appliance_file", "appliances", "daily_kwh", "monthly_kwh", "customers")
SERIES = ["unit", "column", "step_minutes", "date_order", "label", "utc", "cumulative"]
SERIES += ["sheet", "decimal", "encoding"]
NO_RESULT: Row = {key: value for key, value in BLANK.items() if key != "solved"}
NO_RESULT |= {"load_kwh": None, "warnings": []}
SUMMED = ("initial_cost", "lifecycle_cost", "load_kwh", *SIZES, "fuel_l")
RUN_LABELS = {kind.label for kind in RUNS.values()}


def batch(
    case: CaseLike,
    sites: str | os.PathLike[str],
    *,
    model: Model = "hourly",
    objective: Objective | None = None,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    quick: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    save: bool = False,
    out: Out = None,
    resume: bool = False,
    progress: Callable[[StudyProgress], None] | None = None,
) -> Study:
    """Solve the case once for each row of a table whose columns override its keys.

    A bad site is a row with its reason. `time_limit` is for each site. With `save`, `out` or `resume`, the
    work goes into a run folder as it is done.
    """
    case, faults = as_case(case), list(worker_faults(workers, scheduler))
    gathered(lambda: check_options(model, objective, gap, time_limit), faults)
    read = gathered(lambda: read_sites(Path(sites), case.settings.currency), faults)
    if faults:
        raise InputError(*faults)
    rows, notes = read
    setup = Setup(case, model, objective or case.settings.objective, gap, time_limit, quick)
    tally = Tally(len(rows), progress)

    def work(engine: Engine) -> Document:
        bills = _Bills()
        found = engine.run(_job(case, site, objective, bills, tally) for site in rows)
        if all(site["status"] == "error" for site in found):
            raise Futile(*(Fault(f"{Path(sites).name}, row {s['row']}", s["reason"]) for s in found[:20]))
        return _document(found, bills.rows(), [*notes, *_cautions(case, rows, found, model)])

    files = _files_digest(case, rows)
    inputs = {"the sites": digest(*rows), "the sites' files": files, "the objective": objective}
    running = RunOptions(workers, scheduler, save, out, resume, report=False)
    return running.conduct("batch", setup, inputs, tally, work, len(rows))


@dataclass(frozen=True)
class SolveSite(Task):
    objective: Objective | None  # None leaves it to the site

    def run(self, setup: Setup, case: Case) -> Outcome:
        problem = Problem(case, self.objective or case.settings.objective, setup.model)
        effort = setup.effort()
        answer = problem.optimise(setup.gap, effort, quick=setup.quick)
        evaluation = evaluated(case, answer.design, setup.model) if answer.design else None
        by_hand = beside(evaluation, usual_baselines(case, setup.model, Effort()))
        baseline = by_hand["baseline"]
        found: Outcome = {
            "status": answer.status,
            "load_kwh": float(case.demand.whole_kwh[0]),
            "lower_bound": answer.lower_bound if math.isfinite(answer.lower_bound) else None,
            "baseline_cost": baseline["lifecycle_cost"],
            "baseline_ok": baseline["ok"],
            "saving": baseline["saving"],
        }
        for name, mended in (("repaired", baseline["repaired"]), ("trade", by_hand["trade"]["repaired"])):
            found[f"{name}_cost"] = mended["economics"]["lifecycle_cost"] if mended else None
            found[f"{name}_saving"] = mended["saving"] if mended else None
        if evaluation is None:
            reason = diagnose(problem, effort).reason if answer.proven else STOPPED
            return found | {"reason": reason, "warnings": [*case.weather.warnings, *case.load.warnings]}
        body = sections(evaluation)
        found |= money_figures(evaluation) | picked(body["energy"], ENERGY)
        found |= picked(body["design"], SIZES) | picked(body, ("design", "ok", "bill"))
        gap = answer.gap if math.isfinite(answer.gap or 0) else None
        proof = {"kind": evaluation.design.kind, "objective_value": answer.value, "gap": gap}
        return found | proof | {"warnings": cautions(evaluation, body)}


def site_changes(case: Case, site: SiteRow) -> dict[str, Any]:
    """A site that gives its sun or its load in another way than the case replaces the case's way."""
    given = {key for key, value in site.changes.items() if value is not None}

    def switched(table: str, ways: Sequence[str]) -> set[str]:
        own = {way for way in ways if f"{table}.{way}" in given}
        return {way for way in own if not getattr(getattr(case.settings, table), way)}

    dropped = []
    if "site.place" in given:
        dropped += [f"site.{key}" for key in (*WEATHER_KEYS, *LOCATION_KEYS)]
    elif sun := switched("site", SUN_KEYS):
        dropped += [f"site.{key}" for key in (*SUN_KEYS, *(PLACE if "weather" in sun else WEATHER_FILE_KEYS))]
    if load := switched("load", LOADS):
        unused = [] if "file" in load else [*SERIES]
        unused += [] if load & {"daily_kwh", "monthly_kwh", "customers"} else ["shape"]
        dropped += [f"load.{key}" for key in (*LOADS, *unused, "peak_kw", "surge_kw")]
    return dict.fromkeys(dropped) | site.changes


class _Bills:
    """Quantities by product and price. Sums are exact, so the order in which sites end does not matter."""

    def __init__(self) -> None:
        self._lines: dict[tuple[Any, ...], tuple[list[float], list[float], set[int]]] = {}

    def add(self, site_row: int, rows: list[Row]) -> None:
        for row in rows:
            price = None if row["unit"] == "lot" else row["unit_price"]
            note = "" if row["note"] in RUN_LABELS else row["note"]
            key = (row["component"], row["item"], row["unit"], price, note, row["indicative"])
            quantities, totals, sites = self._lines.setdefault(key, ([], [], set()))
            quantities.append(row["quantity"])
            totals.append(row["total"])
            sites.add(site_row)

    def rows(self) -> list[Row]:
        order = {kind: place for place, kind in enumerate(KINDS)} | {
            "generator": list(KINDS).index("generators")
        }
        keys = sorted(self._lines, key=lambda k: (order.get(k[0], len(order)), k[1], k[3] or 0, k[4], k[5]))
        return [self._row(key) for key in keys]

    def _row(self, key: tuple[Any, ...]) -> Row:
        (component, item, unit, price, note, indicative), (quantities, totals, sites) = key, self._lines[key]
        quantity, total = math.fsum(quantities), math.fsum(totals)
        amounts = {"quantity": quantity, "unit": unit, "unit_price": price, "total": total}
        rest = {"sites": len(sites), "note": note, "indicative": indicative}
        return {"item": item, "component": component} | amounts | rest


def _job(case: Case, site: SiteRow, objective: Objective | None, bills: _Bills, tally: Tally) -> Job[Row]:
    outcome: Outcome
    try:
        if site.faults:
            raise InputError(*site.faults)
        task = SolveSite(packed(case, site_changes(case, site)), objective)
    except InputError as error:
        outcome = {"error": " ".join(map(str, error.faults))}
    else:
        (outcome,) = yield [task]
    tally.add(1)
    bills.add(site.row, outcome.get("bill", []))
    found = {"status": "error", "reason": outcome["error"]} if "error" in outcome else outcome
    figures = {key: found.get(key, blank) for key, blank in NO_RESULT.items()}
    figures |= {key: found[key] for key in FUNDING if key in found}
    return {"name": site.name, "row": site.row} | site.info | figures


def _files_digest(case: Case, sites: list[SiteRow]) -> str:
    def content(path: Path) -> str:
        try:
            return digest(read_bytes(path))
        except InputError:
            return ""

    def paths(site: SiteRow) -> list[Path]:
        return gathered(lambda: [path for _, path in paths_read(case, site_changes(case, site))], []) or []

    return digest(*map(content, dict.fromkeys(path for site in sites for path in paths(site))))


def _document(sites: list[Row], bill_rows: list[Row], warnings: list[str]) -> Document:
    built, statuses = [site for site in sites if site["design"]], {site["status"] for site in sites}
    totals = {"sites": len(sites), "designed": len(built)}
    return {
        "status": "done" if built else "time_limit" if "time_limit" in statuses else "infeasible",
        "baseline_method": DEFAULT_METHOD,
        "sites": sites,
        "totals": totals | {key: math.fsum(site[key] for site in built) for key in SUMMED},
        "bill": bill_rows,
        "warnings": warnings,
    }


def _cautions(case: Case, rows: list[SiteRow], sites: list[Row], model: Model) -> Iterator[str]:
    if missing := sum(not site["design"] for site in sites):
        yield f"The totals and the bill leave out the sites with no design: {missing:,} of {len(sites):,}."
    moved = sum(
        "site.latitude" in row.changes
        and not any(f"site.{sun}" in row.changes for sun in ("place", *SUN_KEYS))
        for row in rows
    )
    if moved:
        yield (
            f"{moved:,} of the sites have a latitude but no weather of their own, so they use the case's "
            "weather."
        )
    if model == "monthly":
        yield (
            "The monthly balance uses monthly totals, which hide a cloudy week. Solve with the hourly model "
            "before you order."
        )
    counts = Counter(itertools.chain.from_iterable(site["warnings"] for site in sites))
    for text, count in counts.most_common(8):
        yield f"At {count:,} of the sites: {text}"
    if len(counts) > 8:
        yield "sites.csv has more notes on single sites."
