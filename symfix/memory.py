"""The guard on memory: a route says what it will take, and is refused before it takes any.

Unlike the limits in `costs`, this one is the machine's, so no setting moves it. Running out would
not raise an error: the system would end the process, and with it the user's whole session.
"""

import gc
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from symfix.errors import TooLargeError

_UNCHECKED = 2**26  # bytes, which are not worth the reading of several files


def require(needed: float, what: str, remedy: str) -> None:
    """Raise `TooLargeError` unless `needed` more bytes are free.

    `what` is the subject of the message's first sentence, and `remedy` its last sentence.

    >>> require(1e6, "A small array", "Use fewer sites.")
    """
    if needed > _UNCHECKED and needed > (free := available()):
        raise TooLargeError(
            f"{what} needs about {_gigabytes(needed)} of memory, and this machine has "
            f"{_gigabytes(free)} free. {remedy}"
        )


def available(root: Path = Path("/")) -> float:
    """Return the bytes that this process can still take; infinity if the system does not say."""
    return max(0.0, min(_of_machine(root), _of_address_space(root), *_of_groups(root)))


@contextmanager
def collector_paused() -> Iterator[None]:
    """Spare the collector's passes over growing lists and dicts, which can double the time."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size < 1e15 else f"10^{math.log10(size) - 9:.0f} GB"


def _entry(path: Path, name: str) -> int:
    """Return the number that follows a name in one of the kernel's tables."""
    words = path.read_text().split()
    return int(words[words.index(name) + 1])


def _of_machine(root: Path) -> float:
    with suppress(OSError, ValueError):
        return 1024 * _entry(root / "proc/meminfo", "MemAvailable:")
    with suppress(AttributeError, OSError, ValueError):  # macOS tells only the total
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return math.inf


def _of_address_space(root: Path) -> float:
    """What ``ulimit -v`` leaves."""
    with suppress(OSError, ValueError):  # "unlimited" is no number
        limit = _entry(root / "proc/self/limits", "space")
        return limit - 1024 * _entry(root / "proc/self/status", "VmSize:")
    return math.inf


def _of_groups(root: Path) -> Iterator[float]:
    """Yield what each enclosing control group leaves: a container's, or a cluster job's."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    versions = {
        "": ("memory.max", "memory.current", "inactive_file"),
        "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
    }
    for _, controller, path in (line.split(":", 2) for line in lines):
        if controller not in versions:
            continue
        own = Path(path.lstrip("/"))
        limit, used, cached = versions[controller]
        for group in (own, *own.parents):
            folder = root / "sys/fs/cgroup" / controller / group
            with suppress(OSError, ValueError):  # "max" is no number
                left = int((folder / limit).read_text()) - int((folder / used).read_text())
                yield left + _entry(folder / "memory.stat", cached)
