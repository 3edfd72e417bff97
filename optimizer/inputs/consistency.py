"""Faults that lie between the keys of a case, or between the case and its catalogue."""

import math
from collections.abc import Iterator
from typing import get_args

from pvopt.errors import Fault, did_you_mean
from pvopt.inputs.schema import where
from pvopt.inputs.sources.wind import why_no_speeds
from pvopt.models.choosing import split_wire
from pvopt.models.control import needs_grid
from pvopt.models.equipment.products import Catalogue, Fuel, MountKind, matches
from pvopt.models.settings import NONE, DesignSettings, Economics, Settings, given
from pvopt.models.sources import BOUGHT_SOURCES, UNIT_SOURCES
from pvopt.models.sun.site import Weather
from pvopt.models.wiring import MOST_LEG_V

TABLES = {
    "module": "modules",
    "controller": "controllers",
    "mount": "mounts",
    "battery": "batteries",
    "inverter": "inverters",
    "generator": "generators",
    "ac_module": "modules",
    "ac_mount": "mounts",
} | {kind.key: kind.table for kind in BOUGHT_SOURCES}
CLASSES = (
    "lithium",
    "lead-acid",
    "mppt",
    "pwm",
    "trackers",
    "all-in-one",
    *get_args(Fuel),
    *get_args(MountKind),
)


def settings_faults(settings: Settings, name: str) -> Iterator[Fault]:
    def fault(key: str, problem: str, remedy: str) -> Fault:
        return Fault(where(name, (key,)), problem, remedy)

    economics, pin, generator = settings.economics, settings.pin, settings.requirements.generator
    if economics.capm and "discount_rate" in economics.model_fields_set:
        yield fault(
            "economics.capm", "discount_rate and capm both set the discount rate.", "Remove one of the two."
        )
    yield from (fault(*each) for each in _project_faults(settings))
    priced = settings.grid or (economics.grid and economics.grid.price is not None)
    if not priced and (economics.grid or economics.reference in ("grid", "mix")):
        yield fault(
            "economics.grid.price" if economics.grid else "economics.reference",
            "This is missing." if economics.grid else f'"{economics.reference}" needs the grid\'s prices.',
            "Add [economics.grid] with price.",
        )
    if (
        settings.currency.upper() != "USD"
        and "fuel_price" not in economics.model_fields_set
        and generator != "none"
    ):
        problem = (
            f"The default fuel price of {Economics().fuel_price:g} is "
            f"in USD, but the case is in {settings.currency}."
        )
        yield fault(
            "economics.fuel_price", problem, f"Give the price of a litre of fuel in {settings.currency}."
        )
    if (generator, pin.generator) == ("required", NONE) or (
        generator == "none" and pin.generator not in (None, NONE)
    ):
        yield fault(
            "pin.generator",
            f'"{pin.generator}" contradicts requirements.generator = "{generator}".',
            "Change one of the two.",
        )
    if settings.requirements.spare_generator and settings.system.max_generators == 1:
        problem = "requirements.spare_generator needs at least two generators, but only one is allowed."
        yield fault(
            "system.max_generators", problem, "Raise system.max_generators, or remove one of the two keys."
        )
    if settings.system.phases == 2 and settings.system.ac_voltage_v > MOST_LEG_V:
        volts = settings.system.ac_voltage_v
        problem = f"Split phase is two legs of about 120 V, but this case has {volts:g} V to neutral."
        if "ac_voltage_v" in settings.system.model_fields_set:
            yield fault(
                "system.ac_voltage_v", problem, "For 120/240 V, give 120. Otherwise change system.phases."
            )
        else:
            yield fault("system.phases", problem, "With IEC wiring, use 1 or 3 phases, or leave it unset.")
    if not settings.system.load_following and settings.system.setpoints == ():
        yield fault(
            "system.setpoints",
            "The list of set-points is empty and load_following is off, so there "
            "is no way to run a generator.",
            "Give at least one set-point, or turn system.load_following on.",
        )
    yield from (
        fault(f"pin.{key}", problem, "Change one of the two.") for key, problem in _clashing_pins(settings)
    )
    for key in ("pv_kwp", "battery_kwh", "generator_kw"):
        if getattr(pin, key) is not None:
            yield fault(f"pin.{key}", "A size cannot be pinned.", "Pin the product and its count.")
    for key, wanted in _designs(settings):
        if (wanted.generators_at_once or 0) > (1 if wanted.generators is None else wanted.generators):
            problem = "More generators would run at once than the design has."
            yield fault(
                f"{key}.generators_at_once", problem, f"Lower this number, or raise {key}.generators."
            )
        if wanted.dispatch == "load_following" and wanted.setpoint is not None:
            yield fault(
                f"{key}.setpoint",
                "A set-point applies only to cycle charging, but dispatch is load following.",
                "Remove one of the two.",
            )
        if (wanted.start_soc or 0) >= (wanted.setpoint or math.inf):
            yield fault(
                f"{key}.start_soc",
                "The generator would start at a state of charge at or above the set-point at which it stops.",
                "Make start_soc lower than setpoint.",
            )


def _project_faults(settings: Settings) -> Iterator[tuple[str, str, str]]:
    years, loan = settings.economics.years, settings.economics.loan
    after_the_end = f"The project ends after year {years}.", "Lower this value, or raise economics.years."
    if (settings.requirements.design_year or 0) > years:
        yield "requirements.design_year", *after_the_end
    if loan and loan.years > years:
        yield "economics.loan.years", *after_the_end
    if loan and loan.grace_years >= loan.years:
        yield (
            "economics.loan.grace_years",
            "The grace period takes up the whole term of the loan, so no year is left for repayment.",
            "economics.loan.years includes the grace period, so raise it or shorten the grace period.",
        )
    if settings.minigrid and not settings.connections:
        yield (
            "minigrid.connections",
            "This is missing.",
            "Give the number of connections, or give load.customers.",
        )


def source_faults(settings: Settings, weather: Weather | None, name: str) -> Iterator[Fault]:
    def fault(key: str, problem: str, remedy: str) -> Fault:
        return Fault(where(name, (key,)), problem, remedy)

    if grid := settings.grid:
        ways = [key for key in ("available", "hours_per_day", "file") if getattr(grid, key) is not None]
        if len(ways) != 1:
            remedy = (
                "Give one of available, hours_per_day and file. "
                "For a grid that is always on, set hours_per_day = 24."
            )
            yield fault(
                "grid",
                f"{' and '.join(ways) or 'Nothing'} say{'s' * (not ways)} when the grid is on.",
                remedy,
            )
    if wind := settings.wind:
        if wind.file and wind.mean_speed_m_s is not None:
            yield fault(
                "wind",
                "Both wind.file and wind.mean_speed_m_s give the wind speed.",
                "Remove one of the two.",
            )
        elif weather and not (wind.file or weather.calm) and wind.mean_speed_m_s is None:
            speeds = weather.wind_m_s
            if problem := "The weather has no hourly wind." if speeds is None else why_no_speeds(speeds):
                yield fault("wind", problem, "Give wind.file, or wind.mean_speed_m_s.")
    for key, wanted in _designs(settings):
        if needs_grid(wanted) and not grid:
            yield fault(f"{key}.grid_mode", "The case has no grid.", "Add a [grid] table.")
        for kind in UNIT_SOURCES:
            if kind.is_asked_for(wanted) and kind.flow not in settings.tables:
                yield fault(
                    f"{key}.{kind.key}", f"The case has no {kind.flow}.", f"Add a [{kind.flow}] table."
                )
        if wanted.grid_reserve is not None and wanted.grid_mode not in (
            None,
            "solar_first" if wanted.grid_reserve < 1 else "grid_first",
        ):
            yield fault(
                f"{key}.grid_reserve",
                f'This reserve contradicts the grid mode "{wanted.grid_mode}".',
                "Remove one of the two.",
            )


def _clashing_pins(settings: Settings) -> Iterator[tuple[str, str]]:
    pin, wanted, most = settings.pin, settings.requirements, settings.system.max_controllers
    if (pin.depth_of_discharge or 0) > (deepest := wanted.max_depth_of_discharge):
        yield (
            "depth_of_discharge",
            "The pinned depth of discharge is deeper "
            f"than requirements.max_depth_of_discharge = {deepest:g}.",
        )
    if (pin.controllers or 0) > most:
        yield "controllers", f"The pinned number of controllers is more than system.max_controllers = {most}."
    if pin.generators == 1 and wanted.spare_generator:
        yield "generators", "One generator is pinned, but requirements.spare_generator needs at least two."
    if pin.generators == 0 and (wanted.generator == "required" or given(pin.generator)):
        yield "generators", "The number of generators is pinned to 0, but the case asks for a generator."
    for key in ("start_soc", "setpoint", "generators"):
        if getattr(pin, key) and "none" in (pin.generator, wanted.generator):
            yield key, "This setting applies to a generator, but the case allows no generator."
    if pin.battery == NONE and wanted.autonomy_days:
        yield (
            "battery",
            'The battery is pinned to "none", but requirements.autonomy_days '
            f"= {wanted.autonomy_days:g} needs a battery.",
        )
    if pin.controller_modules_in_series and not pin.controller_strings:
        yield (
            "controller_modules_in_series",
            "This is the length of the strings on separate controllers, "
            "but pin.controller_strings gives no such strings.",
        )
    unit = (pin.strings or 1) * (pin.modules_in_series or 1)
    if (
        pin.modules
        and not pin.controller_strings
        and (pin.modules % unit or (pin.strings and pin.modules_in_series and pin.modules != unit))
    ):
        yield "modules", f"{pin.modules} modules do not make the strings that are pinned."


def _designs(settings: Settings) -> Iterator[tuple[str, DesignSettings]]:
    yield "pin", settings.pin
    if settings.design:
        yield "design", settings.design
    yield from ((f"designs.{name}", wanted) for name, wanted in settings.designs.items())


def _existing_faults(settings: Settings, catalogue: Catalogue, name: str) -> Iterator[Fault]:
    modules, controllers = (
        sum(settings.owned.get(each.name, 0) for each in kind)
        for kind in (catalogue.modules, catalogue.controllers)
    )
    if (wanted := settings.pin.existing_modules) and (wanted > modules or not controllers):
        problem = (
            f"The pin keeps {wanted} existing modules, but [owned] "
            f"lists {modules} modules and {controllers} controllers."
        )
        remedy = "List the modules and their controller under [owned], or remove this key."
        yield Fault(where(name, ("pin.existing_modules",)), problem, remedy)


def name_faults(settings: Settings, catalogue: Catalogue, name: str) -> Iterator[Fault]:
    def unknown(key: str, text: str, what: str, known: list[str]) -> Fault:
        remedy = did_you_mean(text, known) or "`pvopt catalogue list` shows the names."
        if what == "product":
            remedy += "".join(f" A {each.key} needs a [{each.flow}] table." for each in unread)
        return Fault(where(name, (key,)), f'The catalogue has no {what} named "{text}".', remedy)

    cables = [cable.name for cable in catalogue.cables]
    unread = [kind for kind in UNIT_SOURCES if kind.flow not in settings.tables]  # as `source_faults` says
    for key, naming in [*_designs(settings), ("baseline", settings.baseline)]:
        for part, kind in (pair for pair in TABLES.items() if pair[0] not in (each.key for each in unread)):
            known = [product.name for product in getattr(catalogue, kind)]
            if (text := getattr(naming, part, None)) not in (None, NONE, *known):
                yield unknown(f"{key}.{part}", str(text), part, known)
    for key, wanted in _designs(settings):
        for run, text in wanted.cables.items():
            if text not in cables and split_wire(text)[1] not in cables:
                yield unknown(f"{key}.cables.{run}", text, "cable", cables)
    yield from _existing_faults(settings, catalogue, name)
    products = catalogue.products()
    names = [product.name for product in products]
    for text in settings.owned:
        if text in cables:
            yield Fault(
                where(name, ("owned", text)), "Cable cannot be marked as owned.", "Lower its price instead."
            )
        elif text not in names:
            yield unknown("owned", text, "product", names)
    for pattern in settings.exclude:
        if pattern.casefold() not in CLASSES and not any(matches(product, pattern) for product in products):
            yield unknown("exclude", pattern, "product", [*names, *CLASSES])
