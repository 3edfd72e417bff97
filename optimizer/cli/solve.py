"""`pvopt init`, `check`, `solve`, `evaluate`, `report` and `quote`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pvopt.cli import common
from pvopt.cli.common import Assignments

if TYPE_CHECKING:
    from pvopt.jobs.result import Result
    from pvopt.models.result import Run


@click.command()
@click.argument("folder", metavar="[DIR]", type=click.Path(path_type=Path), default=".")
@click.option(
    "--example",
    default="house",
    show_default=True,
    metavar="NAME",
    help=(
        "The example to start from: house, village, minigrid, cabin, van, town, kazakhstan, karachi, "
        "hostel, yemen or buryatia."
    ),
)
@click.option(
    "--place",
    metavar="NAME",
    help='Move the example to a town, such as "Kisumu, KE", with estimated weather.',
)
def init(folder: Path, example: str, place: str | None) -> None:
    """Write an example case with comments, ready to solve."""
    from pvopt.inputs import examples
    from pvopt.inputs.places.towns import ALTITUDE_DOUBT, find_town

    path = examples.init(folder, example, place)
    if place is not None:
        click.echo(f"{find_town(place).sentence}\n{ALTITUDE_DOUBT}")
    click.echo(f"Wrote {path}. Edit it, or run: pvopt solve {path}")


@click.command()
@common.case_options
def check(case_file: Path, assignments: tuple[str, ...], as_json: bool) -> None:
    """Check a case, and show what was read and what was assumed."""
    from pvopt.jobs import solve as job
    from pvopt.outputs.terminal.inputs import show_inputs

    document = job.check(common.read_case(case_file, assignments))
    (common.echo_json if as_json else show_inputs)(document)


verbose_option = click.option(
    "-v", "--verbose", is_flag=True, help="Also show cables, fuses, settings, months, costs and every check."
)


@click.command()
@common.case_options
@common.solver_options
@common.quick_option
@verbose_option
@common.out_option
@common.report_option
@click.option(
    "--write-model", type=click.Path(path_type=Path), metavar="FILE", help="Save the MILP as .lp or .mps."
)
def solve(
    case_file: Path, assignments: Assignments, as_json: bool, out: Path | None, report: bool, **options: Any
) -> None:
    """Find the best design, and prove that it is optimal."""
    from pvopt.cli.progress import solve_progress
    from pvopt.jobs import solve as job
    from pvopt.outputs.files.folder import check_writable

    case = common.read_case(case_file, assignments)
    check_writable(out)
    screen = _Screen(as_json, options.pop("verbose"))
    with solve_progress() as progress:

        def show(document: "Run") -> None:
            progress.clear()
            screen.show(document, proving=not options["quick"])

        result = job.solve(case, progress=progress, on_found=show, on_winner=show, **options)
    _deliver(result, screen, out, report)


@click.command()
@common.case_options
@common.model_option
@verbose_option
@common.out_option
@common.report_option
def evaluate(
    case_file: Path, assignments: Assignments, as_json: bool, out: Path | None, report: bool, **options: Any
) -> None:
    """Price and check the case's [design]."""
    from pvopt.jobs import solve as job
    from pvopt.outputs.files.folder import check_writable

    case = common.read_case(case_file, assignments)
    check_writable(out)
    _deliver(job.evaluate(case, options["model"]), _Screen(as_json, options["verbose"]), out, report)


@dataclass
class _Screen:
    """The design is shown as soon as it is found, and afterwards only what is new."""

    as_json: bool
    verbose: bool
    shown: "Run | None" = None

    def show(self, document: "Run", proving: bool = False) -> None:
        """`proving`: the exhaustive search will follow, if the gap is still open."""
        from pvopt.outputs.document import tables
        from pvopt.outputs.document.words import sum_of
        from pvopt.outputs.terminal import result
        from pvopt.outputs.terminal.console import drawn, notes, plain, show

        if self.as_json:
            return
        before, self.shown = self.shown, document
        if before is None:
            result.show_result(document, self.verbose, proving)
        elif document["design"] != before["design"]:
            saving = sum_of((before["objective_value"] or 0) - (document["objective_value"] or 0), document)
            news = f"The search has found a design that is better by {saving}. It replaces the one above."
            show(plain(f"\n{news}\n", "bold"))
            result.show_result(document, self.verbose, proving)
        elif document["status"] != before["status"]:
            result.show_proof(document, self.verbose)
        elif new := [text for text in document["warnings"] if text not in before["warnings"]]:
            show(notes(new))
        if self.verbose and document.get("alternatives"):
            click.echo()
            show(drawn(tables.alternatives(document)))


def _deliver(result: "Result", screen: _Screen, out: Path | None, report: bool) -> None:
    """Show first, so that a full disk does not take the answer with it."""
    from pvopt.outputs.document.savings import headline_sentences, standings
    from pvopt.outputs.terminal.console import plain

    if screen.as_json:
        common.echo_json(result.document)
    if result.evaluation is None:
        common.echo_error("\n".join([result.reason, *result.warnings]))
        raise SystemExit(common.NO_DESIGN)
    screen.show(result.run)
    common.echo_saved(result.save(out, report=report), screen.as_json)
    if not screen.as_json and result.command == "solve":
        subject = "The optimum" if result.status == "optimal" else "The design above"
        sentences = headline_sentences(result.run, standings(result.run), subject)
        sentences += ["These designs are checked only month by month."] * (result.model == "monthly")
        click.echo(plain(" ".join(sentences)).plain)


@click.command()
@click.argument("folder", metavar="RUN_DIR", type=click.Path(path_type=Path))
def report(folder: Path) -> None:
    """Make a saved run's report again."""
    from pvopt.outputs.report import write_report

    click.echo(f"Wrote {write_report(folder)}")


@click.command()
@click.argument("folder", metavar="RUN_DIR", type=click.Path(path_type=Path))
@click.option(
    "--set", "assignments", multiple=True, metavar="KEY=VALUE", help="Change a key, such as quote.client=Ada."
)
def quote(folder: Path, assignments: Assignments) -> None:
    """Make a saved run's quotation for the client, as a PDF."""
    from pvopt.inputs.overrides import parse_assignments
    from pvopt.jobs.quote import quote_run
    from pvopt.outputs.terminal.console import notes, show

    made = quote_run(folder, parse_assignments(assignments))
    show(notes(made.notes))
    click.echo(f"Wrote {made.path}. The total is {made.total}.")
