import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import eal_widgets as eal
from eal_widgets.plots import read_sizes

CANCER = eal.examples.cancer()


def drawn(plot, result, **options):
    ax = plot(result, ax=Figure((8, 6), layout="constrained").add_subplot(), **options)
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    return ax


def texts(ax):
    return [text.get_text() for text in ax.texts]


def legend_colors(ax):
    legend = ax.get_legend()
    pairs = zip(legend.get_texts(), legend.get_patches(), strict=True)
    return {text.get_text(): to_hex(patch.get_facecolor()) for text, patch in pairs}


def test_bars_have_the_shares_of_the_wild_type_and_each_mutant():
    table = eal.screen(CANCER, mutants=[{"NFkB": 1}], passage=("Epithelial", "Mesenchymal"))
    ax = drawn(eal.plot_screen, table, share="basin", focus="Mesenchymal")
    widths = np.array([np.ptp(path.vertices[:, 0]) for path in ax.collections[0].get_paths()])
    assert 512 * widths / widths[:3].sum() == pytest.approx([288, 92, 132, 384, 32, 96])
    assert {"wild type", "NFkB on", "10.6", "10.3"} <= set(texts(ax))


def test_cell_types_keep_their_colours():
    flower = eal.examples.flower()
    usual = eal.plots.attractor_colors(eal.find_basins(flower))
    shown = legend_colors(drawn(eal.plot_screen, eal.screen(flower, genes=["FT"])))
    assert shown == {name: usual[name] for name in flower.phenotypes}


def test_default_colours_are_those_of_the_basins():
    net = eal.Network({"A": None, "B": None}).with_phenotypes({"Late": "B"})
    basins = eal.find_basins(net)
    usual = eal.plots.attractor_colors(basins)
    for match in ("phenotype", "profile"):
        assert (
            legend_colors(drawn(eal.plot_screen, eal.screen(net, match=match))).items()
            <= usual.items()
        )
    assert read_sizes(eal.push_sizes(basins), 4, None).shown.colors == tuple(
        map(usual.get, basins.names)
    )


def test_a_table_from_a_file_draws_the_same():
    with pytest.warns(eal.ModelWarning):
        table = eal.screen(CANCER, mutants=[{"p16": 0}, {"p61": 0}, {"Rb": 1}])
    back = pd.read_csv(io.StringIO(eal.to_csv(table)), index_col="mutant")
    first, second = drawn(eal.plot_screen, table), drawn(eal.plot_screen, back)
    assert texts(first)[1:] == texts(second)[1:]
    assert "failed" in texts(first)
    assert legend_colors(first) == legend_colors(second)


def test_the_plot_names_the_chain():
    def subtitle(table):
        return texts(drawn(eal.plot_screen, table))[0].split(" · ")

    papers = eal.screen(CANCER, genes=["p16"])
    assert "basin chain" in subtitle(papers)
    for given in (CANCER, eal.study(CANCER)):
        table = eal.screen(given, genes=["p16"], origin="attractor")
        assert "chain from attractors" in subtitle(table.sort_index().iloc[:1])
    back = pd.read_csv(io.StringIO(eal.to_csv(papers)), index_col="mutant")
    assert "basin chain" in subtitle(back)
    assert "basin chain assumed" in subtitle(back.drop(columns="chain"))


def test_an_estimate_says_so():
    table = eal.screen(CANCER, genes=["p16"], samples=500, seed=0)
    assert "estimated" in texts(drawn(eal.plot_screen, table))[0]


def test_a_push_has_one_row_for_all_its_phases():
    basins = eal.find_basins(eal.Network({"Clock": "!Clock", "Switch": "Switch"}))
    ax = drawn(eal.plot_pushes, eal.find_pushes(basins, "A1", "A2"))
    assert [tick.get_text() for tick in ax.get_yticklabels()] == ["Push 1 at phases 0–1"]
    assert {line.get_label(): len(line.get_xdata()) for line in ax.lines} == {
        "switch on": 1,
        "switch off": 0,
    }


def test_pushes_of_one_gene_are_listed_by_name():
    basins = eal.find_basins(eal.Network({"A": "A | B", "B": "A | B"}))
    ax = drawn(eal.plot_pushes, eal.find_pushes(basins, "A2", "A1"))
    assert (texts(ax)[1:], ax.get_yticklabels()) == (["A on", "B on"], [])


def test_pushes_that_do_not_exist():
    basins = eal.find_basins(CANCER)
    none = eal.find_pushes(basins, "Mesenchymal", "Epithelial", genes=["Rb"])
    assert "None was found" in texts(drawn(eal.plot_pushes, none))
    assert texts(drawn(eal.plot_push_sizes, eal.push_sizes(basins, genes=["Rb"]))).count("∞") == 6


def test_names_are_never_mathtext():
    name = r"$\frac$"
    net = eal.Network({name: None, "B": "B"}).with_phenotypes({name: "B"})
    basins = eal.find_basins(net)
    escaped = r"\$\frac\$"
    assert f"{escaped} on" in texts(drawn(eal.plot_screen, eal.screen(net, passage=(name, "A1"))))
    ax = drawn(eal.plot_pushes, eal.find_pushes(basins, "A1", "A2"))
    assert ax.get_xticklabels()[0].get_text() == escaped
    ax = drawn(eal.plot_push_sizes, eal.push_sizes(basins))
    assert ax.get_yticklabels()[-1].get_text() == f"{escaped} 2"


@pytest.mark.parametrize("plot", ["plot_screen", "plot_pushes", "plot_push_sizes"])
def test_the_wrong_table_is_refused(plot):
    for wrong in (CANCER, eal.find_basins(CANCER).table()):
        with pytest.raises(eal.EALError, match="Pass"):
            getattr(eal, plot)(wrong)
