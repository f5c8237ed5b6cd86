"""Overlapping basins, estimated from cells that start in uniformly drawn states."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.errors import EALError, LimitError, warn
from eal_widgets._support.limits import require_time
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import by_fixing
from eal_widgets._support.words import counted, percent
from eal_widgets.dynamics._asynchronous._closer_look import with_better_profiles
from eal_widgets.dynamics._asynchronous._complex_attractors import MAX_LISTED_STATES, Found
from eal_widgets.dynamics._asynchronous._jump_chain import CLOSER_RATES, JumpChain
from eal_widgets.dynamics._asynchronous._jump_search import Catalogue, JumpSearch, chunk_size
from eal_widgets.dynamics._asynchronous._rates import random_path
from eal_widgets.dynamics._attractors import Attractor, AttractorDetails, doubt_about_profiles
from eal_widgets.dynamics._basins import Basins, Search, Settler, UpdateLike
from eal_widgets.dynamics._bit_slices import keys_of, states_of, to_bytes, to_words, words_for
from eal_widgets.dynamics._sampled_basins import Hits, SampledBasins, add_hits, seconds_to_settle
from eal_widgets.dynamics._states import Bits, free_columns
from eal_widgets.network import Network

# The cells that estimate one state's commitment, to about a hundredth.
_COMMITMENT_CELLS = 10_000
# A path is wanted for a picture. So many cells are tried for one, each for so many jumps.
_MAX_PATH_TRIES = 200
_MAX_PATH_JUMPS = 2_000
_SLOW_CELLS = (CLOSER_RATES, by_fixing("hold a gene of an oscillator"))


class _Outcome(NamedTuple):
    """Where the cells from one state end."""

    shares: Floats  # For each label of the catalogue.
    catalogue: Catalogue  # The attractors of the basins, and then any others that the cells met.


class JumpBasins(SampledBasins):
    """Sampled basins under asynchronous update. A fraction is a share of all cells drawn."""

    def __init__(self, jumps: JumpSearch, hits: Hits, search: Search) -> None:
        network = jumps.chain.network
        super().__init__(network, (), hits[:0], search, complete=jumps.has_all_fixed_points)
        self._chain = jumps.chain
        self._proven = jumps.proven
        self._patient = jumps.patient
        self._found: list[Found] = []
        found = jumps.catalogue.found
        order = _largest_first(found, hits)
        found = [found[at] for at in order]
        if jumps.patient:
            found = with_better_profiles(jumps.chain, found, search.entropy)
        self._append(found, hits[order], search)

    def _append(self, found: Sequence[Found], hits: Hits, search: Search) -> None:
        """Add attractors to basins that are still being made, which then stand for ``search``."""
        states = states_of(self._network, np.hstack([each.keys for each in found]))
        ends = np.cumsum([each.keys.shape[1] for each in found]).tolist()
        state_sets = [states[start:end] for start, end in zip([0, *ends], ends, strict=False)]
        plain = self._further_attractors(state_sets, hits)
        added = map(self._with_time, plain, found)
        self._attractors = (*self._attractors, *added)
        self._found = [*self._found, *found]
        self._hits = np.concatenate([self._hits, hits])
        self._search = search

    def _with_time(self, attractor: Attractor, found: Found) -> Attractor:
        """Add to a complex attractor its size, and how it spends its time."""
        if found.time is None:
            return attractor
        details = AttractorDetails(
            self._network,
            time=found.time,
            size=found.size,
            counted=found.size is not None,
            from_run=found.size is None or found.size > MAX_LISTED_STATES,
        )
        basin_size = max(attractor.basin_size, found.size or 0)
        timed = replace(attractor, basin_size=basin_size, _details=details)
        if found.profile is None:
            return timed
        profile = found.profile.beside(timed.profile, free_columns(self._network))
        return replace(timed, _details=details._replace(profile=profile))

    def _settler(self, entropy: int = 0) -> Settler:
        return _JumpSettler(self, entropy)

    def _with_found(self, new: Sequence[Found]) -> tuple["JumpBasins", Indices]:
        """Add attractors that no sample reached. Also return the new position of each label."""
        if not new:
            return self, np.arange(len(self))
        no_hits = np.zeros(len(new), np.int64)
        order = _largest_first(new, no_hits)
        extended = copy.copy(self)
        # The search is copied, since other attractors need another identity.
        extended._append([new[at] for at in order], no_hits, replace(self._search))
        return extended, self._positions_after_adding(order)

    def _outcome(self, start: Bits) -> _Outcome:
        """Follow many cells from one state. The seed is always the same, so the answer is too."""
        settler = _JumpSettler(self, self._search.entropy)
        keys = np.repeat(keys_of(self._network, start[None]), _COMMITMENT_CELLS, axis=1)
        labels = settler.labels(to_words(keys, self._chain.genes), _COMMITMENT_CELLS)
        hits = add_hits(np.zeros(0, np.int64), labels, settler.count)
        return _Outcome(hits / _COMMITMENT_CELLS, settler.catalogue)

    def _commitment(self, start: Bits) -> Floats:
        return self._outcome(start).shares[: len(self)]

    def _likeliest_end(self, outcome: _Outcome) -> Attractor:
        if not outcome.shares.any():
            raise EALError("No cell that started in this state settled in time.", *_SLOW_CELLS)
        label = int(outcome.shares.argmax())
        if label < len(self):
            return self._attractors[label]
        found = outcome.catalogue.found[label]
        return self._with_time(self._unseen_attractor(states_of(self._network, found.keys)), found)

    def _attractor_of(self, start: Bits) -> Attractor:
        return self._likeliest_end(self._outcome(start))

    def _follow(self, start: Bits) -> tuple[Bits, Attractor]:
        outcome = self._outcome(start)
        end = self._likeliest_end(outcome)
        rng = _rng(self._search.entropy)

        def label_of(state: Bits) -> int:
            return outcome.catalogue.look_up(keys_of(self._network, state[None]))[0]

        def has_arrived(state: Bits) -> bool:
            return label_of(state) >= 0

        for _ in range(_MAX_PATH_TRIES):
            path = random_path(self._network, start, has_arrived, rng, max_jumps=_MAX_PATH_JUMPS)
            if label_of(path[-1]) == outcome.shares.argmax():
                return path, end
        raise LimitError(f"No short path from this state to {end.name!r} was found.", *_SLOW_CELLS)

    def __repr__(self) -> str:
        lines = [super().__repr__()]
        if self.unsettled_fraction:
            lines.append(f"{percent(self.unsettled_fraction)} of the cells did not settle.")
        not_proven = "It is not proven that these are all the attractors."
        if self._proven:
            lines.append("It is proven that these are all the attractors.")
        elif self._complete:
            lines.append(f"These are all the fixed points. {not_proven}")
        else:
            lines.append(not_proven)
        doubt = _doubt_about_runs(self._found)
        if doubt:
            lines.append(doubt)
        rough_profiles = doubt_about_profiles(self._attractors)
        if rough_profiles:
            lines.append(str(rough_profiles))
        return "\n".join(lines)


class _JumpSettler(JumpSearch):
    """A search that starts from the attractors of some basins, and can add to them."""

    def __init__(self, basins: JumpBasins, entropy: int) -> None:
        super().__init__(
            basins._chain,
            _rng(entropy),
            known=basins._found,
            proven=basins._proven,
            patient=basins._patient,
        )
        self._basins = basins

    def finish(self) -> tuple[Basins, Indices]:
        return self._basins._with_found(self.catalogue.found[len(self._basins) :])


def sample_jumps(
    network: Network, samples: int, entropy: int, update: UpdateLike, prove: bool
) -> JumpBasins:
    """Follow cells from random states to their attractors.

    With ``prove``, cells that reach no fixed point set off a symbolic search of some seconds.
    Without it, attractors come from the runs alone, and slow cells get less time.
    """
    require_time(samples, seconds_to_settle(network, update))
    rng = _rng(entropy)
    genes = len(network.free_genes)
    jumps = JumpSearch(JumpChain(network), rng, prove=prove, patient=prove)
    hits = np.zeros(0, np.int64)
    size = chunk_size(genes)
    with task("Sampling attractors", samples) as advance:
        for done in range(0, samples, size):
            count = min(size, samples - done)
            starts = rng.bit_generator.random_raw((genes, words_for(count)))
            labels = jumps.labels(starts, count)
            hits = add_hits(hits, labels, jumps.count)
            advance(count)
    if not jumps.count:
        raise LimitError(f"None of {counted(samples, 'cell')} settled in time.", *_SLOW_CELLS)

    basins = JumpBasins(jumps, hits, Search(update, samples, entropy, jumps.work))
    if basins.unsettled_fraction:
        warn(
            f"{percent(basins.unsettled_fraction)} of the cells had not settled at the limit on "
            "jumps. They are in no basin, so each basin fraction may be too low by up to as much.",
            *_SLOW_CELLS,
        )
    doubt = _doubt_about_runs(jumps.catalogue.found)
    if prove and doubt:
        warn(doubt, by_fixing("let the search of all states finish: fix inputs or other genes"))
    return basins


def _doubt_about_runs(attractors: Sequence[Found]) -> str | None:
    """Say which attractors are only trap spaces in which runs found nothing smaller."""
    count = sum(attractor.size is None for attractor in attractors)
    if not count:
        return None
    return (
        f"Not proven: {counted(count, 'complex attractor')}, seen only in runs. Cells cannot "
        "leave the states around such an attractor, but these might hold several attractors, "
        "or a smaller one that takes very long to reach. Its size is a lower bound."
    )


def _rng(entropy: int) -> np.random.Generator:
    # Of NumPy's generators, this one is the quickest at making raw bits.
    return np.random.Generator(np.random.SFC64(entropy))


def _largest_first(attractors: Sequence[Found], hits: Hits) -> list[int]:
    """Order attractors by their hits, and those with equal hits by their lowest states."""
    counts = hits.tolist()
    lowest = to_bytes(np.hstack([attractor.keys[:, :1] for attractor in attractors]))
    return sorted(range(len(attractors)), key=lambda at: (-counts[at], lowest[at]))
