"""Overlapping basins, estimated from cells that start in uniformly drawn states."""

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.errors import EALError, LimitError, warn
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import by_fixing
from eal_widgets._support.words import counted, unused
from eal_widgets.dynamics._attractors import Attractor, details_of, match_phenotypes
from eal_widgets.dynamics._basins import Basins, Search, Settler, UpdateLike
from eal_widgets.dynamics._bit_slices import keys_of, states_of, to_bytes, to_words, words_for
from eal_widgets.dynamics._jump._catalogue import Catalogue
from eal_widgets.dynamics._jump._chain import CLOSER_RATES, JumpChain
from eal_widgets.dynamics._jump._complex import MAX_LISTED, Found
from eal_widgets.dynamics._jump._search import JumpSearch
from eal_widgets.dynamics._paths import random_path
from eal_widgets.dynamics._sampled._basins import SampledBasins, describe
from eal_widgets.dynamics._states import Bits
from eal_widgets.network import Network

_COMMITMENT_CELLS = 10_000
_PATH_TRIES, _PATH_JUMPS = 200, 2_000
_CHUNK_CELLS, _CHUNK_BITS = 2**18, 2**27
SLOW_CELLS = (
    CLOSER_RATES,
    by_fixing("hold a gene of an oscillator"),
)


class JumpBasins(SampledBasins):
    """Sampled basins under asynchronous update. A fraction is a share of all cells drawn."""

    def __init__(
        self,
        search: JumpSearch,
        hits: NDArray[np.int64],
        samples: int,
        entropy: int,
        update: UpdateLike,
    ) -> None:
        network, found = search.chain.network, search.catalogue.found
        order = _in_order(found, hits.tolist())
        self._chain, self._found = search.chain, [found[at] for at in order]
        super().__init__(network, (), hits[order], Search(update, samples, entropy, search.work))
        self._proven = search.proven
        self._complete = search.has_all_fixed_points
        self._patient = search.patient
        self._attractors = self._describe(self._found, self._hits)

    def _describe(self, found: Sequence[Found], hits: NDArray[np.int64]) -> tuple[Attractor, ...]:
        """Attractors to add to those that are here."""
        if not found:
            return ()
        network = self._network
        states = states_of(network, np.hstack([one.keys for one in found]))
        ends = np.cumsum([one.keys.shape[1] for one in found]).tolist()
        sets = [states[start:end] for start, end in zip([0, *ends], ends, strict=False)]
        phenotypes = match_phenotypes(network, sets)
        names = self._further_names(phenotypes)
        plain = describe(network, sets, phenotypes, names, hits, self._samples)
        return tuple(map(_with_time, plain, found))

    def _settler(self, entropy: int = 0) -> Settler:
        return _Follower(self, entropy)

    def _with_found(self, new: Sequence[Found]) -> tuple["JumpBasins", Indices]:
        if not new:
            return self, np.arange(len(self))
        hits = np.zeros(len(new), np.int64)
        order = _in_order(new, hits.tolist())
        new, basins = [new[at] for at in order], copy.copy(self)
        basins._attractors += self._describe(new, hits)
        basins._found, basins._search = [*self._found, *new], replace(self._search, derived={})
        basins._hits = np.concatenate([self._hits, hits])
        return basins, np.concatenate([np.arange(len(self)), len(self) + np.argsort(order)])

    def _ends(self, start: Bits) -> tuple[Floats, "_Follower"]:
        """The share of cells from ``start`` for each label. The seed is always the same."""
        follower = _Follower(self, self._entropy)
        keys = np.repeat(keys_of(self._network, start[None]), _COMMITMENT_CELLS, axis=1)
        labels = follower.labels(to_words(keys, self._chain.genes), _COMMITMENT_CELLS)
        return np.bincount(labels + 1, minlength=follower.count + 1)[1:] / len(labels), follower

    def _commitment(self, start: Bits) -> Floats:
        return self._ends(start)[0][: len(self)]

    def _likeliest_end(self, start: Bits) -> tuple[Attractor, int, Catalogue]:
        shares, follower = self._ends(start)
        if not shares.any():
            raise EALError("No cell that started in this state settled in time.", *SLOW_CELLS)
        if (label := int(shares.argmax())) < len(self):
            return self._attractors[label], label, follower.catalogue
        unseen = self._describe([follower.catalogue.found[label]], np.zeros(1, np.int64))[0]
        return replace(unseen, name=unused("Unseen", self.names)), label, follower.catalogue

    def _attractor_of(self, start: Bits) -> Attractor:
        return self._likeliest_end(start)[0]

    def _follow(self, start: Bits) -> tuple[Bits, Attractor]:
        (end, label, catalogue), rng = self._likeliest_end(start), _rng(self._entropy)

        def reached(state: Bits) -> int:
            return catalogue.look_up(keys_of(self._network, state[None]))[0]

        for _ in range(_PATH_TRIES):
            path = random_path(
                self._network, start, lambda state: reached(state) >= 0, rng, most_jumps=_PATH_JUMPS
            )
            if reached(path[-1]) == label:
                return path, end
        raise LimitError(f"No short path from this state to {end.name!r} was found.", *SLOW_CELLS)

    def __repr__(self) -> str:
        lines = [super().__repr__()]
        if self.unsettled_fraction:
            lines.append(f"{_percent(self.unsettled_fraction)} of the cells did not settle.")
        if self._proven:
            lines.append("It is proven that these are all the attractors.")
        else:
            known = "These are all the fixed points. " * self._complete
            lines.append(f"{known}It is not proven that these are all the attractors.")
        return "\n".join([*lines, *self._unproven()])

    def _unproven(self) -> list[str]:
        if not (count := sum(found.size is None for found in self._found)):
            return []
        return [
            f"Not proven: {counted(count, 'complex attractor')}, seen only in runs. Cells cannot "
            "leave the states around such an attractor, but these might hold several attractors, "
            "or a smaller one that takes very long to reach. Its size is a lower bound."
        ]


class _Follower(JumpSearch):
    def __init__(self, basins: JumpBasins, entropy: int) -> None:
        options = {"proven": basins._proven, "patient": basins._patient}
        super().__init__(basins._chain, _rng(entropy), basins._found, **options)
        self._basins = basins

    def finish(self) -> tuple[Basins, Indices]:
        return self._basins._with_found(self.catalogue.found[len(self._basins) :])


def sample_jumps(
    network: Network, samples: int, entropy: int, update: UpdateLike, prove: bool = True
) -> JumpBasins:
    """With ``prove``, cells that reach no fixed point set off a symbolic search of some seconds.

    Without it, attractors come from the runs alone, and slow cells get less time.
    """
    rng, genes = _rng(entropy), len(network.free_genes)
    search = JumpSearch(JumpChain(network), rng, prove=prove, patient=prove)
    hits, size = np.zeros(0, np.int64), min(_CHUNK_CELLS, _CHUNK_BITS // (genes + 1))
    with task("Sampling attractors", samples) as advance:
        for done in range(0, samples, size):
            count = min(size, samples - done)
            labels = search.labels(rng.bit_generator.random_raw((genes, words_for(count))), count)
            found = np.bincount(labels + 1, minlength=search.count + 1)[1:]
            found[: len(hits)] += hits
            hits = found
            advance(count)
    if not search.count:
        raise LimitError(f"None of {counted(samples, 'cell')} settled in time.", *SLOW_CELLS)
    basins = JumpBasins(search, hits, samples, entropy, update)
    if basins.unsettled_fraction:
        warn(
            f"{_percent(basins.unsettled_fraction)} of the cells had not settled at the limit on "
            "jumps. They are in no basin, so each basin fraction may be too low by up to as much.",
            *SLOW_CELLS,
        )
    for doubt in basins._unproven() * prove:
        warn(doubt, by_fixing("let the search of all states finish: fix inputs or other genes"))
    return basins


def _with_time(attractor: Attractor, found: Found) -> Attractor:
    if found.time is None:
        return attractor
    size, basin = found.size, max(attractor.basin_size, found.size or 0)
    details = details_of(attractor)._replace(
        time=found.time, size=size, counted=bool(size), from_run=not size or size > MAX_LISTED
    )
    return replace(attractor, basin_size=basin, _details=details)


def _rng(entropy: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(entropy))


def _in_order(found: Sequence[Found], hits: list[int]) -> list[int]:
    lowest = to_bytes(np.hstack([one.keys[:, :1] for one in found]))
    return sorted(range(len(found)), key=lambda at: (-hits[at], lowest[at]))


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"
