"""The load over the project's life, and the few project years that stand for all of them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pvopt.models.loads.load import Load, Part
from pvopt.models.records import DAYS_IN_MONTH, Floats, monthly_sums

GROWTH_BETWEEN_STAGES = 1.3  # fuel use curves upward with the load, so straight lines must be short
MAX_LOAD_ERROR = 0.015  # of any year's interpolated load
MAX_STAGES = 12


class Side(NamedTuple):
    """The AC or the DC part of the demand. All is 0 where there is none."""

    hourly_kw: Floats  # by stage
    monthly_kwh: Floats
    peak_kw: float
    surge_kw: float
    loss_weighted_kw: float  # the steady power that would lose the same share in a resistance


class Demand:
    """A stage is a project year that is simulated; the years between stages are interpolated.

    The first stage has a new battery and the last a worn-out one, so requirements that hold in every stage
    hold in the worst year. With a margin, the hardest stages come again with that much more load, after the
    `costed` ones, and weigh nothing in any year. The peak and the design day have the margin too.

    Stages after the design year count only for the money. The design year then comes again in the same way,
    with a worn-out battery.
    """

    def __init__(self, load: Load, years: int, margin: float = 0, design_year: int | None = None) -> None:
        yearly_kw = [load.year_kw(year) for year in range(1, years + 1)]
        self.yearly_kwh = np.array([kw.sum() for kw in yearly_kw])
        peaks_kw = np.array([kw.max() for kw in yearly_kw])
        self.design_year = last = min(design_year or years, years)
        hardest = _hardest_years(self.yearly_kwh[:last], peaks_kw[:last])
        costed = _stage_years(self.yearly_kwh, peaks_kw, hardest)
        hardest *= bool(margin) or last < years
        self.costed, self.stage_years = len(costed), np.array([*costed, *hardest])
        self.required = required = self.stage_years <= last  # the stages in which the requirements hold
        # Of those, the stages with the load as it is expected, which is without the margin.
        self.expected: list[int] = np.flatnonzero(required[: self.costed if margin else None]).tolist()
        self.hourly_kw = np.array([yearly_kw[year - 1] for year in self.stage_years])
        self.hourly_kw[self.costed :] *= 1 + margin
        self._add_nonessential(load, years, margin)
        self.kwh, self.heaviest_hour_kw = self.hourly_kw.sum(axis=1), float(self.hourly_kw[required].max())
        self.heaviest = int(np.argmax(self.kwh * required))  # the stage with the most load to design for
        self.monthly_kwh = np.array([monthly_sums(kw) for kw in self.hourly_kw])
        only_year = np.sign(np.arange(len(self.kwh), dtype=float))
        self.wear = (self.stage_years - 1) / (years - 1) if years > 1 else only_year
        self.wear[self.costed :] = [(year - 1) / (last - 1) if last > 1 else 1 for year in hardest]
        self.weights = np.pad(_interpolation(costed, years), ((0, 0), (0, len(hardest))))

        growth = (1 + margin) * peaks_kw[:last].max() / peaks_kw[0]
        self.peak_kw = float(load.peak_kw * growth)
        self.surge_kw = float(load.surge_kw + self.peak_kw - load.peak_kw)
        daily_kwh = self.monthly_kwh / DAYS_IN_MONTH * required[:, None]
        self.design_day_kwh = float(daily_kwh.max())
        self.ac, self.dc = self._side(load.ac), self._side(load.dc)
        heaviest = np.unravel_index(daily_kwh.argmax(), daily_kwh.shape)
        self.design_day_dc_kwh = float((self.dc.monthly_kwh / DAYS_IN_MONTH)[heaviest])

    def _add_nonessential(self, load: Load, years: int, margin: float) -> None:
        """Every other figure is that of the essential load alone."""
        whole, self.has_nonessential = load.whole or load, load.whole is not None
        whole_kw = np.array([whole.year_kw(year) for year in self.stage_years])
        whole_kw[self.costed :] *= 1 + margin
        self.nonessential_kw, self.whole_kwh = np.maximum(whole_kw - self.hourly_kw, 0), whole_kw.sum(axis=1)
        own = (whole.year_kw(year).sum() for year in range(1, years + 1))
        self.yearly_whole_kwh = np.array([*own]) if load.whole else self.yearly_kwh

    def _side(self, part: Part) -> Side:
        hourly_kw = self.hourly_kw * part.hourly
        peak_kw = max(part.peak * self.peak_kw, float(hourly_kw[self.required].max()))
        costed = hourly_kw[: self.costed][self.required[: self.costed]]
        return Side(
            hourly_kw,
            np.array([monthly_sums(kw) for kw in hourly_kw]),
            peak_kw,
            peak_kw + part.start * (self.surge_kw - self.peak_kw),
            float((costed**2).sum() / max(costed.sum(), 1e-12)),
        )

    @cached_property
    def _lightest_kwh(self) -> list[Floats]:
        return [np.cumsum(np.sort(kw[kw > 0])) for kw in self.hourly_kw]

    def most_dark_hours(self, unmet_kwh: Floats) -> Floats:
        """In each stage, how many hours with a load can go wholly unserved within so much."""
        pairs = zip(self._lightest_kwh, unmet_kwh, strict=True)
        return np.array([np.searchsorted(sums, kwh, "right") for sums, kwh in pairs], float)

    def yearly(self, by_stage: Floats) -> Floats:
        """A figure for each project year, from its value in each stage (the last axis)."""
        return by_stage @ self.weights.T


def _hardest_years(yearly_kwh: Floats, peaks_kw: Floats) -> list[int]:
    """The last, when the equipment is at its weakest, and the latest with the most energy or power."""
    years = len(yearly_kwh)
    return sorted({years, *(years - int(np.argmax(series[::-1])) for series in (yearly_kwh, peaks_kw))})


def _stage_years(yearly_kwh: Floats, peaks_kw: Floats, designed_for: list[int]) -> np.ndarray:
    years = len(yearly_kwh)
    if years == 1:
        return np.array([1, 1])
    stages = np.unique([1, *designed_for, *_hardest_years(yearly_kwh, peaks_kw)])
    every = np.arange(1, years + 1)
    load_kwh = yearly_kwh + 1e-9
    while len(stages) < MAX_STAGES:
        bends = np.abs(np.interp(every, stages, load_kwh[stages - 1]) / load_kwh - 1) / MAX_LOAD_ERROR
        steps = np.abs(np.diff(np.log(load_kwh[stages - 1]))) / np.log(GROWTH_BETWEEN_STAGES)
        steps *= np.diff(stages) > 1
        if bends.max() > 1:
            stages = np.union1d(stages, every[bends.argmax()])
        elif steps.max() > 1:
            stages = np.union1d(stages, stages[steps.argmax() :][:2].sum() // 2)
        else:
            break
    return stages


def _interpolation(stage_years: np.ndarray, years: int) -> Floats:
    """Each stage's weight (columns) in each project year (rows)."""
    if years == 1:
        return np.array([[0.5, 0.5]])
    units = np.eye(len(stage_years))
    return np.array([np.interp(np.arange(1, years + 1), stage_years, unit) for unit in units]).T
