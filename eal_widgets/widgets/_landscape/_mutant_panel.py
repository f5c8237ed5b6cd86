"""The wild type beside the mutant, on the same axes and colour scale."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from eal_widgets._support.words import listing, percent
from eal_widgets.analysis import Landscape
from eal_widgets.chains import POOL
from eal_widgets.plots import OTHER, Colors, attractor_colors, brief, depth_texts
from eal_widgets.widgets._framework._code import shares_code
from eal_widgets.widgets._framework._controls import row
from eal_widgets.widgets._framework._html import Markup, Text, chip, table, tag
from eal_widgets.widgets._framework._panel import Parts, Tables
from eal_widgets.widgets._framework._shares import cell_shares, shares_of_start
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._landscape._from_start import mutant_start_table
from eal_widgets.widgets._landscape._landscapes import (
    comparison_of,
    mutant_landscape_code,
    wild_landscape_code,
)
from eal_widgets.widgets._landscape._mutant_controls import MutantControls, mutant_heading
from eal_widgets.widgets._landscape._picture import Picture, picture_of
from eal_widgets.widgets._landscape._scene_panel import ScenePanel, drawing_code

# Nobody reads more rows than this. The downloads have all the wells.
_MAX_WELLS_LISTED = 40
# The summary has one line, which holds this many names of lost wells and of new ones.
_MAX_WELLS_NAMED = 3
# A share that grows by less than this cannot be seen in the picture.
_MIN_NOTABLE_GROWTH = 0.02
_SAME_WELLS = "No well is lost or new."


class MutantPanel(ScenePanel):
    name = "mutant"
    title = "Wild type and mutant"
    hint = "Both have the same axes and colours. Look for wells that fill in or deepen."

    def build(self) -> Parts:
        view, caption = self.build_scene()
        view_controls = self.build_view_controls()
        self._mutants = MutantControls(self.ui)
        self._invitation = Text(kind="note")
        self._changes = Text(kind="picked", result=True)
        self._from_start = Text(kind="from-start", result=True)
        controls = row(*self._mutants.parts, *view_controls)
        return [controls, self._invitation, view, self._from_start, self._changes, caption]

    def prepare(self, now: Snapshot) -> None:
        self._mutants.show(now)
        if now.fixed:
            self._invitation.say()
        else:
            self._invitation.say("Knock out or over-express a gene to set its mutant beside this.")

    def compute(self, now: Snapshot) -> Picture:
        wild, mutant = comparison_of(now)
        _arrivals_of_both(now)  # Here on the worker, so that ``show`` has them at hand.
        if wild is mutant:
            return picture_of(now, [wild], [now.colors], headings=["Wild type"])
        colors: list[Colors] = [
            attractor_colors(now.wild_basins),
            attractor_colors(now.basins, like=now.wild_basins),
        ]
        heading = mutant_heading(now)
        return picture_of(now, [wild, mutant], colors, headings=["Wild type", heading])

    def show(self, result: Picture, now: Snapshot) -> None:
        super().show(result, now)
        has_mutant = len(result.terrains) > 1
        arrivals = _arrivals_of_both(now)
        self._changes.say(_describe_changes(result, arrivals) if has_mutant else "")
        colors = dict(result.colors[0]) | now.colors
        self._from_start.say(mutant_start_table(arrivals, colors, now.marks))

    def tables(self, result: Picture, now: Snapshot) -> Tables:
        tables = {"Wild-type wells": result.surface.wells.copy}
        if len(result.terrains) > 1:
            tables["Mutant wells"] = result.terrains[1].surface.wells.copy
        return tables

    def code(self, now: Snapshot) -> str:
        has_start = shares_of_start(now) is not None
        code = wild_landscape_code(now) + _wells_code("wild_surface")
        if has_start:
            code += shares_code("study.wild_type()", by_fate=True)
        if not now.fixed:
            return code + drawing_code(now, "wild_surface")
        code += mutant_landscape_code(now) + _wells_code("surface")
        if has_start:
            code += shares_code("study", by_fate=True)
        code += "limits = eal.plots.height_limits(wild_surface, surface)\n"
        code += drawing_code(now, "wild_surface, limits=limits")
        code += drawing_code(now, "surface, limits=limits, colors=colors")
        return code


def _wells_code(surface: str) -> str:
    return f"eal.show({surface}.wells)\neal.show({surface}.basins.table())\n"


def _arrivals_of_both(now: Snapshot) -> dict[str, pd.Series]:
    """Each fate's share of the cells of the start, on each side. Without a start there is none."""
    if shares_of_start(now) is None:
        return {}
    studies = {"Wild type": now.wild_study}
    if now.fixed:
        studies["Mutant"] = now.study
    return {
        f"{side}, from the start": cell_shares(now, study).by_fate()["from_start"]
        for side, study in studies.items()
    }


class _Pair(NamedTuple):
    """A well of the wild type and its counterpart in the mutant. Either may be missing."""

    wild: str | None
    mutant: str | None


def _describe_changes(picture: Picture, arrivals: dict[str, pd.Series]) -> Markup:
    """The wells that are lost and new. They unfold into a table of both sides' depths."""
    wild, mutant = (terrain.surface for terrain in picture.terrains)
    counterparts = mutant.counterparts
    kept = set(counterparts.values())
    # A fate that is too rare for a well of its own is still there.
    merged_in_wild = _fates_without_a_well(wild)
    merged_in_mutant = _fates_without_a_well(mutant)
    missing = [well for well in wild.members if well not in kept and well not in merged_in_mutant]
    lost = [well for well in missing if _is_proven_lost(wild, well, mutant)]
    not_found = [well for well in missing if well not in lost]
    new = [
        well for well in mutant.members if well not in counterparts and well not in merged_in_wild
    ]

    changes = []
    if lost:
        changes.append(f"Lost: {listing(map(brief, lost), _MAX_WELLS_NAMED)}. ")
    if not_found:
        changes.append(f"Not found: {listing(map(brief, not_found), _MAX_WELLS_NAMED)}. ")
    if new:
        changes.append(f"New: {listing(map(brief, new), _MAX_WELLS_NAMED)}. ")
    if arrivals:  # A well can stay although no cell of the start gets there.
        changes = [_describe_unreached(*arrivals.values()), *(changes or [_SAME_WELLS])]
    elif not changes:
        changes = [_SAME_WELLS, _describe_largest_growth(wild, mutant)]
    summary = tag("summary", "Compare the depths. ", tag("b", *changes))
    return tag("details", summary, _depths_table(picture, lost, not_found, new))


def _is_proven_lost(wild: Landscape, well: str, mutant: Landscape) -> bool:
    """Samples can miss a tiny basin, and only fixed points are searched for among all states."""
    if mutant.basins.exact:
        return True
    are_fixed_points = all(wild.basins[name].size == 1 for name in wild.members[well])
    return are_fixed_points and mutant.basins.complete


def _describe_unreached(wild: pd.Series, mutant: pd.Series) -> str:
    """The fates that the start leads to in the wild type, and not in the mutant."""
    # A rare fate may have gone into the mutant's pool.
    if mutant.get(POOL):
        wild = wild[wild.index.isin(mutant.index)]
    fates = [str(fate) for fate, share in wild.items() if share and not mutant.get(fate)]
    names = [brief(fate) for fate in fates if fate != POOL]
    if not names:
        return ""
    return f"Not reached from the start: {listing(names, _MAX_WELLS_NAMED)}. "


def _fates_without_a_well(surface: Landscape) -> set[str]:
    """The fates of the attractors that share a well with others."""
    wells = surface.members
    return {
        attractor.phenotype
        for attractor in surface.basins
        if attractor.phenotype is not None and attractor.name not in wells
    }


def _pairs_deepest_first(wild: Landscape, mutant: Landscape) -> list[_Pair]:
    counterparts = mutant.counterparts
    in_mutant = {old: new for new, old in counterparts.items()}
    pairs = [_Pair(well, in_mutant.get(well)) for well in wild.members]
    pairs += [_Pair(None, well) for well in mutant.members if well not in counterparts]

    wild_depths = wild.wells["potential"]
    mutant_depths = mutant.wells["potential"]

    def lower_potential(pair: _Pair) -> float:
        return min(wild_depths.get(pair.wild, np.inf), mutant_depths.get(pair.mutant, np.inf))

    return sorted(pairs, key=lower_potential)


def _depths_table(
    picture: Picture, lost: list[str], not_found: list[str], new: list[str]
) -> Markup:
    """Both sides' wells, with counterparts in one row."""
    wild, mutant = (terrain.surface for terrain in picture.terrains)
    wild_colors, mutant_colors = picture.colors
    wild_depths = dict(zip(wild.members, depth_texts(wild), strict=True))
    mutant_depths = dict(zip(mutant.members, depth_texts(mutant), strict=True))

    why_missing: dict[str | None, str] = dict.fromkeys(lost, "(lost)")
    why_missing |= dict.fromkeys(not_found, "(not found)")
    pairs = _pairs_deepest_first(wild, mutant)
    rows = []
    for pair in pairs[:_MAX_WELLS_LISTED]:
        if pair.wild is None:
            left = ["(new)" if pair.mutant in new else "(merged)", ""]
        else:
            left = [_named(pair.wild, wild_colors), wild_depths[pair.wild]]
        if pair.mutant is None:
            right = [why_missing.get(pair.wild, "(merged)"), ""]
        else:
            right = [_named(pair.mutant, mutant_colors), mutant_depths[pair.mutant]]
        rows.append(left + right)

    caption = "A fixed gene takes no noise, which by itself lowers U a little."
    if len(pairs) > _MAX_WELLS_LISTED:
        caption = f"The {_MAX_WELLS_LISTED} deepest of {len(pairs):,}. {caption}"
    depths = table(["Wild type", "", "Mutant", ""], rows)
    return tag("div", depths, tag("div", caption, kind="caption"))


def _named(well: str, colors: Colors) -> Markup:
    return chip(well, str(colors.get(well, OTHER)))


def _describe_largest_growth(wild: Landscape, mutant: Landscape) -> str:
    """The well that gains most, if any does notably.

    It goes by shares and not by U, since fixing any gene lowers every U.
    """
    counterparts = mutant.counterparts
    wells = list(counterparts)[:_MAX_WELLS_LISTED]
    if not wells:
        return ""
    before = _shares_of(wild, [counterparts[well] for well in wells])
    after = _shares_of(mutant, wells)
    growth = np.subtract(after, before)
    best = int(growth.argmax())
    if growth[best] < _MIN_NOTABLE_GROWTH:
        return ""
    measure = "long-run share" if wild.layout == "barriers" else "basin"
    return (
        f" The {measure} of {brief(wells[best])} grows "
        f"from {percent(before[best])} to {percent(after[best])}."
    )


def _shares_of(surface: Landscape, wells: list[str]) -> list[float]:
    """The long-run share of each well among barriers, and else its share of the states."""
    if surface.layout == "barriers":
        return list(np.exp(-surface.wells["potential"][wells]))
    members = surface.members
    basins = surface.basins
    return [sum(basins[name].basin_fraction for name in members[well]) for well in wells]
