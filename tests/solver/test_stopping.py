"""What a solve shows on its way, what it returns when it is stopped, and running out of memory."""

import itertools
import math
import signal

import pytest
from click.testing import CliRunner
from support.places import FAULTS, RUNS
from support.small_cases import small_case

import pvopt
from pvopt.cli import main
from pvopt.errors import OUT_OF_MEMORY
from pvopt.solver.problem import Problem


def stopped_when(condition, job, case, **options):
    """The result of pressing Ctrl-C at the first progress that meets the condition, and all the progress."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    shown = []

    def watch(now):
        if condition(now) and not any(map(condition, shown)):
            signal.raise_signal(signal.SIGINT)
        shown.append(now)

    return job(case, progress=watch, **options), shown


@pytest.mark.long
@pytest.mark.parametrize("simulated", [0, 1000, 30_000])
def test_progress_never_gets_worse_and_stopping_returns_what_it_showed(simulated):
    """In the MILP, in the local search and in the exhaustive search."""
    result, shown = stopped_when(
        lambda now: now.simulated >= simulated, pvopt.solve, FAULTS / "solver/cheap-fuel"
    )
    assert (result.status, result.ok) == ("time_limit", True)
    for before, after in itertools.pairwise(shown):
        assert after.best <= before.best and after.lower_bound >= before.lower_bound
    assert result.objective_value == pytest.approx(shown[-1].best)
    assert shown[-1].lower_bound <= result.lower_bound < result.objective_value


@pytest.mark.long
def test_ten_times_the_products_give_a_sensible_design_however_soon_they_are_stopped():
    case = pvopt.load_case(FAULTS / "solver/ten-times-the-products")
    found = pvopt.solve(case, quick=True, alternatives=False)
    at_once, _ = stopped_when(lambda now: True, pvopt.solve, case)
    assert found.ok and at_once.ok
    assert found.objective_value < 350_000  # the fault's own 90 s gave 359,948, before protection was priced
    assert found.lower_bound <= at_once.objective_value < found.generator_only["lifecycle_cost"]


def test_a_yardstick_that_was_cut_short_says_so_and_the_next_solve_seeks_it_again():
    case = pvopt.load_case(RUNS / "house")
    stopped, whole = pvopt.solve(case, time_limit=0), pvopt.solve(case, quick=True, alternatives=False)
    assert any("may look better than they are" in text for text in stopped.warnings)
    assert not any("may look better than they are" in text for text in whole.warnings)
    assert whole.economics["reference_lcoe"] < stopped.economics["reference_lcoe"]


def test_a_comparison_that_is_stopped_keeps_the_optimum_and_says_what_it_left_out():
    compared, _ = stopped_when(lambda now: now.best < math.inf, pvopt.compare, RUNS / "house")
    assert compared["optimum"]["ok"] and compared["yemen"]["lifecycle_cost"]
    assert compared["yemen"]["matched"] is None and "search stopped" in compared["yemen"]["matched_reason"]
    assert compared.unmet_curve["points"] == [] and "was stopped" in compared.warnings[-1]


def test_a_solve_that_is_stopped_at_once_finds_a_design_where_few_are_affordable():
    result = pvopt.solve(pvopt.load_case(RUNS / "house", {"requirements.budget": 13_000}), time_limit=0)
    assert result.ok and result.economics["initial_cost"] <= 13_000


def no_memory(*_, **__):
    raise MemoryError


@pytest.mark.long
@pytest.mark.parametrize(
    ("step", "status"),
    [
        ("pvopt.solver.search.exhaustive.ExhaustiveSearch._step", "time_limit"),
        ("pvopt.solver.search.exhaustive.ExhaustiveSearch._queue_new_buses", "time_limit"),
        ("pvopt.jobs.solve.with_alternatives", "optimal"),
    ],
)
def test_running_out_of_memory_once_there_is_a_design_keeps_it(step, status, monkeypatch):
    monkeypatch.setattr(step, no_memory)
    result = pvopt.solve(RUNS / "house")
    assert (result.status, result.ok) == (status, True)
    assert "ran out of memory" in result.warnings[-1]


def test_running_out_of_memory_elsewhere_gives_a_plain_message(monkeypatch, tmp_path):
    monkeypatch.setattr(Problem, "find", no_memory)
    for command in ("solve", "compare"):
        done = CliRunner().invoke(main, [command, str(RUNS / "van"), "--out", str(tmp_path)])
        assert (done.exit_code, done.stderr.strip()) == (1, OUT_OF_MEMORY)
    with pytest.raises(pvopt.InputError, match="out of memory"):
        pvopt.sweep(small_case(), fuel_price=[1, 2], break_evens=False, workers=1)
