"""A result's warnings for the first page of its report, with labels in place of the case's keys."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

from pydantic import BaseModel

from pvopt.models.equipment.products import KINDS
from pvopt.models.loads.load import Appliance, LoadSettings
from pvopt.models.quote_settings import QuoteSettings
from pvopt.models.settings import (
    CatalogueSettings,
    DesignSettings,
    Economics,
    Loan,
    Minigrid,
    Requirements,
    System,
)
from pvopt.models.source_settings import GridSettings
from pvopt.models.sources import UNIT_SOURCES
from pvopt.models.sun.site import Site
from pvopt.outputs.document.words import listed, lower
from pvopt.outputs.report.assumptions import setting_label

TABLES: dict[str, type[BaseModel]] = {
    "site": Site,
    "load": LoadSettings,
    "appliance": Appliance,
    "requirements": Requirements,
    "economics": Economics,
    "system": System,
    "grid": GridSettings,
    "minigrid": Minigrid,
    "economics.loan": Loan,
    "quote": QuoteSettings,
    **{kind.flow: kind.settings_type for kind in UNIT_SOURCES},
}
_KEY = re.compile(r'(?<![\w"/.-])([a-z]+(?:[._][a-z0-9]+)+)(?![\w"(-])( = )?')
_ASSUMED = re.compile(r'.*, "(.*)": assumed .*', re.DOTALL)


@cache
def _labels() -> dict[str, str]:
    """By each key's full name, and by its last part."""
    tables: dict[str, type[BaseModel]] = {
        **TABLES,
        "pin": DesignSettings,
        "catalogue": CatalogueSettings,
        **KINDS,
    }
    keys = [f"{table}.{name}" for table, model in tables.items() for name in model.model_fields]
    labels = {name: setting_label(key) for key in keys for name in (key, key.partition(".")[2])}
    return labels | {key: f"Pinned {lower(labels[key])}" for key in keys if key.startswith("pin.")}


def with_labels(text: str) -> str:
    """Such as "Give “Peak”" for "Give load.peak_kw". Names of files and products stay as they are."""

    def label(found: re.Match[str]) -> str:
        known = _labels().get(found[1])
        return f"“{known}”{' to ' * bool(found[2])}" if known else found[0]

    return _KEY.sub(label, text)


def in_brief(warnings: Sequence[str]) -> Iterator[str]:
    """The figures that were assumed for a product are left to the report's last section."""
    products = [found[1] for text in warnings if (found := _ASSUMED.fullmatch(text))]
    yield from (with_labels(text) for text in warnings if not _ASSUMED.fullmatch(text))
    if products:
        yield (
            f"Your price lists leave out some figures of {listed(products)}, so typical values were "
            "assumed. Check them against the datasheets: the report lists them under Assumptions."
        )


def assumed_figures(warnings: Sequence[str]) -> list[str]:
    return [text for text in warnings if _ASSUMED.fullmatch(text)]
