"""What the wiring code requires of a design, and pvopt leaves to the electrician.

The clause numbers are those of the 2020 NEC and of the IEC's standards, from second-hand accounts of them.
"""

import math
from collections.abc import Iterator

from pvopt.models import wiring
from pvopt.models.case import Case
from pvopt.models.design import Array, Bank, Design
from pvopt.models.figures import passes_surplus
from pvopt.models.practice import THICKEST_BY_CHOICE_MM2
from pvopt.models.result import CodeItem

ARC_FAULT_V = 80  # NEC 690.11
EXTRA_LOW_DC_V = 120  # IEC 60364-4-41
HOUSE_BATTERY_V = 100  # NEC 706.20(B)
LISTED_KWH = 1  # NEC 706.1
Items = Iterator[tuple[str, str]]


def not_designed(case: Case, design: Design) -> list[CodeItem]:
    if not design.wires:  # the grid alone
        return []
    found = (_nec if case.system.wiring == "nec" else _iec)(case, design)
    return [
        CodeItem(subject=subject, requirement=text) for subject, text in (*found, *_any_code(case, design))
    ]


def _string_v(case: Case, design: Design) -> float:
    """The highest of the new array and of any in place; 0 where there is none."""
    layouts = [group.layout for group in design.array.groups] if design.array else []
    strings = [(each.module, each.in_series) for each in layouts]
    strings += (each for source in design.sources for each in source.strings())
    return max((length * wiring.sizing(case).cold_voc_v(module) for module, length in strings), default=0)


def _nec(case: Case, design: Design) -> Items:
    if string_v := _string_v(case, design):
        yield from _nec_array(case, design.array, string_v)
    if design.bank:
        yield from _nec_bank(case, design.bank)
    yield (
        "Terminals",
        "Cables are sized for 75 °C terminals. A device marked 60 °C needs thicker cables (110.14(C)).",
    )
    bond = ", and one bond from neutral to ground whichever source is supplying" * bool(design.ac_wire)
    yield "Grounding", f"An electrode, a grounding conductor with each run{bond} (Article 250)."
    yield "Labels", "A directory of the sources, and a label on each disconnect (690.13, 706.15, 710.10)."


def _nec_array(case: Case, array: Array | None, string_v: float) -> Items:
    on_roof = case.settings.site.is_roof or (array and array.mount.kind == "roof")
    if on_roof:
        yield (
            "Rapid shutdown",
            "Modules on a building need shutdown devices, and a switch that triggers them (690.12).",
        )
    if string_v >= ARC_FAULT_V:
        unless = (
            ""
            if on_roof
            else ", unless their cables are buried or enclosed in metal, and stay outside buildings"
        )
        yield (
            "Arc-fault protection",
            f"Strings of {ARC_FAULT_V} V or more need arc-fault protection{unless} (690.11).",
        )
    if string_v > (limit_v := case.code.house_v if wiring.is_house(case) else case.code.building_v):
        yield (
            "String voltage",
            f"These strings exceed {limit_v:,.0f} V, so their circuit must stay outdoors (690.7).",
        )
    yield (
        "Ground-fault protection",
        "The PV circuits need ground-fault protection. Check whether the controller or inverter has it "
        "built in (690.41(B)).",
    )


def _nec_bank(case: Case, bank: Bank) -> Items:
    if bank.kwh > LISTED_KWH:
        yield (
            "Battery listing",
            "Battery and inverter must be listed together to UL 9540 (706.5). The fire code limits where "
            "the battery may stand, and its size in kWh (NFPA 855).",
        )
    if wiring.is_house(case) and bank.voltage_v > HOUSE_BATTERY_V:
        yield (
            "Battery voltage",
            f"Above {HOUSE_BATTERY_V} V in a dwelling, no live part may be within reach (706.20).",
        )


def _iec(case: Case, design: Design) -> Items:
    bond = ", and one link from neutral to earth whichever source is supplying" * bool(design.ac_wire)
    yield "Earthing", f"A protective conductor with each run, bonded metalwork{bond} (IEC 60364-5-54)."
    if design.ac_wire:
        yield (
            "Residual-current protection",
            "30 mA RCDs on socket circuits, of the type that the inverter or generator requires (IEC "
            "60364-4-41).",
        )
    if _string_v(case, design) > EXTRA_LOW_DC_V:
        yield "Earth faults in the array", "Double insulation, and an alarm for an earth fault (IEC 62548)."
        yield (
            "Surge protection",
            "On the strings and the AC side, where the risk of lightning requires it (IEC 60364-7-712).",
        )
    if design.bank:
        standard = "IEC 62485-5" if design.bank.battery.chemistry == "lithium" else "IEC 62485-2"
        yield "Battery room", f"Clearances, ventilation and fire separation ({standard})."


def _cable_ends(case: Case, design: Design) -> Items:
    """Where the list of cables does not say all that the electrician needs."""
    units, group = design.inverters, design.array and design.array.separate
    if (
        group
        and (most_mm2 := group.layout.controller.max_cable_mm2 or math.inf) < group.layout.wire.section_mm2
    ):
        yield (
            "Controller's terminals",
            f"The terminals take cable up to {most_mm2:g} mm². End the strings' {group.layout.wire.name} at "
            "the isolator, and continue with a short, thinner tail that fits.",
        )
    if design.bank:
        yield (
            "Battery cables and links",
            "Each cable must be rated for the current of its string's fuse, as shown in the bill. Make the "
            "cables of all strings the same length.",
        )
    if units and not units.inverter.max_cable_mm2 and units.wire.section_mm2 > THICKEST_BY_CHOICE_MM2:
        yield (
            "Inverter's terminals",
            f"Check that the terminals take {units.wire.name}, which is sized for conduit. If not, use the "
            "thinner high-temperature cable that the maker names.",
        )


def _any_code(case: Case, design: Design) -> Items:
    yield from _cable_ends(case, design)
    yield from (item for source in design.sources for item in source.not_designed())
    if design.genset:
        yield (
            "Generator",
            "An outdoor place for the generator and its exhaust, safe fuel storage, and a means to stop the "
            "engine.",
        )
    if design.genset and design.genset.count > 1:
        yield (
            "Generator panel",
            "A panel that joins the generators' leads, with a busbar rated for all the generators that may "
            "run at once. Put it beside the equipment that it feeds, because the bill has no cable from the "
            "panel onward.",
        )
    if design.on_grid:
        yield (
            "The utility",
            "The utility's consent to the connection, and a switch by which its staff can isolate the "
            "system.",
        )
    units = design.inverters
    if design.on_grid and units and passes_surplus(case, units.inverter, on_grid=True):
        yield (
            "Parallel operation with the grid",
            "The inverter's meter or current clamp at the point of supply, set to the country's grid code.",
        )
    if case.demand.has_nonessential:
        feed = (
            "on the grid side of the backup system"
            if design.on_grid
            else "behind a contactor that closes when there is surplus solar power"
        )
        yield "Second board", f"The non-essential circuits need a board of their own, {feed}."
    yield "Distribution", "The board and the final circuits at the end of the feed, and conduit for all runs."
