"""Changes to a case, packed with the files that they make it read, so that workers need no shared disk."""

import hashlib
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pvopt.errors import Fault, InputError
from pvopt.inputs.case import as_document, with_changes
from pvopt.inputs.overrides import key_path, overridden
from pvopt.inputs.tables.text import read_bytes
from pvopt.inputs.weather import weather_paths
from pvopt.models.case import Case
from pvopt.models.equipment.products import KINDS
from pvopt.models.loads.load import FILE_KEYS
from pvopt.models.settings import NONE
from pvopt.models.sources import UNIT_SOURCES
from pvopt.models.sun.site import Site

WEATHER = "site.weather"
LOAD_PATHS = tuple(f"load.{key}" for key in FILE_KEYS)
CATALOGUE_PATHS = tuple(f"catalogue.{table}{kind}" for table in ("", "extend.") for kind in KINDS)
# A load's time stamps are moved to the weather's clock, so a change of site may read it again.
SOURCE_PATHS = ("grid.file", "wind.file")
READ_AGAIN = {"site": (WEATHER, *LOAD_PATHS, *SOURCE_PATHS), "load": LOAD_PATHS, "catalogue": CATALOGUE_PATHS}
READ_AGAIN |= {"grid": SOURCE_PATHS} | {kind.flow: (*SOURCE_PATHS, *CATALOGUE_PATHS) for kind in UNIT_SOURCES}


@dataclass(frozen=True)
class File:
    key: str
    name: str
    digest: str
    data: bytes = field(repr=False)


@dataclass(frozen=True)
class Variant:
    changes: tuple[tuple[str, Any], ...] = ()
    files: tuple[File, ...] = ()

    def applied_to(self, case: Case) -> Case:
        """Raises InputError."""
        if not self.changes:
            return case
        with tempfile.TemporaryDirectory(prefix="pvopt-") as scratch:
            names: dict[str, list[str]] = {}
            for place, file in enumerate(self.files):
                Path(scratch, str(place)).mkdir()
                Path(scratch, str(place), file.name).write_bytes(file.data)
                names.setdefault(file.key, []).append(f"{place}/{file.name}")
            paths = {key: each if each[1:] else each[0] for key, each in names.items()}
            try:
                return with_changes(replace(case, folder=Path(scratch)), dict(self.changes) | paths)
            except InputError as error:
                raise InputError(*map(_without_place, error.faults)) from None


def packed(case: Case, changes: Mapping[str, Any]) -> Variant:
    """Raises InputError where a file cannot be read."""
    files = []
    for key, path in paths_read(case, changes):
        data = read_bytes(path)
        files.append(File(key, path.name, hashlib.sha256(data).hexdigest(), data))
    return Variant(tuple(changes.items()), tuple(files))


def paths_read(case: Case, changes: Mapping[str, Any]) -> Iterator[tuple[str, Path]]:
    keys = dict.fromkeys(key for changed in changes for key in READ_AGAIN.get(key_path(changed)[0], ()))
    document = overridden(as_document(case.settings), changes) if keys else {}
    for key in keys:
        name: Any = document
        for part in key.split("."):
            name = name.get(part) if isinstance(name, dict) else None
        several = isinstance(name, list) and all(isinstance(each, str) for each in name)
        if key == WEATHER and name and (several or is_file_name(name)):
            paths = weather_paths(Site.model_construct(weather=name), case.folder)
            yield from ((key, path) for path in paths)
        else:
            yield from (
                (key, case.folder / each) for each in (name if several else [name]) if is_file_name(each)
            )


def is_file_name(name: object) -> bool:
    return isinstance(name, str) and name != NONE and not name.startswith("pvlib:")


def _without_place(fault: Fault) -> Fault:
    return replace(fault, where=fault.where.removeprefix("the case, key "))
