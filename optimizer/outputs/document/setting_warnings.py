"""Keys that are allowed, but that have no effect or are unlikely to say what the user meant."""

from collections.abc import Iterator

from pvopt.models.case import Case
from pvopt.models.loads.windows import may_mean_daytime, overnight_remark
from pvopt.models.settings import Settings

# Well above any power station's, and well under the same gas in grams.
MOST_KG_PER_KWH = {"co2_kg_per_kwh": 2.5, "ch4_kg_per_kwh": 0.01, "n2o_kg_per_kwh": 0.001}
_SAVED_WHOLE = ("economics", "requirements", "system")  # a saved run writes out these tables' defaults
_FILE_KEYS = ("column", "date_order", "step_minutes")
Idle = tuple[str, tuple[str, ...], str]  # a table, some of its keys, and why they do nothing


def setting_warnings(case: Case) -> Iterator[str]:
    """They are no faults, because a stored case with such a key must still open."""
    for table, keys, reason in (*_idle_in_sources(case), *_idle_elsewhere(case)):
        for key in keys:
            if _is_given(case.settings, table, key):
                yield f"{table}.{key} has no effect {reason}."
    yield from _doubtful_windows(case.settings)
    yield from _grams(case.settings)


def _is_given(settings: Settings, path: str, key: str) -> bool:
    table = settings
    for name in path.split("."):
        if (table := getattr(table, name)) is None:
            return False
    is_default = getattr(table, key) == type(table).model_fields[key].default
    return key in table.model_fields_set and not (is_default and path.startswith(_SAVED_WHOLE))


def _idle_in_sources(case: Case) -> Iterator[Idle]:
    grid, wind, yardstick = case.settings.grid, case.settings.wind, case.settings.economics.grid
    if grid and grid.peak_price is None and not (yardstick and yardstick.peak_price is not None):
        yield "grid", ("peak_hours",), "without grid.peak_price"
    if yardstick and yardstick.peak_price is None and not (grid and grid.peak_price is not None):
        yield "economics.grid", ("peak_hours",), "without economics.grid.peak_price"
    if grid and grid.export_price is None:
        yield "grid", ("max_export_kw",), "without grid.export_price, so nothing is exported"
    if grid and not grid.peak_hours:
        yield "grid", ("peak_price",), "while grid.peak_hours is empty"
    if grid and grid.hours_per_day in (None, 0, 24):
        yield "grid", ("outage_hours", "seed"), "unless grid.hours_per_day gives outages at random times"
    if wind and wind.mean_speed_m_s is None and not case.files.wind_in_means:
        yield "wind", ("weibull_k",), "where the wind is given hour by hour"
    for name, source in (("grid", grid), ("wind", wind)):
        if source and source.file is None:
            yield name, _FILE_KEYS, f"without {name}.file"


def _idle_elsewhere(case: Case) -> Iterator[Idle]:
    settings, catalogue, economics = case.settings, case.catalogue, case.settings.economics
    if not all(
        any(each.name in settings.owned for each in kind)
        for kind in (catalogue.modules, catalogue.controllers)
    ):
        keys = "existing_tilt_deg", "existing_azimuth_deg"
        yield "site", keys, "unless [owned] lists modules and a controller for them"
    if settings.load.multiplier == 1 and settings.load.coincidence != 1:
        yield "load", ("coincidence",), "without load.multiplier"
    if not economics.tax_rate:
        yield "economics", ("depreciation_years",), "without economics.tax_rate"
    if economics.reference != "mix":
        yield "economics.grid", ("share",), 'unless economics.reference is "mix"'


def _doubtful_windows(settings: Settings) -> Iterator[str]:
    windows = [("grid.available", text) for text in (settings.grid and settings.grid.available) or ()]
    windows += [(f"system.{key}", getattr(settings.system, key)) for key in ("quiet_hours", "waking_hours")]
    for key, text in windows:
        if text and may_mean_daytime(text):
            yield f'{key}: {overnight_remark(text)} Write 10 pm as "22:00".'


def _grams(settings: Settings) -> Iterator[str]:
    for name, tariff in (("grid", settings.grid), ("economics.grid", settings.economics.grid)):
        for key, most in MOST_KG_PER_KWH.items():
            if tariff and (value := getattr(tariff, key)) > most:
                yield (
                    f"{name}.{key} = {value:g} is more than any grid emits. The key is in kilograms: if "
                    f"your figure is in grams, write {value / 1000:g}."
                )
