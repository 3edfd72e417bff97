"""`pvopt.sweep`: the optimum, or one design's cost, over a grid."""

import itertools
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pvopt.errors import Fault, InputError
from pvopt.inputs.overrides import key_path
from pvopt.jobs.baseline import DEFAULT_METHOD
from pvopt.jobs.common import CaseLike, as_case, built, check_options
from pvopt.models.case import Case
from pvopt.models.settings import Model, Objective
from pvopt.outputs.document.sweep_views import axis_label
from pvopt.outputs.files.folder import Out
from pvopt.solver.problem import DEFAULT_GAP
from pvopt.studies import keys
from pvopt.studies.keys import BUDGET, DISCOUNT_RATE, FUEL_PRICE
from pvopt.studies.points import Row
from pvopt.studies.running.engine import Engine, Job, StudyProgress, Tally
from pvopt.studies.running.study import Document, Futile, RunOptions, Study, gathered
from pvopt.studies.running.task import Setup
from pvopt.studies.running.variant import Variant, packed
from pvopt.studies.running.workers import worker_faults
from pvopt.studies.sweep import break_evens as finding
from pvopt.studies.sweep.axes import COLUMNS, Axis, Values, read_axes, swept_fuel
from pvopt.studies.sweep.slices import Optimising, Repricing, Slice
from pvopt.studies.sweep.tasks import Hold


def sweep(
    case: CaseLike,
    budget: Values | None = None,
    fuel_price: Values | None = None,
    vary: Mapping[str, Values] | Iterable[tuple[str, Values]] = (),
    *,
    model: Model = "hourly",
    objective: Objective | None = None,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    quick: bool = False,
    fixed: bool = False,
    one_at_a_time: bool = False,
    break_evens: bool | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    save: bool = False,
    out: Out = None,
    resume: bool = False,
    report: bool = True,
    progress: Callable[[StudyProgress], None] | None = None,
) -> Study:
    """The proven optimum at every combination of the values: numbers, or text such as "0.8:2.4:9".

    `vary` maps dotted keys to values. `fixed` re-prices the case's [design], or else its optimum.
    `break_evens` finds all or none; by default, those of the variables swept. `time_limit` is for each solve.
    With `save`, `out` or `resume`, the work goes into a run folder as it is done.
    """
    case = as_case(case)
    given = [
        (key, values) for key, values in ((BUDGET, budget), (FUEL_PRICE, fuel_price)) if values is not None
    ]
    given += vary.items() if isinstance(vary, Mapping) else vary
    faults = list(worker_faults(workers, scheduler))
    gathered(lambda: check_options(model, objective, gap, time_limit), faults)
    fuel_key = swept_fuel(case, (name for name, _ in given))
    axes = gathered(lambda: read_axes(case, given, one_at_a_time, fuel_key), faults) or []
    if not given and not break_evens:
        faults.append(
            Fault("sweep", "Nothing is varied.", "Give --budget, --fuel-price, --vary or --break-evens.")
        )
    if fixed and (design := case.settings.design):
        gathered(lambda: built(case, design, "design"), faults)
    if faults := [*faults, *_idle_axes(case, axes, fixed)]:
        raise InputError(*faults)

    setup = Setup(case, model, objective or case.settings.objective, gap, time_limit, quick, fuel_key)
    plan = _Sweep(setup, axes, fixed, one_at_a_time, break_evens, _files(case, axes))
    grid = [(axis.key, axis.values) for axis in axes]
    inputs = {"the grid": grid, "the sweep's options": (fixed, one_at_a_time, break_evens)}
    tally = Tally(sum(part.size for part in plan.slices()), progress)
    running = RunOptions(workers, scheduler, save, out, resume, report)
    width = tally.total + 2 * len(plan.break_even_jobs())
    return running.conduct("sweep", setup, inputs, tally, plan.run, width)


def _idle_axes(case: Case, axes: list[Axis], fixed: bool) -> Iterator[Fault]:
    """A variable that cannot move the answer would give a flat line that looks like a finding."""
    for axis in axes:
        table = key_path(axis.key)[0]
        if table == "pin" and fixed:
            remedy = (
                f"Give the case a [design] and vary design.{axis.key.partition('.')[2]}, or drop --fixed."
            )
            yield Fault(axis.key, "Pins have no effect with --fixed.", remedy)
        elif table == "design" and not (fixed and case.settings.design):
            remedy = (
                f"Add --fixed and a [design], or vary pin.{axis.key.partition('.')[2]} to optimise the rest."
            )
            yield Fault(
                axis.key, "This key has an effect only with --fixed, in a case that has a [design].", remedy
            )
        elif table in ("designs", "format"):
            yield Fault(axis.key, "This key has no effect on a sweep.", "Vary another key.")


def _files(case: Case, axes: list[Axis]) -> dict[str, Variant]:
    """For each variable, the files that a change to it reads again: read once, and shared by all points."""
    return {axis.key: packed(case, {axis.key: axis.anchor}) for axis in axes}


@dataclass(frozen=True)
class _Sweep:
    setup: Setup
    axes: list[Axis]
    fixed: bool
    one_at_a_time: bool
    break_evens: bool | None
    packs: dict[str, Variant]

    def run(self, engine: Engine) -> Document:
        held = self._held(engine) if self.fixed else {}
        if held.get("reason"):
            return self._document([], [], held) | {"status": "infeasible", "reason": held["reason"]}
        extras = self.break_even_jobs()
        jobs = (
            Repricing(part, self.setup, engine.tally, held.get("design"))
            if self.fixed
            else Optimising(part, self.setup, engine.tally)
            for part in self.slices()
        )
        found = engine.run(itertools.chain(extras, (job.rows() for job in jobs)))
        points = [row for rows in found[len(extras) :] for row in rows]
        if all(point["status"] == "error" for point in points):
            raise Futile(*(Fault("", why) for why in list(dict.fromkeys(p["reason"] for p in points))[:5]))
        return self._document(points, [row for rows in found[: len(extras)] for row in rows], held)

    def slices(self) -> Iterator[Slice]:
        values = {axis.key: axis.values for axis in self.axes}
        others = [axis for axis in self.axes if axis.key not in COLUMNS]
        if not self.one_at_a_time:
            for chosen in itertools.product(*(axis.values for axis in others)):
                changes = {axis.key: value for axis, value in zip(others, chosen, strict=True)}
                yield self._slice(changes, values, changes)
            return
        own = {axis.key: axis.own for axis in others}
        yield self._slice({}, {}, own | {"varied": None})
        for axis in self.axes:
            labels = own | {"varied": axis.column}
            if axis.key in COLUMNS:
                yield self._slice({}, {axis.key: axis.values}, labels)
            else:
                yield from (self._slice({axis.key: v}, {}, labels | {axis.key: v}) for v in axis.values)

    def break_even_jobs(self) -> list[Job[list[Row]]]:
        case, swept = self.setup.case, {axis.key for axis in self.axes}
        every = self.break_evens
        if every is False or (self.fixed and not every):
            return []
        trackers = [
            mount.name for mount in finding.trackers(case) if every or _moves_price(case, swept, mount.name)
        ]
        jobs = [
            (BUDGET in swept, finding.least_budget(case.settings.currency, next(self.slices()).prices)),
            (FUEL_PRICE in swept, finding.fuel_price()),
            (DISCOUNT_RATE in swept, finding.discount_rates(case.timeline.discount_rate)),
            (bool(trackers), finding.tracker_prices(trackers)),
        ]
        return [job for wanted, job in jobs if wanted or every]

    def _slice(
        self, changes: dict[str, float], values: Mapping[str, tuple[float, ...]], labels: Row
    ) -> Slice:
        case = self.setup.case
        files = dict.fromkeys(file for key in changes for file in self.packs[key].files)
        budgets = values.get(BUDGET, (case.requirements.budget,))
        prices = values.get(FUEL_PRICE, (getattr(case.economics, self.setup.fuel_key),))
        return Slice(Variant(tuple(changes.items()), tuple(files)), budgets, prices, labels)

    def _held(self, engine: Engine) -> dict[str, Any]:
        """Nothing where the design itself is varied."""

        def job() -> Job[dict[str, Any]]:
            return (yield [Hold(Variant())])[0]

        if any(key_path(axis.key)[0] == "design" for axis in self.axes):
            return {}
        (held,) = engine.run([job()])
        if "error" in held:
            raise Futile(Fault("", held["error"]))
        return held

    def _document(self, points: list[Row], break_evens: list[Row], held: dict[str, Any]) -> Document:
        case, designs = self.setup.case, _numbered(points)
        statuses = {point["status"] for point in points}
        source = "design" if case.settings.design else "optimum"
        return {
            "status": "done" if designs else "time_limit" if "time_limit" in statuses else "infeasible",
            "fixed": source if self.fixed else None,
            "one_at_a_time": self.one_at_a_time,
            "baseline_method": DEFAULT_METHOD,
            "axes": [self._described(axis) for axis in self.axes],
            "points": points,
            "designs": designs,
            "break_evens": break_evens,
            "solves": sum(point["solved"] for point in points),
            "warnings": list(
                dict.fromkeys([*case.weather.warnings, *case.load.warnings, *self._cautions(designs, held)])
            ),
        }

    def _described(self, axis: Axis) -> Row:
        return {
            "key": axis.key,
            "column": axis.column,
            "label": self._label(axis),
            "values": list(axis.values),
            "own": axis.own,
            "anchor": axis.own if self.one_at_a_time else axis.anchor,
        }

    def _label(self, axis: Axis) -> str:
        case, key = (
            self.setup.case,
            f"economics.{self.setup.fuel_key}" if axis.key == FUEL_PRICE else axis.key,
        )
        if key == FUEL_PRICE and case.economics.propane_price is not None:
            return f"Diesel and petrol price, {case.settings.currency}/L"
        return axis_label(key, case.settings.currency)

    def _cautions(self, designs: list[Row], held: dict[str, Any]) -> Iterator[str]:
        case = self.setup.case
        used = {value for design in designs for value in design.values() if isinstance(value, str)}
        if any(product.indicative and product.name in used for product in case.catalogue.products()):
            yield "Prices from the shipped catalogue are indicative, not quotations."
        swept, propane = {axis.key for axis in self.axes}, case.economics.propane_price
        if FUEL_PRICE in swept and propane is not None and "economics.propane_price" not in swept:
            yield (
                "The fuel price here is that of propane, because only propane generators are considered."
                if self.setup.fuel_key == "propane_price"
                else (
                    f"The swept fuel price does not apply to propane, which stays at {propane:.3g} "
                    f"{case.settings.currency} a litre. To sweep that price, vary economics.propane_price."
                )
            )
        if case.weather.estimated:
            yield from case.weather.warnings
        elif case.weather.synthetic:
            yield "The hourly weather is synthetic, made from mean values."
        if self.setup.model == "monthly":
            yield (
                "The monthly balance uses monthly totals, which hide a cloudy week. Check your choice with "
                "the hourly model."
            )
        if held.get("proven") is False:
            yield "The fixed design is the best that was found, and is not proven optimal."


def _moves_price(case: Case, swept: set[str], tracker: str) -> bool:
    paths = [key_path(key) for key in swept]
    named = (
        keys.find_product(case, path[2]) for path in paths if path[:2] == keys.PRODUCTS and path[3] == "price"
    )
    return [*keys.FACTORS, "mounts"] in paths or any(found and found[1].name == tracker for found in named)


def _numbered(points: list[Row]) -> list[Row]:
    """The distinct designs. Each point is left with the place of its own among them."""
    places: dict[str, int] = {}
    designs: list[Row] = []
    for point in points:
        if design := point["design"]:
            point["design"] = places.setdefault(json.dumps(design), len(places))
            designs += [design] * (len(places) > len(designs))
    return designs
