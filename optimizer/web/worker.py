"""A warm process that does one job at a time, and tells the server how it goes."""

import gc
import os
import queue
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from pvopt.errors import OUT_OF_MEMORY, InputError, SolverError
from pvopt.jobs.compare import compare
from pvopt.jobs.result import Result
from pvopt.jobs.solve import Steps, solve_problem
from pvopt.models.case import Case
from pvopt.models.result import Run
from pvopt.outputs.document.words import progress_words
from pvopt.outputs.files.folder import RESULTS, check_writable, to_json
from pvopt.outputs.report.fragments import brief
from pvopt.solver.effort import Effort, Progress
from pvopt.solver.problem import DEFAULT_GAP, Problem
from pvopt.solver.warm import warm_up
from pvopt.studies.keys import FUEL_PRICE
from pvopt.studies.sweep.axes import swept_fuel
from pvopt.studies.sweep.run import sweep
from pvopt.web import form
from pvopt.web.folder import Folder, Mark, refusal
from pvopt.web.reading import Reader

STOP, DROP, REPORT_EVERY_S = "stop", "drop", 0.25  # what is dropped is not saved either
PARTING_S = 1
NEXT_BEST = {"progress": "Finding the next-best designs."}
MAP_BUDGETS, MAP_FUEL_PRICES = (0.7, 0.85, 1, 1.15, 1.3), (0.5, 0.75, 1, 1.5, 2)  # over the design's own
Json = dict[str, Any]


class Order(NamedTuple):
    kind: str  # "solve", "compare", "map", or "api" for a solve that is not saved
    document: Json
    mark: Mark = Mark("")


Orders = queue.Queue[tuple[Order, Effort] | None]


def serve(root: Path, pipe: Connection) -> None:
    """Until the server's end of the pipe closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's to act on
    gc.set_threshold(100_000)
    os.chdir(root)
    orders: Orders = queue.Queue()
    worker = _Worker(Folder(root), pipe.send)
    threading.Thread(target=_listen, args=(pipe, orders, worker.dropped), daemon=True).start()
    warm_up("hourly")
    pipe.send({"ready": True})
    with suppress(OSError):
        for order, effort in iter(orders.get, None):
            pipe.send({"begun": True, "progress": "Reading the case."})
            pipe.send(worker.outcome(order, effort) | {"done": True})


def _listen(pipe: Connection, orders: Orders, dropped: threading.Event) -> None:
    effort = Effort()
    try:
        while True:
            if (message := pipe.recv()) in (STOP, DROP):
                (dropped.set if message == DROP else dropped.clear)()
                effort.interrupted = True
            else:
                dropped.clear()
                orders.put((message, effort := Effort()))
    except (EOFError, OSError):
        effort.interrupted = True
        orders.put(None)
        time.sleep(PARTING_S)  # an idle worker has ended by now, and has freed what it shares
        os._exit(0)


def shown(run: Run, before: Run | None, stamp: str, folder: str | None = None) -> Json:
    """An answer as the page takes it. `folder` is its run's, once that is saved."""
    return {
        **brief({**run, "warnings": [*map(form.in_page_words, run["warnings"])]}, before),
        "stamp": stamp,
        "run": folder,
        "design": run["design"],
        "propane": run["details"].get("fuel") == "propane",
        "initialCost": run["economics"]["initial_cost"],
    }


def _improves(result: Result, earlier: Run | None) -> bool:
    """On an earlier run of the same case, where there is one."""
    value = result.run["objective_value"]
    return earlier is None or (value is not None and value < (earlier["objective_value"] or 0))


class _Worker:
    def __init__(self, folder: Folder, send: Callable[[Json], None]) -> None:
        self.folder, self.send, self.reader, self._due_s = folder, send, Reader(folder.root), 0.0
        self.dropped, self._doing = threading.Event(), ""

    def outcome(self, order: Order, effort: Effort) -> Json:
        try:
            path = self.folder.inside(order.mark.case or "the case")
            case = self.reader.case(order.document, path.resolve().parent, path.name)
            if order.kind != "api":
                check_writable(self.folder.inside(RESULTS))
            return getattr(self, f"_{order.kind}")(order, case, effort)
        except InputError as error:
            return {"faults": form.placed(error.faults, order.document), "raw": [*map(vars, error.faults)]}
        except SolverError as error:
            return {"error": f"Solver error. {error}"}
        except MemoryError:
            return {"error": OUT_OF_MEMORY}
        except BrokenPipeError:  # the server has ended
            raise
        except Exception as error:  # the page must hear of it, and the worker go on
            traceback.print_exc()
            return {
                "error": f"pvopt failed on this case ({type(error).__name__}). The terminal has the details."
            }

    def _tell(self, text: str) -> None:
        if time.monotonic() > self._due_s:
            self._due_s = time.monotonic() + REPORT_EVERY_S
            self.send({"progress": text})

    def _progress(self, now: Progress) -> None:
        self._tell(f"{self._doing}: {progress_words(now.best, now.lower_bound, now.simulated)}.")

    def _api(self, order: Order, case: Case, effort: Effort) -> Json:
        result = solve_problem(Problem(case, case.settings.objective), DEFAULT_GAP, effort, Steps())
        return {"json": to_json(result.document)}

    def _last_run(self, order: Order, case: Case) -> tuple[Path, Run] | None:
        return self.folder.latest(order.mark.case, order.mark.identity, case.settings.name)

    def _solve(self, order: Order, case: Case, effort: Effort) -> Json:
        """The quick solve's design is shown and saved at once. The proof follows, and saves its own run."""
        last, mark, effort.on_progress = self._last_run(order, case), order.mark, self._progress
        before, self._doing = last and last[1], "Solving"
        repeated = before if last and self.folder.mark_of(last[0]).get("stamp") == mark.stamp else None

        def show(run: Run, progress: str, folder: str | None = None) -> None:
            self.send({"answer": shown(run, before, mark.stamp, folder), "progress": progress})

        def on_found(run: Run) -> None:
            self._doing = "Proving that no design does better"
            if repeated is None and not self.dropped.is_set():
                show(run, "Writing the report.")

        def on_unproven(result: Result) -> None:
            if _improves(result, repeated) and not self.dropped.is_set():
                show(result.run, f"{self._doing}.", self._saved(result, mark._replace(trial=True)))

        steps = Steps(on_found=on_found, on_unproven=on_unproven, on_winner=lambda _: self.send(NEXT_BEST))
        result = solve_problem(Problem(case, case.settings.objective), DEFAULT_GAP, effort, steps)
        if self.dropped.is_set() or (effort.interrupted and not _improves(result, repeated)):
            return {}  # a stopped solve must not replace the design that is shown with a worse one
        if result.evaluation is None:
            return {"error": form.in_page_words(result.reason)}
        return {"answer": shown(result.run, before, mark.stamp, self._saved(result, mark))}

    def _saved(self, result: Result, mark: Mark) -> str:
        self.folder.mark(run := result.save(), mark)
        return self.folder.name_of(run)

    def _compare(self, order: Order, case: Case, effort: Effort) -> Json:
        self.send({"progress": "Sizing by seven hand methods, and comparing."})
        return {"study": self.folder.name_of(compare(case).save())}

    def _map(self, order: Order, case: Case, effort: Effort) -> Json:
        if (last := self._last_run(order, case)) is None:
            raise refusal("The map needs a design to choose its range of budgets.", "Press Solve first.")
        cost = last[1]["economics"]["initial_cost"] or 1000
        fuel = getattr(case.economics, swept_fuel(case, [FUEL_PRICE])) or 1
        budgets = [float(f"{1.005 * cost * share:.3g}") for share in MAP_BUDGETS]
        prices = [float(f"{fuel * share:.4g}") for share in MAP_FUEL_PRICES]
        self.send({"progress": "Mapping."})
        study = sweep(
            case,
            budgets,
            prices,
            break_evens=False,
            workers=1,
            progress=lambda now: self._tell(f"Mapping: {now.done} of {now.total} points."),
        )
        return {"study": self.folder.name_of(study.save())}
