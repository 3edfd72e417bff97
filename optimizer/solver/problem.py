"""The solver's entry point: `Problem.find` finds a good design, and `Problem.prove` closes the gap.

See docs/method/glossary.md for offer, box, cut, gap and timing allowance.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pvopt.errors import Fault, InputError, SolverError
from pvopt.models.assemble import best_tilted
from pvopt.models.case import Case
from pvopt.models.control import most_generators
from pvopt.models.design import Design
from pvopt.models.records import DesignError
from pvopt.models.settings import Model
from pvopt.models.sources import BOUGHT_SOURCES, UNIT_SOURCES
from pvopt.models.sources.ac_coupled import AcArray
from pvopt.models.sources.units import Units
from pvopt.solver.answer import Answer
from pvopt.solver.effort import Effort
from pvopt.solver.options.offer import LeastSizes, Offer
from pvopt.solver.options.pricing import Goal, Pricing
from pvopt.solver.reference import value_per_kwh
from pvopt.solver.relaxation.bounds import CutBounds
from pvopt.solver.relaxation.branch_and_bound import Incumbent
from pvopt.solver.relaxation.space import Space
from pvopt.solver.search.corners import CornerBounds, ExactBounds
from pvopt.solver.search.exhaustive import ExhaustiveSearch
from pvopt.solver.search.local import THOROUGH, LocalSearch

DEFAULT_GAP = 0.001
MILP_SHARE_OF_TIME = 0.4  # of a time limit, so that the local search gets its turn
PRESOLVE_BOXES = 1_200_000  # about three times what the shipped catalogue ever needs
DOUBTFUL_GAP, BRIEF_BOXES = 0.25, 60_000
LOOSE_PROOF_BOXES = 400_000  # the work allowed for a proof with loose bounds: some seconds
TIED = 1e-6  # objective values that differ by less than this are a tie


def check_model(case: Case, model: Model) -> None:
    """Raise InputError if the case uses something that the monthly model cannot represent."""
    if model != "monthly":
        return
    designs = filter(None, [case.settings.pin, case.settings.design, *case.settings.designs.values()])
    barred = ["grid"] * bool(case.grid) + [kind.flow for kind in UNIT_SOURCES if kind.has_resource(case)]
    barred += ["second generator"] * (
        max(most_generators(case), *(each.generators or 0 for each in designs)) > 1
    )
    barred += ["AC coupling"] * AcArray.has_resource(case)
    barred += ["design year"] * (not case.demand.required.all())
    if barred:
        problem = f"The monthly model does not simulate hours, so it allows no {' and no '.join(barred)}."
        raise InputError(Fault("model", problem, "Use the hourly model."))


@dataclass
class Problem:
    """A case, the objective to minimise and the model to use, with the tables that the solvers share."""

    case: Case
    goal: Goal = "cost"
    model: Model = "hourly"
    at_least: LeastSizes | None = None
    presolve_boxes: float = PRESOLVE_BOXES

    @cached_property
    def offer(self) -> Offer:
        return Offer(self.case, self.at_least)

    @cached_property
    def pricing(self) -> Pricing:
        value = value_per_kwh(self.case) if self.goal == "npv" else None
        if self.goal == "npv" and value is None:
            problem = (
                "The NPV needs a value for each kWh. The case has no tariff, and no generator in the "
                "catalogue can serve the load as the reference supply."
            )
            raise InputError(
                Fault("economics.tariff", problem, "Give a tariff, or make a grid the reference supply.")
            )
        pricing = Pricing(self.case, self.goal, value, self.model)
        products = self.case.catalogue.products()
        if gainful := [product.name for product in products if pricing.unit_cost(product) < 0]:
            problem = (
                f'At these discount and inflation rates, the salvage value of "{gainful[0]}" is more than '
                "its whole cost, so buying more of it would always pay."
            )
            raise InputError(Fault("economics.salvage", problem, "Set salvage = false, or check the rates."))
        return pricing

    @cached_property
    def space(self) -> Space:
        return Space(self.offer, self.pricing)

    @cached_property
    def corners(self) -> CornerBounds:
        return CornerBounds(CutBounds(self.space))

    @cached_property
    def local(self) -> LocalSearch:
        return LocalSearch(self.space, self.corners)

    @property
    def has_loose_bounds(self) -> bool:
        """Whether the case has a feature that the cuts bound only loosely, so that a proof may not finish.

        These are a demand charge, surplus sun that earns money (the bank takes some of it), AC coupling
        (storing that energy has losses), and load that may go unmet after the design year.
        """
        charged = self.case.grid and self.case.grid.settings.demand_charge and self.goal != "outlay"
        outgrown = not self.case.demand.required.all()
        return bool(charged or self.space.credit or outgrown or self.case.offers_ac_coupling)

    def optimise(
        self,
        gap: float = DEFAULT_GAP,
        effort: Effort | None = None,
        starts: Iterable[Design] = (),
        *,
        milp_first: bool = False,
        quick: bool = False,
    ) -> Answer:
        """Find the best design and prove it within `gap`. With `quick`, skip the proof if a design is found.

        `starts` are known designs to beat. They must be on offer in this case, and use its products.
        """
        effort = effort or Effort()
        # a quick solve has no other bound
        found = self.find(gap, effort, starts, milp_first=milp_first or quick)
        return found if quick and found.design else self.prove(found, gap, effort)

    def find(
        self, gap: float, effort: Effort, starts: Iterable[Design] = (), *, milp_first: bool = True
    ) -> Answer:
        """Return a good design from the MILP and the local search. The MILP's bound may already prove it."""
        check_model(self.case, self.model)
        with _pins_as_input():
            if self.model == "monthly":
                return self._on_monthly_balance(gap, effort)
            first = self._by_milp(effort) if milp_first else Answer(proven=False, lower_bound=-math.inf)
            if first.proven or first.is_within(min(gap, DEFAULT_GAP)):
                return self._polished(replace(first, proven=True))
            known = [(first.design, first.value), *self.space.without_bank]
            known += [(design, self.pricing.judge(design)) for design in starts]
            effort.report(least := min(value for _, value in known), first.lower_bound)
            self.local.run([bool], THOROUGH, effort, least, first.lower_bound)
            design, value = min([*known, self.local.best()], key=lambda pair: pair[1])
            bound = min(max(first.lower_bound, self.space.least_cost), value)
            found = replace(first, design=design, value=value, lower_bound=bound)
            found = self._polished(replace(found, proven=found.is_within(gap), stopped=effort.stopped))
        return self._searched_briefly(found, gap, effort) if self._is_doubtful(found, milp_first) else found

    def _is_doubtful(self, found: Answer, has_bound: bool) -> bool:
        """Whether the local search may have missed a better design, so that a brief search is worthwhile.

        It can miss where few designs are feasible, as under a tight budget or with no generator. A wide gap,
        or a stop before any design was found, also counts.
        """
        if found.proven or found.stopped or found.design is None:
            return found.stopped and found.design is None
        few_pass = self.case.requirements.budget is not None or not found.design.genset
        return has_bound and (few_pass or not found.is_within(DOUBTFUL_GAP))

    def _searched_briefly(self, found: Answer, gap: float, effort: Effort) -> Answer:
        """Try to improve on `found` by a brief exhaustive search, whose bound is kept only if it is a proof.

        With no design yet, the search runs even after the solve has been stopped.
        """
        brief = effort.side_job(BRIEF_BOXES) if found.design else Effort(most_boxes=BRIEF_BOXES)
        better = self.prove(replace(found, stopped=False), gap, brief)
        effort.report(better.value)
        if better.proven:
            return better
        bound = min(found.lower_bound, better.value)
        return replace(
            found, design=better.design, value=better.value, lower_bound=bound, stopped=effort.stopped
        )

    def prove(self, found: Answer, gap: float, effort: Effort) -> Answer:
        """Close the gap that `find` has left, with a better design where there is one."""
        if found.proven or found.stopped:
            return found
        most_boxes = LOOSE_PROOF_BOXES if found.design and self.has_loose_bounds else math.inf
        with _pins_as_input(), effort.at_most(most_boxes):
            incumbent = Incumbent(gap, found.design, found.value)
            proof = ExhaustiveSearch(self.space, self.corners, incumbent, effort).run()
        bound = min(max(proof.lower_bound, found.lower_bound), proof.value)
        best = replace(found, design=proof.design, value=proof.value, lower_bound=bound, proven=proof.proven)
        before = found.lower_bound if bound > found.lower_bound else None
        best = replace(best, stopped=not proof.proven and effort.stopped, bound_before_search=before)
        return best if best.design is found.design else self._polished(best)

    def _on_monthly_balance(self, gap: float, effort: Effort) -> Answer:
        from pvopt.solver.milp.monthly.solve import MonthlyBounds, best_monthly  # Pyomo is slow to import

        answer = best_monthly(self.space, gap, effort)
        if answer.proven:
            return answer
        search = LocalSearch(self.space, ExactBounds(MonthlyBounds(self.space)))
        search.run([bool], THOROUGH, effort, answer.value)
        design, value = search.best()
        return replace(answer, design=design, value=value) if value < answer.value else answer

    def _by_milp(self, effort: Effort) -> Answer:
        from pvopt.solver.milp.hourly.solve import milp_answer

        try:
            with effort.at_most(math.inf, MILP_SHARE_OF_TIME):
                bounds = self.corners.cut_bounds
                answer, samples = milp_answer(self.space, bounds, effort, self.presolve_boxes)
        except SolverError as error:
            return Answer(proven=False, lower_bound=-math.inf, milp_error=str(error))
        if len(samples):
            self.local.begin_near(samples.nodes, samples.lower_bound)
        return answer

    def _polished(self, answer: Answer) -> Answer:
        """Return the answer at its best tilt, if that costs no more.

        With no generator, several tilts may cost the same, and some of them only just meet the load.
        """
        if answer.design is None or answer.design.genset or self.model == "monthly":
            return answer
        design = best_tilted(self.case, answer.design, self.offer.pin)
        value = self.pricing.judge(design)
        if value > answer.value + TIED:
            return answer
        return replace(answer, design=design, value=value, lower_bound=min(answer.lower_bound, value))


@contextmanager
def _pins_as_input() -> Iterator[None]:
    """Report a DesignError from the enclosed step as a fault in the case's pins."""
    try:
        yield
    except DesignError as error:
        raise InputError(Fault("pin", str(error))) from None


def _numbers(offer: Offer, kind: type[Units[Any]]) -> list[int]:
    return [each.number for sources in offer.source_sets for each in sources if isinstance(each, kind)]


def scope(problem: Problem, answer: Answer) -> dict[str, Any]:
    """Return the result's `proof`: the values on offer, and whether the bound used the timing allowance."""
    offer, before = problem.offer, answer.bound_before_search
    strings, by_generator = offer.strings, offer.controls if problem.model == "hourly" else []
    pairs = {control for own in by_generator for each in own.values() for control in each}
    cycles = pairs or (offer.reserves and any(each.battery.chemistry == "lead-acid" for each in strings))
    assumed = before is not None and bool(cycles)
    return {
        "fixed_tilts_deg": sorted(
            facing.tilts_deg[0] for facing in offer.facings if facing.kind in ("fixed", "roof")
        ),
        "depths_of_discharge": sorted({string.depth_of_discharge for string in strings}),
        "start_socs": sorted({control.start for control in pairs}),
        "setpoints": sorted({control.stop for control in pairs if control.stop}),
        "least_band": min((round(stop - start, 9) for start, stop in pairs if stop), default=None),
        "load_following": any(control.stop is None for control in pairs),
        "grid_reserves": offer.reserves,
        "most_generators": max((each.count for each in offer.gensets), default=0),
        **{f"most_{kind.table}": max(_numbers(offer, kind), default=0) for kind in BOUGHT_SOURCES},
        "timing_allowance": assumed,
        "loose_bounds": problem.has_loose_bounds,
        "gap_without_allowance": answer.gap_to(before) if assumed and before is not None else answer.gap,
    }
