"""`pvopt weather`: download weather, a year to a file."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from pvopt.errors import Fault, InputError

if TYPE_CHECKING:
    from pvopt.models.sun.site import Weather


@click.command()
@click.option("--lat", "latitude", type=float, help="Latitude in degrees; south is negative.")
@click.option("--lon", "longitude", type=float, help="Longitude in degrees; west is negative.")
@click.option("--place", metavar="NAME", help='A town, such as "Kisumu, KE", in place of the coordinates.')
@click.option(
    "--source",
    type=click.Choice(["pvgis", "nasa"], case_sensitive=False),
    default="pvgis",
    show_default=True,
    help="PVGIS's typical year, or one real year from NASA POWER.",
)
@click.option(
    "--year", type=int, help="The year to download from NASA POWER.  [default: the last complete year]"
)
@click.option("--years", metavar="FIRST-LAST", help="Real years from NASA POWER, saved in one folder.")
@click.option("--out", type=click.Path(path_type=Path), help="The file to write, or a folder for it.")
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
@click.option(
    "--timeout", type=float, default=60, show_default=True, help="Seconds to wait for each attempt."
)
@click.option(
    "--retries",
    type=click.IntRange(0, 10),
    default=3,
    show_default=True,
    help="How many times to retry a failed download.",
)
@click.option(
    "--url", envvar="PVOPT_WEATHER_URL", show_envvar=True, help="A mirror's address, without a path."
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
def weather(
    latitude: float | None,
    longitude: float | None,
    place: str | None,
    source: str,
    year: int | None,
    years: str | None,
    out: Path | None,
    force: bool,
    timeout: float,
    retries: int,
    url: str | None,
    as_json: bool,
) -> None:
    """Download hourly weather for a site."""
    from pvopt.inputs.weather.download import Patience, default_name, download_weather, download_years

    latitude, longitude = _coordinates(latitude, longitude, place)
    patience = Patience(timeout, retries)
    if years:
        asked = click.get_current_context().get_parameter_source("source") is not ParameterSource.DEFAULT
        if year or (asked and source != "nasa"):
            raise InputError(
                Fault(
                    "--years",
                    "This option always downloads a range of years from NASA POWER.",
                    "Remove --year and --source.",
                )
            )
        path = out or Path(f"nasa_{latitude:.3f}_{longitude:.3f}")
        found = download_years(
            latitude, longitude, path, years, overwrite=force, base_url=url, patience=patience
        )
        return _show(path, found, as_json)
    out = out or Path()
    path = (
        out / default_name(latitude, longitude, source, year) if os.path.isdir(out) or not out.suffix else out
    )
    found = download_weather(
        latitude, longitude, path, source=source, year=year, overwrite=force, base_url=url, patience=patience
    )
    return _show(path, found, as_json)


def _coordinates(latitude: float | None, longitude: float | None, place: str | None) -> tuple[float, float]:
    from pvopt.inputs.places.towns import find_town

    if latitude is not None and longitude is not None:
        return latitude, longitude
    if place is None or latitude is not None or longitude is not None:
        raise InputError(
            Fault(
                "--lat",
                "The site's location is missing or incomplete.",
                "Give both --lat and --lon, or --place.",
            )
        )
    town = find_town(place, "--place")
    click.echo(town.sentence, err=True)
    return town.latitude, town.longitude


def _show(path: Path, found: "Weather", as_json: bool) -> None:
    ghi_kwh_m2 = None if found.ghi_w_m2 is None else float(found.ghi_w_m2.sum()) / 1000 / found.years
    if as_json:
        years = list(found.year_labels)
        summary = {"file": str(path), "format": found.format, "years": years, "ghi_kwh_m2": ghi_kwh_m2}
        click.echo(json.dumps(summary | {"notes": list(found.notes), "warnings": list(found.warnings)}))
        return
    click.echo(
        f"Saved {path}: {found.format}" + (f", GHI {ghi_kwh_m2:,.0f} kWh/m² a year." if ghi_kwh_m2 else ".")
    )
    for warning in found.warnings:
        click.echo(f"Warning: {warning}", err=True)
    click.echo("To use it, put this under [site] in a case in the same folder:")
    click.echo(f"weather = {json.dumps(path.name, ensure_ascii=False)}")
