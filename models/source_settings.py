"""The [grid] and [wind] tables of a case."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from pvopt.models.loads.windows import checked_window
from pvopt.models.records import Count, Money, NonNegative, Positive, Record, Share
from pvopt.models.sun.site import STANDARD_WIND_M, USUAL_SHEAR

Window = Annotated[str, AfterValidator(checked_window)]
Windows = Annotated[
    tuple[Window, ...], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
]
Prices = Money | Annotated[tuple[Money, ...], Field(min_length=24, max_length=24)]  # a kWh, by the hour
Speed = Annotated[float, Field(ge=0, le=30)]


class Tariff(Record):
    """What a connection and a yardstick have in common."""

    peak_price: Money | None = None
    peak_hours: tuple[Annotated[int, Field(ge=0, le=23)], ...] = (18, 19, 20, 21)
    demand_charge: Money = 0  # a kW of each month's peak
    escalation_rate: Annotated[float, Field(ge=-0.5, lt=1)] = 0  # of all the charges, on top of inflation
    co2_kg_per_kwh: NonNegative = 0.473
    ch4_kg_per_kwh: NonNegative = 0.000014
    n2o_kg_per_kwh: NonNegative = 0.000002


class SeriesFile(Record):
    file: str | None = None
    column: str | int | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    step_minutes: Annotated[float, Field(ge=1, le=1440)] | None = None  # where there are no time stamps


class GridSettings(Tariff, SeriesFile):
    """A connection that is on for some hours."""

    price: Prices
    export_price: Prices | None = None  # without one, nothing is exported
    max_export_kw: NonNegative | None = None
    fixed_charge_per_year: Money = 0
    max_kw: Positive | None = None
    available: Windows | None = None
    hours_per_day: Annotated[float, Field(ge=0, le=24)] | None = None
    outage_hours: Annotated[float, Field(ge=1, le=8760)] = 4  # the mean of the random ones
    seed: Annotated[int, Field(ge=0)] = 0
    reserves: Annotated[tuple[Share, ...], Field(min_length=1)] = (0, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1)
    cable_m: NonNegative = 10


class WindSettings(SeriesFile):
    mean_speed_m_s: Speed | Annotated[tuple[Speed, ...], Field(min_length=12, max_length=12)] | None = None
    weibull_k: Annotated[float, Field(ge=1, le=4)] = 2
    height_m: Annotated[float, Field(ge=1, le=300)] = STANDARD_WIND_M  # or as the wind's file states
    shear: Annotated[float, Field(ge=0, le=0.6)] = USUAL_SHEAR  # the exponent of the power law
    density_correction: bool = True
    losses: Annotated[float, Field(ge=0, lt=1)] = 0.1
    max_turbines: Annotated[Count, Field(le=100)] = 10

    @property
    def has_height(self) -> bool:
        """Whether the case gives it."""
        return "height_m" in self.model_fields_set
