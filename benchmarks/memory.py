"""The peak memory of a piece of work."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, wait
from multiprocessing import get_context
from os import getpid
from typing import TypeVar

import psutil

Result = TypeVar("Result")


def in_new_process(work: Callable[[], Result]) -> tuple[Result, int]:
    """Its result and that process's most bytes, so that nothing is cached and the memory is the work's own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        process, most = psutil.Process(pool.submit(getpid).result()), 0
        running = pool.submit(work)
        while not wait([running], 0.005).done:
            most = max(most, process.memory_info().rss)
        return running.result(), most
