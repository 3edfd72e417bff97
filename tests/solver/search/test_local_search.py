"""The local search: against brute force and the proven optimum, and what `--quick` says of its answer."""

import numpy as np
import pytest
from support.brute_force import brute_force
from support.places import RUNS
from support.small_cases import random_case, small_case
from support.whole_cases import whole_case

import pvopt
from pvopt.inputs.case import with_changes
from pvopt.models.evaluation import Evaluation
from pvopt.outputs.document.words import at_most, proof_sentence
from pvopt.solver.effort import Effort
from pvopt.solver.problem import DEFAULT_GAP, Problem
from pvopt.solver.relaxation import array_tree


@pytest.mark.long
@pytest.mark.parametrize("seed", range(420, 426))
def test_by_itself_it_finds_what_brute_force_does_in_a_small_case(seed):
    case = random_case(seed)
    problem = Problem(case, case.settings.objective)
    truth, found = brute_force(case), problem.find(DEFAULT_GAP, Effort(), milp_first=False)
    if truth is None:
        assert found.design is None
        return
    truth = problem.pricing.full_earnings - truth if problem.goal == "npv" else truth
    assert truth * (1 - 1e-9) <= found.value <= truth * 1.005
    assert not Evaluation(case, found.design).failures


@pytest.mark.parametrize("seed", [3, 5, 6])
@pytest.mark.long
def test_a_design_from_a_draft_list_is_priced_as_the_evaluator_prices_it(seed, monkeypatch):
    monkeypatch.setattr(array_tree, "MANY_ARRAYS", 0)  # so that every list is a draft
    problem = Problem(whole_case(seed, 30))
    found = problem.find(DEFAULT_GAP, Effort(), milp_first=False)
    assert (problem.space.arrays.draft_of(np.arange(problem.space.arrays.count)) >= 0).any()
    assert found.value == pytest.approx(problem.pricing.judge(found.design), rel=1e-9)
    assert found.value <= 1.03 * problem.prove(found, DEFAULT_GAP, Effort()).value


@pytest.fixture(scope="module")
def house():
    shown, case = [], pvopt.load_case(RUNS / "house")
    return pvopt.solve(case, quick=True), pvopt.solve(case, on_found=shown.append), shown


def test_a_quick_solve_gives_the_design_that_a_full_one_shows_first_with_the_milps_bound(house):
    quick, proven, (first,) = house
    assert (quick.status, first["status"], proven.status) == ("best_found", "best_found", "optimal")
    assert quick.ok and quick.alternatives and quick.design == first["design"]
    assert quick.lower_bound == quick.milp["lower_bound"] < proven.lower_bound
    assert proven.objective_value <= quick.objective_value <= 1.005 * proven.objective_value


def test_the_verdict_gives_the_gap_with_the_assumption_and_without(house):
    quick, proven, _ = house
    sure = 1 - proven.milp["lower_bound"] / proven.objective_value
    assert proven.proof["timing_allowance"] and proven.proof["gap_without_allowance"] == pytest.approx(sure)
    assert sure > 10 * proven.gap
    with_it, without = proof_sentence(proven.run).split("With no assumption")
    assert at_most(proven.gap) in with_it and at_most(sure) in without
    assert not quick.proof["timing_allowance"]
    assert proof_sentence(quick.run).endswith(f"another design may be up to {at_most(quick.gap)} cheaper.")


def test_a_quick_solve_that_the_milp_proves_is_optimal_and_one_with_no_design_is_infeasible():
    sun_alone = pvopt.solve(small_case(requirements={"generator": "none"}), quick=True)
    assert sun_alone.status == "optimal" and "assum" not in proof_sentence(sun_alone.run)
    assert pvopt.solve(small_case(requirements={"budget": 10}), quick=True).status == "infeasible"


@pytest.mark.parametrize("seed", [700_110, 700_123])
@pytest.mark.long
def test_a_budget_that_only_just_buys_the_optimum_does_not_hide_it_from_a_quick_solve(seed):
    best = pvopt.solve(whole_case(seed, 15), alternatives=False)
    tight = with_changes(best.case, {"requirements.budget": best.economics["initial_cost"] + 1})
    assert pvopt.solve(tight, quick=True, alternatives=False).objective_value <= 1.005 * best.objective_value


def test_a_wide_gap_does_not_skip_the_local_search(house):
    assert pvopt.solve(house[0].case, gap=0.1, alternatives=False).design == house[0].design


@pytest.mark.long
@pytest.mark.parametrize("name", ["house", "village"])
def test_each_next_best_design_is_near_the_proven_best_of_its_kind(name):
    case = pvopt.load_case(RUNS / name)
    narrower = {"no generator": {"requirements.generator": "none"}, "lead-acid": {"exclude": ["lithium"]}}
    rows = [row for row in pvopt.solve(case, quick=True).alternatives if row["label"] in narrower]
    assert len(rows) == 2
    for row in rows:
        best = pvopt.solve(with_changes(case, narrower[row["label"]]), alternatives=False)
        assert best.lower_bound <= row["lifecycle_cost"] <= 1.02 * best.objective_value, row["label"]


@pytest.mark.long
def test_a_quick_sweep_batch_and_comparison_say_that_they_are_not_proven(house, tmp_path):
    quick, proven, _ = house
    case, sites = quick.case, tmp_path / "sites.csv"
    sites.write_text("name,economics.years\nOwn," + str(case.economics.years) + "\n")
    prices = [case.economics.fuel_price * share for share in (1, 1.01, 1.02)]
    swept = pvopt.sweep(case, fuel_price=prices, quick=True, break_evens=False, workers=1)
    assert swept.solves == 2 and {point["status"] for point in swept.points} == {"best_found"}
    for row in (swept.points[0], pvopt.batch(case, sites, quick=True, workers=1).sites[0]):
        assert row["status"] == "best_found"
        assert (
            row["lower_bound"]
            <= proven.lower_bound
            <= row["lifecycle_cost"]
            <= 1.005 * proven.objective_value
        )
    compared = pvopt.compare(small_case(requirements={"generator": "required"}), "yemen", quick=True)
    assert compared.status == "best_found" and compared["optimum"]["ok"]
    assert "best design found" in (compared.save(tmp_path) / "report.html").read_text(encoding="utf-8")
