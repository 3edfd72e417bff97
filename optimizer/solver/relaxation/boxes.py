"""A batch of boxes: what their equipment costs at least, and their strongest corners.

A box is a node of the branch and bound. Its strongest corner is an imagined plant with the most sun in each
hour, and the least loss, of any design in it.
"""

from functools import cached_property

import numpy as np

from pvopt.models.checks import ROUNDING
from pvopt.models.operation import dispatch
from pvopt.models.operation.plant import most_charge_kw
from pvopt.models.records import Floats, Ints
from pvopt.solver.options.parts import UNLIMITED_KW, carries, may_pair
from pvopt.solver.relaxation.cuts import CutPlant
from pvopt.solver.relaxation.space import ARRAY, BANK, GENERATOR, INVERTERS, SOURCES, Space
from pvopt.solver.relaxation.tree import Nodes


class Boxes:
    def __init__(self, space: Space, nodes: Ints) -> None:
        self.space, self.case, self.stages = space, space.pricing.case, space.stages
        self.array = Nodes(space.trees.array, nodes[ARRAY])
        self.bank = Nodes(space.trees.bank, nodes[BANK])
        self.inverters = Nodes(space.trees.inverters, nodes[INVERTERS])
        self.generator = Nodes(space.trees.generator, nodes[GENERATOR])
        self.sources = Nodes(space.trees.sources, nodes[SOURCES])
        self.parts = (self.array, self.bank, self.inverters, self.generator, self.sources)

    def equipment_cost(self) -> Floats:
        """The cost before any use; infinite where a limit that needs no simulation rules all out."""
        bank, inverters, slack = self.bank.high, self.inverters.low, 1 + ROUNDING
        fits = carries(bank, inverters) & (self.sources.low.least_bus_v <= self.space.bus.voltage_v)
        if self.space.bus.hub:
            fits &= (self.array.low.least_units <= self.inverters.high.count) & (
                inverters.count <= self.array.high.most_units
            )
        ranges = (self.generator.low, self.generator.high), (inverters, self.inverters.high)
        fits &= ~self.has_generator | may_pair(self.case, *ranges)
        series = self.bank.low.series.astype(int)
        fits &= (series != bank.series) | self.space.control_offered[
            self.space.floor_of[series], self.generator.nodes
        ]
        if (budget := self.case.requirements.budget) is not None:
            outlay = sum(part.low.price.outlay for part in self.parts) + self.case.economics.fixed_cost
            fits &= outlay <= slack * budget
        cost = sum(part.low.price.cost for part in self.parts) + self.space.constant
        return np.where(fits, cost, np.inf)

    @cached_property
    def one_inverter_set(self) -> np.ndarray:
        return self.inverters.low.set == self.inverters.high.set

    @cached_property
    def charges_alike(self) -> np.ndarray:
        """Whether the inverters differ only in their losses: one set, or none limits the generator."""
        least, most = self.inverters.low, self.inverters.high
        ample = np.minimum(least.charger_kw, least.input_kw) >= self.generator.high.charging_kw
        ample &= ~self.has_grid  # which fills the bank at the charger's pace
        return (ample & ((least.transfers == most.transfers) | ~self.has_generator)) | self.one_inverter_set

    @cached_property
    def one_generator(self) -> np.ndarray:
        return self.generator.low.genset == self.generator.high.genset

    @cached_property
    def generator_kw(self) -> Floats:
        """The most that any of the inverters take from any of the generators."""
        return np.minimum(self.generator.high.charging_kw, self.inverters.high.input_kw)

    @cached_property
    def charge_kw(self) -> Floats:
        """The most that any of the banks is given."""
        array, inverters, bank_kw = self.array.high, self.inverters, self.bank.high.charge_kw
        if not self.space.bus.hub:
            return bank_kw
        own = inverters.high.own_charge_kw, inverters.low.own_pv_kw
        return np.minimum(
            bank_kw, most_charge_kw(*own, array.rated_kw, array.clip_kw) + self.sources.high.peak_kw
        )

    @cached_property
    def runnable(self) -> np.ndarray:
        """Whether the box's designs differ only in how much sun they get and how much of it they lose."""
        return self.bank.leaf & self.generator.leaf & self.sources.leaf & self.charges_alike

    @cached_property
    def single(self) -> np.ndarray:
        """Whether there is nothing left to split: the box is a design, or has a tier for its array."""
        return self.array.leaf & self.inverters.leaf & self.runnable

    @cached_property
    def exact(self) -> np.ndarray:
        return self.single & (self.array.low.tier_kw == 0)

    @cached_property
    def has_generator(self) -> np.ndarray:
        return self.generator.low.genset > 0

    @cached_property
    def has_grid(self) -> np.ndarray:
        return self.inverters.low.grid_kw > 0

    @cached_property
    def timed(self) -> np.ndarray:
        """Whether charges come in cycles: a generator's, or the grid's full ones for lead-acid."""
        return self.has_generator | (self.has_grid & (self.bank.high.full_charge_days > 0))

    @cached_property
    def one_source(self) -> np.ndarray:
        return self.sources.low.option == self.sources.high.option

    @cached_property
    def array_slack(self) -> Floats:
        """Roughly what is given away in pricing a box's cheapest array and simulating its strongest."""
        return self.array.high.slack * ~self.array.leaf

    @cached_property
    def least_idle_kw(self) -> Floats:
        return self.inverters.low.idle_kw + self.array.low.idle_kw + self.bank.low.idle_kw

    @cached_property
    def most_idle_kw(self) -> Floats:
        return self.inverters.high.idle_kw + self.array.high.idle_kw + self.bank.high.idle_kw

    def looseness(self) -> Floats:
        """By tree and box: roughly what the bound gives away by not splitting there; -1 at a leaf."""
        spreads = [self.array_slack, *(part.tree.cost_range[part.nodes] for part in self.parts[1:])]
        spreads[INVERTERS] *= np.where(self.one_inverter_set, 3, 1)  # few cables to try
        return np.where([part.leaf for part in self.parts], -1, spreads)

    def cut_plants(self, stage: int, with_grid: bool = False) -> CutPlant:
        """The strongest corners, as the cuts take them. With the grid, the deficit is that of its outages."""
        return CutPlant(
            bus_factor=self.inverters.low.bus_factor,
            dc_factor=self.inverters.low.dc_factor,
            idle_kw=self.least_idle_kw,
            pv_kw=self.array.high.kw[stage],
            round_trip=self.bank.high.round_trip,
            delivered_kwh=self.bank.high.delivered_kwh[stage],
            climate=self.bank.high.climate,
            other_profile=self.sources.high.profile,
            grid_kw=with_grid * self.inverters.high.grid_kw / self.inverters.low.efficiency,
            heater_kw=self.bank.low.heater_kw,
            clip_kw=np.minimum(self.array.high.clip_kw, UNLIMITED_KW),
            charge_kw=self.charge_kw,
        )

    def plants(self) -> np.ndarray:
        """The strongest corners by box and stage, as the simulator takes them.

        Where a box is not runnable, only the worst-timed run of its corner means anything.
        """
        array, bank, inverters, generator = self.array, self.bank.high, self.inverters, self.generator.high
        figures = {
            "pv_kw": array.high.kw,
            "clip_kw": array.high.clip_kw,
            "idle_kw": self.least_idle_kw,
            "heater_kw": self.bank.low.heater_kw,
            "charge_kw": self.charge_kw,
            "charges_when_due": (self.has_generator | self.has_grid) * (bank.full_charge_days > 0),
            "load_factor": inverters.low.load_factor,
            "dc_factor": inverters.low.dc_factor,
            "other_profile": self.sources.high.profile,
            "grid_kw": inverters.high.grid_kw,
            "reserve_soc": np.maximum(self.sources.high.reserve_soc, 0),
            "efficiency": inverters.high.efficiency,
            "inverter_kw": inverters.high.inverter_kw,
            "charger_kw": inverters.high.charger_kw,
            "generator_kw": self.generator_kw,
            "transfers": inverters.low.transfers * self.has_generator,
            "barred_hours": self.generator.low.barred_hours,  # one set's are among the next one's
            "min_run_hours": self.case.system.min_run_hours,
        }
        plants = np.zeros((len(array.nodes), len(self.stages)), dispatch.PLANT)
        for name in dispatch.PLANT.names or ():
            # The simulator's other figures go by the same names in the tables.
            source = generator if hasattr(self.space.trees.generator.low, name) else bank
            plants[name].T[:] = figures[name] if name in figures else getattr(source, name)
        return plants
