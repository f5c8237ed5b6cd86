import gc
import os
import subprocess
import sys
import weakref

import ipywidgets as w
import pytest
from ipywidgets.widgets.widget import _instances
from matplotlib.text import Text
from traitlets import TraitError

import eal_widgets as eal
from eal_widgets.analysis._study import _cached_searches
from eal_widgets.widgets._framework import _study_sources
from tests.widgets.screen import (
    buttons,
    control,
    figure_of,
    from_page,
    host_of,
    in_view,
    mentions,
    panel_names,
    panel_of,
    press,
    words,
)

KINDS = (eal.NetworkExplorer, eal.TransitionExplorer, eal.LandscapeViewer, eal.explore)


@pytest.mark.parametrize(
    ("trait", "value", "message"),
    [
        ("noise", 1.5, "from 0 to 1"),
        ("noise", float("nan"), "from 0 to 1"),
        ("network", "cancer", "eal.load"),
        ("fixed", {"snai2": 0}, "Did you mean 'Snai2'"),
        ("fixed", {"p16": 2}, r"0 \(off\) or 1"),
        ("fixed", ["p16"], "must be a dict"),
        ("selected", "Senscent", "Did you mean 'Senescent'"),
        ("names", {"Senescent": "Epithelial"}, "Two attractors"),
        ("names", None, "must be a dict"),
        ("samples", 0, "at least 1"),
        ("seed", -1, "at least 0"),
        ("panel", "wirng", "Did you mean 'wiring'"),
        ("gene", "p35", "Unknown gene"),
        ("start", {"Nope": 1}, "Unknown gene"),
        ("step", 0.5, "whole number"),
        ("varying_only", "yes", "True or False"),
        ("rules", "A = B &", "line 1"),
        ("phenotypes", {"Odd": "Nope"}, "Unknown gene"),
    ],
)
def test_a_bad_value_is_refused_and_the_old_one_kept(unchanged, trait, value, message):
    explorer = unchanged(eal.NetworkExplorer, panel="rules", fixed={"NFkB": 1})
    old = getattr(explorer, trait)
    with pytest.raises(eal.EALError, match=message) as caught:
        setattr(explorer, trait, value)
    assert isinstance(caught.value, TraitError)
    assert getattr(explorer, trait) == old


def test_an_unknown_option_is_refused_and_leaves_no_widget():
    before = set(_instances)
    with pytest.raises(eal.EALError, match="Did you mean 'noise'"):
        eal.explore(nosie=0.1)
    assert set(_instances) == before


def test_network_and_fixed_follow_each_other(opened):
    explorer, seen = opened(eal.NetworkExplorer(panel="rules")), []
    explorer.observe(lambda change: seen.append(dict(change.new)), "fixed")
    explorer.fixed |= {"p16": 0}
    assert explorer.network == eal.examples.cancer().fix({"p16": 0})
    explorer.network = eal.examples.root().fix({"SHR": 1})
    with pytest.raises(eal.EALError, match="Assign a new one"):
        explorer.fixed["SCR"] = 0
    press(explorer, "Back to wild type")
    assert seen == [{"p16": 0}, {"SHR": 1}, {}]


def test_noise_and_its_controls_follow_each_other(opened):
    explorer = opened(eal.TransitionExplorer())
    slider, box = (control(explorer, "noise", kind) for kind in (w.IntSlider, w.FloatText))
    slider.value = slider.max
    assert explorer.noise == box.value == 0.5
    slider.value //= 2
    assert explorer.noise == box.value == 0.0071
    explorer.noise = 1e-9
    assert (slider.value, box.value, explorer.noise) == (0, 1e-9, 1e-9)
    box.value = 3
    assert explorer.noise == box.value == 1e-9
    assert mentions(words(explorer), "noise", "0 to 1")
    box.value = 0.1
    assert (explorer.error, explorer.noise) == (None, 0.1)
    slider.value += 1
    assert explorer.noise == 0.11


def test_tabs_share_their_state_and_hidden_ones_compute_nothing(opened, monkeypatch):
    searched, find = [], _cached_searches.find

    def counting(network, *arguments, **options):
        searched.append(network)
        return find(network, *arguments, **options)

    monkeypatch.setattr(_cached_searches, "find", counting)
    app = opened(eal.explore())
    app.transition_explorer.fixed = {"Snai2": 0}
    app.landscape_viewer.noise = 0.1
    assert (app.network_explorer.fixed, app.noise) == ({"Snai2": 0}, 0.1)
    assert not host_of(app.transition_explorer).runs
    assert not host_of(app.landscape_viewer).runs
    for app.tab in ("transitions", "landscape"):
        assert app.error is None
        assert "noise=0.1" in app.code
    assert len(searched) == 2  # The wild type and the mutant, once each.
    assert app.basins is app.landscape_viewer.basins
    assert repr(app) == "<Explorers of Network 'cancer': 9 genes, Snai2=0>"


def test_names_follow_their_attractors_through_a_mutation(opened):
    net = eal.examples.cancer().with_phenotypes({})
    explorer = opened(eal.NetworkExplorer(net, selected="A2", panel="attractors"))
    explorer.names = {"A1": "Mobile", "A2": "Old"}
    assert explorer.selected == "Old"
    explorer.fixed = {"Snai2": 0}
    assert explorer.basins.names == ("Old", "A3")
    assert explorer.basins["Old"].states[0, net.genes.index("p16")] == 1
    explorer.fixed = {}
    assert explorer.basins.names == ("Mobile", "Old", "A3")
    explorer.network = eal.examples.root().with_phenotypes({})
    assert (explorer.names, explorer.selected) == ({}, None)


def test_a_lost_attractor_is_no_longer_selected(opened):
    explorer = opened(eal.NetworkExplorer(selected="Senescent", panel="basin"))
    explorer.fixed = {"p16": 0}
    assert (explorer.selected, explorer.error) == (None, None)


def test_a_network_too_large_gets_a_study_until_a_program_asks_for_samples(opened):
    net = eal.Network({f"g{at}": f"g{at - 1}" if at else "g0" for at in range(40)})
    explorer = opened(eal.NetworkExplorer(net, panel="attractors"))
    assert (explorer.error, explorer.inputs, explorer.noise) == (None, {"g0": 0}, 0.5 / 39)
    explorer.samples = 10_000
    assert (explorer.inputs, explorer.noise, explorer.basins.names) == ({}, 0.05, ("A1", "A2"))
    assert (explorer.error, explorer.basins.exact) == (None, False)
    assert "Estimates" in words(explorer)
    assert "Basin fraction\n(estimate)" in [t.get_text() for t in figure_of(explorer).findobj(Text)]
    assert "samples=10000, seed=0" in explorer.code
    assert "Estimate by sampling" not in buttons(explorer)


def test_a_network_too_large_for_the_memory_gets_a_study(opened, monkeypatch):
    def refuse(network):
        raise eal.LimitError("There is no room.")

    monkeypatch.setattr(_study_sources, "paper_study", refuse)
    explorer = opened(eal.NetworkExplorer(eal.Network({"A": "A"}), panel="attractors"))
    assert (explorer.error, explorer.basins.names) == (None, ("A−", "A+"))


def test_fifty_explorers_leave_nothing_behind():
    before, watched = set(_instances), []
    for number in range(50):
        explorer = KINDS[number % 4](eal.Network({"A": "A"}))
        if number < 3:
            press(explorer, "Download")
            for name in panel_names(explorer):
                explorer.panel = name
                watched += [weakref.ref(c.figure) for c in panel_of(explorer).canvases.values()]
        watched.append(weakref.ref(explorer))
        explorer.close()
    del explorer
    gc.collect()
    assert set(_instances) == before
    assert not [ref() for ref in watched if ref() is not None]


def test_importing_is_light_and_the_users_matplotlib_is_left_alone():
    script = """
import sys
import eal_widgets as eal
from eal_widgets.analysis._study import _cached_searches
assert not {"matplotlib", "ipywidgets", "ipympl"} & set(sys.modules)
import matplotlib.pyplot as plt
own, settings = plt.figure(), dict(plt.rcParams)
app = eal.explore()
for app.tab in ("transitions", "landscape"):
    pass
assert plt.get_backend() == "svg" and plt.get_fignums() == [1] and plt.gcf() is own
assert dict(plt.rcParams) == settings
"""
    environment = {**os.environ, "MPLBACKEND": "svg"}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


def test_a_figure_fills_the_room_that_the_page_reports_and_its_text_grows(opened):
    explorer = opened(eal.TransitionExplorer())
    canvas, chain = panel_of(explorer).canvas, explorer.chain
    for room, zoom in (([1800, 700], 1.5), ([900, 330], 1)):
        message = {"type": "room", "zoom": zoom, "figures": {canvas.key: room}}
        from_page(explorer, message, [])
        assert (list(canvas.get_width_height()), canvas.figure.dpi) == (room, 100 * zoom)
    assert explorer.chain is chain


def test_specialist_panels_sit_under_more(opened):
    explorer = opened(eal.TransitionExplorer())
    assert [title for title, _ in control(explorer, "panel").options][:2] == ["Orders", "Matrix"]
    press(explorer, "More")
    in_view(explorer, css="eal-list")[0].label = "Ranks"
    assert (explorer.panel, control(explorer, "panel").value) == ("ranks", None)
    assert "More: Ranks" in buttons(explorer)
    assert not buttons(explorer)["More: Ranks"].value
