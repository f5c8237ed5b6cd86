"""The Routes, Drivers, Lineage, Sweep, Agreement and Ranks panels of TransitionExplorer."""

from contextlib import closing

import matplotlib.pyplot as plt
import pytest
from ipywidgets import HTML

import eal_widgets as eal
from tests.widgets.screen import (
    click,
    control,
    figure_of,
    files_of,
    in_view,
    mentions,
    offered_panels,
    words,
)

PANELS = ["routes", "drivers", "lineage", "sweep", "agreement", "ranks"]
HOSTILE = "<img src=x onerror=alert(1)>"


def opened(network=None, **traits):
    return closing(eal.TransitionExplorer(network or eal.examples.cancer(), mixtures=10, **traits))


@pytest.mark.parametrize("panel", PANELS)
def test_names_stay_text_in_the_view_its_downloads_and_its_code(panel, capsys):
    with opened(panel=panel) as explorer:
        explorer.names = {"Epithelial": HOSTILE, "Mesenchymal": r"$\frac$"}
        assert explorer.error is None
        assert not any("<img" in text.value for text in in_view(explorer, HTML))
        files = files_of(explorer)
        assert all(make() for name, make in files.items() if not name.endswith(("svg", "html")))
        assert any(name.endswith(".csv") for name in files)
        exec(explorer.code, {})
        plt.close("all")
    assert capsys.readouterr().out


def test_the_ends_follow_the_menus_and_the_traits():
    with opened(panel="routes") as explorer:
        assert "52.1%" in words(explorer)
        assert control(explorer, "target").label == "Mesenchymal (auto)"
        control(explorer, "target").value = "Senescent"
        assert (explorer.target, explorer.routes.target) == ("Senescent", ("Senescent",))
        explorer.start = "Senescent"
        assert explorer.routes.target == ("Mesenchymal",)
        assert control(explorer, "target").label == "Mesenchymal (auto)"
        assert explorer.drivers.equals(
            eal.noise_drivers(explorer.chain, "Senescent", "Mesenchymal")
        )
        with pytest.raises(eal.EALError, match="'Senescent'"):
            explorer.target = "Senecent"


def test_choices_survive_merging_and_a_new_network():
    with opened(eal.examples.flower(), panel="lineage", root="Inflorescence 2") as explorer:
        assert explorer.lineage.graph["root"] == "Inflorescence 2"
        explorer.merged = True
        assert control(explorer, "root").label == explorer.lineage.graph["root"] == "Inflorescence"
        assert explorer.sweep.names == tuple(explorer.chain.names)
        explorer.network = eal.examples.root()
        assert explorer.error is None
        assert explorer.lineage.graph["root"] == "QC"


def test_a_click_on_the_sweep_moves_the_noise_and_recomputes_nothing():
    with opened(eal.examples.flower(), panel="sweep") as explorer:
        sweep = explorer.sweep
        assert "at 0.0341" in words(explorer)
        click(explorer, 0.02012, sum(figure_of(explorer).axes[0].get_ylim()) / 2)
        assert explorer.noise == 0.02
        assert explorer.sweep is sweep
        assert "at 0.0257" in words(explorer)


@pytest.mark.parametrize(
    ("traits", "refused"),
    [
        ({"fixed": {"Snai2": 1}}, {"routes", "drivers", "agreement"}),
        ({"noise": 0}, {"routes", "drivers", "lineage", "agreement", "ranks"}),
        ({"noise": 1e-12}, set()),
        ({"method": "bitflip"}, {"drivers"}),
        ({"samples": 2000}, {"drivers"}),
    ],
)
def test_each_panel_shows_a_result_or_says_why_not(traits, refused):
    with opened(**traits) as explorer:
        for panel in PANELS:
            explorer.panel = panel
            assert isinstance(explorer.error, eal.EALError) == (panel in refused), panel


def test_a_study_starts_every_panel_in_a_common_fate():
    rare = dict.fromkeys("PQRS", "P & Q & R & S")
    network = eal.Network({"A": "A | B", "B": "A | B", **rare})
    with opened(eal.study(network, readouts=["A", "P"], noise=0.05)) as explorer:
        shares, start = explorer.chain.stationary(), explorer.temporal_order.names[0]
        assert shares[explorer.global_order.names[0]] < 1e-4 < 0.01 < shares[start] < 0.5
        assert mentions(words(explorer), "✓", "2 common")
        assert (*explorer.routes.source, *explorer.sweep.start) == (start, start)
        assert explorer.lineage.graph["root"] == start
        explorer.panel = "ranks"
        assert f"{shares.max():.1%}" in words(explorer)
        explorer.panel, explorer.fixed = "orders", {"A": 1, "P": 0}
        explorer.wait()
        assert "Routes" not in offered_panels(explorer)
    with opened(network, noise=0.01) as explorer:
        assert explorer.temporal_order.names[0] == explorer.global_order.names[0]


def test_a_branch_that_cells_do_not_follow_is_pointed_out():
    with opened(eal.examples.flower(), panel="lineage", root="Carpel") as explorer:
        assert "Routes" in words(explorer)
        explorer.network = eal.examples.cancer()
        explorer.wait()
        assert "Routes" not in words(explorer)


def test_results_are_those_of_the_public_calls():
    with opened(potential="sin", tie_plateaus=True, seed=4) as explorer:
        expected = eal.order_agreement(explorer.chain, samples=10, tie_plateaus=True, seed=4)
        assert explorer.agreement.summary().equals(expected.summary())
        assert explorer.ranks.equals(eal.stability_ranks(explorer.chain, model="sin"))
