"""The cells that a row of a check is about: what is held in them, and where they end."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from eal_widgets._support.errors import EALError
from eal_widgets._support.limits import MAX_STATES_FOLLOWED
from eal_widgets.analysis._experiments._protocol import Protocol
from eal_widgets.analysis._experiments._steps import mutated_by, read_hold
from eal_widgets.analysis._study._fates import full_name
from eal_widgets.analysis._study._resolve import Resolved
from eal_widgets.analysis._study._start import StartingCells, read_start
from eal_widgets.dynamics import Arrivals, TooManyStatesError, arrivals_of
from eal_widgets.network import Network, inputs_with_levels, multi_level_genes

# A table is run again after each edit, so a search that fails must cost no more than sampling does.
_MAX_STATES_IN_A_LARGE_NETWORK = 2**14
# What people write where a row has no start of its own.
_NO_START = {"", "-", "–", "—", "default", "n/a", "na"}
_GENE_AND_CHANCE = re.compile(r"(?P<gene>.+?)\s*[=:]\s*(?P<chance>\d*\.?\d+)")
# What a dict or a list gains when it is written into a file.
_BRACKETS = re.compile(r"\[.*\]|\{.*\}")


class Treatment(NamedTuple):
    """Cells of one start, with some genes held for good. Rows that share one are run once."""

    # The Boolean genes that are held otherwise than in the study, in order.
    held: tuple[tuple[str, int], ...]
    start: StartingCells | None

    @classmethod
    def of(
        cls, study: Resolved, held: Mapping[str, int], start: StartingCells | None
    ) -> "Treatment":
        return cls(tuple(sorted(held.items() - study.network.fixed.items())), start)

    def network(self, study: Resolved) -> Network:
        return study.network.fix(dict(self.held))


def as_typed(cell: Any) -> Any:
    """A cell's text, without what writing it to a file has added. Other values stay as they are."""
    if not isinstance(cell, str):
        return cell
    # The apostrophe keeps a spreadsheet from reading a formula.
    text = re.sub(r"^'(?=[-=+@])", "", cell.strip())
    text = " ".join(re.sub(r"(?<![,;\s])\s*\n\s*", ", ", text).split())
    if _BRACKETS.fullmatch(text) and text != "[]":
        return re.sub("['\"]", "", text[1:-1])
    return text


def _as_hold(cell: Any) -> Any:
    """A geneticist writes a knock-out as "RIP1-/-"."""
    if not isinstance(cell, str):
        return cell
    return re.sub(" ?[-−–]/[-−–]", " KO", as_typed(cell))


def held_in(model: Network, hold: Any) -> dict[str, int]:
    return {} if hold is None else read_hold(model, _as_hold(hold))


def held_in_wild_type(model: Network, hold: Any) -> dict[str, int]:
    """The part of a row's hold that is its condition, and so is held in its wild type too.

    That is the inputs which it sets beside a mutation. If it sets only inputs, they are what is
    tested. An input that is knocked out, or held by one of the file's mutants, is a mutation.
    """
    held = held_in(model, hold)
    inputs = set(inputs_with_levels(model))
    if isinstance(hold, str):
        inputs -= mutated_by(model, _as_hold(hold))
    condition = {gene: value for gene, value in held.items() if gene in inputs}
    return {} if condition == held else condition


def cells_at_start(study: Resolved, start: Any) -> StartingCells | None:
    """The cells of a row's start, or else the study's."""
    start = as_typed(start)
    if start is None or (isinstance(start, str) and start.casefold() in _NO_START):
        return study.start
    if isinstance(start, str):
        start = _start_in_text(study, start)
    return study.cells_for(read_start(study.model, start))


def _start_in_text(study: Resolved, text: str) -> Any:
    """A name, a list of the genes that are on, or chances such as "A = 0.5, B = 1"."""
    model = study.model
    # A phenotype often has the name of a gene, and then means the fate.
    if text in (*model.named_states, *model.phenotypes, *study.fates.renamed.values()):
        return text
    if text.casefold() in ("[]", "all off"):
        return []
    genes = [*model.genes, *multi_level_genes(model.genes)]
    words = [word for word in re.split(r"[,;&\s]+", text) if word not in ("", "+", "and")]
    if words and all(full_name(model, word, genes) in genes for word in words):
        return words

    parts = [part.strip() for part in re.split("[,;]", text) if part.strip()]
    chances = [_GENE_AND_CHANCE.fullmatch(part) for part in parts]
    if parts and all(chances) and text not in study.named_basins.names:
        return {each["gene"]: float(each["chance"]) for each in chances if each}
    if {"on", "off"} & set(words) and text not in study.named_basins.names:
        raise EALError(
            f"The start {text!r} does not say how the other genes begin.",
            'name only the genes that are on, as in "A, B", which turns the rest off',
            'write "A = 1, B = 0", which leaves the rest random',
        )
    return parts if len(parts) > 1 else text


def settle(samples: int | None, usual_samples: int, entropy: int, protocol: Protocol) -> Arrivals:
    """Where the cells end, among the attractors of the network in which their genes are held."""
    outcome = None
    if samples is None:
        is_small = 2 ** len(protocol.network.free_genes) <= MAX_STATES_FOLLOWED
        with suppress(TooManyStatesError):
            outcome = protocol.run_exactly(
                MAX_STATES_FOLLOWED if is_small else _MAX_STATES_IN_A_LARGE_NETWORK
            )
    if outcome is None:
        outcome = protocol.run(usual_samples, usual_samples, entropy)
    # The study has not searched this network. One sample begins a list that the cells add to.
    basins = protocol.update.sample(protocol.network, 1, entropy, prove=False)
    return arrivals_of(basins, outcome.settled, outcome.cells, entropy)
