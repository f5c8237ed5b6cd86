"""The menu of the condition: the file's named conditions, and a button for each input."""

from collections.abc import Mapping

from eal_widgets.analysis import describe, describe_condition
from eal_widgets.network import (
    Network,
    boolean_values,
    inputs_with_levels,
    multi_level_genes,
    own_genes,
    own_values,
)
from eal_widgets.plots import shorten
from eal_widgets.widgets._framework._choice_bar._menu_parts import (
    MAX_LETTERS_ON_A_BUTTON,
    button_group,
    gene_buttons,
    next_level,
    reason_for,
    set_label,
)
from eal_widgets.widgets._framework._controls import Controls, Popover, set_visible
from eal_widgets.widgets._framework._html import Text, option, tag
from eal_widgets.widgets._framework._snapshot import Snapshot


class ConditionMenu:
    """Sets the ``inputs`` trait."""

    def __init__(self, ui: Controls) -> None:
        self._explorer = ui.host.explorer
        self._text = Text()
        self._free = ui.button("Leave the inputs free", ui.setter("inputs", {}))
        self._menu = Popover("Condition", self._text, self._free)
        self.box = self._menu.box
        ui.on_option("input", self._switch_input)
        ui.on_option("condition", self._choose_named)

    def show(self, now: Snapshot) -> None:
        model = now.network.wild_type()
        set_visible(self.box, model.inputs)
        set_visible(self._free, now.inputs)
        fixed = now.network.fixed
        held = {gene: fixed[gene] for gene in inputs_with_levels(model) if gene in fixed}
        named = _named_conditions(model)
        name = name_of_condition(model, held)

        if held:
            words = _in_words(model, held)
            if not held.keys() >= set(model.inputs):
                words += ", others free"
            others = "The others are held off."
        else:
            words = "inputs free"
            others = "Free inputs keep their value, or flip by noise."
        reason = reason_for(now, "inputs")
        set_label(self._menu, f"Condition: {name or words}", f"{words}. {reason}")

        names = [
            option(
                "condition",
                each,
                shorten(each, MAX_LETTERS_ON_A_BUTTON),
                pressed=values == held,
                tip=f"{each}: {_in_words(model, values)}",
            )
            for each, values in named.items()
        ]
        inputs = gene_buttons("input", model, _levels_of_inputs(model, held))
        self._text.say(
            button_group("The model's own conditions", names),
            tag("div", tag("b", "Click the inputs that are on. "), others),
            tag("div", *inputs, kind="options"),
            tag("div", reason, kind="caption"),
        )

    def _choose_named(self, name: str) -> None:
        self._explorer.inputs = _named_conditions(self._explorer.network.wild_type())[name]

    def _switch_input(self, gene: str) -> None:
        explorer = self._explorer
        model = explorer.network.wild_type()
        inputs = inputs_with_levels(model)
        condition = dict(explorer.inputs)
        # The menu shows an input that was fixed by hand as part of the condition.
        condition.update({name: value for name, value in explorer.fixed.items() if name in inputs})
        level = next_level(model, gene, _levels_of_inputs(model, condition)[gene])
        explorer.inputs = condition | boolean_values(model, {gene: level})


def name_of_condition(model: Network, held: Mapping[str, int]) -> str | None:
    """The file's first name for these values of the inputs, if it has one."""
    return next((name for name, each in _named_conditions(model).items() if each == held), None)


def condition_title(model: Network, held: Mapping[str, int]) -> str:
    """The file's name for a condition, or else the inputs that are on."""
    return name_of_condition(model, held) or _in_words(model, held)


def _in_words(model: Network, held: Mapping[str, int]) -> str:
    """As ``describe_condition``, with each multi-level input at its level: "EGF + Dose=2"."""
    multi_level = multi_level_genes(model.genes)
    by_own_name = {}
    for gene, level in own_values(model, held).items():
        name = describe({gene: level}, model) if gene in multi_level and level else gene
        by_own_name[name] = int(bool(level))
    return describe_condition(model, by_own_name)


def _named_conditions(model: Network) -> dict[str, dict[str, int]]:
    """The value of every input in each of the file's conditions. Those left out are off."""
    inputs = inputs_with_levels(model)
    named = {}
    for name, pattern in model.named_conditions.items():
        values = boolean_values(model, pattern)
        named[name] = {gene: values.get(gene, 0) for gene in inputs}
    return named


def _levels_of_inputs(model: Network, held: Mapping[str, int]) -> dict[str, int]:
    """The level of each input by its own name. One that is not held counts as off."""
    inputs = model.inputs
    return {
        name: sum(held.get(part, 0) for part in parts)
        for name, parts in own_genes(model.genes).items()
        if parts[0] in inputs
    }
