"""One hour of a plant, and the compiled loops that repeat it.

PV, the bank and the DC load share a bus. The generator feeds the AC side, and charges through the inverter.
While the grid is on it takes the generator's place, and holds the bank at its reserve.

Plants are run in blocks, with a lane for each. An hour has no branches, only choices between two values,
so the processor works on all the lanes at once.

A second loop, which is slower, is for AC-coupled PV, several generators at once, non-essential loads, export,
a demand charge, or cuts that last part of an hour. It runs such an hour as two steps.
`step_h` is a step's length, and `per_h` its inverse.
"""

from typing import Any, NamedTuple

import numpy as np

from pvopt.models.compiled import compiled, inlined
from pvopt.models.operation.lanes import (
    LANES,
    TURNED,
    Lanes,
    anywhere,
    block_reader,
    first,
    greater,
    lesser,
    row,
    turn,
    where,
)
from pvopt.models.records import Floats, Ints

TINY = 1e-9
FULL = 0.98  # of the usable charge: an hourly model has no absorption stage to end
HEAD_START_DAYS = 2  # a generator begins a full charge so long before it is due
FIGURES = (
    "pv_kw",  # at the bus, for each unit of the yield profile
    "clip_kw",
    "other_profile",  # the row of what other sources give the bus, in kW; 0 where there are none
    "ac_profile",  # the row of what PV inverters give the AC side
    "ac_factor",  # on that row; 0 where there are none
    "idle_kw",  # inverters, trackers and self-discharge, drawn from the bus
    "load_factor",  # kWh sent into the AC cable for each kWh used
    "dc_factor",  # the same for the DC cable
    "efficiency",  # bus to AC and back, with the battery cable
    "inverter_kw",
    "charger_kw",
    "capacity_kwh",
    "depth",
    "charge_efficiency",
    "discharge_efficiency",
    "charge_kw",
    "discharge_kw",
    "climate",  # its row in the climate's tables
    "heater_kw",  # for each kelvin of frost
    "full_charge_days",  # how often the bank needs one; 0 is never
    "charges_when_due",  # 1 where the generator then gives it
    "generator_kw",  # the most that is taken from it
    "min_kw",  # of one set
    "set_kw",  # the most that one set gives, where several may run at once; otherwise 0
    "transfers",  # 1 where a running generator must carry the whole load
    "min_run_hours",
    "barred_hours",  # a bit for each hour of the day in which it may not run
    "start_soc",
    "setpoint",  # 0 follows the load
    "grid_kw",  # the most that is taken from it; 0 off the grid
    "reserve_soc",
    "surplus_kw",  # the inverters' rating, where they can pass on what the bank cannot take
)
# Charges count from the bank's floor. The generator starts rather than let the charge fall below start_kwh.
LEVELS = (
    "rated_kwh",
    "start_share",
    "stop_share",
    "reserve_share",
    "bus_per_ac",
    "ac_per_dc",
    "charged_per_stored",
    "drawn_per_delivered",
)
# `cycling` and `running` are 0 or 1. `more_sets` counts those that run beside the first.
STATE = ("stored_kwh", "hours_owed", "cycling", "running", "more_sets")
SUMS = (
    "generator_kwh",
    "run_hours",
    "starts",
    "short_kwh",
    "drawn_kwh",
    "overdue_days",
    "grid_kwh",
    "grid_money",
    "sun_fed_kwh",  # to the non-essential loads
    "sun_fed_money",  # which that spares the grid's bill
    "exported_kwh",
    "export_money",
    "demand_money",
    "more_starts",  # of the sets that join the first
    "most_day_kwh",
)
FIELDS = (*FIGURES, *LEVELS, *STATE, *SUMS, "days_since_full", "month_peak_kw")
TODAY = (
    "usable_kwh",
    "start_kwh",
    "stop_kwh",
    "reserve_kwh",
    "draw_kw",
    "accept_kw",
    "due",
    "fullest_kwh",
    "day_kwh",
)
BLOCK = (*FIELDS, *TODAY)
HOURLY = ("ac_kw", "dc_kw", "grid_on", "grid_price")
# For the second loop. The demand charge stands in the last hour of each month.
DETAILED = (
    *HOURLY,
    "begins_off",
    "nonessential_kw",
    "nonessential_on_grid_kw",
    "export_kw",
    "export_price",
    "demand_charge",
    "grid_room_kw",
)
BEGINS_OFF, NONESSENTIAL, ON_GRID, EXPORT_KW, EXPORT_PRICE, DEMAND_CHARGE, GRID_ROOM = range(
    len(HOURLY), len(DETAILED)
)
TRACE = (
    "stored_kwh",
    "generator_kw",
    "unmet_kw",
    "spilled_kw",
    "charge_kw",
    "discharge_kw",
    "losses_kw",
    "usable_kwh",
    "grid_kw",
    "run_hours",
    "sun_fed_kw",
    "exported_kw",
)


# A block's tables for the day. Where each begins: four have a row for each hour, the last for each effect.
SUN, OTHER, AC_SUN, ALLOWED, CLIMATE, TABLE_ROWS = 0, 24, 48, 72, 96, 99
_block = block_reader(BLOCK)
_CLIMATE, _BARRED_HOURS = map(BLOCK.index, ("climate", "barred_hours"))


class _Hour(NamedTuple):
    pv_kw: Lanes  # with the other sources
    ac_kw: Lanes  # less what AC-coupled PV serves
    dc_kw: Lanes
    charger_kw: Lanes  # what AC-coupled PV leaves of the charger
    room_kw: Lanes  # the most that the bank takes
    holding_kw: Lanes  # the flow into it that brings it to the level at which another source takes over
    live: Lanes  # whether that is the grid


@inlined
def _look(
    plant: Any, pv_kw: Lanes, ac_kw: Lanes, dc_load_kw: float, charger_kw: Lanes, on: float, per_h: float
) -> _Hour:
    """`on` is 1 while the grid is."""
    live, per_stored = plant.grid_kw * on > 0, plant.charged_per_stored
    gap_kw = (where(live, plant.reserve_kwh, plant.start_kwh) - plant.stored_kwh) * per_h
    holding_kw = greater(gap_kw * per_stored, gap_kw * plant.discharge_efficiency)
    holding_kw = lesser(greater(holding_kw, 0 - plant.discharge_kw), plant.accept_kw)
    room_kw = lesser(plant.accept_kw, (plant.usable_kwh - plant.stored_kwh) * per_h * per_stored)
    return _Hour(pv_kw, ac_kw, dc_load_kw * plant.dc_factor, charger_kw, room_kw, holding_kw, live)


@inlined
def _coast(plant: Any, pv_kw: Lanes, ac_kw: Lanes, dc_load_kw: float, on: float) -> bool:
    """Most hours need only sun and bank. Where that holds in every lane, this runs the hour, and says so."""
    net_kw = pv_kw - plant.draw_kw - ac_kw * plant.bus_per_ac
    if dc_load_kw:
        net_kw -= dc_load_kw * plant.dc_factor
    change_kwh = _change_kwh(plant, lesser(net_kw, plant.accept_kw))
    level_kwh = where(plant.grid_kw > 0, plant.reserve_kwh, plant.start_kwh) if on else plant.start_kwh
    room = lesser(plant.stored_kwh + change_kwh - level_kwh, net_kw + plant.discharge_kw)
    if anywhere(lesser(room, plant.inverter_kw - ac_kw) < 0):
        return False
    _store(plant, change_kwh)
    return True


@inlined
def _generator_for(plant: Any, now: _Hour, into_bank_kw: Lanes) -> Lanes:
    """The generator power that gives the bank this flow: it first takes over the load, then it charges."""
    needed_kw = into_bank_kw + (plant.draw_kw + now.dc_kw - now.pv_kw)  # at the bus
    inverted_kw = lesser(greater(0 - needed_kw, 0) * plant.efficiency, lesser(now.ac_kw, plant.inverter_kw))
    return now.ac_kw - inverted_kw + lesser(greater(needed_kw, 0), now.charger_kw) * plant.bus_per_ac


@inlined
def _control(plant: Any, now: _Hour, allowed: Lanes) -> Lanes:
    """The generator's or the grid's power. Sets whether a charge cycle is on."""
    following_kw, filling_kw = (
        _generator_for(plant, now, now.holding_kw),
        _generator_for(plant, now, now.room_kw),
    )
    cycling = (plant.cycling + plant.due > 0) | ((following_kw > TINY) & (plant.setpoint > 0))
    wanted_kw = where(cycling, filling_kw, following_kw)
    least_kw = greater(plant.min_kw, plant.transfers * now.ac_kw)
    power_kw = allowed * lesser(greater(wanted_kw, greater(least_kw, TINY)), plant.generator_kw)
    bought_kw = lesser(where(plant.due > 0, filling_kw, following_kw), plant.grid_kw)
    plant.cycling = where(cycling, 1, 0)
    return where(now.live, bought_kw, where(wanted_kw + plant.hours_owed > TINY, power_kw, 0))


@inlined
def _balance(plant: Any, now: _Hour, generator_kw: Lanes, per_h: float) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The power into the bank, the shortfall as AC, the power spilled, and the rest."""
    direct_kw, wanted_kw = lesser(generator_kw, now.ac_kw), plant.draw_kw + now.dc_kw
    taken_kw = lesser(now.charger_kw, greater(now.room_kw + wanted_kw - now.pv_kw, 0))
    charger_kw = lesser((generator_kw - direct_kw) * plant.efficiency, taken_kw)
    stored_kw = plant.stored_kwh * per_h * plant.discharge_efficiency
    most_kw = now.pv_kw + lesser(plant.discharge_kw, stored_kw) + charger_kw
    drawn_kw = lesser(wanted_kw, most_kw)  # the idle draw first, and then the DC load
    inverted_kw = lesser(
        lesser(now.ac_kw - direct_kw, plant.inverter_kw), (most_kw - drawn_kw) * plant.efficiency
    )
    net_kw = now.pv_kw + charger_kw - drawn_kw - inverted_kw * plant.bus_per_ac
    short_kw = now.ac_kw - direct_kw - inverted_kw + lesser(wanted_kw - drawn_kw, now.dc_kw) * plant.ac_per_dc
    spilled_kw = greater(net_kw - now.room_kw, 0) + generator_kw - direct_kw - charger_kw * plant.bus_per_ac
    rest_kw = direct_kw + inverted_kw * plant.bus_per_ac + drawn_kw + charger_kw * (plant.bus_per_ac - 1)
    return lesser(net_kw, now.room_kw), where(short_kw > 2 * TINY, short_kw, 0), spilled_kw, rest_kw


@inlined
def _change_kwh(plant: Any, bank_kw: Lanes) -> Lanes:
    return lesser(bank_kw * plant.charge_efficiency, bank_kw * plant.drawn_per_delivered)


@inlined
def _store(plant: Any, change_kwh: Lanes) -> None:
    plant.stored_kwh = lesser(greater(plant.stored_kwh + change_kwh, 0), plant.usable_kwh)
    plant.drawn_kwh -= lesser(change_kwh, 0)
    plant.fullest_kwh = greater(plant.fullest_kwh, plant.stored_kwh)


@inlined
def _tally(plant: Any, generator_kw: Lanes, step_h: float) -> None:
    """End a finished charge cycle, and add the generator's hour to the sums."""
    running = where(generator_kw > 0, 1, 0)
    plant.cycling = where(plant.stored_kwh < plant.stop_kwh, lesser(running, plant.cycling), 0)
    plant.due = where(plant.stored_kwh < FULL * plant.usable_kwh, plant.due, 0)
    started = greater(running - plant.running, 0)
    plant.hours_owed = running * greater(plant.hours_owed + started * plant.min_run_hours - step_h, 0)
    plant.starts += started
    plant.running = running
    plant.run_hours += running * step_h
    plant.day_kwh += generator_kw * step_h


@inlined
def _begin_day(plant: Any, tables: Floats) -> None:
    """The cold shrinks the bank, and may bar charging or turn its heater on."""
    usable_kwh = plant.usable_kwh = plant.rated_kwh * row(tables, CLIMATE)
    plant.start_kwh, plant.reserve_kwh = plant.start_share * usable_kwh, plant.reserve_share * usable_kwh
    plant.stop_kwh = plant.stop_share * usable_kwh - TINY
    plant.stored_kwh = lesser(plant.stored_kwh, usable_kwh)
    plant.accept_kw = plant.charge_kw * row(tables, CLIMATE + 1)
    plant.draw_kw = plant.idle_kw + plant.heater_kw * row(tables, CLIMATE + 2)
    plant.due = where(
        plant.days_since_full + HEAD_START_DAYS >= plant.full_charge_days, plant.charges_when_due, 0
    )
    plant.fullest_kwh = plant.day_kwh = 0.0


@inlined
def _end_day(plant: Any) -> None:
    plant.generator_kwh += plant.day_kwh
    plant.most_day_kwh = greater(plant.most_day_kwh, plant.day_kwh)
    waiting = (plant.full_charge_days > 0) & (plant.fullest_kwh < FULL * plant.usable_kwh)
    plant.days_since_full = where(waiting, plant.days_since_full + 1, 0)
    plant.overdue_days += where(plant.days_since_full > plant.full_charge_days, 1, 0)


class _Step(NamedTuple):
    grid_kw: Lanes
    generator_kw: Lanes
    bank_kw: Lanes
    short_kw: Lanes
    spilled_kw: Lanes
    rest_kw: Lanes


@inlined
def _with_more_sets(plant: Any, now: _Hour, output_kw: Lanes, step_h: float) -> Lanes:
    """Starts the fewest sets that give this power, and returns it with their least loads kept."""
    shared_kw = where(now.live, 0, where(plant.set_kw > 0, output_kw - TINY, 0))
    before, plant.more_sets = plant.more_sets, 0.0
    while anywhere(shared_kw > (plant.more_sets + 1) * plant.set_kw):
        plant.more_sets += where(shared_kw > (plant.more_sets + 1) * plant.set_kw, 1, 0)
    plant.more_starts += greater(plant.more_sets - before, 0)
    plant.run_hours += plant.more_sets * step_h
    least_kw = lesser((plant.more_sets + 1) * plant.min_kw, plant.generator_kw)
    return where(plant.more_sets > 0, greater(output_kw, least_kw), output_kw)


@inlined
def _step(plant: Any, now: _Hour, output_kw: Lanes, step_h: float, per_h: float) -> _Step:
    bank_kw, short_kw, spilled_kw, rest_kw = _balance(plant, now, output_kw, per_h)
    grid_kw, generator_kw = where(now.live, output_kw, 0), where(now.live, 0, output_kw)
    _store(plant, _change_kwh(plant, bank_kw) * step_h)
    _tally(plant, generator_kw, step_h)
    plant.short_kwh += short_kw * step_h
    return _Step(grid_kw, generator_kw, bank_kw, short_kw, spilled_kw, rest_kw)


@inlined
def _trace(line: Floats, plant: Any, step: _Step, load_kw: float, step_h: float) -> None:
    """Adds the first lane's step to its hour's line, by TRACE."""
    unmet_kw = first(step.short_kw) / first(plant.load_factor)
    line[0], line[7] = first(plant.stored_kwh), first(plant.usable_kwh)
    line[1] += step_h * first(step.generator_kw)
    line[2] += step_h * unmet_kw
    line[3] += step_h * first(step.spilled_kw)
    line[4] += step_h * first(greater(step.bank_kw, 0))
    line[5] += step_h * first(greater(0 - step.bank_kw, 0))
    line[6] += step_h * (first(step.rest_kw) - (load_kw - unmet_kw))
    line[8] += step_h * first(step.grid_kw)
    line[9] += step_h * first(plant.running + plant.more_sets)


@inlined
def _sun_kw(plant: Any, tables: Floats, hour: int, has_other: bool) -> Lanes:
    pv_kw = lesser(plant.pv_kw * row(tables, SUN + hour), plant.clip_kw)
    if has_other:
        pv_kw += where(plant.other_profile > 0, row(tables, OTHER + hour), 0)
    return pv_kw


@inlined
def _day(
    plant: Any, tables: Floats, load_kw: Floats, first_hour: int, trace: Floats, has_other: bool
) -> None:
    """Where `trace` has rows, each hour of the first lane goes into one."""
    _begin_day(plant, tables)
    going_on = anywhere(plant.cycling + plant.hours_owed + plant.due + plant.running > 0)
    for hour in range(24):
        at = np.uint64(first_hour + hour)  # unsigned: no test for a negative index
        pv_kw = _sun_kw(plant, tables, hour, has_other)
        ac_kw, dc_kw, on = load_kw[0, at] * plant.load_factor, load_kw[1, at], load_kw[2, at]
        if not (going_on or len(trace)) and _coast(plant, pv_kw, ac_kw, dc_kw, on):
            continue
        now = _look(plant, pv_kw, ac_kw, dc_kw, plant.charger_kw, on, 1.0)
        step = _step(plant, now, _control(plant, now, row(tables, ALLOWED + hour)), 1.0, 1.0)
        if load_kw[2, at]:
            plant.grid_kwh += step.grid_kw
            plant.grid_money += load_kw[3, at] * step.grid_kw
        going_on = anywhere(plant.due + plant.running > 0)
        if len(trace):
            _trace(trace[at], plant, step, load_kw[0, at] + dc_kw, 1.0)
    _end_day(plant)


class _Coupled(NamedTuple):
    """An hour's AC-coupled sun. It serves the load first, and then goes through the charger."""

    sun_kw: Lanes
    direct_kw: Lanes
    sent_kw: Lanes  # at the bus


@inlined
def _coupled(plant: Any, sun_kw: Lanes, ac_kw: Lanes) -> _Coupled:
    direct_kw = lesser(sun_kw, ac_kw)
    return _Coupled(sun_kw, direct_kw, lesser((sun_kw - direct_kw) * plant.efficiency, plant.charger_kw))


@inlined
def _surplus(plant: Any, now: _Hour, step: _Step, spare_kw: Lanes, given: Floats) -> tuple[Lanes, Lanes]:
    """What the non-essential loads and then the grid take, as AC, of the sun that would be spilled.

    On the grid, none is passed on in an outage. Off the grid, none is while the generator runs.
    """
    spare_kw = greater(lesser(spare_kw, plant.surplus_kw - given[0] * plant.load_factor), 0)
    off_grid_kw = where(plant.grid_kw + step.generator_kw > 0, 0, given[NONESSENTIAL])
    fed_kw = lesser(spare_kw, where(now.live, given[ON_GRID], off_grid_kw))
    return fed_kw, lesser(spare_kw - fed_kw, where(now.live, given[EXPORT_KW], 0))


@inlined
def _account(
    plant: Any, now: _Hour, ac: _Coupled, step: _Step, given: Floats, step_h: float, trace: Floats
) -> None:
    """For the grid's bill and the surplus. `given` is this hour's DETAILED, and `trace` its line or none."""
    unsent_kw = lesser(ac.sent_kw, step.spilled_kw)  # the PV inverters are curtailed first
    curtailed_kw = ac.sun_kw - ac.direct_kw - (ac.sent_kw - unsent_kw) * plant.bus_per_ac
    free_kw = (now.pv_kw - plant.draw_kw - now.dc_kw) * plant.efficiency - now.ac_kw
    spare_kw = curtailed_kw + greater(lesser((step.spilled_kw - unsent_kw) * plant.efficiency, free_kw), 0)
    fed_kw, exported_kw = _surplus(plant, now, step, spare_kw, given)
    plant.grid_kwh += step_h * step.grid_kw
    plant.grid_money += step_h * given[3] * step.grid_kw
    plant.sun_fed_kwh += step_h * fed_kw
    plant.sun_fed_money += where(now.live, step_h * given[3] * fed_kw, 0)
    plant.exported_kwh += step_h * exported_kw
    plant.export_money += step_h * given[EXPORT_PRICE] * exported_kw
    drawn_kw = where(now.live, step.grid_kw + given[ON_GRID] - fed_kw, 0)
    plant.month_peak_kw = greater(plant.month_peak_kw, drawn_kw)
    for line in trace:
        _trace(line, plant, step, given[0] + given[1], step_h)
        passed_kw, lost_share = fed_kw + exported_kw, plant.bus_per_ac - 1
        inverted_loss_kw = greater(passed_kw - curtailed_kw, 0) * lost_share
        line[3] += step_h * first(curtailed_kw - unsent_kw - passed_kw - inverted_loss_kw)
        line[6] += step_h * first(ac.direct_kw + (ac.sent_kw - unsent_kw) * lost_share + inverted_loss_kw)
        line[10] += step_h * first(fed_kw)
        line[11] += step_h * first(exported_kw)


@inlined
def _detailed_day(
    plant: Any, tables: Floats, load_kw: Floats, first_hour: int, trace: Floats, has_other: bool
) -> None:
    _begin_day(plant, tables)
    going_on = anywhere(plant.cycling + plant.hours_owed + plant.due + plant.running > 0)
    feeds_off_grid = anywhere((plant.surplus_kw > 0) & (plant.grid_kw < TINY))
    for hour in range(24):
        at = np.uint64(first_hour + hour)
        ac_kw, dc_kw, on_h = load_kw[0, at] * plant.load_factor, load_kw[1, at], load_kw[2, at]
        ac = _coupled(plant, plant.ac_factor * row(tables, AC_SUN + hour), ac_kw)
        pv_kw, ac_kw = _sun_kw(plant, tables, hour, has_other) + ac.sent_kw, ac_kw - ac.direct_kw
        # A plain hour has no grid to pay for, and no surplus that could be passed on.
        is_plain = not (len(trace) or on_h or (feeds_off_grid and anywhere(pv_kw > 0)))
        if going_on or not (is_plain and _coast(plant, pv_kw, ac_kw, dc_kw, 0.0)):
            for part in range(2):
                on = 1.0 if part == load_kw[BEGINS_OFF, at] else 0.0
                if step_h := on_h if on else 1 - on_h:
                    now = _look(plant, pv_kw, ac_kw, dc_kw, plant.charger_kw - ac.sent_kw, on, 1 / step_h)
                    output_kw = _control(plant, now, row(tables, ALLOWED + hour))
                    output_kw = where(now.live, lesser(output_kw, load_kw[GRID_ROOM, at]), output_kw)
                    output_kw = _with_more_sets(plant, now, output_kw, step_h)
                    step = _step(plant, now, output_kw, step_h, 1 / step_h)
                    if not is_plain:
                        line = trace[first_hour + hour : first_hour + hour + 1]
                        _account(plant, now, ac, step, load_kw[:, first_hour + hour], step_h, line)
            going_on = anywhere(plant.due + plant.running > 0)
        if load_kw[DEMAND_CHARGE, at]:
            plant.demand_money += load_kw[DEMAND_CHARGE, at] * plant.month_peak_kw
            plant.month_peak_kw = 0.0
    _end_day(plant)


@inlined
def _begin_block(figures: Floats, tables: Floats) -> None:
    for hour in range(24):
        for lane in range(LANES):
            tables[ALLOWED + hour, lane] = 1 - (int(figures[_BARRED_HOURS, lane]) >> hour & 1)


@inlined
def _fill_tables(
    tables: Floats,
    figures: Floats,
    starts: Ints,
    profiles: Floats,
    climate: Floats,
    day: int,
    has_other: bool,
) -> None:
    for lane in range(LANES):
        for effect in range(3):
            tables[CLIMATE + effect, lane] = climate[effect, np.uint64(figures[_CLIMATE, lane]), day]
    for hour in range(0, 24, TURNED):
        turn(tables, SUN + hour, profiles, starts[0], 24 * day + hour)
        if has_other:
            turn(tables, OTHER + hour, profiles, starts[1], 24 * day + hour)


@compiled
def run_days(
    blocks: Floats,
    starts: Ints,
    profiles: Floats,
    load_kw: Floats,
    climate: Floats,
    tables: Floats,
    trace: Floats,
    begin: int,
    step: int,
) -> None:
    """Run every `step`-th block through the days of `climate` and `load_kw`, by the rows of HOURLY.

    By block, `starts` has the places in `profiles` at which each lane's sun and other sources begin.
    `tables` is room to work in.
    """
    for index in range(begin, len(blocks), step):
        plant, figures, own_starts = _block(blocks, index), blocks[index], starts[index]
        has_other = anywhere(plant.other_profile > 0)
        _begin_block(figures, tables)
        for day in range(load_kw.shape[1] // 24):
            _fill_tables(tables, figures, own_starts, profiles, climate, day, has_other)
            _day(plant, tables, load_kw, 24 * day, trace, has_other)


@compiled
def run_detailed_days(
    blocks: Floats,
    starts: Ints,
    profiles: Floats,
    load_kw: Floats,
    climate: Floats,
    tables: Floats,
    trace: Floats,
    begin: int,
    step: int,
) -> None:
    """The same, by the rows of DETAILED. It is compiled apart, so that other cases do not wait for it."""
    for index in range(begin, len(blocks), step):
        plant, figures, own_starts = _block(blocks, index), blocks[index], starts[index]
        has_other = anywhere(plant.other_profile > 0)
        _begin_block(figures, tables)
        for day in range(load_kw.shape[1] // 24):
            _fill_tables(tables, figures, own_starts, profiles, climate, day, has_other)
            for hour in range(0, 24 * anywhere(plant.ac_factor > 0), TURNED):
                turn(tables, AC_SUN + hour, profiles, own_starts[2], 24 * day + hour)
            _detailed_day(plant, tables, load_kw, 24 * day, trace, has_other)
