"""Design off-grid solar power systems. The names here are the public interface; see docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pvopt.api import check as check
    from pvopt.api import evaluate as evaluate
    from pvopt.api import solve as solve
    from pvopt.errors import InputError as InputError
    from pvopt.inputs.case import load_case as load_case
    from pvopt.inputs.catalogue_jobs import check_catalogue as check_catalogue
    from pvopt.inputs.catalogue_jobs import export_catalogue as export_catalogue
    from pvopt.inputs.catalogue_jobs import list_catalogue as list_catalogue
    from pvopt.inputs.examples import init as init
    from pvopt.outputs.report import report as report
    from pvopt.result import Result as Result
    from pvopt.studies.batch import batch as batch
    from pvopt.studies.compare import compare as compare
    from pvopt.studies.sweep import sweep as sweep

# Imported on first use, so that `pvopt --help` starts at once.
_HOMES = {
    "InputError": "errors",
    "Result": "result",
    "batch": "studies.batch",
    "check": "api",
    "check_catalogue": "inputs.catalogue_jobs",
    "compare": "studies.compare",
    "evaluate": "api",
    "export_catalogue": "inputs.catalogue_jobs",
    "init": "inputs.examples",
    "list_catalogue": "inputs.catalogue_jobs",
    "load_case": "inputs.case",
    "report": "outputs.report",
    "solve": "api",
    "sweep": "studies.sweep",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pvopt' has no attribute {name!r}")
    return getattr(import_module(f"pvopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
