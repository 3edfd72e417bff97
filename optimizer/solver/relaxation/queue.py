"""The priority queue of a branch and bound's open boxes, least bound first.

See docs/method/glossary.md for box and stage.
"""

import math
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from pvopt.models.columns import Column, Columns

NEAR_BATCHES, NEAR_SHARE = 4, 0.1  # keep this many batches near, or this share of all boxes if more
MOST_FAR = 400_000  # about 35 MB


@dataclass(frozen=True, eq=False)
class OpenBoxes(Columns):
    lower_bound: Column
    running_cost: Column  # the part of the bound that is not equipment
    spent: Column  # by stage, the least that goes on fuel, service and the grid
    nodes: Column  # a row for each forest

    @property
    def least(self) -> float:
        return float(self.lower_bound.min(initial=math.inf))

    def parted(self, count: int) -> tuple["OpenBoxes", "OpenBoxes"]:
        """Split the boxes into the `count` with the least bounds, and the others."""
        chosen = np.zeros(len(self), bool)
        chosen[np.argpartition(self.lower_bound, count)[:count] if count < len(self) else slice(None)] = True
        return self.take(chosen), self.take(~chosen)


class Queue:
    """A queue in two parts: near boxes, and far ones with high bounds that a round need not handle.

    If there are over MOST_FAR far boxes, the newest go first for a while. The search is then depth first,
    which stops its memory from growing.
    """

    def __init__(self, first: OpenBoxes) -> None:
        self._near, self._far, self._least_far = first, list[OpenBoxes](), math.inf

    @property
    def least(self) -> float:
        return min(self._near.least, self._least_far)

    def add(self, boxes: OpenBoxes) -> None:
        far = boxes.lower_bound > self._least_far
        self._far += [boxes.take(far)] if far.any() else []
        self._near = OpenBoxes.stack([self._near, boxes.take(~far)])

    def pop(self, count: int) -> OpenBoxes:
        if sum(map(len, self._far)) > MOST_FAR:
            return self._newest(count)
        if self._far and len(self._near) < count:
            self._near, self._far, self._least_far = OpenBoxes.stack([self._near, *self._far]), [], math.inf
        if not self._far and len(self._near) > 2 * NEAR_BATCHES * count:
            self._near, far = self._near.parted(max(NEAR_BATCHES * count, int(NEAR_SHARE * len(self._near))))
            self._far, self._least_far = [far], far.least
        batch, self._near = self._near.parted(count)
        return batch

    def _newest(self, count: int) -> OpenBoxes:
        taken = []
        while count and self._far:
            last = self._far.pop()
            if len(last) > count:
                self._far.append(last.map(itemgetter((..., slice(-count)))))
                last = last.map(itemgetter((..., slice(-count, None))))
            taken.append(last)
            count -= len(last)
        self._least_far = self._least_far if self._far else math.inf
        return OpenBoxes.stack(taken)
