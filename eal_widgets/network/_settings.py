"""What a model's file says beyond its rules."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class FileSettings:
    """The settings that came with a network. Networks that differ only in these are equal.

    Every edit of a network keeps them, and ``formats/_stored.py`` writes them to a saved file.
    A new field that names genes must also be filtered in ``for_genes``.
    """

    # The name of the update that the model was written for.
    update: str = "synchronous"
    # The length of a run in MaBoSS.
    max_time: float | None = None
    # The genes that MaBoSS does not show in its results.
    internal: tuple[str, ...] = ()
    # The genes whose speed in MaBoSS depends on other genes, which one rate cannot express.
    varying_rates: tuple[str, ...] = ()
    # The genes whose rates were guessed, because MaBoSS's .cfg file was missing.
    guessed_rates: tuple[str, ...] = ()
    # The choices of a saved study, as JSON data. Only the study reads and checks them.
    study: dict[str, Any] | None = None

    def for_genes(self, genes: Collection[str]) -> "FileSettings":
        """These settings, without what they say about any other gene."""
        kept = set(genes)
        return replace(
            self,
            internal=tuple(gene for gene in self.internal if gene in kept),
            varying_rates=tuple(gene for gene in self.varying_rates if gene in kept),
            guessed_rates=tuple(gene for gene in self.guessed_rates if gene in kept),
        )

    def with_known_rates(self, genes: Collection[str]) -> "FileSettings":
        """These settings, after a user has set the rates of ``genes``, which ends any doubt."""
        return replace(
            self,
            varying_rates=tuple(gene for gene in self.varying_rates if gene not in genes),
            guessed_rates=tuple(gene for gene in self.guessed_rates if gene not in genes),
        )
