"""A weak grid: when it is on, its prices, and how its connection is shared."""

from typing import NamedTuple

import numpy as np

from pvopt.models.equipment.generator import Gases
from pvopt.models.loads.demand import Demand
from pvopt.models.loads.series import runs
from pvopt.models.loads.windows import minutes_within
from pvopt.models.records import HOURS, Floats, Ints
from pvopt.models.source_settings import GridSettings, Tariff

INPUT_HEADROOM = 1.1  # of the connection that is kept for the essential load, for the losses on its way


class Supply(NamedTuple):
    """Each series has the hours of one year, and is the same in every weather year."""

    settings: GridSettings
    on: Floats  # the share of each hour
    price: Floats
    export_price: Floats
    max_kw: float  # the inverters' input limit, for the essential loads and the charger
    nonessential_kw: Floats  # by stage: what those loads draw while the grid is on

    @property
    def room_kw(self) -> Floats:
        """By stage: what those loads leave of the connection in each hour."""
        return (self.settings.max_kw or np.inf) - self.nonessential_kw

    @property
    def has_part_hours(self) -> bool:
        return bool((self.on % 1).any())

    @property
    def max_export_kw(self) -> float:
        settings = self.settings
        limits = (each for each in (settings.max_export_kw, settings.max_kw) if each is not None)
        return 0 if settings.export_price is None else min(limits, default=np.inf)


def supply(
    settings: GridSettings, demand: Demand, from_file: Floats | None = None, input_kw: float | None = None
) -> Supply:
    """In each hour the connection serves the essential loads, then the others, and then the charger.

    Unless `input_kw` gives it, the inverters' input limit is set to leave room for the non-essential loads.
    """
    if from_file is not None:
        on = from_file
    elif settings.available is not None:
        on = np.resize(minutes_within(settings.available).reshape(24, 60).mean(axis=1), HOURS)
    else:
        hours = 24 if settings.hours_per_day is None else settings.hours_per_day
        on = with_random_outages(hours, settings.outage_hours, settings.seed)
    max_kw, others_kw = settings.max_kw or np.inf, demand.nonessential_kw
    if settings.max_kw and demand.has_nonessential:
        left_kw = max_kw - float(others_kw[demand.required].max())
        max_kw = input_kw or min(max(left_kw, INPUT_HEADROOM * demand.peak_kw), max_kw)
        kept_kw = np.minimum(INPUT_HEADROOM * demand.hourly_kw, max_kw)
        others_kw = np.minimum(others_kw, settings.max_kw - kept_kw)
    prices = hourly_prices(settings.price, settings), np.resize(np.array(settings.export_price or 0.0), HOURS)
    return Supply(settings, np.asarray(on, float), *prices, max_kw, others_kw)


def begins_off(on: Floats) -> np.ndarray:
    """For each hour that is on in part: whether its cut comes first, as the end of one that began earlier."""
    found = np.zeros(HOURS, bool)
    for hour in np.flatnonzero((on > 0) & (on < 1)):
        found[hour] = on[hour - 1] < 1 and not found[hour - 1] and on[(hour + 1) % HOURS] >= on[hour - 1]
    return found


def outages(on: Floats) -> list[tuple[float, float]]:
    """The start and the length of each, in hours from the start of the year."""
    first = np.where(begins_off(on), 1 - on, on)
    lengths = np.column_stack([first, 1 - first]).ravel()
    is_off = np.column_stack([begins_off(on), ~begins_off(on)]).ravel()[lengths > 0]
    edges = np.append(0, np.cumsum(lengths[lengths > 0]))
    return [
        (edges[at], round(edges[at + count] - edges[at], 6)) for at, count in zip(*runs(is_off), strict=True)
    ]


def hourly_prices(price: float | tuple[float, ...], tariff: Tariff) -> Floats:
    day = np.array(np.broadcast_to(price, 24), float)
    if tariff.peak_price is not None:
        day[list(tariff.peak_hours)] = tariff.peak_price
    return np.resize(day, HOURS)


def gases_per_kwh(tariff: Tariff) -> Gases:
    return Gases(tariff.co2_kg_per_kwh, tariff.ch4_kg_per_kwh, tariff.n2o_kg_per_kwh)


def with_random_outages(hours_per_day: float, mean_outage_h: float, seed: int) -> np.ndarray:
    """The year's hours on and off are cut at random: lengths are near geometric, and the means exact."""
    rng, on_h = np.random.default_rng([seed, 15]), round(365 * hours_per_day)
    if on_h in (0, HOURS):
        return np.full(HOURS, on_h > 0)
    count = int(np.clip(round((HOURS - on_h) / mean_outage_h), 1, on_h))

    def lengths(total_h: int) -> Ints:
        cuts = np.sort(rng.choice(total_h - 1, count - 1, replace=False)) + 1
        return np.diff(cuts, prepend=0, append=total_h)

    spells = np.column_stack([lengths(on_h), lengths(HOURS - on_h)]).ravel()
    return np.roll(np.resize([True, False], len(spells)).repeat(spells), rng.integers(HOURS))
