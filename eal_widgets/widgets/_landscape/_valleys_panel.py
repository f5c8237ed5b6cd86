"""Waddington's picture: the valleys down which the cells of the start roll to their fates."""

import io
from functools import partial
from typing import Any, NamedTuple

import ipywidgets as w
from matplotlib.figure import Figure

from eal_widgets._support.errors import EALError, collect_warnings, warn
from eal_widgets.analysis import FateTree, Study, branches_in_text, name_of_start
from eal_widgets.dynamics import update_named
from eal_widgets.plots import VALLEYS_AND_WELLS, Scene, plot_fate_tree, valley_scene
from eal_widgets.widgets._framework._canvas import Canvas
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import row, set_visible
from eal_widgets.widgets._framework._html import Text, join, replace_children, tag
from eal_widgets.widgets._framework._panel import Files, Panel, Parts, Tables
from eal_widgets.widgets._framework._scheduler import LOCK
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._study_choices import arguments_for
from eal_widgets.widgets._framework._study_sources import Series
from eal_widgets.widgets._landscape._mutant_controls import MutantControls, mutant_heading
from eal_widgets.widgets._landscape._picture import FIGURE_HEIGHT, SceneView

_SAVED_INCHES, _SAVED_DPI = (8.5, 6.0), 200
# A user goes to and fro among a few mutants.
_TREES_KEPT = 8


class _Valleys(NamedTuple):
    tree: FateTree
    like: FateTree | None  # The tree whose map it is drawn on.
    scene: Scene
    notes: list[str]


def can_fork(now: Snapshot) -> bool:
    """Whether a state has several futures. This computes nothing."""
    return not update_named(now.update).has_one_future


def tree_of(now: Snapshot) -> FateTree:
    """The fate tree of the present traits."""
    return _tree(now, now.study, now.choices)


def _tree(now: Snapshot, study: Study, choices: dict[str, Any]) -> FateTree:
    # Noise has no part in the tree, except that it may decide which fates have wells.
    key = (now.series_key, repr(choices | {"noise": None}), tuple(study.chain.names))
    return now.cached("fate tree", key, study.fate_tree, keep=_TREES_KEPT)


def _first_condition(now: Snapshot) -> dict[str, Any]:
    """The trait ``inputs`` that the model was opened with, if it has changed since."""
    source = now.source
    if isinstance(source, Series) and source.first["inputs"] != now.inputs:
        return {"inputs": source.first["inputs"]}
    return {}


def _tree_of_the_map(now: Snapshot) -> FateTree | None:
    """The wild type in the first condition lays out the map, so that a change shows as one."""
    condition = _first_condition(now)
    if not now.fixed and not condition:
        return None

    choices: dict[str, Any] = now.choices | condition | {"fixed": {}}

    def grow() -> FateTree | None:
        try:
            with collect_warnings():  # They would be taken to be about the tree in view.
                study = now.wild_study
                if condition:
                    study = study.replace(**arguments_for(condition))
                return _tree(now, study, choices)
        except EALError:  # The present tree then has a map of its own.
            return None

    return now.cached("tree of the map", (now.series_key, repr(choices | {"noise": None})), grow)


class ValleysPanel(Panel):
    name = "valleys"
    title = "Valleys"
    hint = VALLEYS_AND_WELLS
    explains_marks = True  # Under synchronous update it shows no fate, and so none to mark.

    _has_map = False  # Whether the result in view lies on another tree's map.
    _canvas: Canvas | None = None

    def build(self) -> Parts:
        self._view = SceneView(self._fall_back_on_matplotlib, self.host.guard)
        self._mutants = MutantControls(self.ui)
        self._controls = row(*self._mutants.parts)
        self._why_not = Text()
        self._other_update = self.ui.button("", self._take_other_update)
        self._no_forks = row(self._why_not, self._other_update, kind="note")
        self._caption = Text(kind="caption", result=True)
        return [self._controls, self._no_forks, self._view, self._caption]

    def prepare(self, now: Snapshot) -> None:
        self._mutants.show(now)
        has_forks = now.is_pending or can_fork(now)
        for part in (self._controls, self._canvas or self._view, self._caption):
            set_visible(part, has_forks)
        set_visible(self._no_forks, not has_forks)
        if not has_forks:
            update = update_named(now.update)
            other = update.alternative.name
            self._why_not.say(
                f"Under {update.name} update each state has one future, so no valley forks. "
                f"Under {other} update one gene changes at a time, and chance decides the fate."
            )
            self._other_update.description = self._other_update.tooltip = f"Use {other} update"

    def compute(self, now: Snapshot) -> _Valleys | None:
        if not can_fork(now):
            return None
        tree, like = tree_of(now), _tree_of_the_map(now)
        if len(tree.root) > 1:  # The caption says what the note on a single fate does.
            for note in tree.notes:
                warn(note)
        start, heading = name_of_start(now.study), mutant_heading(now)

        def draw() -> _Valleys:
            return _Valleys(tree, like, *valley_scene(tree, like, start, heading))

        return now.cached("valleys", (tree, like, heading), draw, keep=_TREES_KEPT)

    def show(self, result: _Valleys | None, now: Snapshot) -> None:
        if result is None:
            self._view.scenes = []
            return
        self._has_map = result.like is not None
        self._mutants.suggest(now, result.tree)
        if self._canvas is None:
            self._view.scenes = [result.scene]
        else:
            self._canvas.figure.clear()
            _draw(result, self._canvas.figure)

        if len(result.tree.root) == 1:
            lead = "These cells have only one fate, so their valley has no fork."
        elif now.start_cells is None:
            lead = "These cells start in random states. Choose a progenitor under Start."
        elif self._canvas is None:
            lead = "Point at a fork to see which genes decide. Drag to turn."
        else:
            lead = "Each valley names the flip that leads into it."
        self._caption.say(join([tag("b", lead), *result.notes], " "))

    def tables(self, result: _Valleys | None, now: Snapshot) -> Tables:
        if result is None:
            return {}
        return {"Branches": partial(branches_in_text, result.tree)}

    def files(self, result: _Valleys | None, now: Snapshot) -> Files:
        if result is None:
            return {}
        return {f"Figure.{format}": partial(_export, result, format) for format in ("png", "svg")}

    def code(self, now: Snapshot) -> str:
        if not can_fork(now):
            other = update_named(now.update).alternative.name
            return f"eal.show(eal.study(net, update={other!r}).fate_tree())\n"
        code = "tree = study.fate_tree()\neal.show(tree.fates)\n"
        if not tree_of(now).branches.empty:
            code += "eal.show(tree.branches)\n"
        if not self._has_map:
            return code + "eal.plot_fate_tree(tree)\n"
        first = "study.wild_type()"
        condition = arguments_for(_first_condition(now))
        if condition:
            first += f".replace({keywords(**condition).removeprefix(', ')})"
        return code + f"eal.plot_fate_tree(tree, like={first}.fate_tree())\n"

    def _take_other_update(self) -> None:
        self.explorer.update = update_named(self.explorer.update).alternative.name

    def _fall_back_on_matplotlib(self) -> None:
        if self._canvas is None:
            self._canvas = canvas = self.add_canvas(FIGURE_HEIGHT)
            parts: list[w.Widget] = list(self.page.children)
            parts[parts.index(self._view)] = canvas
            replace_children(self.page, parts)
            self.host.recompute()


def _draw(valleys: _Valleys, figure: Figure) -> None:
    plot_fate_tree(valleys.tree, like=valleys.like, ax=figure.add_subplot())


def _export(valleys: _Valleys, format: str) -> bytes:
    file = io.BytesIO()
    with LOCK:
        figure = Figure(_SAVED_INCHES, layout="constrained")
        _draw(valleys, figure)
        figure.savefig(file, format=format, dpi=_SAVED_DPI, facecolor="white")
    return file.getvalue()
