"""Products as the catalogue describes them. A field's name is its column's name."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Annotated, ClassVar, Literal, NamedTuple, TypeVar

from pydantic import Field

from pvopt.models.records import (
    Count,
    DesignError,
    Money,
    NonNegative,
    Positive,
    PositiveShare,
    Record,
    Share,
)

MountKind = Literal[
    "fixed", "roof", "seasonal", "monthly", "horizontal_axis", "tilted_axis", "vertical_axis", "dual_axis"
]
FittingKind = Literal[
    "pv_fuse", "pv_isolator", "dc_fuse", "battery_isolator", "low_voltage_disconnect",
    "breaker", "changeover", "string_cables", "series_link", "battery_monitor", "bms_link", "synchroniser",
    "string_labour", "controller_labour", "battery_labour", "inverter_labour", "generator_labour",
    "mixed_charger_labour",
]  # fmt: skip
Fuel = Literal["diesel", "petrol", "propane"]
Life = Annotated[float, Field(ge=0.25, le=100)]
FallPerKelvin = Annotated[float, Field(ge=-0.01, le=0)]


class Product(Record):
    name: Annotated[str, Field(min_length=1)]
    """It must be unique across all the tables. Where names would repeat, a `manufacturer` column is put
    before them."""
    price: Money
    """The price of one unit. For a cable it is that of a metre of one conductor, or of a foot with `$/ft`.
    Modules may be priced per watt. A price of 0 is refused: write `free`."""
    currency: str = "USD"
    """The currency of the row's prices. Default: as the cell, the header or the title says, or else the
    case's."""
    life_years: Life = 25
    """The calendar life, after which the product is replaced."""
    upkeep_per_year: Money = 0
    """The yearly cost of maintaining one unit."""
    indicative: bool = False
    """Whether the price is only a market level, and not a quotation."""
    source: str = ""
    """Where the row's figures come from."""
    sold_installed: ClassVar[bool] = False  # its price leaves no installation to pay for


P = TypeVar("P", bound=Product)


class Module(Product):
    power_w: Positive
    """The rated power. Any two of this, `vmp_v` and `imp_a` give the third. Default: `vmp_v` × `imp_a`."""
    voc_v: Positive
    """The open-circuit voltage at standard test conditions."""
    vmp_v: Positive
    """The voltage at maximum power. Default: `power_w` / `imp_a`."""
    isc_a: Positive
    """The short-circuit current at standard test conditions."""
    imp_a: Positive
    """The current at maximum power. Default: `power_w` / `vmp_v`."""
    area_m2: Positive
    """The area of one module. Default: from columns for its length and width, which need a unit, or else at
    190 W/m²."""
    power_coeff_per_k: FallPerKelvin = -0.0037
    """The change in power for each kelvin, as a fraction. It may be given in %/K."""
    voc_coeff_per_k: FallPerKelvin = -0.003
    """The same for `voc_v`. It may be given in %/K, V/K or mV/K."""
    isc_coeff_per_k: Annotated[float, Field(ge=-0.002, le=0.003)] = 0.0005
    """The same for `isc_a`. It may be given in %/K, A/K or mA/K."""
    noct_c: Annotated[float, Field(ge=20, le=70)] = 45
    """The nominal operating cell temperature."""
    cells_in_series: Count | None = None
    """The cells in series. For a half-cut module, that is half of its cells."""
    max_system_v: Positive = 1000
    """The highest string voltage that the module is rated for."""
    max_fuse_a: Positive | None = None
    """The largest fuse that may be put in series with it. Default: no limit."""
    degradation_per_year: Annotated[float, Field(ge=0, le=0.05)] = 0.005
    """The share of its power that it loses each year."""


class Battery(Product):
    chemistry: Literal["lithium", "lead-acid"]
    """Words such as LiFePO4, AGM, gel and OPzS are understood too. Default: from the name, or else
    required."""
    voltage_v: Positive
    """The nominal voltage."""
    capacity_ah: Positive
    """The nominal capacity. It may be given in kWh or Wh, so a column headed only `Capacity` needs a unit."""
    max_charge_a: Positive
    """The continuous charging current. It may be given as `0.5C` or in kW. Default: 0.5 C for lithium, 0.2 C
    for lead-acid."""
    max_discharge_a: Positive
    """The continuous discharge current. Default: 0.5 C for lithium, 0.2 C for lead-acid."""
    round_trip_efficiency: PositiveShare
    """The share of the energy put in that comes back out. Default: 0.92 for lithium, 0.8 for lead-acid."""
    charge_efficiency: PositiveShare | None = None
    """The share of the energy put in that is stored. Default: the square root of the round trip."""
    max_depth_of_discharge: PositiveShare
    """The deepest discharge that the maker allows. Default: 0.8 for lithium, 0.5 for lead-acid."""
    cycles: Annotated[tuple[tuple[Positive, PositiveShare], ...], Field(min_length=1)]
    """The cycle life at one or more depths, as in `1500@0.3 600@0.5`. A bare count holds at the default
    depth, or at the battery's own limit if that is less. Default: `2500@0.8` for lithium, `600@0.5` for
    lead-acid."""
    fade: Annotated[float, Field(ge=0, le=0.5)] = 0.2
    """The share of its capacity that it has lost by the end of its life."""
    self_discharge_per_month: Annotated[float, Field(ge=0, le=0.5)] = 0
    """The share of its capacity that it loses in a month of standing. Default: 0.03 for lithium, 0.04 for
    lead-acid."""
    max_surge_a: Positive | None = None
    """The current that it gives for some seconds. Default: twice the discharge current for lithium, four
    times for lead-acid."""
    short_circuit_a: Positive | None = None
    """Its short-circuit current, which sets the interrupting rating of the fuses. Default: 35 C for lithium,
    25 C for lead-acid, 10 C for a 2 V cell."""
    heated: bool = False
    """Whether it warms itself, so that it can be charged in a frost."""
    min_series: Count = 1
    """The fewest units in a string, as for the modules of a high-voltage stack."""
    max_series: Count
    """The most units in a string. Default: 1 for lithium, up to 48 V for lead-acid."""
    max_parallel: Count
    """The most strings in parallel. Default: 4 for lithium, 3 for lead-acid."""
    life_years: Life = 10

    @property
    def energy_kwh(self) -> float:
        return self.voltage_v * self.capacity_ah / 1000


class Controller(Product):
    kind: Literal["mppt", "pwm"] = "mppt"
    """Whether it tracks the array's maximum power. Default: from the name, or else `mppt`."""
    bus_voltages_v: Annotated[tuple[Positive, ...], Field(min_length=1)]
    """The battery voltages that it can charge, as `12 24 48` or `12/24`. `12-48` means 12, 24 and 48."""
    max_voc_v: Positive
    """The highest PV voltage that it stands."""
    min_vmp_v: NonNegative = 0
    """The lowest voltage at which it tracks. One cell may give the whole window, as `120-450`."""
    max_vmp_v: Positive | None = None
    """The highest voltage at which it tracks. Default: no limit."""
    start_v: NonNegative = 0
    """The open-circuit voltage that a string needs to start it."""
    max_charge_a: Positive
    """The most current that it gives the battery."""
    max_isc_a: Positive
    """The highest short-circuit current that its PV input stands. Default: the charge current for PWM, half
    of it for MPPT."""
    max_pv_w: Positive | None = None
    """The most module power that it takes. Default: `system.max_array_oversize` times its output."""
    efficiency: PositiveShare = 0.97
    """The share of the array's power that reaches the battery."""
    max_cable_mm2: Positive | None = None
    """The thickest cable that a battery terminal takes. It may be given in AWG. Default: not checked."""
    life_years: Life = 12


class Inverter(Product):
    bus_voltage_v: Positive
    """The nominal voltage of its battery."""
    power_w: Positive
    """The continuous AC power."""
    surge_w: Positive
    """The power that it gives while a motor starts. Default: 1.5 × `power_w`."""
    efficiency: PositiveShare
    """Its efficiency over a day's use, without the idle draw. A datasheet's peak figure is higher. Default:
    0.9."""
    idle_w: NonNegative = 0
    """What it draws with no load. Give it, because it matters in a small system. Default: 5 W + 1 % of
    `power_w`."""
    charger_a: NonNegative = 0
    """The current with which it charges the battery from AC. With 0, a generator cannot charge through it.
    Default: `max_charge_a`, or else 0."""
    phases: Literal[1, 2, 3] | None = None
    """The phases that one unit makes, where 2 is split phase. Default: 1 for a unit of up to 15 kW of which
    three may run together, or else not checked."""
    ac_voltage_v: Positive | None = None
    """Its voltage from line to neutral. 400 V on three phases is read as 230 V. `120/240` and `230/400` give
    the phases too. Default: not checked."""
    power_assist: bool = True
    """Whether it adds its own power to a generator's. Without that, the generator must carry the whole load.
    Default: `true`, but `false` for an all-in-one."""
    min_generator_kw: NonNegative = 0
    """The smallest generator that one unit accepts. Its AC input limit cannot be set lower than this.
    Default: 20 % of `power_w`."""
    max_ac_input_a: Positive | None = None
    """The most current that one unit's AC input takes on each phase. Default: no limit."""
    max_parallel: Count = 1
    """The most units that may work together."""
    min_battery_v: NonNegative = 0
    """The lowest nominal battery voltage that it runs on. `40-60` in the battery's column gives this and
    `max_battery_v`."""
    max_battery_v: Positive | None = None
    """The highest voltage of a full battery. A range of more than two to one is taken to be for a lithium
    stack of any height. Default: not checked."""
    max_charge_a: Positive | None = None
    """The most current into the battery, from its PV inputs and its charger together. Default: for an
    all-in-one, its power at the battery's voltage."""
    max_discharge_a: Positive | None = None
    """The most current that it draws from the battery. On a short stack, this limits its power. Default: no
    limit."""
    max_cable_mm2: Positive | None = None
    """The most copper that a battery terminal takes, of all its cables together. A unit that needs more is
    not used. Default: not checked."""
    ac_inputs: Annotated[int, Field(ge=1, le=2)] = 1
    """With 2, the grid and a generator each have an input and a limit of their own."""
    grid_tie_only: bool = False
    """Whether it can only follow a grid. Such a unit is never used. The words "grid-tie", "on-grid" and
    "string inverter" mean `true`, unless the row also says "hybrid" or "off-grid". Default: from the row's
    words, or else `false`."""
    max_ac_pv_w: NonNegative = 0
    """The highest rating of the PV inverters that may feed one unit's output."""
    rectifier: bool = False
    """Whether it only charges the battery from a generator or the grid, and makes no AC. Default: from the
    name, or else `false`."""
    may_export: bool = False
    """Whether it is approved to run in parallel with the grid. It can then export, and pass surplus sun to
    non-essential loads."""
    mppts: Annotated[int, Field(ge=0, le=50)] = 0
    """The number of its PV inputs. Default: 1 where `max_voc_v` is given, or else 0."""
    strings_per_mppt: Count = 1
    """The most strings on one input. Default: as many as `max_isc_a` allows, up to 4, or else 1."""
    min_vmp_v: NonNegative = 0
    """The lowest voltage at which an input tracks."""
    max_vmp_v: Positive | None = None
    """The highest voltage at which an input tracks. Default: no limit."""
    start_v: NonNegative = 0
    """The open-circuit voltage that a string needs to start an input."""
    max_voc_v: Positive | None = None
    """The highest voltage that an input stands. Without it, the PV inputs are not used."""
    max_input_a: Positive | None = None
    """The current above which an input clips. Default: no limit."""
    max_isc_a: Positive | None = None
    """The short-circuit current above which an input is damaged. Default: `max_input_a`."""
    max_pv_w: Positive | None = None
    """The PV power above which the whole unit clips. The inputs share it evenly. Default: `max_array_w`, or
    else `power_w`."""
    max_array_w: Positive | None = None
    """The most module power that the whole unit takes. Default: `max_pv_w`."""
    life_years: Life = 12

    @property
    def stacks(self) -> bool:
        """Whether it runs on a high-voltage stack of any height within its range, and not on one bus."""
        return 0 < 2 * self.min_battery_v < (self.max_battery_v or 0)

    def on_stack(self, voltage_v: float) -> "Inverter":
        return self.model_copy(update={"bus_voltage_v": voltage_v}) if self.stacks else self

    @property
    def battery_share(self) -> float:
        """The share of its power that its battery current allows."""
        if self.max_discharge_a is None:
            return 1
        return min(self.max_discharge_a * self.bus_voltage_v * self.efficiency / self.power_w, 1)


class Generator(Product):
    power_kw: Positive
    """Its rating. A column headed only `Power` needs a unit."""
    fuel: Fuel = "diesel"
    """"Gas" and "dual fuel" are read as petrol. Default: from the name, or else `diesel`, or `petrol` under 2
    kW."""
    no_load_l_per_h: NonNegative
    """The fuel that it burns in an hour with no load. Default: for each kW of rating, 0.08 of diesel, 0.18 of
    petrol or 0.14 of propane."""
    fuel_l_per_kwh: Positive
    """The further fuel for each kWh that it makes. Columns such as `Fuel at 50% load (L/h)` or `1/4 load
    (gal/hr)` give both fuel figures, by a straight line. Default: 0.25 of diesel, 0.45 of petrol or 0.59 of
    propane."""
    min_load: Share = 0.3
    """The least share of its rating at which it may run."""
    duty: Literal["ESP", "LTP", "PRP", "COP"] = "PRP"
    """Its duty class: standby (`ESP`), limited time (`LTP`), prime (`PRP`) or continuous (`COP`). Default:
    from the name, or else `PRP`."""
    phases: Literal[1, 2, 3] | None = None
    """The phases that it makes, where 2 is split phase and also serves one phase. Leave it empty for a model
    that is sold in several ways. Default: from the row's words, or else not checked."""
    frequency_hz: Literal[50, 60] | None = None
    """Its frequency. Default: from the row's words, such as "400 V 50 Hz", or else not checked."""
    auto_start: bool = True
    """Whether the inverter can start and stop it. An electric starter alone is not enough. Default: `true`,
    but `false` for petrol and for propane under 8 kW."""
    life_hours: Annotated[float, Field(ge=100)] = 15000
    """The hours that it runs before it is replaced. Default: 15,000 for diesel, 2,000 for petrol, 4,000 for
    propane."""
    service_per_hour: Money = 0
    """The cost of servicing for each hour that it runs. Give it for a `free` generator. Default: 10 % of the
    price in 1,000 hours, or 20 % for petrol, or 0 where the row has an `upkeep_per_year`."""
    life_years: Life = 20


class Mount(Product):
    kind: MountKind = "fixed"
    """How it holds the modules. `roof` lies flush, `seasonal` and `monthly` are re-tilted by hand, and the
    rest but `fixed` track the sun. Default: from the name, or else `fixed`."""
    capacity_m2: Positive | None = None
    """The area of the modules that one unit carries. Default: one module."""
    capacity_modules: Count | None = None
    """The number of modules that one unit carries. Default: one module."""
    own_use_kwh_day: NonNegative = 0
    """The energy that one tracker uses in a day."""
    retilt_cost: Money = 0
    """The labour to re-tilt one unit once."""
    spacing: Annotated[float, Field(ge=1)] = 1
    """The ground that it takes, over the area of its modules."""


class Cable(Product):
    section_mm2: Positive
    """The conductor's cross-section. A bare size that is not a metric one needs its unit. Default: from
    `awg`, or else required."""
    ampacity_a: Positive
    """The current that it carries, as two loaded conductors in air at 30 °C. For the NEC, give the 75 °C
    column. Default: 12.5 × section^0.62 for copper and 9.5 × section^0.62 for aluminium, from 1.5 to 120
    mm²."""
    awg: str | None = None
    """Its American size, such as `10`, `2/0` or `250 kcmil`. Default: from the name."""
    material: Literal["copper", "aluminium"] = "copper"
    """The conductor's metal. Default: from the name, or else `copper`."""
    life_years: Life = 30


class Turbine(Product):
    """Its price is as installed: with its tower, controller, dump load and cable."""

    power_kw: Positive
    """Its rating. Default: the top of its curve."""
    hub_height_m: Annotated[float, Field(ge=2, le=300)]
    """The height of its hub on the tower that the price includes."""
    power_curve: Annotated[tuple[tuple[NonNegative, NonNegative], ...], Field(min_length=2)]
    """Its power in kW at each wind speed in m/s, as in `0@2 0.1@3 0.4@4`. Other units go in the header, as
    `power_curve (W @ mph)`, or in the cell, as `100 W @ 7 mph`. The last power holds up to the cut-out
    speed."""
    min_bus_v: NonNegative = 0
    """The lowest battery voltage that it is sold for."""
    cut_out_m_s: Annotated[float, Field(ge=5, le=100)] = 25
    """The wind speed at which it stops. It may be given in mph, km/h or knots."""
    grid_tie_only: bool = False
    """Whether it feeds a grid through its own inverter, and so cannot charge a battery. Such a turbine is
    never used."""
    life_years: Life = 20
    sold_installed = True


class PvInverter(Product):
    """A string inverter, for AC-coupled PV. The six fields after `mppts` are for each input."""

    power_kw: Positive
    """The AC rating, at which it clips."""
    efficiency: PositiveShare = 0.97
    """The share of the array's power that comes out as AC."""
    phases: Literal[1, 2, 3] | None = None
    """The phases that one unit feeds, where 2 is split phase. Default: not checked."""
    ac_voltage_v: Positive | None = None
    """Its voltage from line to neutral. Default: not checked."""
    mppts: Annotated[Count, Field(le=50)] = 1
    """The number of its PV inputs."""
    strings_per_mppt: Count = 1
    """The most strings on one input."""
    min_vmp_v: Positive
    """The lowest voltage at which an input tracks."""
    max_vmp_v: Positive | None = None
    """The highest voltage at which an input tracks. Default: no limit."""
    max_voc_v: Positive
    """The highest voltage that an input stands."""
    max_input_a: Positive | None = None
    """The current above which an input clips. Default: no limit."""
    max_isc_a: Positive | None = None
    """The short-circuit current above which an input is damaged. Default: `max_input_a`."""
    max_array_w: Positive
    """The most module power that the whole unit takes. Default: its AC rating."""
    life_years: Life = 12


class Fitting(Product):
    """The price of one size of switchgear, of a link, or of the labour to fit a unit. It is paid once."""

    part: FittingKind
    """What the row prices. Fuses, isolators, breakers and changeover switches are priced for one pole, and
    labour for one unit. `mixed_charger_labour` is for a controller beside an all-in-one."""
    max_current_a: Positive | None = None
    """The highest current that the price covers. Default: any."""
    max_voltage_v: Positive | None = None
    """The highest voltage that the price covers. Default: any."""


KINDS: dict[str, type[Product]] = {
    "modules": Module,
    "batteries": Battery,
    "controllers": Controller,
    "inverters": Inverter,
    "generators": Generator,
    "mounts": Mount,
    "cables": Cable,
    "turbines": Turbine,
    "protection": Fitting,
    "pv_inverters": PvInverter,
}
MONEY_FIELDS = ("price", "upkeep_per_year", "service_per_hour", "retilt_cost")


class Remarks(NamedTuple):
    """What matters about a product's row once it is chosen. Each text begins with the field it concerns."""

    table: str
    on_table: tuple[str, ...]
    assumed: tuple[str, ...]
    doubted: tuple[str, ...]


@dataclass(frozen=True)
class Catalogue:
    """A table per kind, all in one currency. Names are unique across the tables."""

    modules: tuple[Module, ...] = ()
    batteries: tuple[Battery, ...] = ()
    controllers: tuple[Controller, ...] = ()
    inverters: tuple[Inverter, ...] = ()
    generators: tuple[Generator, ...] = ()
    mounts: tuple[Mount, ...] = ()
    cables: tuple[Cable, ...] = ()
    notes: tuple[str, ...] = ()  # what was assumed in reading them
    turbines: tuple[Turbine, ...] = ()
    protection: tuple[Fitting, ...] = ()
    pv_inverters: tuple[PvInverter, ...] = ()
    remarks: Mapping[str, Remarks] = field(default_factory=dict, compare=False)  # on the user's products

    def warnings(self, chosen: Iterable[str] | None = None) -> list[str]:
        """On the products chosen. With none named, on every table and every unlikely figure."""
        found: list[str] = []
        for name in self.remarks if chosen is None else filter(self.remarks.__contains__, chosen):
            row = self.remarks[name]
            found += [*row.on_table, *(f'{row.table}, "{name}": {text}' for text in row.doubted)]
            if row.assumed and chosen is not None:
                found.append(f'{row.table}, "{name}": assumed {"; ".join(row.assumed)}.')
        return list(dict.fromkeys(found))

    def products(self) -> list[Product]:
        return [product for kind in KINDS for product in getattr(self, kind)]


def named(products: Iterable[P], name: str, what: str) -> P:
    for product in products:
        if product.name == name:
            return product
    raise DesignError(f'The catalogue has no {what} named "{name}".')


def matches(product: Product, pattern: str) -> bool:
    """By name, with * for any text, by chemistry, kind or fuel, or as "trackers" or "all-in-one"."""
    pattern = pattern.casefold()
    classes = [str(getattr(product, key, "")) for key in ("chemistry", "kind", "fuel")]
    if pattern == "all-in-one":
        return bool(getattr(product, "mppts", 0))
    if pattern == "trackers":
        return classes[1].endswith("_axis")
    return pattern in filter(None, classes) or fnmatchcase(
        product.name.casefold(), pattern.replace("[", "[[]")
    )
