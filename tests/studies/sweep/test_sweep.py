"""A sweep's points against fresh solves, its break-evens, its input checks and its outputs."""

import csv
import io
import itertools
import json

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.text import Text
from support.small_cases import generator, small_case
from support.solving import baseline_line
from support.study_cases import GRID, study_case

import pvopt
from pvopt.cli import main
from pvopt.inputs.case import with_changes
from pvopt.models.naming import describe
from pvopt.outputs.document import sweep_charts, sweep_tables
from pvopt.outputs.files.sweep_pictures import sweep_figures
from pvopt.outputs.terminal.study import show_sweep
from pvopt.studies.running import workers
from pvopt.studies.running.task import Setup
from pvopt.studies.running.variant import Variant
from pvopt.studies.sweep.axes import read_axes
from pvopt.studies.sweep.break_evens import FuelPrice

GAP = 0.001


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return study_case(tmp_path_factory.mktemp("case"))


@pytest.fixture(scope="module")
def grid(case):
    return sweep(case, **GRID)


def sweep(case, **options):
    return pvopt.sweep(case, **{"workers": 1, "break_evens": False} | options)


def at(case, point, **changes):
    dotted = {key: value for key, value in point.items() if "." in key}
    where = {"requirements.budget": point["budget"], "economics.fuel_price": point["fuel_price"]}
    return with_changes(case, where | dotted | changes)


def best(case, changes):
    return pvopt.solve(with_changes(case, changes), gap=0, alternatives=False)


def assert_as_fresh(case, point, **options):
    fresh = pvopt.solve(at(case, point), gap=0, alternatives=False, **options)
    assert point["status"] == fresh.status
    if fresh.status == "infeasible":
        assert (point["reason"], point["lifecycle_cost"]) == (fresh.reason, None)
        return
    assert point["gap"] <= GAP + 1e-9
    assert point["lower_bound"] <= fresh.objective_value * (1 + 1e-9)
    assert (
        point["objective_value"] * (1 - GAP) <= fresh.objective_value <= point["objective_value"] * (1 + 1e-9)
    )
    if fresh.objective == "npv":
        lost = point["objective_value"] - fresh.objective_value
        assert point["npv"] == pytest.approx(fresh.economics["npv"] - lost, abs=1e-6)
    else:
        assert point["lifecycle_cost"] == pytest.approx(point["objective_value"], rel=1e-12)


@pytest.mark.long
def test_points_that_were_never_solved_equal_a_fresh_solve(case, grid):
    unsolved = [point for point in grid.points if not point["solved"]]
    assert len(grid.points) == 63 and len(unsolved) > grid.solves
    assert len({point["kind"] for point in unsolved}) > 2
    for point in unsolved[::7]:
        assert_as_fresh(case, point)


def test_cost_never_rises_with_budget_or_falls_with_fuel_price(grid):
    costs = (
        grid.table().pivot(index="budget", columns="fuel_price", values="lifecycle_cost").fillna(1e12).values
    )
    assert (np.diff(costs, axis=0) <= 1e-8).all() and (np.diff(costs, axis=0) < -1).any()
    assert (np.diff(costs, axis=1) >= -1e-8).all() and (np.diff(costs, axis=1) > 1).any()


def test_a_point_holds_the_evaluators_figures_for_its_design_and_the_baseline(case, grid):
    for point in grid.points[5::13]:
        there = at(case, point)
        baseline = baseline_line(there, "hourly", None)
        assert (point["baseline_cost"], point["baseline_ok"]) == (baseline["lifecycle_cost"], baseline["ok"])
        if point["design"] is not None:
            design = {key: value for key, value in grid.designs[point["design"]].items() if value}
            priced = pvopt.evaluate(with_changes(there, {"design": design}))
            assert priced.ok and priced.energy["fuel_l"] == point["fuel_l"]
            for key in ("initial_cost", "lifecycle_cost", "lcoe", "npv"):
                assert point[key] == pytest.approx(priced.economics[key], rel=1e-12)


@pytest.mark.long
def test_npv_with_unmet_energy_valued_at_the_generators_cost(case):
    lax = with_changes(
        case, {"objective": "npv", "requirements.max_unmet_fraction": 0.2, "economics.tax_rate": 0.2}
    )
    found = sweep(lax, budget=[3000, 9000], fuel_price="0:1.2:7")
    assert any(point["unmet_fraction"] for point in found.points) and found.solves < 14
    for point in [point for point in found.points if not point["solved"]][::2]:
        assert_as_fresh(lax, point)


def test_the_monthly_model(case):
    found = sweep(case, budget=[500, 9000], fuel_price="1:1.4:3", model="monthly")
    assert not found.points[4]["solved"]
    for point in found.points[1::3]:
        assert_as_fresh(case, point, model="monthly")


@pytest.mark.long
@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("economics.discount_rate", "0.02,0.2"),
        ("requirements.autonomy_days", "1,30"),
        ("load.multiplier", "0.5,1.5"),
        ("catalogue.price_factors.batteries", "0.5,2"),
        ("catalogue.products.Tracker.price", "0,900"),
        ("pin.modules", "2,6"),
    ],
)
def test_any_number_can_be_varied(case, key, values):
    points = sweep(case, vary={key: values}).points
    assert points[0]["lifecycle_cost"] != points[1]["lifecycle_cost"]
    for point in points:
        assert_as_fresh(case, point)


def test_a_point_in_error_is_a_row(case):
    points = sweep(case, vary={"discount_rate": [-0.3, 0.08]}).points
    assert [point["status"] for point in points] == ["error", "optimal"]
    assert "salvage" in points[0]["reason"]


def test_a_time_limit_is_never_passed_off_as_a_proof(case):
    found = sweep(case, fuel_price="1:2:3", time_limit=0)
    assert "time_limit" in {point["status"] for point in found.points}
    for point in found.points:
        assert (point["status"] == "optimal") == (point["gap"] <= GAP)
        assert point["lower_bound"] <= best(at(case, point), {}).objective_value * (1 + 1e-9)
    json.dumps(found.document, allow_nan=False)


@pytest.mark.long
def test_fixed_reprices_the_optimum_and_says_where_it_fails(case):
    design = describe(pvopt.solve(case, alternatives=False).evaluation.design).model_dump(exclude_none=True)
    vary = {"catalogue.price_factors.modules": "1,3", "load.multiplier": "1,9"}
    found = sweep(case, budget=[100, 50000], fuel_price=3, vary=vary, fixed=True)
    assert len(found.designs) == 1 and found.solves == 0
    assert [point["ok"] for point in found.points] == [False, True, False, False] * 2
    assert found.points[0]["reason"] == "The design fails the “budget” check."
    for point in found.points:
        priced = pvopt.evaluate(at(case, point, design=design))
        assert point["lifecycle_cost"] == pytest.approx(priced.economics["lifecycle_cost"], rel=1e-12)


def test_fixed_takes_the_cases_own_design_and_can_vary_it(case):
    own = with_changes(case, {"design": {"module": "M400", "modules": 4, "battery": "Li", "batteries": 3}})
    found = sweep(own, vary={"design.modules": "2,6"}, fixed=True)
    assert [point["pv_kwp"] for point in found.points] == [0.8, 2.4]


def test_one_at_a_time_swings_about_the_case(case):
    vary = {"discount_rate": "-50%,+50%", "catalogue.price_factors.batteries": "0.5,1.5"}
    found = sweep(case, fuel_price="1,2", vary=vary, one_at_a_time=True, fixed=True)
    assert [(p["fuel_price"], p["economics.discount_rate"]) for p in found.points] == [
        *[(1.2, 0.08), (1, 0.08), (2, 0.08), (1.2, 0.04), (1.2, 0.12), (1.2, 0.08), (1.2, 0.08)]
    ]
    centre, *others = (point["lifecycle_cost"] for point in found.points)
    bars = sweep_figures(found.document)["tornado"].axes[0].patches
    assert sorted(centre + bar.get_width() for bar in bars) == pytest.approx(sorted(others))
    widths = [
        abs(low.get_width() - high.get_width()) for low, high in zip(bars[::2], bars[1::2], strict=True)
    ]
    assert widths == sorted(widths)


@pytest.fixture(scope="module")
def break_evens(case):
    dear = with_changes(case, {"economics.fuel_price": 0.6})
    return dear, sweep(dear, break_evens=True).break_evens


def found(rows, name):
    return next(row["value"] for row in rows if row["name"] == name and row["value"] is not None)


def test_the_least_budget_is_the_edge_of_feasibility(break_evens):
    case, least = break_evens[0], found(break_evens[1], "least_budget")
    statuses = [best(case, {"requirements.budget": least + more}).status for more in (-0.01, 0)]
    assert statuses == ["infeasible", "optimal"]


def test_pv_wins_just_above_its_break_even_fuel_price(break_evens):
    case, price = break_evens[0], found(break_evens[1], "fuel_price")
    below, above = (best(case, {"economics.fuel_price": price * factor}).design for factor in (0.99, 1.01))
    assert below["battery"] is None and above["modules"] > 0


def test_a_fuel_break_even_says_how_far_it_is_proven(break_evens, monkeypatch):
    case, close = break_evens[0], next(row for row in break_evens[1] if row["name"] == "fuel_price")
    assert close["proven"] and close["gap"] <= 0.001 + 1e-9
    monkeypatch.setattr("pvopt.studies.sweep.break_evens.FUEL_BOXES", -1)
    rough = FuelPrice(Variant()).run(Setup(case, "hourly", "cost", 0.001, None), case)
    assert not rough["proven"] and rough["gap"] > 0.001 and "might cost up to" in rough["sentence"]
    assert rough["value"] >= close["value"] * 0.99


def test_the_tracker_wins_just_below_its_break_even_price(break_evens):
    case, price = break_evens[0], found(break_evens[1], "tracker_price")
    designs = [best(case, {"catalogue.products.Tracker.price": price + more}).design for more in (-8, 8)]
    assert [design["mount"] for design in designs] == ["Tracker", "Rack"]


def test_the_choice_flips_at_the_break_even_discount_rate(break_evens):
    case, rate = break_evens[0], found(break_evens[1], "discount_rate")
    rates = (0.08, rate - 0.002, rate + 0.002)
    own, *beside = (best(case, {"economics.discount_rate": each}).details["kind"] for each in rates)
    assert own in beside and beside[0] != beside[1]


@pytest.mark.parametrize(
    ("key", "text", "values"),
    [
        ("fuel_price", "0.1:0.4:4", (0.1, 0.2, 0.3, 0.4)),
        ("fuel_price", "0.4,1.2", (0.4, 1.2)),
        ("Fuel price", "2, 1,2", (1, 2)),
        ("inflation_rate", "-0.3:0.3:7", (-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3)),
        ("pin.modules", "1:4:7", (1, 2, 3, 4)),
        ("years", "-50%:+50%:3", (10, 20, 30)),
        ("catalogue.products.Tracker.price", "-10%,0%", (810, 900)),
    ],
)
def test_values(case, key, text, values):
    assert read_axes(case, [(key, text)], False, "fuel_price")[0].values == values


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Nothing is varied"),
        ({"budget": "1:2"}, "not FROM:TO:COUNT"),
        ({"budget": "8,000"}, "thousands separator"),
        ({"budget": "1:9:1"}, "count of 2"),
        ({"budget": "-10%,+10%"}, "unset or 0 in the case"),
        ({"budget": []}, "No values are given"),
        ({"budget": "1:2:99999999999999"}, "limit of 1,000"),
        ({"budget": "1:1000:1000", "fuel_price": "1:2:101"}, "101,000 points; the limit is 100,000"),
        ({"fuel_price": "1:2:0.5"}, "not the step"),
        ({"fuel_price": "nan,1"}, "not a finite number"),
        ({"fuel_price": "-1:1:3"}, "at least 0"),
        ({"fuel_price": 1, "vary": {"economics.fuel_price": 2}}, "varied twice"),
        ({"vary": {"discount_rate": "4%,8%"}}, "Write 0.04"),
        ({"vary": {"discount_rate": "4,8"}}, "did you mean 0.04"),
        ({"vary": {"economics.discont_rate": 0.1}}, 'Did you mean "economics.discount_rate"'),
        ({"vary": {"requirements.generator": 1}}, "does not hold a number"),
        ({"vary": {"catalogue.products.Traker.price": 1}}, 'Did you mean "Tracker"'),
        ({"vary": {"pin.modules": "2.5"}}, "not a whole number"),
        ({"vary": {"pin.modules": 2}, "fixed": True}, "Pins have no effect"),
        ({"vary": {"design.modules": 2}}, "only with --fixed"),
        ({"budget": "x", "fuel_price": "y", "gap": 2, "workers": 0}, "(?s)workers.*gap.*budget.*fuel_price"),
    ],
)
def test_bad_input_is_refused_before_any_work(case, options, message, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "perform", lambda *_: pytest.fail("work was started"))
    with pytest.raises(pvopt.InputError, match=message):
        sweep(case, out=tmp_path / "run", **options)
    assert not any(tmp_path.iterdir())


def test_the_command_saves_what_it_prints(case, tmp_path):
    words = ["sweep", str(case.folder), "--budget", "100,9000", "--fuel-price", "1:2:2", "-j", "1", "--json"]
    run = CliRunner().invoke(main, [*words, "--no-break-evens", "--out", str(tmp_path)])
    assert run.exit_code == 0, run.output
    document = json.loads(run.stdout)
    assert document == json.loads((tmp_path / "result.json").read_text())
    assert {"case.toml", "map.png", "budget.png", "report.html"} <= {path.name for path in tmp_path.iterdir()}
    with (tmp_path / "points.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["status"] for row in rows] == ["infeasible", "infeasible", "optimal", "optimal"]
    assert float(rows[3]["lifecycle_cost"]) == document["points"][3]["lifecycle_cost"]
    assert rows[3]["module"] == "M400" and "budget of 100 USD" in rows[0]["reason"]


@pytest.mark.parametrize("more", [[], ["--fixed"]])
def test_no_design_anywhere_is_exit_status_3(case, tmp_path, more):
    words = ["sweep", str(case.folder), "--fuel-price", "1,2", "--set", "requirements.budget=10", "-j", "1"]
    run = CliRunner().invoke(main, [*words, *more, "--no-break-evens", "--out", str(tmp_path)])
    assert run.exit_code == 3 and "No design fits the budget of 10 USD" in run.output


def test_the_terminal_grid_and_the_map_show_each_point_in_its_place(grid, capsys):
    show_sweep(grid.document | {"name": "[bold]Mine"})
    text = capsys.readouterr().out
    row = next(line.split() for line in text.splitlines() if line.startswith("7,000"))
    assert row[1::2] == [f"{point['lifecycle_cost']:,.0f}" for point in grid.points[-9:]]
    assert text.startswith("[bold]Mine")

    figure = sweep_figures(grid.document)["map"]
    kinds = [label.get_text() for label in figure.legends[0].get_texts()]
    shown = [kinds[place] for place in figure.axes[0].collections[0].get_array().ravel()]
    assert shown == [point["kind"] or "no feasible design" for point in grid.points]


def test_the_map_gives_each_design_a_letter_and_names_it(grid):
    found = sweep_charts.kind_map(grid.document)
    assert len(found.labels()) == sum(point["ok"] for point in grid.points)
    assert set(found.letters) == {point["design"] for point in grid.points} - {None}
    named = sweep_tables.designs(grid.document, found.letters).rows
    assert [row[0] for row in named] == list(found.letters.values())


@pytest.mark.long
def test_the_budget_chart_shows_a_cost_only_where_a_solve_gives_it(case):
    """And every other budget from the first design on is marked as not solved."""
    found = sweep(case, budget="3000,5000,12000")
    chart = sweep_charts.curves(found.document, found.axes[0])
    treads, unknown = chart.lines[0].treads(chart.axis["values"]), chart.unknown(chart.lines[0])
    for left, right, cost in treads:
        for budget in (left + 0.01, (left + right) / 2):
            assert best(case, {"requirements.budget": budget}).objective_value == pytest.approx(cost, rel=GAP)
    stretches = sorted([*treads[:, :2].tolist(), *unknown[:, :2].tolist()])
    assert len(unknown) and all(one[1] == other[0] for one, other in itertools.pairwise(stretches))


@pytest.mark.parametrize("only_propane", [True, False])
def test_the_fuel_axis_moves_propane_or_says_that_it_does_not(only_propane):
    sets = [generator("Gas", fuel="propane"), *[generator("Diesel", price=9000)] * (not only_propane)]
    site = small_case(products={"generators": sets}, economics={"propane_price": 0.7})
    found = sweep(site, fuel_price="0.7,1.4", quick=True)
    low, high = found.points
    assert high["fuel_l"] and (high["lifecycle_cost"] > low["lifecycle_cost"]) == only_propane
    assert ("is that of propane" if only_propane else "does not apply to propane") in " ".join(found.warnings)
    assert found.axes[0]["label"].startswith("Propane" if only_propane else "Diesel and petrol")


@pytest.mark.long
def test_where_only_propane_is_burnt_the_break_even_is_its_price():
    """It is the same as for a fuel that has no price of its own."""
    products = {"generators": [generator("Gas", fuel="propane", price=300, service_per_hour=0)]}
    sites = [
        small_case(products=products, load={"daily_kwh": 20}, economics=each)
        for each in ({"propane_price": 1.2}, {})
    ]
    own, plain = (FuelPrice(Variant()).run(Setup(each, "hourly", "cost", 0.02, None), each) for each in sites)
    assert 0 < own["value"] == pytest.approx(plain["value"])
    assert "when propane costs more" in own["sentence"]


def test_users_text_is_no_formula(grid):
    figures = sweep_figures(grid.document | {"currency": r"$\oops{$"})
    assert list(figures) == ["map", "budget", "curve_fuel_price", "tornado"]
    for figure in figures.values():
        assert any(r"$\oops{$" in text.get_text() for text in figure.findobj(Text))
        figure.savefig(io.BytesIO(), format="raw", dpi=20)
