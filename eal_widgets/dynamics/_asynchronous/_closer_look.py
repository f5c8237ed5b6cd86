"""Better profiles for the large complex attractors that hold most cells, within a limit on work.

This follows the search, and has random numbers of its own. So it changes nothing but the profiles.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from eal_widgets._support.progress import task
from eal_widgets.dynamics._asynchronous._complex_attractors import Found, TrapSpace, scatter
from eal_widgets.dynamics._asynchronous._jump_chain import JumpChain, JumpingCells
from eal_widgets.dynamics._asynchronous._profiles import Lap, Stopwatch, estimate_profile
from eal_widgets.dynamics._asynchronous._reachable import Reachable
from eal_widgets.dynamics._attractors import ProfileEstimate
from eal_widgets.dynamics._bit_slices import states_of, to_words
from eal_widgets.dynamics._mixture import TooManyStatesError
from eal_widgets.dynamics._states import free_columns

# The work for all attractors together, in nanoseconds. A run may take half of what is left.
_MAX_WORK = 10**9
# So many states are listed and solved in some tenths of a second, at about so much work for each.
_MAX_SOLVED_STATES = 2**14
_WORK_PER_STATE = 15_000
# The cells that begin in the attractor, and those that begin anywhere in its trap space.
_OWN_CELLS = 512
_SCATTERED_CELLS = 256
_FIRST_LAP = 128
# A run ends when no gene's interval is wider than this.
_GOOD_WIDTH = 0.02


def with_better_profiles(
    chain: JumpChain, attractors: Sequence[Found], entropy: int
) -> list[Found]:
    """Solve each estimated profile, or else run more cells for longer, in the order given."""
    rng = np.random.Generator(np.random.SFC64([entropy, 1]))
    work_left = _MAX_WORK
    improved = []
    for found in attractors:
        if found.profile is not None:
            solved = _solved(chain, found, work_left)
            profile, work = solved or _from_run(chain, found, work_left // 2, rng)
            work_left -= work
            found = found._replace(profile=profile)
        improved.append(found)
    return improved


def _solved(chain: JumpChain, found: Found, max_work: int) -> tuple[ProfileEstimate, int] | None:
    """Return the exact profile and its work, if the attractor has few enough states."""
    assert found.time is not None
    size = found.size
    if size is None:
        assert found.space is not None
        size = 2 ** (chain.genes - found.space.held.bit_count())
    if size > _MAX_SOLVED_STATES or size * _WORK_PER_STATE > max_work:
        return None
    with suppress(TooManyStatesError):
        reachable = Reachable(chain.network, states_of(chain.network, found.keys), size)
        shares = np.pad(found.time, (0, len(reachable.states) - found.keys.shape[1]))
        on = reachable.settled(shares) @ reachable.states[:, free_columns(chain.network)]
        on = np.clip(on, 0, 1)
        return ProfileEstimate(on, on, on), size * _WORK_PER_STATE
    return None


def _from_run(
    chain: JumpChain, found: Found, max_work: int, rng: np.random.Generator
) -> tuple[ProfileEstimate, int]:
    """Return the profile from a run of ever longer laps, and the work of it.

    The last two laps count. Those before them let the cells forget their starts.
    """
    assert found.profile is not None
    profile = found.profile
    starts = found.keys[:, rng.choice(found.keys.shape[1], _OWN_CELLS, p=found.time)]
    if found.space is not None:
        elsewhere = scatter(starts[:, None, :_SCATTERED_CELLS], [found.space], chain.genes, rng)
        starts = np.hstack([starts, elsewhere[:, 0]])
    words = to_words(starts, chain.genes)
    cost = chain.cost(words.shape[1], timed=True)
    most_jumps = max_work // cost
    length = max(_FIRST_LAP, 2 * chain.genes)
    if profile.width <= _GOOD_WIDTH or 4 * length > most_jumps:
        return profile, 0

    cells = JumpingCells(chain, words, timed=True)
    stopwatch = Stopwatch(chain, cells)

    def lap(jumps: int) -> Lap:
        with task("Following complex attractors", jumps) as advance:
            for _ in range(jumps):
                cells.jump(rng)
                stopwatch.note_jump()
                advance(1)
        return stopwatch.lap()

    is_held = (found.space or TrapSpace(0, 0)).held_genes(chain.genes)
    lap(length)
    first, second = lap(length), lap(length)
    jumps = 3 * length
    while True:
        profile = estimate_profile(first, second, _OWN_CELLS, is_held)
        jumps_left = most_jumps - jumps
        if profile.width <= _GOOD_WIDTH or jumps_left < length:
            return profile, jumps * cost
        length = min(2 * length, jumps_left)
        first, second = second, lap(length)
        jumps += length
