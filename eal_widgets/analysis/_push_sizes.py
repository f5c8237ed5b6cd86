"""The fewest genes to flip, for every pair of attractors at once.

A state is held as its index, in which each free gene is one bit. Inputs never change, so a basin
lies where the inputs have its attractor's values. Only the other bits, the *core*, are searched.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets._support.front_door import StudyLike, part_of
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import FIX_INPUTS, Remedy
from eal_widgets.analysis._mutants import choose_genes
from eal_widgets.chains import square_table
from eal_widgets.dynamics import Basins, overlaps_of, state_space_of, update_named

_WORK = "The table of push sizes"
_INSTEAD = "search one pair with eal.find_pushes(basins, start, target)"

# Beyond any distance between enumerated states, with room left in a byte to add to it.
_FAR = 100


class _BasinsInCore(NamedTuple):
    """What the search needs to know of the basins, under either update."""

    # The bits that decide where a cell ends, once its inputs are given.
    core_bits: list[int]
    # The indices of each attractor's own states.
    own_states: Sequence[Indices]
    # For an attractor's position: whether each setting of the core can end there.
    basin_of: Callable[[int], Mask]


def push_sizes(basins: Basins | StudyLike, *, genes: Iterable[str] | None = None) -> pd.DataFrame:
    """The fewest genes to flip once to move each attractor (row) into each basin (column).

    This is the least Hamming distance from a state of the first attractor to the second one's
    basin. Under asynchronous update it is the distance to any state with a chance of ending
    there, however small. :func:`find_pushes` names the genes, and gives that chance.

    Parameters
    ----------
    basins : Basins or Study
        From :func:`find_basins`, without ``samples``. A study stands for its ``basins``.
    genes : list of str, optional
        The genes that may flip: by default all free genes, including the inputs. Where these
        cannot do it, the size is infinite.

    Returns
    -------
    pandas.DataFrame
        Numbers of genes, with rows "from" and columns "to".

    Notes
    -----
    Each state's distance to a basin is found one gene at a time. With n free genes, of which m are
    inputs, each attractor costs (n − m) 2^(n−m) operations on bytes.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> eal.push_sizes(eal.find_basins(eal.examples.cancer()))
    to           Mesenchymal  Senescent  Epithelial
    from
    Mesenchymal          0.0        3.0         2.0
    Senescent            1.0        0.0         2.0
    Epithelial           1.0        1.0         0.0
    """
    basins = part_of(basins, Basins, "Pass eal.find_basins(net) or a study.")
    update = update_named(basins.update)
    in_core = _separate_basins(basins) if update.has_one_future else _overlapping_basins(basins)
    free_genes = basins.network.free_genes
    allowed_bits = [free_genes.index(gene) for gene in choose_genes(basins.network, genes)]
    input_bits = [free_genes.index(gene) for gene in basins.network.inputs]

    # Three bytes for each setting of the core, and three numbers for each pair of attractors.
    needed_bytes = 3 * 2 ** len(in_core.core_bits) + 24 * len(basins) ** 2
    require_memory(needed_bytes, _WORK, Remedy(_INSTEAD), FIX_INPUTS)
    table = square_table(_least_flips(in_core, allowed_bits, input_bits), basins.names)

    # The plot takes its colours and its wording from these.
    table.attrs["phenotypes"] = {attractor.name: attractor.phenotype for attractor in basins}
    if not update.is_default:
        table.attrs["update"] = update.name
    return table


def _separate_basins(basins: Basins) -> _BasinsInCore:
    """The basins of an update under which each state ends in one attractor."""
    space = state_space_of(basins, _WORK, _INSTEAD)
    core_bits = [bit for bit in range(space.bits) if bit not in space.input_bits]
    # One axis for each bit, with the highest bit first.
    cube = space.labels.reshape((2,) * space.bits)

    def basin_of(attractor: int) -> Mask:
        own_state = int(space.cycles[attractor][0])
        face: list[int | slice] = []
        for bit in reversed(range(space.bits)):
            if bit in space.input_bits:
                face.append((own_state >> bit) & 1)
            else:
                face.append(slice(None))
        return np.ravel(cube[tuple(face)] == attractor)

    return _BasinsInCore(core_bits, space.cycles, basin_of)


def _overlapping_basins(basins: Basins) -> _BasinsInCore:
    """The basins of an update under which a state has a chance of ending in each of several."""
    space = overlaps_of(basins, _WORK, _INSTEAD)
    core_bits = space.roles.bits(space.roles.core)
    own_states = [space.states_of(attractor).astype(np.intp) for attractor in range(len(basins))]

    def basin_of(attractor: int) -> Mask:
        return space.in_core(attractor) > 0

    return _BasinsInCore(core_bits, own_states, basin_of)


def _least_flips(basins: _BasinsInCore, allowed_bits: list[int], input_bits: list[int]) -> Floats:
    """[a, b] is the fewest allowed flips from any state of attractor a into the basin of b."""
    # The states of all attractors stand in one array, one attractor after another.
    states = np.concatenate(basins.own_states)
    state_counts = [len(own) for own in basins.own_states]
    first_rows = np.cumsum([0, *state_counts[:-1]])
    core_settings = _gather_bits(states, basins.core_bits)

    inputs = _mask_of(input_bits)
    locked_inputs = inputs & ~_mask_of(allowed_bits)
    may_flip = [bit in allowed_bits for bit in basins.core_bits]

    count = len(basins.own_states)
    sizes = np.empty((count, count))
    with task("Measuring pushes", count) as advance:
        for target, target_states in enumerate(basins.own_states):
            flips_in_core = _distances_to(basins.basin_of(target), may_flip)[core_settings]
            differing_inputs = (states ^ target_states[0]) & inputs
            flips = flips_in_core + np.bitwise_count(differing_inputs)
            flips[(differing_inputs & locked_inputs) != 0] = _FAR
            sizes[:, target] = np.minimum.reduceat(flips, first_rows)
            advance(1)
    return np.where(sizes < _FAR, sizes, np.inf)


def _mask_of(bits: list[int]) -> int:
    """The number in which just these bits are set."""
    return sum(1 << bit for bit in bits)


def _gather_bits(states: Indices, bits: list[int]) -> Indices:
    """For each state, the number that only these of its bits make."""
    gathered = np.zeros(len(states), np.intp)
    for place, bit in enumerate(bits):
        gathered |= ((states >> bit) & 1) << place
    return gathered


def _distances_to(inside: Mask, may_flip: Sequence[bool]) -> NDArray[np.uint8]:
    """Each state's Hamming distance to the nearest state ``inside``, over the bits that may flip.

    This is a distance transform. The Hamming distance is a sum over bits, so one pass for each bit
    is enough: a state takes the distance of its neighbour across that bit, plus 1, if that is less.
    """
    distances = (~inside).view(np.uint8) * np.uint8(_FAR)
    # NumPy is fast only on the high bits of an index, so each half takes its turn on top.
    middle = len(may_flip) // 2
    for half in (may_flip[middle:], may_flip[:middle]):
        for bits_above in np.flatnonzero(half[::-1]):
            # The middle axis of this view is the bit that flips.
            pairs = distances.reshape(1 << bits_above, 2, -1)
            np.minimum(pairs, pairs[:, ::-1] + 1, out=pairs)
        # Swap the two halves of the index. The second swap restores the order.
        distances = distances.reshape(1 << len(half), -1).T.ravel()
    return distances
