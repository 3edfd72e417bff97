"""design.xlsx: the bill, the months, the cash flow and the assumptions."""

import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from pvopt.models.money.cashflow import COST_KINDS
from pvopt.models.money.funding import Financing
from pvopt.outputs.document.words import SOURCES, UNIT_FLOWS, Document

MONEY, TENTHS, AS_IS = "#,##0.00", "#,##0.0", "General"
Columns = Mapping[str, tuple[str, str]]  # key: heading and number format
MONTHS: Columns = {
    "month": ("Month", AS_IS),
    "poa_kwh_m2_day": ("Sun on the array, kWh/m² a day", "0.00"),
    "load_kwh": ("Load, kWh", TENTHS),
    **{f"{each.flow}_kwh": (f"{each.legend}, kWh", TENTHS) for each in reversed(SOURCES)},
    "unmet_kwh": ("Unmet, kWh", TENTHS),
    "shed_kwh": ("Shed, kWh", TENTHS),
    "exported_kwh": ("Exported, kWh", TENTHS),
    "spilled_kwh": ("Spilled, kWh", TENTHS),
    "charge_kwh": ("Into the battery, kWh", TENTHS),
    "discharge_kwh": ("Out of the battery, kWh", TENTHS),
    "losses_kwh": ("Losses, kWh", TENTHS),
    "generator_hours": ("Generator hours", TENTHS),
    "fuel_l": ("Fuel, L", TENTHS),
}
ASSUMPTIONS: Columns = {"key": ("Assumption", AS_IS), "value": ("Value", AS_IS), "source": ("Source", AS_IS)}
FUNDING = {
    "connections": "Connections",
    "cost_per_connection": "Cost per connection before grants, {}",
    "sold_kwh": "Sold in the first year, kWh",
    "cost_reflective_tariff": "Cost-reflective tariff after grants, {} a kWh",
    "grant_needed_per_connection": "Grant needed per connection at the tariff, {}",
    "loan": "Loan, {}",
    "equity": "Equity, {}",
    "least_dscr": "Lowest debt service coverage ratio",
    "equity_irr": "Return on equity (IRR), as a fraction",
}
INPUTS = (
    *("latitude", "longitude", "altitude_m", "coldest_c", "hottest_c", "weather_format", "weather_years"),
    *("synthetic_weather", "ghi_kwh_m2", "poa_kwh_m2", "pv_kwh_kwp"),
    *("load_format", "load_kwh", "last_year_load_kwh", "peak_kw", "surge_kw"),
)
WIDEST = 70


def workbook(result: Document) -> bytes:
    book, currency = Workbook(), result["currency"]
    book.remove(book.active)
    book.properties.creator = "pvopt"
    total = {"item": "Initial cost", "total": result["economics"]["initial_cost"]}
    _sheet(book, "Bill", _bill_columns(currency), result["bill"], total)
    optional = (f"{flow}_kwh" for flow in (*UNIT_FLOWS, "grid", "shed", "exported"))
    idle = {key for key in optional if not result["energy"].get(key)}
    months = {key: column for key, column in MONTHS.items() if key not in idle}
    _sheet(book, "Months", months, result["months"], result["energy"] | {"month": "Year"})
    _sheet(book, "Cash flow", _cash_columns(currency), result["cash_flows"])
    if found := result.get("minigrid"):
        rows = [{"key": label.format(currency), "value": found[key]} for key, label in FUNDING.items()]
        _sheet(book, "Mini-grid", {"key": ("Figure", AS_IS), "value": ("Value", "#,##0.000")}, rows)
    _sheet(book, "Assumptions", ASSUMPTIONS, list(_assumptions(result)))
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _bill_columns(currency: str) -> Columns:
    return {
        "item": ("Item", AS_IS),
        "component": ("Component", AS_IS),
        "note": ("Note", AS_IS),
        "quantity": ("Quantity", AS_IS),
        "unit": ("Unit", AS_IS),
        "unit_price": (f"Each, {currency}", MONEY),
        "total": (f"Total, {currency}", MONEY),
        "indicative": ("Indicative price", AS_IS),
    }


def _cash_columns(currency: str) -> Columns:
    sums: tuple[str, ...] = (
        *COST_KINDS,
        "cost",
        "revenue",
        "tax",
        "net",
        "cumulative",
        "cumulative_discounted",
    )
    sums += Financing._fields
    return {
        "year": ("Year", AS_IS),
        **{key: (f"{key.replace('_', ' ').capitalize()}, {currency}", MONEY) for key in sums},
        "dscr": ("Debt cover (DSCR)", "0.00"),
        "discount_factor": ("Discount factor", "0.0000"),
        "served_kwh": ("Served, kWh", TENTHS),
        "fuel_l": ("Fuel, L", TENTHS),
    }


def _assumptions(result: Document) -> Iterable[Document]:
    inputs = result["inputs"]
    for key in ("name", "currency", "model"):
        yield {"key": key, "value": result[key], "source": "run"}
    for key in INPUTS:
        if inputs[key] is not None:
            yield {"key": key, "value": inputs[key], "source": "site and load"}
    for row in inputs["settings"]:
        nested = row["value"].items() if isinstance(row["value"], dict) else [("", row["value"])]
        for part, value in nested:
            key = f"{row['key']}.{part}".rstrip(".")
            yield {"key": key, "value": value, "source": "default" if row["default"] else "case file"}
    yield from ({"key": "note", "value": text, "source": "run"} for text in inputs["notes"])
    yield from ({"key": "warning", "value": text, "source": "run"} for text in result["warnings"])


def _sheet(
    book: Workbook, title: str, columns: Columns, rows: Sequence[Document], total: Document | None = None
) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    sheet.row_dimensions[1].height = 32
    shown = {key: column for key, column in columns.items() if key in rows[0]}
    for place, (key, (heading, number_format)) in enumerate(shown.items(), 1):
        values = [heading, *(row[key] for row in rows), *([total.get(key)] if total else [])]
        cells = [_put(sheet.cell(line, place), value) for line, value in enumerate(values, 1)]
        for cell in cells[1:]:
            cell.number_format = number_format
        if total:
            cells[-1].font = Font(name="Calibri", size=11, bold=True)
        _head(cells[0])
        longest = max((len(cell.value) for cell in cells[1:] if cell.data_type == "s"), default=0)
        sheet.column_dimensions[get_column_letter(place)].width = min(max(longest + 2, 17), WIDEST)


def _head(cell: Any) -> None:
    cell.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
    cell.fill = PatternFill("solid", fgColor="17414B")
    cell.alignment = Alignment(wrap_text=True, vertical="center", horizontal="center")


def _put(cell: Any, value: object) -> Any:
    if isinstance(value, list):
        value = ", ".join(map(str, value))
    if not isinstance(value, str):
        cell.value = value
    elif value:
        cell.value = ILLEGAL_CHARACTERS_RE.sub("\ufffd", value.encode(errors="replace").decode())
        if cell.data_type != "s":  # openpyxl takes "=..." for a formula and "#N/A" for an error
            cell.data_type, cell.quotePrefix = "s", True
        if len(value) > WIDEST:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
    return cell
