"""The climate near a point: its record cold, and a first estimate of its monthly sun and temperature.

climate.npz holds whole numbers. `land_*` are on a grid of 0.25°, and `sky_clearness` on one of 3°. Both start
at the South Pole and at 180° west, and a clearness of 0 marks a cell with no data.
"""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from pvopt.inputs.places.geography import distance_km
from pvopt.models.records import DAYS_IN_MONTH, Floats, Ints

CLIMATE_FILE = "climate.npz"
LAND_STEP_DEG, SKY_STEP_DEG = 0.25, 3
SCALES = {"clearness": 0.004, "coldest_c": 0.5, "mean_c": 0.5, "hottest_c": 0.5, "altitude_m": 25}
NEAR_KM, MOST_KM = 50, 500  # to a land cell: for its own climate, and for any estimate at all
LAPSE_K_PER_M = 0.0065  # of the standard atmosphere
MOST_CLEARNESS = 0.78  # of a month, in the driest deserts
# pvopt's own assumption: the months swing by this share of what the records span beyond a tropical site's.
SWING_SHARE, TROPICAL_SPAN_K, SEASONLESS_DEG = 0.3, 18, 20


class Land(NamedTuple):
    """A cell of the land grid."""

    km: float  # from the point that was asked for
    clearness: float  # the year's sun on the ground over that above the atmosphere
    coldest_c: float
    mean_c: float
    hottest_c: float
    altitude_m: float


def record_cold_c(latitude: float, longitude: float, altitude_m: float) -> float | None:
    """None at sea. A site above its cell is colder. One below is no warmer: cold air pools in valleys."""
    if (cell := _nearest_cell(latitude, longitude, NEAR_KM)) is None:
        return None
    coldest_c, cell_m = (_value(name, cell) for name in ("coldest_c", "altitude_m"))
    return round(coldest_c - LAPSE_K_PER_M * max(altitude_m - cell_m, 0), 1)


def nearest_land(latitude: float, longitude: float) -> Land | None:
    cell = _nearest_cell(latitude, longitude, MOST_KM)
    return cell and Land(cell[2], *(_value(name, cell) for name in Land._fields[1:]))


def monthly_ghi_kwh_m2_day(
    land: Land, latitude: float, longitude: float, ceiling_kwh_m2_day: Floats
) -> Floats:
    """The coarse grid gives the seasons, and the fine one the year's total."""
    months = _monthly_clearness(latitude, longitude)
    year = np.average(months, weights=ceiling_kwh_m2_day * DAYS_IN_MONTH)
    return np.minimum(months * land.clearness / year, MOST_CLEARNESS) * ceiling_kwh_m2_day


def monthly_air_c(land: Land, latitude: float, altitude_m: float) -> Floats:
    """A cosine round the year's mean, coldest in January in the north and in July in the south."""
    swing_k = SWING_SHARE * max(land.hottest_c - land.coldest_c - TROPICAL_SPAN_K, 0)
    swing_k *= np.clip(latitude / SEASONLESS_DEG, -1, 1)
    mean_c = land.mean_c - LAPSE_K_PER_M * (altitude_m - land.altitude_m)
    return np.asarray(mean_c - swing_k * np.cos(np.arange(12) * np.pi / 6))


def _monthly_clearness(latitude: float, longitude: float) -> Floats:
    """Of the four nearest cells, weighted by the inverse square of their distance."""
    rows, columns = np.nonzero((grid := _grid("sky_clearness"))[..., 0])
    km = distance_km(latitude, longitude, rows * SKY_STEP_DEG - 90, columns * SKY_STEP_DEG - 180)
    near = np.argsort(km)[:4]
    return np.asarray(np.average(grid[rows[near], columns[near]], 0, 1 / np.maximum(km[near], 1) ** 2))


def _nearest_cell(latitude: float, longitude: float, most_km: float) -> tuple[int, int, float] | None:
    """Its row, its column and its distance."""
    grid, reach = _grid("land_clearness"), int(most_km / 100 / LAND_STEP_DEG) + 1
    first = max(int((latitude + 90) / LAND_STEP_DEG) - reach, 0)
    rows, columns = np.nonzero(grid[first : first + 2 * reach + 1])
    rows += first
    km = distance_km(
        latitude, longitude, (rows + 0.5) * LAND_STEP_DEG - 90, (columns + 0.5) * LAND_STEP_DEG - 180
    )
    if not len(km) or km.min() > most_km:
        return None
    return int(rows[km.argmin()]), int(columns[km.argmin()]), float(km.min())


def _value(name: str, cell: tuple[int, int, float]) -> float:
    return SCALES[name] * float(_grid(f"land_{name}")[cell[:2]])


@cache
def _grid(name: str) -> Ints:
    with (files(__package__) / CLIMATE_FILE).open("rb") as file, np.load(file) as grids:
        return np.asarray(grids[name])
