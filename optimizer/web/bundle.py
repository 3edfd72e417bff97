"""A case together with the files that it names: to copy it, download it, or tell whether it changed."""

import copy
import hashlib
import io
import json
import os
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from pvopt.inputs.case import CASE_FILE, read_document
from pvopt.inputs.case_text import Table, rewritten
from pvopt.inputs.tables.confinement import is_inside, stamp
from pvopt.inputs.tables.text import read_text
from pvopt.studies.running.variant import CATALOGUE_PATHS, LOAD_PATHS, SOURCE_PATHS, WEATHER, is_file_name

PATH_KEYS = (WEATHER, *LOAD_PATHS, *SOURCE_PATHS, *CATALOGUE_PATHS, "quote.logo")
Content = dict[str, bytes | Path]  # by the name that each file gets beside the case


def named_files(document: Table, keys: Sequence[str] = PATH_KEYS) -> Iterator[tuple[Any, str | int]]:
    """The table or list that holds each name of a file, and its key or place there."""
    for key in keys:
        *tables, last = key.split(".")
        holder: Any = document
        for table in tables:
            holder = holder.get(table) if isinstance(holder, dict) else None
        given = holder.get(last) if isinstance(holder, dict) else None
        if isinstance(given, list):
            yield from ((given, at) for at, each in enumerate(given) if is_file_name(each))
        elif is_file_name(given):
            yield holder, last


def _files(path: Path, root: Path) -> list[Path]:
    """The file itself, or those of a folder of weather years. Nothing outside the served folder."""
    if not is_inside(path, root):
        return []
    inside = sorted(path.iterdir()) if os.path.isdir(path) else [path]
    return [each for each in inside if is_inside(each, root) and os.path.isfile(each)]


def stamp_of(document: Table, beside: Path, root: Path) -> str:
    """It changes with whatever bears on the design. The quotation does not."""
    design = document | {"quote": None}
    stamps = [
        stamp(file) for holder, key in named_files(design) for file in _files(beside / holder[key], root)
    ]
    return hashlib.sha256(json.dumps([design, stamps], sort_keys=True, default=str).encode()).hexdigest()[:16]


def bundled(case: Path, root: Path, aside: Sequence[Table] = ()) -> Content:
    """A file from another folder comes beside the case, and the case's text is changed to suit."""
    document, content = read_document(case), Content()
    moved = copy.deepcopy(document)
    for holder, key in (pair for each in (moved, *aside) for pair in named_files(each)):
        source, name = case.parent / holder[key], PurePosixPath(holder[key])
        if (files := _files(source, root)) and (name.is_absolute() or ".." in name.parts):
            holder[key] = str(name := PurePosixPath(f"files-{len(content) + 1}", source.resolve().name))
        content |= {str(name / file.name if os.path.isdir(source) else name): file for file in files}
    text = case.read_bytes() if moved == document else rewritten(read_text(case), moved).encode()
    return content | {CASE_FILE: text}


def as_bytes(item: bytes | Path) -> bytes:
    return item if isinstance(item, bytes) else item.read_bytes()


def zipped(content: Content) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, item in content.items():
            archive.writestr(name, as_bytes(item))
    return buffer.getvalue()
