"""A batch of cells with the values of all genes, which an update can advance."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from eal_widgets._support.arrays import Mask
from eal_widgets._support.errors import EALError
from eal_widgets.dynamics._bit_slices import ALL_ON, WORD, Words, pack, unpack
from eal_widgets.dynamics._states import Bits, free_columns
from eal_widgets.network import Network, Population


@dataclass(frozen=True, eq=False)
class Cells:
    """Bit-sliced cells.

    They keep every gene, and not only the free ones. So the same cells can pass through networks
    that hold different genes, and a gene that is released starts from its held value.
    """

    genes: tuple[str, ...]
    # A row for each gene, with 64 cells in each word. The bits past the last cell mean nothing.
    words: Words
    # For each cell, whether it was ever left to settle and had not done so at the limit on work.
    unsettled: Mask

    @classmethod
    def in_states(cls, network: Network, states: Bits) -> Self:
        """Make one cell for each row of ``states``, which has a column for each gene."""
        return cls(network.genes, pack(states.T), np.zeros(len(states), bool))

    @classmethod
    def drawn(
        cls, network: Network, start: Population, count: int, rng: np.random.Generator
    ) -> Self:
        """Draw cells from a population. The genes that ``network`` holds overrule it."""
        is_on = start.draw(network.free_genes, count, rng)
        return cls(network.genes, _with_fixed_genes(network, pack(is_on)), np.zeros(count, bool))

    @property
    def count(self) -> int:
        return len(self.unsettled)

    def states(self) -> Bits:
        """Return 0 or 1, with a row for each cell and a column for each gene."""
        return unpack(self.words, self.count).T

    def free_words(self, network: Network) -> Words:
        """Return the rows of the genes that are free in ``network``, on which its rules run."""
        if network.genes != self.genes:
            raise EALError(
                f"These cells do not have the genes of {network!r}.",
                "start them from that network, or from one that differs only in its held genes",
            )
        return self.words[free_columns(network)]

    def moved_to(self, network: Network, free_words: Words, unsettled: Mask | None = None) -> Self:
        """Return these cells with new values of the free genes, and the others as they are held."""
        ever_unsettled = self.unsettled if unsettled is None else self.unsettled | unsettled
        return type(self)(self.genes, _with_fixed_genes(network, free_words), ever_unsettled)


def _with_fixed_genes(network: Network, free_words: Words) -> Words:
    words = np.zeros((len(network.genes), free_words.shape[1]), WORD)
    words[free_columns(network)] = free_words
    is_held_on = [network.fixed.get(gene) == 1 for gene in network.genes]
    words[is_held_on] = ALL_ON
    return words
