"""What every job begins with: its case, its options, and a design that is named in it."""

import os
from typing import get_args

from pvopt.errors import Fault, InputError
from pvopt.inputs.case import load_case
from pvopt.models.assemble import assemble
from pvopt.models.case import Case
from pvopt.models.design import Design
from pvopt.models.evaluation import Evaluation
from pvopt.models.records import DesignError
from pvopt.models.settings import DesignSettings, Model, Objective
from pvopt.solver.problem import check_model
from pvopt.solver.reference import reference, value_per_kwh

CaseLike = Case | str | os.PathLike[str]


def as_case(case: CaseLike) -> Case:
    return case if isinstance(case, Case) else load_case(case)


def evaluated(case: Case, design: Design, model: Model) -> Evaluation:
    check_model(case, model)
    return Evaluation(case, design, model, value_per_kwh(case), reference(case))


def built(case: Case, wanted: DesignSettings, key: str) -> Design:
    try:
        return assemble(case, wanted)
    except DesignError as error:
        raise InputError(Fault(key, str(error))) from None


def check_options(
    model: str, objective: str | None = None, gap: float = 0, time_limit: float | None = None
) -> None:
    faults = []
    if model not in get_args(Model):
        faults.append(Fault("model", f'"{model}" is unknown.', 'Use "hourly" or "monthly".'))
    if objective not in (None, *get_args(Objective)):
        faults.append(Fault("objective", f'"{objective}" is unknown.', 'Use "cost" or "npv".'))
    if not 0 <= gap < 1:
        faults.append(
            Fault("gap", f"{gap:g} is out of range.", "Give a fraction from 0 to under 1: 0.001 is 0.1 %.")
        )
    if time_limit is not None and not time_limit >= 0:
        faults.append(Fault("time limit", f"{time_limit:g} is out of range.", "Give seconds, 0 or more."))
    if faults:
        raise InputError(*faults)
