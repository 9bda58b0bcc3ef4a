"""The cores and memory that control groups, SLURM and `ulimit` allow this process.

The files are those of Linux's manuals, cgroups(7) and admin-guide/cgroup-v2; the variables are
those of sbatch(1). Where a limit is absent or unreadable, it is infinite.
"""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

_PROC = Path("/proc/self")
# Version 2 throttles a group hard above memory.high. The last is version 1's.
_MEMORY_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")
# Entries of memory.stat that the system cannot reclaim, as it can the cache of files.
_MEMORY_HELD = ("anon", "shmem", "total_rss", "total_shmem")
_THREAD_ADDRESSES = 72 << 20  # bytes that glibc reserves for a thread: its arena and its stack


def cores() -> int:
    """How many threads can be busy at once."""
    affinity = getattr(os, "sched_getaffinity", None)
    usable = len(affinity(0)) if affinity else os.cpu_count() or 1
    return math.ceil(min(usable, _slurm_cores(), *map(_quota, _groups("cpu"))))


def memory_room() -> float:
    """Further bytes that this process may take."""
    import resource  # here, so that Windows gets as far as being told that it is unsupported

    held = psutil.Process().memory_info()
    rooms = [_group_room(group, held.rss) for group in _groups("memory")]
    megabytes = min(_setting("SLURM_MEM_PER_NODE"), _setting("SLURM_MEM_PER_CPU") * _slurm_cores())
    rooms.append(megabytes * 2**20 - held.rss)
    for kind, used in (
        (resource.RLIMIT_AS, held.vms + cores() * _THREAD_ADDRESSES),
        (resource.RLIMIT_DATA, getattr(held, "data", held.rss)),
        (resource.RLIMIT_RSS, held.rss),  # Linux ignores it, but batch systems state theirs so
    ):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            rooms.append(limit - used)
    return max(min(rooms), 0)


def _slurm_cores() -> float:
    return min(_setting("SLURM_CPUS_PER_TASK"), _setting("SLURM_CPUS_ON_NODE"))


def _quota(group: Path) -> float:
    """Cores' worth of time."""
    words = _words(group, "cpu.max") or _words(group, "cpu.cfs_quota_us", "cpu.cfs_period_us")
    return _limit(words[0]) / int(words[1]) if len(words) == 2 else math.inf


def _group_room(group: Path, resident: int) -> float:
    """Its limit, less what all its processes hold."""
    limit = min(map(_limit, _words(group, *_MEMORY_LIMITS)), default=math.inf)
    words = _words(group, "memory.stat")
    pairs = zip(words[::2], words[1::2], strict=False)
    return limit - (sum(int(size) for key, size in pairs if key in _MEMORY_HELD) or resident)


@cache
def _groups(controller: str) -> tuple[Path, ...]:
    """The folders of this process's control groups and of all above them, which bind it too."""
    folders: list[Path] = []
    for line in _text(_PROC / "cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            for root, mounted in _mounts(controller if controllers else None):
                # A container may be told its group's full name, and see only its own part.
                inner = Path(name).relative_to(root) if Path(name).is_relative_to(root) else Path()
                folders += [mounted / part for part in (inner, *inner.parents)]
    return tuple(folders)


def _mounts(controller: str | None) -> Iterator[tuple[str, Path]]:
    """Which group is mounted where, for a controller of version 1, or for version 2 if None."""
    for line in _text(_PROC / "mountinfo").splitlines():
        words = line.split()
        kind, options = words[words.index("-") + 1], words[-1].split(",")
        if kind == ("cgroup" if controller else "cgroup2") and controller in (None, *options):
            yield words[3], Path(words[4].replace(r"\040", " "))


def _setting(name: str) -> float:
    return _limit(os.environ.get(name, ""))


def _limit(word: str) -> float:
    """`max`, -1 and 0 all stand for none."""
    return int(word) if word.isdecimal() and int(word) else math.inf


def _words(folder: Path, *names: str) -> list[str]:
    return [word for name in names for word in _text(folder / name).split()]


def _text(path: Path) -> str:
    with suppress(OSError):
        return os.fsdecode(path.read_bytes())
    return ""
