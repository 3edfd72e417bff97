"""A file of power or energy readings as a Load, in whichever layout its shape shows."""

import re
from dataclasses import dataclass, replace

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.inputs.loads import meter_columns as choice
from pvopt.inputs.loads.meter_clock import Clock, calendar_columns, read_clock, standard_shift_s
from pvopt.inputs.loads.meter_year import year_of
from pvopt.inputs.loads.stacked import refuse_interleaved, unstacked
from pvopt.inputs.loads.totals import month_column, read_periods, refuse_unread_periods, with_period_ends
from pvopt.inputs.tables import limits
from pvopt.inputs.tables.stamps import Stamps, read_stamps
from pvopt.inputs.tables.table import Table, quoted
from pvopt.inputs.tables.units import key, split_header
from pvopt.models.loads.load import Load, LoadSettings
from pvopt.models.loads.series import DAY_S, HOUR_S
from pvopt.models.loads.shapes import day_weights, shape_notes, year_of_days
from pvopt.models.loads.weeks import WEEK, parse_days
from pvopt.models.records import MONTH_NAMES, Floats

_DAILY = re.compile(r"daily|perday|diari|journali|taglich|protag")  # a bill's mean day, not its total
STEPS_A_DAY = (24, 48, 96)


def read_meter(table: Table, settings: LoadSettings, utc_offset_h: float | None = None) -> Load:
    """One house's load from its readings. Raises InputError."""
    table = with_period_ends(_months_down(table))
    if len(table) < 2:
        raise InputError(
            Fault(
                table.name,
                f"The file holds only {len(table)} rows of readings.",
                "Give at least one day of readings.",
            )
        )
    given = settings.column
    wanted = given if isinstance(given, tuple) else () if given is None else (given,)
    stamps, timing = _timing(table, settings)
    dated = bool(stamps and stamps.dated)
    distinct = stamps is not None and len(np.unique(stamps.times)) == len(table)
    if timing and not distinct and (wide := unstacked(table, timing, dated, wanted)):
        table, wanted = wide
        stamps, timing = _timing(table, settings)
    if dated:
        refuse_interleaved(table, timing)
    return _Meter(table, settings, stamps, timing, utc_offset_h).read(wanted)


def _timing(table: Table, settings: LoadSettings) -> tuple[Stamps | None, tuple[int, ...]]:
    stamps, month = read_stamps(table, settings.date_order), month_column(table)
    columns = {*(stamps.columns if stamps else ()), *calendar_columns(table)}
    return stamps, tuple(sorted(columns if month is None else {*columns, month}))


def _months_down(table: Table) -> Table:
    """Twelve bills side by side, in one row or a row for each year, as one column."""
    year = table.find("year")
    for first in range(len(table.columns) - 11):
        months = list(range(first, first + 12))
        if choice.are_months(table, months) and (len(table) == 1 or (year is not None and len(table) < 24)):
            years = table.columns[year] if year is not None else [""]
            names = [f"{name} {each}".strip() for each in years for name in MONTH_NAMES]
            cells = [table.columns[at][index] for index in range(len(table)) for at in months]
            label = table.header[first] if year is not None or not first else table.columns[0][0]
            unit = choice.stated_unit(table, first) or split_header(label)[1]
            header = ("Month", f"Load ({unit})" if unit else "Load")
            return replace(
                table, header=header, columns=(names, cells), rows=np.repeat(table.rows, 12).tolist()
            )
    return table


@dataclass
class _Meter:
    table: Table
    settings: LoadSettings
    stamps: Stamps | None
    timing: tuple[int, ...]
    utc_offset_h: float | None

    def read(self, wanted: choice.Wanted) -> Load:
        """Columns that the user asked for are summed; others are told apart by their shape."""
        table, asked = self.table, bool(wanted)
        columns = choice.load_columns(table, wanted, self.timing)
        many = len(columns) > 1 and not asked
        if many and self._is_day_per_row(columns):
            return self._day_per_row(columns)
        if self._is_day_per_month(columns, many):
            return self._day_per_month(columns, many)
        if many and (days := self._days_across(columns)):
            return self._day_per_column(days)
        periods = read_periods(table, self.stamps, self.settings)
        if many and choice.are_years(table, columns) and not periods:
            return self._project_years(columns)
        if periods and not asked:
            columns = self._energy_columns() or columns
        if not (periods or self.stamps):
            refuse_unread_periods(table, columns)
        total = choice.total_among(table, columns)
        if not asked and len(columns := columns if total is None else [total]) > 1:
            raise choice.several_columns(table, columns)
        if asked and total is not None:
            table.warnings.append(
                f"{table.where(None, total)} looks like the total of the other columns in load.column, so "
                "the load may be counted twice."
            )
        return self._totals(columns, periods) if periods else self._down_the_rows(columns)

    def _energy_columns(self) -> list[int]:
        """Beside a bill's energy, a column of power is its peak or an appliance's rating."""
        table, free = self.table, choice.free_columns(self.table, self.timing)
        powers = [at for at in free if choice.stated_unit(table, at) in ("w", "kw", "mw")]
        others = [at for at in free if at not in powers and table.holds_numbers(at)]
        return choice.load_columns(table, (), (*self.timing, *powers)) if others else []

    def _is_day_per_row(self, columns: list[int]) -> bool:
        headers = (self.table.header[at] for at in columns)
        if len(columns) not in STEPS_A_DAY or not all(re.search(r"\d|^$", header) for header in headers):
            return False
        if self.stamps is None:
            return len(self.table) in (365, 366)
        return self.stamps.dated and not (self.stamps.times.astype(np.int64) % DAY_S).any()

    def _is_day_per_month(self, columns: list[int], many: bool) -> bool:
        table = self.table
        if many:
            return len(table) == 24 and choice.are_months(table, columns)
        month = table.find("month")
        if len(table) != 288 or month is None or (self.stamps and self.stamps.dated):
            return False
        return len(set(table.columns[month][::24])) == 12

    def _days_across(self, columns: list[int]) -> list[int]:
        """The column for each day in turn, where a day's steps run down the rows; else empty."""
        stems = [split_header(self.table.header[at])[0] for at in columns]
        if len(self.table) not in STEPS_A_DAY or (self.stamps and self.stamps.dated):
            return []
        if len(columns) >= 7 and all(re.fullmatch(r"(day|d)?\d{0,3}", stem) for stem in stems):
            self.table.warnings.append(
                f"{self.table.name}: each column was taken as a day. "
                "If the columns are parts of one day's load, list them in load.column."
            )
            return columns
        try:
            days = [(day, at) for at, stem in zip(columns, stems, strict=True) for day in parse_days(stem)]
        except ValueError:
            return []
        return [dict(days)[day] for day in WEEK] if len(days) == len(dict(days)) == 7 else []

    def _down_the_rows(self, columns: list[int]) -> Load:
        clock = self._clock(columns)
        kw, unit = self._power(columns, clock)
        step = f"{clock.lasts_s:g}-second" if clock.lasts_s else f"{clock.step_s // 60}-minute"
        year = self._year(self._summed(kw), clock)
        return self._load([year], columns, f"{step} readings in {unit}, {self._named(columns)}")

    def _project_years(self, columns: list[int]) -> Load:
        name = self.table.name
        if len(columns) > limits.MAX_LOAD_YEARS:
            problem = f"The file has columns for {len(columns)} years; the limit is {limits.MAX_LOAD_YEARS}."
            raise InputError(
                Fault(
                    name,
                    problem,
                    "Keep fewer years. If the columns are parts of one load, list them in load.column.",
                )
            )
        if self.settings.growth_rate:
            problem = f"{name} has a column for each year, so the load's growth is already included."
            raise InputError(
                Fault(
                    "load.growth_rate",
                    problem,
                    "Remove load.growth_rate, or choose one year with load.column.",
                )
            )
        clock = self._clock(columns)
        kw, unit = self._power(columns, clock)
        text = (
            f"{name}: each column was read as one project year, and the last "
            "column is repeated for any later years."
        )
        if (
            len(split_header(self.table.header[columns[0]])[0]) < 4
            and self.table.header[columns[0]][0].isdigit()
        ):
            self.table.warnings.append(
                f"{text} If the columns are parts of one load, set {choice.sum_key(self.table, columns)}."
            )
        else:
            self.table.notes.append(text)
        form = f"{clock.step_s // 60}-minute readings in {unit}, {len(columns)} project years"
        return self._load([self._year(each, clock) for each in kw], columns, form)

    def _day_per_row(self, columns: list[int]) -> Load:
        step_s, count, stamps = DAY_S // len(columns), len(self.table), self.stamps
        days_s = (
            stamps.times.astype(np.int64) if stamps else (np.arange(count) + 730 * (count == 366)) * DAY_S
        )
        clock = Clock(np.add.outer(days_s, np.arange(len(columns)) * step_s).ravel(), step_s, bool(stamps))
        kw, unit = self._power(columns, Clock(days_s, step_s, dated=True))
        year = self._moved(*year_of(self.table, kw.T.ravel(), clock, np.arange(count).repeat(len(columns))))
        return self._load([year], columns, f"{step_s // 60}-minute readings in {unit}, a day to a row")

    def _day_per_column(self, days: list[int]) -> Load:
        count = len(self.table)
        step_s = DAY_S // count
        kw, unit = self._power(days, Clock(np.arange(count), step_s, dated=False))
        clock = Clock(np.arange(kw.size) * step_s + 730 * DAY_S * (len(days) == 366), step_s, dated=False)
        year = self._moved(*year_of(self.table, kw.ravel(), clock, np.tile(np.arange(count), len(days))))
        return self._load([year], days, f"{step_s // 60}-minute readings in {unit}, a day to a column")

    def _day_per_month(self, columns: list[int], across: bool) -> Load:
        kw, unit = self._power(columns, Clock(np.arange(len(self.table)), HOUR_S, dated=False))
        if np.isnan(kw).any():
            where = self.table.where(int(np.isnan(kw).any(axis=0).argmax()))
            raise InputError(Fault(where, "A reading is missing.", "Each month needs all 24 hours."))
        self.table.notes.append(
            f"{self.table.name} was read as one typical day for each month, starting at midnight and in "
            "January. That day is repeated through its month."
        )
        days = (kw if across else kw.sum(axis=0)).reshape(12, 24)
        return self._load(
            [self._moved(year_of_days(days), float(days.max()))], columns, f"a day for each month in {unit}"
        )

    def _moved(self, hours_kw: Floats, peak_kw: float) -> tuple[Floats, float]:
        """A year that was laid out day by day, on the site's clock."""
        shift_s = standard_shift_s(self.table, self.stamps, self.settings.utc, self.utc_offset_h)
        hours, part = divmod(shift_s / HOUR_S, 1)
        return (1 - part) * np.roll(hours_kw, int(hours)) + part * np.roll(hours_kw, int(hours) + 1), peak_kw

    def _totals(self, columns: list[int], periods: Clock) -> Load:
        """Each is spread evenly over its days, and over a day's hours by the shape."""
        kw, unit = self._power(columns, periods)
        if unit in ("W", "kW", "MW"):
            self.table.warnings.append(
                f"{self.table.name}: each figure in {unit} was taken as the mean power over "
                "its period, not as the peak."
            )
        mean_kw, hours = self._summed(kw), (np.asarray(periods.lasts_s) // HOUR_S).astype(np.int64)
        if self.settings.cumulative:
            hours[periods.start_s.argmax()] = 0
        rows = np.arange(len(self.table)).repeat(hours)
        within = np.arange(len(rows)) - (np.cumsum(hours) - hours)[rows]
        clock = Clock(periods.start_s[rows] + within * HOUR_S, HOUR_S, dated=False)
        year = year_of(
            self.table, mean_kw[rows] * 24 * day_weights(self.settings.shape)[within % 24], clock, rows
        )
        self.table.notes.extend(shape_notes(self.settings.shape))
        what = "daily totals" if periods.step_s == DAY_S else "bills"
        return self._load([year], columns, f"{what} in {unit}, {self._named(columns)}", shaped=True)

    def _named(self, columns: list[int]) -> str:
        return (
            f"the sum of {len(columns)} columns" if columns[1:] else f"column {self.table.label(columns[0])}"
        )

    def _load(
        self, years: list[tuple[Floats, float]], used: list[int], form: str, *, shaped: bool = False
    ) -> Load:
        table = self.table
        if self.settings.shape is not None and not shaped:
            problem = (
                f"A shape applies only to daily or monthly energy, and {table.name} already "
                "gives the load hour by hour."
            )
            raise InputError(Fault("load.shape", problem, "Remove it."))
        free = choice.free_columns(table, self.timing)
        parts = choice.parts_among(table, [at for at in free if choice.stated_unit(table, at)])
        summable = (
            len(used) < len(parts) and set(used) < set(parts) and choice.total_among(table, parts) is None
        )
        remedy = (
            f"If these columns are also parts of the load, set {choice.sum_key(table, parts)}." * summable
        )
        table.warnings.extend(
            table.unused_numbers([*set(range(len(table.columns))) - set(free), *used], remedy)
        )
        notes, warnings = (tuple(dict.fromkeys(texts)) for texts in (table.notes, table.warnings))
        hourly_kw, peak_kw = np.array([hours for hours, _ in years]), years[0][1]
        return Load(hourly_kw, peak_kw, peak_kw, format=form, notes=notes, warnings=warnings)

    def _clock(self, columns: list[int]) -> Clock:
        """Faults in the columns are reported together with those of the clock."""
        try:
            return read_clock(self.table, self.stamps, self.settings, self.utc_offset_h)
        except InputError as error:
            faults = list(error.faults)
        try:
            self._power(columns, Clock(np.arange(len(self.table)), HOUR_S, dated=False))
        except InputError as error:
            faults += error.faults
        raise InputError(*faults)

    def _year(self, kw: Floats, clock: Clock) -> tuple[Floats, float]:
        rows = np.arange(len(kw))
        if self.settings.cumulative:  # the last total begins no step
            rows = np.delete(rows, clock.start_s.argmax())
        kw, start_s = kw[rows], clock.start_s[rows]
        if clock.lasts_s:  # seconds apart: each minute's mean
            minutes, firsts, minute = np.unique(start_s // 60, return_index=True, return_inverse=True)
            kw = np.bincount(minute, np.nan_to_num(kw)) / np.bincount(minute, ~np.isnan(kw))
            start_s, rows = 60 * minutes, rows[firsts]
        return year_of(self.table, kw, replace(clock, start_s=start_s), rows)

    def _summed(self, kw: Floats) -> Floats:
        """A part that is empty where another has a reading is off, as a tariff is."""
        empty = np.isnan(kw)
        partly = empty.any(axis=0) & ~empty.all(axis=0)
        if partly.any() and (~empty).sum(axis=0).max() > 1:
            where = self.table.where(int(partly.argmax()))
            self.table.warnings.append(
                f"{where}: one of the summed columns has no reading, which counts as 0. "
                f"This happens in {partly.sum():,} rows in all."
            )
        return np.where(empty.all(axis=0), np.nan, np.nansum(kw, axis=0))

    def _power(self, columns: list[int], clock: Clock) -> tuple[Floats, str]:
        """A row of kW for each column, NaN where missing, and the file's unit."""
        rows, units = [], []
        faults: list[Fault] = []
        for column in columns:
            try:
                units.append(choice.unit_of(self.table, column, self.settings.unit, clock.step_s == HOUR_S))
            except InputError as error:
                faults += (
                    [] if any(error.faults[0].problem == each.problem for each in faults) else error.faults
                )
            try:
                rows.append(self._readings(column, clock))
            except InputError as error:
                faults += error.faults
        if faults:
            raise InputError(*limits.capped(faults, self.table.name))
        if self.settings.cumulative and units[0] in choice.POWER_KW:
            raise InputError(
                Fault(
                    "load.cumulative",
                    "A running total must be in a unit of energy such as kWh, but "
                    "the readings are in a unit of power.",
                    "Check the unit.",
                )
            )
        per_hour = HOUR_S / (clock.step_s if clock.lasts_s is None else clock.lasts_s)
        daily = [clock.step_s > DAY_S and _DAILY.search(key(self.table.header[at])) for at in columns]
        factors = [
            choice.POWER_KW.get(unit) or choice.ENERGY_KWH[unit] * (1 / 24 if a_day else per_hour)
            for unit, a_day in zip(units, daily, strict=True)
        ]
        return np.array([row * factor for row, factor in zip(rows, factors, strict=True)]), choice.spelt(
            units[0]
        )

    def _readings(self, column: int, clock: Clock) -> Floats:
        table, values = self.table, self.table.numbers(column, allow_missing=True)
        order = np.argsort(clock.start_s, kind="stable")
        problem, remedy = "is negative.", "Leave a missing reading empty, and give the load without exports."
        if self.settings.cumulative:
            ahead = np.diff(values[order], append=np.nan)
            ahead[:-1][np.diff(clock.start_s[order]) > clock.step_s] = np.nan
            values[order] = ahead
            problem, remedy = (
                "is followed by a fall in the running total.",
                "If the meter was reset, correct the later readings so that the total keeps rising.",
            )
        elif self.settings.cumulative is None and _only_rises(values[order]):
            remedy = (
                "If the column is a meter's running total, set load.cumulative = true. "
                "If not, set load.cumulative = false."
            )
            raise InputError(Fault(table.where(None, column), "The readings never fall.", remedy))
        faults = [
            Fault(table.where(index, column), f"{quoted(table.columns[column][index])} {problem}", remedy)
            for index in np.flatnonzero(values < 0).tolist()
        ]
        if faults:
            raise InputError(*limits.capped(faults, table.name))
        return values


def _only_rises(values: Floats) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    if len(steps) <= 24:  # as bills
        return len(steps) > 5 and len(values) != 24 and bool((steps > 0).all())
    return bool((steps < 0).mean() < 0.002 and (steps > 0).mean() > 0.2)
