"""How a design is used, by either model: totals for each stage, and the flows behind them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pvopt.models.case import Case
from pvopt.models.design import Design
from pvopt.models.operation import dispatch
from pvopt.models.operation.plant import Plant
from pvopt.models.records import Floats, Ints, monthly_sums
from pvopt.models.sources import UNIT_SOURCES

SOURCE_FLOWS = (*(kind.flow for kind in UNIT_SOURCES), "grid")  # besides the sun and the generator
FLOWS = ("load", "pv", "generator", "unmet", "spilled", "charge", "discharge", "losses", *SOURCE_FLOWS)
SURPLUS_FLOWS = ("shed", "exported")  # only a case that can have them has their hours


@dataclass(frozen=True, eq=False)
class HourlyOperation:
    case: Case
    design: Design

    @cached_property
    def plant(self) -> Plant:
        return Plant(self.case, self.design)

    @cached_property
    def totals(self) -> Floats:
        """A row per stage, with the columns that `dispatch` names."""
        return _totals(self.case, [self.plant])[0]

    @property
    def timing_matters(self) -> bool:
        return bool(dispatch.timing_matters(self.plant.stages[None], dispatch.conditions(self.case))[0])

    def hours(self, stage: int = 0, with_run_hours: bool = False) -> dict[str, Floats]:
        """Every hour of every weather year. PV is what the controllers could give, before any spill."""
        now, load_kw = self.plant.stages[stage], self.case.demand.hourly_kw[stage]
        (stages,), _, profiles = _stored([self.plant])
        traced = dispatch.trace(stages[stage : stage + 1], profiles, dispatch.conditions(self.case), stage)
        run_hours, fed_kw, exported_kw = (
            traced.pop(name) for name in ("run_hours", "sun_fed_kw", "exported_kw")
        )
        stored_kwh, usable_kwh, min_soc = traced.pop("stored_kwh"), traced.pop("usable_kwh"), 1 - now["depth"]
        charge = min_soc + now["depth"] * stored_kwh / usable_kwh if self.design.bank else stored_kwh
        unclipped_kw = now["pv_kw"] * self.plant.profile
        pv_kw = np.minimum(unclipped_kw, now["clip_kw"])
        sources = {f"{flow}_kw": traced.pop(f"{flow}_kw", 0 * pv_kw) for flow in SOURCE_FLOWS}
        found = {
            "load_kw": np.tile(load_kw, self.case.weather.years),
            "pv_kw": pv_kw,
            **traced,
            "clipped_kw": unclipped_kw - pv_kw,
            "battery_kwh": stored_kwh + now["capacity_kwh"] * min_soc,
            "state_of_charge": charge,
            **sources,
        }
        for source in self.design.sources:
            ac = source.ac_side(self.case)
            kw = ac.factors[stage] * ac.profile if ac else source.kw(self.case, self.design.bus_voltage_v)
            found[f"{source.flow}_kw"] += kw
        found |= {"run_hours": run_hours} if with_run_hours else {}  # of all the sets
        return found | self._beyond_the_essential(stage, found, fed_kw, exported_kw)

    def _beyond_the_essential(
        self, stage: int, hours: dict[str, Floats], fed_kw: Floats, exported_kw: Floats
    ) -> dict[str, Floats]:
        """The load and the grid's power then have the non-essential loads in them too."""
        case, years = self.case, self.case.weather.years
        if not case.uses_surplus:
            return {}
        wanted_kw, grid = np.tile(case.demand.nonessential_kw[stage], years), case.grid
        served_kw = (
            np.tile(grid.on * grid.nonessential_kw[stage], years) if grid and self.design.on_grid else fed_kw
        )
        return {
            "load_kw": hours["load_kw"] + wanted_kw,
            "grid_kw": hours["grid_kw"] + np.maximum(served_kw - fed_kw, 0),
            "shed_kw": np.maximum(wanted_kw - served_kw, 0),
            "exported_kw": exported_kw,
            "nonessential_kw": wanted_kw,
        }

    def months(self) -> dict[str, Floats]:
        """The first project year, in the mean weather year."""
        hours = self.hours(with_run_hours=True)
        sums = {f"{flow}_kwh": monthly_sums(hours[f"{flow}_kw"]) for flow in FLOWS}
        sums |= {
            f"{flow}_kwh": monthly_sums(hours[f"{flow}_kw"])
            for flow in SURPLUS_FLOWS
            if f"{flow}_kw" in hours
        }
        return sums | {"generator_hours": monthly_sums(hours["run_hours"])}


def run_together(operations: Sequence[HourlyOperation]) -> None:
    """Work out the totals of many designs of one case at once, which is many times quicker."""
    if operations:
        found = _totals(operations[0].case, [each.plant for each in operations])
        for operation, totals in zip(operations, found, strict=True):
            vars(operation)["totals"] = totals


def _stored(plants: Sequence[Plant]) -> tuple[np.ndarray, Ints, Floats]:
    """As the simulator takes them: the records, the row of each one's sun, and the distinct profiles."""
    every = [each.profile for each in plants]
    every += [each.other_kw for each in plants if each.other_kw is not None]
    every += [each.ac_side.profile for each in plants if each.ac_side]
    distinct = {id(profile): profile for profile in every}
    rows = {identity: row for row, identity in enumerate(distinct)}
    records = np.array([each.stages for each in plants])
    records["other_profile"].T[:] = [rows.get(id(each.other_kw), 0) for each in plants]
    records["ac_profile"].T[:] = [rows[id(each.ac_side.profile)] if each.ac_side else 0 for each in plants]
    return records, np.array([rows[id(each.profile)] for each in plants]), np.array(list(distinct.values()))


def _totals(case: Case, plants: Sequence[Plant]) -> Floats:
    return dispatch.simulate_with_worst_timing(*_stored(plants), dispatch.conditions(case))


def longest_run(flags: np.ndarray) -> int:
    """The most consecutive true values."""
    edges = np.flatnonzero(np.diff(flags.astype(np.int8), prepend=0, append=0))
    return int((edges[1::2] - edges[::2]).max(initial=0))
