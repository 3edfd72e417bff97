"""Run folders. One appears whole or not at all, and never in the place of another."""

import itertools
import json
import os
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables.safe_csv import safe_cell, write_cells
from pvopt.inputs.tables.writing import DRAFT
from pvopt.outputs.document import RESULT_FILE

RESULTS = Path("runs", "results")
Out = str | os.PathLike[str] | None


def save_run(out: Out, name: str, fill: Callable[[Path], object]) -> Path:
    """Have `fill` write a run's files, and return where they are.

    That is `out` itself if it is new or empty. Otherwise it is a new folder in `out`, or in runs/results.
    """
    parent, names = _places(out, name)
    draft = parent / f"{DRAFT}{secrets.token_hex(4)}"
    try:
        draft.mkdir(parents=True)
        fill(draft)
        return _publish(draft, names)
    except OSError as error:
        raise _unwritable(parent, error.strerror or str(error)) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def check_writable(out: Out) -> None:
    """Fail before a long solve rather than after it."""
    place = Path(out or RESULTS).absolute()
    existing = next(path for path in (place, *place.parents) if os.path.exists(path))
    if not existing.is_dir():
        raise _unwritable(existing, "it is a file")
    if not os.access(existing, os.W_OK):
        raise _unwritable(existing, "permission denied")


def _unwritable(path: Path, why: str) -> InputError:
    return InputError(
        Fault(str(path), f"Results cannot be saved here: {why}.", "Name another folder with --out.")
    )


def _places(out: Out, name: str) -> tuple[Path, Iterable[Path]]:
    check_writable(out)
    folder = Path(out or RESULTS)
    slug = re.sub(r"[^a-z0-9]+", "-", name.lower())[:40].strip("-") or "run"
    stem = f"{slug}-{time.strftime('%Y%m%d-%H%M%S')}"
    inside = (folder / (stem if n == 1 else f"{stem}-{n}") for n in itertools.count(1))
    replaceable = not os.path.lexists(folder) or not (
        folder.is_symlink() or folder.samefile(Path.cwd()) or os.path.ismount(folder) or any(folder.iterdir())
    )
    if out and replaceable and (not folder.exists() or os.access(folder.absolute().parent, os.W_OK)):
        return folder.absolute().parent, itertools.chain([folder], inside)
    return folder, inside


def _publish(draft: Path, names: Iterable[Path]) -> Path:
    """Renaming onto a folder with files in it fails, so two runs at once cannot take the same name."""
    for path in names:
        try:
            if path.is_dir():
                path.rmdir()
            return draft.rename(path)
        except OSError:
            if not os.path.lexists(path):
                raise
    raise AssertionError("the names never run out")


def to_json(document: Mapping[str, Any]) -> str:
    return json.dumps(document, indent=2, allow_nan=False, default=np.generic.item)


def write_json(folder: Path, document: Mapping[str, Any]) -> None:
    (folder / RESULT_FILE).write_text(to_json(document) + "\n", encoding="utf-8")


def write_csv(path: Path, rows: Iterable[Mapping[str, Any]]) -> None:
    """Text is made inert for spreadsheets."""
    rows = list(rows)
    names = list(dict.fromkeys(key for row in rows for key in row))
    table: list[list[Any]] = [names, *([row.get(name) for name in names] for row in rows)]
    cells = [[safe_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in table]
    write_cells(path, cells)
