"""Finds the best design of each kind that did not win, such as the other chemistry or no generator.

See docs/method/glossary.md for cut, box, offer and gap.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from pvopt.models.sources import BOUGHT_SOURCES
from pvopt.models.sources.ac_coupled import AcArray
from pvopt.solver.answer import Answer
from pvopt.solver.effort import Effort
from pvopt.solver.options.offer import Offer
from pvopt.solver.problem import Problem
from pvopt.solver.relaxation.array_tree import NO_ARRAY, STILL, TRACKED
from pvopt.solver.relaxation.branch_and_bound import Incumbent
from pvopt.solver.relaxation.part_trees import source_mix
from pvopt.solver.relaxation.space import Kind, Wanted, kind_of
from pvopt.solver.search.exhaustive import ExhaustiveSearch
from pvopt.solver.search.local import BRISK

ALONE = Kind(NO_ARRAY, "", True)
# By source: the label of the kind with that source, and of the kind without it.
LABELS = {"pv_inverter": ("AC coupling", "DC coupling")}
SMALL_CASE_BOXES = 150_000  # a case counts as small if its winner was proven in fewer boxes
BOXES_PER_KIND, BOXES_WITHOUT_GENERATOR, GAP = 20_000, 60_000, 0.01


def other_kinds(winner: Kind, offer: Offer) -> Iterator[tuple[str, Wanted]]:
    """Yield a label for each alternative to the winner, and a test of whether a kind belongs to it."""
    if winner.generator:
        yield "no generator", lambda kind: not kind.generator
    else:
        yield "with a generator", lambda kind: kind.generator and kind != ALONE
    if winner.chemistry != "lithium":
        yield "lithium", lambda kind: kind.chemistry == "lithium"
    if winner.chemistry != "lead-acid":
        yield "lead-acid", lambda kind: kind.chemistry == "lead-acid"
    if winner.array == TRACKED:
        yield "no tracker", lambda kind: kind.array == STILL
    else:
        yield "a tracker", lambda kind: kind.array == TRACKED
    for place, source in enumerate(BOUGHT_SOURCES):
        offered = any(source_mix(each)[place] for each in offer.source_sets)
        if offered and (source is not AcArray or offer.case.system.coupling == "any"):
            usual = f"a {source.noun}", f"no {source.noun}"
            yield LABELS.get(source.key, usual)[winner.sources[place]], partial(_differs, winner, place)
    if offer.reserves and _has_pv(winner):
        yield "no PV", lambda kind: not _has_pv(kind)
    if winner.chemistry:
        yield "no battery" if offer.reserves else "generator only", lambda kind: not kind.chemistry


def _has_pv(kind: Kind) -> bool:
    flows = (source.flow for source, has_it in zip(BOUGHT_SOURCES, kind.sources, strict=True) if has_it)
    return bool(kind.array) or "pv" in flows


def _differs(winner: Kind, source: int, kind: Kind) -> bool:
    """Whether `kind` differs from the winner in having this source. The other coupling must still have PV."""
    differs = kind.sources[source] != winner.sources[source]
    return differs and (BOUGHT_SOURCES[source] is not AcArray or _has_pv(kind))


def with_alternatives(problem: Problem, winner: Answer, effort: Effort) -> tuple[Answer, dict[str, Answer]]:
    """Return the winner, and the alternatives by label, cheapest first.

    Kinds for which no design was found are left out. An alternative that beats the winner, as it can by less
    than the gap, becomes the winner.
    """
    assert winner.design
    kinds, found = dict(other_kinds(kind_of(winner.design), problem.offer)), dict[str, Answer]()
    small = winner.proven and effort.boxes < SMALL_CASE_BOXES
    problem.local.run([*kinds.values()], BRISK, effort)
    for label, wanted in kinds.items():
        bankless = [pair for pair in problem.space.without_bank if wanted(kind_of(pair[0]))]
        design, value = min([problem.local.best(wanted), *bankless], key=lambda pair: pair[1])
        other = Answer(design, value, winner.lower_bound, proven=False)
        if design and (small or not design.genset):
            boxes = BOXES_PER_KIND if design.genset else BOXES_WITHOUT_GENERATOR
            other = _searched(problem, other, wanted, effort.side_job(boxes))
        if other.value < winner.value:
            bound = min(winner.lower_bound, other.value)
            better = replace(winner, design=other.design, value=other.value, lower_bound=bound)
            return with_alternatives(problem, better, effort)
        found |= {label: other} if other.design else {}
    return winner, dict(sorted(found.items(), key=lambda item: item[1].value))


def _searched(problem: Problem, found: Answer, wanted: Wanted, effort: Effort) -> Answer:
    """Try to improve an alternative by a brief exhaustive search, in cases that the local search finds hard.

    In a small system the steps between sizes are coarse. With no generator, a design that is slightly too
    small fails and gives the local search no lead, but the cuts are almost exact, so this search is quick.
    """
    incumbent = Incumbent(GAP, found.design, found.value)
    better = ExhaustiveSearch(problem.space, problem.corners, incumbent, effort, wanted).run()
    return replace(better, lower_bound=max(better.lower_bound, found.lower_bound))
