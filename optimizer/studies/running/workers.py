"""Where tasks run: in this process, in processes on this machine, or on a Dask cluster."""

import multiprocessing
import os
import pickle
import warnings
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import loky

from pvopt.errors import Fault, InputError
from pvopt.studies.running.serving import serve
from pvopt.studies.running.task import Outcome, Setup, Task, mishap, own_version, perform, perform_sent

MAX_WORKERS = 512
MAX_DEATHS = 3  # then a task is taken for the cause, and given up
IDLE_S = 60  # workers wait this long for a script's next study, which then need not start them again
CONNECT_S = 20
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# loky takes a worker that has grown by 300 MB for one that leaks, but a large solve leaves it so.
WORKER_ENV = ONE_THREAD | {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e9"}
DIED = "The worker process crashed on every attempt, perhaps for lack of memory."


class Workers:
    """This process alone."""

    slots = 1  # how many tasks are worth handing out at once

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.queue: deque[Task] = deque()

    def finished(self) -> list[tuple[Task, Outcome]]:
        """Work on the queue, and return those tasks that have ended."""
        task = self.queue.popleft()
        return [(task, perform(self.setup, task))]

    def close(self, abandoned: bool) -> None:
        pass


class _Elsewhere(Workers):
    patience_s = 1.0  # Ctrl-C does not end an endless wait on Windows

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.sent: Any = pickle.dumps(replace(setup, case=replace(setup.case)))  # without their caches
        self.running: dict[Future[Outcome], Task] = {}

    def finished(self) -> list[tuple[Task, Outcome]]:
        while self.queue and self.has_room(self.queue[0]):
            task = self.queue.popleft()
            self.running[self.submit(perform_sent, own_version(), self.sent, pickle.dumps(task))] = task
        done = wait(self.running, timeout=self.patience_s, return_when=FIRST_COMPLETED).done
        ended = [(self.running.pop(future), future) for future in done]
        return [(task, outcome) for task, future in ended if (outcome := self.outcome(task, future))]

    def has_room(self, task: Task) -> bool:
        return len(self.running) < self.slots

    def submit(self, *call: Any) -> Future[Outcome]:
        raise NotImplementedError

    def outcome(self, task: Task, future: Future[Outcome]) -> Outcome | None:
        """None where the task is queued again."""
        raise NotImplementedError


class Processes(_Elsewhere):
    """Spawned by loky, which does not run the user's script again and tells when a worker dies."""

    def __init__(self, setup: Setup, count: int) -> None:
        super().__init__(setup)
        self.count, self.slots = count, count + 1
        self.deaths: Counter[str] = Counter()
        self.pool: Any = None
        warnings.filterwarnings("ignore", "A worker (stopped|was restarted) while")  # loky has replaced it

    def has_room(self, task: Task) -> bool:
        """One death fails every task in hand. Those that have seen two run alone, to find the cause."""
        suspects = any(self.deaths[each.name] >= MAX_DEATHS - 1 for each in (task, *self.running.values()))
        return len(self.running) < (1 if suspects else self.slots)

    def submit(self, *call: Any) -> Future[Outcome]:
        self.pool = loky.get_reusable_executor(
            self.count, timeout=IDLE_S, initializer=serve, initargs=(os.getpid(),), env=WORKER_ENV
        )
        try:
            return self.pool.submit(*call)
        except BrokenExecutor as error:  # a worker died just now
            failed: Future[Outcome] = Future()
            failed.set_exception(error)
            return failed

    def outcome(self, task: Task, future: Future[Outcome]) -> Outcome | None:
        try:
            return future.result()
        except BrokenExecutor:
            self.deaths[task.name] += 1
        if self.deaths[task.name] >= MAX_DEATHS:
            return mishap(DIED)
        self.queue.appendleft(task)
        return None

    def close(self, abandoned: bool) -> None:
        if abandoned and self.pool:
            self.pool.shutdown(kill_workers=True)


class Cluster(_Elsewhere):
    """Dask itself runs again what a dead worker held."""

    def __init__(self, setup: Setup, address: str) -> None:
        super().__init__(setup)
        self.address, self.client = address, _connected(address)
        self.executor = self.client.get_executor(pure=False)
        self.sent = self.client.submit(
            bytes, self.sent, pure=False
        )  # unlike a scatter, it survives its holder
        self.slots = 2 * max(len(self.client.nthreads()), 4)

    def finished(self) -> list[tuple[Task, Outcome]]:
        try:
            if self.client.status != "running":
                raise OSError
            if self.queue:  # workers may have joined
                self.slots = max(self.slots, 2 * len(self.client.nthreads()))
            return super().finished()
        except (OSError, CancelledError):
            remedy = "Repeat the command with --resume, with a scheduler or without."
            raise InputError(
                Fault(self.address, "The connection to the scheduler was lost.", remedy)
            ) from None

    def submit(self, *call: Any) -> Future[Outcome]:
        return self.executor.submit(*call)

    def outcome(self, task: Task, future: Future[Outcome]) -> Outcome | None:
        from distributed import KilledWorker

        error = future.exception()
        if isinstance(error, KilledWorker):
            return mishap(DIED)
        if error and not isinstance(error, OSError | CancelledError):
            remedy = f"Install pvopt {own_version()} on the scheduler and on every worker."
            raise InputError(Fault(self.address, f"The cluster cannot run the work: {error!r}.", remedy))
        return future.result()

    def close(self, abandoned: bool) -> None:
        self.client.close()


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        remedy = 'Install it with: pip install "pvopt[dask]"'
        raise InputError(Fault("scheduler", "Dask is not installed.", remedy)) from None
    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        remedy = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        raise InputError(Fault(address, f"No scheduler answers here: {error}.", remedy)) from None
    try:
        client.wait_for_workers(1, timeout=CONNECT_S)
    except TimeoutError:
        client.close()
        remedy = f"Start some with: dask worker {address} --nworkers auto --nthreads 1"
        raise InputError(Fault(address, "The scheduler has no workers.", remedy)) from None
    return client


def worker_faults(count: int | None, scheduler: str | None) -> Iterator[Fault]:
    if count is not None and not (isinstance(count, int) and 1 <= count <= MAX_WORKERS):
        yield Fault("workers", f"{count} is out of range.", f"Give a whole number from 1 to {MAX_WORKERS}.")
    if scheduler is not None and not scheduler.strip():
        yield Fault("scheduler", "The address is empty.", "Give one such as tcp://HOST:8786.")
    if count is not None and scheduler:
        yield Fault(
            "workers", "On a cluster, the scheduler decides the number of workers.", "Leave out --workers."
        )


@contextmanager
def hired(setup: Setup, count: int | None, scheduler: str | None, most_useful: int) -> Iterator[Workers]:
    """By default, one for each core that this process may use."""
    count = min(count or loky.cpu_count(), most_useful)
    if multiprocessing.current_process().daemon:  # which may have no children
        count = 1
    workers = (
        Cluster(setup, scheduler) if scheduler else Processes(setup, count) if count > 1 else Workers(setup)
    )
    try:
        yield workers
    except BaseException:
        workers.close(abandoned=True)
        raise
    workers.close(abandoned=False)
