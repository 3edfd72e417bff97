"""Why a case has no feasible design, and by how much it misses."""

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
    attainable: float | None = None  # a limit that a design does meet


@dataclass(frozen=True)
class _Limit:
    key: str
    check: str
    loosest: float
    sentence: str  # takes the limit and what can be had
    shown: Callable[[float], str] = "{:.3g}".format


def _percent(share: float) -> str:
    return f"{100 * share:.3g} %"


LIMITS = (
    _Limit(
        "max_area_m2",
        "area",
        1e9,
        "No design fits on {} m². One that meets the other requirements needs {} m².",
    ),
    _Limit(
        "min_renewable_fraction", "renewable_share", 0, "No design is {} renewable. {} can be had.", _percent
    ),
    _Limit(
        "autonomy_days",
        "autonomy",
        0,
        "No bank on offer gives autonomy_days = {}. The most that can be had is {}.",
    ),
    _Limit(
        "max_voltage_drop",
        "voltage_drop",
        0.25,
        "No cables keep the voltage drop within {}. {} can be had.",
        _percent,
    ),
    _Limit(
        "max_unmet_fraction",
        "unmet_energy",
        0.99,
        "No design keeps the unmet energy within {} of the load. The best leaves {} unmet.",
        _percent,
    ),
)


def diagnose(problem: Problem, effort: Effort) -> Diagnosis:
    found = _Diagnoser(problem, effort).diagnose()
    if problem.model == "monthly" and found.requirement == "max_unmet_fraction":
        return replace(
            found, reason=f"{found.reason} This is on the monthly balance; the hourly model may differ."
        )
    return found


def over_budget(budget: float, least: float | None, proven: bool, currency: str) -> str:
    reason = f"No design fits the budget of {budget:,.0f} {currency}."
    if least is None:
        return reason
    cheapest = "The cheapest" if proven else "The cheapest found"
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
        if self.effort.stopped:
            return None
        design = replace(self.problem, case=case, goal="cost").optimise(ANY_DESIGN, self.effort).design
        return Evaluation(case, design, self.problem.model) if design else None

    def _nearest(self, limit: _Limit, asked: float, found: Evaluation) -> Diagnosis:
        """Halve the range between what was asked and what the best design so far attains."""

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
            reason += " The search was cut short, so a nearer figure may be possible."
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
                reason = f"No design keeps pin.{key} = {shown} and every limit. Without it, one can be built."
                return Diagnosis(reason, f"pin.{key}")
        return None

    def _remedy(self) -> str:
        """What else would do, where less energy is not what the user wants."""
        settings = self.case.settings
        with_generator = tweaked(self.case, "requirements", generator="optional")
        if settings.requirements.generator == "none" and self._attempt(with_generator):
            return " With a generator allowed, there is a design."
        in_series = tweaked(self.case, "system", series_lithium=True)
        if not settings.system.series_lithium and self._attempt(in_series):
            return " With lithium batteries in series (system.series_lithium), there is a design."
        open_choice = settings.model_copy(update={"pin": DesignSettings(), "exclude": ()})
        if open_choice != settings and self._attempt(replace(self.case, settings=open_choice)):
            return " Without the pins and exclusions, there is a design."
        return ""

    def _several(self) -> Diagnosis:
        """No one requirement is to blame: loosen all, and name those that the design then breaks."""
        found = self._attempt(
            tweaked(self.case, "requirements", **{limit.key: limit.loosest for limit in LIMITS})
        )
        if found is None:
            return Diagnosis(
                "No system can be built from the products on offer." + self._remedy(), "catalogue"
            )
        broken = Evaluation(self.case, found.design, found.model).failures
        misses = "; ".join(f"{c.name} {c.value:.3g} against {c.limit:.3g}" for c in broken)
        return Diagnosis(
            f"Several requirements cannot be met together. One design that can be built has {misses}."
        )


def _rounded_outward(value: float, up: bool) -> float:
    """To three figures, on the side on which the design still meets it."""
    if value <= 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return (math.ceil if up else math.floor)(value / step) * step
