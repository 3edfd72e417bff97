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

    place: str | None = None
    """A town, as `"Kisumu, KE"`, `"Birmingham, AL, US"` or a name alone. It gives the coordinates, the time
    zone and a first estimate of the weather. Any other key wins over it."""
    weather: str | tuple[str, ...] | None = None
    """A weather file, or `pvlib:NAME` for a year that pvlib ships. A list of files or a folder gives several
    years."""
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    """In degrees. South is negative. Default: the weather file's."""
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    """In degrees. West is negative. Default: the weather file's."""
    altitude_m: Annotated[float, Field(ge=-500, le=9000)] | None = None
    """The height above sea level. Default: the weather file's."""
    utc_offset_h: UtcOffset | None = None
    """The time zone of the load, in standard time. Default: the weather file's."""

    ghi_kwh_m2_day: Annotated[tuple[DailySun, ...], Twelve] | None = None
    """The mean daily sun on level ground in each month (global horizontal irradiation)."""
    poa_kwh_m2_day: Annotated[tuple[DailySun, ...], Twelve] | None = None
    """The mean daily sun in the plane of the modules in each month."""
    cloud_cover: Annotated[tuple[Share, ...], Twelve] | None = None
    """The mean share of the sky that is clouded in each month, for a site with no data on the sun."""
    air_temperature_c: Annotated[tuple[Celsius, ...], Twelve] | None = None
    """The mean air temperature of each month. Default: the weather file's, or cautious values for the
    latitude."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Another number makes another synthetic year from the same monthly means."""

    tilt_deg: Annotated[float, Field(ge=0, le=90)] | None = None
    """The tilt of a fixed rack, or the pitch of the roof. Default: the best for the load."""
    azimuth_deg: Azimuth | tuple[Azimuth, Azimuth] | None = None
    """The direction that the modules face, where 180 is south. Two directions, as `[90, 270]`, are the two
    faces of a roof, and each gets half of the strings. Default: towards the equator."""
    roof: bool = False
    """Whether the modules go on a roof. With `tilt_deg` they lie flush on it. Without, the roof is flat and
    takes fixed racks."""
    existing_tilt_deg: Annotated[float, Field(ge=0, le=90)] | None = None
    """The tilt of an array that is already in place. Default: the new array's, or the latitude."""
    existing_azimuth_deg: Azimuth | None = None
    """The direction that an array already in place faces. Default: the new array's."""
    albedo: Share = 0.2
    """The share of the light that the ground reflects."""
    soiling_loss: Annotated[float, Field(ge=0, lt=1)] = 0.03
    """The share of the yield that is lost to dirt."""
    other_losses: Annotated[float, Field(ge=0, lt=1)] = 0.05
    """The share of the yield that is lost to mismatch, small shadows and modules under their nameplate."""
    horizon_deg: Annotated[tuple[Elevation, ...], Field(min_length=1, max_length=360), OneOrMore] | None = (
        None
    )
    """The height of the skyline. Give one value, or a list that is spaced evenly clockwise from north."""
    snow: Literal["cleared", "left"] = "cleared"
    """Whether snow is `cleared` from the modules at once, or `left` to slide off. Its loss is counted only
    where the weather gives its depth."""
    wind_cooling: bool = True
    """Whether the wind cools the modules, where the weather has wind speeds."""
    coldest_c: Celsius | None = None
    """The coldest air, which sizes the strings' voltage. Give the site's record if you know it. Default: 10 K
    under the weather's coldest hour, or the record near the site if that is colder."""
    hottest_c: Celsius | None = None
    """The hottest air, which rates the cables and the strings' lowest voltage. Default: the weather's hottest
    hour."""

    clock: float | str | None = None
    """The time zone of the file's time stamps: `5.5`, `"UTC"`, `"UTC+2"`, `"local"` or `"Europe/Paris"`. A
    named zone includes daylight saving."""
    label: Label | None = None
    """Where a time stamp lies in its interval. Use `middle` for readings at an instant."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year in the file's dates."""
    columns: dict[Quantity, str | int] | None = None
    """Which column holds what, by header or by position from 1, as in `{ ghi = "Sun", temperature = 3 }`. The
    quantities are `ghi`, `dni`, `dhi`, `bhi` (direct sun on level ground), `poa`, `pv`, `temperature`, `wind`
    and `snow`."""
    unit: str | None = None
    """The unit of the file's sun: `"W/m2"`, `"Wh/m2"`, `"kWh/m2"`, `"MJ/m2"`, `"J/cm2"` or `"kWh/m2/day"`.
    For PV output: `"kW/kWp"`, `"W/kWp"`, `"kW"`, `"W"`, `"kWh"` or `"Wh"`. Energy is for one row."""
    temperature_unit: Literal["C", "F", "K"] | None = None
    """The unit of the file's temperatures."""
    pv_kwp: Positive | None = None
    """The size of the array whose output the file gives."""
    mount: MountKind | None = None
    """The kind of mount on which the file's in-plane sun or PV output was measured. `tilt_deg` and
    `azimuth_deg` give its plane."""
    years: tuple[int, int] | None = None
    """The first and the last year to use, such as `[2015, 2020]`."""
    max_gap_h: Annotated[int, Field(ge=0, le=744)] = 72
    """The longest gap in the file that is filled."""
    encoding: str | None = None
    """The file's code page, such as `"cp1251"`."""
    decimal: Literal[".", ","] | None = None
    """The file's decimal mark."""
    sheet: str | int | None = None
    """The sheet of a workbook, by name or by position from 1."""

    @property
    def faces(self) -> int:
        return 2 if isinstance(self.azimuth_deg, tuple) else 1

    def one_azimuth_deg(self, default: float) -> float:
        """Of the plane for which sun is given."""
        if isinstance(self.azimuth_deg, tuple):
            raise DesignError(
                "Sun that is given for one plane cannot serve two roof faces. Give horizontal irradiance."
            )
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
