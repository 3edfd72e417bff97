"""`pvopt sweep`."""

from pathlib import Path
from typing import Any

import click

from pvopt.cli import common, studies


@click.command()
@common.case_options
@click.option("--budget", metavar="VALUES", help="The budgets to try: limits on the initial cost.")
@click.option(
    "--fuel-price", metavar="VALUES", help="The fuel prices to try, per litre or with a unit: '2:4:5 $/gal'."
)
@click.option(
    "--vary", multiple=True, metavar="KEY=VALUES", help="Vary any other number in the case or catalogue."
)
@click.option("--one-at-a-time", is_flag=True, help="Move one variable at a time, not all combinations.")
@click.option("--fixed", is_flag=True, help="Re-price one design: the case's [design], or else its optimum.")
@click.option(
    "--break-evens/--no-break-evens",
    default=None,
    help=(
        "Find every break-even value (budget, fuel price, discount rate, tracker price), or none.  "
        "[default: those of the variables swept]"
    ),
)
@common.solver_options
@common.quick_option
@studies.running_options
@common.report_option
def sweep(
    case_file: Path, assignments: tuple[str, ...], as_json: bool, vary: tuple[str, ...], **options: Any
) -> None:
    """Find the optimum over a grid of budgets, prices or any other numbers.

    VALUES are FROM:TO:COUNT, or a list with commas. Figures such as -20% and +20% are changes from the
    case's own value. The time limit is for each solve.

    \b
    pvopt sweep case.toml --budget 8000:16000:9 --fuel-price 0.8:2.4:9
    pvopt sweep case.toml --vary discount_rate=0.04,0.08,0.12
    pvopt sweep case.toml --vary catalogue.price_factors.batteries=0.5:1.5:5
    """
    from pvopt.outputs.terminal.study import show_sweep
    from pvopt.studies.sweep.run import sweep as run

    case = common.read_case(case_file, assignments)
    pairs = [
        (text.rpartition("=")[0], text.rpartition("=")[2]) if "=" in text else (text, "") for text in vary
    ]
    with studies.watched("points") as progress:
        study = run(case, vary=pairs, save=True, progress=progress, **options)
    if as_json:
        common.echo_json(study.document)
    elif study.points:
        show_sweep(study.document)
    if study.status != "done":
        common.echo_error(study.document.get("reason", "No point of the sweep has a design."))
    studies.end(study, as_json)
