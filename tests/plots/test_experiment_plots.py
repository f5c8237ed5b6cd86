"""The figures of experiments, pulses and recipes draw the numbers that they are given."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import eal_widgets as eal
from eal_widgets.plots import ExperimentView, PulsesView, read_pulses, read_treatment

STEPS = [eal.Step({"GATA1": 0}, 2), eal.Step({}, 0.25), eal.Step({"GFI1": 0})]


@pytest.fixture(scope="module")
def blood():
    return eal.study(eal.examples.myeloid(), update="asynchronous", start="Progenitor")


def axes():
    return Figure((8, 4), layout="constrained").add_subplot()


def texts(ax):
    ax.figure.draw_without_rendering()
    return [text for text in ax.texts if text.get_visible() and text.get_text()]


def key(ax):
    legend = ax.get_legend()
    pairs = zip(legend.get_texts(), legend.legend_handles, strict=True)
    return {text.get_text(): to_hex(line.get_color()) for text, line in pairs}


def lines(ax, color):
    """The points of all lines of one colour."""
    found = []
    for group in ax.collections:
        if isinstance(group, LineCollection):
            colors = group.get_colors()
            for at, points in enumerate(group.get_segments()):
                if to_hex(colors[at % len(colors)]) == color:
                    found.append(points)
    return found


def test_the_readouts_of_both_runs_are_drawn_in_the_colours_of_their_fates(blood):
    run, untreated = blood.experiment(STEPS), blood.experiment([])
    ax = eal.plot_experiment(run, untreated=untreated, ax=axes())
    color = eal.attractor_colors(blood)["Monocyte"]
    assert key(ax).keys() == {*blood.readouts, "untreated"}
    assert key(ax)["Monocyte"] == color
    for points, each in zip(lines(ax, color), (untreated, run), strict=True):
        curve = each.readouts["Monocyte"]
        assert np.allclose(points[: len(curve)], np.column_stack([curve.index, curve]))
        assert points[-1, 0] == ax.get_xlim()[1]


def test_steps_that_hold_genes_are_shaded_and_no_label_covers_another(blood):
    run = blood.experiment(STEPS)
    ax = eal.plot_experiment(run, ax=axes())
    [shades] = [group for group in ax.collections if isinstance(group, PolyCollection)]
    spans = [path.get_extents().intervalx for path in shades.get_paths()]
    assert np.allclose(spans, run.schedule.loc[[1, 3], ["begins", "ends"]])
    labels = texts(ax)[1:]
    assert [label.get_text() for label in labels] == [
        "1. GATA1 off",
        "2. nothing held",
        "3. GFI1 off, until settled",
        "released",
    ]
    boxes = [label.get_window_extent() for label in labels]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_an_untreated_cycle_is_not_drawn_as_if_it_came_to_rest():
    clock = eal.study(eal.Network({"A": "!A", "B": "A"}), start=[], readouts=["A"])
    untreated = clock.experiment([])
    run = clock.experiment([eal.Step({"B": 1}, 30)])
    ax = eal.plot_experiment(run, untreated=untreated, ax=axes())
    dashed, _ = lines(ax, key(ax)["A"])
    assert dashed[-1, 0] == untreated.course.index[-1] < 30


def test_names_stay_text_and_levels_get_their_own_scale():
    odd = eal.study(eal.Network({r"$\frac$": "_low", "_low": "_low"}), update="asynchronous")
    run = odd.experiment([eal.Step({r"$\frac$": 1}, 1)])
    ax = eal.plot_experiment(run, genes=[r"$\frac$", "_low"], ax=axes())
    assert texts(ax)
    assert len(key(ax)) == 2
    assert texts(eal.plot_pulses(odd.pulses({r"$\frac$": 1}, [1], by="gene"), ax=axes()))

    levels = eal.Network({"G_b1": "1", "G_b2": "G_b1"})
    run = eal.study(levels, update="asynchronous", start=[]).experiment([])
    ax = eal.plot_experiment(run, genes="G", ax=axes())
    assert list(ax.get_yticks()) == [0, 1, 2]


def test_pulses_are_drawn_by_length_with_their_intervals(blood):
    table = blood.pulses({"GFI1": 0}, [4, None, 1], samples=200)
    ax = eal.plot_pulses(table, ax=axes())
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["1", "4", "until\nsettled"]
    assert "Silent" not in key(ax)  # No cell takes it.
    curve, bridge, *whiskers = lines(ax, eal.attractor_colors(blood)["Monocyte"])
    assert np.allclose(curve[:, 1], table["Monocyte"][[1, 4]])
    assert np.allclose(bridge[:, 1], table["Monocyte"][[4, np.inf]])
    ends = pd.concat([table.low["Monocyte"], table.high["Monocyte"]], axis=1).sort_index()
    assert np.allclose([whisker[:, 1] for whisker in whiskers], ends)


def test_two_fates_with_the_same_shares_both_show(blood):
    ax = eal.plot_pulses(blood.pulses({"GATA1": 1}, [1, 2]), ax=axes(), show=2)
    under, over = ax.collections[0].get_linewidths()
    assert under > 2 * over


def test_views_reuse_their_artists(blood):
    course, pulses = ExperimentView(axes()), PulsesView(axes())
    counts = set()
    for steps in (STEPS, STEPS[:1], STEPS):
        course.update(read_treatment(blood.experiment(steps)))
        pulses.update(read_pulses(blood.pulses(steps[-1].hold, range(len(steps)))))
        counts.add((len(course.ax.get_children()), len(pulses.ax.get_children())))
    assert len(counts) == 1


def test_recipes_are_drawn_best_first_in_the_colour_of_the_target(blood):
    table = blood.recipes("Erythrocyte", start="Granulocyte", min_success=0.4, samples=200)
    ax = eal.plot_recipes(table.iloc[::-1], ax=axes(), show=2)
    best = table.loc[[tick.get_text() for tick in ax.get_yticklabels()]]
    assert best["success"].tolist() == table["success"].nlargest(2).tolist()
    _, bars, whiskers = ax.collections
    assert np.allclose([path.get_extents().x1 for path in bars.get_paths()], best["success"])
    assert np.allclose([line[:, 0] for line in whiskers.get_segments()], best[["low", "high"]])
    assert to_hex(bars.get_facecolor()[0]) == eal.attractor_colors(blood)["Erythrocyte"]


def test_a_search_that_found_no_recipe_says_so(blood):
    ax = eal.plot_recipes(blood.recipes("Erythrocyte", start="Granulocyte", up_to=1), ax=axes())
    assert any("no recipe of up to 1 gene" in text.get_text() for text in texts(ax))


def test_wrong_arguments_name_the_remedy(blood):
    run = blood.experiment([])
    other = blood.replace(update="synchronous").experiment([])
    for draw, words in [
        (lambda: eal.plot_experiment(blood), "study.experiment"),
        (lambda: eal.plot_experiment(run, genes=["GATA"]), "GATA1|GATA2"),
        (lambda: eal.plot_experiment(run, genes=[]), "at least one"),
        (lambda: eal.plot_experiment(run, untreated=other), "another update"),
        (lambda: eal.plot_pulses(run.course), "study.pulses"),
        (lambda: eal.plot_recipes(run.fates), "study.recipes"),
    ]:
        with pytest.raises((eal.EALError, TypeError), match=words):
            draw()
