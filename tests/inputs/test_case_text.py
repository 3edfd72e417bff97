"""Edits of a hand-written case keep each comment on its line."""

import copy
import random
import re
import tomllib

import pytest
from support.places import RUNS

from pvopt.inputs.case_text import rewritten

TEXT = '''# The clinic
name = "A # is no comment"  # as the client spells it

[site]
latitude = 5
ghi_kwh_m2_day = [
    5.1,  # January
    5.2,  # February
    # the rains
    4.3,  # March
]

# --- Ward ---
[[load.appliances]]
name = "Lamp"   # LED
watts = 9       # measured
hours = 5

# --- Pharmacy ---
[[load.appliances]]
name = "Fridge"  # vaccines
watts = 60
hours = 24

# --- Yard ---
[[load.appliances]]
name = "Pump"
watts = 400  # from the plate
hours = 1

# What the client pays
[quote]
terms = """Half now.
# of the rest, all later."""  # the usual
# the end
'''


def edited(change) -> str:
    change(wanted := tomllib.loads(TEXT))
    text = rewritten(TEXT, wanted, keep_all=True)
    assert tomllib.loads(text) == wanted
    return text


def rows(case):
    return case["load"]["appliances"]


@pytest.mark.parametrize(
    ("change", "old", "new"),
    [
        (lambda case: rows(case)[0].update(watts=7), "watts = 9 ", "watts = 7 "),
        (lambda case: rows(case)[1].update(duty=0.4), "hours = 24\n", "hours = 24\nduty = 0.4\n"),
        (lambda case: case["site"]["ghi_kwh_m2_day"].__setitem__(1, 6.0), "5.2,", "6.0,"),
        (lambda case: rows(case)[2].pop("watts"), "watts = 400  # from", "# from"),
        (
            lambda case: rows(case).pop(1),
            '[[load.appliances]]\nname = "Fridge"  # vaccines\nwatts = 60\nhours = 24\n',
            "# vaccines\n",
        ),
        (
            lambda case: rows(case).append({"name": "Fan"}),
            "hours = 1\n",
            'hours = 1\n\n[[load.appliances]]\nname = "Fan"\n',
        ),
    ],
)
def test_only_the_changed_lines_differ(change, old, new):
    assert edited(change) == TEXT.replace(old, new)


def test_a_comment_beside_a_removed_line_goes_with_it_unless_all_are_kept():
    rows(wanted := tomllib.loads(TEXT))[2].pop("watts")
    assert rewritten(TEXT, wanted) == TEXT.replace("watts = 400  # from the plate\n", "")


def places(value, path=()):
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(inner, dict | list):
            yield from places(inner, (*path, key))


@pytest.mark.parametrize(
    "text", [TEXT, *(each.read_text("utf-8") for each in sorted(RUNS.glob("*/case.toml")))], ids=len
)
def test_random_edits_keep_every_comment_in_its_order(text):
    def comments(text):
        return re.findall(
            r"(?m)(?:^|\s)(# .*)$", re.sub(r'"[^"\n]*"|""".*?"""', "", text.replace("# of the", ""))
        )

    chance, case, before = random.Random(len(text)), tomllib.loads(text), comments(text)
    for _ in range(15):
        holder, key = chance.choice(list(places(case)))
        if chance.random() < 0.3:
            del holder[key]
        elif isinstance(holder, list) and chance.random() < 0.5:
            holder.insert(key, copy.deepcopy(holder[key]))
        elif isinstance(holder[key], dict):
            holder[key]["new"] = [1, 2]
        elif isinstance(holder[key], int | float):
            holder[key] += 1
        text = rewritten(text, case, keep_all=True)
        assert tomllib.loads(text) == case and comments(text) == before
