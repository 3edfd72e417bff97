"""A heuristic that solves the MILP again with extra rows, chosen by simulating its last design.

The MILP may run a generator with a foresight that no real control has, so its design can fail hour by hour,
or cost more than planned. These rounds seek a better design. They give no bound, so their rows are removed
afterwards. See docs/method/glossary.md for spell.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import pyomo.core as pyo

from pvopt.models.assemble import best_controlled
from pvopt.models.control import controls
from pvopt.models.design import Bank
from pvopt.models.evaluation import Evaluation
from pvopt.solver.milp.hourly.balance import delivered_kwh
from pvopt.solver.milp.hourly.rounds import Round, Rounds

MOST_CORRECTIONS, MOST_FOR_COST = 4, 1  # the most rounds while no design passes, and once one does
ROUGH_GAP, MOST_SPELL_ROUNDS = 0.005, 3
CLOSE_ENOUGH = 0.015  # a design that costs within this share of what was planned needs no correction
SAFETY = 0.95  # margin on a tightened limit, so that the next design does not just miss it again
MORE_BANK = 1.25  # a bank that ran out must grow by this factor
MARKUP = 0.3  # the share of the cost overrun that is added; `_as_controlled` accounts for the rest


def corrected(rounds: Rounds, first: Round) -> Evaluation:
    """Run the corrections, and return the best design that passes, or else the last one tried."""
    model, bounding = rounds.model, len(rounds.spells)
    model.corrections = pyo.ConstraintList()
    model.as_presolved.deactivate()
    tried = list(_tried(rounds, first))
    model.as_presolved.activate()
    model.del_component(model.corrections)
    for spells in rounds.spells[bounding:]:
        model.balance.energy_balance[spells.name].deactivate()
    passing = (trial for trial in tried if not trial.failures)
    return min(passing, key=rounds.candidates.pricing.value, default=tried[-1])


def _tried(rounds: Rounds, found: Round | None) -> Iterator[Evaluation]:
    """Yield each round's design, simulated under its best control, and add the rows for the next round."""
    case, pricing, least, controlled = rounds.case, rounds.candidates.pricing, math.inf, False
    for turn in itertools.count(1):
        if found is None:
            return
        design = best_controlled(case, found.design, case.settings.pin)
        yield (trial := Evaluation(case, design, "hourly", pricing.value_per_kwh))
        least = min(least, math.inf if trial.failures else pricing.value(trial))
        as_planned = least <= found.value + CLOSE_ENOUGH * abs(found.value)
        if as_planned or turn > (MOST_CORRECTIONS if least == math.inf else MOST_FOR_COST):
            return
        if design.bank and design.genset:
            _mark_up(rounds.model, MARKUP * (pricing.value(trial) - found.value))
            if not controlled:
                _as_controlled(rounds, design.bank)
            controlled = True
        _tighten(rounds.model, trial, SAFETY**turn)
        found = rounds.until_no_spell_binds(ROUGH_GAP, MOST_SPELL_ROUNDS)


def _mark_up(model: Any, missed: float) -> None:
    """Raise the generators' running cost in proportion, to cover the cost that the MILP `missed`."""
    b = model.balance
    running = sum(b.generator_cost.values())
    if (planned := pyo.value(running)) > 0 and missed > 0:
        share = min((missed + (b.unplanned_cost.value or 0)) / planned, 1)
        model.corrections.add(b.unplanned_cost >= share * running)


def _as_controlled(rounds: Rounds, bank: Bank) -> None:
    """Count only the share of the bank that a typical generator control really uses.

    A control never uses the charge below its start level. It also wastes about half of the band between its
    start and stop levels, since the sun may come out after the generator has charged the bank.
    """
    model, candidates, case = rounds.model, rounds.candidates, rounds.case
    banks = candidates.banks.values()
    most_kwh = max(float(each.figures.delivered_kwh.max()) * each.strings[-1] for each in banks)
    for name, option in candidates.generators.items():
        offered = controls(case, case.settings.pin, bank.min_soc, option.genset.together)
        starts = sorted({control.start for control in offered})
        start, stop = next(each for each in offered if each.start == starts[(len(starts) - 1) // 2])
        share = (1 - (start + (stop or start)) / 2) / bank.depth_of_discharge
        slack_kwh = most_kwh * (1 - model.generator.chosen[name])
        for key, full_kwh in model.balance.full_kwh.items():
            model.corrections.add(full_kwh <= share * delivered_kwh(model, candidates, *key) + slack_kwh)


def _tighten(model: Any, trial: Evaluation, safety: float) -> None:
    """Add rows against each check that the design failed.

    A limit on the renewable share or the run-hours is tightened by the ratio by which the MILP underestimated
    that figure. Any other failure asks for a larger plant.
    """
    b, add, load_kwh = model.balance, model.corrections.add, trial.case.demand.kwh
    generator = next((name for name, flag in model.generator.chosen.items() if round(flag.value)), None)

    stages = [stage for stage in model.stages if trial.case.demand.required[stage]]

    def scale_hours(share: float) -> None:
        hours = [b.hours[generator, stage] for stage in stages]
        for each in hours:
            add(each <= share * max(map(pyo.value, hours)))

    for check in trial.failures:
        if check.name == "renewable_share":
            planned = max(pyo.value(b.fossil_kwh[stage]) / load_kwh[stage] for stage in stages)
            allowed = safety * planned * (1 - check.limit) / (1 - check.value)
            for stage in stages:
                add(b.fossil_kwh[stage] <= allowed * load_kwh[stage])
        elif generator is None:
            _enlarge(model, 1 / safety)
        elif check.name == "generator_hours":
            scale_hours(safety * check.limit / check.value)
        else:  # the bank ran out while it helped the generator, or waited for it
            bank_kwh = model.bank.end_of_life_kwh
            add(bank_kwh >= MORE_BANK * pyo.value(bank_kwh) * model.generator.chosen[generator])
            scale_hours(0.5)


def _enlarge(model: Any, growth: float) -> None:
    """Require more array or more bank than the failed design had, and no less of either."""
    sizes = sum(model.array.kw.values()), model.bank.end_of_life_kwh
    shares = [each / pyo.value(each) for each in sizes if pyo.value(each) > 1e-6]
    model.corrections.add(sum(shares) >= len(shares) * growth)
    for share in shares:
        model.corrections.add(share >= 1 - 1e-6)
