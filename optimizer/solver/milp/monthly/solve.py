"""Solves the monthly model: the presolve, and then one MILP.

See docs/method/glossary.md for box and deficit.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from pvopt.errors import SolverError
from pvopt.models.operation import dispatch, monthly
from pvopt.models.records import Floats, Ints, monthly_sums
from pvopt.solver.answer import Answer
from pvopt.solver.effort import Effort
from pvopt.solver.milp import highs
from pvopt.solver.milp.model import build, read_design
from pvopt.solver.milp.monthly.balance import add_balance
from pvopt.solver.milp.presolve import presolve
from pvopt.solver.relaxation.bounds import TOLERANCE, CutBounds
from pvopt.solver.relaxation.boxes import Boxes
from pvopt.solver.relaxation.space import Space

MILP_GAP = 1e-6  # the presolve leaves so small a model that a wider gap saves no time


class MonthlyBounds(CutBounds):
    """Lower bounds on a box's running cost by the monthly balance. They are exact for a single design."""

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        self._known_sums = np.zeros((0, 12))

    def running_cost(self, boxes: Boxes) -> tuple[Floats, Floats]:
        """Return each box's least running cost, and the part spent on fuel and service in each stage.

        A generator covers the whole deficit at its charging load. Without one, the deficit goes unmet.
        """
        pricing, backed = self.pricing, boxes.has_generator
        least, most = boxes.generator.low, boxes.generator.high
        sun, others = self._sums(boxes.profile), self._sums(boxes.sources.high.profile)
        deficit = monthly.balance(boxes, sun, others).deficit
        unmet_kwh = monthly.unmet_kwh(boxes, deficit).sum(axis=2).T * ~backed
        kwh = deficit.sum(axis=2).T * backed
        hours = kwh / np.maximum(most.charging_kw, dispatch.TINY)
        spent = self.generator_spending(boxes, hours, kwh)
        extra_lives = np.maximum(pricing.mean @ hours / most.wear.lifetime_use - most.wear.calendar_lives, 0)
        cost = spent.sum(axis=0) + pricing.capital_annuity * least.wear.replacement_price * extra_lives
        fails = backed & ((deficit / monthly.MONTH_HOURS).max(axis=(1, 2)) > TOLERANCE * most.charging_kw)
        fails |= (unmet_kwh > self.allowed_kwh).any(axis=0)
        fails |= self.beyond_limits(boxes, hours, kwh / self.load_kwh)
        return np.where(fails, np.inf, cost + pricing.per_unmet_kwh @ unmet_kwh), spent

    def add_cuts_at(self, box: Boxes, stages: Sequence[int]) -> bool:
        return False

    def _sums(self, profiles: Ints) -> Floats:
        """Return the monthly sums of the stored profiles with these indices."""
        if new := [monthly_sums(each) for each in self.cuts.profiles[len(self._known_sums) :]]:
            self._known_sums = np.vstack([self._known_sums, *new])
        return self._known_sums[profiles.astype(int)]


def best_monthly(space: Space, gap: float, effort: Effort) -> Answer:
    """Return the best design on the monthly balance.

    The presolve's bounds are exact for single designs, so the optimum is among the options that it keeps.
    """
    options = presolve(space, MonthlyBounds(space), effort)
    candidates, least = options.candidates, options.least
    if least.proven and not candidates.empty:
        model = build(candidates, partial(add_balance, candidates=candidates))
        outcome = highs.Solver(model, effort).outcome(min(gap, MILP_GAP))
        if outcome.finished and math.isinf(outcome.value):
            raise SolverError("HiGHS found no design among options that hold one.")
        if outcome.finished:
            return Answer(read_design(model, candidates), outcome.value, outcome.bound, True, model)
    design, value = min([(least.design, least.value), *space.without_bank], key=lambda pair: pair[1])
    proven = least.proven and candidates.empty
    return Answer(design, value, min(least.lower_bound, value), proven, stopped=not proven)
