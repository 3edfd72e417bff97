"""Parts that a case needs and that nothing on offer can supply."""

import math

from pvopt.models import wiring
from pvopt.models.figures import BankFigures, Exact, InverterFigures, Parts, bank_figures
from pvopt.models.limits import joint_checks, supply_checks
from pvopt.models.operation.monthly import nights
from pvopt.models.settings import NONE
from pvopt.solver.options.arrays import SharedArrays
from pvopt.solver.options.offer import BANK_PINS, Bus, Offer
from pvopt.solver.options.pricing import Pricing

Cause = tuple[str, str]  # the requirement, and a sentence or two
NO_CHARGER = (
    "inverter",
    "A generator beside a bank needs an inverter with a charger, and none on offer has one.",
)


def missing_part(offer: Offer) -> Cause | None:
    """The first link that is missing in the chain from the load back to the sun."""
    if not offer.ac_wires():
        run = wiring.load_run(offer.case)
        return (
            "ampacity_ac",
            f"No cable on offer carries the load's {run.current_a:,.0f} A over {run.length_m:g} m. "
            "Add thicker cables, or raise system.ac_voltage_v.",
        )
    if offer.families and not any(offer.feeds(bus.voltage_v) for bus in offer.families):
        run = wiring.dc_run(offer.case, offer.families[-1].voltage_v)
        return (
            "ampacity_dc",
            f"No cable on offer carries the DC load's {run.current_a:,.0f} A over {run.length_m:g} m at "
            f"{run.voltage_v:g} V. Shorten system.dc_cable_m, or raise the bus's voltage.",
        )
    if offer.needs_generator and offer.case.catalogue.generators and not offer.generators:
        supply = f"{wiring.supply_name(offer.case)} at {offer.case.system.frequency_hz} Hz"
        remedy = "Check system.phases and system.frequency_hz, and the pins and exclusions."
        return "generator", f"A generator is required, but none on offer makes {supply}. {remedy}"
    if offer.needs_generator and not offer.gensets:
        return "generator", "A generator is required, but none is on offer with a cable that suits it."
    cause = why_no_sun(offer)
    return cause and (cause[0], cause[1] + _why_not_generator(offer))


def why_no_sun(offer: Offer) -> Cause | None:
    """What keeps any array from being built."""
    return _no_storage(offer) or _no_array(offer)


def _why_not_generator(offer: Offer) -> str:
    if not offer.gensets:
        return " No generator is allowed or on offer."
    if offer.needs_bank:
        return ""
    largest_kw = max(genset.together.power_kw for genset in offer.gensets)
    peak_kw = offer.case.demand.peak_kw
    return (
        " No generator carries the load alone within its rating and duty: "
        f"the largest gives {largest_kw:g} kW, for a peak of {peak_kw:,.1f} kW."
    )


def _no_storage(offer: Offer) -> Cause | None:
    if offer.bars_bank or not offer.batteries:
        night_kwh = nights(offer.case).load_kwh[0].sum() / 365
        at_night = f"The load takes {night_kwh:,.3g} kWh a day at night, and controllers"
        text = f"{at_night if night_kwh else 'Controllers'} and inverters work from a battery, but "
        if barring := next((key for key in BANK_PINS if getattr(offer.pin, key) in (0, NONE)), None):
            direct = "" if night_kwh else " Direct pumping, from modules to a motor, is not modelled."
            return f"pin.{barring}", f"{text}pin.{barring} allows no battery.{direct}"
        return "battery", f"{text}no battery is allowed or on offer."
    buses = [bus for bus in offer.families if list(offer.inverter_sets(bus))]
    return _no_bank(offer, buses) if buses else _no_inverter(offer)


def _no_inverter(offer: Offer) -> Cause:
    case, side, pin = offer.case, offer.case.demand.ac, offer.pin
    if pin.inverter == NONE or pin.inverters == 0:
        key = "pin.inverter" if pin.inverter == NONE else "pin.inverters"
        why = "the load is AC. If it is not, set load.dc = true"
        why = why if side.peak_kw else "a generator charges through one"
        return key, f"{key} allows no inverter, but {why}."
    if not (inverters := [unit for bus in offer.families for unit in bus.inverters]):
        return "inverter", "No inverter is on offer for the bus voltages allowed."
    if all(unit.grid_tie_only for unit in inverters):
        return "inverter", "The inverters on offer are grid-tie ones, which make no supply of their own."
    if all(any(supply_checks(case, unit, 6)) for unit in inverters):
        supply = wiring.supply_name(case)
        remedy = "Check system.ac_voltage_v and system.phases."
        return "inverter", f"No inverter on offer makes {supply}. {remedy}"
    if offer.only_chargers:
        return NO_CHARGER
    counts = [
        min(pin.inverters or unit.max_parallel, unit.max_parallel) * unit.battery_share for unit in inverters
    ]
    power_kw = max(count * unit.power_w for count, unit in zip(counts, inverters, strict=True)) / 1000
    surge_kw = max(count * unit.surge_w for count, unit in zip(counts, inverters, strict=True)) / 1000
    return "inverter_power", (
        f"The load peaks at {side.peak_kw:,.4g} kW and surges to {side.surge_kw:,.4g} kW. "
        f"The inverters on offer give at most {power_kw:,.4g} kW and {surge_kw:,.4g} kW, "
        "each needs a cable that suits it, and single-phase ones come one to each phase."
    )


def _no_bank(offer: Offer, buses: list[Bus]) -> Cause | None:
    demand, sets = offer.case.demand, [units for bus in buses for units in offer.inverter_sets(bus)]
    banks = [(string, counts) for bus in buses for string, counts in offer.bank_ranges(bus)]
    if not banks:
        volts = " or ".join(dict.fromkeys(f"{bus.voltage_v:g}" for bus in buses))
        return "battery", f"No battery on offer makes the bank of {volts} V that the inverters need."
    efficiency = 1 if demand.dc.peak_kw else max(units.inverter.efficiency if units else 1 for units in sets)
    largest = BankFigures.of_rows([bank_figures(offer.case, bank, counts[-1]) for bank, counts in banks])
    load = InverterFigures.zeros(peak_kw=demand.peak_kw / efficiency, surge_kw=demand.surge_kw / efficiency)
    needs = {
        "battery_current": f"The peak is {demand.peak_kw:,.4g} kW before losses.",
        "battery_surge": f"The surge is {demand.surge_kw:,.4g} kW.",
    }
    for check in joint_checks(Parts(offer.case, bank=Exact(largest), inverters=Exact(load))):
        if check.name in needs and not check.holds.any():
            return check.name, f"{needs[check.name]} No bank gives over {check.limit.max():,.4g} kW."
    charges = any(units and units.inverter.charger_a for units in sets)
    return NO_CHARGER if offer.needs_generator and not charges else None


def _no_array(offer: Offer) -> Cause | None:
    if offer.bars_array or not (offer.modules and offer.facings):
        return "module", "No modules, or no mounts for them, are allowed or on offer."
    if not offer.case.sun.poa_w_m2(next(iter(offer.facings))).any():
        dark = "The site has no sun, and a battery is no source: all of the load would go unmet."
        return "max_unmet_fraction", dark
    usable = (bus for bus in offer.buses if list(offer.inverter_sets(bus)) and any(offer.bank_ranges(bus)))
    arrays = SharedArrays(offer, Pricing(offer.case, "cost"))
    if not any(arrays.on(bus).exposures for bus in usable):
        sun, most_v = offer.case.sun, wiring.most_string_v(offer.case)
        code = f" The wiring code allows {most_v:,.0f} V (system.max_string_v)." * math.isfinite(most_v)
        return "string_voltage", (
            "No string of the modules on offer suits a controller: it must stay under the controller's "
            f"voltage at {sun.design_coldest_c:.0f} °C, above the bank's at {sun.hottest_c:.0f} °C, "
            f"and within the controller's power and current, with a margin of a quarter on its Isc.{code}"
        )
    return None
