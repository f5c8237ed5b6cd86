"""Choose the readouts: the few genes by which a reader can tell the fates apart."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations
from math import comb
from operator import or_

import numpy as np

from eal_widgets._support.arrays import Indices
from eal_widgets._support.words import counted
from eal_widgets.analysis._fate import Level, Mark, is_crowded
from eal_widgets.analysis._study._fates import Fates, by_readouts, levels_of, short_name
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.dynamics import Attractor
from eal_widgets.network import Network, logic_of, own_genes, settings_of

# Output genes stand for what the cell does, and a model seldom has more than four that matter.
_MAX_OUTPUTS = 4
# With more readouts a name cannot be read. The limit is lower if attractors are merged by fate,
# since every further readout then splits the wells.
_MAX_READOUTS = 8
_MAX_READOUTS_IF_MERGED = 5
# If attractors are merged anyway, outputs that give this many fates need no other gene.
_ENOUGH_FATES = 3
# A name with more characters than this leaves out the readouts that are off.
_MAX_NAME_LENGTH = 40
# A gene with a longer name is often a complex or a process, which fewer readers know.
_MAX_FAMILIAR_LENGTH = 10
# Attractors beyond these are too rare to decide the readouts.
_MAX_ATTRACTORS_COMPARED = 500
# Trying this many sets of genes takes a few milliseconds. Past it, genes are picked one by one.
_MAX_SETS_TRIED = 10_000


def choose_readouts(
    network: Network,
    own: Sequence[Attractor],
    elsewhere: Sequence[Attractor],
    *,
    whole_genes: bool = False,
) -> tuple[Fates, str]:
    """Choose the readouts, and return the fates that they give and the reason.

    ``own`` are the attractors of the study's condition, largest first. ``elsewhere`` are those of
    other conditions, which show the outputs that can vary. Genes go by their columns here.
    With ``whole_genes``, a multi-level gene is one readout, under its own name.
    """
    phenotypes = logic_of(network).phenotypes
    if phenotypes:
        return Fates(network, tuple(phenotypes)), "the model's phenotypes"

    own = own[:_MAX_ATTRACTORS_COMPARED]
    levels = _levels([*own, *elsewhere])
    own_levels = levels[: len(own)]
    well_levels = np.unique(own_levels[:MAX_SHOWN], axis=0)
    varies = np.ptp(levels, axis=0) > 0

    owners = _owners(network, whole_genes)
    all_outputs = _output_genes(network, owners)
    outputs = _best_outputs([gene for gene in all_outputs if varies[gene]], well_levels, levels)
    others = [gene for gene in _most_familiar_first(network, well_levels) if gene not in outputs]
    extra = _fewest_that_separate(well_levels, outputs, others, _room(own_levels, outputs))
    if outputs or extra:
        return _fates_by(network, _names_of(outputs, owners), _names_of(extra, owners))

    inputs = set(network.inputs)
    varying = [gene for gene in others if varies[gene] and network.genes[gene] not in inputs]
    described_by = _names_of(varying or all_outputs or others, owners)[:2]
    readouts = sorted(described_by, key=owners.index)
    return by_readouts(network, readouts), "there is one attractor, so these only describe it"


def given_readouts(network: Network, readouts: Sequence[str], seen: Sequence[Attractor]) -> Fates:
    """The fates by the user's readouts. A name leaves out one that is the same in all ``seen``."""
    levels = _levels(seen)
    phenotypes = logic_of(network).phenotypes
    fates = by_readouts(network, readouts)
    usual = {}
    for gene in fates.readouts:
        if gene in phenotypes:
            continue
        column = levels[:, network.genes.index(gene)]
        if np.ptp(column) == 0:
            usual[gene] = int(column[0])

    if len(usual) == len(fates.readouts):
        # The name would be empty.
        usual = {}
    elif is_crowded(_name_with_all_on(network, readouts)):
        # Figures say of such a name that what it leaves out is off, so that must be true.
        usual = {gene: level for gene, level in usual.items() if level == Level.OFF}
    return replace(fates, usual=usual)


def outputs_among(network: Network, readouts: Sequence[str]) -> list[str]:
    """The readouts that stand for what a cell does. The others only tell attractors apart."""
    owners = _owners(network, whole_genes=True)
    outputs = set(logic_of(network).phenotypes)
    for column in _output_genes(network, owners):
        outputs |= {owners[column], network.genes[column]}
    return [name for name in readouts if name in outputs]


def _owners(network: Network, whole_genes: bool) -> list[str]:
    """For each Boolean gene, the name under which it would be a readout."""
    if not whole_genes:
        return list(network.genes)
    owner = {gene: name for name, parts in own_genes(network.genes).items() for gene in parts}
    return [owner[gene] for gene in network.genes]


def _names_of(columns: Sequence[int], owners: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(owners[column] for column in columns))


def _levels(attractors: Sequence[Attractor]) -> Indices:
    """The level of each gene (a column) in each attractor (a row)."""
    return levels_of(np.array([attractor.profile for attractor in attractors]))


def _name_with_all_on(network: Network, readouts: Sequence[str]) -> list[str]:
    return [Mark(short_name(network, name), Level.ON).word for name in readouts]


def _count_targets(network: Network, owners: Sequence[str]) -> Counter[str]:
    """How many other genes' rules or rates mention each gene."""
    owner_of = dict(zip(network.genes, owners, strict=True))
    targets: Counter[str] = Counter()
    logic = logic_of(network.wild_type())
    for gene in logic.rules:
        regulators = [owner_of[regulator] for regulator in logic.asynchronous_regulators(gene)]
        targets.update(regulator for regulator in regulators if regulator != owner_of[gene])
    return targets


def _output_genes(network: Network, owners: Sequence[str]) -> list[int]:
    """The genes that a MaBoSS model shows, or else those that regulate no other gene."""
    inputs = {owners[network.genes.index(gene)] for gene in network.inputs}
    candidates = {at: gene for at, gene in enumerate(network.genes) if owners[at] not in inputs}
    internal = set(settings_of(network).internal)
    shown = [at for at, gene in candidates.items() if gene not in internal]
    if internal and shown:
        return shown
    targets = _count_targets(network, owners)
    return [at for at in candidates if targets[owners[at]] == 0]


def _best_outputs(outputs: list[int], well_levels: Indices, levels: Indices) -> list[int]:
    """The outputs that tell most wells apart, and then most attractors of any condition."""
    if len(outputs) <= _MAX_OUTPUTS:
        return outputs
    chosen: list[int] = []

    def patterns_with(gene: int) -> tuple[int, int]:
        genes = [*chosen, gene]
        return _count_patterns(well_levels[:, genes]), _count_patterns(levels[:, genes])

    while len(chosen) < _MAX_OUTPUTS:
        left = [gene for gene in outputs if gene not in chosen]
        chosen.append(max(left, key=patterns_with))
    return sorted(chosen)


def _count_patterns(levels: Indices) -> int:
    """How many different rows there are. A row of a few levels is read as one number."""
    digits = len(Level) ** np.arange(levels.shape[1])
    return len(np.unique(levels @ digits))


def _most_familiar_first(network: Network, well_levels: Indices) -> list[int]:
    """All genes. Of those that would do equally well, a reader knows a steady hub best."""
    inputs = set(network.inputs)
    targets = _count_targets(network, network.genes)
    oscillates = (well_levels == Level.OSCILLATING).any(axis=0)

    def unfamiliarity(at: int) -> tuple[bool, bool, bool, int]:
        gene = network.genes[at]
        has_long_name = len(short_name(network, gene)) > _MAX_FAMILIAR_LENGTH
        return gene in inputs, oscillates[at], has_long_name, -targets[gene]

    return sorted(range(len(network.genes)), key=unfamiliarity)


def _room(own_levels: Indices, outputs: list[int]) -> int:
    """How many genes may join the outputs."""
    if len(own_levels) <= MAX_SHOWN:
        return _MAX_READOUTS - len(outputs)
    if _count_patterns(own_levels[:, outputs]) >= _ENOUGH_FATES:
        return 0
    return _MAX_READOUTS_IF_MERGED - len(outputs)


def _fewest_that_separate(
    levels: Indices, chosen: list[int], candidates: list[int], room: int
) -> list[int]:
    """Up to ``room`` candidates that tell apart the rows which ``chosen`` cannot.

    This is a set cover. A set of pairs of rows is an integer, with one bit for each pair.
    """
    first, second = np.triu_indices(len(levels), 1)
    differs = levels[first] != levels[second]
    is_separated = differs[:, chosen].any(axis=1)
    differs = differs[~is_separated]

    # Of the genes that separate the same pairs, only the first candidate is kept.
    gene_for: dict[int, int] = {}
    for gene in candidates:
        pairs = int.from_bytes(np.packbits(differs[:, gene]).tobytes())
        gene_for.setdefault(pairs, gene)

    return [gene_for[pairs] for pairs in _smallest_cover(list(gene_for), room)]


def _smallest_cover(sets: list[int], room: int) -> list[int]:
    everything = reduce(or_, sets, 0)
    for size in range(room + 1):
        if comb(len(sets), size) > _MAX_SETS_TRIED:
            break
        for some in combinations(sets, size):
            if reduce(or_, some, 0) == everything:
                return list(some)

    # No small cover was found, so take each time the set that covers most of what is left.
    cover: list[int] = []
    left = everything
    while left and len(cover) < room:
        gains = [(each & left).bit_count() for each in sets]
        best = sets[gains.index(max(gains))]
        cover.append(best)
        left &= ~best
    return cover


def _fates_by(network: Network, outputs: list[str], extra: list[str]) -> tuple[Fates, str]:
    extra = [name for name in extra if name not in outputs]
    readouts = [*outputs, *extra]
    fates = by_readouts(network, readouts)
    reasons = []
    if outputs:
        reasons.append(f"{counted(len(outputs), 'output gene')} that can vary")
    if extra:
        genes = counted(len(extra), "other gene" if outputs else "gene")
        reasons.append(f"{genes} to tell the attractors apart")

    # Long names that differ in a sign or two are told apart best without the readouts that are off.
    usual = {}
    if is_crowded(_name_with_all_on(network, readouts), _MAX_NAME_LENGTH):
        usual = dict.fromkeys(fates.readouts, int(Level.OFF))
        reasons.append("names leave out those that are off")
    return replace(fates, usual=usual), "; ".join(reasons)
