"""Open-Meteo's downloads, as CSV, xlsx or JSON."""

import math
import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables.table import Table, parse_table
from pvopt.inputs.tables.units import key
from pvopt.inputs.weather.records import HOUR_S, Recording, Timing
from pvopt.inputs.weather.source import Source, number, table_of, with_columns
from pvopt.inputs.weather.zones import checked_zone_h, local_offset_h

_SUNNY = re.compile("radiation|irradiance", re.IGNORECASE)
_SEVERAL = ("The file holds several places.", "Download one place.")


def read(source: Source) -> Recording | None:
    for names, cells in pairwise(source.head[:8]):
        fields = dict(zip(map(key, names), cells, strict=False))
        if "utcoffsetseconds" in fields:
            if "locationid" in fields:
                raise InputError(Fault(source.name, *_SEVERAL))
            return _recording(_sunny_table(source), fields)
    return None


def _sunny_table(source: Source) -> Table:
    """Current, hourly and daily tables may stand one under another. The longest with sun is read."""
    starts = [found.start() for found in re.finditer(r'(?im)^[ "]*time\b', source.text)]
    blocks = [(start, source.text[start:end]) for start, end in pairwise([*starts, len(source.text)])]
    if len({text.partition("\n")[0] for _, text in blocks}) < 2:
        return source.table
    start, text = max(blocks, key=lambda block: (bool(_SUNNY.search(block[1][:5000])), block[1].count("\n")))
    return parse_table("\n" * source.text.count("\n", 0, start) + text, source.name, decimal=source.decimal)


def from_json(source: Source) -> Recording | None:
    places = source.document if isinstance(source.document, list) else [source.document]
    if not places or "utc_offset_seconds" not in places[0]:
        return None
    if len(places) > 1:
        raise InputError(Fault(source.name, *_SEVERAL))
    document = places[0]
    present = [part for part in ("hourly", "minutely_15", "daily") if part in document] or ["hourly"]
    part = max(present, key=lambda part: any(map(_SUNNY.search, document[part])))
    units = document.get(f"{part}_units", {})
    columns = {
        f"{name} ({units[name]})" if name in units else name: cells for name, cells in document[part].items()
    }
    return _recording(table_of(source.name, columns), {key(name): value for name, value in document.items()})


def _clocks_h(table: Table, zone_h: float) -> tuple[float, ...]:
    """For hourly values the service cuts the offset to whole hours, while the stamps stay on the hour."""
    on_the_hour = len(table.columns) and all(
        re.search(r"[ T]\d?\d:00(:00)?$", c) for c in table.columns[0][:4]
    )
    whole_h = float(math.trunc(zone_h))
    return (whole_h, zone_h) if on_the_hour and whole_h != zone_h else (zone_h,)


def _recording(table: Table, fields: Mapping[str, Any]) -> Recording:
    """One offset holds for the whole file: the one in force on the day of the download, summer's or not."""
    offset_s = number(fields["utcoffsetseconds"])
    zone_h = checked_zone_h(None if offset_s is None else offset_s / HOUR_S)
    sunny = [name for name in table.header if _SUNNY.search(name) and "terrestrial" not in name]
    instants = [name for name in sunny if "instant" in name.lower()]
    if instants and len(instants) < len(sunny):  # means and instants must not be mixed
        table = with_columns(
            table, {n: c for n, c in zip(table.header, table.columns, strict=True) if n not in instants}
        )
    return Recording(
        "Open-Meteo",
        table,
        number(fields.get("latitude")),
        number(fields.get("longitude")),
        number(fields.get("elevation")),
        local_zone_h=local_offset_h(fields.get("timezone")),
        zones_h=() if zone_h is None else _clocks_h(table, zone_h),
        timings=(Timing("middle" if instants == sunny else "end"),),
    )
