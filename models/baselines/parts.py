"""The cheapest products that meet a rule's figures and fit together."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pvopt.models import pieces, wiring
from pvopt.models.assemble import DC_BUSES_V
from pvopt.models.baselines.arrays import ArrayChoice, Chargers, Stringer
from pvopt.models.baselines.brief import Worksheet, whole
from pvopt.models.baselines.costs import Costs, Rank, UnitCost
from pvopt.models.baselines.rule import ArrayNeed, Rule
from pvopt.models.check import all_hold
from pvopt.models.control import site_kw
from pvopt.models.design import Bank, Inverters
from pvopt.models.equipment import battery
from pvopt.models.equipment.cables import Wire
from pvopt.models.equipment.generator import DUTIES
from pvopt.models.equipment.products import Battery, Generator, Inverter
from pvopt.models.equipment.strings import built_in
from pvopt.models.figures import pairing_of
from pvopt.models.limits import grid_checks, inverters_needed, pairing_checks, range_checks, supply_checks
from pvopt.models.practice import usual_batteries, usual_inverters
from pvopt.models.records import DAYS_IN_MONTH, DesignError

SHORTLIST = 12  # of a long list of all-in-ones, a designer works out only the cheapest


class BankChoice(NamedTuple):
    rank: Rank
    bank: Bank


class InverterChoice(NamedTuple):
    rank: Rank
    inverter: Inverter | None  # a DC load may need none
    units: int

    @property
    def standby_w(self) -> float:
        return self.units * self.inverter.idle_w if self.inverter else 0


class Kit(NamedTuple):
    rank: Rank
    bus_v: float
    array: ArrayChoice
    bank: Bank
    inverter: Inverter | None
    inverters: int
    standby_w: float  # that the bank and the array were sized for


class Shop:
    """Chooses as a designer does, without simulating anything."""

    def __init__(self, rule: Rule) -> None:
        self.rule, self.brief, self.case = rule, rule.brief, rule.brief.case
        catalogue, offered, self.costs = self.case.catalogue, rule.brief.offered, Costs(self.case)
        self.stringer, self.batteries = (
            Stringer(self.brief, self.costs),
            offered("battery", catalogue.batteries),
        )
        self.needs_charger = rule.has_generator or self.brief.on_grid
        self.bare = not (self.case.demand.ac.peak_kw or rule.has_generator)  # it needs no inverter
        inverters = [] if self.bare else usual_inverters(self.case, offered("inverter", catalogue.inverters))
        self.all_in_ones = [each for each in inverters if each.mppts]
        # Beside separate controllers, an all-in-one is taken only where there is nothing else.
        self.inverters = [each for each in inverters if not each.mppts] or inverters
        self.given_v = self.brief.settings.bus_voltage_v or self.brief.pin.bus_voltage_v
        self.nights_kwh = float((self.brief.daily_wh - self.brief.daytime_wh) @ DAYS_IN_MONTH) / 1000
        self._batteries_by_bus: dict[float, list[Battery]] = {}

    def kit(self) -> Kit:
        """On the bus that the case gives; else on the rule's, if a sound system fits there; else on any."""
        kits, errors, prescribed = list[Kit](), list[DesignError](), self.rule.buses_v()
        for bus_v in sorted(self._buses_v(self.inverters), key=lambda volts: volts not in prescribed):
            if bus_v not in prescribed and any(
                each.bus_v in prescribed and not each.rank.faults for each in kits
            ):
                break
            try:
                kits.append(self._with_controllers(bus_v))
            except DesignError as error:
                errors.append(error)
        if self.rule.takes_all_in_ones or not kits:
            kits += self._with_all_in_ones(min((each.rank for each in kits), default=None))
        if not kits:
            raise errors[0]
        return min(kits, key=lambda kit: (kit.rank.faults, kit.bus_v not in prescribed, kit.rank.cost))

    def generators(self, kit: Kit) -> list[Generator]:
        """Of those with the rule's rating that suit the inverters: the cheapest, then the cheapest that may
        run all year. Else the largest."""
        assert kit.inverter
        case, offered, least_kw = self.case, self.brief.generators, self.rule.generator_w(Worksheet()) / 1000
        rating_kw = (
            (lambda unit: site_kw(case, unit)) if self.rule.knows_the_site else (lambda unit: unit.power_kw)
        )
        ample = [unit for unit in offered if rating_kw(unit) >= least_kw - 1e-9]
        pairings = ((unit, pairing_of(case, unit, kit.inverter, kit.inverters)) for unit in ample)
        ample = [unit for unit, pairing in pairings if all_hold(pairing_checks(pairing))] or ample
        yearly_kwh = self.rule.generator_kwh()
        ample.sort(key=lambda unit: (self.rule.avoids(unit), self.costs.generator(unit, yearly_kwh)))
        tireless = [unit for unit in ample if math.isinf(DUTIES[unit.duty].max_hours)]
        return list(dict.fromkeys(ample[:1] + tireless[:1])) or [max(offered, key=lambda unit: unit.power_kw)]

    def _buses_v(self, inverters: list[Inverter]) -> list[float]:
        if self.given_v or self.case.demand.dc.peak_kw:
            return [self.given_v] if self.given_v else [*DC_BUSES_V]
        return sorted({unit.bus_voltage_v for unit in inverters})

    def _with_controllers(self, bus_v: float) -> Kit:
        choices = [self._inverters(unit) for unit in self.inverters if unit.bus_voltage_v == bus_v]
        if not (choices or self.bare):
            raise DesignError(f"No inverter in the catalogue runs on {bus_v:g} V.")
        chosen = min(choices, key=lambda each: each.rank, default=InverterChoice(Rank(0, 0), None, 0))
        if not (bank := self._bank(bus_v, chosen)):
            raise DesignError(f"No battery in the catalogue makes a string of {bus_v:g} V.")
        array = self._on_controllers(self._needs(bus_v, bank, chosen), bus_v)
        rank = Rank.sum_of([chosen.rank, bank.rank, array.rank])
        return Kit(rank, bus_v, array, bank.bank, chosen.inverter, chosen.units, chosen.standby_w)

    def _on_controllers(self, needs: ArrayNeed, bus_v: float) -> ArrayChoice:
        """The rules count on a module's whole power, which a PWM controller does not give."""
        case, offered = self.case, self.brief.offered("controller", self.case.catalogue.controllers)
        for kind in ("mppt", "pwm"):
            if units := [unit for unit in offered if unit.kind == kind and bus_v in unit.bus_voltages_v]:
                costs = [
                    self.costs.unit(unit, pieces.of_controllers(case, unit, bus_v, 1, False))
                    for unit in units
                ]
                chargers = Chargers(
                    units, UnitCost.table(costs), case.system.max_controllers, case.settings.site.faces
                )
                if best := self.stringer.cheapest(needs, chargers, bus_v):
                    return best
        raise DesignError(f"No module in the catalogue fits both a mount and a controller on {bus_v:g} V.")

    def _with_all_in_ones(self, to_beat: Rank | None) -> Iterator[Kit]:
        """With every string on their own inputs, and more units where the array needs them."""
        faces = self.case.settings.site.faces
        for rank, inverters, bank in sorted(self._all_in_ones_with_banks(), key=lambda each: each[0]):
            unit = inverters.inverter
            assert unit
            needs = self._needs(unit.bus_voltage_v, bank, inverters)
            if to_beat and Rank(rank.faults, rank.cost + self.stringer.bare_cost(needs)) >= to_beat:
                continue
            step = math.lcm(wiring.inverter_step(self.case, unit), faces if unit.mppts == 1 else 1)
            costs = UnitCost.table([self._inverter_cost(unit)])
            chargers = Chargers([built_in(unit, faces)], costs, unit.max_parallel, step, inverters.units)
            if array := self.stringer.cheapest(needs, chargers, unit.bus_voltage_v):
                whole_rank = Rank.sum_of([Rank(inverters.rank.faults, 0), bank.rank, array.rank])
                to_beat = min(whole_rank, to_beat or whole_rank)
                yield Kit(
                    whole_rank,
                    unit.bus_voltage_v,
                    array,
                    bank.bank,
                    unit,
                    array.controllers,
                    inverters.standby_w,
                )

    def _all_in_ones_with_banks(self) -> Iterator[tuple[Rank, InverterChoice, BankChoice]]:
        """Each with its cheapest bank, on its own bus or on the cheapest stack."""
        for unit in sorted(self.all_in_ones, key=lambda each: self._inverters(each).rank)[:SHORTLIST]:
            choices = {volts: self._inverters(unit.on_stack(volts)) for volts in self._own_buses_v(unit)}
            pairs = ((units, self._bank(volts, units)) for volts, units in choices.items())
            if ranked := [
                (Rank.sum_of([units.rank, bank.rank]), units, bank) for units, bank in pairs if bank
            ]:
                yield min(ranked, key=lambda each: each[0])

    def _own_buses_v(self, unit: Inverter) -> list[float]:
        if not unit.stacks:
            return [volts for volts in self._buses_v([unit]) if volts == unit.bus_voltage_v]
        if self.given_v or self.case.demand.dc.peak_kw:
            return self._buses_v([unit])
        stacks_v = {volts for each in self.batteries for volts in battery.stack_voltages_v(each)}
        return sorted(volts for volts in stacks_v if unit.min_battery_v <= volts <= (unit.max_battery_v or 0))

    def _inverters(self, unit: Inverter) -> InverterChoice:
        case, step = self.case, wiring.inverter_step(self.case, unit)
        by_rule, by_load = (
            whole(self.rule.inverter_w(Worksheet()) / unit.power_w),
            inverters_needed(case, unit),
        )
        count = max(step * min(whole(by_rule / step), unit.max_parallel // step), by_load)
        faults = (by_rule > unit.max_parallel) + 2 * (by_load > unit.max_parallel)
        faults += 2 * any(supply_checks(case, unit, count)) + 2 * (self.needs_charger and unit.charger_a == 0)
        faults += self.brief.on_grid and not all_hold(grid_checks(case, unit, count))
        return InverterChoice(Rank(faults, float(self._inverter_cost(unit).of(count))), unit, count)

    def _inverter_cost(self, unit: Inverter) -> UnitCost:
        one = Inverters(unit, 1, Wire(self.case.catalogue.cables[0]))  # its pieces do not depend on the cable
        return self.costs.unit(unit, pieces.of_inverters(self.case, one))

    def _bank(self, bus_v: float, inverters: InverterChoice) -> BankChoice | None:
        fitting = [unit for unit in self._on_bus(bus_v) if _fits(unit, bus_v, inverters.inverter)]
        banks = (self._bank_of(unit, bus_v, inverters) for unit in usual_batteries(self.case, fitting, bus_v))
        return min(banks, key=lambda choice: choice.rank, default=None)

    def _on_bus(self, bus_v: float) -> list[Battery]:
        if bus_v not in self._batteries_by_bus:
            self._batteries_by_bus[bus_v] = [
                unit for unit in self.batteries if battery.in_series(unit, bus_v)
            ]
        return self._batteries_by_bus[bus_v]

    def _bank_of(self, unit: Battery, bus_v: float, inverters: InverterChoice) -> BankChoice:
        rule, length = self.rule.fitted_to(unit, inverters.standby_w), battery.in_series(unit, bus_v) or 1
        efficiency = inverters.inverter.efficiency if inverters.inverter else 1
        depth = rule.depth(unit)
        count = whole(rule.bank_ah(Worksheet(), bus_v, depth) / unit.capacity_ah)
        bank = Bank(unit, length, count, depth)
        too_weak = count * unit.max_discharge_a * bank.voltage_v * efficiency < self.brief.peak_w
        years = bank.batteries * battery.lifetime_kwh(unit, depth) / max(self.nights_kwh, 1e-9)
        cost = self.costs.unit(unit, (), years).of(bank.batteries) + self.costs.fitting(
            pieces.of_bank(self.case, bank)
        )
        return BankChoice(Rank((count > unit.max_parallel) + too_weak + rule.avoids(unit), float(cost)), bank)

    def _needs(self, bus_v: float, bank: BankChoice, inverters: InverterChoice) -> ArrayNeed:
        """With an entry for each module."""
        rule = self.rule.fitted_to(bank.bank.battery, inverters.standby_w)
        needs = [rule.array(Worksheet(), module, bus_v) for module in self.stringer.modules]
        return ArrayNeed(*np.array(needs, float).T)


def _fits(unit: Battery, bus_v: float, inverter: Inverter | None) -> bool:
    if inverter is None:
        return True
    length = battery.in_series(unit, bus_v) or 1
    exact = not inverter.stacks or math.isclose(length * unit.voltage_v, bus_v)
    return exact and bool(all_hold(range_checks(inverter, unit, length)))
