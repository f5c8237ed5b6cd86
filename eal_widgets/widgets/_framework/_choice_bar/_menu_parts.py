"""What the bar's menus are made of: their label, their reason, and buttons for names and genes."""

from collections.abc import Iterable, Mapping

from markupsafe import Markup

from eal_widgets.analysis import AS_ASKED, short_name
from eal_widgets.network import Network, multi_level_genes
from eal_widgets.plots import shorten
from eal_widgets.widgets._framework._controls import Popover
from eal_widgets.widgets._framework._html import option, tag
from eal_widgets.widgets._framework._snapshot import Snapshot

# A longer name would take a whole line of its menu. The tooltip has it in full.
MAX_LETTERS_ON_A_BUTTON = 28


def set_label(menu: Popover, text: str, tooltip: str) -> None:
    menu.button.description = text
    menu.button.tooltip = tooltip.strip()


def reason_for(now: Snapshot, argument: str) -> str:
    """Return the study's reason for a choice as a sentence, or "" if the user made the choice."""
    reason = now.source.reasons(now).get(argument, "")
    if reason in ("", AS_ASKED):
        return ""
    return f"{reason[0].upper()}{reason[1:]}."


def button_group(title: str, buttons: Iterable[Markup]) -> Markup:
    """Put buttons under a title. Without buttons there is no title either."""
    listed = list(buttons)
    if not listed:
        return Markup()
    return tag("div", tag("b", title), tag("div", *listed, kind="options"))


def gene_buttons(action: str, model: Network, levels: Mapping[str, int | None]) -> list[Markup]:
    """Make a button for each gene, pressed if it is on. ``None`` is a value left to chance."""
    multi_level = multi_level_genes(model.genes)
    buttons = []
    for gene, level in levels.items():
        text = shorten(short_name(model, gene), MAX_LETTERS_ON_A_BUTTON)
        tip = gene
        if level is None:
            text += " ?"
            tip += ": it differs from cell to cell"
        elif gene in multi_level:
            highest = len(multi_level[gene])
            text += f" = {level}"
            tip += f": each click gives the next of its levels, 0 to {highest}"
        buttons.append(option(action, gene, text, pressed=bool(level), tip=tip))
    return buttons


def next_level(model: Network, gene: str, level: int | None) -> int:
    """Return the level after a click: one higher, and after the highest, 0."""
    highest = len(multi_level_genes(model.genes).get(gene, (gene,)))
    return ((level or 0) + 1) % (highest + 1)
