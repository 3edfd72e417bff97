"""The string layouts on one bus, as a table."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from pvopt.models import plant, strings, wiring
from pvopt.models.cables import Run, Wire
from pvopt.models.design import Layout
from pvopt.models.products import Controller, Module
from pvopt.options.offer import Offer
from pvopt.options.pricing import Pricing

COLUMNS = ("module", "length", "fits", "kw", "wire_cost", "wire_outlay")
CONTROLLER_COLUMNS = ("controller", "pwm", "clip_kw", "link_cost", "link_outlay")


@dataclass(frozen=True)
class _Candidate:
    controller: Controller
    link: Wire
    figures: tuple[float, ...]  # CONTROLLER_COLUMNS
    rivals: frozenset[str]  # controllers that are as good in all but the strings that they take


class Layouts:
    """A row for each string on each wire and controller.

    `module` and `controller` are places in the offer, `fits` is strings on a controller, and `kw` is one
    string's output at the bus. Wires are priced by the string, and links by the controller.
    """

    def __init__(self, offer: Offer, pricing: Pricing, bus_v: float) -> None:
        self._offer, self._pricing, self._bus_v = offer, pricing, bus_v
        self._candidates = self._controllers()
        self.items: list[Layout] = []
        self._rows: list[tuple[float, ...]] = []
        for place, module in enumerate(offer.modules):
            for length, takers in self._takers(module).items():
                self._add(place, module, length, takers)
        names = (*COLUMNS, *CONTROLLER_COLUMNS)
        self.table = dict(zip(names, np.array(self._rows, float).reshape(-1, len(names)).T, strict=True))

    def _prices(self, run: Run, wire: Wire) -> tuple[float, float]:
        metres = run.conductor_m(wire)
        return self._pricing.cost(wire.cable, metres), self._pricing.outlay(wire.cable, metres)

    def _controllers(self) -> list[_Candidate]:
        found, merits = [], []
        for unit, link in self._offer.linked_controllers(self._bus_v):
            cost, outlay = self._prices(wiring.controller_run(self._offer.case, unit, self._bus_v), link)
            clip_kw = strings.output_kw(unit, self._bus_v)
            found.append(
                (unit, link, (self._offer.controllers.index(unit), unit.kind == "pwm", clip_kw, cost, outlay))
            )
            merits.append(
                (
                    cost + self._pricing.unit_cost(unit),
                    outlay + self._pricing.unit_outlay(unit),
                    -clip_kw,
                    -unit.efficiency,
                )
            )
        order = sorted(range(len(found)), key=merits.__getitem__)

        def rivals(rank: int) -> frozenset[str]:
            unit, merit = found[order[rank]][0], merits[order[rank]]
            better = (
                found[i][0]
                for i in order[:rank]
                if all(a <= b for a, b in zip(merits[i], merit, strict=True))
            )
            return frozenset(r.name for r in better if r.kind == unit.kind and not self._pricing.owned(unit))

        return [_Candidate(*found[index], rivals(rank)) for rank, index in enumerate(order)]

    def _takers(self, module: Module) -> dict[int, list[tuple[_Candidate, int]]]:
        """By string length, the controllers that take it and that no rival beats, with how many they take."""
        found: dict[int, list[tuple[_Candidate, int]]] = defaultdict(list)
        for candidate in self._candidates:
            for length, fits in self._offer.strings_on(module, candidate.controller, self._bus_v):
                if not any(
                    fits <= more and other.controller.name in candidate.rivals
                    for other, more in found[length]
                ):
                    found[length].append((candidate, fits))
        return found

    def _add(self, place: int, module: Module, length: int, takers: list[tuple[_Candidate, int]]) -> None:
        run = wiring.pv_run(self._offer.case, module, length)
        for rank, wire in enumerate(self._offer.wires("pv", run)):
            prices, loss = self._prices(run, wire), wiring.pv_loss(run, wire)
            for candidate, fits in takers:
                if rank == 0 or candidate.controller.kind != "pwm":  # behind PWM, more copper gains nothing
                    layout = Layout(module, length, candidate.controller, wire, candidate.link)
                    self.items.append(layout)
                    self._rows.append(
                        (
                            place,
                            length,
                            fits,
                            plant.string_kw(layout, self._bus_v, loss),
                            *prices,
                            *candidate.figures,
                        )
                    )
