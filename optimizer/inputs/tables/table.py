"""The one reader for tables: CSV, TSV, xlsx and JSON records, as people and spreadsheets save them.

    table = read_table(path)
    column = table.find("ghi", "global horizontal")  # an index, or None
    ghi = table.numbers(column, allow_missing=True)  # NaN where a cell is empty
    unit = table.unit(column)                        # "w/m2", from the header or the cells
    stamps = read_stamps(table)                      # see stamps.py

Read `table.notes` and `table.warnings` last: taking numbers from a column can add to them.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice
from pathlib import Path

import numpy as np

from pvopt.errors import Fault, InputError, did_you_mean
from pvopt.inputs.tables import layout, limits, nem12, records
from pvopt.inputs.tables.numbers import (
    AmbiguousNumber,
    Exact,
    is_missing,
    is_number,
    marks_shown,
    parse_number,
)
from pvopt.inputs.tables.rows import (
    SAMPLE_ROWS,
    Row,
    is_hidden,
    is_value,
    is_workbook,
    sheet_rows,
    text_rows,
    too_large,
    workbook_sheets,
)
from pvopt.inputs.tables.text import decode, read_bytes
from pvopt.inputs.tables.units import key, split_header
from pvopt.models.records import Floats

Sheet = Callable[[str], Iterator[Row]]  # its rows, given its name for messages
_CHUNK_ROWS = 500  # few enough that the garbage collector finds nothing to scan
_GROUPED = re.compile(r"(?<![\d.,])[1-9]\d{0,2}([.,])\d{3}(?![\d.,eE])")


@dataclass(frozen=True, eq=False)
class Quantities:
    """A column's numbers, the unit beside each ("" for none), and a fault for each cell that is neither."""

    values: Floats  # NaN where missing or faulty
    units: list[str]
    faults: dict[int, Fault]  # by index into the column


@dataclass(frozen=True, eq=False)
class Table:
    """Trimmed text cells by column, without titles, totals and empty rows. Columns count from 0."""

    name: str  # the file, and the sheet of a workbook with several
    header: tuple[str, ...]  # "" for a column without a name; a row of units is added in brackets
    columns: tuple[list[str], ...]
    rows: list[int]  # each row's number as a spreadsheet shows it
    titles: tuple[list[str], ...] = ()  # the rows above the header, cell by cell
    delimiter: str = ""  # "" for a workbook or a single column
    decimal: str | None = None  # as the user stated it
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # the guesses that move a figure

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, *names: str) -> int | None:
        """The column of the first name that is there, ignoring case, punctuation and a unit."""
        for name in filter(None, map(key, names)):
            for keys in (map(key, self.header), (split_header(text)[0] for text in self.header)):
                if name in (listed := list(keys)):
                    return listed.index(name)
        return None

    def label(self, column: int) -> str:
        """The column's name, or its position from 1."""
        return " ".join(self.header[column].split()) or str(column + 1)

    def where(self, index: int | None = None, column: int | None = None) -> str:
        """A place for a Fault: "meter.csv, row 7, column kW". `index` counts data rows from 0."""
        row = "" if index is None else f", row {self.rows[index]}"
        return self.name + row + ("" if column is None else f", column {self.label(column)}")

    def unit(self, column: int) -> str:
        """The unit in the first cells, else in the header, as `units.parse_unit` spells it; else ""."""
        for cell in self.columns[column][:50]:
            try:
                if unit := parse_number(cell, ".")[1]:
                    return unit
            except ValueError:
                continue
        return split_header(self.header[column])[1]

    def holds_numbers(self, column: int) -> bool:
        cells = self.columns[column]
        return any(map(is_number, cells[:: len(cells) // 200 + 1]))

    def unused_numbers(self, used: Iterable[int], remedy: str = "") -> list[str]:
        """A warning that names the other columns of numbers, where there are any."""
        others = sorted(set(range(len(self.columns))) - set(used))
        names = [quoted(self.label(at)) for at in others if self.holds_numbers(at)]
        which = f"column{'s' * (len(names) > 1)} {first_few(names, 12)}"
        return [f"{self.name}: the numbers in {which} are not used. {remedy}".strip()] if names else []

    def numbers(self, column: int, *, allow_missing: bool = False) -> Floats:
        """The column in its one `unit`. Empty cells, "n/a" and "NaN" are faults, or NaN if allowed."""
        found = self.quantities(column)
        faults, cells, unit = dict(found.faults), self.columns[column], self.unit(column)
        if set(found.units) - {"", unit}:
            for index in (index for index, other in enumerate(found.units) if other not in ("", unit)):
                problem = f"{quoted(cells[index])} is in a different unit from the rest of the column."
                faults[index] = Fault(self.where(index, column), problem, "Use one unit throughout.")
        if not allow_missing:
            for index in np.flatnonzero(np.isnan(found.values)).tolist():
                faults.setdefault(
                    index, Fault(self.where(index, column), "The number is missing.", "Fill it in.")
                )
        if faults:
            raise InputError(*limits.capped([faults[index] for index in sorted(faults)], self.name))
        return found.values

    def quantities(self, column: int, *, money: bool = False) -> Quantities:
        """The column cell by cell, raising nothing. Money has no three decimals, so "1.200" may be 1200."""
        cells, mark = self.columns[column], self.decimal_mark(column, money=money)
        values = _plain_numbers(cells, mark)
        if values is not None:
            return Quantities(values, [""] * len(cells), {})
        values, units, faults = np.full(len(cells), np.nan), [""] * len(cells), {}
        for index, cell in enumerate(cells):
            try:
                values[index], units[index] = parse_number(cell, mark)
            except AmbiguousNumber:
                faults[index] = Fault(self.where(index, column), *two_readings(cell))
            except ValueError:
                if not is_missing(cell):
                    problem = f"{quoted(cell)} is not a number."
                    faults[index] = Fault(self.where(index, column), problem, "Write one number in the cell.")
        return Quantities(values, units, faults)

    def decimal_mark(self, column: int, *, money: bool = False) -> str | None:
        """The mark that settles "1,200" and "1.200" here: as stated, else as the other numbers show."""
        if self.decimal:
            return self.decimal
        cells = self.columns[column]
        shown = _marks_in(cells)
        if len(shown) == 1:
            return shown.pop()
        doubtful = next((c for c in cells if _GROUPED.search(c) and not isinstance(c, Exact)), None)
        if doubtful is None:
            return "."  # either would do
        shown = shown or {mark for other in self.columns[:50] for mark in _marks_in(other)}
        if shown:
            return shown.pop() if len(shown) == 1 else None
        mark = self._usual_mark(cells, "," if "," in doubtful else ".", money)
        if mark and is_number(doubtful) and (self.delimiter != "," or "," in doubtful):
            value = parse_number(doubtful, mark)[0]
            self.warnings.append(f"{self.where(None, column)}: {quoted(doubtful)} was read as {value:g}.")
        return mark

    def _usual_mark(self, cells: list[str], seen: str, money: bool) -> str | None:
        if self.delimiter == ",":
            return "."
        if money:
            return "." if seen == "," else ","
        fixed_decimals = seen == "." and self.delimiter != ";" and len(cells) >= 24
        return "." if fixed_decimals and all("." in cell or is_missing(cell) for cell in cells) else None


def read_table(
    path: Path,
    *,
    known: layout.Known | None = None,
    sheet: str | int | None = None,
    usual_sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Read a table, recognising a workbook or JSON by its content. Raises InputError.

    A series of numbers needs no header, and text under it is dropped. For a table with columns of words,
    `known` tells whether a cell is a column name that the caller understands, which finds the header.
    `sheet` is a name or a position from 1; by default it is the one named `usual_sheet`, or else the one that
    looks most like the table.
    """
    data = read_bytes(path)
    sheets: dict[str, Sheet]
    if is_workbook(data):
        book, note = workbook_sheets(data, path.name), None
        sheets = {title: partial(sheet_rows, each) for title, each in book.items()}
        shown = [title for title, each in book.items() if not is_hidden(each)] or list(book)
    else:
        text, note = decode(data, path.name, encoding)
        del data
        if not records.is_json(text):
            table = parse_table(text, path.name, known=known, decimal=decimal)
            table.notes.extend([note] if note else [])
            return table
        lists = records.record_lists(text, path.name)
        sheets = {title: partial(records.rows_of, each) for title, each in lists.items()}
        shown = list(lists)
    usual = [title for title in shown if title.strip().casefold().replace(" ", "_") == usual_sheet]
    title = _choose_sheet(sheets, usual or shown, path.name, sheet, known)
    name = f'{path.name}, sheet "{title}"' if len(sheets) > 1 else path.name
    table = _build(sheets[title](name), name, None, known, decimal)
    if len(shown) > 1 and sheet is None:
        table.warnings.append(f'{path.name} has {len(sheets)} sheets; only "{title}" was read.')
    return table


def parse_table(
    text: str, name: str, *, known: layout.Known | None = None, decimal: str | None = None
) -> Table:
    """As `read_table`, for text that `read_text` gave. `name` is for messages."""
    rows, delimiter = text_rows(text, name)
    return _build(rows, name, delimiter, known, decimal)


def quoted(cell: str) -> str:
    """A cell for a message: short, on one line, with nothing that a terminal would act on."""
    text = "".join(char if char.isprintable() else " " for char in cell[:60])
    return f'"{text}..."' if len(cell) > 60 else f'"{text}"'


def _marks_in(cells: list[str]) -> set[str]:
    """Evidence from the head of a column and from all along it."""
    return marks_shown(chain(cells[:200], cells[200 :: len(cells) // 300 + 1]))


def two_readings(cell: str) -> tuple[str, str]:
    low, high = sorted(parse_number(cell, mark)[0] for mark in ".,")
    remedy = (
        f'Write {high:g} or {low:.4f}, whichever you mean. You can also state the decimal mark, "." or ",", '
        "in site.decimal for a weather file or load.decimal for a load file."
    )
    return f"{quoted(cell)} may be {high:g} or {low:g}.", remedy


def _plain_numbers(cells: list[str], mark: str | None) -> Floats | None:
    """The quick way, for a column of bare numbers and empty cells."""
    joined = "\n".join(cells)
    if mark is None or "_" in joined or (mark == "," and "." in joined):
        return None
    plain = joined.replace(",", ".").split("\n") if mark == "," else cells
    try:
        values = np.array([float(cell or "nan") for cell in plain])
    except ValueError:
        return None
    return values if len(values) == len(cells) and not np.isinf(values).any() else None


def _choose_sheet(
    sheets: Mapping[str, Sheet],
    shown: list[str],
    name: str,
    wanted: str | int | None,
    known: layout.Known | None,
) -> str:
    titles = list(sheets)
    if wanted is None and titles:
        return shown[0] if len(shown) == 1 else max(shown, key=lambda t: _likeness(sheets[t], name, known))
    if isinstance(wanted, int) and 1 <= wanted <= len(titles):
        return titles[wanted - 1]
    for title in titles:
        if title.strip().casefold() == str(wanted).strip().casefold():
            return title
    remedy = did_you_mean(str(wanted), titles) or f"Its sheets are {', '.join(map(quoted, titles))}."
    raise InputError(Fault(name, f'There is no sheet "{wanted}".', remedy))


def _likeness(sheet: Sheet, name: str, known: layout.Known | None) -> int:
    rows = [cells for _, cells in islice(sheet(name), 60)]
    if known:
        return max((layout.known_cells(cells, known) for cells in rows), default=0)
    return min(24, sum(any(map(is_value, cells)) for cells in rows))


def _build(
    rows: Iterator[Row], name: str, delimiter: str | None, known: layout.Known | None, decimal: str | None
) -> Table:
    head = list(islice(rows, SAMPLE_ROWS))
    if not head:
        raise InputError(Fault(name, "The file is empty.", "Export or save it again."))
    if nem12.is_nem12(head):
        return _build(nem12.plain_rows(chain(head, rows), name), name, delimiter, None, None)
    if max(len(cells) for _, cells in head) > limits.MAX_COLUMNS:
        raise too_large(name, f"{limits.MAX_COLUMNS:,} columns")
    found = layout.named_layout(head, known) if known else layout.series_layout(head)
    width = _width(found.header, head[found.start :], workbook=delimiter is None)
    columns: list[list[str]] = [[] for _ in range(width)]
    numbers, dropped = _fill(columns, chain(head[found.start :], rows), found.header, name, delimiter)
    while not known and numbers and layout.is_footer([column[-1] for column in columns]):
        dropped.append(numbers.pop())
        for column in columns:
            column.pop()
    header = found.header + [""] * (width - len(found.header))
    kept = [index for index in range(width) if header[index] or any(columns[index])]
    return Table(
        name=name,
        header=tuple(header[index] for index in kept),
        columns=tuple(columns[index] for index in kept),
        rows=numbers,
        titles=tuple(cells for _, cells in head[: found.titles]),
        delimiter=delimiter or "",
        decimal=decimal,
        notes=[f"{name}: left out as totals or remarks: {row_list(sorted(dropped))}."] if dropped else [],
    )


def row_list(rows: Sequence[int]) -> str:
    return f"row{'s' if len(rows) > 1 else ''} {first_few(rows)}"


def first_few(items: Sequence[object], most: int = 5) -> str:
    """Some items for a message, and a count of the rest."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def _width(header: list[str], body: list[Row], *, workbook: bool) -> int:
    lengths = [len(cells) for _, cells in body]
    if workbook:
        return max([len(header), *lengths])
    return len(header) or Counter(lengths).most_common(1)[0][0]


def _fill(
    columns: list[list[str]], rows: Iterator[Row], header: list[str], name: str, delimiter: str | None
) -> tuple[list[int], list[int]]:
    """Move the rows into the columns. Returns the numbers of the rows kept and of those left out."""
    width = len(columns)
    numbers: list[int] = []
    dropped: list[int] = []
    faults: list[Fault] = []
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        body = []
        for number, cells in chunk:
            if _is_aside(cells, header):
                dropped.append(number)
                continue
            if len(cells) != width:
                if delimiter is not None and any(cells[width:]):
                    faults.append(_too_wide(f"{name}, row {number}", len(cells), width, delimiter))
                cells = (cells + [""] * (width - len(cells)))[:width]
                if not any(cells):
                    continue
            numbers.append(number)
            body.append(cells)
        for column, part in zip(columns, zip(*body, strict=True), strict=False):
            column.extend(part)
        if len(numbers) * width > limits.MAX_CELLS:
            raise too_large(name, f"{limits.MAX_CELLS:,} cells")
    if faults:
        raise InputError(*limits.capped(faults, name))
    return numbers, dropped


def _is_aside(cells: list[str], header: list[str]) -> bool:
    """A total, a comment, or the header again where exports were joined."""
    if cells[0][:1].isdigit() and (len(cells) < 2 or cells[1][:1].isdigit()):
        return False
    comment = cells[0].startswith(("# ", "```")) and not any(map(is_value, cells[1:]))
    return comment or cells == header or layout.is_total(cells)


def _too_wide(where: str, count: int, width: int, delimiter: str) -> Fault:
    remedy = f'Put quotes round a cell that holds "{delimiter}", or give every column a name.'
    return Fault(where, f"The row has {count} cells where the table has {width} columns.", remedy)
