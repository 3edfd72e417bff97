"""Keeps track of a solve's limits on time and work, of Ctrl-C, and of its progress.

Work is counted in boxes. See docs/method/glossary.md for box.
"""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple


class Progress(NamedTuple):
    seconds: float
    best: float  # infinite until a design is found
    lower_bound: float
    simulated: int


@dataclass
class Effort:
    time_limit_s: float | None = None
    on_progress: Callable[[Progress], None] | None = None
    started: float = field(default_factory=time.perf_counter)
    most_boxes: float = math.inf  # a limit that, unlike time, stops every run at the same place
    interrupted: bool = False
    out_of_memory: bool = False
    boxes: int = 0
    simulated: int = 0
    best: float = math.inf  # the best objective value reported so far
    known_bound: float = -math.inf
    parent: "Effort | None" = None  # when the parent runs out of time, so does this one

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def seconds_left(self) -> float:
        return math.inf if self.time_limit_s is None else self.time_limit_s - self.seconds

    @property
    def out_of_time(self) -> bool:
        ended = self.interrupted or self.out_of_memory or self.seconds_left <= 0
        return ended or bool(self.parent and self.parent.out_of_time)

    @property
    def stopped(self) -> bool:
        return self.out_of_time or self.boxes > self.most_boxes

    def side_job(self, most_boxes: float = math.inf, share_of_time: float = 1) -> "Effort":
        """Return an Effort for a secondary solve, which ends when this one does and shows no progress."""
        limit_s = None if self.time_limit_s is None else share_of_time * self.seconds_left
        return Effort(limit_s, most_boxes=most_boxes, parent=self)

    def report(self, best: float, lower_bound: float = -math.inf) -> None:
        """Report progress, keeping the best figures so far. `best` must come from a feasible design."""
        self.best, self.known_bound = min(self.best, best), max(self.known_bound, lower_bound)
        if self.on_progress:
            bound = min(self.known_bound, self.best)
            self.on_progress(Progress(self.seconds, self.best, bound, self.simulated))

    @contextmanager
    def at_most(self, boxes: float, share_of_time: float = 1) -> Iterator[None]:
        """Limit the enclosed step to this many more boxes, and to this share of the time left."""
        outer = self.most_boxes, self.time_limit_s
        self.most_boxes = min(self.most_boxes, self.boxes + boxes)
        if self.seconds_left > 0 and self.time_limit_s is not None:
            self.time_limit_s -= (1 - share_of_time) * self.seconds_left
        try:
            yield
        finally:
            self.most_boxes, self.time_limit_s = outer

    @contextmanager
    def surviving_no_memory(self) -> Iterator[None]:
        """Turn a MemoryError in the enclosed step into a stop, so that the best design so far is kept."""
        try:
            yield
        except MemoryError:
            self.out_of_memory = True

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Make the first Ctrl-C end the search in good order. A second one interrupts as usual."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def stop(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
