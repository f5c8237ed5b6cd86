"""The package's one cache of results."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

from eal_widgets._support.errors import collect_warnings, warn
from eal_widgets._support.remedies import Message

T = TypeVar("T")


class _Entry(NamedTuple):
    value: Any
    warnings: list[Message]


class Cache:
    """The last few results of each kind, with the warnings that came with them.

    ``functools.lru_cache`` does not do here. A result's warnings must reach everyone who asks for
    it, and two threads that ask for the same long work must not both do it. Only finished work is
    kept, so an interrupt leaves the cache usable.
    """

    def __init__(self) -> None:
        self._kinds: dict[str, dict[Hashable, _Entry]] = {}
        self._locks: dict[tuple[str, Hashable], threading.RLock] = {}

    def get(self, kind: str, key: Hashable, make: Callable[[], T], keep: int) -> T:
        """Return ``make()``, or its earlier result. ``key`` holds all that the result depends on.

        Only the ``keep`` results of this ``kind`` that were last asked for are kept.
        """
        entries = self._kinds.setdefault(kind, {})
        # A second asker waits for the first, and asking for anything else waits for nobody.
        lock = self._locks.setdefault((kind, key), threading.RLock())
        try:
            with lock:
                # Taking the entry out and putting it back makes it the newest.
                entry = entries.pop(key, None)
                if entry is None:
                    with collect_warnings() as messages:
                        value = make()
                    entry = _Entry(value, messages)
                entries[key] = entry
        finally:
            self._locks.pop((kind, key), None)
        for old_key in list(entries)[:-keep]:
            entries.pop(old_key, None)
        for message in entry.warnings:
            warn(message)
        return entry.value

    def forget(self, kind: str, key: Hashable) -> None:
        self._kinds.get(kind, {}).pop(key, None)

    def clear(self) -> None:
        self._kinds.clear()

    def __getstate__(self) -> dict[str, Any]:
        # A lock cannot be pickled or copied, and a copy has no askers that wait.
        return {"_kinds": self._kinds, "_locks": {}}
