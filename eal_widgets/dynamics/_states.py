"""One state in its forms: as the user gives it, as 0/1 values of all genes, and as an index."""

from collections.abc import Collection, Mapping, Sequence
from numbers import Integral
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from eal_widgets._support.checks import check_bit
from eal_widgets._support.errors import EALError, warn
from eal_widgets._support.remedies import Remedy, by_freeing
from eal_widgets._support.words import listing
from eal_widgets.network import Network, check_genes, parts_of

Bits = NDArray[np.int8]
StateLike = int | np.integer[Any] | str | Mapping[str, int] | Sequence[int] | NDArray[Any]


def read_state(network: Network, state: StateLike) -> Bits:
    """Return the values of all genes for an index, a dict (the rest are off) or a row of 0/1."""
    if isinstance(state, Integral) and not isinstance(state, bool):
        return _read_index(network, int(state))
    if isinstance(state, Mapping | pd.Series):
        given = dict(state.items())
        check_genes(network, given)
    else:
        given = _read_row(network, state)
    for gene, value in given.items():
        if check_bit(value, gene) != network.fixed.get(gene, value):
            raise EALError(
                f"The state sets {gene!r} to {value}, but it is fixed at {network.fixed[gene]}.",
                by_freeing(gene),
            )
    values = given | dict(network.fixed)
    return np.array([values.get(gene, 0) for gene in network.genes], np.int8)


def read_one_cell(network: Network, state: StateLike | Collection[str]) -> Bits:
    """Read a state that stands where a start could. It may also list the genes that are on."""
    if isinstance(state, list | tuple | set | frozenset):
        names = [name for name in state if isinstance(name, str)]
        if len(names) == len(state):
            # A gene with several levels is on at its highest, as in a start.
            on = [gene for name in names for gene in parts_of(network.genes, name)]
            return read_state(network, dict.fromkeys(on, 1))

    bits = read_state(network, cast(StateLike, state))
    if isinstance(state, Mapping | pd.Series):
        left_out = [gene for gene in network.free_genes if gene not in state]
        if left_out:
            warn(
                f"The state leaves out {listing(left_out)}. Such genes are off here, but in the "
                "start of a study they are random.",
                Remedy("pass a list of the genes that are on, which means the same in both"),
            )
    return bits


def _read_index(network: Network, index: int) -> Bits:
    free = network.free_genes
    if not 0 <= index < 1 << len(free):
        raise EALError(f"A state's index runs from 0 to 2**{len(free)} - 1, not {index}.")
    return read_state(network, {gene: (index >> bit) & 1 for bit, gene in enumerate(free)})


def _read_row(network: Network, state: Any) -> dict[str, Any]:
    row = state
    if isinstance(state, str):
        # Any other character is kept, so that the error can name it.
        row = [{"0": 0, "1": 1}.get(digit, digit) for digit in state]
    is_row = isinstance(row, Sequence) or (isinstance(row, np.ndarray) and row.ndim == 1)
    if not is_row or len(row) != len(network.genes):
        raise EALError(
            f"A state is {len(network.genes)} values of 0 or 1, one for each gene in order, "
            f"a dict of the genes that are on, or an index; not {state!r}."
        )
    return dict(zip(network.genes, row, strict=True))


def free_columns(network: Network) -> NDArray[np.intp]:
    """The place of each free gene among all genes."""
    return np.flatnonzero([gene not in network.fixed for gene in network.genes])


def state_index(network: Network, bits: Bits) -> int:
    """The index of one state, for any number of genes."""
    packed = np.packbits(bits[free_columns(network)], bitorder="little")
    return int.from_bytes(packed.tobytes(), "little")


def state_bits(network: Network, indices: ArrayLike) -> Bits:
    """The values of all genes, a row for each index (of up to 63 bits)."""
    wide = np.asarray(indices, np.int64)
    bits = np.empty((*wide.shape, len(network.genes)), np.int8)
    bits[...] = [network.fixed.get(gene, 0) for gene in network.genes]
    for bit, column in enumerate(free_columns(network)):
        bits[..., column] = (wide >> bit) & 1
    return bits
