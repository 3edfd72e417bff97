"""What was read and what was assumed: the `inputs` of every JSON document."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pvopt.inputs.case import as_document
from pvopt.inputs.places.towns import has_american_supply
from pvopt.models.case import Case
from pvopt.models.loads.appliances import daily_hours, daily_kwh
from pvopt.models.loads.load import Appliance, Load
from pvopt.models.records import HOURS, monthly_means, monthly_sums
from pvopt.models.result import ApplianceRow, EssentialLoad, Inputs, Setting
from pvopt.models.sources import BOUGHT_SOURCES, UNIT_SOURCES, kinds_in_use
from pvopt.models.sources.wind import speeds_m_s
from pvopt.outputs.document.grid import grid_warnings
from pvopt.outputs.document.setting_warnings import setting_warnings

MOST_WARNINGS = 40  # on a catalogue; a solve shows all those on what it chose
SITE_DEFAULTS = ("albedo", "soiling_loss", "other_losses", "snow")


def inputs_summary(case: Case) -> Inputs:
    weather, load, sun = case.weather, case.plant_load.whole or case.plant_load, case.sun
    first_kw = load.hourly_kw[0]
    return {
        "ghi_kwh_m2": _yearly_kwh(weather.ghi_w_m2, 1000),
        "poa_kwh_m2": _yearly_kwh(weather.poa_w_m2, 1000),
        "pv_kwh_kwp": _yearly_kwh(weather.pv_kw_per_kwp, 1),
        "load_kwh": float(first_kw.sum()),
        "peak_kw": load.peak_kw,
        "surge_kw": load.surge_kw,
        "dc_load_kwh": float((first_kw * load.dc.hourly).sum()),
        "dc_peak_kw": load.dc.peak * load.peak_kw,
        "ac_peak_kw": load.ac.peak * load.peak_kw,
        "last_year_load_kwh": float(case.demand.yearly_whole_kwh[-1]),
        "essential": _essential(case.plant_load) if case.load.whole else None,
        "latitude": weather.latitude if weather.located else None,
        "longitude": weather.longitude if weather.located else None,
        "altitude_m": weather.altitude_m,
        "utc_offset_h": weather.utc_offset_h,
        "coldest_c": sun.coldest_c,
        "hottest_c": sun.hottest_c,
        "weather_format": weather.format,
        "weather_clock": weather.clock,
        "weather_years": list(weather.year_labels),
        "synthetic_weather": weather.synthetic,
        "estimated_weather": weather.estimated,
        "place": weather.place,
        "record_cold_c": weather.record_cold_c,
        "load_format": load.format,
        "appliances": [*map(_appliance, load.appliances)],
        "monthly_ghi_kwh_m2_day": None if sun.ghi_kwh_m2_day is None else sun.ghi_kwh_m2_day.tolist(),
        "monthly_poa_kwh_m2_day": sun.poa_kwh_m2_day(weather.plane).tolist() if weather.plane else None,
        "monthly_air_c": monthly_means(weather.air_c).tolist(),
        "monthly_load_kwh": monthly_sums(first_kw).tolist(),
        "mean_day_kw": first_kw.reshape(-1, 24).mean(axis=0).tolist(),
        "grid_hours_per_day": 24 * float(case.grid.on.mean()) if case.grid else None,
        "mean_wind_m_s": None if (wind_m_s := speeds_m_s(case)) is None else float(wind_m_s.mean()),
        "products": {kind: len(getattr(case.catalogue, kind)) for kind in kinds_in_use(case.settings.tables)},
        "settings": _settings(case),
        "notes": [*weather.notes, *load.notes, *case.files.notes, *case.catalogue.notes],
        "warnings": [*input_warnings(case), *case.catalogue.warnings()[:MOST_WARNINGS]],
    }


def input_warnings(case: Case) -> list[str]:
    """On the weather, the load and the sources, whatever the design."""
    found = [*case.weather.warnings, *case.load.warnings, *case.files.warnings, *grid_warnings(case)]
    if has_american_supply(case.weather.place) and "wiring" not in case.settings.system.model_fields_set:
        found.append(
            f"The design is for 230 V and IEC cables, but {case.weather.place} has 120 V. Set system.wiring "
            '= "nec" if the appliances are made for the local supply.'
        )
    found += setting_warnings(case)
    return found + [text for kind in BOUGHT_SOURCES for text in kind.warnings(case)]


def _essential(load: Load) -> EssentialLoad:
    kwh, peak_kw = float(load.hourly_kw[0].sum()), load.peak_kw
    return EssentialLoad(
        load_kwh=kwh, peak_kw=peak_kw, surge_kw=load.surge_kw, ac_peak_kw=load.ac.peak * peak_kw
    )


def _appliance(each: Appliance) -> ApplianceRow:
    return {
        "name": each.name,
        "quantity": each.quantity,
        "watts": each.watts,
        "hours": daily_hours(each),
        "daily_kwh": daily_kwh(each),
        "every_day": len(set(each.months)) == 12 and len(set(each.days)) == 7,
        "essential": each.essential,
    }


def _yearly_kwh(hourly: np.ndarray | None, per_kw: float) -> float | None:
    return None if hourly is None else float(hourly.sum() * HOURS / len(hourly) / per_kw)


def _settings(case: Case) -> list[Setting]:
    """A row for each setting that bears on the answer, marked where it is a default."""
    names = (
        "site",
        "requirements",
        "economics",
        "system",
        "grid",
        "minigrid",
        *(kind.flow for kind in UNIT_SOURCES),
    )
    tables, rows = {name: table for name in names if (table := getattr(case.settings, name))}, list[Setting]()
    tables["economics"] = case.economics
    for name, table in tables.items():
        for key, value in table.model_dump(mode="json").items():
            default = key not in table.model_fields_set
            unused = (
                key not in SITE_DEFAULTS if name == "site" else key == "discount_rate" and case.economics.capm
            )
            if key == "loan" and value:
                rows += [
                    Setting(key=part, value=each, default=False)
                    for part, each in _flat("economics.loan", value)
                ]
            elif value is not None and not (default and unused):
                rows.append({"key": f"{name}.{key}", "value": value, "default": default})
    for name, value in as_document(case.settings).items():
        if name in ("load", "catalogue", "pin", "exclude", "owned"):
            given = (pair for pair in _flat(name, value) if pair[0] != "load.appliances")
            rows += [Setting(key=key, value=each, default=False) for key, each in given]
    return rows


def _flat(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for part, inner in value.items():
            yield from _flat(f"{key}.{part}", inner)
    elif value != []:
        yield key, value
