import math

import numpy as np

from papers.figure import Figure, asset, timeline
from pvopt.models.baselines import kazakhstan as rule
from pvopt.models.baselines.brief import whole
from pvopt.models.money import economics
from pvopt.models.money.cashflow import CashFlows, cash_flows
from pvopt.models.timeline import capm_rate

TITLE = "Kazakhstan: a farm on PV, battery and diesel"
SOURCE = "A master's thesis on an off-grid farm in Zhambyl region."
SUN = np.array([1.66, 2.69, 4.18, 5.30, 6.18, 6.59, 6.64, 6.98, 6.35, 4.58, 2.87, 1.41])
LOAD_WH = np.array([7597.0] * 4 + [11997.0] * 4 + [7597.0] * 4)
FUEL_PRICE, RATE = 0.43, 0.031
TWICE = "The thesis counts the fuel saved as income and then subtracts the fuel still burnt a second time."


def sizing() -> list[Figure]:
    (bus_v,) = rule.bus_voltages_v(2844, 11997)
    load_ah = rule.daily_ah(11997, bus_v)
    bank_ah = rule.battery_ah(load_ah, 2, 0.9)
    month = rule.design_month(LOAD_WH, SUN)
    may, december = (whole(rule.modules(11997, SUN[m], 1.73, 0.208)) for m in (month, 11))
    series = rule.in_series(bus_v, 36.5)
    array_a = rule.array_a(may, series, 9.87)
    return [
        Figure("Bus voltage, V", bus_v, "48"),
        Figure("Daily charge, Ah", load_ah, "249.94"),
        Figure("Battery capacity, Ah", bank_ah, "694.3"),
        Figure("Batteries of 129 Ah", whole(bank_ah / 129), "6"),
        Figure("Design month", month + 1, "5"),
        Figure("Modules for May", may, "8"),
        Figure("Modules for December", december, "34"),
        Figure(
            "Modules in series",
            series,
            "1",
            why="One 36.5 V module cannot charge a 48 V bank, so the baseline restrings the array.",
        ),
        Figure("Array current, A", array_a, "78.96"),
        Figure("Controller current, A", rule.controller_a(array_a), "105.28"),
        Figure("Inverter, W", rule.inverter_w(2844, 1100), "6,305"),
        Figure("Generator, W", rule.generator_w(2844), "3,555"),
        Figure(
            "Cable for that controller, 10 m at 3 %, mm²",
            rule.section_mm2(10, rule.controller_a(array_a), bus_v, 0.03),
            "",
            "25.2",
            why=(
                "The thesis gives only formulas. Its AC formula divides by √3 even on one phase, "
                "which pvopt does not."
            ),
        ),
    ]


def fuel_l(modules: int) -> float:
    return rule.yearly_fuel_l(rule.generator_wh_day(LOAD_WH, SUN, modules * 360))


def flows(modules: int, subsidy: float, saved_l: float = 1094 - 199, burnt_l: float = 199) -> CashFlows:
    """From its stated litres. The thesis takes the subsidy off the replacements too."""
    paid, lasting, replaced = 1 - subsidy, modules * 440 + 6 * 85, 300 + 1150 + 3 * 50
    assets = [asset("modules and bank", paid * lasting, 20), asset("electronics", paid * replaced, 10)]
    years = timeline(discount_rate=RATE, inflation_rate=0.07, inflation_from_year=2, fuel_price=FUEL_PRICE)
    return cash_flows(years, assets, burnt_l, 1, saved_l * FUEL_PRICE)


def money() -> list[Figure]:
    found = flows(8, 0.3)
    once = flows(8, 0.3, 384.9 / FUEL_PRICE, 0)  # Table 8's income, which is already net of the fuel burnt
    simple, discounted = (economics.payback_years(found.net * each) for each in (1, found.timeline.discount))
    table = "Table 14 takes 0.75 of the array's rating, though the sizing takes 0.85."
    return [
        Figure("Fuel with 8 modules, L", fuel_l(8), "199", why=table),
        Figure(
            "Fuel with 34 modules, L", fuel_l(34), "120", "121", why="The thesis rounds each month to 10 L."
        ),
        Figure("Fuel with no array, L", rule.yearly_fuel_l(LOAD_WH), "1,094"),
        Figure(
            "Discount rate by CAPM, %",
            100 * capm_rate(0.00367, 1.3, 0.0213),
            "3.1",
            "3.136",
            why="The printed figure is rounded.",
        ),
        Figure("Investment, USD", flows(8, 0).initial_cost, "5,630"),
        Figure("Replaced in year 10, USD", found.of_kinds("replacement")[10], "2,059"),
        Figure("NPV, USD", found.npv, "2,993"),
        Figure("NPV with no subsidy, USD", flows(8, 0).npv, "654"),
        Figure(
            "IRR, %",
            100 * economics.irr(found.net),
            "8.49",
        ),
        Figure("Profitability index", economics.profitability_index(found.net, RATE), "1.76"),
        Figure("Payback, discounted, whole years", math.ceil(discounted), "15"),
        Figure(
            "Payback, simple, whole years",
            math.ceil(simple),
            "",
            "13",
            why="The thesis gives only the discounted payback.",
        ),
        Figure("NPV with 34 modules, USD", flows(34, 0.3, 1094 - 120, 120).npv, "-3,096"),
        Figure("NPV with the fuel counted once, USD", once.npv, "2,993", "5,411", why=TWICE),
        Figure(
            "IRR with the fuel counted once, %",
            100 * economics.irr(once.net),
            "8.49",
            "12.0",
            why="As in the row above.",
        ),
    ]


def figures() -> list[Figure]:
    return sizing() + money()
