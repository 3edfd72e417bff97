"""What a release stored must open, whole, in every later one."""

import gzip
import json
import shutil
from pathlib import Path

import pytest

import pvopt

RUNS = sorted((Path(__file__).parent / "released").iterdir())


def keys(value, path=""):
    """Every key, with the rows of a list taken together."""
    if isinstance(value, dict):
        return {
            found
            for key, inner in value.items()
            for found in (f"{path}.{key}", *keys(inner, f"{path}.{key}"))
        }
    return {found for inner in value for found in keys(inner, path)} if isinstance(value, list) else set()


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run.name)
def test_a_released_run_opens_and_its_keys_are_all_still_given(run, tmp_path):
    folder = tmp_path / "run"
    shutil.copytree(run, folder)
    packed = folder / "hourly.csv.gz"
    packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
    stored = json.loads((folder / "result.json").read_text())

    assert stored["design"]["battery"] in pvopt.report(folder).read_text(encoding="utf-8")
    priced = pvopt.evaluate(folder)
    assert (priced.design, priced.bill) == (stored["design"], stored["bill"])
    assert keys(stored) <= keys(pvopt.solve(folder).to_dict())
