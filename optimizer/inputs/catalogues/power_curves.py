"""A turbine's power curve in one cell, in whichever units the cell or its table states."""

import re
from collections.abc import Callable, Iterable

from pvopt.inputs.tables.measures import speed_factor
from pvopt.inputs.tables.units import parse_unit

_UNIT = r"(?!at\b)[a-z]+(?:/[a-z]+)?"
_POINT = rf"(\d+(?:[.,]\d+)?(?:e-\d+)?) *((?!at\d){_UNIT})? *(?:@|at) *(\d+(?:\.\d+)?) *({_UNIT})?"
_KW = {"w": 0.001, "kw": 1.0, "mw": 1000.0}
_REMEDY = 'Write each point as kW@m/s, as in "0@2 0.1@3 0.4@4", or state other units, as in "100 W @ 7 mph".'


def parse_curve(cell: str, stated: Iterable[str] = ()) -> tuple[tuple[float, float], ...]:
    """Pairs of kW and m/s. A unit beside any figure serves those with none, and outranks the `stated` texts.

    Raises ValueError, whose text is the remedy.
    """
    text = cell[:5000].lower()
    points = re.findall(_POINT, text)
    if re.sub(_POINT, "", text).strip(" ,;|\n"):
        raise ValueError(_REMEDY)
    words = [word for each in (text, *stated) for word in _words(each)]
    found = []
    for power, power_unit, speed, speed_unit in points:
        to_kw, to_m_s = _factor(_power_factor, power_unit, words), _factor(speed_factor, speed_unit, words)
        grouped = to_kw < 1 and re.fullmatch(r"[1-9]\d?[.,]\d{3}", power)  # no curve gives milliwatts
        figure = float(re.sub("[.,]", "" if grouped else ".", power))
        found.append((_scaled(figure, to_kw), _scaled(float(speed), to_m_s)))
    return tuple(sorted(found, key=lambda point: point[1]))


def _words(text: str) -> list[str]:
    """Those that may be units. "W/mph" is two, and "m/s" one."""
    plain = re.sub(r"(?<=w)/|(?<=[a-z]) per (?=h|s)", lambda m: " " if m[0] == "/" else "/", text.lower())
    return re.findall(r"[a-z]+(?:/[a-z]+)?", plain.replace("km_h", "km/h"))


def _power_factor(unit: str) -> float | None:
    return _KW.get(parse_unit(unit) or "")


def _factor(factor_of: Callable[[str], float | None], own: str, words: list[str]) -> float:
    if own and not factor_of(own):
        raise ValueError(_REMEDY)
    return next(filter(None, map(factor_of, (own, *words))), 1)


def _scaled(figure: float, factor: float) -> float:
    return figure if factor == 1 else float(f"{figure * factor:.12g}")
