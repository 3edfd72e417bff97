"""The MILP against brute force through the evaluator, and each of its constraints binding."""

import itertools
from collections import Counter

import highspy
import pytest
from support.brute_force import brute_force
from support.places import ROOT
from support.small_cases import (
    GREENSBORO,
    cable,
    controller,
    generator,
    inverter,
    lead,
    lithium,
    module,
    mount,
    random_case,
    small_case,
)

import pvopt
from pvopt.inputs.case import with_changes
from pvopt.models.assemble import assemble
from pvopt.models.evaluation import Evaluation
from pvopt.models.naming import describe
from pvopt.solver.milp import highs
from pvopt.solver.problem import Problem

HOUSE = ROOT / "runs/house"


def test_the_optimum_equals_brute_force_and_the_evaluator():
    seen = Counter()
    for seed in itertools.takewhile(lambda seed: seed < 20 or len(seen) < 4, range(48)):
        case = random_case(seed)
        problem = Problem(case, case.settings.objective, "monthly")
        truth, answer = brute_force(case, "monthly"), problem.optimise(gap=0)
        if truth is None:
            assert answer.status == "infeasible", seed
            continue
        flows = Evaluation(case, answer.design, "monthly", case.economics.tariff).flows
        if case.settings.objective == "npv":
            assert flows.npv == pytest.approx(truth, rel=1e-7), seed
            assert problem.pricing.full_earnings - answer.value == pytest.approx(flows.npv, abs=1e-3), seed
        else:
            assert flows.lifecycle_cost == pytest.approx(truth, rel=1e-7), seed
            assert answer.value == pytest.approx(flows.lifecycle_cost, rel=1e-7), seed
        seen[case.settings.objective, case.requirements.budget is not None] += 1
    assert len(seen) == 4


def test_highs_knows_every_option():
    solver = highspy.Highs()
    for name, value in highs.OPTIONS.items():
        assert solver.setOptionValue(name, value) == highspy.HighsStatus.kOk, name


NO_GENERATOR = {"requirements": {"generator": "none"}}
TWO_CABLES = [cable("Thin", section_mm2=4, price=0.2), cable("Thick", section_mm2=70, price=12)]
TWO_INVERTERS = [inverter(max_parallel=1), inverter("Big", price=1500, power_w=5000, surge_w=12000)]
TWO_CONTROLLERS = [controller(max_voc_v=115, max_isc_a=14), controller("Dear", price=900)]
TWO_GENERATORS = [
    generator("Tiny", price=150, power_kw=0.3, no_load_l_per_h=0.01, service_per_hour=0),
    generator(),
]
DIESEL_HEAVY = {"pin": {"module": "none", "battery": "Li"}}


def site(**more):
    return {"weather": GREENSBORO, "tilt_deg": 35, **more}


def wants(**more):
    return {"requirements": {"generator": "none", **more}}


def only(**tables):
    return NO_GENERATOR | {"products": tables}


# The check that the first case's optimum breaks in the second case, and the two cases.
BINDING = {
    "energy balance": ("unmet_energy", NO_GENERATOR, NO_GENERATOR | {"site": site(other_losses=0.4)}),
    "night share": (
        "unmet_energy",
        NO_GENERATOR | {"load": {"daily_kwh": 5, "shape": "school"}},
        NO_GENERATOR,
    ),
    "round trip": (
        "unmet_energy",
        NO_GENERATOR,
        only(batteries=[lithium(round_trip_efficiency=0.5, charge_efficiency=0.5)]),
    ),
    "charge current": ("unmet_energy", NO_GENERATOR, only(batteries=[lithium(max_charge_a=4)])),
    "most unmet": ("unmet_energy", wants(max_unmet_fraction=0.3), wants(max_unmet_fraction=0.02)),
    "autonomy": ("autonomy", NO_GENERATOR, wants(autonomy_days=2)),
    "depth": ("depth_of_discharge", NO_GENERATOR, wants(max_depth_of_discharge=0.4)),
    "discharge current": ("battery_current", NO_GENERATOR, only(batteries=[lithium(max_discharge_a=5)])),
    "parallel limit": (
        "battery_strings",
        only(batteries=[lithium(), lead(price=900)]),
        only(batteries=[lithium(max_parallel=1), lead(price=900)]),
    ),
    "cold Voc": (
        "string_voc_cold",
        only(controllers=TWO_CONTROLLERS),
        only(controllers=TWO_CONTROLLERS) | {"site": site(coldest_c=-45)},
    ),
    "hot Vmp": (
        "string_vmp_hot",
        only(controllers=[controller(max_voc_v=70, min_vmp_v=34), TWO_CONTROLLERS[1]])
        | {"site": site(hottest_c=25)},
        only(controllers=[controller(max_voc_v=70, min_vmp_v=34), TWO_CONTROLLERS[1]])
        | {"site": site(hottest_c=50)},
    ),
    "controller current": ("controller_current", NO_GENERATOR, only(controllers=[controller(max_isc_a=14)])),
    "controller power": ("controller_power", NO_GENERATOR, only(controllers=[controller(max_pv_w=900)])),
    "most controllers": (
        "controllers",
        only(controllers=TWO_CONTROLLERS),
        only(controllers=[TWO_CONTROLLERS[0], controller("Dear", price=900, max_charge_a=100)])
        | {"system": {"max_controllers": 1}},
    ),
    "inverter power": (
        "inverter_power",
        only(inverters=TWO_INVERTERS),
        only(inverters=TWO_INVERTERS) | {"load": {"daily_kwh": 5, "peak_kw": 3}},
    ),
    "inverter surge": (
        "inverter_surge",
        only(inverters=TWO_INVERTERS),
        only(inverters=TWO_INVERTERS) | {"load": {"daily_kwh": 5, "surge_kw": 6}},
    ),
    "charger": (
        "inverter_has_charger",
        {"products": {"inverters": [inverter(), inverter("Plain", price=200, charger_a=0)]}},
        {
            "products": {"inverters": [inverter(), inverter("Plain", price=200, charger_a=0)]},
            "requirements": {"generator": "required"},
        },
    ),
    "generator rating": (
        "generator_mean_load",
        DIESEL_HEAVY | {"products": {"generators": TWO_GENERATORS}, "load": {"daily_kwh": 3}},
        DIESEL_HEAVY | {"products": {"generators": TWO_GENERATORS}},
    ),
    "duty hours": (
        "generator_hours",
        DIESEL_HEAVY | {"products": {"generators": [generator(), generator("Dear", price=3000)]}},
        DIESEL_HEAVY | {"products": {"generators": [generator(duty="LTP"), generator("Dear", price=3000)]}},
    ),
    "voltage drop": (
        "voltage_drop_ac",
        only(cables=TWO_CABLES) | {"system": {"ac_cable_m": 60}},
        wants(max_voltage_drop=0.005) | {"products": {"cables": TWO_CABLES}, "system": {"ac_cable_m": 60}},
    ),
    "ampacity": (
        "ampacity_battery",
        only(cables=[cable(), cable("Thick", section_mm2=70, price=12)]),
        only(cables=[cable(ampacity_a=100), cable("Thick", section_mm2=70, price=12)]),
    ),
    "budget": ("budget", {}, {"requirements": {"budget": 3300}}),
    "area": ("area", {}, {"requirements": {"max_area_m2": 6}}),
    "renewable share": (
        "renewable_share",
        {
            "economics": {"fuel_price": 0},
            "products": {"generators": [generator(price=100, service_per_hour=0)]},
        },
        {
            "economics": {"fuel_price": 0},
            "products": {"generators": [generator(price=100, service_per_hour=0)]},
            "requirements": {"min_renewable_fraction": 0.7},
        },
    ),
}


def best(case, model):
    answer = Problem(case, "cost", model).optimise(gap=0)
    assert answer.status == "optimal"
    evaluation = Evaluation(case, answer.design, model)
    assert not evaluation.failures
    assert answer.value == pytest.approx(evaluation.flows.lifecycle_cost, rel=1e-7)
    return answer.design


def rebuilt(design, case):
    """The same counts, with the products as the other case has them."""
    return assemble(case, describe(design).model_copy(update={"dispatch": "load_following"}))


@pytest.mark.parametrize("name", BINDING)
def test_each_constraint_binds_and_changes_the_answer(name):
    check, loose, tight = BINDING[name]
    loose, tight = small_case(**loose), small_case(**tight)
    before, after = best(loose, "monthly"), best(tight, "monthly")
    assert describe(before) != describe(after)
    if name == "charger":  # the cheaper inverter, with the generator that is now required
        before = type(after)(after.ac_wire, after.array, after.bank, before.inverters, after.genset)
    assert check in [failed.name for failed in Evaluation(tight, rebuilt(before, tight), "monthly").failures]


PINS = [
    {"modules": 10},
    {"strings": 5, "modules_in_series": 2},
    {"controllers": 3},
    {"controller": "PWM"},
    {"mount": "Tracker"},
    {"mount": "Tracker", "mount_units": 3},
    {"battery": "Pb", "batteries": 6},
    {"battery_strings": 5},
    {"depth_of_discharge": 0.6},
    {"inverters": 2},
    {"bus_voltage_v": 48},
    {"generator": "Gen"},
    {"module": "none", "battery": "Li"},
    {"tilt_deg": 15},
]
CHOICE = {
    "batteries": [lithium(), lead(price=500)],
    "controllers": [controller(), controller("PWM", kind="pwm", price=400)],
    "inverters": [inverter(), inverter("Inv48", bus_voltage_v=48, price=1500)],
    "mounts": [mount(), mount("Tracker", kind="dual_axis", price=1500, capacity_m2=8.5)],
}


@pytest.mark.long
@pytest.mark.parametrize("model", ["monthly", "hourly"])
@pytest.mark.parametrize("pin", PINS, ids=str)
def test_a_pin_is_held(pin, model):
    wishes = {"requirements": {"max_unmet_fraction": 0.05}, "products": CHOICE}
    free, held = (describe(best(small_case(pin=each, **wishes), model)).model_dump() for each in ({}, pin))
    assert {key: held[key] for key in pin} == pin != {key: free[key] for key in pin}


@pytest.mark.parametrize("model", ["monthly", "hourly"])
@pytest.mark.parametrize("barred", ["Li", "l*", "lithium"])
def test_an_excluded_product_is_not_chosen(barred, model):
    assert best(small_case(products=CHOICE), model).bank.battery.name == "Li"
    assert best(small_case(products=CHOICE, exclude=[barred]), model).bank.battery.name == "Pb"


@pytest.mark.parametrize("model", ["monthly", "hourly"])
def test_owned_equipment_is_used_and_not_bought(model):
    products = {"modules": [module(), module("Old", price=400)]}
    case = small_case(products=products, owned={"Old": 12}, **NO_GENERATOR)
    design = best(case, model)
    assert design.array.layout.module.name == "Old"
    bought = max(design.array.modules - 12, 0)
    flows = Evaluation(case, design, model).flows
    assert flows.costs.get(("modules", "purchase"), [0])[0] == 400 * bought
    assert ("modules", "salvage") not in flows.costs or bought


@pytest.mark.parametrize("model", ["monthly", "hourly"])
def test_a_generator_alone_and_sun_alone_are_answers(model):
    cheap = {"generators": [generator(price=200, service_per_hour=0, life_hours=50_000)]}
    assert best(small_case(products=cheap, economics={"fuel_price": 0.01}), model).kind == "generator only"
    assert best(small_case(products={"generators": [generator(price=20_000)]}), model).kind == "PV + lithium"


@pytest.mark.parametrize("model", ["monthly", "hourly"])
def test_the_objectives_choose_differently(model):
    """Least cost sheds all that it may. For the NPV, each kWh served earns the tariff."""
    case = small_case(economics={"tariff": 1.5}, **wants(max_unmet_fraction=0.3))
    cheap, rich = (
        Evaluation(case, Problem(case, goal, model).optimise(0).design, model, 1.5).flows
        for goal in ("cost", "npv")
    )
    assert cheap.lifecycle_cost < rich.lifecycle_cost
    assert cheap.npv < rich.npv
    assert cheap.served_kwh.sum() < 0.9 * rich.served_kwh.sum()


@pytest.mark.parametrize("daily_kwh", [2, 9])
def test_screening_the_shipped_catalogue_loses_no_optimum(daily_kwh):
    """A cheap plain inverter beside a dearer one with a charger is the hard case."""
    free = pvopt.load_case(
        HOUSE,
        {
            "load": {"daily_kwh": daily_kwh},
            "requirements.autonomy_days": 0,
            "system": {},
            "exclude": ["all-in-one"] * (daily_kwh < 9),
            "pin": {"module": "Mono 450W", "mount": "Fixed rack", "tilt_deg": 40},
        },
    )
    pins = [
        {"pin.bus_voltage_v": bus_v, "requirements.generator": unit}
        for bus_v in (12, 24, 48)
        for unit in ("none", "required")
    ]
    held = [Problem(with_changes(free, pin), "cost", "monthly").optimise(gap=0).value for pin in pins]
    assert Problem(free, "cost", "monthly").optimise(gap=0).value == pytest.approx(min(held), rel=1e-7)
