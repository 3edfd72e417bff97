"""The MILP's rounds: solve, find the dull spells that the answer runs into, add them as rows, and repeat.

Those rounds give the bound. The MILP may run a generator with a foresight that no real control has, so its
design can still fail, or cost more than planned. Further rounds then correct the limits and the generator's
price by what the simulation showed. They give a better design, but no bound.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.core as pyo

from pvopt.models.assemble import best_controlled
from pvopt.models.case import Case
from pvopt.models.control import controls
from pvopt.models.design import Design, Genset
from pvopt.models.evaluation import Evaluation
from pvopt.models.operation.deficit import EVE
from pvopt.solver.answer import Answer, MilpStep
from pvopt.solver.effort import Effort
from pvopt.solver.milp import files, highs
from pvopt.solver.milp.candidates import Candidates
from pvopt.solver.milp.hourly import spells
from pvopt.solver.milp.hourly.balance import add_deficit
from pvopt.solver.milp.hourly.presolve import MARGIN, presolve
from pvopt.solver.milp.hourly.running import Running
from pvopt.solver.milp.model import build, read_design
from pvopt.solver.relaxation.bounds import CutBounds, Limits
from pvopt.solver.relaxation.buses import Buses

MOST_ROUNDS = 10  # under one set of limits
MOST_CORRECTIONS = 6
# The sum of each round's rows squared, which its time follows. Beyond about 10 s, the search is quicker.
MOST_WORK = 1e7
MOST_BOXES, CORRECTION_BOXES = 2_000_000, 120_000  # in the presolves for the bound, and in those after
CLOSE_ENOUGH = 0.015  # a design that costs within this share of what was planned ends the corrections
SPELL_GAIN = 2e-3  # of the load: with a generator, a deficit that is missed by less is not worth a round
MILP_GAP = 1e-5
SAFETY = 0.98  # on a tightened limit, so that the next design does not just miss it again
MORE_BANK = 1.25
SHARED_MARKUP = 0.7


@dataclass(frozen=True)
class _Round:
    model: Any
    candidates: Candidates
    design: Design
    value: float
    lower_bound: float


def relaxed(buses: Buses, effort: Effort) -> Answer:
    """The design is given only where it passes hour by hour. `proven` says that none exists at all."""
    started, rounds, limits = effort.seconds, _Rounds(buses, effort), Limits.of(buses.offer)
    with effort.at_most(MOST_BOXES):
        first = rounds.until_no_spell_binds(limits)
        if first is None:
            return Answer() if rounds.none_exists else Answer(proven=False, lower_bound=-math.inf)
    if effort.boxes > CORRECTION_BOXES / 4:  # corrections give no bound, so need not cover every bus
        rounds.buses = buses.around(first.design)
    with effort.at_most(CORRECTION_BOXES):
        value, best = min(_corrected(rounds, first, limits), key=lambda pair: pair[0])
    step = MilpStep(
        best.design, first.lower_bound, *files.size(first.model), rounds.count, effort.seconds - started
    )
    design = None if best.failures else best.design
    return Answer(design, value, min(first.lower_bound, value), False, first.model, step)


def _corrected(rounds: "_Rounds", found: _Round | None, limits: Limits) -> Iterator[tuple[float, Evaluation]]:
    """Each design as simulated under its best control, with its objective: infinite where it fails."""
    case, pricing, tried = rounds.case, rounds.buses.pricing, []
    while found and found.design not in tried:
        tried.append(found.design)
        design = best_controlled(case, found.design, case.settings.pin)
        trial = Evaluation(case, design, "hourly", pricing.value_per_kwh)
        value = pricing.value(trial)
        yield math.inf if trial.failures else value, trial
        as_planned = value <= found.value + CLOSE_ENOUGH * abs(found.value)
        if (as_planned and not trial.failures) or len(tried) > MOST_CORRECTIONS:
            return
        limits = _as_controlled(limits, case, found) or _tightened(
            _marked_up(limits, found, value), found, trial
        )
        found = rounds.until_no_spell_binds(limits)


def _as_controlled(limits: Limits, case: Case, found: _Round) -> Limits | None:
    """A real control leaves the charge under its start level unused, and wastes about half of its band, since
    the sun may come out after the generator has charged. None where the limits allow for that already."""
    bank, gensets = found.design.bank, found.candidates.offer.gensets
    if not (bank and found.design.genset) or limits.bank_share.min() < 1:
        return None

    def share(genset: Genset) -> float:
        offered = controls(case, case.settings.pin, bank.floor_soc, genset.generator)
        starts = sorted({control.start for control in offered})
        start, stop = next(each for each in offered if each.start == starts[(len(starts) - 1) // 2])
        return (1 - (start + (stop or start)) / 2) / bank.depth_of_discharge

    shares = np.array([1, *map(share, gensets)])
    return replace(limits, bank_share=shares) if shares.min() < 1 else None


def _marked_up(limits: Limits, found: _Round, true_value: float) -> Limits:
    """Lay what the MILP missed on the running of its generator, and some of that on those not yet tried."""
    planned = pyo.value(sum(found.model.balance.generator_cost.values()))
    if planned <= 0:
        return limits
    place, markups = found.candidates.offer.number_of(found.design.genset), limits.generator_markup.copy()
    own = markups[place] + np.clip((true_value - found.value) / planned, 0, markups[place])
    untried = markups == markups[0]
    markups[untried] = max(markups[0], 1 + SHARED_MARKUP * (own - 1))
    markups[place] = own
    return replace(limits, generator_markup=markups)


def _tightened(limits: Limits, found: _Round, trial: Evaluation) -> Limits:
    """Each limit that the design broke, by the share by which the MILP had underrated that figure."""
    model, genset, load_kwh = found.model, trial.design.genset, trial.case.demand.kwh
    hours, least_bank_kwh = limits.generator_hours.copy(), limits.least_bank_kwh.copy()
    place = found.candidates.offer.number_of(genset)
    planned_hours = (
        max(pyo.value(sum(model.balance.hours[:, stage])) for stage in model.stages) if genset else 0
    )
    for check in trial.failures:
        share = SAFETY * check.limit / check.value if check.value else 0
        if check.name == "generator_hours":
            hours[place] = share * planned_hours
        elif check.name == "renewable_share":
            planned = max(pyo.value(model.balance.fossil_kwh[s]) / load_kwh[s] for s in model.stages)
            limits = replace(limits, fossil_fraction=SAFETY * planned * (1 - check.limit) / (1 - check.value))
        elif genset:  # the bank ran out while it helped the generator, or waited for it
            least_bank_kwh[place] = MORE_BANK * pyo.value(model.bank.end_of_life_kwh)
            hours[place] = min(hours[place], planned_hours / 2)
        else:
            limits = replace(limits, unmet_fraction=limits.unmet_fraction * share)
    return replace(limits, generator_hours=hours, least_bank_kwh=least_bank_kwh)


class _Rounds:
    def __init__(self, buses: Buses, effort: Effort) -> None:
        self.buses, self.effort, self.case, self.count = buses, effort, buses.offer.case, 0
        self._spells: list[spells.Spells] = []
        self._work, self._solved_one = 0, False
        self.none_exists = False  # under the last limits, with no option left out

    def until_no_spell_binds(self, limits: Limits) -> _Round | None:
        """None where no design meets the limits, or time runs out first."""
        bounds, found, least_cutoff, margin = self.buses.bounds(limits), None, -math.inf, MARGIN
        options = None
        for _ in range(MOST_ROUNDS):
            if options is None:
                options = presolve(self.buses, bounds, least_cutoff, self.effort)
                empty = not (options.candidates.inverters or options.candidates.alone)
                self.none_exists = options.finished and empty and options.cutoff == math.inf
                if self.none_exists or not options.finished:
                    break
                if empty:  # a later cut ruled out the design that had set the cutoff
                    options = None
                    continue
                self._seed(options.candidates, options.samples, limits)
            candidates = options.candidates
            model = build(candidates, partial(self._add_balance, candidates=candidates, bounds=bounds))
            self._work += files.size(model)[1] ** 2
            if self._work > MOST_WORK and self._solved_one:
                break
            # HiGHS's own presolve has cut off the optimum of such a model.
            outcome = highs.solve(model, MILP_GAP, self.effort.seconds_left, presolve=False)
            self.count += 1
            if math.isfinite(outcome.value):
                self._solved_one = True
                found = _Round(
                    model,
                    candidates,
                    read_design(model, candidates),
                    outcome.value,
                    min(outcome.bound, options.cutoff),
                )
            if not outcome.finished:
                break
            if found and found.model is model and self._add_spells_missed(found, limits):
                continue
            if outcome.value <= options.cutoff:
                break
            margin *= 3  # an option that was left out may be better
            least_cutoff, options = min(outcome.value, options.cutoff + margin * abs(options.cutoff)), None
        return found

    def _add_balance(self, model: Any, candidates: Candidates, bounds: CutBounds) -> None:
        model.balance = pyo.Block()
        add_deficit(model, candidates, self._spells, bounds.limits.bank_share)
        Running(model, candidates, bounds).add()

    def _seed(self, candidates: Candidates, samples: list[Design], limits: Limits) -> None:
        if not samples:
            return
        if not self._spells:
            darkness = np.zeros(len(self.case.weather.air_c))
            self._spells = spells.months(
                self.case, sum((p.profile for p in candidates.placements.values()), darkness)
            )
        for stage in range(len(self.case.demand.kwh)):
            self._keep(
                spells.binding(self.case, samples[0], stage, f"{spells.NIGHTS}_{len(self._spells)}", 0)[0]
            )
            for design in samples:
                for with_grid in {False, design.on_grid}:
                    self._keep(self._binding(design, stage, limits, with_grid)[0])

    def _binding(
        self, design: Design, stage: int, limits: Limits, with_grid: bool
    ) -> tuple[spells.Spells, float]:
        share = limits.bank_share[self.buses.offer.number_of(design.genset)]
        return spells.binding(self.case, design, stage, f"spells_{len(self._spells)}", share, with_grid)

    def _keep(self, found: spells.Spells) -> bool:
        known = (
            each for each in self._spells if (each.stage, each.with_grid) == (found.stage, found.with_grid)
        )
        new = bool(found.hours[:EVE].any()) and not any(
            np.array_equal(each.hours, found.hours) for each in known
        )
        self._spells += [found] * new
        return new

    def _add_spells_missed(self, found: _Round, limits: Limits) -> bool:
        """Where the design's true deficit is more than the MILP made good."""
        added, design = False, found.design
        for stage, load_kwh in enumerate(self.case.demand.kwh if design.bank else []):
            for with_grid in {False, design.on_grid}:
                binding, deficit_kwh = self._binding(design, stage, limits, with_grid)
                b = found.model.balance
                missed_kwh = deficit_kwh - pyo.value(
                    (b.without_grid_kwh if with_grid else b.made_good_kwh)[stage]
                )
                if missed_kwh > load_kwh * (
                    SPELL_GAIN if design.genset or design.on_grid > with_grid else 1e-9
                ):
                    added |= self._keep(binding)
        return added
