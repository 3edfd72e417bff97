"""Daily energy spread over the hours of the day."""

from collections.abc import Sequence

import numpy as np

from pvopt.models.records import DAYS_IN_MONTH, Floats

DEFAULT_SHAPE, CUSTOMERS_SHAPE = "household", "village"
TIER_KWH = (38.7, 219, 803, 2117, 3000)  # a household's in a year, in the five tiers of OnSSET
# Relative power from 00:00 on. These are sketches of the usual pattern, not measurements.
SHAPES: dict[str, tuple[float, ...]] = {
    "household": (4, 4, 4, 4, 4, 5, 9, 10, 7, 6, 6, 6, 7, 7, 6, 6, 7, 10, 16, 20, 19, 15, 9, 5),
    "village": (5, 5, 5, 5, 5, 6, 8, 9, 9, 10, 11, 11, 11, 11, 11, 10, 10, 12, 17, 20, 19, 15, 10, 6),
    "clinic": (7, 7, 7, 7, 7, 7, 8, 11, 17, 20, 20, 20, 18, 18, 19, 18, 15, 12, 12, 12, 11, 9, 8, 7),
    "school": (2, 2, 2, 2, 2, 2, 3, 9, 18, 20, 20, 20, 16, 18, 19, 16, 9, 5, 6, 6, 5, 3, 2, 2),
    "flat": (1,) * 24,
}


def year_of_days(day_kw: Floats) -> Floats:
    """8,760 hours from one day of 24 hours for each month."""
    return np.repeat(day_kw, DAYS_IN_MONTH, axis=0).ravel()


def day_weights(shape: str | Sequence[float] | None) -> Floats:
    """Each hour's share of the day's energy."""
    named = (
        SHAPES[(shape or DEFAULT_SHAPE).strip().lower()] if shape is None or isinstance(shape, str) else shape
    )
    weights = np.array(named, dtype=float) / max(named)
    return weights / weights.sum()


def shape_notes(shape: str | Sequence[float] | None) -> list[str]:
    return [f'No shape is given, so the day follows the "{DEFAULT_SHAPE}" shape.'] * (shape is None)


def shaped_year(daily_kwh: float | Floats, shape: str | Sequence[float] | None) -> Floats:
    """Hourly kW from a day's energy: one figure, or one for each month."""
    return year_of_days(np.outer(np.broadcast_to(daily_kwh, 12), day_weights(shape)))
