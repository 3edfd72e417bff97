"""How long a design keeps up with a load that grows beyond the year that it was sized for."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache

from pvopt.models.case import tweaked
from pvopt.models.evaluation import Evaluation
from pvopt.models.result import GrowthSection
from pvopt.models.wiring import as_built


def at_expected_load(base: Evaluation) -> Evaluation:
    """One whose `expected` stages end with a worn battery. A design year has that only with the margin."""
    case = base.case
    if case.demand.required.all() or not case.requirements.load_margin:
        return base
    return Evaluation(tweaked(as_built(case), "requirements", load_margin=0), base.design, base.model)


def growth(base: Evaluation) -> GrowthSection | None:
    """None where the load is the same in every year, and the design is for them all."""
    case, demand = base.case, base.case.demand
    yearly_kwh, last = demand.yearly_kwh, demand.design_year
    if yearly_kwh.min() == yearly_kwh.max() and demand.required.all():
        return None
    case, years = as_built(case), range(last + 1, len(yearly_kwh) + 1)

    @cache
    def failures(year: int) -> list[str]:
        """Were that the design year. A design that fails for one year fails for every later one."""
        trial = Evaluation(tweaked(case, "requirements", design_year=year), base.design, base.model)
        return [check.name for check in trial.failures]

    def first_year(fails: Callable[[int], bool]) -> int | None:
        return None if base.failures else next(iter(years[bisect_left(years, True, key=fails) :]), None)

    short = first_year(lambda year: bool(failures(year)))
    return {
        "design_year": last,
        "load_factor": float(yearly_kwh[:last].max() / yearly_kwh[0]),
        "first_short_year": short,
        "first_failures": failures(short) if short else [],
        "first_dark_year": first_year(lambda year: "unmet_energy" in failures(year)),
        "last_year_unmet_fraction": float(base.yearly_unmet_kwh[-1] / yearly_kwh[-1]),
    }
