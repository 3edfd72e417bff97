"""Explains an infeasible case by naming a part that it needs and that no product on offer can supply.

See docs/method/glossary.md for offer and bus.
"""

import math

from pvopt.models import wiring
from pvopt.models.figures import BankFigures, Exact, InverterFigures, Parts, bank_figures
from pvopt.models.limits import joint_checks, supply_checks
from pvopt.models.operation.monthly import nights
from pvopt.models.settings import NONE
from pvopt.solver.options.arrays import SharedArrays
from pvopt.solver.options.offer import BANK_PINS, Bus, Offer
from pvopt.solver.options.pricing import Pricing

Cause = tuple[str, str]  # the name of the requirement, and the message for the user
NO_CHARGER = (
    "inverter",
    "A generator charges the battery bank through the inverter, but no inverter considered has a charger. "
    "Add an inverter-charger to the catalogue, or check the pins and exclusions.",
)


def missing_part(offer: Offer) -> Cause | None:
    """Return the first part that cannot be supplied, working from the load's cable back to the array."""
    if not offer.ac_wires():
        run = wiring.load_run(offer.case)
        return (
            "ampacity_ac",
            f"No cable considered carries the load's {run.current_a:,.0f} A over {run.length_m:g} m. "
            "Add thicker cables to the catalogue, or raise system.ac_voltage_v.",
        )
    if offer.families and not any(offer.feeds(bus.voltage_v) for bus in offer.families):
        run = wiring.dc_run(offer.case, offer.families[-1].voltage_v)
        return (
            "ampacity_dc",
            f"No cable considered carries the DC load's {run.current_a:,.0f} A over {run.length_m:g} m at "
            f"{run.voltage_v:g} V. Shorten system.dc_cable_m, or use a higher battery voltage.",
        )
    if offer.needs_generator and offer.case.catalogue.generators and not offer.generators:
        supply = f"{wiring.supply_name(offer.case)} at {offer.case.system.frequency_hz} Hz"
        remedy = "Check system.phases and system.frequency_hz, and the pins and exclusions."
        return "generator", f"A generator is required, but none considered makes {supply}. {remedy}"
    if offer.needs_generator and not offer.gensets:
        return "generator", (
            "A generator is required, but the catalogue has no allowed generator with a cable that suits it. "
            "Check the pins and exclusions, or add a generator or a thicker cable."
        )
    cause = why_no_sun(offer)
    return cause and (cause[0], cause[1] + _why_not_generator(offer))


def why_no_sun(offer: Offer) -> Cause | None:
    """Return the reason why no solar system can be built, or None if no part is missing."""
    return _no_storage(offer) or _no_array(offer)


def _why_not_generator(offer: Offer) -> str:
    if not offer.gensets:
        return " No generator can be used instead: the case allows none, or the catalogue has none to suit."
    if offer.needs_bank:
        return ""
    largest_kw = max(genset.together.power_kw for genset in offer.gensets)
    peak_kw = offer.case.demand.peak_kw
    return (
        " No generator can carry the load alone within its rating and duty class: "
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
        return "battery", f"{text}the case allows no battery, or the catalogue has none."
    buses = [bus for bus in offer.families if list(offer.inverter_sets(bus))]
    return _no_bank(offer, buses) if buses else _no_inverter(offer)


def _no_inverter(offer: Offer) -> Cause:
    case, side, pin = offer.case, offer.case.demand.ac, offer.pin
    if pin.inverter == NONE or pin.inverters == 0:
        key = "pin.inverter" if pin.inverter == NONE else "pin.inverters"
        why = "the load is AC. If it is not, set load.dc = true"
        why = why if side.peak_kw else "a generator needs one to charge the battery"
        return key, f"{key} allows no inverter, but {why}."
    if not (inverters := [unit for bus in offer.families for unit in bus.inverters]):
        return "inverter", (
            "No inverter considered works at a battery voltage that the case allows. "
            "Check the pins and exclusions, or add an inverter to the catalogue."
        )
    if all(unit.grid_tie_only for unit in inverters):
        return "inverter", (
            "The inverters considered are all grid-tie ones, which cannot run without a grid. "
            "Add an off-grid or hybrid inverter to the catalogue."
        )
    if all(any(supply_checks(case, unit, 6)) for unit in inverters):
        supply = wiring.supply_name(case)
        remedy = "Check system.ac_voltage_v and system.phases."
        return "inverter", f"No inverter considered makes {supply}. {remedy}"
    if offer.only_chargers:
        return NO_CHARGER
    counts = [
        min(pin.inverters or unit.max_parallel, unit.max_parallel) * unit.battery_share for unit in inverters
    ]
    power_kw = max(count * unit.power_w for count, unit in zip(counts, inverters, strict=True)) / 1000
    surge_kw = max(count * unit.surge_w for count, unit in zip(counts, inverters, strict=True)) / 1000
    return "inverter_power", (
        f"The load peaks at {side.peak_kw:,.4g} kW and surges to {side.surge_kw:,.4g} kW. "
        f"The inverters considered give at most {power_kw:,.4g} kW, and {surge_kw:,.4g} kW in a surge. "
        "Each also needs a cable that suits it, and each phase needs the same number of single-phase units. "
        "Lower the peak, or add larger inverters or cables to the catalogue."
    )


def _no_bank(offer: Offer, buses: list[Bus]) -> Cause | None:
    demand, sets = offer.case.demand, [units for bus in buses for units in offer.inverter_sets(bus)]
    banks = [(string, counts) for bus in buses for string, counts in offer.bank_ranges(bus)]
    if not banks:
        volts = " or ".join(dict.fromkeys(f"{bus.voltage_v:g}" for bus in buses))
        return "battery", (
            f"No battery considered makes the battery bank of {volts} V that the inverters need. "
            "Check the pins and exclusions, or add a battery to the catalogue."
        )
    efficiency = 1 if demand.dc.peak_kw else max(units.inverter.efficiency if units else 1 for units in sets)
    largest = BankFigures.of_rows([bank_figures(offer.case, bank, counts[-1]) for bank, counts in banks])
    load = InverterFigures.zeros(peak_kw=demand.peak_kw / efficiency, surge_kw=demand.surge_kw / efficiency)
    needs = {
        "battery_current": f"The peak is {demand.peak_kw:,.4g} kW before losses.",
        "battery_surge": f"The surge is {demand.surge_kw:,.4g} kW.",
    }
    for check in joint_checks(Parts(offer.case, bank=Exact(largest), inverters=Exact(load))):
        if check.name in needs and not check.holds.any():
            return check.name, (
                f"{needs[check.name]} No battery bank considered gives over {check.limit.max():,.4g} kW. "
                "Lower that load, or add a battery with a higher discharge current to the catalogue."
            )
    charges = any(units and units.inverter.charger_a for units in sets)
    return NO_CHARGER if offer.needs_generator and not charges else None


def _no_array(offer: Offer) -> Cause | None:
    if offer.bars_array or not (offer.modules and offer.facings):
        return "module", "The case allows no modules or no mounts for them, or the catalogue has none."
    if not offer.case.sun.poa_w_m2(next(iter(offer.facings))).any():
        dark = (
            "The site has no sun to charge a battery, so all of the load would go unmet. Check the weather."
        )
        return "max_unmet_fraction", dark
    usable = (bus for bus in offer.buses if list(offer.inverter_sets(bus)) and any(offer.bank_ranges(bus)))
    arrays = SharedArrays(offer, Pricing(offer.case, "cost"))
    if not any(arrays.on(bus).exposures for bus in usable):
        sun, most_v = offer.case.sun, wiring.most_string_v(offer.case)
        code = f" The wiring code allows {most_v:,.0f} V (system.max_string_v)." * math.isfinite(most_v)
        return "string_voltage", (
            "No string of the modules considered suits a charge controller. A string must stay under the "
            f"controller's voltage limit at {sun.design_coldest_c:.0f} °C, above the battery's voltage at "
            f"{sun.hottest_c:.0f} °C, and within the controller's power and current limits, "
            f"with a 25 % margin on the string's short-circuit current.{code}"
        )
    return None
