"""The load as the case describes it, and hour by hour."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from pvopt.models.records import Floats, NonNegative, Positive, PositiveShare, Record


class Appliance(Record):
    name: str = "Appliance"
    watts: Positive
    quantity: NonNegative = 1
    hours: Annotated[float, Field(ge=0, le=24)] | None = None  # a day
    windows: tuple[str, ...] = ()  # "18:00-23:00"
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = tuple(range(1, 13))
    duty: PositiveShare = 1
    surge: Annotated[float, Field(ge=1, le=12)] = 1  # starting power over running power


class LoadSettings(Record):
    """The case's [load] table."""

    file: str | None = None
    unit: Literal["kW", "W", "kWh", "Wh"] | None = None
    column: str | int | None = None
    daily_kwh: Positive | None = None
    monthly_kwh: Annotated[tuple[NonNegative, ...], Field(min_length=12, max_length=12)] | None = None
    shape: str | tuple[NonNegative, ...] | None = None
    appliances: tuple[Appliance, ...] = ()
    multiplier: Positive = 1
    growth_rate: Annotated[float, Field(ge=-0.2, le=0.5)] = 0  # a year
    peak_kw: Positive | None = None
    surge_kw: Positive | None = None


@dataclass(frozen=True, eq=False)
class Load:
    """Hourly mean power on the weather's clock, the multiplier included."""

    hourly_kw: Floats  # one row of 8,760 hours, or a row per project year; the last row goes on
    peak_kw: float  # in the first year: the most that runs at once, never under the highest hour
    surge_kw: float  # in the first year: the peak while a motor starts
    growth_rate: float = 0
    appliances: tuple[Appliance, ...] = ()  # quantities include the multiplier
    format: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def year_kw(self, year: int) -> Floats:
        """The hours of a project year, counted from 1."""
        return self.hourly_kw[min(year, len(self.hourly_kw)) - 1] * (1 + self.growth_rate) ** (year - 1)
