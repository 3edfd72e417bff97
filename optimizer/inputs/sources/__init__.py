"""The files of [grid] and [wind]: a year of hours each, on the load's clock."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pvopt.errors import Fault, InputError
from pvopt.inputs.sources.grid import grid_shares
from pvopt.inputs.sources.wind import read_wind
from pvopt.inputs.tables.table import Table, read_table
from pvopt.models.case import NO_FILES, SourceFiles
from pvopt.models.settings import Settings


def read_sources(settings: Settings, folder: Path, utc_offset_h: float | None) -> SourceFiles:
    """Raises InputError."""
    found, tables = NO_FILES, list[Table]()
    if settings.grid and settings.grid.file is not None:
        tables.append(read_table(folder / settings.grid.file))
        with _keys_of("grid"):
            found = replace(found, grid_on=grid_shares(tables[-1], settings.grid, utc_offset_h))
    if settings.wind and settings.wind.file is not None:
        tables.append(read_table(folder / settings.wind.file))
        with _keys_of("wind"):
            found = replace(read_wind(tables[-1], settings.wind, utc_offset_h), grid_on=found.grid_on)
    return replace(
        found,
        notes=tuple(dict.fromkeys(text for table in tables for text in table.notes)),
        warnings=tuple(dict.fromkeys(text for table in tables for text in table.warnings)),
    )


@contextmanager
def _keys_of(name: str) -> Iterator[None]:
    """The readers are the load's, and so their faults name keys of [load]."""
    try:
        yield
    except InputError as error:
        faults = []
        for fault in error.faults:
            where = fault.where.replace(
                "load.", f"{name}.", fault.where.startswith(("load.col", "load.step"))
            )
            faults.append(Fault(where, fault.problem, fault.remedy.replace("load.", f"{name}.")))
        raise InputError(*faults) from None
