"""What a design saves against sizing by hand, like for like, and where the saving comes from."""

from collections.abc import Iterator, Sequence
from typing import Literal, cast

from pvopt.models.baselines.methods import METHODS
from pvopt.models.result import ComparedDesign, Headline, Matched, Repaired, Run, Savings, Standing
from pvopt.models.sources import UNIT_SOURCES
from pvopt.outputs.document.money_words import after_subsidy
from pvopt.outputs.document.words import counted, failed, has_setting, listed, money, percent, sum_of

PARTS = {
    "array": "the array",
    "battery": "the battery",
    "inverter": "the inverter and controllers",
    "generator": "the generator",
    "fuel": "fuel",
    "grid": "the grid bill",
    **{kind.table: kind.table for kind in UNIT_SOURCES},
    "other": "wiring and labour",
}
PART_OF = {"modules": "array", "mounts": "array", "batteries": "battery"}
PART_OF |= {"inverters": "inverter", "pv_inverters": "inverter", "controllers": "inverter"}
BY_SERVICE = {"autonomy", "unmet_energy", "unmet_if_ill_timed"}  # what an optimum at equal service is excused


def cost_by_part(costs: dict[str, dict[str, float]]) -> dict[str, float]:
    """From the lifecycle costs by component and kind."""
    found = dict.fromkeys(PARTS, 0.0)
    for component, kinds in costs.items():
        part = PART_OF.get(component, component if component in PARTS else "other")
        for kind, cost in kinds.items():
            found["fuel" if kind == "fuel" else part] += cost
    return found


def method_words(name: str) -> str:
    return METHODS[name].title if name in METHODS else f"“{name}”"


def standings(result: Run) -> list[Standing]:
    """The methods that a solve was set beside. An older run has only the paper's."""
    return [each for each in (result.get("trade"), result.get("baseline")) if each]


def _like_for_like(row: Standing) -> Iterator[tuple[Literal["repaired", "matched"], Savings]]:
    if row["ok"] or row.get("repaired"):
        yield "repaired", row.get("repaired") or row
    if (best := cast(ComparedDesign, row).get("matched")) and BY_SERVICE.issuperset(row["failures"]):
        yield "matched", best


def headline(rows: Sequence[Standing]) -> Headline | None:
    """The smallest like-for-like saving against any of these methods."""
    found = [
        Headline(
            method=row["name"],
            measure=measure,
            saving=other["saving"],
            saving_fraction=other["saving_fraction"],
            saving_by_part=other.get("saving_by_part"),
            saving_before_subsidy=other.get("saving_before_subsidy"),
        )
        for row in rows
        for measure, other in _like_for_like(row)
        if other["saving"] is not None
    ]
    # Of two measures that differ only by rounding, the first is the plainer.
    return min(found, key=lambda each: round(each["saving_fraction"] or 0, 9), default=None)


def difference(result: Run, saving: float, other_cost: float, subject: str = "This design") -> str:
    """Only a design that does its job is said to save."""
    if not round(saving):
        return f"{subject} costs the same"
    amount = sum_of(abs(saving), result)
    amount += f" ({percent(abs(saving) / other_cost)})" if other_cost > 0 else ""
    if saving < 0:
        return f"{subject} costs {amount} more"
    if not result["ok"]:
        return f"{subject} costs {amount} less, but fails its requirements"
    if (replay := result.get("replay")) and replay["failures"]:
        return f"{subject} costs {amount} less on the monthly balance, but fails the hourly simulation"
    return f"{subject} saves {amount}"


def sources_sentence(saving: Savings) -> str:
    """Where a design spends less than the other, and where more. It is empty where that is not known."""
    by_part = sorted((saving.get("saving_by_part") or {}).items(), key=lambda pair: -abs(pair[1]))
    clauses = []
    for word, sign in (("less", 1), ("more", -1)):
        amounts = [(PARTS.get(part, part), round(sign * amount)) for part, amount in by_part]
        if items := [f"{part} ({amount:,})" for part, amount in amounts if amount > 0]:
            clauses.append(f"{word} on {listed(items)}")
    return f"It spends {', and '.join(clauses)}." * bool(clauses)


def changes(mended: Repaired) -> str:
    """Such as "30 × Mono 550W in place of 18, and 1 × MPPT 200A in place of 3 × MPPT 35A"."""
    if "changes" not in mended:  # an older run, whose repairs only added
        items = [f"{each['quantity']:,} × {each['item']}" for each in mended["added"]]
        return f"{listed(items)} more" if items else "other generator settings"
    return listed(mended["changes"]) or "other cables or settings"


def passing_cost(row: Standing) -> float | None:
    """The lifecycle cost of the design as it passes."""
    mended = row.get("repaired")
    return mended["economics"]["lifecycle_cost"] if mended else row["lifecycle_cost"] if row["ok"] else None


def _over_life(result: Run, cost: float) -> str:
    return f"{sum_of(cost, result)} over the project's life{after_subsidy(result['economics'])}"


def standing_sentence(result: Run, row: Standing) -> str:
    """What a method's design costs once it passes."""
    subject, cost = f"Sizing by hand with {method_words(row['name'])}", row["lifecycle_cost"]
    if cost is None:
        return f"{subject} gives no design. {row['reason']}"
    if row["ok"]:
        return f"{subject} meets the requirements, and costs {_over_life(result, cost)}."
    fails = f"fails {failed(row['failures'])}"
    if mended := row.get("repaired"):
        life = _over_life(result, mended["economics"]["lifecycle_cost"])
        return f"{subject} {fails}. With {changes(mended)}, that design passes and costs {life}."
    text = f"{subject} costs {_over_life(result, cost)} but {fails}, so it is not a fair comparison."
    return f"{text} {row.get('repaired_reason') or ''}".strip()


def _matched_sentence(result: Run, row: Standing, best: Matched) -> str:
    days, unmet = counted(best["autonomy_days"], "day"), percent(best["max_unmet_fraction"])
    return (
        f"Sizing by hand with {method_words(row['name'])} gives {days} of autonomy with {unmet} of the load "
        f"unmet, and costs {_over_life(result, row['lifecycle_cost'] or 0)}."
    )


def _before_subsidy_sentence(result: Run, saving: Savings) -> str:
    before = saving.get("saving_before_subsidy")
    if before is None or not result["economics"]["subsidy"] or abs(before - (saving["saving"] or 0)) < 0.5:
        return ""
    return f"Before the subsidy, it costs {sum_of(abs(before), result)} {'more' if before < 0 else 'less'}."


def headline_sentences(result: Run, rows: Sequence[Standing], subject: str = "This design") -> list[str]:
    """The method that comes closest, what is saved against it, and where. `rows` are all the methods run."""
    if (least := headline(rows)) is None:
        return [standing_sentence(result, row) for row in rows]
    row = next(each for each in rows if each["name"] == least["method"])
    text, cost = standing_sentence(result, row), passing_cost(row)
    if least["measure"] == "matched" and (best := cast(ComparedDesign, row)["matched"]):
        text, cost = _matched_sentence(result, row, best), row["lifecycle_cost"]
        subject = "The optimum with the same autonomy and unmet load"
    found = [
        text,
        f"{difference(result, least['saving'] or 0, cost or 0, subject)}.",
        _before_subsidy_sentence(result, least),
        sources_sentence(least),
    ]
    if (least["saving"] or 0) < -0.5 and result.get("command") != "evaluate" and has_setting(result, "pin."):
        found.append("Sizing by hand does not follow all the choices that the case pins.")
    others = [(each["name"], passing_cost(each)) for each in rows if each is not row]
    if len(others) > 1:
        found.append(f"That is the smallest saving against any of the {len(rows)} methods.")
    elif others and (cost := others[0][1]):
        found.append(f"With {method_words(others[0][0])}, a design that passes costs {money(cost)}.")
    return [*filter(None, found)]
