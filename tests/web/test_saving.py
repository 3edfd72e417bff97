"""What the server makes of a page's edits: beside another tab's, in a commented case, and in new money."""

import copy

import pytest
from support.page import SMALL, ask, write

from pvopt.web.editing import merged, undone

FRIDGE, LAMP = {"name": "Fridge", "watts": 100, "hours": 8}, {"name": "Lamp", "watts": 10, "hours": 4}
PUMP = {"name": "Pump", "watts": 500, "hours": 8}
COMMENTED = """[site]
latitude = 5  # from the map
ghi_kwh_m2_day = [
    5,  # January
    5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5,
]

# Kitchen
[[load.appliances]]
name = "Fridge"  # the old one
watts = 100  # measured
hours = 8

# Bedroom
[[load.appliances]]
name = "Lamp"  # LED
watts = 10
hours = 4

# Money
[economics]
fuel_price = 1.2  # at the pump
"""


def edit(client, case: str, change) -> dict:
    base = ask(client, "open", case=case)["document"]
    change(document := copy.deepcopy(base))
    return ask(client, "save", case=case, base=base, document=document)


def put(client, case: str, **tables) -> dict:
    return edit(client, case, lambda document: document.update(merged(document, {}, tables)))


@pytest.mark.parametrize(
    ("theirs", "ours", "joined"),
    [
        (
            [FRIDGE | {"watts": 1}, LAMP],
            [FRIDGE | {"hours": 2}, LAMP],
            [FRIDGE | {"watts": 1, "hours": 2}, LAMP],
        ),
        ([FRIDGE | {"watts": 1}, LAMP], [FRIDGE | {"watts": 2}, LAMP], [FRIDGE | {"watts": 2}, LAMP]),
        ([LAMP | {"name": "Bulb"}], [FRIDGE, LAMP | {"watts": 2}], [LAMP | {"name": "Bulb", "watts": 2}]),
        ([PUMP, LAMP], [FRIDGE | {"hours": 2}, LAMP], [PUMP, FRIDGE | {"hours": 2}, LAMP]),
        ([FRIDGE, LAMP | {"watts": 2}], [FRIDGE, PUMP], [FRIDGE, LAMP | {"watts": 2}, PUMP]),
        ([FRIDGE, LAMP, PUMP], None, [PUMP]),
    ],
    ids=["two cells", "one cell", "renamed and moved", "replaced", "removed", "emptied"],
)
def test_rows_that_two_tabs_changed_are_joined_by_cell(theirs, ours, joined) -> None:
    assert merged({"rows": theirs}, {"rows": [FRIDGE, LAMP]}, {"rows": ours}) == {"rows": joined}


def test_equal_rows_are_told_apart_by_their_places() -> None:
    first, second = LAMP | {"watts": 1}, LAMP | {"hours": 2}
    found = merged({"rows": [first, LAMP]}, {"rows": [LAMP, LAMP]}, {"rows": [LAMP, second]})
    assert found == {"rows": [first, second]}


def test_months_that_two_tabs_changed_are_joined() -> None:
    found = merged({"sun": [6] + [5] * 11}, {"sun": [5] * 12}, {"sun": [5] * 11 + [4]})
    assert found == {"sun": [6] + [5] * 10 + [4]}


def test_an_undo_leaves_all_that_has_changed_since() -> None:
    before, after = {"a": 1, "b": 1}, {"a": 2, "b": 2, "new": {"c": 2}, "rows": [LAMP]}
    now = {"a": 2, "b": 3, "new": {"c": 2, "d": 3}, "rows": [LAMP, PUMP]}
    assert undone(now, before, after) == {"a": 1, "b": 3, "new": {"d": 3}, "rows": [PUMP]}


def test_comments_return_to_lines_that_come_back(server, client) -> None:
    (path := server.folder.root / "returning.toml").write_text(COMMENTED)
    whole = ask(client, "open", case=path.name)["document"]
    edit(client, path.name, lambda case: case["load"]["appliances"].pop(0))
    edit(client, path.name, lambda case: case.update(load={"daily_kwh": 1}, site={"place": "Kisumu"}))
    put(client, path.name, economics={"fuel_price": 2})
    assert "# the old one" in path.read_text()
    for table in ("load", "site"):
        edit(client, path.name, lambda case, table=table: case.update({table: whole[table]}))
    assert path.read_text() == COMMENTED.replace("1.2", "2")


def test_a_line_that_comes_back_undoes_no_comment_of_an_editor(server, client) -> None:
    (path := server.folder.root / "annotated.toml").write_text(COMMENTED)
    edit(client, path.name, lambda case: case["site"].pop("latitude"))
    path.write_text(path.read_text().replace("# LED", "# halogen"))
    put(client, path.name, site={"latitude": 5})
    assert "# halogen" in path.read_text() and "# from the map" in path.read_text()


def test_each_sum_is_converted_from_the_currency_that_it_was_typed_in(server, client) -> None:
    case = write(server, "thrice.toml", SMALL | {"economics": {"fuel_price": 1.2}})
    put(client, case, currency="KES")
    put(client, case, requirements={"budget": 500_000})
    for currency in ("USD", "U", "UGX"):  # as the box is emptied and typed in
        offer = put(client, case, currency=currency)["offer"]
        assert offer["KES"] == ["Budget, at most: 500000"] and ("USD" in offer) == (currency != "USD")
    put(client, case, catalogue={"exchange_rates": {"USD": 3700}})
    assert "how many UGX one KES buys" in ask(client, "convert", case=case)["error"]
    put(client, case, catalogue={"exchange_rates": {"KES": 28}})
    found = ask(client, "convert", case=case)["document"]
    assert (found["economics"]["fuel_price"], found["requirements"]["budget"]) == (4440, 14_000_000)


def test_a_sum_is_converted_wherever_it_has_moved_and_not_once_it_is_typed_again(server, client) -> None:
    tables = {"grid": {"price": 0.2}, "economics": {"fuel_price": 1}, "quote": {"extras": {"A": 1, "B": 2}}}
    case = write(server, "moved.toml", SMALL | tables)
    put(client, case, currency="KES")
    edit(client, case, lambda found: found["_page"].update(aside={"grid": found.pop("grid")}))
    edit(client, case, lambda found: found["quote"]["extras"].pop(0))
    saved = put(client, case, economics={"fuel_price": 180}, catalogue={"exchange_rates": {"USD": 100}})
    assert len(saved["offer"]["USD"]) == 2
    found = ask(client, "convert", case=case)["document"]
    assert (found["_page"]["aside"]["grid"], found["economics"]) == ({"price": 20}, {"fuel_price": 180})
    assert found["quote"]["extras"] == [{"name": "B", "price": 200}]


def test_the_price_of_a_product_not_yet_added_waits_to_be_converted(server, client) -> None:
    case, cells = write(server, "draft.toml", SMALL), {"name": "Own 440", "price": "95,5"}
    put(client, case, _page={"product": {"modules": cells}})
    assert put(client, case, currency="KES")["offer"] == {
        "USD": ["The price of the product being typed in: 95,5"]
    }
    assert "typed in USD" in ask(client, "product", case=case, kind="modules", cells=cells)["error"]
    put(client, case, catalogue={"exchange_rates": {"USD": 100}})
    assert ask(client, "convert", case=case)["document"]["_page"]["product"]["modules"]["price"] == 9550


@pytest.mark.parametrize(
    ("site", "doubted"),
    [({}, True), ({"altitude_m": 270}, False), ({"weather": "pvlib:723170TYA.CSV"}, False)],
)
def test_an_altitude_from_the_map_is_doubted(server, client, site, doubted) -> None:
    case = write(server, "altitude.toml", SMALL | {"site": {"place": "Greensboro, NC"} | site})
    assert ("In mountains" in ask(client, "check", case=case)["site"]) == doubted
