"""The load as the case describes it, and hour by hour."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal, NamedTuple

from pydantic import BeforeValidator, Field

from pvopt.models.loads.weeks import WEEK, as_days
from pvopt.models.records import Floats, NonNegative, Positive, PositiveShare, Record

FILE_KEYS = ("file", "appliance_file")  # the keys of LoadSettings that name a file


class Appliance(Record):
    name: str = "Appliance"
    watts: Positive
    quantity: NonNegative = 1
    hours: Annotated[float, Field(ge=0, le=24)] | None = None  # a day
    windows: tuple[str, ...] = ()  # "18:00-23:00"
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = tuple(range(1, 13))
    days: Annotated[tuple[str, ...], BeforeValidator(as_days)] = WEEK
    duty: PositiveShare = 1
    surge: Annotated[float, Field(ge=1, le=12)] = 1  # starting power over running power
    dc: bool | None = None  # served at the bus; default: as the whole load
    essential: bool = True  # false: it needs no backup, and runs only on the grid or on surplus sun


class LoadSettings(Record):
    """The case's [load] table."""

    file: str | None = None
    unit: Literal["kW", "W", "kWh", "Wh"] | None = None
    column: str | int | tuple[str | int, ...] | None = None  # a name or a position from 1; a list is summed
    sheet: str | int | None = None
    step_minutes: Annotated[float, Field(ge=1, le=1440)] | None = None  # where there are no time stamps
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    label: Literal["start", "end"] | None = None  # which end of its step a time stamp names
    utc: bool | None = None  # time stamps that name no zone are in UTC
    cumulative: bool | None = None  # the column is a meter's running total
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    daily_kwh: Positive | None = None
    monthly_kwh: Annotated[tuple[NonNegative, ...], Field(min_length=12, max_length=12)] | None = None
    customers: Annotated[tuple[NonNegative, ...], Field(min_length=5, max_length=5)] | None = None  # by tier
    shape: str | tuple[NonNegative, ...] | None = None
    appliances: tuple[Appliance, ...] = ()
    appliance_file: str | None = None
    multiplier: Annotated[float, Field(gt=0, le=1e6)] = 1
    coincidence: PositiveShare = 1  # the whole's peak over the sum of the houses' peaks
    growth_rate: Annotated[float, Field(ge=-0.2, le=0.5)] = 0  # a year
    peak_kw: Positive | None = None  # like surge_kw, before the multiplier
    surge_kw: Positive | None = None
    dc: bool = False  # served at the bus, with no inverter
    essential_fraction: PositiveShare = 1  # of the load in every hour; the rest needs no backup


class Part(NamedTuple):
    """The AC or the DC part of a load, in shares of the whole."""

    hourly: Floats | float
    peak: float
    start: float  # of what a motor's start adds to the peak


WHOLE, NO_PART = Part(1.0, 1, 1), Part(0.0, 0, 0)


@dataclass(frozen=True, eq=False)
class Load:
    """Hourly mean power on the weather's clock, the multiplier included.

    This is the load that the system must carry. Where the case has non-essential loads too, `whole` has both.
    """

    hourly_kw: Floats  # one row of 8,760 hours, or a row per project year; the last row goes on
    peak_kw: float  # in the first year: the most that runs at once, never under the highest hour
    surge_kw: float  # in the first year: the peak while a motor starts
    growth_rate: float = 0
    appliances: tuple[Appliance, ...] = ()  # quantities include the multiplier
    format: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    ac: Part = WHOLE
    dc: Part = NO_PART
    whole: "Load | None" = None

    def year_kw(self, year: int) -> Floats:
        """The hours of a project year, counted from 1."""
        return self.hourly_kw[min(year, len(self.hourly_kw)) - 1] * (1 + self.growth_rate) ** (year - 1)


def before_loss(load: Load, loss_fraction: float) -> Load:
    """What the plant must send out, where a network loses this share on the way."""
    factor, whole = 1 / (1 - loss_fraction), load.whole and before_loss(load.whole, loss_fraction)
    peak_kw, surge_kw = factor * load.peak_kw, factor * load.surge_kw
    named = replace(load, whole=whole, format=load.format + ", with the network's loss" * (loss_fraction > 0))
    return replace(named, hourly_kw=factor * load.hourly_kw, peak_kw=peak_kw, surge_kw=surge_kw)


def many_houses(load: Load, multiplier: float, coincidence: float = 1) -> Load:
    """Identical houses. Their peaks coincide to the share given, and one motor starts at a time."""
    hourly_kw = load.hourly_kw * multiplier
    peak_kw = max(load.peak_kw * multiplier * coincidence, float(hourly_kw[0].max()))
    peak_kw = max(peak_kw, load.peak_kw * min(multiplier, 1))
    every = tuple(
        each.model_copy(update={"quantity": each.quantity * multiplier}) for each in load.appliances
    )
    surge_kw = peak_kw + (load.surge_kw - load.peak_kw)
    whole = load.whole and many_houses(load.whole, multiplier, coincidence)
    return replace(
        load, hourly_kw=hourly_kw, peak_kw=peak_kw, surge_kw=surge_kw, appliances=every, whole=whole
    )
