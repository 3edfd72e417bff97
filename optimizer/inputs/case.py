"""A case file, and the files that it names, in; a Case out."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from pvopt.errors import Fault, InputError
from pvopt.inputs.catalogues.catalogue import load_catalogue
from pvopt.inputs.consistency import name_faults, settings_faults, source_faults
from pvopt.inputs.loads.load import load_demand
from pvopt.inputs.metric import in_metric_units
from pvopt.inputs.overrides import check_depth, overridden
from pvopt.inputs.quote import read_logo
from pvopt.inputs.schema import validated
from pvopt.inputs.sources import read_sources
from pvopt.inputs.sources.wind import with_stated_height
from pvopt.inputs.tables.text import read_text
from pvopt.inputs.weather import load_weather
from pvopt.models.case import NO_FILES, Case
from pvopt.models.equipment.products import Catalogue
from pvopt.models.loads.load import Load, LoadSettings
from pvopt.models.quote_settings import QuoteSettings
from pvopt.models.records import DesignError
from pvopt.models.settings import FORMAT, CatalogueSettings, Settings, tables_in
from pvopt.models.sources import kinds_in_use
from pvopt.models.sun.site import Site
from pvopt.models.sun.yields import Sun

CASE_FILE = "case.toml"
Section = TypeVar("Section", bound=BaseModel)
Part = TypeVar("Part")


def load_case(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Case:
    """Read a case file, or the case.toml in a folder. Raises InputError with every fault that it finds."""
    path = case_path(path)
    return build_case(overridden(named_document(path), overrides or {}), path.resolve().parent, path.name)


def named_document(path: Path) -> dict[str, Any]:
    return {"name": path.resolve().parent.name if path.name == CASE_FILE else path.stem} | read_document(path)


def case_path(path: str | os.PathLike[str]) -> Path:
    return Path(path, CASE_FILE) if os.path.isdir(path) else Path(path)


def with_changes(case: Case, overrides: Mapping[str, Any]) -> Case:
    """The case with some dotted keys changed. Only the files whose settings change are read again."""
    return build_case(overridden(as_document(case.settings), overrides), case.folder, "the case", case)


def as_document(settings: Settings) -> dict[str, Any]:
    """What the user gave, without the defaults."""
    return settings.model_dump(mode="json", exclude_unset=True, exclude_none=True)


def read_document(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_fault(path.name, text, str(error))) from None
    check_document(document, path.name)
    return document


def check_document(document: dict[str, Any], name: str) -> None:
    check_depth(document, name)
    version = document.get("format", FORMAT)
    if version != FORMAT:
        newer = isinstance(version, int) and version > FORMAT
        remedy = "Upgrade pvopt to read it." if newer else f"Write format = {FORMAT}."
        raise InputError(
            Fault(
                f"{name}, key format",
                f"This version of pvopt does not know case file format {version!r}.",
                remedy,
            )
        )


def _syntax_fault(name: str, text: str, message: str) -> Fault:
    found = re.search(r" \(at line (\d+), column \d+\)", message)
    if not found:
        return Fault(name, f"This is not valid TOML: {message}.")
    line = text.split("\n")[int(found[1]) - 1].strip()
    remedies = {
        r"[“”‘’]": 'Use straight quotes (").',
        r"\\": "In a path, use / or put it in 'single quotes'.",
        r"=\s*-?[\d.]+\s*%": "Shares are fractions: write 8 % as 0.08.",
        r"=\s*-?\d+,\d": "Use a decimal point and no thousands separator.",
        r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
        r"=\s*[^\W\d]": 'Put text in "quotes".',
        r"[\u00a0\u2212\u2013]": (
            "Retype the line: it contains a special space or dash, such as a word processor inserts."
        ),
    }
    remedy = next((remedy for sign, remedy in remedies.items() if re.search(sign, line)), "")
    return Fault(
        f"{name}, line {found[1]}",
        f"`{line[:80]}` is not valid TOML ({message[: found.start()].lower()}).",
        remedy,
    )


def build_case(document: dict[str, Any], folder: Path, name: str, earlier: Case | None = None) -> Case:
    """Sound tables are read even where others are faulty, so that all faults are reported at once."""
    document, unread = in_metric_units(document, name)
    settings, faults = validated(document, name)
    faults = [*unread, *(fault for fault in faults if fault.where not in {each.where for each in unread})]

    def read(model: type[Section], key: str, reader: Callable[[Section], Part]) -> Part | None:
        try:
            if key in document or key == "catalogue":
                return reader(model.model_validate(document.get(key, {})))
        except InputError as error:
            faults.extend(_in_file(fault, key, name) for fault in error.faults)
        except DesignError as error:
            faults.append(Fault(f"{name}, key {key}", str(error)))
        except ValidationError:  # already among the faults
            pass
        return None

    def same(*keys: str) -> bool:
        """Judged by these keys alone, so that a fault in another makes no file be read again."""
        if earlier is None:
            return False
        own = {key: document[key] for key in keys if key in document}
        now = (
            settings
            or validated({"site": earlier.settings.site, "load": earlier.settings.load} | own, name)[0]
        )
        sure = now and all(key in document for key in {"site", "load"}.intersection(keys))
        return bool(sure) and all(_given(earlier.settings, key) == _given(now, key) for key in keys)

    currency = str(document.get("currency", "USD"))
    sun = (
        earlier.sun
        if earlier and same("site")
        else read(Site, "site", lambda s: Sun(load_weather(s, folder), s))
    )
    offset_h = sun.weather.utc_offset_h if sun else None
    load: Load | None
    catalogue: Catalogue | None
    if earlier and same("load") and offset_h == earlier.weather.utc_offset_h:
        load = earlier.load
    else:
        load = read(LoadSettings, "load", lambda section: load_demand(section, folder, offset_h))
    if (
        earlier
        and same("catalogue", "currency")
        and kinds_in_use(tables_in(document)) == kinds_in_use(earlier.settings.tables)
    ):
        catalogue = earlier.catalogue
    else:
        catalogue = read(
            CatalogueSettings,
            "catalogue",
            lambda own: load_catalogue(own, folder, currency, tables_in(document)),
        )
    files = earlier.files if earlier else NO_FILES
    if settings and not (same("grid", "wind") and offset_h == (earlier and earlier.weather.utc_offset_h)):
        try:
            files = read_sources(settings, folder, offset_h)
        except InputError as error:
            faults += error.faults
    if settings and settings.quote and settings.quote.logo and not same("quote"):
        read(QuoteSettings, "quote", lambda own: read_logo(folder / (own.logo or "")))
    if settings:
        faults += source_faults(settings, sun.weather if sun else None, name)
        faults += settings_faults(settings, name)
        faults += name_faults(settings, catalogue, name) if catalogue else []
    if faults or not (settings and sun and load and catalogue):
        raise InputError(*faults)
    return Case(with_stated_height(settings, sun.weather, files), sun, load, catalogue, folder, files)


def _given(settings: Settings | None, key: str) -> object:
    """A table as the user gave it. Only [wind] has a value filled in from a file."""
    table = getattr(settings, key)
    return table.model_dump(exclude_unset=True) if table and key == "wind" else table


def _in_file(fault: Fault, key: str, name: str) -> Fault:
    """A fault that names only a key gets the case file's name too."""
    if re.fullmatch(rf"\[?{key}\]?(\.(?!csv|tsv|txt|xlsx|epw|json)[^,]*)?", fault.where):
        return Fault(f"{name}, key {fault.where}", fault.problem, fault.remedy)
    return fault
