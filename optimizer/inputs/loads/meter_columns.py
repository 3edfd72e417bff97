"""Which columns of a load file hold the load, and in what unit."""

import json
import re
from collections import Counter

import numpy as np

from pvopt.errors import Fault, InputError, did_you_mean
from pvopt.inputs.tables.stated import unit_texts
from pvopt.inputs.tables.table import Table, first_few, quoted
from pvopt.inputs.tables.units import key, parse_unit, split_header
from pvopt.models.records import MONTH_NAMES

POWER_KW = {"w": 0.001, "kw": 1.0, "mw": 1000.0, "wh/h": 0.001, "kwh/h": 1.0}
POWER_KW |= {"kwh/day": 1 / 24, "wh/day": 0.001 / 24}
ENERGY_KWH = {"wh": 0.001, "kwh": 1.0, "mwh": 1000.0, "kwh/month": 1.0}
_UNITS = POWER_KW | ENERGY_KWH
_LOAD_WORDS = re.compile(r"load|demand|consum|usage|verbrauch|^last|bezug|consomm|carga|import")
_WHOLE_LOAD = re.compile(
    rf"(total|site|house|electric(al|ity)?|energy|power|ac)*({_LOAD_WORDS.pattern})[a-z]{{0,6}}"
)
_TOTAL_WORDS = re.compile(r"total|^sum|gesamt|^mains?$|^all$|aggregate|whole")
_OTHER_WORDS = re.compile(
    r"export|feed|einspeis|inject|^pv|pv$|solar|wind(?!ow)|generat|produc|yield|batter|grid(?!import)|^net"
    r"|reactive|apparent|^m(in|ax)(imum)?(?![a-z])|m(in|ax)(imum)?$|^m(in|ax)(imum)?(power|load|demand)|cost|price|cumul"
    r"|terug(ge)?lever|injec|opwek|erzeug|vertid|exced|surplus|return|sold|immess|forecast|predict"
    r"|temperat|temp$|humidity|irradia|voltage|frequen|powerfactor|^soc$|status|quality|flag"
)
# A header that begins so names a part of a load: a tariff, a phase, a circuit, a room or an appliance.
_PART_WORDS = re.compile(
    r"(on|off|mid)? ?peak|shoulder|day|night|(high|low|normal|[hn]t|h[pc])\b|[ltpe]\d|tarif|rate|phase"
    r"|channel|sub|general|controlled|kitchen|laundry|garage|office|workshop|shop|house|clinic|school|light"
    r"|fridge|freezer|pump|heat|cool|hvac|air ?con|ac\b|fan|oven|cook|water|hot|boiler|plug|socket|mill"
    r"|circuit|ev\b|tv|appliance|other"
)
# Columns or rows so named are different days, and so are not to be added up.
DAY_WORDS = re.compile(
    r"^day(\d|type|name)|week|month|season|summer|winter|spring|autumn|^(mon|tues|wednes|thurs|fri|satur|sun)day"
)
_COUNTER_NAMES = (
    "",
    "index",
    "no",
    "n",
    "id",
    "row",
    "step",
    "timestep",
    "time",
    "t",
    "interval",
    "unnamed0",
)
Wanted = tuple[str | int, ...]


def free_columns(table: Table, clock: tuple[int, ...]) -> list[int]:
    """Those that hold neither times nor row numbers."""
    several = len(table.columns) > 1
    return [
        at for at in range(len(table.columns)) if at not in clock and not (several and _is_counter(table, at))
    ]


def load_columns(table: Table, wanted: Wanted, clock: tuple[int, ...]) -> list[int]:
    """The columns asked for, else the one that plainly holds the load, else all that may."""
    free = free_columns(table, clock)
    if wanted:
        return _asked_for(table, wanted, free)
    numeric = [at for at in free if table.holds_numbers(at)]
    by_name = [at for at in free if _LOAD_WORDS.search(key(table.header[at]))]
    by_unit = [at for at in free if stated_unit(table, at) in _UNITS]
    found = [at for at in by_name if at in numeric] or by_name or by_unit or numeric
    if not found:
        raise InputError(
            Fault(table.name, "No column holds readings.", "The file needs a column of power or energy.")
        )
    if not any(_WHOLE_LOAD.fullmatch(_stem(table, at)) for at in found):  # "Lighting load" is only a part
        units = {stated_unit(table, at) for at in found}
        found = sorted({*found, *(at for at in by_unit if stated_unit(table, at) in units)})
    return [at for at in found if not _OTHER_WORDS.search(_stem(table, at))] or found


def total_among(table: Table, columns: list[int]) -> int | None:
    """The one column that is headed as the total of the others, or adds up to it."""
    if len(columns) < 2 or len({stated_unit(table, at) for at in columns}) > 1:
        return None
    headed = [at for at in columns if _TOTAL_WORDS.search(_stem(table, at))]
    if len(headed) == 1 or len(columns) < 3:
        return headed[0] if len(headed) == 1 else None
    values = np.nan_to_num([table.quantities(at).values for at in columns])
    sums = [
        at for at, own in zip(columns, values, strict=True) if np.allclose(2 * own, values.sum(axis=0), 0.01)
    ]
    return sums[0] if len(sums) == 1 else None


def parts_among(table: Table, columns: list[int]) -> list[int]:
    """Those whose headers show them to be parts of one load: by their words, or by one first word."""
    summable = summable_among(table, columns)
    names = {at: re.sub(r"[\W_]+", " ", table.header[at].lower()).strip() for at in summable}
    parts = [at for at, name in names.items() if _PART_WORDS.match(name) or _LOAD_WORDS.search(name)]
    if not parts:
        firsts = {at: re.split(r"[ \d]", name)[0] for at, name in names.items()}
        shared = [word for word, count in Counter(firsts.values()).items() if count > 1]
        parts = [at for at in summable if [firsts[at]] == shared and table.header[at]]
    return parts if len(parts) > 1 else []


def summable_among(table: Table, columns: list[int]) -> list[int]:
    """The most columns that can be added up: of one unit, and neither other flows nor other days."""
    by_unit: dict[str, list[int]] = {}
    for at in columns:
        unit, stem = stated_unit(table, at), _stem(table, at)
        other_day = (
            stem.title() in MONTH_NAMES
            or re.search(r"(?<!\d)(19|20)\d\d(?!\d)", table.header[at])
            or (DAY_WORDS.search(stem) and len(table) <= 96)
        )
        if not (_OTHER_WORDS.search(stem) or other_day or _measures_another_thing(table, at)):
            by_unit.setdefault(unit if unit in _UNITS else "", []).append(at)
    parts = max(by_unit.values(), key=len, default=[])
    return parts if len(parts) > 1 else []


def _measures_another_thing(table: Table, column: int) -> bool:
    """A letter that ends a header, as in "Phase C", is no unit."""
    unit, header = stated_unit(table, column) or table.unit(column), table.header[column]
    plain = (
        len(unit) > 1 or unit in ("v", "%") or "°" in header or (unit != "a" and header.endswith((")", "]")))
    )
    foreign = bool(unit) and unit not in (*_UNITS, "day", "pcs") and plain
    return foreign or bool((table.quantities(column).values < 0).any())


def sum_key(table: Table, columns: list[int]) -> str:
    """The line that sums them. Where headers are numbers they outrank positions, so names are given."""
    by_name = any(map(str.isdecimal, table.header))
    names = [table.label(at) if by_name else at + 1 for at in columns]
    return f"column = {json.dumps(names, ensure_ascii=False)}"


def several_columns(table: Table, columns: list[int]) -> InputError:
    names = first_few([quoted(table.label(at)) for at in columns], 12)
    remedy = (
        "Set load.column to the column that holds the whole load, or to a list "
        "of the columns that add up to it."
    )
    if parts := parts_among(table, columns):
        others = " Add any other part of the load to that list." * (parts != summable_among(table, columns))
        remedy = (
            "To sum the columns that look like parts of the load, such as tariffs, "
            f"phases or circuits, under [load] set {sum_key(table, parts)}.{others} If "
            "one column is the whole load, set load.column to that column."
        )
    return InputError(Fault(table.name, f"The load may be any of the columns {names}.", remedy))


def _stem(table: Table, column: int) -> str:
    return split_header(table.header[column])[0]


def are_years(table: Table, columns: list[int]) -> bool:
    """Headers that count up: "Year 1", "2026", or bare numbers over more than a few days of rows."""
    matches = [re.fullmatch(r"(\D*)(\d{1,4})", split_header(table.header[at])[0]) for at in columns]
    found = [(match[1], int(match[2])) for match in matches if match]
    if len(found) < len(columns) or (np.diff([number for _, number in found]) != 1).any():
        return False
    word, first = found[0]
    return bool(re.search(r"year|yr|jahr|^y$", word)) or first > 1990 or (not word and len(table) > 366)


def are_months(table: Table, columns: list[int]) -> bool:
    return [key(table.header[at])[:3] for at in columns] == [name.lower() for name in MONTH_NAMES]


def unit_of(table: Table, column: int, given: str | None, hourly: bool) -> str:
    """The case's unit beats one that was guessed from the header, but must agree with a plain one."""
    titled = (unit for unit in map(parse_unit, unit_texts(table, column)) if unit in _UNITS)
    stated = stated_unit(table, column) or _unit_beside(table, column) or next(titled, "")
    where = table.where(None, column)
    if _is_electrical(stated) and (given is None or _plainly_not_power(table.header[column], stated, given)):
        remedy = (
            "Choose another column with load.column. If the letter in the header "
            'names a phase, rename the column "Power" and set load.unit. For kVA, '
            'set load.unit = "kW", which assumes a power factor of 1.'
        )
        raise InputError(Fault(where, f"This column is in {stated}, not in power or energy.", remedy))
    if given is None:
        if stated in _UNITS:
            return stated
        remedy = 'Set load.unit to "kW", "W", "kWh" or "Wh" (energy in each step).'
        raise InputError(Fault(where, "The file does not give the load's unit.", remedy))
    same_kind = hourly or (stated in POWER_KW) == (given.lower() in POWER_KW)
    agrees = same_kind and _UNITS.get(stated) == _UNITS[given.lower()]
    if stated in _UNITS and not agrees and stated in (table.unit(column), _unit_beside(table, column)):
        problem = f'The file gives the unit as {spelt(stated)}, but load.unit is "{given}".'
        raise InputError(Fault(where, problem, "Remove load.unit, or correct the file."))
    if stated and not agrees:
        table.warnings.append(
            f"{where}: read in {given}, as load.unit says, though the header suggests {spelt(stated)}."
        )
    return given.lower()


def _plainly_not_power(header: str, stated: str, given: str) -> bool:
    """ "Load (A)" is in amperes whatever the case says. "Load A" and "Power (A)" may be a phase's."""
    doubt = re.search("power|energy|phase|watt|active", key(header)) or given.lower() in ENERGY_KWH
    return header.endswith((")", "]")) and stated not in ("va", "kva") and not doubt


def spelt(unit: str) -> str:
    return unit.replace("w", "W").replace("mW", "MW")


def _is_electrical(unit: str) -> bool:
    return unit in ("v", "a", "ah", "va", "kva", "kvar", "kvarh", "%", "w/m2")


def stated_unit(table: Table, column: int) -> str:
    """As the table has it, or as a word anywhere in the header: "kWh used", "LoadkW", "Wh (A)"."""
    unit = table.unit(column)
    if unit in _UNITS:
        return unit
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=kW)", " ", table.header[column]))
    found = {parse_unit(word) for word in words} & set(_UNITS)
    if len(found) == 1 and "/" not in unit and (unit == "a" or not _is_electrical(unit)):  # A is a phase too
        return str(found.pop())
    return unit if _is_electrical(unit) else ""


def unit_column(table: Table) -> int | None:
    return table.find("unit", "units", "uom", "unit of measure", "einheit", "unité", "unidad")


def _unit_beside(table: Table, column: int) -> str:
    """From a column of units next to the readings, as in a utility's download."""
    at = unit_column(table)
    if at is None or abs(at - column) != 1:
        return ""
    units = {parse_unit(cell) for cell in set(table.columns[at]) - {""}}
    if len(units - {None}) > 1:
        raise InputError(Fault(table.where(None, at), "The rows differ in unit.", "Use one unit throughout."))
    return (units.pop() or "") if len(units) == 1 else ""


def _is_counter(table: Table, column: int) -> bool:
    if key(table.header[column]) not in _COUNTER_NAMES or (column and not table.header[column]):
        return False
    head = table.columns[column][:24]
    values = [float(cell.replace(",", ".")) for cell in head if re.fullmatch(r"\d+([.,]\d+)?", cell)]
    steps = np.diff(values)
    return (
        len(steps) > 0
        and bool(np.median(steps) > 0)
        and np.isclose(steps, np.median(steps), 0.05).mean() > 0.8
    )


def _asked_for(table: Table, wanted: Wanted, free: list[int]) -> list[int]:
    columns = [_named(table, each, free) for each in wanted]
    if len(set(columns)) < len(columns):
        raise InputError(Fault("load.column", "The list names a column twice.", "Name each column once."))
    return columns


def headed(table: Table, wanted: str | int) -> list[int]:
    """The columns of that header, or else of that header without its unit."""
    exact = [at for at, header in enumerate(table.header) if key(header) == key(str(wanted)) != ""]
    loose = [
        at for at, header in enumerate(table.header) if split_header(header)[0] == key(str(wanted)) != ""
    ]
    return exact or loose


def _named(table: Table, wanted: str | int, free: list[int]) -> int:
    """A header outranks a position, so that column = 3 finds the year headed 3."""
    found = headed(table, wanted)
    if len(found) > 1:
        problem = f"{table.name} has several columns named {quoted(str(wanted))}."
        raise InputError(
            Fault("load.column", problem, "Give the whole header, or the column's position, counting from 1.")
        )
    column = next(iter(found), None)
    if column is None and str(wanted).isdecimal() and 1 <= int(str(wanted)[:9]) <= len(table.columns):
        column = int(wanted) - 1
    if column in free and column is not None:
        return column
    names = [table.label(at) for at in free]
    remedy = did_you_mean(str(wanted), names) or f"Choose among {', '.join(map(quoted, names[:12]))}."
    problem = "is not a column" if column is None else "holds the times or row numbers"
    raise InputError(Fault("load.column", f"{quoted(str(wanted))} {problem} of {table.name}.", remedy))
