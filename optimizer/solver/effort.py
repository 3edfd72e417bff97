"""The clock of a solve: its time limit, Ctrl-C and progress."""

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
    boxes: int = 0
    simulated: int = 0
    known_bound: float = -math.inf  # the MILP's, under which the search begins

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def seconds_left(self) -> float:
        return math.inf if self.time_limit_s is None else self.time_limit_s - self.seconds

    @property
    def stopped(self) -> bool:
        return self.interrupted or self.seconds_left <= 0 or self.boxes > self.most_boxes

    def report(self, best: float, lower_bound: float) -> None:
        if self.on_progress:
            self.on_progress(Progress(self.seconds, best, max(lower_bound, self.known_bound), self.simulated))

    @contextmanager
    def at_most(self, boxes: float) -> Iterator[None]:
        """A limit on one step of the solve."""
        outer, self.most_boxes = self.most_boxes, min(self.most_boxes, self.boxes + boxes)
        try:
            yield
        finally:
            self.most_boxes = outer

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """The first Ctrl-C ends the search in good order; a second one interrupts as usual."""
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
