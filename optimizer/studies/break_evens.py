"""Break-evens: where the best designs of two kinds cost the same.

Known designs are cheap to re-price, so the crossing is found among them. A solve at that crossing then either
confirms it or brings a better design, which moves it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from scipy.optimize import brentq

from pvopt.errors import InputError
from pvopt.inputs.catalogue import adjust
from pvopt.models.case import Case
from pvopt.models.design import Design
from pvopt.models.evaluation import Evaluation
from pvopt.models.products import Mount, matches
from pvopt.models.reference import generator_alone
from pvopt.models.settings import CatalogueSettings
from pvopt.options.offer import Offer
from pvopt.options.pricing import Goal
from pvopt.outputs.words import money, number, percent
from pvopt.search.answer import Answer
from pvopt.search.optimise import Problem
from pvopt.studies.engine import Job
from pvopt.studies.sweep_tasks import LeastOutlay, as_text, from_text
from pvopt.studies.task import Outcome, Setup, Task
from pvopt.studies.variant import Variant, tweaked

MAX_ROUNDS = 15
FUEL_REACH, TRACKER_REACH = 20, 10  # searched up to so many times the case's own price
RATES = (0.0, 0.04, 0.08, 0.13, 0.2, 0.3, 0.5)  # probed outward from the case's own
Row = dict[str, Any]
Costs = Callable[[float], tuple[float, float]]  # of the best known challenger and rival at a value


@dataclass
class _Search:
    """The solves of one break-even, and the designs that they have found."""

    setup: Setup
    goal: Goal
    designs: dict[str, Design] = field(default_factory=dict)
    proven: bool = True

    def solve(self, case: Case, known: Sequence[str] = ()) -> Answer:
        starts = [from_text(case, text) for text in known]
        answer = Problem(case, self.goal, self.setup.model).optimise(
            self.setup.gap, self.setup.effort(), starts
        )
        self.proven &= answer.proven
        return answer

    def keep(self, design: Design | None) -> None:
        if design:
            self.designs[as_text(design)] = design

    def best(self, case: Case, wanted: Callable[[Design], bool] = bool) -> tuple[float, str]:
        """The least objective among the known designs, and that design's kind."""
        pricing = Problem(case, self.goal).pricing
        priced = (
            (pricing.judge(from_text(case, text), self.setup.model), design.kind)
            for text, design in self.designs.items()
            if wanted(design)
        )
        return min(priced, default=(math.inf, ""))

    def crossing(
        self, costs: Costs, learn: Callable[[float], None], easy: float, hard: float
    ) -> float | None:
        """How far from `easy` toward `hard` the challenger wins; None where it loses even at `easy`."""

        def lead(value: float) -> float:
            challenger, rival = costs(value)
            if math.inf in (challenger, rival):
                return -1.0 if challenger == math.inf else 1.0
            return (rival - challenger) / (abs(rival) + abs(challenger) or 1)

        probe = None
        for _ in range(MAX_ROUNDS):
            found = _last_win(lead, easy, hard)
            solved, probe = probe, easy if found is None else found
            if probe == solved:
                return found
            before = costs(probe)
            learn(probe)
            pairs = zip(before, costs(probe), strict=True)
            if all(now >= then * (1 - self.setup.gap / 2 - 1e-9) for then, now in pairs):
                return found
        self.proven = False
        return found

    def row(self, name: str, value: float | None, sentence: str, **more: Any) -> Row:
        return _row(name, value, sentence, self.proven) | more


def _last_win(lead: Callable[[float], float], easy: float, hard: float) -> float | None:
    if lead(hard) >= 0:
        return hard
    return None if lead(easy) < 0 else brentq(lead, easy, hard, rtol=1e-7)


def _row(name: str, value: float | None, sentence: str, proven: bool) -> Row:
    doubt = "" if proven else " This is not proven: a search was cut short."
    return {"name": name, "value": value, "proven": proven, "sentence": sentence + doubt}


@dataclass(frozen=True)
class FuelPrice(Task):
    """The best design with an array, against the cheapest generator that carries the load alone."""

    def run(self, setup: Setup, case: Case) -> Outcome:
        search, own = _Search(setup, "cost"), case.economics.fuel_price
        if generator_alone(case) is None:
            why = "No generator in the catalogue can carry the load alone, so PV has none to beat."
            return search.row("fuel_price", None, why)
        generators: dict[str, Design] = {}

        def alone(price: float) -> float:
            plain = tweaked(case, "economics", fuel_price=price, subsidy_fraction=0)
            return min(Evaluation(plain, design).flows.lifecycle_cost for design in generators.values())

        def learn(price: float) -> None:
            priced = tweaked(case, "economics", fuel_price=price)
            generators.update({as_text(design): design for design in [generator_alone(priced)] if design})
            if price > 0 or search.best(priced)[0] > alone(price):  # else a known design is proof enough
                _find_array(search, priced, alone(price))

        def costs(price: float) -> tuple[float, float]:
            return search.best(tweaked(case, "economics", fuel_price=price))[0], alone(price)

        learn(own)
        highest = FUEL_REACH * (own or 1)
        found, unit = search.crossing(costs, learn, highest, 0), f"{case.settings.currency} a litre"
        if found is None:
            why = f"No feasible design with PV beats generator-only, even at {number(highest)} {unit}."
            return search.row("fuel_price", None, why)
        when = f"when fuel costs more than {number(found)} {unit}" if found else "even when fuel is free"
        return search.row("fuel_price", found, f"PV beats generator-only {when}.")


def _find_array(search: _Search, case: Case, to_beat: float) -> None:
    """The best design with an array, unless none can beat the cost given."""
    answer = search.solve(case, list(search.designs))
    if answer.design and answer.design.array:
        search.keep(answer.design)
    elif answer.lower_bound < to_beat * (1 - search.setup.gap - 1e-9):
        for mount in Offer(case).mounts:  # a pinned mount demands an array
            search.keep(search.solve(tweaked(case, "pin", mount=mount.name)).design)


@dataclass(frozen=True)
class NoTracker(Task):
    def run(self, setup: Setup, case: Case) -> Outcome:
        if case.settings.pin.mount in [mount.name for mount in trackers(case)]:
            case = tweaked(case, "pin", mount=None)
        settings = case.settings.model_copy(update={"exclude": (*case.settings.exclude, "trackers")})
        answer = _Search(setup, setup.objective).solve(replace(case, settings=settings))
        return {"value": answer.value, "proven": answer.proven}


@dataclass(frozen=True)
class TrackerPrice(Task):
    """The best design on one tracker, against the best on none."""

    tracker: str
    rival: float  # the objective of the best design with no tracker
    rival_proven: bool

    def run(self, setup: Setup, case: Case) -> Outcome:
        search, pinned = (
            _Search(setup, setup.objective, proven=self.rival_proven),
            tweaked(case, "pin", mount=self.tracker),
        )
        own = next(mount.price for mount in case.catalogue.mounts if mount.name == self.tracker)

        def priced(price: float) -> Case:
            change = CatalogueSettings(products={self.tracker: {"price": price}})
            return replace(pinned, catalogue=adjust(case.catalogue, change))

        def learn(price: float) -> None:
            search.keep(search.solve(priced(price), list(search.designs)).design)

        highest = TRACKER_REACH * (own or 1000)
        found = search.crossing(lambda price: (search.best(priced(price))[0], self.rival), learn, 0, highest)
        currency = case.settings.currency
        if found is None:
            verdict = "does not pay even when it is free" if search.designs else "makes no feasible design"
        else:
            verdict = f"pays {'even at' if found == highest else 'at up to'} {money(found)} {currency} a unit"
        sentence = f'"{self.tracker}" {verdict}; it costs {money(own)} {currency}.'
        return search.row("tracker_price", found, sentence, tracker=self.tracker)


@dataclass(frozen=True)
class DiscountRate(Task):
    """The nearest rate, above or below the case's own, at which another kind of system wins."""

    upward: bool

    def run(self, setup: Setup, case: Case) -> Outcome:
        search, side = _Search(setup, setup.objective), "above" if self.upward else "below"
        search.keep(search.solve(case).design)
        own, kind = case.timeline.discount_rate, search.best(case)[1]
        if not kind:
            sentence = f"No discount rate {side} the case's own helps: no feasible design was found."
            return search.row("discount_rate", None, sentence, side=side)
        rate, other = self._flip(search, case, kind)
        if other:
            sentence = f"{side.capitalize()} a discount rate of {percent(rate)}, {other} beats {kind}."
        else:
            sentence = (
                f"The choice stays {kind} at each discount rate tried from {percent(own)} to {percent(rate)}."
            )
        return search.row("discount_rate", rate if other else None, sentence, side=side, kind=other)

    def _flip(self, search: _Search, case: Case, kind: str) -> tuple[float, str | None]:
        """The rate and the kind that takes over there, or else the last rate tried."""

        def best(rate: float, same: bool) -> tuple[float, str]:
            return search.best(_rated(case, rate), lambda design: (design.kind == kind) == same)

        def learn(rate: float) -> None:
            search.keep(search.solve(_rated(case, rate), list(search.designs)).design)

        near = case.timeline.discount_rate
        beyond = [rate for rate in RATES if (rate > near if self.upward else rate < near)]
        for far in beyond if self.upward else beyond[::-1]:
            try:
                found = search.crossing(
                    lambda rate: (best(rate, False)[0], best(rate, True)[0]), learn, far, near
                )
            except InputError:  # a rate so low that salvage outweighs a price
                break
            if found is not None:
                return found, best(found, False)[1]
            near = far
        return near, None


def _rated(case: Case, rate: float) -> Case:
    return tweaked(case, "economics", discount_rate=rate, capm=None)


def trackers(case: Case) -> list[Mount]:
    """Those that the case allows, even where it pins another mount."""
    pinned = [mount for mount in case.catalogue.mounts if mount.name == case.settings.pin.mount]
    allowed = Offer(tweaked(case, "pin", mount=None)).mounts
    return [mount for mount in dict.fromkeys(allowed + pinned) if matches(mount, "trackers")]


def least_budget(currency: str, prices: tuple[float, ...]) -> Job[list[Row]]:
    """With the sweep's own `prices`, this is the very task that its points need, and it runs once."""
    (found,) = yield [LeastOutlay(Variant(), prices)]
    if not found.get("design"):
        sentence = f"No least budget was found. {found.get('error') or found['reason']}"
        return [_row("least_budget", None, sentence, found.get("proven", True)) | _unproven(found)]
    sentence = f"The least budget that buys a feasible design is {math.ceil(found['outlay']):,} {currency}."
    return [_row("least_budget", found["outlay"], sentence, found["proven"])]


def fuel_price() -> Job[list[Row]]:
    return list(_rows("fuel_price", (yield [FuelPrice(Variant())])))


def discount_rates(own: float) -> Job[list[Row]]:
    sides = [upward for upward in (False, True) if (own < RATES[-1] if upward else own > RATES[0])]
    return list(_rows("discount_rate", (yield [DiscountRate(Variant(), upward) for upward in sides])))


def tracker_prices(names: Sequence[str]) -> Job[list[Row]]:
    if not names:
        return [_row("tracker_price", None, "No tracker is on offer.", True)]
    (rival,) = yield [NoTracker(Variant())]
    if "error" in rival:
        return list(_rows("tracker_price", [rival]))
    tasks = [TrackerPrice(Variant(), name, rival["value"], rival["proven"]) for name in names]
    return list(_rows("tracker_price", (yield tasks)))


def _unproven(outcome: Outcome) -> Row:
    return {"proven": False} if "error" in outcome else {}


def _rows(name: str, outcomes: list[Outcome]) -> Iterator[Row]:
    for outcome in outcomes:
        if "error" in outcome:
            sentence = f"No break-even {name.replace('_', ' ')} was found. {outcome['error']}"
            outcome = _row(name, None, sentence, True) | _unproven(outcome)
        yield outcome
