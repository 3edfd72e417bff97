"""A sweep and a batch in the terminal. Both work on the JSON document."""

from collections import defaultdict
from collections.abc import Iterator

from rich.table import Table

from pvopt.outputs.document import sweep_tables
from pvopt.outputs.document import sweep_views as views
from pvopt.outputs.document.design_words import outline
from pvopt.outputs.document.minigrid import funders_table
from pvopt.outputs.document.sweep_views import held, status_counts, sweep_sentence
from pvopt.outputs.document.tables import Cell
from pvopt.outputs.document.words import Document, counted, money, number
from pvopt.outputs.terminal.console import console, drawn, grid, labelled, notes, plain, show

MAX_ROWS, MAX_SITES, MAX_REASONS = 25, 40, 10
UNPROVEN_MARK = "?", "the best design found, not proven optimal"


def show_sweep(sweep: Document) -> None:
    heading = plain(sweep["name"], "bold") + "\n" + plain(sweep_sentence(sweep))
    design = sweep["fixed"] and len(sweep["designs"]) == 1 and f"Design: {outline(sweep['designs'][0])}."
    found = [
        ("Break-even" if not place else "", row["sentence"]) for place, row in enumerate(sweep["break_evens"])
    ]
    tables = *_tables(sweep), drawn(sweep_tables.funders(sweep, MAX_ROWS))
    show(heading, design, *tables, labelled(_reasons(sweep)), labelled(found), notes(sweep["warnings"]))


def show_batch(batch: Document) -> None:
    sites, totals, currency = batch["sites"], batch["totals"], batch["currency"]
    heading = plain(batch["name"], "bold") + "\n" + plain(f"Sites: {status_counts(sites)}.")
    built = [site for site in sites if site["design"]]
    title = f"Sites, {currency}" + f" (the first {MAX_SITES}; sites.csv has all)" * (len(built) > MAX_SITES)
    header = ("Site", "System", "kWh/day", "kWp", "kWh", "Gen. kW", "Initial", "Lifecycle", "Per kWh")
    title += ". Lifecycle costs are after any subsidy" * views.is_subsidised(batch)
    rows = [_site_row(site, site["name"], site["kind"]) for site in built[:MAX_SITES]]
    rows.append(_site_row(totals, f"All {len(built):,}", ""))
    tables = [grid(title, header, rows, left=2), _bill(batch)] if built else []
    legend = labelled([UNPROVEN_MARK]) if any(map(_doubt, built)) else None
    funders = drawn(funders_table(((site["name"], site) for site in built[:MAX_SITES]), "Site", currency))
    show(heading, *tables[:1], legend, funders, *tables[1:], notes(batch["warnings"]))


def site_faults(batch: Document) -> list[str]:
    """A line for each site that has no design."""
    failed = [site for site in batch["sites"] if not site["design"]]
    lines = [f"{site['name']} (row {site['row']}): {site['reason']}" for site in failed[:MAX_SITES]]
    more = len(failed) - MAX_SITES
    return lines + [f"{more:,} more sites have no design; sites.csv gives the reasons."] * (more > 0)


def _site_row(site: Document, name: str, kind: str) -> list[str]:
    sizes = [number(site[key]) for key in ("pv_kwp", "battery_kwh", "generator_kw")]
    costs = [money(site["initial_cost"]), money(site["lifecycle_cost"]), number(site.get("lcoe"))]
    return [name, kind + _doubt(site), number(site["load_kwh"] / 365), *sizes, *costs]


def _bill(batch: Document) -> Table:
    rows = [
        (
            row["item"] + f" ({row['note']})" * bool(row["note"]),
            f"{row['sites']:,}",
            f"{number(row['quantity'])} {row['unit']}",
            "" if row["unit_price"] is None else f"{row['unit_price']:,.2f}",
            money(row["total"]),
        )
        for row in batch["bill"]
    ]
    total = ("Initial cost", "", "", "", money(batch["totals"]["initial_cost"]))
    return grid(
        f"Combined bill, {batch['currency']}", ("Item", "Sites", "Quantity", "Each", "Total"), [*rows, total]
    )


def _tables(sweep: Document) -> Iterator[object]:
    axes, pair = views.moving_axes(sweep), views.plane_axes(sweep)
    if pair:
        yield from _plane(sweep, *pair)
    elif len(axes) < 2:
        yield drawn(sweep_tables.line(sweep, axes[0] if axes else None, MAX_ROWS))
        yield "points.csv has all the points." * (len(sweep["points"]) > MAX_ROWS)
    if len(axes) > 2 or (len(axes) == 2 and not pair):
        yield drawn(sweep_tables.swings(sweep))


def _plane(sweep: Document, down: Document, across: Document) -> Iterator[object]:
    """A letter beside each figure tells the design."""
    points = [point for row in views.plane(sweep, down, across) for point in row]
    letters, room = views.design_letters(points), console().width - len(down["label"])

    def letter(point: Document) -> str:
        return f" {letters[point['design']]}" if point["ok"] else ""

    table = sweep_tables.plane(sweep, MAX_ROWS, lambda width: room // (width + 3), letter)
    shown = len(table.rows) * (len(table.header) - 1)
    some = f"{shown:,} of the points are shown; points.csv has all." * (shown < len(sweep["points"]))
    yield from (drawn(table), f"{held(sweep, down, across)} {some}".strip())
    named = sweep_tables.designs(sweep, letters).rows
    used = {cell.rpartition(" ")[2] for row in table.rows for cell in row[1:] if isinstance(cell, str)}
    legend = [
        (str(mark), f"{system.text}; initial cost {cost}")
        for mark, system, cost in named
        if mark in used and isinstance(system, Cell)
    ]
    legend += dict.fromkeys(("–", views.outcome(point)) for point in points if point["kind"] is None)
    unproven = any(point["status"] in views.UNPROVEN for point in points)
    yield labelled(legend + [UNPROVEN_MARK] * unproven)


def _doubt(row: Document) -> str:
    return " ?" if row.get("status") in views.UNPROVEN and row["kind"] else ""


def _reasons(sweep: Document) -> list[tuple[str, str]]:
    """Each reason with its number of points. Of those that differ only in the budget, the largest's."""
    groups: dict[str, list[Document]] = defaultdict(list)
    for point in sweep["points"]:
        if reason := point["reason"]:
            groups[reason.replace(f"budget of {point['budget'] or 0:,.0f} ", "")].append(point)
    largest = ((len(points), max(points, key=lambda p: p["budget"] or 0)) for points in groups.values())
    lines = [(counted(count, "point"), point["reason"]) for count, point in largest]
    return lines[:MAX_REASONS] + [("More", "points.csv gives every reason.")] * (len(lines) > MAX_REASONS)
