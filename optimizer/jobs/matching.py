"""The optimum under other requirements than the case's: at a given design's service, and along a curve."""

from dataclasses import dataclass, field, replace
from typing import Any

from pvopt.jobs.baseline import outcome, savings
from pvopt.models.case import Case, tweaked
from pvopt.models.evaluation import Evaluation
from pvopt.models.result import Matched
from pvopt.outputs.document.sections import design_section
from pvopt.solver.answer import Answer
from pvopt.solver.effort import Effort
from pvopt.solver.problem import Problem

CURVE_UNMET = (0, 0.01, 0.02, 0.05, 0.1)
SHARE_OF_TIME = 1 / 3  # of what is left, for each solve
CURVE_GAP = 0.005  # finer than a chart shows


def service(trial: Evaluation) -> tuple[float, float]:
    """The autonomy in days, and the share of the load that goes unmet, in the worst year."""
    values = {check.name: check.value for check in trial.checks}
    return values["autonomy"], min(values["unmet_energy"], 0.99)


@dataclass
class Matcher:
    problem: Problem
    gap: float
    effort: Effort
    quick: bool = False
    _known: dict[tuple[object, ...], tuple[Case, Answer]] = field(default_factory=dict)

    def matched(self, trial: Evaluation | None) -> tuple[Matched | None, str | None]:
        """The optimum at the design's own service, or the reason why there is none."""
        if trial is None:
            return None, "There is no design to match."
        days, unmet = service(trial)
        case, answer = self._solved(self.problem, days, unmet, self.gap)
        if answer.design is None:
            why = (
                "considered meets the other requirements with the same autonomy and unmet energy"
                if answer.proven
                else "was found before the search stopped"
            )
            return None, f"No design {why}."
        best = replace(trial, case=case, design=answer.design)
        found = Matched(
            **outcome(best),
            autonomy_days=days,
            max_unmet_fraction=unmet,
            status=answer.status,
            gap=answer.gap,
            **savings(trial, best),
        )
        return found, None

    def curve(self, trials: list[Evaluation]) -> dict[str, Any]:
        """Least cost against unmet energy, with no more autonomy than any of these designs has."""
        wanted, given = self.problem.case.requirements, [service(trial) for trial in trials]
        days = min([wanted.autonomy_days, *(d for d, _ in given)])
        most = max((u for _, u in given), default=0)
        shares = sorted({*CURVE_UNMET, wanted.max_unmet_fraction, max(most, CURVE_UNMET[-1])})
        points: list[dict[str, Any]] = []
        by_cost = self.problem if self.problem.goal == "cost" else replace(self.problem, goal="cost")
        for share in shares:
            _, answer = self._solved(by_cost, days, share, max(self.gap, CURVE_GAP))
            if answer.design and not (points and points[-1]["lifecycle_cost"] <= answer.value):
                points.append({"lifecycle_cost": answer.value, "design": design_section(answer.design)})
            elif points and (answer.design or answer.proven):  # the design of a tighter limit is as good
                points.append(points[-1])
            else:
                continue
            points[-1] = points[-1] | {"max_unmet_fraction": share}
        return {"autonomy_days": days, "points": points}

    def _solved(self, problem: Problem, days: float, unmet: float, gap: float) -> tuple[Case, Answer]:
        key = (problem.goal, days, unmet, gap)
        if key not in self._known and self.effort.out_of_time:
            return problem.case, Answer(proven=False, stopped=True)
        if key not in self._known:
            case = tweaked(problem.case, "requirements", autonomy_days=days, max_unmet_fraction=unmet)
            effort = self.effort.side_job(share_of_time=SHARE_OF_TIME)
            answer = replace(problem, case=case).optimise(gap, effort, quick=self.quick)
            self._known[key] = case, replace(answer, model=None)
        return self._known[key]
