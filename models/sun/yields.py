"""A site's weather turned into the yield of a module on a mount."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from pvlib import pvsystem, temperature

from pvopt.models.equipment.products import Module, MountKind
from pvopt.models.equipment.strings import ROOF_NOCT_K
from pvopt.models.records import HOURS, MONTH_OF_HOUR, DesignError, Floats, monthly_means
from pvopt.models.sun import tilts
from pvopt.models.sun.shade import clear_of_snow
from pvopt.models.sun.site import STANDARD_WIND_M, Orientation, Site, Weather
from pvopt.models.sun.sky import Light, Sky, perez_sky, transmitted_share
from pvopt.models.sun.sunpath import SunPath, equator_azimuth_deg, kwh_m2_day, sun_path
from pvopt.models.sun.tracking import pose

RATED_W_M2 = 1000.0
RECORD_COLD_K = 10.0  # assumed: how far a site's record cold lies under the coldest hour of its weather
MOST_YIELD_BYTES = 64e6  # that are remembered: each mount, tilt and kind of module has its own series
RETILT_PERIODS = {"seasonal": tilts.SEASONS, "monthly": tilts.MONTHS}
TYPICAL_EFFICIENCY = 0.2  # the light that leaves as power does not warm the cells
WITHOUT_TILT = ("horizontal_axis", "dual_axis")
# The module taken to stand behind a file of PV output.
TYPICAL_NOCT_C: float = Module.model_fields["noct_c"].default
TYPICAL_POWER_COEFF_PER_K: float = Module.model_fields["power_coeff_per_k"].default


def retilts_per_year(orientation: Orientation) -> int:
    """How often someone must go and change the tilt: up to 4 by season, up to 12 by month."""
    tilts_deg = orientation.tilts_deg
    return sum(tilt != tilts_deg[month - 1] for month, tilt in enumerate(tilts_deg))


class Sun:
    """Hourly series cover all the weather's years. They are cached and shared: do not write into them."""

    def __init__(self, weather: Weather, site: Site) -> None:
        self.weather = weather
        self.site = site
        self._lights: dict[Orientation, Light] = {}
        self._yields: dict[tuple[Orientation, float, float], Floats] = {}
        self._best: dict[MountKind, Orientation] = {}

    def __reduce__(self) -> tuple[type["Sun"], tuple[Weather, Site]]:
        """Leave the caches behind: they are far larger than the weather, and quick to refill."""
        return Sun, (self.weather, self.site)

    def orientations(self, kind: MountKind, load_kwh_by_month: Floats) -> list[Orientation]:
        """The ways worth offering to hold modules on this kind of mount."""
        if plane := self.weather.plane:
            return [replace(plane, kind=kind)] if self.suits(kind) else []
        if kind == "roof":
            if self.site.tilt_deg is None:
                raise DesignError("A roof mount lies at the roof's own tilt. Give site.tilt_deg.")
            return [self.orientation(kind, self.site.tilt_deg)]
        if kind != "fixed":
            if kind not in self._best:
                self._best[kind] = self.orientation(kind, self._best_tilts_deg(kind))
            return [self._best[kind]]
        if self.site.tilt_deg is not None:
            return [self.orientation(kind, self.site.tilt_deg)]
        coldest_month_c = monthly_means(self.weather.air_c).min()
        found = tilts.fixed_tilts_deg(self._light_by_tilt, np.asarray(load_kwh_by_month), coldest_month_c)
        found = list(tilts.TILTS_DEG) if self.counts_snow else found  # which slides off a steep one
        return [self.orientation(kind, tilt_deg) for tilt_deg in found]

    def suits(self, kind: MountKind) -> bool:
        """Sun that is given for one plane holds for no other kind of mount."""
        plane = self.weather.plane
        return plane is None or plane.kind in (kind, _lit_as(kind))

    def orientation(self, kind: MountKind, tilt_deg: float | Sequence[float]) -> Orientation:
        """The mount at a named tilt, or at twelve for one that is re-tilted."""
        tilts_deg = tuple(float(tilt) for tilt in np.atleast_1d(tilt_deg))
        count = 12 if kind in RETILT_PERIODS else 1
        if len(tilts_deg) not in (1, count) or not all(0 <= tilt <= 90 for tilt in tilts_deg):
            allowed = "one tilt" if count == 1 else "one tilt or twelve"
            raise DesignError(f"A {_words(kind)} mount takes {allowed} from 0 to 90°, not {tilt_deg}.")
        tilts_deg = (0.0,) if kind in WITHOUT_TILT else tilts_deg * (count // len(tilts_deg))
        plane = self.weather.plane
        if plane is None:
            return self._facing(kind, tilts_deg)
        if not self.suits(kind) or not (kind in WITHOUT_TILT or np.allclose(tilts_deg, plane.tilts_deg)):
            raise _other_plane(plane)
        return replace(plane, kind=kind)

    def poa_w_m2(self, orientation: Orientation) -> Floats:
        """In-plane irradiance before any loss; an estimate where the weather holds only PV output."""
        return np.mean([self._light(face).poa_w_m2 for face in orientation.faces], axis=0)

    def dc_yield(self, orientation: Orientation, module: Module) -> Floats:
        """kW per kWp at the maximum power point, after incidence, soiling, heat and other losses."""
        if self.weather.pv_kw_per_kwp is not None:
            self._light(orientation)  # refuses another plane
            return self._given_yield
        return self._yield(orientation, module.noct_c, module.power_coeff_per_k)

    def current_yield(self, orientation: Orientation, module: Module) -> Floats:
        """The share of rated current after the same losses. Heat costs voltage, and adds a little current."""
        return self._yield(orientation, module.noct_c, module.isc_coeff_per_k)

    @cached_property
    def coldest_c(self) -> float:
        return float(self.weather.air_c.min()) if self.site.coldest_c is None else self.site.coldest_c

    @property
    def design_coldest_c(self) -> float:
        """The air that string voltages are sized for. One colder dawn is enough to destroy a controller."""
        if self.site.coldest_c is not None:
            return self.site.coldest_c
        assumed_c, record_c = self.coldest_c - RECORD_COLD_K, self.weather.record_cold_c
        return assumed_c if record_c is None else min(assumed_c, record_c)

    @cached_property
    def hottest_c(self) -> float:
        return float(self.weather.air_c.max()) if self.site.hottest_c is None else self.site.hottest_c

    @cached_property
    def ghi_kwh_m2_day(self) -> Floats | None:
        """Twelve monthly means, or None where the weather has no horizontal irradiance."""
        return None if self.weather.ghi_w_m2 is None else kwh_m2_day(self.weather.ghi_w_m2)

    def poa_kwh_m2_day(self, orientation: Orientation) -> Floats:
        """Twelve monthly means in the plane of the modules."""
        return kwh_m2_day(self.poa_w_m2(orientation))

    @property
    def azimuths_deg(self) -> tuple[float, ...]:
        given = self.site.azimuth_deg
        if isinstance(given, tuple):
            return given
        return (equator_azimuth_deg(self.weather.latitude) if given is None else given,)

    def _facing(self, kind: MountKind, tilts_deg: tuple[float, ...]) -> Orientation:
        first, *others = self.azimuths_deg
        return Orientation(kind, tilts_deg, first, other_azimuth_deg=next(iter(others), None))

    @property
    def _retained(self) -> float:
        return (1 - self.site.soiling_loss) * (1 - self.site.other_losses)

    @property
    def _path(self) -> SunPath:
        weather = self.weather
        return sun_path(weather.latitude, weather.longitude, weather.utc_offset_h, weather.sun_offset_h)

    @cached_property
    def _sky(self) -> Sky:
        ghi, dni, dhi = self.weather.ghi_w_m2, self.weather.dni_w_m2, self.weather.dhi_w_m2
        if ghi is None or dni is None or dhi is None:
            raise ValueError("Weather without a plane needs all three irradiance components.")
        sky = perez_sky(self._path, ghi, dni, dhi, self.site.albedo)
        return sky.behind(np.array(self.site.horizon_deg)) if any(self.site.horizon_deg or ()) else sky

    @cached_property
    def _mean_sky(self) -> Sky:
        return self._sky.mean_year()

    def _monthly_light(self, kind: MountKind, tilt_deg: float) -> Floats:
        """What gets through the glass in each month of the mean year, in Wh/m²."""
        lights = [
            self._mean_sky.light(face).transmitted_w_m2[0] for face in self._facing(kind, (tilt_deg,)).faces
        ]
        return np.bincount(MONTH_OF_HOUR[self._sky.hours], np.mean(lights, axis=0), 12).astype(float)

    @cached_property
    def _light_by_tilt(self) -> Floats:
        return np.array([self._monthly_light("fixed", tilt_deg) for tilt_deg in tilts.TILTS_DEG])

    def _best_tilts_deg(self, kind: MountKind) -> float | tuple[float, ...]:
        if kind in WITHOUT_TILT:
            return 0.0
        if kind in RETILT_PERIODS:
            return tilts.schedule_deg(self._light_by_tilt, RETILT_PERIODS[kind])
        start_deg = 50 if kind == "vertical_axis" else abs(self.weather.latitude)
        return tilts.climb_to_best_deg(lambda tilt: self._monthly_light(kind, tilt).sum(), start_deg)

    def _light(self, orientation: Orientation) -> Light:
        if orientation not in self._lights:
            find = self._transposed_light if self.weather.plane is None else self._given_light
            light = find(orientation)
            self._lights[orientation] = self._under_snow(orientation, light) if self.counts_snow else light
        return self._lights[orientation]

    @property
    def counts_snow(self) -> bool:
        weather = self.weather
        return self.site.snow == "left" and weather.snow_cm is not None and weather.pv_kw_per_kwp is None

    def _under_snow(self, orientation: Orientation, light: Light) -> Light:
        weather, path = self.weather, self._path
        assert weather.snow_cm is not None
        tilt_deg = pose(orientation, path.zenith_deg, path.azimuth_deg, MONTH_OF_HOUR).tilt_deg
        hourly_deg = np.tile(np.broadcast_to(np.nan_to_num(tilt_deg), HOURS), weather.years)
        # In the open, so that a row in the shade of another never sheds its snow sooner.
        unshaded = self._light(replace(orientation, ground_cover=0)) if orientation.ground_cover else light
        open_w_m2 = unshaded.poa_w_m2
        clear = clear_of_snow(weather.snow_cm, open_w_m2, weather.air_c, hourly_deg)
        return Light(light.poa_w_m2, light.transmitted_w_m2 * clear)

    @cached_property
    def _heating(self) -> Floats | float:
        """A cell's rise over the air, against that of the NOCT test. With wind, this is SAM's model."""
        # A mast's wind would cool too much. That from lower down is used as it is, as SAM does.
        wind_m_s = self.weather.wind_at(min(self.weather.wind_height_m or STANDARD_WIND_M, STANDARD_WIND_M))
        if wind_m_s is None or not self.site.wind_cooling:
            return 1.0
        return temperature.noct_sam(800.0, 0.0, wind_m_s, 21.0, TYPICAL_EFFICIENCY)

    def _transposed_light(self, orientation: Orientation) -> Light:
        whole = np.zeros((2, self.weather.years, HOURS))
        whole[:, :, self._sky.hours] = self._sky.light(orientation)
        return Light(*whole.reshape(2, -1))

    def _given_light(self, orientation: Orientation) -> Light:
        weather, plane = self.weather, self.weather.plane
        if plane and not (self.suits(orientation.kind) and replace(orientation, kind=plane.kind) == plane):
            raise _other_plane(plane)
        if weather.pv_kw_per_kwp is not None:
            return self._light_behind_output(orientation)
        if weather.poa_w_m2 is None:
            raise ValueError("Weather with a plane needs in-plane irradiance or PV output.")
        poa_w_m2 = np.maximum(weather.poa_w_m2, 0.0)
        return Light(poa_w_m2, poa_w_m2 * self._transmitted_share(orientation, poa_w_m2))

    def _light_behind_output(self, orientation: Orientation) -> Light:
        """The light in which a typical module, with this site's losses, gives the weather's PV output."""
        given_w_m2 = self.weather.poa_w_m2
        poa_w_m2 = transmitted_w_m2 = RATED_W_M2 * self._given_yield / self._retained
        for _ in range(4):  # the cells' heat depends a little on the answer
            cell_c = temperature.ross(poa_w_m2 * self._heating, self.weather.air_c, TYPICAL_NOCT_C)
            per_w_m2 = pvsystem.pvwatts_dc(1.0, cell_c, self._retained, TYPICAL_POWER_COEFF_PER_K)
            transmitted_w_m2 = self._given_yield / per_w_m2
            if given_w_m2 is None:
                poa_w_m2 = transmitted_w_m2 / self._transmitted_share(orientation, poa_w_m2)
            else:
                poa_w_m2 = np.maximum(given_w_m2, 0.0)
        return Light(poa_w_m2, transmitted_w_m2)

    def _transmitted_share(self, orientation: Orientation, poa_w_m2: Floats) -> Floats:
        return transmitted_share(self._path, orientation, poa_w_m2.reshape(-1, HOURS)).ravel()

    @cached_property
    def _given_yield(self) -> Floats:
        assert self.weather.pv_kw_per_kwp is not None
        return np.maximum(self.weather.pv_kw_per_kwp, 0.0)

    def _yield(self, orientation: Orientation, noct_c: float, coeff_per_k: float) -> Floats:
        """A share of the rating that is proportional to the light and linear in the cells' heat."""
        key = (orientation, noct_c, coeff_per_k)
        if (found := self._yields.pop(key, None)) is None:
            noct_c += ROOF_NOCT_K * (orientation.kind == "roof")
            shares = [self._share(self._light(face), noct_c, coeff_per_k) for face in orientation.faces]
            found = np.mean(shares, axis=0) if shares[1:] else shares[0]
            if len(self._yields) * found.nbytes > MOST_YIELD_BYTES:
                del self._yields[next(iter(self._yields))]  # the one that has lain unused longest
        return self._yields.setdefault(key, found)

    def _share(self, light: Light, noct_c: float, coeff_per_k: float) -> Floats:
        cell_c = temperature.ross(light.poa_w_m2 * self._heating, self.weather.air_c, noct_c)
        return np.maximum(
            pvsystem.pvwatts_dc(light.transmitted_w_m2, cell_c, self._retained, coeff_per_k), 0.0
        )


def _lit_as(kind: MountKind) -> MountKind:
    return "fixed" if kind == "roof" else kind


def _words(kind: MountKind) -> str:
    return kind.replace("_", "-")


def _other_plane(plane: Orientation) -> DesignError:
    tilt = "" if plane.kind in WITHOUT_TILT else f" at {plane.tilts_deg[0]:g}°"
    return DesignError(
        f"The site's sun is given for a {_words(plane.kind)} mount{tilt} and holds for no other. "
        "Use that mount, or give horizontal irradiance."
    )
