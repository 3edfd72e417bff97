"""The site's coordinates, zone and plane: from the case's keys, else the file, else the case's town."""

from typing import NamedTuple

from pvlib.location import lookup_altitude

from pvopt.errors import Fault, InputError
from pvopt.inputs.places.geography import FAR_KM, distance_km
from pvopt.inputs.places.towns import find_town
from pvopt.inputs.weather import zones
from pvopt.inputs.weather.records import Plane, Recording, Remarks, Series
from pvopt.models.sun.site import Orientation, Site
from pvopt.models.sun.sunpath import equator_azimuth_deg
from pvopt.models.sun.yields import WITHOUT_TILT

NEAR_DEG = 2  # of longitude, within which a town's time zone is the site's
_RANGES = {"latitude": (-90, 90), "longitude": (-180, 180)}


class Place(NamedTuple):
    latitude: float | None
    longitude: float | None
    altitude_m: float


def find_place(recording: Recording, site: Site, needed: tuple[str, ...], remarks: Remarks) -> Place:
    """Raises InputError where a coordinate in `needed` is given by neither."""
    name, longitude = recording.table.name, recording.longitude
    in_file = {
        "latitude": recording.latitude,
        "longitude": longitude - 360 if longitude is not None and 180 < longitude <= 360 else longitude,
    }
    found = {key: in_file[key] if getattr(site, key) is None else getattr(site, key) for key in in_file}
    town = None if site.place is None else find_town(site.place)
    if town:
        found = {key: getattr(town, key) if value is None else value for key, value in found.items()}
    faults = []
    for key, value in found.items():
        remedy = f"Set site.{key} in degrees; {'south' if key == 'latitude' else 'west'} is negative."
        if value is None and key in needed:
            faults.append(Fault(name, f"The file gives no {key} that can be read.", remedy))
        elif value is not None and not _RANGES[key][0] <= value <= _RANGES[key][1]:
            faults.append(Fault(name, f"The file's {key}, {value:g}, is not on Earth.", remedy))
    if faults:
        raise InputError(*faults)
    if (km := _distance_km(*in_file.values(), *found.values())) > FAR_KM:
        remarks.warnings.append(
            f"{name} is for {in_file['latitude']:g}, {in_file['longitude']:g}, which is {km:,.0f} km from "
            "site.latitude and site.longitude. The sun's position is calculated from the case's coordinates."
        )
    altitude_m = recording.altitude_m if site.altitude_m is None else site.altitude_m
    if altitude_m is None:
        altitude_m = lookup_altitude(*found.values()) if town else 0.0
    return Place(found["latitude"], found["longitude"], altitude_m if -500 <= altitude_m <= 9000 else 0.0)


def _distance_km(*coordinates: float | None) -> float:
    known = [value for value in coordinates if value is not None]
    return float(distance_km(*known)) if len(known) == 4 else 0


def load_zone_h(site: Site, longitude: float | None, file_zone_h: float | None, remarks: Remarks) -> float:
    """The load's clock: the case's, else its town's, else the file's local one, else the longitude's."""
    if site.utc_offset_h is not None:
        if longitude is not None and not zones.suits(site.utc_offset_h, longitude):
            remarks.warnings.append(
                f"site.utc_offset_h = {site.utc_offset_h:g} is far from local time at longitude "
                f"{longitude:g}. Check both signs: west is negative."
            )
        return site.utc_offset_h
    if site.place is not None and longitude is not None:
        town = find_town(site.place)
        if (
            abs(town.longitude - longitude) < NEAR_DEG
            and (zone_h := zones.local_offset_h(town.zone)) is not None
        ):
            return zone_h
    if file_zone_h is not None and (longitude is None or zones.suits(file_zone_h, longitude)):
        return file_zone_h
    if longitude is None:
        return 0.0
    zone_h = zones.nearest_zone_h(longitude)
    remarks.notes.append(
        f"The load's clock is assumed to be {zones.zone_name(zone_h)}, the zone nearest the longitude. "
        "Set site.utc_offset_h if the site's time zone is different."
    )
    return zone_h


def find_plane(series: Series, site: Site, latitude: float | None, remarks: Remarks) -> Orientation:
    """The plane of a file that has no horizontal irradiance."""
    stated = series.recording.plane or Plane()
    what = "PV output" if series.lead == "pv" else "in-plane irradiance"
    kind = site.mount or stated.kind
    if kind is None:
        remedy = 'Set site.mount to "vertical_axis", "tilted_axis", "horizontal_axis" or "dual_axis".'
        raise InputError(
            Fault(
                series.name,
                f"The file's {what} is for a tracker, but the file does not say which kind.",
                remedy,
            )
        )
    asked_deg = site.one_azimuth_deg(equator_azimuth_deg(latitude or 0))
    _refuse_other_angles(series.name, what, stated, site)
    tilt_deg = 0.0 if kind in WITHOUT_TILT else site.tilt_deg if stated.tilt_deg is None else stated.tilt_deg
    if tilt_deg is None and series.lead != "pv":
        raise InputError(Fault(series.name, f"The file gives no tilt for its {what}.", "Set site.tilt_deg."))
    azimuth_deg = asked_deg if stated.azimuth_deg is None else stated.azimuth_deg % 360
    angles = "" if kind in WITHOUT_TILT else f" at {tilt_deg or 0:g}°, facing {azimuth_deg:g}°"
    if tilt_deg is None:
        tilt_deg, angles = (
            float(round(abs(latitude or 0))),
            ", at an unknown tilt (you can state it in site.tilt_deg)",
        )
    remarks.notes.append(
        f"{series.name} gives {what}, which fixes the mount: {kind.replace('_', '-')}{angles}. "
        "To let pvopt choose the mount, use a file with horizontal irradiance."
    )
    return Orientation(kind, (tilt_deg,), azimuth_deg)


def _refuse_other_angles(name: str, what: str, stated: Plane, site: Site) -> None:
    faults = []
    if stated.tilt_deg is not None and not 0 <= stated.tilt_deg <= 90:
        faults.append(
            Fault(
                name,
                f"The file's tilt, {stated.tilt_deg:g}°, is not from 0 to 90°.",
                "Correct the tilt in the file's header.",
            )
        )
    for key in ("tilt_deg", "azimuth_deg"):
        asked, given = getattr(site, key), getattr(stated, key)
        if asked is not None and given is not None and abs((asked - given + 180) % 360 - 180) > 0.5:
            problem = (
                f"The case asks for {asked:g}°, but the {what} in {name} is valid only for {given % 360:g}°."
            )
            faults.append(
                Fault(f"site.{key}", problem, "Remove this key, or use a file with horizontal irradiance.")
            )
    if faults:
        raise InputError(*faults)
