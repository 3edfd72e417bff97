"""Sorts options into binary trees, in which each node holds the range of every figure below it.

A forest is all the trees of one kind of part. See docs/method/glossary.md for box and bus.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar, cast

import numpy as np

from pvopt.models.columns import Column, Columns
from pvopt.models.compiled import compiled
from pvopt.models.records import Floats, Ints
from pvopt.solver.options.pricing import Priced

FIRST_CAPACITY = 1024  # nodes


@dataclass(frozen=True, eq=False)
class Option(Priced):
    """A priced option, with the `traits` that guide the local search to it.

    The rows of `traits` are the logarithm of the price per unit of size, the logarithm of the size, and then
    whatever else tells one option from another, such as the product.
    """

    traits: Column


MERIT, SIZE = range(2)
C = TypeVar("C", bound=Option)


def traits(cost: Column, size: Column, *others: Column) -> Floats:
    logs = np.log(np.maximum([cost, size], 1e-3))
    return np.array([logs[0] - logs[1], logs[1], *others])


class Forest(Generic[C]):
    """The trees of one kind of part, for all buses, so that one batch can hold boxes of any bus.

    A node's children are `child` and `child + 1`; a leaf's `child` is -1, and so is a root's `parent`. `low`
    and `high` have a row for each node, with the least and the most of every figure among the options below.
    """

    low: C
    high: C

    def __init__(self) -> None:
        self.count, self._ranges, self._links = 0, np.zeros((2, 0, 0)), np.zeros((2, 0), np.int64)

    def add(self, table: C, keys: list[Column]) -> dict[int, int]:
        """Add a tree for each value of `keys[0]`, and return the roots by that value.

        Each node splits its rows on the first key in which they differ.
        """
        order = np.lexsort(keys[::-1])
        sorted_keys = np.column_stack([key[order] for key in keys]).astype(float)
        values, starts = np.unique(sorted_keys[:, 0], return_index=True)
        first, child = _grow(sorted_keys, np.append(starts, len(order)))
        columns: list[Column] = []
        table.map(columns.append)
        figures, start = np.vstack(columns, dtype=float), self.count
        self._make_room(table, len(figures), start + len(child))
        _fill(figures, order[first], child, self._ranges, self._links, start)
        self.count += len(child)
        return {int(value): start + place for place, value in enumerate(values)}

    def graft(self, leaves: Ints, roots: Ints) -> None:
        """Replace these leaves with the trees at `roots`, and narrow the ranges of the nodes above.

        A root of -1 means that the leaf turned out to hold no option.
        """
        _graft(leaves, roots, self._ranges, self._links)

    def root_of(self, nodes: Ints) -> Ints:
        while (inner := self.parent[nodes] >= 0).any():
            nodes = np.where(inner, self.parent[nodes], nodes)
        return nodes

    def _make_room(self, table: C, figures: int, needed: int) -> None:
        if needed <= self._links.shape[1]:
            return
        capacity, used = max(2 * needed, FIRST_CAPACITY), slice(self.count)
        ranges, links = np.empty((2, figures, capacity)), np.empty((2, capacity), np.int64)
        if self.count:
            ranges[..., used], links[:, used] = self._ranges[..., used], self._links[:, used]
        self._ranges, self._links, (self.child, self.parent) = ranges, links, links
        self.low, self.high = (_as_columns(table, rows) for rows in ranges)


def _as_columns(like: C, rows: Floats) -> C:
    """Return a record of the same type as `like`, whose columns are views of `rows`."""
    first = 0

    def view(column: Column) -> Column:
        nonlocal first
        start, first = first, first + (len(column) if column.ndim > 1 else 1)
        return rows[start:first] if column.ndim > 1 else rows[start]

    return like.map(view)


class Nodes(Generic[C]):
    """A selection of nodes from one forest. Each figure is looked up on first use."""

    def __init__(self, forest: Forest[C], nodes: Ints) -> None:
        self.forest, self.nodes = forest, np.ascontiguousarray(nodes)
        self.low, self.high = (cast(C, _Lookup(each, self.nodes)) for each in (forest.low, forest.high))

    @cached_property
    def child(self) -> Ints:
        return self.forest.child[self.nodes]

    @cached_property
    def leaf(self) -> np.ndarray:
        return self.child < 0


class _Lookup:
    def __init__(self, table: Columns, rows: Ints) -> None:
        self._table, self._rows = table, rows

    def __getattr__(self, name: str) -> Any:
        whole = getattr(self._table, name)
        found = _Lookup(whole, self._rows) if isinstance(whole, Columns) else whole.take(self._rows, axis=-1)
        setattr(self, name, found)
        return found


@compiled
def _split(keys: Floats, first: int, stop: int) -> int:
    """Return where to split these rows: the change nearest the middle, in the first key that varies."""
    middle = (first + stop) // 2
    for column in range(keys.shape[1]):
        if keys[first, column] != keys[stop - 1, column]:
            for step in range(stop - first):
                for at in (middle - step, middle + step):
                    if first < at < stop and keys[at - 1, column] != keys[at, column]:
                        return at
    return middle


@compiled
def _grow(keys: Floats, starts: Ints) -> tuple[Ints, Ints]:
    """Build the trees over the sorted keys, and return each node's first row and first child."""
    count = len(starts) - 1
    size = 2 * len(keys) - count
    first, stop, child = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    for root in range(count):
        first[root], stop[root] = starts[root], starts[root + 1]
    for node in range(size):
        child[node] = -1
        if stop[node] - first[node] > 1:
            at = _split(keys, first[node], stop[node])
            first[count], stop[count], first[count + 1], stop[count + 1] = first[node], at, at, stop[node]
            child[node] = count
            count += 2
    return first, child


@compiled
def _fill(figures: Floats, row: Ints, child: Ints, ranges: Floats, links: Ints, start: int) -> None:
    """Store new nodes from `start` on. A leaf has its row's figures, and a parent its children's range."""
    for node in range(len(child)):
        links[1, start + node] = -1
    for node in range(len(child)):
        links[0, start + node] = -1 if child[node] < 0 else start + child[node]
        if child[node] >= 0:
            links[1, start + child[node]], links[1, start + child[node] + 1] = start + node, start + node
    for figure in range(len(figures)):
        own, low, high = figures[figure], ranges[0, figure, start:], ranges[1, figure, start:]
        for node in range(len(child) - 1, -1, -1):
            left = child[node]
            if left < 0:
                low[node], high[node] = own[row[node]], own[row[node]]
            else:
                low[node], high[node] = min(low[left], low[left + 1]), max(high[left], high[left + 1])


@compiled
def _graft(leaves: Ints, roots: Ints, ranges: Floats, links: Ints) -> None:
    """Do the work of `Forest.graft`.

    Figure 0 is the cost, which is infinite at a node with no options left.
    """
    low, high, child, parent = ranges[0], ranges[1], links[0], links[1]
    for place in range(len(leaves)):
        node, root = leaves[place], roots[place]
        if root < 0:
            low[0, node] = np.inf
        else:
            for figure in range(len(low)):
                low[figure, node], high[figure, node] = low[figure, root], high[figure, root]
            child[node] = child[root]
            if child[root] >= 0:
                parent[child[root]], parent[child[root] + 1] = node, node
        while parent[node] >= 0:
            node = parent[node]
            left = child[node] + (low[0, child[node]] == np.inf)
            right = child[node] + (low[0, child[node] + 1] < np.inf or left > child[node])
            for figure in range(len(low)):
                low[figure, node] = min(low[figure, left], low[figure, right])
                high[figure, node] = max(high[figure, left], high[figure, right])
