"""SITES.csv: a row for each site, whose columns override keys of the case."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from unicodedata import normalize

from pvopt.errors import Fault, InputError, did_you_mean
from pvopt.inputs.catalogues.currencies import agreed_currency
from pvopt.inputs.overrides import key_path, parse_value
from pvopt.inputs.tables import limits
from pvopt.inputs.tables.measures import in_metric
from pvopt.inputs.tables.numbers import is_missing, is_number
from pvopt.inputs.tables.safe_csv import original_cell
from pvopt.inputs.tables.table import Table, quoted, read_table
from pvopt.inputs.tables.units import is_currency, parse_unit
from pvopt.inputs.tables.units import key as squeezed
from pvopt.studies import keys
from pvopt.studies.running.variant import CATALOGUE_PATHS, LOAD_PATHS, WEATHER, is_file_name

MAX_SITES = 100_000
INFO = "info."  # a column that is carried to the results unread
NAMES = ("name", "site", "sitename", "village", "villagename", "id", "siteid")  # the first found is used
SHORT = {"lat": "site.latitude", "lon": "site.longitude", "lng": "site.longitude", "long": "site.longitude"}
WORDED = ("weather", "shape", "generator", "objective", "reference", "salvage", "exclude")
NO_UNITS = ("", "°", "deg", "degree", "degrees", "-", "fraction", "share", "factor")
SHARED = ("currency", "format")
KEPT, UNSET = ("", "-", "–", "—"), "none"
FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
MONEY = re.compile(r"budget|price$|_cost$|tariff|overhead|demand_charge|upkeep_per_year|service_per_hour")
SHARE = re.compile(
    r"_rate$|_fraction$|_margin$|depth_of_discharge|voltage_drop|_loss(es)?$|albedo|coincidence|share$|setpoint|start_(soc|levels)"
)


@dataclass
class SiteRow:
    name: str
    row: int  # as a spreadsheet shows it
    changes: dict[str, Any] = field(default_factory=dict)  # None unsets a key
    info: dict[str, str] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)


def read_sites(path: Path, currency: str) -> tuple[list[SiteRow], list[str]]:
    """The sites, and notes on the reading. A bad header raises InputError; a bad cell stays with its site."""
    table = read_table(path, known=_is_known)
    naming = next((column for name in NAMES if (column := table.find(name)) is not None), None)
    columns = _columns(table, naming)
    if not 0 < len(table) <= MAX_SITES:
        raise InputError(
            Fault(table.name, f"The table has {len(table):,} sites.", f"Give from 1 to {MAX_SITES:,}.")
        )
    names = table.columns[naming] if naming is not None else [""] * len(table)
    sites = [
        SiteRow(" ".join(normalize("NFC", original_cell(name)).split()) or f"Row {row}", row)
        for name, row in zip(names, table.rows, strict=True)
    ]
    for column, key in columns.items():
        for index, (site, value) in enumerate(zip(sites, _values(table, column, key, currency), strict=True)):
            if key.startswith(INFO):
                site.info[key] = value
            elif isinstance(value, Fault):
                site.faults.append(Fault(f"Column {table.label(column)}", value.problem, value.remedy))
            elif table.columns[column][index] not in KEPT:
                site.changes[key] = (
                    _located(value, path) if key in (WEATHER, *LOAD_PATHS, *CATALOGUE_PATHS) else value
                )
    for site in sites:
        _join_lists(site, [key for key in columns.values() if not key.startswith(INFO)])
    unread = [table.label(c) for c, key in columns.items() if key.startswith(INFO) and table.label(c) != key]
    notes = [
        f"These columns name no key of the case, so they are only copied to the results: {', '.join(unread)}."
    ] * bool(unread)
    return sites, [*table.notes, *notes]


def _is_known(header: str) -> bool:
    try:
        return squeezed(header) in NAMES or bool(_key(header))
    except ValueError:
        return False


def _key(header: str) -> str:
    """Raises ValueError with a remedy."""
    header = " ".join(header.split())
    if header.casefold().startswith(INFO):
        return INFO + header[len(INFO) :]
    bare = re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", header)
    if item := re.fullmatch(r"(.+?)[._ ]0?([1-9]\d?)", bare):  # one of a list's values
        try:
            if keys.types_of(found := f"{keys.full_key(item[1])}.{item[2]}"):
                return found
        except ValueError:
            pass
    if header != bare and keys.types_of(header):
        return header
    return SHORT.get(squeezed(bare)) or keys.full_key(bare)


def _columns(table: Table, naming: int | None) -> dict[int, str]:
    found: dict[int, str] = {}
    faults = []
    for column, header in enumerate(table.header):
        if column == naming or _is_index(table, column):
            continue
        try:
            key = f"{INFO}{table.label(column)}" if _is_remark(table, column) else _key(header)
        except ValueError as error:
            remedy = str(error) or "Name a key of the case, such as load.daily_kwh."
            remedy += f' To copy the column to the results without using it, start its name with "{INFO}".'
            faults.append(
                Fault(table.where(None, column), "This is not the name of a single key of the case.", remedy)
            )
            continue
        if key in found.values():
            faults.append(Fault(table.where(None, column), f"Another column gives {key} too.", "Keep one."))
        elif key in SHARED:
            faults.append(
                Fault(
                    table.where(None, column),
                    "This key must be the same for all sites.",
                    "Set it in the case.",
                )
            )
        elif keys.types_of(f"{key}.1") == {float}:  # a list's figures carry no units of their own
            wrong = _in_unit(0, _stated_unit(header, key), key, "", False)
            faults += [replace(wrong, where=table.where(None, column))] if isinstance(wrong, Fault) else []
        found[column] = key
    if not faults and all(key.startswith(INFO) for key in found.values()):
        remedy = "Add columns such as site.weather and load.daily_kwh."
        faults.append(
            Fault(table.name, "No column names a key of the case, so all sites would be alike.", remedy)
        )
    if faults:
        raise InputError(*limits.capped(faults, table.name))
    return found


def _is_index(table: Table, column: int) -> bool:
    """Row numbers, as a data frame or a clerk adds them."""
    counts = [[str(number) for number in range(first, first + len(table))] for first in (0, 1)]
    unnamed = squeezed(table.header[0]) in ("", "no", "nr", "unnamed0", "index")
    return column == 0 and unnamed and table.columns[0] in counts


def _is_remark(table: Table, column: int) -> bool:
    """Words under a name like no key that takes words. Figures or files there might be meant to count."""
    header = table.header[column]
    if squeezed(header) in (*NAMES, "place"):  # only the full "site.place" looks a town up
        return True
    if "." in header or _is_known(header) or did_you_mean(header, WORDED):
        return False
    return not any(
        is_number(cell) or re.search(r"\.[A-Za-z]\w{2,3}$", cell) for cell in table.columns[column]
    )


def _values(table: Table, column: int, key: str, currency: str) -> Iterator[Any]:
    """A value or a Fault for each cell."""
    kinds, cells = keys.types_of(key), table.columns[column]
    if not kinds & {int, float}:
        yield from (_other(cell, kinds, key) if kinds else original_cell(cell) for cell in cells)
        return
    found = table.quantities(column, money=key in (keys.BUDGET, "economics.fixed_cost"))
    stated = _stated_unit(table.header[column], key)
    for index, (cell, value) in enumerate(zip(cells, found.values.tolist(), strict=True)):
        if not math.isnan(value):
            yield _in_unit(value, found.units[index] or stated, key, currency, int in kinds)
        elif cell.casefold() == UNSET or cell in KEPT:
            yield None
        elif str in kinds and not is_missing(cell):
            yield cell
        else:
            gap = Fault(
                "", f"{quoted(cell)} is not a number.", "Leave the cell empty to keep the case's value."
            )
            yield found.faults.get(index, gap)


def _stated_unit(header: str, key: str) -> str:
    """What stands in brackets after a column's name. "thousands" is no unit, but must not be dropped."""
    found = re.search(r"[(\[]([^()\[\]]*)[)\]]$", header)
    if not found or header == key or found[1].strip().casefold() in NO_UNITS:
        return ""
    return parse_unit(found[1]) or found[1]


def _in_unit(value: float, unit: str, key: str, currency: str, whole: bool) -> float | Fault:
    """A unit that cannot be converted to the key's own is refused rather than dropped."""
    last = next(part for part in reversed(key_path(key)) if not part.isdecimal())
    if unit == "%" and SHARE.search(last):
        return float(f"{value / 100:.12g}")
    first, *per = unit.split("/")
    foreign = is_currency(first) and agreed_currency([first], currency) != currency
    if not foreign and (converted := in_metric(last, value, unit)) is not None:
        return converted
    if is_currency(first):
        per_own = ["l"] if "fuel" in last else ["kwh", "kw", "year", "h", "pcs", "m"]
        fits = MONEY.search(last) and not foreign and set(per) <= set(per_own)
    else:
        named = [
            parse_unit(word) for word in last.replace("daily", "day").replace("monthly", "month").split("_")
        ]
        fits = unit in ("", "pcs") or set(unit.split("/")) <= set(named)
    if not fits:
        is_money = is_currency(first) and MONEY.search(last)
        wanted = f"Give it in {currency}." if is_money else "Give the value in the key's own unit."
        return Fault("", f"{quoted(unit)} is not the unit of {key}.", wanted)
    return int(value) if whole and value.is_integer() else value


def _other(cell: str, kinds: set[Any], key: str) -> Any:
    cell = original_cell(cell)
    if bool in kinds:
        return FLAGS.get(
            cell.casefold(), Fault("", f"{quoted(cell)} is neither true nor false.") if cell else None
        )
    if key in ("requirements.generator", "objective", "economics.reference"):
        return cell.casefold()
    if tuple not in kinds or (str in kinds and not re.match(r"[\[\d]", cell)):
        return cell
    if cell.startswith("[") and isinstance(listed := parse_value(cell), list):
        return listed
    if not keys.types_of(f"{key}.1") & {int, float}:
        return [item.strip() for item in re.split(r"[;|]", cell)]
    # With spaces or semicolons between the figures, a comma within one is a decimal mark.
    items = re.split(r",?\s+|\s*[;|]\s*" if re.search(r"[\s;|]", cell) else ",", cell.strip("[] "))
    if key == "load.monthly_kwh" and any(re.fullmatch(r"[1-9]\d{0,2},\d{3}", item) for item in items):
        return Fault(
            "", f"A comma in {quoted(cell)} may mark thousands or decimals.", "Leave out the separator."
        )
    return [parse_value(item.replace(",", ".")) for item in items]


def _located(name: Any, sites_file: Path) -> Any:
    """Paths in the table are relative to it, and may have been typed on Windows."""
    return str(sites_file.absolute().parent / name.replace("\\", "/")) if is_file_name(name) else name


def _join_lists(site: SiteRow, columns: list[str]) -> None:
    """Columns KEY.1 to KEY.12 or KEY.24 make one list. Fewer change items of the case's own."""
    lists: dict[str, list[str]] = {}
    for key in columns:
        if (item := re.fullmatch(r"(.+)\.(\d+)", key)) and tuple in keys.types_of(item[1]):
            lists.setdefault(item[1], []).append(key)
    for key, items in lists.items():
        whole = [f"{key}.{place}" for place in range(1, len(items) + 1)]
        if len(items) in (12, 24) and set(items) == set(whole):
            values = [site.changes.pop(item, None) for item in whole]
            if None not in values:
                site.changes[key] = values
            elif any(value is not None for value in values):
                site.faults.append(
                    Fault(f"Column {whole[values.index(None)]}", "The number is missing.", "Fill it in.")
                )
