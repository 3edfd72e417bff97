"""A page's changes to a case, joined with those of an editor or another tab."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from pvopt.inputs.case_text import Table, are_rows, differences

NOTES = "_page"  # the table that holds the page's own notes on a case
MOST_WRITERS = 100


def table_at(holder: Any, *keys: str) -> Table:
    """Empty where the case holds no table there, as a faulty one may."""
    for key in keys:
        holder = holder.get(key) if isinstance(holder, dict) else None
    return holder if isinstance(holder, dict) else {}


@dataclass
class Writers:
    """The last save of each open page. A reloaded page repeats a save that may have arrived already."""

    _last: dict[str, tuple[int, Table]] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def save(
        self, writer: str, edits: range, base: Table, edited: Table, write: Callable[[Table], None]
    ) -> None:
        """`edits` counts the writer's changes from `base` to `edited`. `write` gets the base that is true."""
        with self._lock:
            saved, document = self._last.get(writer, (-1, base))
            if edits.stop <= saved:
                return
            write(document if edits.start < saved else base)
            self._last.pop(writer, None)
            self._last[writer] = edits.stop, edited
            if len(self._last) > MOST_WRITERS:
                del self._last[next(iter(self._last))]


def merged(stored: Table, base: Table, edited: Table) -> Table:
    """`stored` with what the page changed since it saw `base`. What others have changed stays."""
    found = dict(stored)
    for key in (*edited, *base):
        old, new = base.get(key), edited.get(key)
        if old == new:
            continue
        if new is None:
            found.pop(key, None)
        elif isinstance(new, dict):
            own, seen = (each if isinstance(each, dict) else {} for each in (stored.get(key), old))
            found[key] = merged(own, seen, new)
        elif are_rows(new) and are_rows(stored.get(key)) and stored[key] not in (old, new):
            found[key] = _merged_rows(stored[key], old if isinstance(old, list) else [], new)
        else:
            found[key] = new
    return found


def _merged_rows(stored: list[Table], base: list[Table], edited: list[Table]) -> list[Table]:
    """The page's new rows take the place of those that it changed. Where both changed a row, both stay."""
    found = list(stored)
    for first, stop, new_first, new_stop in differences(base, edited):
        gone = [row for row in base[first:stop] if row in found]
        place = found.index(gone[0]) if gone else len(found)
        for row in gone:
            found.remove(row)
        found[place:place] = edited[new_first:new_stop]
    return found
