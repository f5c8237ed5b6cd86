"""The flips that close fates: weighed exactly on a list of states, or counted on cells' paths."""

from typing import Any, NamedTuple, Self

import numpy as np

from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets._support.progress import task
from eal_widgets.analysis._fate_tree._open_fates import OpenFates
from eal_widgets.dynamics import Bits, Reachable, flip_rates, free_columns
from eal_widgets.network import Network

# In place of a gene, where the state in which a cell starts has already closed some fates.
NO_GENE = -1
# A cell that is still undecided after so many jumps for each gene is given up.
_MAX_JUMPS_PER_GENE = 100


class Closings(NamedTuple):
    """Flips after which fewer fates are open. Every array has a row for each."""

    # The wells that are open, as rows of flags.
    before: Mask
    after: Mask
    # The gene's place among all genes, and its new value.
    genes: Indices
    values: Indices
    # The share of all cells that make this flip.
    shares: Floats

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        columns: list[Any] = [np.concatenate(arrays) for arrays in zip(*parts, strict=True)]
        return cls(*columns)

    def rows(self, chosen: Mask | Indices) -> Self:
        columns: list[Any] = [array[chosen] for array in self]
        return type(self)(*columns)


def at_the_start(is_open: Mask, shares: Floats) -> tuple[Closings, Indices]:
    """Lead from the fates of all the first states to those of each, where they are fewer.

    Also return which of the first states those are.
    """
    any_open = is_open.any(axis=0)
    narrower = np.flatnonzero((is_open != any_open).any(axis=1))
    no_gene = np.full(len(narrower), NO_GENE)
    before = np.tile(any_open, (len(narrower), 1))
    return Closings(before, is_open[narrower], no_gene, no_gene, shares[narrower]), narrower


def weigh_closings(reachable: Reachable, is_open: Mask, first_shares: Floats) -> Closings:
    """Every closing, from the visits to each state and the chance of each jump from there."""
    count = len(first_shares)
    visits = reachable.visits(np.pad(first_shares, (0, len(is_open) - count)))
    jumps = reachable.jumps
    _, set_of_state = np.unique(is_open, axis=0, return_inverse=True)
    closes = set_of_state[jumps.sources] != set_of_state[jumps.targets]
    sources, targets = jumps.sources[closes], jumps.targets[closes]
    chances = jumps.rates[closes] / reachable.rates.sum(axis=1)[sources]
    genes = free_columns(reachable.network)[jumps.genes[closes]]
    values = reachable.states[targets, genes].astype(np.intp)
    later = Closings(is_open[sources], is_open[targets], genes, values, visits[sources] * chances)
    first, _ = at_the_start(is_open[:count], first_shares)
    return Closings.joined([first, later])


class Paths(NamedTuple):
    """The closings of single cells, each with an equal share."""

    closings: Closings
    # For each closing, its cell and its time.
    cells: Indices
    times: Floats
    # Cells x wells: what is open to each at the end. Only an undecided cell has several.
    open_at_end: Mask


def follow_paths(
    network: Network, first_states: Bits, open_fates: OpenFates, rng: np.random.Generator
) -> Paths:
    """Follow one cell from each state, jump by jump, until only one fate is open to it."""
    count = len(first_states)
    columns = free_columns(network)
    states = first_states.copy()
    is_open = open_fates(states)
    clocks = np.zeros(count)
    first, narrower = at_the_start(is_open, np.full(count, 1 / count))
    closings, cells, times = [first], [narrower], [clocks[narrower]]

    running = np.flatnonzero(is_open.sum(axis=1) > 1)
    with task("Following cells to their fates", count) as advance:
        advance(count - len(running))
        for _ in range(_MAX_JUMPS_PER_GENE * len(columns)):
            if not len(running):
                break
            sums = flip_rates(network, states[running]).cumsum(axis=1)
            can_move = sums[:, -1] > 0
            running, sums = running[can_move], sums[can_move]
            drawn = rng.random(len(running)) * sums[:, -1]
            genes = columns[(sums <= drawn[:, None]).sum(axis=1)]
            states[running, genes] ^= 1
            clocks[running] += rng.standard_exponential(len(running)) / sums[:, -1]

            # An estimate may name a fate that was already closed, or none at all.
            before = is_open[running]
            after = open_fates(states[running]) & before
            closes = after.any(axis=1) & (after != before).any(axis=1)
            closing = running[closes]
            values = states[closing, genes[closes]].astype(np.intp)
            shares = np.full(len(closing), 1 / count)
            closings.append(Closings(before[closes], after[closes], genes[closes], values, shares))
            cells.append(closing)
            times.append(clocks[closing])
            is_open[closing] = after[closes]

            is_undecided = is_open[running].sum(axis=1) > 1
            advance(int(np.count_nonzero(~is_undecided)))
            running = running[is_undecided]
    return Paths(Closings.joined(closings), np.concatenate(cells), np.concatenate(times), is_open)
