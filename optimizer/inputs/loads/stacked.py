"""Circuits, devices or meters that stand one under another, set side by side."""

import json
import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from pvopt.errors import Fault, InputError
from pvopt.inputs.loads import meter_columns as choice
from pvopt.inputs.tables import limits
from pvopt.inputs.tables.table import Table, first_few, quoted
from pvopt.inputs.tables.units import key, parse_unit
from pvopt.models.loads.weeks import WEEK
from pvopt.models.records import MONTH_NAMES

Slot = tuple[tuple[str, ...], int]  # a time as written, and how often that part has had it before
_PART_WORDS = re.compile(r"^(device|circuit|channel|sensor|entity|appliance|meter)(id|name)?$")
_DAY_NAMES = {*WEEK, *map(str.lower, MONTH_NAMES)}


def unstacked(
    table: Table, timing: tuple[int, ...], dated: bool, wanted: choice.Wanted
) -> tuple[Table, choice.Wanted] | None:
    """A table with a column for each part, and those to sum. None where the rows are not stacked."""
    times = list(zip(*(table.columns[at] for at in timing), strict=True))
    if len(times) - len(set(times)) <= len(times) / 50:
        return None
    free = choice.free_columns(table, timing)
    by = next((at for at in _label_columns(table, free) if _divides(table, at, times, dated)), None)
    if by is None:
        return None
    own = tuple(each for each in wanted if isinstance(each, int) or choice.headed(table, each))
    values = choice.load_columns(table, own, (*timing, by))
    wide, names = _side_by_side(table, timing, times, by, values)
    table.warnings.extend(table.unused_numbers([*set(range(len(table.columns))) - set(free), by, *values]))
    by_name = {key(name): wide.header[at] for at, name in names.items()}
    parts = tuple(by_name.get(key(str(each)), each) for each in wanted if each not in own)
    if parts or (table.holds_numbers(by) and len(names) in (24, 48, 96) and dated):  # the periods of a day
        return wide, parts
    found = choice.load_columns(wide, (), tuple(range(len(timing))))
    if len(found) == 1 or choice.total_among(wide, found) is not None:
        return wide, ()
    if not (summable := choice.summable_among(wide, found)):
        raise choice.several_columns(wide, found)
    raise _which_parts(table, by, [names[at] for at in summable], own)


def refuse_interleaved(table: Table, timing: tuple[int, ...]) -> None:
    """Parts that never share a time would pass for one series at a shorter step."""
    for at in choice.free_columns(table, timing):
        cells = table.columns[at]
        if _PART_WORDS.search(key(table.header[at])) and not choice.stated_unit(table, at):
            changes, names = sum(a != b for a, b in pairwise(cells)), set(cells)
            if 1 < len(names) <= len(cells) / 12 and changes > len(cells) / 4:
                problem = (
                    f"The rows alternate between {first_few(sorted(map(quoted, names)))}, at different times."
                )
                remedy = (
                    "Round the times so that all parts of the load share the same time stamps. "
                    "If the rows are all one load, remove this column."
                )
                raise InputError(Fault(table.where(None, at), problem, remedy))


def _label_columns(table: Table, free: list[int]) -> list[int]:
    """Those that may name a part: words before numbers, and the fewest names first."""
    numeric = [at for at in free if table.holds_numbers(at)]
    counts = {
        at: len(set(table.columns[at]))
        for at in free
        if not choice.stated_unit(table, at) or at not in numeric
    }
    possible = [
        at
        for at, count in counts.items()
        if 2 <= count <= min(len(table) / 2, limits.MAX_COLUMNS) and numeric != [at]
    ]
    return sorted(possible, key=lambda at: (at == choice.unit_column(table), at in numeric, counts[at]))


def _slots(times: list[tuple[str, ...]], labels: list[str]) -> list[Slot]:
    seen: Counter[tuple[tuple[str, ...], str]] = Counter()
    slots = []
    for pair in zip(times, labels, strict=True):
        slots.append((pair[0], seen[pair]))
        seen[pair] += 1
    return slots


def _divides(table: Table, column: int, times: list[tuple[str, ...]], dated: bool) -> bool:
    """Dates repeat only for another part. Hours alone repeat each day too, so every part must have all."""
    labels = table.columns[column]
    names = set(labels)
    if dated:
        left = len(times) - len(set(zip(times, labels, strict=True)))
        return left <= (len(times) - len(set(times))) / 20
    words = {key(table.header[column]), *map(key, names)}
    if any(map(choice.DAY_WORDS.search, words)) or {key(name)[:3] for name in names} <= _DAY_NAMES:
        return False
    return len(set(_slots(times, labels))) * len(names) == len(times)


def _side_by_side(
    table: Table, timing: tuple[int, ...], times: list[tuple[str, ...]], by: int, values: list[int]
) -> tuple[Table, dict[int, str]]:
    """The wide table, and the name that the user is offered for each of its new columns."""
    slots, labels, units_at = _slots(times, table.columns[by]), table.columns[by], choice.unit_column(table)
    firsts: dict[Slot, int] = {}
    indices: dict[str, dict[Slot, int]] = {}
    for index, (slot, label) in enumerate(zip(slots, labels, strict=True)):
        firsts.setdefault(slot, index)
        indices.setdefault(label, {})[slot] = index
    if len(firsts) * len(indices) * len(values) > limits.MAX_CELLS:
        raise InputError(
            Fault(
                table.name,
                "The meters or circuits in this file have too few time stamps in common.",
                "Keep one meter's readings.",
            )
        )
    header = [table.header[at] for at in timing]
    columns = [[table.columns[at][index] for index in firsts.values()] for at in timing]
    names = {}
    for label, own in indices.items():
        beside = "" if units_at is None else parse_unit(table.columns[units_at][next(iter(own.values()))])
        name = label if re.search(r"[^\W\d]{2}", label) else f"{table.label(by)} {label}".strip()
        for at in values:
            unit = choice.stated_unit(table, at) or beside
            names[len(header)] = f"{name}, {table.label(at)}" if values[1:] else name
            header.append(names[len(header)] + (f" ({choice.spelt(unit)})" if unit else ""))
            columns.append([table.columns[at][own[slot]] if slot in own else "" for slot in firsts])
    rows = [table.rows[index] for index in firsts.values()]
    return replace(table, header=tuple(header), columns=tuple(columns), rows=rows), names


def _which_parts(table: Table, by: int, names: list[str], own: choice.Wanted) -> InputError:
    problem = (
        "The file has several rows for each time, and this column labels them "
        f"{first_few([*map(quoted, names)], 12)}."
    )
    remedy = (
        "If these are parts of the load, sum them: under [load], set column = "
        f"{json.dumps([*own, *names], ensure_ascii=False)}. Leave out any that is not part of the load. If "
        'they are different days, rename the column "Day".'
    )
    return InputError(Fault(table.where(None, by), problem, remedy))
