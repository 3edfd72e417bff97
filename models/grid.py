"""A weak grid: the hours in which it is on, and its price in each."""

from typing import NamedTuple

import numpy as np

from pvopt.models.equipment.generator import Gases
from pvopt.models.loads.windows import minutes_within
from pvopt.models.records import HOURS, Floats, Ints
from pvopt.models.source_settings import GridSettings, Tariff


class Supply(NamedTuple):
    settings: GridSettings
    on: np.ndarray  # for each hour of the year, the same in every weather year
    price: Floats

    @property
    def max_kw(self) -> float:
        return self.settings.max_kw or np.inf


def supply(settings: GridSettings, from_file: np.ndarray | None = None) -> Supply:
    """An hour counts as on only if it is on throughout."""
    if from_file is not None:
        on = from_file > 0.999
    elif settings.available is not None:
        on = np.resize(minutes_within(settings.available).reshape(24, 60).all(axis=1), HOURS)
    else:
        hours = 24 if settings.hours_per_day is None else settings.hours_per_day
        on = with_random_outages(hours, settings.outage_hours, settings.seed)
    return Supply(settings, on, hourly_prices(settings.price, settings))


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
