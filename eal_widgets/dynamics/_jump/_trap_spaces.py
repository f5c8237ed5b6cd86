"""Trap spaces: sets of states that hold some genes at values that the rules then never change."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from eal_widgets._support.arrays import Mask
from eal_widgets.dynamics._bit_slices import WORD, Keys, from_bytes, pack, unpack, words_for
from eal_widgets.dynamics._jump._chain import JumpChain
from eal_widgets.network import Expression, evaluate, names_in, truth_columns

_MAX_TABULATED = 20


class Space(NamedTuple):
    """Free gene i is bit i, as in a state's index."""

    held: int
    values: int

    def holds(self, keys: Keys) -> Mask:
        held, values = as_keys(list(self), 64 * len(keys)).T[..., None]
        return (keys & held == values).all(axis=0)


def as_keys(indices: list[int], genes: int) -> Keys:
    return from_bytes([index.to_bytes(8 * words_for(genes)) for index in indices], genes)


def as_indices(keys: Keys) -> list[int]:
    if len(keys) == 1:
        return keys[0].tolist()
    return [int.from_bytes(row.tobytes(), "little") for row in np.ascontiguousarray(keys.T)]


class TrapSpaces:
    def __init__(self, chain: JumpChain) -> None:
        self._chain, network = chain, chain.network
        self._tables: dict[int, int] = {}
        self._network, self._bit = network, {g: at for at, g in enumerate(network.free_genes)}
        self._rules = [network._update_rule(gene) for gene in self._bit]
        self._targets: list[dict[int, None]] = [{} for _ in self._bit]
        self._names, self._reads = list(map(names_in, self._rules)), []
        for gene, names in enumerate(self._names):
            regulators = [self._bit[name] for name in names if name in self._bit]
            self._reads.append(sum(1 << regulator for regulator in regulators))
            for regulator in regulators:
                self._targets[regulator][gene] = None
        self._outcomes: dict[tuple[int, int, int], int | None] = {}

    def around(self, states: list[int]) -> list[Space]:
        """The smallest trap space that holds each state: free each gene that could leave it.

        Random states of the growing space free most genes at once. The rest are then checked.
        """
        if not states:
            return []
        genes, bits = len(self._rules), np.random.SFC64(0)
        words = -unpack(as_keys(states, genes).T, genes).T.astype(WORD)
        loose = np.zeros(words.shape, bool)
        while (freed := (self._chain.disagreeing(words) != 0) & ~loose).any():
            loose |= freed
            words ^= loose * bits.random_raw(words.shape)
        guesses = [
            Space(held, x & held)
            for held, x in zip(as_indices(pack(~loose.T).T), states, strict=True)
        ]
        closed = {guess: self._closed(*guess) for guess in set(guesses)}
        return [closed[guess] for guess in guesses]

    def _closed(self, held: int, state: int) -> Space:
        waiting = dict.fromkeys(range(len(self._rules)))
        while waiting:
            del waiting[gene := next(iter(waiting))]
            if held >> gene & 1:
                known = held & self._reads[gene]
                if (case := (gene, known, state & known)) not in self._outcomes:
                    self._outcomes[case] = self._outcome(*case)
                if self._outcomes[case] != state >> gene & 1:
                    held ^= 1 << gene
                    waiting |= self._targets[gene]
        return Space(held, state & held)

    def _outcome(self, gene: int, held: int, values: int) -> int | None:
        """The value of a rule, if the held genes decide it."""
        rule, names, given = self._rules[gene], self._names[gene], {}
        for name in names:
            if name not in self._bit:
                given[name] = self._network.fixed[name]
            elif held >> self._bit[name] & 1:
                given[name] = values >> self._bit[name] & 1
        if len(names) > _MAX_TABULATED:
            ranges = {name: _Range(given.get(name, 0), given.get(name, 1)) for name in names}
            low, high = evaluate(rule, ranges, _Range(1, 1))
            return low if low == high else None
        rows = (1 << (1 << len(names))) - 1
        for name, column in zip(names, _columns(len(names)), strict=True):
            if name in given:
                rows &= column if given[name] else ~column
        if gene not in self._tables:
            self._tables[gene] = _truth_table(rule)
        on = rows & self._tables[gene]
        return 1 if on == rows else 0 if on == 0 else None


_columns = cache(truth_columns)


@lru_cache(512)  # Every condition and mutant of a model has the same rules.
def _truth_table(rule: Expression) -> int:
    names = names_in(rule)
    columns = dict(zip(names, _columns(len(names)), strict=True))
    return evaluate(rule, columns, (1 << (1 << len(names))) - 1)


class _Range(NamedTuple):
    """The least and the most that a value can be, for a rule too wide to tabulate."""

    low: int
    high: int

    def __and__(self, other: "_Range") -> "_Range":
        return _Range(self.low & other.low, self.high & other.high)

    def __or__(self, other: "_Range") -> "_Range":
        return _Range(self.low | other.low, self.high | other.high)

    def __xor__(self, other: "_Range") -> "_Range":
        values = [mine ^ theirs for mine in self for theirs in other]
        return _Range(min(values), max(values))
