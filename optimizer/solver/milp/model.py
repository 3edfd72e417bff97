"""Builds the whole MILP from its blocks, with the limits that span them and the objective.

docs/method/milp.md gives the formulation. See docs/method/glossary.md for bus and stage.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr.visitor import identify_variables

from pvopt.models import limits
from pvopt.models.design import Design
from pvopt.models.figures import ArrayFigures, BankFigures, Exact, Parts
from pvopt.models.practice import ac_only_checks
from pvopt.models.records import HOURS
from pvopt.models.room import climate
from pvopt.solver.milp.array import add_array, most_own_use_kw, read_array
from pvopt.solver.milp.candidates import Candidates
from pvopt.solver.milp.parts import (
    Total,
    add_bank,
    add_generator,
    add_inverters,
    add_joint_pieces,
    add_sources,
    chosen,
)
from pvopt.solver.options.parts import most_factor


def build(candidates: Candidates, add_balance: Callable[[Any], None]) -> Any:
    """Build the MILP. `add_balance` must add a block `balance`, whose `cost` is the running cost."""
    model, constant = pyo.ConcreteModel("pvopt"), float(candidates.pricing.constant)
    model.buses = pyo.Set(initialize=sorted({option.bus for option in candidates.inverters.values()}))
    model.stages = pyo.RangeSet(0, len(candidates.pricing.mean) - 1)
    model.bus = pyo.Var(model.buses, domain=pyo.Binary)
    model.generator_alone = pyo.Var(domain=pyo.Binary, bounds=(0, int(bool(candidates.alone))))
    model.cost_alone = pyo.Expression(expr=candidates.alone[1] if candidates.alone else constant)
    model.one_system = pyo.Constraint(expr=sum(model.bus.values()) + model.generator_alone == 1)
    cost = constant + (model.cost_alone - constant) * model.generator_alone
    if candidates.inverters:
        add_inverters(model, candidates)
        add_array(model, candidates)
        add_bank(model, candidates)
        add_generator(model, candidates)
        add_joint_pieces(model, candidates)
        add_sources(model, candidates)
        add_balance(model)
        _add_limits(model, candidates)
        cost += sum(part.cost for part in _parts(model)) + model.balance.cost
        in_place = {
            bus: candidates.pricing.source_price(candidates.buses[bus].sources) for bus in model.buses
        }
        cost += sum(float(price.cost) * model.bus[bus] for bus, price in in_place.items())
    model.objective = pyo.Objective(expr=cost)
    return model


def allow_left_out(model: Any, cutoff: float) -> None:
    """Let the no-bank choice stand for every design that the presolve left out, at the cost `cutoff`.

    The optimum of a saved model then equals the reported bound.
    """
    model.generator_alone.setub(1)
    model.cost_alone.set_value(cutoff)


def _parts(model: Any) -> list[Any]:
    return [model.array, model.inverters, model.bank, model.generator, model.joint, model.sources]


def most_demand_kwh(candidates: Candidates) -> float:
    """Return an upper bound on a year's demand at the bus, with the largest losses and own use."""
    load_kwh = candidates.offer.case.demand.kwh.max()
    rows = (o.figures for o in candidates.inverters.values())
    inverters_kwh = max(float(most_factor(row)) * load_kwh + HOURS * row.idle_kw for row in rows)
    return float(inverters_kwh + HOURS * (most_own_use_kw(candidates) + most_bank_draw_kw(candidates)))


def most_bank_draw_kw(candidates: Candidates) -> float:
    """Return an upper bound on the power that the bank's self-discharge and heating take."""
    frost_k = float(climate(candidates.offer.case).frost_k.max())
    return max(
        each.strings[-1] * (each.figures.idle_kw + frost_k * each.figures.heater_kw)
        for each in candidates.banks.values()
    )


def _add_limits(model: Any, candidates: Candidates) -> None:
    """Add a row for each check in models/limits.py that depends on the model's variables."""
    case, array = candidates.offer.case, model.array
    bank: Any = Total(candidates.banks, model.bank.strings)
    inverters: Any = Total(candidates.inverters, model.inverters.chosen)
    generator: Any = Total(candidates.generators, model.generator.chosen)
    sources: Any = Total(candidates.sources, model.sources.chosen)
    strung: Any = ArrayFigures.zeros(rated_kw=sum(array.kw.values()))
    parts = Parts(case, Exact(strung), Exact(bank), Exact(inverters), Exact(generator), Exact(sources))
    outlay = sum(part.outlay for part in _parts(model)) + case.timeline.fixed_outlay * sum(model.bus.values())
    checks = [*limits.budget_checks(case, outlay)]
    checks += limits.array_size_checks(case, array.kwp + sources.ac_kwp, array.area_m2 + sources.area_m2)
    checks += ac_only_checks(
        case, strung.rated_kw, sources.ac_kwp, model.generator.present, model.inverters.on_grid
    )
    margins = {check.name: check.margin for check in (*checks, *limits.joint_checks(parts))}
    # The design with no bank has been checked already, so choosing it must meet every row.
    for check in limits.joint_checks(Parts(case, bank=Exact(BankFigures.zeros()))):
        margins[check.name] -= min(check.margin, 0) * model.generator_alone
    rows = {name: margin for name, margin in margins.items() if list(identify_variables(margin))}
    model.limit = pyo.Constraint(list(rows), rule=lambda _, name: rows[name] >= 0)


def read_design(model: Any, candidates: Candidates) -> Design:
    if candidates.alone and round(model.generator_alone.value):
        return candidates.alone[0]
    option, bank = chosen(model.inverters, candidates.inverters), chosen(model.bank, candidates.banks).string
    generator = chosen(model.generator, candidates.generators)
    bought = chosen(model.sources, candidates.sources)
    return Design(
        ac_wire=option.feed.ac,
        dc_feed=option.feed.dc,
        array=read_array(model.array, candidates, option.units),
        bank=replace(bank, strings=round(sum(each.value for each in model.bank.strings.values()))),
        inverters=option.units,
        genset=generator and generator.genset,
        sources=candidates.buses[option.bus].sources + (bought.sources if bought else ()),
        grid_reserve=max(candidates.offer.reserves[-1], bank.min_soc) if option.figures.grid_kw else None,
    )
