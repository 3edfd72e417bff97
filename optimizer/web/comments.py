"""Comments that return to their lines, as after an undo.

A removed line leaves its comments behind, and nothing in the text says whose they were. So the text from
before each removal is kept, and a save that brings a line back is written into that text.
"""

import tomllib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pvopt.inputs.case_text import Table, are_rows, comments_in, rewritten

MOST_TEXTS = 50
Place = tuple[str, ...]


def edited_text(text: str, wanted: Table, earlier: Any) -> tuple[str, list[str]]:
    """The case's next text, and the earlier texts to keep for the save after it."""
    kept = list(_usable(earlier, comments_in(text)))
    start, lacking = text, _places(wanted) - _places(now := tomllib.loads(text))
    for old_text, old in reversed(kept):
        if lacking & _places(old):
            start, lacking = old_text, _places(wanted) - _places(old)
    texts = [old_text for old_text, _ in kept if old_text != text]
    if comments_in(text) and _places(now, named=False) - _places(wanted, named=False):
        texts.append(text)
    return rewritten(start, wanted, keep_all=True), texts[-MOST_TEXTS:]


def _usable(earlier: Any, comments: list[str]) -> Iterator[tuple[str, Table]]:
    """A text from before an editor changed the comments would take that change back."""
    for text in earlier if isinstance(earlier, list) else ():
        with suppress(ValueError, TypeError):
            if comments_in(text) == comments:
                yield text, tomllib.loads(text)


def _places(value: Any, named: bool = True) -> set[Place]:
    """The keys that lead to each value. A row counts by its name, or else by its number."""
    if are_rows(value):
        inner = [(str(row.get("name") if named else at), row) for at, row in enumerate(value)]
    else:
        inner = list(value.items()) if isinstance(value, dict) else []
    return {(key, *place) for key, each in inner for place in {(), *_places(each, named)}}
