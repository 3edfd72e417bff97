"""The file of [grid] as the share of each hour of the year in which the grid is on."""

from pvopt.inputs.sources.cut_list import read_cuts
from pvopt.inputs.sources.grid_log import read_log
from pvopt.inputs.sources.grid_year import Outages, longest_minutes, year_of_outages
from pvopt.inputs.tables.table import Table
from pvopt.models.loads.windows import DAY_MINUTES
from pvopt.models.records import HOURS, Floats
from pvopt.models.source_settings import GridSettings

CLOSE_H = 0.05  # a day: how near the year's hours of supply must come to the file's
NEARLY_A_YEAR_DAYS = 351


def grid_shares(table: Table, given: GridSettings, utc_offset_h: float | None) -> Floats:
    """Raises InputError. What was read goes to the table's notes and warnings."""
    outages = read_cuts(table, given, utc_offset_h) or read_log(table, given, utc_offset_h)
    off = year_of_outages(outages)
    _remark(table, outages, 24 * (1 - float(off.mean())), longest_minutes(off) / 60)
    return 1 - off.reshape(HOURS, 60).mean(axis=1)


def _remark(table: Table, outages: Outages, year_h: float, longest_h: float) -> None:
    days, read_h = int(outages.known.sum()) / DAY_MINUTES, 24 - outages.mean_day.sum() / 60
    cut = f"the longest power cut lasts {longest_h:.4g} hours" if longest_h else "there are no power cuts"
    table.notes.append(
        f"{table.name} covers {days:,.5g} day{'s' * (days != 1)}{outages.dates}. The grid is on for "
        f"{read_h:.4g} hours a day, and {cut}."
    )
    if days < NEARLY_A_YEAR_DAYS:
        table.warnings.append(
            f"{table.name} covers {days:.4g} of 365 days, repeated to fill the year. "
            "Other seasons may differ."
        )
    elif days > 366:
        table.notes.append(
            f"{table.name} covers more than a year, so one year was made from a selection of its days, "
            "including the longest power cut."
        )
    if abs(year_h - read_h) > CLOSE_H:
        table.warnings.append(
            f"{table.name} has the grid on for {read_h:.4g} hours a day. A single "
            "year could not be made with both that average and the file's longest "
            f"power cut, so the design is for {year_h:.4g} hours a day."
        )
