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
from pvopt.inputs.catalogues.catalogue import adjust
from pvopt.models.case import Case, tweaked, unsubsidised
from pvopt.models.design import Design
from pvopt.models.equipment.products import Mount, matches
from pvopt.models.evaluation import Evaluation
from pvopt.models.reference import generator_alone, plain
from pvopt.models.settings import CatalogueSettings
from pvopt.outputs.document.words import money, number, percent
from pvopt.solver.answer import Answer
from pvopt.solver.effort import Effort
from pvopt.solver.options.offer import Offer
from pvopt.solver.options.pricing import Goal
from pvopt.solver.problem import Problem
from pvopt.studies.keys import FUEL_PRICE
from pvopt.studies.running.engine import Job
from pvopt.studies.running.task import Outcome, Setup, Task
from pvopt.studies.running.variant import Variant
from pvopt.studies.sweep.axes import swept_fuel
from pvopt.studies.sweep.tasks import LeastOutlay, as_text, from_text

MAX_ROUNDS = 15
FUEL_REACH, TRACKER_REACH = 20, 10  # searched up to so many times the case's own price
# Cheap fuel makes a proof dear, and any winning design moves the fuel break-even. So it is sought at these
# gaps first, and each of its solves ends after so many boxes: a count, unlike a time, never varies.
ROUGH_GAPS, FUEL_BOXES = (0.1, 0.02), 300_000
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
    rough_gap: float = 0
    most_boxes: float = math.inf

    @property
    def gap(self) -> float:
        return max(self.setup.gap, self.rough_gap)

    def solve(self, case: Case, known: Sequence[str] = ()) -> Answer:
        starts = [from_text(case, text) for text in known]
        effort = Effort(self.setup.time_limit_s, most_boxes=self.most_boxes)
        answer = Problem(case, self.goal, self.setup.model).optimise(
            self.gap, effort, starts, quick=self.setup.quick
        )
        self.proven &= answer.proven
        return answer

    def keep(self, design: Design | None) -> None:
        if design:
            self.designs[as_text(design)] = design

    def best(self, case: Case, wanted: Callable[[Design], bool] = bool) -> tuple[float, str]:
        """The least objective among the known designs, and that design's kind."""
        pricing = Problem(case, self.goal, self.setup.model).pricing
        chosen = {text: design.kind for text, design in self.designs.items() if wanted(design)}
        priced = ((pricing.judge(from_text(case, text)), kind) for text, kind in chosen.items())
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
            if all(now >= then * (1 - self.gap / 2 - 1e-9) for then, now in pairs):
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
    doubt = "" if proven else " This is not proven, because a search was cut short or ran with --quick."
    return {"name": name, "value": value, "proven": proven, "sentence": sentence + doubt}


def _with_propane_as_its_fuel(case: Case) -> Case:
    """So that the fuel price is that of propane, and the generator alone burns it too."""
    sets = tuple(unit for unit in case.catalogue.generators if unit.fuel == "propane")
    case = replace(case, catalogue=replace(case.catalogue, generators=sets))
    return tweaked(case, "economics", fuel_price=case.economics.propane_price, propane_price=None)


@dataclass(frozen=True)
class FuelPrice(Task):
    """The best design with an array, against the cheapest generator that carries the load alone."""

    def run(self, setup: Setup, case: Case) -> Outcome:
        if on_propane := swept_fuel(case, [FUEL_PRICE]) == "propane_price":
            case = _with_propane_as_its_fuel(case)
        if generator_alone(case) is None:
            why = (
                "No generator in the catalogue can carry the load alone, so there is no break-even fuel "
                "price."
            )
            return _row("fuel_price", None, why, True)
        if subsidised := case.economics.subsidy_fraction or case.timeline.network.grant:
            case = unsubsidised(case)
        fuel = "propane" if on_propane else "fuel"
        race = _FuelRace(_Search(setup, "cost", most_boxes=FUEL_BOXES), case)
        highest = FUEL_REACH * (case.economics.fuel_price or 1)
        found, unit = race.crossing(highest), f"{case.settings.currency} a litre"
        if found is None:
            sentence = (
                f"No feasible design with PV beats a generator alone, even with fuel at {number(highest)} "
                f"{unit}."
            )
        else:
            when = (
                f"when {fuel} costs more than {number(found)} {unit}"
                if found
                else f"even when {fuel} is free"
            )
            sentence = f"PV beats a generator alone {when}."
        sentence += " The subsidy is not counted." * bool(subsidised)
        if case.economics.propane_price is not None:
            sentence += " That is the price of diesel and petrol; the price of propane does not change."
        gap = race.gaps.get(highest if found is None else found) if found != 0 else 0.0
        if gap and not race.search.proven:
            sentence += (
                f" At that price, a design with PV that was not found might cost up to {percent(gap)} less."
            )
        return race.search.row("fuel_price", found, sentence, gap=gap)


@dataclass
class _FuelRace:
    search: _Search
    case: Case
    generators: dict[str, Design] = field(default_factory=dict)
    gaps: dict[float, float] = field(default_factory=dict)  # by price: the most that PV could save there

    def crossing(self, highest: float) -> float | None:
        """Down from the case's own price, and roughly before closely."""
        search, found = self.search, None
        gaps = [gap for gap in ROUGH_GAPS if gap > search.setup.gap] + [search.setup.gap]
        search.rough_gap = gaps[0]
        self._learn(self.case.economics.fuel_price)
        for gap in gaps:
            search.rough_gap, search.proven = gap, True
            found = search.crossing(self._costs, self._learn, highest, 0)
            if found == 0:  # one design that wins there is the whole proof
                search.proven = True
                break
        return found

    def _alone(self, price: float) -> float:
        priced = plain(tweaked(self.case, "economics", fuel_price=price))
        return min(Evaluation(priced, design).flows.lifecycle_cost for design in self.generators.values())

    def _costs(self, price: float) -> tuple[float, float]:
        return self.search.best(tweaked(self.case, "economics", fuel_price=price))[0], self._alone(price)

    def _learn(self, price: float) -> None:
        priced = tweaked(self.case, "economics", fuel_price=price)
        self.generators.update({as_text(design): design for design in [generator_alone(priced)] if design})
        known, alone = self._costs(price)
        if price > 0 or known > alone:  # else a known design is proof enough
            bound = _find_array(self.search, priced, alone)
            self.gaps[price] = min(max(1 - bound / alone, 0), 1) if alone > 0 else 0


def _find_array(search: _Search, case: Case, to_beat: float) -> float:
    """Keep the best design with an array, unless none can beat the cost given. Returns its lower bound."""
    answer = search.solve(case, list(search.designs))
    if answer.design and (answer.design.array or answer.design.is_ac_coupled):
        search.keep(answer.design)
    elif answer.value < to_beat * (1 - 1e-9) and answer.lower_bound < to_beat * (1 - search.gap - 1e-9):
        # A pinned mount demands an array.
        answers = [search.solve(tweaked(case, "pin", mount=mount.name)) for mount in Offer(case).mounts]
        for each in answers:
            search.keep(each.design)
        return min((each.lower_bound for each in answers), default=math.inf)
    return answer.lower_bound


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
        search = _Search(setup, setup.objective, proven=self.rival_proven)
        pinned = tweaked(case, "pin", mount=self.tracker)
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
            verdict = (
                "is not worth using even when it is free" if search.designs else "gives no feasible design"
            )
        else:
            verdict = (
                f"is worth buying {'even at' if found == highest else 'at up to'} {money(found)} {currency} "
                "a unit"
            )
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
                f"The best kind of system stays {kind} at each discount rate tried from {percent(own)} to "
                f"{percent(rate)}."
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
        sentence = f"No minimum budget was found. {found.get('error') or found['reason']}"
        return [_row("least_budget", None, sentence, found.get("proven", True)) | _unproven(found)]
    sentence = (
        f"The smallest budget that buys a feasible design is {math.ceil(found['outlay']):,} {currency}."
    )
    return [_row("least_budget", found["outlay"], sentence, found["proven"])]


def fuel_price() -> Job[list[Row]]:
    return list(_rows("fuel_price", (yield [FuelPrice(Variant())])))


def discount_rates(own: float) -> Job[list[Row]]:
    sides = [upward for upward in (False, True) if (own < RATES[-1] if upward else own > RATES[0])]
    return list(_rows("discount_rate", (yield [DiscountRate(Variant(), upward) for upward in sides])))


def tracker_prices(names: Sequence[str]) -> Job[list[Row]]:
    if not names:
        return [_row("tracker_price", None, "No tracker is among the mounts considered.", True)]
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
