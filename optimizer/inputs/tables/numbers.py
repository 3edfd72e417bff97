"""Numbers as people type them: "1,200.50", "1 200,5", "$1,200", "5 kW", "90%"."""

import math
import re
import unicodedata
from collections.abc import Iterable

from pvopt.inputs.tables.units import is_currency, parse_unit

MISSING = frozenset({"", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"})
_CELL = re.compile(
    r"(?P<sign>[-+]?)(?P<before>[^\d.,+-]{1,4}\.?)?? ?(?P<sign2>[-+]?)"
    r"(?P<digits>\d+(?:[.,' ]\d+)*\.?|[.,]\d+)(?P<exponent>[eE][-+]?\d{1,3})?(?:[.,]-)? ?(?P<after>\D.*)?"
)
_FORMS = {  # by decimal mark; the last form groups in lakhs
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([{other}' ]\d{{3}})+|[1-9]\d?({other}\d\d)+{other}\d{{3}})({own}\d*)?"
    )
    for mark, own, other in ((".", r"\.", ","), (",", ",", r"\."))
}
_SIGNS = str.maketrans("−–’", "--'")
_LONGEST = 60


class Exact(str):
    """A workbook's numeric cell: its mark is a point, whatever the text cells beside it use."""

    __slots__ = ()


class AmbiguousNumber(ValueError):
    """A number such as 1,200 or 1.200, with nothing to say which mark is the decimal one."""


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING


def is_number(cell: str) -> bool:
    return _split(cell) is not None


def parse_number(cell: str, decimal: str | None = None) -> tuple[float, str]:
    """The value and the unit beside it. `decimal` is needed only where both marks would fit.

    Raises AmbiguousNumber there without it, and ValueError for text that is no number.
    """
    parts = _split(cell)
    if parts is None:
        raise ValueError(cell)
    readings, unit = parts
    mark = "." if isinstance(cell, Exact) else decimal
    if len(set(readings.values())) == 1:
        return next(iter(readings.values())), unit
    if mark is None:
        raise AmbiguousNumber(cell)
    return readings[mark], unit


def readings(cell: str) -> set[float]:
    """What the cell may stand for: two values for "1,200", and none for text that is no number."""
    parts = _split(cell)
    if parts and isinstance(cell, Exact):
        return {parse_number(cell)[0]}
    return set(parts[0].values()) if parts else set()


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells prove: "0,5" and "1.234,5" prove a comma, "1,200" nothing."""
    marked = (cell for cell in cells if ("." in cell or "," in cell) and not isinstance(cell, Exact))
    parts = filter(None, map(_split, marked))
    return {next(iter(readings)) for readings, _ in parts if len(readings) == 1}


def _split(cell: str) -> tuple[dict[str, float], str] | None:
    """The value under each decimal mark that fits, and the unit."""
    if len(cell) > _LONGEST:
        return None
    if not cell.isascii():
        if re.search(r"\d[²³¹]", cell):  # a footnote mark would become a digit
            return None
        cell = unicodedata.normalize("NFKC", cell).translate(_SIGNS)
    match = _CELL.fullmatch(cell)
    unit = _unit_beside(match["before"], match["after"]) if match else None
    if match is None or unit is None or (match["sign"] and match["sign2"]):
        return None
    readings = {}
    for mark, other in (".,", ",."):
        if _FORMS[mark].fullmatch(match["digits"]):
            digits = match["digits"].replace(other, "").replace("'", "").replace(" ", "").replace(mark, ".")
            readings[mark] = float(match["sign"] + match["sign2"] + digits + (match["exponent"] or ""))
    return (readings, unit) if readings and all(map(math.isfinite, readings.values())) else None


def _unit_beside(before: str | None, after: str | None) -> str | None:
    if not before or before.isspace():
        return parse_unit(after) if after else ""
    unit = parse_unit(before)
    if unit is None or not (is_currency(unit) or unit == "pcs"):
        return None
    if after and not after.startswith(("/", "per ")):  # "$5 CAD"
        code = parse_unit(after) or ""
        return code if is_currency(code) else unit if code == "pcs" else None
    return parse_unit(f"{before} {after or ''}")
