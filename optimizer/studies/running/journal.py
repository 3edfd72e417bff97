"""The run folder of a study: marked as unfinished, and added to as work ends, until its results are whole."""

import dataclasses
import hashlib
import json
import os
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.outputs.document import RESULT_FILE
from pvopt.outputs.files.folder import RESULTS, Out, save_run
from pvopt.studies.running.task import Outcome, Setup, own_version

MARK_FILE, RUN_FILE, PROGRESS_FILE = "UNFINISHED.txt", "run.json", "progress.log"
MARK = (
    "This run is not finished: it is still going, or it was stopped.\n"
    f"{PROGRESS_FILE} holds the work done so far. To complete it, repeat the command with --resume.\n"
)
Fingerprint = dict[str, str]  # a digest for each part of the input, under its name for the user


def digest(*things: object) -> str:
    found = hashlib.sha256()
    for thing in things:
        if dataclasses.is_dataclass(thing):
            thing = digest(*(getattr(thing, field.name) for field in dataclasses.fields(thing)))
        data = thing.tobytes() if isinstance(thing, np.ndarray) else thing
        found.update(data if isinstance(data, bytes) else ascii(data).encode() + b"\n")
    return found.hexdigest()[:32]


def fingerprint(command: str, setup: Setup, own: Mapping[str, object]) -> Fingerprint:
    """Of what was read rather than of the files, so that a new comment in one changes nothing."""
    case, options = setup.case, (setup.model, setup.objective, float(setup.gap), setup.time_limit_s)
    parts = {
        "the case's settings": case.settings.model_dump_json(),
        "the weather": case.weather,
        "the load": case.load,
        "the catalogue": [product.model_dump_json() for product in case.catalogue.products()],
        "the solver's options": options + ("quick",) * setup.quick,
        "pvopt's version": own_version(),
        **own,
    }
    return {"command": command} | {name: digest(part) for name, part in parts.items()}


class Journal:
    """Each line of the progress file is a checksum, a task's name and its outcome."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._path = folder, folder / PROGRESS_FILE
        self._offsets: dict[str, int] = {}
        if self._path.exists():
            with self._writing():
                self._index()

    @classmethod
    def started(cls, out: Out, name: str, inputs: Fingerprint) -> "Journal":
        def fill(folder: Path) -> None:
            (folder / MARK_FILE).write_text(MARK, encoding="utf-8")
            (folder / RUN_FILE).write_text(json.dumps(inputs, indent=2) + "\n", encoding="utf-8")

        return cls(save_run(out, name, fill))

    @classmethod
    def resumed(cls, out: Out, inputs: Fingerprint) -> "Journal | None":
        """The latest run of these inputs that is `out` or lies in it; None if there is none to resume."""
        place = Path(out or RESULTS)
        files = sorted([*place.glob(RUN_FILE), *place.glob(f"[!.]*/{RUN_FILE}")], key=os.path.getmtime)
        runs = {file.parent: _read_run(file) for file in reversed(files)}
        unfinished = [folder for folder in runs if (folder / MARK_FILE).exists()]
        for folder in [*unfinished, *runs]:
            if runs[folder] == inputs:
                return cls(folder)
        for folder in unfinished + [place] * (place in runs):
            if folder == place or runs[folder].get("command") == inputs["command"]:
                raise InputError(_changed(folder, runs[folder], inputs))
        return None

    def get(self, name: str) -> Outcome | None:
        if name not in self._offsets:
            return None
        with self._writing(), self._path.open("rb") as file:
            file.seek(self._offsets[name])
            return json.loads(file.readline().split(b" ", 2)[2])

    def add(self, name: str, outcome: Outcome) -> None:
        body = f"{name} {json.dumps(outcome)}".encode()
        with self._writing(), self._path.open("ab") as file:
            file.write(b"%08x %s\n" % (zlib.crc32(body), body))

    def result(self) -> dict[str, Any] | None:
        """The document of a run that did finish."""
        try:
            finished = not (self.folder / MARK_FILE).exists()
            return json.loads((self.folder / RESULT_FILE).read_text(encoding="utf-8")) if finished else None
        except (OSError, ValueError):
            return None

    def finish(self, fill: Callable[[Path], object]) -> None:
        with self._writing():
            fill(self.folder)
            (self.folder / MARK_FILE).unlink(missing_ok=True)
            self._path.unlink(missing_ok=True)

    def discard(self) -> None:
        with self._writing():
            for name in (PROGRESS_FILE, RUN_FILE, MARK_FILE):
                (self.folder / name).unlink(missing_ok=True)
            if not any(self.folder.iterdir()):
                self.folder.rmdir()

    def _index(self) -> None:
        """A line that a kill or a power cut has damaged is passed over, and its work is done again."""
        offset, line = 0, b"\n"
        with self._path.open("r+b") as file:
            for line in file:
                checksum, _, body = line.rstrip(b"\n").partition(b" ")
                if body and checksum == b"%08x" % zlib.crc32(body):
                    self._offsets[body.partition(b" ")[0].decode()] = offset
                offset += len(line)
            if not line.endswith(b"\n"):
                file.write(b"\n")

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            problem = f"Results cannot be saved here: {error.strerror or error}."
            raise InputError(
                Fault(str(self.folder), problem, "Fix that, then repeat the command with --resume.")
            ) from None


def _read_run(file: Path) -> Fingerprint:
    try:
        found = json.loads(file.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return found if isinstance(found, dict) else {}


def _changed(folder: Path, then: Fingerprint, now: Fingerprint) -> Fault:
    if then.get("command") != now["command"]:
        return Fault(
            str(folder),
            f"This folder does not hold a run of pvopt {now['command']}.",
            "Name another folder with --out.",
        )
    changed = ", ".join(name for name in now if then.get(name) != now[name])
    problem = f"This run cannot be resumed, because its inputs have changed: {changed}."
    return Fault(str(folder), problem, "Restore them, or start afresh without --resume.")
