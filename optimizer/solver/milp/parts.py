"""The MILP's blocks for the inverters, the bank, the generator and the other sources.

The array's block is in array.py. See docs/method/glossary.md for bus.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import pyomo.core as pyo

from pvopt.models.check import all_hold
from pvopt.models.equipment.products import Product
from pvopt.models.figures import Exact, Parts
from pvopt.models.limits import pairing_checks
from pvopt.models.operation.plant import sources_kw
from pvopt.models.records import Floats
from pvopt.solver.milp.candidates import Candidates
from pvopt.solver.options.pricing import FREE, Price, Pricing


class Total:
    """A block's figures as linear expressions: each attribute sums figure times variable over the options."""

    def __init__(self, options: Mapping[str, Any], amounts: Any) -> None:
        self._terms = [(option.figures, amounts[name]) for name, option in options.items()]

    def __getattr__(self, name: str) -> Any:
        return sum(float(getattr(row, name)) * amount for row, amount in self._terms)


def set_price(b: Any, price: Price) -> None:
    b.cost, b.outlay = pyo.Expression(expr=price.cost), pyo.Expression(expr=price.outlay)


def chosen(b: Any, options: Mapping[str, Any]) -> Any:
    """Return the option that a solved block has chosen, or None."""
    return next((option for name, option in options.items() if round(b.chosen[name].value)), None)


def add_inverters(model: Any, candidates: Candidates) -> None:
    """Add the inverters' block.

    Peak, surge, voltage drop and ampacity need no rows: every option meets them.
    """
    b = model.inverters = pyo.Block()
    options = candidates.inverters.items()
    b.chosen = pyo.Var(list(candidates.inverters), domain=pyo.Binary)
    b.bus_factor, b.dc_factor, b.idle_kw = (pyo.Var(domain=pyo.NonNegativeReals) for _ in range(3))
    total, rows = Total(candidates.inverters, b.chosen), [(each.figures, b.chosen[i]) for i, each in options]

    @b.Constraint(model.buses)
    def one_set(b: Any, bus: str) -> Any:
        return sum(b.chosen[i] for i, option in options if option.bus == bus) == model.bus[bus]

    b.losses = pyo.Constraint(expr=b.bus_factor == total.bus_factor)
    b.dc_losses = pyo.Constraint(expr=b.dc_factor == total.dc_factor)
    b.idle_draw = pyo.Constraint(expr=b.idle_kw == total.idle_kw)
    b.present = pyo.Expression(expr=sum(flag for row, flag in rows if row.count))
    b.on_grid = pyo.Expression(expr=sum(flag for row, flag in rows if row.grid_kw))
    at_the_bus_kw = sum(row.grid_kw / row.efficiency * flag for row, flag in rows)
    b.grid_kw = pyo.Expression(expr=at_the_bus_kw)
    set_price(b, sum((row.price * flag for row, flag in rows), FREE))


def add_bank(model: Any, candidates: Candidates) -> None:
    """Add the bank's block. An option is a battery string at one allowed depth of discharge."""
    b = model.bank = pyo.Block()
    options = candidates.banks
    kinds = list(options)
    b.chosen = pyo.Var(kinds, domain=pyo.Binary)
    b.strings = pyo.Var(kinds, domain=pyo.NonNegativeIntegers)
    b.end_of_life_kwh = pyo.Expression(expr=Total(options, b.strings).end_of_life_kwh)

    @b.Constraint(model.buses)
    def one_bank(b: Any, bus: str) -> Any:
        return sum(b.chosen[i] for i in kinds if options[i].bus == bus) == model.bus[bus]

    @b.Constraint(kinds)
    def parallel_limit(b: Any, i: str) -> Any:
        return b.strings[i] <= options[i].strings[-1] * b.chosen[i]

    @b.Constraint(kinds)
    def fewest_strings(b: Any, i: str) -> Any:
        return b.strings[i] >= options[i].strings[0] * b.chosen[i]

    counts = [(each.string.battery, each.string.in_series * b.strings[i]) for i, each in options.items()]
    total = sum((options[i].figures.price * b.strings[i] for i in kinds), FREE)
    set_price(b, total - owned_credit(b, candidates.pricing, counts))


def add_generator(model: Any, candidates: Candidates) -> None:
    """Add the block for a generator beside a bank. The balance adds the cost of running it."""
    b = model.generator = pyo.Block()
    rows = {g: option.figures for g, option in candidates.generators.items()}
    b.chosen = pyo.Var(list(rows), domain=pyo.Binary)
    b.present = pyo.Expression(expr=sum(b.chosen.values()))
    set_price(b, sum((row.price * b.chosen[g] for g, row in rows.items()), FREE))

    @b.Constraint()
    def at_most_one(b: Any) -> Any:
        has_bank = sum(model.bus.values())
        return b.present == has_bank if candidates.offer.needs_generator else b.present <= has_bank

    @b.Constraint()
    def charger_only_beside_it(b: Any) -> Any:
        """If all the load is DC, allow an inverter only as a charger for a generator or the grid."""
        if not (candidates.offer.only_chargers and any(each.units for each in candidates.inverters.values())):
            return pyo.Constraint.Skip
        return model.inverters.present <= b.present + model.inverters.on_grid

    @b.Constraint(list(rows))
    def suits_the_inverters(b: Any, g: str) -> Any:
        """Allow a generator only with inverters that pass `pairing_checks`, such as having a charger."""
        pair = partial(Parts, candidates.offer.case, generator=Exact(rows[g]))
        pairs = ((i, pair(inverters=Exact(each.figures))) for i, each in candidates.inverters.items())
        suited = (i for i, parts in pairs if all_hold(pairing_checks(parts)))
        return b.chosen[g] <= sum(model.inverters.chosen[i] for i in suited)


def add_joint_pieces(model: Any, candidates: Candidates) -> None:
    """Add the cost of the bank's monitor and the generator's switchgear, as in `Parts.joint_outlay`.

    The monitor is needed only with a generator or the grid, and the switchgear only with a generator.
    """
    b = model.joint = pyo.Block()
    b.meter, b.switchgear = (pyo.Var(domain=pyo.NonNegativeReals) for _ in range(2))
    generator, meter = model.generator.present, Total(candidates.banks, model.bank.chosen).meter_outlay
    switchgear = Total(candidates.inverters, model.inverters.chosen).generator_outlay
    most_meter = max(each.figures.meter_outlay for each in candidates.banks.values())
    most_switchgear = max(each.figures.generator_outlay for each in candidates.inverters.values())
    b.metered = pyo.Constraint(expr=b.meter >= meter - most_meter * (1 - generator))
    b.metered_on_grid = pyo.Constraint(expr=b.meter >= meter - most_meter * (1 - model.inverters.on_grid))
    b.switched = pyo.Constraint(expr=b.switchgear >= switchgear - most_switchgear * (1 - generator))
    set_price(b, candidates.pricing.once(1.0).map(float) * (b.meter + b.switchgear))


def add_sources(model: Any, candidates: Candidates) -> None:
    """Add the block for the other sources that can be bought.

    An existing array comes with its bus instead.
    """
    b = model.sources = pyo.Block()
    options = candidates.sources
    b.chosen = pyo.Var(list(options), domain=pyo.Binary)
    set_price(b, sum((each.price.map(float) * b.chosen[w] for w, each in options.items()), FREE))

    @b.Constraint()
    def one_beside_a_bank(b: Any) -> Any:
        return sum(b.chosen.values()) == sum(model.bus.values()) if options else pyo.Constraint.Skip

    @b.Constraint(list(options))
    def suits_the_bus(b: Any, w: str) -> Any:
        return b.chosen[w] <= sum(model.bus[i] for i in model.buses if options[w].suits(candidates.buses[i]))


def other_sources(model: Any, candidates: Candidates, stage: int = 0) -> dict[str, tuple[Floats, Any]]:
    """Return, by name, each other source's hourly kW at the bus and the variable that chooses it.

    AC-coupled PV is counted at its most favourable: as if all of it served the load directly, and so avoided
    the loss of the least efficient inverters.
    """
    case, buses = candidates.offer.case, ((name, candidates.buses[name]) for name in model.buses)
    found = {name: (sources_kw(case, bus.sources, bus.voltage_v), model.bus[name]) for name, bus in buses}
    found |= {w: (each.kw, model.sources.chosen[w]) for w, each in candidates.sources.items()}
    efficiency = min(each.figures.efficiency for each in candidates.inverters.values())
    for w, ac in ((w, each.ac) for w, each in candidates.sources.items() if each.ac):
        found[f"{w}_ac"] = ac.factors[stage] / efficiency * ac.profile, model.sources.chosen[w]
    return {name: (kw, flag) for name, (kw, flag) in found.items() if kw is not None}


def owned_credit(
    b: Any, pricing: Pricing, counts: Iterable[tuple[Product, Any]], taken: Sequence[tuple[str, Any]] = ()
) -> Price:
    """Return what a block saves by using owned units, given its `counts` of products.

    `taken` names the owned units that are already in use elsewhere.
    """
    counts = [(product, count) for product, count in counts if pricing.owned(product)]
    products = dict(enumerate(dict.fromkeys(product for product, _ in counts)))
    b.from_stock = pyo.Var(list(products), bounds=lambda _, k: (0, pricing.owned(products[k])))

    @b.Constraint(list(products))
    def stock_is_used(b: Any, k: int) -> Any:
        return b.from_stock[k] <= sum(count for product, count in counts if product == products[k])

    @b.Constraint([k for k, each in products.items() if any(name == each.name for name, _ in taken)])
    def stock_is_left(b: Any, k: int) -> Any:
        elsewhere = sum(count for name, count in taken if name == products[k].name)
        return b.from_stock[k] + elsewhere <= pricing.owned(products[k])

    return sum((pricing.stock_saving(each) * b.from_stock[k] for k, each in products.items()), FREE)
