"""Designs that an electrician can sign. Each figure is worked out by hand from its rule."""

import re

import numpy as np
import pytest
from support.places import FAULTS, RUNS, SAMPLES, needs_samples
from support.small_cases import MIAMI, controller, lithium, module, small_case

import pvopt
from pvopt.inputs.catalogues.products import read_products
from pvopt.models.equipment.codes import CODES
from pvopt.models.equipment.products import named
from pvopt.models.wiring import supply_name

ONE_ARRAY = {"pin.module": "Mono 550W", "pin.mount": "Fixed rack"}
KIT = {"module": "Mono 550W", "modules": 8, "battery": "LiFePO4 48V 14kWh", "batteries": 1}


def case(name, changes=None):
    return pvopt.load_case(FAULTS / "build" / name, changes or {})


def evaluated(name, changes=None):
    return pvopt.evaluate(case(name, changes))


def solved(given, **options):
    return pvopt.solve(given, **{"gap": 0.02, "alternatives": False} | options)


def check(result, name):
    return next(row for row in result.checks if row["name"] == name)


def failures(result):
    return {row["name"] for row in result.checks if not row["ok"]}


def circuit(result, name):
    return next(row for row in result["circuits"] if row["name"] == name)


def devices(result, name):
    rows = (row for row in result["protection"] if row["circuit"] == name)
    return [(row["quantity"], row["device"], row["rating_a"], row["voltage_v"]) for row in rows]


def settings(result, words):
    return [row["value"] for row in result["dial_in"] if words in row["setting"]]


def required(result):
    return " ".join(row["requirement"] for row in result["not_designed"])


def test_grid_and_generator_meet_in_a_changeover_and_the_bank_has_a_fuse_and_an_isolator():
    result = evaluated("grid-generator-diagram")
    assert devices(result, "changeover") == [(1, "2-pole changeover", 40, 230)]  # the AC input's 40 A
    assert devices(result, "bank") == [(1, "DC fuse", 200, 58), (1, "DC isolator", 200, 58)]
    ratings = {row["interrupting_ka"] for row in result["protection"] if row["device"] == "DC fuse"}
    assert ratings == {10}  # 35 × 280 Ah is 9.8 kA


def test_one_ac_input_has_one_limit_and_the_simulation_keeps_it():
    result = evaluated("one-ac-input-two-limits")
    (limit,) = settings(result, "input limit")
    assert limit.startswith("7.61 A, or 1.75 kW")  # 70 % of 2.5 kW, at 230 V
    assert result.hourly()["grid_kw"].max() == pytest.approx(1.75)
    assert result.energy["fuel_l"] > 500
    two = evaluated("one-ac-input-two-limits", {"catalogue.products.MultiPlus-II 48/5000.ac_inputs": 2})
    assert (len(settings(two, "input limit")), two.energy["fuel_l"]) == (2, 0)


def test_a_weak_grid_holds_the_generator_to_its_limit_too():
    changes = {"grid.max_kw": 1.6, "grid.available": ["01:00-02:00"]}
    assert evaluated("one-ac-input-two-limits", changes).hourly()["generator_kw"].max() == pytest.approx(1.6)
    assert "grid_input_limit" in failures(evaluated("one-ac-input-two-limits", {"grid.max_kw": 1.4}))


@pytest.mark.parametrize(
    ("name", "design", "amps", "limit"),
    [
        ("isc-on-input", KIT | {"strings": 2, "inverter": "All-in-one 48V 5kW"}, 1.25 * 2 * 13.95, 28),
        (
            "isc-on-pwm",
            {"module": "Canadian CS6K-300MS", "modules": 1, "controller": "PWM 10A"}
            | {"battery": "LiFePO4 12V 50Ah", "batteries": 1},
            1.25 * 9.7,
            10,
        ),
    ],
)
def test_the_short_circuit_current_has_a_margin_under_the_iec_too(name, design, amps, limit):
    row = check(evaluated(name, {"design": design}), "controller_current")
    assert (row["value"], row["limit"], row["ok"]) == (pytest.approx(amps), limit, False)


@needs_samples
def test_strings_are_sized_for_a_colder_day_than_a_typical_year_has():
    weather = {"site.weather": str(SAMPLES / "weather" / "pvgis_tmy_45N_8E.csv")}
    result = evaluated("voc-typical-year", weather)
    assert (
        result.details["design_coldest_c"] == result.inputs["record_cold_c"] < result.inputs["coldest_c"] - 10
    )
    assert failures(result) == {"string_voc_cold"}


def test_the_design_temperature_is_stated_and_the_users_own_is_kept():
    usual, own = (evaluated("grid-generator-diagram", each) for each in ({}, {"site.coldest_c": 0}))
    assert usual.details["design_coldest_c"] == usual.inputs["coldest_c"] - 10
    assert own.details["design_coldest_c"] == 0
    assert check(own, "string_voc_cold")["value"] == pytest.approx(6 * 49.8 * (1 + 0.0027 * 25))


@pytest.fixture(scope="module")
def house():
    return solved(pvopt.load_case(RUNS / "house"))


def test_the_feed_is_sized_on_the_inverters_rating(house):
    feed = circuit(house, "ac")
    assert house.details["inverter_kw"] == 6
    assert (feed["fuse_a"], feed["cable"]) == (35, "Cu 8 AWG")  # 1.25 × 25 A; 10 AWG takes only 30 A


def test_the_nec_limits_a_strings_voltage():
    row = check(evaluated("nec-roof-over-1000v"), "string_voc_cold")
    assert (row["value"], row["limit"]) == (pytest.approx(19 * 52.4 * 1.21), 1000)  # 690.7, at −26.7 °C
    refused = solved(case("nec-ground-array-over-600v"))
    assert refused.design is None and "allows 600 V" in refused["reason"]
    outdoors = solved(case("nec-ground-array-over-600v", {"system.max_string_v": 1000}))
    assert outdoors.ok and "must stay outdoors" in required(outdoors)


def test_what_the_code_requires_besides_is_listed_where_it_applies(house, tmp_path):
    cabin = solved(pvopt.load_case(RUNS / "cabin"))
    page = (cabin.save(tmp_path) / "report.html").read_text(encoding="utf-8").replace("\xa0", " ")
    for words in ("690.12", "690.11", "interrupting rating", "UL 9540", "75 °C"):
        assert words in page
    assert "690.12" not in required(house)  # whose modules are on the ground
    assert "690" not in required(evaluated("grid-generator-diagram"))


@pytest.mark.parametrize(("strings", "fuses", "fails"), [(1, 0, False), (2, 0, False), (3, 6, True)])
def test_one_or_two_strings_need_no_fuse(strings, fuses, fails):
    design = {"module": "Canadian CS6K-300MS", "strings": strings, "modules_in_series": 2}
    design |= {
        "controller": "SmartSolar 150/100",
        "controllers": 1,
        "battery": "Pylontech US5000",
        "batteries": 1,
    }
    result = evaluated("module-barred-by-unneeded-fuse", {"design": design, "pin": {}})
    assert sum(row["quantity"] for row in result["protection"] if row["device"] == "gPV fuse") == fuses
    assert ("string_fuse" in failures(result)) == fails  # 1.56 × 9.7 A needs 20 A, and the module takes 15


def test_a_module_is_not_barred_for_a_fuse_that_it_does_not_need():
    assert solved(case("module-barred-by-unneeded-fuse")).ok


def test_a_motor_starts_within_its_drop_and_its_breaker():
    best, start_a = solved(case("motor-feed")), 7 * 750 / 230 / 0.9
    feed, ohm_mm2_per_m = circuit(best, "ac"), 0.017241 * (1 + 0.00393 * 50)
    assert feed["section_mm2"] == 4  # 2.5 mm² would drop 10.9 %
    assert check(best, "start_drop_ac")["value"] == pytest.approx(2 * 60 * ohm_mm2_per_m / 4 * start_a / 230)
    thin = evaluated("motor-feed", {"design": {"generator": "Diesel 5kW", "cables": {"ac": "Cu 1.5 mm2"}}})
    assert "start_drop_ac" in failures(thin)
    assert circuit(thin, "ac")["fuse_a"] == 10  # the next size above a third of 25.4 A


def test_parallel_three_phase_inverters_each_get_four_pole_breakers():
    result = evaluated("three-phase-breaker-230v")
    assert devices(result, "ac_input") == [(2, "4-pole breaker", 100, 400)]
    assert devices(result, "ac_output") == [(2, "4-pole breaker", 63, 400)]  # 1.25 × 30 kW / (3 × 230 V)
    assert devices(result, "ac") == [(1, "4-pole breaker", 125, 400)]


def test_a_lead_has_one_breaker_and_one_drop_everywhere():
    result = evaluated("breaker-two-values")
    lead = circuit(result, "generator")
    assert (
        lead["fuse_a"]
        == check(result, "ampacity_generator")["value"]
        == devices(result, "generator")[0][2]
        == 40
    )
    assert lead["voltage_drop"] == check(result, "voltage_drop_generator")["value"]
    assert any(
        row["item"] == "2-pole breaker, 40 A, 230 V" and "generator" in row["note"] for row in result.bill
    )


def test_a_lead_must_also_bear_the_sets_own_breaker():
    thin = evaluated("breaker-two-values", {"design.cables": {"generator": "Cu 10 mm2"}})
    assert check(thin, "ampacity_generator")["ok"]
    assert check(thin, "generator_lead")["value"] == 100  # 1.25 × 16 kW / (230 V × 0.9)


def test_a_tighter_limit_on_the_drop_does_not_thicken_the_cables_that_are_in_place():
    changes = {
        "owned": {"Mono 410W": 3, "SmartSolar 150/35": 1},
        "design": KIT | {"modules": 0, "module": "none"},
    }
    yields = (
        evaluated("input-limit-too-low", changes | {"requirements.max_voltage_drop": most})
        for most in (0.05, 0.005)
    )
    loose, tight = (result.energy["pv_kwh"] for result in yields)
    assert loose == tight > 0


def test_the_input_limit_is_one_that_the_inverter_can_be_set_to():
    design = KIT | {"inverter": "MultiPlus-II 48/3000", "generator": "Petrol 1kW"}
    result = evaluated("input-limit-too-low", {"design": design})
    row = check(result, "ac_input_limit")
    assert check(result, "generator_size")["ok"] and not row["ok"]
    assert (row["value"], row["limit"]) == (pytest.approx(0.7 * result.details["generator_site_kw"]), 0.88)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "broken"),
    [
        ("cummins-50hz-under-nec", {"generator_phases", "generator_frequency"}),
        ("cummins-three-phase-on-one", {"generator_phases"}),
    ],
)
def test_a_generator_makes_the_cases_supply(name, broken):
    assert failures(evaluated(name, {"design": {"generator": "Cummins C33D5"}})) == broken
    best = solved(case(name, ONE_ARRAY), gap=0.1)
    assert best.ok and "Cummins" not in best.design["generator"] + best["generator_only"]["generator"]
    assert "C33D5 makes three phases" in solved(case(name, {"pin.generator": "Cummins C33D5"}))["reason"]


@pytest.mark.long
def test_grid_tie_units_are_not_offered_and_fail_where_they_are_named():
    best = solved(case("grid-tie-inverter"))
    assert best.design["inverter"] == "Acme B3"
    tied = evaluated("grid-tie-inverter", {"design": best.design | {"inverter": "Acme G3"}})
    assert failures(tied) == {"inverter_works_off_grid"}
    assert failures(evaluated("grid-tie-turbine-on-dc-bus")) == {"turbine_charges_a_battery"}
    free = {"catalogue.products": {"Skystream 3.7": {"price": 1, "upkeep_per_year": 0}}} | ONE_ARRAY
    assert solved(case("grid-tie-turbine-on-dc-bus", free), gap=0.1).design["turbine"] != "Skystream 3.7"


def read(kind, text, tmp_path):
    (tmp_path / "list.csv").write_text(text, encoding="utf-8")
    return read_products(tmp_path / "list.csv", kind).products


def test_a_price_list_says_in_its_own_words_what_a_unit_can_do(tmp_path):
    kinds = ["On-grid", "String inverter", "Grid tied", "Hybrid on/off-grid", "Pure sine", "Off-grid", ""]
    rows = [f"Unit {place},{kind},3000,48,400" for place, kind in enumerate(kinds)] + [
        "Grid-tie 3k,,3000,48,300"
    ]
    units = read("inverters", "\n".join(["Model,Type,Power (W),Battery voltage,Price", *rows]), tmp_path)
    assert [unit.grid_tie_only for unit in units] == [True] * 3 + [False] * 4 + [True]
    rows = ["A,3-phase,50 Hz", "B,Single phase,60", "C,1/3,50/60Hz", "D,Three,1500 rpm", "E 3ph 60Hz,,"]
    text = "\n".join(["Power (kW),Price,Model,Phase,Frequency", *(f"10,4000,{row}" for row in rows)])
    supplies = [(unit.phases, unit.frequency_hz) for unit in read("generators", text, tmp_path)]
    assert supplies == [(3, 50), (1, 60), (None, None), (3, None), (3, 60)]
    rows = [f"{size},200,48,150,35,{size}" for size in ("16 mm²", "6 AWG", "35 mm² / AWG2")]
    text = "\n".join(["Model,Price,Battery voltage,Max Voc,Max charge current,Max cable size", *rows])
    assert [unit.max_cable_mm2 for unit in read("controllers", text, tmp_path)] == [16, 13.3, 35]


def test_a_hand_started_set_keeps_the_same_hours_with_no_bank_and_as_the_yardstick():
    alone = evaluated("hand-start-at-night", {"design": {"generator": "Petrol 3kW"}})
    running = alone.hourly()["generator_kw"].to_numpy().reshape(-1, 24).any(axis=0)
    assert np.flatnonzero(running).tolist() == list(range(7, 22))
    assert failures(alone) == {"unmet_energy"}
    yardstick = named(alone.case.catalogue.generators, alone["generator_only"]["generator"], "generator")
    assert yardstick.auto_start


def test_a_charge_current_is_one_that_the_charger_can_give():
    design = {"module": "JAM72S30 550W", "modules": 8, "inverter": "Growatt SPF 5000 ES"}
    design |= {"battery": "Felicity LPBF48300 15kWh", "batteries": 3}
    result = pvopt.evaluate(pvopt.load_case(FAULTS / "grid" / "lagos-house", {"design": design}))
    assert settings(result, "Charge current") == ["104 A"]  # its 5 kW at 48 V, and not the bank's 360 A


def test_cables_fit_the_terminals_that_the_catalogue_knows():
    design = {"module": "Mono 550W", "modules": 2, "controller": "SmartSolar 100/50"}
    design |= {"battery": "LiFePO4 24V 100Ah", "batteries": 2, "inverter": "Inverter 24V 800W"}
    result = evaluated("module-barred-by-unneeded-fuse", {"design": design, "pin": {}})
    link = circuit(result, "controller")
    assert (link["cable"], link["fuse_a"]) == ("Cu 6 AWG", 60)  # which carries 65 A, and 60.8 A at 35.6 °C
    assert settings(result, "Charge current")[0].startswith("48 A")  # 60 A / 1.25
    assert result.hourly()["pv_kw"].max() <= 48 * 1.1 * 24 / 1000
    changes = {"design": design | {"cables": {"controller": "Cu 4 AWG"}}, "pin": {}}
    changes["catalogue.products.Inverter 24V 800W.max_cable_mm2"] = 6
    assert {"terminals_controller", "terminals_battery"} <= failures(
        evaluated("module-barred-by-unneeded-fuse", changes)
    )


def total(result, *components):
    return sum(row["total"] for row in result.bill if row["component"] in components)


def test_protection_is_listed_and_taken_out_of_the_installation_share():
    listed, lumped = (
        evaluated("grid-generator-diagram", each) for each in ({}, {"catalogue.protection": "none"})
    )
    equipment = total(listed, "modules", "mounts", "batteries", "inverters", "generator", "cables")
    # A PV isolator, two fuses, the bank's switch, three breakers and the changeover:
    assert total(listed, "protection") == 2 * 15 + 2 * 45 + 45 + 3 * 2 * 8 + 2 * 35
    assert total(listed, "fittings", "labour") == (40 + 25) + (35 + 45 + 180 + 80)
    assert total(listed, "project") == pytest.approx(0.1 * equipment)
    assert sum(row["total"] for row in listed.bill) == pytest.approx(listed.economics["initial_cost"])
    assert lumped.economics["initial_cost"] == pytest.approx(1.15 * equipment)
    own_share = evaluated("grid-generator-diagram", {"economics.installation_fraction": 0.2})
    assert any("If your percentage already covers them" in warning for warning in own_share.warnings)


@pytest.mark.long
def test_a_saved_run_keeps_its_protection_or_the_lack_of_it(tmp_path):
    for place, changes in enumerate(({}, {"catalogue.protection": "none"})):
        result = evaluated("grid-generator-diagram", changes)
        again = pvopt.evaluate(result.save(tmp_path / str(place), report=False))
        assert again.bill == result.bill
        assert not any("If your percentage already covers" in warning for warning in again.warnings)


@pytest.mark.parametrize(
    ("design", "meter"),
    [
        ({}, None),
        ({"generator": "Diesel 5kW"}, "BMS link"),
        ({"generator": "Diesel 5kW", "battery": "Gel 12V 100Ah", "batteries": 8}, "Battery monitor"),
    ],
)
def test_a_control_on_the_state_of_charge_gets_something_to_read_it(design, meter):
    bill = evaluated("input-limit-too-low", {"design": KIT | design}).bill
    found = [match[0] for row in bill if (match := re.match("BMS link|Battery monitor", row["item"]))]
    assert found == ([meter] if meter else [])


@pytest.mark.parametrize(
    ("changes", "battery"),
    [
        ({}, "Li"),
        ({"system": {"series_lithium": True}}, "Block"),
        ({"pin": {"battery": "Block"}}, "Block"),
        ({"owned": {"Block": 2}}, "Block"),
        ({"exclude": ["Li"]}, "Block"),
    ],
)
def test_lithium_blocks_go_in_series_only_for_a_reason(changes, battery):
    products = {"batteries": [lithium(), lithium("Block", voltage_v=12.8, price=100)]}
    best = solved(small_case(products=products, **changes))
    assert best.design["battery"] == battery
    assert any("in series" in warning for warning in best.warnings) == (battery == "Block")


def test_the_house_gets_rack_batteries_and_one_inverter(house):
    assert (house.details["batteries_in_series"], house.design["inverters"]) == (1, 1)


@pytest.mark.parametrize(
    ("changes", "chosen"),
    [({}, "MPPT"), ({"pin": {"controller": "PWM", "module": "M400"}}, "PWM"), ({"exclude": ["mppt"]}, "PWM")],
)
def test_pwm_is_offered_only_for_a_module_that_suits_the_bus(changes, chosen):
    units = [controller(price=900, bus_voltages_v=(12,)), controller("PWM", kind="pwm", bus_voltages_v=(12,))]
    products = {"modules": [module(price=1)], "controllers": units, "batteries": [lithium(voltage_v=12.8)]}
    tables = {"load": {"daily_kwh": 0.3, "dc": True}, "requirements": {"generator": "none"}}
    assert solved(small_case(products=products, **tables, **changes)).design["controller"] == chosen


def test_an_all_in_ones_inputs_fill_before_controllers_are_bought():
    free = {"catalogue.price_factors.controllers": 0, "pin.inverter": "Hybrid 48V 6kW"} | ONE_ARRAY
    assert solved(case("input-limit-too-low", free)).design["controllers"] == 0
    pinned = solved(case("input-limit-too-low", free | {"pin.controller": "SmartSolar 150/35"}))
    assert pinned.design["controller_strings"] == pinned.design["strings"]


@pytest.mark.long
@pytest.mark.parametrize("exclude", [[], ["all-in-one"]])
def test_each_face_of_a_roof_has_its_own_inputs(exclude):
    site = {"weather": MIAMI, "roof": True, "tilt_deg": 25, "azimuth_deg": [90, 270]}
    best = solved(case("input-limit-too-low", {"site": site, "exclude": exclude, "load.daily_kwh": 9}))
    faces = [set(row["azimuths_deg"]) for row in best.details["string_inputs"]]
    assert {90} in faces and {270} in faces and {90, 270} not in faces
    one_input = KIT | {"strings": 2, "controller": "MPPT 48V 200A", "controllers": 1}
    assert "inputs_for_two_faces" in failures(
        evaluated("input-limit-too-low", {"site": site, "design": one_input})
    )


def built(design, changes=None):
    return pvopt.evaluate(
        pvopt.load_case(RUNS / "village", {"load.daily_kwh": 10, "design": design} | (changes or {}))
    )


GRID = {"grid": {"hours_per_day": 12, "price": 0.1}}


def test_the_banks_isolator_passes_what_controllers_and_inverters_charge_together():
    design = KIT | {"batteries": 4, "inverter": "MultiPlus-II 48/5000", "controller": "MPPT 48V 200A"}
    alone, backed = built(design), built(design | {"generator": "Diesel 5kW"})
    assert devices(alone, "bank")[1][2] == 250  # 1.25 × 200 A
    assert devices(backed, "bank")[1][2] == 400  # and 1.25 × the charger's 70 A is 337 A


def test_an_array_in_place_has_a_fuse_at_the_bus_and_falls_under_the_code():
    design = {"battery": "LiFePO4 48V 14kWh", "batteries": 2, "existing_modules": 6}
    owned = {"Mono 410W": 6, "SmartSolar 150/70": 1}
    result = built(design, {"owned": owned, "system.wiring": "nec", "site.roof": True, "site.tilt_deg": 30})
    (fuse,) = (row for row in result["protection"] if row["circuit"] == "existing")
    assert (fuse["rating_a"], fuse["interrupting_ka"]) == (90, 20)  # 1.25 × 70 A, and 2 × 35 × 280 Ah
    assert all(clause in required(result) for clause in ("690.12", "690.11", "690.41", "Replace its fuse"))


def test_with_no_inverter_the_grid_has_a_breaker_that_guards_the_changeover():
    result = built({"generator": "Diesel 5kW"}, GRID)
    ((_, _, grid_a, _),), ((_, _, changeover_a, _),) = devices(result, "grid"), devices(result, "changeover")
    assert circuit(result, "ac")["fuse_a"] == grid_a <= changeover_a


def test_settings_are_for_one_unit_and_within_the_breakers():
    design = KIT | {"inverter": "All-in-one 48V 5kW", "inverters": 2, "generator": "Diesel 8kW prime"}
    result = built(design, {"system.derate_generator": False})
    assert settings(result, "input limit")[0].startswith("12.2 A on each unit, or 5.6 kW in all")  # 70 % of 8
    assert settings(result, "Charge current")[0].startswith("70 A")  # half of the battery's 140 A
    result = built(
        design | {"inverter": "MultiPlus-II 48/3000", "inverters": 1}, GRID | {"load.peak_kw": 1.2}
    )
    assert float(settings(result, "input limit")[0].split()[0]) <= 0.9 * circuit(result, "grid")["fuse_a"]


def test_a_generator_that_gets_no_help_must_start_the_motors():
    design, load = KIT | {"generator": "Petrol 3kW"}, {"load.peak_kw": 1.5, "load.surge_kw": 8}
    assert "generator_surge" in failures(built(design | {"inverter": "All-in-one 48V 5kW"}, load))
    assert "generator_surge" not in failures(built(design | {"inverter": "MultiPlus-II 48/5000"}, load))


@pytest.mark.parametrize(("volts", "supply"), [(240, "120/240 V split phase"), (230, "230 V on one phase")])
def test_the_nec_never_doubles_a_voltage_that_is_no_leg(volts, supply):
    changes = {"system.wiring": "nec", "system.ac_voltage_v": volts, "load.daily_kwh": 20, "load.peak_kw": 6}
    assert supply_name(pvopt.load_case(RUNS / "village", changes)) == supply


def test_the_nec_counts_the_third_conductor_of_parallel_sets():
    """Table 310.15(C)(1): 80 % for 4 to 6 conductors, 70 % for 7 to 9, and 50 % for 10 to 20."""
    assert [CODES["nec"].bunched(sets, 3) / sets for sets in (2, 3, 4)] == pytest.approx([0.8, 0.7, 0.5])


@pytest.mark.parametrize(
    ("header", "cell", "tied"),
    [
        *((header, "Grid-tie", True) for header in ("Product type", "Topology", "Description")),
        *(
            ("Type", cell, True)
            for cell in ("Grid-tie (no battery)", "Grid only", "On-grid; not for off-grid")
        ),
        *(("Grid tied", "yes", True), ("Off-grid", "no", True), ("Grid tied", "no", False)),
        *(("Type", cell, False) for cell in ("1", "Grid-tie with backup", "Not grid-tie")),
    ],
)
def test_any_column_of_words_can_mark_an_inverter_as_grid_tie(header, cell, tied, tmp_path):
    (unit,) = read(
        "inverters", f"Model,{header},Power (W),Battery voltage,Price\nG3,{cell},3000,48,350", tmp_path
    )
    assert unit.grid_tie_only == tied


def test_a_grid_tie_row_with_no_battery_voltage_does_not_spoil_the_list(tmp_path):
    text = "Model,Type,Power (W),Battery voltage,Price\nG3,Grid-tie,3000,,350\nB3,Off-grid,3000,48,700"
    assert [unit.name for unit in read("inverters", text, tmp_path)] == ["B3"]


@pytest.mark.parametrize(
    ("header", "cell", "phases"),
    [
        *(("Phase", "3~", 3), ("Phase", "3Ø", 3), ("No. of phases", "3", 3), ("Type", "Three phase", 3)),
        *(("Voltage", cell, 3) for cell in ("400/230 V", "230/400", "400", "400V 3ph 50Hz")),
        *(("Voltage", "230", None), ("Phase,Voltage", "1,120/240", 2), ("Weight (kg)", "400", None)),
    ],
)
def test_any_column_of_words_can_give_a_generators_phases(header, cell, phases, tmp_path):
    (unit,) = read("generators", f"Model,{header},Power (kW),Price\nD20,{cell},16,7000", tmp_path)
    assert unit.phases == phases


def test_a_bank_that_no_usual_fuse_can_break_is_flagged():
    def warnings(strings):
        design = {"module": "Mono 550W", "modules": 12, "battery": "LiFePO4 48V 14kWh", "batteries": strings}
        return " ".join(pvopt.evaluate(pvopt.load_case(RUNS / "house", {"design": design})).warnings)

    assert "short-circuit current is about" in warnings(
        15
    ) and "short-circuit current is about" not in warnings(2)
