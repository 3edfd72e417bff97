"""Upper bounds on the credit: what surplus sun earns by serving non-essential loads and by export.

The bound is what a plant would earn if its bank took nothing. It is subtracted from a box's equipment cost,
so that the running cost is never negative. The search corrects the credit once it has simulated the box. See
docs/method/glossary.md for box and stage.
"""

from typing import NamedTuple

import numpy as np

from pvopt.models.control import reserves
from pvopt.models.figures import UNLIMITED_KW, Parts
from pvopt.models.operation import dispatch
from pvopt.models.records import HOURS, Floats, Ints
from pvopt.solver.options.pricing import Pricing
from pvopt.solver.relaxation.cuts import Cuts

STEP = 1.01  # sizes are rounded up to a power of this, so that like boxes share one sum over the hours
AT_ONCE = 64


class _Outlet(NamedTuple):
    """Where one stage's surplus can go in each hour, and what a kWh earns there.

    "Fed" is non-essential load.
    """

    stage: int
    load_kw: Floats  # the essential AC load, which comes first
    fed_kw: Floats
    fed_value: Floats
    export_value: Floats


class Credit:
    def __init__(self, pricing: Pricing, cuts: Cuts) -> None:
        case, self.pricing, self._cuts = pricing.case, pricing, cuts
        self.on_grid = bool(reserves(case, case.settings.pin))
        self._export_kw = min(case.grid.max_export_kw, UNLIMITED_KW) if case.grid and self.on_grid else 0
        stages = range(case.demand.costed) if case.uses_surplus and pricing.model == "hourly" else ()
        outlets = map(self._outlet, stages)
        self._outlets = [each for each in outlets if each.fed_value.any() or each.export_value.any()]
        self.most_values = np.zeros(len(pricing.mean))  # the most that a yearly kWh earns, by stage
        for each in self._outlets:
            self.most_values[each.stage] = cuts.years * max(each.fed_value.max(), each.export_value.max())
        self._known: dict[bytes, float] = {}

    def __bool__(self) -> bool:
        return bool(self._outlets)

    def _outlet(self, stage: int) -> _Outlet:
        pricing, demand, grid = self.pricing, self.pricing.case.demand, self.pricing.case.grid
        fed_kw, value = demand.nonessential_kw[stage], np.full(HOURS, pricing.per_unmet_kwh[stage])
        sold = np.zeros(HOURS)
        if grid and self.on_grid:
            fed_kw, value = grid.nonessential_kw[stage], pricing.per_grid_money[stage] * grid.on * grid.price
            sold = pricing.per_money[stage] * grid.on * grid.export_price * bool(self._export_kw)
        hourly = (
            demand.ac.hourly_kw[stage],
            fed_kw,
            value * (fed_kw > 0) / self._cuts.years,
            sold / self._cuts.years,
        )
        return _Outlet(stage, *(np.tile(each, self._cuts.years) for each in hourly))

    def _earned(self, outlet: _Outlet, ac_kw: Floats, rating_kw: Floats, hours: np.ndarray) -> Floats:
        """Return what each plant earns in these hours.

        `ac_kw` has a row of available power for each plant.
        """
        spare_kw = np.maximum(np.minimum(ac_kw, rating_kw[:, None]) - outlet.load_kw[hours], 0)
        fed_kw = np.minimum(spare_kw, outlet.fed_kw[hours])
        sold_kw = np.minimum(spare_kw - fed_kw, self._export_kw)
        return np.asarray(fed_kw @ outlet.fed_value[hours] + sold_kw @ outlet.export_value[hours])

    def most_by_rating(self, rating_kw: float, day_and_night: bool) -> float:
        """Return the most that inverters of this rating can earn, however large the array."""
        sun = self.pricing.case.weather
        light = next(each for each in (sun.ghi_w_m2, sun.poa_w_m2, sun.pv_kw_per_kwp) if each is not None)
        light = light if sun.dni_w_m2 is None or sun.dhi_w_m2 is None else light + sun.dni_w_m2 + sun.dhi_w_m2
        hours, rating = np.flatnonzero((light > 0) | day_and_night), np.array([rating_kw])
        return sum(float(self._earned(each, rating[:, None], rating, hours)[0]) for each in self._outlets)

    def most_per_kw(self, stage: int, profile: Floats) -> float:
        """Return what each kW of a source with this profile would earn if all its yield were surplus."""
        values = (
            np.maximum(each.fed_value, each.export_value) for each in self._outlets if each.stage == stage
        )
        return sum(float(each @ profile) for each in values)

    def most(self, parts: Parts, profile: Ints) -> Floats:
        """Return an upper bound on each box's credit.

        With AC-coupled PV, only the inverters' rating limits it.
        """
        array, inverters = parts.array.high, parts.inverters.high
        at_the_bus = [array.clip_kw, *(array.kw[each.stage] for each in self._outlets)]
        sizes = STEP ** np.ceil(np.log(np.clip(np.array(at_the_bus), 1e-9, UNLIMITED_KW)) / np.log(STEP))
        efficiency = np.ceil(100 * inverters.efficiency) / 100
        rows = np.column_stack(
            [profile, parts.sources.high.profile, inverters.surplus_kw, efficiency, *sizes]
        )
        rows = np.where(inverters.surplus_kw[:, None] > 0, rows, 0.0)
        keys = rows.view(f"V{rows.itemsize * rows.shape[1]}").ravel().tolist()
        new = {key: at for at, key in enumerate(keys) if key not in self._known}
        self._known.update(zip(new, self._worked_out(rows[list(new.values())]), strict=True))
        found, coupled = np.array([self._known[key] for key in keys]), parts.sources.high.ac_kwp > 0
        for rating_kw in np.unique(inverters.surplus_kw[coupled]):
            found[coupled & (inverters.surplus_kw == rating_kw)] = self.most_by_rating(rating_kw, True)
        return found

    def _worked_out(self, rows: Floats) -> Floats:
        found, profiles = np.zeros(len(rows)), self._cuts.profiles
        for pair in np.unique(rows[:, :2], axis=0):
            sun, other_kw = profiles[pair.astype(int)]
            alike = np.flatnonzero((rows[:, :2] == pair).all(axis=1))
            for some in np.array_split(alike, len(alike) // AT_ONCE + 1):
                rating_kw, efficiency, clip_kw, *sizes = rows[some, 2:].T
                for outlet, kw in zip(self._outlets, sizes, strict=True):
                    hours = np.flatnonzero((sun + other_kw) * (outlet.fed_value + outlet.export_value))
                    bus_kw = np.minimum(np.outer(kw, sun[hours]), clip_kw[:, None]) + other_kw[hours]
                    found[some] += self._earned(outlet, bus_kw * efficiency[:, None], rating_kw, hours)
        return found

    def simulated(self, totals: Floats) -> Floats:
        """Return what simulated plants earned. `totals` is indexed by figure, stage and plant."""
        pricing = self.pricing
        if not self.on_grid:
            return np.asarray(pricing.per_unmet_kwh @ totals[dispatch.SUN_FED_KWH])
        spared = pricing.per_grid_money @ totals[dispatch.SUN_FED_MONEY]
        return np.asarray(spared + pricing.per_money @ totals[dispatch.EXPORT_MONEY])
