"""Lists the string layouts on one bus.

A layout is a module, a string length, a controller and a wire that suit one another. See
docs/method/glossary.md for bus and offer.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvopt.models import array_output, pieces, wiring
from pvopt.models.columns import Column, Columns, spread
from pvopt.models.design import Layout
from pvopt.models.equipment.cables import Wire
from pvopt.models.equipment.products import Controller
from pvopt.models.equipment.strings import UNFUSED_STRINGS, BuiltIn, Intake, Stringing, input_clip_kw
from pvopt.models.records import Ints
from pvopt.models.settings import RunName
from pvopt.solver.options.offer import Offer
from pvopt.solver.options.pricing import Price, Priced, Pricing


@dataclass(frozen=True, eq=False)
class LayoutTable(Columns):
    module: Column  # index into the offer's modules
    controller: Column  # index into `Layouts.controllers`
    wire: Column  # index into `StringWires.wires`
    pwm: Column
    length: Column  # modules in series
    per_controller: Column  # the strings that a controller takes
    fused: Column  # whether it has string fuses; a fused layout has an unfused twin for fewer strings
    string_kw: Column  # at the bus
    inputs: Column  # of a controller
    clip_kw: Column  # of an input
    wire_price: Price  # for each string
    link_price: Price  # for each controller


@dataclass(frozen=True, eq=False)
class _Fits(Columns):
    """Each string length of each module, with each controller that takes it."""

    module: Column
    length: Column
    controller: Column
    per_controller: Column
    fused: Column


@dataclass(frozen=True, eq=False)
class _WiredStrings(Priced):
    wire: Column  # index into `StringWires.wires`
    loss: Column
    fuses: Price  # for each string that needs them
    isolator: Price  # for each string on an all-in-one, or for each controller


class StringWires:
    """Caches the wires and fittings that suit each string, which are the same on every bus."""

    def __init__(self, offer: Offer, pricing: Pricing, run: RunName) -> None:
        self.offer, self.run, self.wires, self._pricing = offer, run, list[Wire](), pricing
        self._rows: list[list[float]] = []
        self._spans: dict[tuple[int, int], tuple[int, int]] = {}  # the first row and the number of rows
        self._wire_prices: dict[Wire, Price] = {}
        self._table = np.zeros((0, 6))

    def of(self, module: Ints, length: Ints, only_cheapest: np.ndarray) -> tuple[Ints, _WiredStrings]:
        """Return a row for each string on each wire that suits it: the string's index and the wire's data."""
        width = length.max() + 1
        pairs, of_string = np.unique(module * width + length, return_inverse=True)
        first, counts = np.array([self._span(*divmod(pair, width)) for pair in pairs.tolist()])[of_string].T
        if len(self._table) < len(self._rows):
            self._table = np.vstack([self._table, self._rows[len(self._table) :]])
        string, nth = spread(np.minimum(counts, 1) * only_cheapest + counts * ~only_cheapest)
        cost, outlay, loss, *pieces = self._table[wire := first[string] + nth].T
        plain, fused, isolator = map(self._pricing.once, pieces)
        return string, _WiredStrings(Price(cost, outlay) + plain, wire, loss, fused - plain, isolator)

    def _span(self, place: int, length: int) -> tuple[int, int]:
        if (place, length) not in self._spans:
            case, module = self.offer.case, self.offer.modules[place]
            run = wiring.pv_run(case, module, length)
            cold_v = math.ceil(length * self.offer.stringing.cold_voc_v[place])
            each = [pieces.of_strings(case, module, cold_v, 1, fused) for fused in (False, True)]
            outlays = [*map(case.fittings.outlay, (*each, [pieces.pv_isolator(case, module, cold_v)]))]
            wires = self.offer.wires(self.run, run)
            self._spans[place, length] = len(self._rows), len(wires)
            self.wires += wires
            for wire in wires:
                if (price := self._wire_prices.get(wire)) is None:
                    price = self._wire_prices[wire] = self._pricing.wire_price(run, wire)
                self._rows.append([price.cost, price.outlay, wiring.pv_loss(run, wire), *outlays])
        return self._spans[place, length]


class Layouts:
    """The layouts for the `linked` controllers, each of which comes with its wire to the bank.

    If `length` is given, only strings of that length are listed.
    """

    def __init__(
        self,
        strings: StringWires,
        pricing: Pricing,
        bus_v: float,
        linked: Sequence[tuple[Controller, Wire | None]],
        length: int | None = None,
    ) -> None:
        self._strings, self._offer, self._pricing, self._bus_v = strings, strings.offer, pricing, bus_v
        self._linked, self.controllers = linked, [unit for unit, _ in linked]
        self.table = LayoutTable.empty()
        if linked and self._offer.modules:
            intakes = [self._offer.sizing.intake(unit, bus_v) for unit in self.controllers]
            self._intake = Intake(*np.array(intakes).T)
            self._pwm = np.array([unit.kind == "pwm" for unit in self.controllers])
            self._efficiency = np.array([unit.efficiency for unit in self.controllers])
            self._link_price = Price.of_rows([self._linking(*each) for each in linked])
            if len(fits := self._fits(length)):
                self.table = self._wired(fits)

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, place: int) -> Layout:
        row = self.table.row(place)
        (controller, link), wire = self._linked[row.controller], self._strings.wires[row.wire]
        return Layout(self._offer.modules[row.module], row.length, controller, wire, link)

    def _linking(self, unit: Controller, link: Wire | None) -> Price:
        """Return the price of the wire and fittings that join one controller to the bus."""
        case, pricing = self._offer.case, self._pricing
        overflows = self._strings.run == "overflow"
        own = pieces.of_controllers(case, unit, self._bus_v, 1, overflows) if link else ()
        run = wiring.controller_run(case, unit, self._bus_v)
        return pricing.pieces_price(own) + pricing.wire_price(run, link)

    def _as_good(self) -> np.ndarray:
        """Return a matrix whose row i flags the controllers that are at least as good as controller i.

        The strings that they take are not compared here. An owned controller has no such rivals.
        """
        pricing, units, pwm = self._pricing, self.controllers, self._pwm
        price = self._link_price + Price.of_rows([pricing.unit_price(unit) for unit in units])
        merits = np.array([price.cost, price.outlay, -self._intake.clip_kw, -self._efficiency, pwm, ~pwm])
        rank = np.argsort(np.lexsort(merits[::-1]))  # of two equals, the first stays
        bought = np.array([not pricing.owned(unit) for unit in units])
        return (merits[:, None] <= merits[:, :, None]).all(axis=0) & (rank < rank[:, None]) & bought[:, None]

    def _fits(self, only_length: int | None) -> _Fits:
        """List the strings that each controller takes, unless one at least as good takes as many of them."""
        modules = Stringing(*(figure[:, None] for figure in self._offer.stringing))
        least, most = modules.length_limits(self._intake)  # by module and controller
        module, nth = spread(most.max(axis=1).astype(int))
        wanted = nth + 1 == (only_length or nth + 1)
        module, length = module[wanted], nth[wanted] + 1
        of_string = Stringing(*(figure[module] for figure in modules))
        taken = of_string.strings_taken(length[:, None], self._intake)
        taken *= (least[module] <= length[:, None]) & (length[:, None] <= most[module])
        for place in np.flatnonzero(self._pwm):
            taken[:, place] *= self._offer.on_pwm(module, length, self.controllers[place], self._bus_v)
        unfused, rivals, found = np.minimum(taken, UNFUSED_STRINGS * self._intake.inputs), self._as_good(), []
        for fused, count in ((False, unfused), (True, taken * (taken > unfused))):
            by_rivals = np.column_stack([count[:, each].max(axis=1, initial=0) for each in rivals])
            row, unit = np.nonzero(count > by_rivals)
            found.append(_Fits(module[row], length[row], unit, count[row, unit], np.full(len(row), fused)))
        return _Fits.stack(found)

    def _wired(self, fits: _Fits) -> LayoutTable:
        """Pair each fit with each wire that suits it.

        PWM gains nothing from a thicker wire, so it gets one.
        """
        row, wires = self._strings.of(fits.module, fits.length, self._pwm[fits.controller])
        fits, built_in = fits.take(row), isinstance(self.controllers[0], BuiltIn)
        unit, string_w = fits.controller, fits.length * self._offer.stringing.power_w[fits.module]
        intake, pwm = Intake(*(column[unit] for column in self._intake)), self._pwm[unit]
        imp_a = np.array([module.imp_a for module in self._offer.modules])[fits.module]
        efficiency = self._efficiency[unit]
        string_kw = array_output.string_kw(pwm, efficiency, string_w, imp_a, wires.loss, self._bus_v)
        return LayoutTable(
            **vars(fits),
            wire=wires.wire,
            pwm=pwm,
            string_kw=string_kw,
            inputs=intake.inputs,
            clip_kw=input_clip_kw(intake, string_kw, imp_a),
            wire_price=wires.price + wires.fuses * fits.fused + wires.isolator * built_in,
            link_price=self._link_price.take(unit) + wires.isolator * (not built_in),
        )
