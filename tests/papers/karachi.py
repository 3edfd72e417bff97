import numpy as np

from papers.figure import Figure, asset, timeline
from pvopt.models.baselines import karachi as rule
from pvopt.models.baselines.brief import whole
from pvopt.models.equipment.generator import Gases
from pvopt.models.money import economics
from pvopt.models.money.cashflow import CashFlows, cash_flows
from pvopt.models.settings import Grid

TITLE = "Karachi: a house on PV and battery"
SOURCE = "Naqvi, Nadeem, Ahmed and Zaidi, Tecciencia 16(31), 2021."
GENERATED_KWH = 15520


def bank_ah(daily_kwh: float) -> float:
    return rule.battery_ah(rule.load_ah(rule.dc_wh(1000 * daily_kwh), 48), 1, 0.8)


def sizing() -> list[Figure]:
    dc_wh = rule.dc_wh(24600)
    load_ah, string_ah = rule.load_ah(dc_wh, 48), rule.string_ah(8.3, 5.4)
    strings, series = whole(load_ah / string_ah), whole(48 / 30.1)
    demands = np.arange(5.0, 55, 5)
    line = rule.regression(demands, np.array([bank_ah(kwh) for kwh in demands]))
    built = rule.regression(demands, np.array([165 * whole(bank_ah(kwh) / 165) for kwh in demands]))
    points = (
        "The paper shows its points only in a picture. The points here are 5 to 50 kWh a "
        "day, in strings of 165 Ah."
    )
    return [
        Figure("DC energy, kWh", dc_wh / 1000, "31.98"),
        Figure(
            "DC power, kW", rule.dc_w(dc_wh, 5.4) / 1000, "6", "5.92", why="The printed figure is rounded."
        ),
        Figure("Daily charge, Ah", load_ah, "666.25"),
        Figure("Battery capacity, Ah", bank_ah(24.6), "925"),
        Figure("Batteries of 12 V and 165 Ah", whole(48 / 12) * whole(bank_ah(24.6) / 165), "24"),
        Figure(
            "Charge from a string, Ah",
            string_ah,
            "32",
            "32.3",
            why="The printed figure is rounded. It implies a derating of 0.8.",
        ),
        Figure("Strings", strings, "21"),
        Figure("Modules", strings * series, "42"),
        Figure("Array, kW", strings * series * 0.25, "6", "10.5", why="42 modules of 250 W are not 6 kW."),
        Figure(
            "Regression, Ah for each daily kWh",
            line.slope,
            "",
            "37.6",
            why="This follows from the paper's Equation 4.",
        ),
        Figure("Regression, R² in %", 100 * built.r_squared, "99.8", between=(99, 99.9), why=points),
    ]


def flows(valued_kwh: float) -> CashFlows:
    assets = [asset("array", 1650 + 15 + 350), asset("inverters", 750, 15), asset("batteries", 3930, 5)]
    return cash_flows(timeline(years=25, discount_rate=0.07), assets, 0, valued_kwh, 0.13)


def money() -> list[Figure]:
    grid, found = Grid(price=0.13), flows(GENERATED_KWH)
    year = Gases(grid.co2_kg_per_kwh, grid.ch4_kg_per_kwh, grid.n2o_kg_per_kwh).times(GENERATED_KWH)
    life, factors = year.times(25), "The paper's own emission factor gives the computed figure."
    used = "The paper values all 15.52 MWh generated, though the house uses 8.98."
    return [
        Figure(
            "CO₂ avoided a year, t",
            year.co2_kg / 1000,
            "7.32",
            "7.34",
            why="The paper first rounds a month's emissions to 0.61 t.",
        ),
        Figure("CO₂ in 25 years, t", life.co2_kg / 1000, "183.69", "183.5", why=factors),
        Figure("CH₄ in 25 years, kg", life.ch4_kg, "5.37", "5.43", why=factors),
        Figure("N₂O in 25 years, kg", life.n2o_kg, "0.94", "0.78", why=factors),
        Figure("Investment, USD", found.initial_cost, "6,695"),
        Figure(
            "Simple payback, years",
            economics.payback_years(found.net[:5]),
            "3",
            "3.3",
            why=(
                "The first new bank then makes the running total negative again. It stays "
                "positive from 5.3 years."
            ),
        ),
        Figure(
            "NPV, USD",
            found.npv,
            "10,348",
            "9,306",
            why="This is Equation 11 on the paper's inputs. The paper does not explain the difference.",
        ),
        Figure("NPV on the energy used, USD", flows(365 * 24.6).npv, "", "-604", why=used),
    ]


def figures() -> list[Figure]:
    return sizing() + money()
