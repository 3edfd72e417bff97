"""A circuit, as the checks, the bill, the schedule and the diagram all read it."""

from collections.abc import Sequence
from typing import NamedTuple

from pvopt.models.equipment.cables import Run, Wire
from pvopt.models.equipment.fittings import Piece
from pvopt.models.settings import RunName


class Cabling(NamedTuple):
    name: RunName
    label: str
    run: Run
    wire: Wire
    copies: int
    fused: bool = True


class Circuit(NamedTuple):
    name: str  # a run's or a source's, "bank", "changeover", "ac_input", "generator_input" or "ac_output"
    pieces: Sequence[Piece]  # in the order in which the energy passes them
    cabling: Cabling | None = None  # None where the design lays no cable for it
