"""Days of the week as people write them, and where they fall in the year."""

import re
from typing import Any

import numpy as np

from pvopt.models.records import Floats

WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
WEEKDAY_OF_DAY = np.arange(365) % 7  # the year begins on a Monday, as in SAM and HOMER
_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SPANS = {
    r"(week|work(ing)?) ?days?|m-f": "mon-fri",
    r"week ?ends?": "sat-sun",
    r"all( week| days)?|daily|every ?day": "mon-sun",
}


def parse_days(text: str) -> tuple[str, ...]:
    """ "Sat, Sun", "Mon-Fri" or "weekends", in the week's order. Raises ValueError."""
    plain = re.sub(r" ?(?:-|–|\bto\b) ?", "-", " ".join(text[:200].lower().split()))
    for words, span in _SPANS.items():
        plain = re.sub(rf"\b({words})\b", span, plain)
    found: set[int] = set()
    for part in re.findall(r"[^\s,;/&+.]+", re.sub(r"\band\b|\bonly\b", " ", plain)) or [""]:
        ends = [_weekday(word) for word in part.split("-")]
        if len(ends) > 2 or -1 in ends:
            raise ValueError(f'"{text[:60]}" does not name days of the week, such as "sat" or "mon-fri".')
        found.update((ends[0] + ahead) % 7 for ahead in range((ends[-1] - ends[0]) % 7 + 1))
    return tuple(WEEK[day] for day in sorted(found))


def _weekday(word: str) -> int:
    return next((day for day, name in enumerate(_NAMES) if word[1:] and f"{name}s".startswith(word)), -1)


def days_together(count: int) -> tuple[str, ...]:
    """They end on Sunday whatever their number, so that appliances coincide, which is cautious."""
    return WEEK[7 - count :]


def as_days(given: Any) -> Any:
    """What a case may give: a list of names, one text, or a number of days."""
    if type(given) in (int, float):
        if given not in range(1, 8):
            raise ValueError(f"{given} is not a number of days in a week. Give a whole number from 1 to 7.")
        return days_together(int(given))
    texts = [given] if isinstance(given, str) else given
    if isinstance(texts, list | tuple) and all(isinstance(text, str) for text in texts):
        return parse_days(", ".join(texts))
    return given


def days_in_use(days: tuple[str, ...]) -> Floats:
    """1 for each day of the year that is one of these."""
    return np.isin(WEEKDAY_OF_DAY, [WEEK.index(day) for day in days]).astype(float)
