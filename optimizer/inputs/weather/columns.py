"""Which of a table's columns hold the sun, the air temperature, the wind and the snow."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from pvopt.errors import Fault, InputError, did_you_mean
from pvopt.inputs.tables import stated
from pvopt.inputs.tables.measures import speed_factor
from pvopt.inputs.tables.table import Table, quoted
from pvopt.inputs.tables.units import key
from pvopt.inputs.weather import units
from pvopt.models.sun.site import STANDARD_WIND_M, Quantity, Site

# As `key` spells them, the surest first.
_NAMES: dict[Quantity, str] = {
    "ghi": """ghi gh allskysfcswdwn shortwaveradiation shortwaveradiationinstant shortwaveradiationsum
        globalhorizontalirradiance globalhorizontalradiation globalhorizontalirradiation globalhorizontal
        globhor gglobhor radiationsurface swgdn ssrd rsds hhm globalirradiance globalradiation global
        globalsolarradiation globalstrahlung solarirradiance solarradiation solarrad irradiance irradiation
        insolation radiation peaksunhours""",
    "dni": """dni dn gbn bni allskysfcswdni directnormalirradiance directnormalirradianceinstant
        directnormalradiation directnormal beamnormal beamirradiance beam""",
    "dhi": """dhi df gdh dif allskysfcswdiff diffuseradiation diffuseradiationinstant diffhor
        diffusehorizontalirradiance diffusehorizontalradiation diffusehorizontal diffuseirradiance diffuse""",
    "bhi": "bhi gbh ebh directradiation directradiationinstant beamhor beamhorizontal directhorizontal",
    "poa": """poa gi poaglobal poairradiance planeofarrayirradiance planeofarray gti globaltiltedirradiance
        globaltiltedirradianceinstant globinc inplaneirradiance inplane tiltedirradiance him hioptm""",
    "pv": "pv ppv1k ppv pvoutput pvpower pvout pvyield dcarrayoutput acsystemoutput electricity output",
    "temperature": """tempair airtemperature airtemp ambienttemperature ambienttemp tamb t2m temperature2m
        temperature2mmean drybulb drybulbtemperature tdry tair ta temperature temp temperatur temperatura
        meantemperature tavg tmean tempout outdoortemperature outsidetemperature outdoortemp
        outsidetemp airtc airtcavg air ambient""",
    "wind": "windspeed windspeedmean ws wspd windvel wind",
    "snow": "snowdepth snow",
}
_IS_UNIT: dict[Quantity, Callable[[str], object]] = {
    "pv": units.output_unit,
    "temperature": units.temperature_unit,
    "wind": speed_factor,
    "snow": units.depth_factor,
}
# Each set is enough to size an array. Those that leave the mount free come first.
_ENOUGH: tuple[tuple[Quantity, ...], ...] = (("ghi",), ("dhi", "dni"), ("dhi", "bhi"), ("poa",), ("pv",))
HORIZONTAL: tuple[Quantity, ...] = ("ghi", "dhi", "dni", "bhi")
AIR: tuple[Quantity, ...] = ("temperature", "wind", "snow")
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")


class Column(NamedTuple):
    at: int
    unit: str  # "" where the table states none


def find_columns(table: Table, site: Site) -> dict[Quantity, Column]:
    """The columns to read, the sun's first. A column that the case names outranks any found by its header."""
    named = _named_columns(table, site)
    taken = {column.at for column in named.values()}
    matches = {quantity: _matches(table, quantity, taken) for quantity in _NAMES}
    present = {quantity for quantity, found in matches.items() if found} | set(named)
    wanted = _sun_quantities(table, present, set(named)) + [each for each in AIR if each in present]
    faults = [
        _rivals(table, quantity, matches[quantity])
        for quantity in wanted
        if quantity not in named and len(matches[quantity]) > 1 and quantity not in ("wind", "snow")
    ]
    if faults:
        raise InputError(*faults)
    return {quantity: named.get(quantity) or matches[quantity][0] for quantity in wanted}


def _sun_quantities(table: Table, present: set[Quantity], named: set[Quantity]) -> list[Quantity]:
    for quantity in ("pv", "poa"):
        if quantity in named and not named.intersection(HORIZONTAL):
            return [quantity]
    enough = next((each for each in _ENOUGH if present.issuperset(each)), None)
    if enough is None:
        listed = ", ".join(quoted(table.label(at)) for at in range(min(len(table.header), 12)))
        raise InputError(
            Fault(
                table.name,
                "The file has no irradiance: it needs a column of GHI, DNI with DHI, in-plane irradiance or "
                f"PV output. Its columns include {listed}.",
                'Download it again with solar radiation, or name the column: site.columns = { ghi = "NAME" '
                "} (use poa or pv in place of ghi for in-plane irradiance or PV output). A column's "
                "position, counting from 1, can stand in for its name.",
            )
        )
    return [each for each in HORIZONTAL if each in present] if enough[0] in HORIZONTAL else list(enough)


def _named_columns(table: Table, site: Site) -> dict[Quantity, Column]:
    named, faults = {}, []
    for quantity, name in (site.columns or {}).items():
        at = name - 1 if isinstance(name, int) else table.find(name)
        if at is None:
            at = next((i for i, text in enumerate(table.header) if _bare(text) == key(str(name))), None)
        if at is None or not 0 <= at < len(table.header):
            remedy = did_you_mean(str(name), table.header) or f"The file has {len(table.header)} columns."
            faults.append(Fault(f"site.columns.{quantity}", f'{table.name} has no column "{name}".', remedy))
        else:
            named[quantity] = Column(at, stated_unit(table, at, quantity))
    if faults:
        raise InputError(*faults)
    return named


def _matches(table: Table, quantity: Quantity, taken: set[int]) -> list[Column]:
    """The columns that bear the surest name present; one with a remark in brackets only as a last resort."""
    names = _NAMES[quantity].split()
    ranks = {}
    for at, whole in enumerate(table.header):
        header = stated.without_height(whole) if quantity == "wind" else whole
        unit = _unit_among(_unit_places(header), quantity)
        plain = key(header).removesuffix(key(unit))
        spellings = (plain, plain.removesuffix("in") if unit else plain, _bare(header))
        found = [(names.index(name), name != plain) for name in spellings if name in names]
        if found and at not in taken and any(table.columns[at]):
            ranks[Column(at, stated_unit(table, at, quantity))] = min(found)
    surest = [column for column, rank in ranks.items() if rank == min(ranks.values())]
    return sorted(surest, key=lambda column: _off_standard(table.header[column.at]))


def _off_standard(header: str) -> float:
    """Of winds at several heights, the one nearest the standard height is read."""
    return abs(math.log((stated.height_in(header) or STANDARD_WIND_M) / STANDARD_WIND_M))


def _bare(header: str) -> str:
    return key(_BRACKETS.sub("", header))


def stated_unit(table: Table, at: int, quantity: Quantity) -> str:
    """In the header, else beside the numbers, else in the titles."""
    places = (*_unit_places(table.header[at]), table.unit(at), *stated.unit_texts(table, at))
    return _unit_among(places, quantity)


def _unit_among(texts: Iterable[str], quantity: Quantity) -> str:
    return next(filter(_IS_UNIT.get(quantity, units.sun_unit), texts), "")


def _unit_places(header: str) -> Iterator[str]:
    """What stands in brackets, then the header's last words, then a speed's unit anywhere."""
    header = header[:200]
    yield from (inside[1:-1] for inside in reversed(_BRACKETS.findall(header)))
    yield from (header[gap.end() :] for gap in re.finditer(r"[\s_,:]+", header))
    yield from re.findall(r"(?i)\b(?:k?m/[sh]|mph|kph|knots)\b", header.replace("_", " "))  # before a height


def _rivals(table: Table, quantity: Quantity, found: list[Column]) -> Fault:
    listed = " and ".join(f"{column.at + 1} ({table.label(column.at)})" for column in found)
    remedy = f"Choose one: site.columns = {{ {quantity} = {found[0].at + 1} }}."
    return Fault(table.name, f"Columns {listed} may each be the {quantity} column.", remedy)
