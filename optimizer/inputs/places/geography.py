"""Distances on the Earth."""

import numpy as np
from numpy.typing import ArrayLike

from pvopt.models.records import Floats

EARTH_RADIUS_KM = 6371
FAR_KM = 100  # beyond this, two sets of coordinates are taken to be different sites


def distance_km(latitude: float, longitude: float, latitudes: ArrayLike, longitudes: ArrayLike) -> Floats:
    """Along the great circle, by the haversine formula."""
    north, other_north = np.radians(latitude), np.radians(latitudes)
    east = np.radians(np.subtract(longitudes, longitude))
    haversine = np.sin((other_north - north) / 2) ** 2
    haversine = haversine + np.cos(north) * np.cos(other_north) * np.sin(east / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))
