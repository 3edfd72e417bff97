"""The simulator's inputs, for one design or for the strongest corner of each of many ranges of designs."""

from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from pvopt.models import array_output, figures
from pvopt.models.case import Case, per_case
from pvopt.models.design import Design
from pvopt.models.figures import Exact, Parts
from pvopt.models.operation.dispatch import PLANT
from pvopt.models.records import Floats
from pvopt.models.source import AcSide, Source


def plant_records(parts: Parts) -> np.ndarray:
    """A PLANT record for each stage (the last axis), with the most sun and the least loss in the range."""
    array, bank, generator = parts.array.high, parts.bank.high, parts.generator.high
    least, most = parts.inverters.low, parts.inverters.high
    columns = {
        "pv_kw": array.kw,
        "clip_kw": array.clip_kw,
        "other_profile": parts.sources.high.profile,
        "ac_profile": parts.sources.high.ac_profile,
        "ac_factor": parts.sources.high.ac_factor,
        "idle_kw": parts.least_idle_kw,
        "capacity_kwh": bank.capacity_kwh,
        "depth": bank.depth,
        "charge_efficiency": bank.charge_efficiency,
        "discharge_efficiency": bank.discharge_efficiency,
        "charge_kw": parts.charge_kw,
        "discharge_kw": bank.discharge_kw,
        "climate": bank.climate,
        "heater_kw": parts.bank.low.heater_kw,
        "full_charge_days": bank.full_charge_days,
        "charges_when_due": (parts.has_generator | parts.has_grid) * (bank.full_charge_days > 0),
        "load_factor": least.load_factor,
        "dc_factor": least.dc_factor,
        "efficiency": most.efficiency,
        "inverter_kw": most.inverter_kw,
        "charger_kw": most.charger_kw,
        "transfers": least.transfers * parts.has_generator,
        "generator_kw": parts.generator_kw,
        "min_kw": generator.min_kw,
        "set_kw": generator.set_kw * (generator.at_once > 1),
        "barred_hours": parts.generator.low.barred_hours,  # one set's hours are among the next one's
        "min_run_hours": generator.min_run_hours,
        "start_soc": generator.start_soc,
        "setpoint": generator.setpoint,
        "grid_kw": parts.grid_kw,
        "surplus_kw": most.surplus_kw,
        "reserve_soc": np.maximum(parts.sources.high.reserve_soc, 0),
    }
    records = np.empty((*np.shape(bank.depth), len(parts.case.demand.stage_years)), PLANT)
    for name in PLANT.names or ():
        records[name].T[:] = columns[name]
    return records


class Plant(Parts):
    """The parts of one design, with the hourly profiles of its array and of its other sources."""

    def __init__(self, case: Case, design: Design) -> None:
        super().__init__(case, all_in_one=bool(design.array and design.array.layout.built_in))
        bus_v, self.profile = design.bus_voltage_v, _darkness(len(case.weather.air_c))
        self.array = Exact(figures.ArrayFigures.zeros(kw=0 * case.demand.kwh))
        if array := design.array:
            self.array = Exact(figures.array_figures(case, array, bus_v))
            facing, layout = array_output.as_it_stands(case, array), array.layout
            self.profile = array_output.profile(case, facing, layout.module, layout.controller.kind)
        if design.bank:
            self.bank = Exact(figures.bank_figures(case, design.bank, design.bank.strings))
        own = {"input_kw": figures.UNLIMITED_KW} | figures.set_figures(case, design.inverters, design.on_grid)
        self.inverters = Exact(figures.inverter_figures(case, own | figures.feed_figures(case, design.feed)))
        if genset := design.genset:
            generator = figures.generator_figures(
                case, genset.generator, genset.at_once, bool(design.inverters)
            )
            start, stop = (design.start_soc, design.control.stop) if design.inverters else (0, 0)
            self.generator = Exact(replace(generator, start_soc=start or 0, setpoint=stop or 0))
        self.other_kw = sources_kw(case, design.sources, bus_v)
        peak_kw = 0 if self.other_kw is None else self.other_kw.max()
        self.ac_side = ac_side(case, design.sources)
        own = figures.ac_figures(case, self.ac_side)
        self.sources = Exact(figures.SourceFigures(0, peak_kw, design.grid_reserve or 0, 0, **own))

    @property
    def may_be_ac_coupled(self) -> bool:
        return self.ac_side is not None

    @cached_property
    def stages(self) -> np.ndarray:
        return plant_records(self)


@cache
def _darkness(hours: int) -> Floats:
    return np.zeros(hours)


@per_case
def _known_sums(case: Case) -> dict[object, Floats]:
    return {}


def ac_side(case: Case, sources: tuple[Source, ...]) -> AcSide | None:
    """A design has at most one source on the AC side."""
    return next(filter(None, (each.ac_side(case) for each in sources)), None)


def sources_kw(case: Case, sources: tuple[Source, ...], bus_v: float) -> Floats | None:
    """What they could give the bus together in each hour. Like designs get the very same array."""
    if not (sources := tuple(each for each in sources if each.side == "dc")):
        return None
    known, key = _known_sums(case), (sources, bus_v)
    if key not in known:
        known[key] = np.sum([source.kw(case, bus_v) for source in sources], axis=0)
    return known[key]
