"""What a result says of the grid."""

import math
from collections.abc import Iterator

from pvopt.models.case import Case, tweaked
from pvopt.models.check import ROUNDING
from pvopt.models.evaluation import Evaluation
from pvopt.models.grid import Supply, outages
from pvopt.models.growth import at_expected_load
from pvopt.models.operation import dispatch
from pvopt.models.operation.hourly import HourlyOperation
from pvopt.models.records import HOURS
from pvopt.models.reference import today
from pvopt.models.result import GridSection, OtherOutages, Sections
from pvopt.outputs.document.words import counted, money, number

OTHER_DRAWS = 8


def grid_section(evaluation: Evaluation) -> GridSection | None:
    """The bills are the first year's. The outages are those with a load in the design year."""
    case, operation = evaluation.case, evaluation.operation
    if case.grid is None or not isinstance(operation, HourlyOperation):
        return None
    before, expected = today(case), at_expected_load(evaluation)
    assert isinstance(expected.operation, HourlyOperation)
    stage = expected.case.demand.expected[-1]
    dark = (expected.operation.hours(stage)["unmet_kw"] > 0).reshape(-1, HOURS)
    cuts = [
        (hours, dark[:, int(at) : math.ceil(at + hours)].any(axis=1).all())
        for at, hours in outages(case.grid.on)
    ]
    bill, bill_today = (float(each.yearly_grid_bill[0]) for each in (evaluation, before))
    wanted_h = (1 - case.grid.on) * (expected.case.demand.hourly_kw[stage] > 0)
    return {
        "hours_on_per_day": 24 * float(case.grid.on.mean()),
        "outage_hours": float(wanted_h.sum()),
        "outage_hours_covered": float((~dark @ wanted_h).mean()),
        "longest_outage_hours": _whole(max((hours for hours, _ in cuts), default=0)),
        "longest_outage_survived_hours": _whole(
            max((hours for hours, failed in cuts if not failed), default=0)
        ),
        "bill": bill,
        "bill_today": bill_today,
        "bill_saved": bill_today - bill,
        "export_income": float(evaluation.yearly(dispatch.EXPORT_MONEY)[0]),
        "demand_charge": float(evaluation.yearly(dispatch.DEMAND_MONEY)[0]),
        "demand_charge_today": float(before.yearly(dispatch.DEMAND_MONEY)[0]),
        "kwh_today": float(before.yearly_grid_kwh[0]),
        "fuel_l_today": float(before.yearly_fuel_l[0]),
        "other_outages": _other_outages(expected) if _is_random(case) and evaluation.design.on_grid else None,
    }


def _whole(hours: float) -> float:
    return int(hours) if hours == int(hours) else float(hours)


def _is_random(case: Case) -> bool:
    return bool(case.grid and case.grid.settings.hours_per_day not in (None, 24))


def _other_outages(evaluation: Evaluation) -> OtherOutages:
    """The same design under the next seeds. An optimum fits the one draw that it was made for."""
    case, costs, dark_hours, failed = evaluation.case, [], [0], 0
    assert case.settings.grid
    for seed in range(case.settings.grid.seed + 1, case.settings.grid.seed + 1 + OTHER_DRAWS):
        trial = Evaluation(tweaked(case, "grid", seed=seed), evaluation.design)
        operation = trial.operation
        assert isinstance(operation, HourlyOperation)
        shares = operation.totals[:, dispatch.WORST_UNMET_KWH] / case.demand.kwh
        costs.append(trial.flows.lifecycle_cost)
        stage = max(case.demand.expected, key=lambda each: shares[each])
        if shares[stage] > case.requirements.max_unmet_fraction + ROUNDING:
            failed += 1
            dark_hours.append(
                int((operation.hours(stage)["unmet_kw"] > 0).reshape(-1, HOURS).sum(axis=1).max())
            )
    return OtherOutages(
        draws=OTHER_DRAWS,
        failed=failed,
        most_unmet_hours=max(dark_hours),
        least_lifecycle_cost=min(costs),
        most_lifecycle_cost=max(costs),
    )


def export_kw(evaluation: Evaluation) -> float:
    """The most that the design may send to the grid."""
    grid = evaluation.case.grid
    return (
        float(min(grid.max_export_kw, evaluation.plant.inverters.high.surplus_kw))
        if grid and evaluation.design.on_grid
        else 0
    )


def grid_warnings(case: Case) -> Iterator[str]:
    """On the inputs, whatever the design."""
    if case.settings.grid and not case.grid:
        yield "The case's grid is never on, so the design ignores it."
    if not (grid := case.grid):
        return
    if _is_random(case):
        longest = max((hours for _, hours in outages(grid.on)), default=0)
        yield (
            f"The outages are generated at random, and the longest lasts {longest:g} hours. For a different "
            "pattern, change grid.seed. If you have a log of real outages, give it as grid.file instead."
        )
    if (grid.nonessential_kw < case.demand.nonessential_kw - 1e-9)[: case.demand.costed].any():
        yield (
            f"The {grid.settings.max_kw:g} kW grid connection cannot carry all the loads at their heaviest, "
            "so some non-essential load is shed even while the grid is on."
        )


def grid_cautions(evaluation: Evaluation, body: Sections) -> Iterator[str]:
    case, design = evaluation.case, evaluation.design
    yield from _nonessential(evaluation, body)
    if not (case.grid and body["grid"]):
        return
    yield from _export(evaluation, case.grid)
    yield from _seed(body["grid"].get("other_outages"), case.settings.currency)
    if (
        case.grid.settings.demand_charge
        and body["grid"]["demand_charge"] > body["grid"]["demand_charge_today"] + 1
    ):
        yield (
            "Charging the battery from the grid raises the monthly peaks, and so the demand charge. To "
            "limit the peaks, lower grid.max_kw."
        )
    if not design.on_grid:
        yield (
            "This design does not use the grid. To keep the grid connection, set grid_mode under [pin] or "
            "[design]."
        )
    elif case.grid.settings.max_kw is None:
        drawn_kw = float(evaluation.plant.grid_kw) if design.inverters else case.demand.peak_kw
        drawn_kw += float(case.grid.nonessential_kw.max())
        yield (
            f"The grid connection must be able to supply {drawn_kw:.3g} kW. If it cannot, give its limit as "
            "grid.max_kw."
        )
    elif design.inverters and _room_kw(case, case.grid) < float(evaluation.plant.grid_kw) - ROUNDING:
        yield (
            f"The {case.grid.settings.max_kw:g} kW grid connection cannot carry the non-essential loads and "
            "the inverter's full input at once. The design assumes that the inverter draws less while those "
            "loads run. That takes a current sensor at the connection, or charging times that avoid them."
        )
    economics = case.economics
    by_today = (economics.tariff, economics.spent_today_per_year, economics.reference) == (
        None,
        None,
        "no_pv",
    )
    if by_today and not ((case.grid.on == 1).all() or today(case).design.genset):
        yield (
            "The NPV values the energy supplied during outages at only the grid's price. If you run a "
            "generator in outages today, give economics.spent_today_per_year, or list the generator under "
            "[owned]."
        )


def _room_kw(case: Case, grid: Supply) -> float:
    """The least that the non-essential loads leave of the connection, while the grid is on."""
    return float(grid.room_kw[case.demand.required][:, grid.on > 0].min())


def _nonessential(evaluation: Evaluation, body: Sections) -> Iterator[str]:
    demand, shed_kwh = evaluation.case.demand, body["energy"]["shed_kwh"]
    if not demand.has_nonessential:
        return
    shed = f"{number(shed_kwh)} of their {number(demand.nonessential_kw[0].sum())} kWh a year are shed"
    if evaluation.design.on_grid:
        yield f"The non-essential loads are on their own board, which has no backup: {shed}."
    else:
        yield (
            "The non-essential loads run only on surplus solar power, within the inverter's rating: "
            f"{shed}. That suits loads that can run at part power, such as a water heater. Loads that need "
            "full power will get less than the figures show."
        )


def _export(evaluation: Evaluation, grid: Supply) -> Iterator[str]:
    if not (grid.max_export_kw and evaluation.design.on_grid):
        return
    if not (most_kw := export_kw(evaluation)):
        if evaluation.design.array or evaluation.design.sources:
            yield "Nothing is exported, because the catalogue does not say that this inverter may export."
        return
    yield (
        f"The design exports up to {number(most_kw)} kW. Before you connect it, the utility must approve "
        "the export and the inverter, and fit an export meter."
    )
    if grid.max_export_kw == math.inf:
        yield "No limit on export is given, and most utilities set one. Give grid.max_export_kw."


def _seed(found: OtherOutages | None, currency: str) -> Iterator[str]:
    if not found:
        return
    costs = f"{money(found['least_lifecycle_cost'])} to {money(found['most_lifecycle_cost'])} {currency}"
    text = f"With {found['draws']} other random patterns of outages, this design costs {costs} over its life"
    if not found["failed"]:
        yield f"{text}, and meets the limit on unmet load in all of them."
    else:
        hours = counted(found["most_unmet_hours"], "hour")
        yield (
            f"{text}. In {found['failed']} of them it leaves too much load unmet, with shortfalls in up to "
            f"{hours} a year."
        )
