"""A weather file opened, before its format is known."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables import limits
from pvopt.inputs.tables.numbers import parse_number
from pvopt.inputs.tables.records import is_json, parse_json
from pvopt.inputs.tables.rows import is_workbook, sheet_rows, text_rows, too_large, workbook_sheets
from pvopt.inputs.tables.table import Table, parse_table, read_table
from pvopt.inputs.tables.text import decode, read_bytes
from pvopt.models.sun.site import Site

HEAD_ROWS = 60
_COMMENTS = re.compile(r"(?:\s*(?:#|//).*\n){1,200}")
_NUMBER = r"([-+−]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    text: str  # empty for a workbook
    decimal: str | None = None
    sheet: tuple[Table, list[list[str]]] | None = None  # a workbook's table, and its first rows
    notes: list[str] = field(default_factory=list)

    @cached_property
    def table(self) -> Table:
        return self.sheet[0] if self.sheet else parse_table(self.text, self.name, decimal=self.decimal)

    @cached_property
    def head(self) -> list[list[str]]:
        """The first rows that hold anything, cell by cell."""
        if self.sheet:
            return self.sheet[1]
        return [cells for _, cells in islice(text_rows(self.text, self.name)[0], HEAD_ROWS)]

    @cached_property
    def heading(self) -> str:
        """The same rows as lines of words, whatever the delimiter was."""
        return "\n".join(" ".join(" ".join(cells).split())[:2000] for cells in self.head)

    @cached_property
    def document(self) -> Any:
        """The parsed JSON, or None for a file of another kind."""
        return parse_json(self.text, self.name) if is_json(self.text) else None

    def says(self, pattern: str) -> re.Match[str] | None:
        return re.search(pattern, self.heading, re.IGNORECASE | re.MULTILINE)

    def number_after(self, pattern: str) -> float | None:
        """The number that follows these words in the heading."""
        found = self.says(rf"(?:{pattern})[ :=\"]*{_NUMBER}(?![^\W_°])")
        return number(found[1]) if found else None


def open_source(path: Path, site: Site) -> Source:
    data = read_bytes(path)
    if not is_workbook(data):
        text, note = decode(data, path.name, site.encoding)
        return Source(path.name, _bare_json(text), site.decimal, notes=[note] if note else [])
    table = read_table(path, sheet=site.sheet, decimal=site.decimal)
    sheets = workbook_sheets(data, path.name)
    title = next((title for title in sheets if table.name.endswith(f'"{title}"')), next(iter(sheets)))
    head = [cells for _, cells in islice(sheet_rows(sheets[title], table.name), HEAD_ROWS)]
    return Source(table.name, "", site.decimal, (table, head))


def _bare_json(text: str) -> str:
    """Comments above JSON become empty lines, so that a fault's line number holds. Other text is kept."""
    comments = _COMMENTS.match(text)
    if comments and is_json(text, comments.end()):
        return "\n" * comments[0].count("\n") + text[comments.end() :]
    return text


def number(cell: object) -> float | None:
    """A header's value. Coordinates and zones have no thousands, so either mark is the decimal one."""
    try:
        return parse_number(str(cell).strip().replace(",", "."), ".")[0]
    except ValueError:
        return None


def table_of(name: str, columns: Mapping[str, Sequence[object]], first_row: int = 1) -> Table:
    """A table from values that pvlib or the JSON parser has already read."""
    lengths = {len(cells) for cells in columns.values()}
    if len(lengths) != 1:
        raise InputError(
            Fault(name, "The file's data series are missing or differ in length.", "Download it again.")
        )
    count = lengths.pop()
    if count > limits.MAX_ROWS:
        raise too_large(name, f"{limits.MAX_ROWS:,} rows")
    cells = tuple([_cell(value) for value in values] for values in columns.values())
    return Table(name, tuple(columns), cells, list(range(first_row, first_row + count)), decimal=".")


def _cell(value: object) -> str:
    return "" if value is None else str(value).strip()


def with_columns(table: Table, columns: Mapping[str, list[str]]) -> Table:
    """The same rows with other columns."""
    return replace(table, header=tuple(columns), columns=tuple(columns.values()))


def without_footer_note(table: Table) -> Table:
    """For formats that always end in a legend or totals. A lost row would still show as a gap."""
    return replace(table, notes=[note for note in table.notes if "totals or remarks" not in note])
