"""The load as the case describes it, and hour by hour."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal, NamedTuple

from pydantic import BeforeValidator, Field

from pvopt.models.loads.weeks import WEEK, as_days
from pvopt.models.records import Floats, NonNegative, Positive, PositiveShare, Record

FILE_KEYS = ("file", "appliance_file")  # the keys of LoadSettings that name a file


class Appliance(Record):
    name: str = "Appliance"
    """What it is called in the report."""
    watts: Positive
    """The power that one unit draws while it runs."""
    quantity: NonNegative = 1
    """The number of units."""
    hours: Annotated[float, Field(ge=0, le=24)] | None = None
    """The hours a day for which it is switched on. They are spread evenly over its windows. Default: the
    length of its windows."""
    windows: tuple[str, ...] = ()
    """The times at which it can be on, such as `["18:00-23:00"]`, `["22-6"]` or `["6pm-11pm"]`."""
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = tuple(range(1, 13))
    """The numbers of the months in which it is used. Default: all."""
    days: Annotated[tuple[str, ...], BeforeValidator(as_days)] = WEEK
    """The days on which it is used: `["sat", "sun"]`, `"mon-fri"`, or a number of days in a row that end on
    Sunday. The simulated year begins on a Monday. Default: all."""
    duty: PositiveShare = 1
    """The share of its hours in which it draws power, as under a thermostat."""
    surge: Annotated[float, Field(ge=1, le=12)] = 1
    """Its starting power over its running power."""
    dc: bool | None = None
    """Whether it runs on DC from the battery. AC and DC appliances may be mixed. Default: `load.dc`."""
    essential: bool = True
    """With `false`, an AC appliance has no backup. It runs only on the grid or on surplus sun."""


class LoadSettings(Record):
    """The case's [load] table."""

    file: str | None = None
    """A file of meter readings, bills or appliances. It may be CSV, TSV, xlsx or JSON records."""
    unit: Literal["kW", "W", "kWh", "Wh"] | None = None
    """The unit of the readings, where the file does not state it. Energy is for one row. A file may also
    state MW, MWh or kWh/day."""
    column: str | int | tuple[str | int, ...] | None = None
    """The column that holds the load, by its header or its position from 1. The columns of a list, such as
    `[2, 3]`, are added up."""
    sheet: str | int | None = None
    """The sheet of a workbook, by name or by position from 1."""
    step_minutes: Annotated[float, Field(ge=1, le=1440)] | None = None
    """The time from one row to the next, where the file has no times and its length does not show it."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year, where the dates do not show it."""
    label: Literal["start", "end"] | None = None
    """Whether a time stamp marks the start or the end of its interval. Default: found from the file."""
    utc: bool | None = None
    """Whether the times are in UTC although the file does not say so. With `false`, a zone in a header or a
    title is ignored."""
    cumulative: bool | None = None
    """Whether the column is a meter's running total. It is needed where the readings never fall."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where `1.200` could mean 1.2 or 1200."""
    encoding: str | None = None
    """The file's code page, such as `"cp1251"`, where the guess is wrong."""
    daily_kwh: Positive | None = None
    """The energy used in a day, which is the same all year."""
    monthly_kwh: Annotated[tuple[NonNegative, ...], Field(min_length=12, max_length=12)] | None = None
    """The energy used in each whole month, from January."""
    customers: Annotated[tuple[NonNegative, ...], Field(min_length=5, max_length=5)] | None = None
    """The number of households in each of OnSSET's five tiers, which use 38.7, 219, 803, 2,117 and 3,000 kWh
    a year. Their energy is added to `daily_kwh` or `monthly_kwh`."""
    shape: str | tuple[NonNegative, ...] | None = None
    """How a day's energy is spread over its hours: `household`, `village`, `clinic`, `school`, `flat`, or 24
    weights from midnight. It also serves a file whose rows are days or bills. Default: `household`, or
    `village` with `customers`."""
    appliances: tuple[Appliance, ...] = ()
    appliance_file: str | None = None
    """A sheet of appliances, for when `file` would take it for readings."""
    multiplier: Annotated[float, Field(gt=0, le=1e6)] = 1
    """The number of identical houses. All the other keys describe one house."""
    coincidence: PositiveShare = 1
    """The peak of all the houses together, over the sum of their own peaks. The result is never less than the
    highest hour, or than one house's peak."""
    growth_rate: Annotated[float, Field(ge=-0.2, le=0.5)] = 0
    """How much the load grows each year."""
    peak_kw: Positive | None = None
    """The most power that is drawn at once. It may not be less than the highest hour's mean. Default: worked
    out from the load."""
    surge_kw: Positive | None = None
    """The power that is drawn while the largest motor starts. Default: worked out from the load."""
    dc: bool = False
    """Whether the load runs on DC from the battery, with no inverter. Give its voltage as
    `pin.bus_voltage_v`."""
    essential_fraction: PositiveShare = 1
    """The share of the load in every hour that needs backup. The rest runs only on the grid or on surplus
    sun."""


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
