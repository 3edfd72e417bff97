"""The methods by name, each turned into a buildable design with its worksheet."""

from dataclasses import dataclass, replace

from pvopt.models.assemble import assemble
from pvopt.models.baselines.brief import Worksheet, whole
from pvopt.models.baselines.buryatia import Buryatia
from pvopt.models.baselines.hostel import HostelLoadChart, HostelRadiation
from pvopt.models.baselines.karachi import Karachi
from pvopt.models.baselines.kazakhstan import Kazakhstan
from pvopt.models.baselines.parts import Kit, Shop
from pvopt.models.baselines.rule import Rule
from pvopt.models.baselines.trade import Trade
from pvopt.models.baselines.yemen import Yemen
from pvopt.models.case import Case
from pvopt.models.equipment.products import Generator, Inverter
from pvopt.models.equipment.strings import BuiltIn
from pvopt.models.evaluation import Evaluation
from pvopt.models.records import DesignError
from pvopt.models.settings import NONE, DesignSettings, Model

RULES: tuple[type[Rule], ...] = (
    Kazakhstan,
    Karachi,
    HostelRadiation,
    HostelLoadChart,
    Yemen,
    Buryatia,
    Trade,
)
METHODS = {rule.name: rule for rule in RULES}
SIZE_PINS = ("modules", "strings", "controllers", "mount_units", "batteries", "battery_strings", "inverters")
DUTY_CHECKS = ("generator_hours", "generator_mean_load")


@dataclass(frozen=True, eq=False)
class HandDesign:
    wanted: DesignSettings
    evaluation: Evaluation
    worksheet: Worksheet


def hand_design(case: Case, method: str, model: Model = "hourly") -> HandDesign:
    """Raises DesignError, with the reason, where the method cannot be applied to the case."""
    rule = METHODS[method](case)
    if rule.brief.needs_generator and not rule.has_generator:
        raise DesignError("The case requires a generator, and the catalogue has none that suits the method.")
    shop = Shop(rule)
    kit = shop.kit()
    rule = rule.fitted_to(kit.bank.battery, kit.standby_w)
    for generator in shop.generators(kit) if rule.has_generator else [None]:
        wanted = _settings(rule, kit, generator)
        trial = Evaluation(case, assemble(_without_barred_cables(case), wanted), model)
        if not any(check.name in DUTY_CHECKS for check in trial.failures):
            break
    sheet = _worksheet(rule, kit, generator)
    rule.finish(sheet, trial.design)
    return HandDesign(wanted, trial, sheet)


def _without_barred_cables(case: Case) -> Case:
    cables, pinned = case.catalogue.cables, case.settings.pin.cables.values()
    allowed = case.not_excluded(cables)
    kept = tuple(
        each for each in cables if each in allowed or any(text.endswith(each.name) for text in pinned)
    )
    return case if len(kept) == len(cables) else replace(case, catalogue=replace(case.catalogue, cables=kept))


def _settings(rule: Rule, kit: Kit, generator: Generator | None) -> DesignSettings:
    array, bank, pin, facing = kit.array, kit.bank, rule.brief.pin, rule.brief.orientation
    separate, unit = not isinstance(array.controller, BuiltIn), kit.inverter
    return DesignSettings(
        bus_voltage_v=kit.bus_v,
        module=array.module.name,
        modules_in_series=array.in_series,
        strings=array.strings,
        controller=array.controller.name if separate else NONE,
        controllers=array.controllers * separate,
        mount=array.mount.name,
        tilt_deg=facing.tilts_deg[0] if facing.kind in ("fixed", "roof") else pin.tilt_deg,
        battery=bank.battery.name,
        battery_strings=bank.strings,
        depth_of_discharge=bank.depth_of_discharge,
        controller_strings=array.strings if separate and unit and unit.mppts else None,
        inverter=unit.name if unit else NONE,
        inverters=kit.inverters,
        generator=generator.name if generator else NONE,
        generators=2 if generator and rule.brief.case.requirements.spare_generator else None,
        dispatch=pin.dispatch,
        start_soc=pin.start_soc,
        setpoint=pin.setpoint,
        cables=pin.cables,
    )


def _worksheet(rule: Rule, kit: Kit, generator: Generator | None) -> Worksheet:
    sheet = Worksheet([*rule.opening.steps], [*_assumptions(rule), *rule.opening.notes])
    _write_bus(sheet, rule, kit.bus_v)
    _write_array(sheet, rule, kit)
    bank = kit.bank
    capacity_ah, unit = rule.bank_ah(sheet, kit.bus_v, bank.depth_of_discharge), bank.battery
    sheet.round_up("Battery strings", f"capacity / {unit.capacity_ah:g} Ah", capacity_ah / unit.capacity_ah)
    sheet.add(
        "Batteries, as built", f"{bank.strings} × {bank.in_series} in series of {unit.name}", bank.batteries
    )
    if kit.inverter:
        _write_inverters(sheet, rule, kit.inverter, kit.inverters)
    if generator:
        if rule.generator_w(sheet) > 1000 * generator.power_kw + 1e-6:
            sheet.notes.append(
                "No generator in the catalogue reaches the rule's rating, so the largest is taken."
            )
        sheet.add("Generator, as built", generator.name, 1000 * generator.power_kw, "W")
    return sheet


def _write_inverters(sheet: Worksheet, rule: Rule, inverter: Inverter, units: int) -> None:
    by_rule = whole(rule.inverter_w(sheet) / inverter.power_w)
    if by_rule < units:
        needs = "peak, surge or phases" + ", or take the array" * (inverter.mppts > 0)
        sheet.notes.append(f"The rule's inverter cannot carry the load's {needs}, so it is enlarged.")
    elif by_rule > units:
        sheet.notes.append(f"The rule asks for {by_rule} inverters, which is more than can run in parallel.")
    sheet.add("Inverters, as built", f"{units} × {inverter.name}", units * inverter.power_w, "W")


def _assumptions(rule: Rule) -> list[str]:
    brief, notes = rule.brief, []
    if not (brief.case.requirements.autonomy_days or isinstance(rule, Trade)):
        notes.append(f"The case asks for no autonomy, so the bank is sized for {brief.days:g} day.")
    if pins := [key for key in SIZE_PINS if getattr(brief.pin, key) is not None]:
        notes.append(f"The rule sets its own sizes, and ignores the pinned {', '.join(pins)}.")
    return notes


def _write_bus(sheet: Worksheet, rule: Rule, bus_v: float) -> None:
    table = " or ".join(f"{volts:g}" for volts in rule.buses_v())
    if rule.brief.settings.bus_voltage_v or rule.brief.pin.bus_voltage_v:
        why = "given in the case"
    elif bus_v in rule.buses_v():
        why = f"the method's table for this load gives {table} V"
    else:
        why = "the cheapest on which the products fit" + (
            f"; they do not fit the table's {table} V" if table else ""
        )
    sheet.add("Bus voltage", why, bus_v, "V")


def _write_array(sheet: Worksheet, rule: Rule, kit: Kit) -> None:
    array, facing = kit.array, rule.brief.orientation
    need, built = rule.array(sheet, array.module, kit.bus_v), array.strings * array.in_series
    formula = f"{array.strings} × {array.in_series} in series of {array.module.name}, to suit the controller"
    added = f": {built - need.modules} more than the rule's" if built > need.modules else ""
    sheet.add("Modules, as built", formula + added, built)
    tilt = f" at {facing.tilts_deg[0]:g}°" if facing.kind in ("fixed", "roof") else ""
    sheet.add("Array, as built", f"on {array.mount.name}{tilt}", built * array.module.power_w, "W")
    if not isinstance(array.controller, BuiltIn):
        rating_a = array.controllers * array.controller.max_charge_a
        sheet.add("Controllers, as built", f"{array.controllers} × {array.controller.name}", rating_a, "A")
