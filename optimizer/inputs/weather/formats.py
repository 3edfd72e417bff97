"""Which format a file is in, judged by its content and never by its name."""

from collections.abc import Callable
from zoneinfo import ZoneInfo

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables import stated
from pvopt.inputs.weather import epw, nasa, ninja, nrel, openmeteo, pvgis, tmy2
from pvopt.inputs.weather.records import Recording
from pvopt.inputs.weather.source import Source

Reader = Callable[[Source], Recording | None]  # None: the file is of another format
_JSON: tuple[Reader, ...] = (pvgis.from_json, nasa.from_json, openmeteo.from_json, ninja.from_json)
_TEXT: tuple[Reader, ...] = (
    *(tmy2.read, epw.read, nasa.read, ninja.read, pvgis.read, openmeteo.read),
    *(nrel.read_pvwatts, nrel.read_tmy3, nrel.read_sam),
)


def recognise(source: Source) -> Recording:
    if source.document is not None:
        return _from_json(source)
    if source.text.lstrip()[:1] == "<":
        remedy = "Download the data itself, as CSV, EPW or JSON."
        raise InputError(Fault(source.name, "This is a web page or XML, not a weather file.", remedy))
    found = next(filter(None, (read(source) for read in _TEXT)), None)
    return found or _plain(source)


def _from_json(source: Source) -> Recording:
    remedy = "Download it again, from PVGIS, NASA POWER, Open-Meteo or renewables.ninja; or use CSV."
    try:
        found = next(filter(None, (read(source) for read in _JSON)), None)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:  # any part may be of any shape
        problem = f"Part of the JSON is missing or damaged ({str(error)[:100].splitlines()[0]})."
        raise InputError(Fault(source.name, problem, remedy)) from None
    if found is None:
        raise InputError(Fault(source.name, "This JSON holds no weather that pvopt knows.", remedy))
    return found


def _plain(source: Source) -> Recording:
    """Any table with named columns. A header such as "time (UTC+2)", or a title, states its zone."""
    table, zone = source.table, stated.zone(source.table)
    if zone is None or isinstance(zone, ZoneInfo):
        return Recording("table", table, named_zone=zone)
    return Recording("table", table, zones_h=(zone,), local_zone_h=zone or None)
