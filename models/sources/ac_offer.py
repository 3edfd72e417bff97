"""The AC-coupled arrays on offer: all of them where they are few, and otherwise a ladder of sizes."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pvopt.models import wiring
from pvopt.models.case import Case
from pvopt.models.choosing import orientations
from pvopt.models.equipment.products import Module, Mount, P, PvInverter
from pvopt.models.equipment.strings import modules_per_unit, pv_inputs
from pvopt.models.records import HOURS, monthly_sums
from pvopt.models.settings import NONE
from pvopt.models.sun.site import Orientation

MOST_UNITS = 12
KEEP_ALL = 60  # a list this short is offered whole
RUNG = 1.05  # each size of the ladder over the last
YIELDS = (0.1, 3.0)  # the ladder's ends, in a year's yield over the year's load


class Block(NamedTuple):
    """One PV inverter with its strings."""

    unit: PvInverter
    module: Module
    mount: Mount
    facing: Orientation
    in_series: int
    strings: int

    @property
    def modules(self) -> int:
        return self.in_series * self.strings

    @property
    def kwp(self) -> float:
        return self.modules * self.module.power_w / 1000

    @property
    def price(self) -> float:
        return self.unit.price + self.modules * _mounted_price(self.module, self.mount)


Option = tuple[Block, int]  # and the number of such blocks


def is_simple(case: Case, mount: Mount) -> bool:
    """It stands still, and so takes neither energy nor labour."""
    return mount.kind in ("fixed", "roof") and not mount.own_use_kwh_day and case.sun.suits(mount.kind)


def makes_the_supply(case: Case, unit: PvInverter) -> bool:
    phases_fit = unit.phases in (None, 1, wiring.phases(case))
    return phases_fit and wiring.is_supply_voltage(case, unit.ac_voltage_v)


def unit_step(case: Case, unit: PvInverter) -> int:
    """On three phases, each has as many single-phase units. On split phase, one goes across both legs."""
    return 3 if (unit.phases, wiring.phases(case)) == (1, 3) else 1


def blocks_of(
    case: Case, unit: PvInverter, module: Module, mount: Mount, facing: Orientation
) -> Iterator[Block]:
    """Every length and number of strings that its inputs take."""
    sizing, faces = wiring.sizing(case, mount.kind), case.settings.site.faces
    intake = sizing.intake(pv_inputs(unit, faces), 0)
    for length in sizing.series_lengths(module, intake) if unit.mppts >= faces else ():
        counts = range(faces, int(sizing.strings_taken(module, length, intake)) + 1, faces)
        yield from (Block(unit, module, mount, facing, length, count) for count in counts)


def shortlisted(case: Case, units: Sequence[PvInverter]) -> list[Option]:
    """Within the pins. The products that the user owns are left to the DC-coupled array."""
    pin, units = case.settings.pin, [unit for unit in units if makes_the_supply(case, unit)]
    modules = _open(case, case.catalogue.modules, pin.ac_module or pin.module)
    mounts = _open(case, case.catalogue.mounts if pin.ac_mount else case.mounts, pin.ac_mount or pin.mount)
    pairs = [(m, r) for m in modules for r in mounts if is_simple(case, r) and modules_per_unit(r, m)]
    every = (
        each
        for module, mount in pairs
        for each in _options(case, units, module, mount, _facings(case, mount))
    )
    if len(found := list(itertools.islice(every, KEEP_ALL + 1))) <= KEEP_ALL:
        return found
    found = []
    for module, mount in _best_pairs(case, pairs, units):
        for facing in _best_facings(case, module, _facings(case, mount)):
            found += _ladder(case, list(_options(case, units, module, mount, [facing])))
    return found


def _open(case: Case, products: Sequence[P], pinned: str | None) -> list[P]:
    found = [each for each in products if each.name == pinned] if pinned else case.not_excluded(products)
    return [each for each in found if each.name not in case.settings.owned and pinned != NONE]


def _facings(case: Case, mount: Mount) -> list[Orientation]:
    pin = case.settings.pin
    return orientations(case, mount, pin.tilt_deg if pin.ac_tilt_deg is None else pin.ac_tilt_deg)


def _options(
    case: Case, units: Sequence[PvInverter], module: Module, mount: Mount, facings: list[Orientation]
) -> Iterator[Option]:
    pin, most_m2 = case.settings.pin, case.requirements.max_area_m2
    for unit, facing in itertools.product(units, facings):
        step = unit_step(case, unit)
        numbers = range(step, MOST_UNITS + 1, step) if pin.pv_inverters is None else [pin.pv_inverters]
        for block, number in itertools.product(blocks_of(case, unit, module, mount, facing), numbers):
            count = number * block.modules
            as_pinned = pin.ac_modules in (None, count) and pin.ac_modules_in_series in (
                None,
                block.in_series,
            )
            fits = most_m2 is None or count * module.area_m2 * mount.spacing <= most_m2
            if number and number % step == 0 and as_pinned and fits:
                yield block, number


def _mounted_price(module: Module, mount: Mount) -> float:
    return module.price + mount.price / modules_per_unit(mount, module)


def _best_pairs(
    case: Case, pairs: list[tuple[Module, Mount]], units: Sequence[PvInverter]
) -> list[tuple[Module, Mount]]:
    """The cheapest for its power in mid-life. Where the area is limited, the most compact too."""
    years = case.economics.years / 2

    def first(merits: list[float]) -> Iterator[tuple[Module, Mount]]:
        ranked = (pairs[place] for place in np.argsort(merits, kind="stable"))
        strung = ((m, r) for m, r in ranked if any(_options(case, units, m, r, _facings(case, r)[:1])))
        return itertools.islice(strung, 1)

    watts = [module.power_w * (1 - module.degradation_per_year) ** years for module, _ in pairs]
    found = [*first([_mounted_price(*pair) / each for pair, each in zip(pairs, watts, strict=True)])]
    if case.requirements.max_area_m2 is not None:
        found += first([m.area_m2 * r.spacing / each for (m, r), each in zip(pairs, watts, strict=True)])
    return list(dict.fromkeys(found))


def _best_facings(case: Case, module: Module, facings: list[Orientation]) -> list[Orientation]:
    """The tilt that yields most in the year, and the best in the month with least sun for its load."""
    months = np.array([monthly_sums(case.sun.dc_yield(each, module)) for each in facings])
    worst = (months / np.maximum(case.demand.monthly_kwh[0], 1e-9)).min(axis=1)
    return list(dict.fromkeys(facings[int(each.argmax())] for each in (months.sum(axis=1), worst)))


def _ladder(case: Case, options: list[Option]) -> list[Option]:
    """On each rung, the option that is cheapest for its yield, in the fewest strings. All have one facing."""
    if not options:
        return []
    sun = case.sun.dc_yield(options[0][0].facing, options[0][0].module)
    levels = np.linspace(0, sun.max(), 33)  # at which an array of 1 kWp may clip
    kwh_per_kwp = [np.minimum(sun, level).mean() * HOURS for level in levels]
    kwp, rating_kw, price, strings, number = np.transpose(
        [(block.kwp, block.unit.power_kw, block.price, block.strings, number) for block, number in options]
    )
    kwh = number * kwp * np.interp(rating_kw / kwp, levels, kwh_per_kwp)
    least, most = np.clip(np.multiply(YIELDS, case.demand.kwh[case.demand.heaviest]), kwh.min(), kwh.max())
    order = np.lexsort((number * strings, np.round(number * price / np.maximum(kwh, 1e-9), 6)))
    order = order[(kwh[order] >= least / RUNG) & (kwh[order] <= most * RUNG)]
    rungs = np.floor(np.log(np.maximum(kwh[order], 1e-9)) / math.log(RUNG))
    return [options[place] for place in order[np.unique(rungs, return_index=True)[1]]]
