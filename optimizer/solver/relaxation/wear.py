"""Lower bounds on the cost of replacements, for when only a lower bound on the wear is known.

Wear is measured in lives a year: a part that lasts five years uses 0.2.
"""

import numpy as np

from pvopt.models.records import Floats
from pvopt.solver.options.pricing import Pricing

MAX_LIVES_PER_YEAR = 4  # the tables' reach; beyond it they give their last value
LINE_SLOPES = (0, 0.4, 0.7, 0.85, 1)  # as shares of the cost's long-run slope


class WearBounds:
    """Tables of the least cost of replacements against wear, for a part with a price of 1.

    The cost is linear in the wear except where a purchase moves to another year, so its values on each side
    of those jumps include all its minima.
    """

    def __init__(self, pricing: Pricing) -> None:
        years = range(1, pricing.case.timeline.years + 1)
        by_year = [np.arange(MAX_LIVES_PER_YEAR * year + 1) / year for year in years]
        moves = np.unique(np.concatenate(by_year).round(12))
        self._lives = np.unique(np.concatenate([moves, moves * (1 - 1e-7), moves * (1 + 1e-7)]))
        self._least = np.minimum.accumulate(pricing.renewals(self._lives)[::-1])[::-1]
        self._per_life = pricing.capital_annuity
        self._slopes = np.append(0, max(pricing.capital_annuity, 1e-9) * 2 ** np.arange(-4, 4.1, 0.25))
        tilt = self._slopes[:, None] * self._lives
        self._traded = np.minimum.accumulate(self._least - tilt, axis=1) + tilt

    def at_least(self, lives_per_year: Floats) -> Floats:
        """Return the least cost of this much wear or more.

        More wear can be cheaper, because under a negative real discount rate an earlier purchase costs less.
        """
        return np.interp(lives_per_year, self._lives, self._least)

    def lines(self, calendar_lives: float) -> list[tuple[float, float]]:
        """Return (intercept, slope) of lines that lie under the cost at any wear from `calendar_lives` up.

        In the long run the cost rises at a constant slope, so a line no steeper holds beyond the tables too.
        """
        lives = np.append(self._lives[self._lives > calendar_lives], calendar_lives)
        slopes = self._per_life * np.array(LINE_SLOPES)
        intercepts = (self.at_least(lives) - slopes[:, None] * lives).min(axis=1)
        return list(zip(intercepts.tolist(), slopes.tolist(), strict=True))

    def traded(self, lives_per_year: Floats, price_of_sparing: Floats) -> Floats:
        """Return `at_least` for when wear can be avoided, at `price_of_sparing` for each life a year."""
        row = np.searchsorted(self._slopes, price_of_sparing, "right") - 1
        place = np.interp(lives_per_year, self._lives, np.arange(len(self._lives)))
        before = np.minimum(place.astype(int), len(self._lives) - 2)
        left, right = self._traded[row, before], self._traded[row, before + 1]
        return left + (place - before) * (right - left)
