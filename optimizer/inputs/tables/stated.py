"""What a table says of itself in its headers, its titles or a column: a time zone, a height, a unit."""

import re
from collections.abc import Iterator
from itertools import zip_longest

from pvopt.inputs.tables.measures import METRES
from pvopt.inputs.tables.rows import is_stamp
from pvopt.inputs.tables.table import Table
from pvopt.inputs.tables.units import key, parse_unit, split_header
from pvopt.inputs.tables.zones import Zone, standard_offset_h, zone_in

HIGHEST_MAST_M = 200
# As `key` spells them. A "site time zone" or a "local time zone" is that of the place, not of the rows.
_ZONE_FIELDS = ("datatimezone", "timezone", "tz", "utcoffset", "timestandard", "zeitzone", "zonahoraria")
_ZONE_CLAUSE = re.compile(
    r"(?i)(?<![\w])(?<!local )(?:times?|time ?stamps?|dates?|hours)\b[^,;]{0,60}?\b(?:in|are) ([^,;]+)"
)
_TIME_HEADER = re.compile(r"time(?!zone)|date|hour|^hr|zeit|datum|fecha|^(utc|gmt)$")
_LENGTH = re.compile(
    r"(?<![\d.,])(\d{1,3}(?:[.,]\d+)?)[ _-]?((?i:met(?:er|re)s?|feet|ft|m))(?![a-z²]|IN|PH| ?/|[ _]s\b|\d)"
)
_BARE_HEIGHT = re.compile(r"(?i)(?:speed|spd|ws|wind|vel)[ _@]*([1-9]\d|[12]\d\d)(?![\d.]| ?min)")
_HEIGHT_NAME = (
    r"(wind|anemometer|sensor|mast|measure(ment|d)|measuring|hub|mess)*(height|hohe)(agl|aboveground)?"
)
_ALL_VALUES = re.compile(r"(all)?(the)?(units?|uom|values?|readings?|data|figures)(are)?(given)?")


def fields(table: Table) -> Iterator[tuple[str, str]]:
    """Each name in the titles with what may be its value: after a colon, in the next cell, or below."""
    for cells, below in zip_longest(table.titles, table.titles[1:], fillvalue=()):
        for at, cell in enumerate(cells):
            if found := re.fullmatch(r"([^:=]{1,80})[:=] *(.+)", cell[:200]):
                yield found[1], found[2].strip('"{} ')
            yield from ((cell, value) for value in (*cells[at + 1 : at + 2], *below[at : at + 1]) if value)


def _lines(table: Table) -> list[str]:
    return [", ".join(filter(None, cells))[:2000] for cells in table.titles]


def zone(table: Table) -> Zone | None:
    """That of the rows' times. The header of the times outranks the titles."""
    for header in _time_headers(table):
        if (found := zone_in(header)) is not None or re.search(r"(?i)local|(?<![a-z])lst\b", header):
            return found
    for field, value in fields(table):
        if key(field) == "utcoffsetseconds" and re.fullmatch(r"-?\d{1,5}", value):
            return int(value) / 3600
    for name in _ZONE_FIELDS:
        at = table.find(name)
        texts = [value for field, value in fields(table) if key(field) == name]
        if at is not None and (found_in_rows := _zones(set(table.columns[at]))):
            return min(found_in_rows, key=standard_offset_h)  # winter's, where summer time is among them
        if found_in_titles := _zones(texts):
            return found_in_titles[0]
    clauses = (found[1] for line in _lines(table) for found in _ZONE_CLAUSE.finditer(line))
    return next((each for each in map(zone_in, clauses) if each is not None), None)


def _zones(texts: set[str] | list[str]) -> list[Zone]:
    return [each for text in texts if (each := zone_in(text, bare=True)) is not None]


def _time_headers(table: Table) -> Iterator[str]:
    """Up to the first column with a time of day: a later one may give the same moments on another clock."""
    for header, cells in zip(table.header, table.columns, strict=True):
        first = cells[0] if cells else ""
        if is_stamp(first) or _TIME_HEADER.search(key(header)):
            yield header
            if ":" in first:
                return


def height_in(header: str) -> float | None:
    """The metres in "WS50M", "Speed at 100 ft" or "wind_speed_80"."""
    if found := _LENGTH.search(header):
        return _metres(found[1], found[2]) or None
    return float(found[1]) if (found := _BARE_HEIGHT.search(header)) else None


def without_height(header: str) -> str:
    bare = _LENGTH.sub("", header)
    if bare == header and (found := _BARE_HEIGHT.search(header)):
        bare = header[: found.start(1)] + header[found.end(1) :]
    return bare if bare == header else re.sub(r"(?i)(?<![a-z])(at|agl|height)(?![a-z])", "", bare)


def height_m(table: Table, column: int) -> float | None:
    """Above the ground, of the wind in that column."""
    if found := height_in(table.header[column]):
        return found
    alike = [(name, cells[0]) for name, cells in zip(table.header, table.columns, strict=True) if cells]
    for name, value in (*alike, *fields(table)):
        stem, unit = split_header(name)
        figure = re.match(r"(\d{1,3}(?:[.,]\d+)?)(?![\d/:-]) ?(ft|feet)?", value)
        named = figure and re.fullmatch(_HEIGHT_NAME, stem) and _metres(figure[1], figure[2] or unit)
        if named and named <= HIGHEST_MAST_M:  # a greater height is the site's, above the sea
            return named
    for line in _lines(table):
        said = re.search(
            r"(?i)(?:wind|speed|measured|anemometer|mast)[^,;]{0,30}?\b(?:at|height)\b(.{1,20})", line
        )
        if said and not re.search(r"(?i)sea level|a\.?s\.?l", line) and (found := height_in(said[1])):
            return found
    return 2.0 if any("NSRDB" in line.upper() for line in _lines(table)) else None  # its source is MERRA-2


def _metres(figure: str, unit: str) -> float:
    return float(figure.replace(",", ".")) * METRES.get(parse_unit(unit) or "", 1)


def unit_texts(table: Table, column: int) -> Iterator[str]:
    """What a title or a column may give as its unit: "Unit: kWh", "Wind speed in knots"."""
    stem = split_header(table.header[column])[0]
    said = [(name, value) for name, value in fields(table) if re.search(r"(?i)unit|uom", name)]
    for at, (name, cells) in enumerate(zip(table.header, table.columns, strict=True)):
        beside = abs(at - column) == 1 or not _ALL_VALUES.fullmatch(key(name))
        if beside and re.search(r"(?i)unit|uom", name) and len(set(cells)) == 1:
            said.append((name, cells[0]))
    for line in _lines(table):
        said += re.findall(r"([^,;:]{1,80}) (?:in|is in) ([^,;()]{1,20})", line)
        said += re.findall(r"([^,;:]{1,80}) [(\[]([^,;()\[\]]{1,20})[)\]]", line)
    for name, value in said:
        subject = key(name).removesuffix("s").removesuffix("unit")
        own = min(len(stem), len(subject)) > 2 and (stem in subject or subject in stem)
        if own or _ALL_VALUES.fullmatch(key(name)):
            yield value.strip(" .")
