"""Mutants in words, and the menu of those that a model's file names."""

from collections.abc import Callable, Mapping

import ipywidgets as w

from eal_widgets.analysis import setting_in_words
from eal_widgets.network import Network, boolean_values, own_values
from eal_widgets.plots import shorten
from eal_widgets.widgets._framework._controls import Controls, field, labelled, set_visible

# The values of the menu's two entries that are no mutant. A name in a file is never empty.
_WILD_TYPE, _OWN = "", 0
# A header has room for two mutations of this length. A longer one loses its middle.
_MAX_LETTERS = 26


def mutations_in_words(network: Network, fixed: Mapping[str, int]) -> list[str]:
    """Such as "p53 off" and "Spi1=2"."""
    levels = own_values(network, fixed)
    return [
        shorten(setting_in_words(network, gene, level), _MAX_LETTERS)
        for gene, level in levels.items()
    ]


def name_of_mutant(network: Network, fixed: Mapping[str, int]) -> str | None:
    """The file's first name for exactly these mutations, if it has one."""
    for name, levels in network.named_mutants.items():
        if len(levels) <= len(fixed) and boolean_values(network, levels) == fixed:
            return name
    return None


class NamedMutants:
    """A menu that sets the ``fixed`` trait. It is hidden if the file names no mutant.

    With ``on_choice``, that gets the mutant's name instead, or "" for the entry ``no_mutant``.
    """

    def __init__(
        self,
        ui: Controls,
        on_choice: Callable[[str], None] | None = None,
        no_mutant: str = "Wild type",
    ) -> None:
        self._ui = ui
        self._on_choice = on_choice or self._fix
        self._no_mutant = no_mutant
        self._menu = ui.on_change(w.Dropdown().add_class("eal-named-mutants"), self._choose)
        self.box = field("Mutant", self._menu)

    def show(self, network: Network, fixed: Mapping[str, int]) -> None:
        named = network.named_mutants
        set_visible(self.box, named)
        options: list[tuple[str, str | int]] = [(self._no_mutant, _WILD_TYPE)]
        options += labelled(named).items()

        chosen: str | int | None = _WILD_TYPE
        last = self._menu.value
        if last in named and boolean_values(network, named[last]) == fixed:
            chosen = last  # Two names may stand for one mutant.
        elif fixed:
            chosen = name_of_mutant(network, fixed)
        if chosen is None:
            chosen = _OWN
            options.append(("Your own", _OWN))
        if tuple(options) != self._menu.options:
            self._ui.put(self._menu, options=options)
        self._ui.put(self._menu, value=chosen)

    def _choose(self, name: str | int) -> None:
        if name != _OWN:
            self._on_choice(str(name))

    def _fix(self, name: str) -> None:
        self._ui.host.explorer.fixed = name or {}
