"""How much memory is left, counting a container's limit, and refusal of work that needs more."""

import os
from collections.abc import Iterator, Sized
from contextlib import contextmanager
from pathlib import Path

import psutil

from eal_widgets._support.errors import EALError, LimitError
from eal_widgets._support.remedies import FIX_INPUTS, MERGE, Remedy, by_fixing

_CGROUP_ROOT = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")
# Limit, usage, and the entry of memory.stat for cache that the kernel can take back.
_CGROUP_V2 = ("memory.max", "memory.current", "inactive_file")
_CGROUP_V1 = ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")
# Asking the system takes longer than the work that fits in this many bytes.
_ALWAYS_FITS = 16 * 2**20
# Threads and BLAS reserve addresses that they hardly use, and ulimit counts those too.
_RESERVED = 192 * 2**20
_UNITS = {"": 1, "K": 2**10, "M": 2**20, "G": 2**30, "T": 2**40}


class MemoryLimitError(LimitError):
    """Too little memory is free. That depends on the machine, so it must not decide a choice."""


def require_memory(needed: float, work: str, *remedies: Remedy | str) -> None:
    """Refuse ``work`` (the subject of a sentence) if ``needed`` bytes are not free."""
    if needed <= _ALWAYS_FITS:
        return
    free = available_memory()
    if needed > free:
        cause = f"{work} needs about {_in_words(needed)} of memory, and {_in_words(free)} is free."
        raise MemoryLimitError(cause, *remedies)


@contextmanager
def within_memory(work: str) -> Iterator[None]:
    """Give a LimitError if ``work`` runs out of memory where no estimate foresaw it."""
    try:
        yield
    except MemoryError as error:
        remedies = by_fixing("fix some genes"), "allow the program more memory"
        raise MemoryLimitError(f"{work} ran out of memory.", *remedies) from error


def require_room(rows: Sized, copies: float, work: str) -> None:
    """Refuse ``work`` if ``copies`` of a square matrix between attractors do not fit."""
    work = f"{work} for {len(rows):,} attractors"
    require_memory(8 * copies * len(rows) ** 2, work, MERGE, FIX_INPUTS)


def available_memory() -> int:
    """Bytes that this process can still allocate."""
    room = [psutil.virtual_memory().available, *_cgroup_room(), *_ulimit_room()]
    # JupyterHub and Binder announce their limit in MEM_LIMIT.
    for variable in ("EAL_MEMORY_LIMIT", "MEM_LIMIT"):
        limit = _limit_from(variable)
        if limit:
            room.append(limit - psutil.Process().memory_info().rss)
    return max(0, min(room))


def _limit_from(variable: str) -> int:
    text = os.environ.get(variable, "").strip()
    size = text.upper().removesuffix("B").removesuffix("I")
    unit = size[-1:] if size[-1:] in _UNITS else ""
    try:
        return int(float(size.removesuffix(unit) or 0) * _UNITS[unit])
    except (ValueError, OverflowError):
        raise EALError(f"{variable} is {text!r}. Set it to a size such as 2G or 500M.") from None


def _ulimit_room() -> Iterator[int]:
    """What ``ulimit -v`` and ``ulimit -d`` leave. Only Linux and FreeBSD enforce them."""
    if not hasattr(psutil, "RLIMIT_AS"):
        return
    process = psutil.Process()
    used = process.memory_info()
    for kind, size in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
        limit, _ = process.rlimit(kind)
        if limit != psutil.RLIM_INFINITY:
            yield limit - size - _RESERVED


def _cgroup_room() -> Iterator[int]:
    for folder, (limit, usage, cache) in _cgroup_folders():
        try:
            room = int((folder / limit).read_text()) - int((folder / usage).read_text())
            stat = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
        except (OSError, ValueError):  # No such group, or its limit is "max".
            continue
        yield room + int(stat.get(cache, 0))


def _cgroup_folders() -> Iterator[tuple[Path, tuple[str, str, str]]]:
    try:
        lines = _OWN_CGROUPS.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        root = _CGROUP_ROOT / "memory" if controllers else _CGROUP_ROOT
        own = Path(path.lstrip("/"))
        for group in (own, *own.parents):
            yield root / group, _CGROUP_V1 if controllers else _CGROUP_V2


def _in_words(size: float) -> str:
    return f"{size / 2**30:,.1f} GB" if size >= 2**30 else f"{size / 2**20:.0f} MB"
