"""`pvopt batch`."""

from pathlib import Path
from typing import Any

import click

from pvopt.cli import common, studies


@click.command()
@common.case_options
@click.argument("sites_file", metavar="SITES.csv", type=click.Path(path_type=Path))
@common.solver_options
@common.quick_option
@studies.running_options
def batch(
    case_file: Path, sites_file: Path, assignments: tuple[str, ...], as_json: bool, **options: Any
) -> None:
    """Solve many sites, and combine their bills of materials.

    SITES.csv has a row for each site. Its columns override keys of the case, and an empty cell keeps the
    case's value. A site with bad input is reported, and the others are still solved.
    The time limit is for each site.

    \b
    name,site.weather,load.daily_kwh,economics.fuel_price
    Kibo,weather/kibo.epw,120,1.45
    """
    from pvopt.outputs.terminal.study import show_batch, site_faults
    from pvopt.studies.batch.run import batch as run

    case = common.read_case(case_file, assignments)
    with studies.watched("sites") as progress:
        study = run(case, sites_file, save=True, progress=progress, **options)
    (common.echo_json if as_json else show_batch)(study.document)
    for line in site_faults(study.document):
        common.echo_error(line)
    studies.end(study, as_json)
