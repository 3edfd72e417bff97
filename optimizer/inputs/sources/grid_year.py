"""A record of outages, of any length, as one year.

Each day of the year is a copy of one day of the record, so times of day never move. The days are chosen so
that the longest cut is there, no seam between two days makes a longer one, and the mean is the record's.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables import limits
from pvopt.models.loads.series import DAY_S, Mask, runs, without_leap_days
from pvopt.models.loads.windows import DAY_MINUTES
from pvopt.models.records import Floats, Ints

DAYS = 365
NEAR_DAYS = 15  # a day may stand for another this near without changing the season
CLOSE_MINUTES = 100  # in the whole year, which is under 0.005 hours a day
_SCATTERED = np.arange(DAYS) * 226 % DAYS  # every date once, each far from the last, to spread the changes
Spans = tuple[Ints, Ints]  # the starts and the ends, in seconds since 1970 on the site's clock


@dataclass(frozen=True, eq=False)
class Outages:
    """A row for each day, and a column for each minute."""

    off: Mask
    known: Mask
    first_day: int  # since 1970
    dated: bool

    @cached_property
    def mean_day(self) -> Floats:
        """The odds of an outage in each minute, which a part of a day at either end does not bias."""
        return np.asarray(self.off.sum(axis=0) / self.known.sum(axis=0))

    @property
    def dates(self) -> str:
        first, last = (np.datetime64(self.first_day + ahead, "D") for ahead in (0, len(self.off) - 1))
        return f", from {first} to {last}" * self.dated


def outages_of(name: str, cuts: Spans, watched: Spans, dated: bool) -> Outages:
    """To the nearest minute. Raises InputError unless every time of day was watched."""
    first_day = (int(watched[0].min()) + 30) // DAY_S
    days = max(-((30 - int(watched[1].max())) // DAY_S) - first_day, 1)
    if days > 366 * limits.MAX_LOAD_YEARS:
        problem = f"The file spans {days // DAYS} years; the limit is {limits.MAX_LOAD_YEARS}."
        raise InputError(Fault(name, problem, "Look for a mistyped date."))

    def minutes(spans: Spans) -> Mask:
        edges = np.zeros(days * DAY_MINUTES + 1, np.int32)
        for seconds, sign in zip(spans, (1, -1), strict=True):
            np.add.at(edges, np.clip((seconds + 30) // 60 - first_day * DAY_MINUTES, 0, len(edges) - 1), sign)
        return np.asarray(np.cumsum(edges[:-1], dtype=np.int32) > 0).reshape(days, DAY_MINUTES)

    known = minutes(watched)
    if not known.any(axis=0).all():
        problem = f"The file covers only {known.any(axis=0).sum() / 60:.3g} of a day's 24 hours."
        raise InputError(Fault(name, problem, "Give a record of at least one whole day."))
    return Outages(minutes(cuts) & known, known, first_day, dated)


def longest_minutes(off: Mask) -> int:
    """Of a year, whose end joins its start."""
    return int(runs(np.roll(off, -off.argmin()))[1].max(initial=0))


def year_of_outages(outages: Outages) -> Mask:
    """Whether the grid is off in each minute of the year."""
    firsts, lengths = runs(outages.off.ravel())
    days = _filled(outages)
    one_day = outages.known.sum() < 2 * DAY_MINUTES and (days == days[0]).all()  # a daily round has no seam
    if one_day or not len(lengths):
        return np.tile(days[0], DAYS)
    first, longest = int(firsts[lengths.argmax()]), int(lengths.max())
    if longest >= DAYS * DAY_MINUTES or outages.mean_day.min() == 1:
        return np.ones(DAYS * DAY_MINUTES, bool)
    year = _Year(
        outages, days, longest, np.arange(first // DAY_MINUTES, (first + longest - 1) // DAY_MINUTES + 1)
    )
    year.part_the_seams()
    for reach_days in (0, NEAR_DAYS, DAYS):
        year.approach_the_mean(reach_days)
    return _no_cut_longer(days[year.chosen].ravel(), longest)


def _filled(outages: Outages) -> Mask:
    """A minute that was not watched is as on the last day that it was, or else as on the first."""
    days = outages.off.copy()
    last = days[outages.known.argmax(axis=0), np.arange(DAY_MINUTES)]
    for day, known in zip(days, outages.known, strict=True):
        last = day[:] = np.where(known, day, last)
    return days


class _Year:
    """Which of the record's days stands on each date."""

    def __init__(self, outages: Outages, days: Mask, longest: int, worst_days: Ints) -> None:
        self.longest = longest
        self.by_hour = days.reshape(-1, 24, 60).sum(axis=2)
        self.wanted_by_hour = DAYS * outages.mean_day.reshape(24, 60).sum(axis=1)
        self.dark = np.asarray(days.all(axis=1))
        self.lead, self.trail = (
            np.where(self.dark, DAY_MINUTES, each.argmin(axis=1)) for each in (days, days[:, ::-1])
        )
        seconds, no_leap_day = without_leap_days((outages.first_day + np.arange(len(days))) * DAY_S)
        self.date = (seconds // DAY_S if outages.dated else np.arange(len(days))) % DAYS
        watched = outages.known.mean(axis=1)
        self.usable = np.flatnonzero(watched >= min(0.5, watched.max()))
        own = self.usable[no_leap_day[self.usable]] if outages.dated and len(days) > DAYS else self.usable
        self.chosen = self._laid_out(own, int(worst_days[0]))
        self.held = (self.date[worst_days[0]] + np.arange(len(worst_days[:DAYS]))) % DAYS
        self.chosen[self.held] = worst_days[:DAYS]

    def _laid_out(self, own: Ints, worst_day: int) -> Ints:
        """A date gets its own day, from the year nearest the longest cut. The record repeats in the rest."""
        chosen = np.roll(np.resize(own, DAYS), self.date[own[0]])
        nearest_first = own[np.argsort(np.abs(own // DAYS - worst_day // DAYS), kind="stable")]
        dates, firsts = np.unique(self.date[nearest_first], return_index=True)
        chosen[dates] = nearest_first[firsts]
        return chosen

    def _fits(self, date: int, days: Ints) -> Mask:
        """Whether each of these days could stand on the date without making a cut longer than the longest."""
        before, after = self._off_beside(date, -1, self.trail), self._off_beside(date, 1, self.lead)
        lead, trail = self.lead[days], self.trail[days]
        morning, night = (lead > 0) * (before + lead), (trail > 0) * (trail + after)
        return np.asarray(np.maximum(morning + after * self.dark[days], night) <= self.longest)

    def _off_beside(self, date: int, way: int, edge: Ints) -> int:
        """The minutes of the cut that touches the date from that side."""
        minutes = 0
        for ahead in range(1, DAYS):
            day = self.chosen[(date + way * ahead) % DAYS]
            minutes += int(edge[day])
            if not self.dark[day]:
                break
        return minutes

    def _stands(self, date: int) -> bool:
        return bool(self._fits(date, self.chosen[[date]])[0])

    def part_the_seams(self) -> None:
        """A day that lengthens its neighbour's cut changes places with a day near it."""
        for date in range(DAYS):
            if date in self.held or self._stands(date):
                continue
            for apart in sorted(range(-NEAR_DAYS, NEAR_DAYS + 1), key=abs)[1:]:
                pair = [date, (date + apart) % DAYS]
                if pair[1] not in self.held:
                    self.chosen[pair] = self.chosen[pair[::-1]]
                    if all(map(self._stands, pair)):
                        break
                    self.chosen[pair] = self.chosen[pair[::-1]]

    def approach_the_mean(self, reach_days: int) -> None:
        """Days give way to others within reach of their date, until the year has the record's mean."""
        excess = self.by_hour[self.chosen].sum(axis=0) - self.wanted_by_hour
        for date in _SCATTERED[~np.isin(_SCATTERED, self.held)].tolist():
            if abs(excess.sum()) <= CLOSE_MINUTES:
                return
            apart = np.abs((self.date[self.usable] - date + DAYS // 2) % DAYS - DAYS // 2)
            days = self.usable[apart <= reach_days] if apart.min() == 0 else self.usable
            then = excess + self.by_hour[days] - self.by_hour[self.chosen[date]]
            better = np.flatnonzero(
                (np.abs(then.sum(axis=1)) < abs(excess.sum()) - 0.5) & self._fits(date, days)
            )
            if len(better):  # the one that best keeps the times of day
                best = better[np.square(then[better]).sum(axis=1).argmin()]
                self.chosen[date], excess = days[best], then[best]


def _no_cut_longer(off: Mask, longest: int) -> Mask:
    """Where no order of the days avoids a longer cut, its excess moves to the next spell with room for it."""
    turn = int(off.argmin())
    off = np.roll(off, -turn)
    firsts, lengths = runs(off)
    for first, length in zip(firsts[lengths > longest], lengths[lengths > longest], strict=True):
        off[first + longest : first + length] = False
        excess = min(length - longest, longest)
        ahead = off[first + longest :][: NEAR_DAYS * DAY_MINUTES]
        starts, spells = runs(~ahead)
        for start in starts[spells >= excess + 120][:1]:  # with an hour of supply on either side
            ahead[start + 60 : start + 60 + excess] = True
    return np.roll(off, turn)
