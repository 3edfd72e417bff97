"""An appliance list kept as a sheet, in any column order and wording."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

import numpy as np
from pydantic import ValidationError

from pvopt.errors import Fault, InputError
from pvopt.inputs.loads.appliance_columns import (
    TIMING,
    appliance_columns,
    counts_rows,
    days_spanned,
    energy_days,
    is_per_use,
    is_total_watts,
    meanings,
)
from pvopt.inputs.tables import limits
from pvopt.inputs.tables.dates import parse_clock
from pvopt.inputs.tables.numbers import AmbiguousNumber, is_missing, is_number, parse_number, readings
from pvopt.inputs.tables.table import Table, first_few, quoted, row_list, two_readings
from pvopt.inputs.tables.text import clean_text
from pvopt.inputs.tables.units import key, split_header
from pvopt.models.loads import appliances as maths
from pvopt.models.loads.load import Appliance
from pvopt.models.loads.weeks import WEEK, days_together, parse_days
from pvopt.models.records import DAYS_IN_MONTH, MONTH_NAMES

_UNITS: dict[str, dict[str, float]] = {
    "watts": {"w": 1, "kw": 1000, "va": 1, "kva": 1000, "hp": 746, "w/pcs": 1},
    "quantity": {"pcs": 1},
    "uses": dict.fromkeys(("pcs", "day", "week", "month", "1/day", "1/week", "1/month"), 1),
    "hours": {"h": 1, "h/day": 1, "min": 1 / 60, "min/day": 1 / 60, "1/day": 1, "day": 1},
    "duty": {"%": 0.01},
    "surge": {"pcs": 1, "%": 0.01, "w": 1, "kw": 1000, "va": 1},
    "energy": {"wh": 1, "kwh": 1000, "wh/day": 1, "kwh/day": 1000},
}
_UNITS |= dict.fromkeys(("day_hours", "night_hours"), _UNITS["hours"])
_SPANS = ("windows", "from", "to")  # of which a sheet may have several
_YES = ("yes", "y", "true", "x", "1", "10")  # as `key` gives 1.0
_NO = ("no", "n", "false", "0", "00")
_ASIDE, _ONE_EACH = (
    "left out as a heading or total",
    "the sheet has no quantity column, so a quantity of 1 is assumed",
)
_FROM_ENERGY = "the hours were worked out from the energy"
_HOW_OFTEN = re.compile(r"week|month|twice|\d ?(x|times)\b|\b(sat|sun)(urday|day)?\b")
_HALVES = {"day_hours": "06:00-18:00", "night_hours": "18:00-06:00"}
_RANGE = re.compile(r"(\d[\d.,]*) ?[a-zA-Z%]{0,3} ?(?:-|–|—|~|to) ?(\d.*)")


def appliance_faults(appliance: Appliance, where: str) -> list[Fault]:
    """What the record's own limits cannot see."""
    try:
        allowed_h = maths.may_run(appliance).sum() / 60
    except ValueError as error:
        return [Fault(where, clean_text(str(error)), 'Write it as "18:00-23:00".')]
    if appliance.hours is None and not appliance.windows and appliance.duty == 1:
        return [
            Fault(
                where,
                "This appliance has neither hours of use nor time windows.",
                "Give its hours a day: 24 if it is always on.",
            )
        ]
    if appliance.hours is not None and appliance.hours > allowed_h + 1e-9:
        problem = f"{appliance.hours:g} hours do not fit in windows of {allowed_h:g} hours."
        return [Fault(where, problem, "Widen the windows, or leave out the hours.")]
    return []


def read_appliances(table: Table, unit: str | None = None) -> list[Appliance]:
    """What is assumed goes to the table's notes and warnings. `unit` is that of a bare power column."""
    sheet = _opened(table, unit)
    found = [each for index in range(len(table)) for each in sheet.row(index)]
    if sheet.faults or not found:
        empty = Fault(table.name, "The file lists no appliances.", "Add a row for each appliance.")
        raise InputError(*limits.capped(sheet.faults or [empty], table.name))
    _add_remarks(sheet)
    return found


def read_rows(table: Table) -> list[Appliance | dict[str, str]]:
    """For a form. A row that cannot be read, or has only a name, comes back as its cells, to be mended."""
    sheet, found = _opened(table, None), list[Appliance | dict[str, str]]()
    for index in range(len(table)):
        cells, before = sheet.cells(index), len(sheet.faults)
        read = [] if list(cells) == ["name"] else sheet.row(index)
        found += [cells] if len(sheet.faults) > before or list(cells) == ["name"] else read
    table.warnings.extend(map(str, sheet.faults[: limits.MAX_FAULTS]))
    _add_remarks(sheet)
    return found


def _opened(table: Table, unit: str | None) -> "_Sheet":
    if len(table) > limits.MAX_APPLIANCES:
        raise InputError(
            Fault(
                table.name,
                f"The limit is {limits.MAX_APPLIANCES:,} appliances.",
                "List identical appliances once, with a quantity.",
            )
        )
    sheet = _Sheet(table, appliance_columns(table), unit)
    sheet.check_columns()
    return sheet


def _add_remarks(sheet: "_Sheet") -> None:
    table = sheet.table
    for text, rows in sheet.assumed.items():
        remarks = table.notes if text in (_ASIDE, _ONE_EACH, _FROM_ENERGY) else table.warnings
        remarks.append(f"{table.name}, {row_list(rows)}: {text}.")
    used = {*sheet.columns.values(), *(at for at, name in sheet.meant.items() if name in _SPANS)}
    used |= sheet.products_of_others()
    used |= {0} if table.holds_numbers(0) and counts_rows(table.columns[0]) else set()
    remedy = 'If one of these columns counts the appliances, rename it "Quantity".' * (
        "quantity" not in sheet.columns
    )
    table.warnings.extend(table.unused_numbers(used, remedy))
    words = [h for at, h in enumerate(table.header) if h and at not in used and not table.holds_numbers(at)]
    if words:
        cells = " ".join(cell for h in words for cell in (h, *table.columns[table.header.index(h)])).lower()
        remarks = table.warnings if _HOW_OFTEN.search(cells) else table.notes
        remarks.append(f"{table.name}: columns not used: {first_few([*map(quoted, words)], 12)}.")


def parse_months(cell: str) -> tuple[int, ...]:
    """Months written as Jun-Aug, 11-2, a list, or all."""
    if key(cell) in ("all", "allyear", "yearround"):
        return tuple(range(1, 13))
    numbers = {name.lower(): at for at, name in enumerate(MONTH_NAMES)} | {
        str(at + 1): at for at in range(12)
    }
    months: set[int] = set()
    for part in re.findall(r"[^\s,;/&]+", re.sub(r" ?(?:-|–|\bto\b) ?", "-", cell.lower())):
        ends = [numbers.get(word[:3].lstrip("0"), -1) for word in part.split("-")]
        if len(ends) > 2 or -1 in ends:
            raise ValueError(cell)
        months.update((ends[0] + ahead) % 12 + 1 for ahead in range((ends[-1] - ends[0]) % 12 + 1))
    return tuple(sorted(months))


@dataclass
class _Sheet:
    table: Table
    columns: dict[str, int]
    unit: str | None
    faults: list[Fault] = field(default_factory=list)
    meant: dict[int, str] = field(default_factory=dict)
    assumed: dict[str, list[int]] = field(default_factory=dict)
    marks: dict[str, str | None] = field(default_factory=dict)

    def check_columns(self) -> None:
        table = self.table
        if "watts" not in self.columns:
            self.faults.append(
                Fault(
                    table.name,
                    "There is no column of power.",
                    'Add a column headed "Power (W)" or "Power (kW)".',
                )
            )
        if not TIMING & set(self.columns):
            remedy = (
                'Add a column headed "Hours a day" or "Minutes a day". '
                "If the rows are meter readings, set load.column instead."
            )
            self.faults.append(Fault(table.name, "There is no column of hours a day.", remedy))
        self.meant = meanings(table)
        if not ("hours" in self.columns and is_per_use(table.header[self.columns["hours"]])):
            self.columns.pop("uses", None)
        elif "uses" not in self.columns:
            remedy = 'Add a column headed "Uses a day" or "Uses a week".'
            self.faults.append(
                Fault(
                    table.where(None, self.columns["hours"]),
                    "This column gives the length of one use, but no column says "
                    "how often the appliance is used.",
                    remedy,
                )
            )
        for at, name in self.meant.items():
            if (
                name in ("watts", "hours", "quantity")
                and table.columns[at] != table.columns[self.columns[name]]
            ):
                problem = f"This column and column {table.label(self.columns[name])} both look like {name}."
                self.faults.append(
                    Fault(table.where(None, at), problem, "Remove or rename one of the two columns.")
                )
        if self.faults:
            raise InputError(*self.faults)
        self.marks = {name: table.decimal_mark(at) for name, at in self.columns.items() if name in _UNITS}

    def row(self, index: int) -> list[Appliance]:
        if self._is_aside(index):
            self._assume(index, _ASIDE)
            return []
        before = len(self.faults)
        values = {name: self._number(index, name) for name in self.marks if self._cell(index, name)}
        fields = self._fields(index, {name: value for name, value in values.items() if not math.isnan(value)})
        if len(self.faults) > before:
            return []
        halves = [
            {"hours": values[name], "windows": (span,)} for name, span in _HALVES.items() if name in values
        ]
        found = [each for half in halves or [{}] for each in self._appliance(index, fields | half)]
        daily_wh = 1000 * sum(map(maths.daily_kwh, found))
        means_wh = (
            daily_wh,
            daily_wh * len(fields.get("days", WEEK)) / 7,
        )  # a day in use, or the week's mean
        if found and all(abs(values.get("energy", math.nan) - wh) > 0.05 * wh + 5 for wh in means_wh):
            self.table.warnings.append(
                f"{self.table.where(index)}: the sheet says {values['energy']:,.0f} Wh a day, but its other "
                f"cells give {daily_wh:,.0f} Wh, which is used."
            )
        return found

    def cells(self, index: int) -> dict[str, str]:
        """By the appliance's keys, each with the unit of its header."""
        found = {}
        for name in Appliance.model_fields:
            if cell := ", ".join(self._windows(index)) if name == "windows" else self._cell(index, name):
                unit = split_header(self.table.header[self.columns[name]])[1] if is_number(cell) else ""
                scales = cell[-1].isdigit() and _UNITS.get(name, {}).get(unit, 1) != 1
                found[name] = f"{cell} {unit}" if scales else cell
        return found

    def products_of_others(self) -> set[int]:
        """Columns that only repeat the power times the quantity."""
        table = self.table
        factors = [
            table.quantities(self.columns[n]).values for n in ("watts", "quantity") if n in self.columns
        ]
        total = np.prod(np.nan_to_num(factors, nan=1), axis=0)
        own = {at: table.quantities(at).values for at, h in enumerate(table.header) if is_total_watts(h)}
        return {
            at
            for at, values in own.items()
            for w in (total, 1000 * total)
            if not (np.abs(values - w) > 0.01 * w).any()
        }

    def _cell(self, index: int, name: str) -> str:
        cell = self.table.columns[self.columns[name]][index] if name in self.columns else ""
        return "" if is_missing(cell) else cell

    def _assume(self, index: int, text: str) -> None:
        rows = self.assumed.setdefault(text, [])
        if self.table.rows[index] not in rows[-1:]:
            rows.append(self.table.rows[index])

    def _refuse(self, index: int, name: str, problem: str, remedy: str) -> float:
        self.faults.append(Fault(self.table.where(index, self.columns.get(name)), problem, remedy))
        return math.nan

    def _is_aside(self, index: int) -> bool:
        """A heading, or a row of sums with no label."""
        if not any(self._cell(index, name) for name in self.columns if name != "name"):
            return True
        if self._cell(index, "name") or "name" not in self.columns:
            return False
        return not self._cell(index, "watts") or (index == len(self.table) - 1 > 1 and self._is_sum(index))

    def _is_sum(self, index: int) -> bool:
        watts = self.table.quantities(self.columns["watts"]).values
        return math.isclose(sum(value for value in watts[:index] if not math.isnan(value)), watts[index])

    def _number(self, index: int, name: str) -> float:
        cell = text = self._cell(index, name)
        if name == "hours" and ":" in cell:  # a duration, or a window, which `_windows` takes
            return self._per_day(index, parse_clock(cell)[0] / 3600)
        if span := _RANGE.fullmatch(cell) if not is_number(cell) else None:
            text = span[2]
            self._assume(index, "a range was given, and its upper end is used")
        try:
            value, unit = parse_number(text, self.marks[name])
        except AmbiguousNumber:
            return self._refuse(index, name, *two_readings(text))
        except ValueError:
            return self._refuse(index, name, f"{quoted(cell)} is not a number.", "Write a number or a range.")
        header = self.table.header[self.columns[name]]
        unit = unit or split_header(header)[1]
        unit = "" if unit == "pcs" and unit not in _UNITS[name] else unit  # as in "Watts, each"
        if name == "watts" and unit in ("", "w") and value < (other := max(readings(text))):
            self._assume(index, f"{quoted(text)} was read as {value:g} W, and not as {other:g} W")
        if name == "energy" and (days := max(energy_days(unit), energy_days(header))) > 1:
            return self._energy_in_use(index, value / days, unit)
        if name == "hours" and days_spanned(header) > 1:
            unit = re.sub(r"^1?/?(week|month|year)$|/(week|month|year)$", "", unit)
            return self._per_day(index, self._scaled(index, name, value, unit))
        return self._scaled(index, name, value, unit)

    def _energy_in_use(self, index: int, daily: float, unit: str) -> float:
        """The Wh of a day in use, from the mean day of a week, a month or a year."""
        header = self.table.header[self.columns["energy"]]
        found = re.search(r"(k|kilo)?(?<!m)(wh|watthour)", f"{unit} {key(header)}")
        share = (self._days_a_week(index) or 7) / 7
        if max(energy_days(unit), energy_days(header)) == 365:
            with suppress(ValueError):  # the months are refused where they are read
                cell = self._cell(index, "months")
                months = parse_months("all" if cell in ("", "12") else cell)
                share *= sum(DAYS_IN_MONTH[month - 1] for month in months) / 365
        return daily * (1000 if found[1] else 1) / share if found and share else math.nan

    def _per_day(self, index: int, hours: float) -> float:
        days = days_spanned(self.table.header[self.columns["hours"]])
        if days > 1 and (in_use := self._days_a_week(index)):
            return hours / days * 7 / in_use
        if days > 1:
            self._assume(index, f"no days of use are given, so the hours are spread over {days:.0f} days")
        return hours / days

    def _scaled(self, index: int, name: str, value: float, unit: str) -> float:
        header = self.table.header[self.columns[name]].lower()
        if name == "watts" and not unit:
            unit = (
                "kw"
                if re.search(r"\bkw\b|kilowatt", header)
                else "w"
                if re.search(r"\bw\b|watt", header)
                else ""
            )
            unit = unit or (self.unit or "").lower()
            if not unit and value < 3:
                return self._refuse(index, name, f"{value:g} may be W or kW.", "Put the unit in the header.")
            if not unit:
                self._assume(index, "power without a unit was read as W")
        elif name == "hours" and re.search(r"\bmin(ute)?s\b", header) and unit in ("", "1/day", "day"):
            unit = "min"
        elif name == "duty" and not unit and value >= 2:
            unit = "%"
            self._assume(index, "a duty factor above 1 was read as a percentage")
        if name == "energy" and unit not in _UNITS[name]:
            return math.nan  # only a cross-check, and not a day's
        if unit and unit not in _UNITS[name]:
            problem = f"{quoted(self._cell(index, name))} is in {unit}."
            return self._refuse(index, name, problem, f"Give {name} in {next(iter(_UNITS[name]))}.")
        if unit in ("hp", "va", "kva"):
            self._assume(
                index,
                "each horsepower is assumed to draw 746 W"
                if unit == "hp"
                else "VA was read as W, which assumes a power factor of 1",
            )
        return value * _UNITS[name].get(unit, 1)

    def _fields(self, index: int, values: dict[str, float]) -> dict[str, Any]:
        if "watts" in values and is_total_watts(self.table.header[self.columns["watts"]]):
            values["watts"] /= values.get("quantity") or 1
            self._assume(
                index,
                "the power was read as the total for the whole quantity, not as the power of each appliance",
            )
        fields: dict[str, Any] = {name: values[name] for name in Appliance.model_fields if name in values}
        fields["name"] = clean_text(self._cell(index, "name")) or f"Row {self.table.rows[index]}"
        fields["windows"] = self._windows(index)
        if "quantity" not in values:
            self._assume(
                index,
                "the quantity is empty, so a quantity of 1 is assumed"
                if "quantity" in self.columns
                else _ONE_EACH,
            )
        if values.get("surge", 0) > 12 and values.get("watts"):  # starting watts, not a factor
            fields["surge"] = values["surge"] / values["watts"]
        elif values.get("surge") == 0:
            del fields["surge"]
        if "uses" in values and "hours" in values:
            self._read_uses(index, values["uses"], fields)
        if self._cell(index, "days"):
            self._read_days(index, fields)
        if TIMING & set(values) == {"energy"} and not fields["windows"]:
            self._hours_from_energy(index, values, fields)
        if cell := self._cell(index, "months"):
            self._read_months(index, cell, fields)
        if cell := self._cell(index, "dc"):
            self._read_side(index, cell, fields)
        if "essential" in self.columns:
            self._read_essential(index, fields)
        return fields

    def _hours_from_energy(self, index: int, values: dict[str, float], fields: dict[str, Any]) -> None:
        count = values.get("quantity", 1)
        if not (running_w := values.get("watts", 0) * count * fields.get("duty", 1)):
            return
        fields["hours"] = hours = values["energy"] / running_w
        self._assume(index, _FROM_ENERGY)
        if count > 1 and energy_days(self.table.header[self.columns["energy"]]) > 1:  # a label's is for one
            self._assume(
                index,
                "the energy was read as the total for the whole quantity, not "
                "as the energy of each appliance",
            )
        if hours > 24:
            problem = (
                f"At {running_w:g} W, the appliance would have to run "
                f"{hours:.3g} hours a day to use this energy."
            )
            self._refuse(index, "energy", problem, "Check the power, and the unit of the energy.")

    def _read_uses(self, index: int, uses: float, fields: dict[str, Any]) -> None:
        spanned = days_spanned(self.table.header[self.columns["uses"]])
        a_week = 7 * uses / spanned
        days = 7 if spanned == 1 else self._days_a_week(index) or min(max(math.ceil(a_week), 1), 7)
        fields["hours"] *= a_week / days
        if days < 7 and not self._cell(index, "days"):
            fields["days"] = days_together(int(days))
            self._assume(index, "the uses are assumed to fall on consecutive days, ending on Sunday")

    def _days_a_week(self, index: int) -> float:
        """0 where the cell does not say."""
        cell = self._cell(index, "days")
        try:
            if not cell[:1].isdigit():
                return len(parse_days(cell))
            count = parse_number(span[2] if (span := _RANGE.fullmatch(cell)) else cell, ".")[0]
        except ValueError:
            return 0
        spanned = days_spanned(self.table.header[self.columns["days"]])
        return (
            count
            if spanned == 1
            else min(count * 7 / spanned, 7 if count <= spanned + 1 and spanned > 7 else math.inf)
        )

    def _read_days(self, index: int, fields: dict[str, Any]) -> None:
        cell, count = self._cell(index, "days"), self._days_a_week(index)
        if not 0 < count <= 7:
            remedy = 'Give 1 to 7, or name the days: "Sat, Sun" or "Mon-Fri".'
            self._refuse(index, "days", f"{quoted(cell)} is not a number of days in a week.", remedy)
        elif not cell[0].isdigit():
            fields["days"] = parse_days(cell)
        else:
            fields["days"] = days_together(math.ceil(count))
            fields["duty"] = fields.get("duty", 1) * count / math.ceil(count)
            if count <= 6:
                self._assume(
                    index,
                    "the days of use are assumed to be consecutive, ending on Sunday. "
                    'To choose other days, name them, as in "Mon-Fri"',
                )

    def _read_months(self, index: int, cell: str, fields: dict[str, Any]) -> None:
        try:
            if cell.isdecimal() and cell != "12":  # three months, or March?
                raise ValueError(cell)
            fields["months"] = parse_months("all" if cell == "12" else cell)
        except ValueError:
            self._refuse(
                index, "months", f"{quoted(cell)} does not name months.", 'Write "Jun-Aug" or "Mar".'
            )

    def _read_side(self, index: int, cell: str, fields: dict[str, Any]) -> None:
        """ "12 V DC" or "AC"; under the header "DC", also yes or no."""
        text, asked = key(cell), key(self.table.header[self.columns["dc"]]) == "dc"
        if text.endswith(("ac", "dc")):
            fields["dc"] = text.endswith("dc")
        elif asked and text in (*_YES, *_NO):
            fields["dc"] = text in _YES
        else:
            self._assume(
                index, "the supply is not given as AC or DC, so the appliance follows load.dc (AC by default)"
            )

    def _read_essential(self, index: int, fields: dict[str, Any]) -> None:
        """Where the column has only one kind of mark, such as a tick, a blank means the opposite."""
        column = self.columns["essential"]
        negated = key(self.table.header[column]).removeprefix("is").startswith("no")
        marks = {_is_essential(cell, negated) for cell in self.table.columns[column] if not is_missing(cell)}
        if not (cell := self._cell(index, "essential")):
            fields["essential"] = marks != {True}
            self._assume(
                index, f"the appliance is not marked, and was taken as {'not ' * (marks == {True})}essential"
            )
        elif (essential := _is_essential(cell, negated)) is None:
            self._refuse(index, "essential", f"{quoted(cell)} is neither yes nor no.", "Write yes or no.")
        else:
            fields["essential"] = essential

    def _windows(self, index: int) -> tuple[str, ...]:
        texts, starts, ends = (
            [
                "" if is_missing(cell := self.table.columns[at][index]) else cell
                for at, each in self.meant.items()
                if each == name
            ]
            for name in _SPANS
        )
        hours = self._cell(index, "hours")
        if ":" in hours and math.isnan(parse_clock(hours)[0]):
            texts.append(hours)
        texts += ["-".join(pair) for pair in zip_longest(starts, ends, fillvalue="") if any(pair)]
        parts = re.split(r"[,;&+\n]|\band\b|(?<=\d) +(?=\d)", ",".join(texts))
        return tuple(filter(None, map(str.strip, parts)))

    def _appliance(self, index: int, fields: dict[str, Any]) -> list[Appliance]:
        try:
            appliance = Appliance.model_validate(fields)
        except ValidationError as error:
            for each in error.errors():
                name = str(each["loc"][0])
                if each["type"] == "missing":
                    self._refuse(index, name, "The power is missing.", "Fill it in, or remove the row.")
                else:
                    rule = each["msg"].replace("Input should", "It must")
                    self._refuse(index, name, f"{each['input']:g} is not possible for {name}.", f"{rule}.")
            return []
        faults = appliance_faults(appliance, self.table.where(index))
        self.faults += faults
        return [] if faults else [appliance]


def _is_essential(cell: str, negated: bool) -> bool | None:
    """`negated` is for a column headed "Non-essential"."""
    text = "yes" if cell.strip() in ("✓", "✔", "☑") else key(cell)
    if found := re.fullmatch(r"(non|not)?(essential|critical)", text):
        return not found[1]
    return (text in _YES) != negated if text in (*_YES, *_NO) else None
