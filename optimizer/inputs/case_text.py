"""Changes written into a case's text, so that its layout stays and each comment keeps its line.

tomlkit edits the text, but it counts a comment above a table as the end of the table before. So the comments
are taken out first, and every line of TOML gets a numbered tag by which they find their way back.
"""

import json
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from difflib import SequenceMatcher
from typing import Any, NamedTuple

import tomli_w
import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable

Table = dict[str, Any]
_STRING = r'"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:\\.|[^"\\\n])*"|\'[^\'\n]*\''
_LINE = re.compile(rf"((?:{_STRING}|[^#\n])*)(#[^\n]*)?(?:\n|\Z)", re.DOTALL)


class _Comments(NamedTuple):
    above: list[str]  # whole lines, with the empty ones
    beside: str  # with the spaces before it


def rewritten(text: str, wanted: Table, keep_all: bool = False) -> str:
    """The text with the values of `wanted`. Raises TypeError for what TOML cannot hold.

    A comment beside a removed line goes with that line, unless `keep_all` asks for it to stay.
    """
    plain = tomli_w.dumps(wanted)
    tagged, comments = _tagged(text.replace("\r\n", "\n"))
    with suppress(TOMLKitError, ValueError, LookupError):  # a layout that tomlkit cannot edit
        document = tomlkit.parse(tagged)
        _update(document, tomllib.loads(text), wanted)
        if tomllib.loads(edited := _with_comments(document.as_string(), comments, keep_all)) == wanted:
            return edited
    return _with_comments(plain, comments, keep_all=True)


def comments_in(text: str) -> list[str]:
    return [comment.strip() for _, comment in _lines(text) if comment]


def _lines(text: str) -> Iterator[tuple[str, str]]:
    """The TOML and the comment of each line. A string of several lines counts as one."""
    return ((found[1], found[2] or "") for found in _LINE.finditer(text) if found[0])


def _tagged(text: str) -> tuple[str, list[_Comments]]:
    """The last entry holds the comments below the last line of TOML."""
    lines, comments, above = [], list[_Comments](), list[str]()
    for code, comment in _lines(text):
        if code.strip():
            lines.append(f"{code.rstrip()} #{len(comments)}\n")
            comments.append(_Comments(above, code[len(code.rstrip()) :] + comment))
            above = []
        else:
            above.append(code + comment)
    return "".join(lines), [*comments, _Comments(above, "")]


def _with_comments(tagged: str, comments: list[_Comments], keep_all: bool) -> str:
    """The comments that outlive their line stay where it was."""
    lines = [(code.rstrip(), int(tag[1:]) if tag else None) for code, tag in _lines(tagged) if code.strip()]
    kept, found = {tag for _, tag in lines}, list[str]()
    if not keep_all:
        comments = [each if tag in kept else each._replace(beside="") for tag, each in enumerate(comments)]
    for code, tag in [*lines, ("", len(comments) - 1)]:
        if tag is None:  # a new line, with an empty one before a new table
            found += ["", code] if code.startswith("[") and found else [code]
        else:
            found += [*_orphans(comments, kept, tag), *comments[tag].above, code + comments[tag].beside]
    return "\n".join(found)


def _orphans(comments: list[_Comments], kept: set[int | None], tag: int) -> list[str]:
    """The comments of the removed lines that stood just above this one."""
    first, lines = tag, list[str]()
    while first and first - 1 not in kept:
        first -= 1
    for above, beside in comments[first:tag]:
        lines += [*above, beside.strip()] if beside else above
    return lines if any(lines) else []


def _update(table: Any, old: Table, new: Table) -> None:
    for key in [key for key in old if key not in new]:
        del table[key]
    for key, value in new.items():
        if key not in old or not _update_within(table[key], old[key], value):
            table[key] = _inline(value) if isinstance(table, InlineTable) or are_rows(value) else value


def _update_within(item: Any, old: Any, new: Any) -> bool:
    """False where the item must be replaced as a whole."""
    if isinstance(old, dict) and isinstance(new, dict):
        _update(item, old, new)
    elif isinstance(old, list) and isinstance(new, list) and old and new and are_rows(old) == are_rows(new):
        _update_list(item, old, new)
    else:
        return bool(old == new)
    return True


def _update_list(items: Any, old: list[Any], new: list[Any]) -> None:
    """An entry that changes is edited in its place."""
    same_length = [(0, len(old), 0, len(new))] * (len(old) == len(new))
    for first, stop, new_first, new_stop in reversed(same_length or _differences(old, new)):
        changed = min(stop - first, new_stop - new_first)
        for at, value in enumerate(new[new_first : new_first + changed], first):
            if not _update_within(items[at], old[at], value):
                items[at] = value
        for _ in range(first + changed, stop):
            del items[first + changed]
        for value in reversed(new[new_first + changed : new_stop]):
            items.insert(first + changed, tomlkit.item(value) if isinstance(items, AoT) else _inline(value))


def _differences(old: list[Any], new: list[Any]) -> list[tuple[int, ...]]:
    """The ranges of `old` and of `new` that differ."""
    was, now = ([json.dumps(row, sort_keys=True, default=str) for row in each] for each in (old, new))
    return [tuple(ends) for kind, *ends in SequenceMatcher(None, was, now).get_opcodes() if kind != "equal"]


def partners(old: list[Table], new: list[Table]) -> dict[int, int]:
    """The place in `new` of each row of `old` that is still there, changed or not."""
    if [row.get("name") for row in old] == [row.get("name") for row in new]:  # equal rows keep their places
        return {at: at for at in range(len(old))}
    changes = _differences(old, new)
    gone = [at for first, stop, _, _ in changes for at in range(first, stop)]
    come = [at for _, _, first, stop in changes for at in range(first, stop)]
    kept = (sorted(set(range(len(rows))) - set(other)) for rows, other in ((old, gone), (new, come)))
    found = dict(zip(*kept, strict=True))
    for _, at, to in sorted((-_likeness(old[at], new[to]), at, to) for at in gone for to in come):
        if at not in found and to not in found.values() and _likeness(old[at], new[to]):
            found[at] = to
    return found


def _likeness(one: Table, other: Table) -> int:
    """0 unless two rows have one name, or differ in nothing else: a new row must not pass for an old one."""
    shared = sum(other.get(key) == value for key, value in one.items())
    if one.get("name") == other.get("name"):
        return 2 + shared
    return int(one | {"name": ""} == other | {"name": ""})


def are_rows(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(each, dict) for each in value)


def _inline(value: Any) -> Any:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update(value)
        return table
    if are_rows(value):
        rows = tomlkit.array()
        rows.extend(map(_inline, value))
        return rows.multiline(True)
    return value
