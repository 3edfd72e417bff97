"""The MILP's rows for the deficit: the energy that sun and battery bank cannot serve in a year.

Each set of spells gives one lower bound on the deficit, as models/operation/deficit.py derives. See
docs/method/glossary.md for spell and stage.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from pvopt.models.operation.deficit import (
    BEFORE_SPELL,
    CHARGE_LIMITED,
    CLIPPED,
    SHORT,
    SURPLUS,
    hourly_climate,
)
from pvopt.models.records import HOURS
from pvopt.solver.milp.array import most_array, most_own_use_kw
from pvopt.solver.milp.candidates import Candidates
from pvopt.solver.milp.hourly.spells import NIGHTS, Spells
from pvopt.solver.milp.parts import other_sources
from pvopt.solver.relaxation.cuts import Cuts


def add_deficit(model: Any, candidates: Candidates) -> None:
    """Add the deficit's variables. `add_spells` adds the rows that bound them, round by round."""
    b, banks = model.balance, candidates.banks.values()
    b.round_trips = pyo.Set(initialize=sorted({option.figures.round_trip for option in banks}))
    b.climates = pyo.Set(initialize=sorted({option.figures.climate for option in banks}))
    _split_by_round_trip(model, b, candidates, list(b.round_trips))
    b.full_kwh = pyo.Var(b.climates, model.stages, domain=pyo.NonNegativeReals)
    b.deficit_kwh = pyo.Var(model.stages, domain=pyo.NonNegativeReals)
    grid_stages = model.stages if candidates.offer.reserves else []
    b.outage_deficit_kwh = pyo.Var(grid_stages, domain=pyo.NonNegativeReals)
    b.after_sun_kwh = pyo.Var(model.stages, domain=pyo.NonNegativeReals)  # the deficit with no bank at all
    b.energy_balance, b.beyond_the_sun = pyo.Constraint(pyo.Any), pyo.Constraint(pyo.Any)

    @b.Constraint(b.climates, model.stages)
    def depth_of_discharge(b: Any, climate: int, stage: int) -> Any:
        return b.full_kwh[climate, stage] <= delivered_kwh(model, candidates, climate, stage)


def delivered_kwh(model: Any, candidates: Candidates, climate: int, stage: int) -> Any:
    """Return the energy that the full bank delivers, or 0 if the chosen bank has another `climate`.

    A bank's climate is its row in the tables of how the cold affects its capacity and charging.
    """
    alike = ((i, each.figures) for i, each in candidates.banks.items() if each.figures.climate == climate)
    return sum(float(one.delivered_kwh[stage]) * model.bank.strings[i] for i, one in alike)


def add_spells(model: Any, candidates: Candidates, spells: Spells, cuts: Cuts) -> None:
    """Add the row that bounds the deficit over one set of spells.

    At best, the bank brings a full charge into each spell, and returns any surplus less its round-trip loss.
    """
    b, stage, capacity = model.balance, spells.stage, hourly_climate(candidates.offer.case).capacity
    needs = _needs(model, candidates, spells, list(b.round_trips), cuts)
    brought_kwh = sum(spells.sums(capacity[row])[BEFORE_SPELL] * b.full_kwh[row, stage] for row in b.climates)
    deficit_kwh = (b.outage_deficit_kwh if spells.with_grid else b.deficit_kwh)[stage]
    needed_kwh = sum(short + trip * other for trip, short, other in needs)
    b.energy_balance[spells.name] = deficit_kwh >= needed_kwh - brought_kwh
    if spells.name.startswith(NIGHTS):
        b.beyond_the_sun[spells.name] = b.after_sun_kwh[stage] >= sum(short for _, short, _ in needs)


def _needs(
    model: Any, candidates: Candidates, each: Spells, trips: list[float], cuts: Cuts
) -> list[tuple[float, Any, Any]]:
    """Return each round-trip efficiency, with demand less supply in the short hours and in the others."""
    b, case, found = model.balance, candidates.offer.case, []
    ac, dc, loaded, frost, on = map(each.sums, cuts.series[each.stage])
    clipped_h = each.sums(np.ones(HOURS))[CLIPPED]
    charging_h = [each.sums(row)[CHARGE_LIMITED] for row in hourly_climate(case).may_charge]
    others = {name: each.sums(kw) for name, (kw, _) in other_sources(model, candidates, each.stage).items()}
    sun = {
        j: [p.ageing[each.stage].item() * kwh for kwh in each.sums(p.profile)]
        for j, p in candidates.placements.items()
    }
    for trip in trips:
        rows = ((each.figures, model.bank.strings[i]) for i, each in candidates.banks.items())
        banks = [(one, count) for one, count in rows if one.round_trip == trip]
        demand = [
            ac[way] * b.bus_factor[trip]
            + dc[way] * b.dc_factor[trip]
            - sum(kwh[way] * b.other[name, trip] for name, kwh in others.items())
            - (on[way] * b.grid_kw[trip] if each.with_grid else 0)
            + loaded[way] * b.idle_kw[trip]
            + sum((loaded[way] * one.idle_kw + frost[way] * one.heater_kw) * count for one, count in banks)
            for way in (SHORT, SURPLUS, CLIPPED)
        ]
        pv = [sum(kwh[way] * b.kw[j, trip] for j, kwh in sun.items()) for way in (SHORT, SURPLUS)]
        accepted = sum(charging_h[one.climate] * one.charge_kw * count for one, count in banks)
        supply = pv[SURPLUS] + clipped_h * b.clip_kw[trip] + accepted
        found.append((trip, demand[SHORT] - pv[SHORT], demand[SURPLUS] + demand[CLIPPED] - supply))
    return found


def _split_by_round_trip(model: Any, b: Any, candidates: Candidates, trips: list[float]) -> None:
    """Linearise the products of the bank's round-trip efficiency and the other figures of the balance.

    Each figure gets a copy for each efficiency, which is 0 unless the chosen bank has that efficiency.
    """
    inverters = [option.figures for option in candidates.inverters.values()]
    others = other_sources(model, candidates)
    banks = {
        trip: {i: o for i, o in candidates.banks.items() if o.figures.round_trip == trip} for trip in trips
    }
    most_kw = most_array(candidates, lambda each: each.strings[-1] * each.figures.string_kw)
    most_clip_kw = most_array(
        candidates, lambda each: each.controllers[-1] * each.figures.inputs * each.figures.clip_kw
    )
    most_idle_kw = max(row.idle_kw for row in inverters) + most_own_use_kw(candidates)
    b.kw = pyo.Var(list(candidates.placements), trips, domain=pyo.NonNegativeReals)
    b.grid_kw = pyo.Var(trips, bounds=(0, max(row.grid_kw / row.efficiency for row in inverters)))
    b.other = pyo.Var(list(others), trips, domain=pyo.NonNegativeReals)
    b.bus_factor, b.dc_factor, b.idle_kw, b.clip_kw = (
        pyo.Var(trips, domain=pyo.NonNegativeReals) for _ in range(4)
    )
    figures = {
        "bus_factor": (b.bus_factor, model.inverters.bus_factor, max(row.bus_factor for row in inverters)),
        "dc_factor": (b.dc_factor, model.inverters.dc_factor, max(row.dc_factor for row in inverters)),
        "idle_kw": (b.idle_kw, model.inverters.idle_kw + model.array.own_use_kw, most_idle_kw),
        "clip_kw": (b.clip_kw, model.array.clip_kw, most_clip_kw),
    } | {
        f"kw_{j}": ({trip: b.kw[j, trip] for trip in trips}, model.array.kw[j], most_kw)
        for j in candidates.placements
    }
    if most_grid_kw := max(row.grid_kw / row.efficiency for row in inverters):
        figures["grid_kw"] = b.grid_kw, model.inverters.grid_kw, most_grid_kw
    figures |= {
        f"other_{name}": ({trip: b.other[name, trip] for trip in trips}, there, 1)
        for name, (_, there) in others.items()
    }

    @b.Constraint(list(figures))
    def copies_add_up(b: Any, name: str) -> Any:
        copies, whole, _ = figures[name]
        return sum(copies[trip] for trip in trips) == whole

    @b.Constraint(list(figures), trips if trips[1:] else [])
    def chosen_copy(b: Any, name: str, trip: float) -> Any:
        copies, _, most = figures[name]
        return copies[trip] <= most * sum(model.bank.chosen[i] for i in banks[trip])
