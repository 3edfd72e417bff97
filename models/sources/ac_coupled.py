"""An array on PV inverters, which feed the battery inverters' AC output.

Its energy serves the load directly, and the rest charges the bank through their chargers. The makers' limits
on such a plant are in `limits.coupling_checks`.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from pvopt.models import array_output, pieces, wiring
from pvopt.models.cabling import Cabling, Circuit
from pvopt.models.case import Case, per_case
from pvopt.models.check import Check
from pvopt.models.choosing import orientations, wire_for
from pvopt.models.design import Array, Design, Layout
from pvopt.models.equipment.cables import Wire, adequate
from pvopt.models.equipment.products import Module, Mount, Product, PvInverter, named
from pvopt.models.equipment.strings import modules_per_unit, pv_inputs
from pvopt.models.records import DesignError, Floats
from pvopt.models.settings import DesignSettings, RunName, given
from pvopt.models.source import AcSide, Source
from pvopt.models.sources.ac_offer import (
    Block,
    blocks_of,
    is_simple,
    makes_the_supply,
    shortlisted,
    unit_step,
)
from pvopt.models.sources.units import Units


@dataclass(frozen=True)
class AcArray(Units[PvInverter]):
    """Each of the PV inverters has as many strings as the others."""

    array: Array
    lead: Wire  # from each PV inverter
    flow, key, table, side = "pv", "pv_inverter", "pv_inverters", "ac"
    noun = "PV inverter"

    @property
    def label(self) -> str:
        return "AC-coupled PV"

    @classmethod
    def has_resource(cls, case: Case) -> bool:
        return cls.table in case.settings.tables

    @classmethod
    def warnings(cls, case: Case) -> Iterator[str]:
        if not case.offers_ac_coupling:
            return
        if not any(unit.max_ac_pv_w for unit in case.catalogue.inverters):
            yield "No inverter in the catalogue has a max_ac_pv_w, so none can take AC-coupled PV."
        elif not any(makes_the_supply(case, unit) for unit in case.catalogue.pv_inverters):
            supply = wiring.supply_name(case)
            yield f"No PV inverter in the catalogue makes {supply}, so there is no AC coupling."

    @classmethod
    def of(cls, case: Case, wanted: DesignSettings, block: Block, number: int) -> Self:
        unit, module, length = block.unit, block.module, block.in_series
        wire = wire_for(case, wanted, "ac_pv", wiring.pv_run(case, module, length))
        layout = Layout(module, length, pv_inputs(unit, case.settings.site.faces), wire)
        array = Array(layout, number * block.strings, number, block.mount, block.facing)
        return cls(
            unit, number, array, wire_for(case, wanted, "pv_inverter", wiring.pv_inverter_run(case, unit))
        )

    @classmethod
    def named(cls, case: Case, wanted: DesignSettings) -> Self | None:
        """In the longest strings that fit, on the cheapest mount, at the tilt that yields most."""
        if not (found := cls.product_and_number(case, wanted)):
            if wanted.ac_modules:
                raise DesignError("The design counts ac_modules but names no PV inverter. Add pv_inverter.")
            return None
        (unit, number), name = found, given(wanted.ac_module)
        if not (name and wanted.ac_modules):
            raise DesignError(
                "The design has a PV inverter, but no modules for it. Add ac_module and ac_modules."
            )
        module, (each, over) = (
            named(case.catalogue.modules, name, "module"),
            divmod(wanted.ac_modules, number),
        )
        mount = _mount(case, wanted, module)
        lengths = (
            [wanted.ac_modules_in_series] if wanted.ac_modules_in_series else range(min(each, 60), 0, -1)
        )
        if over or not (lengths := [length for length in lengths if each % length == 0]):
            raise DesignError(
                f"{wanted.ac_modules} modules do not make equal strings on each of {number} PV inverters."
            )
        facings = orientations(case, mount, wanted.ac_tilt_deg)
        facing = max(facings, key=lambda one: case.sun.dc_yield(one, module).sum())
        fitting = {(one.in_series, one.strings) for one in blocks_of(case, unit, module, mount, facing)}
        length = next((n for n in lengths if (n, each // n) in fitting), None) or min(
            lengths, key=lambda n: abs(n - max(fitting, default=(n,))[0])
        )
        return cls.of(case, wanted, Block(unit, module, mount, facing, length, each // length), number)

    @classmethod
    def options(cls, case: Case, products: Iterable[PvInverter]) -> list[Self | None]:
        pin, needed = case.settings.pin, cls.is_asked_for(case.settings.pin)
        found = shortlisted(case, [*products]) if case.offers_ac_coupling else []
        arrays = (cls.of(case, pin, block, number) for block, number in found)
        return [*[None] * (not needed), *(each for each in arrays if each._is_wired_soundly(case))]

    def _is_wired_soundly(self, case: Case) -> bool:
        runs = (each.cabling for each in self.ac_circuits(case) if each.cabling)
        return all(adequate(each.run, each.wire, case.drop_limits) for each in runs)

    def unit_kw(self, case: Case) -> Floats:
        """When new. Arrays that differ only in their number of PV inverters get the very same series."""
        facing, array = array_output.as_it_stands(case, self.array), self.array
        one, known = replace(array, strings=array.strings // self.number, controllers=1), _known_kw(case)
        if (key := (one, facing)) not in known:
            kw, clip_kw = array_output.array_kw(case, one, 0)
            sun = array_output.profile(case, facing, array.layout.module, "mppt")
            known[key] = np.minimum(kw * sun, min(clip_kw, self.product.power_kw))
        return known[key]

    def ac_side(self, case: Case) -> AcSide:
        """Its clipped output ages as its modules do, which errs safely."""
        factors = self.number * array_output.ageing(case, self.array.layout.module)
        rating_kw = self.number * self.product.power_kw
        return AcSide(self.unit_kw(case), factors, rating_kw, self.array.kwp, self.array.area_m2)

    def ac_circuits(self, case: Case) -> list[Circuit]:
        array, layout, (group,) = self.array, self.array.layout, self.array.groups
        module, count = layout.module, array.strings
        cold_v = math.ceil(layout.in_series * wiring.sizing(case, array.mount.kind).cold_voc_v(module))
        isolators = pieces.pv_isolator(case, module, cold_v)._replace(
            place="Each string, at its PV inverter", quantity=count
        )
        run = wiring.pv_run(case, module, layout.in_series)
        strings = Cabling("ac_pv", wiring.RUNS["ac_pv"].label, run, layout.wire, count, group.fused)
        run = wiring.pv_inverter_run(case, self.product)
        lead = Cabling("pv_inverter", wiring.RUNS["pv_inverter"].label, run, self.lead, self.number)
        return [
            Circuit(
                "ac_pv", [*pieces.of_strings(case, module, cold_v, count, group.fused), isolators], strings
            ),
            Circuit("pv_inverter", [*pieces.of_pv_inverters(case, self.product, self.number)], lead),
        ]

    def supply_checks(self, case: Case) -> Iterator[Check]:
        if not makes_the_supply(case, self.product):
            yield Check("pv_inverter_makes_the_supply", 0, ">=", 1, "")
        if odd := self.number % (step := unit_step(case, self.product)):
            yield Check("pv_inverters_in_threes", self.number, ">=", self.number - odd + step, "")

    def parts(self) -> list[tuple[str, Product, int]]:
        array = self.array
        own = [("modules", array.layout.module, array.modules), ("mounts", array.mount, array.mount_units)]
        return [*own, *super().parts()]

    def described(self) -> dict[str, Any]:
        array = self.array
        return super().described() | {
            "ac_module": array.layout.module.name,
            "ac_modules": array.modules,
            "ac_modules_in_series": array.layout.in_series,
            "ac_mount": array.mount.name,
            "ac_tilt_deg": array.orientation.tilts_deg[0],
        }

    def wires(self) -> dict[RunName, Wire]:
        return {"ac_pv": self.array.layout.wire, "pv_inverter": self.lead}

    def details(self, case: Case) -> dict[str, Any]:
        array = self.array
        own = {"pv_kwp": array.kwp, "strings": array.strings, "mount_units": array.mount_units}
        return super().details(case) | {"ac_array": own | array.siting}

    def strings(self) -> list[tuple[Module, int]]:
        return [(self.array.layout.module, self.array.layout.in_series)]

    def settings_to_dial_in(self, case: Case, beside_other_ac: bool) -> Iterator[tuple[str, str, str]]:
        hz = case.system.frequency_hz
        yield "Inverter", "Frequency shift", f"on: it raises the frequency above {hz} Hz as the battery fills"
        yield "PV inverter", "Grid profile", "off-grid, so that its power falls as the frequency rises"
        if beside_other_ac:
            how = "set by a data link, because the inverter cannot then shift the frequency"
            yield (
                "PV inverter",
                "Limit beside a generator or the grid",
                f"what the load and the charger take, {how}",
            )

    def not_designed(self) -> Iterator[tuple[str, str]]:
        yield (
            "PV inverters",
            "Connect them to the battery inverters' output, never to the input. Check that both makers "
            "approve the pairing. A meter and a data link must stop them from back-feeding a generator.",
        )

    def smaller(self) -> Iterator[tuple[str, Source | None]]:
        if left := self.number - 1:
            array = replace(self.array, strings=self.array.strings // self.number * left, controllers=left)
            yield "One PV inverter fewer, with its modules", replace(self, number=left, array=array)
        else:
            yield "No AC-coupled PV", None


@per_case
def _known_kw(case: Case) -> dict[object, Floats]:
    return {}


def _mount(case: Case, wanted: DesignSettings, module: Module) -> Mount:
    name = given(wanted.ac_mount)
    offered = [named(case.catalogue.mounts, name, "mount")] if name else case.mounts
    if not (
        fitting := [each for each in offered if is_simple(case, each) and modules_per_unit(each, module)]
    ):
        raise DesignError(f'An AC-coupled array needs a fixed mount that carries "{module.name}".')
    return min(fitting, key=lambda each: each.price / modules_per_unit(each, module))


def new_arrays(design: Design) -> list[Array]:
    """The DC-coupled array and the AC-coupled one, where the design has each."""
    ac = (each.array for each in design.sources if isinstance(each, AcArray))
    return [*filter(None, [design.array]), *ac]
