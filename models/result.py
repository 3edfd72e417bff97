"""The keys of result.json, as types that mypy checks. docs/reference/results.md says what each means.

A key that came with a later release is absent from an older run, so the report reads it with `get`.
"""

from typing import Any, Literal, NotRequired, TypedDict

Figures = dict[str, Any]  # a row whose keys depend on the sources or the costs that the design has


class Setting(TypedDict):
    key: str
    value: Any
    default: bool


class ApplianceRow(TypedDict):
    name: str
    quantity: float
    watts: float  # of one
    hours: float  # switched on, on a day that it is used
    daily_kwh: float  # of them all, on such a day
    every_day: bool
    essential: NotRequired[bool]


class EssentialLoad(TypedDict):
    """The part of the load that the system must carry. The keys are those of `Inputs`."""

    load_kwh: float
    peak_kw: float
    surge_kw: float
    ac_peak_kw: float


class Inputs(TypedDict):
    ghi_kwh_m2: float | None
    poa_kwh_m2: float | None
    pv_kwh_kwp: float | None
    load_kwh: float
    peak_kw: float
    surge_kw: float
    dc_load_kwh: float
    dc_peak_kw: float
    ac_peak_kw: float
    last_year_load_kwh: float
    essential: NotRequired[EssentialLoad | None]  # where some of the load is not
    latitude: float | None
    longitude: float | None
    altitude_m: float
    utc_offset_h: float
    coldest_c: float
    hottest_c: float
    weather_format: str
    weather_clock: str
    weather_years: list[str]
    synthetic_weather: bool
    estimated_weather: NotRequired[bool]
    place: NotRequired[str | None]
    record_cold_c: NotRequired[float | None]
    load_format: str
    appliances: list[ApplianceRow]
    monthly_ghi_kwh_m2_day: list[float] | None
    monthly_poa_kwh_m2_day: list[float] | None
    monthly_air_c: list[float]
    monthly_load_kwh: list[float]
    mean_day_kw: list[float]
    grid_hours_per_day: float | None
    mean_wind_m_s: float | None
    products: dict[str, int]
    settings: list[Setting]
    notes: list[str]
    warnings: list[str]


class DesignSection(TypedDict):
    """The keys of `DesignSettings`. Those of the sources that are bought by the unit come on top."""

    bus_voltage_v: float
    module: str | None
    modules: int
    modules_in_series: int
    strings: int
    controller: str | None
    controllers: int
    controller_strings: int | None
    controller_modules_in_series: int | None
    existing_modules: int
    mount: str | None
    mount_units: int
    tilt_deg: float | None
    battery: str | None
    batteries: int
    battery_strings: int
    depth_of_discharge: float | None
    inverter: str | None
    inverters: int
    generator: str | None
    generators: NotRequired[int]
    generators_at_once: NotRequired[int | None]
    dispatch: str | None
    start_soc: float | None
    setpoint: float | None
    pv_inverter: NotRequired[str | None]
    pv_inverters: NotRequired[int]
    ac_module: NotRequired[str | None]
    ac_modules: NotRequired[int]
    ac_modules_in_series: NotRequired[int | None]
    ac_mount: NotRequired[str | None]
    ac_tilt_deg: NotRequired[float | None]
    grid_mode: str | None
    grid_reserve: float | None
    cables: dict[str, str]
    pv_kwp: float
    battery_kwh: float
    generator_kw: float


class StringInput(TypedDict):
    on: str
    unit: int
    input: int
    strings: list[int]
    modules_in_series: int
    azimuths_deg: list[float]


class Details(TypedDict, total=False):
    """Each key is there where the design has its part. Each source adds its own."""

    kind: str
    life_years: dict[str, float]
    phases: int
    wiring: str
    frequency_hz: int
    design_coldest_c: float
    module_w: float
    mount_kind: str
    tilts_deg: list[float]
    azimuth_deg: float
    azimuths_deg: list[float]
    area_m2: float
    controller_kind: str
    controller_kw: float
    string_inputs: list[StringInput]
    export_kw: float  # the most that is sent to the grid
    grid_kw: float
    existing_array: Figures
    ac_array: "AcArrayDetails"
    pv_inverter_kw: float  # of one
    unused_owned: dict[str, int]
    chemistry: str
    batteries_in_series: int
    usable_kwh: float
    charge_limit_a: float
    battery_room: str
    inverter_kw: float
    all_in_one: bool
    rectifier: bool
    fuel: str
    duty: str
    generator_site_kw: float
    generator_start_soc: float | None
    generator_stop_soc: float | None
    generator_charging_kw: float
    generator_auto_start: bool


class AcArrayDetails(Details):
    """With the keys from `module_w` to `area_m2`."""

    pv_kwp: float
    strings: int
    mount_units: int


class CableRow(TypedDict):
    name: str
    label: str
    cable: str
    section_mm2: float
    awg: str | None
    parallel: int
    runs: int
    length_m: float
    phases: int
    voltage_v: float
    current_a: float
    voltage_drop: float
    ampacity_a: float
    fuse_a: float  # the rating that the cable is sized for
    fused: NotRequired[bool]  # one or two strings on an input need no fuse


class Device(TypedDict):
    """A fuse, a breaker or a switch. A switch's rating is the least that it needs."""

    place: str
    device: str
    quantity: int
    rating_a: float
    voltage_v: float
    kind: NotRequired[str]
    circuit: NotRequired[str]
    poles: NotRequired[int]
    interrupting_ka: NotRequired[float | None]
    included_in: NotRequired[str | None]


class CodeItem(TypedDict):
    """Something that the wiring code requires, and that pvopt does not design."""

    subject: str
    requirement: str


class DialIn(TypedDict):
    where: str
    setting: str
    value: str


class BillRow(TypedDict):
    item: str
    component: str
    quantity: float
    unit: str
    unit_price: float
    total: float
    note: str
    indicative: bool


class Returns(TypedDict):
    npv: float | None
    irr: float | None
    profitability_index: float | None
    payback_years: float | None
    discounted_payback_years: float | None


class EconomicsSection(Returns):
    initial_cost: float
    subsidy: float
    lifecycle_cost: float
    lcoe: float | None
    lifecycle_cost_before_subsidy: float
    lcoe_before_subsidy: float | None
    returns_before_subsidy: Returns
    minimum_tariff: float | None
    value_per_kwh: float | None
    reference: str
    reference_lcoe: float | None
    reference_design: DesignSection | None
    reference_unlikely: bool
    years: int
    discount_rate: float
    by_component: dict[str, float]
    by_kind: dict[str, float]
    costs: dict[str, dict[str, float]]


class Year(TypedDict, total=False):
    """The hours and the starts are known only to the hourly model."""

    load_kwh: float
    unmet_kwh: float
    unmet_hours: float
    longest_outage_hours: int
    generator_kwh: float
    generator_hours: float
    generator_starts: float
    fuel_l: float


class WorstYear(Year):
    project_year: int
    weather_year: str


class Energy(Year, total=False):
    """It also has the year's sum of each column of `months`."""

    served_kwh: float
    shed_kwh: float  # of the non-essential loads
    exported_kwh: float
    unmet_fraction: float
    renewable_fraction: float
    battery_cycles: float
    most_generator_starts: float
    worst_year: WorstYear


class OtherOutages(TypedDict):
    """The design under other random outages, in its worst project year."""

    draws: int
    failed: int  # draws in which more load goes unmet than the case allows
    most_unmet_hours: int
    least_lifecycle_cost: float
    most_lifecycle_cost: float


class GridSection(TypedDict):
    hours_on_per_day: float
    outage_hours: float
    outage_hours_covered: float
    longest_outage_hours: float
    longest_outage_survived_hours: float
    export_income: NotRequired[float]
    demand_charge: NotRequired[float]  # it is part of the bill
    demand_charge_today: NotRequired[float]
    other_outages: NotRequired["OtherOutages | None"]
    bill: float
    bill_today: float
    bill_saved: float
    kwh_today: float
    fuel_l_today: float


class GrowthSection(TypedDict):
    design_year: int
    load_factor: float  # the load that sized the design, over the first year's
    first_short_year: int | None  # in which any requirement fails
    first_failures: list[str]
    first_dark_year: int | None  # in which too much load goes unmet
    last_year_unmet_fraction: float


class MinigridSection(TypedDict):
    connections: int | None
    cost_per_connection: float | None
    sold_kwh: float  # in the first year
    cost_reflective_tariff: float | None
    grant_needed_per_connection: float | None
    loan: float
    equity: float
    least_dscr: float | None
    equity_irr: float | None


class CheckRow(TypedDict):
    name: str
    value: float
    sense: str
    limit: float
    unit: str
    margin: float
    ok: bool


class Costs(TypedDict):
    initial_cost: float
    lifecycle_cost: float
    lcoe: float | None


class GeneratorOnly(Costs):
    generator: str
    saving: float
    unlikely: bool


class Alternative(Costs):
    label: str
    kind: str
    design: DesignSection
    extra_cost: float
    extra_fraction: float | None
    least_extra_cost: float
    gap: float | None


class StressTest(Year):
    name: str
    ok: bool
    failures: list[str]
    lifecycle_cost: float


class Driver(TypedDict):
    change: str
    saving: float
    initial_saving: float
    stopped_by: list[CheckRow]
    pinned: list[str]


class Replay(TypedDict):
    lifecycle_cost: float
    start_soc: float | None
    setpoint: float | None
    energy: Energy
    failures: list[str]


class Outcome(TypedDict):
    design: DesignSection
    economics: EconomicsSection
    checks: list[CheckRow]
    ok: bool


class Savings(TypedDict):
    saving: float | None
    saving_fraction: float | None
    saving_by_part: dict[str, float] | None
    saving_before_subsidy: float | None


class Headline(Savings):
    method: str
    measure: Literal["repaired", "matched"]


class Repaired(Outcome, Savings):
    added: list[Figures]
    changes: list[str]


class Matched(Outcome, Savings):
    autonomy_days: float
    max_unmet_fraction: float
    status: str
    gap: float | None


class Standing(Savings):
    """How another design fares beside the optimum. With a `reason`, there is no design and no cost."""

    name: str
    lifecycle_cost: float | None
    initial_cost: float | None
    ok: bool | None
    failures: list[str]
    reason: str | None
    repaired: Repaired | None
    repaired_reason: str | None


class Baselines(TypedDict, total=False):
    baseline: Standing
    trade: Standing
    headline: Headline | None


class Heading(TypedDict):
    format: int
    command: str
    name: str
    currency: str
    inputs: Inputs


class Proof(TypedDict, total=False):
    model: str
    objective: str
    status: str
    gap: float | None
    objective_value: float | None
    lower_bound: float | None
    npv_upper_bound: float
    proof: Figures
    milp: Figures | None


class Designed(TypedDict):
    """Where there is no design, `design` is null and the others are null or empty."""

    design: DesignSection
    details: Details
    bill: list[BillRow]
    economics: EconomicsSection
    energy: Energy
    checks: list[CheckRow]


class Sections(Designed):
    circuits: list[CableRow]
    dial_in: list[DialIn]
    protection: list[Device]
    not_designed: list[CodeItem]
    months: list[Figures]
    cash_flows: list[Figures]
    emissions: dict[str, dict[str, float] | None]
    grid: GridSection | None
    growth: NotRequired[GrowthSection | None]
    minigrid: NotRequired[MinigridSection | None]
    generator_only: GeneratorOnly | None
    ok: bool
    replay: NotRequired[Replay]
    stress: NotRequired[list[StressTest]]


class Run(Heading, Proof, Sections, Baselines, total=False):
    """What `solve` and `evaluate` give."""

    warnings: list[str]
    drivers: list[Driver]
    alternatives: list[Alternative]
    seconds: float


class ComparedDesign(Standing, Designed):
    role: str
    worksheet: list[Figures]
    notes: list[str]
    matched: Matched | None
    matched_reason: str | None


class ComparisonRun(Heading, Proof):
    warnings: list[str]
    designs: list[ComparedDesign]
    headline: Headline | None
    unmet_curve: Figures
    seconds: float
