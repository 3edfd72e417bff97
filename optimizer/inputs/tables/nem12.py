"""Australia's standard meter file, NEM12, as plain rows: a time, and a column for each channel."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Iterator

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables.numbers import Exact, is_missing
from pvopt.inputs.tables.rows import Row

Channel = tuple[str, str]  # the connection's number (NMI), and a suffix such as E1
Days = dict[dt.date, tuple[int, list[float]]]  # the row, and the kWh of each interval
_KWH = {"wh": 0.001, "kwh": 1.0, "mwh": 1000.0}
_FLOWS = {"E": "Consumption", "B": "Export"}  # by a suffix's letter; the others are not real energy


def is_nem12(head: list[Row]) -> bool:
    """Downloads often lack the first record, which names the format."""
    kinds = [cells[0] for _, cells in head[:12]]
    return "200" in kinds and any(
        cells[0] == "300" and len(cells) > 25 and re.fullmatch(r"\d{8}", cells[1]) for _, cells in head[:12]
    )


def plain_rows(rows: Iterable[Row], name: str) -> Iterator[Row]:
    """The channels that one connection draws, such as general and controlled load, are also added up."""
    channels = _channels(rows, name)
    drawn = [each for each in channels if each[1].startswith("E")]
    if not drawn:
        remedy = "The load needs a channel of consumption, such as E1."
        raise InputError(Fault(name, "This NEM12 file holds no energy drawn from the grid.", remedy))
    one_site = len({site for site, _ in channels}) == 1
    columns = {f"{_FLOWS[each[1][0]]} {each[1] if one_site else ' '.join(each)}": [each] for each in channels}
    if one_site and drawn[1:]:
        columns["Total consumption"] = drawn
    yield 1, ["Start", *(f"{label} (kWh)" for label in columns)]
    count = math.lcm(*(len(kwh) for days in channels.values() for _, kwh in days.values()))
    for day in sorted({day for each in drawn for day in channels[each]}):
        number = next(channels[each][day][0] for each in drawn if day in channels[each])
        cells = [_cells([channels[each] for each in parts], day, count) for parts in columns.values()]
        for step, values in enumerate(zip(*cells, strict=True)):
            hour, minute = divmod(step * 1440 // count, 60)
            yield number, [f"{day} {hour:02}:{minute:02}", *values]


def _cells(parts: list[Days], day: dt.date, count: int) -> list[str]:
    """Their sum at the file's finest step, since a new meter may have shorter intervals than the old."""
    read = [days[day][1] for days in parts if day in days]
    sums = (sum(kwh[step * len(kwh) // count] * len(kwh) / count for kwh in read) for step in range(count))
    return [Exact(f"{total:.9f}") if read and not math.isnan(total) else "" for total in sums]


def _channels(rows: Iterable[Row], name: str) -> dict[Channel, Days]:
    """A 200 record opens a channel, and each 300 record is one of its days. Of a repeat, the last counts."""
    channels: dict[Channel, Days] = {}
    days: Days | None = None
    factor, count = 1.0, 48
    for number, cells in rows:
        try:
            if cells[0] == "200":
                wanted = cells[4][:1].upper() in _FLOWS and cells[7].lower() in _KWH
                days = channels.setdefault((cells[1], cells[4].upper()), {}) if wanted else None
                factor, count = (
                    _KWH.get(cells[7].lower(), 1),
                    {"5": 288, "15": 96, "30": 48, "60": 24}[cells[8]],
                )
            elif cells[0] == "300" and days is not None:
                days[dt.datetime.strptime(cells[1], "%Y%m%d").date()] = number, _day(cells, count, factor)
        except (ValueError, LookupError):
            problem = f"This NEM12 record is damaged, or does not hold the {count} readings of a day."
            raise InputError(Fault(f"{name}, row {number}", problem, "Download the file again.")) from None
    return {channel: days for channel, days in channels.items() if days}


def _day(cells: list[str], count: int, factor: float) -> list[float]:
    """Raises ValueError unless the day's quality flag follows its readings. The flag N means no data."""
    readings, quality = cells[2 : 2 + count], "".join(cells[2 + count : 3 + count]) or "A"
    if len(readings) < count or not quality[0].isalpha():
        raise ValueError(quality)
    return [
        math.nan if quality == "N" or is_missing(cell) else float(cell.replace(",", ".")) * factor
        for cell in readings
    ]
