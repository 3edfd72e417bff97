"""Every design of a small case, and the best of them by the evaluator."""

import itertools
import math
from dataclasses import replace
from functools import cache

import pytest

from pvopt.models import room, wiring
from pvopt.models.assemble import assemble, under_each_control
from pvopt.models.choosing import orientations
from pvopt.models.design import Array, Bank, DcFeed, Design, Genset, Group, Inverters, Layout
from pvopt.models.equipment import battery, strings
from pvopt.models.equipment.cables import Wire
from pvopt.models.evaluation import Evaluation, run_all
from pvopt.models.limits import group_checks
from pvopt.models.naming import describe
from pvopt.models.operation import dispatch
from pvopt.models.settings import DesignSettings
from pvopt.models.sources.ac_coupled import AcArray
from pvopt.models.sources.existing import existing_array
from pvopt.models.sources.wind import Wind
from pvopt.solver.problem import Problem
from support.solving import searched_alone


def all_designs(case, model):
    """With each number of each turbine and with none, on the grid and off it."""
    counts = range(1, case.settings.wind.max_turbines + 1) if case.settings.wind else []
    winds = [(), *((Wind(unit, count),) for unit in case.catalogue.turbines for count in counts)]
    lead = Wire(min(case.catalogue.cables, key=lambda cable: cable.price))
    if case.grid and not case.demand.dc.peak_kw:
        yield Design(None, grid_reserve=1)
    for plain in (each for each in _plain_designs(case, model) if is_usual(case, each)):
        more = [wind + ac for wind in winds for ac in _ac_arrays(case, plain, lead)] if plain.bank else [()]
        for design in (replace(plain, sources=plain.sources + each) for each in more):
            may_leave = not (case.grid and case.demand.has_nonessential)
            if may_leave and (case.demand.ac.peak_kw or design.genset or not design.inverters):
                yield design
            if case.grid and not design.bank:
                yield replace(design, grid_reserve=1)
            elif case.grid and design.inverters:
                connected = replace(design, inverters=replace(design.inverters, grid_wire=lead))
                yield from (replace(connected, grid_reserve=level) for level in case.settings.grid.reserves)


def _ac_arrays(case, design, wire):
    """None, and every array whose PV inverters the design's battery inverters could take."""
    yield ()
    units, faces = design.inverters, case.settings.site.faces
    most_kw = units.count * units.inverter.max_ac_pv_w / 1000 if units else 0
    stands = [(each, facing) for each in case.mounts for facing in orientations(case, each, None)]
    for unit, panel in itertools.product(case.catalogue.pv_inverters, case.catalogue.modules):
        groups = _groups(case, 0, panel, strings.pv_inputs(unit, faces), 1, [wire], None)
        numbers = range(1, int(most_kw / unit.power_kw) + 1) if case.system.coupling != "dc" else []
        for group, number, stand in itertools.product(groups, numbers, stands):
            yield (AcArray(unit, number, Array(group.layout, number * group.strings, number, *stand), wire),)


def _gensets(case, wire):
    """Up to `max_generators`. All but any spare run together, and two may also take turns."""
    spare = case.requirements.spare_generator
    for unit in case.catalogue.generators if case.requirements.generator != "none" else []:
        for count in range(1, (case.system.max_generators or 1 + spare) + 1):
            ways = {count - spare} | ({1} if count == 2 else set())
            yield from (Genset(unit, wire, count, at_once) for at_once in ways - {0})


def is_usual(case, design):
    """Whether it is none of the designs that the manual says are left out. The case has no pins."""
    bank, array, units, catalogue = design.bank, design.array, design.inverters, case.catalogue
    if bank is None:
        return True
    bus_v, owned, faces = design.bus_voltage_v, case.settings.owned, case.settings.site.faces

    def blocks_in_series(unit):
        in_series = battery.in_series(unit, bus_v) > 1 and unit.name not in owned
        return in_series and unit.chemistry == "lithium" and unit.voltage_v < 40 and unit.min_series == 1

    fitting = [unit for unit in catalogue.batteries if battery.in_series(unit, bus_v)]
    if blocks_in_series(bank.battery) and not (
        case.system.series_lithium or all(map(blocks_in_series, fitting))
    ):
        return False
    if array is None:
        return True
    layout = array.layout
    if layout.built_in:
        return units.inverter.mppts > 1 or units.count % faces == 0
    owns_controllers = any(each.name in owned for each in catalogue.controllers)
    if units and not owns_controllers and _takes_strings(case, units.inverter, layout.wire):
        return False
    wasteful = layout.controller.kind == "pwm" and layout.in_series * layout.module.vmp_v > 1.75 * bus_v
    return not wasteful or layout.controller.name in owned


@cache
def _takes_strings(case, unit, wire):
    """Whether one such inverter has an input for each face, and takes a string on each."""
    faces = case.settings.site.faces
    return unit.mppts >= faces and any(
        group.strings == faces
        for panel in case.catalogue.modules
        for group in _groups(
            case, unit.bus_voltage_v, panel, strings.built_in(unit, faces), 1, [wire], None, 30
        )
    )


def _plain_designs(case, model):
    """Every count and length up to the hard limits. Nothing is dropped for being dear or weak."""
    catalogue, ac, dc = case.catalogue, case.demand.ac.peak_kw, case.demand.dc.peak_kw
    wires = [Wire(each) for each in catalogue.cables]
    short = min(wires, key=lambda wire: wire.cable.price)  # on the runs whose loss is not modelled
    gensets = list(_gensets(case, short))
    yield from (Design(feed, genset=genset) for feed in wires for genset in gensets if not dc)
    for bus_v, units in _inverter_sets(case, wires):
        stacked = units and units.inverter.stacks
        banks = [bank for bank in _banks(case, bus_v) if not stacked or bank.voltage_v == bus_v]
        old = None if stacked else existing_array(case, bus_v)
        for ac_wire, dc_wire, array, bank, existing in itertools.product(
            wires if ac else [None],
            wires if dc else [None],
            [None, *_arrays(case, bus_v, units, wires, short)] if banks else [],
            banks,
            {None, old},
        ):
            parts = {
                "dc_feed": dc_wire and DcFeed(bus_v, dc_wire),
                "sources": (existing,) if existing else (),
            }
            if ac or not units or case.grid:
                yield Design(ac_wire, array, bank, units, **parts)
            for genset in gensets if units and units.inverter.charger_a else []:
                hybrid = Design(ac_wire, array, bank, units, genset, **parts)
                yield from (
                    under_each_control(case, hybrid, DesignSettings()) if model == "hourly" else [hybrid]
                )


def _inverter_sets(case, wires):
    if not case.demand.ac.peak_kw:
        yield from ((bus_v, None) for bus_v in (12, 24, 48))
    stacks_v = {
        n * unit.voltage_v for unit in case.catalogue.batteries for n in range(1, unit.max_series + 1)
    }
    for unit in (each for each in case.catalogue.inverters if not (each.stacks and case.demand.dc.peak_kw)):
        for each in [unit.on_stack(volts) for volts in stacks_v] if unit.stacks else [unit]:
            for count, wire in itertools.product(range(1, unit.max_parallel + 1), wires):
                yield each.bus_voltage_v, Inverters(each, count, wire)


def _banks(case, bus_v):
    for unit in case.catalogue.batteries:
        for depth in battery.depths(unit, room.deepest(case, unit)):
            if length := battery.in_series(unit, bus_v):
                yield from (Bank(unit, length, count, depth) for count in range(1, unit.max_parallel + 1))


def _arrays(case, bus_v, units, wires, link):
    stands = [(each, facing) for each in case.mounts for facing in orientations(case, each, None)]
    for panel in case.catalogue.modules:
        controllers = range(1, case.system.max_controllers + 1)
        separate = [
            group
            for unit, count in itertools.product(case.catalogue.controllers, controllers)
            for group in _groups(case, bus_v, panel, unit, count, wires, link)
            if group.strings >= count
        ]
        wired = [(group, None) for group in separate]
        if units and units.inverter.mppts:
            own = list(
                _groups(
                    case,
                    bus_v,
                    panel,
                    strings.built_in(units.inverter, case.settings.site.faces),
                    units.count,
                    wires,
                    None,
                )
            )
            wired += [(group, None) for group in own]
            tracking = [group for group in separate if group.layout.controller.kind == "mppt"]
            wired += itertools.product(_full(case, own, units.count), tracking)
        for (first, overflow), stand in itertools.product(wired, stands):
            if not first.strings % case.settings.site.faces:
                yield Array(first.layout, first.strings, first.controllers, *stand, overflow)


def _groups(case, bus_v, panel, unit, count, wires, link, longest=6):
    """The evaluator's own checks say which stringings are sound. An odd count of strings is left in."""
    sizing = wiring.sizing(case, case.mounts[0].kind)
    for length, wire in itertools.product(range(1, longest + 1), wires):
        for number in itertools.count(1):
            group = Group(Layout(panel, length, unit, wire, link), number, min(count, number))
            if any(
                not each.ok and "faces" not in each.name for each in group_checks(case, group, sizing, bus_v)
            ):
                break
            yield group


def _full(case, own, count):
    """With as many modules as the inputs take, in the longest strings that do so, less any odd string."""

    def fullness(group):
        return group.strings * group.layout.in_series, group.layout.in_series

    most = max(map(fullness, own), default=None)
    for group in (each for each in own if fullness(each) == most):
        if (number := group.strings - group.strings % case.settings.site.faces) >= count:
            yield Group(group.layout, number, count)


def agrees_with_brute_force(case, seed):
    """The MILP's bound lies under it, and the solve and the exhaustive search alone both reach it."""
    problem, truth = Problem(case, case.settings.objective), brute_force(case)
    if truth is not None and case.settings.objective == "npv":
        truth = problem.pricing.full_earnings - truth
    first = problem.optimise(0, milp_first=True)
    assert first.milp_error is None, seed
    assert truth is None or first.milp.lower_bound <= truth + 1e-7 * abs(truth), seed
    for answer in (first, searched_alone(Problem(case, problem.goal), 0)):
        assert answer.value == pytest.approx(math.inf if truth is None else truth, rel=1e-7), seed
    if answer.design:
        assert answer.value == pytest.approx(problem.pricing.judge(answer.design), rel=1e-9), seed
        assert assemble(case, describe(answer.design)) == answer.design, seed
    return answer.design


def brute_force(case, model="hourly"):
    """The least lifecycle cost or the greatest NPV; None where no design passes."""
    trials = run_all(
        Evaluation(case, design, model, case.economics.tariff) for design in all_designs(case, model)
    )
    sign, best = -1 if case.settings.objective == "npv" else 1, math.inf
    for trial in trials:
        unmet = trial.operation.totals[:, dispatch.WORST_UNMET_KWH] / case.demand.kwh
        unmet *= case.demand.required
        if unmet.max() <= case.requirements.max_unmet_fraction + 1e-6:  # or it is not worth pricing
            score = sign * (trial.flows.npv if sign < 0 else trial.flows.lifecycle_cost)
            best = score if score < best and not trial.failures else best
    return sign * best if best < math.inf else None
