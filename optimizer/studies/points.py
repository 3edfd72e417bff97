"""The figures that a sweep gives for each point, and a batch for each site."""

from collections.abc import Iterable, Mapping
from typing import Any

from pvopt.models.evaluation import Evaluation
from pvopt.models.money.funding import funders_figures
from pvopt.models.operation.hourly import SOURCE_FLOWS

ENERGY = ["fuel_l", "generator_hours", "renewable_fraction", "unmet_fraction"]
ENERGY += [f"{flow}_kwh" for flow in SOURCE_FLOWS]


FUNDING = (
    "cost_per_connection",
    "cost_reflective_tariff",
    "grant_needed_per_connection",
    "least_dscr",
    "equity_irr",
)


def money_figures(evaluation: Evaluation) -> dict[str, float | None]:
    flows = evaluation.flows
    return {
        "lifecycle_cost": flows.lifecycle_cost,
        "lifecycle_cost_before_subsidy": flows.before_subsidy.lifecycle_cost,
        "initial_cost": flows.initial_cost,
        "lcoe": flows.lcoe,
        "npv": None if flows.value_per_kwh is None else flows.npv,
    } | (picked(found, FUNDING) if (found := funders_figures(flows)) else {})


Row = dict[str, Any]
SIZES = ("pv_kwp", "battery_kwh", "generator_kw")
BLANK: Row = dict.fromkeys(
    ("status", "lifecycle_cost", "initial_cost", "lcoe", "npv", "kind", *SIZES, *ENERGY)
)
BLANK |= dict.fromkeys(("baseline_cost", "baseline_ok", "saving", "repaired_cost", "repaired_saving"))
BLANK |= dict.fromkeys(("trade_cost", "trade_saving", "lifecycle_cost_before_subsidy"))
BLANK |= dict.fromkeys(("objective_value", "lower_bound", "gap"))
BLANK |= {"solved": False, "ok": False, "reason": None, "design": None}


def picked(section: Mapping[str, Any], keys: Iterable[str]) -> Row:
    return {key: section[key] for key in keys}
