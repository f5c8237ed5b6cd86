"""The controls that make a mutant, above a landscape."""

import ipywidgets as w

from eal_widgets.analysis import FateTree, deciding_genes
from eal_widgets.network import boolean_values, own_genes, parts_of
from eal_widgets.widgets._framework._controls import Controls, field
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._mutants import NamedMutants, mutations_in_words, name_of_mutant


def mutant_heading(now: Snapshot) -> str:
    """The file's name for the mutant, or else its mutations. The wild type has none."""
    if not now.fixed:
        return ""
    name = name_of_mutant(now.network, now.fixed)
    return name or ", ".join(mutations_in_words(now.network, now.fixed))


class MutantControls:
    """The file's mutants, and a menu of genes to knock out or over-express."""

    def __init__(self, ui: Controls) -> None:
        self._ui = ui
        self._named = NamedMutants(ui)
        self._gene = w.Dropdown().add_class("eal-mutant-gene")
        self._suggested_among: object = None
        knock_out = ui.button("Knock out", lambda: self._hold(0))
        over_express = ui.button("Over-express", self._over_express)
        self.parts = (self._named.box, field("Gene", self._gene, knock_out, over_express))

    def show(self, now: Snapshot) -> None:
        parts_by_name = own_genes(now.network.genes)
        genes = [name for name, parts in parts_by_name.items() if parts[0] not in now.inputs]
        self._named.show(now.network, now.fixed)
        self._ui.offer_genes(self._gene, now.network, genes)
        if now.fixed:
            last_fixed = list(now.fixed)[-1]
            for gene in genes:
                if last_fixed in parts_by_name[gene]:
                    self._ui.put(self._gene, value=gene)

    def suggest(self, now: Snapshot, tree: FateTree) -> None:
        """Let a new menu of genes begin at the one that decides for most cells."""
        options = self._gene.options
        if options != self._suggested_among and not now.fixed:
            offered = {gene for _, gene in options}
            genes = [gene for gene in deciding_genes(tree) if gene in offered]
            if genes:
                self._ui.put(self._gene, value=genes[0])
        self._suggested_among = options

    def _over_express(self) -> None:
        self._hold(len(parts_of(self._ui.host.explorer.network.genes, self._gene.value)))

    def _hold(self, level: int) -> None:
        explorer = self._ui.host.explorer
        values = boolean_values(explorer.network, {self._gene.value: level})
        explorer.fixed = {**explorer.fixed, **values}
