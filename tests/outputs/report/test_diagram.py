"""The diagram, the schedule, the checks and the bill show the same circuits, whatever the design."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from support.places import RUNS
from support.small_cases import SAND_POINT

import pvopt
from pvopt.inputs.case import with_changes
from pvopt.outputs.report.diagram import Diagram

RELEASED = Path(__file__).parents[2] / "released"
INVERTERS = ["MultiPlus-II 48/5000", "All-in-one 48V 5kW", "Hybrid 48V 6kW", "Hybrid 48V 10kW 3ph"]


@pytest.fixture(scope="module")
def base():
    return pvopt.load_case(RUNS / "village", {"site.weather": SAND_POINT, "economics.reference": "generator"})


def random_result(base, seed):
    """It need not pass: a failing design is drawn too."""
    rng = np.random.default_rng(seed)

    def pick(*values):
        return values[rng.integers(len(values))]

    design = {"battery": pick("LiFePO4 rack 5kWh", "Gel 12V 100Ah"), "battery_strings": pick(1, 3)}
    design |= {"inverter": pick(*INVERTERS), "inverters": pick(1, 2, 3)}
    design |= pick({}, {"module": "Mono 550W", "strings": pick(1, 4, 12), "modules_in_series": pick(2, 6)})
    design |= pick({}, {"controller": "MPPT 48V 200A"}) if "module" in design else {}
    if seed % 10 == 1:  # an all-in-one's overflow
        design |= {"inverter": "Hybrid 48V 6kW", "module": "Mono 550W", "modules_in_series": 6, "strings": 4}
        design |= {"controller": "MPPT 48V 200A", "controller_strings": 2}
    design |= pick({}, {"turbine": "SD6"})
    dc, generator = pick(False, False, True), pick({}, {"generator": "Diesel 5kW"})
    design = generator if generator and not dc and seed % 4 == 0 else design | generator
    appliances = [
        {"name": "Mains", "watts": 900, "hours": 5},
        {"name": "Radio", "watts": 90, "hours": 9, "dc": dc},
    ]
    changes = {"design": design, "load": {"appliances": appliances}, "wind": {}}
    changes |= {"system": pick({}, {"phases": 3}, {"wiring": "nec", "phases": 2})}
    return pvopt.evaluate(
        with_changes(base, changes | pick({}, {"grid": {"hours_per_day": 9, "price": 0.1}}))
    )


def assert_all_drawn(document):
    for drawing in (Diagram(document).wide(), Diagram(document).narrow()):
        drawn = [each for each in drawing.symbols if each.device is not None]
        assert sorted(each.device for each in drawn) == list(range(len(document["protection"])))
        words = " ".join(each.text for each in drawing.texts)
        for symbol in drawn:
            row = document["protection"][symbol.device]
            assert row["device"].endswith(symbol.kind)
            assert f"{row['device']} {row['rating_a']:g} A, {row['voltage_v']:g} V" in words


@pytest.mark.long
def test_random_designs_have_the_same_devices_everywhere(base):
    seen = set()
    for seed in range(40):
        result = random_result(base, seed)
        schedule, checks = result["protection"], {row["name"]: row["value"] for row in result.checks}
        assert_all_drawn(result.document)
        ports = {each.text for each in Diagram(result.document).wide().texts} & {"AC in", "Grid in", "Gen in"}
        built_in = any(row["kind"] == "changeover" and row["included_in"] for row in schedule)
        assert (ports == {"Grid in", "Gen in"}) == built_in
        billed = [row for row in result.bill if row["component"] == "protection"]
        for row, device in zip(billed, schedule, strict=True):
            assert row["quantity"] == device["quantity"] and (row["total"] or device["included_in"])
            assert f"{device['rating_a']:g} A, {device['voltage_v']:g} V" in row["item"]
        for cable in result["circuits"]:
            guards = [
                row for row in schedule if row["circuit"] == cable["name"] and "isolator" not in row["kind"]
            ]
            assert {row["rating_a"] for row in guards} == ({cable["fuse_a"]} if cable["fused"] else set())
            assert checks[f"ampacity_{cable['name']}"] == cable["fuse_a"]
        kinds = Counter(row["kind"] for row in schedule)
        assert kinds["changeover"] == bool(result.design["generator"] and result.design["grid_mode"])
        seen |= {*kinds, *(row["circuit"] for row in schedule)}
    assert {
        "pv_fuse",
        "changeover",
        "overflow",
        "ac_input",
        "generator_input",
        "ac_output",
        "wind",
        "dc",
    } <= seen


@pytest.mark.parametrize("name", ["town", "cabin", "van", "wind"])
def test_a_stored_runs_schedule_is_drawn_too(name):
    assert_all_drawn(json.loads((RELEASED / f"format-1-{name}" / "result.json").read_text(encoding="utf-8")))


@pytest.mark.long
@pytest.mark.parametrize("sets", [{}, {"generators": 3}, {"generators": 2, "generators_at_once": 1}])
@pytest.mark.parametrize("grid", [{}, {"grid": {"hours_per_day": 9, "price": 0.1}}])
def test_ac_coupled_pv_and_several_generators_have_every_device_drawn(base, sets, grid):
    design = {"pv_inverter": "PV inverter 5kW", "pv_inverters": 2, "module": "Mono 450W", "modules": 28}
    design |= {"battery": "LiFePO4 48V 14kWh", "batteries": 4, "inverter": "MultiPlus-II 48/15000"}
    changes = {"design": design | {"generator": "Diesel 5kW"} | sets, "load.daily_kwh": 40}
    result = pvopt.evaluate(with_changes(base, changes | grid))
    assert_all_drawn(result.document)
    assert {"ac_pv", "pv_inverter", "generator"} <= {row["circuit"] for row in result["protection"]}
