"""The tables of a case file, with their defaults and limits."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from pvopt.models.baseline_settings import BaselineSettings
from pvopt.models.equipment.codes import CodeName
from pvopt.models.loads.load import LoadSettings
from pvopt.models.quote_settings import QuoteSettings
from pvopt.models.records import Count, Money, NonNegative, Positive, PositiveShare, Record, Share
from pvopt.models.source_settings import GridSettings, Tariff, Window, WindSettings
from pvopt.models.sun.site import Site

FORMAT = 1
NONE = "none"  # in place of a product's name, it leaves that part out
ITEMISED_INSTALLATION = 0.1  # the default installation_fraction where the bill lists protection and labour
Rate = Annotated[float, Field(ge=-0.5, lt=1)]
Whole = Annotated[int, Field(ge=0)]
RunName = Literal[
    "pv", "controller", "battery", "generator", "ac", "dc", "overflow", "grid", "ac_pv", "pv_inverter"
]
Objective = Literal["cost", "npv"]
Model = Literal["hourly", "monthly"]
NoneByName = BeforeValidator(lambda value: None if value == NONE else value)
GridMode = Literal["solar_first", "grid_first", "none"]


def given(name: str | None) -> str | None:
    return None if name == NONE else name


class Requirements(Record):
    design_year: Annotated[Count, Field(le=60)] | None = None  # the last in which they must hold
    autonomy_days: Annotated[float, Field(ge=0, le=60)] = 0
    load_margin: Share = 0  # the requirements hold with this much more load
    max_depth_of_discharge: PositiveShare = 0.8
    max_voltage_drop: Annotated[float, Field(gt=0, le=0.25)] = 0.03
    max_start_voltage_drop: Annotated[float, Field(gt=0, le=1)] = 0.1  # in a feed, while a motor starts
    max_unmet_fraction: Annotated[float, Field(ge=0, lt=1)] = 0
    min_renewable_fraction: Share = 0
    generator: Literal["optional", "required", "none"] = "optional"
    spare_generator: bool = False  # the requirements hold with one set out of order
    budget: NonNegative | None = None
    max_area_m2: NonNegative | None = None


class Capm(Record):
    risk_free_rate: Rate
    beta: Annotated[float, Field(ge=0, le=5)]
    market_premium: Rate


class Grid(Tariff):
    """A grid supply to compare with. What is not given comes from [grid], where the case has one."""

    price: Money | None = None  # a kWh, off-peak
    share: Share = 0.5  # of the load, in a mixed supply


class Loan(Record):
    fraction: PositiveShare  # of the initial cost after grants
    rate: Annotated[float, Field(ge=0, lt=1)]  # nominal
    years: Count  # with those of grace
    grace_years: Whole = 0  # in which only interest is paid


class Minigrid(Record):
    """The network and its customers."""

    connections: Count | None = None  # default: those of load.customers
    connection_cost: Money = 0  # for each: its drop line, its meter and its wiring
    network_cost: Money = 0
    network_loss_fraction: Annotated[float, Field(ge=0, le=0.5)] = 0  # of what the plant sends out
    grant_per_connection: Money = 0
    collection_rate: PositiveShare = 1  # of what is billed


class Economics(Record):
    years: Annotated[int, Field(ge=1, le=60)] = 20
    discount_rate: Rate = 0.08  # nominal
    capm: Capm | None = None
    inflation_rate: Rate = 0.02
    inflation_from_year: Literal[1, 2] = 1
    fuel_price: Money = 1.2
    propane_price: Money | None = None  # a litre; default: fuel_price
    fuel_delivery_price: Money = 0
    fuel_escalation_rate: Rate = 0  # on top of inflation
    generator_start_cost: Money | None = None  # default: the wear and service of half a run-hour
    installation_fraction: Annotated[float, Field(ge=0, le=2)] = 0.15  # see ITEMISED_INSTALLATION
    fixed_cost: Money = 0
    subsidy_fraction: Annotated[float, Field(ge=0, lt=1)] = 0
    insurance_fraction: Annotated[float, Field(ge=0, le=0.25)] = 0  # of the equipment's price, a year
    upkeep_fraction: Annotated[float, Field(ge=0, le=0.25)] = 0  # the same, beside each product's own
    overhead_per_year: Money = 0
    salvage: bool = True
    tax_rate: Annotated[float, Field(ge=0, lt=1)] = 0
    depreciation_years: Count = 10
    tariff: Money | None = None  # a kWh served; default: what the reference supply costs
    spent_today_per_year: Money | None = None  # on fuel and the grid; it takes the place of `reference`
    reference: Literal["no_pv", "generator", "grid", "mix"] = "no_pv"
    grid: Grid | None = None
    loan: Loan | None = None


class System(Record):
    """The layout and the controllers on offer. Cable lengths are one way."""

    wiring: CodeName = "iec"
    ac_voltage_v: Positive = 230  # line to neutral; 120 under the NEC
    phases: Literal[1, 2, 3] | None = None  # 2 is split phase; default: by the peak
    frequency_hz: Literal[50, 60] = 50  # 60 under the NEC
    max_string_v: Positive | None = None  # default: the wiring code's limit
    series_lithium: bool = False  # whether lithium batteries that are not made as a stack may go in series
    pv_cable_m: NonNegative = 15
    controller_cable_m: NonNegative = 1.5
    battery_cable_m: NonNegative = 2
    generator_cable_m: NonNegative = 10
    ac_cable_m: NonNegative = 20
    dc_cable_m: NonNegative | None = None  # default: as ac_cable_m
    min_pv_cable_mm2: NonNegative = 4
    coupling: Literal["dc", "ac", "any"] = "dc"  # whether the modules feed the DC bus, or PV inverters
    max_controllers: Count = 25
    max_generators: Annotated[Count, Field(le=8)] | None = None  # default: 1, or 2 where one must be spare
    max_array_oversize: Annotated[float, Field(ge=1, le=3)] = 1.3
    load_following: bool = False
    start_levels: Annotated[tuple[Share, ...], Field(min_length=1)] | None = None  # states of charge
    setpoints: tuple[PositiveShare, ...] | None = None  # where cycle charging stops
    min_run_hours: Annotated[int, Field(ge=1, le=24)] = 1
    quiet_hours: Annotated[Window | None, NoneByName] = None  # the generator never runs in them
    waking_hours: Window = "07:00-22:00"  # when someone can start and stop a generator by hand
    derate_generator: bool = True
    battery_room: Literal["sheltered", "conditioned", "unheated"] = "sheltered"
    self_discharge: bool = True
    full_charge_days: Annotated[int, Field(ge=0, le=365)] = 30  # for lead-acid; 0: it never needs one
    row_m2: Positive = 60  # of modules; a larger array stands in rows that shade one another

    @model_validator(mode="before")
    @classmethod
    def _american_supply(cls, table: Any) -> Any:
        american = isinstance(table, dict) and table.get("wiring") == "nec"
        if american and table.get("ac_voltage_v") == 240 and not table.get("phases"):  # as houses are wired
            table = table | {"ac_voltage_v": 120, "phases": 2}
        return {"ac_voltage_v": 120, "frequency_hz": 60} | table if american else table


class CatalogueSettings(Record):
    """The case's [catalogue] table: a path per kind replaces the shipped table; `extend` adds to it."""

    modules: str | None = None
    batteries: str | None = None
    controllers: str | None = None
    inverters: str | None = None
    generators: str | None = None
    mounts: str | None = None
    cables: str | None = None
    turbines: str | None = None
    pv_inverters: str | None = None
    protection: str | None = None  # or "none". The shipped table comes with the shipped cables.
    extend: dict[str, str | tuple[str, ...]] = Field(default_factory=dict)  # kind: a path, or several
    exchange_rates: dict[str, Positive] = Field(default_factory=dict)  # case money for one unit of each
    price_factors: dict[str, Money] = Field(default_factory=dict)  # kind: factor on its prices
    # product name: {column: value}, money in the case's currency
    products: dict[str, dict[str, float | str | bool]] = Field(default_factory=dict)


class DesignSettings(Record):
    """A design by names and counts. Under [pin], each key given is held; "none" leaves a part out."""

    bus_voltage_v: NonNegative | None = None
    module: str | None = None
    modules: Whole | None = None
    modules_in_series: Whole | None = None
    strings: Whole | None = None
    controller: str | None = None
    controllers: Whole | None = None
    # Beside an all-in-one: those of the strings that are on separate controllers, and their length.
    controller_strings: Whole | None = None
    controller_modules_in_series: Whole | None = None
    existing_modules: Whole | None = None  # in hand, and left on a controller in hand beside the new array
    mount: str | None = None
    mount_units: Whole | None = None
    tilt_deg: Annotated[float, Field(ge=0, le=90)] | None = None
    battery: str | None = None
    batteries: Whole | None = None
    battery_strings: Whole | None = None
    depth_of_discharge: PositiveShare | None = None
    inverter: str | None = None
    inverters: Whole | None = None
    generator: str | None = None
    generators: Annotated[Whole, Field(le=20)] | None = None
    generators_at_once: Count | None = None  # that may run together; default: all but any spare
    dispatch: Literal["load_following", "cycle_charging"] | None = None
    start_soc: Share | None = None
    setpoint: PositiveShare | None = None
    turbine: str | None = None
    turbines: Whole | None = None
    # An AC-coupled array, which may stand beside the one above. Its PV inverters share its modules equally.
    pv_inverter: str | None = None
    pv_inverters: Annotated[Whole, Field(le=1000)] | None = None
    ac_module: str | None = None
    ac_modules: Whole | None = None
    ac_modules_in_series: Count | None = None
    ac_mount: str | None = None
    ac_tilt_deg: Annotated[float, Field(ge=0, le=90)] | None = None
    grid_mode: GridMode | None = None
    grid_reserve: Share | None = None  # the charge that the grid keeps in the bank for outages
    cables: dict[RunName, str] = Field(default_factory=dict)  # "Cu 16 mm2" or "2 x Cu 70 mm2"
    # These follow from the counts. A result's design may be pasted in whole, so they are taken and checked.
    pv_kwp: NonNegative | None = None
    battery_kwh: NonNegative | None = None
    generator_kw: NonNegative | None = None

    @property
    def is_off_grid(self) -> bool:
        """TOML has no null, so a result's design that is pasted in says this by having no grid_mode."""
        is_pasted = None not in (self.pv_kwp, self.battery_kwh, self.generator_kw)
        return self.grid_mode == NONE or (is_pasted and self.grid_mode is None and self.grid_reserve is None)


class Settings(Record):
    """A whole case file."""

    format: int = FORMAT
    name: str = "Untitled"
    currency: str = "USD"
    objective: Objective = "cost"
    site: Site
    load: LoadSettings
    requirements: Requirements = Requirements()
    economics: Economics = Economics()
    system: System = System()
    grid: GridSettings | None = None
    wind: WindSettings | None = None
    minigrid: Minigrid | None = None
    catalogue: CatalogueSettings = CatalogueSettings()
    pin: DesignSettings = DesignSettings()
    exclude: tuple[str, ...] = ()  # product names, patterns with *, chemistries, kinds of mount or controller
    owned: dict[str, Count] = Field(default_factory=dict)  # product name: units in hand
    baseline: BaselineSettings = BaselineSettings()
    quote: QuoteSettings | None = None
    design: DesignSettings | None = None
    designs: dict[str, DesignSettings] = Field(default_factory=dict)  # more, by name, for `compare`

    @property
    def connections(self) -> int:
        """0 where the case is no mini-grid."""
        customers = round(self.load.multiplier * sum(self.load.customers or ()))
        return self.minigrid.connections or customers if self.minigrid else 0

    @property
    def tables(self) -> set[str]:
        """The keys that have a value, which tells whether the case has a [grid] or a source's table."""
        nested = self.model_dump(include={"system", "pin", "design", "designs"}, exclude_none=True)
        return tables_in({key: value for key, value in self if value is not None} | nested)


def tables_in(document: Mapping[str, Any]) -> set[str]:
    """Its keys, with "pv_inverters" where it asks for AC coupling. It need not have been checked."""

    def table(holder: Any) -> Mapping[str, Any]:
        return holder if isinstance(holder, Mapping) else {}

    designs = map(
        table, (document.get("pin"), document.get("design"), *table(document.get("designs")).values())
    )
    named = any(each.get("pv_inverter") not in (None, NONE) or each.get("pv_inverters") for each in designs)
    coupled = named or table(document.get("system")).get("coupling", "dc") != "dc"
    return {*document, *["pv_inverters"] * coupled}
