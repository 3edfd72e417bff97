"""What was typed into a box, read as a file's cell would be, with a remark on how it was understood.

Until the server has read it, the page holds a box's text as {"typed": text, "field": key}. The twelve boxes
of a year are one such entry, with a list of texts.
"""

import math
import re
from contextlib import suppress
from typing import Any, NamedTuple

from pvopt.inputs.catalogues.currencies import agreed_currency
from pvopt.inputs.loads.appliance_sheet import parse_months
from pvopt.inputs.tables.measures import gauge_in, in_metric, measured
from pvopt.inputs.tables.numbers import marks_shown, parse_number, readings
from pvopt.inputs.tables.units import is_currency, parse_unit
from pvopt.models.loads.weeks import as_days
from pvopt.models.loads.windows import may_mean_daytime, overnight_remark
from pvopt.models.records import MONTH_NAMES
from pvopt.web import form

# Each unit in the first of its family.
FAMILIES = (
    {"w": 1, "kw": 1e3, "mw": 1e6},
    {"wh": 1, "kwh": 1e3, "mwh": 1e6},
    {"h": 1, "min": 1 / 60},
    {"day": 1, "h": 1 / 24, "week": 7},
    {"kwh/m2/day": 1, "kwh/m2": 1, "wh/m2/day": 1e-3, "wh/m2": 1e-3, "mj/m2/day": 1 / 3.6, "mj/m2": 1 / 3.6},
    {"m/s": 1, "km/h": 1 / 3.6},
)
_PLAIN = re.compile(r"-?\d*\.?\d+|-?\d+\.")
_PART = r"(\d+(?:[.,]\d+)?)"  # degrees, minutes or seconds
_ANGLE = re.compile(rf"(?i)([nsew])? ?{_PART} ?[°º]? ?(?:{_PART} ?['′’] ?)?(?:{_PART} ?[\"″”] ?)?([nsew])?")
_PERIODS = {"load.daily_kwh": "/day", "load.monthly_kwh": "/month", "appliance.hours": "/day"}
_PERIODS["grid.hours_per_day"] = "/day"
_HEMISPHERES = {"site.latitude": "ns", "site.longitude": "ew"}


class Reading(NamedTuple):
    value: Any  # the text itself where it cannot be read: the case keeps it, and its check says what is wrong
    remark: str = ""


def is_typed(value: Any) -> bool:
    return isinstance(value, dict) and set(value) == {"typed", "field"}


def understood(value: Any, currency: str, found: list[dict[str, Any]]) -> Any:
    """A copy with each typed text read. The readings are added to `found`."""
    if is_typed(value):
        reading = read(str(value["field"]), value["typed"], currency)
        found.append(value | reading._asdict())
        return reading.value
    if isinstance(value, dict):
        return {key: understood(each, currency, found) for key, each in value.items()}
    return [understood(each, currency, found) for each in value] if isinstance(value, list) else value


def read(key: str, typed: str | list[str], currency: str) -> Reading:
    if (field := form.fields().get(key)) is None or not isinstance(typed, str | list):
        return Reading(str(typed))
    box = _Box(field, currency)
    if isinstance(typed, list):
        return box.several([str(each).strip() for each in typed], MONTH_NAMES)
    text = typed.strip()
    if key == "appliance.days":
        return _days(text)
    if key == "appliance.months":
        with suppress(ValueError):
            return Reading(list(parse_months(text)))
    return box.one_or_more(text) if field["list"] else box.one(text)


def _days(text: str) -> Reading:
    count = re.fullmatch(r"(\d) ?(days?)?", text)
    try:
        days = as_days(int(count[1]) if count else text)
    except ValueError:
        return Reading(int(count[1]) if count else text)
    return Reading(
        list(days), f"Read as {', '.join(days)}. If you mean other days, type their names." * bool(count)
    )


class _Box(NamedTuple):
    field: form.Field
    currency: str

    @property
    def unit(self) -> str:
        return str(self.field["unit"].replace(form.CURRENCY, self.currency))

    def one_or_more(self, text: str) -> Reading:
        """A comma parts values, unless the whole text is one number that the box may hold, such as "3,60"."""
        whole, pair = self.one(text), re.fullmatch(r"([1-9]\d*),(\d{3})", text)  # such as two azimuths
        is_pair = pair and self._allows(int(pair[2])) and not self._allows(int(pair[1] + pair[2]))
        is_one = not (is_pair or isinstance(whole.value, str)) and self._allows(whole.value)
        if self.field["single"] and is_one:
            return whole
        parting = "[;\t]" if re.search("[;\t]", text) else ", " if re.search(r"\d,\d.*, ", text) else ","
        parts = [
            part.strip() for part in re.findall(rf'\s*"[^"]*"|(?:(?!{parting}).)+', text) if part.strip()
        ]
        if len(parts) == 1 and re.fullmatch(r"[\d.,]+( [\d.,]+)+", text):
            parts = text.split()
        found = self.several(parts)
        return found._replace(value=found.value[0]) if self.field["single"] and len(parts) == 1 else found

    def several(self, texts: list[str], names: tuple[str, ...] = ()) -> Reading:
        """As in a file's column, one text that shows its decimal mark settles the others."""
        decimal = "," if marks_shown(texts) == {","} else "."
        found = [self.one(text, decimal) for text in texts]
        labels = [f"{name}: " for name in names] if len(names) == len(texts) else [""] * len(texts)
        remarks = [label + each.remark for label, each in zip(labels, found, strict=True) if each.remark]
        return Reading([each.value for each in found], " ".join(remarks[:3]))

    def one(self, text: str, decimal: str = ".") -> Reading:
        if text.startswith('"') and text.endswith('"') and text[1:]:
            return Reading(text[1:-1])
        if not self.field["numeric"]:
            with suppress(ValueError):
                return Reading(text, overnight_remark(text) if may_mean_daytime(text) else "")
            return Reading(text)
        if (angle := self._angle(text)) is not None:
            return Reading(angle, "" if _PLAIN.fullmatch(text) else f"Read as {angle:g}°.")
        if self.unit == "mm²" and gauge_in(text):
            with suppress(ValueError):
                return self._said(measured(self.field["key"], text)[0], text)
        try:
            return self._number(text.removesuffix("°").replace("×", "x").strip(), decimal)
        except ValueError as error:
            return Reading(text, "" if self.field["text"] or str(error) in text else str(error))

    def _angle(self, text: str) -> float | None:
        """Such as "0.09° S" or "34°45′E"."""
        found, sides = _ANGLE.fullmatch(text), _HEMISPHERES.get(self.field["key"])
        side = (found[1] or found[5] or sides[0]).lower() if found and sides else None
        if not (found and sides and side and side in sides):
            return None
        degrees = sum(float((found[at + 2] or "0").replace(",", ".")) / 60**at for at in range(3))
        return round(degrees if side == sides[0] else -degrees, 6)

    def _number(self, text: str, decimal: str) -> Reading:
        usual, unit = parse_number(text, decimal)
        values = [self._in_own_unit(each, unit) for each in (usual, *(readings(text) - {usual}))]
        value, *others = [each for each in values if self._allows(each)] or values[:1]
        if others:
            return Reading(_tidy(value), f"Read as {self._shown(value)}, not {self._shown(others[0])}.")
        if self.unit == "%" and not unit and 0 < usual < 1:
            return Reading(_tidy(value), f"Read as {self._shown(value)}, not {self._shown(100 * value)}.")
        return self._said(value, text)

    def _said(self, value: float, text: str) -> Reading:
        plain = _PLAIN.fullmatch(text.removesuffix(self.unit).strip())
        return Reading(_tidy(value), "" if plain else f"Read as {self._shown(value)}.")

    def _in_own_unit(self, value: float, unit: str) -> float:
        """Raises ValueError, with a sentence, for a unit that is not the box's."""
        money, _, per = unit.partition("/")
        own = parse_unit(self.unit.replace(" a ", "/")) or ""
        if self.unit == "%" and unit in ("", "%"):
            return value / 100
        if unit in ("", "pcs", own):
            return value
        if is_currency(money) and agreed_currency([money], self.currency) != self.currency:
            raise ValueError(f"This box is in {self.currency}. Convert the amount first.")
        if is_currency(money) and form.CURRENCY in self.field["unit"] and per in ("", own.partition("/")[2]):
            return value
        if (metric := in_metric(self.field["key"], value, unit)) is not None:
            return metric
        unit = unit.removesuffix(_PERIODS.get(self.field["key"], ""))
        for family in FAMILIES:
            if unit in family and own in family:
                return value * family[unit] / family[own]
        raise ValueError(f"This box takes {self.unit or 'a plain number'}, and not {unit}.")

    def _allows(self, value: float) -> bool:
        bounds, whole = self.field["bounds"], self.field["whole"]
        least = max(bounds.get("minimum", -math.inf), bounds.get("exclusiveMinimum", -math.inf))
        most = min(bounds.get("maximum", math.inf), bounds.get("exclusiveMaximum", math.inf))
        return bool(least <= value <= most) and (not whole or float(value).is_integer())

    def _shown(self, value: float) -> str:
        """With the sign that stands for the currency, which may yet change."""
        number = value * (100 if self.unit == "%" else 1)
        return f"{number:.10g} {self.field['unit']}".strip().replace(" °", "°").replace("°C", " °C")


def _tidy(value: float) -> float:
    """Without the dust of a conversion, and whole where it can be, as a person would write it in the case."""
    value = float(f"{value:.12g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value
