"""Where a table's header, units, data and totals lie among its rows."""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise, repeat, zip_longest

from pvopt.inputs.tables.numbers import is_missing, is_number, parse_number
from pvopt.inputs.tables.rows import Row, is_stamp, is_value
from pvopt.inputs.tables.units import parse_unit

Known = Callable[[str], bool]
_TOTAL = re.compile(
    r"((grand|sub|daily|annual|yearly|overall)[ -]?)?"
    r"(totals?|totale|totaal|totaux|sum|summe|suma|somme|gesamt|gesamtsumme|итого|всего|合计|合計)"
    r"(\W+(daily|annual|connected|peak|load|energy|power|demand|consumption|cost|price|general|général"
    r"|per|day|year|ac|dc|watts?|hours|k?wh?))*\W*",
    re.IGNORECASE,
)
_DAMAGED = re.compile(r"#\S+[!?]|-?inf|\d\S*")
_BRACKETED = re.compile(r"\(.*\)|\[.*\]", re.DOTALL)
_LIST = re.compile(r"\[ ?([\d.]+[,; ]+\d|[\"']).*\]")
_LABEL = re.compile(r"(\d{1,4})(?:\.0)? ?(m|ft)?")
_SUMMARY = re.compile(r"(average|mean|max|maximum|min|minimum|peak)\W*", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    header: list[str]  # empty where there is none
    titles: int  # rows above the header
    start: int  # the index of the first data row


def is_total(cells: list[str]) -> bool:
    """Whether the row's first words label it as a total. A "Total Energies 400" is a product."""
    label = next((cell for cell in cells if cell and not is_value(cell)), "")
    return len(label) < 60 and _TOTAL.fullmatch(label) is not None


def is_footer(cells: list[str]) -> bool:
    """Whether a row under a series is a legend or a statistic rather than a damaged reading."""
    first = next(filter(None, cells))
    if _is_reading(first):
        return False
    return _SUMMARY.fullmatch(first) is not None or not any(map(is_value, cells))


def known_cells(cells: list[str], known: Known) -> int:
    return len({cell for cell in cells if cell and known(cell)})


def named_layout(rows: list[Row], known: Known) -> Layout:
    """The header is the first row with the most names that the caller knows."""
    scores = [known_cells(cells, known) - sum(map(is_value, cells)) for _, cells in rows[:60]]
    if len(rows[-1][1]) > 1:  # a lone cell above a wider table is a title, such as "All values in kW"
        scores = [score * (len(cells) > 1) for score, (_, cells) in zip(scores, rows, strict=False)]
    at = scores.index(max(scores))
    if scores[at] <= 0:
        return series_layout(rows)
    if at and _is_units(rows[at][1]) and scores[at - 1] > 0:
        at -= 1
    if at + 1 < len(rows) and _heads_figures(rows[at + 1][1], rows[at + 2 :]):
        return Layout(_with_units(rows[at][1], rows[at + 1][1]), at, at + 2)
    return Layout(rows[at][1], at, at + 1)


def series_layout(rows: list[Row]) -> Layout:
    """The header is the last row of words above the readings, with any row of heights or years under it."""
    found = _worded_layout(rows)
    body = [cells for _, cells in rows[found.start :]]
    if len(body) < 12 or not (labels := _labels(body[0], body[1:], found.header)):
        return found
    header = [_labelled(*pair) for pair in zip_longest(found.header, labels, fillvalue="")]
    return Layout(header, found.titles, found.start + 1)


def _labelled(name: str, label: str) -> str:
    """The label goes before the unit: "Load 2025 (kW)"."""
    return re.sub(r"(?= \([^()]*\)$)|$", f" {label}", name, count=1).strip() if label else name


def _labels(cells: list[str], body: list[list[str]], header: list[str]) -> list[str]:
    """What a first row of numbers adds to each column's name. Empty where it may be a row of readings."""
    figures = {at: match for at, cell in enumerate(cells) if (match := _LABEL.fullmatch(cell))}
    words = [cell for at, cell in enumerate(cells) if at not in figures and not is_missing(cell)]
    if not figures or any(map(is_value, words)):
        return []
    numbers = [int(match[1]) for match in figures.values()]
    below = [[row[at] for row in body if at < len(row) and is_number(row[at])] for at in figures]
    if not all(below):
        return []
    said = re.search(r"(?i)height|h[öo]he|altura|hauteur", " ".join(words))
    sure = bool(said or all(match[2] for match in figures.values()))
    of_wind = any(re.search(r"(?i)wind|speed|m/s", name) for name in header)
    if _are_years(numbers, below):
        unit = ""
    elif sure or (of_wind and (is_stamp(body[0][0]) or _are_heights(numbers, below, header))):
        unit = " ft" if re.search(r"(?i)(?<![a-z])(ft|feet)\b", " ".join(cells)) else " m"
    else:
        return []
    return [figures[at][1] + unit if at in figures else "" for at in range(len(cells))]


def _are_years(numbers: list[int], below: list[list[str]]) -> bool:
    """Of the calendar, or of a project. A first reading of 2,000 W is neither."""
    counted = len(numbers) > 1 and all(b - a == 1 for a, b in pairwise(numbers))
    if all(1990 < number < 2100 for number in numbers):
        return counted or all(map(_far_above, numbers, below, repeat(20)))
    return counted and numbers[0] < 2 and all(map(_have_decimals, below))


def _are_heights(numbers: list[int], below: list[list[str]], header: list[str]) -> bool:
    """It takes two signs, since a first wind may be the strongest or a round figure."""
    twins = len(set(header)) < len(header)
    alike = len(numbers) > 1 and len(set(numbers)) <= len(numbers) / 2
    far = any(map(_far_above, numbers, below, repeat(1.5)))
    return min(numbers) > 1 and sum((far, twins, alike, all(map(_have_decimals, below)))) >= 2


def _far_above(number: int, column: list[str], factor: float) -> bool:
    return number > factor * max(parse_number(cell, ".")[0] for cell in column)


def _have_decimals(column: list[str]) -> bool:
    return sum(not cell.isdecimal() for cell in column) > 0.8 * len(column)


def _worded_layout(rows: list[Row]) -> Layout:
    late = [cells for _, cells in rows[len(rows) // 2 :][-20:]]
    counts = Counter(index for cells in late for index, cell in enumerate(cells) if is_value(cell))
    valued = sorted(index for index, count in counts.items() if 2 * count >= max(counts.values()))
    if not valued:
        widest = max(range(len(rows)), key=lambda at: sum(map(bool, rows[at][1])))
        return Layout(rows[widest][1], widest, widest + 1)
    start = next((at for at, (_, cells) in enumerate(rows) if _is_data(cells, valued)), 0)
    start = _past_details(rows, start, valued)
    for at in range(start - 1, max(start - 4, -1), -1):
        if _is_header(rows[at][1], valued):
            above = rows[at - 1][1] if at else []
            partial = len(above) == len(rows[at][1]) and all(above) and not all(rows[at][1])
            partial = partial and not above[0].startswith("#")
            if (partial or _is_units(rows[at][1])) and above and _is_header(above, valued):
                return Layout(_with_units(above, rows[at][1]), at - 1, at + 1)
            below = rows[at + 1][1] if at + 1 < len(rows) else []
            no_units = bool(below) and not below[0] and set(below) == {"", "-"}
            return Layout(rows[at][1], at, at + 1 + no_units)
    return Layout([], start, start)


def _is_data(cells: list[str], valued: list[int]) -> bool:
    if len(cells) <= valued[0]:
        return False
    return _is_reading(cells[valued[0]]) and not _is_header(cells, valued)


def _is_reading(cell: str) -> bool:
    """A number or date, sound or not."""
    return bool(cell) and (is_value(cell) or is_missing(cell) or _DAMAGED.fullmatch(cell) is not None)


def _past_details(rows: list[Row], start: int, valued: list[int]) -> int:
    """Numbers among the titles, such as a site's coordinates, are followed by the real header."""
    for at in range(min(start + 30, len(rows) // 2), start, -1):
        cells = rows[at][1]
        named = all(index < len(cells) and cells[index] for index in valued)
        if len(valued) > 1 and named and _is_header(cells, valued) and cells != rows[start - 1][1]:
            return at + 1
    return start


def _is_header(cells: list[str], valued: list[int]) -> bool:
    over = [cells[index] if index < len(cells) else "" for index in valued]
    if not over[-1] and 2 * sum(map(bool, over)) <= len(over):
        return False
    values = [cell for cell in over if is_value(cell)]
    if not values:
        return not all(not cell or _is_reading(cell) for cell in over)
    if _count_off(values):
        return True
    if is_value(over[0]):
        return False
    if all(map(str.isdecimal, values)):  # columns numbered by year, or by a data frame
        numbered = all(int(b) - int(a) == 1 for a, b in pairwise(values))
        return numbered and (len(values) > 1 or values[0] in ("0", "1") or 1990 < int(values[0]) < 2100)
    return False


def _count_off(cells: list[str]) -> bool:
    """Whether they head a column for each time of day, as clock times or as numbers in even steps."""
    if len(cells) < 24 or all(":" in cell for cell in cells):
        return len(cells) >= 24
    if not all(re.fullmatch(r"\d{1,4}([.,]\d+)?", cell) for cell in cells):
        return False
    figures = [float(cell.replace(",", ".")) for cell in cells]
    step = figures[1] - figures[0]
    even = all(math.isclose(b - a, step) for a, b in pairwise(figures))
    return even and figures[0] in (0, step) and (step == 1 or step * len(cells) in (24, 1440))


def _is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not _is_blank(cell)]
    units = sum(map(_is_unit, filled))
    return units > 0 and 2 * units >= len(filled) and not any(map(is_value, filled))


def _is_blank(cell: str) -> bool:
    return is_missing(cell) or cell.casefold() in ("unit", "units")


def _is_unit(cell: str) -> bool:
    return bool(parse_unit(cell) or (_BRACKETED.fullmatch(cell) and not _LIST.fullmatch(cell)))


def _heads_figures(cells: list[str], body: list[Row]) -> bool:
    """Whether a row is one of units. Names such as "A" and "Mad" spell units too, but stand over words."""
    if not _is_units(cells):
        return False
    if not body:
        return _is_blank(cells[0]) or cells[0][0] in "(["
    columns = zip(cells, zip_longest(*(row for _, row in body), fillvalue=""), strict=False)
    return any(_is_unit(cell) and _are_figures(column) for cell, column in columns)


def _are_figures(column: tuple[str, ...]) -> bool:
    filled = [cell for cell in column if not is_missing(cell)]
    return 2 * sum(cell[0].isdigit() or is_value(cell) for cell in filled) > len(filled)


def _with_units(names: list[str], units: list[str]) -> list[str]:
    if all(unit.isdecimal() or not unit for unit in units):
        return [_labelled(*pair) for pair in zip_longest(names, units, fillvalue="")]
    pairs = zip_longest(names, units, fillvalue="")
    return [
        name if is_missing(unit) or f"({unit}/" in name else f"{name} ({unit.strip('()[]')})".strip()
        for name, unit in pairs
    ]
