"""Modules from the CEC list that pvlib ships, and from PVsyst .PAN files."""

import csv
import os
import tempfile
from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pvopt.errors import Fault, InputError, did_you_mean
from pvopt.inputs.catalogues.checks import validated
from pvopt.inputs.catalogues.defaults import Draft, complete
from pvopt.inputs.catalogues.products import ProductTable
from pvopt.inputs.tables import limits
from pvopt.inputs.tables.table import quoted
from pvopt.inputs.tables.text import clean_text, read_text
from pvopt.inputs.tables.units import key
from pvopt.models.equipment.products import Module, Product

_CEC = {
    "power_w": "STC",
    "voc_v": "V_oc_ref",
    "vmp_v": "V_mp_ref",
    "isc_a": "I_sc_ref",
    "imp_a": "I_mp_ref",
    "area_m2": "A_c",
    "noct_c": "T_NOCT",
    "cells_in_series": "N_s",
}
_PAN = {
    "power_w": "PNom",
    "voc_v": "Voc",
    "vmp_v": "Vmp",
    "isc_a": "Isc",
    "imp_a": "Imp",
    "cells_in_series": "NCelS",
    "max_system_v": "VMaxIEC",
    "noct_c": "NOCT",
}
_COEFFICIENTS = ("power_coeff_per_k", "voc_coeff_per_k", "isc_coeff_per_k", "noct_c")


def import_modules(
    sources: list[str], *, price: float | None = None, price_per_w: float | None = None, currency: str = "USD"
) -> ProductTable:
    """Modules from .PAN files and from CEC names, parts of names or patterns with *. Raises InputError.

    A CEC row with impossible figures is left out with a note, unless it is the only match.
    """
    prices = [each for each in (price, price_per_w) if each is not None]
    if len(prices) != 1 or not 0 < prices[0] < 1e12:
        raise InputError(Fault("price", "One price above 0 is needed.", "Give --price or --price-per-watt."))
    modules: dict[str, Product] = {}
    notes: list[str] = []
    faults: list[Fault] = []
    for source in sources:
        try:
            is_file = source.lower().endswith(".pan") or os.path.isfile(source)
            drafts = [_pan_draft(Path(source))] if is_file else _cec_drafts(source)
        except InputError as error:
            faults += error.faults
            continue
        for draft in drafts:
            draft.values |= {"price": price or round(prices[0] * draft.values.get("power_w", 0), 6)}
            module, doubts = _module(draft, currency, notes)
            if module:
                modules[module.name.casefold()] = module
            elif len(drafts) == 1:
                faults += doubts
            else:
                notes.append(f"Left out: {doubts[0].where}: {doubts[0].problem}")
    if faults or not modules:
        raise InputError(
            *limits.capped(
                faults or [Fault("modules", "None of the matching modules can be used.")], "modules"
            )
        )
    return ProductTable("modules", tuple(modules.values()), tuple(notes))


def _module(draft: Draft, currency: str, notes: list[str]) -> tuple[Product | None, list[Fault]]:
    complete("modules", draft)
    values = {name: value for name, value in draft.values.items() if name in Module.model_fields}
    module, doubts = validated(Module, values | {"currency": currency})
    assumed = [
        f"{name} = {Module.model_fields[name].default}" for name in _COEFFICIENTS if name not in values
    ]
    if module and (draft.assumed or assumed):
        notes.append(f"{module.name}: assumed {'; '.join(draft.assumed + assumed)}.")
    return module, [Fault(f"{draft['name']}, {name}", problem, remedy) for name, problem, remedy in doubts]


@cache
def _cec_list() -> tuple[str, list[dict[str, str]]]:
    """Read directly, since pvlib's own loader rewrites the makers' names."""
    spec = find_spec("pvlib")
    lists = sorted(Path(spec.origin or "").parent.glob("data/sam-library-cec-modules-*.csv")) if spec else []
    if not lists:
        raise InputError(
            Fault(
                "CEC list",
                "The installed version of pvlib does not include the CEC module list.",
                "Import a .PAN file.",
            )
        )
    rows = list(csv.DictReader(read_text(lists[-1]).splitlines()))[2:]  # below two rows of units and codes
    return lists[-1].stem.removeprefix("sam-library-cec-modules-"), rows


def _cec_drafts(wanted: str) -> list[Draft]:
    date, rows = _cec_list()
    if "*" in wanted:
        found = [row for row in rows if fnmatchcase(row["Name"].lower(), wanted.lower().replace("[", "[[]"))]
    else:
        words = [key(word) for word in wanted.split()]
        named = [(key(row["Name"]), row) for row in rows]
        found = [row for name, row in named if any(words) and all(word in name for word in words)]
        found = [row for row in found if key(row["Name"]) == key(wanted)] or found
        if len(found) > 1:
            names = ", ".join(quoted(row["Name"]) for row in found[:8])
            problem = f"{len(found):,} modules in the CEC list match, such as {names}."
            raise InputError(
                Fault(
                    quoted(wanted),
                    problem,
                    "Give one module's full name, or use a pattern with * to import every match.",
                )
            )
    if not found:
        remedy = did_you_mean(wanted[:100], (row["Name"] for row in rows)) or "Try a part of the name."
        raise InputError(
            Fault(quoted(wanted), f"This is neither a file nor a module in the CEC list of {date}.", remedy)
        )
    return [_cec_draft(row, date) for row in found]


def _cec_draft(row: Mapping[str, str], date: str) -> Draft:
    values: dict[str, Any] = {name: float(row[column]) for name, column in _CEC.items() if row[column]}
    values["power_coeff_per_k"] = _rounded(float(row["gamma_r"]) / 100)
    values["voc_coeff_per_k"] = _rounded(float(row["beta_oc"]) / values["voc_v"])
    values["isc_coeff_per_k"] = _rounded(float(row["alpha_sc"]) / values["isc_a"])
    return Draft(values | {"name": clean_text(row["Name"]), "source": f"CEC module list of {date}"})


def _pan_draft(path: Path) -> Draft:
    pan = _read_pan(path)
    maker = pan.get("PVObject_Commercial")
    maker = maker if isinstance(maker, dict) else {}
    figure = partial(_figure, path.name)
    values: dict[str, Any] = {name: figure(pan, label) for name, label in _PAN.items()}
    values["area_m2"] = _rounded(figure(maker, "Width") * figure(maker, "Height"))
    values["power_coeff_per_k"] = _rounded(figure(pan, "muPmpReq") / 100)
    for name, label, base in (
        ("voc_coeff_per_k", "muVocSpec", "voc_v"),
        ("isc_coeff_per_k", "muISC", "isc_a"),
    ):
        values[name] = (
            _rounded(figure(pan, label) / 1000 / values[base]) if values[base] else 0
        )  # from mV, mA
    words = [_words(maker.get(label)) for label in ("Manufacturer", "Model")]
    values["name"] = clean_text(" ".join(words)) or path.stem
    values["source"] = f"PVsyst file {clean_text(path.name)}"
    return Draft({name: value for name, value in values.items() if value})  # PVsyst writes 0 for unknown


def _read_pan(path: Path) -> dict[str, Any]:
    from pvlib.iotools import read_panond

    remedy = "Export the module from PVsyst 6.40 or later, which writes text."
    text = read_text(path)
    if not text.lstrip().startswith("PVObject_=pvModule"):
        raise InputError(Fault(path.name, "This is not a PVsyst module file.", remedy))
    lines = [line for line in text.strip().split("\n") if line.strip()]
    with tempfile.TemporaryDirectory() as folder:  # pvlib takes only a path, and knows no byte-order marks
        copy = Path(folder, "module.pan")
        copy.write_text("\n".join([*lines, "End"]), encoding="utf-8")
        try:
            return dict(read_panond(copy, encoding="utf-8")["PVObject_"])
        except (IndexError, KeyError, TypeError, ValueError):
            raise InputError(
                Fault(path.name, "The file's lines are not indented as PVsyst writes them.", remedy)
            ) from None


def _figure(name: str, section: Mapping[str, Any], label: str) -> float:
    value = section.get(label) or 0
    try:  # pvlib reads a decimal comma as a list
        return float(value)
    except (TypeError, ValueError):
        raise InputError(
            Fault(f"{name}, {label}", f"{quoted(_words(value))} is not a number.", "Use a decimal point.")
        ) from None


def _words(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, list) else str(value or "")


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")
