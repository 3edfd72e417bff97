"""Global, direct and diffuse irradiance from whichever of them a file has."""

import numpy as np
import pandas as pd
from pvlib import atmosphere, irradiance

from pvopt.inputs.weather.gaps import Filler, dark_hours
from pvopt.inputs.weather.records import Remarks, Values
from pvopt.models.records import HOURS, Floats
from pvopt.models.sun.site import Quantity
from pvopt.models.sun.sunpath import NEW_YEAR, SunPath

LOW_SUN_COSINE = 0.065  # below it, dividing by the cosine only magnifies errors (as in pvlib's models)
MOST_MISMATCH = 0.08
HORIZONTAL_PARTS: tuple[Quantity, ...] = ("ghi", "dni", "dhi", "bhi")


def three_components(
    name: str, given: Values, path: SunPath, altitude_m: float, filler: Filler, remarks: Remarks
) -> Values:
    """What is given is kept. Two components fix the third; GHI alone is split by a model."""
    count = len(next(iter(given.values())))
    cosine = np.resize(np.cos(np.radians(path.zenith_deg)) * (path.lit_share > 0), count)
    ghi, dni, dhi, bhi = (given.get(each, np.full(count, np.nan)) for each in HORIZONTAL_PARTS)
    bhi = _first(dni * cosine, bhi)
    _check_sum(name, ghi, bhi + dhi, remarks)
    if "ghi" not in given:
        remarks.notes.append(f"{name} has no GHI; it was rebuilt from the direct and diffuse irradiance.")
    ghi = filler.sun(_first(ghi, bhi + dhi), "irradiance", dark_hours(path, count))
    bhi = np.clip(_first(bhi, ghi - dhi), 0, ghi)
    ceiling = np.resize(path.extra_w_m2 * path.lit_share, count)
    dni = _first(dni, np.minimum(bhi / np.maximum(cosine, LOW_SUN_COSINE), ceiling))
    if modelled := np.count_nonzero(np.isnan(dni) & (ghi > 0)):
        lack = "has only GHI" if len(given) == 1 else f"has only GHI in {modelled:,} h"
        remarks.notes.append(
            f"{name} {lack}; direct and diffuse irradiance were estimated with the DIRINT model."
        )
        dni = _first(dni, np.minimum(_modelled_dni(ghi, path, altitude_m), ghi / np.maximum(cosine, 1e-9)))
    dni = np.nan_to_num(dni)
    return {"ghi": ghi, "dni": dni, "dhi": _first(dhi, np.maximum(ghi - dni * cosine, 0))}


def _first(preferred: Floats, other: Floats) -> Floats:
    return np.where(np.isnan(preferred), other, preferred)


def _modelled_dni(ghi_w_m2: Floats, path: SunPath, altitude_m: float) -> Floats:
    """By DIRINT (Perez and others, 1992), over the sunlit minutes. It uses the swings from hour to hour."""
    times = pd.date_range(NEW_YEAR, periods=HOURS, freq="h")
    zenith_deg, pressure_pa = pd.Series(path.zenith_deg, times), atmosphere.alt2pres(altitude_m)
    ghi = ghi_w_m2.reshape(-1, HOURS)
    lit_ghi = np.divide(ghi, path.lit_share, out=np.zeros_like(ghi), where=path.lit_share > 0)
    dni = [irradiance.dirint(pd.Series(year, times), zenith_deg, times, pressure_pa) for year in lit_ghi]
    return (np.clip(np.nan_to_num(np.array(dni)), 0, path.extra_w_m2) * path.lit_share).ravel()


def _check_sum(name: str, ghi_w_m2: Floats, summed_w_m2: Floats, remarks: Remarks) -> None:
    both = np.isfinite(ghi_w_m2 + summed_w_m2)
    total = ghi_w_m2[both].sum()
    if total > 0 and abs(summed_w_m2[both].sum() / total - 1) > MOST_MISMATCH:
        remarks.warnings.append(
            f"In {name}, direct and diffuse irradiance add up to "
            f"{summed_w_m2[both].sum() / total:.0%} of the global irradiance. Check site.clock "
            "and site.columns: direct irradiance on a horizontal plane is bhi, not dni."
        )
