"""The hourly yields of the modules on offer, for each way of facing the sun.

See docs/method/glossary.md for offer.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from pvopt.models import array_output
from pvopt.models.equipment.products import Mount
from pvopt.models.records import HOURS, Floats, Ints, monthly_sums
from pvopt.models.sun.site import Orientation
from pvopt.solver.options.offer import Offer


@dataclass(frozen=True, eq=False)
class Exposure:
    """One kind of mount behind one kind of controller, at every tilt on offer.

    All its tilts share one list of arrays. Modules that respond alike to heat share an hourly profile, called
    their shape. Figures such as `peaks` have an entry for each module on offer, and are computed on first
    use.
    """

    offer: Offer
    kind: str  # of controller
    orientations: Sequence[Orientation]
    _envelopes: dict[int, Floats] = field(default_factory=dict)

    @property
    def tracked(self) -> bool:
        return self.orientations[0].tracked

    @cached_property
    def mounts(self) -> list[Mount]:
        return self.offer.facings[replace(self.orientations[0], ground_cover=0)]

    @cached_property
    def in_rows(self) -> dict[str, "Exposure"]:
        """This exposure with shading between rows, by the name of each such mount, least shaded first."""
        shading = (each for each in self.mounts if array_output.shades_itself(self.offer.case, each))
        by_spacing: dict[float, Exposure] = {}
        found = {}
        for mount in sorted(shading, key=lambda each: -each.spacing):
            shaded = [array_output.row_shaded(mount, each) for each in self.orientations]
            found[mount.name] = by_spacing.setdefault(mount.spacing, Exposure(self.offer, self.kind, shaded))
        return found

    @cached_property
    def shades(self) -> list["Exposure"]:
        """This exposure without shade, and then its shaded versions from the least shade to the most."""
        return [self, *dict.fromkeys(self.in_rows.values())]

    def profile(self, tilt: int, module: int) -> Floats:
        offer = self.offer
        return array_output.profile(offer.case, self.orientations[tilt], offer.modules[module], self.kind)

    @cached_property
    def shapes(self) -> Ints:
        """Each module's shape: the index of the first module that has the same profiles."""
        first: dict[object, int] = {}
        keys = (array_output.profile_key(self.offer.case, each, self.kind) for each in self.offer.modules)
        return np.array([first.setdefault(key, place) for place, key in enumerate(keys)])

    def _by_tilt_and_module(self, figure: Callable[[int, Floats], Any]) -> Floats:
        """Tabulate `figure(tilt index, profile)` by tilt and module, computing it once for each shape."""
        distinct, of_module = np.unique(self.shapes, return_inverse=True)
        tilts = range(len(self.orientations))
        by_shape = np.array([[figure(tilt, self.profile(tilt, m)) for m in distinct] for tilt in tilts])
        return by_shape[:, of_module]

    @cached_property
    def _peaks_and_sums(self) -> Floats:
        return self._by_tilt_and_module(lambda _, each: (each.max(), each.sum() * HOURS / len(each)))

    @cached_property
    def peaks(self) -> Floats:
        return self._peaks_and_sums[..., 0].max(axis=0)

    @cached_property
    def yearly_by_tilt(self) -> Floats:
        return self._peaks_and_sums[..., 1]

    @cached_property
    def yearly(self) -> Floats:
        """Each module's yearly kWh per kW at its best tilt. The trees size an array as its kW times this."""
        return self.yearly_by_tilt.max(axis=0).clip(min=1e-12)

    @cached_property
    def hourly_ratios(self) -> tuple[Floats, Floats]:
        """Each module's least and greatest yield per kW relative to the module that is cheapest per watt.

        The range is taken over all hours and tilts.
        """
        return self._ratios(lambda profile: profile)

    @cached_property
    def monthly_ratios(self) -> tuple[Floats, Floats]:
        return self._ratios(monthly_sums)

    def _ratios(self, summed: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        cheapest = int(np.argmin([module.price / module.power_w for module in self.offer.modules]))

        def span(tilt: int, profile: Floats) -> tuple[float, float]:
            ratio = summed(profile) / summed(self.profile(tilt, cheapest))
            # fmin and fmax skip the dark hours' NaN
            least, most = np.fmin.reduce(ratio), np.fmax.reduce(ratio)
            return (1.0, 1.0) if np.isnan(least) else (least, most)

        with np.errstate(divide="ignore", invalid="ignore"):
            spans = self._by_tilt_and_module(span)
        return spans[..., 0].min(axis=0), spans[..., 1].max(axis=0)

    def per_size(self, tilt: int, shape: int | None) -> Floats:
        """Return the hourly yield of an array whose size is 1 kWh a year at its best tilt.

        With no `shape`, return the most that any module gives in each hour.
        """
        if shape is not None:
            return self.profile(tilt, shape) * (1 / self.yearly[shape])
        if tilt not in self._envelopes:
            by_shape = (self.per_size(tilt, each) for each in np.unique(self.shapes))
            self._envelopes[tilt] = reduce(np.maximum, by_shape)
        return self._envelopes[tilt]


def exposures(offer: Offer) -> Iterator[Exposure]:
    """Yield the unshaded exposure for each kind of controller and each kind of mount on offer."""
    for kind in ("mppt", "pwm") if offer.modules else ():
        for _, alike in itertools.groupby(offer.facings, lambda each: each.kind):
            yield Exposure(offer, kind, list(alike))
