"""From the options that the commands share to a study."""

from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from eal_widgets._cli._arguments import AUTO, load_model, usual_choices
from eal_widgets._cli._gene_options import (
    Genes,
    is_gene,
    looks_like_genes,
    names_in,
    read_condition,
    read_fixed,
    read_starting_genes,
)
from eal_widgets._report import well_named
from eal_widgets._support.errors import EALError, collect_warnings
from eal_widgets._support.remedies import Message
from eal_widgets.analysis import Study, study
from eal_widgets.network import Network, settings_of

# The words that --start takes besides genes and names.
_RANDOM, _ALL_OFF = "random", "off"


class Opened(NamedTuple):
    """A study, and the warnings that came with it."""

    study: Study
    warnings: list[Message]

    def replace(self, **changes: Any) -> "Opened":
        with collect_warnings() as further:
            changed = self.study.replace(**changes)
        return Opened(changed, self.warnings + further)


@dataclass(frozen=True)
class StudyRequest:
    """A model and the options for its study."""

    network: Network
    options: Namespace
    # The warnings of reading the model.
    doubts: list[Message]

    @classmethod
    def of(cls, options: Namespace) -> Self:
        with collect_warnings() as doubts:
            network = load_model(options.source, options.encoding)
            network = network.fix(read_fixed(options.fix, network))
        return cls(network, options, doubts)

    def open_at_its_start(self) -> Opened:
        """Open the study with the cells of --start, whatever kind of word that is."""
        word, start = self.options.start, self.plain_start()
        opened = self.open_study(start)
        if word is None or start is not None:
            return opened
        if self.start_means_genes(opened.study):
            return self.open_study(self.starting_genes())
        return opened.replace(start=well_named(word, opened.study, self.options.merge) or word)

    @property
    def is_saved_study(self) -> bool:
        return settings_of(self.network).study is not None

    def plain_start(self) -> Genes | str | None:
        """The study's start, if the model alone can say what the word after --start means."""
        word = self.options.start
        if word in (None, AUTO, _RANDOM) or word in self.network.named_states:
            return word
        if looks_like_genes(word):
            # What fails here may still be the name of a fate, such as "Spi1=2 Pax5-".
            with suppress(EALError):
                return read_starting_genes(word, self.network)
        return None

    def start_means_genes(self, made: Study) -> bool:
        """A fate or an attractor comes before a gene of the same name."""
        word = self.options.start
        if word is None or word in self.network.phenotypes:
            return False
        if well_named(word, made, self.options.merge) is not None:
            return False
        return word == _ALL_OFF or is_gene(word, self.network) or looks_like_genes(word)

    def starting_genes(self) -> Genes:
        word = self.options.start
        if word == _ALL_OFF and not is_gene(word, self.network):
            return []
        return read_starting_genes(word, self.network)

    def open_study(self, start: Genes | str | None) -> Opened:
        given = {"update": self.options.update, "start": start}
        typed = {choice: value for choice, value in given.items() if value is not None}
        if not self.is_saved_study:
            return self.open(study, **usual_choices(self.options.classic) | typed)
        # A saved study opens with its own choices in place of "auto", unless that is typed.
        opened = self.open(study, **typed)
        automatic = {choice: value for choice, value in typed.items() if value == AUTO}
        return opened.replace(**automatic) if automatic else opened

    def open(self, make: Callable[..., Study], **choices: Any) -> Opened:
        """Make a study with these choices, and those that the other options give."""
        network, options = self.network, self.options
        with collect_warnings() as warnings:
            made = make(
                network,
                inputs=read_condition(options.inputs, network, options.classic),
                readouts=names_in(options.readouts, network) or None,
                samples=options.samples,
                seed=options.seed,
                **choices,
            )
        return Opened(made, warnings)
