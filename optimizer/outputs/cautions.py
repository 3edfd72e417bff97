"""What the user should know before spending money on a result."""

from collections.abc import Iterator
from typing import Any

from pvopt.models.evaluation import Evaluation
from pvopt.outputs.words import check_label, money

MANY_STARTS = 730  # a year
SHORT_LIFE_YEARS = 3
REPLAY_EXCESS = 0.1


def cautions(evaluation: Evaluation, body: dict[str, Any]) -> list[str]:
    case = evaluation.case
    return [*case.weather.warnings, *case.load.warnings, *_own(evaluation, body)]


def _own(evaluation: Evaluation, body: dict[str, Any]) -> Iterator[str]:
    case, design = evaluation.case, evaluation.design
    if any(row["indicative"] for row in body["bill"]):
        yield "Prices are indicative, not quotations. Put in your supplier's before you order."
    if case.weather.synthetic:
        yield "The hourly weather is synthetic, made from mean values."
    if case.weather.synthetic and design.array and not design.genset:
        yield (
            "With no generator, the size rests on the longest dull spell, which mean values cannot tell. "
            "Use real hourly weather."
        )
    if (replay := body.get("replay")) and replay["failures"]:
        broken = "; ".join(map(check_label, replay["failures"]))
        yield f"Hour by hour, this design fails: {broken}. Solve with the hourly model."
    if replay and replay["lifecycle_cost"] > (1 + REPLAY_EXCESS) * evaluation.flows.lifecycle_cost:
        cost = f"{money(replay['lifecycle_cost'])} {case.settings.currency}"
        yield f"Hour by hour, this design costs far more: {cost}. Solve with the hourly model."
    if (starts := body["energy"].get("generator_starts", 0)) > MANY_STARTS:
        yield f"The generator starts {starts:,.0f} times a year. Its wear is counted by the hour alone."
    if design.bank and design.genset and design.genset.generator.power_kw < case.demand.peak_kw:
        yield "The generator is smaller than the peak: the inverter must be able to add power to it."
    for component, years in body["details"]["life_years"].items():
        if years < min(SHORT_LIFE_YEARS, case.economics.years):
            yield f"The {component} must be replaced every {years:.1f} years; that is in the cost."
