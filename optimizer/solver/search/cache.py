"""Caches simulated years, since many boxes have the same strongest corner.

See docs/method/glossary.md for box, corner and stage.
"""

import numpy as np

from pvopt.models.operation import dispatch
from pvopt.models.records import Floats, Ints
from pvopt.solver.effort import Effort
from pvopt.solver.relaxation.cuts import Cuts

MAX_REMEMBERED = 150_000  # simulated stages; about 60 MB


class Simulations:
    def __init__(self, cuts: Cuts) -> None:
        self.cuts, self._rows = cuts, dict[bytes, int]()
        self._totals = np.empty((MAX_REMEMBERED, dispatch.TOTALS))

    def simulate(self, profile: Ints, plants: np.ndarray, stage: int, effort: Effort) -> Floats:
        """Return the simulator's totals for each PLANT record, simulating only those not in the cache."""
        if not len(plants):
            return self._totals[:0]
        if len(self._rows) + len(plants) > MAX_REMEMBERED:
            self._rows.clear()
        figures = np.column_stack([np.full(len(plants), stage), profile, plants[:, None].view(np.float64)])
        keys = figures.view(f"V{figures.itemsize * figures.shape[1]}").ravel().tolist()
        known, remembered = len(self._rows), self._rows
        rows = np.array([remembered.setdefault(key, len(remembered)) for key in keys])
        new_rows, new = np.unique(rows, return_index=True)
        new = new[new_rows >= known]
        # The simulator runs plants in blocks. Similar plants need their generators in the same hours, so
        # sorting them leaves a block more hours in which no generator runs.
        order = np.lexsort([plants[name][new] for name in ("pv_kw", "capacity_kwh", "start_soc", "setpoint")])
        try:
            cuts, rows_to_run = self.cuts, new[order]
            shared = cuts.profiles, cuts.conditions, stage
            found = dispatch.simulate_stage(plants[rows_to_run], profile[rows_to_run], *shared)
            self._totals[known + order] = found
        except BaseException:
            remembered.clear()  # or keys would point at rows that were never filled
            raise
        effort.simulated += len(new)
        return self._totals[rows]
