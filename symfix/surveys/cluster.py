"""What a survey needs of Dask beyond the Executor interface.

Dask runs a task again by itself when its worker dies, and waits in silence when it has no worker.
A survey decides on second tries for itself, and tells the user why it is waiting.
"""

import sys
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager
from time import monotonic
from typing import Any

from tqdm import tqdm

from symfix.errors import SymfixError

RESTART_SECONDS = 5  # a worker that has died is usually back by then


def client_of(executor: Executor) -> Any:
    """Return the client behind a Dask executor, and None for any other."""
    return getattr(executor, "_client", None)


@contextmanager
def only_once(name: str) -> Iterator[None]:
    """On a worker, fail if work of this name was begun and never ended.

    The mark is kept by the scheduler, which outlives the worker.
    """
    from distributed import Event, get_client

    begun = Event(f"symfix-{name}", get_client())
    try:
        if begun.is_set():
            raise BrokenExecutor("the worker died, perhaps out of memory")
        begun.set()
        yield
    finally:
        begun.clear()


class Watch:
    """Says once that a cluster has no worker, and again if that happens anew."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._since: float | None = None
        self._said = False

    def look(self) -> None:
        """Count the workers. Stop the survey if the client's own cluster has given up on all."""
        if self._client is None or self._has_workers():
            self._since, self._said = None, False
            return
        self._since = self._since or monotonic()
        if monotonic() - self._since < RESTART_SECONDS:
            return
        cluster = self._client.cluster
        given_up = getattr(cluster, "worker_spec", None) and not cluster.workers
        if given_up and not getattr(cluster, "_adaptive", None):
            raise SymfixError(
                "The Dask cluster has no worker left, and starts no more. The results so far are "
                "whole; go on from there with a new cluster."
            )
        if not self._said:
            self._said = True
            tqdm.write(
                "symfix: the cluster has no worker, so the survey waits; start one with: "
                f"dask worker {self._client.scheduler.address}",
                file=sys.stderr,
            )

    def _has_workers(self) -> bool:
        try:
            return bool(self._client.nthreads())
        except Exception:  # the scheduler is lost, which the client will report by closing
            return True
