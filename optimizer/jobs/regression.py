"""Battery capacity as a line in daily demand, as the Karachi paper fits it: by its rule, and optimised."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.inputs.case import with_changes
from pvopt.jobs.common import CaseLike, as_case, check_options
from pvopt.jobs.result import heading
from pvopt.jobs.solve import solve
from pvopt.models.baselines import karachi
from pvopt.models.baselines.brief import DEFAULT_AUTONOMY_DAYS
from pvopt.models.baselines.methods import hand_design
from pvopt.models.case import Case
from pvopt.models.evaluation import Evaluation
from pvopt.models.records import DesignError
from pvopt.models.settings import Model, Objective
from pvopt.solver.problem import DEFAULT_GAP

PAPER_BUS_V = 48.0
SCALES = (0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2)  # of the case's own demand
LEAST_POINTS = 3  # a line through two fits perfectly whatever they are


def regress(
    case: CaseLike,
    daily_kwh: Sequence[float] | None = None,
    bus_voltage_v: float | None = None,
    autonomy_days: float | None = None,
    *,
    optimised: bool = True,
    model: Model = "hourly",
    objective: Objective | None = None,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
) -> dict[str, Any]:
    """The case's load is scaled until its heaviest month's mean day is each of `daily_kwh`."""
    case = as_case(case)
    check_options(model, objective, gap, time_limit)
    settings = case.settings
    if bus_voltage_v is None:
        bus_voltage_v = settings.pin.bus_voltage_v or settings.baseline.bus_voltage_v or PAPER_BUS_V
    if autonomy_days is None:
        autonomy_days = case.requirements.autonomy_days or DEFAULT_AUTONOMY_DAYS
    demands = [scale * case.demand.design_day_kwh for scale in SCALES] if daily_kwh is None else daily_kwh
    _check(demands, bus_voltage_v, autonomy_days)
    held = dict.fromkeys(("pin.bus_voltage_v", "baseline.bus_voltage_v"), bus_voltage_v)
    case = with_changes(case, held | {"requirements.autonomy_days": autonomy_days})
    points = []
    for kwh in sorted(set(demands)):
        multiplier = settings.load.multiplier * kwh / case.demand.design_day_kwh
        scaled = with_changes(case, {"load.multiplier": float(multiplier)})
        point = _by_rule(scaled, bus_voltage_v)
        if optimised:
            best = solve(scaled, model, objective, gap, time_limit, alternatives=False)
            point |= {"optimum_ah": _capacity_ah(best.evaluation), "status": best.status}
            point["reasons"] += [] if best.evaluation else [best.reason]
        points.append(point)
    series = ("rule", "rule_built", "optimum") if optimised else ("rule", "rule_built")
    return heading(case, "regress") | {
        "bus_voltage_v": bus_voltage_v,
        "autonomy_days": autonomy_days,
        "points": points,
        "fits": {name: _fit(points, f"{name}_ah") for name in series},
    }


def _check(demands: Sequence[float], bus_v: float, days: float) -> None:
    faults = [
        Fault(key, f"{value:g} is out of range.", "Give a number above 0.")
        for key, value in (("voltage", bus_v), ("autonomy", days), *(("demand", kwh) for kwh in demands))
        if not 0 < value < np.inf
    ]
    if len(set(demands)) < LEAST_POINTS:
        faults.append(
            Fault("demand", "There are too few values for a regression.", f"Give {LEAST_POINTS} or more.")
        )
    if faults:
        raise InputError(*faults[:3])


def _by_rule(case: Case, bus_v: float) -> dict[str, Any]:
    factors, wanted, kwh = case.settings.baseline.karachi, case.requirements, case.demand.design_day_kwh
    daily_ah = karachi.load_ah(karachi.dc_wh(1000 * kwh, factors), bus_v)
    rule_ah = karachi.battery_ah(daily_ah, wanted.autonomy_days, wanted.max_depth_of_discharge, factors)
    try:
        built_ah, reasons = _capacity_ah(hand_design(case, "karachi").evaluation), []
    except DesignError as error:
        built_ah, reasons = None, [str(error)]
    return {"daily_kwh": kwh, "rule_ah": rule_ah, "rule_built_ah": built_ah, "reasons": reasons}


def _capacity_ah(trial: Evaluation | None) -> float | None:
    bank = trial.design.bank if trial else None
    return bank.strings * bank.battery.capacity_ah if bank else None


def _fit(points: list[dict[str, Any]], key: str) -> dict[str, Any] | None:
    pairs = [(point["daily_kwh"], point[key]) for point in points if point[key] is not None]
    if len(pairs) < LEAST_POINTS:
        return None
    line = karachi.regression(*np.array(pairs).T)
    return {
        "ah_per_kwh": line.slope,
        "intercept_ah": line.intercept,
        "r_squared": line.r_squared,
        "points": len(pairs),
    }
