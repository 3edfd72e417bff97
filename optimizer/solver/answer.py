"""The result of a solve: a design, its objective value and a lower bound on the optimum."""

import math
from dataclasses import dataclass, field
from typing import Any

from pvopt.models.design import Design

STOPPED = "The search was stopped before it found a design. Allow more time, and solve again."


@dataclass(frozen=True)
class Answer:
    design: Design | None = None
    value: float = math.inf  # of the objective
    lower_bound: float = math.inf
    proven: bool = True  # optimal within the gap or, with no design, infeasible
    model: Any = field(default=None, repr=False)  # the last MILP, as Pyomo built it
    milp: "MilpStep | None" = None  # the MILP's own result, if an hourly solve began with the MILP
    milp_error: str | None = None  # why the MILP failed, if it did
    stopped: bool = False  # by a limit or by the user
    bound_before_search: float | None = None  # the earlier bound, if the exhaustive search raised it

    @property
    def status(self) -> str:
        if not self.proven:
            return "time_limit" if self.stopped else "best_found"
        return "optimal" if self.design else "infeasible"

    def is_within(self, gap: float) -> bool:
        return self.gap is not None and self.gap <= gap

    @property
    def gap(self) -> float | None:
        return self.gap_to(self.lower_bound)

    def gap_to(self, bound: float) -> float | None:
        if self.design is None:
            return None
        return max(self.value - bound, 0) / abs(self.value) if self.value else 0.0


@dataclass(frozen=True)
class MilpStep:
    """The design and the bound that the hourly MILP gave before any search, with its size and run time."""

    design: Design  # under its best control
    lower_bound: float  # holds however the generator is controlled
    integers: int
    constraints: int
    rounds: int
    seconds: float
