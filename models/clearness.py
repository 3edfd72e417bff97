"""Days from monthly means, and hours from days, by the published statistics of the clearness index.

The clearness index is horizontal irradiation over that at the top of the atmosphere.
"""

import numpy as np
from scipy.optimize import brentq

from pvopt.models.records import DAYS_IN_MONTH, Floats
from pvopt.models.sunpath import SunPath

MONTH_OF_DAY = np.repeat(np.arange(12), DAYS_IN_MONTH)
LEAST_CLEARNESS = 0.05
PERSISTENCE = 0.29  # from one day to the next, in Gaussian terms
TWILIGHT_W_M2 = 15.0  # the most that a sun just under the horizon gives
DRAWS = 200
LEAD_IN_DAYS = 7
DEMANDS = np.array([0.3, 0.45, 0.6, 0.75, 0.9])  # shares of a mean day's sun, to judge dull spells by


def ceiling_w_m2(path: SunPath) -> Floats:
    """The most that a level plane can get each hour. Noon has twilight even in the polar night."""
    return np.maximum(path.extra_horizontal_w_m2, TWILIGHT_W_M2 * (np.abs(path.hour_angle_rad) < np.pi / 8))


def greatest_clearness(mean: float) -> float:
    """The clearest day in a month of this mean clearness (Hollands and Huget, 1983)."""
    return 0.6313 + 0.267 * mean - 11.9 * (mean - 0.75) ** 8


def bendt_clearness(mean: float, days: int) -> Floats:
    """A month's days, dullest first, at even quantiles of the density exp(γK) of Bendt and others (1981)."""
    # The published limits cross the mean in the very dullest and clearest months.
    least = min(LEAST_CLEARNESS, mean / 2)
    greatest = max(greatest_clearness(mean), min(2 * mean, mean + 0.04))
    quantiles = (np.arange(days) + 0.5) / days

    def at(gamma: float) -> Floats:
        shares = np.log1p(quantiles * np.expm1(gamma)) / gamma if gamma else quantiles
        return least + (greatest - least) * shares

    return at(brentq(lambda gamma: at(gamma).mean() - mean, -300, 300))


def daily_wh_m2(ceiling_wh_m2: Floats, monthly_wh_m2: Floats, seed: int, draws: int = DRAWS) -> Floats:
    """365 days that add up to each month's total, with runs of dull days of typical depth."""
    rng = np.random.default_rng(seed)
    days = np.zeros(365)
    first = int(monthly_wh_m2.argmax())  # the year's seam goes where the sun is ample
    for month in np.roll(np.arange(12), -first):
        if monthly_wh_m2[month] > 0:
            where = np.flatnonzero(month == MONTH_OF_DAY)
            drawn = _draw_months(ceiling_wh_m2[where], monthly_wh_m2[month], rng, draws)
            lead_in = days[where[0] - np.arange(LEAD_IN_DAYS, 0, -1)] if month != first else days[:0]
            days[where] = drawn[_most_typical(drawn, lead_in)]
    return days


def _draw_months(ceiling_wh_m2: Floats, total_wh_m2: float, rng: np.random.Generator, draws: int) -> Floats:
    """The month's days in the order of a Gaussian AR(1) series (Graham, Hollands and Unny, 1988)."""
    series = rng.standard_normal((draws, len(ceiling_wh_m2)))
    for day in range(1, len(ceiling_wh_m2)):
        series[:, day] = PERSISTENCE * series[:, day - 1] + np.sqrt(1 - PERSISTENCE**2) * series[:, day]
    clearness = bendt_clearness(total_wh_m2 / ceiling_wh_m2.sum(), len(ceiling_wh_m2))
    drawn = clearness[series.argsort(axis=1).argsort(axis=1)] * ceiling_wh_m2
    return drawn * total_wh_m2 / drawn.sum(axis=1, keepdims=True)


def _most_typical(drawn: Floats, lead_in: Floats) -> int:
    """The draw whose need for storage is nearest the median, so that no seed is lucky or unlucky."""
    days = np.hstack([np.tile(lead_in, (len(drawn), 1)), drawn]) / drawn.mean()
    drained = np.zeros((len(DEMANDS), len(drawn)))
    deepest, summed = drained.copy(), drained.copy()
    for day in days.T:
        drained = np.maximum(drained + DEMANDS[:, None] - day, 0)
        deepest, summed = np.maximum(deepest, drained), summed + drained
    needs = np.vstack([deepest, summed])
    typical = np.median(needs, axis=1, keepdims=True)
    return int((((needs - typical) / (typical + 0.1)) ** 2).sum(axis=0).argmin())


def hourly_weight(hour_angle_rad: Floats, sunset_angle_rad: Floats) -> Floats:
    """An hour's clearness over its day's: a + b cos ω of Collares-Pereira and Rabl (1979)."""
    season = np.sin(sunset_angle_rad - np.pi / 3)
    return 0.409 + 0.5016 * season + (0.6609 - 0.4767 * season) * np.cos(hour_angle_rad)


def hourly_w_m2(path: SunPath, days_wh_m2: Floats) -> Floats:
    """Whole years of hours that add up to each day's total."""
    weights = ceiling_w_m2(path) * np.maximum(hourly_weight(path.hour_angle_rad, path.sunset_angle_rad), 0.1)
    weights = weights.reshape(365, 24)
    return (days_wh_m2.reshape(-1, 365, 1) * weights / weights.sum(axis=1, keepdims=True)).ravel()
