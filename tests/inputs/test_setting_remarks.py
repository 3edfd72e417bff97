"""Keys that do nothing or may be misread get a warning, and faults name their real cause."""

import io

import pytest
from support.places import FAULTS

import pvopt
from pvopt.errors import InputError
from pvopt.outputs.document.inputs_summary import input_warnings
from pvopt.outputs.terminal.encoding import NEAREST_SIGNS

GRID = {"grid.price": 0.2, "grid.available": ["08:00-20:00"]}


def case(changes):
    return pvopt.load_case(FAULTS / "files" / "nombre-as-quantity", GRID | changes)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"grid.available": ["9-5"]}, 'grid.available: "9-5" is read as 09:00 to 05:00'),
        ({"system.quiet_hours": "10-6"}, 'system.quiet_hours: "10-6" is read as'),
        ({"system.waking_hours": "07:00-5:00"}, "system.waking_hours: "),
        ({"grid.peak_hours": [18, 19, 20, 21]}, "grid.peak_hours has no effect"),
        ({"grid.column": 2}, "grid.column has no effect"),
        ({"grid.outage_hours": 4}, "grid.outage_hours has no effect"),
        ({"site.existing_tilt_deg": 20}, "site.existing_tilt_deg has no effect"),
        ({"grid.co2_kg_per_kwh": 473}, "write 0.473"),
    ],
)
def test_each_doubtful_key_gets_one_warning(changes, said):
    (warning,) = input_warnings(case(changes))
    assert said in warning


def test_keys_that_work_and_the_defaults_in_a_saved_run_get_none():
    changes = {"grid.peak_hours": [7], "grid.peak_price": 1, "economics.depreciation_years": 10}
    assert input_warnings(case(changes | {"system.quiet_hours": "22-6"})) == []


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"pin.turbine": "SD6"}, "Add a [wind] table"),
        ({"load.appliances": [{"watts": 5, "hours": 1, "days": 2.5}]}, "whole number from 1 to 7"),
        ({"grid.reserves": []}, "The list is empty"),
        ({"pin.existing_modules": 4}, "[owned] lists 0 modules"),
    ],
)
def test_a_fault_names_its_cause_and_no_other(changes, said):
    with pytest.raises(InputError) as raised:
        case(changes)
    (fault,) = raised.value.faults
    assert said in str(fault)


def test_a_narrow_code_page_keeps_the_minus_sign():
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252", errors=NEAREST_SIGNS, write_through=True)
    stream.write("−9 °C ≥ 漢")
    assert stream.buffer.getvalue().decode("cp1252") == "-9 °C >= ?"
