"""Long calls of LAPACK: their threads, and their answer to Ctrl-C."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import cache
from math import exp
from time import monotonic
from typing import Any, TypeVar

from symfix.progress import progress

T = TypeVar("T")
THREADED = 600  # rows


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_thread(wanted: bool = True) -> Any:
    """Return a context in which BLAS runs on one thread, which is faster for small matrices."""
    return _thread_pools().limit(limits=1 if wanted else None, user_api="blas")


def interruptibly(function: Callable[[Any], T], matrix: Any) -> T:
    """Call LAPACK on a matrix; if that is large, in a thread that Ctrl-C need not wait for."""
    if len(matrix) < THREADED:
        return function(matrix)
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(function(matrix))
        except Exception as error:
            future.set_exception(error)

    # LAPACK's threads wait for each other so often that a busy machine slows them fiftyfold.
    with one_thread(), progress("Factorising") as report:
        threading.Thread(target=run, daemon=True).start()
        start, expected = monotonic(), 2e-10 * len(matrix) ** 3
        while not wait([future], timeout=0.2).done:
            report(1 - exp((start - monotonic()) / expected))  # LAPACK does not say how far it is
    return future.result()
