"""`pvopt.check`, `solve` and `evaluate`."""

import math
import os
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pvopt.errors import OUT_OF_MEMORY, Fault, InputError
from pvopt.jobs.baseline import beside, usual_baselines
from pvopt.jobs.common import CaseLike, as_case, built, check_options, evaluated
from pvopt.jobs.result import Result, heading
from pvopt.models.assemble import best_controlled
from pvopt.models.case import Case
from pvopt.models.design import Design
from pvopt.models.evaluation import Evaluation
from pvopt.models.operation.threads import one_blas_thread
from pvopt.models.result import Alternative, Proof, Replay, Run
from pvopt.models.settings import Model, Objective
from pvopt.models.sources.ac_coupled import new_arrays
from pvopt.outputs.document.cautions import cautions
from pvopt.outputs.document.inputs_summary import input_warnings
from pvopt.outputs.document.installation import dial_in
from pvopt.outputs.document.sections import design_section, energy_section, sections, stress_section
from pvopt.solver.alternatives import with_alternatives
from pvopt.solver.answer import STOPPED, Answer, MilpStep
from pvopt.solver.causes import why_no_sun
from pvopt.solver.diagnosis import diagnose
from pvopt.solver.drivers import drivers
from pvopt.solver.effort import Effort, Progress
from pvopt.solver.options.offer import Offer
from pvopt.solver.problem import DEFAULT_GAP, Problem, scope
from pvopt.solver.reference import reference
from pvopt.solver.warm import warm_up, warm_up_for

YARDSTICK_SHARE_OF_TIME = 0.2  # of a time limit
NO_DESIGN: dict[str, Any] = {"design": None, "bill": [], "economics": None, "energy": None, "checks": []}


def check(case: CaseLike) -> dict[str, Any]:
    """What was read and what was assumed."""
    return dict(heading(as_case(case), "check"))


def solve(
    case: CaseLike,
    model: Model = "hourly",
    objective: Objective | None = None,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    *,
    alternatives: bool = True,
    progress: Callable[[Progress], None] | None = None,
    write_model: str | os.PathLike[str] | None = None,
    quick: bool = False,
    on_found: Callable[[Run], None] | None = None,
    on_winner: Callable[[Run], None] | None = None,
) -> Result:
    """The best design. Where there is none, the result's status is "infeasible" and it gives the reason.

    `quick` stops before the exhaustive search. `on_found` gets the document of the best design before that
    search, and `on_winner` gets the winner's before the next-best designs are sought.
    """
    case = as_case(case)
    check_options(model, objective, gap, time_limit)
    model_file = _model_file(write_model)
    warm_up(model)
    warm_up_for(case)
    problem = Problem(case, objective or case.settings.objective, model)
    if model_file:  # the MILP is then wanted, however long its presolve takes
        problem.presolve_boxes = math.inf
    steps = Steps(quick, alternatives, model_file, on_found, on_winner)
    return solve_problem(problem, gap, Effort(time_limit, progress), steps)


@dataclass(frozen=True)
class Steps:
    """What a solve does besides finding a design, and who hears of it on the way."""

    quick: bool = False
    alternatives: bool = True
    model_file: Path | None = None
    on_found: Callable[[Run], None] | None = None
    on_winner: Callable[[Run], None] | None = None
    baselines: bool = True
    on_unproven: Callable[[Result], None] | None = (
        None  # gets a quick solve's result, if a proof is to follow
    )


def solve_problem(problem: Problem, gap: float, effort: Effort, steps: Steps) -> Result:
    """All that can be done before the exhaustive search is, so that little is left once that is stopped."""
    case, results, others = problem.case, _Results(problem, effort), dict[str, Answer]()

    def result_of(answer: Answer) -> Result:
        evaluation, run = results.of(answer)
        run["alternatives"] = [_alternative(key, each, answer, evaluation) for key, each in others.items()]
        if steps.baselines:
            run |= beside(evaluation, baselines or usual_baselines(case, problem.model, effort))
        return Result(case, evaluation, {**run, "seconds": effort.seconds})

    with effort.catching_interrupt(), one_blas_thread():
        answer, baselines = _found_with_yardstick(problem, gap, effort), None
        if answer.design:
            results.tell(steps.on_found, answer)
            with effort.surviving_no_memory():
                baselines = usual_baselines(case, problem.model, effort) if steps.baselines else None
            if steps.on_unproven and not (answer.proven or effort.stopped):
                steps.on_unproven(result_of(answer))
        if not (steps.quick and answer.design):
            answer = problem.prove(answer, gap, effort)
        effort.on_progress = None
        if answer.design is None:
            result = _without_design(problem, answer, effort)
        else:
            results.tell(steps.on_winner, answer)
            if steps.alternatives and problem.model == "hourly" and not effort.stopped:
                with effort.surviving_no_memory():
                    answer, others = with_alternatives(problem, answer, effort)
            result = result_of(answer)
    result.document["seconds"] = effort.seconds
    if effort.out_of_memory:
        result.document["warnings"] = [*result.warnings, f"The search was cut short. {OUT_OF_MEMORY}"]
    if steps.model_file:
        result.document["warnings"] = result.warnings + _write_model(answer, steps.model_file)
    return result


def _found_with_yardstick(problem: Problem, gap: float, effort: Effort) -> Answer:
    """Under a time limit the design goes first, unless it is the yardstick that gives its energy a value."""
    if problem.goal == "npv" and problem.case.economics.tariff is None:
        reference(problem.case, effort.side_job(share_of_time=YARDSTICK_SHARE_OF_TIME))
        return problem.find(gap, effort)
    found = problem.find(gap, effort)
    reference(problem.case, effort.side_job())
    return found


@dataclass
class _Results:
    """The document of each answer. The design mostly stays the same, and then only the proof is new."""

    problem: Problem
    effort: Effort
    _last: tuple[Answer, Evaluation, Run] | None = None

    def tell(self, listener: Callable[[Run], None] | None, answer: Answer) -> None:
        run = self.of(answer)[1]
        if listener:
            listener(run)

    def of(self, answer: Answer) -> tuple[Evaluation, Run]:
        """The document is a copy, which the caller may add to."""
        if self._last is None or self._last[0].design is not answer.design:
            self._last = answer, *self._afresh(answer)
        known, evaluation, run = self._last
        if known is not answer:
            self._last = answer, evaluation, (run := run | _proof(self.problem, answer))
        return evaluation, run.copy()

    def _afresh(self, answer: Answer) -> tuple[Evaluation, Run]:
        problem, design = self.problem, answer.design
        assert design
        evaluation = evaluated(problem.case, design, problem.model)
        run = _run("solve", _proof(problem, answer), evaluation)
        run["warnings"] += _sun_ruled_out(problem.offer, design) + _solver_notes(answer)
        goal: Objective = "npv" if problem.goal == "npv" else "cost"
        run["drivers"] = drivers(evaluation, goal, problem.case.settings.pin, self.effort)
        return evaluation, run


def _solver_notes(answer: Answer) -> list[str]:
    return [f"Solver error. {answer.milp_error} The search continued without the MILP."] * bool(
        answer.milp_error
    )


def _without_design(problem: Problem, answer: Answer, effort: Effort) -> Result:
    case = problem.case
    failure = asdict(diagnose(problem, effort)) if answer.proven else {"reason": STOPPED}
    rest = {"stress": [], "ok": False, "warnings": input_warnings(case) + _solver_notes(answer)}
    return Result(
        case, None, {**heading(case, "solve"), **_proof(problem, answer), **failure, **NO_DESIGN, **rest}
    )


def evaluate(case: CaseLike, model: Model = "hourly") -> Result:
    """Price and check the case's [design]. One that breaks a requirement is a result too, with `ok` false."""
    case = as_case(case)
    check_options(model)
    warm_up()
    effort = Effort()
    if case.settings.design is None:
        remedy = "Add a [design] table with module, modules, battery, batteries and any generator."
        raise InputError(Fault("design", "The case has no design to evaluate.", remedy))
    reference(case, effort)
    evaluation = evaluated(case, built(case, case.settings.design, "design"), model)
    run = _run("evaluate", Proof(model=model, status="evaluated"), evaluation)
    by_hand = beside(evaluation, usual_baselines(case, model, effort))
    return Result(
        case, evaluation, {**run, "drivers": drivers(evaluation), **by_hand, "seconds": effort.seconds}
    )


def _sun_ruled_out(offer: Offer, design: Design) -> list[str]:
    """A generator that wins because no array can be built must not pass for the cheaper choice."""
    cause = None if new_arrays(design) or offer.bars_array or offer.bars_bank else why_no_sun(offer)
    return [f"No solar design could be built. {cause[1]}"] if cause else []


def _proof(problem: Problem, answer: Answer) -> Proof:
    bound = answer.lower_bound if math.isfinite(answer.lower_bound) else None
    found: Proof = {
        "model": problem.model,
        "objective": problem.goal,
        "status": answer.status,
        "gap": answer.gap,
        "objective_value": answer.value if answer.design else None,
        "lower_bound": bound,
        "proof": scope(problem, answer),
        "milp": _milp_section(problem.case, answer.milp) if answer.milp else None,
    }
    if problem.goal == "npv" and bound is not None:
        found["npv_upper_bound"] = problem.pricing.full_earnings - bound
    return found


def _milp_section(case: Case, step: MilpStep) -> dict[str, Any]:
    trial = Evaluation(case, step.design)
    simulated = {"lifecycle_cost": trial.flows.lifecycle_cost, "ok": not trial.failures}
    return vars(step) | {"design": design_section(step.design)} | simulated


def _model_file(name: str | os.PathLike[str] | None) -> Path | None:
    """Fail before a long solve rather than after it."""
    if name is None:
        return None
    path = Path(name)
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(
            Fault(
                str(path),
                "The file name does not show which format to write.",
                "End the name with .lp or .mps.",
            )
        )
    if path.is_dir() or not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise InputError(
            Fault(str(path), "The model cannot be written here.", "Name a file in a folder that exists.")
        )
    return path


def _write_model(answer: Answer, path: Path) -> list[str]:
    """A file that cannot be written must not cost the user the answer, so that is a warning."""
    from pvopt.solver.milp import highs

    if answer.model is None:
        return [f"{path} was not written: the solve ended before any MILP had a solution."]
    try:
        highs.write(answer.model, path)
    except OSError as error:
        return [f"{path} was not written: {error.strerror}."]
    return []


def _run(command: str, proof: Proof, evaluation: Evaluation) -> Run:
    case, design, body = evaluation.case, evaluation.design, sections(evaluation)
    if evaluation.model == "monthly":
        design = best_controlled(case, design, case.settings.pin)
        hourly = evaluated(case, design, "hourly")
        body |= {"replay": _replay(hourly), "dial_in": dial_in(hourly)}
    body["stress"] = list(stress_section(case, design))
    return {**heading(case, command), **proof, **body, "warnings": cautions(evaluation, body)}


def _replay(hourly: Evaluation) -> Replay:
    """The same equipment hour by hour, under its best controller setting."""
    return {
        "lifecycle_cost": hourly.flows.lifecycle_cost,
        "start_soc": hourly.design.start_soc,
        "setpoint": hourly.design.control.stop,
        "energy": energy_section(hourly),
        "failures": [check.name for check in hourly.failures],
    }


def _alternative(label: str, other: Answer, best: Answer, winner: Evaluation) -> Alternative:
    design, extra = other.design, other.value - best.value
    assert design
    flows = Evaluation(winner.case, design, winner.model, winner.value_per_kwh).flows
    return {
        "label": label,
        "kind": design.kind,
        "design": design_section(design),
        "initial_cost": flows.initial_cost,
        "lifecycle_cost": flows.lifecycle_cost,
        "lcoe": flows.lcoe,
        "extra_cost": extra,
        "extra_fraction": extra / best.value if best.value else None,
        "least_extra_cost": max(other.lower_bound - best.value, 0.0),
        "gap": other.gap,
    }
