"""Pools on top of an executor that outlives any one calculation."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, wait
from dataclasses import dataclass
from typing import TypeVar

from dcmcli.methods.runtime import POLL_SECONDS, Floats, Piece, StopFlag, Threads, stop_flag

Outcome = TypeVar("Outcome")


def in_order(
    submissions: Iterable[Future[Outcome]], window: Callable[[], int], check: Callable[[], None]
) -> Iterator[Outcome]:
    """The outcomes of lazily submitted work, of which no more than `window` is ever under way."""
    unsubmitted = iter(submissions)
    running: deque[Future[Outcome]] = deque()
    try:
        while True:
            check()
            while len(running) < window() and (future := next(unsubmitted, None)):
                running.append(future)
            if not running:
                return
            if wait([running[0]], POLL_SECONDS).done:
                yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()


@dataclass(frozen=True, kw_only=True)
class SharedThreads(Threads):
    """Threads that several calculations draw on at once, so that the last one left has them all."""

    executor: Executor
    check: Callable[[], None]  # raises once all the calculations must end

    def map(
        self, function: Callable[[Piece, StopFlag], Floats], pieces: Sequence[Piece], check: Callable[[], None]
    ) -> Iterator[Floats]:
        def check_both() -> None:
            self.check()
            check()

        stop = stop_flag()
        try:
            submissions = (self.executor.submit(function, piece, stop) for piece in pieces)
            yield from in_order(submissions, lambda: 4 * self.count, check_both)
        finally:
            stop[0] = 1
