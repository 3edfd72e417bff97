"""The site as the case describes it, and its weather."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from pvopt.models.equipment.products import MountKind
from pvopt.models.records import HOURS, DesignError, Floats, Positive, Record, Share

STANDARD_WIND_M = 10  # the height at which weather stations measure the wind
USUAL_SHEAR = 0.14  # the exponent of the power law over open ground
Twelve = Field(min_length=12, max_length=12)
OneOrMore = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
DailySun = Annotated[float, Field(ge=0, le=14)]
Celsius = Annotated[float, Field(ge=-70, le=60)]
UtcOffset = Annotated[float, Field(ge=-12, le=14)]
Elevation = Annotated[float, Field(ge=0, le=80)]
Azimuth = Annotated[float, Field(ge=0, le=360)]
Label = Literal["start", "middle", "end"]
# Global, direct normal, diffuse and direct irradiance on the level; in-plane irradiance; PV output; air.
Quantity = Literal["ghi", "dni", "dhi", "bhi", "poa", "pv", "temperature", "wind", "snow"]


class Site(Record):
    """The case's [site] table."""

    place: str | None = None  # a town's name; it fills in what the other keys leave open
    weather: str | tuple[str, ...] | None = None  # a file, a folder of them or a list
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    altitude_m: Annotated[float, Field(ge=-500, le=9000)] | None = None
    utc_offset_h: UtcOffset | None = None  # of the load's clock

    ghi_kwh_m2_day: Annotated[tuple[DailySun, ...], Twelve] | None = None
    poa_kwh_m2_day: Annotated[tuple[DailySun, ...], Twelve] | None = None
    cloud_cover: Annotated[tuple[Share, ...], Twelve] | None = None  # for a site with no sun data
    air_temperature_c: Annotated[tuple[Celsius, ...], Twelve] | None = None
    seed: Annotated[int, Field(ge=0)] = 0  # of the synthetic year

    tilt_deg: Annotated[float, Field(ge=0, le=90)] | None = None  # default: found for the load
    # 180 is south; default: the equator. Two are the faces of a roof.
    azimuth_deg: Azimuth | tuple[Azimuth, Azimuth] | None = None
    roof: bool = False
    existing_tilt_deg: Annotated[float, Field(ge=0, le=90)] | None = None  # of an array that is in place
    existing_azimuth_deg: Azimuth | None = None
    albedo: Share = 0.2
    soiling_loss: Annotated[float, Field(ge=0, lt=1)] = 0.03
    other_losses: Annotated[float, Field(ge=0, lt=1)] = 0.05  # mismatch, shade, nameplate
    horizon_deg: Annotated[tuple[Elevation, ...], Field(min_length=1, max_length=360), OneOrMore] | None = (
        None
    )
    snow: Literal["cleared", "left"] = "cleared"
    wind_cooling: bool = True  # of the modules, where the weather has wind
    coldest_c: Celsius | None = None  # default: from the weather
    hottest_c: Celsius | None = None

    # How to read the weather file, where it does not say or says wrong.
    clock: float | str | None = None  # of its stamps: hours from UTC, "UTC", "local" or "Europe/Paris"
    label: Label | None = None  # where a stamp lies in its interval; "middle" for instants
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    columns: dict[Quantity, str | int] | None = None  # a name, or a position from 1
    unit: str | None = None  # of its irradiance or PV output
    temperature_unit: Literal["C", "F", "K"] | None = None
    pv_kwp: Positive | None = None  # the array behind its PV output
    mount: MountKind | None = None  # behind its in-plane irradiance or PV output
    years: tuple[int, int] | None = None  # the first and the last to use
    max_gap_h: Annotated[int, Field(ge=0, le=744)] = 72  # the longest gap that is filled
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | int | None = None

    @property
    def faces(self) -> int:
        return 2 if isinstance(self.azimuth_deg, tuple) else 1

    def one_azimuth_deg(self, default: float) -> float:
        """Of the plane for which sun is given."""
        if isinstance(self.azimuth_deg, tuple):
            raise DesignError("Sun that is given for one plane cannot serve two faces. Give it on the level.")
        return default if self.azimuth_deg is None else self.azimuth_deg

    @property
    def is_roof(self) -> bool:
        return self.roof or self.faces == 2


@dataclass(frozen=True)
class Orientation:
    """How a mount holds its modules: one tilt, or twelve for a mount that is re-tilted."""

    kind: MountKind
    tilts_deg: tuple[float, ...]
    azimuth_deg: float
    ground_cover: float = 0  # module area over ground area, among rows that shade one another
    other_azimuth_deg: float | None = None  # of a second face, which has half of the strings

    @property
    def faces(self) -> tuple["Orientation", ...]:
        if self.other_azimuth_deg is None:
            return (self,)
        azimuths_deg = self.azimuth_deg, self.other_azimuth_deg
        return tuple(replace(self, azimuth_deg=each, other_azimuth_deg=None) for each in azimuths_deg)

    @property
    def tracked(self) -> bool:
        return self.kind.endswith("_axis")


@dataclass(frozen=True, eq=False)
class Weather:
    """Whole 365-day years of hourly means. Index 0 is 00:00-01:00 on 1 January, local standard time.

    The sun is given in one of three ways: the three irradiance components; irradiance on `plane`; or the
    output of an array on `plane`. The last two fix the mount.
    """

    latitude: float
    longitude: float
    utc_offset_h: float
    air_c: Floats
    altitude_m: float = 0
    wind_m_s: Floats | None = None
    wind_height_m: float | None = None  # where the file states it
    calm: bool = False  # the file's column of wind holds nothing but zeros or blanks
    snow_cm: Floats | None = None  # on the ground
    ghi_w_m2: Floats | None = None
    dni_w_m2: Floats | None = None
    dhi_w_m2: Floats | None = None
    plane: Orientation | None = None
    poa_w_m2: Floats | None = None
    pv_kw_per_kwp: Floats | None = None  # with the array's own losses already in it
    sun_offset_h: float = 0.5  # when in each hour the sun's position is taken
    year_labels: tuple[str, ...] = ("typical",)
    format: str = ""
    clock: str = ""  # how the file's time stamps were understood
    synthetic: bool = False
    located: bool = True  # False: PV output of an unknown place, and the coordinates only stand in
    longitude_known: bool = True  # False: the middle of the time zone stands in
    place: str | None = None  # the town that the case names
    estimated: bool = False  # the sun comes from world maps, for want of any data of the site's own
    record_cold_c: float | None = None  # of the air near the site
    notes: tuple[str, ...] = ()  # what was assumed or filled
    warnings: tuple[str, ...] = ()  # what looks wrong

    @property
    def years(self) -> int:
        return len(self.air_c) // HOURS

    def wind_at(self, height_m: float | None) -> Floats | None:
        """Carried to another height over open ground. None stands for the standard height."""
        ratio = (height_m or STANDARD_WIND_M) / (self.wind_height_m or STANDARD_WIND_M)
        return None if self.wind_m_s is None else self.wind_m_s * ratio**USUAL_SHEAR
