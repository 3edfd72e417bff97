"""`pvopt regress`."""

from pathlib import Path
from typing import Any

import click

from pvopt.cli import common
from pvopt.errors import Fault, InputError

MOST_POINTS = 1000


@click.command()
@common.case_options
@click.option(
    "--demand",
    metavar="FROM:TO:COUNT",
    help="The daily demands to try, in kWh.  [default: 0.25 to 2 times the case's]",
)
@click.option("--voltage", type=float, metavar="V", help="The DC bus voltage.  [default: the case's, or 48]")
@click.option(
    "--autonomy", type=float, metavar="DAYS", help="Days of battery autonomy.  [default: the case's, or 1]"
)
@click.option("--rule-only", is_flag=True, help="Leave out the optimised designs, which take a solve each.")
@common.solver_options
def regress(case_file: Path, assignments: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Fit a line to battery capacity against daily demand.

    One line is fitted to batteries sized by the Karachi method's rule, and one to the optimised designs.
    """
    from pvopt.jobs import regression
    from pvopt.outputs.terminal.compare import show_regression

    demand, bus_v, days, rule_only = map(options.pop, ("demand", "voltage", "autonomy", "rule_only"))
    demands = None if demand is None else _spaced(demand)
    case = common.read_case(case_file, assignments)
    document = regression.regress(case, demands, bus_v, days, optimised=not rule_only, **options)
    (common.echo_json if as_json else show_regression)(document)


def _spaced(text: str) -> list[float]:
    try:
        first, last, points = text.split(":")
        low, high, count = float(first), float(last), int(points)
    except ValueError:
        raise InputError(
            Fault("--demand", f'"{text}" is not FROM:TO:COUNT.', "For example, 5:40:8.")
        ) from None
    if count > MOST_POINTS:
        raise InputError(Fault("--demand", f"{count} points are too many.", f"Give up to {MOST_POINTS}."))
    return [low + (high - low) * place / max(count - 1, 1) for place in range(count)]
