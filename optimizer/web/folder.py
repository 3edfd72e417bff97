"""The served folder: its case files, uploads and runs. Every name from a page is resolved here."""

import itertools
import json
import os
import re
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast

import tomli_w

from pvopt.errors import Fault, InputError
from pvopt.inputs import examples
from pvopt.inputs.case import CASE_FILE, check_document, read_document
from pvopt.inputs.case_text import Table, rewritten
from pvopt.inputs.tables.confinement import is_inside
from pvopt.inputs.tables.text import read_text
from pvopt.inputs.tables.writing import whole
from pvopt.models.result import Run
from pvopt.models.settings import FORMAT
from pvopt.outputs.document import RESULT_FILE
from pvopt.outputs.files.folder import RESULTS
from pvopt.outputs.report.saved import read_document as read_result
from pvopt.web.editing import merged

UPLOAD_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".epw", ".json", ".tm2", ".png", ".jpg", ".jpeg", ".svg")
MARK_FILE = "page.json"  # in a run that the page made: its case, and whether it was only a trial
MOST_LISTED = 200


def refusal(problem: str, remedy: str = "") -> InputError:
    return InputError(Fault("", problem, remedy))


class Folder:
    def __init__(self, root: Path) -> None:
        self.root, self._lock = root.resolve(), threading.Lock()
        with self._writing():
            self.root.mkdir(parents=True, exist_ok=True)

    def inside(self, name: str | Path) -> Path:
        if not is_inside(path := self.root / name, self.root):
            raise refusal("That lies outside the folder that is served.")
        return path

    def name_of(self, path: Path) -> str:
        return (self.root / path).relative_to(self.root).as_posix()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except OSError as error:
            raise refusal(f"{self.root} cannot be written: {error.strerror}.") from None

    def case_file(self, name: str) -> Path:
        path = self.inside(name)
        if path.suffix != ".toml" or not os.path.isfile(path) or os.path.exists(path.with_name(RESULT_FILE)):
            raise refusal(f'There is no case "{name[:200]}" here.')
        return path

    def cases(self) -> list[dict[str, str]]:
        """With any that is not valid TOML, so that opening it says why."""
        found = []
        for path in sorted([*self.root.glob("*.toml"), *self.root.glob("*/*.toml")])[:MOST_LISTED]:
            with suppress(InputError):
                file = self.name_of(self.case_file(self.name_of(path)))
                found.append({"file": file, "name": file})
                document = read_document(path)
                found[-1]["name"] = str(document.get("name", file))
                if not {"site", "load", "format"} & set(document):
                    found.pop()
        return found

    def create(self, name: str, example: str | None, run: str | None) -> str:
        """In a folder of its own. A stored run is never edited, so its case is copied."""
        stem = re.sub(r"[^a-z0-9]+", "-", (name or example or "").lower())[:40].strip("-") or "case"
        with self._writing():
            place = self._unused(self.root / ("case" if stem == RESULTS.parts[0] else stem))
            if run:
                self._copy_case(self.inside(run), place)
            elif example:
                examples.init(place, example)
            else:
                place.mkdir()
                text = tomli_w.dumps({"format": FORMAT, "name": name or "New case", "site": {}, "load": {}})
                (place / CASE_FILE).write_text(text, encoding="utf-8")
        if name and example:
            self.save(self.name_of(place / CASE_FILE), {}, {"name": name})
        return self.name_of(place / CASE_FILE)

    def _copy_case(self, run: Path, place: Path) -> None:
        if not os.path.isfile(run / CASE_FILE):
            raise refusal("That run holds no case.")
        files = (run / CASE_FILE, *run.glob("catalogue/*"), *run.glob("inputs/*"))
        for file in [self.inside(each) for each in files]:
            (copy := place / file.relative_to(run)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)

    def save(self, name: str, base: Table, edited: Table) -> None:
        """Whatever was typed is kept, sound or not."""
        path = self.case_file(name)
        check_document(edited, path.name)
        with self._writing():
            stored = read_document(path)
            if (wanted := merged(stored, base, edited)) == stored:
                return
            try:
                data = rewritten(read_text(path), wanted).encode()
            except (TypeError, UnicodeError):
                raise refusal("The case holds a value that cannot be saved.") from None
            with whole(path.resolve()) as draft:
                draft.write_bytes(data)

    def upload(self, case: str, name: str, data: bytes) -> Path:
        """Beside the case, under a plain name that no other file has."""
        stem, dot, ending = re.split(r"[/\\]", name)[-1].rpartition(".")
        if (dot + ending).lower() not in UPLOAD_ENDINGS:
            raise refusal("That kind of file is not read.", f"Upload one of {', '.join(UPLOAD_ENDINGS)}.")
        plain = re.sub(r"[^\w ()+-]+", "-", stem)[:50].strip("- ") or "upload"
        with self._writing():
            path = self._unused(self.case_file(case).with_name(f"{plain}.{ending.lower()}"))
            with whole(path) as draft:
                draft.write_bytes(data)
        return path

    @staticmethod
    def _unused(path: Path) -> Path:
        names = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
        return next(each for each in itertools.chain([path], names) if not os.path.lexists(each))

    def runs(self) -> list[Path]:
        """The newest first."""
        places = [
            *self.root.glob(f"{RESULTS.as_posix()}/[!.]*/{RESULT_FILE}"),
            *self.root.glob(f"[!.]*/{RESULT_FILE}"),
        ]
        found = (path for path in places if is_inside(path, self.root) and path.is_file())
        return [path.parent for path in sorted(found, key=lambda path: -path.stat().st_mtime_ns)][
            :MOST_LISTED
        ]

    def mark_of(self, run: Path) -> dict[str, Any]:
        with suppress(InputError, OSError, ValueError):
            if isinstance(mark := json.loads(self.inside(run / MARK_FILE).read_bytes()), dict):
                return mark
        return {}

    def mark(self, run: Path, case: str, document: Table, trial: bool) -> None:
        """A slider's trials are not kept: the next run of their case takes their place."""
        marks = ((each, self.mark_of(each)) for each in self.runs())
        outdated = [each for each, mark in marks if mark.get("trial") and mark.get("case") == case]
        mark = {"case": case, "trial": trial, "document": document}
        (self.inside(run) / MARK_FILE).write_text(json.dumps(mark, default=str), encoding="utf-8")
        for each in outdated:
            shutil.rmtree(each, ignore_errors=True)

    def latest(self, case: str, title: str) -> tuple[Path, Run] | None:
        """The last design that was saved for a case. A command's run is known by the case's name."""
        for run in self.runs():
            if self.mark_of(run).get("case", case) == case:
                with suppress(InputError):
                    result = read_result(run)
                    if result.get("design") and (self.mark_of(run) or result.get("name") == title):
                        return run, cast(Run, result)
        return None
