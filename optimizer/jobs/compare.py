"""The optimum beside hand-sized designs, a generator alone and the user's own, all by the one evaluator."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, cast

from pvopt.jobs.baseline import Repair, known_method, savings, standing
from pvopt.jobs.common import CaseLike, as_case, built, check_options, evaluated
from pvopt.jobs.matching import Matcher
from pvopt.jobs.result import Documented, heading
from pvopt.jobs.solve import Steps, solve_problem
from pvopt.models.baselines.methods import METHODS, hand_design
from pvopt.models.case import Case, unsubsidised
from pvopt.models.design import Design
from pvopt.models.evaluation import Evaluation
from pvopt.models.operation.threads import one_blas_thread
from pvopt.models.records import DesignError
from pvopt.models.reference import generator_alone
from pvopt.models.result import ComparedDesign, ComparisonRun, Designed
from pvopt.models.settings import Model, Objective
from pvopt.outputs.document.savings import headline
from pvopt.outputs.document.sections import sections
from pvopt.outputs.files.folder import write_csv, write_json
from pvopt.outputs.files.resolved_case import write_case
from pvopt.solver.effort import Effort, Progress
from pvopt.solver.problem import DEFAULT_GAP, Problem
from pvopt.solver.warm import warm_up

Row = dict[str, Any]
OPTIMUM, GENERATOR_ONLY, DESIGN = "optimum", "generator-only", "design"
PROOF_KEYS = ("model", "objective", "status", "gap", "lower_bound", "proof", "warnings")
NO_DESIGN: Row = dict.fromkeys(Designed.__annotations__) | {"bill": [], "checks": []}
OPTIMUM_SHARE_OF_TIME = 0.5  # of a time limit. The rest is for the repairs and the optima at equal service.
CUT_SHORT = "The comparison was stopped. Some of the like-for-like figures may be missing."
CSV_FIGURES = {
    "design": ("pv_kwp", "battery_kwh", "generator_kw", "bus_voltage_v"),
    "economics": ("lcoe", "npv"),
    "energy": ("fuel_l", "generator_hours", "unmet_kwh", "unmet_fraction"),
}


@dataclass(frozen=True, eq=False)
class Comparison(Documented):
    """`comparison.designs` lists the rows, and `comparison["yemen"]` picks one by name."""

    case: Case = field(repr=False)
    document: dict[str, Any]

    def __getitem__(self, name: str) -> Row:
        return {row["name"]: row for row in self.designs}[name]

    @property
    def run(self) -> ComparisonRun:
        return cast(ComparisonRun, self.document)

    def _folder_name(self) -> str:
        return f"{self.case.settings.name} compare"

    def _write(self, folder: Path) -> None:
        write_json(folder, self.document)
        write_case(self.case, folder)
        write_csv(folder / "designs.csv", map(_flat, self.designs))
        if steps := [{"method": row["name"]} | step for row in self.designs for step in row["worksheet"]]:
            write_csv(folder / "worksheets.csv", steps)


def compare(
    case: CaseLike,
    methods: str | Sequence[str] | None = None,
    model: Model = "hourly",
    objective: Objective | None = None,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
    quick: bool = False,
) -> Comparison:
    """With all the methods unless some are named. Where no optimum exists, the others are still priced.

    `time_limit` is for the whole comparison.
    """
    case = as_case(case)
    names = [methods] if isinstance(methods, str) else METHODS if methods is None else methods
    chosen = [known_method(name) for name in dict.fromkeys(names)]
    own = _own_designs(case)  # before the solve, so that a fault in one shows at once
    check_options(model, objective, gap, time_limit)
    warm_up(model)
    effort, goal = Effort(time_limit, progress), objective or case.settings.objective
    with effort.catching_interrupt(), one_blas_thread():
        with effort.at_most(math.inf, OPTIMUM_SHARE_OF_TIME):
            steps = Steps(quick, alternatives=False, baselines=False)
            best = solve_problem(Problem(case, goal, model), gap, effort, steps)
        optimum, matcher = best.evaluation, Matcher(Problem(case, goal, model), gap, effort, quick)
        pairs = [_method_row(case, method, model, optimum) for method in chosen]
        trials = {name: evaluated(case, design, model) for name, design in own.items()}
        pairs += [(_row(name, "user", trial, optimum), trial) for name, trial in trials.items()]
        rows = [
            _row(OPTIMUM, "optimum", optimum, optimum, best.document.get("reason")),
            *(row for row, _ in pairs),
        ]
        rows.insert(1 + len(chosen), _generator_row(case, model, optimum))
        for row, trial in pairs:
            row["repaired"], row["repaired_reason"] = Repair.of(trial, effort).against(optimum)
        for row, trial in pairs:
            row["matched"], row["matched_reason"] = matcher.matched(trial)
        curve = matcher.curve([trial for _, trial in pairs if trial])
    document = {**heading(case, "compare"), **{key: best[key] for key in PROOF_KEYS}, "designs": rows}
    document["warnings"] = best.warnings + [CUT_SHORT] * effort.out_of_time
    document["headline"] = headline([row for row in rows if row["role"] == "method"])
    return Comparison(case, document | {"unmet_curve": curve, "seconds": effort.seconds})


def _own_designs(case: Case) -> dict[str, Design]:
    """A name that another row has is given in full, such as "designs.yemen"."""
    settings, taken = case.settings, (OPTIMUM, GENERATOR_ONLY, DESIGN, *METHODS)
    found = {DESIGN: built(case, settings.design, DESIGN)} if settings.design else {}
    for name, wanted in settings.designs.items():
        key = f"designs.{name}"
        found[key if name in taken or name.startswith("designs.") else name] = built(case, wanted, key)
    return found


def _row(
    name: str, role: str, trial: Evaluation | None, optimum: Evaluation | None, reason: str | None = None
) -> ComparedDesign:
    body: Mapping[str, Any] = sections(trial) if trial else NO_DESIGN
    designed = cast(Designed, {key: body[key] for key in NO_DESIGN})
    fares = standing(name, trial, optimum, reason)
    return ComparedDesign(
        **fares, role=role, **designed, worksheet=[], notes=[], matched=None, matched_reason=None
    )


def _method_row(
    case: Case, method: str, model: Model, optimum: Evaluation | None
) -> tuple[ComparedDesign, Evaluation | None]:
    try:
        hand = hand_design(case, method, model)
    except DesignError as error:
        return _row(method, "method", None, optimum, str(error)), None
    trial, steps = evaluated(case, hand.evaluation.design, model), [*map(asdict, hand.worksheet.steps)]
    return _row(method, "method", trial, optimum) | {"worksheet": steps, "notes": hand.worksheet.notes}, trial


def _generator_row(case: Case, model: Model, optimum: Evaluation | None) -> ComparedDesign:
    """It is shown even where the case wants a bank or no generator, and then fails those checks.

    A subsidy is for the solar project, so the generator gets none, and the saving against it counts none.
    """
    catalogue = case.catalogue
    generators, cables = case.not_excluded(catalogue.generators), case.not_excluded(catalogue.cables)
    allowed = replace(catalogue, generators=tuple(generators), cables=tuple(cables))
    design = generator_alone(case if allowed == catalogue else replace(case, catalogue=allowed))
    if design is None:
        return _row(
            GENERATOR_ONLY, "reference", None, optimum, "No generator considered can carry the load alone."
        )
    trial = replace(evaluated(case, design, model), case=unsubsidised(case))
    return _row(GENERATOR_ONLY, "reference", trial, optimum) | savings(trial, optimum, subsidised=False)


def _flat(row: Row) -> Row:
    flat = {
        key: row[key] for key in ("name", "ok", "initial_cost", "lifecycle_cost", "saving", "saving_fraction")
    }
    flat |= {key: (row[section] or {}).get(key) for section, keys in CSV_FIGURES.items() for key in keys}
    flat |= {"failures": " ".join(row["failures"]), "reason": row["reason"]}
    for key in ("repaired", "matched"):
        other = row[key] or {"economics": {}}
        flat[f"{key}_cost"] = other["economics"].get("lifecycle_cost")
        flat[f"{key}_saving"] = other.get("saving")
    return flat
