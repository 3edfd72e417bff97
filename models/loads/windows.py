"""Times of day as people write them."""

import re
from collections.abc import Iterable
from functools import cache

import numpy as np

from pvopt.models.records import Floats

DAY_MINUTES = 1440
_TIME = r"(\d\d?)(?:[:.h]([0-5]\d)(?::00)?)? ?(?:([ap])\.?m\.?|h)?"
_WINDOW = re.compile(rf"{_TIME} ?(?:-|–|—|to) ?{_TIME}")


def parse_window(text: str) -> tuple[int, int]:
    """The first minute and the length of "18:00-23:00", "22-6" or "6pm-11pm". Raises ValueError."""
    match = _WINDOW.fullmatch(" ".join(text.lower().split()))
    if match is None:
        raise ValueError(f'"{text[:60]}" is not a time window.')
    if bool(match[3]) != bool(match[6]):
        raise ValueError(f'"{text}" has am or pm on one side only.')
    start, end = _minute(*match.group(1, 2, 3)), _minute(*match.group(4, 5, 6))
    if max(start, end) > DAY_MINUTES or start == end or (start, end) == (DAY_MINUTES, 0):
        raise ValueError(f'"{text}" does not run from one time of day to another.')
    return start % DAY_MINUTES, (end - start) % DAY_MINUTES or DAY_MINUTES


def _minute(hour: str, minute: str | None, half: str | None) -> int:
    hours = int(hour)
    if half:
        hours = hours % 12 + 12 * (half == "p") if hours <= 12 else 99
    return 60 * hours + int(minute or 0)


def may_mean_daytime(text: str) -> bool:
    """Such as "9-5", which runs through the night as it stands. "09:00-05:00" and "22-6" leave no doubt."""
    found = re.fullmatch(_WINDOW, " ".join(text.lower().split()))
    return bool(found and not found[3] and found[4][0] != "0" and int(found[4]) < int(found[1]) <= 12)


def overnight_remark(text: str) -> str:
    start, length = parse_window(text)
    first, last = (f"{minute // 60 % 24:02}:{minute % 60:02}" for minute in (start, start + length))
    by_day = f"{first}-{int(last[:2]) + 12}{last[2:]}"
    meaning = f"{first} to {last} the next day, {length / 60:g} hours"
    return f'"{text}" is read as {meaning}. By day, write "{by_day}".'


def checked_window(text: str) -> str:
    parse_window(text)
    return text


def minutes_within(windows: Iterable[str]) -> Floats:
    """1 for each minute of the day that lies in any of them."""
    minutes = np.zeros(DAY_MINUTES)
    for start, length in map(parse_window, windows):
        minutes[np.arange(start, start + length) % DAY_MINUTES] = 1
    return minutes


@cache
def minutes_by_hour(window: str) -> Floats:
    return minutes_within([window]).reshape(24, 60).sum(axis=1)
