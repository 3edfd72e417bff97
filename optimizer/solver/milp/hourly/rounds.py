"""Row generation: solve, find the dull spells that limit the solution, add them as rows, and repeat.

The model is built once. Each round's bound holds for every design and every generator control. See
docs/method/glossary.md for spell, deficit and stage.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from pvopt.models.design import Design
from pvopt.models.operation.deficit import BEFORE_SPELL
from pvopt.models.operation.plant import Plant
from pvopt.solver.effort import Effort
from pvopt.solver.milp import highs
from pvopt.solver.milp.candidates import Candidates
from pvopt.solver.milp.hourly import spells
from pvopt.solver.milp.hourly.balance import add_deficit, add_spells
from pvopt.solver.milp.hourly.running import RunningCostRows
from pvopt.solver.milp.model import build, read_design
from pvopt.solver.relaxation.bounds import CutBounds
from pvopt.solver.relaxation.cuts import DARKNESS

MOST_ROUNDS = 8  # the most rounds of row generation
# With a generator or the grid, a deficit underestimated by less than this share of the load gets no new row.
SPELL_GAIN = 2e-3
MILP_GAP = 1e-5
# Factors on the array and the bank of the best sample. The spells of these nearby sizes are added at the
# start, or the first rounds would try each of them in turn.
AROUND = list(itertools.product((0.95, 1.14), (0.88, 1.14)))


class Round(NamedTuple):
    design: Design
    value: float
    lower_bound: float


class Rounds:
    def __init__(
        self, candidates: Candidates, bounds: CutBounds, samples: list[Design], effort: Effort
    ) -> None:
        """Build the model, with first rows for the months and for the spells of the `samples` designs."""
        self.candidates, self.bounds, self.case, self.count = candidates, bounds, candidates.offer.case, 0
        self.model = build(candidates, self._add_balance)
        self.spells: list[spells.Spells] = []
        self._add_kept_counts()
        self._solver = highs.Solver(self.model, effort)
        if samples:
            self._seed(samples)

    def until_no_spell_binds(self, gap: float = MILP_GAP, most_rounds: int = MOST_ROUNDS) -> Round | None:
        """Solve and add rows until the solution violates no spell, or `most_rounds` is reached.

        Returns None if the model is infeasible, or if time runs out before there is a solution.
        """
        found = None
        for left in reversed(range(most_rounds)):
            outcome, self.count = self._solver.outcome(gap), self.count + 1
            if math.isinf(outcome.value):
                return None if outcome.finished else found
            found = Round(read_design(self.model, self.candidates), outcome.value, outcome.bound)
            if not (outcome.finished and left and self._add_spells_missed(found.design)):
                break
        return found

    def _add_balance(self, model: Any) -> None:
        model.balance = pyo.Block()
        add_deficit(model, self.candidates)
        RunningCostRows(model, self.candidates, self.bounds).add()

    def _add_kept_counts(self) -> None:
        """Limit the model to the strings and generators that the presolve kept.

        The bound needs no others, and HiGHS is quicker without them. The corrections lift these rows.
        """
        model, candidates = self.model, self.candidates
        model.as_presolved = pyo.ConstraintList()
        for block, options in (("array", candidates.strings), ("bank", candidates.banks)):
            for name, option in options.items():
                model.as_presolved.add(getattr(model, block).strings[name] <= option.kept_strings)
        for name in (name for name, each in candidates.generators.items() if not each.kept):
            model.as_presolved.add(model.generator.chosen[name] == 0)

    def _seed(self, samples: list[Design]) -> None:
        cuts, plants = self.bounds.cuts, [Plant(self.case, design) for design in samples]
        sun = sum((each.profile for each in self.candidates.placements.values()), cuts.profiles[DARKNESS])
        for month in spells.months(self.case, sun):
            self._keep(month)
        for stage in self.model.stages:
            nights, _ = spells.binding(cuts, plants[0], stage, f"{spells.NIGHTS}_{len(self.spells)}", (1, 0))
            self._keep(nights)
            for design, plant in zip(samples, plants, strict=True):
                for with_grid in {False, design.on_grid}:
                    self._keep(self._binding(plant, stage, with_grid)[0])
            for shares in AROUND * bool(samples[0].genset or samples[0].on_grid):
                self._keep(self._binding(plants[0], stage, False, shares)[0])

    def _binding(
        self, plant: Plant, stage: int, with_grid: bool, shares: tuple[float, float] = (1, 1)
    ) -> tuple[spells.Spells, float]:
        return spells.binding(self.bounds.cuts, plant, stage, f"spells_{len(self.spells)}", shares, with_grid)

    def _keep(self, found: spells.Spells) -> bool:
        """Add a row for these spells unless they are empty or known already. Return whether it was added."""
        alike = [old for old in self.spells if (old.stage, old.with_grid) == (found.stage, found.with_grid)]
        if (
            any(np.array_equal(old.hours, found.hours) for old in alike)
            or not found.hours[:BEFORE_SPELL].any()
        ):
            return False
        self.spells.append(found)
        add_spells(self.model, self.candidates, found, self.bounds.cuts)
        return True

    def _add_spells_missed(self, design: Design) -> bool:
        """Add the design's binding spells wherever the MILP underestimated its deficit.

        Returns whether any row was added.
        """
        added, plant = False, Plant(self.case, design)
        for stage, load_kwh in enumerate(self.case.demand.kwh if design.bank else []):
            for with_grid in {False, design.on_grid}:
                binding, deficit_kwh = self._binding(plant, stage, with_grid)
                b = self.model.balance
                planned_kwh = pyo.value((b.without_grid_kwh if with_grid else b.made_good_kwh)[stage])
                gain = SPELL_GAIN if design.genset or design.on_grid > with_grid else 1e-9
                if deficit_kwh - planned_kwh > gain * load_kwh:
                    added |= self._keep(binding)
        return added
