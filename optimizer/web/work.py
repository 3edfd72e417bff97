"""The queue of jobs, and the worker processes that take them. A slow or failed job holds up only its own."""

import multiprocessing
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from pvopt.web import worker
from pvopt.web.worker import DROP, STOP, Order

WORKERS, MOST_WAITING, MOST_REMEMBERED = 2, 8, 200
PATIENCE_S = 10  # for a solve to end once it is asked to; then its process is ended
WAITING = "Waiting for the solver. Its first start after an install takes some seconds longer."
LOOK_EVERY_S, WORKER_NAME = 0.02, "pvopt worker"


class Busy(Exception):
    """Too many jobs are waiting."""


@dataclass
class Job:
    order: Order
    tab: str
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    state: dict[str, Any] = field(default_factory=lambda: {"progress": WAITING, "version": 0})
    ending: str | None = None  # STOP or DROP, once asked
    losses: int = 0  # the workers that died with it

    def update(self, news: dict[str, Any]) -> None:
        self.state = self.state | news | {"version": self.state["version"] + 1}

    @property
    def done(self) -> bool:
        return bool(self.state.get("done"))


class Work:
    def __init__(self, root: Path) -> None:
        self.root, self.jobs = root, dict[str, Job]()
        self._waiting, self._changed, self._closed = deque[Job](), threading.Condition(), False
        self._threads = [threading.Thread(target=self._tend, daemon=True) for _ in range(WORKERS)]
        self._idle: list[int] = []  # the last to finish goes first, since it has the case in memory

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            for job in list(self._waiting):
                self.end(job)
            self._changed.notify_all()
        for thread in filter(threading.Thread.is_alive, self._threads):
            thread.join(5)

    def submit(self, order: Order, tab: str) -> Job:
        """A tab's new job drops its earlier one of that kind. Raises Busy."""
        with self._changed:
            for job in list(self.jobs.values()):
                if tab and (job.tab, job.order.kind) == (tab, order.kind):
                    self.end(job, DROP)
            if len(self._waiting) >= MOST_WAITING:
                raise Busy(f"{MOST_WAITING} jobs are waiting already. Try again when some are done.")
            for job in [each for each in self.jobs.values() if each.done][:-MOST_REMEMBERED]:
                del self.jobs[job.id]
            job = Job(order, tab)
            self.jobs[job.id] = job
            self._waiting.append(job)
            self._changed.notify_all()
            return job

    def end(self, job: Job, how: str = STOP) -> None:
        with self._changed:
            job.ending = how
            if any(each is job for each in self._waiting):
                self._waiting.remove(job)
                job.update({"done": True, "error": "Stopped before it began."})

    def running(self, case: str) -> list[Job]:
        own = (job for job in list(self.jobs.values()) if job.order.mark.case == case)
        return [job for job in own if not (job.done or job.ending)]

    def _next(self, alive: Callable[[], bool]) -> Job | None:
        """None where the worker died while it waited: the job is then left to another."""
        with self._changed:
            self._idle.append(me := threading.get_ident())
            self._changed.wait_for(lambda: self._closed or (self._waiting and self._idle[-1] == me))
            self._idle.remove(me)
            self._changed.notify_all()
            return self._waiting.popleft() if alive() and not self._closed else None

    def _tend(self) -> None:
        """Keep one worker alive, and hand it jobs."""
        context = multiprocessing.get_context("spawn")
        while not self._closed:
            pipe, far_end = context.Pipe()
            process = context.Process(
                target=worker.serve, name=WORKER_NAME, args=(self.root, far_end), daemon=True
            )
            process.start()
            far_end.close()
            while not (self._closed or pipe.poll(0.1)):  # until it is warm, or has died
                pass
            while (job := self._next(process.is_alive)) and self._follow(job, pipe):
                pass
            pipe.close()
            process.join(worker.PARTING_S)
            process.kill()
            process.join()

    def _follow(self, job: Job, pipe: Connection) -> bool:
        """False where the worker is lost. Only a solve can end in good order."""
        told, deadline = None, float("inf")
        try:
            pipe.send(job.order)
            while not job.done:
                if job.ending != told:
                    pipe.send(told := job.ending)
                    deadline = time.monotonic() + PATIENCE_S * (job.order.kind in ("solve", "api"))
                if self._closed or time.monotonic() >= deadline:
                    job.update({"done": True, "error": "Stopped."})
                    return False
                if pipe.poll(LOOK_EVERY_S):
                    job.update(pipe.recv())
        except (EOFError, OSError):
            self._lost(job)
            return False
        return True

    def _lost(self, job: Job) -> None:
        """A worker can die just as it is handed a job. One that it never began goes to the next worker."""
        with self._changed:
            job.losses += 1
            if job.state.get("begun") or job.ending or job.losses > WORKERS:
                job.update(
                    {
                        "done": True,
                        "error": "The solver stopped unexpectedly, perhaps for lack of memory. Try again.",
                    }
                )
            else:
                self._waiting.appendleft(job)
                self._changed.notify_all()
