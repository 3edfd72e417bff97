"""The command line."""

import io
import sys
from typing import Any

import click

from pvopt.cli import (
    batch,
    catalogue,
    common,
    compare,
    curves,
    regress,
    serve,
    solve,
    startup,
    sweep,
    weather,
)
from pvopt.errors import OUT_OF_MEMORY, InputError, SolverError
from pvopt.outputs.terminal.encoding import NEAREST_SIGNS


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        startup.prepare()
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors=NEAREST_SIGNS)
        try:
            return super().invoke(ctx)
        except InputError as error:
            common.echo_error(str(error))
            raise SystemExit(common.BAD_INPUT) from None
        except SolverError as error:
            common.echo_error(f"Solver error. {error}")
            raise SystemExit(common.SOLVER_FAILED) from None
        except MemoryError:
            common.echo_error(OUT_OF_MEMORY)
            raise SystemExit(common.SOLVER_FAILED) from None
        except KeyboardInterrupt:
            common.echo_error("Interrupted.")
            raise SystemExit(common.INTERRUPTED) from None

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # in the order of use


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(package_name="pvopt")
def main() -> None:
    """Design the cheapest off-grid solar system that can be built. Start with `pvopt serve`.

    Exit status: 0 done, 1 solver error or out of memory, 2 bad input, 3 no feasible design.
    """


_ONE_CASE = (solve.init, solve.check, solve.solve, solve.evaluate, compare.compare)
_HELPERS = (solve.report, solve.quote, catalogue.catalogue, weather.weather, curves.curves, regress.regress)
for command in (serve.serve, *_ONE_CASE, sweep.sweep, batch.batch, *_HELPERS):
    main.add_command(command)
