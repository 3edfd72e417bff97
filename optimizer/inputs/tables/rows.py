"""Delimited text and workbooks as numbered rows of cells, before any meaning is given to them."""

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Any

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables import limits
from pvopt.inputs.tables.numbers import Exact, is_number
from pvopt.inputs.tables.text import check_size
from pvopt.inputs.tables.units import is_currency, parse_unit

Row = tuple[int, list[str]]  # its number in the file, and its trimmed cells
SAMPLE_ROWS = 300  # the layout is judged on these
_DELIMITERS = ("\t", ";", "|", ",")  # the rarer in ordinary text, the sooner believed
_STAMP = re.compile(
    r"((mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
    r"(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}:\d\d|\d{8}[:T ]\d|\d\d?/\d\d? +\d|\d\d? ?[ap]m$"
    r"|\d\d?[-. ]+[^\W\d]{3,9}[-., ]+\d\d|[^\W\d]{3,9}[., ]+\d\d?,? +\d{4})",
    re.IGNORECASE,
)


def is_stamp(cell: str) -> bool:
    """Whether the cell begins like a date or a time of day."""
    return _STAMP.match(cell) is not None


def is_value(cell: str) -> bool:
    return is_stamp(cell) or is_number(cell)


def text_rows(text: str, name: str) -> tuple[Iterator[Row], str]:
    """The rows that hold anything, and the delimiter ("" for a single column)."""
    if text.count("\n") > limits.MAX_ROWS:
        raise too_large(name, f"{limits.MAX_ROWS:,} rows")
    if declared := re.match(r'"?sep=([^"\n])"?[,;\t]*\n', text, re.IGNORECASE):
        return _split(text[declared.end() - 1 :], declared[1], name), declared[1]
    delimiter = _find_delimiter(text[:200_000].split("\n")[:SAMPLE_ROWS])
    return _split(text, delimiter, name), delimiter


def too_large(name: str, limit: str) -> InputError:
    remedy = "Keep only the rows and columns that are needed."
    return InputError(Fault(name, f"The table is over the limit of {limit}.", remedy))


def _split(text: str, delimiter: str, name: str) -> Iterator[Row]:
    lines = (line.group() for line in re.finditer(r"[^\n]*\n|[^\n]+", text))
    reader = csv.reader(lines, delimiter=delimiter or "\x1f", skipinitialspace=True)
    number = line = 0
    try:
        for number, raw in enumerate(reader, 1):
            line += 1
            if reader.line_num > line:
                _check_quotes(raw, delimiter, name, number)
                line = reader.line_num
            cells = list(map(str.strip, raw))
            if any(cells):
                yield number, cells
    except csv.Error:
        problem = "A cell is too long, or its opening quote is never closed."
        raise InputError(Fault(f"{name}, row {number + 1}", problem, "Correct that row.")) from None


def _check_quotes(cells: list[str], delimiter: str, name: str, number: int) -> None:
    """A stray quote swallows the rows below it, which would vanish unnoticed."""
    for cell in cells:
        later = cell.split("\n")[1:]
        swallowed = [line for line in later if is_value(line.split(delimiter or "\x1f")[-1].strip())]
        if (delimiter and sum(line.count(delimiter) for line in later) >= 4) or (
            swallowed and (not delimiter or delimiter in swallowed[0])
        ):
            problem = "A quotation mark opens here, so the rows below are read as part of one cell."
            raise InputError(Fault(f"{name}, row {number}", problem, "Close or remove the quotation mark."))


def _find_delimiter(lines: list[str]) -> str:
    """Of the marks that split most lines, the one that lays bare the most numbers and dates."""
    lines = [line[:5000] for line in lines if line.strip()]
    late = lines[len(lines) // 2 :][-30:]  # past any title
    scores = {}
    for delimiter in _DELIMITERS:
        rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in late]
        if 3 * sum(len(row) > 1 for row in rows) > len(rows):
            whole = (cell.strip() for row in rows for cell in row if not re.search(r"[\t;|]", cell))
            scores[delimiter] = sum(map(is_value, whole))
    best = max(scores, key=scores.__getitem__, default="")
    return "" if best == "," and _commas_are_in_numbers(lines, late) else best


def _commas_are_in_numbers(lines: list[str], late: list[str]) -> bool:
    """Lines such as "144,16" are one number each, unless a header or a counter shows two columns."""
    body = [line.strip() for line in late if re.match(r"\s*[-\d]", line)]
    if not body or not all(map(is_number, body)):
        return False
    firsts = [int(first) for line in body if re.fullmatch(r"\d+", first := line.split(",")[0])]
    steps = Counter(b - a for a, b in pairwise(firsts)).most_common(1)
    if steps and steps[0][0] > 0 and steps[0][1] > 0.8 * (len(body) - 1):
        return False
    start = next(index for index, line in enumerate(lines) if is_number(line.strip()))
    titles = next(csv.reader([lines[start - 1]])) if start else []
    return len(titles) < 2 or parse_unit(titles[-1]) is not None or any("," not in line for line in body)


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def workbook_sheets(data: bytes, name: str) -> dict[str, Any]:
    """The workbook's sheets by name, the hidden ones last. Pass one to `sheet_rows`."""
    import openpyxl

    try:
        check_size(sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist()), name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        return {sheet.title: sheet for sheet in sorted(book.worksheets, key=is_hidden)}
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever zip, XML or its own parsers raise
        raise _damaged(name) from None


def is_hidden(sheet: Any) -> bool:
    return bool(sheet.sheet_state != "visible")


def sheet_rows(sheet: Any, name: str) -> Iterator[Row]:
    """The rows that hold anything, with formulas as last calculated."""
    sheet.reset_dimensions()  # some writers state them wrongly
    try:
        for number, row in enumerate(sheet.iter_rows(), 1):
            if number > limits.MAX_ROWS:
                raise too_large(name, f"{limits.MAX_ROWS:,} rows")
            cells = [_cell_text(cell) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield number, cells
    except InputError:
        raise
    except Exception:
        raise _damaged(name) from None


def _damaged(name: str) -> InputError:
    return InputError(Fault(name, "This is not a readable xlsx workbook.", "Save it again as xlsx or CSV."))


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str | bool):
        return str(value).strip()
    if isinstance(value, int | float):
        unit = _format_unit(cell.number_format)
        return Exact(f"{value * 100:.12g}%" if unit == "%" else f"{value!r} {unit}".rstrip())
    if isinstance(value, dt.datetime):
        return (value + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds")  # serial dates fall just short
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)


@lru_cache(maxsize=256)
def _format_unit(number_format: str) -> str:
    """The percent sign, currency or unit that a cell shows through its format."""
    first = number_format.split(";")[0]
    if "%" in re.sub(r'"[^"]*"|\\.', "", first):
        return "%"
    for groups in re.findall(r'\[\$([^\]-]*)[^\]]*\]|"([^"]*)"|([$€£¥₹])', first):
        unit = parse_unit("".join(groups))
        if unit and (is_currency(unit) or groups[1]) and unit != "%":
            return unit
    return ""
