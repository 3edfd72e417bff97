"""What a sweep varies: keys and their values, read and checked before any work starts."""

import math
import numbers
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pvopt.errors import Fault, InputError
from pvopt.inputs.case import as_document, with_changes
from pvopt.inputs.metric import in_own_unit
from pvopt.inputs.overrides import key_path, overridden
from pvopt.inputs.schema import validated
from pvopt.inputs.tables import limits
from pvopt.inputs.tables.measures import units_of
from pvopt.inputs.tables.table import quoted
from pvopt.models.case import Case
from pvopt.solver.options.offer import Offer
from pvopt.studies import keys
from pvopt.studies.keys import BUDGET, FUEL_PRICE

MAX_VALUES = 1_000  # of one variable
MAX_POINTS = 100_000
COLUMNS = {BUDGET: "budget", FUEL_PRICE: "fuel_price"}
FORMS = "Write FROM:TO:COUNT, such as 0.8:2.4:9, or a list, such as 1,1.5,2."
Values = str | float | Iterable[float]


@dataclass(frozen=True)
class Axis:
    key: str
    values: tuple[float, ...]  # rising
    own: float | None  # the case's own value

    @property
    def column(self) -> str:
        return COLUMNS.get(self.key, self.key)

    @property
    def anchor(self) -> float:
        """Where a picture of other variables holds this one: as near the case's own as the grid gets."""
        if (own := self.own) is None:
            return self.values[-1 if self.key == BUDGET else len(self.values) // 2]
        return min(self.values, key=lambda value: abs(value - own))


def swept_fuel(case: Case, names: Iterable[str]) -> str:
    """The key of [economics] that the fuel axis moves. Where only propane may be burnt, it is propane's."""
    swept = set()
    for name in names:
        with suppress(ValueError):  # `read_axes` reports it
            swept.add(keys.full_key(name))
    own_price = case.economics.propane_price is not None and "economics.propane_price" not in swept
    fuels = {unit.fuel for unit in Offer(case).generators}
    return "propane_price" if FUEL_PRICE in swept and own_price and fuels == {"propane"} else "fuel_price"


def read_axes(
    case: Case, given: Sequence[tuple[str, Values]], one_at_a_time: bool, fuel_key: str
) -> list[Axis]:
    """Raises InputError with the faults of them all."""
    axes: dict[str, Axis] = {}
    faults: list[Fault] = []
    for name, values in given:
        try:
            axis = _axis(case, name, values, fuel_key)
            if axis.key in axes:
                raise InputError(Fault(name, "This key is varied twice.", "Give all its values at once."))
            axes[axis.key] = axis
        except InputError as error:
            faults += error.faults
    counts = [len(axis.values) for axis in axes.values()]
    if (points := sum(counts) if one_at_a_time else math.prod(counts)) > MAX_POINTS:
        problem = (
            f"The sweep has {' × '.join(map(str, counts))} = {points:,} points; the limit is {MAX_POINTS:,}."
        )
        raise InputError(*faults, Fault("the grid", problem, "Take fewer values, or use --one-at-a-time."))
    for axis in axes.values():
        others = {} if one_at_a_time else {other.key: other.anchor for other in axes.values()}
        faults += _value_faults(case, axis, others)
    if faults:
        raise InputError(*limits.capped(list(dict.fromkeys(faults)), "the grid"))
    return list(axes.values())


def _axis(case: Case, name: str, given: Values, fuel_key: str) -> Axis:
    try:
        key = keys.full_key(name)
    except ValueError as error:
        remedy = str(error) or "Name a number in the case, such as economics.discount_rate."
        raise InputError(Fault(name, "This is not the name of a single key.", remedy)) from None
    kinds = keys.types_of(key)
    if not kinds & {int, float}:
        raise InputError(
            Fault(key, "This key does not hold a number, so it cannot be varied.", "Change it with --set.")
        )
    own, whole = (
        keys.value_of(case, f"economics.{fuel_key}" if key == FUEL_PRICE else key),
        float not in kinds,
    )
    try:
        given = _without_units(given, key, case.settings.currency) if isinstance(given, str) else given
        values = _parsed(given, own, whole) if isinstance(given, str) else _listed(given)
    except ValueError as error:
        raise InputError(Fault(key, *error.args)) from None
    tidy = {int(value) if whole and value % 1 == 0 else value + 0.0 for value in values}
    return Axis(key, tuple(sorted(tidy)), own)


def _without_units(text: str, key: str, currency: str) -> str:
    """ "2:4:5 $/gal" and "50 ft, 100 ft" in the key's own unit. A unit at the end holds for all."""
    mark = ":" if ":" in text else ","
    parts = [re.fullmatch(r"\s*(.*?\d)\s*([^\d%.]\D*2?)?\s*", part) for part in text.strip("[] ").split(mark)]
    found = [part.groups("") for part in parts if part]
    if not (units_of(key) and all(parts) and found[-1][1]):
        return text
    figures = found[:2] if mark == ":" else found
    try:
        values = [in_own_unit(key, f"{figure} {unit or found[-1][1]}", currency) for figure, unit in figures]
    except ValueError as error:
        raise ValueError(f"{quoted(text)} does not fit this key.", str(error)) from None
    return mark.join([*map(str, values), *(figure for figure, _ in found[len(figures) :])])


def _listed(given: Any) -> list[float]:
    values = []
    for value in given if isinstance(given, Iterable) else [given]:
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
            raise ValueError(f"{quoted(str(value))} is not a finite number.", FORMS)
        values.append(float(value))
        if len(values) > MAX_VALUES:
            raise _too_many()
    if not values:
        raise ValueError("No values are given.", FORMS)
    return values


def _too_many() -> ValueError:
    return ValueError(f"There are more values than the limit of {MAX_VALUES:,}.", "Give fewer values.")


def _parsed(text: str, own: float | None, whole: bool) -> list[float]:
    parts = [part.strip() for part in text.strip().strip("[]").split(":" if ":" in text else ",")]
    values = _range(text, parts, own) if ":" in text else _listed([_number(part, own) for part in parts])
    derived = ":" in text or "%" in text
    return [round(value) if whole and derived else float(f"{value:.12g}") for value in values]


def _range(text: str, parts: list[str], own: float | None) -> list[float]:
    if len(parts) != 3:
        raise ValueError(f"{quoted(text)} is not FROM:TO:COUNT.", FORMS)
    first, last = _listed([_number(part, own) for part in parts[:2]])
    if not re.fullmatch(r"0*[1-9][0-9]{0,99}", parts[2]):
        raise ValueError(
            f"{quoted(parts[2])} is not a count.", "The third figure is how many values, not the step."
        )
    if (count := int(parts[2])) > MAX_VALUES:
        raise _too_many()
    if count == 1 and first != last:
        raise ValueError(f"One value cannot run from {first:g} to {last:g}.", "Give a count of 2 or more.")
    step = (last - first) / max(count - 1, 1)
    values = [first + place * step for place in range(count - 1)]
    return _listed([*(0.0 if abs(value) < 1e-9 * abs(step) else value for value in values), last])


def _number(text: str, own: float | None) -> float:
    """With a sign and %, it is a change from the case's own value."""
    if re.fullmatch(r"0\d+", text):
        raise ValueError(f"{quoted(text)} looks like part of a number.", "Use no thousands separator.")
    try:
        value = float(text.removesuffix("%"))
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a number.", FORMS) from None
    if not text.endswith("%"):
        return value
    if value and text[0] not in "+-":
        remedy = f"Write {value / 100:g} for the share, or +{text} for a rise from the case's value."
        raise ValueError(f"{quoted(text)} can be read in two ways.", remedy)
    if not own:
        raise ValueError(
            f"{text} is a change from the case's value, but this key is unset or 0 in the case.",
            "Give the values themselves.",
        )
    return own * (1 + value / 100)


def _value_faults(case: Case, axis: Axis, others: dict[str, float]) -> Iterator[Fault]:
    """Every value meets the schema. Only the ends are read in full, since that can mean reading weather."""
    document, found = as_document(case.settings), []
    # Keys of one table may need each other, as the three of economics.capm do.
    beside = {key: value for key, value in others.items() if key_path(key)[:-1] == key_path(axis.key)[:-1]}
    try:
        for value in axis.values:
            found += validated(overridden(document, beside | {axis.key: value}), "the sweep")[1]
        for value in () if found else {axis.values[0], axis.values[-1]}:
            with_changes(case, beside | {axis.key: value})
    except InputError as error:
        found += error.faults
    for fault in list(dict.fromkeys(found))[:3]:
        yield Fault(re.sub(r"^the (case|sweep), key ", "", fault.where), fault.problem, fault.remedy)
