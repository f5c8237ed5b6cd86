"""What a model's file says beyond its rules."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from eal_widgets._support.errors import warn
from eal_widgets._support.words import listing
from eal_widgets.network._comments import Comments
from eal_widgets.network._components import Pattern, levels_in, own_genes
from eal_widgets.network._population import Joint
from eal_widgets.network._remarks import Remarks

_DEFAULT_UPDATE = "synchronous"


class Simulation(NamedTuple):
    """The run that a file proposes, by the names of its states and conditions."""

    states: tuple[str, ...] = ()
    conditions: tuple[str, ...] = ()


@dataclass(frozen=True)
class FileSettings:
    """The settings that came with a network. Networks that differ only in these are equal.

    Every edit of a network keeps them, and ``formats/_stored.py`` writes them to a saved file.
    A new field that names genes must also be filtered in ``for_genes``.
    """

    # The name of the update that a study takes by default. Only a MaBoSS file changes it.
    update: str = _DEFAULT_UPDATE
    # The length of a run in MaBoSS, if the file gives one.
    max_time: float | None = None
    # The time that each flip takes if the file asks for ``discrete_time``: MaBoSS's ``time_tick``.
    # The rates then only decide which gene flips next. None stands for continuous time.
    time_per_flip: float | None = None
    # The genes that MaBoSS does not show in its results.
    internal: tuple[str, ...] = ()
    # The genes whose speed in MaBoSS depended on other genes, in a model that was saved in format
    # 2. That format kept only one rate each way.
    varying_rates: tuple[str, ...] = ()
    # The genes whose rates were guessed, because MaBoSS's .cfg file was missing.
    guessed_rates: tuple[str, ...] = ()
    # The choices of a saved study, as JSON data. Only the study reads and checks them.
    study: dict[str, Any] | None = None
    # The name of the update that the file asks for, in any format. ``update="auto"`` follows it.
    stated_update: str | None = None
    # Who asks for it, in words such as "the file's first simulation".
    update_source: str = "the file"
    # Whether the file asks for priority classes, for which plain asynchronous update stands in.
    had_priority_classes: bool = False
    named_states: Mapping[str, Pattern] = field(default_factory=dict)
    named_conditions: Mapping[str, Pattern] = field(default_factory=dict)
    named_mutants: Mapping[str, Pattern] = field(default_factory=dict)
    simulation: Simulation = field(default_factory=Simulation)
    # The groups of genes that do not start independently. Their initial values are the margins.
    joint_starts: tuple[Joint, ...] = ()
    # The genes to which a GINsim file gives neither a regulator nor a rule. They are off unless
    # they are held, so they stand for a drug or another signal from outside.
    signals: tuple[str, ...] = ()
    # What the user has written among the rules, and among the phenotypes. It outlasts its gene.
    comments: Comments = field(default_factory=dict)
    phenotype_comments: Comments = field(default_factory=dict)
    # The notes and annotations of an SBML file. Only SBML saves them, for the genes that remain.
    remarks: Remarks = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        # A MaBoSS model that was saved in format 2 states its update by ``update`` alone.
        if self.stated_update is None and self.is_from_maboss:
            object.__setattr__(self, "stated_update", self.update)
            object.__setattr__(self, "update_source", "the MaBoSS file")

    @property
    def is_from_maboss(self) -> bool:
        """Whether the model came from a .bnd file, or with a .cfg file."""
        return self.update != _DEFAULT_UPDATE

    def for_genes(self, genes: Collection[str]) -> "FileSettings":
        """These settings, without what they say about any other gene.

        A mutant that loses a gene is left out whole, since the rest would belie its name.
        """
        kept = set(genes)
        highest = dict.fromkeys(genes, 1)
        if self.named_states or self.named_conditions or self.named_mutants:
            highest.update({name: len(parts) for name, parts in own_genes(tuple(genes)).items()})
        states = _what_remains(self.named_states, highest)
        conditions = _what_remains(self.named_conditions, highest)
        mutants = {
            name: pattern
            for name, pattern in _what_remains(self.named_mutants, highest).items()
            if pattern == self.named_mutants[name]
        }
        joints = (part_of_joint(joint, kept) for joint in self.joint_starts)
        return replace(
            self,
            internal=tuple(gene for gene in self.internal if gene in kept),
            varying_rates=tuple(gene for gene in self.varying_rates if gene in kept),
            guessed_rates=tuple(gene for gene in self.guessed_rates if gene in kept),
            signals=tuple(gene for gene in self.signals if gene in kept),
            named_states=states,
            named_conditions=conditions,
            named_mutants=mutants,
            simulation=Simulation(
                states=tuple(name for name in self.simulation.states if name in states),
                conditions=tuple(name for name in self.simulation.conditions if name in conditions),
            ),
            joint_starts=tuple(joint for joint in joints if len(joint.genes) > 1),
        )

    def with_known_rates(self, genes: Collection[str]) -> "FileSettings":
        """These settings, after a user has set the rates of ``genes``, which ends any doubt."""
        return replace(
            self,
            varying_rates=tuple(gene for gene in self.varying_rates if gene not in genes),
            guessed_rates=tuple(gene for gene in self.guessed_rates if gene not in genes),
        )


def warn_of_lost_names(before: FileSettings, after: FileSettings) -> None:
    """Say what ``for_genes`` took from the named states, conditions and mutants."""
    for kind, had, has in (
        ("states", before.named_states, after.named_states),
        ("conditions", before.named_conditions, after.named_conditions),
        ("mutants", before.named_mutants, after.named_mutants),
    ):
        changed = [name for name in had if had[name] != has.get(name)]
        if not changed:
            continue
        lacking = dict.fromkeys(
            f"{gene} = {level}"
            for name in changed
            for gene, level in had[name].items()
            if gene not in has.get(name, {})
        )
        lost = [repr(name) for name in changed if name not in has]
        cut = [repr(name) for name in changed if name in has]
        if lost:
            warn(
                f"These named {kind} were left out, because the model lacks a gene or a level "
                f"that they set: {listing(lost)}."
            )
        if cut:
            warn(
                f"The model lacks a gene or a level for {listing(lacking)}, so that was left out "
                f"of these named {kind}: {listing(cut)}."
            )


def part_of_joint(joint: Joint, genes: Collection[str]) -> Joint:
    """The joint chances of those of the group's genes that are among ``genes``."""
    columns = [column for column, gene in enumerate(joint.genes) if gene in genes]
    states = tuple(tuple(state[column] for column in columns) for state in joint.states)
    return Joint(tuple(joint.genes[column] for column in columns), states, joint.chances)


def _what_remains(named: Mapping[str, Pattern], highest: Mapping[str, int]) -> dict[str, Pattern]:
    """Each pattern without the genes and levels that are gone, unless nothing is left of it."""
    remaining: dict[str, Pattern] = {}
    for name, pattern in named.items():
        kept = {
            gene: level
            for gene, level in pattern.items()
            if gene in highest and max(levels_in(level)) <= highest[gene]
        }
        if kept or not pattern:
            remaining[name] = kept
    return remaining
