"""The limits that users meet, in errors or in the manual, each with the reason for its value."""

import math

from eal_widgets._support.errors import LimitError
from eal_widgets._support.remedies import Remedy

# --- time ---

# Work that is estimated to take longer nearly always comes from a count with too many zeros. The
# estimates can be wrong several times over, so a lower limit would refuse work that people want.
MAX_HOURS = 2
# MaBoSS runs so long if its file gives no max_time. Most models have settled by then.
MAX_TIME_IN_MABOSS = 1000.0

# A refusal offers a count that takes no more than this time and memory.
_SECONDS_OFFERED = 60
_BYTES_OFFERED = 2**30
_HOUR = 3_600
_DAY = 24 * _HOUR
_YEAR = 365 * _DAY
# A larger count would overflow a float, and is refused all the same.
_LARGEST_COUNT = 10**100


class TimeLimitError(LimitError):
    """A count would take hours. A smaller one is the remedy, so no caller should try another."""


def require_time(
    count: int, seconds_each: float, argument: str = "samples", *, bytes_each: float = 1
) -> None:
    """Refuse a ``count`` that would take hours. ``argument`` is the name under which it is typed.

    ``seconds_each`` comes from counted work, such as gates times cells, and never from a clock. So
    the same call is refused on every machine, however busy it is. Give ``bytes_each`` if the
    memory grows with the count, so that the count that is offered fits.
    """
    seconds = min(count, _LARGEST_COUNT) * seconds_each
    if seconds <= MAX_HOURS * _HOUR:
        return
    asked = f"{count:,}" if count < _LARGEST_COUNT else "So many"
    cause = (
        f"{asked} {argument} would take {_duration_in_words(seconds)}, "
        f"and the limit is {MAX_HOURS} hours."
    )
    offered = _round_down(min(_SECONDS_OFFERED / seconds_each, _BYTES_OFFERED / bytes_each))
    if not offered:
        raise TimeLimitError(cause, "ask for less work")
    cost = "which takes a minute or so"
    in_words = f"take {offered:,} {argument}, {cost}"
    raise TimeLimitError(cause, Remedy(f"use {argument}={offered:_}, {cost}", in_words, in_words))


def _duration_in_words(seconds: float) -> str:
    if seconds > 1e6 * _YEAR:
        return "over a million years"
    if seconds >= 2 * _YEAR:
        return f"about {float(f'{seconds / _YEAR:.2g}'):,.0f} years"
    if seconds >= 2 * _DAY:
        return f"about {float(f'{seconds / _DAY:.2g}'):.0f} days"
    return f"about {math.ceil(seconds / _HOUR)} hours"


def _round_down(count: float) -> int:
    """Keep the first digit, so that the count is easy to type."""
    whole = int(count)
    step = 10 ** (len(str(whole)) - 1)
    return whole // step * step


# --- network ---

# Brackets in one rule. A rule that is written as a chain of 50,000 genes, with a bracket for each,
# still fits.
MAX_NESTING = 60_000


# --- formats ---

# Far above any published model, and still quick to read and to refuse.
MAX_FILE_BYTES = 50_000_000

# A zip or a workbook holds other files beside the model. The limit stops a small archive from
# filling the memory.
MAX_UNPACKED_BYTES = 100_000_000

# Several times the genes of a human genome, so a file with more is not a gene network.
MAX_GENES_IN_A_FILE = 100_000

# Each level of a multi-level gene becomes a Boolean gene. Published models use a handful.
MAX_LEVELS_OF_A_GENE = 32

# In some formats, a short file can stand for rules that are too long to hold in memory.
MAX_SPELLED_OUT_SYMBOLS = 5_000_000

# Just above the 1,048,576 rows that Excel allows, so only a damaged workbook has more.
MAX_ROWS_IN_A_SHEET = 1_100_000


# --- dynamics ---

# Enumerating keeps a state's index in 32 bits, and 2**31 states already need over 12 GB.
MAX_ENUMERATED_GENES = 31

# Each attractor is a Python object with a name, so more would take minutes and gigabytes. Sampling
# has the higher limit, because it is the remedy when enumerating is refused.
MAX_ENUMERATED_ATTRACTORS = 100_000
MAX_SAMPLED_ATTRACTORS = 250_000

# Under asynchronous update, each complex attractor is explored by runs of its own.
MAX_COMPLEX_ATTRACTORS = 2_000

# The states of all sampled cycles together, and those states times the genes. Either comes to
# some hundred megabytes.
MAX_CYCLE_STATES = 2**20
MAX_CYCLE_VALUES = 2**27

# The steps of a sampled cycle, or of a path to one. The limit falls from the first number to the
# second as the rules grow, so that giving up takes seconds.
MAX_STEPS_IN_A_SMALL_NETWORK = 2**16
MAX_STEPS_IN_A_LARGE_NETWORK = 2**10

# The jumps or steps of a cell that is followed for a set time. They take some seconds.
MAX_MOVES_IN_TIME = 10**5

# A mutant's cells in a screen from a start: the steps of the longest cycle that is found, and the
# jumps for each gene. A few slow mutants must not take longer than thousands of others.
MAX_STEPS_OF_A_MUTANT = 2**11
MAX_SWEEPS_OF_A_MUTANT = 2**8

# The states through which the cells of a start are followed exactly, however large the network
# is. Listing and solving so many takes about a second, and more are sampled.
MAX_STATES_FOLLOWED = 2**16

# The fastest rate over the slowest. Chances are products of such ratios, and must not underflow.
MAX_RATE_RATIO = 1e30

# The symbolic search counts any number of fixed points, but more than this are no use as wells.
MAX_LISTED_FIXED_POINTS = 1_000

# The genes whose patterns name the fates of a time course. They can make 65,536 patterns.
MAX_TIME_COURSE_READOUTS = 16


# --- chains ---

# A sampled matrix is dense, and so are its errors. With this many rows they take about 250 MB.
MAX_SAMPLED_ROWS = 2_000

# The sampled chain from attractors follows thousands of flips for each row. Beyond this many
# attractors, the rarer ones share a row for each fate.
MAX_ATTRACTORS_WITH_OWN_ROW = 160

# A simulated passage takes one Python step for each jump, so a longer one would take minutes.
MAX_SIMULATED_JUMPS = 1_000_000


# --- analysis: the study ---

# A table of conditions lists every combination of this many inputs, which is 1,024 rows.
MAX_INPUTS_COMBINED = 10


# --- analysis: screens, mutants and batches ---

# All pairs of 224 genes still fit. More mutants take hours even on a small model, and usually come
# from an order that was set too high.
MAX_MUTANTS = 100_000


# --- analysis: landscapes, routes, sweeps and pushes ---

# Wells of the "barriers" layout. With more, the grid that keeps their valleys apart is too large to
# draw quickly.
MAX_BARRIER_WELLS = 400

# Wells of the "basins" layout. Its grid has at most 256 nodes a side, so with more wells there are
# hardly two nodes from one to the next.
MAX_BASIN_WELLS = 10_000

# Free genes up to which a study draws its landscape from all states. Each further gene doubles the
# time, which at this size is some seconds.
MAX_GENES_FOR_STATES = 22

# Rows of the table of pushes. Nobody reads more, and each row is made one at a time.
MAX_PUSHES = 100_000

# Pushed cells that one search follows to their attractors, if the basins are sampled. The number
# of pushes grows so fast with their size that a search without a limit might never end.
MAX_PUSHED_CELLS = 2_000_000


# --- plots, the report and the command ---

# A larger wiring diagram is a tangle that nobody can read, and is slow to lay out.
MAX_GENES_IN_WIRING = 600


# --- widgets: the framework ---

# Bytes in one upload. Jupyter drops a message of 10 MiB or more, and the connection with it.
MAX_UPLOADED_BYTES = 10_000_000


# --- widgets: the panels ---

# Each further gene multiplies the pushes to try, and no experiment flips more at once.
MAX_GENES_PUSHED_IN_AN_EXPLORER = 6

# A slip of the finger in a box must not start work that never ends. Both are thousands of times
# the sizes that the paper recommends for its two algorithms.
MAX_WALK_IN_AN_EXPLORER = 10**9
MAX_REPEATS_IN_AN_EXPLORER = 10**6

# Repeats times states, in one run of the bit flip in the Convergence panel. A run then takes
# seconds.
MAX_UPDATES_IN_A_CONVERGENCE_RUN = 2**23

# With more rows, an entry is only a few pixels high.
MAX_ROWS_IN_A_HEAT_MAP = 100

# Random starts in the Agreement panel. Fewer give no histogram, and more add only waiting.
MIN_MIXTURES = 10
MAX_MIXTURES = 100_000

# Beyond this the potential takes seconds, so the Ranks panel waits to be asked for it.
MAX_GENES_FOR_UNASKED_POTENTIAL = 18

# Every step of the run is sent to the browser, and drawn as a dot.
MAX_STEPS_OF_A_NOISY_CELL = 10_000

# Enlarged further, a landscape shows only the facets of its grid.
MAX_ZOOM = 8


# --- end of the limits ---
