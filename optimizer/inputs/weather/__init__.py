"""The [site] table and its weather file in, a Weather out."""

from pathlib import Path

import pvlib

from pvopt.errors import Fault, InputError
from pvopt.models.records import HOURS
from pvopt.models.site import Site, Weather


def weather_path(site: Site, folder: Path) -> Path | None:
    """The file that `site.weather` names; "pvlib:NAME" is one that pvlib ships."""
    if site.weather is None:
        return None
    if site.weather.startswith("pvlib:"):
        return Path(pvlib.__file__).parent / "data" / site.weather.removeprefix("pvlib:")
    return folder / site.weather


def load_weather(site: Site, folder: Path) -> Weather:
    path = weather_path(site, folder)
    if path is None:
        from pvopt.models.synthetic import synthetic_weather

        zone = round((site.longitude or 0) / 15) if site.utc_offset_h is None else site.utc_offset_h
        return synthetic_weather(site, zone)
    if not path.is_file():
        raise InputError(Fault("site.weather", f'"{site.weather}" does not exist.'))
    if path.suffix.lower() == ".tm2":
        data, meta = pvlib.iotools.read_tmy2(path)
        data = data.assign(
            ghi=data.GHI, dni=data.DNI, dhi=data.DHI, temp_air=data.DryBulb / 10, wind_speed=data.Wspd / 10
        )
        name = "TMY2"
    elif path.suffix.lower() == ".epw":
        (data, meta), name = pvlib.iotools.read_epw(path), "EPW"
    else:
        (data, meta), name = pvlib.iotools.read_tmy3(path), "TMY3"
    if len(data) != HOURS:
        raise InputError(Fault(path.name, f"It has {len(data)} rows, not {HOURS}."))
    return Weather(
        latitude=meta["latitude"],
        longitude=meta["longitude"],
        utc_offset_h=meta["TZ"],
        altitude_m=meta["altitude"],
        air_c=data.temp_air.to_numpy(float),
        wind_m_s=data.wind_speed.to_numpy(float),
        ghi_w_m2=data.ghi.to_numpy(float),
        dni_w_m2=data.dni.to_numpy(float),
        dhi_w_m2=data.dhi.to_numpy(float),
        format=name,
    )
