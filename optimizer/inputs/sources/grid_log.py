"""A log of the grid's state, read at a steady step or written whenever it changed."""

import re

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.inputs.loads.meter_clock import Clock, counts_hours, read_clock, steps_that_fit, zone_shift
from pvopt.inputs.loads.meter_year import in_order
from pvopt.inputs.sources.grid_year import Outages, outages_of
from pvopt.inputs.sources.series import stamps_and_columns, the_column
from pvopt.inputs.tables.numbers import is_missing, readings
from pvopt.inputs.tables.stamps import Stamps
from pvopt.inputs.tables.table import Table, quoted
from pvopt.inputs.tables.units import key
from pvopt.models.loads.load import LoadSettings
from pvopt.models.loads.series import DAY_S, HOUR_S, SHORT_GAP_S
from pvopt.models.records import Floats, Ints
from pvopt.models.source_settings import GridSettings

STATE_HEADER = re.compile(r"grid|avail|stat(us|e)|^on|supply|mains")
_OPPOSITE = re.compile(r"outage|blackout|^off|off$(?<!onoff)|shed|cut|unavail|interrupt|fail")
_STATES = {
    r"(power ?|grid ?)?on(line)?|true|y(es)?|up|available|wahr|vrai": 1.0,
    r"(power ?|grid ?)?off(line)?|false|no?|down|outage|falsch|faux": 0.0,
    r"unknown": np.nan,
}


def states_in(cells: list[str]) -> Floats:
    """1 for on, 0 for off, NaN for no reading, and -1 for any other cell."""

    def state(cell: str) -> float:
        if figures := readings(cell):
            return min(figures) if min(figures) in (0, 1) else -1.0
        named = (value for words, value in _STATES.items() if re.fullmatch(words, cell.lower()))
        return next(named, np.nan if is_missing(cell) else -1.0)

    known = {cell: state(cell) for cell in set(cells)}
    return np.array([known[cell] for cell in cells], float)


def holds_states(table: Table, column: int) -> bool:
    states = states_in(table.columns[column][:1000])
    return bool((states >= 0).any() and not (states < 0).any())


def read_log(table: Table, given: GridSettings, utc_offset_h: float | None) -> Outages:
    stamps, free = stamps_and_columns(table, given)
    headed = [at for at in free if STATE_HEADER.search(key(table.header[at]))]
    likely = [at for at in headed or free if holds_states(table, at)] or headed
    states = read_states(table, the_column(table, "grid", likely, free))
    if stamps and stamps.dated and _notes_changes(stamps, states):
        seconds = stamps.times.astype(np.int64) + zone_shift(table, stamps, None, utc_offset_h)
        return _from_changes(table, seconds, states)
    step_minutes = given.step_minutes or (None if stamps or counts_hours(table) else _hourly(table, states))
    clock = read_clock(table, stamps, LoadSettings(step_minutes=step_minutes), utc_offset_h)
    return _from_steps(table, clock, states)


def read_states(table: Table, column: int) -> Floats:
    if _OPPOSITE.search(key(table.header[column])):
        remedy = 'Write 1 for on and 0 for off, and name the column "Grid".'
        raise InputError(
            Fault(table.where(None, column), "This column's header suggests that 1 is an outage.", remedy)
        )
    states = states_in(table.columns[column])
    if (odd := states < 0).any() or np.isnan(states).all():
        problem = f"{quoted(table.columns[column][odd.argmax()])} is neither on nor off."
        remedy = (
            'Write 1 or 0, or list the power cuts under "Start" and "End". If the figures are hourly '
            "probabilities of supply, give their sum over a day as grid.hours_per_day."
        )
        raise InputError(Fault(table.where(int(odd.argmax()), column), problem, remedy))
    return states


def _notes_changes(stamps: Stamps, states: Floats) -> bool:
    """Whether the rows come at uneven times, or only when the state changes."""
    seconds, firsts = np.unique(stamps.times.astype(np.int64), return_index=True)
    gaps_s = np.diff(seconds)
    if len(set(gaps_s.tolist())) < 2:
        return False
    steady = np.isclose(gaps_s, np.median(gaps_s), 0.25).mean() > 0.75
    return bool(not steady or (np.diff(states[firsts]) != 0).mean() > 0.9)


def _from_changes(table: Table, seconds: Ints, states: Floats) -> Outages:
    """The grid is on from midnight until a first cut, and from its last return until midnight."""
    order = np.argsort(seconds, kind="stable")
    seconds, states = seconds[order], states[order]
    gaps_s = np.diff(seconds, append=seconds[-1])
    lapsed = gaps_s > max(DAY_S, 20 * np.median(gaps_s))
    if lapsed.any() and (np.diff(states) == 0).mean() > 0.5:  # it repeats its state, so silence is a gap
        states = np.where(lapsed, np.nan, states)
        table.warnings.append(_gaps_remark(table, gaps_s[lapsed].sum()))
    edges = np.concatenate([[seconds[0] // DAY_S * DAY_S], seconds, [-(-seconds[-1] // DAY_S) * DAY_S]])
    states = np.concatenate([[1 if states[0] == 0 else np.nan], states[:-1], [states[-1] or np.nan]])
    table.notes.append(
        f"{table.name}: the rows come at uneven times, so each state is assumed to hold until the next row."
    )
    return _outages(table, edges[:-1], edges[1:], states, dated=True)


def _from_steps(table: Table, clock: Clock, states: Floats) -> Outages:
    """A state holds through a short gap where the same one follows it. Other gaps are left out."""
    starts, states, _ = in_order(table, states, clock, np.arange(len(states)))
    starts, states = starts[~np.isnan(states)], states[~np.isnan(states)]
    ends = starts + round(clock.lasts_s if isinstance(clock.lasts_s, float) else clock.step_s)
    gaps_s = starts[1:] - ends[:-1]
    bridged = (gaps_s < 60) | ((gaps_s <= SHORT_GAP_S) & (states[1:] == states[:-1]))
    ends[:-1][bridged] = starts[1:][bridged]
    if missing_s := gaps_s[gaps_s >= 60].sum():
        remarks = table.warnings if missing_s > (ends[-1] - starts[0]) / 100 else table.notes
        remarks.append(_gaps_remark(table, missing_s))
    return _outages(table, starts, ends, states, clock.dated)


def _gaps_remark(table: Table, missing_s: int) -> str:
    return (
        f"{table.name} has no readings for {missing_s / HOUR_S:,.4g} hours, which are assumed to be like "
        "the rest of the log. If the logger stops during a power cut, write 0 for those times."
    )


def _outages(table: Table, starts: Ints, ends: Ints, states: Floats, dated: bool) -> Outages:
    off, known = states == 0, ~np.isnan(states)
    return outages_of(table.name, (starts[off], ends[off]), (starts[known], ends[known]), dated)


def _hourly(table: Table, states: Floats) -> int | None:
    """60 for rows with no times that can only be whole days of hours, or whose cuts recur every 24 rows."""
    fits = [step for step, _ in steps_that_fit(len(states))]
    changes = [np.mean(states[rows:] != states[:-rows]) for rows in (24, 12) if len(states) >= 168]
    if len(states) % 24 or fits == [60] or (fits and not (changes and changes[0] < changes[1] / 4)):
        return None
    table.warnings.append(
        f"{table.name} has no time stamps: its {len(states):,} readings were taken as hours, from midnight "
        "on 1 January. Set grid.step_minutes if the time step is different."
    )
    return 60
