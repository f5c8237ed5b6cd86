"""The probability that noise carries from each basin to each other.

Inputs never change, so with m of them each basin lies in one subcube of 2**(n-m) states. Work on
a basin then needs only that subcube: its *corner* is the inputs' values, and its *core* the rest.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.memory import available_memory, require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import FIX_INPUTS, MERGE, SAMPLE
from eal_widgets.chains._kernels import Kernel
from eal_widgets.chains._origin import FROM_BASINS, Origin
from eal_widgets.dynamics import StateSpace

# The kernel is applied to as many basins at once as fill 16 MB.
_BATCH_CELLS = 2**21
# Work that is kept only saves time, so it may not take much of a laptop's memory.
_MAX_KEPT_BYTES = 300 * 2**20
# So little memory is always there, and asking the system takes longer than the work.
SURELY_FREE_BYTES = 2**24


class Partition:
    """The states, divided into *parts*: basins, or the ``groups`` into which they are merged."""

    def __init__(
        self, space: StateSpace, groups: Indices | None = None, origin: Origin = FROM_BASINS
    ) -> None:
        self.space = space
        if groups is None:
            self.labels = space.labels
            self.sizes = space.sizes
            self.outer_bits = space.input_bits
            one_state_each = np.array([cycle[0] for cycle in space.cycles])
            self.corners = _gather_bits(one_state_each, self.outer_bits)
        else:
            self.labels = groups.astype(np.min_scalar_type(groups.max()))[space.labels]
            self.sizes = np.bincount(groups, space.sizes).astype(np.int64)
            # A group may span several subcubes, so no bit is split off.
            self.outer_bits = ()
            self.corners = np.zeros(len(self.sizes), np.intp)
        self.core_bits = space.bits - len(self.outer_bits)

        # The states at which noise finds cells, and how many of a part's cells each one holds.
        self.sources = space.image
        self.masses = space.in_degrees
        if origin.starts_on_attractor:
            self.sources = np.concatenate(space.cycles)
            self.masses = np.ones(len(self.sources), np.uint32)
            self.sizes = np.bincount(self.labels[self.sources])

    def __len__(self) -> int:
        return len(self.sizes)

    def core_index(self, states: NDArray[Any]) -> NDArray[Any]:
        """Each state's place within its subcube, which is its index without the outer bits."""
        for bit in reversed(self.outer_bits):
            higher = (states >> (bit + 1)) << bit
            higher |= states & ((1 << bit) - 1)
            states = higher
        return states

    def subcube_labels(self, part: int) -> NDArray[Any]:
        """The labels of the subcube in which ``part`` lies, by core index."""
        return self._labels_by_corner[self.corners[part]]

    @cached_property
    def _labels_by_corner(self) -> NDArray[Any]:
        bits = self.space.bits
        cube = self.labels.reshape((2,) * bits)
        outer_axes = [bits - 1 - bit for bit in reversed(self.outer_bits)]
        outer_first = np.moveaxis(cube, outer_axes, range(len(outer_axes)))
        return np.ascontiguousarray(outer_first).reshape(-1, 1 << self.core_bits)


def _gather_bits(states: Indices, bits: Sequence[int]) -> Indices:
    """The numbers that the given bits of each state spell."""
    gathered = np.zeros_like(states)
    for place, bit in enumerate(bits):
        gathered |= ((states >> bit) & 1) << place
    return gathered


class _Arrivals(NamedTuple):
    """One term of the kernel, for a batch of target parts."""

    targets: slice
    # The weight of the inputs' flips, from each part to each part.
    between_corners: Floats
    # The weight of the other flips, from each core state to each target.
    from_core: Floats


class BasinFlow:
    """flow[a, b] = the sum over x in a and y in b of mass(x) kernel(x, y).

    ``sources`` lists the states that can hold mass, and by default all do. With ``reuse``, the
    kernel's work is kept for later calls if it fits in memory. ``is_quick`` tells whether it does.
    """

    def __init__(
        self,
        partition: Partition,
        kernel: Kernel,
        sources: NDArray[Any] | None = None,
        *,
        reuse: bool = False,
    ) -> None:
        part_count = len(partition)
        core_states = 1 << partition.core_bits
        needed = 8 * (4 * max(core_states, _BATCH_CELLS // 8) + 4 * part_count**2)
        require_memory(needed, f"The flow between {part_count:,} basins", FIX_INPUTS, MERGE, SAMPLE)
        self._partition = partition
        self._terms: list[tuple[Floats, Kernel]] = list(
            kernel.split(partition.outer_bits, partition.corners)
        )

        # The masses are a sparse matrix of parts x the core states that are used.
        self._used: NDArray[Any] | slice = slice(None)
        if sources is None:
            rows = partition.labels
            columns = partition.core_index(np.arange(len(rows), dtype=np.int32))
        else:
            rows = partition.labels[sources]
            self._used, columns = np.unique(partition.core_index(sources), return_inverse=True)
            core_states = len(self._used)
        places = (rows.astype(np.int32), columns.astype(np.int32, copy=False))
        self._masses = coo_array((np.empty(len(rows)), places), shape=(part_count, core_states))

        kept_bytes = 8 * core_states * part_count * len(self._terms)
        self.is_quick = reuse and _can_keep(kept_bytes)
        self._kept: list[_Arrivals] = []

    def __call__(self, masses: Floats) -> Floats:
        self._masses.data = masses
        part_count = len(self._partition)
        flow = np.zeros((part_count, part_count))
        kept = []
        with task("Spreading noise between basins", part_count * len(self._terms)) as advance:
            for batch in self._kept or self._arrivals():
                carried = (self._masses @ batch.from_core).reshape(part_count, -1)
                flow[:, batch.targets] += batch.between_corners[:, batch.targets] * carried
                if self.is_quick:
                    kept.append(batch)
                advance(carried.shape[1])
        self._kept = kept
        return flow

    def _arrivals(self) -> Iterator[_Arrivals]:
        partition = self._partition
        batch = max(1, _BATCH_CELLS >> partition.core_bits)
        for between_corners, kernel in self._terms:
            for first in range(0, len(partition), batch):
                end = min(first + batch, len(partition))
                inside = np.array(
                    [partition.subcube_labels(part) == part for part in range(first, end)], float
                )
                from_core = np.ascontiguousarray(kernel.apply(inside)[:, self._used].T)
                yield _Arrivals(slice(first, end), between_corners, from_core)


def _can_keep(size: int) -> bool:
    if size > _MAX_KEPT_BYTES:
        return False
    return size < SURELY_FREE_BYTES or 3 * size < available_memory()
