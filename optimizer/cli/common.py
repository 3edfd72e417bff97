"""Options and habits that the commands share. Nothing heavy is imported until a command runs."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from pvopt.models.case import Case

Command = TypeVar("Command", bound=Callable[..., Any])
Assignments = tuple[str, ...]  # the values of --set
SOLVER_FAILED, BAD_INPUT, NO_DESIGN, INTERRUPTED = 1, 2, 3, 130


def together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


case_options = together(
    click.argument("case_file", metavar="CASE", type=click.Path(path_type=Path)),
    click.option(
        "--set",
        "assignments",
        multiple=True,
        metavar="KEY=VALUE",
        help="Override a key of the case, such as economics.fuel_price=1.5.",
    ),
    click.option("--json", "as_json", is_flag=True, help="Print one JSON document and nothing else."),
)
out_option = click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help=(
        "Where to save the run. If DIR is not empty, a new folder is made inside it.  [default: in "
        "runs/results]"
    ),
)
report_option = click.option(
    "--report/--no-report", default=True, help="Write report.html, or skip it.  [default: report]"
)
model_option = click.option(
    "--model",
    type=click.Choice(["hourly", "monthly"]),
    default="hourly",
    show_default=True,
    help="Simulate every hour, or only balance each month's energy.",
)
solver_options = together(
    model_option,
    click.option(
        "--objective",
        type=click.Choice(["cost", "npv"]),
        help="Least lifecycle cost, or greatest NPV.  [default: cost]",
    ),
    click.option(
        "--gap",
        type=float,
        default=0.001,
        show_default=True,
        help="Stop once the design is proven to be within this fraction of the optimum (0.001 is 0.1 %).",
    ),
    click.option(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="Stop after this time, and keep the best design so far.",
    ),
)
quick_option = click.option(
    "--quick", is_flag=True, help="Find a design, but skip the exhaustive search that proves it optimal."
)


def read_case(case_file: Path, assignments: Sequence[str]) -> "Case":
    from pvopt.inputs.case import load_case
    from pvopt.inputs.overrides import parse_assignments

    return load_case(case_file, parse_assignments(assignments))


def echo_json(document: Mapping[str, Any]) -> None:
    from pvopt.outputs.files.folder import to_json

    click.echo(to_json(document))


def echo_error(text: str) -> None:
    from pvopt.outputs.terminal.console import plain

    click.echo(plain(text).plain, err=True)


def echo_saved(folder: Path, as_json: bool) -> None:
    click.echo(f"{'' if as_json else chr(10)}Saved in {folder}", err=as_json)
