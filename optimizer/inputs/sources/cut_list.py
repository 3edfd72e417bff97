"""A list of the grid's cuts, each with a start, and an end or a duration."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.inputs.loads.meter_clock import zone_shift
from pvopt.inputs.loads.meter_columns import load_columns
from pvopt.inputs.sources.grid_log import STATE_HEADER, holds_states, read_states
from pvopt.inputs.sources.grid_year import Outages, outages_of
from pvopt.inputs.tables.durations import durations_s
from pvopt.inputs.tables.rows import is_stamp
from pvopt.inputs.tables.stamps import Stamps, date_columns, read_stamps, stamp_columns
from pvopt.inputs.tables.table import Table, first_few, quoted
from pvopt.inputs.tables.units import key
from pvopt.models.loads.series import DAY_S, HOUR_S, Mask
from pvopt.models.loads.weeks import WEEK, parse_days
from pvopt.models.records import Ints
from pvopt.models.source_settings import GridSettings

_START = (
    r"start\w*|beg[iau]n\w*|from|von|debut|inicio|desde",
    r"off|out|lost|down|failed",
)  # the surer first
_END = (r"end\w*|to|until|till|stop\w*|finish\w*|restor\w*|bis|fin|fim|hasta", r"back|on|up")
_DURATION = re.compile(
    r"durat|length|lasted|downtime|dauer|duree|duraci|^(outage|cut|off)?(hours|hrs|minutes|mins)(off|out)?$"
)
_SUPPLY = re.compile(r"(grid|power)?(supply|available|availability|on)(start|from|begin)")
_PLACE = re.compile(r"area|zone(?<!timezone)|block|group|feeder|suburb|region|district|site")
_WINDOW = re.compile(r"(?i)(\d\d?:\d\d(?: ?[ap]m)?) ?(?:-|–|to) ?(\d\d?:\d\d(?: ?[ap]m)?)")


class _Columns(NamedTuple):
    start: list[int]  # a date, a time of day, or both
    end: list[int]
    duration: int | None


def read_cuts(table: Table, given: GridSettings, utc_offset_h: float | None) -> Outages | None:
    """None for a table that is no such list."""
    table = _with_clock_times(table)
    if not len(table) or (columns := _find_columns(table)) is None:
        return None
    if all(_only_dates(table, at) and ":" not in table.columns[at][0] for at in columns.start):
        remedy = "Give each power cut its time of day, as in 2024-01-31 18:00."
        raise InputError(Fault(table.name, "The power cuts have start dates but no times of day.", remedy))
    stamps = _stamps(table, columns.start, given)
    starts = stamps.times.astype(np.int64)
    ends = _ends(table, columns, stamps, given)
    rows, days_s, span_s = (np.arange(len(table)), 0, None) if stamps.dated else _days(table)
    starts, ends = starts[rows] + days_s, ends[rows] + days_s
    if _is_log(starts, ends):
        return None
    first_s, last_s = span_s or (starts.min() // DAY_S * DAY_S, (starts.max() // DAY_S + 1) * DAY_S)
    if ends.max() > last_s:  # the span stays whole days, or a nightly cut would count as rarer than it is
        first_s, last_s = min(starts.min(), first_s + ends.max() % DAY_S), ends.max()
    shift_s = zone_shift(table, stamps, None, utc_offset_h)[rows]
    watched = np.array([first_s + shift_s[starts.argmin()]]), np.array([last_s + shift_s[ends.argmax()]])
    off = _cut_rows(table, given, columns)[rows]
    _check_overlaps(table, starts[off], ends[off])
    table.notes.append(f"{table.name} was read as a list of power cuts, with the grid on between them.")
    return outages_of(table.name, ((starts + shift_s)[off], (ends + shift_s)[off]), watched, stamps.dated)


def _is_log(starts: Ints, ends: Ints) -> bool:
    """Whether rows of one length follow on without a break, as a logger's steps do."""
    lasting_s, gaps_s = ends - starts, np.sort(starts)[1:] - np.sort(ends)[:-1]
    return len(starts) > 5 and bool(
        np.mean((abs(gaps_s) <= 60) & (lasting_s == np.median(lasting_s))[1:]) > 0.95
    )


def _words(header: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[a-z])(?=time|date)", " ", header)
    return " ".join(map(key, re.split(r"[\W_]+", spaced)))


def _with_clock_times(table: Table) -> Table:
    """ "04:00-06:00" becomes two columns, and a start or an end such as 4 or 04h00 becomes a time of day."""
    header, columns = list[str](), list[list[str]]()
    is_log = any(holds_states(table, at) for at in _others(table, None))
    for at, (name, cells) in enumerate(zip(table.header, table.columns, strict=True)):
        if cells and re.match(r"\d\d?h\d\d", cells[0]) and not _DURATION.search(key(name)):
            cells = [re.sub(r"(?<=\d)h(?=\d\d)", ":", cell) for cell in cells]
        if cells and not is_log and all(map(_WINDOW.fullmatch, cells)):
            header += [f"Start {name}", "End"]
            columns += [[_WINDOW.sub(part, cell) for cell in cells] for part in (r"\1", r"\2")]
            continue
        edge = _headed(table, [at], (*_START, *_END))
        hours = (
            edge and "day" not in key(name) and all(cell.isdecimal() and int(cell) <= 24 for cell in cells)
        )
        header.append(name)
        columns.append([f"{cell}:00" for cell in cells] if hours and set(cells) - {"0", "1"} else cells)
    return replace(table, header=tuple(header), columns=tuple(columns))


def _find_columns(table: Table) -> _Columns | None:
    """By their headers, or else by their order. A date with no such header serves the start."""
    duration = next((at for at, header in enumerate(table.header) if _DURATION.search(key(header))), None)
    timing = [at for at in stamp_columns(table) if at != duration]
    days = [at for at in timing if _only_dates(table, at)]
    timed = [at for at in timing if at not in days]
    start = _headed(table, timing, _START)
    end = _headed(table, [at for at in timing if at not in start], _END)
    if not (start and end):
        is_log = any(holds_states(table, at) for at in _others(table, duration))
        if duration is not None and (start or (len(timed) == 1 and not is_log)):
            start, end = start or timed, []
        elif len(timed) == 2 and not is_log:
            start, end = [*days[:1], timed[0]], [*days[1:2], timed[1]]
        else:
            return None
    if len({*start, *end} & set(timed)) > 2:
        problem = "Several columns may be the start or the end of a power cut."
        raise InputError(Fault(table.name, problem, "Keep one start column and one end column."))
    if not set(start) & set(timed):
        start += [at for at in timed if at not in end][:1]
    if all(_only_clocks(table, at) for at in start):
        start += [at for at in days if at not in end][:1]
    return _Columns(start, end, None if end else duration)


def _headed(table: Table, columns: list[int], words: tuple[str, ...]) -> list[int]:
    found = (
        [at for at in columns if re.search(rf"\b({each})\b", _words(table.header[at]))] for each in words
    )
    return next(filter(None, found), [])


def _others(table: Table, duration: int | None) -> list[int]:
    """The columns that might hold a log's states. A stage of 1 in every row is none."""
    varied = (at for at, cells in enumerate(table.columns) if len(set(cells)) > 1 or _is_state(table, at))
    return [at for at in varied if at != duration]


def _is_state(table: Table, column: int) -> bool:
    return bool(STATE_HEADER.search(key(table.header[column]))) and holds_states(table, column)


def _only_dates(table: Table, column: int) -> bool:
    """A workbook writes a date as its midnight. Unix times and fractions of a day have a time."""
    timed = r":(?!00)|[1-9]0?:|\d ?[ap]m|^\d{9}|^\d{5}[.,]0*[1-9]"
    cells = table.columns[column][:200]
    return not (_only_clocks(table, column) or any(re.search(timed, cell.lower()) for cell in cells))


def _only_clocks(table: Table, column: int) -> bool:
    return column not in date_columns(table) and any(map(is_stamp, table.columns[column][:30]))


def _stamps(table: Table, columns: list[int], given: GridSettings) -> Stamps:
    parts = [at for name in ("year", "month", "day") if (at := table.find(name)) is not None]
    kept = sorted({*columns, *parts})
    own = replace(
        table, header=tuple(table.header[at] for at in kept), columns=tuple(table.columns[at] for at in kept)
    )
    stamps = read_stamps(own, given.date_order)
    assert stamps is not None
    return stamps


def _ends(table: Table, columns: _Columns, stamps: Stamps, given: GridSettings) -> Ints:
    """An end with no date of its own is the next such time after the start."""
    starts = stamps.times.astype(np.int64)
    if columns.duration is not None:
        return starts + np.rint(durations_s(table, columns.duration)).astype(np.int64)
    found = _stamps(table, columns.end, given)
    ends = found.times.astype(np.int64)
    if stamps.utc_offset_h is not None and found.utc_offset_h is not None:
        ends += np.rint((stamps.utc_offset_h - found.utc_offset_h) * HOUR_S).astype(np.int64)
    if all(_only_clocks(table, at) for at in columns.end):
        whole_day = (starts % DAY_S == 0) & (ends % DAY_S == 0)
        return np.asarray(starts + (ends - starts) % DAY_S + DAY_S * whole_day)
    if (early := ends < starts).any():
        where = table.where(int(early.argmax()), columns.end[0])
        raise InputError(
            Fault(where, "The power cut ends before it starts.", "Correct its date or its time.")
        )
    return ends


def _days(table: Table) -> tuple[Ints, Ints, tuple[int, int] | None]:
    """For cuts with no dates: the rows, the start of each one's day, and the span where it is a week."""
    rows = np.arange(len(table))
    headed = (
        at for at, header in enumerate(table.header) if re.search(r"day|^date|^tag|^jour|^dia", key(header))
    )
    if (at := next((at for at in headed if not _only_clocks(table, at)), None)) is None:
        table.notes.append(
            f"{table.name} names no days, so every power cut in it is assumed to happen every day."
        )
        return rows, np.zeros_like(rows), None
    if table.find("month") is not None:
        raise InputError(
            Fault(
                table.name,
                "The month and day columns cannot be read as dates.",
                "Give each power cut a date, as in 2024-01-31.",
            )
        )
    pairs = []
    for row, cell in enumerate(table.columns[at]):
        try:
            days = [int(cell) - 1] if re.fullmatch(r"\d{1,4}", cell) else [*map(WEEK.index, parse_days(cell))]
        except ValueError as error:
            raise InputError(
                Fault(
                    table.where(row, at), str(error), "You can also give a date, or number the days from 1."
                )
            ) from None
        pairs += [(row, day) for day in days]
    rows, numbers = np.array(pairs).T
    first = min(int(numbers.min()), 0)
    count = int(numbers.max()) + 1 - first if table.holds_numbers(at) else 7
    return rows, (numbers - first) * DAY_S, (0, count * DAY_S)


def _state(table: Table, given: GridSettings, columns: _Columns) -> int | None:
    """The column that says of each row whether the grid was on, where there is one."""
    if given.column is not None:
        return load_columns(table, (given.column,), (*columns.start, *columns.end))[0]
    return next((at for at in range(len(table.columns)) if _is_state(table, at)), None)


def _cut_rows(table: Table, given: GridSettings, columns: _Columns) -> Mask:
    state = _state(table, given, columns)
    off = np.ones(len(table), bool) if state is None else read_states(table, state) == 0
    if not off.any() or any(_SUPPLY.match(key(table.header[at])) for at in columns.start):
        remedy = 'List the times when the grid was off, under "Start" and "End".'
        raise InputError(Fault(table.name, "The rows seem to be times of supply, not power cuts.", remedy))
    for at, header in enumerate(table.header):
        if _PLACE.search(key(header)) and len(places := sorted(set(table.columns[at]) - {""})) > 1:
            table.warnings.append(
                f"{table.where(None, at)}: the power cuts of {first_few([*map(quoted, places)])} were all "
                "counted. Keep only the rows for your own supply."
            )
    return off


def _check_overlaps(table: Table, starts: Ints, ends: Ints) -> None:
    starts, ends = np.unique([starts, ends], axis=1)
    overlaps = int((starts[1:] < np.maximum.accumulate(ends)[:-1]).sum())
    if overlaps > max(len(starts) / 2, 2):
        remedy = (
            "Keep only the power cuts for one supply and one load-shedding stage. "
            'If the file is a log of on and off states, name the column of states "Grid".'
        )
        raise InputError(Fault(table.name, "Most of the power cuts overlap one another.", remedy))
    if overlaps:
        table.warnings.append(
            f"{table.name}: power cuts that overlap were joined, {overlaps:,} times in all."
        )
