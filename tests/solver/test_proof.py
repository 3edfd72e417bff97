"""Cases on which a proof has failed, and a slice of the audit in benchmarks/audit.py."""

import numpy as np
import pytest
import support.audit
from support.allowance import allowance_needed
from support.audit import audit, luck
from support.brute_force import all_designs
from support.places import FAULTS, RUNS
from support.small_cases import random_case
from support.whole_cases import whole_case

import pvopt
from pvopt.inputs.case import with_changes
from pvopt.models.evaluation import Evaluation, run_all
from pvopt.models.operation import dispatch
from pvopt.models.operation.plant import Plant
from pvopt.solver.problem import Problem
from pvopt.solver.search import corners
from pvopt.solver.search.local import LocalSearch


@pytest.mark.long
@pytest.mark.parametrize("name", ["false-optimal-budget", "false-infeasible-pinned"])
def test_a_design_that_passes_is_never_under_the_bound(name):
    case = pvopt.load_case(FAULTS / "solver" / name)
    if case.requirements.budget:  # which only just buys the design
        case = with_changes(
            case, {"requirements.budget": 1.01 * pvopt.evaluate(case).economics["initial_cost"]}
        )
    given, best = pvopt.evaluate(case), pvopt.solve(case, alternatives=False)
    assert given.ok and best.ok
    assert best.status == "optimal"
    assert best.milp["lower_bound"] <= best.lower_bound <= given.economics["lifecycle_cost"]


@pytest.mark.long
@pytest.mark.parametrize("seed", range(3))
def test_nothing_beats_the_bound_on_the_whole_catalogue(seed):
    found = audit(seed, most_kwh=30)
    assert found.tried > 5
    assert found.violations == []


@pytest.mark.long
@pytest.mark.parametrize("seed", [10, 15])
def test_nor_with_shed_loads_export_a_demand_charge_or_short_cuts(seed):
    found = audit(seed, most_kwh=10, shedding=True)
    assert found.tried > 5
    assert found.violations == []


@pytest.fixture(scope="module")
def seldom_started():
    """A large bank beside a small set that is started by hand, a few times a year."""
    parts = {"module": "TOPCon 600W", "modules": 5, "modules_in_series": 5, "controller": "MPPT 48V 200A"}
    parts |= {
        "existing_modules": 3,
        "mount": "Fixed rack",
        "tilt_deg": 35,
        "inverter": "MultiPlus-II 48/5000",
    }
    parts |= {"battery": "LiFePO4 48V 14kWh", "batteries": 5, "generator": "Petrol 3kW"}
    parts |= {"dispatch": "cycle_charging", "start_soc": 0.5, "setpoint": 0.8}
    cables = {"pv": "Cu 6 mm2", "battery": "Cu 95 mm2"}
    return with_changes(whole_case(9025), {"pin": parts, "design": parts | {"cables": cables}})


def test_a_thicker_battery_cable_stays_on_offer_beside_a_thicker_feed(seldom_started):
    given, best = pvopt.evaluate(seldom_started), pvopt.solve(seldom_started, alternatives=False)
    assert given.ok
    assert best.lower_bound <= given.economics["lifecycle_cost"] + 1e-6


def test_the_allowance_covers_the_luck_among_few_cycles(seldom_started, monkeypatch):
    """Above 1, a weaker plant burns less fuel than the allowance admits. The square root alone is short."""
    design, scales = pvopt.evaluate(seldom_started).evaluation.design, np.arange(0.8, 1.7, 0.1)
    assert max(luck(seldom_started, design, scale) for scale in scales) < 1
    monkeypatch.setattr(corners, "FEW_CYCLES", 0)
    assert max(luck(seldom_started, design, scale) for scale in scales) > 1


@pytest.mark.parametrize(
    ("folder", "changes"),
    [
        (FAULTS / "solver/cheap-fuel", {"site.weather": "pvlib:12839.tm2"}),
        (RUNS / "town", {"requirements.generator": "required"}),
    ],
)
def test_small_boxes_stay_under_their_designs_within_the_allowance(folder, changes):
    """With a generator that runs every day, and with one beside the grid."""
    needed, _ = allowance_needed(Problem(pvopt.load_case(folder, changes)), 4000)
    assert len(needed) > 1000 and 0 < needed.max() <= 1


@pytest.mark.long
def test_the_audit_sees_a_bound_that_is_too_high(monkeypatch):
    monkeypatch.setattr(corners, "TIMING_ALLOWANCE", -30)
    monkeypatch.setattr(LocalSearch, "run", lambda *_: None)  # or the optimum is found before the proof
    monkeypatch.setattr(support.audit, "whole_case", lambda *_, **__: pvopt.load_case(RUNS / "house"))
    assert audit(0).violations


def hybrids(seed, count):
    case = random_case(seed)
    designs = [design for design in all_designs(case, "hourly") if design.genset and design.array]
    return case, [designs[place] for place in np.random.default_rng(seed).choice(len(designs), count)]


@pytest.mark.parametrize("seed", [1, 2, 4, 8])
def test_no_day_breaks_the_generators_duty_whatever_the_design(seed):
    case, designs = hybrids(seed, 60)
    loads = [
        check
        for trial in run_all(Evaluation(case, d) for d in designs)
        for check in trial.checks
        if check.name == "generator_mean_load"
    ]
    assert all(check.ok for check in loads)
    assert max(check.value / check.limit for check in loads) > 0.5


@pytest.mark.parametrize("seed", [1, 2, 4, 8])
def test_the_worst_timing_is_monotone_in_the_sun_and_no_real_run_does_worse(seed):
    case, designs = hybrids(seed, 6)
    unmet = 0
    for design in designs:
        plant = Plant(case, design)
        plants = np.repeat(plant.stages[None], 32, axis=0)
        plants["pv_kw"] *= np.linspace(0.8, 1.2, 32)[:, None]
        plants["barred_hours"] = 0b111111
        real, worst = (
            dispatch.simulate(each, np.zeros(32, int), plant.profile[None], dispatch.conditions(case))[
                ..., dispatch.UNMET_KWH
            ]
            for each in (plants, dispatch.worst_timed(plants))
        )
        assert (np.diff(worst, axis=0) <= 1e-6).all()
        assert (real <= worst + 1e-6).all()
        unmet += worst.sum()
    assert unmet > 0
