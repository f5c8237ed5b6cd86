"""TransitionExplorer: its traits and controls, its words, its downloads and its code."""

import io
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from ipywidgets import HTML
from matplotlib import pyplot

import eal_widgets as eal
from tests.widgets.screen import (
    control,
    figure_of,
    files_of,
    host_of,
    in_view,
    labels,
    mentions,
    offered_panels,
    words,
)

PANELS = ["orders", "matrix", "mfpt", "net_rates", "convergence"]
CYCLIC = {"A": "!A | !C", "B": "B & D", "C": "!A & !B", "D": "D"}


@pytest.fixture
def make(opened):
    yield lambda network=None, **traits: opened(eal.TransitionExplorer(network, **traits))
    pyplot.close("all")


def content(figures):
    """All the numbers in some figures: their texts, and their lines' points."""
    figures = list(figures)
    axes = [ax for each in figures for ax in each.axes]
    lines = [line for ax in axes for line in ax.lines if line.get_label()]
    texts = [t.get_text() for holder in (*figures, *axes) for t in holder.texts]
    parts = [part for text in texts for part in text.split(" · ") if re.search(r"\d", part)]
    # Axes side by side share one caption.
    texts = sorted(
        part for at, part in enumerate(parts) if " " not in part or part not in parts[:at]
    )
    return texts, [line.get_xydata().tolist() for line in lines]


def test_the_default_view_is_the_papers_result(make):
    explorer = make()
    order = "Epithelial → Senescent → Mesenchymal"
    assert str(explorer.temporal_order) == str(explorer.global_order) == order
    assert words(explorer).count(order) == 2
    assert "✓" in words(explorer)
    assert control(explorer, "start").label == "Epithelial (least stable)"


@pytest.mark.parametrize(
    "options",
    [
        {"noise": 1e-6},
        {"method": "walk", "steps": 3000, "seed": 4},
        {"method": "bitflip", "repeats": 7, "seed": 2, "noise": 0.1},
        {"method": "sampled", "seed": 1},
    ],
)
def test_the_chain_is_what_the_same_options_give_in_a_script(make, options):
    explorer = make(panel="matrix")
    for name, value in options.items():
        setattr(explorer, name, value)
    expected = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), **options)
    pd.testing.assert_frame_equal(explorer.chain.matrix, expected.matrix)


@pytest.mark.parametrize(
    ("trait", "one", "other"),
    [
        ("method", "bitflip", "exact"),
        ("steps", 2000, 3000),
        ("seed", 3, 5),
        ("merged", True, False),
        ("start", "Senescent", "Mesenchymal"),
        ("figures", "flow", "occupation"),
    ],
)
def test_controls_work_both_ways(make, trait, one, other):
    explorer = make(method="walk" if trait in ("steps", "seed") else "exact")
    setattr(explorer, trait, one)
    assert control(explorer, trait).value == one
    control(explorer, trait).value = other
    assert getattr(explorer, trait) == other


@pytest.mark.parametrize(
    ("trait", "bad", "message"),
    [
        ("noise", float("nan"), "from 0 to 1"),
        ("method", "wlak", "'walk'"),
        ("steps", 0, "at least 1"),
        ("repeats", 2.5, "whole number"),
        ("merged", "yes", "True or False"),
        ("start", "Senscent", "'Senescent'"),
        ("start", "Other", "'Other'"),
        ("start", ["Senescent"], "attractor"),
    ],
)
def test_a_bad_value_is_refused_and_the_old_one_stays(unchanged, trait, bad, message):
    explorer = unchanged(eal.TransitionExplorer)
    before = getattr(explorer, trait)
    with pytest.raises(eal.EALError, match=message):
        setattr(explorer, trait, bad)
    assert getattr(explorer, trait) == before


def test_the_start_follows_selection_renaming_and_mutation(make):
    explorer = make(selected="Senescent")
    assert explorer.temporal_order.names[0] == explorer.start == "Senescent"
    explorer.start = "Mesenchymal"
    assert explorer.selected == "Mesenchymal"
    assert mentions(words(explorer), "✗", "differ", "Mesenchymal", "before")
    explorer.names = {"Mesenchymal": "Stem-like"}
    assert explorer.temporal_order.names[0] == explorer.start == "Stem-like"
    explorer.fixed = {"Snai2": 0}
    assert explorer.error is explorer.start is None


def test_merging_keeps_the_start(make):
    explorer = make(eal.examples.flower(), start="Petal 2", merged=True)
    assert len(explorer.chain.names) == 5
    assert "By stability" in words(explorer)
    assert explorer.temporal_order.names[0] == control(explorer, "start").label == "Petal"
    explorer.start, explorer.merged = "Stamen", False
    assert explorer.temporal_order.names[0] == "Stamen 1"
    assert "By stability" not in words(explorer)  # Ten names would leave the figures no room.


def test_a_change_of_noise_keeps_the_artists_and_the_frame(make):
    explorer = make()
    ax = figure_of(explorer).axes[0]
    ax.figure.draw_without_rendering()
    lines, frame, before = list(ax.lines), ax.get_position().bounds, content([ax.figure])
    explorer.noise = 1e-6
    ax.figure.draw_without_rendering()
    assert (list(ax.lines), ax.get_position().bounds) == (lines, frame)
    assert content([ax.figure]) != before


def test_cycles_ties_and_a_lone_attractor_are_put_in_words(make):
    explorer = make(eal.Network(CYCLIC))
    cycle = explorer.global_order.cycles[0]
    assert " → ".join([*cycle, cycle[0]]) in words(explorer)
    explorer.network = eal.Network({"A": "A"})
    assert "A1 = A2" in words(explorer)
    assert "equally stable" in words(explorer)
    explorer.network = eal.Network({"A": "1"})
    assert mentions(words(explorer), "A1", "only")


def test_a_walk_that_saw_no_move_claims_no_tie(make):
    explorer = make(method="walk", noise=1e-9)
    assert mentions(words(explorer), "too rough", "samples")
    assert "stand clear" not in words(explorer)


def test_uncertain_arrows_are_named(make):
    explorer = make(eal.examples.root(), method="walk")
    assert explorer.global_order.uncertain
    for source, target in explorer.global_order.uncertain:
        assert f"{source} → {target}" in words(explorer).partition("could reverse")[2]


@pytest.mark.parametrize("panel", PANELS)
def test_extremes_draw_or_say_why_not(make, panel):
    explorer = make(eal.Network({"A": "1"}), panel=panel)
    for rules, noise in (({"A": "1"}, 0.05), (CYCLIC, 0), (CYCLIC, 1)):
        with host_of(explorer).held():
            explorer.network, explorer.noise = eal.Network(rules), noise
        if explorer.error is None:
            figure_of(explorer).canvas.draw()
            assert "nan" not in words(explorer)
        else:
            assert "periodic" in words(explorer)


def test_sampled_basins_allow_one_method_and_give_estimates(make):
    explorer = make(method="walk", panel="matrix")
    explorer.samples = 5000
    assert explorer.method == explorer.chain.method == "sampled"
    assert any("sampling" in text for text in labels(figure_of(explorer)))
    assert not {"Convergence", "Drivers"} & set(offered_panels(explorer))
    with pytest.raises(eal.EALError, match="samples"):
        explorer.method = "exact"
    explorer.panel = "convergence"
    assert "every state" in str(explorer.error)
    explorer.panel, explorer.samples = "matrix", None
    assert "Convergence" in offered_panels(explorer)
    assert explorer.method == control(explorer, "method").value == "walk"


def test_a_flood_of_attractors_is_pooled_and_says_so(make):
    explorer = make(eal.Network({gene: gene for gene in "ABCDEFGHI"}))
    assert explorer.chain.names[11:] == ("Other",)
    assert mentions(words(explorer), "512", "Other", "501")
    explorer.start = "A300"
    assert explorer.temporal_order.names[0] == "Other"


def test_a_heat_map_keeps_the_selected_attractor_in_view(make):
    explorer = make(eal.examples.flower(), panel="mfpt", top=3, selected="Petal 2")
    rows = [tick.get_text() for tick in figure_of(explorer).axes[0].get_yticklabels()]
    assert rows == ["Stamen 1", "Carpel", "Petal 2"]
    assert control(explorer, "top").value == 3


@pytest.mark.parametrize("panel", PANELS[:4])
def test_names_stay_text(make, panel):
    names = {"Epithelial": "<img src=x onerror=alert(1)>", "Mesenchymal": r"$\frac$'"}
    explorer = make(names=names, panel=panel, method="walk", steps=300)
    figure_of(explorer).canvas.draw()
    assert not any("<img" in text.value for text in in_view(explorer, HTML))
    exec(explorer.code, scope := {})
    assert set(names.values()) < set(scope["chain"].names)


@pytest.mark.parametrize(
    ("network", "traits"),
    [
        *((None, {"panel": panel, "noise": 0.02, "fixed": {"NFkB": 1}}) for panel in PANELS),
        (eal.examples.flower(), {"merged": True, "method": "walk", "seed": 3, "start": "Sepal"}),
        (eal.examples.flower(), {"panel": "mfpt", "top": 4, "method": "bitflip", "repeats": 5}),
        (eal.examples.root(), {"panel": "net_rates", "samples": 4000, "seed": 2}),
        (eal.Network({gene: gene for gene in "ABCD"}), {}),
        (eal.Network({gene: gene for gene in "ABCDEFGHI"}), {"panel": "matrix"}),
    ],
)
def test_the_code_gives_the_numbers_on_screen(make, network, traits):
    explorer = make(network, **traits)
    exec(explorer.code, {})
    assert content(map(pyplot.figure, pyplot.get_fignums())) == content([figure_of(explorer)])


def test_downloads_hold_the_chain(make):
    explorer = make(panel="matrix", method="walk")
    files = files_of(explorer)
    matrix = pd.read_csv(
        io.BytesIO(files["Transition probabilities, estimated.csv"]()), index_col=0
    )
    np.testing.assert_allclose(matrix, explorer.chain.matrix)
    bounds = pd.read_csv(io.BytesIO(files["95% intervals.csv"]()), index_col=["from", "to"])
    low = explorer.chain.interval()[0].loc["Epithelial", "Senescent"]
    assert bounds.loc[("Epithelial", "Senescent"), "low"] == pytest.approx(low)
    graph = nx.parse_graphml(files["Net-flow graph.graphml"]())
    assert list(nx.topological_sort(graph)) == ["Epithelial", "Senescent", "Mesenchymal"]
