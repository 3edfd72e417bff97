"""Files written whole or not at all: a full disk must not leave half of one."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

DRAFT = ".unfinished-"  # begins the name of whatever is still being written


@contextmanager
def whole(path: Path) -> Iterator[Path]:
    """A draft to write, which takes the path's place once the block has ended well."""
    draft = path.with_name(f"{DRAFT}{secrets.token_hex(4)}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
