"""A saved run, read back and checked."""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from jinja2 import UndefinedError

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables.writing import whole
from pvopt.models.records import HOURS, Floats
from pvopt.models.settings import FORMAT
from pvopt.outputs.document import RESULT_FILE
from pvopt.outputs.document.words import SOURCES, Document

HOURLY_FILE = "hourly.csv"
COLUMNS = ("load_kw", "pv_kw", "generator_kw", "unmet_kw", "state_of_charge")
SOURCE_COLUMNS = tuple(f"{each.flow}_kw" for each in SOURCES)
SOURCE_COLUMNS += ("shed_kw", "nonessential_kw")  # these are 0 where a run does not have them
AGAIN = "Repeat the command that made this run."
_WRONG_VALUE = (ArithmeticError, AttributeError, IndexError, TypeError, UndefinedError, ValueError)
Hours = dict[str, Floats]  # a row for each weather year


def damaged(path: Path, why: str) -> InputError:
    return InputError(Fault(str(path), f"The file is damaged: {why}.", AGAIN))


@contextmanager
def reading_run(folder: Path) -> Iterator[None]:
    """For work on a run's document, which anyone may have edited."""
    try:
        yield
    except InputError:
        raise
    except KeyError as error:
        raise damaged(folder / RESULT_FILE, f"it lacks {error}") from error
    except _WRONG_VALUE as error:
        raise damaged(folder / RESULT_FILE, f"a value is missing or of the wrong kind ({error})") from error


def replace_file(path: Path, content: bytes) -> None:
    """A reader finds the old file or the new one, never a part."""
    try:
        with whole(path) as draft:
            draft.write_bytes(content)
    except OSError as error:
        remedy = "Close it if it is open, or copy the run to a folder that you can write to."
        raise InputError(Fault(str(path), f"The file cannot be written: {error.strerror}.", remedy)) from None


def read_document(folder: Path) -> dict[str, Any]:
    path = folder / RESULT_FILE
    try:
        document = json.loads(path.read_text(encoding="utf-8-sig"), parse_constant=_refuse)
    except (FileNotFoundError, NotADirectoryError):
        raise _no_run(folder) from None
    except OSError as error:
        raise InputError(Fault(str(path), f"The file cannot be read: {error.strerror}.")) from None
    except (ValueError, RecursionError) as error:
        raise damaged(path, f"it is not JSON ({error})") from None
    if not isinstance(document, dict) or not isinstance(document.get("format"), int):
        raise damaged(path, "it names no format")
    if document["format"] > FORMAT:
        problem = f"The run has format {document['format']}, and this pvopt reads up to {FORMAT}."
        raise InputError(Fault(str(path), problem, "Upgrade pvopt."))
    return document


def _refuse(constant: str) -> NoReturn:
    raise ValueError(f"{constant} is not a number")


def _no_run(folder: Path) -> InputError:
    if not folder.is_dir():
        problem = "This is a file, not a run folder." if folder.exists() else "There is no such folder."
        return InputError(Fault(str(folder), problem, 'Name the folder printed after "Saved in".'))
    inside = sorted(folder.glob(f"*/{RESULT_FILE}"), key=lambda path: path.lstat().st_mtime)
    remedy = f"The latest run in it is {inside[-1].parent}." if inside else "Name a run's folder."
    return InputError(Fault(str(folder), f"The folder holds no {RESULT_FILE}.", remedy))


def read_hours(folder: Path, document: Document) -> Hours:
    path, years = folder / HOURLY_FILE, len(document["inputs"]["weather_years"])
    try:
        header, *lines = path.read_text(encoding="utf-8-sig").splitlines()
        names = header.split(",")
        if missing := [name for name in COLUMNS if name not in names]:
            raise damaged(path, f"it has no column {missing[0]}")
        if len(lines) != years * HOURS:
            raise damaged(path, f"it has {len(lines):,} hours, not {years * HOURS:,}")
        wanted = [name for name in dict.fromkeys((*COLUMNS, *SOURCE_COLUMNS)) if name in names]
        table = np.loadtxt(lines, delimiter=",", usecols=[names.index(name) for name in wanted])
        hours = dict(zip(wanted, table.T.reshape(-1, years, HOURS), strict=True))
    except OSError as error:
        raise InputError(Fault(str(path), f"The file cannot be read: {error.strerror}.", AGAIN)) from None
    except InputError:
        raise
    except ValueError:
        raise damaged(path, "it is not a table of numbers") from None
    if not np.isfinite(table).all():
        raise damaged(path, "it is not a table of numbers")
    _check_totals(path, hours, document)
    return dict.fromkeys(SOURCE_COLUMNS, 0 * hours["load_kw"]) | hours  # an older run has fewer sources


def _check_totals(path: Path, hours: Hours, document: Document) -> None:
    """Another run's hours would draw charts that look right. A monthly balance shares only its load."""
    for flow in ("load", "pv", "generator", "unmet") if document["model"] == "hourly" else ("load",):
        found = hours[f"{flow}_kw"].sum(axis=1).mean()
        if not math.isclose(found, document["energy"][f"{flow}_kwh"], rel_tol=1e-6, abs_tol=1e-4):
            raise damaged(path, f"its {flow}_kw does not add up to the total in {RESULT_FILE}")
