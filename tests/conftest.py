import pytest

from pvopt.jobs import matching
from pvopt.solver import reference
from pvopt.solver.milp.hourly import solve

WHOLE_YARDSTICK = ("test_like_for_like.py", "test_manual.py", "test_serve.py", "test_study_running.py")
# Parts of every solve that most tests are not about: a module's name, a quicker value, and the files
# that keep the real one, among them those that compare with another process.
SHORTENED = (
    (solve, "MOST_CORRECTIONS", 0, ("test_hourly_milp.py", "test_proof.py", "test_serve.py")),
    (reference, "SHORTLIST", 8, WHOLE_YARDSTICK),
    (reference, "FINALISTS", 1, WHOLE_YARDSTICK),
    (matching, "CURVE_UNMET", (0, 0.1), ("test_like_for_like.py",)),
)
REAL = {name: getattr(module, name) for module, name, *_ in SHORTENED}


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    for module, name, quick, files in SHORTENED:
        setattr(module, name, REAL[name] if item.path.name in files else quick)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A worker takes a whole file, since its tests share solves. The report's share them across files."""
    for item in items:
        shared = item.path.parent if item.path.parent.name == "report" else item.path
        item.add_marker(pytest.mark.xdist_group(shared.name))
