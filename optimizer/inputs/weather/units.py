"""The units of a weather file, and the factors that take them to W/m², kW, °C and m/s."""

import re
from typing import NamedTuple

from pvopt.inputs.tables.units import key
from pvopt.inputs.weather.records import DAY_S, HOUR_S
from pvopt.models.records import Floats

SUN_EXAMPLES = '"W/m2", "Wh/m2", "kWh/m2", "MJ/m2", "J/cm2", "kWh/m2/day"'
OUTPUT_EXAMPLES = '"kW/kWp", "W/kWp", or "kW", "W", "kWh", "Wh" with site.pv_kwp'
_PREFIXES = {None: 1.0, "k": 1e3, "m": 1e6}
_PERIODS_S = {"h": HOUR_S, "hr": HOUR_S, "hour": HOUR_S, "d": DAY_S, "day": DAY_S}
_SUN = re.compile(r"([km])?(whr|wh|watts?|w|j)(?:per)?(m2|sqm|cm2)(?:per)?(hour|hr|h|day|d|month|mo)?1?")
_OUTPUT = re.compile(r"([km])?(wh|w)(?:(?:per)?([km])?(w)[pc]?)?")
_TEMPERATURE = re.compile(r"(?:deg(?:rees?)?|o)?(c|f|k)(?:elsius|ahrenheit|elvin)?")


class Unit(NamedTuple):
    factor: float  # to watts, or to joules
    energy: bool = False  # gathered over a row, rather than a rate
    rated: bool = False  # of PV output: already divided by the array's rating

    def rate(self, values: Floats, row_s: Floats | float) -> Floats:
        return values * self.factor / (row_s if self.energy else 1)


def sun_unit(text: str) -> Unit | None:
    """To W/m²."""
    found = _SUN.fullmatch(key(text))
    if found is None:
        return None
    prefix, base, area, period = found.groups()
    factor = _PREFIXES[prefix] * (1e4 if area == "cm2" else 1) * (HOUR_S if base.startswith("wh") else 1)
    if base != "j" and not base.startswith("wh"):
        return Unit(factor)
    return Unit(factor / _PERIODS_S[period]) if period in _PERIODS_S else Unit(factor, energy=True)


def output_unit(text: str) -> Unit | None:
    """To kW, or to kW per kWp."""
    found = _OUTPUT.fullmatch(key(text))
    if found is None:
        return None
    prefix, base, rating_prefix, rated = found.groups()
    factor = _PREFIXES[prefix] / (_PREFIXES[rating_prefix] if rated else 1e3)
    return Unit(factor * (HOUR_S if base == "wh" else 1), base == "wh", bool(rated))


def temperature_unit(text: str) -> str | None:
    found = _TEMPERATURE.fullmatch(key(text))
    return found[1].upper() if found else None


def celsius(values: Floats, unit: str) -> Floats:
    return (values - 32) / 1.8 if unit == "F" else values - 273.15 if unit == "K" else values


def depth_factor(text: str) -> float | None:
    """To centimetres."""
    return {"cm": 1, "m": 100, "mm": 0.1, "in": 2.54, "inch": 2.54, "ft": 30.48}.get(text.strip().lower())
