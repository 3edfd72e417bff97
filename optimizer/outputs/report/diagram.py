"""The single-line diagram, laid out across a page and down a phone. The template has the symbols."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pvopt.models.result import Run
from pvopt.outputs.report.branches import Branches, Chain, Node

ARRAY_HALF = 52
FIRST_X, LAST_X, WIDEST_STEP, BUS_X, INVERTER_X = 58, 466, 140, 526, 646  # across a page
TAP_X = FIRST_X + 76  # where the non-essential board is wired to the grid
SPINE_X, CHAIN_X, WORDS_X = 12, 90, 134  # and down a phone
CABLE_HEIGHT = 58  # of a cable's four lines
LINE = 15  # between lines of text
HALF = 24  # of a symbol


class Text(NamedTuple):
    x: float
    y: float
    anchor: str
    style: str
    text: str


class Symbol(NamedTuple):
    kind: str
    x: float
    y: float
    turn: int = 0
    device: int | None = None  # its row in the schedule


@dataclass
class Drawing:
    left: float
    width: float
    height: float = 0
    wires: list[str] = field(default_factory=list)
    buses: list[str] = field(default_factory=list)
    boxes: list[tuple[float, float, float, float]] = field(default_factory=list)
    symbols: list[Symbol] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)

    def write(
        self, x: float, y: float, anchor: str, lines: Sequence[str], style: str, room: int = 40
    ) -> float:
        """The first line is in the style given. Returns the foot of the text."""
        for place, text in enumerate(lines):
            for part in textwrap.wrap(text, room, break_on_hyphens=False):
                y += LINE
                self.texts.append(Text(x, y - 4, anchor, "" if place else style, part))
        self.height = max(self.height, y + 6)
        return y

    def put(self, node: Node, x: float, y: float, turn: int = 0) -> None:
        self.symbols.append(Symbol(node.symbol, x, y, turn, node.device))
        self.height = max(self.height, y + (HALF if node.is_part else 12) + 6)


class Diagram:
    """Every branch runs in from its far end, to the DC bus or to a terminal of the inverter."""

    def __init__(self, result: Run) -> None:
        self.branches = Branches(result)

    def wide(self) -> Drawing:
        """A row for each branch. The inverter stands on the right, and the load hangs below it."""
        found, drawing, ports = self.branches, Drawing(-12, 846), list[tuple[float, str]]()
        if found.pv_inputs:
            ports.append((_row(drawing, found.pv_inputs, INVERTER_X), "PV in"))
        if rows := [_row(drawing, chain, BUS_X) for chain in found.on_bus]:
            drawing.buses.append(f"M{BUS_X} {rows[0] - 20}V{rows[-1] + 20}")
            drawing.write(BUS_X - 8, rows[-1] + 6, "end", [found.bus], "bus")
        for node in found.to_inverter:
            drawing.wires.append(f"M{BUS_X} {rows[-1]}H{INVERTER_X}")
            _across(drawing, node, (BUS_X + INVERTER_X) / 2, rows[-1])
            ports.append((rows[-1], "DC in"))
        board = _row(drawing, found.beside_grid, TAP_X) if found.beside_grid else 0
        ports += [(self._wide_ac_input(drawing, chain), name) for name, chain in found.ac_inputs.items()]
        drawing.wires += [
            f"M{TAP_X} {board}V{each.y}" for each in drawing.symbols if board and each.kind == "grid"
        ]
        x, foot = INVERTER_X, ports[-1][0] if ports else 0
        if found.inverter:
            x, foot = INVERTER_X + 44, _wide_inverter(drawing, found.inverter, ports)
        for node in found.own_changeover:
            drawing.put(node, x + 10, (y := (ports[-2][0] + ports[-1][0]) / 2))
            drawing.write(INVERTER_X + 96, y - 40, "start", node.lines, "", 12)
        if found.to_load:
            drawing.write(x + 8, foot + 2, "start", ["AC out" if found.inverter else "AC"], "bus")
            if found.ac_coupled:
                foot = _column(
                    drawing, found.to_ac_bus, x, foot, max(drawing.height - 30, foot + 10), x - 40, "end"
                )
                joint = _row(drawing, found.ac_coupled, x)
                drawing.wires.append(f"M{x} {foot}V{(foot := joint)}")
                drawing.buses.append(f"M{x} {joint - 14}v28")
                drawing.write(x + 8, joint - 8, "start", ["AC bus"], "bus")
            _column(drawing, found.to_load, x, foot, max(drawing.height - 30, foot + 10), x - 40, "end")
        return drawing

    def _wide_ac_input(self, drawing: Drawing, chain: Chain) -> float:
        found = self.branches
        if not found.to_changeover:
            return _row(drawing, chain, INVERTER_X)
        x = max(x for node, x in zip(chain, _places(chain), strict=True) if node.symbol == "changeover") - 13
        above, y = _row(drawing, found.to_changeover, x), _row(drawing, chain, INVERTER_X)
        drawing.wires.append(f"M{x} {above}V{y - 16}")
        return y

    def narrow(self) -> Drawing:
        """The branches stand one under another. Each joins a spine: first the bus, then the inverter."""
        found, drawing = self.branches, Drawing(0, 340)
        if joints := [_branch(drawing, chain, SPINE_X) for chain in found.on_bus]:
            drawing.buses.append(f"M{SPINE_X} {joints[0] - 10}V{joints[-1] + 10}")
            drawing.write(SPINE_X + 10, joints[-1] + 2, "start", [found.bus], "bus")
        x, foot = CHAIN_X, 0.0
        if found.inverter:
            x = SPINE_X + 10
            drawing.wires.append(f"M{SPINE_X} {joints[-1]}V{drawing.height + 4}H{CHAIN_X}")
            foot = _column(drawing, [*found.to_inverter, found.inverter], CHAIN_X, drawing.height + 4)
            top, ports = drawing.symbols[-1].y - HALF, {"PV in": found.pv_inputs} | found.ac_inputs
            for name, chain in (port for port in ports.items() if port[1]):
                foot = self._narrow_input(drawing, name, chain, x + 8)
                drawing.write(x + 14, foot + 2, "start", [name], "bus")
            for node in found.own_changeover:
                foot = drawing.height + 30
                drawing.put(node, x + 6, foot)
                drawing.write(x + 32, foot - 24, "start", node.lines, "")
            drawing.boxes.append((x - 8, top, 16, max(foot + 12 - top, 2 * HALF)))
            drawing.wires.append(f"M{x} {top + HALF}H{CHAIN_X}")
            foot = max(foot + 12, top + 2 * HALF)
        elif found.ac_inputs:
            foot = self._narrow_input(drawing, "AC in", found.ac_inputs["AC in"], CHAIN_X)
        if found.to_load:
            self._narrow_output(drawing, x, foot)
        return drawing

    def _narrow_output(self, drawing: Drawing, x: float, foot: float) -> None:
        """From the foot of the spine at `x`. With AC-coupled PV, the spine goes on as the AC bus."""
        found, name = self.branches, "AC out" if self.branches.inverter else "AC"
        if found.to_ac_bus:
            drawing.wires.append(f"M{x} {foot}V{(top := drawing.height + 4)}H{CHAIN_X}")
            drawing.write(CHAIN_X + 8, top - 6, "start", [name], "bus")
            last = _column(drawing, found.to_ac_bus, CHAIN_X, top)
            drawing.wires.append(f"M{CHAIN_X} {last}V{(foot := drawing.height + 4)}H{x}")
        if found.ac_coupled:
            joint, name = _branch(drawing, found.ac_coupled, x), "AC bus"
            drawing.buses.append(f"M{x} {joint - 10}v20")
            drawing.height += 14
        drawing.wires.append(f"M{x} {foot}V{(top := drawing.height + 4)}H{CHAIN_X}")
        drawing.write(CHAIN_X + 8, top - 6, "start", [name], "bus")
        _column(drawing, found.to_load, CHAIN_X, top)

    def _narrow_input(self, drawing: Drawing, name: str, chain: Chain, end_x: float) -> float:
        """The non-essential board stands above the grid, and is wired to the grid's own side."""
        found, board = self.branches, 0.0
        if found.beside_grid and name in ("AC in", "Grid in"):
            board = _column(
                drawing, found.beside_grid, CHAIN_X, drawing.height + 8 + HALF + 6, drawing.height + 8
            )
        foot = _branch(drawing, chain, end_x, found.to_changeover if name == "AC in" else [])
        taps = (each.y + HALF + 7 for each in drawing.symbols if board and each.kind == "grid")
        drawing.wires += [f"M{CHAIN_X} {board}h-36V{y}h36" for y in taps]
        return foot


def _places(chain: Chain) -> list[float]:
    step = min((LAST_X - FIRST_X) / max(len(chain) - 1, 1), WIDEST_STEP)
    return [FIRST_X + place * step for place in range(len(chain))]


def _row(drawing: Drawing, chain: Chain, end_x: float) -> float:
    """Under all that is drawn so far. Returns the height of its wire."""
    y = drawing.height + (CABLE_HEIGHT if any(node.cable for node in chain) else 0) + 26
    drawing.wires.append(f"M{FIRST_X + ARRAY_HALF * (chain[0].symbol == 'array')} {y}H{end_x}")
    for node, x in zip(chain, _places(chain), strict=True):
        _across(drawing, node, x, y)
    return y


def _across(drawing: Drawing, node: Node, x: float, y: float) -> None:
    """A symbol with its cable's figures over it, and its own under it."""
    drawing.put(node, x, y)
    drawing.write(x, y - CABLE_HEIGHT - 20, "middle", node.cable or [], "cable")
    top, style, room = (y + 36, "title", 20) if node.is_part else (y + 8, "", 16)
    drawing.write(x, top, "middle", node.lines, style, room)


def _wide_inverter(drawing: Drawing, inverter: Node, ports: list[tuple[float, str]]) -> float:
    """A box that spans its terminals. Returns its foot."""
    middle, top = INVERTER_X + 44, max(ports[0][0] - 76, 0)
    drawing.write(INVERTER_X + 96, top, "start", inverter.lines, "title", 12)
    drawing.boxes.append((INVERTER_X, top, 88, ports[-1][0] + 16 - top))
    drawing.put(inverter, middle, top + 38)
    for y, name in ports:
        drawing.write(INVERTER_X + 6, y - 7, "start", [name], "bus")
    return ports[-1][0] + 16


def _column(
    drawing: Drawing,
    chain: Chain,
    x: float,
    start: float,
    y: float = 0,
    words_x: float = WORDS_X,
    anchor: str = "start",
) -> float:
    """A chain down the page, on a wire from the height `start`. Returns the height of its last symbol."""
    y = middle = y or start + 10
    for node in chain:
        half = ARRAY_HALF if node.symbol == "array" else HALF if node.is_part else 16
        middle = y + half + 6
        drawing.put(node, x, middle, 90 * (node.symbol == "array" or not node.is_part))
        cable = [", ".join(node.cable[:2]), ", ".join(node.cable[2:])] if node.cable else []
        y = drawing.write(words_x, middle - HALF + 2, anchor, cable, "cable", 30)
        y = max(drawing.write(words_x, y, anchor, node.lines, "title" * node.is_part, 30), middle + half) + 8
    drawing.wires.append(f"M{x} {start}V{middle}")
    return middle


def _branch(drawing: Drawing, chain: Chain, end_x: float, to_changeover: Sequence[Node] = ()) -> float:
    """Down the page from its far end, and then across to the spine. Returns the height of that joint."""

    def hung(nodes: Chain) -> float:
        top, half = drawing.height + 8, ARRAY_HALF if nodes[0].symbol == "array" else HALF
        last = _column(drawing, nodes, CHAIN_X, top + 6 + 2 * half * (len(nodes) > 1), top)
        drawing.height += 8
        drawing.wires.append(f"M{CHAIN_X} {last}V{drawing.height}")
        return drawing.height

    other = hung(list(to_changeover)) if to_changeover else 0
    joint = hung(chain)
    if other:
        switch = next(each for each in drawing.symbols[::-1] if each.kind == "changeover")
        drawing.wires.append(f"M{CHAIN_X} {other}h32V{switch.y - 13}h-16")
    drawing.wires.append(f"M{CHAIN_X} {joint}H{end_x}")
    return joint
