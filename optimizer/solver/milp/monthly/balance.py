"""The monthly MILP's energy balance at the DC bus.

It states as rows what models/operation/monthly.py works out for one design. See docs/method/glossary.md for
bus and stage.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from pvopt.models.operation.monthly import MONTH_HOURS, bank_limit_kwh, nights
from pvopt.models.records import monthly_sums
from pvopt.models.room import monthly_climate
from pvopt.solver.milp.candidates import Candidates
from pvopt.solver.milp.model import most_demand_kwh
from pvopt.solver.milp.parts import other_sources
from pvopt.solver.options.parts import fuel_money


def add_balance(model: Any, candidates: Candidates) -> None:
    b = model.balance = pyo.Block()
    model.months = pyo.RangeSet(0, 11)
    case, periods = candidates.offer.case, model.stages * model.months
    yields = {
        j: np.outer(each.ageing, monthly_sums(each.profile)) for j, each in candidates.placements.items()
    }
    limits = {i: bank_limit_kwh(case, option.figures) for i, option in candidates.banks.items()}
    load, night = case.demand.monthly_kwh.tolist(), nights(case)
    others = [(monthly_sums(kw), there) for kw, there in other_sources(model, candidates).values()]
    frost_k = monthly_climate(case).frost_k
    round_trips = sorted({option.figures.round_trip for option in candidates.banks.values()})
    b.direct = pyo.Var(periods, domain=pyo.NonNegativeReals)
    b.stored = pyo.Var(round_trips, periods, domain=pyo.NonNegativeReals)  # as the bank delivers it
    _add_unmet(model, b, candidates)
    lost = sum(float(candidates.pricing.per_unmet_kwh[stage]) * b.unmet_kwh[stage] for stage in model.stages)
    b.cost = pyo.Expression(expr=_add_generator_use(model, b, candidates) + lost)

    def demand(load_kwh: float, dc_kwh: float, hours: float) -> Any:
        units, ac_kwh = model.inverters, float(load_kwh - dc_kwh)
        return ac_kwh * units.bus_factor + float(dc_kwh) * units.dc_factor + float(hours) * units.idle_kw

    def by_night(stage: int, month: int) -> Any:
        return demand(night.load_kwh[stage, month], night.dc_kwh[stage, month], night.hours[month])

    def by_day(stage: int, month: int) -> Any:
        whole = demand(load[stage][month], case.demand.dc.monthly_kwh[stage, month], MONTH_HOURS[month])
        lit = whole - by_night(stage, month)
        for_the_bank = sum(
            float(each.figures.idle_kw + each.figures.heater_kw * frost_k[each.figures.climate, month])
            * model.bank.strings[i]
            for i, each in candidates.banks.items()
        )
        return lit + float(MONTH_HOURS[month]) * (model.array.own_use_kw + for_the_bank)

    def stored(stage: int, month: int) -> Any:
        return sum(b.stored[trip, stage, month] for trip in round_trips)

    @b.Constraint(periods)
    def sun(b: Any, stage: int, month: int) -> Any:
        """What is used by day, and what is charged, comes from the arrays."""
        pv = sum(float(kwh[stage, month]) * model.array.kw[j] for j, kwh in yields.items())
        pv += sum(float(kwh[month]) * there for kwh, there in others)
        return b.direct[stage, month] + sum(b.stored[trip, stage, month] / trip for trip in round_trips) <= pv

    @b.Constraint(periods)
    def day_share(b: Any, stage: int, month: int) -> Any:
        return b.direct[stage, month] <= by_day(stage, month)

    @b.Constraint(periods)
    def night_share(b: Any, stage: int, month: int) -> Any:
        return stored(stage, month) <= by_night(stage, month)

    @b.Constraint(round_trips, periods)
    def bank_size(b: Any, trip: float, stage: int, month: int) -> Any:
        """The bank cycles at most once a day, and delivers no more than it can charge in daylight."""
        mine = (i for i, option in candidates.banks.items() if option.figures.round_trip == trip)
        most = sum(float(limits[i][stage, month]) * model.bank.strings[i] for i in mine)
        return b.stored[trip, stage, month] <= most

    @b.Constraint(periods)
    def energy_balance(b: Any, stage: int, month: int) -> Any:
        supply = b.direct[stage, month] + stored(stage, month) + b.generator_kwh[stage, month]
        return supply + b.spared[stage, month] >= by_day(stage, month) + by_night(stage, month)


def _add_unmet(model: Any, b: Any, candidates: Candidates) -> None:
    """Add the share of each month in which the load goes unserved.

    There is a variable for each inverter option, since the demand that this saves depends on the inverters.
    """
    case = candidates.offer.case
    allowed, load = case.requirements.max_unmet_fraction, case.demand.monthly_kwh.tolist()
    sets = list(candidates.inverters) if allowed else []
    b.dark = pyo.Var(sets, model.stages, model.months, domain=pyo.NonNegativeReals)

    @b.Expression(model.stages, model.months)
    def spared(b: Any, stage: int, month: int) -> Any:
        rows = (candidates.inverters[i].figures for i in sets)
        ac, dc = (float(side.monthly_kwh[stage, month]) for side in (case.demand.ac, case.demand.dc))
        kwh = (
            ac * row.bus_factor + dc * row.dc_factor + float(MONTH_HOURS[month]) * row.idle_kw for row in rows
        )
        return sum(whole * b.dark[i, stage, month] for i, whole in zip(sets, kwh, strict=True))

    @b.Expression(model.stages)
    def unmet_kwh(b: Any, stage: int) -> Any:
        return sum(load[stage][month] * b.dark[i, stage, month] for i in sets for month in model.months)

    @b.Constraint(b.dark.index_set())
    def on_the_chosen_inverters(b: Any, i: str, stage: int, month: int) -> Any:
        return b.dark[i, stage, month] <= model.inverters.chosen[i]

    @b.Constraint(model.stages if allowed else [])
    def most_unmet(b: Any, stage: int) -> Any:
        """Limit the unmet energy, and allow none with a generator, which would be started instead."""
        return b.unmet_kwh[stage] <= allowed * sum(load[stage]) * (1 - model.generator.present)


def _add_generator_use(model: Any, b: Any, candidates: Candidates) -> Any:
    """Add the generator's energy and run-hours, and return their cost.

    It always runs at its charging load.
    """
    case, pricing, chosen = candidates.offer.case, candidates.pricing, model.generator.chosen
    rows = {g: each.figures for g, each in candidates.generators.items()}
    sets, share, most_kwh = list(rows), case.requirements.min_renewable_fraction, most_demand_kwh(candidates)
    b.hours = pyo.Var(sets, model.stages, domain=pyo.NonNegativeReals)
    b.extra_hours = pyo.Var(sets, domain=pyo.NonNegativeReals)
    b.generator_kwh = pyo.Var(model.stages, model.months, domain=pyo.NonNegativeReals)

    def yearly_kwh(stage: int) -> Any:
        return sum(b.generator_kwh[stage, month] for month in model.months)

    @b.Constraint(model.stages, model.months)
    def rating(b: Any, stage: int, month: int) -> Any:
        """The generator's mean load in a month is at most its charging load, which its duty class limits."""
        most = (float(min(rows[g].charging_kw * MONTH_HOURS[month], most_kwh)) * chosen[g] for g in sets)
        return b.generator_kwh[stage, month] <= sum(most)

    @b.Constraint(model.stages)
    def run_hours(b: Any, stage: int) -> Any:
        return yearly_kwh(stage) == sum(rows[g].charging_kw * b.hours[g, stage] for g in sets)

    @b.Constraint(sets, model.stages)
    def duty_hours(b: Any, g: str, stage: int) -> Any:
        return b.hours[g, stage] <= min(rows[g].max_hours, most_kwh / rows[g].charging_kw) * chosen[g]

    @b.Constraint(sets)
    def wear(b: Any, g: str) -> Any:
        """Count the run-hours beyond those that the replacements of its calendar life already pay for."""
        paid_for = rows[g].wear.lifetime_use * rows[g].wear.calendar_lives * chosen[g]
        mean_hours = sum(float(pricing.mean[s]) * b.hours[g, s] for s in model.stages)
        return b.extra_hours[g] >= mean_hours - paid_for

    @b.Constraint(model.stages if share else [])
    def renewable_share(b: Any, stage: int) -> Any:
        return yearly_kwh(stage) <= (1 - share) * float(case.demand.kwh[stage])

    def cost(g: str) -> Any:
        row, wear = rows[g], rows[g].wear
        per_hour = fuel_money(row, 1, row.charging_kw) * pricing.per_fuel_money
        per_hour += row.service_per_hour * pricing.per_money
        worn = pricing.capital_annuity * wear.replacement_price / wear.lifetime_use * b.extra_hours[g]
        return worn + sum(float(per_hour[stage]) * b.hours[g, stage] for stage in model.stages)

    return sum(map(cost, sets))
