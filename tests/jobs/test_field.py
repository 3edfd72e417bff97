"""Designs that an installer would have refused: each case in tests/faults/field, and its kind."""

from functools import cache

import pytest
from support.places import FAULTS, RUNS, SAMPLES, needs_samples

import pvopt
from pvopt.inputs.case import with_changes
from pvopt.models.equipment.cables import Run, Wire

# These faults lie in other parts than the array, and one kind of array is solved several times as fast.
ONE_ARRAY = {"pin.module": "Mono 550W", "pin.mount": "Fixed rack", "pin.tilt_deg": 30}
NARROWED = ("three-phase", "surge-on-battery", "tiny-generator")


def case(name, changes=None):
    return pvopt.load_case(FAULTS / "field" / name, changes)


@cache
def solved(name):
    return pvopt.solve(case(name, ONE_ARRAY if name in NARROWED else {}), gap=0.02, alternatives=False)


def product(result, part):
    return next(each for each in result.case.catalogue.products() if each.name == result.design[part])


def by_name(rows):
    return {row["name"]: row for row in rows}


def failures(result):
    return [check["name"] for check in result.checks if not check["ok"]]


def setting(result, name):
    return next(row["value"] for row in result["dial_in"] if row["setting"] == name)


def said(result, words):
    return any(words in warning for warning in result.warnings)


def test_the_inverter_accepts_the_generator():
    best = solved("tiny-generator")
    assert product(best, "generator").power_kw >= 0.4 * product(best, "inverter").power_w / 1000
    tiny = best.design | {"generator": "Petrol 1kW", "generator_kw": None, "cables": {}}
    assert "generator_size" in failures(pvopt.evaluate(case("tiny-generator", {"design": tiny})))


def test_a_set_that_cannot_start_itself_runs_only_in_waking_hours_and_none_runs_in_quiet_ones():
    design = {"module": "Mono 550W", "modules": 8, "battery": "Pylontech US5000", "batteries": 6}

    def run(generator, changes=None):
        changes = {"design": design | {"generator": generator}} | (changes or {})
        result = pvopt.evaluate(pvopt.load_case(RUNS / "house", changes))
        running = result.evaluation.operation.hours(0)["generator_kw"].reshape(-1, 24).any(axis=0)
        return set(running.nonzero()[0].tolist()), said(result, "someone must start")

    (by_hand, told), (by_itself, told_needlessly) = run("Petrol 3kW"), run("Diesel 5kW")
    assert told and not told_needlessly
    assert (min(by_hand), max(by_hand)) == (7, 21)
    assert {23, 0, 3} <= by_itself
    quiet, _ = run("Diesel 5kW", {"system.quiet_hours": "22:00-06:00"})
    assert (min(quiet), max(quiet)) == (6, 21)


@needs_samples
@pytest.mark.long
def test_the_worst_years_starts_are_reported_and_cost_something():
    changes = {"site.weather": str(SAMPLES / "weather" / "pvwatts_florida_194kw.csv")}
    best = pvopt.solve(case("short-cycling", changes), gap=0.05, alternatives=False)
    last_year = best.evaluation.operation.hours(len(best.case.demand.kwh) - 1)["generator_kw"] > 0
    assert best.energy["most_generator_starts"] == pytest.approx(
        (last_year[1:] > last_year[:-1]).sum(), abs=1
    )
    assert best.energy["most_generator_starts"] > 5 * best.energy["generator_starts"]
    free = pvopt.evaluate(
        case("short-cycling", changes | {"design": best.design, "economics.generator_start_cost": 0})
    )
    assert free.economics["lifecycle_cost"] < best.economics["lifecycle_cost"] - 100


@pytest.mark.long
@pytest.mark.parametrize("generator", ["Diesel 5kW", "Petrol 3kW"])
def test_a_generator_gives_less_at_altitude(generator):
    def site_kw(changes):
        changes |= {"design": {"generator": generator}, "pin": {}}
        return pvopt.evaluate(case("generator-altitude", changes)).details["generator_site_kw"]

    assert 0.15 <= 1 - site_kw({}) / site_kw({"site.altitude_m": 0}) <= 0.38
    assert site_kw({"site.altitude_m": 0, "site.hottest_c": 48}) < site_kw({"site.altitude_m": 0})


def test_the_ac_input_caps_the_generator_and_its_breaker_and_strings_get_pv_fuses():
    design = {"module": "Mono 550W", "modules": 6, "battery": "Pylontech US5000", "batteries": 2}
    design |= {"inverter": "MultiPlus-II 48/3000", "generator": "Diesel 14kW 1ph"}
    result = pvopt.evaluate(case("generator-input-fuse", {"design": design, "pin": {}}))
    circuits = by_name(result["circuits"])
    assert (circuits["generator"]["fuse_a"], circuits["pv"]["fuse_a"]) == (32, 25)
    assert result.details["generator_charging_kw"] <= 32 * 0.23
    assert by_name(solved("generator-input-fuse")["circuits"])["generator"]["fuse_a"] == 32
    in_parallel = design | {"strings": 3, "controller": "SmartSolar 150/100", "controllers": 1}
    weak = {"catalogue.products.Mono 550W.max_fuse_a": 20, "design": in_parallel, "pin": {}}
    assert "string_fuse" in failures(pvopt.evaluate(case("generator-input-fuse", weak)))


def test_conductors_side_by_side_carry_less_each():
    cable = case("three-phase").catalogue.cables[-1]
    run = Run(length_m=2, voltage_v=48, current_a=100, continuous_a=100, ambient_c=30)
    shares = [run.ampacity_a(Wire(cable, count)) / (count * cable.ampacity_a) for count in range(1, 6)]
    assert shares == pytest.approx([1, 0.8, 0.7, 0.65, 0.6])


@pytest.mark.long
@pytest.mark.parametrize("changes", [{}, {"system.phases": 3, "load.daily_kwh": 5, "load.peak_kw": 1}])
def test_single_phase_inverters_come_in_threes(changes):
    best = (
        pvopt.solve(case("three-phase", changes | ONE_ARRAY), gap=0.05, alternatives=False)
        if changes
        else solved("three-phase")
    )
    assert best.details["phases"] == 3
    assert product(best, "inverter").phases == 3 or best.design["inverters"] % 3 == 0
    four = {key: best.design[key] for key in ("module", "modules")} | {
        "battery": "Pylontech US5000",
        "batteries": 8,
    }
    four |= {"inverter": "MultiPlus-II 48/10000", "inverters": 4}
    assert "inverters_in_threes" in failures(pvopt.evaluate(case("three-phase", changes | {"design": four})))


def test_a_source_of_unknown_supply_is_to_be_ordered_for_the_cases():
    def ordered(generator):
        result = pvopt.evaluate(case("three-phase", {"design": {"generator": generator}}))
        return said(result, f"When you order {generator}, specify 230 V on three phases at 50 Hz")

    assert ordered("Diesel 8kW prime") and not ordered("Cummins C55D5e")
    assert not said(solved("tiny-generator"), "When you order ")


def test_an_inverter_makes_the_cases_voltage():
    design = solved("surge-on-battery").design
    result = pvopt.evaluate(case("surge-on-battery", {"design": design, "system.ac_voltage_v": 120}))
    assert "inverter_ac_voltage" in failures(result)


def test_the_bank_carries_the_surge():
    best = solved("surge-on-battery")
    surge = by_name(best.checks)["battery_surge"]
    assert surge["value"] * best.design["bus_voltage_v"] / 48 > 170 and surge["ok"]
    one = {"module": "Mono 550W", "modules": 4, "battery": "Pylontech US5000", "batteries": 1}
    assert "battery_surge" in failures(pvopt.evaluate(case("surge-on-battery", {"design": one})))


def test_the_charge_current_that_is_simulated_is_a_setting():
    design = {"module": "TOPCon 600W", "modules": 1, "battery": "Gel 12V 100Ah", "batteries": 1}
    result = pvopt.evaluate(case("charge-current", {"design": design | {"controller": "SmartSolar 100/50"}}))
    assert setting(result, "Charge current, at most").startswith("20 A: the bank takes no more")
    assert result.evaluation.operation.hours(0)["charge_kw"].max() <= 20 * 0.012


def test_a_kit_is_told_what_is_wrong_with_it():
    result = pvopt.evaluate(case("inverter-too-big-for-bank"))
    for words in ("draws 185 A", "idle consumption is 2.0 times the energy", "is taken from hourly averages"):
        assert said(result, words)


def test_a_string_must_reach_the_controllers_start_voltage():
    assert "string_start_voltage" in failures(pvopt.evaluate(case("start-voltage")))
    longer = pvopt.evaluate(case("start-voltage", {"design.modules": 6, "design.modules_in_series": 6}))
    assert "string_start_voltage" not in failures(longer)


@pytest.mark.long
def test_lithium_in_the_cold_gets_a_frost_free_room_or_a_heater():
    sheltered = solved("cold-lithium")
    assert "must never freeze" in sheltered.details["battery_room"]
    unheated = pvopt.solve(
        case(
            "cold-lithium",
            {
                "system.battery_room": "unheated",
                "pin": {"module": "Mono 550W", "mount": "Fixed rack", "tilt_deg": 45},
            },
        ),
        gap=0.02,
        alternatives=False,
    )
    assert product(unheated, "battery").heated
    assert "heats itself, and that energy is counted" in unheated.details["battery_room"]
    assert min(sheltered["proof"]["fixed_tilts_deg"]) == 30


@pytest.mark.long
@needs_samples
def test_lead_acid_is_no_seasonal_store():
    changes = {"site.weather": str(SAMPLES / "weather" / "pvgis_hourly_hannover.json")}
    assert pvopt.solve(case("lead-acid-never-full", changes), gap=0.05, alternatives=False).design is None
    former = {
        "system.self_discharge": False,
        "system.full_charge_days": 0,
        "system.battery_room": "conditioned",
    }
    assert pvopt.solve(case("lead-acid-never-full", changes | former), gap=0.05, alternatives=False).ok


@pytest.mark.long
def test_a_small_generator_costs_no_more_than_an_idle_one():
    folder = FAULTS / "solver" / "slow-small-generator"
    case = pvopt.load_case(folder, {"catalogue.products.MultiPlus-II 48/3000.min_generator_kw": 0})
    pinned = pvopt.solve(case, gap=0.01, alternatives=False)
    same = {"pin.generator": "none", "pin.inverter": pinned.design["inverter"]}
    solar = pvopt.solve(with_changes(case, same), gap=0.01, alternatives=False)
    assert pinned.status == "optimal"
    idle_set = 2 * 1.15 * product(pinned, "generator").price + 150  # bought twice, and wired in
    assert pinned.economics["lifecycle_cost"] <= solar.economics["lifecycle_cost"] + idle_set


def test_the_milp_calls_no_case_infeasible_because_a_cut_ruled_out_its_first_guess():
    assert pvopt.solve(case("charge-current", {"site.tilt_deg": 20}), alternatives=False).ok


def test_a_design_that_falls_short_is_shown_at_its_best_tilt():
    def unmet_kwh(changes):
        return pvopt.evaluate(case("start-voltage", changes)).energy["worst_year"]["unmet_kwh"]

    assert unmet_kwh({}) < min(unmet_kwh({"design.tilt_deg": tilt}) for tilt in (10, 25))


def test_every_fuse_in_the_schedule_protects_its_cable():
    best = solved("three-phase")
    ratings = {row["rating_a"] for row in best["protection"]}
    for circuit in best["circuits"]:
        assert circuit["fuse_a"] in ratings
        assert circuit["current_a"] <= circuit["fuse_a"] <= circuit["ampacity_a"]


HYBRID = {"module": "Mono 550W", "modules": 12, "battery": "Pylontech US5000", "batteries": 6}
HYBRID |= {"generator": "Diesel 5kW", "tilt_deg": 30}


def house(design=None, changes=None):
    return pvopt.evaluate(
        pvopt.load_case(RUNS / "house", {"system": {}, "design": HYBRID | (design or {})} | (changes or {}))
    )


def test_a_generator_is_never_loaded_beyond_its_breaker():
    result = house({"generator": "Cummins C33D5", "inverter": "MultiPlus-II 48/3000", "inverters": 4})
    lead = by_name(result["circuits"])["generator"]
    assert lead["fuse_a"] == 125  # under 4 × 32 A
    assert result.details["generator_charging_kw"] <= 125 * 0.23 * 0.9
    assert lead["current_a"] <= 125 + 1e-9


def test_quiet_hours_do_not_cheapen_the_generator_that_is_compared_with():
    usual, quiet = (house({}, {"system.quiet_hours": hours}) for hours in ("none", "00:00-24:00"))
    assert quiet["generator_only"]["lifecycle_cost"] == usual["generator_only"]["lifecycle_cost"]


def test_the_load_is_cut_off_only_below_the_generators_start():
    assert setting(house({"start_soc": 0.2}), "Cut off the load at").startswith("15 %")
    assert setting(house({"start_soc": 0.4}), "Cut off the load at").startswith("20 %")


def test_a_named_level_is_kept_or_the_result_says_why_not():
    kept = house({"start_soc": 0.35, "setpoint": 0.85})
    assert (kept.design["start_soc"], kept.design["setpoint"]) == (0.35, 0.85)
    assert not said(kept, "level is")
    assert said(house({"start_soc": 0.1}), "start level is 20 %, not 10 %")
    assert said(house({}, {"system.start_levels": [0.5], "system.setpoints": [0.4]}), "stop level is 100 %")
    assert said(house({"setpoint": 0.1}), "never charges the battery")
