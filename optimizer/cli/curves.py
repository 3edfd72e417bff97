"""`pvopt curves`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pvopt.cli import common
from pvopt.errors import Fault, InputError

if TYPE_CHECKING:
    from pvopt.models.case import Case
    from pvopt.models.design import Design


@click.command()
@common.case_options
@click.option(
    "--irradiance",
    "irradiances_w_m2",
    type=float,
    multiple=True,
    metavar="W/M2",
    help="Draw a curve at this irradiance; repeatable.  [default: 200 to 1000]",
)
@click.option(
    "--temperature",
    "temperatures_c",
    type=float,
    multiple=True,
    metavar="CELSIUS",
    help="Draw a curve at this cell temperature; repeatable.  [default: the site's coldest to its hottest]",
)
@click.option(
    "--step",
    "steps_w_m2",
    type=float,
    multiple=True,
    metavar="W/M2",
    help=(
        "Run the MPP tracker at this irradiance for one second; repeatable.  [default: 1000, 250, 600, 1000]"
    ),
)
@click.option(
    "--cell-temperature",
    "cell_c",
    type=float,
    default=25,
    show_default=True,
    metavar="CELSIUS",
    help="The cell temperature used with --irradiance and --step.",
)
@click.option(
    "--format",
    "picture_format",
    type=click.Choice(["png", "svg"]),
    default="png",
    show_default=True,
    help="The file format of the pictures.",
)
@common.solver_options
@common.out_option
def curves(
    case_file: Path,
    assignments: tuple[str, ...],
    as_json: bool,
    irradiances_w_m2: tuple[float, ...],
    temperatures_c: tuple[float, ...],
    steps_w_m2: tuple[float, ...],
    cell_c: float,
    picture_format: str,
    out: Path | None,
    **solver: Any,
) -> None:
    """Draw the array's I-V and P-V curves, and simulate its MPP tracker.

    The array comes from the case's [design]. If the case has none, the optimum's array is used.
    """
    from pvopt.jobs.curves import IRRADIANCES_W_M2, STEPS_W_M2, Conditions, study_curves
    from pvopt.jobs.result import heading
    from pvopt.models.records import DesignError
    from pvopt.models.wiring import sizing
    from pvopt.outputs.files.curves import save_curves
    from pvopt.outputs.files.folder import check_writable
    from pvopt.outputs.terminal.curves import show_curves

    conditions = Conditions(
        irradiances_w_m2 or IRRADIANCES_W_M2, temperatures_c, steps_w_m2 or STEPS_W_M2, cell_c
    )
    case = common.read_case(case_file, assignments)
    check_writable(out)
    design, status = _design(case, as_json, solver)
    try:
        rules = sizing(case, design.array.mount.kind if design.array else "fixed")
        study = study_curves(design, rules, case.settings.name, conditions)
    except DesignError as error:
        raise InputError(Fault(str(case_file), str(error))) from None
    document = heading(case, "curves") | {"status": status} | study.summary()
    if as_json:
        common.echo_json(document)
    else:
        show_curves(study, status)
    solved = None if status == "given" else design
    common.echo_saved(save_curves(study, document, case, solved, out, picture_format), as_json)


def _design(case: "Case", as_json: bool, solver: dict[str, Any]) -> tuple["Design", str]:
    """The design to draw, and "given" or the status of the solve that found it."""
    from pvopt.cli.progress import solve_progress
    from pvopt.jobs.common import built, check_options
    from pvopt.jobs.solve import solve

    check_options(**solver)
    if case.settings.design is not None:
        return built(case, case.settings.design, "design"), "given"
    with solve_progress() as progress:
        result = solve(case, **solver, progress=progress)
    if result.evaluation is None:
        if as_json:
            common.echo_json(result.document | {"command": "curves"})
        common.echo_error(result.reason)
        raise SystemExit(common.NO_DESIGN)
    return result.evaluation.design, result.status
