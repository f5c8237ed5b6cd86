import io

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import eal_widgets as eal
from tests.widgets.screen import (
    buttons,
    click,
    figure_of,
    files_of,
    from_page,
    labels,
    panel_of,
    press,
    words,
)

CANCER = eal.examples.cancer()


@pytest.fixture
def explorer():
    explorer = eal.NetworkExplorer(panel="screen")
    yield explorer
    explorer.close()
    plt.close("all")


@pytest.fixture
def analysed(monkeypatch):
    """The single mutants that have been made so far, each as (gene, value)."""
    made, fix = set(), eal.Network.fix

    def noting_fix(network, values):
        if len(values) == 1 and None not in values.values():
            made.update(values.items())
        return fix(network, values)

    monkeypatch.setattr(eal.Network, "fix", noting_fix)
    return made


def click_row(explorer, name):
    [ax] = figure_of(explorer).axes
    [text] = [text for text in ax.texts if text.get_visible() and text.get_text() == name]
    click(explorer, 0.5, text.get_position()[1])


def run_code(explorer):
    names = {}
    exec(explorer.code, names)
    return names


def test_a_click_loads_the_mutant_and_keeps_the_table(explorer, analysed):
    table = explorer.screen
    for name, fixed in [("Snai2 off", {"Snai2": 0}), ("NFkB on", {"NFkB": 1}), ("wild type", {})]:
        click_row(explorer, name)
        assert explorer.fixed == fixed
        pd.testing.assert_frame_equal(explorer.screen, table)
        pd.testing.assert_frame_equal(run_code(explorer)["table"], table)
        analysed.clear()
    explorer.goal, explorer.screen_share = "most Senescent", "basin"
    click_row(explorer, "p16 off")
    assert explorer.screen["basin_Senescent"].is_monotonic_decreasing
    assert analysed <= {("p16", 0)}


def test_fixed_genes_are_the_background(explorer):
    explorer.fixed = {"NFkB": 1}
    click_row(explorer, "p16 off")
    assert explorer.fixed == {"NFkB": 1, "p16": 0}
    assert len(explorer.screen) == 16
    pd.testing.assert_frame_equal(run_code(explorer)["table"], explorer.screen)
    press(explorer, "Screen from this mutant")
    assert len(explorer.screen) == 14


def test_pages_of_double_mutants(explorer):
    explorer.screen_order = 2
    press(explorer, "Next")
    assert explorer.screen_page == 2
    name = explorer.screen.index[18]
    click_row(explorer, name)
    assert len(explorer.fixed) == 2
    assert name in words(explorer)
    explorer.goal = "fastest"
    assert explorer.screen_page == 1
    canvas = panel_of(explorer).canvases["Figure"]
    from_page(explorer, {"type": "room", "figures": {canvas.key: (900, 330)}, "zoom": 1.0})
    assert len(set(labels(canvas.figure)) & set(explorer.screen.index)) == 11
    assert (canvas.figure.dpi, round(canvas.figure.bbox.height)) == (100, 330)
    limits = canvas.figure.axes[0].get_ylim()
    explorer.screen_page = 99
    assert canvas.figure.axes[0].get_ylim() == limits


def test_the_download_is_the_ranked_table(explorer):
    explorer.passage_from = "Senescent"
    table = pd.read_csv(io.BytesIO(files_of(explorer)["Screen.csv"]()), index_col="mutant")
    assert table.index[0] == "Snai2 off"
    assert set(table["passage_from"]) == {"Senescent"}


def test_a_stopped_screen_goes_on_with_the_mutants_that_are_left(explorer, analysed, monkeypatch):
    fix = eal.Network.fix

    def stop_at_the_sixth(network, values):
        if values == {CANCER.genes[2]: 1}:
            raise KeyboardInterrupt
        return fix(network, values)

    with monkeypatch.context() as patch:
        patch.setattr(eal.Network, "fix", stop_at_the_sixth)
        explorer.noise = 0.1
    assert "5 of 18" in words(explorer)
    analysed.clear()
    press(explorer, "Continue")
    assert len(analysed) == 13
    assert "Continue" not in buttons(explorer)
    pd.testing.assert_frame_equal(explorer.screen, run_code(explorer)["table"])


def test_a_long_screen_waits_to_be_started(explorer, analysed):
    explorer.network, explorer.samples = eal.examples.flower(), 300
    analysed.clear()
    explorer.seed = 1
    assert len(analysed) <= 5  # A few are timed.
    press(explorer, "Run the screen")
    assert len(analysed) == 26
    pd.testing.assert_frame_equal(explorer.screen, run_code(explorer)["table"])


def test_pushes_follow_the_selection_and_the_heat_map(explorer):
    explorer.panel = "pushes"
    click(explorer, 0.2, 1.9)
    assert (explorer.selected, explorer.push_target) == ("Epithelial", "Mesenchymal")
    explorer.push_up_to = 3
    expected = eal.find_pushes(eal.find_basins(CANCER), "Epithelial", "Mesenchymal", up_to=3)
    pd.testing.assert_frame_equal(explorer.pushes, expected)
    pd.testing.assert_frame_equal(run_code(explorer)["pushes"], expected)
    explorer.selected, explorer.push_up_to = "Mesenchymal", 1
    assert explorer.pushes.empty
    assert "up to 1 gene" in words(explorer)


def test_pushes_drop_a_prefix_that_all_genes_share(explorer):
    explorer.panel, explorer.network = "pushes", eal.Network({"v_A": "v_A", "v_B": "v_A"})
    assert " A on" in words(explorer)
    _, grid = panel_of(explorer).canvases.values()
    assert [name.get_text() for name in grid.figure.axes[0].get_xticklabels()] == ["A"]


def test_both_genes_of_a_double_mutant_lose_their_prefix(explorer):
    explorer.network = eal.study(eal.Network({"v_A": "!v_B", "v_B": "!v_A"}), readouts=["v_A"])
    explorer.screen_order = 2
    click_row(explorer, "A off + B on")
    assert explorer.fixed == {"v_A": 0, "v_B": 1}


def test_pushes_on_sampled_basins(explorer):
    explorer.panel, explorer.samples = "pushes", 1000
    assert set(explorer.pushes["size"]) == {3}
    assert "Push sizes.csv" not in files_of(explorer)


@pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")
@pytest.mark.parametrize("panel", ["screen", "pushes"])
def test_one_attractor_and_no_free_gene(explorer, panel):
    explorer.panel, explorer.fixed = panel, {"Snai2": 1}
    assert explorer.error is None
    run_code(explorer)
    explorer.fixed = dict.fromkeys(CANCER.genes, 0)
    assert panel == "pushes" or "free genes" in str(explorer.error)


@pytest.mark.parametrize(
    ("trait", "value"),
    [("goal", "best"), ("screen_order", 3), ("push_up_to", 7), ("push_target", 1)],
)
def test_bad_values_are_refused(unchanged, trait, value):
    explorer = unchanged(eal.NetworkExplorer, panel="screen")
    with pytest.raises(eal.EALError):
        setattr(explorer, trait, value)
    assert getattr(explorer, trait) != value
