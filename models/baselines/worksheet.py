"""A hand calculation, written down as it is made."""

import math
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Step:
    step: str
    formula: str
    value: float
    unit: str


@dataclass
class Worksheet:
    steps: list[Step] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was assumed, and where the rule was left

    def add(self, step: str, formula: str, value: float, unit: str = "") -> float:
        """Returns the value, so that a calculation and its record are one line and cannot differ."""
        self.steps.append(Step(step, formula, float(value), unit))
        return float(value)

    def round_up(self, step: str, formula: str, value: float) -> int:
        return int(self.add(step, f"{formula} = {value:,.2f}, rounded up", whole(value)))


def whole(count: float) -> int:
    """The least whole number that covers a need, and at least one."""
    return max(math.ceil(count - 1e-9), 1)
