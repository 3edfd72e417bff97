"""Sets of spells: stretches of hours over which the energy at the bus must balance under any control.

Each hour of a spell counts in one of the ways that models/operation/deficit.py lists, such as SHORT or
SURPLUS. See docs/method/glossary.md for spell, deficit and stage.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pvopt.models.case import Case
from pvopt.models.operation.plant import Plant
from pvopt.models.records import HOURS, MONTH_NAMES, MONTH_OF_HOUR, Floats
from pvopt.solver.relaxation.cuts import DARKNESS, CutPlant, Cuts

NIGHTS = "nights"  # prefix of the name of the spells that bind when there is no bank


@dataclass(frozen=True, eq=False)
class Spells:
    """A set of spells. The bank can bring at most one full charge into each of them."""

    name: str
    stage: int
    hours: np.ndarray  # a row of flags for each way that an hour can count, over all the weather years
    with_grid: bool = False  # count the grid as a supply, so that only its outages leave a deficit

    @cached_property
    def _marked(self) -> tuple[np.ndarray, ...]:
        return np.nonzero(self.hours)

    def sums(self, series: Floats) -> list[float]:
        """Sum an hourly series over each row of `hours`, per mean year. A one-year series is repeated."""
        way, hour = self._marked
        weights = series.take(hour, mode="wrap")
        return (np.bincount(way, weights, len(self.hours)) * (HOURS / self.hours.shape[1])).tolist()


def months(case: Case, sun: Floats) -> list[Spells]:
    """Return a spell for each month and for the whole year, in each stage. Hours with no `sun` are short."""
    years, found = case.weather.years, []
    periods = {name: month == MONTH_OF_HOUR for month, name in enumerate(MONTH_NAMES)}
    for name, flags in (periods | {"year": np.ones(HOURS, bool)}).items():
        within = np.tile(flags, years)
        never, before = within & False, np.roll(within, -1) & ~within
        hours = np.array([within & (sun == 0), within & (sun > 0), never, never, before])
        found += [Spells(f"{name}_stage_{stage}", stage, hours) for stage in range(len(case.demand.kwh))]
    return found


def binding(
    cuts: Cuts, plant: Plant, stage: int, name: str, shares: tuple[float, float], with_grid: bool = False
) -> tuple[Spells, float]:
    """Return the spells in which this plant's bank runs from full to empty, and the deficit over them.

    The plant's array and bank are first scaled by the two `shares`.
    """
    figures = CutPlant.of(plant, stage, with_grid)
    pv_kw, delivered_kwh = shares[0] * figures.pv_kw, shares[1] * figures.delivered_kwh
    figures = figures._replace(pv_kw=pv_kw, delivered_kwh=delivered_kwh)
    other_kw = cuts.profiles[DARKNESS] if plant.other_kw is None else plant.other_kw
    other_kw = other_kw + figures.ac_factor * plant.ac_side.profile if plant.ac_side else other_kw
    hours, deficit_kwh = cuts.binding(stage, figures, plant.profile, other_kw)
    return Spells(f"{name}_stage_{stage}", stage, hours, with_grid), deficit_kwh
