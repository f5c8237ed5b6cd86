"""The chain that the traits ask for, and what all the panels that show it share."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import ipywidgets as w
import numpy as np
from matplotlib.figure import Figure

from eal_widgets._support.errors import EALError, unknown_name, warn
from eal_widgets._support.remedies import FIX_INPUTS
from eal_widgets._support.words import counted, percent
from eal_widgets.analysis import common_start
from eal_widgets.chains import (
    POOL,
    AttractorChain,
    GlobalOrder,
    TemporalOrder,
    attractor_chain,
    core_of,
    origin_named,
)
from eal_widgets.dynamics import Attractor
from eal_widgets.formats import to_graphml
from eal_widgets.plots import MUTED, OTHER, SMALL_FONT_SIZE, brief, pooling, step_count
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import Controls, labelled
from eal_widgets.widgets._framework._html import Markup, Text, chip
from eal_widgets.widgets._framework._panel import Files, Panel
from eal_widgets.widgets._framework._shared_widget import SharedWidget, state_of
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Setting

# This many letters of a caption fit across a figure on a laptop.
_MAX_LETTERS_IN_A_LINE = 135
# A share that moves by less than this keeps its whole percent, more often than not.
_MIN_SHIFT_TOLD = 0.005
_CAPTION_SEPARATOR = " · "


class ShownChain(NamedTuple):
    """The explorer's chain, and how the explorer merged it."""

    chain: AttractorChain
    # The arguments of ``by_phenotype``, or None if the explorer did not call it. They are empty
    # unless the smallest basins were pooled.
    merging: dict[str, Any] | None


def chain_options(now: Snapshot) -> dict[str, Any]:
    """The arguments of ``attractor_chain``, without those that the method does not use."""
    options = {"noise": now.noise}
    if not origin_named(now.origin).starts_in_whole_basin:
        options["origin"] = now.origin
        return options
    # Sampled basins lend the chain their own samples and seed.
    if now.estimated or now.method == "exact":
        return options
    options["method"] = now.method
    if now.method == "walk":
        options["steps"] = now.steps
    elif now.method == "bitflip":
        options["repeats"] = now.repeats
    options["seed"] = now.seed
    return options


def shows_the_fates_chain(now: Snapshot) -> bool:
    """Whether the chain is the study's own, between the fates that its readouts name.

    If not, the explorer makes one from the basins, by the method that the user chose.
    """
    return bool(now.readouts) and "method" not in chain_options(now)


def shown_chain(now: Snapshot) -> ShownChain:
    """The chain for the present traits, merged if the user asks for that or if it is too large."""
    merged = now.merged
    if shows_the_fates_chain(now):
        whole = now.study.chain
        if core_of(whole).is_merged:
            return ShownChain(whole, None)
    else:
        basins = now.basins
        options = chain_options(now)
        key = (basins, repr(options))
        whole = now.cached("chain", key, lambda: attractor_chain(basins, **options))
        # Where the other tabs count fates and not attractors, this one must too.
        if now.readouts and core_of(now.study.chain).is_merged:
            merged = True
    return now.cached("merged chain", (whole, merged), lambda: _merge(whole, merged))


def _merge(whole: AttractorChain, by_phenotype: bool) -> ShownChain:
    chain = whole.by_phenotype() if by_phenotype else whole
    pool_options = pooling(chain)
    if pool_options:
        return ShownChain(whole.by_phenotype(**pool_options), pool_options)
    if by_phenotype:
        return ShownChain(chain, {})
    return ShownChain(chain, None)


def chain_of(now: Snapshot) -> AttractorChain:
    """The chain that every panel of the explorer shows."""
    return shown_chain(now).chain


def chain_code(now: Snapshot) -> str:
    """The lines of Python that define ``chain``."""
    if shows_the_fates_chain(now):
        lines = ["chain = study.chain"]
    else:
        lines = [f"chain = eal.attractor_chain(basins{keywords(**chain_options(now))})"]
    merging = shown_chain(now).merging
    if merging is not None:
        arguments = keywords(**merging).removeprefix(", ")
        lines.append(f"chain = chain.by_phenotype({arguments})")
    return "\n".join(lines)


def global_order_of(now: Snapshot) -> GlobalOrder:
    """The order by stability, least stable first."""
    chain = chain_of(now)
    return now.cached("global order", chain, chain.global_order)


def temporal_order_of(now: Snapshot) -> TemporalOrder:
    """The order in which the curves peak, when all cells begin at the start."""
    chain = chain_of(now)
    start = start_of(now)
    return now.cached("temporal order", (chain, start), lambda: chain.temporal_order(start))


def start_of(now: Snapshot) -> str:
    """Where the cells start: as the user chose, or else in the least stable type that matters."""
    chain = chain_of(now)
    chosen = in_chain(now.start, chain)
    if chosen is not None:
        return chosen
    return common_start(now.study, chain, global_order_of(now).names)


def why_start(now: Snapshot) -> str:
    """The reason for the start that the explorer chose, for its menu."""
    if start_of(now) == global_order_of(now).names[0]:
        return "least stable"
    return "least stable common fate"


def in_chain(name: str | None, chain: AttractorChain) -> str | None:
    """The chain's state that stands for a name, or None if there is none.

    That is the name itself, the group into which it was merged, or, for the name of a phenotype,
    its largest attractor.
    """
    if name is None or name in chain.names:
        return name
    for group, members in chain.members.items():
        if name in members:
            return group
    for attractor in chain.basins:
        if attractor.phenotype == name and attractor.name in chain.names:
            return attractor.name
    return None


def attractor_trait(help: str) -> Setting:
    """A trait that takes an attractor, its name, the name of a phenotype or fate, or None."""
    return Setting(None, _check_attractor, help=help)


def _check_attractor(explorer: SharedWidget, given: object) -> str | None:
    if given is None:
        return None
    name = given.name if isinstance(given, Attractor) else given
    state = state_of(explorer)
    now = state.now()
    fates = [attractor.phenotype for attractor in now.basins if attractor.phenotype]
    known = [*now.basins.names, *now.network.phenotypes, *fates]

    # Only the chain knows of a pool, and of the attractors that noise was the first to reach.
    # An explorer that is still being built has no chain to ask.
    if name not in known and (name == POOL or now.estimated) and state.has_member(explorer):
        known += explorer.chain.names
    if not isinstance(name, str) or name not in known:
        raise unknown_name("attractor", name, dict.fromkeys(known))
    return name


def attractor_menu(
    ui: Controls,
    trait: str,
    label: str,
    in_use: Callable[[Snapshot], str],
    why: Callable[[Snapshot], str] = lambda now: "auto",
) -> w.Box:
    """A menu of the chain's states, which sets a trait.

    Its first entry leaves the choice to the explorer. ``in_use`` gives the state that the panel
    really uses, and ``why`` gives the reason if the explorer chose it.
    """

    def options(now: Snapshot) -> dict[str, str | None]:
        chain = chain_of(now)
        chosen = getattr(now, trait)
        used = in_use(now)
        is_obeyed = in_chain(chosen, chain) == used
        first_entry = "(automatic)" if is_obeyed else f"{brief(used)} ({why(now)})"
        entries: dict[str, str | None] = {first_entry: None}

        offered = list(chain.names)
        if trait == "target":
            offered.remove(start_of(now))
        for text, name in labelled(offered).items():
            # After merging or unmerging, the chosen name shows as the state that stands for it.
            entries[text] = chosen if is_obeyed and name == used else name
        return entries

    return ui.dropdown(trait, label, options).add_class("eal-attractor-menu")


def steps_in_words(steps: float, chain: AttractorChain) -> str:
    """A time for a sentence. An estimate gets two digits, and says that it is one."""
    count = step_count(steps if chain.exact else float(f"{steps:.2g}"))
    words = "1 step" if count == "1" else f"{count} steps"
    return words if chain.exact else f"about {words}"


def named(name: str, now: Snapshot) -> Markup:
    """A state of the chain, behind a dot of its colour."""
    return chip(name, now.colors.get(name, OTHER), marks=now.marks)


class ChainPanel(Panel):
    """One figure of the chain, with words under it. It offers the attractor graph to download."""

    follows_noise = True
    shows_chain: ClassVar[bool] = True

    @classmethod
    def offered(cls, now: Snapshot) -> bool:
        """One fate leaves a specialist nothing to ask, but that is not worth a computation."""
        if not cls.specialist:
            return True
        study = now.latest_study
        return study is None or len(study.chain.names) > 1

    def add_figure(self, height: int) -> Figure:
        """Make the panel's ``canvas``, and the ``words`` that stand under it."""
        self.canvas = self.add_canvas(height)
        self.words = Text(kind="words", result=True)
        return self.canvas.figure

    def caption(self, *subtitles: str) -> int:
        """Write the axes' subtitles under the figure, each part once. Gives the number of lines."""
        whole = _CAPTION_SEPARATOR.join(subtitle for subtitle in subtitles if subtitle)
        first, *others = dict.fromkeys(whole.split(_CAPTION_SEPARATOR))
        lines = [first[:1].upper() + first[1:]]
        for part in others:
            if len(lines[-1]) + len(part) < _MAX_LETTERS_IN_A_LINE:
                lines[-1] += _CAPTION_SEPARATOR + part
            else:
                lines.append(part)
        self.canvas.figure.supxlabel(
            "\n".join(lines), x=0.012, ha="left", color=MUTED, fontsize=SMALL_FONT_SIZE
        )
        return len(lines)

    def present(self, result: Any, now: Snapshot) -> None:
        super().present(result, now)
        if self.shows_chain:
            chain, merging = shown_chain(now)
            now.note_newcomers(chain.basins)
            if merging:
                _warn_of_pool(chain)
            elif merging is not None and now.merged:
                _explain_merging(chain)

    def files(self, result: Any, now: Snapshot) -> Files:
        if not self.shows_chain:
            return {}
        chain = chain_of(now)
        return {
            "Net-flow graph.graphml": lambda: to_graphml(chain.graph("net_rates")),
            "Transition graph.graphml": lambda: to_graphml(chain.graph("matrix")),
        }


def _explain_merging(chain: AttractorChain) -> None:
    """Say why a share is not the sum of those that were merged, where it shows."""
    unmerged = core_of(chain).unmerged
    if unmerged is None or core_of(chain).origin.starts_on_attractor:
        return
    try:
        after = core_of(chain).stationary
        before = np.bincount(core_of(chain).groups, unmerged.stationary)
    except EALError:  # Without noise there is no long run.
        return
    shifts = np.abs(after - before)
    # A share that moves although nothing was merged into it is the greatest surprise.
    is_alone = np.array([len(members) == 1 for members in chain.members.values()])
    moved = np.flatnonzero(shifts >= _MIN_SHIFT_TOLD)
    if len(moved):
        at = max(moved, key=lambda well: (is_alone[well], shifts[well]))
        warn(
            f"Merging moves {brief(chain.names[at])} from {percent(before[at])} to "
            f"{percent(after[at])}. The paper's chain spreads cells evenly over a basin at each "
            "step, and a merged basin mixes them more.",
            "for shares that merging leaves as they are, start the steps from attractors",
        )


def _warn_of_pool(chain: AttractorChain) -> None:
    pooled = len(chain.members[POOL])
    share = chain.basin_fractions()[POOL]
    remedy = FIX_INPUTS if chain.basins.network.inputs else "define phenotypes"
    warn(
        f"{counted(len(chain.basins), 'attractor')} are too many to follow one by one, so "
        f"“{POOL}” merges {pooled:,} small basins, with {percent(share)} of the states. "
        "Merging makes times and orders approximate.",
        remedy,
    )
