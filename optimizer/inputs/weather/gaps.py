"""Short gaps filled and reported; long ones refused."""

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables import limits
from pvopt.inputs.weather.records import DAY_S, HOUR_S, Flags, Remarks
from pvopt.inputs.weather.years import Years
from pvopt.models.records import Floats, Ints
from pvopt.models.sun.sunpath import SunPath

STRAIGHT_STEPS = 2  # a gap this short is bridged by a straight line
DUSK_W_M2 = 30  # above the atmosphere; about 5 on the ground
MOST_FILLED = 0.10
MUCH_FILLED = 0.02
SUN_REMEDY = (
    "Fill in the missing values, choose whole years with site.years = [FIRST, LAST], or raise site.max_gap_h."
)
AIR_REMEDY = (
    "Fill in the missing values, give twelve values of "
    "site.air_temperature_c instead, or raise site.max_gap_h."
)


def dark_hours(path: SunPath, count: int) -> Flags:
    """Night, and the dawns and dusks in which a sensor reads next to nothing."""
    return np.resize(path.extra_horizontal_w_m2 < DUSK_W_M2, count)


class Filler:
    """Fills the gaps in one file's hourly or daily series."""

    def __init__(self, name: str, years: Years, step_s: int, max_gap_h: int, remarks: Remarks) -> None:
        self._name, self._years, self._step_s = name, years, step_s
        self._max_gap_h, self._remarks = max_gap_h, remarks
        self._faults: list[Fault] = []

    def sun(self, values: Floats, what: str, dark: Flags | None = None) -> Floats:
        """By night nothing is missing: loggers often leave it blank."""
        if dark is None:
            return self._filled(values, what, SUN_REMEDY, np.isnan(values))
        return self._filled(np.where(np.isnan(values) & dark, 0, values), what, SUN_REMEDY, np.isnan(values))

    def air(self, values: Floats) -> Floats:
        return self._filled(values, "air temperature", AIR_REMEDY, np.isnan(values))

    def wind(self, values: Floats) -> Floats | None:
        """Few cases need the wind, so a patchy record is dropped rather than refused."""
        return None if np.isnan(values).mean() > MOST_FILLED else fill(values, DAY_S // self._step_s)

    def finish(self) -> None:
        if self._faults:
            raise InputError(*limits.capped(self._faults, self._name))

    def _filled(self, values: Floats, what: str, remedy: str, blank: Flags) -> Floats:
        missing = np.isnan(values)
        if not missing.any():
            return values
        starts, lengths = runs(blank)
        counted = np.concatenate(([0], np.cumsum(np.tile(missing, 2))))
        needed = counted[starts + lengths] > counted[starts]
        starts, lengths_h = starts[needed], lengths[needed] * self._step_s // HOUR_S
        faults = [
            self._too_long(what, int(start), int(hours), remedy)
            for start, hours in zip(starts, lengths_h, strict=True)
            if hours > self._max_gap_h
        ]
        share = missing.sum() / (missing.sum() + np.count_nonzero(values[~missing]))
        if not faults and share > MOST_FILLED:
            problem = (
                f"{share:.0%} of the file's {what} is missing; at most {MOST_FILLED:.0%} can be filled in."
            )
            faults = [Fault(self._name, problem, "Use a more complete record.")]
        self._faults += faults
        if faults:
            return np.nan_to_num(values)
        longest = int(lengths_h.argmax())
        (self._remarks.warnings if share > MUCH_FILLED else self._remarks.notes).append(
            f"{self._name}: filled {missing.sum() * self._step_s // HOUR_S:,} h of missing {what} in "
            f"{len(starts):,} gap{'s' * (len(starts) > 1)}; the longest is {lengths_h[longest]} h from "
            f"{self._years.date(starts[longest] * self._step_s)}."
        )
        return fill(values, DAY_S // self._step_s)

    def _too_long(self, what: str, start: int, hours: int, remedy: str) -> Fault:
        first_s = start * self._step_s
        dates = f"{self._years.date(first_s)} to {self._years.date(first_s + hours * HOUR_S - 1)}"
        problem = (
            f"The {what} is missing from {dates}: a gap of {hours:,} h. "
            f"Only gaps of up to {self._max_gap_h} h are filled in."
        )
        return Fault(self._name, problem, remedy)


def runs(flags: Flags) -> tuple[Ints, Ints]:
    """The start and the length of each run of True. The end of the series joins its start."""
    turn = int(flags.argmin())
    edges = np.flatnonzero(np.diff(np.roll(flags, -turn), prepend=False, append=False))
    return (edges[::2] + turn) % len(flags), edges[1::2] - edges[::2]


def fill(values: Floats, steps_per_day: int) -> Floats:
    """A straight line over the shortest gaps; elsewhere, between the same time on the days either side."""
    filled = values.copy()
    starts, lengths = runs(np.isnan(values))
    for step in range(STRAIGHT_STEPS):
        short = (starts[(lengths <= STRAIGHT_STEPS) & (lengths > step)] + step) % len(values)
        filled[short] = _bridged(values)[short]
    return np.column_stack([_bridged(times) for times in filled.reshape(-1, steps_per_day).T]).ravel()


def _bridged(values: Floats) -> Floats:
    known = np.flatnonzero(~np.isnan(values))
    if not len(known):
        return np.zeros_like(values)
    return np.interp(np.arange(len(values)), known, values[known], period=len(values))
