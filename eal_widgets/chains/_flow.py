"""The probability that noise carries from each basin to each other."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array

from eal_widgets._support.arrays import Floats
from eal_widgets._support.memory import available_memory, require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import FIX_INPUTS, MERGE, SAMPLE
from eal_widgets.chains._noise._kernels import Kernel
from eal_widgets.chains._partition import Partition

_BATCH_CELLS = 2**21
_MAX_KEPT_BYTES = 300 * 2**20


class BasinFlow:
    """flow[a, b] = the sum over x in a and y in b of mass(x) kernel(x, y).

    ``sources`` lists the states that can hold mass; by default all do. With ``reuse``, the
    kernel's work is kept for later calls where it fits in memory.
    """

    def __init__(
        self,
        partition: Partition,
        kernel: Kernel,
        sources: NDArray[Any] | None = None,
        *,
        reuse: bool = False,
    ) -> None:
        count, cells = len(partition), 1 << partition.core_bits
        needed = 8 * (4 * max(cells, _BATCH_CELLS // 8) + 4 * count**2)
        require_memory(needed, f"The flow between {count:,} basins", FIX_INPUTS, MERGE, SAMPLE)
        self._partition = partition
        self._terms: list[tuple[Floats, Kernel]] = list(
            kernel.split(partition.outer_bits, partition.corners)
        )
        self._needed: NDArray[Any] | slice = slice(None)
        if sources is None:
            rows = partition.labels
            columns = partition.core_index(np.arange(len(rows), dtype=np.int32))
        else:
            rows = partition.labels[sources]
            self._needed, columns = np.unique(partition.core_index(sources), return_inverse=True)
            cells = len(self._needed)
        places = (rows.astype(np.int32), columns.astype(np.int32, copy=False))
        self._masses = coo_array((np.empty(len(rows)), places), shape=(count, cells))
        kept = 8 * cells * count * len(self._terms)
        self.is_quick = reuse and kept <= _MAX_KEPT_BYTES and _fits(kept)
        self._kept: list[tuple[Floats, slice, Floats]] = []

    def __call__(self, masses: Floats) -> Floats:
        self._masses.data = masses
        flow = np.zeros((len(self._partition),) * 2)
        kept = []
        with task("Spreading noise between basins", len(flow) * len(self._terms)) as advance:
            for between, targets, arrivals in self._kept or self._arrivals():
                carried = (self._masses @ arrivals).reshape(len(flow), -1)
                flow[:, targets] += between[:, targets] * carried
                if self.is_quick:
                    kept.append((between, targets, arrivals))
                advance(arrivals.shape[1])
        self._kept = kept
        return flow

    def _arrivals(self) -> Iterator[tuple[Floats, slice, Floats]]:
        """For batches of basins: from each core state, the kernel's weight on each basin."""
        partition = self._partition
        batch = max(1, _BATCH_CELLS >> partition.core_bits)
        for between, kernel in self._terms:
            for first in range(0, len(partition), batch):
                parts = range(first, min(first + batch, len(partition)))
                inside = np.array([partition.subcube_labels(part) == part for part in parts], float)
                arrivals = np.ascontiguousarray(kernel.apply(inside)[:, self._needed].T)
                yield between, slice(parts.start, parts.stop), arrivals


def _fits(size: int) -> bool:
    return size < 2**24 or 3 * size < available_memory()
