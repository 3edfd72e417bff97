"""The words and charts of a comparison's report."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pvopt.models.records import Floats
from pvopt.models.result import ComparedDesign, ComparisonRun, Run
from pvopt.outputs.document.comparison import best_run, compared, headline_text, priced
from pvopt.outputs.document.money_words import after_subsidy
from pvopt.outputs.document.savings import difference
from pvopt.outputs.document.words import (
    counted,
    failed,
    proof_sentence,
    sum_of,
)
from pvopt.outputs.report import plot
from pvopt.outputs.report.plot import Chart


def _cost(row: ComparedDesign) -> float:
    return row["economics"]["lifecycle_cost"]


def findings(result: ComparisonRun) -> Iterator[tuple[str, str]]:
    optimum, rows = result["designs"][0], priced(result)
    best = best_run(result)
    if methods := [row for row in rows if row["role"] == "method"]:
        passing = sum(bool(row["ok"]) for row in methods)
        count, verb = passing or "none", "meet" if passing > 1 else "meets"
        tally = f"Of {counted(len(methods), 'hand-sized design')}, {count} {verb} the requirements as sized."
        yield "Against sizing by hand", f"{headline_text(result)} {tally}".strip()
    for row in rows:
        if row["role"] == "reference":
            yield "Against a generator alone", _against(best, "A generator alone", row)
        elif row["role"] == "user":
            yield f"Against “{row['name']}”", _against(best, "That design", row)
    if optimum["design"]:
        yield "How close to the best", proof_sentence(result)


def _against(best: Run, subject: str, row: ComparedDesign) -> str:
    text = f"{subject} costs {sum_of(_cost(row), best)} over its life{after_subsidy(row['economics'])}"
    text += "." if row["ok"] else f" and fails {failed(row['failures'])}."
    if row["saving"] is None:
        return text
    apart = row["role"] == "reference" and best["economics"]["subsidy"] and "saving_by_part" in row
    subject = "Without its subsidy, the optimum" if apart else "The optimum"
    return f"{text} {difference(best, row['saving'], _cost(row), subject)}."


def unmet_chart(result: ComparisonRun) -> Chart:
    """The optimum's curve, with each given design as a dot."""

    def spots(rows: list[ComparedDesign]) -> Floats:
        unmet = [check["value"] for row in rows for check in row["checks"] if check["name"] == "unmet_energy"]
        return np.array([100 * np.array(unmet), [row["lifecycle_cost"] for row in rows]])

    points, given = result["unmet_curve"]["points"], compared(result)
    curve = np.array([(100 * point["max_unmet_fraction"], point["lifecycle_cost"]) for point in points]).T
    dots = {
        "first": ("The optimum", spots(priced(result)[:1] if result["designs"][0]["design"] else [])),
        "sun": ("Given designs that pass", spots([row for row in given if row["ok"]])),
        "failing": ("Given designs that fail", spots([row for row in given if not row["ok"]])),
    }
    across, up = (
        plot.Scale(curve[axis], *(each[axis] for _, each in dots.values()), tight=axis == 0)
        for axis in (0, 1)
    )
    marks = [plot.Mark("first line", plot.line(across.x(curve[0]), up.y(curve[1])), "Least cost")]
    for style, (legend, (x, y)) in dots.items():
        marks.append(plot.Mark(f"{style} line dots", plot.dashes(across.x(x), across.x(x), up.y(y)), legend))
    chart = plot.upright(
        "unmet", "Lifecycle cost against unmet energy", result["currency"], marks, across.x_ticks(), up
    )
    return replace(chart, x_label="Unmet energy in the worst year, % of the load")


def chart(result: ComparisonRun) -> Chart:
    rows = sorted(priced(result), key=_cost)
    styles = ["first" if row["role"] == "optimum" else "later" if row["ok"] else "failing" for row in rows]
    costs = np.array([row["lifecycle_cost"] for row in rows])
    legends = {"first": "The optimum", "later": "Meets the requirements", "failing": "Fails"}
    parts = [(style, legend, costs * np.equal(styles, style)) for style, legend in legends.items()]
    labels = [row["name"] for row in rows]
    return plot.sideways("designs", "Lifecycle cost of each design", result["currency"], labels, parts)
