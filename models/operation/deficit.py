"""The deficit: the energy that sun and battery alone cannot serve, and straight lines that stay under it.

Take any set of hours made of n spells. A battery brings at most its usable energy S into each spell, and
returns at most the round trip r of what is left over within it. So, for every plant and controller,

    deficit >= sum of (demand - pv) over the short hours + r * the same over the other hours - n * S,

however the spells' hours are split into short ones and others. In any of the others, the controllers' limit
may stand for the pv, or the bank's charge current for all that is left over. With the spells that run from a
full battery to an empty one under the greedy rule, and the limits that bind, the line touches that deficit.
"""

import numpy as np

from pvopt.models.case import Case, per_case
from pvopt.models.compiled import compiled
from pvopt.models.records import HOURS, Floats, Ints
from pvopt.models.room import Climate, climate

SHORT, SURPLUS, CLIPPED, CHARGE_LIMITED, BEFORE_SPELL = range(5)  # the ways in which an hour counts


def binding_hours(
    demand_kw: Floats, sun_kw: Floats, clip_kw: float, accept_kw: Floats, round_trip: float, full_kwh: Floats
) -> tuple[np.ndarray, float]:
    """A row of flags for each way to count, and the deficit by that line, over whole years that repeat.

    `sun_kw` is before clipping. `full_kwh` is what a full bank delivers after each hour.
    """
    net_kw = demand_kw - np.minimum(sun_kw, clip_kw)
    need_kw, marks = np.maximum(net_kw, -accept_kw), np.zeros((3, len(sun_kw)), bool)
    _dark_spells(need_kw, round_trip, full_kwh, marks)
    (short, spare, before), limited = marks, need_kw > net_kw
    within, clipped = short | spare, (sun_kw > clip_kw) & ~limited
    short &= ~(limited | clipped)
    hours = np.array([short, spare & ~(limited | clipped), within & clipped, within & limited, before])
    return hours, float(need_kw @ short + round_trip * (need_kw @ (within & ~short)) - full_kwh @ before)


@compiled
def _dark_spells(need_kw: Floats, round_trip: float, full_kwh: Floats, marks: np.ndarray) -> None:
    """Mark each binding spell's short hours (row 0), its others (row 1) and the hour before it (row 2)."""
    ends = np.zeros(len(need_kw), np.int8)  # 1 where the battery overflows, -1 where it runs dry
    stored_kwh = full_kwh[-1]
    for _ in range(2):  # the first pass finds the charge that the year starts with
        for hour, need in enumerate(need_kw):
            stored_kwh -= max(need, round_trip * need)
            ends[hour] = 1 if stored_kwh > full_kwh[hour] else -1 if stored_kwh < 0 else 0
            stored_kwh = min(max(stored_kwh, 0.0), full_kwh[hour])
    binding = True
    for end in ends:  # the year's last hours lead to its first event
        if end:
            binding = bool(end < 0)
            break
    for hour in range(len(need_kw) - 1, -1, -1):
        marks[2, hour] = binding and ends[hour] > 0
        if ends[hour]:
            binding = ends[hour] < 0
        marks[0, hour], marks[1, hour] = binding and need_kw[hour] >= 0, binding and need_kw[hour] < 0


@compiled
def least_deficit_kwh(
    demand: Floats, yield_kwh: Floats, limits: Floats, profile: Ints, plants: Floats
) -> Floats:
    """For each plant, the highest of the lines with its battery (row 0) and with none (row 1).

    A plant is a column of a CutPlant's figures. The others hold sums for each line (last axis), by the way
    that its hours count (next to last). `demand` has those of the AC load, the DC load, the loaded hours,
    their frost and the grid's hours, with the clipped hours among the surplus. `limits` has, for each row of
    the climate, the clipped hours, the limited ones in which the bank may charge, and the bank's capacity
    in the hours before the spells.
    """
    found = np.zeros((2, len(profile)))
    ac, dc, idle, frost, on = demand[0], demand[1], demand[2], demand[3], demand[4]
    for index in range(len(profile)):
        factor, dc_factor, idle_kw = plants[0, index], plants[1, index], plants[2, index]
        pv_kw, round_trip, delivered_kwh = plants[3, index], plants[4, index], plants[5, index]
        room, more = limits[int(plants[6, index])], yield_kwh[int(plants[7, index])]
        grid_kw, heater_kw = plants[8, index], plants[9, index]
        clip_kw, charge_kw = plants[10, index], plants[11, index]
        coupled, ac_factor = yield_kwh[int(plants[12, index])], plants[13, index]
        sun, with_bank, without = yield_kwh[profile[index]], 0.0, 0.0
        for line in range(limits.shape[2]):
            short = factor * ac[0, line] + dc_factor * dc[0, line] + idle_kw * idle[0, line]
            other = factor * ac[1, line] + dc_factor * dc[1, line] + idle_kw * idle[1, line]
            short += heater_kw * frost[0, line] - grid_kw * on[0, line] - pv_kw * sun[0, line] - more[0, line]
            other += heater_kw * frost[1, line] - grid_kw * on[1, line] - pv_kw * sun[1, line] - more[1, line]
            other -= more[2, line] + clip_kw * room[0, line] + charge_kw * room[1, line]
            if ac_factor:
                short -= ac_factor * coupled[0, line]
                other -= ac_factor * (coupled[1, line] + coupled[2, line])
            with_bank = max(with_bank, short + round_trip * other - delivered_kwh * room[2, line])
            without = max(without, short)
        found[0, index], found[1, index] = with_bank, without
    return found


@compiled
def sum_runs(profiles: Floats, wanted: Ints, edges: Ints, first_edge: Ints, done: Ints, sums: Floats) -> None:
    """Bring the wanted profiles' `sums`, by way to count and line, up to the last line, in the mean year.

    Each line and way has its hours as pairs of `edges`. `done` has the lines that each profile has had.
    """
    ways, hours = sums.shape[1], profiles.shape[1]
    lines, before = (len(first_edge) - 1) // ways, np.zeros(hours + 1)
    for row in wanted:
        if done[row] == lines:
            continue
        for hour in range(hours):
            before[hour + 1] = before[hour] + profiles[row, hour]
        for place in range(done[row] * ways, lines * ways):
            total = 0.0
            for edge in range(first_edge[place], first_edge[place + 1], 2):
                total += before[edges[edge + 1]] - before[edges[edge]]
            sums[row, place % ways, place // ways] = total * HOURS / hours
        done[row] = lines


@per_case
def hourly_climate(case: Case) -> Climate:
    """A column for each hour, with the capacity that a bank carries into the next."""
    capacity, *others = (np.repeat(each, 24, axis=1) for each in climate(case))
    return Climate(np.minimum(capacity, np.roll(capacity, -1, axis=1)), *others)
