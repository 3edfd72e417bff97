"""`pvopt report`."""

from pathlib import Path

import click


@click.command()
@click.argument("folder", metavar="RUN_DIR", type=click.Path(path_type=Path))
def report(folder: Path) -> None:
    """Make a saved run's report again."""
    from pvopt.outputs.report import write_report

    click.echo(f"Wrote {write_report(folder)}")
