"""A design run again under harder conditions. These are plain tests, not odds."""

from collections.abc import Iterator
from dataclasses import replace

from pvopt.models.case import Case, tweaked
from pvopt.models.design import Design
from pvopt.models.equipment.products import Module
from pvopt.models.evaluation import Evaluation
from pvopt.models.loads.load import many_houses
from pvopt.models.records import Floats
from pvopt.models.sun.site import Orientation
from pvopt.models.sun.yields import Sun
from pvopt.models.wiring import as_built

MORE_LOAD = (0.1, 0.25)
LESS_SUN = 0.1
MORE_FUEL = 0.25  # El Espino's engine burnt 22 % more than its datasheet says


class _DimmedSun(Sun):
    def __init__(self, sun: Sun) -> None:
        vars(self).update(vars(sun))  # with what it has worked out

    def dc_yield(self, orientation: Orientation, module: Module) -> Floats:
        return (1 - LESS_SUN) * super().dc_yield(orientation, module)

    def current_yield(self, orientation: Orientation, module: Module) -> Floats:
        return (1 - LESS_SUN) * super().current_yield(orientation, module)


def stress_tests(case: Case, design: Design) -> Iterator[tuple[str, Evaluation]]:
    """Each by itself, hour by hour, from the load as it is expected: without the case's margin."""
    case = tweaked(as_built(case), "requirements", load_margin=0)
    for more in MORE_LOAD:
        heavier = replace(case, load=many_houses(case.load, 1 + more))
        yield f"{100 * more:g} % more load", Evaluation(heavier, design)
    yield f"{100 * LESS_SUN:g} % less sun", Evaluation(replace(case, sun=_DimmedSun(case.sun)), design)
    yield f"{100 * MORE_FUEL:g} % more fuel per kWh", Evaluation(case, _thirsty(design))
    every = "every " * bool(design.genset and design.genset.count > 1)
    yield (
        f"{every}generator out of order",
        Evaluation(tweaked(case, "system", quiet_hours="00:00-24:00"), design),
    )
    if (genset := design.genset) and (left := genset.count - 1):
        fewer = replace(genset, count=left, at_once=min(genset.at_once, left))
        unspared = tweaked(case, "requirements", spare_generator=False)
        yield "one of the generators out of order", Evaluation(unspared, replace(design, genset=fewer))
    for source in design.sources:
        yield from ((name, Evaluation(harder, design)) for name, harder in source.stress_tests(case))
    if design.on_grid and design.bank:
        yield "grid off all year", Evaluation(case, replace(design, grid_reserve=None))


def _thirsty(design: Design) -> Design:
    if design.genset is None:
        return design
    unit = design.genset.generator
    line = {key: (1 + MORE_FUEL) * getattr(unit, key) for key in ("no_load_l_per_h", "fuel_l_per_kwh")}
    return replace(design, genset=replace(design.genset, generator=unit.model_copy(update=line)))
