"""What passes between the steps of reading a weather file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from pvopt.inputs.tables.dates import DateOrder
from pvopt.inputs.tables.table import Table
from pvopt.models.equipment.products import MountKind
from pvopt.models.records import Floats, Ints
from pvopt.models.sun.site import Label, Quantity, Weather

HOUR_S = 3600
DAY_S = 24 * HOUR_S
MONTH_S = 30 * DAY_S  # the step of monthly values, whatever a month's length
Flags = NDArray[np.bool_]
Values = dict[Quantity, Floats]


class Timing(NamedTuple):
    """Where a stamp lies in the interval of its values, once `shift_h` is added to it."""

    label: Label
    shift_h: float = 0


class Plane(NamedTuple):
    """As much as a file says of the array that it describes."""

    kind: MountKind | None = "fixed"  # None: a tracker of a kind not stated
    tilt_deg: float | None = None
    azimuth_deg: float | None = None


@dataclass(frozen=True, eq=False)
class Recording:
    """A file's table, and what its format says about it. Every format is read into this."""

    format: str
    table: Table
    latitude: float | None = None
    longitude: float | None = None
    altitude_m: float | None = None
    local_zone_h: float | None = None  # the site's standard time
    # The clocks that the stamps may follow, the usual first; the sun decides. Empty: the format does not say.
    zones_h: tuple[float, ...] = ()
    timings: tuple[Timing, ...] = ()
    named_zone: ZoneInfo | None = None  # of the stamps, where a plain table names one
    local_stamps: bool = False  # they are in local standard time, of a zone not stated
    date_order: DateOrder | None = None
    units: Mapping[Quantity, str] = field(default_factory=dict)  # for columns that state none
    plane: Plane | None = None
    pv_kwp: float | None = None


@dataclass(frozen=True, eq=False)
class Series:
    """A recording's rows as numbers: W/m², kW per kWp, °C, m/s and cm, with NaN for what is missing."""

    recording: Recording
    seconds: Ints  # each row's stamp as written, from 1970
    step_s: int
    values: Values
    columns: dict[Quantity, int]
    utc_offsets_h: Floats | None = None  # where the stamps state them
    label: Label | None = None  # where the stamps show it
    has_years: bool = True

    @property
    def name(self) -> str:
        return self.recording.table.name

    @property
    def lead(self) -> Quantity:
        """The quantity that stands for the sun."""
        return next(iter(self.values))


@dataclass
class Remarks:
    """What was assumed or filled, and what looks wrong."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def added_to(self, weather: Weather) -> Weather:
        notes = tuple(dict.fromkeys((*self.notes, *weather.notes)))
        return replace(weather, notes=notes, warnings=(*self.warnings, *weather.warnings))
