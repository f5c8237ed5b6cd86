"""Figures of a study with a start tell the cells of the start from the long run."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.text import Text

import eal_widgets as eal
from eal_widgets.plots import FatesView, Terrain, read_fates, scenes_of
from eal_widgets.plots._landscape._marks import Marks

# From both off, A comes on first in three cells of four.
RACE = eal.Network({"A": "!B", "B": "!A"}).with_rates({"A": 3})


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def race():
    return eal.study(RACE, update="asynchronous", start=[], readouts=["A"])


def words_in(ax):
    ax.figure.canvas.draw()
    texts = [text.get_text() for text in ax.figure.findobj(Text) if text.get_visible()]
    return " ".join(" ".join(texts).split())


def bar_lengths(ax):
    """The length of each bar as a share of its track, with a row for each of the two shares."""
    tracks, bars = (
        np.array([np.ptp(path.vertices[:, 0]) for path in collection.get_paths()])
        for collection in ax.collections[:2]
    )
    return (bars / tracks).reshape(2, -1)


def test_the_two_shares_stand_side_by_side_under_their_own_names(race):
    ax = eal.plot_fates(race)
    from_start, long_run = bar_lengths(ax)
    np.testing.assert_allclose(from_start, [0.75, 0.25])
    np.testing.assert_allclose(long_run, race.table()["long_run"][["A+", "A−"]])
    words = words_in(ax)
    assert words.index("From the start") < words.index("In the long run")
    assert "all genes off" in words
    assert "interval" not in words


def test_without_a_start_the_first_share_is_that_of_random_states():
    study = eal.study(eal.examples.cancer())
    ax = eal.plot_fates(study)
    np.testing.assert_allclose(bar_lengths(ax)[0], study.table()["basin_fraction"])
    assert "random states" in words_in(ax)
    # The paper's chain does not give shares of cells, and the heading must not say that it does.
    assert "long run" not in words_in(ax)


def test_drawn_cells_have_intervals():
    # With so many genes left to chance, the start has too many states to follow each.
    rules = {"A": "!B", "B": "!A"} | {f"G{at}": "A" for at in range(24)}
    options = {"update": "asynchronous", "readouts": ["A"], "samples": 200}
    study = eal.study(eal.Network(rules), start={"A": 0.3}, **options)
    first = read_fates(study).columns[0]
    table = study.table().sort_values("from_start", ascending=False)
    np.testing.assert_allclose(first.low, table["from_start_low"])
    np.testing.assert_allclose(first.high, table["from_start_high"])
    ax = eal.plot_fates(study)
    (lines,) = ax.findobj(LineCollection)
    assert len(lines.get_segments()) >= 2
    assert "200 cells" in words_in(ax)


def test_with_no_noise_the_cells_still_have_fates(race):
    (column,) = read_fates(race.replace(noise=0)).columns
    np.testing.assert_allclose(column.shares, [0.75, 0.25])


@pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")
def test_a_fate_of_synchronous_update_alone_is_marked():
    fates = read_fates(eal.study(RACE, start=[], readouts=["A"]))
    assert fates.labels[0] == "A∿ †"
    assert "synchronous" in fates.footnote


def test_a_view_can_be_filled_again_and_names_the_row_under_a_click(race):
    view = FatesView(plt.figure().add_subplot())
    view.update(read_fates(race))
    view.update(read_fates(race.replace(start=["B"])))
    assert [view.name_at(y) for y in (-1, 0.2, 1, 2)] == [None, "A−", "A+", None]
    assert "75%" not in words_in(view.ax)


@pytest.mark.parametrize("layout", ["basins", "barriers"])
@pytest.mark.parametrize("plot", [eal.plot_landscape, eal.plot_contour])
def test_a_landscape_gives_the_shares_from_the_start_and_says_what_depth_is(race, plot, layout):
    study = race.replace(layout=layout)
    ax = plot(study)
    assert "long run" in ax.get_title("left")
    ax.figure.canvas.draw()
    (marks,) = ax.findobj(Marks)
    labels = {text.split()[0]: text for text in marks.labels.boxes}
    assert "75% from the start" in labels["A+"]
    assert "25% from the start" in labels["A−"]
    assert "start" not in words_in(plot(study.replace(start="random")))


def test_the_well_that_a_start_reaches_has_a_label_however_shallow_it_is():
    # Of these 32 wells the one with all genes on is the shallowest, as any flip leads out of it.
    rules = {f"G{at}": f"G{at} & H{at}" for at in range(5)}
    rules |= {f"H{at}": f"G{at} & H{at}" for at in range(5)}
    study = eal.study(eal.Network(rules), update="asynchronous", start=list(rules), layout="basins")
    surface = study.landscape
    (scene,) = scenes_of([Terrain(surface, eal.height_limits(surface))], [None])
    first = scene["wells"][0]
    assert first["name"] == surface.wells["potential"].idxmax()
    assert "100% from the start" in first["brief"]


def test_conditions_say_whose_cells_they_follow_and_mark_synchronous_fates():
    cued = eal.Network({"A": "!B", "B": "!A & Cue"})
    with pytest.warns(eal.ModelWarning, match="synchronous"):
        study = eal.study(cued, inputs={"Cue": 1}, start=[], readouts=["A"])
    ax = eal.plot_conditions(study)
    assert {text.get_text() for text in ax.get_legend().get_texts()} == {"A+", "A∿ †"}
    words = words_in(ax)
    assert "from the start" in words
    assert "100% A∿ †" in words
    assert "synchronous update" in words


def test_the_workflow_begins_with_the_start(race):
    figure = eal.plot_workflow(race)
    (ax,) = figure.subfigs[0].axes
    np.testing.assert_allclose(bar_lengths(ax)[0], [0.75, 0.25])
    assert [row.get_suptitle()[0] for row in figure.subfigs[1:]] == ["a", "b", "c"]


def test_the_grid_names_a_multi_level_gene_by_its_levels():
    net = eal.Network({"A": "A", "X_b1": "A | X_b2", "X_b2": "A & X_b1"})
    ax = eal.plot_attractors(eal.study(net, readouts=["X"]))
    bold = [text.get_text() for text in ax.get_yticklabels() if text.get_fontweight() == "bold"]
    assert bold == ["X ≥ 1", "X ≥ 2"]


def test_conditions_are_drawn_for_an_input_with_levels():
    rules = {"Dose_b1": "Dose_b1", "Dose_b2": "Dose_b1 & Dose_b2", "Out": "Dose_b2"}
    study = eal.study(eal.Network(rules), inputs={"Dose": 2}, start=[], readouts=["Out"])
    assert "100% Out−" in words_in(eal.plot_conditions(study))
