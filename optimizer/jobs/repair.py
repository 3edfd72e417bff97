"""A hand-sized design that fails, mended as a person would mend it: with as few changes as will do."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from pvopt.models.assemble import best_controlled
from pvopt.models.case import Case, tweaked
from pvopt.models.design import Design
from pvopt.models.evaluation import Evaluation
from pvopt.models.naming import describe
from pvopt.models.settings import DesignSettings, Model
from pvopt.solver.effort import Effort
from pvopt.solver.options.offer import LeastSizes
from pvopt.solver.problem import Problem

# The keys of a design that a repair always chooses afresh, and those that it may.
COUNTS: tuple[str, ...] = (
    "modules",
    "modules_in_series",
    "strings",
    "mount_units",
    "controllers",
    "controller_strings",
)
COUNTS += ("controller_modules_in_series", "batteries", "battery_strings", "inverters")
COUNTS += ("generators", "generators_at_once")
SETTINGS = ("dispatch", "start_soc", "setpoint", "grid_reserve", "cables")
ELECTRONICS = ("controller", "inverter")
BATTERY = ("battery", "depth_of_discharge", "bus_voltage_v")
BY_THE_BANK = ("autonomy", "battery_current", "battery_surge")
MOST_BOXES = 300_000  # for each step: a few seconds, and far more than most need
MORE_CONTROLLERS = 2  # beyond so many more, a person takes a larger controller
MODEST, WORTH_CHANGING = 1.25, 0.95  # of the initial cost before the repair, and of the lifecycle cost


class Step(NamedTuple):
    """One way to mend a design. Unless it may shrink, nothing gets smaller, and the least money is added."""

    free: tuple[str, ...] = ()
    few_controllers: bool = False
    may_shrink: bool = False  # as a budget or a roof may demand; the lifecycle cost then decides


OTHER_BATTERY, EVERYTHING = Step((*ELECTRONICS, *BATTERY)), tuple(DesignSettings.model_fields)
STEPS = (
    Step(few_controllers=True),
    Step(ELECTRONICS, few_controllers=True),
    OTHER_BATTERY,
    Step(EVERYTHING),
    Step(ELECTRONICS, may_shrink=True),
    Step((*ELECTRONICS, *BATTERY, "generator"), may_shrink=True),
)


def repaired(case: Case, design: Design, model: Model, effort: Effort) -> Design | None:
    """By the first step that gives a design. Where that adds much, the next step may do clearly better.

    None where no step gives one, or time is up.
    """
    before = Evaluation(case, design, model)
    if not before.failures:
        return design
    if larger := _with_more_batteries(before):
        return larger
    step, first = next(_by_each_step(before, effort), (None, None))
    if first is None:
        return None
    if step and step.few_controllers and first.flows.initial_cost > MODEST * before.flows.initial_cost:
        second = _mended(before, OTHER_BATTERY, effort)
        if second and second.flows.lifecycle_cost < WORTH_CHANGING * first.flows.lifecycle_cost:
            return second.design
    return first.design


def _with_more_batteries(before: Evaluation) -> Design | None:
    """The commonest repair needs no search: these limits are in proportion to the number of strings."""
    case, design, bank = before.case, before.design, before.design.bank
    if not bank or not all(check.name in BY_THE_BANK and check.value for check in before.failures):
        return None
    growth = max(max(check.value / check.limit, check.limit / check.value) for check in before.failures)
    design = replace(design, bank=replace(bank, strings=math.ceil(growth * bank.strings)))
    design = best_controlled(case, design, case.settings.pin) if before.model == "hourly" else design
    return None if replace(before, design=design).failures else design


def _by_each_step(before: Evaluation, effort: Effort) -> Iterator[tuple[Step, Evaluation]]:
    too_large = any(check.name in ("budget", "area") for check in before.failures)
    for step in STEPS:
        if (step.may_shrink or not too_large) and (found := _mended(before, step, effort)):
            yield step, found


def _mended(before: Evaluation, step: Step, effort: Effort) -> Evaluation | None:
    if effort.out_of_time:
        return None
    case, design, model = before.case, before.design, before.model
    sizes = LeastSizes() if step.may_shrink else LeastSizes.of(design)
    problem = Problem(_narrowed(case, design, step), "cost" if step.may_shrink else "outlay", model, sizes)
    found = problem.optimise(0.005 * step.may_shrink, effort.side_job(MOST_BOXES)).design
    if found is None:
        return None
    return replace(
        before, design=best_controlled(case, found, case.settings.pin) if model == "hourly" else found
    )


def _narrowed(case: Case, design: Design, step: Step) -> Case:
    """The case with the design's own choices pinned, but for those that the step sets free."""
    pin, named = case.settings.pin, describe(design)
    free: dict[str, Any] = {key: getattr(pin, key) for key in (*SETTINGS, *step.free)} | dict.fromkeys(COUNTS)
    if design.on_grid:
        free["grid_mode"] = pin.grid_mode
    exclude = case.settings.exclude
    if design.bank and "battery" in step.free and "module" not in step.free:
        own = design.bank.battery
        least_kwh = 0 if step.may_shrink else own.energy_kwh
        batteries = case.catalogue.batteries
        exclude += tuple(
            b.name for b in batteries if b.chemistry != own.chemistry or b.energy_kwh < least_kwh
        )
    changes = {"pin": named.model_copy(update=free), "exclude": exclude}
    case = replace(case, settings=case.settings.model_copy(update=changes))
    case = tweaked(case, "system", coupling="any" if design.is_ac_coupled else "dc")
    if not step.few_controllers:
        return case
    most = min((named.controllers or 0) + MORE_CONTROLLERS, case.system.max_controllers)
    return tweaked(case, "system", max_controllers=most)
