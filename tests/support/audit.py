"""Attempts to beat the proof of a random case, in each way that a user could find a better design."""

import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from pvopt.inputs.case import with_changes
from pvopt.models import room, wiring
from pvopt.models.assemble import under_each_control
from pvopt.models.equipment import battery
from pvopt.models.evaluation import Evaluation, run_all
from pvopt.models.naming import describe
from pvopt.models.operation import dispatch
from pvopt.models.operation.plant import Plant
from pvopt.models.sources.ac_coupled import new_arrays
from pvopt.models.sun.tilts import TILTS_DEG
from pvopt.solver.drivers import neighbours
from pvopt.solver.effort import Effort
from pvopt.solver.problem import Problem
from pvopt.solver.relaxation.branch_and_bound import Incumbent
from pvopt.solver.search.corners import spared_cycles
from pvopt.solver.search.exhaustive import ExhaustiveSearch
from support.brute_force import is_usual
from support.whole_cases import whole_case

ROUNDING = 1e-7
PROBES = 3
LADDER = 256
MOST_BOXES = 300_000  # for a narrower case. The audited one gets ten times as many.


@dataclass
class Audit:
    seed: int
    status: str = ""
    kind: str = ""
    seconds: float = 0
    tried: int = 0  # designs that pass, and narrower cases
    violations: list = field(default_factory=list)
    milp_ok: bool | None = None
    milp_excess: float | None = None  # its design's objective over the optimum's
    milp_bound: float | None = None  # the same for its bound


def audit(seed, most_kwh=300, **features):
    rng, found = np.random.default_rng([seed, 1]), Audit(seed)
    case, witness = _tight_case(whole_case(seed, most_kwh, **features), rng)
    problem, effort = Problem(case, case.settings.objective), Effort(most_boxes=10 * MOST_BOXES)
    answer = problem.optimise(effort=effort, milp_first=True)
    found.status, found.seconds = answer.status, effort.seconds
    pricing = problem.pricing

    def challenge(what, value):
        found.tried += 1
        if value < answer.lower_bound - ROUNDING * abs(answer.lower_bound):
            found.violations.append(f"{what}: {value:,.2f} is under the bound of {answer.lower_bound:,.2f}")

    if witness:
        challenge("the design of a narrower case", pricing.judge(witness))
    if answer.design:
        found.kind = answer.design.kind
        challenge("the winner itself", pricing.judge(answer.design))
        trials = (
            Evaluation(case, each, "hourly", pricing.value_per_kwh)
            for each in _nearby(problem, answer.design)
        )
        for trial in run_all(trials):
            if not trial.failures:
                challenge(describe(trial.design).model_dump_json(exclude_none=True), pricing.value(trial))
    ways = list(_narrowings(problem, answer.design or witness, rng))
    for place in rng.permutation(len(ways))[:PROBES]:
        challenge(str(ways[place]), _best_under(case, ways[place], answer))
    if answer.milp_error or (answer.design and not answer.milp):
        found.violations.append(f"the MILP gave no answer: {answer.milp_error}")
    if step := answer.milp:
        trial = Evaluation(case, step.design, "hourly", pricing.value_per_kwh)
        found.milp_ok = not trial.failures
        if answer.design:
            found.milp_excess = pricing.value(trial) / answer.value - 1
            found.milp_bound = step.lower_bound / answer.value - 1
            if found.milp_bound > ROUNDING:
                found.violations.append(f"the MILP's bound is {found.milp_bound:.2%} above the optimum")
    return found


def _tight_case(case, rng):
    """Solve with a pin, often on a generator under the peak. Allow little more money or area than that."""
    small = [each for each in case.catalogue.generators if 0.2 < each.power_kw / case.demand.peak_kw < 1]
    if small and case.requirements.generator != "none" and rng.random() < 0.6:
        pin = {"pin.generator": rng.choice([each.name for each in small])}
    else:
        pin = {"pin.module": rng.choice([each.name for each in case.catalogue.modules])}
    narrow = with_changes(case, pin | {"economics.discount_rate": rng.choice([0.08, 0.3])})
    design = Problem(narrow).optimise(0.02, Effort(most_boxes=MOST_BOXES)).design
    if design is None:
        return case, None
    limits = {
        "requirements.budget": Evaluation(case, design).flows.initial_cost * rng.uniform(1, 1.03),
        "requirements.max_area_m2": sum(each.area_m2 for each in new_arrays(design)) * rng.uniform(1, 1.05),
    }
    return with_changes(
        case, {key: float(value) for key, value in limits.items() if rng.random() < 0.6}
    ), design


def _best_under(case, changes, answer):
    """Seek only what would beat the bound, which is far quicker than a solve.

    A pin or an exclusion can open a design that the wider case leaves out. The proof does not cover that one.
    """
    incumbent = Incumbent(0, design=answer.design, value=answer.lower_bound if answer.design else math.inf)
    narrower = Problem(with_changes(case, changes), case.settings.objective)
    found = ExhaustiveSearch(narrower.space, narrower.corners, incumbent, Effort(most_boxes=MOST_BOXES)).run()
    return found.value if not found.design or is_usual(case, found.design) else math.inf


def _narrowings(problem, design, rng):
    case, wanted, catalogue = problem.case, problem.case.requirements, problem.case.catalogue
    yield {"requirements.max_depth_of_discharge": round(wanted.max_depth_of_discharge - 0.1, 2)}
    yield {"requirements.max_voltage_drop": 0.75 * wanted.max_voltage_drop}
    yield {"requirements.autonomy_days": wanted.autonomy_days + 0.2}
    yield {"pin.module": rng.choice([each.name for each in catalogue.modules])}
    if case.grid:  # with non-essential loads, leaving the grid is not on offer
        modes = ["solar_first", "grid_first", "none"][: 3 - case.demand.has_nonessential]
        yield {"pin.grid_mode": str(rng.choice(modes))}
    if design is None:
        return
    named = describe(design)
    for part in ("module", "controller", "battery", "inverter", "generator", "turbine"):
        if (name := getattr(named, part)) not in (None, "none"):
            yield {"exclude": [name]}
    if design.array:
        # With so little left open, no array is dropped for being dominated.
        held = ("bus_voltage_v", "module", "battery", "batteries", "inverter", "generator", "mount")
        yield {f"pin.{key}": getattr(named, key) for key in held} | {"pin.tilt_deg": named.tilt_deg}
        yield {"pin.modules": named.modules + int(rng.choice([0, 1, 2]))}
        yield {"requirements.max_area_m2": 0.99 * design.array.area_m2}
    yield {"requirements.budget": 0.995 * Evaluation(case, design).flows.initial_cost}


def _nearby(problem, design):
    """One change away, under every control; and at every tilt and with every cable, under its own."""
    case, offer, found = problem.case, problem.offer, [design]
    for _, other in neighbours(case, design):
        depths = (
            battery.depths(other.bank.battery, room.deepest(case, other.bank.battery)) if other.bank else []
        )
        found += [other] * (not other.bank or other.bank.depth_of_discharge in depths)
    yield from (each for other in found for each in under_each_control(case, other, offer.pin))
    if not (array := design.array):
        return
    if array.orientation.kind == "fixed":
        tilted = (replace(array, orientation=case.sun.orientation("fixed", tilt)) for tilt in TILTS_DEG)
        yield from (replace(design, array=each) for each in tilted)
    layout, units = array.layout, design.inverters
    for pv, link, feed, more in itertools.product(
        offer.wires("pv", wiring.pv_run(case, layout.module, layout.in_series)),
        offer.wires("battery", wiring.battery_run(case, units.inverter)) if units else [None],
        offer.feeds(design.bus_voltage_v, units),
        (0, 1),
    ):
        wired = replace(array, layout=replace(layout, wire=pv), strings=array.strings + more)
        if layout.built_in:
            wired = replace(wired, controllers=min(units.count, wired.strings))
        yield replace(
            design,
            array=wired,
            inverters=units and replace(units, wire=link),
            ac_wire=feed.ac,
            dc_feed=feed.dc,
        )


def luck(case, design, scale):
    """Among ever weaker plants about a design with its array scaled: the most allowance that is used."""
    plant = Plant(case, design)
    plants = np.repeat(plant.stages[None], LADDER, axis=0)
    plants["pv_kw"] *= scale * np.linspace(1.03, 0.97, LADDER)[:, None]
    plants["efficiency"] *= np.linspace(1.002, 0.998, LADDER)[:, None]
    plants["other_profile"] = 1
    profiles = np.array([plant.profile, 0 * plant.profile if plant.other_kw is None else plant.other_kw])
    totals = dispatch.simulate(plants, np.zeros(LADDER, int), profiles, dispatch.conditions(case))
    costed = totals[:, : case.demand.costed]
    kwh, starts = costed[..., dispatch.GENERATOR_KWH], costed[..., dispatch.STARTS].clip(min=1)
    mean_kwh, allowed_kwh = (
        kwh.mean(axis=1),
        (kwh * (spared_cycles(starts) / starts).clip(max=1)).mean(axis=1),
    )
    least_after = np.minimum.accumulate(mean_kwh[::-1])[::-1]
    return float(((mean_kwh - least_after) / allowed_kwh.clip(min=1e-9)).max())
