"""The chain that the traits ask for, its code, and what the panels that show it share."""

from collections.abc import Callable
from typing import Any, ClassVar

import ipywidgets as w
from matplotlib.figure import Figure

from eal_widgets._support.errors import warn
from eal_widgets._support.remedies import FIX_INPUTS
from eal_widgets._support.words import counted
from eal_widgets.analysis import common_fates, common_start
from eal_widgets.chains import POOL, AttractorChain, GlobalOrder, TemporalOrder, attractor_chain
from eal_widgets.formats import to_graphml
from eal_widgets.plots import MUTED, OTHER, SMALL_FONT_SIZE, brief, percent, pooling, step_count
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import Controls, labelled, row
from eal_widgets.widgets._framework._html import Markup, Text, chip
from eal_widgets.widgets._framework._panel import Files, Panel
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Setting

_CAPTION_LETTERS = 135


def chain_options(now: Snapshot) -> dict[str, Any]:
    """The arguments of ``attractor_chain``, without those that the method does not use."""
    options = {"noise": now.noise}
    if now.origin != "basin":
        return options | {"origin": now.origin}
    if now.estimated or now.method == "exact":  # Sampled basins lend their samples and seed.
        return options
    options["method"] = now.method
    if size := {"walk": "steps", "bitflip": "repeats"}.get(now.method):
        options[size] = getattr(now, size)
    return options | {"seed": now.seed}


def chain_of(now: Snapshot) -> AttractorChain:
    """The explorer's result."""
    return _built(now)[0]


def chain_code(now: Snapshot) -> str:
    """The lines that define ``chain`` from ``basins``."""
    code = f"chain = eal.attractor_chain(basins{keywords(**chain_options(now))})"
    if _is_the_studys(now):
        code = "chain = study.chain"
    if (merging := _built(now)[1]) is not None:
        code += f"\nchain = chain.by_phenotype({keywords(**merging).removeprefix(', ')})"
    return code


def global_order_of(now: Snapshot) -> GlobalOrder:
    chain = chain_of(now)
    return now.cached("global order", chain, chain.global_order)


def temporal_order_of(now: Snapshot) -> TemporalOrder:
    chain, start = chain_of(now), start_of(now)
    return now.cached("temporal order", (chain, start), lambda: chain.temporal_order(start))


def start_of(now: Snapshot) -> str:
    """Where the cells start: as chosen, or else in the least stable of those that matter."""
    if (start := in_chain(now.start, chain_of(now))) is not None:
        return start
    order = global_order_of(now).names
    return (
        common_start(now.study, chain_of(now), order)
        if (now.readouts or now.is_pending)
        else order[0]
    )


def common_of(now: Snapshot) -> list[str]:
    """The global order. A study's leaves out the rare fates."""
    order = global_order_of(now).names
    return (
        common_fates(now.study, chain_of(now), order)
        if (now.readouts or now.is_pending)
        else list(order)
    )


def why_start(now: Snapshot) -> str:
    least = start_of(now) == global_order_of(now).names[0]
    return "least stable" if least else "least stable common fate"


def in_chain(name: str | None, chain: AttractorChain) -> str | None:
    """The state that stands for a name: itself, its group, or a phenotype's largest attractor."""
    if name is None or name in chain.names:
        return name
    groups = (group for group, members in chain.members.items() if name in members)
    largest = (a.name for a in chain.basins if a.phenotype == name and a.name in chain.names)
    return next(groups, None) or next(largest, None)


def _is_the_studys(now: Snapshot) -> bool:
    return bool(now.readouts or now.is_pending) and "method" not in chain_options(now)


def _built(now: Snapshot) -> tuple[AttractorChain, dict[str, Any] | None]:
    """The chain, and the arguments with which it was merged, if it was."""
    basins, options, merged = now.basins, chain_options(now), now.merged
    if _is_the_studys(now):
        whole = now.study.chain
        if whole._merged:
            return whole, None
    else:
        key = (basins, repr(options))
        whole = now.cached("chain", key, lambda: attractor_chain(basins, **options))
        merged = merged or (bool(now.readouts or now.is_pending) and now.study.chain._merged)
    return now.cached("merged chain", (whole, merged), lambda: _merge(whole, merged))


def _merge(whole: AttractorChain, merged: bool) -> tuple[AttractorChain, dict[str, Any] | None]:
    chain = whole.by_phenotype() if merged else whole
    if options := pooling(chain):
        return whole.by_phenotype(**options), options
    return chain, {} if merged else None


def attractor_trait(help: str) -> Setting:
    """A trait that takes the same names as ``start``, or None."""

    def check(explorer: Any, name: object) -> object:
        return type(explorer).start.validate(explorer, name)

    return Setting(None, check, help=help)


def attractor_menu(
    ui: Controls,
    trait: str,
    label: str,
    in_use: Callable[[Snapshot], str],
    why: Callable[[Snapshot], str] = lambda now: "auto",
) -> w.Box:
    """A menu of the chain's states. Its first entry leaves the choice to ``in_use(now)``."""

    def options(now: Snapshot) -> dict[str, str | None]:
        chosen, used, chain = getattr(now, trait), in_use(now), chain_of(now)
        # After merging or unmerging, the chosen name shows as the state that stands for it.
        obeyed = in_chain(chosen, chain) == used
        barred = start_of(now) if trait == "target" else None
        offered = (name for name in chain.names if name != barred)
        names = {
            text: chosen if obeyed and name == used else name
            for text, name in labelled(offered).items()
        }
        return {"(automatic)" if obeyed else f"{brief(used)} ({why(now)})": None, **names}

    return ui.dropdown(trait, label, options).add_class("eal-attractor-menu")


def end_menus(ui: Controls) -> w.Box:
    return row(
        attractor_menu(ui, "start", "From", start_of),
        attractor_menu(ui, "target", "To", lambda now: ends_of(now)[1]),
    )


def ends_of(now: Snapshot) -> tuple[str, str]:
    """The start, and the chosen target or else the most stable other attractor."""
    source = start_of(now)
    target = in_chain(now.target, chain_of(now))
    if target is None or target == source:
        groups = reversed(global_order_of(now).groups)
        target = next((name for group in groups for name in group if name != source), source)
    return source, target


def steps_in_words(steps: float, chain: AttractorChain) -> str:
    """A time for a sentence. An estimate gets two digits."""
    return f"{step_count(steps if chain.exact else float(f'{steps:.2g}'))} steps"


def named(name: str, now: Snapshot) -> Markup:
    """A state of the chain, behind a dot of its colour."""
    return chip(name, now.colors.get(name, OTHER))


class ChainPanel(Panel):
    """One figure of the chain, with words under it. It offers the attractor graph."""

    shows_chain: ClassVar[bool] = True

    @classmethod
    def offered(cls, now: Snapshot) -> bool:
        """One fate leaves a specialist nothing to ask. Only a study knows that without work."""
        return (
            not cls.specialist or now.latest_study is None or len(now.latest_study.chain.names) > 1
        )

    def add_figure(self, height: int) -> Figure:
        self.canvas, self._words = self.add_canvas(height), Text(kind="words", result=True)
        return self.canvas.figure

    def caption(self, *subtitles: str) -> int:
        """Write the axes' subtitles under the figure, each part once. Gives the number of lines."""
        first, *parts = dict.fromkeys(" · ".join(filter(None, subtitles)).split(" · "))
        lines = [first[:1].upper() + first[1:]]
        for part in parts:
            fits = len(lines[-1]) + len(part) < _CAPTION_LETTERS
            lines[-1:] = [f"{lines[-1]} · {part}"] if fits else [lines[-1], part]
        look = {"ha": "left", "color": MUTED, "fontsize": SMALL_FONT_SIZE}
        self.canvas.figure.supxlabel("\n".join(lines), x=0.012, **look)
        return len(lines)

    def present(self, result: Any, now: Snapshot) -> None:
        super().present(result, now)
        if self.shows_chain:
            now.note_newcomers(chain_of(now).basins)
        if self.shows_chain and _built(now)[1]:
            chain = chain_of(now)
            pooled, share = len(chain.members[POOL]), chain.basin_fractions()[POOL]
            warn(
                f"{counted(len(chain.basins), 'attractor')} are too many to follow one by one, so "
                f"“{POOL}” merges {pooled:,} small basins, with {percent(share)} of the states. "
                "Merging makes times and orders approximate.",
                FIX_INPUTS if chain.basins.network.inputs else "define phenotypes",
            )

    def files(self, result: object, now: Snapshot) -> Files:
        if not self.shows_chain:
            return {}
        chain = chain_of(now)
        return {
            "Net-flow graph.graphml": lambda: to_graphml(chain.graph("net_rates")),
            "Transition graph.graphml": lambda: to_graphml(chain.graph("matrix")),
        }
