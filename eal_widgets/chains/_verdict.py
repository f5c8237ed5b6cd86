"""Whether the two orders of a chain stand clear of sampling error, for every view that says so."""

from dataclasses import dataclass

from eal_widgets._markov.estimate import MAX_RESAMPLED
from eal_widgets.chains._attractor_chain import AttractorChain
from eal_widgets.chains._orders import GlobalOrder, Pairs, TemporalOrder


@dataclass(frozen=True)
class Verdict:
    """What sampling error could do to the two orders."""

    # False for an estimate with too many attractors to redraw. Nothing is then known.
    is_tested: bool
    # The ``uncertain`` pairs of each order, or None if they were not tested.
    temporal_doubts: Pairs | None
    global_doubts: Pairs | None
    # An estimate ties two attractors only where it has too few samples to tell them apart.
    has_unsure_ties: bool

    @property
    def is_sure(self) -> bool:
        """Whether both orders were tested, and sampling error could change neither."""
        if not self.is_tested or self.has_unsure_ties:
            return False
        return not self.temporal_doubts and not self.global_doubts


def can_resample(chain: AttractorChain) -> bool:
    """Whether the chain is an estimate whose error can be carried through in good time."""
    return not chain.exact and len(chain.names) <= MAX_RESAMPLED


def verdict_on(chain: AttractorChain, temporal: TemporalOrder, stability: GlobalOrder) -> Verdict:
    """Test a chain's two orders against its sampling error. An exact chain's orders are sure."""
    has_unsure_ties = not chain.exact and bool(stability.ties)
    if chain.exact or can_resample(chain):
        return Verdict(True, temporal.uncertain, stability.uncertain, has_unsure_ties)
    return Verdict(False, None, None, has_unsure_ties)
