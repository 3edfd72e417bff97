"""The work that a sweep hands out. A design travels as its names and counts, in JSON."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pvopt.jobs.baseline import beside, usual_baselines
from pvopt.jobs.common import built
from pvopt.models.assemble import assemble
from pvopt.models.case import Case, tweaked
from pvopt.models.design import Design
from pvopt.models.evaluation import Evaluation
from pvopt.models.naming import describe
from pvopt.models.settings import DesignSettings
from pvopt.outputs.document.sections import design_section, energy_section
from pvopt.solver.answer import STOPPED, Answer
from pvopt.solver.diagnosis import diagnose
from pvopt.solver.effort import Effort
from pvopt.solver.problem import Problem
from pvopt.solver.reference import value_per_kwh
from pvopt.studies.points import ENERGY, money_figures, picked
from pvopt.studies.running.task import Outcome, Setup, Task


def as_text(design: Design) -> str:
    return describe(design).model_dump_json(exclude_none=True)


def from_text(case: Case, text: str) -> Design:
    """With this case's products, and so its prices."""
    return assemble(case, DesignSettings.model_validate_json(text))


def at(setup: Setup, case: Case, budget: float | None, fuel_price: float) -> Case:
    return tweaked(tweaked(case, "requirements", budget=budget), "economics", **{setup.fuel_key: fuel_price})


@dataclass(frozen=True)
class Solve(Task):
    """The optimum at one point, with its objective at all the `prices`."""

    prices: tuple[float, ...]
    budget: float | None
    fuel_price: float
    gap: float
    start: str | None = None

    def run(self, setup: Setup, case: Case) -> Outcome:
        case = at(setup, case, self.budget, self.fuel_price)
        starts = [from_text(case, self.start)] if self.start else []
        problem = Problem(case, setup.objective, setup.model)
        answer = problem.optimise(self.gap, setup.effort(), starts, quick=setup.quick)
        return _found(setup, case, answer, self.prices) | {"stopped": answer.stopped}


@dataclass(frozen=True)
class LeastOutlay(Task):
    """The smallest budget that buys a design, or why none does."""

    prices: tuple[float, ...]

    def run(self, setup: Setup, case: Case) -> Outcome:
        case, effort = at(setup, case, None, self.prices[0]), setup.effort()
        problem = Problem(case, "outlay", setup.model)
        answer = problem.optimise(0, effort)
        reason = None if answer.design else diagnose(problem, effort).reason if answer.proven else STOPPED
        return _found(setup, case, answer, self.prices) | {"reason": reason}


@dataclass(frozen=True)
class Hold(Task):
    """The design that a fixed sweep re-prices: the case's own, or else its optimum."""

    def run(self, setup: Setup, case: Case) -> Outcome:
        if case.settings.design:
            return {"design": as_text(built(case, case.settings.design, "design"))}
        problem, effort = Problem(case, setup.objective, setup.model), setup.effort()
        answer = problem.optimise(setup.gap, effort, quick=setup.quick)
        if answer.design:
            return {"design": as_text(answer.design), "proven": answer.proven}
        return {"design": None, "reason": diagnose(problem, effort).reason if answer.proven else STOPPED}


@dataclass(frozen=True)
class Price(Task):
    """The evaluator's figures for some designs at some prices, and the baseline's. No budget applies."""

    columns: tuple[tuple[float, tuple[str, ...]], ...]  # a fuel price, and the designs wanted at it

    def run(self, setup: Setup, case: Case) -> Outcome:
        designs = {text: from_text(case, text) for _, texts in self.columns for text in texts}
        free = tweaked(case, "requirements", budget=None)
        summaries = {text: summary(Evaluation(free, design, setup.model)) for text, design in designs.items()}
        columns = [
            _column(setup, at(setup, case, None, price), picked(designs, texts))
            for price, texts in self.columns
        ]
        return {"designs": summaries, "columns": columns}


def summary(evaluation: Evaluation) -> dict[str, Any]:
    """What does not move with the fuel price."""
    return {
        "design": design_section(evaluation.design),
        "kind": evaluation.design.kind,
        "energy": picked(energy_section(evaluation), ENERGY),
        "failures": [check.name for check in evaluation.failures],
    }


def _column(setup: Setup, case: Case, designs: dict[str, Design]) -> dict[str, Any]:
    worth = value_per_kwh(case) if designs else None
    money = {
        text: money_figures(Evaluation(case, design, setup.model, worth)) for text, design in designs.items()
    }
    return {"money": money, **beside(None, usual_baselines(case, setup.model, Effort()))}


def _found(setup: Setup, case: Case, answer: Answer, prices: Sequence[float]) -> Outcome:
    # An infinite bound says that no design exists, which only a finished search can know.
    bound = answer.lower_bound if answer.proven or math.isfinite(answer.lower_bound) else -math.inf
    if answer.design is None:
        return {"design": None, "proven": answer.proven, "bound": math.inf if answer.proven else bound}
    return {
        "design": as_text(answer.design),
        "proven": answer.proven,
        "bound": bound,
        "outlay": Evaluation(case, answer.design, setup.model).flows.initial_cost,
        "values": _values(setup, case, answer.design, prices),
    }


def _values(setup: Setup, case: Case, design: Design, prices: Sequence[float]) -> list[float]:
    """A straight line, unless unmet energy is valued at a reference supply, whose cost may bend."""

    def value(price: float) -> float:
        priced = at(setup, case, None, price)
        worth = value_per_kwh(priced) if setup.objective == "npv" else None
        pricing = Problem(priced, setup.objective).pricing
        return pricing.value(Evaluation(priced, design, setup.model, worth))

    may_go_unmet = case.requirements.max_unmet_fraction or not case.demand.required.all()
    bends = setup.objective == "npv" and case.economics.tariff is None and may_go_unmet
    if bends or len(prices) <= 2:
        return [value(price) for price in prices]
    first, last = value(prices[0]), value(prices[-1])
    return [first + (last - first) * (price - prices[0]) / (prices[-1] - prices[0]) for price in prices]
