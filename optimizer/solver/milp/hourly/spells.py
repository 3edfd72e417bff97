"""Sets of hours over which the energy at the bus must balance, whatever the controller."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pvopt.models.case import Case
from pvopt.models.design import Design
from pvopt.models.operation.deficit import binding_hours, hourly_climate
from pvopt.models.operation.dispatch import conditions
from pvopt.models.operation.plant import plant
from pvopt.models.records import HOURS, MONTH_NAMES, MONTH_OF_HOUR, Floats

NIGHTS = "nights"  # begins the name of the spells that bind with no bank


@dataclass(frozen=True, eq=False)
class Spells:
    """Some stretches of hours, into each of which the bank can bring one full charge."""

    name: str
    stage: int
    hours: np.ndarray  # a row of flags for each way to count, over all the weather years
    with_grid: bool = False  # the grid counts as a supply, so that what is left is the deficit of its outages

    @cached_property
    def _marked(self) -> tuple[np.ndarray, ...]:
        return np.nonzero(self.hours)

    def sums(self, series: Floats) -> list[float]:
        """For each way to count, in the mean year. A series of one year is repeated."""
        way, hour = self._marked
        weights = series.take(hour, mode="wrap")
        return (np.bincount(way, weights, len(self.hours)) * (HOURS / self.hours.shape[1])).tolist()


def months(case: Case, sun: Floats) -> list[Spells]:
    """Each month of each stage. Hours count as short where `sun` is 0."""
    years, found = case.weather.years, []
    for month, name in enumerate(MONTH_NAMES):
        within = np.tile(month == MONTH_OF_HOUR, years)
        never, eve = within & False, np.roll(within, -1) & ~within
        hours = np.array([within & (sun == 0), within & (sun > 0), never, never, eve])
        found += [Spells(f"{name}_stage_{stage}", stage, hours) for stage in range(len(case.demand.kwh))]
    return found


def binding(
    case: Case, design: Design, stage: int, name: str, bank_share: float, with_grid: bool = False
) -> tuple[Spells, float]:
    """The spells from a full bank to an empty one under this design, and the deficit that they leave it."""
    stages, profile, other_kw = plant(case, design)
    now, (ac_kw, dc_kw) = stages[stage], np.tile(conditions(case).loads_kw[stage], case.weather.years)
    row, room = int(now["climate"]), hourly_climate(case)
    idle_kw = now["idle_kw"] + now["heater_kw"] * room.frost_k[row]
    demand_kw = ac_kw * now["load_factor"] / now["efficiency"] + dc_kw * now["dc_factor"]
    demand_kw += idle_kw * (ac_kw + dc_kw > 0) - (0 if other_kw is None else other_kw)
    demand_kw -= (
        with_grid * now["grid_kw"] / now["efficiency"] * np.resize(conditions(case).grid_on, len(profile))
    )
    round_trip = now["charge_efficiency"] * now["discharge_efficiency"]
    full_kwh = (
        bank_share * now["capacity_kwh"] * now["depth"] * now["discharge_efficiency"] * room.capacity[row]
    )
    accept_kw = now["charge_kw"] * room.may_charge[row]
    hours, deficit_kwh = binding_hours(
        demand_kw, now["pv_kw"] * profile, now["clip_kw"], accept_kw, round_trip, full_kwh
    )
    return Spells(f"{name}_stage_{stage}", stage, hours, with_grid), deficit_kwh / case.weather.years
