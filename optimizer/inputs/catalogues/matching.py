"""Which kind of product a table lists, and which column holds each field."""

from collections.abc import Container
from difflib import get_close_matches
from pathlib import Path

from pvopt.errors import Fault, InputError, did_you_mean
from pvopt.inputs.catalogues.cells import CHOICES, choice_in
from pvopt.inputs.catalogues.columns import candidates, columns_of, header_for, scales_of
from pvopt.inputs.catalogues.currencies import currency_in
from pvopt.inputs.tables.table import Table, quoted
from pvopt.inputs.tables.units import key, split_header
from pvopt.models.equipment.products import KINDS, Product

# Each group needs one of its columns: these have no safe default.
_NEEDED = {
    "modules": ("voc_v", "isc_a", "vmp_v imp_a", "power_w imp_a", "power_w vmp_v"),
    "batteries": ("voltage_v", "capacity_ah"),
    "controllers": ("bus_voltages_v", "max_voc_v", "max_charge_a"),
    "inverters": ("bus_voltage_v min_battery_v", "power_w"),
    "generators": ("power_kw",),
    "mounts": (),
    "cables": ("section_mm2 awg",),
    "protection": ("part",),
    "turbines": ("power_curve", "hub_height_m"),
    "pv_inverters": ("power_kw", "max_voc_v", "min_vmp_v"),
}


def unknown_kind(where: str, kind: str) -> Fault:
    remedy = did_you_mean(kind, KINDS) or f"The kinds are {', '.join(KINDS)}."
    return Fault(where, f"{quoted(kind)} is not a kind of product.", remedy)


def detect_kind(table: Table, path: Path) -> str:
    scores = {}
    for kind in KINDS:
        columns = match_columns(table, kind, "")[0]
        columns = {name: at for name, at in columns.items() if _fits(table, kind, name, at)}
        own = set(columns) - {*Product.model_fields, "brand", "sold_by"}
        named = key(kind)[:5] in key(path.stem + table.name.removeprefix(path.name))
        called = " ".join(table.columns[columns["name"]][:50]).lower() if "name" in columns else ""
        named = named or 2 * called.count(kind[:6]) > min(len(table), 50)
        if own or named:
            scores[kind] = (
                len(own) + 1.5 * named + (not lacking(kind, columns)) * (2.25 if _NEEDED[kind] else 0.25)
            )
    best = [kind for kind, score in scores.items() if score == max(scores.values())]
    if len(best) != 1:
        problem = "The columns do not show which kind of product this lists."
        raise InputError(Fault(table.name, problem, f"Name the kind: {', '.join(best or KINDS)}."))
    return best[0]


def _fits(table: Table, kind: str, name: str, column: int) -> bool:
    """A battery's "Type" names no kind of mount, and its kWh are no watts."""
    if (kind, name) in CHOICES:
        return not len(table) or any(choice_in(kind, name, cell) for cell in table.columns[column][:50])
    return not columns_of(kind)[name].units or table.unit(column) in ("", *scales_of(kind, name))


def match_columns(table: Table, kind: str, currency: str) -> tuple[dict[str, int], list[Fault]]:
    """The column for each field; each column serves one field, the surest matches first."""
    offers = sorted(
        (rank, name == "price" and currency_in(header) not in ("", currency), column, name)
        for column, header in enumerate(table.header)
        for rank, name in candidates(kind, header, table.unit(column))
    )
    chosen: dict[str, int] = {}
    sureness, faults = {}, []
    for rank, foreign, column, name in offers:
        if column in chosen.values() or (
            rank[0] and name == "name" and split_header(table.header[column])[1]
        ):
            continue
        if name not in chosen:
            chosen[name], sureness[name] = column, (rank, foreign)
        elif sureness[name] == (rank, foreign) and _disagree(table, column, chosen[name]):
            problem = f"This column and column {table.label(chosen[name])} both give {name}."
            faults.append(
                Fault(table.where(None, column), problem, "Remove or rename one of the two columns.")
            )
    return chosen, faults


def _disagree(table: Table, one: int, other: int) -> bool:
    return table.columns[one] != table.columns[other] and table.unit(one) == table.unit(other)


def lacking(kind: str, columns: Container[str]) -> list[str]:
    groups = (group.split() for group in ("name", "price", *_NEEDED[kind]))
    return list(dict.fromkeys(group[0] for group in groups if not any(name in columns for name in group)))


def renaming(table: Table, kind: str, column: int, names: list[str]) -> str:
    """A sentence that offers the nearest of these fields for an unused column, with its unit kept."""
    header = table.header[column]
    offers = {name: header_for(kind, name, header, table.unit(column)) for name in names}
    near = get_close_matches(
        header.lower().partition(" (")[0], [name for name, offer in offers.items() if offer], 1, 0.75
    )
    return (
        f"If {quoted(header)} is {near[0]}, rename the column {quoted(str(offers[near[0]]))}." if near else ""
    )
