"""Drops dominated options: those for which another is no dearer and no weaker in any respect."""

import numpy as np

from pvopt.models.compiled import compiled, inlined
from pvopt.models.records import Floats, Ints

REACH = 1500  # the most rivals tried for a row; keeping a dominated row only costs time later
RECENT = 8  # this many rivals that recently beat a row are tried first, as they often win again


def frontier(at_worst: list[Floats], at_best: list[Floats] | None = None, groups: Ints | None = None) -> Ints:
    """Return the indices of the undominated rows.

    Less is better in every column. The first column is the cost, and the second the main measure of strength.
    A row is dropped if another row of its group is, at its worst, no worse than that row at its best.
    """
    worst = np.stack(at_worst, axis=1, dtype=float)
    best = worst if at_best is None else np.stack(at_best, axis=1, dtype=float)
    groups = np.zeros(len(worst), np.int64) if groups is None else groups
    order = np.argsort(worst[:, 0])
    narrow = np.uint16 if groups.max(initial=0) < 2**16 else int  # which sorts faster
    order = order[np.argsort(groups[order].astype(narrow), kind="stable")]
    return _undominated(worst, best, groups, order)


@inlined
def _beats(front: Floats, rival: int, best: Floats, row: int) -> bool:
    column = 1
    while column < best.shape[1] and front[rival, column] <= best[row, column]:
        column += 1
    return column == best.shape[1]


@compiled
def _undominated(worst: Floats, best: Floats, groups: Ints, order: Ints) -> Ints:
    kept, front = np.empty(len(order), np.int64), np.empty_like(worst)
    strongest = np.empty(len(order))  # the least in the second column, up to each row kept
    count = first = turn = 0
    recent = np.full(RECENT, -1)
    for row in order:
        if count and groups[kept[count - 1]] != groups[row]:
            first = count
        beaten = False
        for rival in recent:
            if rival >= first and _beats(front, rival, best, row):
                beaten = True
                break
        for rival in range(count - 1, max(first, count - REACH) - 1, -1):  # the latest are the strongest
            if beaten or strongest[rival] > best[row, 1]:
                break
            if _beats(front, rival, best, row):
                beaten, recent[turn], turn = True, rival, (turn + 1) % RECENT
        if not beaten:
            kept[count] = row
            strongest[count] = worst[row, 1] if count == first else min(worst[row, 1], strongest[count - 1])
            for column in range(worst.shape[1]):
                front[count, column] = worst[row, column]
            count += 1
    return kept[:count]
