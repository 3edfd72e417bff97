"""Solves a Pyomo model with HiGHS, counts its rows and variables, and writes it to a file."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import pyomo.core as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.repn.plugins.lp_writer import LPWriter
from pyomo.repn.plugins.mps import ProblemWriter_mps

from pvopt.errors import SolverError
from pvopt.solver.effort import Effort

# These heuristics and restarts cost more than they save on so small a model. HiGHS ignores a misspelt
# option silently, so a test checks the names.
OPTIONS = {
    "mip_allow_restart": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_feasibility_tolerance": 1e-8,
    # HiGHS's presolve has cut off the optimum of such a model, and called a feasible one infeasible.
    "presolve": "off",
}
UNCHANGING = ("update_constraints", "update_vars", "update_parameters", "update_named_expressions")
INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)

# Pyomo does not know the status of a solve that was stopped, and would warn the user of it.
logging.getLogger(Highs.__module__).addFilter(lambda record: "kInterrupt" not in record.getMessage())


class Outcome(NamedTuple):
    value: float  # infinite if there is no solution; otherwise the solution is loaded into the model
    bound: float
    finished: bool


@contextmanager
def _own_scheduler() -> Iterator[None]:
    """Reset HiGHS's global scheduler before and after a solve.

    The scheduler keeps the thread count of its first solve and refuses any other, and the program that calls
    pvopt may use HiGHS too.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


class _StoppableHighs(Highs):
    """Pyomo's HiGHS interface, changed so that an Effort can interrupt a solve.

    Pyomo has no way to stop a solve, and adds another callback of its own each time, so those are cleared.
    """

    effort: Effort

    def _solve(self) -> Any:
        self._solver_model.HandleKeyboardInterrupt = False
        self._solver_model.clearCallbacks()
        self._solver_model.cbMipInterrupt.subscribe(lambda event: event.interrupt(self.effort.out_of_time))
        return super()._solve()


class Solver:
    """A persistent solver for one model. Each new solve sends HiGHS only the rows added or removed."""

    def __init__(self, model: Any, effort: Effort) -> None:
        self._model, self._highs = model, _StoppableHighs()
        self._highs.effort = effort

    def outcome(self, gap: float) -> Outcome:
        with _own_scheduler():
            results = self._highs.solve(
                self._model,
                auto_updates=dict.fromkeys(UNCHANGING, False),
                threads=1,
                rel_gap=gap,
                abs_gap=0,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                solver_options=OPTIONS,
            )
        return _outcome(results, self._highs.effort.out_of_time)


def _outcome(results: Any, stopped: bool) -> Outcome:
    if results.termination_condition in INFEASIBLE:
        return Outcome(math.inf, math.inf, True)
    finished = results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    if not finished and not stopped:
        ending = results.termination_condition.name
        raise SolverError(f"HiGHS could not solve the model: it ended with {ending}.")
    bound = max(results.objective_bound or 0, 0)
    if results.incumbent_objective is None:
        return Outcome(math.inf, bound, False)
    results.solution_loader.load_vars()
    return Outcome(results.incumbent_objective, bound, finished)


def size(model: Any) -> tuple[int, int]:
    """Return the number of integer variables, binaries included, and the number of constraints."""
    integers = sum(variable.is_integer() for variable in model.component_data_objects(pyo.Var))
    return integers, sum(1 for _ in model.component_data_objects(pyo.Constraint))


def write(model: Any, path: Path) -> None:
    """Write the model as free MPS if the path ends in .mps, and otherwise in the CPLEX LP format."""
    if path.suffix.lower() == ".mps":
        options = {"symbolic_solver_labels": True, "skip_objective_sense": True}
        ProblemWriter_mps(int_marker=True)(model, str(path), lambda _: True, options)
    else:
        with path.open("w", encoding="ascii", newline="") as file:
            LPWriter().write(model, file, symbolic_solver_labels=True)
