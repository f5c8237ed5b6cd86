from itertools import combinations

import numpy as np
import pytest
from matplotlib.cbook import is_math_text
from matplotlib.collections import QuadMesh
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import eal_widgets as eal
from eal_widgets._support.words import percent
from eal_widgets.plots._common._names import label
from eal_widgets.plots._common._style import color_at
from eal_widgets.plots._network._basin import basin_tree
from eal_widgets.plots._network._wiring import _head
from eal_widgets.plots._network._wiring_layout import WIDTH, lay_out


def axes(size=(8, 5)):
    return Figure(size).add_subplot()


def tangle(count, stem="gene"):
    rng = np.random.default_rng(count)
    names = [f"{stem}{at}" for at in range(count)]
    return eal.Network({name: "{} & !{}".format(*rng.choice(names, 2)) for name in names})


@pytest.mark.parametrize("count", [1, 2, 3, 9, 16, 17, 60])
@pytest.mark.parametrize("stem", ["g", "W" * 30])
def test_gene_labels_fit_their_boxes_and_never_overlap(count, stem):
    net = tangle(count, stem)
    layout = lay_out(net)
    low, high = layout.centres - layout.halves, layout.centres + layout.halves
    assert (low >= 0).all()
    assert (high <= (WIDTH, layout.height)).all()
    for one, other in combinations(range(count), 2):
        assert ((high[one] <= low[other]) | (high[other] <= low[one])).any()
    ax = eal.plot_wiring(net, ax=axes((5, 5)))
    ax.figure.draw_without_rendering()
    names = [text for text in ax.texts if text.get_text() in layout.labels]
    for name, box in zip(names, ax.patches, strict=False):
        assert name.get_window_extent().width < box.get_window_extent().width
    assert len(names) == count


def test_each_arrow_ends_at_its_target_in_the_head_of_its_sign():
    net = eal.examples.flower()
    layout = lay_out(net)
    drawn = {(net.genes[a.source], net.genes[a.target], a.sign) for a in layout.arrows}
    assert drawn == set(net.graph().edges(data="sign"))
    for arrow in layout.arrows:
        for gene, point in ((arrow.source, arrow.points[0]), (arrow.target, arrow.points[-1])):
            assert (np.abs(point - layout.centres[gene]) <= layout.halves[gene] + 5).all()
        assert len(_head(arrow, 1)) == (3 if arrow.sign == 1 else 4)
    assert (lay_out(net.fix({"AG": 0})).centres == layout.centres).all()


def test_the_grid_holds_every_state_of_a_cycle_in_its_colour():
    basins = eal.find_basins(eal.Network({"A": "!C", "B": "A", "C": "B"}))
    ax = eal.plot_attractors(basins, ax=axes(), colors={"A2": "red"})
    meshes = ax.findobj(QuadMesh)
    assert [mesh.get_array().T.tolist() for mesh in meshes] == [a.states.tolist() for a in basins]
    assert [to_hex(mesh.cmap(1.0)) for mesh in meshes] == [color_at(0), "#ff0000"]
    assert ax.get_xticklabels()[0].get_text() == "A1\ncycle of 6"


@pytest.mark.parametrize("samples", [None, 500])
def test_a_basins_links_are_steps_of_the_update(samples):
    net = eal.examples.flower()
    exact = eal.find_basins(net)
    basins = eal.find_basins(net, samples=samples, seed=0) if samples else exact
    tree = basin_tree(basins, "Sepal", None, most=200)
    states = np.array(tree.states)
    assert 50 < len(set(tree.states)) == len(states) < 220
    assert (exact.successors[states] == states[tree.successors]).all()
    assert set(exact.labels[states]) == {exact.names.index("Sepal")}


def test_a_small_basin_is_drawn_whole_with_no_two_states_in_one_place():
    tree = basin_tree(eal.find_basins(eal.examples.cancer()), "Mesenchymal", None)
    assert len(np.unique(tree.points.round(6), axis=0)) == 288


def test_many_basins_are_summed_under_the_largest():
    basins = eal.find_basins(eal.Network(dict.fromkeys("abcdefgh")))
    ax = eal.plot_basin_sizes(basins, ax=axes())
    assert ax.get_yticklabels()[-1].get_text() == "All others"
    assert percent(243 / 256) in [text.get_text() for text in ax.texts]


def test_a_mutant_keeps_the_wild_types_colours_and_a_new_attractor_gets_its_own():
    net = eal.Network({"A": "!B", "B": "!A", "C": "A"})
    wild, mutant = eal.find_basins(net), eal.find_basins(net.fix({"A": 1}))
    (twin,) = (a for a in wild if a.period == 1 and a.states[0, 0])
    colors = eal.plots.attractor_colors
    assert colors(mutant, like=wild) == {"A1": colors(wild)[twin.name]}
    novel = eal.find_basins(net.with_rules({"B": "1"}).fix({"A": 1}))
    assert colors(novel, like=wild)["A1"] not in colors(wild).values()
    flower = colors(eal.find_basins(eal.examples.flower()))
    assert flower["Petal"] == flower["Petal 1"] != flower["Petal 2"]


@pytest.mark.parametrize("name", [r"$\frac$", r"\$x$", "_hidden", "$" * 31])
def test_a_label_is_never_mathtext_and_stays_in_a_legend(name):
    ax = axes()
    ax.plot([], label=label(name))
    (text,) = ax.legend().get_texts()
    assert not is_math_text(text.get_text())
    shown = text.get_text().replace(r"\$", "$")
    assert shown.lstrip("\N{ZERO WIDTH SPACE}") == (
        name if len(name) < 22 else "$" * 14 + "…" + "$" * 7
    )


def test_a_share_never_rounds_to_none_or_all():
    shares = (0, 1e-9, 0.0015, 0.5625, 0.99999, 1)
    assert list(map(percent, shares)) == ["0%", "<0.01%", "0.15%", "56.2%", ">99.9%", "100%"]


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda b: eal.plot_wiring(b), "Expected Network"),
        (lambda b: eal.plot_wiring(b.network, gene="p61"), "Unknown gene"),
        (lambda b: eal.plot_wiring(tangle(601)), "too many to draw"),
        (lambda b: eal.plot_attractors(b.network), "find_basins"),
        (lambda b: eal.plot_attractors(b, genes=[]), "at least one gene"),
        (lambda b: eal.plot_attractors(b, readouts=["p61"]), "Unknown gene"),
        (lambda b: eal.plot_basin(b, "Epithelal"), "Did you mean 'Epithelial'"),
        (lambda b: eal.plot_basin_sizes(b, like=b.network), "wild type"),
    ],
)
def test_bad_arguments_are_refused(draw, message):
    with pytest.raises(eal.EALError, match=message):
        draw(eal.find_basins(eal.examples.cancer()))


def test_phenotypes_have_first_pick_of_the_palette():
    net = eal.Network(dict.fromkeys("abcdef")).with_phenotypes({"Low": "!f", "High": "f & e"})
    basins = eal.find_basins(net)
    colors = eal.plots.attractor_colors(basins)
    assert (colors["Low"], colors["High"]) == (color_at(0), color_at(1))
    assert len({colors[name] for name in basins.names}) == len(basins)


@pytest.mark.parametrize("net", [tangle(2), eal.examples.cancer()])
def test_the_wiring_stays_legible_in_small_axes(net):
    ax = eal.plot_wiring(net, ax=axes((4.4, 4)))
    ax.figure.draw_without_rendering()
    assert min(text.get_fontsize() for text in ax.texts if text.get_visible()) > 6.5


def test_sampled_basin_sizes_show_their_intervals():
    basins = eal.find_basins(eal.examples.cancer(), samples=200, seed=0)
    ax = eal.plot_basin_sizes(basins, ax=axes())
    scale = ax.patches[0].get_width() / basins[0].basin_fraction
    drawn = np.array([line.get_xdata() for line in ax.lines[1:]])
    assert "from 200 sampled states" in ax.get_xlabel()
    assert np.allclose(drawn / scale, [a.basin_interval for a in basins])


def test_a_basin_that_no_sample_reached_is_not_called_empty():
    net = eal.Network({f"G{at}": " & ".join(f"G{k}" for k in range(12)) for at in range(12)})
    basins = eal.study(net, samples=20, readouts=["G0"]).basins
    assert "not reached" in [t.get_text() for t in eal.plot_basin_sizes(basins, ax=axes()).texts]


@pytest.mark.parametrize("width", [4.5, 6, 8])
def test_the_shares_of_many_basins_never_overlap(width):
    basins = eal.find_basins(eal.Network(dict.fromkeys("ABCDE")))
    figure = Figure((width, 4), layout="constrained")
    ax = eal.plot_attractors(basins, ax=figure.add_subplot())
    figure.draw_without_rendering()
    boxes = [share.get_window_extent() for share in ax.texts if share.get_text().endswith("%")]
    assert len(boxes) == 18
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_many_genes_run_across_with_readouts_first_and_every_block_has_its_headings():
    steady = {f"Steady{at}": "1" for at in range(70)}
    net = eal.Network(steady | {"Switch": "Switch", "Clock": "!Clock & Switch", "Out": "Switch"})
    basins = eal.find_basins(net, samples=50, seed=0)
    ax = eal.plot_attractors(basins, ax=axes((9, 7)), readouts=["Out"])
    ax.figure.draw_without_rendering()
    genes = [text.get_text() for text in ax.texts if text.get_text() in net.genes]
    assert genes == ["Out", "Switch", "Clock", *steady]
    meshes, columns = ax.findobj(QuadMesh), [net.genes.index(gene) for gene in genes]
    for at, attractor in enumerate(basins):
        cells = np.hstack([mesh.get_array() for mesh in meshes[at :: len(basins)]])
        assert cells.tolist() == attractor.states[:, columns].tolist()
    assert [text.get_text() for text in ax.texts].count("Attractor") == len(meshes) / 2 > 1
    boxes = [text.get_window_extent().padded(-1) for text in ax.texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


@pytest.mark.filterwarnings("ignore:Inferred as inputs")
def test_one_long_name_does_not_shrink_the_wiring_and_the_key_names_each_kind_of_gene():
    net = tangle(50, "g").with_rules({"g0": "A_long_stimulus"})
    layout = lay_out(net, (900, 375))
    assert layout.font_size * min(900 / layout.width, 375 / layout.height) > 11
    apart = np.abs(layout.centres[:, None] - layout.centres) - layout.halves[:, None]
    assert (apart < layout.halves).all(axis=2).sum() == len(net.genes)
    small = eal.Network({"In": None, "A": "In", "Out": "A"})
    ax = eal.plot_wiring(small.fix({"In": 1}), ax=axes(), readouts=["Out"])
    assert {"input", "readout", "fixed"} & {t.get_text() for t in ax.texts} == {"input", "readout"}


def test_wide_names_never_touch():
    basins = eal.find_basins(eal.Network(dict.fromkeys("ABC")))
    basins = basins.renamed({name: f"WUS+ {name}" for name in basins.names})
    ax = eal.plot_attractors(basins, ax=Figure((7, 4), layout="constrained").add_subplot())
    ax.figure.draw_without_rendering()
    names = [t for t in (*ax.texts, *ax.get_xticklabels()) if t.get_text() in basins.names]
    boxes = [name.get_window_extent() for name in names]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 8


def test_genes_lose_a_shared_prefix_and_long_fates_stay_level():
    rules = {"v_Apoptosis": "v_Apoptosis", "v_Growth_Arrest": "v_Apoptosis"}
    network = eal.Network(rules | {"v_Proliferation": "!v_Growth_Arrest"})
    assert "Apoptosis" in [text.get_text() for text in eal.plot_wiring(network).texts]
    ax = eal.plot_attractors(eal.study(network, readouts=network.genes, inputs="free").basins)
    assert ax.get_yticklabels()[1].get_text() == "Apoptosis"
    assert {(name.get_text(), name.get_rotation()) for name in ax.get_xticklabels()} == {
        ("Apoptosis+ Growth_Arrest+", 0),
        ("Proliferation+", 0),
    }
