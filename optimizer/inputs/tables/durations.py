"""A column of lengths of time."""

import re

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables import stated
from pvopt.inputs.tables.numbers import is_number
from pvopt.inputs.tables.table import Table, quoted
from pvopt.inputs.tables.units import parse_unit
from pvopt.models.loads.series import DAY_S, HOUR_S
from pvopt.models.records import Floats

_SECONDS = {"day": DAY_S, "h": HOUR_S, "min": 60, "m": 60, "s": 1}
_SPELT = {"sec": "s", "secs": "s", "second": "s", "seconds": "s"}


def durations_s(table: Table, column: int) -> Floats:
    """Raises InputError. A bare number takes its unit from the header or the titles."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", table.header[column]).lower())
    texts = (*reversed(words), *stated.unit_texts(table, column))
    unit_s = next(filter(None, map(_unit_s, texts)), 0)
    cells, figures = table.columns[column], table.quantities(column)
    bare = np.array([is_number(cell) and not unit for cell, unit in zip(cells, figures.units, strict=True)])
    if bare.any() and not unit_s:
        remedy = 'Head the column "Duration (h)" or "Duration (min)".'
        raise InputError(Fault(table.where(None, column), "The durations may be hours or minutes.", remedy))
    minutes_first = re.search(r"(?i)(?<![h:m])mm?:ss", table.header[column]) is not None
    seconds = np.where(bare, figures.values * unit_s, [_spelt_s(cell, minutes_first) for cell in cells])
    if (odd := ~((seconds >= 0) & (seconds < 1e9))).any():
        problem = f"{quoted(cells[odd.argmax()])} is not a length of time."
        raise InputError(
            Fault(table.where(int(odd.argmax()), column), problem, 'Write it as "2.5 h" or "2:30".')
        )
    return seconds


def _unit_s(word: str) -> int:
    return _SECONDS.get(parse_unit(_SPELT.get(word, word)) or "", 0)


def _spelt_s(cell: str, minutes_first: bool) -> float:
    """ "2:30", "2h30", "90 min" or "1 day 2 hours". NaN for any other text."""
    text = re.sub(r"(\d+):(\d\d):(\d\d)", r"\1h\2m\3s", cell.lower())
    text = re.sub(r"(\d+):(\d\d)", r"\1m\2s" if minutes_first else r"\1h\2m", text)
    text = re.sub(r"(?<=\dh) ?(\d\d)$", r"\1m", text)
    part = r"(\d+(?:[.,]\d+)?) ?([a-z]+)"
    parts = [
        float(figure.replace(",", ".")) * (_unit_s(word) or np.nan) for figure, word in re.findall(part, text)
    ]
    return sum(parts) if parts and not re.sub(part, "", text).strip(" ,.") else np.nan
