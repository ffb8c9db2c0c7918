"""One integral that can be resumed after an interruption, on this machine or on a cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from dcmcli.methods.runtime import Runtime
from dcmcli.methods.settings import Settings
from dcmcli.physics.problem import Problem
from dcmcli.studies.checkpoint import checkpointed
from dcmcli.studies.cluster import connect


@contextmanager
def resumable(problem: Problem, settings: Settings, runtime: Runtime, scheduler: str | None) -> Iterator[Runtime]:
    """The runtime to evaluate this problem with. Its checkpoint is dropped when the block ends without an exception."""
    with (
        connect(scheduler, runtime.observer.remarked) as cluster,
        checkpointed(problem, settings, replace(runtime, pool=cluster or runtime.pool)) as recorded,
    ):
        yield recorded
