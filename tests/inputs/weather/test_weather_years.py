"""Several weather files as several years."""

import numpy as np
import pytest
from support import weather_files as files

import pvopt
from pvopt.errors import InputError
from pvopt.inputs.weather import load_weather
from pvopt.models.sun.site import Site


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "years").mkdir()
    for name, factor in (("a.csv", 1), ("b.csv", 0.8)):
        (tmp_path / "years" / name).write_text(files.nasa_hourly(factor=factor))
    return tmp_path


@pytest.mark.parametrize("weather", ["years", ("years/a.csv", "years/b.csv")])
def test_a_folder_or_a_list_gives_a_year_for_each_file(folder, weather):
    found = load_weather(Site(weather=weather), folder)
    assert found.ghi_w_m2.reshape(2, -1).sum(axis=1) == pytest.approx(
        files.truth().sum() * np.array([1, 0.8])
    )
    assert len(set(found.year_labels)) == 2


@pytest.mark.long
def test_the_duller_year_sizes_the_design_and_the_run_folder_keeps_both(folder):
    (folder / "case.toml").write_text('site.weather = "years"\nload.daily_kwh = 2\npin.generator = "none"\n')
    best = pvopt.solve(folder, gap=0.05, alternatives=False)
    assert "b.csv" in best.energy["worst_year"]["weather_year"]
    assert not any("sized on only one year" in warning for warning in best.warnings)
    run = best.save(folder / "run")
    for path in (folder / "years").iterdir():
        path.unlink()
    again = pvopt.evaluate(run)
    assert (again.economics, again["months"]) == (best.economics, best["months"])


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (("years/a.csv", "years/a.csv"), "same solar data"),
        (("years/a.csv", "pvlib:12839.tm2"), "different places"),
        (("years/a.csv", "years/c.csv"), "c.csv"),
        ("empty", "empty"),
    ],
)
def test_files_that_do_not_belong_together_are_refused(folder, names, message):
    (folder / "empty").mkdir()
    with pytest.raises(InputError, match=message):
        load_weather(Site(weather=names), folder)
