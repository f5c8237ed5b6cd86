"""The noise argument: one probability, or one for each gene."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_probability
from eal_widgets._support.errors import EALError
from eal_widgets._support.front_door import default
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import listing
from eal_widgets.network import Network, check_genes

NoiseLike: TypeAlias = float | Mapping[str, float] | pd.Series

# The paper's noise, as the default of an argument. A study's own noise takes its place.
DEFAULT_NOISE = default(0.05)


@dataclass(frozen=True, eq=False)
class Noise:
    """A checked noise; ``rates`` has an entry for each free gene."""

    given: float | dict[str, float]
    rates: Floats

    @property
    def common(self) -> float | None:
        """The rate of every gene, or None if they differ."""
        if not isinstance(self.given, dict):
            return self.given
        if len(set(self.rates)) > 1:
            return None
        return float(self.rates.max(initial=0))

    def common_for(self, model: str) -> float:
        """The rate of every gene, for a model that cannot take one for each."""
        if self.common is None:
            raise EALError(
                f'The "{model}" model has one noise for all genes.',
                Remedy('use model="independent" or model="sin"', "choose another noise model"),
            )
        return self.common

    def shown(self) -> float | dict[str, float]:
        """A copy of what the user gave."""
        if isinstance(self.given, dict):
            return dict(self.given)
        return self.given

    def __str__(self) -> str:
        if self.common is None:
            return "noise by gene"
        return f"noise {self.common:g}"


def read_noise(network: Network, noise: NoiseLike) -> Noise:
    """Check a user's noise against a network."""
    free = network.free_genes
    if not isinstance(noise, Mapping | pd.Series):
        rate = check_probability(noise, "noise")
        return Noise(rate, np.full(len(free), rate))
    rates = {gene: check_probability(v, f"The noise of {gene!r}") for gene, v in noise.items()}
    check_genes(network, rates)
    missing = [gene for gene in free if gene not in rates]
    if missing:
        raise EALError(
            f"No noise is given for {listing(missing)}.",
            Remedy("give every free gene one, as in dict.fromkeys(net.free_genes, 0.05) | {...}"),
        )
    by_gene = {gene: rates[gene] for gene in free}
    return Noise(by_gene, np.array(list(by_gene.values())))


def check_in_range(values: Floats) -> None:
    """Refuse a result that underflowed or overflowed, because the noise is too near to 0 or 1."""
    if not (values.min() > 1e-300 and values.max() < 1e300):
        raise EALError(
            "At this noise some probabilities are too small for floating point (under 1e-300). "
            "Use a noise further from 0 and 1."
        )
