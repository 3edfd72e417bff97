"""What `pvopt sweep` and `pvopt batch` share: their options, their progress bar and their ending."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from pvopt.cli import common

if TYPE_CHECKING:
    from pvopt.studies.running.engine import StudyProgress
    from pvopt.studies.running.study import Study

LOGGED_EVERY_S = 10.0  # where standard error is no terminal
running_options = common.together(
    common.out_option,
    click.option("--resume", is_flag=True, help="Continue an interrupted run of the same command."),
    click.option(
        "--workers",
        "-j",
        type=int,
        metavar="N",
        help="The number of worker processes.  [default: one for each core]",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers."),
)


@contextmanager
def watched(things: str) -> Iterator[Callable[["StudyProgress"], None]]:
    """Show progress on standard error, and after Ctrl-C say how to go on."""
    from rich.progress import BarColumn, Progress, TextColumn

    from pvopt.outputs.terminal.console import console
    from pvopt.studies.running.study import Stopped

    out, due = console(stderr=True), time.monotonic() + LOGGED_EVERY_S
    columns = BarColumn(), TextColumn("{task.description}", markup=False)
    bar = Progress(*columns, console=out, transient=True, redirect_stdout=False, disable=not out.is_terminal)
    line = bar.add_task("", total=None)

    def show(now: "StudyProgress") -> None:
        nonlocal due
        text = progress_text(now, things)
        bar.update(line, description=text, completed=now.done, total=now.total)
        if not out.is_terminal and time.monotonic() >= due and now.done < now.total:
            due = time.monotonic() + LOGGED_EVERY_S
            out.print(text)

    try:
        with bar:
            yield show
    except Stopped as stopped:
        common.echo_error(str(stopped))
        raise SystemExit(common.INTERRUPTED) from None


def progress_text(now: "StudyProgress", things: str) -> str:
    text, left_s = f"{now.done:,} of {now.total:,} {things}", now.seconds_left
    if not left_s:
        return text
    amount, unit = (
        (left_s, "s") if left_s < 100 else (left_s / 60, "min") if left_s < 6000 else (left_s / 3600, "h")
    )
    return f"{text}, about {max(amount, 1):.0f} {unit} left"


def end(study: "Study", as_json: bool) -> None:
    assert study.folder
    common.echo_saved(study.folder, as_json)
    if study.status != "done":
        raise SystemExit(common.NO_DESIGN)
