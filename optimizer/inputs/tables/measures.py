"""Feet, gallons, wire gauges and °F, as the metric unit that a key of the case names."""

import re

from pvopt.inputs.tables.numbers import parse_number
from pvopt.inputs.tables.units import is_currency
from pvopt.inputs.tables.units import key as plain
from pvopt.models.equipment.codes import gauge_mm2
from pvopt.models.records import FOOT_M, GALLON_L

METRES = {"m": 1, "mm": 0.001, "cm": 0.01, "km": 1000, "ft": FOOT_M, "in": 0.0254}
SQUARE_METRES = {"m2": 1, "ft2": 0.09290304}
_SPEEDS_M_S = {  # patterns for a unit as `units.key` spells it
    r"m(et(er|re)s?)?(per|p)?s(ec(ond)?)?1?": 1,
    r"01ms": 0.1,
    r"cms1?": 0.01,
    r"(km|kilomet(er|re)s?)(per|p)?h(r|our)?1?|kph": 1 / 3.6,
    r"mph|mi(les?)?(per)?h(r|our)?": 0.44704,
    r"kn|kts?|knots?|knoten|nudos": 0.51444,
    r"(ft|feet)(per)?s(ec(ond)?)?|fps": FOOT_M,
}
_BY_ENDING: dict[str, dict[str, float]] = {
    "_m": METRES,
    "_m2": SQUARE_METRES,
    "_mm2": {"mm2": 1},
    "_c": {"c": 1, "f": 5 / 9},
    **{f"{fuel}_price": {"1/l": 1, "1/gal": 1 / GALLON_L} for fuel in ("fuel", "fuel_delivery", "propane")},
}


def speed_factor(unit: str) -> float | None:
    """To m/s. None for text that is no unit of speed."""
    return next((factor for form, factor in _SPEEDS_M_S.items() if re.fullmatch(form, plain(unit))), None)


def units_of(key: str) -> dict[str, float]:
    """Empty for a key that takes none but its own."""
    return next((units for ending, units in _BY_ENDING.items() if key.endswith(ending)), {})


def in_metric(key: str, value: float, unit: str) -> float | None:
    """None where the unit is not one of the key's. A currency in it is the caller's to check."""
    top, slash, per = unit.partition("/")
    factor = units_of(key).get(f"1/{per}" if slash and is_currency(top) else unit)
    return None if factor is None else float(f"{(value - 32 * (unit == 'f')) * factor:.12g}")


def gauge_in(text: str) -> str | None:
    """The wire size that a text states: "2/0" in "2/0 AWG welding", or "250 kcmil"."""
    size = r"[1-4]/0|0{1,4}|[12]?\d"
    found = re.search(
        rf"(?i)(?<![\w./])(?:({size}) ?-?(?:awg|gauge|ga)\b|awg ?#?({size})(?![\w./])"
        r"|(\d{3,4}) ?(?:kcmil|mcm))",
        text,
    )
    return found and (found[1] or found[2] or f"{found[3]} kcmil")


def measured(key: str, text: str) -> tuple[float, str]:
    """A text such as "100 ft" in the key's own unit, and any currency in it. Raises ValueError."""
    if key.endswith("_mm2") and (section_mm2 := gauge_mm2(gauge_in(text) or "")):
        return section_mm2, ""
    try:
        value, unit = parse_number(text.strip(), ".")
    except ValueError:
        value, unit = 0, "?"
    if (found := in_metric(key, value, unit) if unit else value) is None:
        units = ", ".join(unit.replace("1/", "money/") for unit in units_of(key))
        raise ValueError(f"Write a number, or one in quotes with its unit: {units}.")
    return found, unit.partition("/")[0] if is_currency(unit.partition("/")[0]) else ""
