"""Reading held to one folder, for a server that takes its cases from a page."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib.resources import files
from pathlib import Path

from pvopt.errors import Fault, InputError

Stamp = tuple[int, int] | None
_confined: ContextVar[tuple[Path, dict[Path, Stamp]] | None] = ContextVar("confined", default=None)


@contextmanager
def confined_to(root: Path) -> Iterator[dict[Path, Stamp]]:
    """Gives the files that are read meanwhile, each with its stamp."""
    token = _confined.set((root.resolve(), read := dict[Path, Stamp]()))
    try:
        yield read
    finally:
        _confined.reset(token)


def is_inside(path: Path, root: Path) -> bool:
    """With every link followed."""
    try:
        return Path(os.path.realpath(path)).is_relative_to(root)
    except (OSError, ValueError):
        return False


def admit(path: Path) -> None:
    """Raises InputError for a path outside the folder, before anything is asked of it."""
    if (confined := _confined.get()) is None:
        return
    root, read = confined
    if is_inside(path, root):
        read[path] = stamp(path)
    elif path.parent not in (Path(str(files("pvlib"))) / "data", Path(str(files("pvopt.catalogues")))):
        remedy = "Upload it, or copy it into that folder."
        raise InputError(Fault(path.name, "The file is outside the folder that pvopt is serving.", remedy))


def stamp(path: Path) -> Stamp:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_mtime_ns, found.st_size
