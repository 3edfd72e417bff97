"""The hourly simulator: one plant through its weather years, under a controller that inverters offer.

PV and the bank share a DC bus. The generator feeds the AC side, and charges through the inverter.
"""

from typing import Any

import numpy as np

from pvopt.models.compiled import compiled
from pvopt.models.records import HOURS, Floats, Ints

PLANT = np.dtype(
    [
        (name, np.float64)
        for name in (
            "pv_kw",  # at the bus, for each unit of the yield profile
            "clip_kw",
            "idle_kw",  # inverters and trackers, drawn from the bus
            "load_factor",  # kWh sent into the AC cable for each kWh used
            "efficiency",  # bus to AC and back, with the battery cable
            "inverter_kw",
            "charger_kw",
            "capacity_kwh",
            "depth",
            "charge_efficiency",
            "discharge_efficiency",
            "charge_kw",
            "discharge_kw",
            "generator_kw",
            "min_kw",
            "charging_kw",  # the generator is loaded beyond this only to serve the load
            "setpoint",  # 0 follows the load
        )
    ]
)
# Totals. The first five are for the mean weather year, the others for the worst.
GENERATOR_KWH, RUN_HOURS, STARTS, UNMET_KWH, DRAWN_KWH = range(5)
WORST_UNMET_KWH, WORST_HOURS, WORST_DAY_KWH, WORST_FOSSIL_SHARE, TOTALS = range(5, 10)
TRACE = ("stored_kwh", "generator_kw", "unmet_kw", "spilled_kw", "charge_kw", "discharge_kw", "losses_kw")
TINY = 1e-9
WARM_UP_HOURS = 7 * 24


@compiled
def _generator_for(relief_kw: float, inverted_kw: float, plant: Any) -> float:
    """The AC power that relieves the bus by so much: it first takes over the load, then it charges."""
    direct_kw = min(max(relief_kw, 0.0) * plant.efficiency, inverted_kw)
    charger_kw = min(max(relief_kw - inverted_kw / plant.efficiency, 0.0), plant.charger_kw)
    return direct_kw + charger_kw / plant.efficiency


@compiled
def _generator_kw(
    plant: Any, net_kw: float, ac_kw: float, stored_kwh: float, reserve_kwh: float, cycling: bool
) -> float:
    """What the controller asks of the generator in an hour in which it may run."""
    gap_kwh = (plant.capacity_kwh * plant.depth if cycling else reserve_kwh) - stored_kwh
    if gap_kwh >= 0:
        into_bank_kw = min(plant.charge_kw, gap_kwh / plant.charge_efficiency)
    else:
        into_bank_kw = max(-plant.discharge_kw, gap_kwh * plant.discharge_efficiency)
    inverted_kw = min(ac_kw, plant.inverter_kw)
    beyond_kw = ac_kw - inverted_kw
    wanted_kw = beyond_kw + _generator_for(into_bank_kw - net_kw, inverted_kw, plant)
    if wanted_kw <= TINY:
        return 0.0
    needed_kw = beyond_kw + _generator_for(min(into_bank_kw, 0.0) - net_kw, inverted_kw, plant)
    return min(max(min(wanted_kw, plant.charging_kw), needed_kw, plant.min_kw), plant.generator_kw)


@compiled
def _settle(
    plant: Any, pv_kw: float, load_kw: float, generator_kw: float, stored_kwh: float
) -> tuple[float, float, float, float]:
    """Balance one hour. Returns the power into the bank, and the unmet, spilled and lost power."""
    ac_kw = load_kw * plant.load_factor
    room_kw = min(plant.charge_kw, (plant.capacity_kwh * plant.depth - stored_kwh) / plant.charge_efficiency)
    supply_kw = pv_kw + min(plant.discharge_kw, stored_kwh * plant.discharge_efficiency)
    direct_kw = min(generator_kw, ac_kw)
    taken_kw = min(plant.charger_kw, max(room_kw + plant.idle_kw - pv_kw, 0.0))
    charger_kw = min((generator_kw - direct_kw) * plant.efficiency, taken_kw)
    idle_kw = min(plant.idle_kw, supply_kw + charger_kw)
    inverted_kw = min(
        ac_kw - direct_kw, plant.inverter_kw, (supply_kw + charger_kw - idle_kw) * plant.efficiency
    )
    net_kw = pv_kw + charger_kw - idle_kw - inverted_kw / plant.efficiency
    bank_kw = min(net_kw, room_kw)
    served_kw = (direct_kw + inverted_kw) / plant.load_factor
    spilled_kw = net_kw - bank_kw + generator_kw - direct_kw - charger_kw / plant.efficiency
    converted_kw = (inverted_kw + charger_kw) * (1 / plant.efficiency - 1)
    unmet_kw = load_kw - served_kw if load_kw - served_kw > TINY else 0.0
    return bank_kw, unmet_kw, spilled_kw, idle_kw + converted_kw + served_kw * (plant.load_factor - 1)


@compiled
def _coast(
    plant: Any, profile: Floats, load_kw: Floats, hour: int, stored_kwh: float, reserve_kwh: float
) -> tuple[int, float, float]:
    """Run on while sun and bank need no help: `_settle` cut down to its usual case, for speed.

    Returns the first hour that needs help, the charge before it and the energy drawn on the way.
    """
    usable_kwh, most_load_kw = plant.capacity_kwh * plant.depth, plant.inverter_kw / plant.load_factor
    bus_factor, drain = plant.load_factor / plant.efficiency, 1 / plant.discharge_efficiency
    pv_kw, clip_kw, idle_kw = plant.pv_kw, plant.clip_kw, plant.idle_kw
    charge_kw, least_kw, gain = plant.charge_kw, -plant.discharge_kw, plant.charge_efficiency
    drawn_kwh = 0.0
    at = np.uint64(hour)  # unsigned, which spares the test for a negative index
    while at < np.uint64(HOURS):
        net_kw = min(pv_kw * profile[at], clip_kw) - (idle_kw + bus_factor * load_kw[at])
        change_kwh = min(min(net_kw, charge_kw) * gain, net_kw * drain)
        after_kwh = stored_kwh + change_kwh
        if after_kwh < reserve_kwh or net_kw < least_kw or load_kw[at] > most_load_kw:
            break
        stored_kwh = min(after_kwh, usable_kwh)
        drawn_kwh -= min(change_kwh, 0.0)
        at += np.uint64(1)
    return int(np.int64(at)), stored_kwh, drawn_kwh


@compiled
def _run_year(
    plant: Any,
    profile: Floats,
    load_kw: Floats,
    reserve: float,
    hour: int,
    state: tuple[float, bool],
    totals: Floats,
    trace: Floats,
) -> tuple[float, bool]:
    """From `hour` to the year's end. The state is the usable charge, and whether a charge cycle is on."""
    stored_kwh, cycling = state
    usable_kwh = plant.capacity_kwh * plant.depth
    reserve_kwh, stop_kwh = reserve * usable_kwh, usable_kwh - (1 - plant.setpoint) * plant.capacity_kwh
    last_run, day_kwh = (hour - 1 if cycling else -48), 0.0
    totals[:] = 0
    while hour < HOURS:
        if not cycling and len(trace) == 0:
            hour, stored_kwh, drawn_kwh = _coast(plant, profile, load_kw, hour, stored_kwh, reserve_kwh)
            totals[DRAWN_KWH] += drawn_kwh
            if hour == HOURS:
                break
        pv_kw, ac_kw = min(plant.pv_kw * profile[hour], plant.clip_kw), load_kw[hour] * plant.load_factor
        generator_kw = 0.0
        if plant.generator_kw > 0:
            net_kw = pv_kw - plant.idle_kw - min(ac_kw, plant.inverter_kw) / plant.efficiency
            if not cycling:
                generator_kw = _generator_kw(plant, net_kw, ac_kw, stored_kwh, reserve_kwh, False)
                cycling = generator_kw > 0 and plant.setpoint > 0
            if cycling:
                generator_kw = _generator_kw(plant, net_kw, ac_kw, stored_kwh, reserve_kwh, True)
        bank_kw, unmet_kw, spilled_kw, lost_kw = _settle(
            plant, pv_kw, load_kw[hour], generator_kw, stored_kwh
        )
        change_kwh = min(bank_kw * plant.charge_efficiency, bank_kw / plant.discharge_efficiency)
        stored_kwh = min(max(stored_kwh + change_kwh, 0.0), usable_kwh)
        cycling = cycling and generator_kw > 0 and stored_kwh < stop_kwh - TINY
        totals[UNMET_KWH] += unmet_kw
        totals[DRAWN_KWH] -= min(change_kwh, 0.0)
        if generator_kw > 0:
            day_kwh = generator_kw + (day_kwh if hour // 24 == last_run // 24 else 0.0)
            totals[GENERATOR_KWH] += generator_kw
            totals[RUN_HOURS] += 1
            totals[STARTS] += hour != last_run + 1
            totals[WORST_DAY_KWH] = max(totals[WORST_DAY_KWH], day_kwh)
            last_run = hour
        if len(trace):
            row = trace[hour]
            row[0], row[1], row[2], row[3] = stored_kwh, generator_kw, unmet_kw, spilled_kw
            row[4], row[5], row[6] = max(bank_kw, 0.0), max(-bank_kw, 0.0), lost_kw
        hour += 1
    return stored_kwh, cycling


@compiled
def _run_years(
    plant: Any,
    profile: Floats,
    load_kw: Floats,
    reserve: float,
    state: tuple[float, bool],
    yearly: Floats,
    trace: Floats,
) -> tuple[float, bool]:
    for year in range(len(yearly)):
        first, last = year * HOURS, (year + 1) * HOURS
        state = _run_year(
            plant, profile[first:last], load_kw, reserve, 0, state, yearly[year], trace[first:last]
        )
    return state


@compiled
def run_cycle(
    plant: Any, profile: Floats, load_kw: Floats, reserve: float, yearly: Floats, trace: Floats
) -> None:
    """Fill `yearly`, and `trace` if it has rows, for a run that starts with the charge that it ends with.

    A week's warm-up usually finds that charge. Charge cycles need not divide the year evenly, so some
    plants have none; they end with more than they started with. A battery is never a source.
    """
    usable_kwh = plant.capacity_kwh * plant.depth
    slack_kwh = TINY * (1 + usable_kwh)
    start = _run_year(
        plant,
        profile[-HOURS:],
        load_kw,
        reserve,
        HOURS - WARM_UP_HOURS,
        (usable_kwh, False),
        yearly[0],
        trace[:0],
    )
    for attempt in range(4):
        end = _run_years(plant, profile, load_kw, reserve, start, yearly, trace)
        gained_kwh = end[0] - start[0]
        if abs(gained_kwh) <= slack_kwh or (attempt > 0 and gained_kwh > 0 and plant.generator_kw > 0):
            return
        if attempt == 1:  # still drifting: come from the other end
            end = _run_years(plant, profile, load_kw, reserve, (0.0, False), yearly, trace[:0])
        start = end
    _run_years(plant, profile, load_kw, reserve, (0.0, False), yearly, trace)


@compiled
def reserve_share(plants: Any, loads_kw: Floats, peaks_kw: Floats) -> float:
    """The share of the usable charge at which the generator starts, in whole per cent.

    A generator smaller than the peak needs the bank's help, so it starts while enough is left to get
    through the worst stretch with no sun, in every stage.
    """
    share = 0.0
    for stage in range(len(plants)):
        plant = plants[stage]
        spare_kw = plant.generator_kw - plant.idle_kw / plant.efficiency
        if (
            plant.generator_kw == 0
            or plant.capacity_kwh == 0
            or peaks_kw[stage] * plant.load_factor <= spare_kw
        ):
            continue
        drain = 1 / (plant.efficiency * plant.discharge_efficiency)
        refill_kw = min(plant.charger_kw - plant.idle_kw, plant.charge_kw)
        owed_kwh = most_kwh = 0.0
        for load_kw in loads_kw[stage]:
            ac_kw = load_kw * plant.load_factor
            back_kw = min((plant.charging_kw - ac_kw) * plant.efficiency - plant.idle_kw, refill_kw)
            change_kwh = max(ac_kw - spare_kw, 0.0) * drain - max(back_kw, 0.0) * plant.charge_efficiency
            owed_kwh = max(owed_kwh + change_kwh, 0.0)
            most_kwh = max(most_kwh, owed_kwh)
        share = max(share, most_kwh / (plant.capacity_kwh * plant.depth))
    return min(np.ceil(100 * share) / 100, 1.0)


@compiled
def _simulate(
    plants: Any, profile_ids: Ints, profiles: Floats, loads_kw: Floats, peaks_kw: Floats, loads_kwh: Floats
) -> Floats:
    years = profiles.shape[1] // HOURS
    totals = np.zeros((len(plants), len(loads_kw), TOTALS))
    yearly, no_trace = np.zeros((years, TOTALS)), np.zeros((0, len(TRACE)))
    for index in range(len(plants)):
        reserve = reserve_share(plants[index], loads_kw, peaks_kw)
        for stage in range(len(loads_kw)):
            run_cycle(
                plants[index, stage], profiles[profile_ids[index]], loads_kw[stage], reserve, yearly, no_trace
            )
            out = totals[index, stage]
            for year in yearly:
                for mean in range(WORST_UNMET_KWH):
                    out[mean] += year[mean] / years
                fossil = year[GENERATOR_KWH] / max(loads_kwh[stage] - year[UNMET_KWH], TINY)
                out[WORST_UNMET_KWH] = max(out[WORST_UNMET_KWH], year[UNMET_KWH])
                out[WORST_HOURS] = max(out[WORST_HOURS], year[RUN_HOURS])
                out[WORST_DAY_KWH] = max(out[WORST_DAY_KWH], year[WORST_DAY_KWH])
                out[WORST_FOSSIL_SHARE] = max(out[WORST_FOSSIL_SHARE], min(fossil, 1.0))
    return totals


def simulate(plants: np.ndarray, profile_ids: Ints, profiles: Floats, loads_kw: Floats) -> Floats:
    """Totals by design, stage and figure. `plants` has a row per design and a column per stage."""
    return _simulate(plants, profile_ids, profiles, loads_kw, loads_kw.max(axis=1), loads_kw.sum(axis=1))


def trace(plant: np.void, profile: Floats, load_kw: Floats, reserve: float) -> dict[str, Floats]:
    """Every hour of one stage, by the names in TRACE."""
    rows = np.zeros((len(profile), len(TRACE)))
    run_cycle(plant, profile, load_kw, reserve, np.zeros((len(profile) // HOURS, TOTALS)), rows)
    return dict(zip(TRACE, rows.T, strict=True))
