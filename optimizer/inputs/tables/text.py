"""A file's text, however it was saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from pvopt.errors import Fault, InputError, did_you_mean
from pvopt.inputs.tables import limits
from pvopt.inputs.tables.confinement import admit

_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_STARTS = {
    b"PK\x03\x04": "a workbook or zip archive",
    b"\xd0\xcf\x11\xe0": "an old Excel (.xls) or password-protected file",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF",
}
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp949", "gb18030", "big5"]
_SAMPLE_BYTES = 65_536
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}


def read_text(path: Path, encoding: str | None = None) -> str:
    """The text with "\\n" line ends and no byte-order mark. Raises InputError for anything else."""
    return decode(read_bytes(path), path.name, encoding)[0]


def read_bytes(path: Path) -> bytes:
    """The bytes of an ordinary file within the size limit."""
    admit(path)
    try:
        if path.is_dir():
            raise InputError(Fault(str(path), "This is a folder.", "Name a file in it."))
        if not path.is_file():
            raise InputError(Fault(str(path), "There is no such file.", _near_file(path)))
        check_size(path.stat().st_size, path.name)
        return path.read_bytes()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        remedy = "Check its name and permissions, and close any program that holds it."
        raise InputError(Fault(str(path), f"The file cannot be read: {reason}.", remedy)) from None


def check_size(size_bytes: int, name: str) -> None:
    if size_bytes > limits.MAX_FILE_BYTES:
        problem = (
            f"The file holds {size_bytes / 1e6:,.0f} MB; the limit is {limits.MAX_FILE_BYTES / 1e6:,.0f} MB."
        )
        raise InputError(Fault(name, problem, "Keep only the rows and columns that are needed."))


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, and a note where its code page had to be guessed (else ""). A mark outranks `encoding`."""
    for start, what in _BINARY_STARTS.items():
        if data.startswith(start):
            raise InputError(Fault(name, f"This is {what}, not text.", "Save or unpack it as a text file."))
    if data.startswith(codecs.BOM_UTF8):
        data, encoding = data[len(codecs.BOM_UTF8) :], None
    encoding = next((codec for mark, codec in _MARKS if data.startswith(mark)), encoding or _bare_utf16(data))
    text, note = (_decode_as(data, encoding, name), "") if encoding else _decode_unmarked(data, name)
    _refuse_binary(text, name)
    text = text.replace("\0", "").replace("\ufeff", "").rstrip("\x1a")  # padding, joined files, DOS's end
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), note


def _near_file(path: Path) -> str:
    names = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    return did_you_mean(path.name, names) or "Check the path; in a case it is relative to the case file."


def _bare_utf16(data: bytes) -> str | None:
    """Digits and separators leave every other byte of UTF-16 zero."""
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < max(even, odd) / 5:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_as(data: bytes, encoding: str, name: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError:
        raise InputError(Fault(name, f"This is not valid {encoding} text.", "Save it as UTF-8.")) from None
    except (LookupError, ValueError):
        remedy = 'Use a name such as "utf-8", "cp1252" or "cp1251".'
        raise InputError(Fault(name, f'"{encoding}" is not a text encoding.', remedy)) from None


def _decode_unmarked(data: bytes, name: str) -> tuple[str, str]:
    try:
        return data.decode("utf-8"), ""
    except UnicodeDecodeError:
        mixed = data.decode("utf-8", "surrogateescape")
    strays = len(mixed) - len(mixed.encode("utf-8", "ignore").decode())
    sound = len(mixed) - len(mixed.encode("ascii", "ignore")) - strays
    if sound >= strays:  # UTF-8, edited once in an older program
        page, text = "UTF-8 with stray cp1252 letters", mixed.translate(_WESTERN)
    else:
        page = _code_page(data)
        text = data.decode(page, "replace")
    word = re.search(r"\w{0,12}[^\x00-\x7f]\w{0,12}", text)
    example = f' ("{word.group()}")' if word else ""
    return (
        text,
        f"{name} is not UTF-8 and was read as {page}{example}. If that looks wrong, save it as UTF-8.",
    )


def _code_page(data: bytes) -> str:
    """Western text has lone accents among plain letters; other scripts have runs of high bytes."""
    words = re.findall(rb"[\x80-\xff][\x40-\xff]*", data[: 16 * _SAMPLE_BYTES])
    if not any(re.search(rb"[\x80-\xff]{4}", word) for word in words):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words[:2000]), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _refuse_binary(text: str, name: str) -> None:
    head = text[:_SAMPLE_BYTES].rstrip("\0")
    if len(re.findall(r"[\x00-\x08\x0e-\x19\x1c-\x1f]", head)) > max(2, len(head) / 50):
        raise InputError(Fault(name, "This is a binary file, not text.", "Export it as text or CSV."))


def clean_text(cell: str) -> str:
    """One line of text with composed accents, and nothing that a terminal would act on."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", re.sub(r"\x1b\[[\d;]*m", "", cell))
        cell = re.sub(r"[\x00-\x1f\x7f-\x9f\u200b\u202a-\u202e\u2066-\u2069\ufeff]", " ", cell)
    return " ".join(cell.split())
