"""The fate tree's figure, judged by the extents of what is drawn."""

import io
from dataclasses import replace
from functools import cache
from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import eal_widgets as eal
from eal_widgets.plots import FateTreeView, read_fate_tree
from tests.made_up_trees import made_up_tree, tree_of

pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")
# Inches and dots per inch: a paper's column, and the room on a small screen and on a large one.
COLUMN, SMALL_SCREEN, LARGE_SCREEN = (3.4, 3.6, 300), (9, 4.8, 100), (14, 8, 100)


@cache
def tree(name, knocked_out=None):
    if name == "crowded":
        fates = [f"A rather long name of fate {number}" for number in range(14)]
        return made_up_tree(3, fates, "Phosphorylated_receptor_")
    mutations = {knocked_out: 0} if knocked_out else None
    network = getattr(eal.examples, name)()
    return eal.study(network, update="asynchronous", start="auto", mutations=mutations).fate_tree()


def axes(size=SMALL_SCREEN):
    figure = Figure(size[:2], size[2], layout="constrained")
    FigureCanvasAgg(figure)
    return figure.add_subplot()


def texts_in(ax):
    ax.figure.draw_without_rendering()
    return [text for text in ax.texts if text.get_visible() and text.get_text()]


def words_in(ax):
    return " ".join(text.get_text().replace("\n", " ") for text in texts_in(ax))


@pytest.mark.parametrize("size", [COLUMN, SMALL_SCREEN, LARGE_SCREEN])
@pytest.mark.parametrize("name", ["myeloid", "cell_death", "flower", "crowded", "mutant"])
def test_no_label_overlaps_or_is_cut(name, size):
    ax = axes(size)
    if name == "mutant":
        eal.plot_fate_tree(tree("myeloid", "GATA1"), like=tree("myeloid"), ax=ax)
    else:
        eal.plot_fate_tree(tree(name), ax=ax)
    boxes = [(text.get_text(), text.get_window_extent()) for text in texts_in(ax)]
    frame = ax.bbox.padded(1)
    for words, box in boxes:
        assert frame.contains(box.x0, box.y0), words
        assert frame.contains(box.x1, box.y1), words
    for (one, box), (other, other_box) in combinations(boxes, 2):
        assert not box.overlaps(other_box), (one, other)


@pytest.mark.parametrize("size", [COLUMN, SMALL_SCREEN, LARGE_SCREEN])
def test_every_valley_and_end_of_the_myeloid_tree_is_named(size):
    words = words_in(eal.plot_fate_tree(tree("myeloid"), ax=axes(size)))
    flips = ["PU1 off", "GATA2 off", "GFI1 on", "EKLF on", "FLI1 on", "EGR_NAB on"]
    assert [words.count(flip) for flip in flips] == [2, 3, 2, 1, 1, 1]
    assert "Granulocyte 37.5%" in words
    assert "Monocyte 12.5%" in words


def test_a_knock_out_closes_valleys_and_has_no_scale_of_the_wild_type():
    words = words_in(eal.plot_fate_tree(tree("myeloid", "PU1"), like=tree("myeloid"), ax=axes()))
    assert "Granulocyte closed was 37.5%" in words
    assert "Erythrocyte 50% was 25%" in words
    assert "Mutations: PU1 off" in words
    assert "4 fates" not in words


def test_the_fates_have_the_studys_colours_or_the_users():
    study = eal.study(eal.examples.myeloid(), update="auto", start="auto")
    usual = eal.attractor_colors(study)
    colors = read_fate_tree(study, colors={"Monocyte": "red"}).colors
    assert colors == {fate: usual[fate] for fate in colors} | {"Monocyte": to_hex("red")}


def test_a_view_shows_only_its_last_tree():
    view = FateTreeView(axes())
    view.update(read_fate_tree(tree("flower")))
    assert "Sepal" in words_in(view.ax)
    view.update(read_fate_tree(tree("myeloid")))
    assert words_in(view.ax) == words_in(eal.plot_fate_tree(tree("myeloid"), ax=axes()))


def test_one_fate_gets_a_valley_and_a_sentence():
    study = eal.study(eal.examples.myeloid(), update="auto", start="Monocyte")
    words = words_in(eal.plot_fate_tree(study, ax=axes()))
    assert "Monocyte 100%" in words
    assert "no fork" in words


def test_a_fate_that_oscillates_is_explained():
    rules = {"A": "!B", "B": "!A", "C": "A & !C"}
    study = eal.study(eal.Network(rules), update="asynchronous", start=[], readouts=["C"])
    assert "∿ oscillates" in words_in(eal.plot_fate_tree(study, ax=axes()))


def test_pooled_fates_are_told_of():
    assert "rare fates are drawn as one" in words_in(eal.plot_fate_tree(tree("crowded"), ax=axes()))


def test_an_estimate_says_so_even_with_no_caption():
    estimate = replace(tree("myeloid"), method="estimated", samples=128)
    ax = eal.plot_fate_tree(estimate, ax=axes(), title="Blood", caption=False)
    assert "Blood (estimated)" in words_in(ax)
    assert "Progenitor" not in words_in(ax)


def test_synchronous_update_is_told_why_not():
    with pytest.raises(eal.EALError, match=r'one future.*update="asynchronous"'):
        eal.plot_fate_tree(eal.study(eal.examples.cancer()), ax=axes())


def test_what_is_no_tree_is_told_how_to_make_one():
    with pytest.raises((eal.EALError, TypeError), match="fate_tree"):
        eal.plot_fate_tree(eal.examples.myeloid(), ax=axes())


@pytest.mark.parametrize("kind", ["svg", "pdf"])
def test_names_stay_text_in_a_file_for_a_paper(kind):
    fates = [r"$\oops$", "_B"]
    odd = tree_of([(fates, [fate], r"$\gene$", 0.5) for fate in fates])
    ax = eal.plot_fate_tree(odd, ax=axes(COLUMN))
    ax.figure.savefig(io.BytesIO(), format=kind)
    assert r"\$\oops\$" in words_in(ax)


@pytest.mark.parametrize("inches", [(0.6, 0.5), (12, 1), (1.5, 9)])
def test_axes_of_any_shape_can_be_drawn(inches):
    assert "Start" in words_in(eal.plot_fate_tree(tree("myeloid"), ax=axes((*inches, 100))))


def test_the_first_drawing_has_its_texts_even_with_no_layout_engine():
    tree = eal.study(eal.examples.myeloid(), update="auto", start="auto").fate_tree()
    file = io.StringIO()
    eal.plot_fate_tree(tree, ax=Figure().add_subplot()).figure.savefig(file, format="svg")
    assert all(text in file.getvalue() for text in ("PU1 off", "Granulocyte", "37.5%"))
