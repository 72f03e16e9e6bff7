"""Progress, cancelling and threads for long computations."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_in_pool = threading.local()


class Cancelled(Exception):
    """Unwinds a computation that the user has stopped."""


def available_threads() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def chunks(total: int, size: int) -> list[slice]:
    """Consecutive slices that cover `total` items.

    >>> chunks(5, 3)
    [slice(0, 3, None), slice(3, 5, None)]
    """
    size = max(size, 1)
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]


class Progress:
    """A computation's link to whoever waits for it. Call into it at least every tenth of a second."""

    def __init__(self, listener: Callable[[str, float], None] | None = None, threads: int | None = None) -> None:
        self.threads = threads or available_threads()
        self.viewer: Callable[[Any], None] | None = None  # takes a first picture of the result, if anyone waits for one
        self._listener = listener
        self._cancelled = threading.Event()

    def cancel(self) -> None:
        self._cancelled.set()

    def check(self) -> None:
        if self._cancelled.is_set():
            raise Cancelled

    def report(self, stage: str, fraction: float) -> None:
        """Say how far a stage has come. Work nested inside `map`, and a stage with no name, only check for Cancel."""
        self.check()
        if self._listener and stage and not hasattr(_in_pool, "marked"):
            self._listener(stage, fraction)

    def map(self, work: Callable[[Item], Outcome], items: Sequence[Item], stage: str = "") -> list[Outcome]:
        """`work` on every item, spread over threads."""
        return list(self.stream(work, items, stage, ahead=4 * self.threads))

    def stream(
        self, work: Callable[[Item], Outcome], items: Sequence[Item], stage: str, ahead: int
    ) -> Iterator[Outcome]:
        """Like `map`, but yields in order as it goes, with at most `ahead` items in hand to bound memory."""
        self.report(stage, 0.0)
        threads = 1 if hasattr(_in_pool, "marked") else min(self.threads, len(items), ahead)
        outcomes = self._pooled(work, items, threads, ahead) if threads > 1 else map(work, items)
        for done, outcome in enumerate(outcomes, 1):
            yield outcome
            del outcome
            self.report(stage, done / len(items))

    def _pooled(
        self, work: Callable[[Item], Outcome], items: Sequence[Item], threads: int, ahead: int
    ) -> Iterator[Outcome]:
        def checked(item: Item) -> Outcome:
            self.check()
            return work(item)

        pool = ThreadPoolExecutor(threads, "geosimgui", lambda: setattr(_in_pool, "marked", True))
        pending: deque[Future[Outcome]] = deque()
        try:
            for item in items:
                pending.append(pool.submit(checked, item))
                if len(pending) >= ahead:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
