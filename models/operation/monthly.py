"""The monthly energy balance, in kWh at the DC bus. It cannot see a dull week."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pvopt.models.case import Case, per_case
from pvopt.models.columns import Column
from pvopt.models.design import Design
from pvopt.models.figures import BankFigures, InverterFigures, Parts
from pvopt.models.operation import dispatch
from pvopt.models.operation.hourly import SOURCE_FLOWS
from pvopt.models.operation.plant import Plant
from pvopt.models.records import DAYS_IN_MONTH, Floats, monthly_sums
from pvopt.models.room import monthly_climate

DAYLIGHT_W_M2 = 20.0
MONTH_HOURS = 24.0 * DAYS_IN_MONTH


class Nights(NamedTuple):
    hours: Floats  # by month
    load_kwh: Floats  # by stage and month
    dc_kwh: Floats  # of that


@per_case
def nights(case: Case) -> Nights:
    weather = case.weather
    light = weather.ghi_w_m2 if weather.ghi_w_m2 is not None else weather.poa_w_m2
    if light is None:
        assert weather.pv_kw_per_kwp is not None
        light = 1000 * weather.pv_kw_per_kwp
    dark = (light < DAYLIGHT_W_M2).reshape(weather.years, -1).mean(axis=0)
    loads = case.demand.hourly_kw, case.demand.dc.hourly_kw
    return Nights(monthly_sums(dark), *(np.array([monthly_sums(dark * kw) for kw in each]) for each in loads))


def bank_limit_kwh(case: Case, bank: BankFigures) -> Floats:
    """The most that a bank delivers, by stage and month: a cycle a day, as its charge current allows."""
    capacity, may_charge, _ = (each[np.asarray(bank.climate, int)] for each in monthly_climate(case))
    cycled_kwh = _monthly(bank.delivered_kwh.T) * capacity[..., None, :] * DAYS_IN_MONTH
    charged_kwh = _monthly(bank.charge_kw * bank.round_trip) * may_charge * (MONTH_HOURS - nights(case).hours)
    return np.minimum(cycled_kwh, charged_kwh[..., None, :])


def _monthly(figure: Column) -> Floats:
    """With a last axis for the months."""
    return np.asarray(figure)[..., None]


def load_at_bus_kwh(case: Case, inverters: InverterFigures) -> tuple[Floats, Floats]:
    """What the load and the inverters draw from the bus by day and by night, by stage and month."""
    figures = inverters.bus_factor, inverters.dc_factor, inverters.idle_kw
    (bus_factor, dc_factor, idle_kw), night = (_monthly(_monthly(each)) for each in figures), nights(case)
    at_night = bus_factor * (night.load_kwh - night.dc_kwh) + dc_factor * night.dc_kwh + idle_kw * night.hours
    whole = bus_factor * case.demand.ac.monthly_kwh + dc_factor * case.demand.dc.monthly_kwh
    return whole + idle_kw * MONTH_HOURS - at_night, at_night


class Balance(NamedTuple):
    """The last two axes are the stage and the month."""

    pv: Floats  # from the array and the other sources
    direct: Floats  # of that, used by day
    stored: Floats  # and delivered by the bank at night
    deficit: Floats


def balance(parts: Parts, per_kw_kwh: Floats, other_kwh: Floats) -> Balance:
    """With the least deficit in the range. The arguments are monthly sums of the two profiles."""
    case, bank = parts.case, parts.bank.high
    by_day, at_night = load_at_bus_kwh(case, parts.inverters.low)
    # Trackers move by day, and what the bank takes for itself is made good by day.
    heating_kw = (
        _monthly(parts.bank.low.heater_kw) * monthly_climate(case).frost_k[np.asarray(bank.climate, int)]
    )
    own_kw = _monthly(parts.array.low.idle_kw + parts.bank.low.idle_kw) + heating_kw
    by_day = by_day + own_kw[..., None, :] * MONTH_HOURS
    pv = _monthly(parts.array.high.kw.T) * per_kw_kwh[..., None, :] + other_kwh[..., None, :]
    direct = np.minimum(pv, by_day)
    surplus = _monthly(_monthly(bank.round_trip)) * (pv - direct)
    stored = np.minimum(np.minimum(at_night, bank_limit_kwh(case, bank)), surplus)
    return Balance(pv, direct, stored, by_day + at_night - direct - stored)


def unmet_kwh(parts: Parts, short_kwh: Floats) -> Floats:
    """The least load that goes dark in a month whose bus is this much short."""
    most_kwh = np.maximum(np.add(*load_at_bus_kwh(parts.case, parts.inverters.high)), dispatch.TINY)
    return parts.case.demand.monthly_kwh * np.minimum(short_kwh / most_kwh, 1)


@dataclass(frozen=True, eq=False)
class MonthlyOperation:
    """For a design with a bank. Sun serves the day first, and the night through the bank.

    The generator makes up the rest at its charging load. Its energy counts as reaching the bus whole:
    some bypasses the inverter's loss, and some pays the charger's.
    """

    case: Case
    design: Design

    timing_matters = False

    @cached_property
    def plant(self) -> Plant:
        return Plant(self.case, self.design)

    @cached_property
    def _flows(self) -> dict[str, Floats]:
        plant, load = self.plant, self.case.demand.monthly_kwh
        other_kwh = np.zeros(12) if plant.other_kw is None else monthly_sums(plant.other_kw)
        pv, direct, stored, deficit = balance(plant, monthly_sums(plant.profile), other_kwh)
        charging_kw, charged = plant.generator.high.charging_kw, stored / plant.bank.high.round_trip
        generator = np.minimum(deficit, charging_kw * MONTH_HOURS)
        unmet = unmet_kwh(plant, deficit - generator)
        return {
            "load_kwh": load,
            "pv_kwh": pv,
            "generator_kwh": generator,
            "unmet_kwh": unmet,
            "spilled_kwh": pv - direct - charged,
            "charge_kwh": charged,
            "discharge_kwh": stored,
            "losses_kwh": direct + stored + generator - load + unmet,
            **{f"{flow}_kwh": 0 * load for flow in SOURCE_FLOWS},
            "generator_hours": generator / np.maximum(charging_kw, dispatch.TINY),
            "asked_kwh": deficit * plant.has_generator,
        }

    @cached_property
    def totals(self) -> Floats:
        """As the simulator's. For its life, the bank counts as cycled fully once a day."""
        assert self.design.bank
        year = {name: flow.sum(axis=1) for name, flow in self._flows.items()}
        served_kwh = np.maximum(year["load_kwh"] - year["unmet_kwh"], dispatch.TINY)
        totals = np.zeros((len(served_kwh), dispatch.TOTALS))
        totals[:, dispatch.GENERATOR_KWH] = year["generator_kwh"]
        totals[:, dispatch.RUN_HOURS] = totals[:, dispatch.WORST_HOURS] = year["generator_hours"]
        totals[:, dispatch.UNMET_KWH] = totals[:, dispatch.WORST_UNMET_KWH] = year["unmet_kwh"]
        totals[:, dispatch.DRAWN_KWH] = 365 * self.design.bank.kwh * self.design.bank.depth_of_discharge
        totals[:, dispatch.WORST_DAY_KWH] = (self._flows["asked_kwh"] / DAYS_IN_MONTH).max(axis=1)
        totals[:, dispatch.WORST_FOSSIL_SHARE] = np.minimum(year["generator_kwh"] / served_kwh, 1)
        return totals

    def months(self) -> dict[str, Floats]:
        """A monthly balance cannot tell when there is a surplus, so non-essential loads count as shed."""
        found = {name: flow[0] for name, flow in self._flows.items() if name != "asked_kwh"}
        if not self.case.demand.has_nonessential:
            return found
        shed_kwh = monthly_sums(self.case.demand.nonessential_kw[0])
        return found | {"load_kwh": found["load_kwh"] + shed_kwh, "shed_kwh": shed_kwh}
