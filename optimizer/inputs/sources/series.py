"""What a log of the grid and a record of the wind share: one column of readings, and their times."""

from pvopt.errors import Fault, InputError
from pvopt.inputs.loads import meter_columns
from pvopt.inputs.loads.meter_clock import calendar_columns
from pvopt.inputs.tables.stamps import Stamps, read_stamps
from pvopt.inputs.tables.table import Table, first_few, quoted
from pvopt.models.source_settings import SeriesFile


def stamps_and_columns(table: Table, given: SeriesFile) -> tuple[Stamps | None, list[int]]:
    """The rows' times, and the column that the case names or else all that hold no times."""
    if len(table) < 2:
        raise InputError(
            Fault(table.name, f"The file holds only {len(table)} rows.", "Give at least one day of readings.")
        )
    stamps = read_stamps(table, given.date_order)
    timing = (*(stamps.columns if stamps else ()), *calendar_columns(table))
    if given.column is not None:
        return stamps, meter_columns.load_columns(table, (given.column,), timing)
    return stamps, meter_columns.free_columns(table, timing)


def the_column(table: Table, name: str, likely: list[int], free: list[int]) -> int:
    """The one likely column, or the only free one. The others are named in a warning."""
    if len(found := likely or free) != 1:
        names = first_few([quoted(table.label(at)) for at in found]) or "none"
        problem = f"The columns that may hold the {name} readings are: {names}."
        raise InputError(Fault(table.name, problem, f"Set {name}.column."))
    table.warnings.extend(table.unused_numbers([*found, *set(range(len(table.columns))) - set(free)]))
    return found[0]
