"""The hourly simulator: plants through their weather years, under a controller that inverters offer."""

import math
from typing import Any, NamedTuple

import numpy as np

from pvopt.models.case import Case, per_case
from pvopt.models.figures import UNLIMITED_KW
from pvopt.models.grid import begins_off
from pvopt.models.operation import hour
from pvopt.models.operation.hour import BLOCK, FIELDS, FIGURES, STATE, SUMS, TINY, TRACE
from pvopt.models.operation.lanes import LANES
from pvopt.models.operation.threads import shared
from pvopt.models.records import HOURS, MONTH_OF_HOUR, Floats, Ints
from pvopt.models.room import Climate, climate

PLANT = np.dtype([(name, np.float64) for name in FIGURES])
# Totals. These are for the mean weather year. The grid's leave out what the non-essential loads draw.
GENERATOR_KWH, RUN_HOURS, STARTS, UNMET_KWH, DRAWN_KWH, OVERDUE_DAYS, GRID_KWH, GRID_MONEY = range(8)
SUN_FED_KWH, SUN_FED_MONEY, EXPORTED_KWH, EXPORT_MONEY, DEMAND_MONEY, MORE_STARTS = range(8, 14)
# These are for the worst. The grid counts as fossil.
WORST_UNMET_KWH, WORST_HOURS, WORST_DAY_KWH, WORST_FOSSIL_SHARE = range(14, 18)
ILL_TIMED_UNMET_KWH, TOTALS = 18, 19  # only `simulate_with_worst_timing` fills it
ATTEMPTS = 12  # to close a year. The last, from an empty bank, is seldom reached and may begin in the dark.
WARM_UP_HOURS = 7 * 24

_AT = {name: place for place, name in enumerate(FIELDS)}
_STATE = slice(_AT[STATE[0]], _AT[STATE[-1]] + 1)
_SUMS = slice(_AT[SUMS[0]], _AT[SUMS[-1]] + 1)
_STORED, _NO_TRACE = _AT["stored_kwh"], np.zeros((0, len(TRACE)))


class Conditions(NamedTuple):
    """What all the plants of a case must live through."""

    hourly: Floats  # by stage, row of HOURLY or of DETAILED, and hour
    climate: Climate

    @property
    def loads_kw(self) -> Floats:
        return self.hourly[:, :2]

    @property
    def grid_on(self) -> Floats:
        return self.hourly[0, 2]

    @property
    def least_room_kw(self) -> Floats | float:
        """By stage: the least that the non-essential loads leave of the grid connection."""
        is_detailed = self.hourly.shape[1] > hour.GRID_ROOM
        return self.hourly[:, hour.GRID_ROOM].min(axis=1) if is_detailed else np.inf

    def same_as(self, other: "Conditions") -> bool:
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in self._fields)


@per_case
def conditions(case: Case) -> Conditions:
    grid, demand = case.grid, case.demand
    rows = [demand.ac.hourly_kw, demand.dc.hourly_kw, *((grid.on, grid.price) if grid else (0, 0))]
    if case.uses_surplus or (grid and (grid.settings.demand_charge or grid.has_part_hours)):
        rows += _details(case)
    return Conditions(np.stack(np.broadcast_arrays(*rows), axis=1), climate(case))


def _details(case: Case) -> list[Any]:
    """The rows that DETAILED has beyond HOURLY."""
    grid, nonessential_kw = case.grid, case.demand.nonessential_kw
    if grid is None:
        return [0, nonessential_kw, 0, 0, 0, 0, 0]
    charges = grid.settings.demand_charge * (np.diff(MONTH_OF_HOUR, append=0) != 0)
    export = min(grid.max_export_kw, UNLIMITED_KW), grid.export_price
    room_kw = np.minimum(grid.room_kw, UNLIMITED_KW)
    return [begins_off(grid.on), nonessential_kw, grid.nonessential_kw, *export, charges, room_kw]


def simulate(plants: np.ndarray, profile_ids: Ints, profiles: Floats, under: Conditions) -> Floats:
    """Totals by design, stage and figure. `plants` holds a PLANT record for each design and stage."""
    stages = range(len(under.loads_kw))
    return np.stack(
        [simulate_stage(plants[:, at], profile_ids, profiles, under, at) for at in stages], axis=1
    )


def simulate_stage(
    plants: np.ndarray, profile_ids: Ints, profiles: Floats, under: Conditions, stage: int
) -> Floats:
    totals, load_kw = np.zeros((len(plants), TOTALS)), under.hourly[stage]
    _, sums = _closed_run(_rows(plants), profile_ids, profiles, load_kw, under.climate)
    sums[..., UNMET_KWH] /= plants["load_factor"]
    served_kwh = np.maximum(load_kw[:2].sum() - sums[..., UNMET_KWH], TINY)
    totals[:, :WORST_UNMET_KWH] = sums[..., :WORST_UNMET_KWH].mean(axis=0)
    totals[:, WORST_UNMET_KWH:WORST_FOSSIL_SHARE] = sums[..., [UNMET_KWH, RUN_HOURS, -1]].max(axis=0)
    fossil_kwh = sums[..., GENERATOR_KWH] + sums[..., GRID_KWH]
    if len(load_kw) > len(hour.HOURLY):
        on_grid, drawn_kwh, fed_kwh = (
            plants["grid_kw"] > 0,
            load_kw[2] @ load_kw[hour.ON_GRID],
            sums[..., SUN_FED_KWH],
        )
        fossil_kwh += on_grid * (drawn_kwh - fed_kwh)
        served_kwh += np.where(on_grid, drawn_kwh, fed_kwh)
    totals[:, WORST_FOSSIL_SHARE] = np.minimum(fossil_kwh / served_kwh, 1).max(axis=0)
    return totals


def timing_matters(plants: np.ndarray, under: Conditions) -> np.ndarray:
    """For each design: whether its charges are timed, and its bank must ever help or wait for a source."""
    ac_kw, dc_kw = under.loads_kw.max(axis=2).T
    bus_kw = (
        plants["idle_kw"] + plants["heater_kw"] * under.climate.frost_k.max() + dc_kw * plants["dc_factor"]
    )
    grid_kw = np.where(plants["grid_kw"] > 0, np.minimum(plants["grid_kw"], under.least_room_kw), np.inf)
    least_kw = np.minimum(plants["generator_kw"], grid_kw)
    weak = least_kw < ac_kw * plants["load_factor"] + bus_kw / plants["efficiency"]
    timed = (plants["generator_kw"] + plants["charges_when_due"] > 0) & (plants["depth"] > 0)
    return (timed & (weak | (plants["charger_kw"] < bus_kw) | (plants["barred_hours"] > 0))).any(axis=1)


def worst_timed(plants: np.ndarray) -> np.ndarray:
    """The same plants with a generator that never charges beyond the start level.

    However the real charge cycles fall, they leave at least as much in the bank at every hour. And here more
    sun or less loss never leaves less, so what goes unmet is monotone in the design.
    """
    plants = plants.copy()
    for name in ("setpoint", "min_kw", "min_run_hours", "transfers", "charges_when_due"):
        plants[name] = 0
    return plants


def simulate_with_worst_timing(
    plants: np.ndarray, profile_ids: Ints, profiles: Floats, under: Conditions
) -> Floats:
    """As `simulate`, with the worst year's unmet energy under `worst_timed` where the timing matters."""
    risky = np.flatnonzero(timing_matters(plants, under))
    both = np.concatenate([plants, worst_timed(plants[risky])])
    totals = simulate(both, np.append(profile_ids, profile_ids[risky]), profiles, under)
    totals[risky, :, ILL_TIMED_UNMET_KWH] = totals[len(plants) :, :, WORST_UNMET_KWH]
    return totals[: len(plants)]


def trace(plant: np.ndarray, profiles: Floats, under: Conditions, stage: int = 0) -> dict[str, Floats]:
    """Every hour of one PLANT record, by the names in TRACE. Its sun is the first of the profiles."""
    load_kw, sun, days = under.hourly[stage], np.zeros(1, np.int64), np.array(under.climate)
    state, _ = _closed_run(_rows(plant), sun, profiles, load_kw, under.climate)
    rows = np.zeros((profiles.shape[1], len(TRACE)))
    for first_hour in range(0, len(rows), HOURS):
        state = _advanced(state, sun, profiles, first_hour, load_kw, days, rows[first_hour:])
    return dict(zip(TRACE, rows.T, strict=True))


def _rows(plants: np.ndarray) -> Floats:
    """A row of FIELDS for each plant, with a full bank."""
    usable_kwh, depth = plants["capacity_kwh"] * plants["depth"], np.maximum(plants["depth"], TINY)
    levels = ("start_soc", "setpoint", "reserve_soc")
    start, stop, reserve = (np.maximum(1 - (1 - plants[level]) / depth, 0) for level in levels)
    columns = {name: plants[name] for name in FIGURES} | {
        "rated_kwh": usable_kwh,
        "stored_kwh": usable_kwh,
        "start_share": np.where(start > TINY, start, 0),
        "stop_share": np.maximum(stop, start),
        "reserve_share": np.where(reserve > TINY, reserve, 0),
        "bus_per_ac": 1 / plants["efficiency"],
        "ac_per_dc": plants["load_factor"] / np.maximum(plants["dc_factor"], 1),
        "charged_per_stored": 1 / plants["charge_efficiency"],
        "drawn_per_delivered": 1 / plants["discharge_efficiency"],
    }
    rows = np.zeros((len(plants), len(FIELDS)))
    for name, column in columns.items():
        rows[:, _AT[name]] = column
    return rows


def _aligned(*shape: int) -> Floats:
    """Zeros. A vector that straddles two cache lines takes twice as long."""
    room = np.zeros(math.prod(shape) + 8)
    skip = -room.ctypes.data % 64 // 8
    return room[skip : skip + math.prod(shape)].reshape(shape)


def _advanced(
    rows: Floats,
    ids: Ints,
    profiles: Floats,
    first_hour: int,
    load_kw: Floats,
    days: Floats,
    trace: Floats = _NO_TRACE,
) -> Floats:
    """The rows after the days of this load, with the sums of those days alone."""
    lanes = np.minimum(
        np.arange(-(-len(rows) // LANES) * LANES), len(rows) - 1
    )  # the last fills the idle ones
    padded = rows[lanes]
    profile_rows = [ids[lanes], padded[:, _AT["other_profile"]], padded[:, _AT["ac_profile"]]]
    sources = np.array(profile_rows, np.int64).reshape(3, -1, LANES)
    starts = np.ascontiguousarray(sources.transpose(1, 0, 2)) * profiles.shape[1] + first_hour
    padded[:, _SUMS] = 0
    blocks = _aligned(len(padded) // LANES, len(BLOCK), LANES)
    by_lane = blocks[:, : len(FIELDS)].transpose(0, 2, 1)
    by_lane[:] = padded.reshape(by_lane.shape)
    if padded[:, _AT["set_kw"]].any() or padded[:, _AT["ac_factor"]].any():
        load_kw = np.pad(load_kw, [(0, len(hour.DETAILED) - len(load_kw)), (0, 0)])
    load_kw, days = (
        np.ascontiguousarray(load_kw),
        days[..., first_hour // 24 : (first_hour + load_kw.shape[1]) // 24].copy(),
    )
    given = blocks, starts, np.ascontiguousarray(profiles), load_kw, days
    run = hour.run_days if len(load_kw) == len(hour.HOURLY) else hour.run_detailed_days
    shared(lambda *share: run(*given, _aligned(hour.TABLE_ROWS, LANES), trace, *share), len(blocks))
    return by_lane.reshape(-1, len(FIELDS))[: len(rows)]


def _closed_run(
    rows: Floats, profile_ids: Ints, profiles: Floats, load_kw: Floats, climate: Climate
) -> tuple[Floats, Floats]:
    """A run that starts with the charge that it ends with: its first rows, and its SUMS by year and plant.

    A week's warm-up from a full bank usually finds that charge; a plant that still drifts is approached from
    an empty one. Charge cycles need not divide the year evenly, so some plants have no such charge: they end
    with more than they started with. A battery is never a source.
    """
    years, days = profiles.shape[1] // HOURS, np.array(climate)
    rows = _advanced(
        rows, profile_ids, profiles, years * HOURS - WARM_UP_HOURS, load_kw[:, -WARM_UP_HOURS:], days
    )
    first, sums, pending = rows.copy(), np.zeros((years, len(rows), len(SUMS))), np.arange(len(rows))
    for attempt in range(ATTEMPTS):
        if attempt in (2, ATTEMPTS - 1):
            rows[:, _STATE] = 0
        first[pending] = rows
        for year in range(years):
            rows = _advanced(rows, profile_ids[pending], profiles, year * HOURS, load_kw, days)
            sums[year, pending] = rows[:, _SUMS]
        gained_kwh = rows[:, _STORED] - first[pending, _STORED]
        done = np.abs(gained_kwh) <= TINY * (1 + rows[:, _AT["rated_kwh"]])
        if attempt == 0:
            done &= rows[:, _AT["days_since_full"]] == first[pending, _AT["days_since_full"]]
        if attempt not in (0, 2):
            done |= (gained_kwh > 0) & (rows[:, _AT["generator_kw"]] + rows[:, _AT["charges_when_due"]] > 0)
        rows, pending = rows[~done], pending[~done]
        if not len(pending):
            break
    return first, sums
