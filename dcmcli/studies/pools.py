"""Pools on top of an executor that outlives any one calculation."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

from dcmcli.errors import InputError
from dcmcli.methods.runtime import Floats, Piece, Pool, StopFlag, Threads, in_order, stop_flag


class ClusterError(InputError):
    """The cluster cannot be used. Nothing is wrong with the integral."""


@dataclass(frozen=True, kw_only=True)
class SharedThreads(Threads):
    """Threads that several calculations draw on at once, so that the last one left has them all."""

    executor: Executor
    check: Callable[[], None]  # raises once all the calculations must end

    def map(
        self, function: Callable[[Piece, StopFlag], Floats], pieces: Sequence[Piece], check: Callable[[], None]
    ) -> Iterator[Floats]:
        stop = stop_flag()
        try:
            submissions = (self.executor.submit(function, piece, stop) for piece in pieces)
            yield from in_order(submissions, lambda: 4 * self.count, _both(self.check, check))
        finally:
            stop[0] = 1


@dataclass(frozen=True)
class Stoppable:
    """A pool whose work ends once `check` raises. Ctrl-C itself reaches only the main thread."""

    pool: Pool
    check: Callable[[], None]

    def map(
        self, function: Callable[[Piece, StopFlag], Floats], pieces: Sequence[Piece], check: Callable[[], None]
    ) -> Iterator[Floats]:
        return self.pool.map(function, pieces, _both(self.check, check))


def _both(first: Callable[[], None], second: Callable[[], None]) -> Callable[[], None]:
    def check() -> None:
        first()
        second()

    return check
