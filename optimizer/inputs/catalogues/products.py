"""One table of products, as a supplier or a spreadsheet saves it."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from pvopt.errors import Fault, InputError
from pvopt.inputs.catalogues.cells import FREE, flag_in, format_cell, parse_text
from pvopt.inputs.catalogues.checks import validated
from pvopt.inputs.catalogues.columns import (
    Scale,
    columns_of,
    has_unknown_unit,
    is_known,
    scales_of,
    split_money,
)
from pvopt.inputs.catalogues.compounds import split_cell
from pvopt.inputs.catalogues.currencies import agreed_currency, currency_in, currency_mark
from pvopt.inputs.catalogues.defaults import Draft, complete
from pvopt.inputs.catalogues.descriptions import is_grid_tie_only, phrase, says_something
from pvopt.inputs.catalogues.matching import detect_kind, lacking, match_columns, renaming, unknown_kind
from pvopt.inputs.catalogues.power_curves import parse_curve
from pvopt.inputs.catalogues.sense import doubts as odd_figures
from pvopt.inputs.tables import limits
from pvopt.inputs.tables.measures import gauge_in
from pvopt.inputs.tables.numbers import is_missing
from pvopt.inputs.tables.table import Table, quoted, read_table, row_list
from pvopt.inputs.tables.units import CURRENCY_SYMBOLS, key, parse_unit, split_header
from pvopt.models.equipment.products import KINDS, MONEY_FIELDS, Module, Product

_SURELY_PERCENT = ("efficiency", "max_depth_of_discharge", "min_load", "fade", "per_month")  # above 1
_SCALED_PRICE = re.compile(
    r"000|thousand|million|lakh|\bk ?[$€£]|\b[km](usd|eur)|\b100 ?(m|ft)"
    r"|\b(cents?|pallet|box|pack|roll|drum|lot|container|pair)\b",
    re.IGNORECASE,
)
_MAINS_V = (110, 120, 220, 230, 240, 380, 400)
_UNCHECKED = ("max_fuse_a", "max_ac_input_a", "ac_voltage_v", "phases")  # limits that have no default
_FOR_ALL_IN_ONES = ("min_battery_v", "strings_per_mppt", "min_vmp_v", "start_v")
_HARMLESS = (
    *("life_years", "upkeep_per_year", "min_series", "heated", "retilt_cost", "own_use_kwh_day"),
    *("grid_tie_only", "ac_inputs", "may_export", "rectifier", "max_ac_pv_w"),
)
_METRIC_MM2 = (0.5, 0.75, 1, 1.5, 2.5, 4, 6, 10, 16)  # any other size up to 20 is a gauge
_AMERICAN = re.compile(r"(?i)\b(ft|foot|feet|thhn|thwn|xhhw|romex|awg)\b|#\d")
_UNUSED_FUEL = re.compile(r"(?i)natural.?gas|bio.?gas|\b(c?ng|methane|erdgas)\b")
_READ_AS = {"_w": "W", "_l_per_h": "L/h", "_l_per_kwh": "L/kWh", "_mm2": "mm²", "_m2": "m²"}  # with no unit
_READ_AS_ENDINGS = tuple(_READ_AS)
_UNREMARKED = {"currency", "indicative", "source"}


@dataclass(frozen=True)
class ProductTable:
    kind: str
    products: tuple[Product, ...]  # each in the currency that its row states
    notes: tuple[str, ...] = ()
    name: str = ""  # of the file, for messages
    warnings: tuple[str, ...] = ()  # on the whole table
    assumed: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by product: what moves a design
    doubted: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


def read_products(
    path: Path, kind: str | None = None, currency: str = "USD", *, sheet: str | int | None = None
) -> ProductTable:
    """Read and check one table. The columns can tell `kind`; rows that name no currency get `currency`."""
    if kind is not None and kind not in KINDS:
        raise InputError(unknown_kind("kind", kind))
    kinds = [kind] if kind else list(KINDS)
    table = read_table(
        path, known=lambda cell: any(is_known(each, cell) for each in kinds), sheet=sheet, usual_sheet=kind
    )
    if len(table) > limits.MAX_PRODUCTS:
        problem = f"The table has {len(table):,} rows; the limit is {limits.MAX_PRODUCTS:,} products."
        raise InputError(Fault(table.name, problem, "Keep the products that you can buy."))
    return _Reader(table, kind or detect_kind(table, path), currency).read()


@cache
def _defaults(kind: str) -> dict[str, str]:
    fields = KINDS[kind].model_fields.items()
    given = {
        name: each.default for name, each in fields if not each.is_required() and name not in _UNREMARKED
    }
    return {name: format_cell(name, value) for name, value in given.items() if value is not None}


class _Reader:
    """Reads a table column by column, then makes a product of each row, gathering faults and assumptions."""

    def __init__(self, table: Table, kind: str, currency: str) -> None:
        self.table, self.kind, self.currency = table, kind, currency
        self.columns, self.faults = match_columns(table, kind, currency)
        self.rows = [Draft({}) for _ in table.rows]
        self.marks: list[set[str]] = [set() for _ in table.rows]  # of currency
        self.relative: dict[int, list[tuple[str, Scale]]] = defaultdict(list)
        self.row_faults: dict[int, list[Fault]] = defaultdict(list)
        self.assumed: dict[str, list[int]] = defaultdict(list)
        self.describing: list[int] = []  # columns that give no field, but say what a product can do

    def read(self) -> ProductTable:
        self._check_columns()
        for name in sorted(
            self.columns, key=lambda name: name not in ("name", "sold_by")
        ):  # they settle units
            numeric = scales_of(self.kind, name)
            (self._read_numbers if numeric else self._read_text)(name, self.columns[name])
        self._read_descriptions()
        self._add_brands()
        headings = [index for index in range(len(self.table)) if self._is_heading(index)]
        no_battery = [index for index, row in enumerate(self.rows) if self._takes_no_battery(row)]
        indices = sorted(set(range(len(self.table))) - {*headings, *no_battery})
        self._check_names(indices)
        products = [self._product(index) for index in indices]
        self.faults += [fault for index in indices for fault in self.row_faults.get(index, [])]
        if self.faults:
            raise InputError(*limits.capped(self.faults, self.table.name))
        found = {index: product for index, product in zip(indices, products, strict=True) if product}
        return ProductTable(
            self.kind,
            tuple(found.values()),
            (*self.table.notes, *self._notes(headings, no_battery)),
            self.table.name,
            tuple(self._warnings()),
            self._assumed_by_product(found),
            {each.name: odd for each in found.values() if (odd := tuple(odd_figures(self.kind, each)))},
        )

    def _unused(self) -> list[int]:
        used = {*self.columns.values(), *self.describing}
        return [column for column, header in enumerate(self.table.header) if header and column not in used]

    def _absent(self) -> list[str]:
        return [name for name in KINDS[self.kind].model_fields if name not in self.columns]

    def _check_columns(self) -> None:
        for name in lacking(self.kind, self.columns):
            offers = (renaming(self.table, self.kind, column, [name]) for column in self._unused())
            remedy = next(filter(None, offers), f"Add a column headed {name}{self._in_unit(name)}.")
            self.faults.append(
                Fault(self.table.name, f"There is no column for {name} of {self.kind}.", remedy)
            )
        if "price" in self.columns:
            header = self.table.header[self.columns["price"]]
            if _SCALED_PRICE.search(header.replace("_", " ")):
                where = self.table.where(None, self.columns["price"])
                self.faults.append(
                    Fault(
                        where,
                        "The header suggests that the prices are scaled (such as in "
                        "thousands) or are for a lot (such as a pallet).",
                        "Give the whole price of one unit.",
                    )
                )
        self.faults += filter(None, map(self._unit_fault, self.columns))
        if self.faults:
            raise InputError(*self.faults)

    def _in_unit(self, name: str) -> str:
        units = [unit for unit in columns_of(self.kind)[name].units if unit not in ("1", "pcs")]
        return f", with its unit in brackets: {', '.join(units)}" if units[1:] else ""

    def _unit_fault(self, name: str) -> Fault | None:
        """One fault for a column whose figures can only be in a unit that its header does not give."""
        table, column = self.table, self.columns[name]
        header, where = table.header[column], table.where(None, column)
        if scales_of(self.kind, name) and has_unknown_unit(header):
            return Fault(
                where,
                "The unit in this column's header is not known.",
                f"Convert the figures, and name the column {name}{self._in_unit(name)}.",
            )
        if not name.endswith("_per_k") or table.unit(column) not in ("", "k"):
            return None
        values = [value for value in table.quantities(column).values.tolist() if not math.isnan(value)]
        large = [v for v in values if abs(v) > 0.01 and not (name == "power_coeff_per_k" and -1 < v < -0.1)]
        if 2 * len(large) <= len(values):
            return None
        others = {"voc_coeff_per_k": " (or V/K or mV/K)", "isc_coeff_per_k": " (or A/K or mA/K)"}.get(
            name, ""
        )
        remedy = f'Put the datasheet\'s unit in the header: "{header} (%/K)"{others}.'
        return Fault(
            where,
            f"Figures such as {large[0]:g} are too large for a temperature coefficient with no unit, which "
            "is read as a fraction per kelvin.",
            remedy,
        )

    def _refuse(self, index: int, name: str | None, problem: str, remedy: str) -> None:
        column = self.columns.get(name or "")
        where = self.table.where(index, column) + (f", {name}" if name and column is None else "")
        self.row_faults[index].append(Fault(where, problem, remedy))

    def _read_text(self, name: str, column: int) -> None:
        parse = cache(partial(parse_text, self.kind, name))
        for index, cell in enumerate(self.table.columns[column]):
            if not cell or (is_missing(cell) and name not in ("name", "source")):
                continue
            try:
                self.rows[index].values[name] = (
                    parse_curve(cell, self._curve_units(index, column))
                    if name == "power_curve"
                    else parse(cell)
                )
            except ValueError as error:
                self._refuse(index, name, f"{quoted(cell)} is not understood.", str(error))

    def _curve_units(self, index: int, column: int) -> list[str]:
        """The texts that may give a curve's units: its header, the row's cells under "unit", the titles."""
        table = self.table
        beside = [at for at, header in enumerate(table.header) if re.search(r"(?i)units?\b", header)]
        titles = (
            cell
            for cells in table.titles
            for cell in cells
            if re.search(r"(?i)unit|curve|speed", " ".join(cells))
        )
        return [table.header[column], *(table.columns[at][index] for at in beside), *titles]

    def _read_numbers(self, name: str, column: int) -> None:
        money, header = name in MONEY_FIELDS, self.table.header[column]
        for index, cell in enumerate(self.table.columns[column]):
            if name == "section_mm2" and key(header) != key(name) and not split_header(header)[1]:
                cell = self._bare_size(index, cell, header)
            self.table.columns[column][index], more = split_cell(name, cell, header)
            fields = KINDS[self.kind].model_fields
            self.rows[index].values = {k: v for k, v in more.items() if k in fields} | self.rows[index].values
        found = self.table.quantities(column, money=money)
        default = self._header_unit(name, header)
        mark = (split_money(default)[0] or currency_in(header)) if money else ""
        for index, (value, unit) in enumerate(zip(found.values.tolist(), found.units, strict=True)):
            if money and self.table.columns[column][index].casefold() == FREE:
                value = 0.0
            elif index in found.faults:
                self.row_faults[index].append(found.faults[index])
            elif name == "price" and value == 0:
                self._refuse(
                    index,
                    name,
                    "The price is 0.",
                    f'Give the price, or write "{FREE}" if the product really costs nothing.',
                )
            if math.isnan(value):
                continue
            if money:
                symbol, unit = split_money(unit)
                self.marks[index].update(filter(None, (mark, symbol)))
            if name == "price" and (per := self.rows[index].values.get("sold_by")):
                unit = unit or self._sold_by(per)
            self._store(index, name, value, unit or (split_money(default)[1] if money else default))

    def _sold_by(self, cell: str) -> str:
        """What a column beside the price says that it is for. A lot is refused as a unit."""
        word = cell.lower().removeprefix("per ").strip(" ./")
        unit = parse_unit(word)
        return (unit or word) if _SCALED_PRICE.search(word) or unit in ("w", "kw", "kwh", "ft", "km") else ""

    def _bare_size(self, index: int, cell: str, header: str) -> str:
        """A size with no unit is the gauge that the product's name gives."""
        gauge = gauge_in(f"{cell.lstrip('#').removesuffix('.0')} awg")
        if not gauge or re.search("(?i)awg|gauge|mm", header):
            return cell
        named = self.rows[index].values.get("name", "")
        if gauge == gauge_in(named) and not re.search(rf"(?i)\b{gauge} ?mm", named):
            return f"{gauge} AWG"
        american = _AMERICAN.search(f"{named} {' '.join(self.table.header)}")
        if (
            american or not gauge.isdigit() or (int(gauge) <= 20 and int(gauge) not in _METRIC_MM2)
        ) and "mm" not in named:
            remedy = f'Head the column "{header} (AWG)" or "{header} (mm2)".'
            self._refuse(index, "section_mm2", f"{gauge} may be AWG or mm².", remedy)
        return cell

    def _header_unit(self, name: str, header: str) -> str:
        if key(header) == key(name):
            return "" if name in MONEY_FIELDS else next(iter(scales_of(self.kind, name))).removeprefix("1/k")
        return split_header(header)[1]

    def _store(self, index: int, name: str, value: float, unit: str) -> None:
        scales = scales_of(self.kind, name)
        if unit in ("", "1") and name.endswith(_SURELY_PERCENT) and 2 <= value <= 100:
            unit = "%"
            self.assumed[f"{name} read as a percentage"].append(index)
        elif not unit and name == "power_coeff_per_k" and -1 < value < -0.1:
            unit = "%/k"
            self.assumed[f"{name} read as %/K"].append(index)
        elif not unit and name.endswith(_READ_AS_ENDINGS) and not columns_of(self.kind)[name].needs_unit:
            self.assumed[f"{name} read as {next(v for k, v in _READ_AS.items() if name.endswith(k))}"].append(
                index
            )
        if unit not in scales and (unit or columns_of(self.kind)[name].needs_unit):
            cell = quoted(self.table.columns[self.columns[name]][index])
            problem = f"{cell} is in {unit}, which does not fit {name}." if unit else f"{cell} has no unit."
            do = "Convert it, and put" if unit else "Put"
            remedy = f"{do} its unit in the header or the cell: {', '.join(scales)}."
            self._refuse(index, name, problem, remedy)
            return
        header = self.table.header[self.columns[name]]
        if name == "bus_voltage_v" and value in _MAINS_V and not re.search("(?i)bus|bat|dc", header):
            self._refuse(
                index,
                name,
                f"{value:g} V looks like the AC voltage, not the battery voltage.",
                f"Name the column of battery voltages {name}.",
            )
        scale = scales.get(unit, Scale())
        self.rows[index].values[name] = value if scale.factor == 1 else float(f"{value * scale.factor:.12g}")
        if scale.times or scale.over:
            self.relative[index].append((name, scale))
        if scale.assumes:
            self.assumed[f"{name} at {scale.assumes}"].append(index)

    def _resolve(self, index: int) -> None:
        """Turn kWh into Ah, a C-rate into amperes, a price per watt into a price."""
        values = self.rows[index].values
        for name, scale in sorted(self.relative.get(index, []), key=lambda each: each[0] != "capacity_ah"):
            value, other = values.pop(name), values.get(scale.times or scale.over)
            if other:
                values[name] = float(f"{value * other if scale.times else value / other:.12g}")

    def _read_descriptions(self) -> None:
        for column in self._unused():
            header, cells = self.table.header[column], self.table.columns[column]
            phrases = {cell: phrase(header, cell[:200], flag_in(cell)) for cell in set(cells) if cell}
            if any(says_something(self.kind, each) for each in phrases.values()):
                self.describing.append(column)
                for row, cell in zip(self.rows, cells, strict=True):
                    row.phrases += [phrases[cell]] if cell else []

    def _takes_no_battery(self, row: Draft) -> bool:
        unstated = not (row.has("bus_voltage_v") or row.has("min_battery_v"))
        return self.kind == "inverters" and unstated and is_grid_tie_only(row.description)

    def _add_brands(self) -> None:
        """A maker's name is added only where it tells two models apart."""
        counts = Counter(row.values.get("name") for row in self.rows)
        for row in self.rows:
            if row.has("brand", "name") and counts[row["name"]] > 1:
                row.values["name"] = f"{row['brand']} {row['name']}"

    def _is_heading(self, index: int) -> bool:
        """A line of words alone, such as "Lithium batteries"."""
        filled = [cells[index] for cells in self.table.columns if cells[index]]
        return len(filled) == 1 and len(self.columns) > 2 and any(map(str.isalpha, filled[0]))

    def _check_names(self, indices: list[int]) -> None:
        first: dict[str, int] = {}
        for index in indices:
            name = self.rows[index].values.get("name", "")
            if name and first.setdefault(name.casefold(), index) != index:
                problem = f"{quoted(name)} is a duplicate of row {self.table.rows[first[name.casefold()]]}."
                self._refuse(index, "name", problem, "Remove or rename one of the two products.")

    def _row_currency(self, index: int) -> str:
        marks = self.marks[index]
        if stated := self.rows[index].values.get("currency"):
            marks.add(currency_mark(stated))
        if not marks:
            titled = currency_in(" ".join(cell for cells in self.table.titles for cell in cells if cell))
            marks.update(filter(None, [titled]))
            self.assumed[f"currency {titled or self.currency}{', as the title says' * bool(titled)}"].append(
                index
            )
        code = agreed_currency(sorted(marks), self.currency)
        if code is None:
            problem = f"The row names more than one currency: {' and '.join(sorted(marks))}."
            self._refuse(index, "price", problem, "Use one currency in each row.")
        elif marks and all(len(CURRENCY_SYMBOLS.get(mark, ())) > 1 for mark in marks):
            self.assumed[f"{min(marks)} read as {code}"].append(index)
        return code or self.currency

    def _product(self, index: int) -> Product | None:
        row, record = self.rows[index], KINDS[self.kind]
        self._resolve(index)
        row.values["currency"] = self._row_currency(index)
        unread = {fault.where for fault in self.row_faults.get(index, [])}
        complete(self.kind, row)
        idle = _FOR_ALL_IN_ONES if self.kind == "inverters" and not row.has("mppts") else ()
        defaults = [
            f"{name} = {value}"
            for name, value in _defaults(self.kind).items()
            if name not in (*row.values, *idle)
        ]
        for text in (*row.assumed, *defaults):
            self.assumed[text].append(index)
        fields = record.model_fields
        product, doubts = validated(
            record, {name: value for name, value in row.values.items() if name in fields}
        )
        missing = [doubt for doubt in doubts if doubt[0] not in row.values]
        causes = [doubt for doubt in missing if doubt[0] in ("chemistry", *lacking(self.kind, row.values))]
        for name, problem, remedy in doubts:
            # A cell that could not be read leaves its field missing, and those filled from it.
            follows = name not in row.values and (causes or unread) and (name, problem, remedy) not in causes
            if not follows and self.table.where(index, self.columns.get(name)) not in unread:
                self._refuse(index, name, problem, remedy)
        if isinstance(product, Module) and 0 < product.price < product.power_w / 100:
            remedy = (
                f'If so, head the column "Price ({product.currency}/W)". '
                f'If not, give the price of a whole module, or "{FREE}".'
            )
            self._refuse(
                index, "price", f"{product.price:g} is too little for a module. Is it per watt?", remedy
            )
        if (
            self.kind == "generators"
            and "fuel" not in row.values
            and _UNUSED_FUEL.search(row.values.get("name", ""))
        ):
            remedy = (
                "Remove the row. If the generator can also run on propane, set "
                "its fuel to propane and give its figures for propane."
            )
            self._refuse(
                index, "name", "Generators that run on natural gas or biogas are not supported.", remedy
            )
        return product

    def _notes(self, headings: list[int], no_battery: list[int]) -> list[str]:
        table, notes = self.table, []
        count = len(table) - len(headings) - len(no_battery)
        by_rows: dict[str, list[str]] = defaultdict(list)
        for text, indices in self.assumed.items():
            rows = (
                "every row" if len(indices) == count else row_list([table.rows[index] for index in indices])
            )
            by_rows[rows].append(text)
        notes += [f"{table.name}: assumed for {rows}: {'; '.join(texts)}." for rows, texts in by_rows.items()]
        for what, indices in (("headings", headings), ("grid-tie units with no battery", no_battery)):
            if indices:
                notes.append(
                    f"{table.name}: left out as {what}: {row_list([table.rows[i] for i in indices])}."
                )
        if unchecked := [name for name in self._absent() if name in _UNCHECKED]:
            notes.append(
                f"{table.name}: these ratings are not given, and so not checked: {', '.join(unchecked)}."
            )
        for column in self._unused()[:20]:
            offer = renaming(table, self.kind, column, self._absent())
            notes.append(f"{table.name}: column {quoted(table.header[column])} is not used. {offer}".strip())
        return notes

    def _warnings(self) -> list[str]:
        return [*dict.fromkeys(self.table.warnings), *self.table.unused_numbers(self.columns.values())]

    def _assumed_by_product(self, products: dict[int, Product]) -> dict[str, tuple[str, ...]]:
        texts: dict[int, list[str]] = defaultdict(list)
        for text, indices in self.assumed.items():
            if not text.startswith(_HARMLESS) and "from the product's" not in text:
                for index in indices:
                    texts[index].append(text)
        limits_absent = [name for name in _UNCHECKED if name in KINDS[self.kind].model_fields]
        return {
            product.name: (
                *texts[index],
                *(f"{n} fits (it is not checked)" for n in limits_absent if getattr(product, n) is None),
            )
            for index, product in products.items()
        }
