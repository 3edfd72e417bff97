"""A design's circuits, each with its cable and its pieces.

The cable checks, the bill, the list of cables, the schedule of protection and the diagram are views of these.
"""

import math
from collections.abc import Iterable, Iterator, Sequence

from pvopt.models import pieces, wiring
from pvopt.models.cabling import Cabling, Circuit
from pvopt.models.case import Case
from pvopt.models.design import Array, Bank, Design, Inverters
from pvopt.models.equipment.battery import short_circuit_a
from pvopt.models.equipment.cables import Run
from pvopt.models.equipment.codes import FUSE_MARGIN
from pvopt.models.equipment.fittings import Piece
from pvopt.models.settings import RunName

INTERRUPTING_KA = (2, 5, 10, 20, 25, 35, 50, 80, 100, 120, 200)  # the ratings in which DC fuses are sold


def circuits(case: Case, design: Design) -> list[Circuit]:
    """The DC side from the modules on, and then the AC side from its sources to the load."""
    found = list(_dc_side(case, design, design.bank)) if design.bank else []
    found += _ac_inputs(case, design)
    units = design.inverters
    if design.ac_wire:
        found += [Circuit("ac_output", [*pieces.output_breakers(case, units)])] if units else []
    found += (circuit for source in design.sources for circuit in source.ac_circuits(case))
    if design.ac_wire:
        found.append(_cabled(design, "ac", wiring.load_run(case, units), [pieces.feed_breaker(case, units)]))
    return [*map(_for_rectifiers, found)] if units and units.inverter.rectifier else found


def _for_rectifiers(circuit: Circuit) -> Circuit:
    """They are wired as inverters are, and only their name differs."""
    named = [each._replace(place=each.place.replace("inverter", "rectifier")) for each in circuit.pieces]
    cabling = circuit.cabling
    cabling = cabling and cabling._replace(label=cabling.label.replace("inverter", "rectifier"))
    return Circuit(circuit.name, named, cabling)


def cables(found: Sequence[Circuit]) -> list[Cabling]:
    return [circuit.cabling for circuit in found if circuit.cabling]


def all_pieces(found: Sequence[Circuit]) -> list[Piece]:
    return [piece for circuit in found for piece in circuit.pieces]


def _cabled(
    design: Design, name: RunName, run: Run, own: Iterable[Piece], copies: int = 1, fused: bool = True
) -> Circuit:
    built_in = name == "pv" and design.array and design.array.layout.built_in
    label = "strings to inverters" if built_in else wiring.RUNS[name].label
    return Circuit(name, list(own), Cabling(name, label, run, design.wires[name], copies, fused))


def _dc_side(case: Case, design: Design, bank: Bank) -> Iterator[Circuit]:
    bus_v, units = design.bus_voltage_v, design.inverters
    found = [*(_array(case, design, design.array) if design.array else ()), _bank(case, design, bank)]
    if units:
        run = wiring.battery_run(case, units.inverter)
        found.append(_cabled(design, "battery", run, pieces.of_inverters(case, units), units.count))
    found += (
        Circuit(source.circuit, [*source.devices(case, bus_v)])
        for source in design.sources
        if source.side == "dc"
    )
    if design.dc_feed:
        found.append(_cabled(design, "dc", wiring.dc_run(case, bus_v), pieces.of_dc_feed(case, bus_v)))
    return (each._replace(pieces=[_breaking(bank, piece) for piece in each.pieces]) for each in found)


def _breaking(bank: Bank, piece: Piece) -> Piece:
    """Each fuse at the bus must break what the whole bank gives into a short circuit."""
    if piece.kind != "dc_fuse":
        return piece
    fault_ka = bank.strings * short_circuit_a(bank.battery) / 1000
    sizes = (size for size in INTERRUPTING_KA if size >= fault_ka)
    return piece._replace(interrupting_ka=next(sizes, math.ceil(fault_ka)))


def _array(case: Case, design: Design, array: Array) -> Iterator[Circuit]:
    """On an all-in-one each string has an isolator. A controller has one for all its strings."""
    sizing, module, bus_v = wiring.sizing(case, array.mount.kind), array.layout.module, design.bus_voltage_v
    for place, group in enumerate(array.groups):
        layout, run = group.layout, wiring.pv_run(case, module, group.layout.in_series)
        cold_v, count = math.ceil(layout.in_series * sizing.cold_voc_v(module)), group.controllers
        isolators = pieces.pv_isolator(case, module, cold_v, group.on_fullest_input)._replace(quantity=count)
        if layout.built_in:
            isolators = pieces.pv_isolator(case, module, cold_v)
            isolators = isolators._replace(place="Each string, at the inverter", quantity=group.strings)
        own = [*pieces.of_strings(case, module, cold_v, group.strings, group.fused), isolators]
        yield _cabled(design, "overflow" if place else "pv", run, own, group.strings, group.fused)
        if layout.controller_wire:
            run = wiring.controller_run(case, layout.controller, bus_v)
            own = [*pieces.of_controllers(case, layout.controller, bus_v, count, overflow=bool(place))]
            yield _cabled(design, "controller", run, own, count)


def _bank(case: Case, design: Design, bank: Bank) -> Circuit:
    """A string's fuse passes what the string can give, or all that can flow in or out if that is less."""
    size, bus_v, units = case.code.size_at_least, design.bus_voltage_v, design.inverters
    controllers = design.array.chargers() if design.array else []
    in_a = sum(count * wiring.controller_run(case, unit, bus_v).fuse_a for count, unit in controllers)
    in_a += sum(each.quantity * each.rating_a for one in design.sources for each in one.devices(case, bus_v))
    in_a += FUSE_MARGIN * units.count * design.inverter_charge_a if units else 0
    most_a = size(max(pieces.drawn_a(case, bus_v, units), in_a))
    whole_a = min(most_a, size(bank.strings * pieces.string_fuse_a(case, bank)))
    own = [*pieces.of_bank(case, bank, most_a), pieces.bank_isolator(case, bus_v, units, whole_a)]
    return Circuit("bank", own + [pieces.charge_meter(bank)] * bool(design.genset or design.on_grid))


def _ac_inputs(case: Case, design: Design) -> Iterator[Circuit]:
    """The grid and the generator, and the switchgear between them and the inverters."""
    units, genset = design.inverters, design.genset
    if units and units.grid_wire:
        run = wiring.grid_run(case, units.inverter, units.count)
        yield _cabled(design, "grid", run, [pieces.grid_breaker(case, units)])
    elif genset and design.on_grid:  # it keeps the lead that it has
        yield Circuit("grid", [pieces.grid_breaker(case, None)])
    if genset:
        run = wiring.generator_run(case, genset.together)
        run = wiring.into_ac_input(case, run, units.inverter, units.count) if units else run
        own = pieces.of_generators(case, genset, run.fuse_a if units else None)
        lead = run if genset.count == 1 else wiring.generator_run(case, genset.generator)
        yield _cabled(design, "generator", lead, own, genset.count)
        if design.on_grid:
            yield Circuit("changeover", [pieces.changeover(case, units, run.fuse_a)])
    if units:
        yield from _inverter_inputs(case, units, bool(genset))


def _inverter_inputs(case: Case, units: Inverters, has_generator: bool) -> Iterator[Circuit]:
    """A unit with two inputs has a breaker on each that is in use."""
    if has_generator or units.grid_wire:
        yield Circuit("ac_input", [*pieces.input_breakers(case, units)])
    if has_generator and units.grid_wire and units.inverter.ac_inputs > 1:
        yield Circuit("generator_input", [*pieces.input_breakers(case, units, "generator input")])
