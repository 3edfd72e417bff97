"""A line on standard error that shows how a long solve is going."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.live import Live

from pvopt.outputs.document.words import progress_words
from pvopt.outputs.terminal.console import console, plain
from pvopt.solver.effort import Progress

QUIET_S = 2.0  # shorter solves say nothing
LOGGED_EVERY_S = 5.0  # where standard error is no terminal


def _line(now: Progress) -> str:
    found = progress_words(now.best, now.lower_bound, now.simulated)
    return f"{now.seconds:.0f} s: {found}. Ctrl-C stops and keeps the best so far."


class ProgressLine:
    """On a terminal it is rewritten in place. Elsewhere a line is logged now and then."""

    def __init__(self) -> None:
        self._out, self._due_s = console(stderr=True), QUIET_S
        self._live = Live(console=self._out, transient=True, auto_refresh=False, redirect_stdout=False)

    def __call__(self, now: Progress) -> None:
        if now.seconds < self._due_s:
            return
        self._due_s = now.seconds + (0.2 if self._out.is_terminal else LOGGED_EVERY_S)
        if self._out.is_terminal:
            self._live.update(plain(_line(now)))
            self._live.start()
            self._live.refresh()
        else:
            self._out.print(plain(_line(now)))

    def clear(self) -> None:
        """Make way for other output. The line comes back with the next news."""
        self._live.stop()


@contextmanager
def solve_progress() -> Iterator[ProgressLine]:
    line = ProgressLine()
    try:
        yield line
    finally:
        line.clear()
