"""A piece of work that gives the same outcome wherever and whenever it runs."""

import hashlib
import json
import pickle
import threading
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from importlib.metadata import version
from typing import Any

import numpy as np

from pvopt.errors import OUT_OF_MEMORY, InputError
from pvopt.models.case import Case
from pvopt.models.operation.threads import one_blas_thread
from pvopt.models.records import DesignError
from pvopt.models.settings import Model, Objective
from pvopt.solver.effort import Effort
from pvopt.studies.running.variant import Variant

Outcome = dict[str, Any]  # plain JSON; {"error": why} where the task could not be done
KEPT_CASES = 3
_ONE_AT_A_TIME = threading.Lock()  # for a Dask worker with threads: Pyomo redirects the process's output


@dataclass(frozen=True, eq=False)
class Setup:
    """What all the tasks of a study share."""

    case: Case
    model: Model
    objective: Objective
    gap: float
    time_limit_s: float | None
    quick: bool = False
    fuel_key: str = "fuel_price"  # the key of [economics] that a sweep's fuel price sets
    _cases: dict[str, Case] = field(default_factory=dict, repr=False)

    def effort(self) -> Effort:
        return Effort(self.time_limit_s)

    def case_of(self, variant: Variant) -> Case:
        """The last few are kept, with what their sun has worked out."""
        name = repr(variant)
        self._cases[name] = self._cases.pop(name) if name in self._cases else variant.applied_to(self.case)
        if len(self._cases) > KEPT_CASES:
            del self._cases[next(iter(self._cases))]
        return self._cases[name]


@dataclass(frozen=True)
class Task:
    """It may depend on nothing but its fields and the setup: no search's memory outlives it."""

    variant: Variant

    @cached_property
    def name(self) -> str:
        return hashlib.sha256(repr(self).encode(errors="replace")).hexdigest()[:32]

    def run(self, setup: Setup, case: Case) -> Outcome:
        raise NotImplementedError


def perform(setup: Setup, task: Task) -> Outcome:
    """One task's failure must not cost the rest, so it is an outcome too."""
    try:
        with _ONE_AT_A_TIME, one_blas_thread():
            found = task.run(setup, setup.case_of(task.variant))
        return json.loads(json.dumps(found, default=np.generic.item))
    except (InputError, DesignError) as error:
        return {"error": " ".join(str(error).splitlines())}
    except MemoryError:
        return mishap(OUT_OF_MEMORY)
    except Exception as error:
        if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):  # as compiled code reports it
            raise KeyboardInterrupt from None
        return mishap(f"pvopt had an internal error, which is not a fault in your input: {error!r}.")


def mishap(why: str) -> Outcome:
    """A failure that may not happen again, and so is not saved for a resumed run."""
    return {"error": why, "mishap": True}


def perform_sent(sender_version: str, setup: bytes, task: bytes) -> Outcome:
    """What a worker process runs."""
    if sender_version != own_version():
        return mishap(
            f"The worker has pvopt {own_version()}, not {sender_version}. Install the same version on every "
            "machine."
        )
    return perform(_unpacked(setup), pickle.loads(task))


@cache
def own_version() -> str:
    return version("pvopt")


@lru_cache(maxsize=1)
def _unpacked(setup: bytes) -> Setup:
    return pickle.loads(setup)
