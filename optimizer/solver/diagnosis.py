"""Finds out why a case has no feasible design, and by how much it misses its requirements."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from pvopt.models.case import Case, tweaked
from pvopt.models.evaluation import Evaluation
from pvopt.models.fit import pinned_misfit
from pvopt.models.settings import DesignSettings
from pvopt.solver.causes import missing_part
from pvopt.solver.effort import Effort
from pvopt.solver.problem import Problem

ANY_DESIGN = 1.0  # a gap so wide that the first design found ends the search
HALVINGS = 8


@dataclass(frozen=True)
class Diagnosis:
    reason: str
    requirement: str | None = None
    limit: float | None = None  # as the case sets it
    attainable: float | None = None  # the nearest value of the limit that a design was found to meet


@dataclass(frozen=True)
class _Limit:
    key: str
    check: str
    loosest: float
    sentence: str  # formatted with the limit that was asked for and the attainable one
    shown: Callable[[float], str] = "{:.3g}".format


def _percent(share: float) -> str:
    return f"{100 * share:.3g} %"


LIMITS = (
    _Limit(
        "max_area_m2",
        "area",
        1e9,
        "No design fits on {} m². A design that meets the other requirements needs {} m².",
    ),
    _Limit(
        "min_renewable_fraction",
        "renewable_share",
        0,
        "No design is {} renewable. The highest share found is {}.",
        _percent,
    ),
    _Limit(
        "autonomy_days",
        "autonomy",
        0,
        "The days of autonomy are set to {}, but the most that a battery bank was found to give is {}.",
    ),
    _Limit(
        "max_voltage_drop",
        "voltage_drop",
        0.25,
        "No cables keep the voltage drop within {}. The lowest drop found is {}.",
        _percent,
    ),
    _Limit(
        "max_unmet_fraction",
        "unmet_energy",
        0.99,
        "No design keeps the unmet energy within {} of the load. The best design found leaves {} unmet.",
        _percent,
    ),
)


def diagnose(problem: Problem, effort: Effort) -> Diagnosis:
    found = _Diagnoser(problem, effort).diagnose()
    if problem.model == "monthly" and found.requirement == "max_unmet_fraction":
        return replace(
            found, reason=f"{found.reason} This is by the monthly model; the hourly model may differ."
        )
    return found


def over_budget(budget: float, least: float | None, proven: bool, currency: str) -> str:
    reason = f"No design fits the budget of {budget:,.0f} {currency}."
    if least is None:
        return reason
    cheapest = "The cheapest design" if proven else "The cheapest design found"
    return f"{reason} {cheapest} that meets the other requirements costs {math.ceil(least):,} {currency}."


class _Diagnoser:
    def __init__(self, problem: Problem, effort: Effort) -> None:
        self.problem, self.effort, self.case = problem, effort, problem.case

    def diagnose(self) -> Diagnosis:
        wanted = self.case.requirements
        if misfit := pinned_misfit(self.case):
            return Diagnosis(misfit[1], misfit[0])
        if wanted.budget is not None:
            return self._budget(wanted.budget)
        for limit in LIMITS:
            asked = getattr(wanted, limit.key)
            loosened = tweaked(self.case, "requirements", **{limit.key: limit.loosest})
            if asked not in (None, limit.loosest) and (found := self._attempt(loosened)):
                return self._nearest(limit, asked, found)
        if self.effort.stopped:
            return Diagnosis("No design meets the requirements. The search for the cause was cut short.")
        offer = self.problem.offer
        cause = missing_part(offer)
        if not offer.bars_bank and offer.inverters and (blame := self._pin_to_blame()):
            return replace(blame, reason=f"{blame.reason} {cause[1]}") if cause else blame
        if cause:
            return Diagnosis(cause[1], cause[0])
        return self._several()

    def _budget(self, budget: float) -> Diagnosis:
        free = replace(self.problem, case=tweaked(self.case, "requirements", budget=None), goal="outlay")
        answer, money = free.optimise(0, self.effort), self.case.settings.currency
        if answer.design is None:
            return _Diagnoser(free, self.effort).diagnose()
        reason = over_budget(budget, answer.value, answer.proven, money)
        return Diagnosis(reason, "budget", budget, answer.value)

    def _attempt(self, case: Case) -> Evaluation | None:
        """Return any design that is feasible in this variant of the case, or None if none is found."""
        if self.effort.stopped:
            return None
        design = replace(self.problem, case=case, goal="cost").optimise(ANY_DESIGN, self.effort).design
        return Evaluation(case, design, self.problem.model) if design else None

    def _nearest(self, limit: _Limit, asked: float, found: Evaluation) -> Diagnosis:
        """Bisect between the requested limit and what `found` attains, for the nearest that works."""

        def attained(evaluation: Evaluation) -> float:
            strict = Evaluation(self.case, evaluation.design, evaluation.model)
            values = [check.value for check in strict.checks if check.name.startswith(limit.check)]
            return max(
                values, key=lambda value: abs(value - asked) * ((value > asked) == (limit.loosest > asked))
            )

        fails, holds = asked, attained(found)
        for _ in range(HALVINGS):
            if abs(holds - fails) <= 0.01 * abs(holds):
                break
            middle = (fails + holds) / 2
            better = self._attempt(tweaked(self.case, "requirements", **{limit.key: middle}))
            fails, holds = (fails, attained(better)) if better else (middle, holds)
        holds = _rounded_outward(holds, up=limit.loosest > asked)
        reason = limit.sentence.format(limit.shown(asked), limit.shown(holds))
        if self.effort.stopped:
            reason += " The search was cut short, so a figure nearer to your limit may be possible."
        if limit.key == "max_unmet_fraction":
            reason += self._remedy()
        return Diagnosis(reason, limit.key, asked, holds)

    def _pin_to_blame(self) -> Diagnosis | None:
        settings = self.case.settings
        held = settings.pin.model_dump(exclude_defaults=True)
        for key, value in held.items():
            pin = DesignSettings.model_validate({other: held[other] for other in held if other != key})
            if self._attempt(replace(self.case, settings=settings.model_copy(update={"pin": pin}))):
                shown = json.dumps(value, ensure_ascii=False)
                reason = (
                    f"No design meets the requirements with pin.{key} = {shown}. "
                    "Remove that pin, and a design can be built."
                )
                return Diagnosis(reason, f"pin.{key}")
        return None

    def _remedy(self) -> str:
        """Return a sentence naming a change that makes the case feasible with its whole load, or ""."""
        settings = self.case.settings
        with_generator = tweaked(self.case, "requirements", generator="optional")
        if settings.requirements.generator == "none" and self._attempt(with_generator):
            return " Allow a generator, and a design can be built."
        in_series = tweaked(self.case, "system", series_lithium=True)
        if not settings.system.series_lithium and self._attempt(in_series):
            return " Allow lithium batteries in series (system.series_lithium), and a design can be built."
        open_choice = settings.model_copy(update={"pin": DesignSettings(), "exclude": ()})
        if open_choice != settings and self._attempt(replace(self.case, settings=open_choice)):
            return " Remove the pins and exclusions, and a design can be built."
        return ""

    def _several(self) -> Diagnosis:
        """Loosen all the limits at once, and name those that the resulting design breaks.

        This is the last resort, for when loosening any one limit is not enough.
        """
        found = self._attempt(
            tweaked(self.case, "requirements", **{limit.key: limit.loosest for limit in LIMITS})
        )
        if found is None:
            return Diagnosis(
                "No system can be built from the products considered." + self._remedy(), "catalogue"
            )
        broken = Evaluation(self.case, found.design, found.model).failures
        misses = "; ".join(f"{c.name} {c.value:.3g} against a limit of {c.limit:.3g}" for c in broken)
        return Diagnosis(
            "Several requirements cannot be met together, so ease more than one. "
            f"For example, one design that can be built has {misses}."
        )


def _rounded_outward(value: float, up: bool) -> float:
    """Round to three significant figures, in the direction in which the design still meets the limit."""
    if value <= 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return (math.ceil if up else math.floor)(value / step) * step
