"""The wild type beside the mutant, on the same axes and colour scale."""

from collections.abc import Sequence

import ipywidgets as w
import numpy as np

from eal_widgets._support.words import listing
from eal_widgets.analysis import Landscape, describe, short_name
from eal_widgets.plots import OTHER, Colors, Terrain, attractor_colors, brief, depth_texts, percent
from eal_widgets.widgets._framework._controls import field, row
from eal_widgets.widgets._framework._html import Markup, Text, chip, table, tag
from eal_widgets.widgets._framework._panel import Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._landscape._picture import Picture, picture_of
from eal_widgets.widgets._landscape._results import comparison_of, is_sampled, landscape_code
from eal_widgets.widgets._landscape._scene import ScenePanel, drawing_code

_MAX_ROWS = 40
_MAX_NAMED = 3
_NOTABLE = 0.02


class MutantPanel(ScenePanel):
    name, title = "mutant", "Wild type and mutant"
    hint = "Both have the same axes and colours. Look for wells that fill in or deepen."

    def build(self) -> Sequence[w.Widget]:
        (view, caption), controls = self.build_scene(), self.build_view_controls()
        self._gene = w.Dropdown().add_class("eal-mutant-gene")
        off = self.ui.button("Knock out", lambda: self._fix(0))
        on = self.ui.button("Over-express", lambda: self._fix(1))
        self._invitation, self._changes = Text(kind="note"), Text(kind="picked", result=True)
        mutate = field("Gene", self._gene, off, on)
        return [row(mutate, *controls), self._invitation, view, self._changes, caption]

    def prepare(self, now: Snapshot) -> None:
        genes = [gene for gene in now.network.genes if gene not in now.inputs]
        self.ui.offer_genes(self._gene, now.network, genes)
        if now.fixed and (last := list(now.fixed)[-1]) in genes:
            self.ui.put(self._gene, value=last)
        self._invitation.say(
            "" if now.fixed else "Knock out or over-express a gene to set its mutant beside this."
        )

    def compute(self, now: Snapshot) -> Picture:
        wild, mutant = comparison_of(now)
        if wild is mutant:
            return picture_of(now, [wild], [now.colors], headings=["Wild type"])
        like = now.wild_basins
        colors: list[Colors] = [attractor_colors(like), attractor_colors(now.basins, like=like)]
        fixed = (describe({short_name(now.network, g): on}) for g, on in now.fixed.items())
        return picture_of(now, [wild, mutant], colors, headings=["Wild type", ", ".join(fixed)])

    def show(self, result: Picture, now: Snapshot) -> None:
        super().show(result, now)
        both = len(result.terrains) > 1
        self._changes.say(_describe_changes(result.terrains, result.colors) if both else "")

    def tables(self, result: Picture, now: Snapshot) -> Tables:
        titles = ("Wild-type wells", "Mutant wells")
        pairs = zip(titles, result.terrains, strict=False)
        return {title: terrain.surface.wells.copy for title, terrain in pairs}

    def code(self, now: Snapshot) -> str:
        sampled = is_sampled(now, now.wild_type)
        code = landscape_code(now, sampled, "wild_") + "print(wild_surface.wells)\n"
        if not now.fixed:
            return code + drawing_code(now, "wild_surface")
        return (
            code
            + landscape_code(now, sampled, like="wild_surface")
            + "print(surface.wells)\nlimits = eal.plots.height_limits(wild_surface, surface)\n"
            + drawing_code(now, "wild_surface, limits=limits")
            + drawing_code(now, "surface, limits=limits, colors=colors")
        )

    def _fix(self, value: int) -> None:
        self.explorer.fixed = {**self.explorer.fixed, self._gene.value: value}


def _largest_change(wild: Landscape, mutant: Landscape) -> str:
    """In shares, since fixing any gene lowers every U."""
    by_depth = wild.layout == "barriers"

    def shares_of(surface: Landscape, wells: list[str]) -> list[float]:
        if by_depth:
            return list(np.exp(-surface.wells["potential"][wells]))
        members, basins = surface.members, surface.basins
        return [sum(basins[name].basin_fraction for name in members[well]) for well in wells]

    pairs = mutant.counterparts
    new = list(pairs)[:_MAX_ROWS]
    old = [pairs[well] for well in new]
    shares = zip(new, shares_of(wild, old), shares_of(mutant, new), strict=True)
    name, before, after = max(shares, key=lambda s: s[2] - s[1], default=("", 0, 0))
    if after - before < _NOTABLE:
        return ""
    subject = f"The long-run share of {brief(name)}" if by_depth else f"The basin of {brief(name)}"
    return f" {subject} grows from {percent(before)} to {percent(after)}."


def _describe_changes(terrains: Sequence[Terrain], colors: Sequence[Colors]) -> Markup:
    """What is lost and new, which unfolds into both sides' wells with counterparts in one row."""
    wild, mutant = (terrain.surface for terrain in terrains)
    ours, theirs = wild.wells["potential"], mutant.wells["potential"]
    pairs = mutant.counterparts
    kept = {old: new for new, old in pairs.items()}
    rows: list[tuple[str | None, str | None]] = [(old, kept.get(old)) for old in ours.index]
    rows += [(None, new) for new in theirs.index if new not in pairs]
    rows.sort(key=lambda pair: min(ours.get(pair[0], np.inf), theirs.get(pair[1], np.inf)))

    depths = [dict(zip(s.members, depth_texts(s), strict=True)) for s in (wild, mutant)]
    # A fate that is too rare for a well of its own is still there.
    present = [
        {a.phenotype for a in s.basins if a.name not in s.members} - {None} for s in (wild, mutant)
    ]
    lost = [old for old in ours.index if old not in kept and old not in present[1]]
    gained = [new for new in theirs.index if new not in pairs and new not in present[0]]

    def cells(side: int, name: str | None, absent: str) -> list[object]:
        if name is None:
            return [absent, ""]
        return [chip(name, str(colors[side].get(name, OTHER))), depths[side][name]]

    lines = [
        cells(0, old, "(new)" if new in gained else "(merged)")
        + cells(1, new, "(lost)" if old in lost else "(merged)")
        for old, new in rows[:_MAX_ROWS]
    ]
    more = f"The {_MAX_ROWS} deepest of {len(rows):,}. " * (len(rows) > _MAX_ROWS)
    caution = "A fixed gene takes no noise, which by itself lowers U a little."
    changes = [
        f"{kind}: {listing(map(brief, names), _MAX_NAMED)}. "
        for kind, names in (("Lost", lost), ("New", gained))
        if names
    ]
    words = tag("b", *changes or ["No well is lost or new.", _largest_change(wild, mutant)])
    both = table(["Wild type", "", "Mutant", ""], lines), tag("div", more, caution, kind="caption")
    return tag("details", tag("summary", "Compare the depths. ", words), tag("div", *both))
