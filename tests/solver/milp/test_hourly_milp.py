"""The MILP that begins each solve: its bound, its design, its file, and HiGHS beside other users of it."""

import re
import shutil
import subprocess
from contextlib import nullcontext

import highspy
import pytest
from click.testing import CliRunner
from support.brute_force import brute_force
from support.places import FAULTS, RUNS
from support.small_cases import random_case, small_case
from support.solving import searched_alone
from support.whole_cases import whole_case

import pvopt
from pvopt.cli import main
from pvopt.errors import SolverError
from pvopt.inputs.case import with_changes
from pvopt.solver.effort import Effort
from pvopt.solver.milp import highs
from pvopt.solver.problem import Problem


@pytest.mark.long
@pytest.mark.parametrize("seed", range(400, 412))
def test_its_bound_is_under_every_design_and_the_answer_is_the_same_without_it(seed):
    case = random_case(seed)
    problem = Problem(case, case.settings.objective)
    truth, answer = brute_force(case), problem.optimise(milp_first=True)
    if truth is None:
        assert (answer.status, answer.milp_error) == ("infeasible", None)
        return
    truth = problem.pricing.full_earnings - truth if problem.goal == "npv" else truth
    assert answer.milp.lower_bound <= answer.lower_bound + 1e-6 * truth <= truth * (1 + 2e-6)
    for found in (answer, searched_alone(Problem(case, problem.goal), 0.001)):
        assert found.status == "optimal"
        assert truth * (1 - 1e-9) <= found.value <= truth * 1.001


def test_it_gives_a_design_though_its_rows_rule_out_all_that_the_first_presolve_kept():
    limits = {"requirements.budget": 3944.87, "requirements.max_area_m2": 23.97}
    answer = Problem(with_changes(whole_case(610_041), limits)).optimise(milp_first=True)
    assert answer.milp.lower_bound <= answer.value


def test_where_it_closes_the_gap_nothing_is_searched():
    case, effort = pvopt.load_case(RUNS / "house", {"requirements.generator": "none"}), Effort()
    answer = Problem(case).optimise(effort=effort, milp_first=True)
    assert (answer.status, effort.simulated) == ("optimal", 0)
    assert answer.value == pytest.approx(Problem(case).pricing.judge(answer.milp.design))
    assert answer.value == pytest.approx(Problem(case).optimise(0).value, rel=1e-3)


@pytest.mark.long
def test_its_own_design_holds_where_the_monthly_one_fails():
    result = pvopt.solve(FAULTS / "solver/monthly-fails", gap=0.012, alternatives=False)
    assert result.milp["ok"]
    assert result.milp["lifecycle_cost"] <= 1.03 * result.lower_bound
    given = pvopt.load_case(FAULTS / "solver/monthly-fails", {"design": result.milp["design"]})
    assert pvopt.evaluate(given).economics["lifecycle_cost"] == pytest.approx(result.milp["lifecycle_cost"])


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("cbc"), reason="CBC is not installed")
@pytest.mark.parametrize(
    ("name", "model", "changes"),
    [
        ("model.lp", "hourly", {}),
        ("model.mps", "hourly", {"economics.fixed_cost": 900, "owned": {"Mono 550W": 3}}),
        ("model.lp", "monthly", {}),
    ],
)
def test_another_solver_reaches_the_same_optimum_from_the_file(name, model, changes, tmp_path):
    case = pvopt.load_case(RUNS / "house", changes)
    result = pvopt.solve(
        case, model, gap=0.3 * (model == "hourly"), alternatives=False, write_model=tmp_path / name
    )
    printed = subprocess.run(
        ["cbc", tmp_path / name, "solve"], capture_output=True, text=True, check=True
    ).stdout
    assert "Optimal solution found" in printed
    theirs = float(re.search(r"Objective value: +(\S+)", printed)[1])
    ours = result.milp["lower_bound"] if model == "hourly" else result.lower_bound
    assert theirs == pytest.approx(ours, rel=2e-5)
    assert f"_x_{result.design['module'].replace(' ', '_')}" in (tmp_path / name).read_text()


@pytest.mark.parametrize("name", ["model.txt", "missing/model.lp"])
def test_a_file_that_cannot_be_written_is_refused_before_the_solve(name, tmp_path):
    result = CliRunner().invoke(main, ["solve", str(RUNS / "house"), "--write-model", str(tmp_path / name)])
    assert result.exit_code == 2
    assert name in result.stderr


def test_with_no_design_the_user_hears_that_no_file_was_written(tmp_path):
    result = pvopt.solve(small_case(requirements={"budget": 10}), write_model=tmp_path / "model.lp")
    assert result.status == "infeasible"
    assert "was not written" in result.warnings[-1]


def solve_their_own(threads):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", threads)
    solver.minimize(solver.addIntegral(lb=1.5))
    return solver.getModelStatus()


@pytest.mark.parametrize("model", ["hourly", "monthly"])
def test_highs_can_be_used_before_and_after_with_other_thread_counts(model):
    highspy.Highs.resetGlobalScheduler(True)
    assert solve_their_own(2) == highspy.HighsModelStatus.kOptimal
    result = pvopt.solve(small_case(), model, alternatives=False)
    assert (result.status, bool(result.milp)) == ("optimal", model == "hourly")
    assert solve_their_own(3) == highspy.HighsModelStatus.kOptimal


def test_a_solver_error_is_reported_as_one(monkeypatch):
    highspy.Highs.resetGlobalScheduler(True)
    solve_their_own(2)
    monkeypatch.setattr(highs, "_own_scheduler", nullcontext)  # so HiGHS refuses our thread count
    with pytest.raises(SolverError, match="HiGHS"):
        pvopt.solve(small_case(), "monthly")
    result = pvopt.solve(small_case(), alternatives=False)
    assert (result.status, result.milp) == ("optimal", None)
    assert "Solver error" in result.warnings[-1]
