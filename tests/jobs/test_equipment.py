"""Today's equipment: each case in tests/faults/equipment, and its kind."""

import math
from functools import cache

import numpy as np
import pytest
from support.places import FAULTS, RUNS
from support.small_cases import (
    MIAMI,
    all_in_one,
    cable,
    controller,
    inverter,
    lithium,
    module,
    small_case,
)

import pvopt
from pvopt.inputs.case import with_changes
from pvopt.models.equipment.cables import Run, Wire
from pvopt.models.equipment.codes import CODES, gauge_mm2

FOLDER = FAULTS / "equipment"


def case(name, changes=None):
    return pvopt.load_case(FOLDER / name, changes)


def solve(given, **options):
    return pvopt.solve(given, alternatives=False, **{"gap": 0.02} | options)


@cache
def solved(name):
    return solve(case(name))


def failures(result):
    return [check["name"] for check in result.checks if not check["ok"]]


def check(result, name):
    return next(row for row in result.checks if row["name"] == name)


def circuit(result, name):
    return next(row for row in result["circuits"] if row["name"] == name)


def said(result, words):
    return any(words in warning for warning in result.warnings)


def cost(result):
    return result.economics["lifecycle_cost"]


def assert_evaluates_the_same(result):
    again = pvopt.evaluate(with_changes(result.case, {"design": result.design}))
    assert (again.design, again.bill, again.ok) == (result.design, result.bill, True)
    assert cost(again) == pytest.approx(cost(result), rel=1e-12)


def test_a_suppliers_hybrid_is_read_as_an_all_in_one():
    best = solved("unread-columns")
    (unit,) = best.case.catalogue.inverters
    assert (unit.mppts, unit.max_voc_v, unit.min_vmp_v, unit.max_vmp_v) == (1, 500, 120, 450)
    assert (unit.power_w, unit.max_pv_w, unit.charger_a, unit.idle_w) == (5000, 6000, 80, 60)
    assert (best.design["controller"], best.design["controllers"]) == (None, 0)
    assert "controllers" not in [row["component"] for row in best.bill]
    assert_evaluates_the_same(best)


@pytest.mark.parametrize(("idle_w", "winner"), [(12, "AIO"), (120, "Inv")])
def test_an_all_in_one_wins_on_price_unless_its_idle_draw_undoes_that(idle_w, winner):
    """It costs 450, and the separate inverter and controller 850."""
    products = {"inverters": [inverter(), all_in_one(idle_w=idle_w)]}
    best = solve(small_case(load={"daily_kwh": 3}, products=products), gap=0)
    assert best.design["inverter"] == winner
    assert (best.design["controller"] is None) == (winner == "AIO")


def on_inputs(design=None, unit=None, **tables):
    usual = {
        "module": "M400",
        "modules": 6,
        "modules_in_series": 3,
        "inverter": "AIO",
        "inverters": 1,
        "battery": "Li",
        "batteries": 6,
    }
    products = {"inverters": [all_in_one(**unit or {})]}
    return pvopt.evaluate(
        small_case(load={"daily_kwh": 2}, products=products, design=usual | (design or {}), **tables)
    )


@pytest.mark.parametrize(
    ("design", "unit", "broken"),
    [
        ({}, {}, []),
        ({"modules": 4, "modules_in_series": 4}, {"max_vmp_v": None}, ["string_voc_cold"]),
        ({}, {"max_vmp_v": 130}, ["string_vmp_cold"]),
        ({}, {"min_vmp_v": 110}, ["string_vmp_hot"]),
        ({}, {"start_v": 135}, ["string_start_voltage"]),
        ({"modules_in_series": 2}, {}, ["strings_per_input"]),
        ({"modules_in_series": 2}, {"strings_per_mppt": 2}, []),
        ({"modules_in_series": 2}, {"strings_per_mppt": 2, "max_isc_a": 25}, ["controller_current"]),
        ({}, {"max_array_w": 2300}, ["controller_power"]),
        ({"inverters": 2}, {}, ["inverters_in_parallel"]),
        ({}, {"max_battery_v": 28}, ["inverter_battery_full"]),
        ({}, {"max_discharge_a": 7}, ["inverter_battery_current"]),
    ],
)
def test_each_limit_of_an_all_in_one_is_checked(design, unit, broken):
    assert [name for name in failures(on_inputs(design, unit)) if name != "unmet_energy"] == broken


def test_it_clips_at_its_power_at_its_input_current_and_at_its_battery_current():
    assert on_inputs(unit={"max_pv_w": 1500}).hourly()["pv_kw"].max() == pytest.approx(0.97 * 1.5)
    # 5 A on each of two inputs, at three modules' 41 V, less the controller's and the wire's loss
    assert on_inputs(unit={"max_input_a": 5}).hourly()["pv_kw"].max() == pytest.approx(0.97 * 1.23, rel=0.005)
    hours = on_inputs(unit={"max_charge_a": 40}).hourly()
    assert hours["charge_kw"].max() == pytest.approx(40 * 24 / 1000)
    assert hours["pv_kw"].max() > 1.9


def test_a_controller_is_added_where_the_inputs_run_out():
    products = {"inverters": [all_in_one(mppts=1)], "controllers": [controller(max_voc_v=115)]}
    given = small_case(products=products, load={"daily_kwh": 4}, requirements={"generator": "none"})
    best = solve(given, gap=0)
    rows = best.details["string_inputs"]
    assert (rows[0]["on"], rows[0]["strings"], rows[0]["modules_in_series"]) == ("inverter", [1], 3)
    assert {(row["on"], row["modules_in_series"]) for row in rows[1:]} == {("controller", 2)}
    assert [number for row in rows for number in row["strings"]] == [*range(1, best.design["strings"] + 1)]
    assert best.design["modules"] == 3 + 2 * best.design["controller_strings"]
    assert_evaluates_the_same(best)
    pins = {key: best.design[key] for key in ("modules", "strings", "controller_strings", "controllers")}
    assert solve(with_changes(given, {"pin": pins}), gap=0).design == best.design
    assert solve(with_changes(given, {"pin.controller": "none"})).status == "infeasible"


@pytest.mark.long
def test_a_high_voltage_stack_is_as_tall_as_the_peak_needs():
    """100 A at 205 V is 20 kW, so 50 kW needs about 500 V."""

    def stack(count):
        design = {"module": "Mono 550W", "modules": 96, "inverter": "Hybrid HV 50kW 3ph", "inverters": 1}
        design |= {"battery": "HV stack module 5kWh", "batteries": 2 * count, "battery_strings": 2}
        return pvopt.evaluate(
            pvopt.load_case(RUNS / "village", {"load": {"daily_kwh": 25, "peak_kw": 42}, "design": design})
        )

    assert stack(10).design["bus_voltage_v"] == 512
    assert [failures(stack(count)) for count in (10, 13)] == [[], []]
    assert failures(stack(9)) == ["inverter_battery_current"]
    assert {"inverter_battery_full", "batteries_in_series"} <= set(failures(stack(14)))


# What each source does not state is the small cases' usual: the site, the load and, in the first, the bank.
REFERENCE_250 = module("250 W", power_w=250, vmp_v=30.1, imp_a=8.3, voc_v=37.7, isc_a=8.4, area_m2=1.6)
MASTER_POWER = {
    "bus_voltage_v": 48,
    "surge_w": 11200,
    "mppts": 1,
    "strings_per_mppt": 2,
    "min_vmp_v": 120,
    "max_vmp_v": 450,
}
MASTER_POWER |= {"max_voc_v": 500, "max_input_a": None, "max_isc_a": None}
PUBLISHED = {
    "Master Power's manual of its 5.6 kW unit: two strings of at most twelve": lambda: small_case(
        site={"weather": MIAMI},
        products={
            "modules": [REFERENCE_250],
            "inverters": [all_in_one(**MASTER_POWER, power_w=5600, max_pv_w=6000, max_array_w=6000)],
            "batteries": [lithium(voltage_v=51.2)],
        },
        design={
            "module": "250 W",
            "modules_in_series": 12,
            "strings": 2,
            "inverter": "AIO",
            "battery": "Li",
            "batteries": 3,
        },
    ),
    "Victron4Less's basic van: 200 W on a SmartSolar 75/15, and 100 Ah of lithium": lambda: pvopt.load_case(
        RUNS / "van",
        {
            "load": {"daily_kwh": 0.2, "dc": True},
            "design": {
                "module": "Mono 200W 72-cell",
                "modules_in_series": 1,
                "strings": 1,
                "controller": "SmartSolar 75/15",
            }
            | {"controllers": 1, "battery": "LiFePO4 12V 100Ah", "batteries": 1},
        },
    ),
    "Johnny Solar Seed's permitted shed in Oregon: one string of eight 400 W, 5 kWh at 48 V, 120 V": lambda: (
        small_case(
            site={"weather": MIAMI, "coldest_c": -10, "roof": True, "tilt_deg": 25},
            load={"daily_kwh": 2},
            system={"wiring": "nec"},
            products={
                "inverters": [
                    each
                    for each in pvopt.load_case(RUNS / "van").catalogue.inverters
                    if each.name == "US all-in-one 48V 5kW"
                ],
                "batteries": [lithium(voltage_v=51.2)],
            },
            design={
                "module": "M400",
                "modules_in_series": 8,
                "strings": 1,
                "controller": "none",
                "battery": "Li",
                "batteries": 1,
            },
        )
    ),
}


@pytest.mark.parametrize("source", PUBLISHED)
def test_a_published_design_passes_and_not_with_a_module_more_in_each_string(source):
    given = PUBLISHED[source]()
    assert failures(pvopt.evaluate(given)) == []
    longer = with_changes(given, {"design.modules_in_series": given.settings.design.modules_in_series + 1})
    assert "string_voc_cold" in failures(pvopt.evaluate(longer))


@pytest.mark.long
def test_a_dc_load_gets_no_inverter_and_a_feed_at_the_bus_voltage():
    best = solve(case("dc-loads", {"load.dc": True, "pin.bus_voltage_v": 12}))
    assert (best.design["inverter"], best.design["inverters"], best.design["bus_voltage_v"]) == (None, 0, 12)
    feed = circuit(best, "dc")
    assert (feed["voltage_v"], feed["length_m"], feed["current_a"]) == (12, 3, pytest.approx(56 / 12))
    assert feed["voltage_drop"] == pytest.approx(6 * 0.0206 / feed["section_mm2"] * 56 / 144, rel=0.01)
    assert {row["name"] for row in best["circuits"]} == {"pv", "controller", "dc"}
    assert cost(solved("dc-loads")) > 1.3 * cost(best)
    assert_evaluates_the_same(best)
    assert (
        solve(case("dc-loads", {"load.dc": True, "pin.inverter": "none", "pin.bus_voltage_v": 24})).design[
            "bus_voltage_v"
        ]
        == 24
    )


def test_no_inverter_for_an_ac_load_blames_the_load_and_not_the_battery():
    result = solve(case("dc-loads", {"pin.inverter": "none"}))
    assert (result.status, result.requirement) == ("infeasible", "pin.inverter")
    assert "load.dc" in result.reason


def test_dc_beside_ac_passes_by_the_inverter():
    lamp, kettle = {"name": "Lamp", "watts": 100, "hours": 24}, {"watts": 1950, "windows": ["12:00-12:06"]}
    design = {"module": "M400", "modules": 8, "battery": "Li", "batteries": 6, "inverters": 1}
    mixed, plain = (
        pvopt.evaluate(
            small_case(
                load={"appliances": [lamp | {"dc": dc}, kettle]},
                design=design,
                system={"ac_cable_m": 0, "battery_cable_m": 0},
            )
        )
        for dc in (True, False)
    )
    assert (failures(mixed), failures(plain)) == ([], ["inverter_power"])
    assert plain.energy["losses_kwh"] - mixed.energy["losses_kwh"] == pytest.approx(876 * (1 / 0.92 - 1))


def test_a_generator_serves_a_dc_load_through_a_charger():
    best = solve(
        small_case(
            load={"daily_kwh": 12, "shape": "flat", "dc": True}, requirements={"generator": "required"}
        )
    )
    assert best.ok and best.energy["generator_kwh"] > 0
    assert said(best, "is used only as a battery charger")
    assert "ac" not in [row["name"] for row in best["circuits"]]


def test_two_faces_are_a_roof_that_takes_a_flush_mount_and_no_tracker():
    given = case("roof-east-west", {"pin.module": "Mono 550W", "pin.modules": 14})
    best = pvopt.solve(given, gap=0.05)
    assert (best.details["mount_kind"], best.details["tilts_deg"]) == ("roof", [30])
    assert best.details["area_m2"] == pytest.approx(14 * 2.58)
    assert "a tracker" not in [row["label"] for row in best.alternatives]
    faces = [face for row in best.details["string_inputs"] for face in row["azimuths_deg"]]
    assert faces.count(90) == faces.count(270) == best.design["strings"] / 2
    odd = {"module": "Mono 550W", "modules": 6, "strings": 3, "battery": "Pylontech US5000", "batteries": 9}
    assert "strings_on_two_faces" in failures(pvopt.evaluate(case("roof-east-west", {"design": odd})))
    racked = odd | {"strings": 2, "mount": "Seasonal rack"}
    assert "mount_suits_roof" in failures(pvopt.evaluate(case("roof-east-west", {"design": racked})))


def test_two_faces_yield_the_mean_of_each_and_a_flush_module_runs_hotter():
    def yearly(azimuth_deg, kind):
        sun = case("roof-east-west", {"site.azimuth_deg": azimuth_deg, "site.wind_cooling": False}).sun
        facing = sun.orientation(kind, 30)
        return sun.dc_yield(facing, module()), sun.poa_w_m2(facing)

    (east, light), (west, _), (racked, _) = yearly(90, "roof"), yearly(270, "roof"), yearly(90, "fixed")
    assert yearly([90, 270], "roof")[0] == pytest.approx((east + west) / 2)
    hottest = light.argmax()  # 6 K more on the NOCT, at 0.37 % a kelvin
    assert racked[hottest] - east[hottest] == pytest.approx(0.0037 * 6 * light[hottest] / 800 * 0.92, rel=0.1)


def test_an_array_in_place_works_beside_the_new_one():
    best = solve(case("extend-existing", {"pin.bus_voltage_v": 24, "requirements.generator": "none"}), gap=0)
    assert best.design["existing_modules"] == 2 and best.design["module"] != "Jinko JKM270PP-60"
    owned = {row["item"]: row["quantity"] for row in best.bill if row["note"] == "already owned"}
    assert (owned["Jinko JKM270PP-60"], owned["SmartSolar 100/30"]) == (2, 1)
    alone = pvopt.evaluate(case("extend-existing", {"design": best.design | {"existing_modules": 0}}))
    assert 1200 < (best.energy["pv_kwh"] - alone.energy["pv_kwh"]) / 0.54 < 1500  # kWh a kWp
    assert_evaluates_the_same(best)


def test_parts_in_hand_that_go_unused_are_named_and_a_mixed_bank_is_warned_of():
    design = {
        "module": "Mono 550W",
        "modules": 6,
        "battery": "Trojan T-105",
        "batteries": 16,
        "bus_voltage_v": 48,
    }
    result = pvopt.evaluate(case("extend-existing", {"design": design}))
    assert result.details["unused_owned"] == {
        "Jinko JKM270PP-60": 2,
        "SmartSolar 100/30": 1,
        "Inv-charger 24V 1.2kW": 1,
    }
    assert said(result, "2 × Jinko JKM270PP-60, 1 × SmartSolar 100/30 and 1 × Inv-charger 24V 1.2kW")
    assert said(result, "4 old and 12 new batteries share one string")


def test_a_pump_with_no_battery_is_told_which_key_and_what_is_not_modelled():
    result = solved("pump-no-battery")
    assert (result.status, result.requirement) == ("infeasible", "pin.battery")
    assert "pin.battery" in result.reason and "Direct pumping" in result.reason


def test_an_american_cabin_solves_in_its_own_units():
    best = solve(case("us-cabin", {"requirements.generator": "required"}))
    given, (unit,) = best.case, best.case.catalogue.generators
    assert (given.economics.fuel_price, given.system.pv_cable_m) == pytest.approx((2.8 / 3.785412, 30.48))
    assert unit.no_load_l_per_h + 7 * unit.fuel_l_per_kwh == pytest.approx(1.65 * 3.785412, rel=1e-5)
    cables = np.array([(each.section_mm2, each.price) for each in given.catalogue.cables[::3]])
    assert cables == pytest.approx(np.array([(5.26, 0.45 / 0.3048), (67.4, 5.5 / 0.3048)]))
    chosen = next(each for each in given.catalogue.inverters if each.name == best.design["inverter"])
    assert chosen.ac_voltage_v == 120 and (chosen.phases == 2 or best.design["inverters"] % 2 == 0)
    litres = np.mean([row["fuel_l"] for row in best.cash_flows[1:]])
    assert best.emissions["emitted_per_year"]["co2_kg"] == pytest.approx(1.53 * litres) and litres > 0
    named = pvopt.check_catalogue(FOLDER / "us-cabin/by-name.csv")
    assert [each["fuel"] for each in named[0]["products"]] == [
        "propane",
        "petrol",
        "petrol",
        "petrol",
    ]


def test_propane_has_its_own_price():
    design = {"battery": "LiFePO4 rack 5kWh", "batteries": 3, "generator": "Propane inverter 7kW"}

    def fuel_bill(changes):
        result = pvopt.evaluate(pvopt.load_case(RUNS / "cabin", {"design": design} | changes))
        return result.cash_flows[1]["fuel"] / result.cash_flows[1]["fuel_l"] / 1.02, result

    assert fuel_bill({})[0] == pytest.approx(2.8 / 3.785412)
    price, result = fuel_bill({"economics.propane_price": None})
    assert price == pytest.approx(3.6 / 3.785412) and said(result, "economics.propane_price")


def test_the_nec_sizes_strings_fuses_and_cables():
    design = {"module": "Mono 550W", "modules": 12, "strings": 2, "inverter": "US split-phase 6kW"}
    design |= {"battery": "LiFePO4 rack 5kWh", "batteries": 4, "generator": "Propane inverter 7kW"}
    result = pvopt.evaluate(pvopt.load_case(RUNS / "cabin", {"design": design}))
    assert check(result, "string_voc_cold")["value"] == pytest.approx(6 * 49.8 * 1.23)  # 690.7, at −35 °C
    assert check(result, "controller_current")["value"] == pytest.approx(1.25 * 13.95)
    assert circuit(result, "pv")["fuse_a"] == 25  # 1.56 × 13.95 A
    feed = circuit(result, "ac")
    assert (feed["phases"], feed["fuse_a"], feed["cable"]) == (2, 35, "Cu 8 AWG")  # 1.25 × 6 kW / 240 V
    assert feed["current_a"] == pytest.approx(3300 / 240 / 0.9)
    assert all(row["awg"] for row in result["circuits"])
    assert any(row["note"].endswith("; 90 ft") for row in result.bill)  # three conductors of 30 ft


def test_published_figures_of_the_nec():
    gauges = ("14", "10", "6", "1", "1/0", "00", "4/0", "250 kcmil")
    assert [gauge_mm2(each) for each in gauges] == [2.08, 5.26, 13.3, 42.4, 53.5, 67.4, 107, 126.7]
    assert [CODES["nec"].voc_factor(c) for c in (0, -5, -12, -30, -40)] == [1.1, 1.12, 1.16, 1.21, 1.25]
    assert [CODES["nec"].size_at_least(amps) for amps in (3, 41, 51, 111, 260)] == [15, 45, 60, 125, 300]
    run, wire = Run(1000, 1, 0.5, 1, 30, wiring="nec"), Wire(cable(section_mm2=5.26, ampacity_a=35))
    assert run.drop(wire) == pytest.approx(3.99, abs=0.01)  # ohm/km at 75 °C
    assert run.ampacity_a(wire) == 30  # 240.4(D)
    assert math.isclose(CODES["nec"].ambient_factor(40), 0.88, abs_tol=0.005)


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("site.altitude_m", "1,000 feet", 304.8),
        ("site.coldest_c", "-4 °F", -20),
        ("requirements.max_area_m2", "100 sq ft", 9.290304),
        ("economics.fuel_price", "$3.785411784 per gallon", 1),
        ("economics.fuel_delivery_price", "0.2 USD/L", 0.2),
        ("system.min_pv_cable_mm2", "10 AWG", 5.26),
        ("system.dc_cable_m", "18 in", 0.4572),
    ],
)
def test_a_key_takes_its_unit_in_quotes(key, text, value):
    table, name = key.split(".")
    assert getattr(getattr(case("dc-loads", {key: text}).settings, table), name) == pytest.approx(value)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"system.pv_cable_m": "3 gal"}, "with its unit: m"),
        ({"economics.fuel_price": "3 EUR/gal"}, "the case's currency"),
        ({"system.phases": 2}, "With IEC wiring, use 1 or 3 phases"),
        ({"system.phases": 2, "system.ac_voltage_v": 240}, "For 120/240 V, give 120"),
        ({"site": {"latitude": 5, "poa_kwh_m2_day": [5] * 12, "azimuth_deg": [90, 270]}}, "two roof faces"),
    ],
)
def test_what_cannot_be_meant_is_refused_once(changes, words):
    with pytest.raises(pvopt.InputError) as caught:
        case("dc-loads", changes)
    assert len(caught.value.faults) == 1 and words in str(caught.value)


def test_a_datasheets_headers_and_compound_cells_are_read(tmp_path):
    (tmp_path / "list.csv").write_text(
        "Model,Price,Rated power (kW),Battery voltage range (V),AC output voltage,Max. charging current (A),"
        "Max. discharging current (A),No. of MPP trackers,MPPT voltage range (V),Start-up voltage (V),"
        "Max. PV input voltage (V),Max. PV input current (A),Max. short-circuit current (A),"
        "Max. PV input power (W)\n"
        "Tall,9000,50,160-800,230/400,100,100,4/2+2+2+2,150~850,180,1000,36+36+36+36,55+55+55+55,65000\n"
        "Split,4000,12,40-60,120/240,250,250,3/2+1+1,140-500 V,100,600,25/15/15,31/19/19,3 x 6000\n"
    )
    tall, split = case("dc-loads", {"catalogue.inverters": str(tmp_path / "list.csv")}).catalogue.inverters
    assert (tall.stacks, tall.phases, tall.ac_voltage_v, tall.mppts, tall.strings_per_mppt) == (
        True,
        3,
        230,
        4,
        2,
    )
    assert (split.bus_voltage_v, split.phases, split.ac_voltage_v, split.max_discharge_a) == (48, 2, 120, 250)
    assert (split.mppts, split.strings_per_mppt, split.max_input_a, split.max_isc_a) == (3, 1, 15, 19)
    assert (split.min_vmp_v, split.max_vmp_v, split.start_v, split.max_pv_w) == (140, 500, 100, 18000)


@pytest.mark.parametrize("example", ["van", "cabin"])
@pytest.mark.long
def test_the_examples_compare_and_sweep(example):
    given = pvopt.load_case(RUNS / example, {"pin.module": "Mono 410W", "exclude": ["lead-acid"]})
    rows = pvopt.compare(given, ["yemen", "kazakhstan"], gap=0.02).to_dict()["designs"]
    assert all(row["design"]["mount"] == "Flush roof mount" for row in rows[:3])
    assert (rows[1]["design"]["inverter"] is None) == (example == "van")
    swept = pvopt.sweep(given, fuel_price="3:4:2 $/gal", gap=0.02, workers=1, break_evens=False)
    assert [point["fuel_price"] for point in swept.points] == pytest.approx([3 / 3.785412, 4 / 3.785412])
    assert all(point["ok"] for point in swept.points)
