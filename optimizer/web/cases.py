"""The cases of the served folder: making, copying, removing and saving them, and their uploads.

Beside a case lies a hidden file of notes. It holds what the page keeps that is no part of the case, such as
the source of weather that is not in use. To the page, the notes are one more table of the case, `NOTES`.
"""

import os
import re
import secrets
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from pvopt.errors import InputError
from pvopt.inputs import examples
from pvopt.inputs.case import CASE_FILE, check_document, named_document, read_document
from pvopt.inputs.case_text import Table
from pvopt.inputs.tables.text import read_text
from pvopt.inputs.tables.writing import DRAFT, whole
from pvopt.models.quote_settings import extra_rows
from pvopt.models.settings import FORMAT
from pvopt.outputs.document import RESULT_FILE
from pvopt.outputs.files.folder import RESULTS
from pvopt.web.bundle import Content, as_bytes, bundled, stamp_of
from pvopt.web.comments import edited_text
from pvopt.web.editing import NOTES, merged, table_at
from pvopt.web.folder import MOST_LISTED, Folder, Mark, refusal, unused
from pvopt.web.money import with_currency_noted

UPLOAD_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".epw", ".json", ".tm2", ".png", ".jpg", ".jpeg", ".svg")
REMOVED = ".removed"  # added to the name of a case's file


def _notes_file(case: Path) -> Path:
    return case.with_name(f".{case.name}.page.json")


class Cases:
    def __init__(self, folder: Folder) -> None:
        self.folder, self.root = folder, folder.root

    def file(self, name: str, ending: str = ".toml") -> Path:
        path = self.folder.inside(name)
        if path.suffix != ending or not os.path.isfile(path) or os.path.exists(path.with_name(RESULT_FILE)):
            raise refusal(f'There is no case "{name[:200]}" here.')
        return path

    def listed(self, ending: str = ".toml") -> list[dict[str, str]]:
        """With any that is not valid TOML, so that opening it says why."""
        found = []
        for path in sorted([*self.root.glob(f"*{ending}"), *self.root.glob(f"[!.]*/*{ending}")])[
            :MOST_LISTED
        ]:
            with suppress(InputError):
                file = self.folder.name_of(self.file(self.folder.name_of(path), ending))
                found.append({"file": file, "name": file})
                document = read_document(path)
                found[-1]["name"] = str(document.get("name", file))
                if not {"site", "load", "format"} & set(document):
                    found.pop()
        return found

    def mark(self, name: str, trial: bool = False) -> Mark:
        """For a run of the case as it is now."""
        path = self.file(name)
        identity = str(self.folder.read_json(_notes_file(path)).get("identity", ""))
        return Mark(name, identity, stamp_of(named_document(path), path.parent, self.root), trial)

    def create(self, name: str = "", example: str = "", run: str = "") -> str:
        """A stored run is never edited, so its case is copied."""
        if example:
            return self._new(name or example, lambda place: examples.init(place, example), name)
        if not run:
            text = tomli_w.dumps({"format": FORMAT, "name": name or "New case", "site": {}, "load": {}})
            return self._new(name, lambda place: _write_all({CASE_FILE: text.encode()}, place))
        if not os.path.isfile(case := self.folder.inside(f"{run}/{CASE_FILE}")):
            raise refusal("That run has no case file to copy.")
        return self._new(name, lambda place: _write_all(bundled(case, self.root), place))

    def copy(self, name: str) -> str:
        path, notes = self.file(name), self.load(name).get(NOTES, {})
        title, aside = f"{named_document(path)['name']} (copy)", table_at(notes, "aside")
        kept = [aside, *({table: each} for table in aside for each in table_at(aside, table).values())]
        content = bundled(path, self.root, kept)
        return self._new(title, lambda place: _write_all(content, place), title, notes)

    def _new(
        self, stem: str, fill: Callable[[Path], object], title: str = "", notes: Table | None = None
    ) -> str:
        """In a folder of its own, which appears whole or not at all."""
        stem = re.sub(r"[^a-z0-9]+", "-", stem.lower())[:40].strip("-") or "case"
        draft = self.root / f"{DRAFT}{secrets.token_hex(4)}"
        with self.folder.writing():
            try:
                draft.mkdir()
                fill(draft)
                if title:
                    self._write(draft / CASE_FILE, read_document(draft / CASE_FILE) | {"name": title}, {})
                own = {"format": FORMAT, "identity": secrets.token_hex(8), "notes": notes or {}}
                self.folder.write_json(_notes_file(draft / CASE_FILE), own)
                place = draft.rename(unused(self.root / ("case" if stem == RESULTS.parts[0] else stem)))
            finally:
                shutil.rmtree(draft, ignore_errors=True)
        return self.folder.name_of(place / CASE_FILE)

    def remove(self, name: str) -> None:
        """Nothing is deleted: the file gets another ending, and its uploads and runs stay."""
        path = self.file(name)
        self._move(path, unused(path.with_name(path.name + REMOVED)))

    def restore(self, name: str) -> None:
        path = self.file(name, REMOVED)
        self._move(path, unused(path.with_suffix("").with_suffix(".toml")))

    def _move(self, path: Path, place: Path) -> None:
        with self.folder.writing():
            path.rename(place)
            if os.path.lexists(_notes_file(path)):
                _notes_file(path).replace(_notes_file(place))

    def load(self, name: str) -> Table:
        """As the page takes it: with its notes, and with the quotation's extras as rows."""
        path = self.file(name)
        document, notes = read_document(path), table_at(self.folder.read_json(_notes_file(path)), "notes")
        if "extras" in table_at(document, "quote"):
            with suppress(ValidationError):
                document["quote"]["extras"] = extra_rows(document["quote"]["extras"])
        return document | ({NOTES: notes} if notes else {})

    def save(self, name: str, base: Table, edited: Table) -> None:
        """Whatever was typed is kept, sound or not."""
        path = self.file(name)
        check_document(edited, path.name)
        with self.folder.writing():
            stored = self.load(name)
            wanted = with_currency_noted(stored, merged(stored, base, edited))
            notes, _ = wanted.pop(NOTES, {}), stored.pop(NOTES, {})
            self._write(path, merged(read_document(path), stored, wanted), notes)

    def _write(self, path: Path, wanted: Table, notes: Table) -> None:
        """The notes go first, with what the case gives up."""
        blank = {"format": FORMAT, "notes": {}, "texts": []}
        own = blank | self.folder.read_json(_notes_file(path))
        data, texts = None, own["texts"]
        if wanted != read_document(path):
            data, texts = _encoded(read_text(path), wanted, texts)
        if (new := own | {"notes": notes, "texts": texts}) != own:
            self.folder.write_json(_notes_file(path), new)
        try:
            if data is not None:
                with whole(path.resolve()) as draft:
                    draft.write_bytes(data)
        except OSError:
            if new != own:
                self.folder.write_json(_notes_file(path), own)
            raise

    def upload(self, case: str, name: str, write: Callable[[Path], Any]) -> Path:
        """Beside the case, under a plain name that no other file has."""
        stem, dot, ending = re.split(r"[/\\]", name)[-1].rpartition(".")
        if (dot + ending).lower() not in UPLOAD_ENDINGS:
            raise refusal(
                "pvopt cannot read that kind of file.", f"Upload one of {', '.join(UPLOAD_ENDINGS)}."
            )
        plain = re.sub(r"[^\w ()+-]+", "-", stem)[:50].strip("- ") or "upload"
        with self.folder.writing():
            path = unused(self.file(case).with_name(f"{plain}.{ending.lower()}"))
            with whole(path) as draft:
                write(draft)
        return path


def _encoded(text: str, wanted: Table, earlier: Any) -> tuple[bytes, list[str]]:
    try:
        text, texts = edited_text(text, wanted, earlier)
        return text.encode(), texts
    except (TypeError, UnicodeError):
        raise refusal("The case holds a value that cannot be saved.") from None


def _write_all(content: Content, place: Path) -> None:
    for name, item in content.items():
        (place / name).parent.mkdir(parents=True, exist_ok=True)
        (place / name).write_bytes(as_bytes(item))
