"""Yield profiles for boxes: the most that any array in a range gives in each hour, at any tilt in a range.

options/exposure.py defines exposure and shape. See docs/method/glossary.md for box.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple, TypeVar

import numpy as np

from pvopt.models.columns import Column
from pvopt.models.records import Ints
from pvopt.solver.options.exposure import Exposure
from pvopt.solver.relaxation.cuts import DARKNESS, Cuts

ANY_SHAPE = -1
T = TypeVar("T")


class Sunlight(NamedTuple):
    """A box's yield profile and its sums, per unit of array size (yearly kWh at the best tilt)."""

    profile: Column  # index into `Cuts.profiles`
    yearly: Column  # the profile's sum
    least_share: Column  # the least yearly yield of any of the arrays, at any of the tilts
    usual_share: Column  # the yearly yield of the weakest module, at the best of the tilts
    by_tilts: Column  # how much of `yearly` comes from covering several tilts at once


class Sunlights:
    """A cache of profiles.

    Each is computed when a box first needs it, since most ranges are never reached.
    """

    def __init__(self, exposures: list[Exposure], cuts: Cuts) -> None:
        self._exposures, self._cuts = exposures, cuts
        self._places: dict[int, int] = {}
        self._rows: list[Sunlight] = []
        self._table = np.zeros((len(Sunlight._fields), 0))

    def of(self, ranges: Ints) -> Sunlight:
        """Return the Sunlight for each column of `ranges`.

        Its rows are the first and last exposure, the first and last shade, the first and last tilt, and the
        shape.
        """
        keys = np.ravel_multi_index(tuple(ranges + 1), (64, 64, 64, 64, 64, 64, 2**24))
        distinct, first, place = np.unique(keys, return_index=True, return_inverse=True)
        for key, column in zip(distinct.tolist(), first.tolist(), strict=True):
            if key not in self._places:
                self._places[key] = len(self._rows)
                self._rows.append(self._worked_out(ranges[:, column].tolist()))
        if self._table.shape[1] < len(self._rows):
            self._table = np.hstack([self._table, np.transpose(self._rows[self._table.shape[1] :])])
        rows = np.array([self._places[key] for key in distinct.tolist()], int)
        profile, *others = self._table[:, rows[place]]
        return Sunlight(profile.astype(np.int64), *others)

    def _worked_out(self, ranges: list[int]) -> Sunlight:
        first, last, least_shade, most_shade, first_tilt, last_tilt, shape = ranges
        if first < 0:
            return Sunlight(DARKNESS, 0, 0, 0, 0)
        one, only = self._exposures[first], None if shape == ANY_SHAPE else shape
        kin = (each for each in self._exposures[first : last + 1] if family(each) == family(one))
        shaded = [own for each in kin for own in _within(each.shades, least_shade, most_shade)]
        tilts = {own: _within(range(len(own.orientations)), first_tilt, last_tilt) for own in shaded}
        pairs = [(own, tilt) for own in shaded for tilt in tilts[own]]
        series = (own.per_size(tilt, only) for own, tilt in pairs)
        profile = self._cuts.register((*pairs, only), lambda: reduce(np.maximum, series))
        shares = np.array([own.yearly_by_tilt[tilt] / own.yearly for own, tilt in pairs])
        shares, yearly = shares if only is None else shares[:, only, None], self._cuts.yearly[profile]
        usual = shares.min(axis=1).max()
        by_tilts = 0.0
        if first == last and last_tilt > first_tilt and len(one.orientations) > 1:
            best, tilt = pairs[int(shares.min(axis=1).argmax())]
            by_tilts = yearly - best.per_size(tilt, only).sum() / self._cuts.years
        return Sunlight(profile, yearly, shares.min(), usual, by_tilts)


def _within(options: Sequence[T], first: int, last: int) -> Sequence[T]:
    """Return the options from `first` to `last` inclusive. An index beyond the end means the last option."""
    return options[min(first, len(options) - 1) : last + 1]


def family(exposure: Exposure) -> tuple[bool, str]:
    """Return the exposure's family. Two families never share a tree, since their profiles differ too much."""
    return exposure.tracked, exposure.kind
