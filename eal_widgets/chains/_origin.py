"""Where a step of an attractor chain starts, and what that means for the chain's results."""

from dataclasses import dataclass

from eal_widgets._support.checks import check_choice


@dataclass(frozen=True)
class Origin:
    """Where noise finds a cell. Other code asks an origin for an ability or a word, not its name.

    Attributes
    ----------
    name : str
        What users type, and what ``chain.origin`` returns.
    starts_in_whole_basin : bool
        Each step starts anew from any state of the basin. Only then do the paper's two algorithms
        apply, and only then does a sampled chain draw new samples for each noise.
    starts_on_attractor : bool
        The cell rests on its attractor between flips. Sampling may then meet new attractors, and
        merged rows are mixed by long-run shares that depend on the noise.
    label : str
        The choice in a menu.
    description : str
        The chain in a summary.
    chain_name : str
        The chain in the line under a plot's title.
    share_name, short_share_name : str
        What a stationary share is called on an axis, and in a table's heading.
    share_noun : str
        The same within a sentence.
    share_column : str
        The name of its column in a study's table.
    occupation_name : str
        What the height of an occupation curve is called.
    """

    name: str
    starts_in_whole_basin: bool
    starts_on_attractor: bool
    label: str
    description: str
    chain_name: str
    share_name: str = "Long-run share of cells"
    short_share_name: str = "Cells in the long run"
    share_noun: str = "long-run share of cells"
    share_column: str = "long_run"
    occupation_name: str = "Share of cells"

    @property
    def shares_are_of_cells(self) -> bool:
        """Whether the chain's stationary shares are the long-run shares of real cells.

        Real cells spend most of their time near the attractor, and are not spread over its basin.
        """
        return not self.starts_in_whole_basin


FROM_BASINS = Origin(
    name="basin",
    starts_in_whole_basin=True,
    starts_on_attractor=False,
    label="Whole basins",
    description="the paper's, from whole basins",
    chain_name="basin chain",
    share_name="Stationary share of the basin chain",
    short_share_name="Stationary weight",
    share_noun="stationary weight",
    share_column="stationary",
    occupation_name="Probability in the basin chain",
)
FROM_ATTRACTORS = Origin(
    name="attractor",
    starts_in_whole_basin=False,
    starts_on_attractor=True,
    label="Attractors",
    description="from attractors",
    chain_name="chain from attractors",
)
# The chain of ``StateChain.lump``. It cannot be asked of ``attractor_chain``.
FROM_STATES = Origin(
    name="states",
    starts_in_whole_basin=False,
    starts_on_attractor=False,
    label="States",
    description="merged from the chain on states",
    chain_name="chain on states",
)

# The names that a user may choose.
ORIGINS = (FROM_BASINS.name, FROM_ATTRACTORS.name)

_BY_NAME = {origin.name: origin for origin in (FROM_BASINS, FROM_ATTRACTORS, FROM_STATES)}


def origin_named(name: str) -> Origin:
    """The origin that a chain or a study reports as ``name``."""
    return _BY_NAME[check_choice(name, "origin", tuple(_BY_NAME))]
