"""The points of a sweep that differ only in budget and fuel price, and the jobs that turn them into rows."""

import math
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pvopt.models.check import Check
from pvopt.outputs.document.words import failed
from pvopt.solver.answer import STOPPED
from pvopt.solver.diagnosis import over_budget
from pvopt.studies.points import BLANK, SIZES, Row, picked
from pvopt.studies.running.engine import Job, Tally
from pvopt.studies.running.task import Outcome, Setup
from pvopt.studies.running.variant import Variant
from pvopt.studies.sweep.plane import NO_DESIGN, Cell, Plane
from pvopt.studies.sweep.tasks import Hold, LeastOutlay, Price, Solve

PRICES_A_TASK = 4
TIGHTER = 0.1  # solves take this share of the gap, which leaves the rest for the points between them


@dataclass(frozen=True)
class Slice:
    variant: Variant
    budgets: tuple[float | None, ...]  # rising, or None alone
    prices: tuple[float, ...]  # rising
    labels: Row = field(default_factory=dict)  # the other variables' columns

    @property
    def size(self) -> int:
        return len(self.budgets) * len(self.prices)

    def cells(self) -> Iterator[Cell]:
        return ((row, column) for row in range(len(self.budgets)) for column in range(len(self.prices)))

    def row(self, cell: Cell, **figures: Any) -> Row:
        place = {"budget": self.budgets[cell[0]], "fuel_price": self.prices[cell[1]]}
        return place | self.labels | BLANK | figures


class _Failed(Exception):
    """A task of the slice could not be done. What stops one stops all: they share their case."""


def _checked(outcomes: list[Outcome]) -> list[Outcome]:
    for outcome in outcomes:
        if "error" in outcome:
            raise _Failed(outcome["error"])
    return outcomes


class SliceJob:
    def __init__(self, part: Slice, setup: Setup, tally: Tally) -> None:
        self.part, self.setup, self.tally = part, setup, tally
        self._counted = 0
        self._summaries: dict[str, Row] = {}
        self._columns: list[Row] = []

    def rows(self) -> Job[list[Row]]:
        try:
            found = yield from self._rows()
        except _Failed as error:
            found = [self.part.row(cell, status="error", reason=str(error)) for cell in self.part.cells()]
        self._count(self.part.size)
        return found

    def _rows(self) -> Job[list[Row]]:
        raise NotImplementedError

    def _count(self, done: int) -> None:
        self.tally.add(done - self._counted)
        self._counted = done

    def _price(self, wanted: list[tuple[str, ...]]) -> Job[None]:
        """Have the evaluator price the designs wanted in each column."""
        columns = tuple(zip(self.part.prices, wanted, strict=True))
        starts = range(0, len(columns), PRICES_A_TASK)
        outcomes = yield [Price(self.part.variant, columns[at : at + PRICES_A_TASK]) for at in starts]
        for outcome in _checked(outcomes):
            self._summaries |= outcome["designs"]
            self._columns += outcome["columns"]

    def _figures(self, cell: Cell, design: str | None) -> Row:
        column, budget = self._columns[cell[1]], self.part.budgets[cell[0]]
        baseline = column["baseline"]
        passes = baseline["ok"] and _affordable(baseline["initial_cost"], budget)
        found = {"baseline_cost": baseline["lifecycle_cost"], "baseline_ok": passes}
        for name, method in (("repaired", baseline), ("trade", column.get("trade"))):
            mended = method and method["repaired"] and method["repaired"]["economics"]
            if mended and _affordable(mended["initial_cost"], budget):
                found[f"{name}_cost"] = mended["lifecycle_cost"]
        if design is None:
            return found
        money, summary = column["money"][design], self._summaries[design]
        over = [] if _affordable(money["initial_cost"], budget) else ["budget"]
        failures = failed(over + summary["failures"])
        found |= money | summary["energy"] | {key: summary["design"][key] for key in SIZES}
        if found["baseline_cost"] is not None:
            found["saving"] = found["baseline_cost"] - money["lifecycle_cost"]
        for name in (name for name in ("repaired", "trade") if f"{name}_cost" in found):
            found[f"{name}_saving"] = found[f"{name}_cost"] - money["lifecycle_cost"]
        reason = f"The design fails {failures}." if failures else None
        return found | picked(summary, ("kind", "design")) | {"ok": not failures, "reason": reason}


def _affordable(outlay: float, budget: float | None) -> bool:
    return budget is None or Check("budget", outlay, "<=", budget, "money").ok


class Repricing(SliceJob):
    """One design at every point. Without `design`, it is the [design] of the slice's own case."""

    def __init__(self, part: Slice, setup: Setup, tally: Tally, design: str | None) -> None:
        super().__init__(part, setup, tally)
        self.design = design

    def _rows(self) -> Job[list[Row]]:
        design = self.design or _checked((yield [Hold(self.part.variant)]))[0]["design"]
        yield from self._price([(design,)] * len(self.part.prices))
        cells = self.part.cells()
        return [self.part.row(cell, status="evaluated", **self._figures(cell, design)) for cell in cells]


class Optimising(SliceJob):
    """The optimum at every point, from as few solves as will do.

    A quick sweep chooses its solves as if each had been proven, on a plane of its own, `guide`.
    """

    def __init__(self, part: Slice, setup: Setup, tally: Tally) -> None:
        super().__init__(part, setup, tally)
        self.plane = Plane([math.inf if b is None else b for b in part.budgets], part.prices, setup.gap)
        self.guide = deepcopy(self.plane)
        self._designs: list[str] = []
        self._least: Outcome | None = None
        self._stopped = not setup.quick  # whether a time limit is why a point is not proven
        self._proven: set[Cell] = set()  # by the solver, whose tolerance may be wider than a gap of 0

    def _rows(self) -> Job[list[Row]]:
        part, plane = self.part, self.plane
        while True:
            cells = self.guide.next_cells()
            needs_least = self._least is None and (len(part.budgets) > 1 or bool(plane.infeasible.any()))
            if not cells and not needs_least:
                break
            yield from self._round(cells, needs_least)
            self._count(min(int((~self.guide.open).sum()), part.size - 1))
        chosen = (np.unique(column[column != NO_DESIGN]) for column in plane.choice.T)
        yield from self._price([tuple(self._designs[number] for number in numbers) for numbers in chosen])
        gaps, proven, infeasible = plane.gaps, plane.proven, plane.infeasible
        return [
            part.row(cell, solved=bool(plane.solved[cell]))
            | (
                self._without_design(cell, infeasible[cell])
                if plane.choice[cell] == NO_DESIGN
                else self._with_design(cell, float(gaps[cell]), proven[cell] or cell in self._proven)
            )
            for cell in part.cells()
        ]

    def _round(self, cells: list[Cell], needs_least: bool) -> Job[None]:
        least = [LeastOutlay(self.part.variant, self.part.prices)] if needs_least else []
        outcomes = _checked((yield [*least, *map(self._solve, cells)]))
        for outcome in outcomes:
            if outcome["design"] and outcome["design"] not in self._designs:
                for plane in (self.plane, self.guide):
                    plane.add_design(len(self._designs), outcome["outlay"], outcome["values"])
                self._designs.append(outcome["design"])
        if needs_least:
            self._least = outcomes[0]
            for plane in (self.plane, self.guide):
                plane.add_least_outlay(outcomes[0]["bound"])
        for cell, outcome in zip(cells, outcomes[len(least) :], strict=True):
            trusted = self.setup.quick and outcome["design"] and not outcome["stopped"]
            self.plane.add_bound(cell, outcome["bound"])
            self.guide.add_bound(cell, outcome["values"][cell[1]] if trusted else outcome["bound"])
            self._stopped = self._stopped or outcome["stopped"]
            self._proven |= {cell} if outcome["proven"] else set()

    def _solve(self, cell: Cell) -> Solve:
        part, known = self.part, self.plane.choice[cell]
        gap = self.setup.gap * (TIGHTER if len(part.prices) > 2 else 1)
        start = None if known == NO_DESIGN else self._designs[known]
        return Solve(part.variant, part.prices, part.budgets[cell[0]], part.prices[cell[1]], gap, start)

    def _with_design(self, cell: Cell, gap: float, proven: bool) -> Row:
        value, bound = float(self.plane.upper[cell]), float(self.plane.lower[cell])
        return self._figures(cell, self._designs[self.plane.choice[cell]]) | {
            "status": "optimal" if proven else "time_limit" if self._stopped else "best_found",
            "objective_value": value,
            "lower_bound": min(bound, value) if bound > -math.inf else None,
            "gap": gap if math.isfinite(gap) else None,
        }

    def _without_design(self, cell: Cell, infeasible: bool) -> Row:
        reason = self._why_none(self.part.budgets[cell[0]]) if infeasible else STOPPED
        status = "infeasible" if infeasible else "time_limit"
        return self._figures(cell, None) | {"status": status, "reason": reason}

    def _why_none(self, budget: float | None) -> str:
        least, money = self._least or {}, self.setup.case.settings.currency
        if not least["design"] and least["proven"]:
            return least["reason"]
        if budget is None:
            return "No design meets the requirements."
        return over_budget(budget, least["outlay"] if least["design"] else None, least["proven"], money)
