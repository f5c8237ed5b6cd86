"""Choose the genes by which fates are told apart."""

from collections import Counter
from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from math import comb
from operator import or_

import numpy as np

from eal_widgets._support.arrays import Indices
from eal_widgets._support.words import counted
from eal_widgets.analysis._study._fates import OFF, Fates, levels_of, short_name
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.dynamics import Attractor
from eal_widgets.network import Network, names_in

_MAX_IN_A_NAME = 4
# In characters. Past these, the readouts that are off leave a name, or its labels in figures.
_LONGEST_NAME, _LONGEST_LABEL = 40, 28
_MAX_OUTPUTS, _MAX_IF_MERGED, _MAX_READOUTS = 4, 5, 8
_MAX_TRIED, _ENOUGH = 10_000, 3


def choose_readouts(
    network: Network, own: Sequence[Attractor], elsewhere: Sequence[Attractor]
) -> tuple[Fates, str]:
    """The fates and the reason, from the attractors in the study's condition and in others."""
    if network._phenotypes:
        return Fates(network, tuple(network._phenotypes)), "the model's phenotypes"
    genes, inputs, own = network.genes, set(network.inputs), own[:500]
    levels = _levels([*own, *elsewhere])
    here = np.unique(levels[: min(len(own), MAX_SHOWN)], axis=0)
    targets = Counter(
        name for gene, rule in network._rules.items() for name in names_in(rule) if name != gene
    )
    ends = [at for at, gene in enumerate(genes) if not targets[gene] and gene not in inputs]
    if network._internal:  # A MaBoSS model says itself which genes it shows.
        hidden = {*network._internal, *inputs}
        ends = [at for at, gene in enumerate(genes) if gene not in hidden] or ends
    outputs = _best_outputs([at for at in ends if np.ptp(levels[:, at])], here, levels)
    # Of genes that would do equally well, a reader knows the steady hub with a short name best.
    lengths = np.array([len(short_name(network, gene)) + 2 for gene in genes])
    wavering = here.max(axis=0) > 1
    others = sorted(
        (at for at in range(len(genes)) if at not in outputs),
        key=lambda at: (genes[at] in inputs, wavering[at], lengths[at] > 12, -targets[genes[at]]),
    )
    room = (_MAX_READOUTS if len(own) <= MAX_SHOWN else _MAX_IF_MERGED) - len(outputs)
    if len(own) > MAX_SHOWN and len(np.unique(levels[: len(own), outputs], axis=0)) >= _ENOUGH:
        room = 0  # They will be merged anyway, and the outputs alone give the plainest names.
    extra = _fewest_that_separate(here, outputs, others, room)
    if not outputs and not extra:
        varying = [at for at in others if genes[at] not in inputs and np.ptp(levels[:, at])]
        chosen = sorted((varying or ends or others)[:2])
        reason = "there is one attractor, so these only describe it"
        return Fates(network, tuple(genes[at] for at in chosen)), reason
    reasons = [f"{counted(len(outputs), 'output gene')} that can vary"] * bool(outputs)
    more = counted(len(extra), "other gene" if outputs else "gene")
    reasons += [f"{more} to tell the attractors apart"] * bool(extra)
    # Long names that differ in a sign or two are told apart best without the readouts off.
    chosen = outputs + extra
    crowded = is_crowded([short_name(network, genes[at]) + "+" for at in chosen], _LONGEST_NAME)
    usual = {genes[at]: OFF for at in chosen if crowded}
    reasons += ["names leave out those that are off"] * bool(crowded)
    return Fates(network, tuple(genes[at] for at in chosen), usual), "; ".join(reasons)


def given_readouts(network: Network, readouts: Sequence[str], seen: Sequence[Attractor]) -> Fates:
    """Fates by the user's readouts. A name leaves out one that is always the same, if it is."""
    levels, usual = _levels(seen), {}
    for gene in readouts:
        if gene not in network._phenotypes:
            column = levels[:, network.genes.index(gene)]
            if not np.ptp(column):
                usual[gene] = int(column[0])
    if len(usual) == len(readouts):
        usual = {}
    elif is_crowded([short_name(network, name) + "+" for name in readouts]):
        # Its labels say that what they leave out is off, so that must be true.
        usual = {gene: level for gene, level in usual.items() if level == OFF}
    return Fates(network, tuple(readouts), usual)


def is_crowded(words: Sequence[str], longest: int = _LONGEST_LABEL) -> bool:
    """Whether a fate of these readouts, each with its sign, is too long to take in at a glance."""
    return len(words) > _MAX_IN_A_NAME or (len(words) > 1 and len(" ".join(words)) > longest)


def _levels(attractors: Sequence[Attractor]) -> Indices:
    return levels_of(np.array([attractor.profile for attractor in attractors]))


def _best_outputs(outputs: list[int], here: Indices, everywhere: Indices) -> list[int]:
    if len(outputs) <= _MAX_OUTPUTS:
        return outputs
    chosen: list[int] = []

    def patterns_with(at: int) -> list[int]:
        digits = 3 ** np.arange(len(chosen) + 1)
        return [len(np.unique(rows[:, [*chosen, at]] @ digits)) for rows in (here, everywhere)]

    for _ in range(_MAX_OUTPUTS):
        chosen.append(max((at for at in outputs if at not in chosen), key=patterns_with))
    return sorted(chosen)


def _fewest_that_separate(
    levels: Indices, chosen: list[int], candidates: list[int], room: int
) -> list[int]:
    """Cover the pairs of rows that ``chosen`` cannot tell apart, a bit for each pair."""
    first, second = np.triu_indices(len(levels), 1)
    differ = levels[first] != levels[second]
    differ = differ[~differ[:, chosen].any(axis=1)]
    covers: dict[int, int] = {}
    for at in candidates:
        covers.setdefault(int.from_bytes(np.packbits(differ[:, at]).tobytes()), at)
    everything = reduce(or_, covers, 0)
    for size in range(room + 1):
        if comb(len(covers), size) > _MAX_TRIED:
            break
        for some in combinations(covers, size):
            if reduce(or_, some, 0) == everything:
                return [covers[cover] for cover in some]
    extra: list[int] = []
    left = everything
    while left and len(extra) < room:
        gains = {cover: (cover & left).bit_count() for cover in covers}
        best = max(gains, key=gains.__getitem__)
        extra.append(covers[best])
        left &= ~best
    return extra
