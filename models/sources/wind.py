"""Wind turbines: the wind at the hub, what a turbine makes of it, and what it needs of the system."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

import numpy as np

from pvopt.models.case import Case, SourceFiles, per_case, tweaked
from pvopt.models.check import Check
from pvopt.models.equipment.fittings import Piece
from pvopt.models.equipment.products import Turbine
from pvopt.models.records import HOURS, MONTH_OF_HOUR, Floats, monthly_means
from pvopt.models.source_settings import WindSettings
from pvopt.models.sources.units import Units
from pvopt.models.sun.site import Weather
from pvopt.models.wiring import at_bus

PERSISTENCE = 0.93  # from hour to hour. Assumed: toward the top of HOMER's 0.80 to 0.95, for long calms.
KELVIN = 273.15
LESS_WIND = 0.3  # of the energy, in a stress test: about a seventh less speed
_known_kw: WeakKeyDictionary[Weather, dict[object, Floats]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Wind(Units[Turbine]):
    flow, key, table, noun = "wind", "turbine", "turbines", "turbine"
    settings_type = WindSettings
    stand_in: ClassVar = {"mean_speed_m_s": 1}
    siting = "at {hub_height_m}, where the wind averages {hub_wind_m_s} m/s"
    supplied = "with controller and dump load"
    symbol = "M0-3V-20M0-3 15 6M0-3-15 6M0-3V24"

    @classmethod
    def has_resource(cls, case: Case) -> bool:
        return speeds_m_s(case) is not None

    @classmethod
    def warnings(cls, case: Case) -> Iterator[str]:
        if (settings := case.settings.wind) is None:
            return
        stated_m = stated_height_m(settings, case.weather, case.files)
        if stated_m and abs(stated_m - settings.height_m) > 0.5:
            yield (
                f"The file gives the wind at {stated_m:g} m, but wind.height_m = {settings.height_m:g} "
                "is used. Remove that key to follow the file."
            )
        if not cls.has_resource(case):
            yield "The wind is zero or missing in every hour, so no turbine is considered."
        elif settings.mean_speed_m_s is not None:
            yield "The hourly wind is synthetic, made from mean speeds. Real calms may be longer."
        elif not settings.file:
            yield (
                f"The wind is the weather file's, taken as that at {settings.height_m:g} m. That is a poor "
                "guide to a particular site: a tree can cost a third of the yield. Measure before you buy."
            )

    def unit_kw(self, case: Case) -> Floats:
        """Remembered by the weather, which a sweep's many cases share."""
        settings, unit, known = self.settings(case), self.product, _known_kw.setdefault(case.weather, {})
        if (speeds := speeds_m_s(case)) is None:
            return np.zeros(len(case.weather.air_c))
        key = settings, case.files, unit.hub_height_m, unit.power_curve, unit.cut_out_m_s
        if key not in known:
            known[key] = turbine_kw(speeds, settings, unit, case.weather)
        return known[key]

    def details(self, case: Case) -> dict[str, Any]:
        speeds = speeds_m_s(case)
        mean_m_s = 0.0 if speeds is None else float(hub_m_s(speeds, self.settings(case), self.product).mean())
        return super().details(case) | {"hub_height_m": self.product.hub_height_m, "hub_wind_m_s": mean_m_s}

    def checks(self, bus_v: float) -> Iterator[Check]:
        if self.product.grid_tie_only:
            yield Check("turbine_charges_a_battery", 0, ">=", 1, "")
        if self.product.min_bus_v:
            yield Check("turbine_bus_voltage", bus_v, ">=", self.product.min_bus_v, "V")

    def devices(self, case: Case, bus_v: float) -> Iterator[Piece]:
        fuse_a = case.code.fuse_for(1000 * max(kw for kw, _ in self.product.power_curve) / bus_v)
        fuse = at_bus("dc_fuse", "Each turbine's controller, at the bus", self.number, fuse_a, bus_v)
        yield fuse._replace(included_in=self.product.name)

    def not_designed(self) -> Iterator[tuple[str, str]]:
        yield (
            "Turbine",
            "Its cable down the tower, its brake switch, and the tower's earthing, as its maker specifies "
            "(NEC 694, IEC 61400-2).",
        )

    def cautions(self, bus_v: float) -> Iterator[str]:
        yield (
            f"Order the {self.product.name} with a controller and dump load for a bank of "
            f"{bus_v:g} V, and keep its rotor 9 m above everything within 90 m."
        )

    def stress_tests(self, case: Case) -> Iterator[tuple[str, Case]]:
        losses = 1 - (1 - self.settings(case).losses) * (1 - LESS_WIND)
        yield f"{100 * LESS_WIND:g} % less wind energy", tweaked(case, "wind", losses=losses)


@per_case
def speeds_m_s(case: Case) -> Floats | None:
    """For every weather year, at the height that [wind] gives. None where the case has no wind."""
    if (settings := case.settings.wind) is None:
        return None
    found = case.files.wind_m_s if settings.file else case.weather.wind_m_s
    if settings.mean_speed_m_s is not None:
        found = synthetic_m_s(settings, case.settings.site.seed)
    elif found is not None and case.files.wind_in_means:
        steps = np.cumsum(np.diff(found, prepend=found[0]) != 0)
        speeds = _weibull_speeds(settings, case.settings.site.seed)
        found = found * speeds / (np.bincount(steps, speeds) / np.bincount(steps))[steps]
    return None if found is None or not found.any() else np.resize(found, len(case.weather.air_c))


def synthetic_m_s(settings: WindSettings, seed: int) -> Floats:
    """A seeded year of Weibull speeds that keeps each month's mean. It knows nothing of the sun."""
    speeds, means = _weibull_speeds(settings, seed), np.broadcast_to(settings.mean_speed_m_s or 0, 12)
    return np.asarray(speeds * (means / monthly_means(speeds))[MONTH_OF_HOUR])


def _weibull_speeds(settings: WindSettings, seed: int) -> Floats:
    from scipy import signal, special

    noise = np.random.default_rng([seed, 16]).standard_normal(HOURS)
    normal = signal.lfilter([np.sqrt(1 - PERSISTENCE**2)], [1, -PERSISTENCE], noise)
    return np.asarray((-special.log_ndtr(normal)) ** (1 / settings.weibull_k))


def stated_height_m(settings: WindSettings, weather: Weather, files: SourceFiles) -> float | None:
    """As the file that gives the wind states it."""
    if settings.mean_speed_m_s is not None:
        return None
    return files.wind_height_m if settings.file else weather.wind_height_m


def hub_m_s(speed_m_s: Floats, settings: WindSettings, turbine: Turbine) -> Floats:
    from windpowerlib import wind_speed

    return np.asarray(
        wind_speed.hellman(speed_m_s, settings.height_m, turbine.hub_height_m, None, settings.shear)
    )


def turbine_kw(speed_m_s: Floats, settings: WindSettings, turbine: Turbine, weather: Weather) -> Floats:
    """At the bus. A tested curve ends where the test's wind did, so its last power holds to the cut-out."""
    from pvlib.atmosphere import alt2pres
    from windpowerlib import density, power_output

    at_hub = hub_m_s(speed_m_s, settings, turbine)
    powers_kw, speeds = np.array([*turbine.power_curve, (turbine.power_curve[-1][0], 1000)]).T
    air = density.ideal_gas(alt2pres(weather.altitude_m), 0, turbine.hub_height_m, weather.air_c + KELVIN)
    found = power_output.power_curve(at_hub, speeds, powers_kw, air, settings.density_correction)
    return np.asarray((1 - settings.losses) * found * (at_hub <= turbine.cut_out_m_s))
