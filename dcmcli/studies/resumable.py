"""Where one integral runs: on this machine or on a cluster, and in either case with a checkpoint."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

from dcmcli.methods.runtime import Runtime
from dcmcli.methods.settings import Settings
from dcmcli.physics.problem import Problem
from dcmcli.studies.checkpoint import checkpointed

if TYPE_CHECKING:
    from dcmcli.studies.cluster import Cluster


def cluster_at(scheduler: str | None, remark: Callable[[str], None]) -> AbstractContextManager["Cluster | None"]:
    """The cluster with this address. Without one, nothing of Dask is imported."""
    if scheduler is None:
        return nullcontext()
    from dcmcli.studies.cluster import connect

    return connect(scheduler, remark)


@contextmanager
def resumable(problem: Problem, settings: Settings, runtime: Runtime, scheduler: str | None) -> Iterator[Runtime]:
    """The runtime to evaluate this problem with. Its checkpoint is dropped when the block ends without an exception."""
    with (
        cluster_at(scheduler, runtime.observer.remarked) as cluster,
        checkpointed(problem, settings, replace(runtime, pool=cluster or runtime.pool)) as recorded,
    ):
        yield recorded
