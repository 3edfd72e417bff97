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
    """The price of a kWh in the peak hours, in place of `price`."""
    peak_hours: tuple[Annotated[int, Field(ge=0, le=23)], ...] = (18, 19, 20, 21)
    """The hours of the day that have the peak price. 18 is the hour that begins at 18:00."""
    demand_charge: Money = 0
    """The charge for each kW of a month's highest hourly draw from the grid."""
    escalation_rate: Annotated[float, Field(ge=-0.5, lt=1)] = 0
    """How fast the grid's prices and charges rise each year, on top of inflation."""
    co2_kg_per_kwh: NonNegative = 0.473
    """The carbon dioxide emitted for a kWh from the grid. The three defaults are Pakistan's, from Naqvi and
    others (2021)."""
    ch4_kg_per_kwh: NonNegative = 0.000014
    """The methane emitted for a kWh from the grid."""
    n2o_kg_per_kwh: NonNegative = 0.000002
    """The nitrous oxide emitted for a kWh from the grid."""


class SeriesFile(Record):
    file: str | None = None
    """A file of your own records: the grid's outages under `[grid]`, or wind speeds under `[wind]`."""
    column: str | int | None = None
    """The file's column to read, by its header or its position from 1."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year in the file's dates, where the dates do not show it."""
    step_minutes: Annotated[float, Field(ge=1, le=1440)] | None = None
    """The time from one row to the next, where the file has no times."""


class GridSettings(Tariff, SeriesFile):
    """A connection that is on for some hours."""

    price: Prices
    """The price of a kWh, or 24 prices from midnight. It rises with inflation."""
    export_price: Prices | None = None
    """What an exported kWh earns, or 24 prices from midnight. It rises with inflation alone. Default: nothing
    is exported."""
    max_export_kw: NonNegative | None = None
    """The most that may be exported. Default: `max_kw`."""
    fixed_charge_per_year: Money = 0
    """The standing charge, which only a design that stays on the grid pays."""
    max_kw: Positive | None = None
    """The most that the connection can supply. An inverter with no power assist needs this to cover the peak
    load. Default: no limit."""
    available: Windows | None = None
    """The times of each day at which the grid is on, such as `["00:00-09:00", "12:30-19:00"]`."""
    hours_per_day: Annotated[float, Field(ge=0, le=24)] | None = None
    """The mean hours of supply in a day, where outages come at random times."""
    outage_hours: Annotated[float, Field(ge=1, le=8760)] = 4
    """The mean length of those random outages."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Another number draws other random outages."""
    reserves: Annotated[tuple[Share, ...], Field(min_length=1)] = (0, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1)
    """The states of charge to consider for the reserve that the grid keeps in the battery."""
    cable_m: NonNegative = 10
    """The one-way length of the cable from the grid to the inverters."""


class WindSettings(SeriesFile):
    mean_speed_m_s: Speed | Annotated[tuple[Speed, ...], Field(min_length=12, max_length=12)] | None = None
    """The year's mean wind speed, or twelve monthly means. pvopt makes up hourly speeds from it, drawn by
    `site.seed`."""
    weibull_k: Annotated[float, Field(ge=1, le=4)] = 2
    """The shape of the Weibull distribution of those made-up speeds."""
    height_m: Annotated[float, Field(ge=1, le=300)] = STANDARD_WIND_M
    """The height at which the wind is given. In a file with columns for several heights, it chooses the
    column. Default: as the file states, or else 10."""
    shear: Annotated[float, Field(ge=0, le=0.6)] = USUAL_SHEAR
    """The exponent of the power law that carries the wind up to the hub. The default is SAM's sample
    value."""
    density_correction: bool = True
    """Whether the turbine's output is corrected for the air's temperature and the altitude."""
    losses: Annotated[float, Field(ge=0, lt=1)] = 0.1
    """The share of the output that is lost to downtime, wiring, the controller and turbulence. The default is
    assumed."""
    max_turbines: Annotated[Count, Field(le=100)] = 10
    """The most turbines that a design may have. They are all of one model."""

    @property
    def has_height(self) -> bool:
        """Whether the case gives it."""
        return "height_m" in self.model_fields_set
