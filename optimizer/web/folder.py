"""The served folder and its runs. Every name from a page is resolved here."""

import itertools
import json
import os
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, cast

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables.confinement import is_inside
from pvopt.inputs.tables.writing import DRAFT, whole
from pvopt.models.result import Run
from pvopt.outputs.document import RESULT_FILE
from pvopt.outputs.files.folder import RESULTS
from pvopt.outputs.quote import QUOTE_FILE
from pvopt.outputs.report.saved import read_document as read_result

MARK_FILE = "page.json"  # in a run that the page made: its `Mark`
MOST_LISTED, TRIALS_KEPT = 200, 6
IDLE_DRAFT_S = 10  # a draft that has not changed for this long belongs to no running program


class Mark(NamedTuple):
    """The case that a run was made for."""

    case: str  # its file
    identity: str = ""  # tells it from an earlier case in the same file
    stamp: str = ""  # of its settings and files
    trial: bool = False


def refusal(problem: str, remedy: str = "") -> InputError:
    return InputError(Fault("", problem, remedy))


def unused(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], names) if not os.path.lexists(each))


class Folder:
    def __init__(self, root: Path) -> None:
        self.root, self._lock = root.resolve(), threading.RLock()
        with self.writing():
            self.root.mkdir(parents=True, exist_ok=True)

    def inside(self, name: str | Path) -> Path:
        if not is_inside(path := self.root / name, self.root):
            raise refusal("That path is outside the folder that pvopt serves.", "Use a file in that folder.")
        return path

    def name_of(self, path: Path) -> str:
        return (self.root / path).relative_to(self.root).as_posix()

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except OSError as error:
            raise refusal(f"{self.root} cannot be written: {error.strerror}.") from None

    def read_json(self, path: Path) -> dict[str, Any]:
        """Empty where the file is missing or damaged: the page's notes are never a reason to refuse."""
        with suppress(InputError, OSError, ValueError, RecursionError):
            if isinstance(found := json.loads(self.inside(path).read_bytes()), dict):
                return found
        return {}

    def write_json(self, path: Path, content: dict[str, Any]) -> None:
        with self.writing(), whole(self.inside(path)) as draft:
            draft.write_text(json.dumps(content, default=str), encoding="utf-8")

    def clear_drafts(self) -> bool:
        """Remove what a killed program left half written. False if a draft is too new to tell."""
        places, cleared = ("", "*/", f"{RESULTS.as_posix()}/"), True
        for draft in [each for place in places for each in self.root.glob(f"{place}{DRAFT}*")]:
            with suppress(OSError):
                changed_s = max(each.lstat().st_mtime for each in (draft, *draft.glob("*")))
                if time.time() - changed_s < IDLE_DRAFT_S:
                    cleared = False
                elif is_inside(draft, self.root):
                    shutil.rmtree(draft) if draft.is_dir() else draft.unlink()
        return cleared

    def runs(self) -> list[Path]:
        """The newest first."""
        places = (f"{RESULTS.as_posix()}/[!.]*/{RESULT_FILE}", f"[!.]*/{RESULT_FILE}")
        found = {}
        for path in (path for place in places for path in self.root.glob(place)):
            with suppress(OSError):  # a worker may be removing it
                if is_inside(path, self.root) and path.is_file():
                    found[path.parent] = path.stat().st_mtime_ns
        return sorted(found, key=lambda run: -found[run])[:MOST_LISTED]

    def mark_of(self, run: Path) -> dict[str, Any]:
        return self.read_json(run / MARK_FILE)

    def mark(self, run: Path, mark: Mark) -> None:
        """Only the last few trials of a case are kept, and those that a quotation was made from."""
        marks = ((each, self.mark_of(each)) for each in self.runs())
        trials = [each for each, own in marks if own.get("trial") and own.get("case") == mark.case]
        self.write_json(run / MARK_FILE, mark._asdict())
        for each in trials[TRIALS_KEPT - 1 :]:
            if not (each / QUOTE_FILE).exists():
                shutil.rmtree(each, ignore_errors=True)

    def latest(self, case: str, identity: str, title: str) -> tuple[Path, Run] | None:
        """The last design that was saved for a case. A command's run is known by the case's name."""
        for run in self.runs():
            mark = self.mark_of(run)
            if (mark.get("case", case), mark.get("identity", "")) == (case, identity):
                with suppress(InputError):
                    result = read_result(run)
                    if result.get("design") and (mark or result.get("name") == title):
                        return run, cast(Run, result)
        return None
