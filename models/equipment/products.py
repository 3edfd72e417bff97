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
    price: Money  # a unit; for a cable, a metre of one conductor
    currency: str = "USD"
    life_years: Life = 25
    upkeep_per_year: Money = 0  # money a unit
    indicative: bool = False  # the price is a market level, not a quotation
    source: str = ""
    sold_installed: ClassVar[bool] = False  # its price leaves no installation to pay for


P = TypeVar("P", bound=Product)


class Module(Product):
    power_w: Positive
    voc_v: Positive
    vmp_v: Positive
    isc_a: Positive
    imp_a: Positive
    area_m2: Positive
    power_coeff_per_k: FallPerKelvin = -0.0037
    voc_coeff_per_k: FallPerKelvin = -0.003
    isc_coeff_per_k: Annotated[float, Field(ge=-0.002, le=0.003)] = 0.0005
    noct_c: Annotated[float, Field(ge=20, le=70)] = 45
    cells_in_series: Count | None = None
    max_system_v: Positive = 1000
    max_fuse_a: Positive | None = None  # in series with it
    degradation_per_year: Annotated[float, Field(ge=0, le=0.05)] = 0.005


class Battery(Product):
    chemistry: Literal["lithium", "lead-acid"]
    voltage_v: Positive
    capacity_ah: Positive
    max_charge_a: Positive
    max_discharge_a: Positive
    round_trip_efficiency: PositiveShare
    charge_efficiency: PositiveShare | None = None  # default: the round trip's square root
    max_depth_of_discharge: PositiveShare
    # (cycles, depth) pairs; in a table, "1500@0.3 600@0.5"
    cycles: Annotated[tuple[tuple[Positive, PositiveShare], ...], Field(min_length=1)]
    fade: Annotated[float, Field(ge=0, le=0.5)] = 0.2  # capacity lost by the end of its life
    self_discharge_per_month: Annotated[float, Field(ge=0, le=0.5)] = 0
    max_surge_a: Positive | None = None  # for some seconds; default: by its chemistry
    short_circuit_a: Positive | None = None  # default: by its chemistry and capacity
    heated: bool = False  # it warms itself, so that it can be charged in a frost
    min_series: Count = 1  # the shortest stack of a high-voltage module
    max_series: Count
    max_parallel: Count
    life_years: Life = 10

    @property
    def energy_kwh(self) -> float:
        return self.voltage_v * self.capacity_ah / 1000


class Controller(Product):
    kind: Literal["mppt", "pwm"] = "mppt"
    bus_voltages_v: Annotated[tuple[Positive, ...], Field(min_length=1)]  # in a table, "12 24 48"
    max_voc_v: Positive
    min_vmp_v: NonNegative = 0  # the foot of the tracking window, where the maker states one
    max_vmp_v: Positive | None = None  # and its top
    start_v: NonNegative = 0  # the open-circuit voltage that it needs to wake
    max_charge_a: Positive
    max_isc_a: Positive
    max_pv_w: Positive | None = None  # default: system.max_array_oversize times its output
    efficiency: PositiveShare = 0.97
    max_cable_mm2: Positive | None = None  # the most that a battery terminal takes
    life_years: Life = 12


class Inverter(Product):
    bus_voltage_v: Positive
    power_w: Positive  # continuous
    surge_w: Positive
    efficiency: PositiveShare  # over a day's use, without the idle draw
    idle_w: NonNegative = 0
    charger_a: NonNegative = 0  # 0: a generator cannot charge the bank through it
    phases: Literal[1, 2, 3] | None = None  # 2 is split phase. These two: default, whatever the case needs
    ac_voltage_v: Positive | None = None  # line to neutral
    power_assist: bool = True  # it adds its power to a generator's; otherwise it hands the whole load over
    min_generator_kw: NonNegative = 0  # the least set that one unit accepts
    max_ac_input_a: Positive | None = None  # a unit, on each of its phases
    max_parallel: Count = 1
    min_battery_v: NonNegative = 0
    max_battery_v: Positive | None = None
    max_charge_a: Positive | None = None  # into the battery, from its own PV inputs and its charger together
    max_discharge_a: Positive | None = None
    max_cable_mm2: Positive | None = (
        None  # the most that a battery terminal takes, of all its cables together
    )
    ac_inputs: Annotated[int, Field(ge=1, le=2)] = 1  # with 2, the grid and a generator each have their own
    grid_tie_only: bool = False  # it can only follow a grid, and makes no supply of its own
    max_ac_pv_w: NonNegative = 0  # of PV inverters on its output, which it curtails by frequency shift
    rectifier: bool = False  # it only charges the bank from a generator or the grid, and makes no AC
    may_export: bool = False  # it is approved to run in parallel with the grid, and to send power back to it
    # With any MPPT inputs, it is an all-in-one. The seven fields after their number are for each input.
    mppts: Annotated[int, Field(ge=0, le=50)] = 0
    strings_per_mppt: Count = 1
    min_vmp_v: NonNegative = 0
    max_vmp_v: Positive | None = None
    start_v: NonNegative = 0
    max_voc_v: Positive | None = None
    max_input_a: Positive | None = None  # it clips above this
    max_isc_a: Positive | None = None  # and is damaged above this
    max_pv_w: Positive | None = None  # on all its inputs: it clips above this
    max_array_w: Positive | None = None  # and takes no more modules than this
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
    fuel: Fuel = "diesel"
    no_load_l_per_h: NonNegative
    fuel_l_per_kwh: Positive  # the fuel line's slope
    min_load: Share = 0.3
    duty: Literal["ESP", "LTP", "PRP", "COP"] = "PRP"
    phases: Literal[1, 2, 3] | None = (
        None  # a split-phase set (2) also gives one. Default: as the case needs.
    )
    frequency_hz: Literal[50, 60] | None = None  # default: as the case needs
    auto_start: bool = True  # the inverter can start and stop it
    life_hours: Annotated[float, Field(ge=100)] = 15000
    service_per_hour: Money = 0  # money a run-hour
    life_years: Life = 20


class Mount(Product):
    kind: MountKind = "fixed"
    capacity_m2: Positive | None = None  # module area that one unit carries
    capacity_modules: Count | None = None  # with neither capacity, a unit carries one module
    own_use_kwh_day: NonNegative = 0  # a unit
    retilt_cost: Money = 0  # labour, a unit, each time
    spacing: Annotated[float, Field(ge=1)] = 1  # ground area over module area


class Cable(Product):
    section_mm2: Positive
    ampacity_a: Positive  # two loaded conductors at 30 °C
    awg: str | None = None  # its American size, such as "10" or "2/0"
    material: Literal["copper", "aluminium"] = "copper"
    life_years: Life = 30


class Turbine(Product):
    """Its price is as installed: with its tower, controller, dump load and cable."""

    power_kw: Positive
    hub_height_m: Annotated[float, Field(ge=2, le=300)]
    # (kW, m/s at the hub) pairs, by rising wind; in a table, "0.1@3 0.4@4"
    power_curve: Annotated[tuple[tuple[NonNegative, NonNegative], ...], Field(min_length=2)]
    min_bus_v: NonNegative = 0  # the least battery voltage that it is sold for
    cut_out_m_s: Annotated[float, Field(ge=5, le=100)] = 25
    grid_tie_only: bool = False  # its own inverter feeds a grid, so it cannot charge a battery
    life_years: Life = 20
    sold_installed = True


class PvInverter(Product):
    """A string inverter, for AC-coupled PV. The six fields after `mppts` are for each input."""

    power_kw: Positive
    efficiency: PositiveShare = 0.97
    phases: Literal[1, 2, 3] | None = None  # these two: default, whatever the case needs
    ac_voltage_v: Positive | None = None  # line to neutral
    mppts: Annotated[Count, Field(le=50)] = 1
    strings_per_mppt: Count = 1
    min_vmp_v: Positive
    max_vmp_v: Positive | None = None
    max_voc_v: Positive
    max_input_a: Positive | None = None  # it clips above this
    max_isc_a: Positive | None = None  # and is damaged above this
    max_array_w: Positive  # of modules, on the whole unit
    life_years: Life = 12


class Fitting(Product):
    """The price of one size of switchgear, of a link, or of the labour to fit a unit. It is paid once."""

    part: FittingKind
    max_current_a: Positive | None = None  # with neither limit, it prices every size
    max_voltage_v: Positive | None = None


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
