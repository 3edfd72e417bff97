"""Each requirement, recomputed from a design with no help from any solver."""

import math
from collections.abc import Iterator

from pvopt.models import control, limits, wiring
from pvopt.models.cabling import Cabling
from pvopt.models.case import Case
from pvopt.models.check import Check
from pvopt.models.design import Design, Genset
from pvopt.models.operation import dispatch
from pvopt.models.operation.hourly import HourlyOperation
from pvopt.models.operation.monthly import MonthlyOperation
from pvopt.models.records import Floats
from pvopt.models.sources.ac_coupled import new_arrays

Operation = HourlyOperation | MonthlyOperation
# The owner's own requirements come first in a result.
FIRST = ["unmet_energy", "renewable_share", "budget", "area", "generator_required", "no_generator"]
FIRST += ["autonomy", "depth_of_discharge"]


def checks(operation: Operation, cables: list[Cabling], initial_cost: float) -> list[Check]:
    """Each figure is the worst of the weather years, and of the project's life up to its design year."""
    case, design, totals = operation.case, operation.design, _required(operation)
    arrays, units = new_arrays(design), design.inverters
    found = [*_service(case, design, totals), *limits.budget_checks(case, initial_cost)]
    found += limits.array_size_checks(
        case, sum(each.kwp for each in arrays), sum(each.area_m2 for each in arrays)
    )
    found += [check.in_its_unit() for check in limits.joint_checks(operation.plant)]
    if design.bank:
        found += limits.bank_checks(case, design, design.bank)
    found += limits.array_checks(case, design, *arrays)
    if units:
        found += limits.supply_checks(case, units.inverter, units.count)
        found += limits.load_checks(case, units.inverter, units.count)
        found.append(Check("inverters_in_parallel", units.count, "<=", units.inverter.max_parallel, ""))
    if design.genset:
        found += limits.generator_supply_checks(case, design.genset.generator)
        found += _generator(operation, design.genset)
    for source in design.sources:
        found += (*source.checks(design.bus_voltage_v), *source.supply_checks(case))
    if design.on_grid:
        found += limits.grid_checks(case, units.inverter if units else None, units.count if units else 0)
    if operation.timing_matters:
        found.append(_unmet("unmet_if_ill_timed", case, totals[:, dispatch.ILL_TIMED_UNMET_KWH]))
    found += (check for cabling in cables for check in _cable(case, cabling))
    return sorted(found, key=lambda check: FIRST.index(check.name) if check.name in FIRST else len(FIRST))


def _required(operation: Operation) -> Floats:
    """The totals, with nothing in the stages after the design year."""
    return operation.totals * operation.case.demand.required[:, None]


def _unmet(name: str, case: Case, kwh_by_stage: Floats) -> Check:
    share = kwh_by_stage / case.demand.kwh.clip(min=dispatch.TINY)
    return Check(name, float(share.max()), "<=", case.requirements.max_unmet_fraction, "share")


def _service(case: Case, design: Design, totals: Floats) -> Iterator[Check]:
    wanted = case.requirements
    yield _unmet("unmet_energy", case, totals[:, dispatch.WORST_UNMET_KWH])
    if wanted.min_renewable_fraction:
        share = 1 - float(totals[:, dispatch.WORST_FOSSIL_SHARE].max())
        yield Check("renewable_share", share, ">=", wanted.min_renewable_fraction, "share")
    if wanted.generator == "required":
        yield Check("generator_required", int(bool(design.genset)), ">=", 1, "")
    if wanted.generator == "none":
        yield Check("no_generator", int(bool(design.genset)), "<=", 0, "")


def _generator(operation: Operation, genset: Genset) -> Iterator[Check]:
    generator = genset.generator
    demand, worst = operation.case.demand, _required(operation).max(axis=0).tolist()
    max_hours, site_kw = (
        control.most_run_hours(operation.case, genset),
        operation.plant.generator.high.site_kw,
    )
    day_load = worst[dispatch.WORST_DAY_KWH] / (24 * site_kw)
    yield Check("generator_mean_load", day_load, "<=", control.most_mean_load(generator), "share")
    if math.isfinite(max_hours):
        yield Check("generator_hours", worst[dispatch.WORST_HOURS], "<=", max_hours, "h")
    if operation.case.requirements.spare_generator:
        yield Check("spare_generator", genset.count - genset.at_once, ">=", 1, "")
    if genset.at_once > 1 and not generator.auto_start:
        yield Check("generators_start_themselves", 0, ">=", 1, "")
    if operation.design.inverters:
        yield from limits.pairing_checks(operation.plant)
        # The inverters' input may call for a small breaker, but up to it only the set's own guards the lead.
        whole = wiring.generator_run(operation.case, generator)
        if whole.fuse_a > (carried_a := whole.ampacity_a(genset.wire)):
            yield Check("generator_lead", whole.fuse_a, "<=", carried_a, "A")
    else:
        yield Check("generator_power", demand.peak_kw, "<=", site_kw, "kW")
        yield limits.generator_surge_check(demand.surge_kw, site_kw)


def _cable(case: Case, cabling: Cabling) -> Iterator[Check]:
    name, run, wire, most = cabling.name, cabling.run, cabling.wire, case.drop_limits
    yield Check(f"voltage_drop_{name}", run.drop(wire), "<=", most.running, "share")
    if run.start_a > run.current_a:
        yield Check(f"start_drop_{name}", run.start_drop(wire), "<=", most.starting, "share")
    yield Check(f"ampacity_{name}", run.fuse_a, "<=", run.ampacity_a(wire), "A")
    if wire.section_mm2 < run.min_section_mm2:
        yield Check(f"section_{name}", wire.section_mm2, ">=", run.min_section_mm2, "mm²")
    if math.isfinite(run.most_section_mm2):
        yield Check(f"terminals_{name}", wire.section_mm2, "<=", run.most_section_mm2, "mm²")
