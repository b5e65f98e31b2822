"""A function of each item of a stream, on any executor: in order, once, and in bounded memory."""

import os
import pickle
import platform
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError, Executor, Future, ProcessPoolExecutor
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from math import inf
from time import monotonic
from typing import Any
from uuid import uuid4

from symfix.algebra.exact import brief
from symfix.costs import limits
from symfix.errors import ModelError, SymfixError
from symfix.surveys.cluster import Watch, client_of, only_once

SECONDS = 0.2  # a batch should take this long, which makes the cost of sending it small
LARGEST = 128  # items in a batch
AHEAD = 4  # batches in flight for each worker

_PICKLING = (
    "Work is sent to other processes by pickling: define a custom game's payoff at the top level "
    "of a module, not as a lambda or inside a function, or use threads."
)

_BORROWED = threading.Lock()  # held while a worker process has a caller's limits

Function = Callable[[Any], Any]
Fallback = Callable[[Any, SymfixError], Any]


def check_executor(executor: Any, function: Function) -> None:
    """Refuse what is no executor, and a function that a process pool could not be sent."""
    if executor is not None and not isinstance(executor, Executor):
        raise ModelError(
            f"executor is {brief(executor)}; give a concurrent.futures.Executor, such as "
            "ProcessPoolExecutor(4) or a Dask client's get_executor()."
        )
    if isinstance(executor, ProcessPoolExecutor):
        try:
            pickle.dumps(function)
        except Exception as error:
            raise ModelError(
                f"The rule, game or start cannot be pickled ({error}). {_PICKLING}"
            ) from None


def in_order(
    function: Function, items: Iterator[Any], executor: Executor | None, fallback: Fallback
) -> Generator[Any, None, None]:
    """Yield ``function(item)``, or ``fallback(item, error)`` where no worker can deliver that.

    `function` should not raise. If `items` does, the results up to there come first.
    """
    if executor is None:
        yield from map(function, items)
        return
    flight = _Flight(function, items, executor, fallback)
    try:
        while flight.fill():
            yield from flight.land()
    finally:
        for _, future in flight.pending:
            future.cancel()
    if flight.input_error:
        raise flight.input_error


def _this_process() -> tuple[str, int]:
    return platform.node(), os.getpid()


@dataclass
class _Batch:
    """One object, so that Dask does not search the items for tasks of its own."""

    function: Function
    items: list[Any]
    on_dask: bool
    name: str = field(default_factory=lambda: uuid4().hex)
    origin: tuple[str, int] = field(default_factory=_this_process)
    callers_limits: dict[str, float] = field(default_factory=vars(limits).copy)

    def __call__(self) -> tuple[list[Any], float]:
        if self.origin == _this_process():
            return self._timed()
        # An answer must not depend on where it is derived, so the caller's limits apply.
        once = only_once(self.name) if self.on_dask else nullcontext()
        with _BORROWED, limits(**self.callers_limits), once:
            return self._timed()

    def _timed(self) -> tuple[list[Any], float]:
        began = monotonic()
        return [self.function(item) for item in self.items], monotonic() - began

    def __repr__(self) -> str:
        return "symfix-survey"  # the name of the task in Dask's dashboard and errors

    def __dask_tokenize__(self) -> str:
        return self.name  # else Dask answers a second try with the failure of the first


class _Flight:
    """The batches that were submitted and whose results are not yet yielded, oldest first."""

    def __init__(
        self, function: Function, items: Iterator[Any], executor: Executor, fallback: Fallback
    ) -> None:
        self.pending: deque[tuple[list[Any], Future[Any]]] = deque()
        self.input_error: Exception | None = None
        self._function, self._executor, self._fallback = function, executor, fallback
        self._items, self._exhausted = items, False
        self._client = client_of(executor)
        self._size, self._room, self._measured = 1, AHEAD, -inf

    def fill(self) -> bool:
        """Submit batches while there is room, and tell whether any are in flight."""
        if monotonic() - self._measured > 5:  # a cluster may grow
            self._room, self._measured = AHEAD * _workers(self._executor), monotonic()
        while not self._exhausted and len(self.pending) < self._room:
            if items := self._draw():
                self.pending.append((items, self._submit(items)))
        return bool(self.pending)

    def _draw(self) -> list[Any]:
        items, deadline = [], monotonic() + SECONDS  # a slow pipe must not hold a batch back
        try:
            for item in self._items:
                items.append(item)
                if len(items) >= self._size or monotonic() > deadline:
                    return items
        except Exception as error:
            self.input_error = error
        self._exhausted = True
        return items

    def _submit(self, items: list[Any]) -> Future[Any]:
        try:
            return self._executor.submit(_Batch(self._function, items, self._client is not None))
        except Exception as error:  # a broken pool, or Dask failing to pickle
            failed: Future[Any] = Future()
            failed.set_exception(error)
            return failed

    def land(self) -> list[Any]:
        """Wait for the oldest batch, and return its results."""
        items, future = self.pending[0]
        if self._failure(future) is None:
            results, seconds = future.result()
            fitting = int(len(items) * SECONDS / max(seconds, 1e-6))
            self._size = max(1, min(fitting, 2 * self._size, LARGEST))
            self.pending.popleft()
            return list(results)
        # A dying worker may take innocent batches with it. Let the others end, and then try each
        # item alone, so that it is blamed only for a failure of its own.
        for _, other in self.pending:
            self._failure(other)
        results = [self._alone(item) for item in items]
        self.pending.popleft()
        return results

    def _alone(self, item: Any) -> Any:
        for _ in range(2):
            future = self._submit([item])
            if (error := self._failure(future)) is None:
                return future.result()[0][0]
        self._check_executor()
        message = f"No worker could finish this graph ({_described(error)})."
        return self._fallback(item, SymfixError(message))

    def _check_executor(self) -> None:
        """Stop the survey if even an empty batch fails, since then no graph is to blame."""
        for _ in range(3):  # workers may die for reasons of their own
            if (error := self._failure(self._submit([]))) is None:
                return
        if "pickl" in repr(error).lower() or "serializ" in repr(error).lower():
            advice = f"{_PICKLING} A cluster needs symfix on its scheduler and on every worker."
        else:
            advice = "The results so far are whole; go on from there with a working executor."
        raise SymfixError(f"The executor cannot do the work ({_described(error)}). {advice}")

    def _failure(self, future: Future[Any]) -> BaseException | None:
        """Wait for the future, and return what went wrong with it."""
        watch = Watch(self._client)
        with suppress(CancelledError):
            # A Dask client that has lost its scheduler closes, and then never settles a future.
            while future.done() or getattr(self._client, "status", None) != "closed":
                with suppress(TimeoutError):
                    return future.exception(timeout=1)
                watch.look()
        return CancelledError("it was shut down, or its connection was lost")


def _described(error: BaseException | None) -> str:
    if isinstance(error, TypeError) and error.__cause__:  # Dask's wrapper hides what did not pickle
        error = error.__cause__
    return f"{type(error).__name__}: {str(error)[:300].rstrip('.')}"


def _workers(executor: Executor) -> int:
    """Guess how many batches can run at once, which the Executor interface does not tell."""
    try:
        workers = getattr(executor, "_max_workers", None) or getattr(executor, "num_workers", None)
        return int(workers or sum(client_of(executor).nthreads().values()) or 1)
    except Exception:  # neither the standard library's, nor mpi4py's, nor Dask's
        return max(os.cpu_count() or 1, 8)
