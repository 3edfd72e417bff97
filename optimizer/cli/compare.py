"""`pvopt compare`."""

from pathlib import Path
from typing import Any

import click

from pvopt.cli import common
from pvopt.cli.common import Assignments


@click.command()
@common.case_options
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="NAME",
    help=(
        "A method of sizing by hand: trade, kazakhstan, karachi, hostel-radiation, hostel-load-chart, yemen "
        "or buryatia; repeatable.  [default: all]"
    ),
)
@click.option("--worksheet", is_flag=True, help="Show each method's steps.")
@common.solver_options
@common.quick_option
@common.out_option
@common.report_option
def compare(
    case_file: Path, assignments: Assignments, as_json: bool, out: Path | None, report: bool, **options: Any
) -> None:
    """Compare the optimum with hand-sized designs and your own."""
    from pvopt.cli.progress import solve_progress
    from pvopt.jobs import compare as study
    from pvopt.outputs.files.folder import check_writable
    from pvopt.outputs.terminal.compare import show_comparison

    case = common.read_case(case_file, assignments)
    check_writable(out)
    methods, worksheet = options.pop("methods"), options.pop("worksheet")
    with solve_progress() as progress:
        found = study.compare(case, methods or None, progress=progress, **options)
    if as_json:
        common.echo_json(found.document)
    else:
        show_comparison(found.run, worksheet)
    common.echo_saved(found.save(out, report=report), as_json)
    if reason := found[study.OPTIMUM]["reason"]:
        common.echo_error(reason)
        raise SystemExit(common.NO_DESIGN)
