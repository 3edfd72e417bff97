"""The thesis's own energy balance, which ignores the night, priced by pvopt's cash flows."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from papers.figure import Figure, asset, timeline
from pvopt.models.baselines import buryatia as rule
from pvopt.models.baselines.brief import whole
from pvopt.models.equipment import battery
from pvopt.models.equipment.products import Battery
from pvopt.models.money.cashflow import CashFlows, cash_flows
from pvopt.models.records import DAYS_IN_MONTH, Floats
from pvopt.models.sun import clearsky
from pvopt.models.sun.site import Orientation

TITLE = "Buryatia: a weather station, with and without a tracker"
SOURCE = "Balzhinimaev, master's thesis, Czech Technical University in Prague, 2017."
YEARS, RATE, INFLATION, TRACKER_PRICE = 25, 0.0902, 0.053, 280_000
SUMMER = rule.summer_months(51.07)
LITRES_PER_KWH = 0.476  # Table 6
MEAN_OUTPUT_KW = 0.73  # not derived; Table 17's 1,484 kWh in 2,032 h imply it
MARK_UP = 1.15 * 1.25  # other equipment; then installation, shipping and documents


class Variant(NamedTuple):
    modules: int
    load_kwh: Floats
    pv_kwh: Floats
    sun_wh_m2: Floats  # Appendix 6, cloudy
    system_price: float
    investment: float


# Tables 15 and 19, and Tables 16 and 20.
TILTED = Variant(
    16,
    np.array([697, 650, 568, 563, 555, 503, 486, 522, 589, 608, 660, 720]),
    np.array([336, 426, 568, 660, 706, 716, 733, 711, 602, 467, 341, 280]),
    np.array([2677, 3755, 4887, 5807, 6519, 6929, 6784, 6207, 5297, 4355, 2801, 2230]),
    662_400,
    943_000,
)
TRACKED = Variant(
    12,
    np.array([701, 654, 573, 568, 560, 507, 491, 527, 593, 613, 665, 724]),
    np.array([284, 385, 590, 758, 882, 926, 922, 809, 635, 482, 295, 236]),
    np.array([3112, 4529, 6262, 8315, 9364, 10156, 9781, 8588, 6739, 5116, 3236, 2601]),
    915_400,
    1_279_000,
)


def _flows(assets: list, investment: float, yearly: float, litres: Floats | float, rate: float) -> CashFlows:
    """What is never replaced is one sum. Insurance is 1 % of the investment."""
    years = timeline(
        years=YEARS,
        discount_rate=rate,
        inflation_rate=INFLATION,
        inflation_from_year=2,
        fuel_price=36.5,
        fuel_delivery_price=2,
        fuel_escalation_rate=1.065 / (1 + INFLATION) - 1,
        fixed_cost=investment - sum(each.purchase for each in assets),
        overhead_per_year=yearly + 0.01 * investment,
    )
    return cash_flows(years, assets, litres, 7120)


def _service(hours: Floats | float) -> Floats:
    return 8000 * np.ceil(hours / 800)


def alone(rate: float = RATE) -> CashFlows:
    sets = [asset("generator", 65_000, 5, service=_service(8760)), asset("spare", 35_000, 9)]
    return _flows(sets, 210_250, 0, 7120 * LITRES_PER_KWH, rate)


def generator_kwh(variant: Variant, share: float = 1) -> float:
    return float(rule.shortfall(variant.load_kwh, share * variant.pv_kwh).sum())


def hybrid(
    variant: Variant, rate: float = RATE, modules: int = 0, tracker: float = TRACKER_PRICE
) -> CashFlows:
    modules = modules or variant.modules
    controllers = whole(rule.controller_a(250 * modules, 48) / 185)  # Appendix 13's rating
    more = 15_000 * (modules - variant.modules) + 35_000 * (controllers - 1) + tracker - TRACKER_PRICE
    shares = modules / variant.modules * (1 - 0.0073) ** np.arange(YEARS)
    kwh = np.array([generator_kwh(variant, share) for share in shares])
    hours = kwh / MEAN_OUTPUT_KW
    assets = [
        asset("batteries", 256_000, 7),
        asset("electronics", 45_000 + 35_000 * controllers, 10),
        asset("generator", 65_000, worn_per_year=hours[0] / 40_000, service=_service(hours)),
    ]
    yearly = 0.015 * (variant.system_price + 1.15 * more) + 2 * 3000 * (variant is TILTED)
    return _flows(assets, variant.investment + MARK_UP * more, yearly, kwh * LITRES_PER_KWH, rate)


def best_modules() -> int:
    return min(range(8, 49, 2), key=lambda count: hybrid(TILTED, modules=count).lifecycle_cost)


def break_even_tracker() -> float:
    target = hybrid(TILTED).lifecycle_cost
    return brentq(lambda price: hybrid(TRACKED, tracker=price).lifecycle_cost - target, 0, TRACKER_PRICE)


def sun() -> list[Figure]:
    def day(kind: str, tilt_deg: float) -> float:
        return clearsky.day_wh_m2(51.07, 135, Orientation(kind, (tilt_deg,), 180))

    why = "The thesis's equations are integrated here from sunrise to sunset."
    return [
        Figure("Clear 15 May at 30°, Wh/m²", day("fixed", 30), "8,490", within=0.02, why=why),
        Figure(
            "Clear 15 May at 45°, Wh/m²", day("fixed", 45), "8,134", within=0.02, why="As in the row above."
        ),
        Figure(
            "Clear 15 May on two axes, Wh/m²",
            day("dual_axis", 0),
            "12,458",
            within=0.02,
            why="As in the row above.",
        ),
    ]


def _modules(variant: Variant, months: list[int]) -> int:
    return whole(rule.modules(variant.load_kwh, variant.pv_kwh / variant.modules, months))


def _modules_from_sun(variant: Variant) -> int:
    daily_wh = 1000 * variant.load_kwh / DAYS_IN_MONTH
    return 2 * whole(
        rule.modules(daily_wh, rule.module_wh(variant.sun_wh_m2 / 1000, 1.632, 0.154), SUMMER) / 2
    )


def sizing() -> list[Figure]:
    night_wh = 1000 * 568 / 31 * (24 - 11.53) / 24  # March, with Appendix 6's length of day
    points = ((1400, 0.3), (800, 0.5), (500, 0.7))
    unit = Battery.model_construct(cycles=points)
    short = (
        "The thesis multiplies by 2 − depth where it should divide by the depth. Its 8 "
        "batteries give 5.8 kWh, which lasts about half a night."
    )
    return [
        Figure("Re-tilted modules, from Table 15", _modules(TILTED, SUMMER), "16"),
        Figure("Tracked modules, from Table 16", _modules(TRACKED, SUMMER), "12"),
        Figure("Re-tilted modules in pairs, from Appendix 6", _modules_from_sun(TILTED), "16"),
        Figure("Tracked modules in pairs, from Appendix 6", _modules_from_sun(TRACKED), "12"),
        Figure("Re-tilted modules for the whole year", _modules(TILTED, list(range(12))), "42"),
        Figure("Tracked modules for the whole year", _modules(TRACKED, list(range(12))), "37"),
        Figure(
            "Batteries at 30 % depth", 4 * whole(rule.battery_wh(night_wh, 0.3) / 48 / 200), "8", why=short
        ),
        *(
            Figure(f"Cycles at {100 * depth:.0f} % depth", battery.cycle_life(unit, depth), f"{cycles:,}")
            for cycles, depth in points
        ),
        Figure(
            "Controller current, A",
            rule.controller_a(4000, 48),
            "",
            "100",
            why="The thesis gives this current only in the name of its controller.",
        ),
        Figure(
            "Generator, kW",
            rule.generator_w(1.4),
            "1.7",
            "1.75",
            why="The printed figure is cut short, not rounded.",
        ),
    ]


def balance() -> list[Figure]:
    tilted, tracked = generator_kwh(TILTED), generator_kwh(TRACKED)
    digits, implied = (
        "The thesis's 0.476 L/kWh is rounded.",
        "The mean output is taken as 0.73 kW, which the thesis implies but does not derive.",
    )
    part_load = (
        "This is Equation 3 at the 1.4 kW peak. By that equation fuel per kWh falls at "
        "part load, though it really rises."
    )
    return [
        Figure(
            "Fuel, L/kWh", rule.specific_fuel(0.42, 1.4 / 1.7) / 0.78, "0.476", within=0.01, why=part_load
        ),
        Figure(
            "Generator energy, re-tilted, kWh",
            tilted,
            "1,484",
            within=0.001,
            why="The thesis's monthly figures are rounded.",
        ),
        Figure("Generator energy, tracked, kWh", tracked, "1,676", within=0.001, why="As in the row above."),
        Figure("Run-hours, re-tilted", tilted / MEAN_OUTPUT_KW, "2,032", within=0.005, why=implied),
        Figure(
            "Run-hours, tracked", tracked / MEAN_OUTPUT_KW, "2,286", within=0.005, why="As in the row above."
        ),
        Figure("Fuel, re-tilted, L", tilted * LITRES_PER_KWH, "706", within=0.002, why=digits),
        Figure("Fuel, tracked, L", tracked * LITRES_PER_KWH, "797", within=0.002, why="As in the row above."),
        Figure(
            "Fuel, generator alone, L",
            TILTED.load_kwh.sum() * LITRES_PER_KWH,
            "3,387",
            within=0.002,
            why="As in the row above.",
        ),
    ]


def money() -> list[Figure]:
    variants = {"generator alone": alone(), "re-tilted": hybrid(TILTED), "tracked": hybrid(TRACKED)}
    crossing = brentq(
        lambda rate: hybrid(TILTED, rate).lifecycle_cost - alone(rate).lifecycle_cost, RATE, 0.5
    )
    text = "The inputs are taken from the text, because the thesis does not print its spreadsheet."
    return [
        *(
            Figure(
                f"Lifecycle cost, {name}, million RUB",
                flows.lifecycle_cost / 1e6,
                printed,
                within=0.03,
                why=text,
            )
            for (name, flows), printed in zip(variants.items(), ("4.13", "2.84", "3.30"), strict=True)
        ),
        *(
            Figure(
                f"Minimum price, {name}, RUB/kWh",
                flows.minimum_tariff,
                printed,
                within=0.03,
                why="As in the row above.",
            )
            for (name, flows), printed in zip(variants.items(), ("37.18", "25.55", "29.68"), strict=True)
        ),
        Figure(
            "Best number of modules",
            best_modules(),
            "26",
            between=(24, 32),
            why="The cost barely changes between these sizes.",
        ),
        Figure(
            "Discount rate above which the generator wins, %",
            100 * ((1 + crossing) / (1 + INFLATION) - 1),
            "16.6",
            within=0.03,
            why="This is a real rate. "
            f"The thesis calls it nominal, but the nominal rate is {100 * crossing:.1f} %.",
        ),
        Figure(
            "Price at which the tracker breaks even, RUB",
            break_even_tracker(),
            "35,000",
            between=(0, TRACKER_PRICE / 4),
            why="This is a small difference between two large costs. The tracker really costs 280,000.",
        ),
    ]


def figures() -> list[Figure]:
    return sun() + sizing() + balance() + money()
