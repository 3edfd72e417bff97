"""The [site] table checked as a whole, before any file is opened."""

from collections.abc import Iterator

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables.zones import parse_zone
from pvopt.inputs.weather import units
from pvopt.models.sun.site import Site
from pvopt.models.sun.synthetic import SOURCES

FILE_KEYS = (
    *("clock", "label", "date_order", "columns", "unit", "temperature_unit", "pv_kwp", "mount", "years"),
    *("encoding", "decimal", "sheet"),
)
SUN_KEYS = ("weather", *SOURCES)  # each is a source of sun
WEATHER_KEYS = (*SUN_KEYS, "air_temperature_c", *FILE_KEYS, "max_gap_h")  # all that describes one source
LOCATION_KEYS = ("place", "latitude", "longitude", "altitude_m", "utc_offset_h", "coldest_c", "hottest_c")


def weather_names(site: Site) -> tuple[str, ...]:
    return (site.weather,) if isinstance(site.weather, str) else site.weather or ()


def check_site(site: Site) -> None:
    if faults := [*_source_faults(site), *_value_faults(site)]:
        raise InputError(*faults)


def _source_faults(site: Site) -> Iterator[Fault]:
    given = [key for key in SUN_KEYS if getattr(site, key) is not None]
    if not given and site.place is None:
        remedy = (
            'Set place = "TOWN" for a first estimate, or weather = "FILE" (`pvopt weather` downloads one), '
            "or give latitude, longitude and twelve values of ghi_kwh_m2_day, poa_kwh_m2_day or cloud_cover."
        )
        yield Fault("site", "The case gives no sunshine data for the site.", remedy)
    elif len(given) > 1:
        yield Fault(
            "site",
            f"The case gives more than one source of sunshine data: {' and '.join(given)}.",
            "Keep only one of them.",
        )
    elif site.weather is None:
        if site.latitude is None and site.place is None:
            remedy = "Give it in degrees; south is negative."
            yield Fault("site.latitude", f"The latitude is missing, and {given[0]} needs it.", remedy)
        for key in FILE_KEYS:
            if getattr(site, key) is not None:
                yield Fault(
                    f"site.{key}",
                    "This key describes a weather file, but site.weather names none.",
                    "Remove it.",
                )


def _value_faults(site: Site) -> Iterator[Fault]:
    if site.weather is not None and not all(name.strip() for name in weather_names(site) or [""]):
        yield Fault("site.weather", "The file name is empty.", "Name a weather file.")
    if site.coldest_c is not None and site.hottest_c is not None and site.coldest_c > site.hottest_c:
        yield Fault(
            "site.coldest_c", f"{site.coldest_c:g} is above hottest_c, {site.hottest_c:g}.", "Swap them."
        )
    if site.years and site.years[0] > site.years[1]:
        yield Fault(
            "site.years", f"{list(site.years)} runs backwards.", "Give the first year, then the last."
        )
    if site.clock not in (None, "local") and parse_zone(site.clock) is None:
        remedy = 'Give hours from UTC (-12 to 14), "UTC", "local", or a zone such as "Europe/Paris".'
        yield Fault("site.clock", f'"{site.clock}" is not a time zone.', remedy)
    if site.unit is not None and not (units.sun_unit(site.unit) or units.output_unit(site.unit)):
        remedy = f"Use one of {units.SUN_EXAMPLES}; for PV output, {units.OUTPUT_EXAMPLES}."
        yield Fault("site.unit", f'"{site.unit}" is not a unit of irradiance or PV output.', remedy)
    if site.mount in ("seasonal", "monthly"):
        remedy = "Give horizontal irradiance to use such a mount."
        yield Fault(
            "site.mount",
            f'A "{site.mount}" mount changes its tilt during the year, so a file '
            "for one tilt cannot describe it.",
            remedy,
        )
