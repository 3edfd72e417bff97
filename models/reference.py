"""Supplies to measure a design against: a generator alone, any design without sun, or the grid."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from pvopt.models import wiring
from pvopt.models.case import Case, per_case, unsubsidised
from pvopt.models.control import barred_hours, gensets, site_kw
from pvopt.models.design import GRID_FIRST, Design, Genset
from pvopt.models.equipment.generator import GASES_PER_LITRE, Gases, fuel_l
from pvopt.models.equipment.products import Generator
from pvopt.models.evaluation import Evaluation, Reference, run_all
from pvopt.models.grid import gases_per_kwh, hourly_prices
from pvopt.models.loads.load import NO_PART, WHOLE
from pvopt.models.operation.lanes import LANES
from pvopt.models.records import MONTH_OF_HOUR, Floats
from pvopt.models.settings import DesignSettings, Grid, Requirements
from pvopt.models.source_settings import Tariff
from pvopt.models.sources import UNIT_SOURCES

# Assumed: the mean load, over a generator's rating, under which it makes no likely yardstick.
LIGHT_LOAD, TINY_LOAD = 0.25, 0.05  # alone, and with a battery


def grid_bill(grid: Grid, hourly_kw: Floats) -> float:
    """A year's energy and demand charges."""
    prices = hourly_prices(grid.price or 0, grid)
    peaks_kw = sum(hourly_kw[month == MONTH_OF_HOUR].max() for month in range(12))
    return float(prices @ hourly_kw + grid.demand_charge * peaks_kw)


def least_fuel_l(case: Case, generator: Generator) -> float:
    """What a generator that carries the load alone burns in the lightest year, at least."""
    load_kw = case.demand.hourly_kw
    barred = (barred_hours(case, generator) >> (np.arange(load_kw.shape[1]) % 24)) & 1
    running = (load_kw > 1e-6) & (barred == 0)
    kwh = (running * np.maximum(load_kw, generator.min_load * site_kw(case, generator))).sum(axis=1)
    return float(fuel_l(generator.no_load_l_per_h, generator.fuel_l_per_kwh, running.sum(axis=1), kwh).min())


def cheapest_alone(
    trials: Iterable[Evaluation], cost: Callable[[Evaluation], float], per_fuel_money: float
) -> Evaluation | None:
    """The best of some generator-only designs of one case. None where they all fail.

    `per_fuel_money` is what a yearly fuel bill of 1 adds to the cost. With it, sets that are far too large
    need not be simulated.
    """
    best, best_cost, least_costs, hopeful = None, math.inf, dict[str, float](), []
    for trial in trials:
        case, genset = trial.case, trial.design.genset
        if genset and genset.at_once * (unit := genset.generator).power_kw >= case.demand.peak_kw:
            if unit.name not in least_costs:
                fuel_money = case.timeline.price_per_l(unit.fuel) * least_fuel_l(case, unit)
                least_costs[unit.name] = per_fuel_money * fuel_money
            hopeful.append((least_costs[unit.name], trial))
    hopeful.sort(key=lambda pair: pair[0])
    while block := [trial for least, trial in hopeful[:LANES] if least < best_cost]:
        for trial in run_all(block):  # a block takes no longer to simulate than one design
            if (found := cost(trial)) < best_cost and not trial.failures:
                best, best_cost = trial, found
        del hopeful[:LANES]
    return best


@per_case
def generator_alone(case: Case) -> Design | None:
    """The cheapest generator in the whole catalogue that carries the load by itself. None serves DC."""
    case = plain(case)
    timeline = case.timeline
    feeds = [] if case.demand.dc.peak_kw else case.wires(wiring.load_run(case))
    designs = [
        Design(feed, genset=genset)
        for generator in case.catalogue.generators
        for lead in case.wires(wiring.generator_run(case, generator))[:1]
        for genset in gensets(case, case.settings.pin, generator, lead)
        for feed in feeds
    ]
    rising = timeline.fuel_rise * timeline.prices * timeline.discount
    trials = (Evaluation(case, design) for design in designs)
    best = cheapest_alone(trials, lambda trial: trial.flows.lifecycle_cost, rising[1:].sum())
    return best.design if best else None


@per_case
def plain(case: Case) -> Case:
    """The case off the grid, without the subsidy and the wishes that belong to the solar project."""
    (running, starting), spare = case.drop_limits, case.requirements.spare_generator
    changes: dict[str, object] = {
        "requirements": Requirements(
            max_voltage_drop=running, max_start_voltage_drop=starting, spare_generator=spare
        ),
        "system": case.system.model_copy(update={"quiet_hours": None}),
        "pin": DesignSettings(
            bus_voltage_v=case.settings.pin.bus_voltage_v if case.demand.dc.peak_kw else None
        ),
        "exclude": (),
        "grid": None,
        **{kind.flow: None for kind in UNIT_SOURCES},
        "design": None,
        "designs": {},
        "economics": case.economics,
    }
    return unsubsidised(replace(case, settings=case.settings.model_copy(update=changes)))


def emitted(run: Evaluation) -> Gases:
    """In the mean project year."""
    genset, grid, found = run.design.genset, run.case.grid, Gases(0, 0, 0)
    if genset:
        found = GASES_PER_LITRE[genset.generator.fuel].times(float(run.yearly_fuel_l.mean()))
    if grid:
        found = found.plus(gases_per_kwh(grid.settings).times(float(run.yearly_grid_kwh.mean())))
    return found


def _as_reference(run: Evaluation) -> Reference | None:
    if not (served_kwh := float(run.flows.served_kwh[1:].mean())):
        return None
    return Reference(run.flows.lcoe or 0, emitted(run).times(1 / served_kwh), run.design, is_unlikely(run))


def is_unlikely(run: Evaluation) -> bool:
    """Nobody runs a generator that mostly idles, or buys one with a battery for so small a load."""
    if not (genset := run.design.genset):
        return False
    load_kw = run.case.demand.hourly_kw[0]
    if run.design.bank:
        return bool(load_kw.mean() < TINY_LOAD * genset.generator.power_kw)
    return bool(load_kw[load_kw > 0].mean() < LIGHT_LOAD * genset.generator.power_kw)


def spent_reference(case: Case, per_year: float) -> Reference:
    """What the owner pays for the first year's load. It rises with inflation, and with the load."""
    grid = case.grid
    nonessential_kwh = grid.nonessential_kw[0] @ grid.on if grid else 0
    return Reference(per_year / (case.demand.kwh[0] + nonessential_kwh), None)


def fuelled_reference(case: Case, design: Design | None) -> Reference | None:
    return _as_reference(Evaluation(plain(case), design)) if design else None


@per_case
def today(case: Case) -> Evaluation:
    """The grid as it is. Its outages fall to a generator that is owned, or for a "mix" to the cheapest."""
    mixed, owned, bare = case.economics.reference == "mix", case.settings.owned, plain(case)
    bare = replace(bare, settings=bare.settings.model_copy(update={"grid": case.settings.grid}))
    if case.demand.dc.peak_kw:  # through a mains adapter
        bare = replace(bare, load=replace(case.load, ac=WHOLE, dc=NO_PART))
    units = [each for each in case.catalogue.generators if each.name in owned]
    runs = run_all(
        Evaluation(bare, Design(feed, genset=Genset(generator, lead), grid_reserve=GRID_FIRST))
        for generator in units or (case.catalogue.generators if mixed else ())
        for lead in case.wires(wiring.generator_run(case, generator))[:1]
        for feed in case.wires(wiring.load_run(bare))[:1]
    )
    passing = [run for run in runs if units or not run.failures]
    alone = Evaluation(bare, Design(None, grid_reserve=GRID_FIRST))
    return min(passing, key=lambda run: (len(run.failures), run.flows.lifecycle_cost), default=alone)


def grid_reference(case: Case) -> Reference | None:
    """What the user has today, unless [economics.grid] describes another."""
    own, grid = case.grid, case.economics.grid
    if grid is None or case.economics.reference == "no_pv":
        return _as_reference(today(case)) if own else None
    if case.settings.grid:
        connection = case.settings.grid
        price = grid.price if grid.price is not None else float(np.mean(connection.price))
        unsaid = set(Tariff.model_fields) - grid.model_fields_set
        unset = {name: getattr(connection, name) for name in unsaid}
        grid = grid.model_copy(update=unset | {"price": price})
    demand, timeline = case.demand, case.timeline
    per_kwh = grid_bill(grid, demand.hourly_kw[0] + demand.nonessential_kw[0]) / demand.whole_kwh[0]
    weights = demand.yearly_whole_kwh * (timeline.prices * timeline.discount)[1:]
    rise = float(np.average(timeline.rise(grid.escalation_rate)[1:], weights=weights))
    return Reference(per_kwh * rise, gases_per_kwh(grid))
