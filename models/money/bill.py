"""What a design is made of, and what must be paid for it now."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from pvopt.models.cabling import Cabling, Circuit
from pvopt.models.case import Case
from pvopt.models.circuits import all_pieces, cables
from pvopt.models.design import Design
from pvopt.models.equipment.fittings import LINKS, Piece
from pvopt.models.equipment.products import Inverter, Mount, Product
from pvopt.models.money.cashflow import Asset, installation_share
from pvopt.models.records import FOOT_M
from pvopt.models.result import BillRow
from pvopt.models.sun.site import Orientation
from pvopt.models.sun.yields import retilts_per_year

FIXED_COST = "Fixed project cost"


def retilt_cost(mount: Mount, orientation: Orientation) -> float:
    """A year's labour for one unit."""
    return mount.retilt_cost * retilts_per_year(orientation)


def equipment(case: Case, design: Design) -> list[Asset]:
    """Everything but the cables, before any wear. Units in hand go to the first part that takes them."""
    stock, found = dict(case.settings.owned), []

    def add(component: str, product: Product, count: int, service: float = 0) -> None:
        owned = min(count, stock.get(product.name, 0))
        stock[product.name] = stock.get(product.name, 0) - owned
        found.append(Asset(component, product, count, owned, service=service))

    for part in (part for source in design.sources if source.in_place for part in source.parts()):
        add(*part)
    if array := design.array:
        add("modules", array.layout.module, array.modules)
        labour = array.mount_units * retilt_cost(array.mount, array.orientation)
        add("mounts", array.mount, array.mount_units, labour)
        if group := array.separate:
            add("controllers", group.layout.controller, group.controllers)
    for part in (part for source in design.sources if not source.in_place for part in source.parts()):
        add(*part)
    if design.bank:
        add("batteries", design.bank.battery, design.bank.batteries)
    if design.inverters:
        add("inverters", design.inverters.inverter, design.inverters.count)
    if design.genset:
        add("generator", design.genset.generator, design.genset.count)
    return found


def conductor(cabling: Cabling) -> Asset:
    """Metres of single conductor."""
    return Asset("cables", cabling.wire.cable, cabling.copies * cabling.run.conductor_m(cabling.wire))


def fittings_outlay(case: Case, circuits: list[Circuit]) -> dict[str, float]:
    """By component."""
    found: dict[str, float] = defaultdict(float)
    for piece in all_pieces(circuits) if case.catalogue.protection else ():
        found[piece.component] += case.fittings.outlay([piece])
    return found


def _fitting_rows(case: Case, pieces: list[Piece]) -> Iterator[BillRow]:
    """A row for each row of the schedule, then the links, and the labour as one sum."""
    for piece in [each for group in ("protection", "fittings") for each in pieces if each.component == group]:
        price, indicative = case.fittings.unit_price(piece)
        note = piece.place[0].lower() + piece.place[1:] if piece.place[1].islower() else piece.place
        note += f"; comes with the {piece.included_in}" if piece.included_in else "; not priced" * (not price)
        if price != case.fittings.unit_price(piece._replace(priced_a=None))[0]:
            note += f"; priced as one for {piece.priced_a:g} A"
        yield _row(_item(piece), piece.component, piece.quantity, "pcs", price, note, indicative)
    labour = [each for each in pieces if each.component == "labour"]
    if outlay := case.fittings.outlay(labour):
        indicative = any(case.fittings.unit_price(each)[1] for each in labour)
        yield _row("Labour to fit and wire each unit", "labour", 1, "lot", outlay, "", indicative)


def _item(piece: Piece) -> str:
    """What to ask for in a shop."""
    if piece.kind in LINKS:
        return LINKS[piece.kind] + f", for {piece.rating_a:g} A" * bool(piece.rating_a)
    breaks = f", {piece.interrupting_ka:g} kA" if piece.interrupting_ka else ""
    name = piece.device[0].upper() + piece.device[1:] if piece.device[1].islower() else piece.device
    return f"{name}, {piece.rating_a:g} A, {piece.voltage_v:g} V{breaks}"


def bill(case: Case, design: Design, circuits: list[Circuit]) -> list[BillRow]:
    """The rows add up to the initial cost."""
    assets, economics = equipment(case, design), case.economics
    rows = [row for each in assets for row in _rows(each, "pcs", _note(each.product))]
    for cabling in cables(circuits):
        assets.append(asset := conductor(cabling))
        feet = f"; {math.ceil(asset.quantity / FOOT_M - 1e-6):,} ft" * (case.system.wiring == "nec")
        rows += _rows(asset, "m", cabling.label + feet)
    rows += _fitting_rows(case, all_pieces(circuits)) if case.catalogue.protection else []
    installation = sum(installation_share(economics, each.product) * each.purchase for each in assets)
    rows += _network_rows(case)
    fixed_cost = economics.fixed_cost * bool(rows or case.timeline.network.exists)
    lumps = {"Installation and small parts": installation, FIXED_COST: fixed_cost}
    return rows + [_row(item, "project", 1, "lot", cost) for item, cost in lumps.items() if cost]


def _note(product: Product) -> str:
    is_rectifier = isinstance(product, Inverter) and product.rectifier
    return "rectifiers" if is_rectifier else "as installed" * product.sold_installed


def _network_rows(case: Case) -> Iterator[BillRow]:
    if (minigrid := case.settings.minigrid) and minigrid.network_cost:
        yield _row("Distribution network", "network", 1, "lot", minigrid.network_cost, "as installed")
    if minigrid and minigrid.connection_cost:
        count = case.settings.connections
        yield _row("Customer's connection", "network", count, "pcs", minigrid.connection_cost, "as installed")


def _row(
    item: str,
    component: str,
    quantity: float,
    unit: str,
    price: float,
    note: str = "",
    indicative: bool = False,
) -> BillRow:
    return BillRow(
        item=item,
        component=component,
        quantity=quantity,
        unit=unit,
        unit_price=price,
        total=quantity * price,
        note=note,
        indicative=indicative,
    )


def _rows(asset: Asset, unit: str, note: str) -> Iterator[BillRow]:
    product, row = asset.product, partial(_row, asset.product.name, asset.component)
    if bought := asset.quantity - asset.owned:
        yield row(bought, unit, product.price, note, product.indicative)
    if asset.owned:
        yield row(asset.owned, unit, 0.0, "already owned")
