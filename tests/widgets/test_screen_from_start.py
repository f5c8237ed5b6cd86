import io

import ipywidgets as w
import matplotlib.pyplot as plt
import pandas as pd
import pytest

import eal_widgets as eal
from tests.widgets.screen import (
    buttons,
    click,
    control,
    figure_of,
    files_of,
    in_view,
    labels,
    mentions,
    panel_of,
    words,
)

LEVELS = eal.Network(
    {"X_b1": "On", "X_b2": "On & X_b1", "On": "On | Out", "Out": "X_b2", "Brake": "!X_b1"}
)


@pytest.fixture
def opened():
    explorers = []

    def open_screen(study, **traits):
        explorers.append(eal.NetworkExplorer(study, panel="screen", **traits))
        assert explorers[-1].error is None
        return explorers[-1]

    yield open_screen
    for explorer in explorers:
        explorer.close()
    plt.close("all")


def of_file(example):
    return eal.study(example(), update="auto", start="auto")


def assert_code_gives_the_table(explorer):
    names = {}
    exec(explorer.code, names)
    pd.testing.assert_frame_equal(names["table"], explorer.screen)


def click_row(explorer, name):
    [ax] = figure_of(explorer).axes
    [text] = [text for text in ax.texts if text.get_visible() and text.get_text() == name]
    click(explorer, 0.5, text.get_position()[1])


def test_the_menus_make_a_goal_that_subtracts(opened):
    explorer = opened(of_file(eal.examples.cell_death))
    assert "Options" not in buttons(explorer)
    [tail] = in_view(explorer, w.Dropdown, "eal-goal-tail")
    tail.value = "- Necrosis"
    control(explorer, "goal").value = "most Survival"
    assert explorer.goal == "most Survival - Necrosis"
    table = explorer.screen
    assert table["score"].to_numpy() == pytest.approx(table["on_Survival"] - table["on_Necrosis"])
    assert_code_gives_the_table(explorer)
    download = pd.read_csv(io.BytesIO(files_of(explorer)["Screen.csv"]()), index_col="mutant")
    assert download.index.equals(table.index)


def test_the_files_mutants_load_by_a_click(opened):
    study = of_file(eal.examples.cell_death)
    explorer = opened(study, goal="least Apoptosis")
    control(explorer, "screen_named").value = True
    table = explorer.screen
    assert set(table.index) == set(study.network.named_mutants)
    for name in ("z-VAD, RIP1 KO", "FADD KO"):
        click_row(explorer, name)
        assert explorer.error is None
        assert explorer.fixed == study.network.named_mutants[name]
        assert mentions(words(explorer), name, "is loaded", "Apoptosis goes from 5")
        pd.testing.assert_frame_equal(explorer.screen, table)
    assert_code_gives_the_table(explorer)


def test_a_click_on_the_heat_map_loads_the_pair(opened):
    explorer = opened(
        of_file(eal.examples.myeloid), goal="most Erythrocyte", screen_knock_outs=True
    )
    assert not in_view(explorer, css="eal-trait-screen_view")
    explorer.screen_order = 2
    assert len(explorer.screen) == 11 + 55
    assert mentions(words(explorer), "more than either", "FLI1 off + PU1 off (+50%)")
    control(explorer, "screen_view").value = "interaction"
    figure = panel_of(explorer).canvases["Pairs"].figure
    assert "+50%" in labels(figure)
    names = [name.get_text() for name in figure.axes[0].get_yticklabels()]
    click(explorer, names.index("PU1 off"), names.index("FLI1 off"), figure)
    assert explorer.fixed == {"FLI1": 0, "PU1": 0}
    assert "needs both" in words(explorer)
    assert "plot_pairs" in explorer.code
    assert_code_gives_the_table(explorer)


@pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")
def test_a_multi_level_gene_loads_at_its_level(opened):
    explorer = opened(eal.study(LEVELS, start=[], readouts=["Out"]), goal="most Out")
    click_row(explorer, "X=2")
    assert explorer.fixed == {"X_b1": 1, "X_b2": 1}
    assert "X=2 is loaded" in words(explorer)


def test_a_start_changes_the_screen_and_random_states_bring_the_long_run_back(opened):
    explorer = opened(eal.examples.cancer(), screen_knock_outs=True)
    assert len(explorer.screen) == 9
    explorer.start_cells = ["Snai2"]
    assert "score" in explorer.screen
    assert_code_gives_the_table(explorer)
    explorer.start_cells = None
    assert "lost" in explorer.screen
    assert_code_gives_the_table(explorer)
