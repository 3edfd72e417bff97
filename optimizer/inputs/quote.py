"""The logo that a case's [quote] table names."""

from pathlib import Path
from typing import NamedTuple

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables.text import read_bytes

MOST_LOGO_BYTES = 5_000_000
SIGNATURES = {b"\x89PNG\r\n\x1a\n": "png", b"\xff\xd8\xff": "jpg"}


class Logo(NamedTuple):
    content: bytes
    ending: str


def read_logo(path: Path) -> Logo:
    """Its kind is told by its content, and not by its name."""
    content = read_bytes(path)
    ending = next((ending for start, ending in SIGNATURES.items() if content.startswith(start)), None)
    ending = ending or ("svg" if b"<svg" in content[:2000] else None)
    if ending is None:
        raise InputError(
            Fault(
                str(path),
                "The file holds no picture in a format that a quotation can show.",
                "Use PNG, JPEG or SVG.",
            )
        )
    if len(content) > MOST_LOGO_BYTES:
        raise InputError(Fault(str(path), "The logo is over 5 MB.", "Save it at a smaller size."))
    return Logo(content, ending)
