"""Names in mutants, the screen's first goal and its marks, and words before a share."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets._support.words import bounded, percent
from tests.widgets.screen import control, figure_of, labels, mentions, words

pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")

# The switch has a cycle that only synchronous update has, and either knock-out ends it.
SWITCH = {"A": "!B", "B": "!A", "Out": "A"}


@pytest.mark.parametrize("model", [eal.examples.flower, lambda: eal.study(eal.examples.flower())])
def test_a_mutant_keeps_the_wild_types_numbers_on_screen_and_in_its_script(opened, model):
    explorer = opened(eal.NetworkExplorer(model(), panel="attractors"))
    petal = explorer.basins["Petal 2"].states
    explorer.fixed = {"AG": 0}
    assert np.array_equal(explorer.basins["Petal 2"].states, petal)
    assert explorer.names == {}

    explorer.selected = "Petal 2"
    control(explorer, "names").value = "Rare"
    assert np.array_equal(explorer.basins["Rare"].states, petal)
    scope = {}
    exec(explorer.code, scope)
    assert scope["basins"].names == explorer.basins.names


@pytest.mark.parametrize(
    ("rules", "readouts", "goal"),
    [
        # The hub is on in the wild type, but it only tells attractors apart.
        ({"Hub": "1", "Guard": "Hub", "Death": "!Guard"}, ["Hub", "Death"], "most Death"),
        ({"Hub": "1", "Quiet": "!Hub", "Growth": "Hub"}, ["Quiet", "Growth"], "least Growth"),
        # No mutant turns the first output off, but for its own.
        ({"Hub": "1", "Always": "1", "Growth": "Hub"}, ["Always", "Growth"], "least Growth"),
    ],
)
def test_the_first_goal_is_an_output_that_a_mutant_can_move(opened, rules, readouts, goal):
    study = eal.study(eal.Network(rules), readouts=readouts)
    assert control(opened(eal.NetworkExplorer(study, panel="screen")), "goal").value == goal


def test_without_a_study_the_first_goal_is_no_cycle_of_the_update(opened):
    explorer = opened(eal.NetworkExplorer(eal.Network(SWITCH), panel="screen"))
    assert explorer.basins[0].size > 1
    assert explorer.basins[control(explorer, "goal").value.removeprefix("least ")].size == 1


def test_a_studys_screen_marks_the_mutants_whose_cycles_only_its_update_has(opened):
    study = eal.study(eal.Network(SWITCH), readouts=["A"], origin="attractor")
    explorer = opened(eal.NetworkExplorer(study, panel="screen"))
    assert {"wild type †", "Out off †", "A off"} <= {
        text.removesuffix(" *") for text in labels(figure_of(explorer))
    }


@pytest.mark.parametrize("start", [None, ["A", "B"]])
def test_a_screen_gives_the_share_of_cells_that_only_its_update_has(start):
    study = eal.study(eal.Network(SWITCH), readouts=["A"], start=start, origin="attractor")
    shares = study.screen()["synchronous_only"]
    alone = study.replace(mutations={"Out": 0}).table()
    expected = alone.loc["A~", "long_run" if start is None else "from_start"]
    assert (shares["A off"], shares["Out off"]) == (0, pytest.approx(expected))
    assert "synchronous_only" not in study.replace(update="asynchronous").screen()


def test_a_screens_figure_gives_the_whole_start():
    blood = eal.study(eal.examples.myeloid(), update="asynchronous", start="Progenitor")
    texts = " ".join(labels(eal.plot_screen(blood.screen(genes=["PU1"])).figure))
    plt.close("all")
    assert mentions(texts, "Progenitor", "GATA2", "CEBPA", "PU1", "rest off")


def test_merging_says_why_a_share_moves(opened):
    explorer = opened(eal.TransitionExplorer(eal.examples.flower()))
    before = explorer.chain.stationary()["Carpel"]
    assert "Merging" not in words(explorer)
    explorer.merged = True
    after = explorer.chain.stationary()["Carpel"]
    assert mentions(words(explorer), "Carpel", percent(before), percent(after), "basin")


@pytest.mark.parametrize(
    ("word", "share", "text"),
    [
        ("at least", 0.99999, "at least 99.9%"),
        ("at most", 0.99999, "at most 100%"),
        ("at most", 1e-6, "at most 0.01%"),
        ("at least", 1e-6, "at least 0%"),
        ("about", 1e-6, "<0.01%"),
        ("up to", 0.25, "up to 25%"),
    ],
)
def test_a_bound_is_said_once_and_stays_true(word, share, text):
    assert bounded(word, percent(share)) == text


def test_readouts_that_differ_only_at_their_ends_stay_apart_in_figures():
    long = [f"Apoptosis{end}" for end in ("", "_2", "_3")] + ["Proliferation", "mTORC2"]
    net = eal.Network(dict.fromkeys(long, "Signal"))
    study = eal.study(net, readouts=long, inputs={"Signal": 1})
    [name] = study.chain.names
    assert name in labels(eal.plot_conditions(study).figure)
    [cut] = eal.plot_basin_sizes(study).get_yticklabels()
    plt.close("all")
    assert len(set(cut.get_text().split())) == len(long)


@pytest.mark.parametrize("ufo", [0, 1])
def test_a_condition_keeps_the_numbers_and_colours_of_the_free_model(opened, ufo):
    app = opened(eal.explore(eal.study(eal.examples.flower())))

    def looks():
        basins, colors = app.study.basins, eal.attractor_colors(app.study)
        return {a.states.tobytes(): (a.name.removesuffix(" 1"), colors[a.name]) for a in basins}

    free = looks()
    app.inputs = {"UFO": ufo}
    assert looks().items() < free.items()
    scope = {}
    app.network_explorer.panel = "attractors"
    exec(app.network_explorer.code, scope)
    assert scope["basins"].names == app.study.basins.names

    # An attractor that only the mutant has takes no number from another condition.
    app.fixed = {"AG": 0}
    assert ("Petal 2" in app.study.basins.names) == (ufo == 0)
