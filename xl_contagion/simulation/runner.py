"""Runs a simulation's chunks. Each has its own stream of random numbers, so who runs it changes nothing."""

import math
import os
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass
from threading import Event
from typing import Protocol

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.sampling import Checkpoint

_MOST_THREADS = 24  # each holds some 10 MB
_SECONDS_BETWEEN_LOOKS = 0.2


class Cancelled(Exception):
    """For `watch` to raise."""


class Work(Protocol):
    @property
    def shape(self) -> tuple[int, ...]:
        """Of the result. The chunks divide its last axis."""

    @property
    def chunk_size(self) -> int: ...

    def run(self, chunk: int, checkpoint: Checkpoint | None) -> Array: ...


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


@dataclass(frozen=True)
class Runner:
    """Threads by default: NumPy draws and adds without the interpreter's lock, and they need no fork.

    `watch` is told the share that is done, in the caller's thread. With an `executor`, such as Dask's,
    `workers` says how many chunks it can run at once.
    """

    workers: int = 0
    watch: Callable[[float], None] | None = None
    executor: Executor | None = None
    most_claims: float = math.inf  # to draw one by one, for a caller that cannot be cancelled

    def run(self, work: Work) -> Array:
        found, size, stopped = np.empty(work.shape), work.chunk_size, Event()
        chunks, workers = -(-work.shape[-1] // size), self.workers or usable_cores()
        running: dict[Future[Array], int] = {}

        def checkpoint() -> None:
            if stopped.is_set():
                raise Cancelled

        def stop() -> None:
            stopped.set()
            for future in running:
                future.cancel()

        with ExitStack() as stack:
            executor = self.executor or stack.enter_context(ThreadPoolExecutor(workers))
            stack.callback(stop)
            started = 0
            while running or started < chunks:
                while started < chunks and len(running) < 3 * workers:
                    running[executor.submit(work.run, started, None if self.executor else checkpoint)] = started
                    started += 1
                for future in wait(running, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
                    first = running.pop(future) * size
                    found[..., first : first + size] = future.result()
                if self.watch:
                    self.watch((started - len(running)) / chunks)
        return found
