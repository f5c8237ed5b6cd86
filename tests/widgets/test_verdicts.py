"""Views that answer one question alike, clicks that stay in their tab, and the names of files."""

import io
import re

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import eal_widgets as eal
from eal_widgets.widgets._file_names import file_name
from eal_widgets.widgets._framework._shares import CellShares
from tests.widgets.screen import (
    choose,
    figure_of,
    files_of,
    host_of,
    mentions,
    panel_of,
    send_to,
    words,
)

pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")


def test_orders_its_script_the_sweep_and_the_report_give_one_verdict(opened, capsys, tmp_path):
    study = eal.study(eal.examples.mapk(), noise=0.45)
    explorer = opened(eal.TransitionExplorer(study))
    assert not explorer.temporal_order.agrees_with(explorer.global_order)
    verdict = str(eal.compare_orders(study, explorer.temporal_order.names[0]))
    assert f"✓ {verdict}" in words(explorer)
    exec(explorer.code, {})
    plt.close("all")
    assert verdict in capsys.readouterr().out
    study.report(tmp_path / "report.html")
    assert verdict in (tmp_path / "report.html").read_text("utf-8")

    explorer.panel = "sweep"
    by_noise = pd.read_csv(io.BytesIO(files_of(explorer)["Orders by noise.csv"]()))
    assert by_noise["agree"].iloc[-1]


def test_the_sweep_names_a_swap_between_two_orders_that_are_each_sure(opened):
    explorer = opened(eal.TransitionExplorer(eal.study(eal.examples.mapk())))
    *_, second, stablest = explorer.global_order.names
    assert (second, stablest) not in explorer.global_order.uncertain
    explorer.noise = 0.45
    assert explorer.global_order.names[-2:] == (stablest, second)
    assert (stablest, second) not in explorer.global_order.uncertain
    explorer.panel = "sweep"
    assert mentions(words(explorer), "stability has", "Readouts off", "more stable than")
    assert "stability has no" not in words(explorer)


def test_the_sweep_numbers_no_rank_of_stability(opened):
    explorer = opened(eal.TransitionExplorer(panel="sweep"))
    by_stability = figure_of(explorer).axes[2]
    ends = {tick.get_text(): tick.get_position()[1] for tick in by_stability.get_yticklabels()}
    (stablest,) = [line for line in by_stability.lines if line.get_label() == "Mesenchymal"]
    assert list(ends) == ["least", "most"]
    assert stablest.get_ydata()[0] == pytest.approx(ends["most"])


def test_a_click_in_another_tab_leaves_the_start_of_transitions(opened):
    app = opened(eal.explore(eal.study(eal.examples.cancer()), tab="landscape"))
    transitions = app.transition_explorer
    for start in (None, "Epithelial"):
        transitions.start = start
        app.tab = "landscape"
        send_to(panel_of(app.landscape_viewer).drawer, {"pick": {"well": "Senescent"}})
        assert (app.selected, transitions.start) == ("Senescent", start)
        app.tab, app.network_explorer.panel = "network", "fates"
        choose(app.network_explorer, "fate", "Mesenchymal")
        assert (app.selected, transitions.start) == ("Mesenchymal", start)

    transitions.target = "Senescent"
    app.names = {"Epithelial": "Young", "Senescent": "Old"}
    assert (transitions.start, transitions.target) == ("Young", "Old")
    app.selected = "Old"
    assert transitions.start == "Old"
    app.landscape_viewer.selected = None
    app.network = eal.examples.root()
    assert transitions.start is None


@pytest.mark.parametrize("panel", ["landscape", "cell", "mutant"])
def test_the_script_and_the_download_have_the_pictures_and_the_zoom(opened, panel):
    pose = {"zoom": 3, "zoom_centre": (0.2, -0.1, 0), "camera": (30, 10)}
    viewer = opened(eal.LandscapeViewer(panel=panel, **pose))
    exec(viewer.code, {})
    scripted = [plt.figure(number).axes[0] for number in plt.get_fignums()]
    plt.close("all")
    send_to(panel_of(viewer).drawer, {"failed": True})  # Matplotlib draws, as for a download.
    surface, flat_map = (view.ax for view in panel_of(viewer).drawer.stage.views)
    assert (scripted[0].elev, scripted[0].azim) == (surface.elev, surface.azim) == (30, 10)
    assert scripted[1].axis() == pytest.approx(flat_map.axis())
    whole = eal.plot_contour(viewer.landscape).get_xlim()
    plt.close("all")
    left, right = flat_map.get_xlim()
    assert 3 * (right - left) == pytest.approx(whole[1] - whole[0], rel=0.02)


def saved_as(explorer, download="Figure.png"):
    host = host_of(explorer)
    return file_name(download, host.panel, host.now())


def test_each_mutant_condition_start_and_update_has_file_names_of_its_own(opened):
    net = eal.Network({"S": "S", "T": "T", "A": "!B & S", "B": "!A | T"}, name="pair")
    explorer = opened(eal.NetworkExplorer(net, panel="attractors"))
    names = [saved_as(explorer)]
    for trait, values in {
        "fixed": [{"A": 0}, {"A": 1}, {"A": 1, "B": 0}],
        "inputs": [{"S": 0}, {"S": 1}, {"S": 1, "T": 1}],
        "start_cells": [["A"], [], {"A": 1}, {"A": 0.5}],
        "update": ["asynchronous"],
    }.items():
        for value in values:
            setattr(explorer, trait, value)
            explorer.wait()
            names.append(saved_as(explorer))
    assert names[:2] == ["pair-attractors.png", "pair-a-off-attractors.png"]
    assert len(set(names)) == len(names)
    for name in files_of(explorer):
        assert saved_as(explorer, name).startswith("pair-a-on-b-off")


def test_fates_that_differ_in_a_sign_give_different_file_names(opened):
    explorer = opened(eal.NetworkExplorer())
    assert len({saved_as(explorer, f"Recipes to p53{sign}.csv") for sign in "+−~"}) == 3


@pytest.mark.parametrize("title", ["CON", "lpt1", 'a<b>:"c/d\\e|f?*. ', "..", "网" * 200])
def test_file_names_are_safe_on_windows_and_short(opened, title):
    genes = [f"{'long_' * 9}gene_{number}" for number in range(4)]
    explorer = opened(eal.NetworkExplorer(eal.Network({gene: gene for gene in genes}, name=title)))
    names = [saved_as(explorer, "Model.bnet")]
    for last in (0, 1):
        explorer.fixed = dict.fromkeys(genes, 0) | {genes[-1]: last}
        names.append(saved_as(explorer))
    assert len(set(names)) == 3
    for name in names:
        assert re.fullmatch(r"[^\W_][\w.-]*\.(png|bnet)", name)
        assert name.partition(".")[0] not in ("con", "lpt1")
        assert len(name.encode()) <= 200


def test_ranks_claims_a_difference_only_beyond_sampling_error(opened):
    study = eal.study(eal.examples.mapk(), update="auto").replace(update="synchronous", noise=0.45)
    estimated = opened(eal.TransitionExplorer(study, panel="ranks"))
    assert mentions(words(estimated), "measures may differ", "sampling error")
    exact = opened(eal.TransitionExplorer(eal.examples.flower(), panel="ranks"))
    assert "measures differ" in words(exact)


def test_each_of_two_ranked_attractors_has_a_line_of_its_own_colour():
    basins = eal.find_basins(eal.examples.cancer().fix({"Snai2": 0}))
    ax = eal.plot_stability_ranks(eal.attractor_chain(basins, 0.05))
    lines, dots = ax.collections
    assert len(basins) == 2
    assert {tuple(color[:3]) for color in lines.get_colors()} == {
        tuple(color[:3]) for color in dots.get_facecolors()
    }
    plt.close("all")


def test_fix_genes_gives_estimated_long_run_shares_their_intervals(opened):
    study = eal.study(eal.examples.mapk(), update="auto")
    explorer = opened(eal.NetworkExplorer(study, panel="fix"))
    explorer.fixed = {"FGFR3": 0}
    assert words(panel_of(explorer).page).count("±") == 4
    saved = pd.read_csv(io.BytesIO(files_of(explorer)["Fates.csv"]()), header=[0, 1], index_col=0)
    for end in ("low", "high"):
        assert sorted(saved["Wild type", end]) == pytest.approx(sorted(study.table()[end]))


def test_a_fate_of_several_attractors_has_an_interval_around_its_share():
    study = eal.study(eal.examples.mapk(), update="auto").replace(inputs={"DNA_damage": 1})
    assert len(study.table()) == 2
    [(_, only)] = CellShares(study.table(), study).by_fate().iterrows()
    assert [only["low"], only["long_run"], only["high"]] == pytest.approx([1, 1, 1])
