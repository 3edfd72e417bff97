"""Loads or compiles the Numba code at start-up, so that this does not count against a solve's time."""

from functools import cache
from importlib import import_module

import numpy as np

from pvopt.models.case import Case
from pvopt.models.control import most_generators
from pvopt.models.operation import deficit, dispatch
from pvopt.models.operation.hour import DETAILED, HOURLY
from pvopt.models.records import HOURS
from pvopt.models.room import mild
from pvopt.models.settings import Model
from pvopt.solver.options.frontier import frontier
from pvopt.solver.options.pricing import Price
from pvopt.solver.relaxation.cuts import CutPlant
from pvopt.solver.relaxation.forest import Forest, Option
from pvopt.solver.search.neighbours import walk_down


def warm_up_for(case: Case) -> None:
    """Load the simulator's loop that this case needs.

    Several generators or AC coupling need a second loop.
    """
    needs_it = most_generators(case) > 1 or case.offers_ac_coupling
    _simulate_once(len(DETAILED) if needs_it else dispatch.conditions(case).hourly.shape[1])


@cache
def _simulate_once(rows: int) -> None:
    year, plants = np.ones((1, HOURS)), np.ones((1, 1), dispatch.PLANT)
    plants["other_profile"] = plants["ac_profile"] = plants["ac_factor"] = plants["set_kw"] = 0
    under = dispatch.Conditions(np.ones((1, rows, HOURS)), mild(365))
    dispatch.simulate(plants, np.zeros(1, np.int64), year, under)
    dispatch.trace(plants[0], year, under)


@cache
def warm_up(model: Model | None = None) -> None:
    """Call each compiled loop once on dummy data of the right types, and import the model's MILP."""
    year, two, first = np.ones((1, HOURS)), np.arange(2.0), np.zeros(1, np.int64)
    _simulate_once(len(HOURLY))
    two_rows, nothing = np.zeros((2, 2)), np.zeros(0, np.int64)
    forest = Forest[Option]()
    forest.add(Option(Price(two, two), two_rows), [two, two])
    forest.graft(nothing, nothing)
    frontier([two, two])
    walk_down(forest.child, two, two_rows, two_rows, nothing, two_rows, two_rows, two, two)
    sums = np.ones((1, 3, 2))
    deficit.binding_hours(two, two, 1.0, two, 1.0, two)
    deficit.sum_runs(year, nothing, nothing, first, first, sums)
    deficit.least_deficit_kwh(np.ones((5, 2, 2)), sums, sums, first, np.zeros((len(CutPlant._fields), 1)))
    if model:
        import_module(f"pvopt.solver.milp.{model}.solve")
