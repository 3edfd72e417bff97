import numpy as np

from papers.figure import Figure, asset, timeline
from pvopt.models.baselines import yemen as rule
from pvopt.models.baselines.brief import whole
from pvopt.models.money.cashflow import cash_flows

TITLE = "Yemen: four villages"
SOURCE = "Al-Shetwi, Sujod, Al Tarabsheh and Altawil, 2016."
DAILY_WH = 366000


def sizing() -> list[Figure]:
    array_w, series = rule.array_w(DAILY_WH, 5.12), whole(240 / 35)
    bank_ah = rule.battery_ah(DAILY_WH, 1, 240, 0.75)
    return [
        Figure("Array power, kW", array_w / 1000, "99.284"),
        Figure("Modules in series", series, "7"),
        Figure(
            "Strings",
            whole(array_w / (series * 270)),
            "54",
            "53",
            why="The paper divides 377 modules by 7, though 368 modules are enough.",
        ),
        Figure(
            "Area of 378 modules, m²",
            378 * 1.956 * 0.992,
            "646",
            "733",
            why="The dimensions of the paper's module give the computed area.",
        ),
        Figure("Battery capacity, Ah", bank_ah, "2,657.95"),
        Figure("Battery energy, kWh", bank_ah * 240 / 1000, "637.9"),
        Figure(
            "Battery strings of 20",
            whole(bank_ah / 1200),
            "3",
            why="That makes 60 batteries, but the paper prices 45.",
        ),
        Figure(
            "Controller current, A",
            rule.controller_a(array_w, 240),
            "490",
            within=0.015,
            why="The paper adds 20 % to 412 A, and rounds down.",
        ),
        Figure(
            "Inverter for its 102 kW, kW",
            rule.inverter_w(102),
            "150",
            "127.5",
            why="The printed figure is the rating of the product that the paper then chooses.",
        ),
    ]


def money() -> list[Figure]:
    """pvopt's salvage goes by the life left, so the paper's flat 15 % is added as a flow of its own."""
    assets = [asset("array", 138300, 25), asset("electronics", 78000, 12), asset("batteries", 24500, 10)]
    years = timeline(years=25, discount_rate=0.1, upkeep_fraction=0.02, fixed_cost=8000)
    found = cash_flows(years, assets, 0, 365 * DAILY_WH / 1000)
    equipment = found.of_kinds("purchase")[0]
    whole_cost = found.cost - 0.15 * equipment * (np.arange(26) == 25)
    replaced = found.of_kinds("replacement")
    stated = whole_cost - found.of_kinds("installation") - replaced * (np.arange(26) == 24)
    swapped = stated.copy()
    swapped[[10, 12]] = stated[[12, 10]]
    cost = {
        name: found.present(flow)
        for name, flow in (("stated", stated), ("swapped", swapped), ("whole", whole_cost))
    }
    price = {name: value / found.present_kwh for name, value in cost.items()}
    swap, left_out = "The paper swaps the discount factors of years 10 and 12.", "The paper leaves both out."
    table = "The paper's discount factors have only four digits."
    return [
        Figure("Investment, USD", equipment, "240,800"),
        Figure("Lifecycle cost, USD", cost["stated"], "322,696", "319,122", why=swap),
        Figure("Cost of a kWh, USD", price["stated"], "0.266", "0.263", why="As in the row above."),
        Figure(
            "Lifecycle cost with the factors swapped, USD", cost["swapped"], "322,696", within=2e-5, why=table
        ),
        Figure("Cost of a kWh with the factors swapped, USD", price["swapped"], "0.266"),
        Figure(
            "With installation and year 24's replacement, USD", cost["whole"], "", "335,041", why=left_out
        ),
        Figure("Cost of a kWh with both, USD", price["whole"], "", "0.276", why="As in the row above."),
    ]


def figures() -> list[Figure]:
    return sizing() + money()
