"""What no design in a box can beat: by the cuts, and by simulating the box's strongest corner."""

import numpy as np

from pvopt.models import dispatch
from pvopt.models.checks import ROUNDING
from pvopt.models.generator import fuel_l
from pvopt.models.records import Floats, Ints
from pvopt.options.pricing import Pricing
from pvopt.search.cuts import Cuts
from pvopt.search.space import ARRAY, BANK, GENERATOR, INVERTERS, Space
from pvopt.search.tree import Tree

# A rule-based controller is not strictly monotone: with less sun, a start may happen to fall better. A
# weaker array or cable is assumed to save at most this share of the generator's use.
LUCK = 0.01
EXACT = ("depth", "charge_efficiency", "discharge_efficiency", "charge_kw", "discharge_kw", "setpoint")


class Side:
    """One tree's nodes in a batch of boxes."""

    def __init__(self, tree: Tree, nodes: Ints) -> None:
        self.tree, self.nodes = tree, nodes

    def low(self, name: str) -> Floats:
        return self.tree.low[name][self.nodes]

    def high(self, name: str) -> Floats:
        return self.tree.high[name][self.nodes]

    def spread(self, name: str) -> Floats:
        return self.high(name) - self.low(name)

    @property
    def leaf(self) -> np.ndarray:
        return self.tree.leaf[self.nodes]


class Boxes:
    """A batch of boxes. A bound is in two parts: `fixed`, for the equipment, and the cost of running it."""

    def __init__(self, space: Space, nodes: Ints) -> None:
        self.nodes, self.stages = nodes, space.stages
        self.pricing: Pricing = space.pricing
        self.case = space.pricing.case
        self.sides = [Side(tree, nodes[:, place]) for place, tree in enumerate(space.trees)]
        self.array, self.bank = self.sides[ARRAY], self.sides[BANK]
        self.inverters, self.generator = self.sides[INVERTERS], self.sides[GENERATOR]

    def fixed(self) -> Floats:
        """Infinite where no design in the box has the autonomy, the battery current or the price."""
        bank, inverters, slack = self.bank, self.inverters, 1 + ROUNDING
        fits = slack * bank.high("worn_kwh") >= inverters.low("autonomy_kwh")
        fits &= slack * bank.high("discharge_kw") >= inverters.low("peak_kw")
        if (budget := self.case.requirements.budget) is not None:
            fits &= (
                sum(side.low("outlay") for side in self.sides) + self.case.economics.fixed_cost
                <= slack * budget
            )
        return np.where(fits, sum(side.low("cost") for side in self.sides) + self.pricing.constant, np.inf)

    @property
    def runnable(self) -> np.ndarray:
        """Whether the box's designs differ only in their arrays and cables."""
        return self.bank.leaf & self.generator.leaf & (self.inverters.spread("set") == 0)

    @property
    def single(self) -> np.ndarray:
        return self.array.leaf & self.bank.leaf & self.inverters.leaf & self.generator.leaf

    def sun(self) -> tuple[Ints, list[Floats]]:
        """A profile, and its factor in each stage, that no array in the box exceeds in any hour."""
        array = self.array
        alike = array.spread("profile") == 0
        shared = np.where(
            array.spread("exposure") == 0, array.low("exposure_profile"), array.low("family_profile")
        )
        factors = [
            np.where(alike, array.high(f"kw_{stage}"), array.high(f"kwh_{stage}")) for stage in self.stages
        ]
        return np.where(alike, array.low("profile"), shared).astype(np.int64), factors

    def cut_plants(self) -> tuple[Ints, list[Floats]]:
        """The strongest corner in each stage, as the cuts take it."""
        profile, factors = self.sun()
        demand = [self.inverters.low("bus_factor"), self.inverters.low("idle_kw") + self.array.low("idle_kw")]
        round_trip = self.bank.high("round_trip")
        return profile, [
            np.column_stack([*demand, factors[stage], round_trip, self.bank.high(f"delivered_{stage}")])
            for stage in self.stages
        ]

    def plants(self) -> tuple[Ints, np.ndarray]:
        """The strongest corner in each stage, as the simulator takes it. The boxes must be runnable."""
        profile, factors = self.sun()
        figures = {name: self.bank.low(name) for name in EXACT}
        figures |= {name: self.generator.low(name) for name in ("generator_kw", "min_kw", "charging_kw")}
        figures |= {name: self.inverters.high(name) for name in ("efficiency", "inverter_kw", "charger_kw")}
        figures["load_factor"], figures["clip_kw"] = (
            self.inverters.low("load_factor"),
            self.array.high("clip_kw"),
        )
        figures["idle_kw"] = self.inverters.low("idle_kw") + self.array.low("idle_kw")
        plants = np.zeros((len(profile), len(self.stages)), dispatch.PLANT)
        for name, values in figures.items():
            plants[name] = values[:, None]
        for stage in self.stages:
            plants["pv_kw"][:, stage] = factors[stage]
            plants["capacity_kwh"][:, stage] = self.bank.low(f"capacity_{stage}")
        return profile, plants

    def running_by_cuts(self, cuts: Cuts) -> Floats:
        """A floor that holds for any controller: the deficit, at the least that the generator asks for it."""
        profile, plants = self.cut_plants()
        deficit, dark = np.stack(
            [cuts.deficits(stage, profile, plants[stage]) for stage in self.stages], axis=2
        )
        generator, efficiency = self.generator, self.inverters.low("efficiency")[:, None]
        has_generator = (generator.low("generator_kw") > 0)[:, None]
        idle_kw = self.inverters.high("idle_kw") + self.array.high("idle_kw")
        peak_kw = self.case.demand.hourly_kw.max() * self.inverters.high("load_factor")
        may_fail = generator.low("generator_kw") < peak_kw + idle_kw / efficiency[:, 0]
        shed_kwh = idle_kw[:, None] * self.case.demand.most_dark_hours(
            self.case.requirements.max_unmet_fraction
        )
        bus_factor = self.inverters.high("bus_factor")[:, None]
        excused = may_fail[:, None] * (bus_factor * self._allowed_unmet_kwh + shed_kwh)
        short = np.maximum(deficit - excused, 0)
        kwh = short * efficiency * has_generator
        hours = kwh / np.maximum(self._most_useful_kw(peak_kw, idle_kw, may_fail), dispatch.TINY)[:, None]
        unmet_kwh = np.maximum(deficit - shed_kwh, 0) / bus_factor * ~has_generator
        drawn_kwh = (
            np.maximum(dark - np.maximum(deficit, excused), 0)
            @ self.pricing.mean
            / self.bank.high("discharge_efficiency")
        )
        cost = self._generator_cost(hours, kwh) + unmet_kwh @ self.pricing.per_unmet_kwh
        cost += self._least_battery_wear(drawn_kwh, drawn_kwh * has_generator[:, 0])
        fails = (~has_generator & (short > 1e-6)) | (
            hours > generator.high("max_hours")[:, None] * (1 + ROUNDING)
        )
        if renewable := self.case.requirements.min_renewable_fraction:
            fails |= kwh > (1 - renewable + ROUNDING) * self.case.demand.kwh
        return np.where(fails.any(axis=1), np.inf, cost)

    @property
    def _allowed_unmet_kwh(self) -> Floats:
        return (self.case.requirements.max_unmet_fraction + ROUNDING) * self.case.demand.kwh

    def _most_useful_kw(self, peak_kw: Floats, idle_kw: Floats, undersized: np.ndarray) -> Floats:
        """The most of the deficit that one run-hour makes good. What is charged passes the inverter twice."""
        generator, efficiency = self.generator, self.inverters.high("efficiency")
        charges = (self.bank.high("setpoint") > 0) | undersized
        asked_kw = np.where(charges, generator.high("charging_kw"), generator.high("min_kw"))
        output_kw = np.minimum(
            np.maximum(asked_kw, peak_kw + idle_kw / self.inverters.low("efficiency")),
            generator.high("generator_kw"),
        )
        charged_kw = np.minimum(
            np.maximum(output_kw - peak_kw, 0) * efficiency, self.inverters.high("charger_kw")
        )
        return np.minimum(output_kw, peak_kw) + charged_kw * efficiency

    def running_by_simulation(self, totals: Floats) -> Floats:
        """Exact for a single design. For a box it rests on the assumption stated at LUCK."""
        pricing, wanted, generator = self.pricing, self.case.requirements, self.generator
        single = self.single & (self.array.low("tier_kw") == 0)
        has_generator = generator.low("generator_kw") > 0
        kept = np.where(single | ~has_generator, 1, 1 - LUCK)
        use = totals * kept[:, None, None]
        cost = self._generator_cost(use[..., dispatch.RUN_HOURS], use[..., dispatch.GENERATOR_KWH], single)
        cost += use[..., dispatch.UNMET_KWH] @ pricing.per_unmet_kwh
        drawn_kwh = totals[..., dispatch.DRAWN_KWH] @ pricing.mean
        lives = np.maximum(drawn_kwh / self.bank.low("endurance"), self.bank.low("least_lives"))
        exact = self.bank.low("worth") * (pricing.renewals(lives) - self.bank.low("renewals"))
        cost += np.where(single, exact, self._least_wear_of_weaker(totals, kept, has_generator))
        slack = 1 + ROUNDING
        fails = use[..., dispatch.WORST_UNMET_KWH] > self._allowed_unmet_kwh
        fails |= use[..., dispatch.WORST_HOURS] > slack * generator.low("max_hours")[:, None]
        fails |= use[..., dispatch.WORST_DAY_KWH] > slack * 24 * generator.low("charging_kw")[:, None]
        fails |= use[..., dispatch.WORST_FOSSIL_SHARE] > 1 - wanted.min_renewable_fraction + ROUNDING
        return np.where(fails.any(axis=1), np.inf, cost)

    def _least_wear_of_weaker(self, totals: Floats, kept: Floats, has_generator: np.ndarray) -> Floats:
        """A weaker array may spare the bank, by as much as it leaves to the generator or unserved."""
        mean, array = self.pricing.mean, self.array
        short_kwh = self._allowed_unmet_kwh @ mean * self.inverters.high("bus_factor")
        short_kwh += (
            8760
            * (self.inverters.high("idle_kw") + array.high("idle_kw"))
            * (self.case.demand.hourly_kw == 0).mean()
            * ~has_generator
        )
        lucky_kwh = (1 - kept) * (totals[..., dispatch.GENERATOR_KWH] @ mean)
        drawn_kwh = (
            totals[..., dispatch.DRAWN_KWH] @ mean
            - lucky_kwh
            - short_kwh / self.bank.low("discharge_efficiency")
        )
        less_sun_kwh = array.spread("kwh_0") + array.high("kwh_0") * (
            0.1 * ~array.leaf + (array.high("tier_kw") > 0)
        )
        more_loss_kwh = self.inverters.spread("bus_factor") * self.case.demand.kwh.max()
        return self._least_battery_wear(drawn_kwh, (less_sun_kwh + more_loss_kwh) * has_generator)

    def _generator_cost(self, hours: Floats, kwh: Floats, exact: np.ndarray | bool = False) -> Floats:
        generator, pricing = self.generator, self.pricing
        litres = fuel_l(generator.low("no_load_l")[:, None], generator.low("slope_l")[:, None], hours, kwh)
        cost = litres @ pricing.per_litre + generator.low("service") * (hours @ pricing.per_money)
        lives = np.maximum(hours @ pricing.mean / generator.high("endurance"), generator.low("least_lives"))
        renewals = np.where(exact, pricing.renewals(lives), pricing.least_renewals(lives))
        return cost + generator.low("worth") * np.maximum(renewals - generator.high("renewals"), 0)

    def _least_battery_wear(self, drawn_kwh: Floats, avoidable_kwh: Floats) -> Floats:
        """Beyond the calendar life. Up to `avoidable_kwh` of the draw can go to the generator, for its fuel."""
        bank, pricing = self.bank, self.pricing
        worth, endurance, least_lives = bank.low("worth"), bank.high("endurance"), bank.low("least_lives")
        avoidable_kwh = np.minimum(avoidable_kwh, np.maximum(drawn_kwh, 0))
        for_nothing = pricing.least_renewals(np.maximum((drawn_kwh - avoidable_kwh) / endurance, least_lives))
        fuel_per_kwh = (pricing.per_litre / pricing.mean).min() * self.generator.low("slope_l")
        fuel_per_kwh *= self.inverters.low("efficiency") * bank.low("discharge_efficiency")
        gain = np.maximum(worth * pricing.capital_annuity / endurance - fuel_per_kwh, 0) * avoidable_kwh
        for_fuel = worth * pricing.renewals_line(drawn_kwh / endurance, least_lives) - gain
        return np.maximum(np.maximum(worth * for_nothing, for_fuel) - worth * bank.high("renewals"), 0)
