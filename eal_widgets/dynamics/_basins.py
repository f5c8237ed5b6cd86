"""What the basins of every update have in common, whether enumerated or sampled.

:class:`Basins` is what users hold. The functions after it are what the rest of the package needs.
"""

import copy
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, NamedTuple, Protocol, Self, TypeVar

import numpy as np
import pandas as pd

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.checks import check_mapping, check_name
from eal_widgets._support.errors import EALError, LimitError, unknown_name
from eal_widgets._support.limits import MAX_ENUMERATED_ATTRACTORS, MAX_ENUMERATED_GENES
from eal_widgets._support.memory import require_memory
from eal_widgets._support.remedies import FEWER_GENES, FIX_INPUTS, SAMPLE, Remedy, by_fixing
from eal_widgets._support.words import counted, unused
from eal_widgets.dynamics._asynchronous._overlaps import Overlaps
from eal_widgets.dynamics._attractors import Attractor, details_of
from eal_widgets.dynamics._bit_slices import Words, keys_of, to_keys, to_words
from eal_widgets.dynamics._states import Bits, StateLike, read_one_cell, read_state, state_index
from eal_widgets.dynamics._synchronous._state_space import StateSpace
from eal_widgets.network import Network, logic_of

# The cells that vote on a state's likeliest attractor. They fill one word.
_VOTES = 64

# For each name, its place among the colours.
Palette = Mapping[str, int]
AnyBasins = TypeVar("AnyBasins", bound="Basins")


class UpdateLike(Protocol):
    """An ``Update``, as the basins that it makes see it."""

    name: str
    has_one_future: bool
    in_lockstep: bool


@dataclass(frozen=True, eq=False)
class Search:
    """How a set of attractors was found.

    It is also their identity. Renamed copies of basins share one search, and basins that gain an
    attractor get a new one. So it can be the key of results that do not depend on names.
    """

    update: UpdateLike
    # The number of random states that were followed, or 0 if all states were.
    samples: int = 0
    # The number that seeded their draw.
    entropy: int = 0
    # About the nanoseconds for which cells ran under a random update, by count and not by clock.
    work: int = 0


class Settler(Protocol):
    """Follows states to their attractors. This is all that a chain needs to know of the update.

    Labels are positions in the basins, and go on from there for attractors met on the way.
    A cell that did not settle has the label -1.
    """

    @property
    def count(self) -> int:
        """How many labels there are so far."""

    def labels(self, words: Words, count: int) -> Indices:
        """The label of each of the first ``count`` bit-sliced states."""

    def finish(self) -> "tuple[Basins, Indices]":
        """The basins with the new attractors added, and each label's position in them."""


class Basins(ABC):
    """A network's attractors and their basins, as :func:`find_basins` returns them.

    ``basins["Senescent"]`` and ``basins[1]`` give an :class:`Attractor`, and a loop gives each in
    turn. Every call that takes a *state* accepts three forms:

    - a dict of genes, such as ``{"p53": 1}``. Free genes that are left out are off;
    - a 0 or 1 for each of ``net.genes``, in a list, an array or a string;
    - the state's index, in which free gene i is bit i.

    A state that disagrees with a fixed gene is an error.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> basins = eal.find_basins(eal.examples.cancer())
    >>> basins.names
    ('Mesenchymal', 'Senescent', 'Epithelial')
    >>> basins.attractor_of({"Snai2": 1})
    <Attractor 'Mesenchymal': fixed point, basin 56.25%>
    """

    def __init__(
        self,
        network: Network,
        attractors: Sequence[Attractor],
        search: Search,
        *,
        complete: bool = False,
    ) -> None:
        self._network = network
        self._attractors = tuple(attractors)
        self._search = search
        self._complete = complete
        # The colours of the names, if ``relabelled`` gave any.
        self._palette: Palette | None = None

    # Each kind of basins supplies the first two of these methods, and may improve on the others.

    @abstractmethod
    def _settler(self, entropy: int = 0) -> Settler:
        """Make what finds the attractors of many states. ``entropy`` seeds a random update."""

    @abstractmethod
    def _follow(self, start: Bits) -> tuple[Bits, Attractor]:
        """Return the states from ``start`` to the first one on an attractor, and that attractor."""

    def _likeliest(self) -> Settler:
        """Make a settler that gives each state one attractor, whatever the update."""
        settler = self._settler(self._search.entropy)
        if self._search.update.has_one_future:
            return settler
        return _VotingSettler(settler)

    def _arrays(self) -> StateSpace | Overlaps | None:
        """Return the arrays over all states, which only enumerated basins have."""
        return None

    def _attractor_of(self, start: Bits) -> Attractor:
        _, attractor = self._follow(start)
        return attractor

    def _commitment(self, start: Bits) -> Floats:
        """Return the chance of ending in each attractor. What is missing from 1 ends in none."""
        end = self._attractor_of(start)
        return np.array([attractor is end for attractor in self._attractors], float)

    @property
    def update(self) -> str:
        """``"synchronous"`` or ``"asynchronous"``."""
        return self._search.update.name

    @property
    def complete(self) -> bool:
        """Whether it is proven that no fixed point is missing. A study looks for that proof."""
        return self.exact or self._complete

    @property
    def exact(self) -> bool:
        """Whether the basins' sizes are free of sampling error."""
        return not self._search.samples

    @property
    def network(self) -> Network:
        """The network whose basins these are."""
        return self._network

    @property
    def attractors(self) -> tuple[Attractor, ...]:
        """The attractors, largest basin first. Among equal basins, the lowest state is first."""
        return self._attractors

    @property
    def names(self) -> tuple[str, ...]:
        """The attractors' names, in order."""
        return tuple(attractor.name for attractor in self._attractors)

    def table(self) -> pd.DataFrame:
        """List the attractors.

        Returns
        -------
        pandas.DataFrame
            A row for each attractor, with ``phenotype``, ``period``, ``basin_size`` and
            ``basin_fraction``. Under asynchronous update, ``kind`` and ``size`` replace the period.
        """
        return self._described("basin_size", "basin_fraction")

    def _described(self, *further: str) -> pd.DataFrame:
        """Make a table of what each attractor is, and of its ``further`` attributes."""
        shape = ["period"] if self._search.update.has_one_future else ["kind", "size"]
        columns = {
            column: [getattr(attractor, column) for attractor in self._attractors]
            for column in ["phenotype", *shape, *further]
        }
        return pd.DataFrame(columns, index=self._index())

    def profiles(self) -> pd.DataFrame:
        """Show which genes are on in each attractor.

        Returns
        -------
        pandas.DataFrame
            A row for each attractor and a column for each gene. A value is the share of time for
            which the gene is on, so one between 0 and 1 means that the gene oscillates.
        """
        rows = np.array([attractor.profile for attractor in self._attractors])
        return pd.DataFrame(rows, self._index(), pd.Index(self._network.genes, name="gene"))

    def path(self, state: StateLike) -> Bits:
        """Follow one cell to its attractor, without noise.

        Under asynchronous update this is one of many paths to the likeliest attractor. One gene
        flips in each row, and loops are cut out.

        Parameters
        ----------
        state : dict, sequence or int
            The start, in any form that :class:`Basins` lists.

        Returns
        -------
        numpy.ndarray
            0 or 1, with a column for each of ``net.genes``. The first row is the start, and the
            last is the first state on the attractor.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> basins = eal.find_basins(eal.examples.cancer())
        >>> basins.path({"Snai2": 1}).shape
        (3, 9)
        """
        path, _ = self._follow(read_state(self._network, state))
        return path

    def attractor_of(self, state: StateLike) -> Attractor:
        """Find where a cell ends, without noise.

        Parameters
        ----------
        state : dict, sequence or int
            The start, in any form that :class:`Basins` lists.

        Returns
        -------
        Attractor
            Under asynchronous update, the likeliest one. :meth:`commitment` gives the chances.
        """
        return self._attractor_of(read_state(self._network, state))

    def commitment(self, state: StateLike | Collection[str]) -> pd.Series:
        """The chance that a cell at ``state`` ends in each attractor, with no noise.

        Parameters
        ----------
        state : dict, sequence or int
            The start: a list of the genes that are on, or any form that :class:`Basins` lists.

        Returns
        -------
        pandas.Series
            Under synchronous update, 1 for one attractor and 0 for the others. For sampled
            basins the sum is below 1 if cells end elsewhere or do not settle.

        Warns
        -----
        ModelWarning
            If a dict leaves out some free genes. They are off here, but random in the ``start`` of
            :func:`study`.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> switch = eal.Network({"A": "!B", "B": "!A"}).with_rates({"A": 3})
        >>> eal.find_basins(switch, update="asynchronous").commitment([]).tolist()
        [0.75, 0.25]
        """
        chances = self._commitment(read_one_cell(self._network, state))
        return pd.Series(chances, self._index(), name="commitment")

    def state_index(self, state: StateLike) -> int:
        """Write a state as one number.

        Parameters
        ----------
        state : dict, sequence or int
            A state, in any form that :class:`Basins` lists.

        Returns
        -------
        int
            Its place in arrays over all states. Free gene i adds 2ⁱ if it is on.
        """
        return state_index(self._network, read_state(self._network, state))

    def state_values(self, state: StateLike) -> pd.Series:
        """Write a state gene by gene.

        Parameters
        ----------
        state : dict, sequence or int
            A state, in any form that :class:`Basins` lists.

        Returns
        -------
        pandas.Series
            0 or 1 for each gene, including the fixed ones.
        """
        return pd.Series(read_state(self._network, state), self._network.genes)

    def renamed(self, names: Mapping[str, str]) -> Self:
        """Give attractors other names.

        Parameters
        ----------
        names : dict
            ``{old: new}``. No two attractors may get the same name. To merge attractors, give them
            one phenotype with :meth:`Network.with_phenotypes`.

        Returns
        -------
        Basins
            The same basins under these names. Their phenotypes do not change.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> basins = eal.find_basins(eal.examples.cancer())
        >>> basins.renamed({"Senescent": "Aged"}).names
        ('Mesenchymal', 'Aged', 'Epithelial')
        """
        check_mapping(names, "The new names", '{"A1": "Stem cell"}')
        for old, new in names.items():
            position_in(self, old)
            check_name(new, "fate")
        attractors = [replace(a, name=names.get(a.name, a.name)) for a in self._attractors]
        uses = Counter(attractor.name for attractor in attractors)
        name, count = uses.most_common(1)[0]
        if count > 1:
            raise EALError(
                f"Two attractors would be named {name!r}.",
                "give each a name of its own",
                Remedy(
                    "merge them with net.with_phenotypes(...)",
                    "give them one phenotype under Rules",
                ),
            )
        palette = self._palette
        if palette is not None:
            palette = {names.get(old, old): place for old, place in palette.items()}
        return _with_labels(self, attractors, palette)

    def _index(self) -> pd.Index:
        return pd.Index(self.names, name="attractor")

    def __getitem__(self, key: str | int) -> Attractor:
        return self._attractors[position_in(self, key)]

    def __iter__(self) -> Iterator[Attractor]:
        return iter(self._attractors)

    def __contains__(self, item: object) -> bool:
        if isinstance(item, Attractor):
            return item in self._attractors
        return isinstance(item, str) and item in self.names

    def __len__(self) -> int:
        return len(self._attractors)

    def __repr__(self) -> str:
        count = counted(len(self), "attractor")
        table = self.table().fillna({"phenotype": ""}).to_string(max_rows=20)
        return f"<{type(self).__name__}: {count} of {self._network!r}>\n{table}"


def search_of(basins: Basins) -> Search:
    """Return how the attractors were found, which is also their identity under any names."""
    return basins._search


def basin_fractions(basins: Basins) -> Floats:
    """Return each basin's share of all states."""
    return np.array([attractor.basin_fraction for attractor in basins])


# Labels: the names, the phenotypes and the colours.


def relabelled(
    basins: AnyBasins,
    names: Sequence[str],
    phenotypes: Sequence[str | None],
    palette: Palette | None,
) -> AnyBasins:
    """Return the same basins with a new name and phenotype for each attractor, and their colours.

    The palette is not copied, because a study adds to one palette as it meets further fates in its
    conditions and mutants.
    """
    attractors = [
        replace(attractor, name=name, phenotype=phenotype)
        for attractor, name, phenotype in zip(basins, names, phenotypes, strict=True)
    ]
    return _with_labels(basins, attractors, palette)


def labelled_like(extended: AnyBasins, basins: Basins) -> AnyBasins:
    """Label ``extended``, which has the attractors of ``basins`` and then more, as ``basins`` is.

    The further attractors keep their names where these are free.
    """
    taken = set(basins.names)
    further = [
        replace(attractor, name=unused(attractor.name, taken))
        for attractor in extended.attractors[len(basins) :]
    ]
    return _with_labels(extended, [*basins, *further], extended._palette)


def _with_labels(
    basins: AnyBasins, attractors: Sequence[Attractor], palette: Palette | None
) -> AnyBasins:
    labelled = copy.copy(basins)
    labelled._attractors = tuple(attractors)
    labelled._palette = palette
    return labelled


def palette_of(basins: Basins) -> Palette | None:
    """Return the colours with which the basins were labelled. Those of a study have them."""
    return basins._palette


def position_in(basins: Basins, key: str | int | Attractor) -> int:
    """Return the position of an attractor that is given by name, by position or as itself."""
    if isinstance(key, Integral) and -len(basins) <= int(key) < len(basins):
        return int(key) % len(basins)
    name = name_in(basins, key)
    names = basins.names
    if not isinstance(name, str) or name not in names:
        raise unknown_name("attractor", name, names)
    return names.index(name)


def name_in(basins: Basins, key: Any) -> Any:
    """Return what an attractor is called in these basins. Any other key comes back as it is."""
    if not isinstance(key, Attractor):
        return key
    its_network = details_of(key).network
    if its_network is None or key in basins:
        return key.name
    if _rules_of(its_network) == _rules_of(basins.network):
        for own in basins:
            if own.size == key.size and (own.states == key.states[0]).all(axis=1).any():
                return own.name
    raise EALError(
        f"The attractor {key.name!r} belongs to {its_network!r}, and is not one of those "
        f"found for {basins.network!r}. The same name may mean another attractor here.",
        Remedy("take the attractor from these basins, or give its name if that is meant"),
    )


def _rules_of(network: Network) -> list[object]:
    return [(gene, logic_of(network).update_rule(gene)) for gene in network.genes]


class PhenotypeGroups(NamedTuple):
    """Attractors, grouped by their phenotypes."""

    names: list[str]  # The group with the largest basins is first.
    of_attractor: Indices  # For each attractor, the position of its group.


def phenotype_groups(
    basins: Basins, other: str | None = None, keep: int | list[str] | None = None
) -> PhenotypeGroups:
    """Group the attractors by phenotype. One that has no phenotype is a group of its own.

    ``keep`` gives the groups that stay apart, by name or as a number of the largest. The rest
    form one last group, named ``other``. With no ``keep``, ``other`` is the group of all the
    attractors that have no phenotype.
    """
    no_phenotype = other if keep is None else None
    keys = [attractor.phenotype or no_phenotype or attractor.name for attractor in basins]
    shares = dict.fromkeys(keys, 0.0)
    for key, attractor in zip(keys, basins, strict=True):
        shares[key] += attractor.basin_fraction
    names = sorted(shares, key=lambda name: -shares[name])

    if isinstance(keep, list):
        for name in keep:
            if name not in names:
                raise unknown_name("phenotype", name, names)
        kept = [name for name in names if name in keep]
    else:
        kept = names[:keep]
    if len(kept) < len(names):
        rest = other or "Other"
        names = [name for name in kept if name != rest]
        names.append(rest)

    groups = pd.Index(names).get_indexer(keys)
    return PhenotypeGroups(names, np.where(groups < 0, len(names) - 1, groups))


# Following states to their attractors.


def follow(basins: Basins, start: Bits) -> tuple[Bits, Attractor]:
    """Return the states from ``start`` to the first one on an attractor, and that attractor."""
    return basins._follow(start)


def settler_of(basins: Basins, entropy: int = 0) -> Settler:
    """Make what finds the attractors of many cells at once. ``entropy`` seeds a random update."""
    return basins._settler(entropy)


def likeliest_settler_of(basins: Basins) -> Settler:
    """Make a settler that gives each state its likeliest attractor."""
    return basins._likeliest()


def with_fixed_points(basins: Basins, states: Bits) -> Basins:
    """Add the fixed points that the basins lack. ``states`` lists all that the network has."""
    network = basins.network
    settler = settler_of(basins)
    if len(states):
        words = to_words(keys_of(network, states), len(network.free_genes))
        settler.labels(words, len(states))
    extended, _ = settler.finish()
    completed = copy.copy(extended)
    completed._complete = True
    return completed


class _VotingSettler:
    """Labels a state by where most of the cells that start in it settle."""

    def __init__(self, settler: Settler) -> None:
        self._settler = settler

    @property
    def count(self) -> int:
        return self._settler.count

    def labels(self, words: Words, count: int) -> Indices:
        voters = np.repeat(to_keys(words, count), _VOTES, axis=1)
        votes = self._settler.labels(to_words(voters, len(words)), count * _VOTES)
        return np.array([_winner(own) for own in votes.reshape(count, _VOTES)])

    def finish(self) -> tuple[Basins, Indices]:
        return self._settler.finish()


def _winner(votes: Indices) -> int:
    """Return the commonest label, or -1 if no cell settled."""
    settled = votes[votes >= 0]
    if not len(settled):
        return -1
    return int(np.bincount(settled).argmax())


# The arrays over all states. ``work`` names what needs them, and ``instead`` another way to do it.


def state_space_of(basins: Basins, work: str, instead: str = "") -> StateSpace:
    """Return the successor and the basin of every state, or refuse ``work`` if they are unknown."""
    arrays = basins._arrays()
    if isinstance(arrays, StateSpace):
        return arrays
    if not basins._search.update.has_one_future:
        raise EALError(
            f"{work} is for the synchronous update, and these basins are {basins.update}.",
            Remedy(instead or "use eal.attractor_chain(basins)"),
            Remedy("pass eal.find_basins(net)", "choose synchronous update"),
        )
    raise _needs_every_state(work, instead)


def overlaps_of(basins: Basins, work: str, instead: str = "") -> Overlaps:
    """Return the commitment of every state, or refuse ``work`` if the basins are sampled."""
    arrays = basins._arrays()
    if isinstance(arrays, Overlaps):
        return arrays
    raise _needs_every_state(work, instead)


def _needs_every_state(work: str, instead: str) -> EALError:
    return EALError(
        f"{work} needs every state, and these basins are sampled.",
        Remedy(instead or 'use eal.attractor_chain(basins, method="sampled")'),
        FEWER_GENES,
    )


# The limits of enumerating, under any update.


def check_enumerable(network: Network, needed_bytes: int) -> None:
    """Refuse, before anything is allocated, a network whose states cannot all be followed."""
    genes = len(network.free_genes)
    if genes > MAX_ENUMERATED_GENES:
        raise LimitError(
            f"{genes} genes are too many to enumerate: the states would not fit in memory.",
            FIX_INPUTS,
            SAMPLE,
        )
    require_memory(needed_bytes, f"Enumerating {genes} genes", FIX_INPUTS, SAMPLE)
    # Inputs never change, so each setting of them has an attractor of its own.
    check_attractor_count(1 << len(network.inputs))


def check_attractor_count(count: int) -> None:
    if count > MAX_ENUMERATED_ATTRACTORS:
        raise LimitError(
            f"The network has at least {count:,} attractors, and the limit is "
            f"{MAX_ENUMERATED_ATTRACTORS:,}.",
            by_fixing("each input doubles them: fix inputs"),
        )
