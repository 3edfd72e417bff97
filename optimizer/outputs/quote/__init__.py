"""quote.pdf: a saved run as a quotation for the client. Typst sets it, and takes every text as data."""

import datetime as dt
import json
import shutil
import tempfile
import unicodedata
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from pvopt.errors import Fault, InputError
from pvopt.inputs.quote import Logo
from pvopt.models.quote_settings import QuoteSettings
from pvopt.models.result import Run
from pvopt.outputs.document.savings import BY_SERVICE
from pvopt.outputs.document.words import failed
from pvopt.outputs.quote.content import content
from pvopt.outputs.report.saved import Hours

if TYPE_CHECKING:
    from typst import Compiler

QUOTE_FILE, TEMPLATE = "quote.pdf", Path(__file__).with_name("quote.typ")
MOST_PAGES, SCALES = 3, (1, 0.9, 0.8, 0.72)  # the type gets smaller until it fits
# A design that misses only the owner's own wishes is safe, and the quotation says what it gives.
WISHES = BY_SERVICE | {"budget", "renewable_share", "generator_required", "no_generator"}


class Quotation(NamedTuple):
    pdf: bytes
    total: str  # with its currency
    notes: list[str]  # for the installer


class _Pages(NamedTuple):
    pdf: bytes
    number: int
    complete: bool  # the fonts had every character


def _broken(run: Run) -> list[str]:
    """On its own model, or hour by hour."""
    replayed = replay["failures"] if (replay := run.get("replay")) else []
    return list(dict.fromkeys([*(check["name"] for check in run["checks"] if not check["ok"]), *replayed]))


def quotation(run: Run, hours: Hours, quote: QuoteSettings, logo: Logo | None, today: dt.date) -> Quotation:
    if unsafe := [name for name in _broken(run) if name not in WISHES]:
        raise InputError(
            Fault(
                "",
                f"This design cannot be quoted: it fails {failed(unsafe)}.",
                "Change the design so that it passes.",
            )
        )
    shown = content(run, hours, quote, today)
    if shown["total_cents"] < 0:
        raise InputError(Fault("quote.extras", "The discounts are more than the whole price."))
    pages = _typeset(shown | {"logo": logo and f"logo.{logo.ending}"}, logo)
    return Quotation(pages.pdf, f"{shown['total']} {run['currency']}", list(_notes(run, quote, pages)))


def _typeset(shown: dict[str, Any], logo: Logo | None) -> _Pages:
    """Typst can read only the folder that is made here."""
    import typst

    with tempfile.TemporaryDirectory() as folder:
        for file in (TEMPLATE, *_fonts()):
            shutil.copyfile(file, Path(folder, file.name))
        if logo:
            Path(folder, shown["logo"]).write_bytes(logo.content)
        main, fonts = str(Path(folder, TEMPLATE.name)), typst.Fonts(font_paths=[folder])
        for scale in SCALES:
            data = {"quote": json.dumps(_printable(shown) | {"scale": scale})}
            compiler = typst.Compiler(main, root=folder, font_paths=fonts, sys_inputs=data)
            pdf = _compiled(compiler, logo)
            if (number := int(compiler.query("<last-page>", field="value", one=True))) <= MOST_PAGES:
                break
        return _Pages(pdf, number, _has_every_character(compiler))


def _compiled(compiler: "Compiler", logo: Logo | None) -> bytes:
    from typst import TypstError

    try:
        return cast(bytes, compiler.compile(format="pdf"))
    except TypstError as error:
        if not logo:
            raise
        problem = f"The picture cannot be read ({error.message})."
        raise InputError(Fault("quote.logo", problem, "Save it again as PNG or JPEG.")) from None


def _has_every_character(compiler: "Compiler") -> bool:
    from typst import TypstError

    try:
        compiler.compile(format="pdf", pdf_standards=["a-2b"])  # which allows no missing character
    except TypstError as error:
        return "could not be displayed" not in error.message
    return True


def _fonts() -> list[Path]:
    """Matplotlib's DejaVu Sans has Latin, Greek, Cyrillic, Arabic and Hebrew. The system's fonts follow.

    Its other fonts are left out: one draws a box for every character, and would hide a system font.
    """
    found = find_spec("matplotlib")
    assert found and found.origin
    folder = Path(found.origin).with_name("mpl-data") / "fonts" / "ttf"
    return [folder / "DejaVuSans.ttf", folder / "DejaVuSans-Bold.ttf"]


def _printable(value: Any) -> Any:
    """With a space for each control character but the line break."""
    if isinstance(value, str):
        return "".join(" " if unicodedata.category(c) in ("Cc", "Cs") and c != "\n" else c for c in value)
    if isinstance(value, dict):
        return {key: _printable(each) for key, each in value.items()}
    return [*map(_printable, value)] if isinstance(value, list | tuple) else value


def _notes(run: Run, quote: QuoteSettings, pages: _Pages) -> Iterator[str]:
    if pages.number > MOST_PAGES:
        yield (
            f"The quotation takes {pages.number} pages even in small type. Shorten quote.terms or "
            "quote.extras."
        )
    if not pages.complete:
        yield "Some of your characters show as boxes. Install a font that has them, and quote again."
    if not quote.company:
        yield "The quotation names no company. Give quote.company."
    if not quote.markup_fraction:
        yield "There is no mark-up, so the client sees your costs. Give quote.markup_fraction."
    if any(row["indicative"] for row in run["bill"]):
        yield "The quotation uses indicative prices. Enter your supplier's prices before you send it."
    if run["inputs"].get("estimated_weather"):
        yield (
            "The quotation is based on estimated sunshine, and tells the client so. Solve with real weather "
            "before you send it."
        )
    if broken := _broken(run):
        yield f"The design fails {failed(broken)}. The quotation describes what the system really provides."
    if run.get("not_designed"):
        yield (
            'The price leaves out what the report lists as "Also required, and not designed here". If you '
            "will charge for any of that work, add it to quote.extras."
        )
