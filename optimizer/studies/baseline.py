"""One hand-sized design beside the optimum, in a few figures and in one sentence."""

from collections.abc import Mapping
from typing import Any

from pvopt.errors import Fault, InputError, did_you_mean
from pvopt.models.baselines.methods import METHODS, hand_design
from pvopt.models.case import Case
from pvopt.models.evaluation import Evaluation
from pvopt.models.records import DesignError
from pvopt.models.settings import Model

DEFAULT_METHOD = "kazakhstan"
NEGLIGIBLE = 1e-6  # a saving of a smaller share is rounding


def known_method(method: str) -> str:
    if method not in METHODS:
        remedy = did_you_mean(method, METHODS) or f"The methods are {', '.join(METHODS)}."
        raise InputError(Fault("method", f'There is no method named "{method}".', remedy))
    return method


def standing(
    name: str, trial: Evaluation | None, optimum: Evaluation | None, reason: str | None = None
) -> dict[str, Any]:
    """How a design fares. The saving is its lifecycle cost less the optimum's, whether it passes or not."""
    cost = trial.flows.lifecycle_cost if trial else None
    saving = cost - optimum.flows.lifecycle_cost if optimum and cost is not None else None
    return {
        "name": name,
        "lifecycle_cost": cost,
        "initial_cost": trial.flows.initial_cost if trial else None,
        "ok": not trial.failures if trial else None,
        "failures": [check.name for check in trial.failures] if trial else [],
        "saving": saving,
        "saving_fraction": saving / cost if saving is not None and cost and cost > 0 else None,
        "reason": reason,
    }


def baseline_line(
    case: Case, model: Model, optimum: Evaluation | None, method: str = DEFAULT_METHOD
) -> dict[str, Any]:
    """A summary that is ready for JSON. A method that cannot be applied gives a `reason` and no figures."""
    try:
        return standing(method, hand_design(case, known_method(method), model).evaluation, optimum)
    except DesignError as error:
        return standing(method, None, optimum, str(error))


def baseline_sentence(summary: Mapping[str, Any], currency: str) -> str:
    subject = f"Sizing by hand ({summary['name']} method)"
    if summary["lifecycle_cost"] is None:
        return f"{subject} gives no design. {summary['reason']}"
    text = f"{subject} costs {summary['lifecycle_cost']:,.0f} {currency} over the project's life"
    broken = ", ".join(name.replace("_", " ") for name in summary["failures"])
    saving, fraction = summary["saving"], summary["saving_fraction"]
    if saving is None:
        return f"{text} and fails on {broken}." if broken else f"{text} and meets the requirements."
    if abs(saving) <= NEGLIGIBLE * abs(summary["lifecycle_cost"]):
        return f"{text}, as the optimum does" + (f", but fails on {broken}." if broken else ".")
    amount = f"{abs(saving):,.0f} {currency}"
    if saving < 0:
        why = f"but fails on {broken}" if broken else "and meets the requirements"
        return f"{text}, {amount} less than the design above, {why}."
    amount += "" if fraction is None else f" ({100 * fraction:.1f} %)"
    if broken:
        return f"{text} and fails on {broken}; the optimum passes and costs {amount} less."
    return f"{text}; the optimum saves {amount}."
