"""The pool of cuts. A cut, or line, is a linear lower bound on the deficit, taken over one set of spells.

Each cut holds for every design, whatever the prices, as models/operation/deficit.py derives. See
docs/method/glossary.md for spell, deficit and stage.
"""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pvopt.models.case import Case
from pvopt.models.figures import UNLIMITED_KW, Parts
from pvopt.models.operation.deficit import (
    BEFORE_SPELL,
    CHARGE_LIMITED,
    CLIPPED,
    SHORT,
    SURPLUS,
    binding_hours,
    hourly_climate,
    least_deficit_kwh,
    sum_runs,
)
from pvopt.models.operation.dispatch import conditions
from pvopt.models.records import HOURS, Floats, Ints

MAX_CUTS = 128
DARKNESS = 0  # index of the profile that is 0 in every hour
SEED_ARRAYS = (0.6, 1.0, 1.3, 1.6, 2.0, 3.0)  # yearly yield over yearly load
SEED_BANKS = (0.0, 0.25, 0.5, 0.75, 1.0, 1.5, 2.5)  # days of load


class CutPlant(NamedTuple):
    """The figures that a cut needs, for one design or as columns for many."""

    bus_factor: Any  # kWh at the bus for a kWh of AC load
    dc_factor: Any  # kWh at the bus for a kWh of DC load
    idle_kw: Any
    pv_kw: Any  # the factor on its profile
    round_trip: Any
    delivered_kwh: Any  # by a full bank
    climate: Any = 0  # its row in the climate's tables
    other_profile: Any = DARKNESS  # of the sources besides the array
    grid_kw: Any = 0.0  # what the grid could give the bus while it is on
    heater_kw: Any = 0.0  # for each kelvin of frost
    clip_kw: Any = UNLIMITED_KW
    charge_kw: Any = UNLIMITED_KW
    ac_profile: Any = DARKNESS
    ac_factor: Any = 0.0  # the factor on `ac_profile`, as if all of that power served the load directly

    @classmethod
    def of(cls, parts: Parts, stage: int, with_grid: bool = False) -> "CutPlant":
        """Take the most favourable figures in each box. With the grid, only its outages leave a deficit."""
        array, bank, inverters = parts.array.high, parts.bank.high, parts.inverters.low
        return cls(
            bus_factor=inverters.bus_factor,
            dc_factor=inverters.dc_factor,
            idle_kw=parts.least_idle_kw,
            pv_kw=array.kw[stage],
            round_trip=bank.round_trip,
            delivered_kwh=bank.delivered_kwh[stage],
            climate=bank.climate,
            other_profile=parts.sources.high.profile,
            grid_kw=with_grid * parts.inverters.high.grid_kw / inverters.efficiency,
            heater_kw=parts.bank.low.heater_kw,
            clip_kw=np.minimum(array.clip_kw, UNLIMITED_KW),
            charge_kw=parts.charge_kw,
            ac_profile=parts.sources.high.ac_profile,
            ac_factor=parts.sources.high.ac_factor[stage] / inverters.efficiency,
        )


class Cuts:
    """Holds the pool of cuts, and the hourly yield profiles that the cuts and the simulator share."""

    def __init__(self, case: Case) -> None:
        self.conditions, self.years = conditions(case), case.weather.years
        self._room = hourly_climate(case)
        ac_kw, dc_kw, on = np.tile(self.conditions.hourly[:, :3], self.years).swapaxes(0, 1)
        # An empty bank sheds the idle draw, and in an hour with no load that costs nothing.
        loaded, frost_k = ac_kw + dc_kw > 0, self._room.frost_k.max(axis=0)
        # By stage, the hourly series from which the balance of the bus is made.
        self.series = np.stack([ac_kw, dc_kw, loaded, loaded * frost_k, on], axis=1)
        self._store = np.zeros((max(512 // self.years, 16), self.years * HOURS))  # takes no memory until used
        self.yearly, self._load_kwh = [0.0], case.demand.kwh  # each profile's sum, in the mean year
        self._ids: dict[object, int] = {None: DARKNESS}
        # Each cut's hours, for each way that an hour can count, stored as the edges of runs of consecutive
        # hours. `_first_edge` says where each list of edges begins.
        self._edges, self._first_edge = np.zeros(0, np.int64), np.zeros(1, np.int64)
        # Sums over each cut's hours, as `least_deficit_kwh` takes them. Most profiles belong to boxes that
        # were discarded long ago, so a profile's sums are brought up to date only when they are needed.
        self._demand_sums, self._limit_sums = np.zeros((*self.series.shape[:2], 2, 0)), np.zeros((3, 3, 0))
        self._yield_sums, self._lines_summed = np.zeros((0, CHARGE_LIMITED, MAX_CUTS)), np.zeros(0, np.int64)

    @property
    def profiles(self) -> Floats:
        return self._store[: len(self._ids)]

    @property
    def full(self) -> bool:
        return len(self) == MAX_CUTS

    def __len__(self) -> int:
        return self._demand_sums.shape[-1]

    def register(self, key: object, profile: Callable[[], Floats]) -> int:
        """Return the index of the profile with this key, computing and storing it if the key is new."""
        if key not in self._ids:
            if len(self._ids) == len(self._store):
                self._store, known = np.empty((2 * len(self._store), self._store.shape[1])), self._store
                self._store[: len(known)] = known
            self._store[len(self._ids)] = profile()
            self.yearly.append(self._store[len(self._ids)].sum() / self.years)
            self._ids[key] = len(self._ids)
        return self._ids[key]

    def seed(self, sun: Floats | None) -> None:
        """Add the first cuts, for a grid of array and bank sizes in the stage with the heaviest load.

        `sun` is a yield profile that sums to about 1 in a year.
        """
        stage = len(self._load_kwh) - 1 - int(self._load_kwh[::-1].argmax())
        self.add(stage, DARKNESS, CutPlant(1.0, 1.0, 0.0, 0.0, 1.0, 0.0))
        if sun is not None:
            profile, load_kwh = self.register("the seeds' sun", sun.copy), self._load_kwh[stage]
            for array, days in itertools.product(SEED_ARRAYS, SEED_BANKS):
                plant = CutPlant(1.0, 1.0, 0.0, array * load_kwh, 0.9, days * load_kwh / 365)
                self.add(stage, profile, plant)

    def binding(self, stage: int, plant: CutPlant, sun: Floats, other_kw: Floats) -> tuple[np.ndarray, float]:
        """Return the hours of the cut that is tight at this plant, and its deficit in the mean year."""
        factors = np.array([*plant[:3], plant.heater_kw, -plant.grid_kw])  # on the rows of `series`
        demand_kw, row = factors @ self.series[stage] - other_kw, int(plant.climate)
        accept_kw = plant.charge_kw * self._room.may_charge[row]
        full_kwh = plant.delivered_kwh * self._room.capacity[row]
        pv_kw = plant.pv_kw * sun
        hours, kwh = binding_hours(demand_kw, pv_kw, plant.clip_kw, accept_kw, plant.round_trip, full_kwh)
        return hours, kwh / self.years

    def add(self, stage: int, profile: int, plant: CutPlant, by_kwh: float | None = None) -> bool:
        """Add the cut that is tight at this plant, and return whether it was added.

        It is not added if the pool is full, or already bounds the plant's deficit to within `by_kwh`.
        """
        if self.full:
            return False
        sun, other_kw = self._store[profile], self._store[int(plant.other_profile)]
        other_kw = other_kw + plant.ac_factor * self._store[int(plant.ac_profile)]
        hours, deficit_kwh = self.binding(stage, plant, sun, other_kw)
        if by_kwh is not None:
            known_kwh = self.deficits(stage, np.array([profile]), CutPlant(*np.array(plant)[:, None]))[0, 0]
            if deficit_kwh <= known_kwh + by_kwh:
                return False
        self._keep(hours)
        return True

    def deficits(self, stage: int, profile: Ints, plants: CutPlant) -> Floats:
        """Return lower bounds on the mean year's deficit, with the bank (row 0) and with no bank (row 1)."""
        if (new := len(self._ids) - len(self._lines_summed)) > 0:
            self._yield_sums = np.pad(self._yield_sums, [(0, new + 64), (0, 0), (0, 0)])
            self._lines_summed = np.pad(self._lines_summed, (0, new + 64))
        wanted = np.concatenate([profile, plants.other_profile, plants.ac_profile]).astype(np.int64)
        sum_runs(self._store, wanted, self._edges, self._first_edge, self._lines_summed, self._yield_sums)
        sums = self._demand_sums[stage], self._yield_sums, self._limit_sums
        return least_deficit_kwh(*sums, profile, np.array(plants))

    def _keep(self, hours: np.ndarray) -> None:
        edges = [np.flatnonzero(np.diff(way, prepend=False, append=False)) for way in hours[:CHARGE_LIMITED]]
        self._first_edge = np.append(self._first_edge, len(self._edges) + np.cumsum([*map(len, edges)]))
        self._edges, share = np.concatenate([self._edges, *edges]), hours / self.years
        demand = self.series @ np.column_stack([share[SHORT], share[SURPLUS] + share[CLIPPED]])
        charging = self._room.may_charge @ share[CHARGE_LIMITED]
        brought = self._room.capacity @ share[BEFORE_SPELL]
        limits = np.column_stack([np.full(len(brought), share[CLIPPED].sum()), charging, brought])
        self._demand_sums = np.concatenate([self._demand_sums, demand[..., None]], axis=-1)
        self._limit_sums = np.concatenate([self._limit_sums, limits[..., None]], axis=-1)
