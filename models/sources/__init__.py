"""The sources with a profile, a module for each. docs/method/code.md says how to add one."""

from collections.abc import Container
from typing import Any

from pvopt.models.equipment.products import KINDS
from pvopt.models.sources.ac_coupled import AcArray
from pvopt.models.sources.units import Units
from pvopt.models.sources.wind import Wind

UNIT_SOURCES: tuple[type[Units[Any]], ...] = (Wind,)  # each has a table of the case, and a flow of its own
BOUGHT_SOURCES: tuple[type[Units[Any]], ...] = (*UNIT_SOURCES, AcArray)  # all that the solvers choose among


def kinds_in_use(case_tables: Container[str]) -> list[str]:
    """The kinds of product for a case with these tables. A source's products come only with its table."""
    unused = [source.table for source in UNIT_SOURCES if source.flow not in case_tables]
    unused += [AcArray.table] * (AcArray.table not in case_tables)
    return [kind for kind in KINDS if kind not in unused]
