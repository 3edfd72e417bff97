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
    design_year: Annotated[Count, Field(le=60)] | None = None
    """The last project year in which the requirements must hold. Default: the last year of the project."""
    autonomy_days: Annotated[float, Field(ge=0, le=60)] = 0
    """How long the battery alone must carry the mean day of the heaviest month. It must do so at the end of
    its life, in its coldest month and after losses. Any value above 0 rules out a system with no battery."""
    load_margin: Share = 0
    """Every requirement must also hold with this much more load. The case that `pvopt init` writes has
    0.1."""
    max_depth_of_discharge: PositiveShare = 0.8
    """The share of the battery's capacity that may be used. The battery's own limit holds too."""
    max_voltage_drop: Annotated[float, Field(gt=0, le=0.25)] = 0.03
    """The largest drop in any one cable run at full load, as a share of its voltage."""
    max_start_voltage_drop: Annotated[float, Field(gt=0, le=1)] = 0.1
    """The largest drop in the cable to the load while a motor starts."""
    max_unmet_fraction: Annotated[float, Field(ge=0, lt=1)] = 0
    """The share of a year's load that may go unserved."""
    min_renewable_fraction: Share = 0
    """The least share of the energy served that comes from neither a generator nor the grid."""
    generator: Literal["optional", "required", "none"] = "optional"
    """Whether the design may have a generator, must have one, or must do without."""
    spare_generator: bool = False
    """The requirements must hold with one generator out of order."""
    budget: NonNegative | None = None
    """The most that the system may cost to buy and install, before any subsidy. Default: no limit."""
    max_area_m2: NonNegative | None = None
    """The ground or roof that new modules may take. That is their area times the mount's `spacing`. Default:
    no limit."""


class Capm(Record):
    risk_free_rate: Rate
    """The yearly return on a safe investment."""
    beta: Annotated[float, Field(ge=0, le=5)]
    """The project's risk, where that of the market is 1."""
    market_premium: Rate
    """The market's yearly return above the risk-free rate."""


class Grid(Tariff):
    """A grid supply to compare with. What is not given comes from [grid], where the case has one."""

    price: Money | None = None
    """The price of a kWh outside the peak hours. Default: that of `[grid]`."""
    share: Share = 0.5
    """The grid's share of the load, where the reference supply is a `mix`."""


class Loan(Record):
    fraction: PositiveShare
    """The share of the initial cost, after grants, that is borrowed."""
    rate: Annotated[float, Field(ge=0, lt=1)]
    """The nominal interest a year."""
    years: Count
    """The term of the loan, including the years of grace."""
    grace_years: Whole = 0
    """The first years, in which only interest is paid. Equal yearly instalments follow."""


class Minigrid(Record):
    """The network and its customers."""

    connections: Count | None = None
    """The number of customers. Default: the sum of `load.customers`, times `load.multiplier`."""
    connection_cost: Money = 0
    """The cost of one customer's drop line, meter and wiring."""
    network_cost: Money = 0
    """The cost of the whole distribution network, as installed."""
    network_loss_fraction: Annotated[float, Field(ge=0, le=0.5)] = 0
    """The share of the plant's output that the network loses. `[load]` is what the customers use, so the
    plant is sized for more than that."""
    grant_per_connection: Money = 0
    """A subsidy for each customer, paid at the start."""
    collection_rate: PositiveShare = 1
    """The share of the bills that customers pay."""


class Economics(Record):
    years: Annotated[int, Field(ge=1, le=60)] = 20
    """The life of the project."""
    discount_rate: Rate = 0.08
    """The yearly rate at which later sums are discounted. It is nominal, so it includes inflation."""
    capm: Capm | None = None
    """Works out the discount rate by the capital asset pricing model, as in `{ risk_free_rate = 0.02, beta =
    1.3, market_premium = 0.05 }`."""
    inflation_rate: Rate = 0.02
    """The yearly rise of all prices."""
    inflation_from_year: Literal[1, 2] = 1
    """The first year whose prices are inflated. With 2, the first year is still at today's prices."""
    fuel_price: Money = 1.2
    """The price of a litre of diesel or petrol."""
    propane_price: Money | None = None
    """The price of a litre of propane. Default: `fuel_price`."""
    fuel_delivery_price: Money = 0
    """What it costs to bring a litre of fuel to the site."""
    fuel_escalation_rate: Rate = 0
    """How fast the price of fuel rises each year, on top of inflation."""
    generator_start_cost: Money | None = None
    """The wear of one start of a generator, in money. Default: the service and wear of half an hour's
    running."""
    installation_fraction: Annotated[float, Field(ge=0, le=2)] = 0.15
    """Mounting, transport, earthing and small parts, as a share of the price of the equipment that is bought.
    Turbines are priced as installed, and do not count. With no protection table, this share also pays for
    fuses, links and wiring labour. Default: 0.1, or 0.15 with no protection table."""
    fixed_cost: Money = 0
    """Any other cost at the start, such as a building."""
    subsidy_fraction: Annotated[float, Field(ge=0, lt=1)] = 0
    """The share of the initial cost that a subsidy pays."""
    insurance_fraction: Annotated[float, Field(ge=0, le=0.25)] = 0
    """Insurance for a year, as a share of the equipment's price."""
    upkeep_fraction: Annotated[float, Field(ge=0, le=0.25)] = 0
    """Upkeep for a year, as a share of the equipment's price. It comes on top of each product's own
    `upkeep_per_year`."""
    overhead_per_year: Money = 0
    """Any other yearly cost, such as staff."""
    salvage: bool = True
    """Whether equipment that has life left at the project's end is credited with that share of its price."""
    tax_rate: Annotated[float, Field(ge=0, lt=1)] = 0
    """The tax on profit. It changes the NPV, but not the lifecycle cost."""
    depreciation_years: Count = 10
    """The years over which equipment is written off against tax."""
    tariff: Money | None = None
    """What each kWh that is served earns. Default: the cost of a kWh from the reference supply."""
    spent_today_per_year: Money | None = None
    """What the owner now pays in a year for fuel and the grid, to serve the first year's load. It takes the
    place of `reference`."""
    reference: Literal["no_pv", "generator", "grid", "mix"] = "no_pv"
    """The supply that the design replaces, which gives a kWh its value where there is no tariff. `no_pv` is
    the cheapest system without PV, `generator` is a generator alone, and `mix` is the grid with a
    generator."""
    grid: Grid | None = None
    loan: Loan | None = None


class System(Record):
    """The layout and the controllers on offer. Cable lengths are one way."""

    wiring: CodeName = "iec"
    """The wiring code that sizes cables and fuses. With `nec`, lengths are also shown in feet."""
    ac_voltage_v: Positive = 230
    """The supply's voltage from line to neutral. Under the NEC, 240 with no `phases` is read as 120/240 V
    split phase. Default: 230, or 120 under the NEC."""
    phases: Literal[1, 2, 3] | None = None
    """The number of phases, where 2 is split phase. Default: 1, or 3 above a peak of 15 kW. Under the NEC: 1,
    then 2 above 3 kW and 3 above 48 kW."""
    frequency_hz: Literal[50, 60] = 50
    """The supply's frequency, which a generator must match. Default: 50, or 60 under the NEC."""
    max_string_v: Positive | None = None
    """A limit on a string's open-circuit voltage in the coldest air, beside the equipment's own limits.
    Default: no limit. Under the NEC: 600, or 1,000 with three phases."""
    series_lithium: bool = False
    """Whether to consider putting lithium batteries in series where they are not made as a stack."""
    pv_cable_m: NonNegative = 15
    """The one-way length of the cable from each string of modules."""
    controller_cable_m: NonNegative = 1.5
    """The one-way length from a charge controller to the battery."""
    battery_cable_m: NonNegative = 2
    """The one-way length from the battery to an inverter."""
    generator_cable_m: NonNegative = 10
    """The one-way length from a generator, and from a PV inverter."""
    ac_cable_m: NonNegative = 20
    """The one-way length to the AC load."""
    dc_cable_m: NonNegative | None = None
    """The one-way length to the DC load. Default: `ac_cable_m`."""
    min_pv_cable_mm2: NonNegative = 4
    """The thinnest cable that a string may have."""
    coupling: Literal["dc", "ac", "any"] = "dc"
    """Whether the modules charge the battery directly (`dc`), feed PV inverters (`ac`), or do whichever is
    cheaper (`any`)."""
    max_controllers: Count = 25
    """The most charge controllers that a design may have."""
    max_generators: Annotated[Count, Field(le=8)] | None = None
    """The most generators that a design may have. They are all of one model. Default: 1, or 2 with
    `spare_generator`."""
    max_array_oversize: Annotated[float, Field(ge=1, le=3)] = 1.3
    """How many times an MPPT controller's output its modules may be rated at, where the controller states no
    limit."""
    load_following: bool = False
    """Whether to consider a generator that gives only what is short, as well as one that charges the
    battery."""
    start_levels: Annotated[tuple[Share, ...], Field(min_length=1)] | None = None
    """The states of charge to consider for starting the generator. Default: 20 %, and higher ones for a small
    generator."""
    setpoints: tuple[PositiveShare, ...] | None = None
    """The states of charge to consider for stopping the generator. Default: 50 to 100 %."""
    min_run_hours: Annotated[int, Field(ge=1, le=24)] = 1
    """The least time that a generator runs once it has started."""
    quiet_hours: Annotated[Window | None, NoneByName] = None
    """The hours in which the generator may not run, such as `"22:00-06:00"`. `"none"` lifts them."""
    waking_hours: Window = "07:00-22:00"
    """The hours in which someone can start and stop a generator that has no `auto_start`."""
    derate_generator: bool = True
    """Whether a generator's rating is reduced for the site's altitude and heat."""
    battery_room: Literal["sheltered", "conditioned", "unheated"] = "sheltered"
    """Where the battery stands. A `sheltered` room follows the air but stays above 5 °C, a `conditioned` one
    stays at 25 °C, and an `unheated` one can freeze."""
    self_discharge: bool = True
    """Whether the battery's self-discharge is simulated."""
    full_charge_days: Annotated[int, Field(ge=0, le=365)] = 30
    """How often a lead-acid battery needs a full charge. With 0, it never does."""
    row_m2: Positive = 60
    """The area of the modules that fit in one row. A larger array stands in rows that shade one another."""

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
    """A file of modules that replaces the shipped table."""
    batteries: str | None = None
    """A file of batteries that replaces the shipped table."""
    controllers: str | None = None
    """A file of charge controllers that replaces the shipped table."""
    inverters: str | None = None
    """A file of inverters, all-in-ones and rectifiers that replaces the shipped table."""
    generators: str | None = None
    """A file of generators that replaces the shipped table."""
    mounts: str | None = None
    """A file of racks and trackers that replaces the shipped table."""
    cables: str | None = None
    """A file of cables that replaces the shipped table."""
    turbines: str | None = None
    """A file of wind turbines that replaces the shipped table."""
    pv_inverters: str | None = None
    """A file of PV inverters that replaces the shipped table."""
    protection: str | None = None
    """A file of prices for fuses, breakers, links and labour, or `"none"`. Default: the shipped table, unless
    the case has its own cables."""
    extend: dict[str, str | tuple[str, ...]] = Field(default_factory=dict)
    """Files whose products are added to a table, such as `{ modules = "local.csv" }`. A kind may have a list
    of files. A row that repeats a product's name replaces that product."""
    exchange_rates: dict[str, Positive] = Field(default_factory=dict)
    """The price of one unit of each other currency in the case's currency, such as `{ EUR = 1.08 }`."""
    price_factors: dict[str, Money] = Field(default_factory=dict)
    """A factor on all the prices of a kind, such as `{ modules = 1.2 }`. It is applied after `products`, and
    leaves upkeep alone."""
    products: dict[str, dict[str, float | str | bool]] = Field(default_factory=dict)
    """Changes to single products, such as `{ "Fixed rack" = { price = 55 } }`. A value is in the column's own
    unit and the case's currency, or in quotes with a unit: `"0.45 $/ft"`. A price that is set here is no
    longer marked as indicative."""


class DesignSettings(Record):
    """A design by names and counts. Under [pin], each key given is held; "none" leaves a part out."""

    bus_voltage_v: NonNegative | None = None
    """The battery bank's nominal voltage."""
    module: str | None = None
    """The name of the PV module, or `"none"` for no new array."""
    modules: Whole | None = None
    """The number of new modules."""
    modules_in_series: Whole | None = None
    """The number of modules in each string."""
    strings: Whole | None = None
    """The number of strings."""
    controller: str | None = None
    """The name of the charge controller, or `"none"` to leave the modules to an all-in-one inverter."""
    controllers: Whole | None = None
    """The number of charge controllers."""
    controller_strings: Whole | None = None
    """Beside an all-in-one, how many of the `strings` are on separate controllers."""
    controller_modules_in_series: Whole | None = None
    """The length of those strings, where it differs from `modules_in_series`."""
    existing_modules: Whole | None = None
    """How many owned modules stay on their own controller, beside the new array. With 0, none do."""
    mount: str | None = None
    """The name of the rack or tracker."""
    mount_units: Whole | None = None
    """The number of racks or trackers."""
    tilt_deg: Annotated[float, Field(ge=0, le=90)] | None = None
    """The tilt of a fixed rack."""
    battery: str | None = None
    """The name of the battery, or `"none"`."""
    batteries: Whole | None = None
    """The number of batteries."""
    battery_strings: Whole | None = None
    """The number of battery strings in parallel."""
    depth_of_discharge: PositiveShare | None = None
    """The share of the battery's capacity that is used."""
    inverter: str | None = None
    """The name of the inverter, all-in-one or rectifier. `"none"` suits a DC load."""
    inverters: Whole | None = None
    """The number of inverters."""
    generator: str | None = None
    """The name of the generator, or `"none"`."""
    generators: Annotated[Whole, Field(le=20)] | None = None
    """The number of generators."""
    generators_at_once: Count | None = None
    """The most generators that run together. With 1, they take turns."""
    dispatch: Literal["load_following", "cycle_charging"] | None = None
    """Whether the generator gives only what is short, or also charges the battery."""
    start_soc: Share | None = None
    """The state of charge at which the generator starts."""
    setpoint: PositiveShare | None = None
    """The state of charge at which the generator stops."""
    turbine: str | None = None
    """The name of the wind turbine, or `"none"`."""
    turbines: Whole | None = None
    """The number of wind turbines."""
    pv_inverter: str | None = None
    """The name of the PV inverter of an AC-coupled array, or `"none"`."""
    pv_inverters: Annotated[Whole, Field(le=1000)] | None = None
    """The number of PV inverters. They share the AC-coupled modules equally."""
    ac_module: str | None = None
    """The name of the AC-coupled array's module."""
    ac_modules: Whole | None = None
    """The number of AC-coupled modules."""
    ac_modules_in_series: Count | None = None
    """The number of modules in each AC-coupled string."""
    ac_mount: str | None = None
    """The name of the AC-coupled array's rack."""
    ac_tilt_deg: Annotated[float, Field(ge=0, le=90)] | None = None
    """The tilt of that rack."""
    grid_mode: GridMode | None = None
    """Whether the battery serves the load before the grid does (`solar_first`), is kept for outages
    (`grid_first`), or the system is off the grid (`none`)."""
    grid_reserve: Share | None = None
    """The state of charge that the grid keeps in the battery for outages."""
    cables: dict[RunName, str] = Field(default_factory=dict)
    """The cable of each run, such as `{ pv = "Cu 6 mm2", battery = "2 x Cu 70 mm2" }`. The other runs are
    `controller`, `generator`, `grid`, `ac`, `dc`, `ac_pv`, `pv_inverter`, and `overflow` for strings on
    controllers beside an all-in-one."""
    pv_kwp: NonNegative | None = None
    """The rating of all the new modules. It follows from their number, and is only checked."""
    battery_kwh: NonNegative | None = None
    """The battery bank's nominal capacity. It is only checked."""
    generator_kw: NonNegative | None = None
    """The rating of all the generators. It is only checked."""

    @property
    def is_off_grid(self) -> bool:
        """TOML has no null, so a result's design that is pasted in says this by having no grid_mode."""
        is_pasted = None not in (self.pv_kwp, self.battery_kwh, self.generator_kw)
        return self.grid_mode == NONE or (is_pasted and self.grid_mode is None and self.grid_reserve is None)


class Settings(Record):
    """A whole case file."""

    format: int = FORMAT
    """The version of the case file's layout. Later releases read every earlier one."""
    name: str = "Untitled"
    """The title of the report. Default: the name of the file or its folder."""
    currency: str = "USD"
    """The currency of every sum in the case. Any other than USD needs its own `fuel_price`, and its own
    prices or an exchange rate."""
    objective: Objective = "cost"
    """Whether to seek the least lifecycle cost or the greatest net present value."""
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
    exclude: tuple[str, ...] = ()
    """Products to leave out. Give names, patterns such as `"Petrol*"`, or these classes: `lithium`,
    `lead-acid`, `pwm`, `mppt`, `petrol`, `diesel`, `propane`, `trackers`, `all-in-one` and each kind of
    mount."""
    owned: dict[str, Count] = Field(default_factory=dict)
    """The equipment that you already have, as a product's name and a number of units."""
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
