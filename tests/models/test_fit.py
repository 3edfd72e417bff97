"""Products that cannot fit a case, held against the solver, which knows nothing of these sentences."""

import pytest
from support.places import RUNS

import pvopt
from pvopt.inputs.case import with_changes
from pvopt.models.fit import PARTS, Fit
from pvopt.solver.problem import Problem


@pytest.mark.long
@pytest.mark.parametrize("example", ["van", "cabin", "town"])
def test_no_design_has_a_product_that_is_said_not_to_fit(example):
    case = pvopt.load_case(RUNS / example)
    fit = Fit(case)
    misfits = [
        (part, each.name)
        for part, kind in PARTS.items()
        for each in getattr(case.catalogue, kind)
        if fit.misfit(each)
    ]
    assert len(misfits) > 10
    for part, name in misfits:
        try:
            design = Problem(with_changes(case, {f"pin.{part}": name})).optimise(1.0).design
        except pvopt.InputError:
            continue
        assert design is None, name


@pytest.mark.parametrize(
    ("pin", "words"),
    [
        (
            {"inverter": "MultiPlus-II 48/5000"},
            "MultiPlus-II 48/5000 makes 230 V, and this case needs 120/240 V",
        ),
        (
            {"inverter": "Inverter 12V 300W"},
            "a peak of 2.61 kW and a surge of 4.86 kW, and no two can work together",
        ),
        (
            {"generator": "Cummins C22D5"},
            "makes three phases",
        ),
        ({"battery": "LiFePO4 256V 51kWh"}, "has 256 V and allows only one in series"),
        ({"controller": "MPPT 240V 100A"}, "charges a bank of 240 V"),
        (
            {"battery": "LiFePO4 12V 50Ah", "batteries": 3},
            "whole strings, so the number can be 2, 4, 6 or 8.",
        ),
        ({"inverter": "US split-phase 6kW", "inverters": 77}, "split phase, the number can be 1, 2"),
    ],
)
def test_a_pin_that_cannot_work_names_its_limit(pin, words):
    result = pvopt.solve(pvopt.load_case(RUNS / "house", {"pin": pin}))
    assert result.status == "infeasible" and words in result.reason and result.requirement.startswith("pin.")
