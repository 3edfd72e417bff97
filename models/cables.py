"""Voltage drop, ampacity and protection of a cable run."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

from pvopt.models.products import Cable

RESISTIVITY_OHM_MM2_M = {"copper": 0.017241, "aluminium": 0.028264}  # at 20 °C
RESISTANCE_RISE_PER_K = 0.00393
CONDUCTOR_C = 70.0  # PVC's rated temperature
THREE_LOADED = 0.89  # ampacity with three loaded conductors, over that with two
FUSE_MARGIN = 1.25  # over the continuous current
FUSES_A = (
    *(2, 4, 6, 10, 16, 20, 25, 32, 40, 50, 63, 80, 100, 125, 160, 200, 250, 315, 400, 500, 630, 800),
    *(1000, 1250, 1600, 2000, 2500, 3200, 4000),
)
MAX_PARALLEL = 12
MIN_PARALLEL_MM2 = 35  # thinner conductors are not laid in parallel while a thicker one is on sale
MAX_UPSIZE = 3.0  # sections offered, over the cheapest that is adequate


def ohm_per_m(cable: Cable) -> float:
    warm = 1 + RESISTANCE_RISE_PER_K * (CONDUCTOR_C - 20)
    return RESISTIVITY_OHM_MM2_M[cable.material] * warm / cable.section_mm2


@dataclass(frozen=True)
class Wire:
    """A cable, and how many of it are laid side by side for each pole."""

    cable: Cable
    parallel: int = 1

    @property
    def name(self) -> str:
        return self.cable.name if self.parallel == 1 else f"{self.parallel} x {self.cable.name}"

    @property
    def section_mm2(self) -> float:
        return self.parallel * self.cable.section_mm2

    @property
    def ohm_per_m(self) -> float:
        return ohm_per_m(self.cable) / self.parallel


@dataclass(frozen=True)
class Run:
    """One circuit at full load. With three phases, the voltage is line to neutral."""

    length_m: float
    voltage_v: float
    current_a: float
    continuous_a: float  # the most that may flow for hours, which the fuse must pass
    ambient_c: float
    phases: int = 1
    min_section_mm2: float = 0

    @property
    def fuse_a(self) -> float:
        least_a = FUSE_MARGIN * self.continuous_a
        index = bisect_left(FUSES_A, least_a - 1e-9)
        return FUSES_A[index] if index < len(FUSES_A) else math.ceil(least_a / 1000) * 1000

    def conductor_m(self, wire: Wire) -> float:
        return self.length_m * wire.parallel * (2 if self.phases == 1 else 4)

    @property
    def drop_per_ohm_per_m(self) -> float:
        """A balanced three-phase run has no return current."""
        return self.length_m * (2 if self.phases == 1 else 1) * self.current_a / self.voltage_v

    @property
    def derating(self) -> float:
        return ambient_factor(self.ambient_c) * (1 if self.phases == 1 else THREE_LOADED)

    def drop(self, wire: Wire) -> float:
        """As a share of the voltage."""
        return wire.ohm_per_m * self.drop_per_ohm_per_m

    def ampacity_a(self, wire: Wire) -> float:
        return wire.parallel * wire.cable.ampacity_a * self.derating


def ambient_factor(ambient_c: float) -> float:
    """Heating goes with the current squared; this gives the IEC 60364-5-52 factors for PVC."""
    return math.sqrt((CONDUCTOR_C - min(max(ambient_c, 30), CONDUCTOR_C - 1)) / (CONDUCTOR_C - 30))


def adequate(run: Run, wire: Wire, max_drop: float) -> bool:
    return (
        wire.section_mm2 >= run.min_section_mm2
        and run.drop(wire) <= max_drop
        and run.ampacity_a(wire) >= run.fuse_a
    )


def wires(run: Run, cables: Sequence[Cable], max_drop: float) -> list[Wire]:
    """Adequate wires, cheapest first, each dearer one losing less than the one before."""
    thickest_mm2 = max((cable.section_mm2 for cable in cables), default=0)
    most_ohm_per_m = max_drop / max(run.drop_per_ohm_per_m, 1e-12)
    least_a, found = run.fuse_a / run.derating, []
    for cable in cables:
        least = max(1, math.ceil(max(ohm_per_m(cable) / most_ohm_per_m, least_a / cable.ampacity_a)))
        most = MAX_PARALLEL if cable.section_mm2 >= min(MIN_PARALLEL_MM2, thickest_mm2) else 1
        # More side by side than it takes is offered only where no thicker cable does that job.
        upto = min(most, 2 * least if least > 1 and cable.section_mm2 == thickest_mm2 else least)
        if cable.section_mm2 >= run.min_section_mm2:
            found += [Wire(cable, count) for count in range(least, upto + 1)]
    fewest = min((wire.parallel for wire in found), default=1)
    found = [w for w in found if w.parallel == fewest or w.cable.section_mm2 == thickest_mm2]
    offered: list[Wire] = []
    for wire in sorted(found, key=lambda wire: (wire.parallel * wire.cable.price, wire.ohm_per_m)):
        if not offered or offered[0].ohm_per_m / MAX_UPSIZE <= wire.ohm_per_m < offered[-1].ohm_per_m:
            offered.append(wire)
    return offered
