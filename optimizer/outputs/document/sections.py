"""An evaluated design as the sections of a JSON document. docs/reference/results.md names every key."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from pvopt.models import wiring
from pvopt.models.cabling import Cabling, Circuit
from pvopt.models.case import Case
from pvopt.models.check import ROUNDING
from pvopt.models.design import Design
from pvopt.models.equipment.fittings import FITTING_COMPONENTS
from pvopt.models.evaluation import Evaluation
from pvopt.models.growth import at_expected_load, growth
from pvopt.models.money import bill, economics, funding
from pvopt.models.money.cashflow import COST_KINDS, CashFlows
from pvopt.models.naming import describe, sizes
from pvopt.models.operation import dispatch
from pvopt.models.operation.hourly import HourlyOperation, longest_run
from pvopt.models.records import HOURS, MONTH_NAMES
from pvopt.models.reference import emitted, generator_alone, is_unlikely, plain
from pvopt.models.result import (
    CableRow,
    DesignSection,
    Details,
    Device,
    EconomicsSection,
    Energy,
    Figures,
    GeneratorOnly,
    Returns,
    Sections,
    StressTest,
    WorstYear,
)
from pvopt.models.settings import NONE
from pvopt.models.sources import BOUGHT_SOURCES
from pvopt.models.sources.ac_coupled import AcArray, new_arrays
from pvopt.models.stress import stress_tests
from pvopt.outputs.document.grid import export_kw, grid_section
from pvopt.outputs.document.installation import dial_in, room_needs
from pvopt.outputs.document.not_designed import not_designed
from pvopt.outputs.document.strings import string_inputs, unused_owned

COUNTS = ["modules", "modules_in_series", "strings", "controllers", "existing_modules", "mount_units"]
COUNTS += [
    "batteries",
    "battery_strings",
    "inverters",
    "generators",
    "ac_modules",
    *(kind.table for kind in BOUGHT_SOURCES),
]


def sections(evaluation: Evaluation) -> Sections:
    case, design, months = evaluation.case, evaluation.design, evaluation.operation.months()
    return {
        "design": design_section(design),
        "details": _details(evaluation),
        "circuits": [*map(_cable, evaluation.cables)],
        "dial_in": dial_in(evaluation),
        "protection": [*_schedule(evaluation.circuits)],
        "not_designed": not_designed(case, design),
        "bill": bill.bill(case, design, evaluation.circuits),
        "economics": economics_section(evaluation),
        "energy": _energy(evaluation, months),
        "months": _months(evaluation, months),
        "cash_flows": _cash_flows(evaluation),
        "emissions": _emissions(evaluation),
        "grid": grid_section(evaluation),
        "growth": growth(evaluation),
        "minigrid": funding.funders_figures(evaluation.flows),
        "generator_only": _generator_only(evaluation),
        "checks": [check.to_dict() for check in evaluation.checks],
        "ok": not evaluation.failures,
    }


def design_section(design: Design) -> DesignSection:
    """It can be pasted into a case as its [design]."""
    named = {key: None if value == NONE else value for key, value in describe(design).model_dump().items()}
    return cast(
        DesignSection, named | {key: named[key] or 0 for key in (*COUNTS, "bus_voltage_v")} | sizes(design)
    )


def _details(evaluation: Evaluation) -> Details:
    case, design, plant = evaluation.case, evaluation.design, evaluation.plant
    lives = {a.component: 1 / a.lives_per_year for a in evaluation.assets if a.component != "cables"}
    found = Details(kind=design.kind, life_years=lives, phases=wiring.phases(case), wiring=case.system.wiring)
    found |= {"frequency_hz": case.system.frequency_hz, "design_coldest_c": case.sun.design_coldest_c}
    if array := design.array:
        layout, sizing = array.layout, wiring.sizing(case)
        found |= cast(Details, array.siting)
        found |= {
            "controller_kind": layout.controller.kind,
            "controller_kw": sum(
                group.inputs * sizing.intake(group.layout.controller, design.bus_voltage_v).clip_kw
                for group in array.groups
            ),
            "string_inputs": string_inputs(array),
        }
    for source in design.sources:
        found |= cast(Details, source.details(case))
        if isinstance(source, AcArray):
            found["ac_array"]["string_inputs"] = string_inputs(source.array, source.noun)
    if design.on_grid and design.bank:
        found["export_kw"] = export_kw(evaluation)
        found["grid_kw"] = float(plant.grid_kw)
    if case.settings.owned:
        found["unused_owned"] = unused_owned(case, design)
    if bank := design.bank:
        found |= {
            "chemistry": bank.battery.chemistry,
            "batteries_in_series": bank.in_series,
            "usable_kwh": bank.kwh * bank.depth_of_discharge,
            "charge_limit_a": bank.strings * bank.battery.max_charge_a,
            "battery_room": room_needs(case, bank.battery),
            "inverter_kw": plant.inverters.high.inverter_kw,
            "all_in_one": bool(design.inverters and design.inverters.inverter.mppts),
            "rectifier": bool(design.inverters and design.inverters.inverter.rectifier),
        }
    if genset := design.genset:
        generator, site_kw = genset.generator, plant.generator.high.site_kw
        found |= {"fuel": generator.fuel, "duty": generator.duty, "generator_site_kw": site_kw}
        if design.inverters and isinstance(evaluation.operation, HourlyOperation):
            found |= {
                "generator_start_soc": design.start_soc,
                "generator_stop_soc": design.control.stop,
                "generator_charging_kw": float(plant.generator_kw),
                "generator_auto_start": generator.auto_start,
            }
    return found


def stress_section(case: Case, design: Design) -> Iterator[StressTest]:
    """In each test's worst year. `ok` is whether the unmet energy stays within the case's limit."""
    for name, trial in stress_tests(case, design):
        worst, failures = _worst_year(trial), [check.name for check in trial.failures]
        yield {
            "name": name,
            "ok": "unmet_energy" not in failures,
            "failures": failures,
            "unmet_hours": worst["unmet_hours"],
            "unmet_kwh": worst["unmet_kwh"],
            "longest_outage_hours": worst["longest_outage_hours"],
            "fuel_l": worst["fuel_l"],
            "lifecycle_cost": trial.flows.lifecycle_cost,
        }


def _cable(cabling: Cabling) -> CableRow:
    run, wire = cabling.run, cabling.wire
    return {
        "name": cabling.name,
        "label": cabling.label,
        "cable": wire.name,
        "section_mm2": wire.cable.section_mm2,
        "awg": wire.cable.awg,
        "parallel": wire.parallel,
        "runs": cabling.copies,
        "length_m": run.length_m,
        "phases": run.phases,
        "voltage_v": run.voltage_v,
        "current_a": run.current_a,
        "voltage_drop": run.drop(wire),
        "ampacity_a": run.ampacity_a(wire),
        "fuse_a": run.fuse_a,
        "fused": cabling.fused,
    }


def _schedule(circuits: list[Circuit]) -> Iterator[Device]:
    for circuit in circuits:
        for piece in (each for each in circuit.pieces if each.component == "protection"):
            yield {
                "place": piece.place,
                "device": piece.device,
                "quantity": piece.quantity,
                "rating_a": piece.rating_a,
                "voltage_v": piece.voltage_v,
                "kind": piece.kind,
                "circuit": circuit.name,
                "poles": piece.poles,
                "interrupting_ka": piece.interrupting_ka,
                "included_in": piece.included_in or None,
            }


def costs_section(flows: CashFlows) -> dict[str, dict[str, float]]:
    """Present values, by component and kind."""
    costs: dict[str, dict[str, float]] = {}
    for (component, kind), flow in flows.costs.items():
        at_first = {"purchase": 0.0, "installation": 0.0} if component in FITTING_COMPONENTS else {}
        costs.setdefault(component, at_first)[kind] = flows.present(flow)
    return costs


def _returns(flows: CashFlows) -> Returns:
    net, timeline, earns = flows.net, flows.timeline, flows.value_per_kwh is not None
    return {
        "npv": flows.npv if earns else None,
        "irr": economics.irr(net) if earns else None,
        "profitability_index": economics.profitability_index(net, timeline.discount_rate) if earns else None,
        "payback_years": economics.payback_years(net) if earns else None,
        "discounted_payback_years": economics.payback_years(net * timeline.discount) if earns else None,
    }


def economics_section(evaluation: Evaluation) -> EconomicsSection:
    flows, timeline, supply = evaluation.flows, evaluation.case.timeline, evaluation.reference
    costs, settings = costs_section(flows), evaluation.case.economics
    return {
        "initial_cost": flows.initial_cost,
        "subsidy": 0.0 - float(flows.of_kinds("subsidy")[0]),
        "lifecycle_cost": flows.lifecycle_cost,
        "lcoe": flows.lcoe,
        **_returns(flows),
        "lifecycle_cost_before_subsidy": flows.before_subsidy.lifecycle_cost,
        "lcoe_before_subsidy": flows.before_subsidy.lcoe,
        "returns_before_subsidy": _returns(flows.before_subsidy),
        "minimum_tariff": flows.minimum_tariff,
        "value_per_kwh": flows.value_per_kwh,
        "reference": settings.reference if settings.spent_today_per_year is None else "spent_today",
        "reference_lcoe": supply.cost_per_kwh if supply else None,
        "reference_design": design_section(supply.design) if supply and supply.design else None,
        "reference_unlikely": bool(supply and supply.unlikely),
        "years": timeline.years,
        "discount_rate": timeline.discount_rate,
        "by_component": {component: sum(kinds.values()) for component, kinds in costs.items()},
        "by_kind": {kind: flows.present(flows.of_kinds(kind)) for kind in COST_KINDS},
        "costs": costs,
    }


def energy_section(evaluation: Evaluation) -> Energy:
    return _energy(evaluation, evaluation.operation.months())


def _energy(evaluation: Evaluation, months: dict[str, np.ndarray]) -> Energy:
    """The first project year, in the mean weather year."""
    year = {"shed_kwh": 0.0, "exported_kwh": 0.0} | {name: float(each.sum()) for name, each in months.items()}
    operation, bank = evaluation.operation, evaluation.design.bank
    served_kwh = year["load_kwh"] - year["unmet_kwh"] - year["shed_kwh"]
    drawn_kwh = year["discharge_kwh"] / evaluation.plant.bank.high.discharge_efficiency
    fossil_kwh = year["generator_kwh"] + year["grid_kwh"]
    found: Energy = {
        **cast(Energy, year),
        "served_kwh": served_kwh,
        "fuel_l": float(evaluation.fuel_l(months["generator_hours"], months["generator_kwh"]).sum()),
        "unmet_fraction": year["unmet_kwh"] / float(evaluation.case.demand.kwh[0]),
        "renewable_fraction": max(1 - fossil_kwh / served_kwh, 0) if served_kwh > 0 else 0,
        "battery_cycles": drawn_kwh / (bank.kwh * bank.depth_of_discharge) if bank else 0,
    }
    if not isinstance(operation, HourlyOperation):
        return found
    dark, expected = operation.hours()["unmet_kw"] > 0, at_expected_load(evaluation)
    return found | {
        "generator_starts": float(operation.totals[0, [dispatch.STARTS, dispatch.MORE_STARTS]].sum()),
        "most_generator_starts": _most_starts(expected),
        "unmet_hours": float(dark.sum() / evaluation.case.weather.years),
        "longest_outage_hours": longest_run(dark),
        "worst_year": _worst_year(expected),
    }


def _starts(hours: dict[str, np.ndarray]) -> np.ndarray:
    """Of all the sets, in each weather year. Two runs within neighbouring hours count as one."""
    sets = np.ceil(hours["run_hours"] - ROUNDING)
    return np.maximum(sets - np.roll(sets, 1), 0).reshape(-1, HOURS).sum(axis=1)


def _most_starts(evaluation: Evaluation) -> float:
    """In any project year and weather year that the design is for."""
    operation, stages = evaluation.operation, evaluation.case.demand.expected
    assert isinstance(operation, HourlyOperation)
    mean = operation.totals[stages][:, [dispatch.STARTS, dispatch.MORE_STARTS]].sum(axis=1)
    by_year = (_starts(operation.hours(stage, with_run_hours=True)).max() for stage in stages)
    return float(max(*mean, *by_year))


def _worst_year(evaluation: Evaluation) -> WorstYear:
    """The project year and weather year with the most unmet load, or else the most generator energy."""
    case, operation, stages = evaluation.case, evaluation.operation, evaluation.case.demand.expected
    assert isinstance(operation, HourlyOperation)
    totals = operation.totals[stages]
    shares = totals[:, dispatch.WORST_UNMET_KWH] / case.demand.kwh[stages]
    stage = stages[np.lexsort((totals[:, dispatch.GENERATOR_KWH], shares))[-1]]
    hours = operation.hours(stage, with_run_hours=True)
    unmet, generator = (hours[name].reshape(-1, HOURS) for name in ("unmet_kw", "generator_kw"))
    lowest = hours["state_of_charge"].reshape(-1, HOURS).min(axis=1)
    worst = int(np.lexsort((-lowest, generator.sum(axis=1), unmet.sum(axis=1)))[-1])
    run_hours = hours["run_hours"].reshape(-1, HOURS)[worst].sum()
    return {
        "project_year": int(case.demand.stage_years[stage]),
        "weather_year": case.weather.year_labels[worst],
        "load_kwh": float(case.demand.kwh[stage]),
        "unmet_kwh": float(unmet[worst].sum()),
        "unmet_hours": int(np.count_nonzero(unmet[worst])),
        "longest_outage_hours": longest_run(unmet[worst] > 0),
        "generator_kwh": float(generator[worst].sum()),
        "generator_hours": round(run_hours),
        "generator_starts": int(_starts(hours)[worst]),
        "fuel_l": float(evaluation.fuel_l(np.array(float(run_hours)), generator[worst].sum())),
    }


def _months(evaluation: Evaluation, months: dict[str, np.ndarray]) -> list[Figures]:
    array = next(iter(new_arrays(evaluation.design)), None)
    columns = months | {"fuel_l": evaluation.fuel_l(months["generator_hours"], months["generator_kwh"])}
    if array:
        columns = {"poa_kwh_m2_day": evaluation.case.sun.poa_kwh_m2_day(array.orientation)} | columns
    return [
        {"month": name} | {key: float(v[month]) for key, v in columns.items()}
        for month, name in enumerate(MONTH_NAMES)
    ]


def _cash_flows(evaluation: Evaluation) -> list[Figures]:
    flows = evaluation.flows
    discounted = flows.net * flows.timeline.discount
    columns = {kind: flows.of_kinds(kind) for kind in COST_KINDS} | {
        "cost": flows.cost,
        "revenue": flows.revenue,
        "tax": flows.tax,
        "net": flows.net,
        "discount_factor": flows.timeline.discount,
        "cumulative": np.cumsum(flows.net),
        "cumulative_discounted": np.cumsum(discounted),
        "served_kwh": flows.served_kwh,
        "fuel_l": np.append(0, evaluation.yearly_fuel_l),
    }
    covers: dict[str, list[float | None]] = {}
    if funding.is_financed(flows) and funding.has_income(flows):
        columns |= (financing := funding.financing(flows))._asdict()
        covers["dscr"] = financing.dscr
    return [
        {"year": year}
        | {key: float(v[year]) + 0.0 for key, v in columns.items()}
        | {key: v[year] for key, v in covers.items()}
        for year in range(len(discounted))
    ]


def _generator_only(evaluation: Evaluation) -> GeneratorOnly | None:
    """The cheapest generator that serves the whole load by itself, with no subsidy or quiet hours."""
    design = generator_alone(evaluation.case)
    if design is None or design.genset is None:
        return None
    alone = Evaluation(plain(evaluation.case), design)
    flows = alone.flows
    cost = flows.lifecycle_cost
    return {
        "generator": f"{design.genset.count} × " * (design.genset.count > 1) + design.genset.generator.name,
        "initial_cost": flows.initial_cost,
        "lifecycle_cost": cost,
        "lcoe": cost / flows.present_kwh,
        "saving": cost - evaluation.flows.before_subsidy.lifecycle_cost,
        "unlikely": is_unlikely(alone),
    }


def _emissions(evaluation: Evaluation) -> dict[str, dict[str, float] | None]:
    """In the mean project year. Avoided is what the reference would emit in serving as much, less this."""
    own, supply = emitted(evaluation), evaluation.reference
    served_kwh = float(evaluation.flows.served_kwh[1:].mean())
    gases = supply and supply.gases_per_kwh
    avoided = gases.times(served_kwh).plus(own.times(-1)) if gases else None
    return {"emitted_per_year": own._asdict(), "avoided_per_year": avoided._asdict() if avoided else None}
