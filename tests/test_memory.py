"""The guard on memory, against the kernel's tables as a container or a cluster job has them."""

import pytest

import symfix as sf
from symfix import memory

MACHINE = {"proc/meminfo": "MemTotal: 9000 kB\nMemAvailable: 8000 kB\n"}
JOB = {
    "proc/self/cgroup": "0::/job/step\n",
    "sys/fs/cgroup/job/step/memory.max": "max\n",
    "sys/fs/cgroup/job/memory.max": "5000\n",
    "sys/fs/cgroup/job/memory.current": "2000\n",
    "sys/fs/cgroup/job/memory.stat": "anon 1500\ninactive_file 500\n",
}
OLD_CONTAINER = {
    "proc/self/cgroup": "5:cpu:/a\n4:memory:/docker/a\n",
    "sys/fs/cgroup/memory/memory.limit_in_bytes": "700\n",
    "sys/fs/cgroup/memory/memory.usage_in_bytes": "100\n",
    "sys/fs/cgroup/memory/memory.stat": "total_inactive_file 0\n",
}
ULIMIT = {
    "proc/self/limits": "Max address space  4096  unlimited  bytes\n",
    "proc/self/status": "VmSize: 1 kB\n",
}


@pytest.mark.parametrize(
    ("tables", "free"), [({}, 8000 * 1024), (JOB, 3500), (OLD_CONTAINER, 600), (ULIMIT, 3072)]
)
def test_the_tightest_limit_counts(tmp_path, tables, free):
    for name, content in (MACHINE | tables).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    assert memory.available(tmp_path) == free


def test_a_refusal_names_both_amounts(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 2e9)
    memory.require(1e9, "The chain", "Use fewer sites.")
    with pytest.raises(
        sf.TooLargeError, match=r"The chain needs about 3\.0 GB.*2\.0 GB free\. Use"
    ):
        memory.require(3e9, "The chain", "Use fewer sites.")
    with pytest.raises(sf.TooLargeError, match=r"10\^391 GB"):
        memory.require(10**400, "The chain", "Use fewer sites.")
