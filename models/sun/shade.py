"""What comes between the sky and the modules: the skyline, the row in front, and snow."""

import numpy as np
import pandas as pd
from pvlib import shading, snow
from pvlib.bifacial.utils import vf_row_sky_2d_integ

from pvopt.models.records import Floats
from pvopt.models.sun.tracking import Pose

HOUR_SWEEP_DEG = 8.0  # about how far a low sun climbs or sinks in an hour
SNOW_STRINGS = 2  # bands of cells up a module, of which each is lost whole while snow lies on any of it


def skyline_shares(horizon_deg: Floats, zenith_deg: Floats, azimuth_deg: Floats) -> tuple[Floats, float]:
    """The share of each hour's beam, and of an even sky, that clears a skyline given evenly from north."""
    bearings = np.arange(len(horizon_deg)) * 360 / len(horizon_deg)
    skyline_deg = np.interp(azimuth_deg, bearings, horizon_deg, period=360)
    sweep_deg = np.clip(2 * skyline_deg, 1e-6, HOUR_SWEEP_DEG)
    beam = np.clip(0.5 + (90 - zenith_deg - skyline_deg) / sweep_deg, 0, 1)
    return beam, float(np.mean(np.cos(np.radians(horizon_deg)) ** 2))


def row_shares(
    plane: Pose, ground_cover: float, zenith_deg: Floats, azimuth_deg: Floats
) -> tuple[Floats, Floats]:
    """The share of the beam that reaches a row behind another, and its view of the sky."""
    along_rows_deg, tilt_deg = plane.azimuth_deg - 90, plane.tilt_deg
    in_shade = shading.shaded_fraction1d(
        zenith_deg, azimuth_deg, along_rows_deg, tilt_deg, collector_width=1, pitch=1 / ground_cover
    )
    return 1 - np.nan_to_num(in_shade), np.ravel(vf_row_sky_2d_integ(plane.tilt_deg, ground_cover))


def _falls_cm(depth_cm: Floats) -> Floats:
    """A slow fall adds up until the depth next drops, and counts in the hour that completes a centimetre."""
    change_cm = np.diff(depth_cm, prepend=depth_cm[-1])
    risen_cm = np.cumsum(change_cm.clip(min=0))
    since_drop_cm = risen_cm - np.maximum.accumulate(np.where(change_cm < 0, risen_cm, 0))
    return np.diff(np.floor(since_drop_cm + 0.01), prepend=0).clip(min=0)


def clear_of_snow(depth_cm: Floats, poa_w_m2: Floats, air_c: Floats, tilt_deg: Floats) -> Floats:
    """The share of the output that is left. Snow slides off as Marion and others (2013) found."""
    hours = pd.date_range("2001-01-01", periods=len(depth_cm), freq="h")
    fall_cm = _falls_cm(depth_cm)
    series = (pd.Series(each, hours) for each in (fall_cm, poa_w_m2, air_c, tilt_deg))
    covered = snow.coverage_nrel(*series, snow_depth=pd.Series(depth_cm, hours), threshold_snowfall=0.99)
    return 1 - snow.dc_loss_nrel(covered.to_numpy(), SNOW_STRINGS)
