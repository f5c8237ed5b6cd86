"""Mutants in words, and the menu of those that a model's file names."""

from collections.abc import Mapping

import ipywidgets as w

from eal_widgets.analysis import describe, short_name
from eal_widgets.network import Network, boolean_values, own_values
from eal_widgets.plots import shorten
from eal_widgets.widgets._framework._controls import Controls, field, labelled, set_visible
from eal_widgets.widgets._framework._snapshot import Snapshot

# The values of the menu's two entries that are no mutant. A name in a file is never empty.
_WILD_TYPE, _OWN = "", 0


def mutations_in_words(network: Network, fixed: Mapping[str, int]) -> list[str]:
    """Such as "p53 off" and "Spi1=2"."""
    words = []
    for gene, level in own_values(network, fixed).items():
        whole = describe({gene: level}, network)
        words.append(shorten(short_name(network, gene)) + whole.removeprefix(gene))
    return words


def name_of_mutant(network: Network, fixed: Mapping[str, int]) -> str | None:
    """The file's first name for exactly these mutations, if it has one."""
    for name, levels in network.named_mutants.items():
        if len(levels) <= len(fixed) and boolean_values(network, levels) == fixed:
            return name
    return None


class NamedMutants:
    """A menu that sets the ``fixed`` trait. It is hidden if the file names no mutant."""

    def __init__(self, ui: Controls) -> None:
        self._ui = ui
        self._menu = ui.on_change(w.Dropdown().add_class("eal-named-mutants"), self._choose)
        self.box = field("Mutant", self._menu)

    def show(self, now: Snapshot) -> None:
        named = now.network.named_mutants
        set_visible(self.box, named)
        options: list[tuple[str, str | int]] = [("Wild type", _WILD_TYPE)]
        options += labelled(named).items()

        chosen: str | int | None = _WILD_TYPE
        last = self._menu.value
        if last in named and boolean_values(now.network, named[last]) == now.fixed:
            chosen = last  # Two names may stand for one mutant.
        elif now.fixed:
            chosen = name_of_mutant(now.network, now.fixed)
        if chosen is None:
            chosen = _OWN
            options.append(("Your own", _OWN))
        if tuple(options) != self._menu.options:
            self._ui.put(self._menu, options=options)
        self._ui.put(self._menu, value=chosen)

    def _choose(self, name: str | int) -> None:
        if name != _OWN:
            self._ui.host.explorer.fixed = name or {}
