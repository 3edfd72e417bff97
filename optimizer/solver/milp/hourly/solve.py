"""The MILP step of an hourly solve: the presolve, the rounds that give the bound, and the corrections.

See docs/method/glossary.md for box and lower bound.
"""

import math

from pvopt.solver.answer import Answer, MilpStep
from pvopt.solver.effort import Effort
from pvopt.solver.milp import highs
from pvopt.solver.milp.hourly.corrections import corrected
from pvopt.solver.milp.hourly.rounds import Rounds
from pvopt.solver.milp.model import allow_left_out
from pvopt.solver.milp.presolve import MARGIN, presolve
from pvopt.solver.relaxation.bounds import CutBounds
from pvopt.solver.relaxation.queue import OpenBoxes
from pvopt.solver.relaxation.space import Space

WIDER_MARGIN = 0.05  # for the rare case in which the MILP's rows rule out all that the presolve kept


def milp_answer(
    space: Space, bounds: CutBounds, effort: Effort, most_boxes: float
) -> tuple[Answer, OpenBoxes]:
    """Return the MILP's answer, and some boxes that are likely to hold good designs.

    The answer has a design only if that design passes the hourly simulation. It is `proven` only if the case
    is infeasible. If the presolve needs more than `most_boxes`, no MILP is built and the bound is the
    presolve's.
    """
    started, found, last_box = effort.seconds, None, effort.boxes + most_boxes
    for margin in (MARGIN, WIDER_MARGIN):
        with effort.at_most(last_box - effort.boxes):
            options = presolve(space, bounds, effort, margin)
        least, candidates = options.least, options.candidates
        if least.proven and candidates.empty and options.cutoff == math.inf:
            return Answer(), options.samples
        if least.proven and not candidates.empty:
            rounds = Rounds(
                candidates, bounds, [space.design(box) for box in options.samples.nodes.T], effort
            )
            found = rounds.until_no_spell_binds()
        if found or effort.stopped or not least.proven:
            break
    if found is None:
        bound = min([least.lower_bound, *(value for _, value in space.without_bank)])
        return Answer(proven=False, lower_bound=bound), options.samples
    bound, size = min(found.lower_bound, options.cutoff), highs.size(rounds.model)
    if space.credit:  # the presolve bounds the credit hour by hour, the MILP only by the year
        bound = max(bound, min([least.lower_bound, *(value for _, value in space.without_bank)]))
    trial = corrected(rounds, found)
    if found.value > options.cutoff:
        allow_left_out(rounds.model, options.cutoff)
    value = math.inf if trial.failures else space.pricing.value(trial)
    step = MilpStep(trial.design, bound, *size, rounds.count, effort.seconds - started)
    design = None if trial.failures else trial.design
    return Answer(design, value, min(bound, value), False, rounds.model, step), options.samples
