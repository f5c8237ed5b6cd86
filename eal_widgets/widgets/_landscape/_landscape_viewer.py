"""The explorer for the paper's Figs. 1c and 7."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import ipywidgets as w
import pandas as pd
from traitlets import Bunch

from eal_widgets._support.limits import MAX_GENES_FOR_STATES
from eal_widgets.chains import AttractorChain, StateChain
from eal_widgets.dynamics import update_named
from eal_widgets.plots import CAMERA, read_camera, read_zoom, read_zoom_centre
from eal_widgets.widgets._framework._controls import set_visible
from eal_widgets.widgets._framework._explorer import Explorer
from eal_widgets.widgets._framework._shared_widget import SharedAs, result, state_of
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._state import Values
from eal_widgets.widgets._framework._traits import Choice, Flag, Setting, refusing
from eal_widgets.widgets._landscape._cell_panel import CellPanel, trajectory_of
from eal_widgets.widgets._landscape._landscapes import comparison_of, draws_wells_only, landscape_of
from eal_widgets.widgets._landscape._mutant_panel import MutantPanel
from eal_widgets.widgets._landscape._opening import Opening
from eal_widgets.widgets._landscape._scene_panel import HOME, VIEWS
from eal_widgets.widgets._landscape._surface_panel import SurfacePanel, path_of
from eal_widgets.widgets._landscape._valleys_panel import ValleysPanel, tree_of

_MODELS = {
    "Independent": "independent",
    "Paper": "paper",
    "Paper's code": "paper_code",
    "After update (sin)": "sin",
}
_PROJECTIONS = {"Basins": "basins", "PCA": "pca", "Barriers": "barriers"}
_PROJECTION_TIPS = (
    "Every state, near its attractor. The ridges come from the layout",
    "Every state, on the first two principal components, as in the paper's Fig. 7",
    "Wells and passes with true heights",
)
_METHODS = {"By size": "auto", "Exact": "exact", "Sampled cells": "sampled"}
# Up to here the exact landscape is quick, so the choice of a method is not offered.
_MAX_GENES_WITHOUT_A_CHOICE = 16


class _OwnProjection(NamedTuple):
    """A layout that the user chose, and the study for which they chose it."""

    projection: str
    series_key: Hashable
    instead_of: str  # The study's own layout.


class _Projection(Choice):
    """A study's own layout, until the user chooses another for that study."""

    def get(self, obj: Any, cls: Any = None) -> str:
        now = state_of(obj).now()
        own = obj._own_projection
        if own is not None and own.series_key == now.series_key and own.instead_of == now.layout:
            return own.projection
        return now.layout

    def set(self, obj: Any, value: Any) -> None:
        with refusing():
            projection = self.validate(obj, value)
        before = self.get(obj)
        now = state_of(obj).now()
        obj._own_projection = _OwnProjection(projection, now.series_key, now.layout)
        if projection != before:
            change = Bunch(name=self.name, old=before, new=projection, owner=obj, type="change")
            obj.notify_change(change)


class LandscapeViewer(Explorer):
    """Turn the landscape or the valleys, follow a noisy cell, and compare a mutant.

    Parameters
    ----------
    network : Network, Study or path, optional
        As in :func:`explore`. The default is the cancer example.
    **traits
        First values for any of the attributes below.

    Attributes
    ----------
    fixed, inputs, start_cells, readouts, noise, update, origin, samples, seed, selected, names
        The traits that all explorers share. :func:`explore` describes each.
    start
        The same as ``start_cells``.
    panel : {"landscape", "valleys", "cell", "mutant"}
        The panel in view. It is ``"valleys"`` if the study has a start that leads to several fates
        under asynchronous update, and else ``"landscape"``, until you choose one.
    show_code : bool, default False
        Whether the code for the view shows under it.
    projection : {"basins", "pca", "barriers"}
        The layout, as in :func:`eal_widgets.landscape`. The default is ``"basins"``, or the
        study's.
    model : {"independent", "paper", "paper_code", "sin"}, default "independent"
        The noise model, as in :func:`state_chain`.
    method : {"auto", "exact", "sampled"}, default "auto"
        Whether a landscape on states is exact, or comes from simulated cells. ``"auto"`` is exact
        up to 22 free genes, as a study is.
    view : {"both", "surface", "map"}, default "both"
        The pictures to show. One alone is larger.
    flows : bool, default True
        Whether arrows show the net rates between wells.
    camera : pair of float, default (42, -74)
        The elevation, from 5 to 90, and the azimuth of the view, in degrees.
    zoom : float, default 1
        How many times the pictures are enlarged, from 1 to 8.
    zoom_centre : three floats, default (0, 0, 0)
        The place that stands still as the zoom changes: to the right, to the back and up from the
        middle of the floor, in widths of the map. Each is from −0.5 to 0.5.
    state : dict, sequence, int or None, default None
        The picked state, in any form that :class:`Basins` lists.
    cell : int, default 0
        Which noisy cell to follow: the seed of its noise.
    steps : int, default 200
        How long the cell is followed, up to 10,000 steps.
    step : int, default 0
        The step of its run that is in view.

    Notes
    -----
    A study opens on its own ``landscape``. The exception is the "barriers" layout with
    ``origin="basin"``: the basin chain's shares are not those of cells, so the viewer takes the
    depths from the state chain.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> viewer = eal.LandscapeViewer(eal.examples.cancer(), noise=0.05)
    >>> viewer.landscape.wells["potential"].idxmin()
    'Mesenchymal'
    >>> viewer.state = {"ESE2": 1, "p16": 1}
    >>> viewer.path["attractor"].iloc[-1]
    'Senescent'
    >>> viewer.close()
    """

    _panel_types = (SurfacePanel, ValleysPanel, CellPanel, MutantPanel)
    _own_projection: _OwnProjection | None = None

    start = SharedAs("start_cells")
    model = Choice("independent", _MODELS.values(), help="The noise model of state_chain.")
    projection = _Projection("basins", _PROJECTIONS.values(), help="The layout of landscape.")
    method = Choice(
        "auto", _METHODS.values(), help=f'"auto" is exact up to {MAX_GENES_FOR_STATES} free genes.'
    )
    view = Choice("both", VIEWS.values(), help="The surface, the contour map, or both.")
    flows = Flag(True, help="Whether arrows show the net flow between wells.")
    camera = Setting(
        CAMERA,
        lambda _, value: read_camera(value),
        help="The surface's elevation and azimuth, in degrees.",
    )
    zoom = Setting(
        HOME["zoom"],
        lambda _, value: read_zoom(value),
        help="How many times the pictures are enlarged.",
    )
    zoom_centre = Setting(
        HOME["zoom_centre"],
        lambda _, value: read_zoom_centre(value),
        help="What a zoom keeps still.",
    )

    landscape = result(landscape_of, "The landscape of the network as it stands.")

    @property
    def chain(self) -> StateChain | AttractorChain:
        """The state chain behind it, or the sampled chain if it is an estimate."""
        return self.landscape.chain

    @property
    def path(self) -> pd.DataFrame | None:
        """The way from the picked ``state`` to its attractor, as ``landscape.locate`` gives it."""
        return path_of(self._settled())

    trajectory = result(trajectory_of, "The noisy cell, as ``landscape.locate`` gives it.")
    comparison = result(comparison_of, "The wild type's and the mutant's, on the same axes.")

    fate_tree = result(tree_of, "The fate tree that the valleys show.")

    def _build_header(self) -> Sequence[w.Widget]:
        self._opening = Opening(self)
        self._opening.follow_traits(self._state.now())
        self._host.on_result.append(self._opening.follow_result)
        return ()

    def _follow_state(self, earlier: Values) -> None:
        if self._is_built:
            self._opening.follow_traits(self._state.now())
        super()._follow_state(earlier)

    def _build_methods(self) -> Sequence[w.Widget]:
        self._model_field = self._ui.dropdown("model", "Noise model", _MODELS)
        self._method_field = self._ui.toggles("method", "Landscape", _METHODS)
        return [self._model_field, self._method_field]

    def _build_controls(self) -> Sequence[w.Widget]:
        self._layouts = self._ui.toggles("projection", "Layout", _PROJECTIONS, _PROJECTION_TIPS)
        return [self._layouts]

    def _prepare(self, now: Snapshot) -> None:
        draws_wells = now.panel != ValleysPanel.name
        draws_states = draws_wells and not draws_wells_only(now)
        exact_basins = now.samples is None

        is_large = len(now.network.genes) > _MAX_GENES_WITHOUT_A_CHOICE
        method_matters = is_large or now.method != "auto"
        set_visible(self._method_field, method_matters and draws_states and exact_basins)

        follows_cells = draws_states or now.panel == CellPanel.name
        has_noise_models = not update_named(now.update).in_continuous_time
        set_visible(self._model_field, follows_cells and has_noise_models)

        # A map of sampled cells would meet other attractors than the study's other views.
        set_visible(self._layouts, draws_wells and (exact_basins or draws_states))
        _, layout_buttons = self._layouts.children
        self._ui.put(layout_buttons, value=now.projection)
