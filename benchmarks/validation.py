"""Write docs/method/validation.md: `python benchmarks/validation.py`. The tests check its figures."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from pvopt.jobs.compare import compare
from pvopt.jobs.regression import regress
from pvopt.outputs.document.words import check_label, money, number, percent

ROOT = Path(__file__).resolve().parents[1]
INTRODUCTION = """\
# Validation against five published designs and a metered plant

pvopt is checked here against five published designs, and against the meters of a real mini-grid.
[Reproduce the papers](../guides/papers.md) shows how to run them, and
[the hand-sizing methods](../reference/baselines.md) describes each paper's method.
`python benchmarks/validation.py` writes this page. No figure depends on the hardware.

Each paper has two tables.

1. **The paper's figures against pvopt's.** pvopt's functions are given the paper's own inputs, and must match
   each printed figure to its last digit. Where the paper has made a slip, they must match a value that was
   worked out separately. Where the paper is approximate or leaves out an input, the column "Test" gives the
   looser limit. `pytest tests/models/baselines/test_papers.py` checks every row.

2. **Hand-sized designs against the optimum.** This is `pvopt compare` on the paper's example. The row `paper`
   is the design as it was printed. Fuel is that of the first year. Unmet energy is that of the worst year,
   when the battery is at the end of its life, because that is the year in which the requirements are checked.

The papers give only monthly sun, so the weather is a synthetic year. Each example marks the values that it
assumes. The second table therefore tests the methods, and says little about the real sites. Without a
generator, the optimum's size follows from the longest dull spell of that synthetic year. Kazakhstan's costs
are after its subsidy, except that the generator alone is compared with the optimum before the subsidy.
"""
EL_ESPINO = """\
## El Espino, a metered mini-grid

El Espino is a village in Bolivia. Its plant has 60 kWp of modules, a 58 kW diesel generator, and 464 kWh of
lead-acid batteries that are used down to 50 %. The data are by S. Balderrama and others (EUPL-1.1). The load
is metered, and the PV output is their model, run on measured sun.

`tests/support/el_espino.py` evaluates that plant with the published figures alone, and nothing is fitted.
Those figures are a round-trip efficiency of 0.742, the datasheet's fuel consumption, and a generator that
runs at 53 kW until the battery is 80 % full. The battery's state of health is not published, so the table
shows both a new battery and a worn one. The real engine burnt 22 % more than its datasheet says. That is why
every result has a [stress test](model.md#margin-and-stress-tests) for fuel.
"""


def table(header: Sequence[str], rows: Iterable[Sequence[str]], figures: range) -> str:
    rule = ["---:" if place in figures else "---" for place in range(len(header))]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows)) + "\n"


def figure_cells(figure: Any) -> tuple[str, ...]:
    test = ""
    if figure.between:
        test = " to ".join(f"{limit:,g}" for limit in figure.between)
    elif figure.within:
        test = f"± {100 * figure.within:g} %"
    return figure.step, figure.printed or "none", f"{figure.computed:,.{figure.decimals}f}", test, figure.why


def worst_unmet(row: dict[str, Any]) -> str:
    """In the year in which the requirement is checked. A shortfall never reads as 0."""
    share = next(check["value"] for check in row["checks"] if check["name"] == "unmet_energy")
    return "under 0.01 %" if 0 < share < 1e-4 else f"{100 * share:.2g} %" if share < 0.01 else percent(share)


def design_cells(row: dict[str, Any]) -> tuple[str, ...]:
    if row["design"] is None:
        return (row["name"], *[""] * 9, row["reason"])
    extra = row["lifecycle_cost"] / (row["lifecycle_cost"] - row["saving"]) - 1
    return (
        row["name"],
        *(number(row["design"][key]) for key in ("pv_kwp", "battery_kwh", "generator_kw")),
        money(row["initial_cost"]),
        money(row["lifecycle_cost"]),
        "" if row["role"] == "optimum" else f"{100 * extra:+,.1f} %",
        number(row["economics"]["lcoe"]),
        number(row["energy"]["fuel_l"]),
        worst_unmet(row),
        "; ".join(map(check_label, row["failures"])) or "nothing",
    )


def paper_section(name: str, paper: ModuleType) -> Iterator[str]:
    found = compare(ROOT / "runs" / name).to_dict()
    yield f"## {paper.TITLE}\n\n{paper.SOURCE}\n"
    yield table(
        ("Figure", "Printed", "Computed", "Test", "Reason"), map(figure_cells, paper.figures()), range(1, 4)
    )
    yield f"`pvopt compare runs/{name}`, in {found['currency']}:\n"
    sizes, costs = (
        ("kWp", "Battery, kWh", "Generator, kW"),
        ("Initial cost", "Lifecycle cost", "Over the optimum", "Cost per kWh"),
    )
    header = ("Design", *sizes, *costs, "Fuel, L", "Unmet, worst year", "Fails on")
    yield table(header, map(design_cells, found["designs"]), range(1, 10))


def regression_section() -> Iterator[str]:
    found = regress(ROOT / "runs" / "karachi")
    low, high = (number(found["points"][end]["daily_kwh"]) for end in (0, -1))
    yield "## Battery against demand\n"
    yield (
        "`pvopt regress runs/karachi` fits a straight line to the battery's capacity against the demand.\n"
        f"The bank is at 48 V with one day of autonomy, for demands of {low} to {high} kWh a day.\n"
        "[The hand-sizing methods](../reference/baselines.md) explains the three series.\n"
    )
    rows = [
        (
            name,
            f"{fit['ah_per_kwh']:.1f}",
            f"{round(fit['intercept_ah']):,}",
            f"{100 * fit['r_squared']:.1f} %",
        )
        for name, fit in found["fits"].items()
    ]
    yield table(("Series", "Ah for each daily kWh", "Intercept Ah", "R²"), rows, range(1, 4))


def el_espino_section() -> Iterator[str]:
    from support.el_espino import METERED, replayed

    labels = ("Load served, kWh", "Generator, kWh", "Fuel, L", "Battery discharge, kWh")
    runs = (replayed(), replayed(0.8))
    yield EL_ESPINO
    yield table(
        ("January to June 2017", "Metered", "A new bank", "A bank faded by 20 %"),
        (
            (
                label,
                money(kept),
                *(f"{money(run[key])} ({100 * (run[key] / kept - 1):+.1f} %)" for run in runs),
            )
            for label, (key, kept) in zip(labels, METERED.items(), strict=True)
        ),
        range(1, 4),
    )


def main() -> None:
    sys.path.insert(0, str(ROOT / "tests"))
    from papers import PAPERS

    sections = [part for name, paper in PAPERS.items() for part in paper_section(name, paper)]
    page = "\n".join([INTRODUCTION, *sections, *regression_section(), *el_espino_section()])
    (ROOT / "docs" / "method" / "validation.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
