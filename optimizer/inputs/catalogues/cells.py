"""The cells of a product table that are not plain numbers, read and written."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any, get_args

from pvopt.inputs.catalogues.descriptions import is_grid_tie_only, supply_in
from pvopt.inputs.catalogues.power_curves import parse_curve
from pvopt.inputs.tables.measures import gauge_in
from pvopt.inputs.tables.numbers import parse_number
from pvopt.inputs.tables.safe_csv import original_cell, safe_cell
from pvopt.inputs.tables.text import clean_text
from pvopt.inputs.tables.units import key
from pvopt.models.equipment.products import FittingKind

FREE = "free"  # a price of 0 that is meant: in a supplier's list, 0 stands for "on request"
_YES = ("true", "yes", "y", "1", "x", "wahr", "vrai", "verdadero")
_NO = ("false", "no", "n", "0", "falsch", "faux", "falso")
_STANDARD_BUSES_V = (12.0, 24.0, 48.0)
# (kind, field): {value: a pattern for the words that mean it}
CHOICES = {
    ("batteries", "chemistry"): {
        "lithium": r"lithium|litio|lifepo|\blfp|\bli\b|\bliion|\bnmc\b|\blto\b",
        "lead-acid": r"lead|\bagm|\bgel\b|flooded|\bopz[sv]|\bvrla|\b[sf]la\b|tubular|\bpb\b|blei|plom",
    },
    ("controllers", "kind"): {"mppt": r"mppt", "pwm": r"pwm"},
    ("generators", "fuel"): {
        "diesel": r"diesel|gas ?oil",
        "petrol": r"petrol|gasolin|benzin|essence|(dual|tri) fuel"
        r"|^(?!.*(natural|bio|lp|propan)).*\bgas\b(?! oil)",
        "propane": r"^(?!.*(petrol|gasolin|dual fuel|tri fuel)).*(propan|\blpg?\b|\b(glp|gpl)\b)",
    },
    ("generators", "duty"): {
        "ESP": r"\besp\b|stand ?by|emergency",
        "LTP": r"\bltp\b|limited",
        "PRP": r"\bprp\b|prime",
        "COP": r"\bcop\b|continuous",
    },
    ("mounts", "kind"): {
        "fixed": r"^(?!.*flush).*fixed",
        "roof": r"^roof$|flush",
        "seasonal": r"season",
        "monthly": r"month",
        "horizontal_axis": r"horizontal|\bhsat\b",
        "tilted_axis": r"tilted (single )?axis|polar",
        "vertical_axis": r"vertical (single )?axis|azimuth",
        "dual_axis": r"(dual|two|2) axis",
    },
    ("protection", "part"): {kind: f"^{kind.replace('_', ' ')}$" for kind in get_args(FittingKind)},
    ("cables", "material"): {"copper": r"copper|\bcu\b|kupfer|cuivre|cobre", "aluminium": r"alumin|\balu?\b"},
}


def choice_in(kind: str, name: str, text: str) -> str | None:
    """The one value of the field that the text names: "LiFePO4 100Ah" names lithium."""
    plain = re.sub(r"[\W_]+", " ", text.lower())
    found = [value for value, pattern in CHOICES[kind, name].items() if re.search(pattern, plain)]
    return found[0] if len(found) == 1 else None


def parse_text(kind: str, name: str, cell: str) -> Any:
    """A field that is no plain number. Raises ValueError, whose text is the remedy."""
    if (kind, name) in CHOICES:
        if (value := choice_in(kind, name, cell)) is None:
            raise ValueError(f"Write one of {', '.join(CHOICES[kind, name])}.")
        return value
    if kind == "generators" and name in ("phases", "frequency_hz"):
        return _generator_supply(name, cell)
    return _PARSERS[name](cell) if name in _PARSERS else clean_text(original_cell(cell))


def format_cell(name: str, value: Any) -> str:
    """The cell that reads back as exactly this value."""
    if value is None:
        return ""
    if isinstance(value, str):
        return safe_cell(value)
    if isinstance(value, bool):
        return str(value).lower()
    if name in ("cycles", "power_curve"):
        return " ".join(f"{_number(count)}@{_number(depth)}" for count, depth in value)
    if isinstance(value, tuple):
        return " ".join(map(_number, value))
    return FREE if name == "price" and value == 0 else _number(value)


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _word(cell: str) -> str:
    """A spreadsheet may write 1 as 1.0."""
    return key(re.sub(r"^(\d)[.,]0+$", r"\1", cell.strip()))


def flag_in(cell: str) -> bool | None:
    """None where the cell says neither yes nor no."""
    word = _word(cell)
    return True if word in _YES else False if word in _NO else None


def _flag(cell: str) -> bool:
    if (flag := flag_in(cell)) is None:
        raise ValueError("Write true or false.")
    return flag


def _phases(cell: str) -> int:
    if found := re.fullmatch(
        r"(?:(1|single|one|mono)|(2|split|two)|(3|three|tri))(?:p|ph|phase)?", _word(cell)
    ):
        return found.lastindex or 1
    raise ValueError("Write 1, 3, or 2 for split phase.")


def _generator_supply(name: str, cell: str) -> float | None:
    """A set that is sold in several ways, such as "50/60", is left open."""
    if re.fullmatch(r"\d+(\.0+)?", cell.strip()):
        return int(float(cell))
    if re.search(r"\b(1|single|50|60)\D{0,7}(/|or) ?(3|three|60|50)", cell.lower()):
        return None
    if (found := supply_in(name, f"{cell} ph")) is None and name == "phases":
        raise ValueError(
            "Write 1, 3, or 2 for split phase. "
            "Leave it empty for a generator that is sold in both single-phase and three-phase versions."
        )
    return found


def _gauge(cell: str) -> str:
    if gauge := gauge_in(cell) or gauge_in(f"{cell.lstrip('#').removesuffix('.0')} awg"):
        return gauge
    raise ValueError('Write a size such as 10, 2/0 or "250 kcmil".')


def _cycles(cell: str) -> tuple[tuple[float, float | None], ...]:
    """Pairs of cycles and depth; the depth is None for a bare count."""
    text = re.sub(r"cycles?|do?d|[>≥~+()]", " ", unicodedata.normalize("NFKC", cell[:500]).lower()).strip()
    pair = r"(\d{1,2} \d{3}|\d(?:[\d.,]*\d)?) *(?:@|at) *(\d+(?:[.,]\d+)?(?:e-\d+)?) *(%?)"
    try:
        if not re.search(pair, text):
            return ((_count(text), None),)
        if not re.sub(pair, "", text).strip(" ,;/|\n"):
            pairs = [(_count(n), float(d.replace(",", ".")), sign) for n, d, sign in re.findall(pair, text)]
            return tuple((count, depth / 100 if sign or depth > 1 else depth) for count, depth, sign in pairs)
    except ValueError:
        pass
    raise ValueError('Write cycles at depths of discharge, as "1500@0.3 600@0.5" or "6000 @ 80%".')


def _count(text: str) -> float:
    """No battery lasts 6.000 cycles, so a mark before three digits groups thousands."""
    value, unit = parse_number(text, "," if re.fullmatch(r"\d\d?\.\d{3}", text) else ".")
    if unit:
        raise ValueError(text)
    return value


def _voltages(cell: str) -> tuple[float, ...]:
    text = re.sub(r"v(dc|olts?)?|auto|\bor\b|\band\b", " ", cell[:200].lower())
    text = re.sub(r"(?<=\d),(?=\d(?!\d))", ".", text)  # "25,6" is one voltage, "12,24" two
    span = re.fullmatch(r" *(\d+) *(?:-|–|to) *(\d+) *", text)
    if span and {float(span[1]), float(span[2])} <= set(_STANDARD_BUSES_V):
        return tuple(volts for volts in _STANDARD_BUSES_V if float(span[1]) <= volts <= float(span[2]))
    words = re.findall(r"[^\s,;/|()]+", text)
    if not words or not all(re.fullmatch(r"\d+(\.\d+)?(e\+?\d\d?)?", word) for word in words):
        raise ValueError('List the voltages, as "12 24 48".')
    return tuple(map(float, words))


_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("indicative", "auto_start", "power_assist", "heated", "may_export", "rectifier"), _flag),
    "grid_tie_only": lambda cell: flag_in(cell) or is_grid_tie_only(cell),
    "phases": _phases,
    "awg": _gauge,
    "cycles": _cycles,
    "power_curve": parse_curve,
    "bus_voltages_v": _voltages,
}
