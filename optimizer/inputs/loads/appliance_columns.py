"""What people call the columns of an appliance sheet."""

import re

from pvopt.inputs.tables.numbers import is_missing, is_number
from pvopt.inputs.tables.rows import is_stamp
from pvopt.inputs.tables.table import Table
from pvopt.inputs.tables.units import key, split_header

_SPAN, _TIME = "(week|wk|month|year|annual)", "(hours?|hrs?|minutes|mins|(?<!w)h)"
_USE = "(of|in)?(used?|usage|operation|operating|run|running)?"
_LONG_HOURS = rf"^{_SPAN}ly{_USE}{_TIME}|^annual{_USE}{_TIME}|{_TIME}{_USE}(per|an?|each)?{_SPAN}$"
_WEEK_HOURS = r"week.*hour|hour.*week|hrs.*week|hweek"
_SPAN_DAYS = {"week": 7, "wk": 7, "month": 365 / 12, "year": 365, "annual": 365}
_ENERGY_DAYS = {r"week|wk|woche|seman": 7, r"month|monat|mensu|whmo$|mes$|mois": 365 / 12}
_ENERGY_DAYS |= {r"year|annu|anual|jahr|yr|wh(p|per)?(a|y|an|ano)$": 365}
_LONG_SPANS = "week|wk|month|year|yr|annum|annual|jahr|ano?$|mes$|mois"
_TOTAL_WATTS = r"total(watts?|wattage|power|load)(k?w|watts)?|totalk?w"
_QUANTITY = "quanti|qty|qte|qtd|cantidad|pieces|anzahl|stuck|menge|aantal|jumlah|колво|количество|数量"
_WINDOW, _TIME_END = r"((window|schedule|use|usage|time|switch|period)\d?)?", r"(time|hour|h)?\d?$"
# The first pattern that a header's key matches names its column; None marks one that is worked out.
_HEADERS: tuple[tuple[str | None, str], ...] = (
    ("energy", rf"k?wh(per|an?|each|p)?(day|d|{_LONG_SPANS}|[ay]|mo)?$|k?wh({_LONG_SPANS})|watthours|energy"),
    ("quantity", rf"^(total)?({_QUANTITY})|^(cant|qnty?|stk|pcs|un(it|id)s?)$"),
    ("uses", r"^(noof|numberof)?(times|uses|cycles|loads|runs)(used)?(per|an?|each)?(day|week|wk|month)$"),
    (None, r"standby"),
    ("from", rf"^{_WINDOW}(from|start|begin|on|desde|von){_TIME_END}"),
    ("to", rf"^{_WINDOW}(to|until|end|stop|off|hasta|bis){_TIME_END}"),
    (None, rf"^total|total(watts?|power|load|k?w)?$|price|cost|^[sv]no$|{_LONG_HOURS}|{_WEEK_HOURS}"),
    ("dc", r"^(dc|acdc|dcac|acordc|dcorac|supply|currenttype)$"),
    ("essential", r"^(is)?(non|not)?(essential|critical|backedup|(needs|on)?backup)(load)?(yn|yesno)?$"),
    ("surge", r"surge|start(ing|up)(watt|power|factor|k?w$)|inrush"),
    ("duty", r"duty|utili[sz]ation|(use|load)factor|^running(percent|share)?$"),
    ("days", r"days.*(w(ee)?k|month|year)|^(week)?days(of|in)?(used?)?$|^(dias|jours|tage).*(sem|woche)"),
    ("months", r"^months?(in|of)?(use|used)?$|season"),
    ("day_hours", r"^day(time|light)?(use)?(hours|hrs)|^(hours|hrs)(by|in|during)(the)?day|hoursdaytime"),
    ("night_hours", r"night(time)?(use)?(hours|hrs)|(hours|hrs)(at|by|in|during)(the)?night"),
    ("windows", r"window|schedule|^when|^times?ofday"),
    (
        "watts",
        r"^(?!.*(factor|standby|hour)).*(watt|power|leistung|puissance|potencia|rating)|^(load|unit)?k?w$|^hp$",
    ),
    (
        "hours",
        r"hour|hrs|^h(per)?(day|d)?$|runtime|duration|usage|^(daily)?use(?!r)|^time|minutes|^min|stunden|heures|horas",
    ),
    ("quantity", r"^(number|count(?!r?y)|units|amount|pcs|nombre|howmany|noof)"),
    ("name", r"name|appliance|device|equipment|item|description|^loads?$|gerat|appareil|aparato|verbraucher"),
)
_FIGURES = {"uses", "watts", "hours", "quantity", "duty", "surge", "day_hours", "night_hours", "energy"}
TIMING = {"hours", "windows", "from", "day_hours", "night_hours", "energy"}


def is_appliance_header(cell: str) -> bool:
    return meaning(cell) is not None


def lists_appliances(table: Table) -> bool:
    """Whether the table has watts beside names or quantities, rather than readings against time."""
    columns = appliance_columns(table)
    names = table.columns[columns["name"]] if "name" in columns else []
    distinct = len({name for name in names if not is_number(name)})
    counted = "quantity" in columns and bool(TIMING & set(columns))
    if "watts" not in columns:  # a sheet all the same, to be refused as one
        return counted and distinct > len(names) / 2 and not any(map(is_stamp, names))
    return counted or distinct > min(1, len(names) / 3)


def days_spanned(header: str) -> float:
    """7 for "Hours a week" or "Days a week", and 1 for the hours of a day."""
    text = key(header)
    span = (
        re.search(_SPAN, text)
        if re.search(f"{_LONG_HOURS}|^[a-z]*(days|times|uses|cycles|loads|runs)", text)
        else None
    )
    return _SPAN_DAYS[span[0]] if span else 1


def energy_days(text: str) -> float:
    """365 for "kWh a year" or "Annual energy", and 1 for the energy of a day."""
    return next((days for words, days in _ENERGY_DAYS.items() if re.search(words, key(text))), 1)


def is_per_use(header: str) -> bool:
    return re.search(r"(per|each)(use|cycle|load|run|time|wash)$", key(header)) is not None


def is_total_watts(header: str) -> bool:
    return re.fullmatch(_TOTAL_WATTS, key(header)) is not None


def meaning(header: str) -> str | None:
    if len(header) > 60:
        return None
    name = next((name for name, pattern in _HEADERS if re.search(pattern, key(header))), "")
    if name in ("", "name", "hours") and split_header(header)[1] in ("w", "kw"):
        return "watts"
    return name or None


def counts_rows(cells: list[str]) -> bool:
    numbers = [cell.rstrip(".") for cell in cells if is_number(cell)]
    return numbers == [str(number) for number in range(1, len(numbers) + 1)]


def meanings(table: Table) -> dict[int, str]:
    """What each column is headed as, where its cells fit: words are no watts, and numbers no names."""
    found = {}
    for at, (header, cells) in enumerate(zip(table.header, table.columns, strict=True)):
        name, filled = meaning(header), [cell for cell in cells[:200] if not is_missing(cell)]
        if name in _FIGURES:
            fits = not filled or any(re.search(r"\d", cell) for cell in filled)
            named = sum(bool(re.search(r"[^\W\d]{2}", cell)) and not is_number(cell) for cell in filled)
            if 2 * named > len(filled) and _may_hold_names(table, at):
                name, fits = "name", True
        else:
            fits = name not in ("name", "windows") or not filled or not is_number(filled[0])
        if name and fits:
            found[at] = name
    return found


def _may_hold_names(table: Table, column: int) -> bool:
    """ "Nombre" is a name in Spanish and a number in French. A first column may hold names too."""
    unnamed = column == 0 and "name" not in map(meaning, table.header)
    worded = any(cell[:1].isalpha() for cell in table.columns[column])
    return key(table.header[column]).startswith("nombre") or (unnamed and worded)


def appliance_columns(table: Table) -> dict[str, int]:
    columns: dict[str, int] = {}
    for at, name in meanings(table).items():
        first = columns.setdefault(name, at)
        if name == "name" and len(set(table.columns[at])) > len(set(table.columns[first])):
            columns[name] = at  # the other names a room or a user
    for at, header in enumerate(table.header):  # "No." is a quantity unless it numbers the rows
        if header.lower().rstrip(".") in ("no", "nos", "nr", "n", "#") and not counts_rows(table.columns[at]):
            columns.setdefault("quantity", at)
    for at, header in enumerate(table.header):  # worked-out columns serve where there is no other
        if is_total_watts(header):
            columns.setdefault("watts", at)
        elif (
            days_spanned(header) > 1
            and meaning(header) not in ("days", "uses", "energy")
            and not (TIMING - {"energy", "windows", "from"}) & set(columns)
        ):
            columns["hours"] = at
    if "name" not in columns:  # the first column of words
        worded = (at for at, cells in enumerate(table.columns) if cells and cells[0][:1].isalpha())
        columns |= next(({"name": at} for at in worded if at not in columns.values()), {})
    return columns
