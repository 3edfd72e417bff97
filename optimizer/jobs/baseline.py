"""A hand-sized design beside the optimum: as it was sized, and repaired until it passes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from pvopt.errors import Fault, InputError, did_you_mean
from pvopt.jobs.repair import repaired
from pvopt.models.baselines.methods import METHODS, hand_design
from pvopt.models.case import Case
from pvopt.models.design import Design
from pvopt.models.evaluation import Evaluation
from pvopt.models.records import DesignError
from pvopt.models.result import Baselines, Figures, Outcome, Repaired, Savings, Standing
from pvopt.models.settings import Model
from pvopt.models.sources import BOUGHT_SOURCES
from pvopt.outputs.document.savings import cost_by_part, headline
from pvopt.outputs.document.sections import costs_section, design_section, economics_section
from pvopt.outputs.document.words import Document, failed
from pvopt.solver.effort import Effort

DEFAULT_METHOD, TRADE = "kazakhstan", "trade"
# The key of each product in a design, and that of its number.
COUNTS = {"module": "modules", "mount": "mount_units", "controller": "controllers", "battery": "batteries"}
COUNTS |= {"ac_module": "ac_modules", "inverter": "inverters", "generator": "generators"} | {
    kind.key: kind.table for kind in BOUGHT_SOURCES
}
# The settings that a repair may move: the part that they belong to, the words for a change, and their scale.
SETTINGS = {
    "bus_voltage_v": ("bus_voltage_v", "a {:g} V bus in place of {:g} V", 1),
    "depth_of_discharge": ("battery", "a depth of discharge of {:g} % in place of {:g} %", 100),
    "tilt_deg": ("module", "a tilt of {:g}° in place of {:g}°", 1),
}
STOPPED = "The solve was stopped before this design was worked out."


def known_method(method: str) -> str:
    if method not in METHODS:
        remedy = did_you_mean(method, METHODS) or f"The methods are {', '.join(METHODS)}."
        raise InputError(Fault("method", f'There is no method named "{method}".', remedy))
    return method


def standing(
    name: str, trial: Evaluation | None, optimum: Evaluation | None, reason: str | None = None
) -> Standing:
    """How a design fares. The saving is its lifecycle cost less the optimum's, whether it passes or not."""
    return {
        "name": name,
        "lifecycle_cost": trial.flows.lifecycle_cost if trial else None,
        "initial_cost": trial.flows.initial_cost if trial else None,
        "ok": not trial.failures if trial else None,
        "failures": [check.name for check in trial.failures] if trial else [],
        **savings(trial, optimum),
        "reason": reason,
        "repaired": None,
        "repaired_reason": None,
    }


def savings(dearer: Evaluation | None, optimum: Evaluation | None, subsidised: bool = True) -> Savings:
    if not (dearer and optimum):
        return Savings(saving=None, saving_fraction=None, saving_by_part=None, saving_before_subsidy=None)
    flows = [each.flows if subsidised else each.flows.before_subsidy for each in (dearer, optimum)]
    cost, saving = flows[0].lifecycle_cost, flows[0].lifecycle_cost - flows[1].lifecycle_cost
    theirs, ours = (cost_by_part(costs_section(each)) for each in flows)
    by_part = {part: theirs[part] - ours[part] for part in theirs}
    before = dearer.flows.before_subsidy.lifecycle_cost - optimum.flows.before_subsidy.lifecycle_cost
    share = saving / cost if cost > 0 else None
    return Savings(saving=saving, saving_fraction=share, saving_by_part=by_part, saving_before_subsidy=before)


def outcome(trial: Evaluation) -> Outcome:
    design, checks = design_section(trial.design), [check.to_dict() for check in trial.checks]
    return Outcome(design=design, economics=economics_section(trial), checks=checks, ok=not trial.failures)


@dataclass(frozen=True)
class Repair:
    """A design before and after it is made to pass."""

    before: Evaluation | None = None
    after: Design | None = None
    stopped: bool = False

    @classmethod
    def of(cls, trial: Evaluation | None, effort: Effort) -> "Repair":
        after = repaired(trial.case, trial.design, trial.model, effort) if trial else None
        return cls(trial, after, effort.out_of_time)

    def against(self, optimum: Evaluation | None) -> tuple[Repaired | None, str | None]:
        """The repair, or why there is none. Where nothing of the design can be kept, it is the optimum."""
        if self.before is None:
            return None, "There is no design to repair."
        after = self.after or (optimum.design if optimum and not (self.stopped or optimum.failures) else None)
        if after is None:
            broken = failed([check.name for check in self.before.failures])
            return (
                None,
                STOPPED
                if self.stopped
                else f"No change was found that makes the design pass. It fails {broken}.",
            )
        mended, old, new = (
            replace(optimum or self.before, design=after),
            self.before.design,
            design_section(after),
        )
        found = Repaired(
            **outcome(mended),
            added=[*_added(design_section(old), new)],
            changes=[*_changes(design_section(old), new)],
            **savings(mended, optimum),
        )
        return found, None


def _units(design: Document, part: str) -> tuple[str | None, int]:
    """The product, and how many."""
    return design[part], design[COUNTS[part]]


def _added(old: Document, new: Document) -> Iterator[Figures]:
    """Each product of which there are more."""
    for part in COUNTS:
        (was, had), (name, count) = _units(old, part), _units(new, part)
        if (more := count - had * (name == was)) > 0:
            yield {"item": name, "quantity": more}


def _changes(old: Document, new: Document) -> Iterator[str]:
    """In words. Mounts follow the modules, so only another kind of mount counts as a change."""
    for part in COUNTS:
        (was, had), (name, count) = _units(old, part), _units(new, part)
        if name == was and count != had and part != "mount":
            yield f"{count:,} × {name} in place of {had:,}"
        elif name != was and not (part == "mount" and None in (name, was)):
            now = f"{count:,} × {name}" if name else f"no {part}"
            yield f"{now} in place of {had:,} × {was}" if was else f"{now} added"
    for key, (part, words, scale) in SETTINGS.items():
        if old[part] and new[part] and old[key] != new[key] and None not in (old[key], new[key]):
            yield words.format(scale * new[key], scale * old[key])


@dataclass(frozen=True)
class Baseline:
    """One method's design and its repair. Neither depends on the optimum, so both can be made before it."""

    method: str
    reason: str | None = None  # why the method gives no design
    repair: Repair = Repair()

    @classmethod
    def of(cls, case: Case, model: Model, effort: Effort, method: str) -> "Baseline":
        if effort.out_of_time:
            return cls(method, STOPPED)
        try:
            return cls(
                method, None, Repair.of(hand_design(case, known_method(method), model).evaluation, effort)
            )
        except DesignError as error:
            return cls(method, str(error))

    def against(self, optimum: Evaluation | None) -> Standing:
        trial = self.repair.before
        found = standing(
            self.method, trial and replace(optimum or trial, design=trial.design), optimum, self.reason
        )
        found["repaired"], found["repaired_reason"] = self.repair.against(optimum)
        return found


def usual_baselines(case: Case, model: Model, effort: Effort) -> list[Baseline]:
    """The two methods that every solve is set beside."""
    return [Baseline.of(case, model, effort, method) for method in (TRADE, DEFAULT_METHOD)]


def beside(optimum: Evaluation | None, baselines: list[Baseline]) -> Baselines:
    trade, paper = (each.against(optimum) for each in baselines)
    return Baselines(baseline=paper, trade=trade, headline=headline([trade, paper]))
