"""The reference supply for NPV, payback and emissions: what the owner would use without the solar project."""

import math
from dataclasses import replace

from pvopt.models.case import Case, per_case, tweaked
from pvopt.models.design import Design
from pvopt.models.evaluation import Reference
from pvopt.models.reference import fuelled_reference, generator_alone, grid_reference, plain, spent_reference
from pvopt.models.settings import NONE
from pvopt.solver.effort import Effort
from pvopt.solver.options.offer import Offer
from pvopt.solver.options.pricing import Pricing
from pvopt.solver.relaxation.bounds import CutBounds
from pvopt.solver.relaxation.space import Space
from pvopt.solver.search.corners import CornerBounds
from pvopt.solver.search.local import LocalSearch, Pace

PACE = Pace(1000, 96, 4, 16, most_buses=16)  # a short search is enough, with no array to size


@per_case
def _known(case: Case) -> list[Reference | None]:
    """Return the case's cache for its reference supply: a list that is empty until the first call."""
    return []


def reference(case: Case, effort: Effort | None = None) -> Reference | None:
    """Return the reference supply, or None if it needs a generator and none can serve the load.

    The result is cached for the case. If `effort` cut its search short, the next call that passes an `effort`
    searches again.
    """
    known = _known(case)
    if not known or (effort and known[0] and known[0].cut_short):
        known[:] = [_reference(case, effort or Effort())]
    return known[0]


def _reference(case: Case, effort: Effort) -> Reference | None:
    kind, grid = case.economics.reference, case.economics.grid
    if (spent := case.economics.spent_today_per_year) is not None:
        return spent_reference(case, spent)
    mains = None if kind == "generator" else grid_reference(case)
    if mains is None and kind == "no_pv":
        found = fuelled_reference(case, without_pv(case, effort))
        return found and replace(found, cut_short=effort.stopped)
    if mains is None:
        return fuelled_reference(case, generator_alone(case))
    if kind != "mix" or grid is None:
        return mains
    share = grid.share if "share" in grid.model_fields_set or not case.grid else float(case.grid.on.mean())
    if (backup := fuelled_reference(case, generator_alone(case))) is None:
        return None
    assert mains.gases_per_kwh and backup.gases_per_kwh
    return Reference(
        share * mains.cost_per_kwh + (1 - share) * backup.cost_per_kwh,
        mains.gases_per_kwh.times(share).plus(backup.gases_per_kwh.times(1 - share)),
        backup.design,
        backup.unlikely,
    )


def value_per_kwh(case: Case) -> float | None:
    """Return what a kWh served earns: the tariff, or else its cost from the reference supply."""
    if case.economics.tariff is not None:
        return case.economics.tariff
    supply = reference(case)
    return supply.cost_per_kwh if supply else None


def without_pv(case: Case, effort: Effort) -> Design | None:
    """Return the cheapest generator system that the local search finds, with or without a battery bank."""
    alone, case = generator_alone(case), plain(case)
    if alone and effort.stopped:
        return alone
    space = Space(Offer(tweaked(case, "pin", module=NONE, existing_modules=0)), Pricing(case, "cost"))
    search = LocalSearch(space, CornerBounds(CutBounds(space)))
    to_beat = space.pricing.judge(alone) if alone else math.inf
    pace = PACE._replace(least_rounds=0) if alone else PACE
    search.run([lambda kind: kind.generator], pace, effort, to_beat)
    design, value = search.best()
    return design if value < to_beat else alone
