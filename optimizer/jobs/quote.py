"""`pvopt.quote`: a saved run's quotation for the client."""

import datetime as dt
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, cast

from pvopt.errors import Fault, InputError
from pvopt.inputs.case import CASE_FILE, read_document
from pvopt.inputs.overrides import key_path, overridden
from pvopt.inputs.quote import read_logo
from pvopt.inputs.schema import validated
from pvopt.models.quote_settings import QuoteSettings
from pvopt.models.result import Run
from pvopt.outputs.quote import QUOTE_FILE, quotation
from pvopt.outputs.report.saved import read_document as read_result
from pvopt.outputs.report.saved import read_hours, reading_run, replace_file

EXAMPLE = (
    '[quote] with company = "Your name", client = "Client name", markup_fraction = 0.25 and vat_fraction = '
    "0.16"
)


class Quoted(NamedTuple):
    path: Path
    total: str
    notes: list[str]


def quote(folder: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Path:
    """Write quote.pdf in a run's folder, and return its path. `overrides` change keys of [quote]."""
    return quote_run(Path(folder), overrides or {}).path


def quote_run(folder: Path, overrides: Mapping[str, Any]) -> Quoted:
    run, case_file = _design_run(folder), folder / CASE_FILE
    if others := [key for key in overrides if key_path(key)[0] != "quote"]:
        problem = "A quotation is for the run as it was saved, so only keys of [quote] can be set."
        raise InputError(Fault(others[0], problem, "To change anything else, solve again."))
    document = overridden(read_document(case_file) if case_file.exists() else {}, overrides)
    if "quote" not in document:
        remedy = (
            f"Add {EXAMPLE} to the case, or give those keys with --set, such as --set "
            "quote.markup_fraction=0.25."
        )
        raise InputError(Fault(str(case_file), "The run's case has no [quote] table.", remedy))
    settings = quote_settings(document, str(case_file))
    # A logo that is named on the command line is more likely to lie here than in the run's folder.
    beside = Path() if "quote.logo" in overrides and os.path.isfile(settings.logo or "") else folder
    return write_quote(folder, settings, beside, run)


def quote_settings(document: dict[str, Any], name: str) -> QuoteSettings:
    """The case's other tables are not read, so a fault in them does not matter here."""
    settings, faults = validated({"site": {}, "load": {}, "quote": document.get("quote", {})}, name)
    if faults or not (settings and settings.quote):
        raise InputError(*faults)
    return settings.quote


def write_quote(folder: Path, settings: QuoteSettings, beside: Path, run: Run | None = None) -> Quoted:
    """The logo's path is relative to `beside`."""
    logo = read_logo(beside / settings.logo) if settings.logo else None
    with reading_run(folder):
        run = run or _design_run(folder)
        made = quotation(run, read_hours(folder, run), settings, logo, dt.date.today())
    replace_file(folder / QUOTE_FILE, made.pdf)
    return Quoted(folder / QUOTE_FILE, made.total, made.notes)


def _design_run(folder: Path) -> Run:
    run = read_result(folder)
    if (command := run.get("command")) not in ("solve", "evaluate"):
        problem = f'A "{command}" run has no single design to quote.'
        raise InputError(Fault(str(folder), problem, "Name a run made by pvopt solve or pvopt evaluate."))
    if not run.get("bill"):
        problem = "The run's design has nothing to buy." if run.get("design") else "The run found no design."
        raise InputError(Fault(str(folder), problem))
    return cast(Run, run)
