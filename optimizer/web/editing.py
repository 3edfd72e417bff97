"""A page's changes to a case, joined with those of an editor or another tab."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from pvopt.inputs.case_text import Table, are_rows, partners

NOTES = "_page"  # the table that holds the page's own notes on a case
MOST_WRITERS, MONTHS = 100, 12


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
    values = {key: _merged(stored.get(key), base.get(key), edited.get(key)) for key in (*stored, *edited)}
    return {key: value for key, value in values.items() if value is not None}


def undone(document: Table, before: Table, after: Table) -> Table:
    """Without the change from `before` to `after`. What has changed since then stays, even the same value."""
    return merged(before, after, document)


def _merged(own: Any, old: Any, new: Any) -> Any:
    """None stands for a key that is not there."""
    if old == new:
        return own
    if own in (old, new) and not isinstance(new, dict):
        return new
    if old == {} and new is None:  # the table was removed for being empty, which it no longer is
        return own
    if isinstance(new, dict):
        return merged(table_at(own), table_at(old), new)
    if all(each in (None, []) or are_rows(each) for each in (own, old, new)):
        return _merged_rows(own or [], old or [], new or []) or None
    if all(isinstance(each, list) and len(each) == MONTHS for each in (own, old, new)):
        return [*map(_merged, own, old, new)]
    return new


def _merged_rows(stored: list[Table], base: list[Table], edited: list[Table]) -> list[Table]:
    """Cell by cell. A row that one side removed stays if the other has changed it."""
    in_stored, in_base = partners(base, stored), {to: at for at, to in partners(base, edited).items()}
    slots = [[row] for row in stored] + [[]]  # a new row joins the slot of the row that it stands before
    for at in set(in_stored) - set(in_base.values()):
        if stored[in_stored[at]] == base[at]:
            slots[in_stored[at]] = []
    slot = slots[-1]
    for to, row in reversed(list(enumerate(edited))):
        if (at := in_base.get(to, -1)) in in_stored:
            slot = slots[in_stored[at]]
            slot[0] = merged(slot[0], base[at], row)
        elif at < 0 or row != base[at]:
            slot.insert(0, row)
    return [row for slot in slots for row in slot]
