"""The case's [baseline] table. Each method's factors default to its paper's values."""

from typing import Annotated, Literal

from pydantic import Field

from pvopt.models.records import NonNegative, Positive, Record

Month = Annotated[int, Field(ge=1, le=12)]
Margin = Annotated[float, Field(ge=1, le=10)]
Factor = Annotated[float, Field(ge=0.05, le=1)]
SunHours = Annotated[float, Field(ge=0.1, le=14)]


class KazakhstanSettings(Record):
    peak_sun_hours: SunHours | None = None
    """The daily sun in the plane of the modules. Default: the design month's."""
    battery_temperature_factor: Factor = 0.8
    """The share of the battery's capacity that is left in the cold."""
    charge_discharge_factor: Margin = 1.2
    """The energy put into the battery over that taken out."""
    module_temperature_factor: Factor = 0.85
    """The share of the modules' rating that is left in the heat."""
    controller_loading: Factor = 0.75
    """The array's current over the controller's rating."""
    motor_surge_factor: Margin = 3
    """A motor's starting power over its running power."""
    expansion_factor: Margin = 1.25
    """The inverter's margin for later loads."""
    generator_factor: Margin = 1.25
    """The generator's rating over the connected load."""
    balance_factor: Factor = 0.75
    """The share of the array's rating that the fuel estimate counts. The thesis's Table 14 implies it."""
    least_generator_wh_day: NonNegative = 1000
    """The least that the generator makes in a day, in the fuel estimate."""
    fuel_g_per_kwh: Positive = 275
    """The generator's consumption, in the fuel estimate."""
    fuel_kg_per_l: Positive = 0.82
    """The fuel's density, in the fuel estimate."""


class KarachiSettings(Record):
    peak_sun_hours: SunHours | None = None
    """The daily sun in the plane of the modules. Default: the year's mean."""
    conversion_factor: Margin = 1.3
    """The DC energy that is needed for each kWh of AC load."""
    coulomb_efficiency: Factor = 0.9
    """The share of the charge put into the battery that comes back."""
    derating: Factor = 0.8
    """The share of a string's rated current that it gives. The paper does not print it, but its 32 Ah a
    string implies it."""


class HostelSettings(Record):
    battery_efficiency: Factor = 0.85
    """The battery's efficiency, for sizing the bank."""
    ac_efficiency: Factor = 0.9
    """The efficiency from DC to AC, for sizing the bank."""
    inverter_factor: Margin = 1.5
    """The inverter's rating over the peak load."""
    night_efficiency: Factor = 0.8
    """The battery's efficiency, for sizing the array in `hostel-radiation`."""
    wiring_efficiency: Factor = 0.97
    """The wiring's efficiency, in `hostel-radiation`."""
    tracking_efficiency: Factor = 0.95
    """The efficiency of maximum power tracking, in `hostel-radiation`."""
    regulator_efficiency: Factor = 0.99
    """The charge regulator's efficiency, in `hostel-radiation`."""
    cabling_efficiency: Factor = 0.98
    """The cables' efficiency, in `hostel-radiation`."""
    temperature_factor: Factor = 0.94
    """The mean of the module efficiencies in the paper's Appendix A over the rated one, in
    `hostel-radiation`."""
    derating: Factor = 0.9
    """The share of the modules' rating that they give, in `hostel-radiation`."""
    area_factor: Margin = 1
    """The area that is built over the least that would do, in `hostel-radiation`. The paper allows up to
    2."""
    peak_sun_hours: SunHours | None = None
    """The daily sun in the plane of the modules, in `hostel-load-chart`. Default: the design month's."""
    system_efficiency: Factor = 0.72
    """The efficiency of the whole system, in `hostel-load-chart`."""


class YemenSettings(Record):
    peak_sun_hours: SunHours | None = None
    """The daily sun in the plane of the modules. Default: the darkest month's."""
    regulator_efficiency: Factor = 0.92
    """The charge regulator's efficiency."""
    inverter_efficiency: Factor = 0.9
    """The inverter's efficiency."""
    battery_efficiency: Factor = 0.85
    """The battery's efficiency."""
    safety_factor: Margin = 1.15
    """A safety factor on the array."""
    controller_factor: Margin = 1.2
    """The controller's rating over the array's power."""
    inverter_factor: Margin = 1.25
    """The inverter's rating over the connected load."""


class BuryatiaSettings(Record):
    months: Annotated[tuple[Month, ...], Field(min_length=1)] | None = None
    """The months that the sun alone must cover. Default: March to September, or September to March in the
    south."""
    controller_factor: Margin = 1.2
    """The controller's margin on the array's power and open-circuit voltage."""
    inverter_factor: Margin = 1.3
    """The inverter's rating over the peak load."""
    generator_loading: Factor = 0.8
    """The peak load over the generator's rating."""


class TradeSettings(Record):
    peak_sun_hours: SunHours | None = None
    """The daily sun in the plane of the modules. Default: the design month's."""
    least_sun_share: Factor = 0.5
    """With a generator or a grid, the array is sized for at least this share of the year's mean sun."""
    array_derating: Factor = 0.8
    """The share of the array's rating that is left after heat, dirt, tolerance, cables and the controller."""
    array_margin: Margin = 1.1
    """A safety factor on the array."""
    inverter_efficiency: Factor = 0.95
    """The inverter's efficiency, for sizing the array."""
    discharge_efficiency: Factor = 0.9
    """The efficiency from the battery's cells to the load."""
    days_with_generator: Positive = 1
    """The days of storage where there is a generator."""
    days_without_generator: Positive = 2
    """The days of storage where there is none."""
    inverter_factor: Margin = 1
    """The inverter's rating over the peak load."""
    generator_factor: Margin = 1.25
    """The generator's rating over the peak load."""
    least_generator_kwh_day: NonNegative = 3
    """A smaller daily load gets no generator."""


class BaselineSettings(Record):
    """A product named here is used by every method that needs one, in place of the cheapest."""

    design_month: Month | None = None
    """The month that the array is sized for, in `trade`, `kazakhstan`, `karachi`, `hostel-load-chart` and
    `yemen`. Default: each method's own rule."""
    cheapest_by: Literal["life", "outlay"] = "life"
    """Whether products are chosen by their cost a year over their `life`, or by their price alone
    (`outlay`)."""
    bus_voltage_v: Positive | None = None
    """The battery voltage that every method uses. Default: each method's own choice."""
    module: str | None = None
    """The module that every method uses. Default: the cheapest."""
    controller: str | None = None
    """The charge controller that every method uses. Default: the cheapest."""
    mount: str | None = None
    """The mount that every method uses. Default: the cheapest."""
    battery: str | None = None
    """The battery that every method uses. Default: the cheapest."""
    inverter: str | None = None
    """The inverter that every method uses. Default: the cheapest."""
    generator: str | None = None
    """The generator that every method uses, or `"none"`. Default: the cheapest."""
    trade: TradeSettings = TradeSettings()
    kazakhstan: KazakhstanSettings = KazakhstanSettings()
    karachi: KarachiSettings = KarachiSettings()
    hostel: HostelSettings = HostelSettings()
    yemen: YemenSettings = YemenSettings()
    buryatia: BuryatiaSettings = BuryatiaSettings()
