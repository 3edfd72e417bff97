import numpy as np

from papers.figure import Figure, asset, timeline
from pvopt.models.baselines import hostel as rule
from pvopt.models.baselines.brief import whole
from pvopt.models.loads.shapes import shaped_year
from pvopt.models.money import economics
from pvopt.models.money.cashflow import cash_flows
from pvopt.models.reference import grid_bill
from pvopt.models.settings import Grid

TITLE = "Visakhapatnam: a college hostel, by two methods"
SOURCE = "A paper on the girls' hostel of Gayatri Vidya Parishad College of Engineering."
DAY_WH, NIGHT_WH = 123020, 307880
# Appendix A.
BEAM = np.array([7000, 7272, 6589, 5870, 5117, 2811, 2027, 2487, 3559, 5220, 6149, 6650])
DIFFUSE = np.array([1416, 1490, 1863, 2167, 2640, 2965, 3100, 3046, 2552, 1829, 1555, 1397])
BEAM_FACTORS = np.array([1.206, 1.137, 1.064, 0.998, 0.952, 0.932, 0.94, 0.978, 1.037, 1.112, 1.187, 1.228])
EFFICIENCY = np.array([132, 131, 132, 132, 132, 136, 138, 137, 136, 131, 132, 132]) / 1000
TILT_DEG, ALBEDO = 17.8, 0.2  # not printed; its January and June imply them


def radiation() -> list[Figure]:
    tilted = rule.tilted(BEAM, DIFFUSE, BEAM_FACTORS, TILT_DEG, ALBEDO)
    array_wh, yield_wh_m2 = rule.array_wh(DAY_WH, NIGHT_WH), rule.yield_wh_m2(tilted, EFFICIENCY)
    area_m2, critical = array_wh / round(yield_wh_m2), rule.critical_wh_m2(DAY_WH, 721, 0.13)
    implied = (
        "The paper's table implies a tilt of 17.8° and an albedo of 0.2. Its beam "
        "radiation seems to be direct normal."
    )
    return [
        Figure("I: array energy, Wh", array_wh, "568,062"),
        Figure("I: mean tilted radiation, Wh/m²", tilted.mean(), "7,681.28", within=1e-4, why=implied),
        Figure("I: yield, Wh/m²", yield_wh_m2, "919"),
        Figure("I: least area, m²", area_m2, "618.13"),
        Figure("I: modules", whole(area_m2 / 1.98), "312", "313", why="312.2 must be rounded up."),
        Figure("I: modules for 721 m²", round(721 / 1.98), "364", why="The text does not derive the 721 m²."),
        Figure("I: critical level, Wh/m²", critical, "1,631"),
        Figure(
            "I: utilizability",
            rule.utilizability(7179, critical),
            "0.772",
            "0.773",
            why="The printed figure is cut short, not rounded.",
        ),
        Figure("I: battery capacity, Ah", rule.battery_ah(430890, 2, 96, 0.6), "19,557"),
        Figure("I: inverter, W", rule.inverter_w(27720), "41,580"),
    ]


def load_chart() -> list[Figure]:
    peak_w = rule.peak_w(430020, 5.6)
    return [
        Figure(
            "II: array power, W",
            peak_w,
            "106,651",
            "106,652",
            why="The printed figure is cut short, not rounded.",
        ),
        Figure("II: modules", whole(peak_w / 280), "381"),
        Figure(
            "II: battery capacity, Ah",
            rule.battery_ah(430020, 2, 96, 0.6),
            "19,517",
            "19,518",
            why="As in the row above.",
        ),
    ]


def yearly_bill() -> float:
    """60 % from the grid and 40 % from diesel, in kVAh at a power factor of 0.9."""
    peak_hours = (18, 19, 20, 21, 22)
    shape = [138.6 / 5 if hour in peak_hours else 292.3 / 19 for hour in range(24)]
    kva = shaped_year(sum(shape), shape) / 0.9
    mains = grid_bill(Grid(price=5.97, peak_price=6.97, peak_hours=peak_hours), 0.6 * kva)
    return mains + grid_bill(Grid(price=12), 0.4 * kva) + 75000


def payback_years(modules: int) -> float:
    found = cash_flows(timeline(), [asset("system", modules * 280 * 165)], 0, 1, yearly_bill())
    return economics.payback_years(found.net)


def figures() -> list[Figure]:
    rounded = "The paper rounds each day's cost."
    return [
        *radiation(),
        *load_chart(),
        Figure("Grid and diesel a year, Rs", yearly_bill(), "1,573,483", within=1e-4, why=rounded),
        Figure(
            "Payback with 364 modules, years",
            payback_years(364),
            "10.68",
            "10.69",
            why="The printed figure is cut short, not rounded.",
        ),
        Figure(
            "Payback with 381 modules, years",
            payback_years(381),
            "11.18",
            "11.19",
            why="As in the row above.",
        ),
    ]
