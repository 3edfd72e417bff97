"""Output to a narrow code page, such as the cp1252 in which Windows writes to a file or a pipe."""

import codecs
import unicodedata

NEAREST_SIGNS = "pvopt-nearest-signs"  # the name of an error handler, for a stream's `errors`
_SIGNS = {"−": "-", "–": "-", "—": "-", "×": "x", "≥": ">=", "≤": "<=", "°": "deg ", "·": "-", "√": "sqrt"}
_SIGNS |= {"“": '"', "”": '"', "‘": "'", "’": "'", "─": "-", "━": "-", "→": "->", "±": "+/-", "≈": "~"}


def _nearest(error: UnicodeError) -> tuple[str, int]:
    """A lost minus sign would change a figure, so each sign gets its nearest in ASCII."""
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    plain = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    return _SIGNS.get(sign) or plain or "?", error.start + 1


codecs.register_error(NEAREST_SIGNS, _nearest)
