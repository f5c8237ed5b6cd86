"""The heat maps, occupation curves, net flow and convergence figures show the chain's numbers."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text

import eal_widgets as eal
from eal_widgets.plots._chain._flow import FlowView, read_flow
from eal_widgets.plots._chain._occupation import OccupationView, read_occupation
from eal_widgets.plots._chain._sweep import lay_lanes
from eal_widgets.plots._chain._tables import read_table
from eal_widgets.plots._common._heat_map import HeatMapView, Numeral
from eal_widgets.plots._common._numbers import (
    number,
    step_count,
    written,
    written_chance,
    written_share,
)
from eal_widgets.plots._common._shown import Shown

CHAIN_PLOTS = ["plot_matrix", "plot_mfpt", "plot_net_rates", "plot_occupation", "plot_flow"]
CANCER = eal.find_basins(eal.examples.cancer())
FLOWER = eal.find_basins(eal.examples.flower())
# The net rates between three of its five attractors run in a circle.
CYCLIC = {"A": "!A | !C", "B": "B & D", "C": "!A & !B", "D": "D"}


def new_axes():
    figure = Figure((8, 5))
    FigureCanvasAgg(figure)
    return figure.add_subplot()


def drawn(plot, *results, **options):
    ax = getattr(eal, plot)(*results, ax=new_axes(), **options)
    ax.figure.canvas.draw()
    return ax


def texts(ax):
    return [text.get_text() for text in ax.texts if text.get_visible() and text.get_text()]


def cell(ax, row, column):
    return [
        t.get_text() for t in ax.texts if np.allclose(t.get_position(), (column, row), atol=0.4)
    ]


def read(text):
    return float(text.replace("−", "-").replace(",", ""))


def curves(ax):
    return {line.get_label(): line for line in ax.lines if line.get_label()}


def chain_of(rules, noise=0.05):
    return eal.attractor_chain(eal.find_basins(eal.Network(rules)), noise)


def flow_of(chain, show=12):
    return read_flow(chain, chain.global_order(), Shown.of(chain, show, None))


@pytest.mark.parametrize("of", ["matrix", "mfpt", "net_rates"])
def test_each_cell_shows_its_own_entry_with_rows_from(of):
    chain = eal.attractor_chain(CANCER, 0.05)
    show = ["Epithelial", "Mesenchymal"]
    table = chain.matrix if of == "matrix" else getattr(chain, of)()
    ax = drawn(f"plot_{of}", chain, show=show)
    assert [tick.get_text() for tick in ax.get_yticklabels()] == show
    for row, column in ((0, 1), (1, 0)):
        (text,) = cell(ax, row, column)
        assert read(text) == pytest.approx(table.loc[show[row], show[column]], rel=0.03)
    assert any(all(fact in text for fact in ("0.05", "exact", "2 of 3")) for text in texts(ax))


def test_an_estimate_says_so_and_shows_its_interval():
    chain = eal.attractor_chain(CANCER, 0.05, method="walk", seed=0)
    ax = drawn("plot_matrix", chain)
    assert any(all(fact in text for fact in ("estimate", "walk", "95%")) for text in texts(ax))
    expected = [bound.iloc[1, 0] for bound in chain.interval()]
    assert [read(end) for end in cell(ax, 1, 0)[1].split("–")] == pytest.approx(expected, abs=6e-4)


def test_a_row_with_few_samples_is_starred():
    with pytest.warns(eal.ModelWarning):
        chain = eal.attractor_chain(FLOWER, 0.01, method="walk", steps=50, seed=0)
    rows = [tick.get_text() for tick in drawn("plot_matrix", chain).get_yticklabels()]
    assert {row[:-2] for row in rows if row.endswith(" *")} == set(chain.poorly_known)


def test_occupation_draws_the_chains_curves_in_the_attractors_colours():
    chain = eal.attractor_chain(CANCER, 0.05)
    ax = drawn("plot_occupation", chain, steps=40)
    expected, colors = chain.evolve("Epithelial", 40), eal.plots.attractor_colors(CANCER)
    assert list(curves(ax)) == ["Epithelial", "Senescent", "Mesenchymal"]
    for name, line in curves(ax).items():
        np.testing.assert_allclose(line.get_ydata(), expected[name])
        assert to_hex(line.get_color()) == colors[name]
    assert {"start", "peak at step 7", "plateau by step 34"} <= set(texts(ax))


def test_occupation_reaches_its_events_at_very_low_noise():
    chain = eal.attractor_chain(CANCER, 1e-6)
    ax = drawn("plot_occupation", chain, "Epithelial")
    last = chain.temporal_order("Epithelial").table()["step"].max()
    assert 1e6 < last <= ax.get_xlim()[1] < 2 * last
    assert len(curves(ax)["Senescent"].get_xdata()) < 2000


def test_occupation_keeps_the_highest_curves_and_sums_what_it_leaves_out():
    ax = drawn("plot_occupation", eal.attractor_chain(FLOWER, 0.05), "Petal 2", show=3)
    assert set(curves(ax)) == {"Petal 2", "Carpel", "Stamen 1"}
    whole = [line.get_ydata() for line in ax.lines if len(line.get_ydata()) > 2]
    np.testing.assert_allclose(np.sum(whole, axis=0), 1)


def test_occupation_turns_to_log_axes_when_the_marks_would_crowd():
    many = chain_of({gene: gene for gene in "ABCDEF"})
    assert drawn("plot_occupation", many).get_yscale() == "log"
    assert drawn("plot_occupation", many, yscale="linear").get_yscale() == "linear"
    few = eal.attractor_chain(CANCER)
    assert drawn("plot_occupation", few).get_xscale() == "linear"
    assert drawn("plot_occupation", few, xscale="log").get_xscale() == "symlog"


def test_flow_has_one_arrow_for_each_positive_net_rate():
    chain = eal.attractor_chain(FLOWER, 0.05)
    flow, rates = flow_of(chain), chain.net_rates().stack()
    arrows = {(flow.names[a.source], flow.names[a.target]): a.rate for a in flow.arrows}
    assert arrows == rates[rates > 0].to_dict()
    assert all(arrow.source < arrow.target for arrow in flow.arrows)


def test_flow_marks_ties_and_cycles():
    tied = chain_of({"A": "A", "B": "B"})
    lines = "\n".join(texts(drawn("plot_flow", tied))).split("\n")
    assert {"tied", "No arrows: no net flow"} <= set(lines)
    cyclic = chain_of(CYCLIC)
    flow = flow_of(cyclic)
    on_cycle = {flow.names[arrow.source] for arrow in flow.arrows if arrow.on_cycle}
    assert on_cycle == set(cyclic.global_order().cycles[0])
    assert "cycle" in texts(drawn("plot_flow", cyclic))


def test_flow_dashes_the_arrows_within_sampling_error():
    chain = eal.attractor_chain(eal.find_basins(eal.examples.root()), method="walk", seed=0)
    doubtful = chain.global_order().uncertain
    shafts = drawn("plot_flow", chain).collections[1]
    assert 0 < sum(dashes is not None for _, dashes in shafts.get_linestyle()) == len(doubtful) < 6


@pytest.mark.filterwarnings("ignore:.*cannot reach each other")
@pytest.mark.parametrize("plot", CHAIN_PLOTS)
def test_extreme_chains_draw(plot):
    for chain in (chain_of({"A": "1"}), eal.attractor_chain(CANCER, 0), chain_of(CYCLIC, 1e-12)):
        ax = drawn(plot, chain)
        assert np.isfinite([*ax.get_xlim(), *ax.get_ylim()]).all()
        assert not any("nan" in text for text in texts(ax))


@pytest.mark.parametrize("plot", CHAIN_PLOTS)
def test_names_are_never_read_as_mathtext(plot):
    basins = CANCER.renamed({"Senescent": r"$\frac$", "Epithelial": "_hidden"})
    ax = drawn(plot, eal.attractor_chain(basins))
    svg = io.StringIO()
    ax.figure.savefig(svg, format="svg")
    assert "frac" in svg.getvalue()
    assert "_hidden" in svg.getvalue()


@pytest.mark.parametrize("plot", CHAIN_PLOTS)
def test_bad_arguments_name_the_remedy(plot):
    with pytest.raises(eal.EALError, match="attractor_chain"):
        drawn(plot, CANCER)
    with pytest.raises(eal.EALError, match="Did you mean 'Senescent'"):
        drawn(plot, eal.attractor_chain(CANCER), show=["Senscent"])
    with pytest.raises(eal.EALError, match="at least 1"):
        drawn(plot, eal.attractor_chain(CANCER), show=0)


def occupation_of(chain):
    return read_occupation(chain, chain.temporal_order(chain.names[-1]), Shown.of(chain, 12, None))


@pytest.mark.parametrize(
    ("make", "prepare"),
    [
        (lambda ax: HeatMapView(ax, "Times"), lambda chain: read_table(chain, "mfpt")),
        (OccupationView, occupation_of),
        (FlowView, flow_of),
    ],
)
def test_an_updated_view_looks_like_a_new_one(make, prepare):
    earlier = eal.attractor_chain(FLOWER, 0.2, method="bitflip", repeats=1, seed=0)
    many = chain_of({gene: gene for gene in "ABCDEF"})
    chains = [earlier, chain_of(CYCLIC), many, eal.attractor_chain(CANCER, 1e-4)]
    pictures = []
    for history in (chains, []):
        view = make(new_axes())
        for chain in [*history, eal.attractor_chain(CANCER, 0.05)]:
            view.update(prepare(chain))
            view.ax.figure.canvas.draw()
        pictures.append(np.array(view.ax.figure.canvas.buffer_rgba()))
    np.testing.assert_array_equal(*pictures)


def test_convergence_draws_the_study_the_papers_sizes_and_the_root_law():
    study = eal.convergence(CANCER, steps=[100, 10_000, 30_000], repeats=[1, 100], seed=0)
    walk, _, rings, law = drawn("plot_convergence", study).get_legend_handles_labels()[0]
    np.testing.assert_array_equal(walk.get_ydata(), study["to_exact"][:3])
    assert rings.get_xdata().tolist() == [10_000, 100 * 2**9]
    x, y = np.log(law.get_data())
    assert np.diff(y) / np.diff(x) == pytest.approx(-0.5)
    own = drawn("plot_convergence", study, against="own", method="bitflip")
    assert own.lines[0].get_xydata().tolist() == [[1, study["to_own"][3]]]


def test_convergence_of_one_attractor_says_that_there_is_no_distance():
    study = eal.convergence(chain_of({"A": "1"}).basins, steps=[10], repeats=[1], seed=0)
    assert "Every distance is zero" in texts(drawn("plot_convergence", study))
    with pytest.raises(eal.EALError, match=r"eal\.convergence"):
        drawn("plot_convergence", CANCER)


def test_numerals_cover_the_pixels_that_plain_text_does():
    inks = []
    for kind in (Numeral, Text):
        ax = new_axes()
        ax.set_axis_off()
        ax.add_artist(kind(0.5, 0.5, "−0.04 to 1.2e−4", size=30, ha="center", va="center_baseline"))
        ax.figure.canvas.draw()
        inks.append(np.argwhere(np.asarray(ax.figure.canvas.buffer_rgba())[..., 0] < 128))
    np.testing.assert_allclose(inks[0].min(axis=0), inks[1].min(axis=0), atol=6)
    np.testing.assert_allclose(inks[0].max(axis=0), inks[1].max(axis=0), atol=6)
    assert len(inks[0]) == pytest.approx(len(inks[1]), rel=0.15)


@pytest.mark.parametrize("sampling", [{}, {"samples": 3000, "seed": 0}])
def test_the_workflow_shows_every_stage_at_one_noise(sampling):
    figure = eal.plot_workflow(eal.examples.cancer(), noise=0.1, start="Senescent", **sampling)
    figure.canvas.draw()
    by_title = {ax.get_title("left"): ax for ax in figure.axes}
    chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer(), **sampling), 0.1)
    assert cell(by_title["Transition probabilities"], 0, 0)[0] == f"{chain.matrix.iloc[0, 0]:.3f}"
    assert curves(by_title["Occupation over time"])["Senescent"].get_ydata()[0] == 1
    assert {"Net flow", "Landscape", "Mean passage times"} <= set(by_title)
    pyplot.close(figure)


def test_a_refused_workflow_leaves_no_figure():
    before = pyplot.get_fignums()
    with pytest.raises(eal.EALError, match="Did you mean 'Senescent'"):
        eal.plot_workflow(eal.examples.cancer(), start="Senscent")
    assert pyplot.get_fignums() == before


def test_numbers_are_short():
    values = [0, 0.05, -0.00012, 999.7, 123_456, float("inf")]
    assert [number(value) for value in values] == ["0", "0.05", "−1.2e−4", "1,000", "1.2e5", "∞"]
    assert [step_count(steps) for steps in (7, 2.5e6)] == ["7", "2.5 million"]


def test_the_columns_names_stay_apart_in_half_a_figure():
    chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()))
    figure = Figure((10, 3.8), layout="constrained")
    for ax in figure.subplots(1, 2):
        eal.plot_matrix(chain, ax=ax)
    figure.draw_without_rendering()
    boxes = [name.get_window_extent() for name in ax.get_xticklabels()]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_drivers_write_genes_as_the_other_figures_do():
    chain = chain_of({"v_A": "v_A | v_B", "v_B": "v_A | v_B"})
    ax = eal.plot_drivers(chain, *chain.names, ax=Figure().add_subplot())
    assert {tick.get_text() for tick in ax.get_yticklabels()} == {"A", "B"}


def test_a_drivers_number_is_rounded_once():
    chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()))
    ends = ("Epithelial", "Mesenchymal")
    value = eal.noise_drivers(chain, *ends).loc["Snai2", "sensitivity"]
    assert f"{round(value, 3):.2f}" != f"{value:.2f}"
    ax = eal.plot_drivers(chain, *ends, ax=Figure().add_subplot())
    assert f"{value:.2f}" in [text.get_text() for text in ax.texts]


def all_words(ax):
    return " ".join([*texts(ax), ax.get_ylabel()])


@pytest.mark.parametrize(
    "plot", ["plot_flow", "plot_occupation", "plot_stability_ranks", "plot_sweep"]
)
def test_only_the_chain_from_attractors_speaks_of_a_share_of_cells(plot):
    def words(origin):
        if plot == "plot_sweep":
            return all_words(drawn(plot, eal.noise_sweep(CANCER, [0.01, 0.1], origin=origin)))
        return all_words(drawn(plot, eal.attractor_chain(CANCER, origin=origin)))

    paper = words("basin")
    assert "basin chain" in paper
    assert "share of cells" not in paper.lower()
    assert "long run" not in paper
    assert "basin chain" not in words("attractor")


def test_a_merged_chain_is_not_called_exact():
    ax = drawn("plot_mfpt", eal.attractor_chain(FLOWER).by_phenotype())
    assert "Noise 0.05 · attractors merged" in texts(ax)


def test_estimated_ranks_trees_shares_and_sweeps_show_their_intervals():
    chain = eal.attractor_chain(CANCER, method="sampled", samples=300, seed=0)
    low, high = (end["Senescent"] for end in chain.interval("stationary"))
    span = f"{100 * low:.0f}–{100 * high:.0f}%"
    assert span in texts(drawn("plot_stability_ranks", chain))
    assert span in all_words(drawn("plot_flow", chain))
    edge = next(iter(eal.lineage_tree(chain).edges))
    low, high = (end.loc[edge] for end in chain.interval("mfpt"))
    assert f"\n{written(chain.mfpt().loc[edge], low, high).span}" in all_words(
        drawn("plot_lineage", chain)
    )
    sweep = eal.noise_sweep(CANCER, [0.05, 0.1], method="sampled", samples=300, seed=0)
    whiskers = np.array(drawn("plot_sweep", sweep).collections[-1].get_segments())
    shares = sweep.stationary().loc[0.05]
    assert ((whiskers[:, 0, 1] < shares) & (shares < whiskers[:, 1, 1])).all()


@pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")
def test_ranks_and_parents_that_sampling_chose_are_marked():
    twins = eal.find_basins(eal.Network({"A": "A", "B": "B"}))
    chain = eal.attractor_chain(twins, 0.2, method="sampled", samples=2000, seed=0)
    for plot in ("plot_stability_ranks", "plot_lineage"):
        assert any(text.split("\n")[0].endswith(" ?") for text in texts(drawn(plot, chain)))
        assert "?" not in all_words(drawn(plot, eal.attractor_chain(twins, 0.2)))


def test_attractors_that_cannot_reach_each_other_are_drawn_apart():
    chain = chain_of({"S": "S", "A": "S|A|B", "B": "!S&A&B"}, {"S": 0, "A": 0.05, "B": 0.05})
    with pytest.warns(eal.ModelWarning, match="not ordered"):
        flow, ax = flow_of(chain), drawn("plot_flow", chain)
    assert (flow.dividers, flow.names[3]) == ([3], chain.basins.attractor_of({"S": 1}).name)
    assert "no order" in all_words(ax)


def test_no_rate_covers_a_name_of_two_lines():
    basins = eal.find_basins(eal.examples.root())
    fates = {a.name: f"Apoptosis− Growth_Arrest− Signal{at}+" for at, a in enumerate(basins)}
    ax = Figure((5, 3.6), layout="constrained").add_subplot()
    eal.plot_flow(eal.attractor_chain(basins.renamed(fates)), ax=ax)
    FigureCanvasAgg(ax.figure).draw()
    rates = [t.get_window_extent() for t in ax.texts if t.get_bbox_patch() and t.get_visible()]
    names = [text.get_window_extent() for text in ax.texts if "Signal" in text.get_text()]
    assert (len(rates), len(names)) == (3, 4)
    assert not any(rate.overlaps(name) for rate in rates for name in names)
    assert min(rate.x0 for rate in rates) > ax.transData.transform((0, 0))[0]  # Clear of the arcs.


@pytest.mark.parametrize("rows", [6, 10])
def test_the_last_sign_of_a_long_fate_stays_in_the_ladder(rows):
    names = {a.name: f"GATA{at}− CEBPA+ FLI1− EGR_NAB+" for at, a in enumerate(FLOWER)}
    ax = Figure((3.6, 3), layout="constrained").add_subplot()
    eal.plot_flow(eal.attractor_chain(FLOWER.renamed(names)), ax=ax, show=rows)
    FigureCanvasAgg(ax.figure).draw()
    ends = [text.get_window_extent().x1 for text in ax.texts if "GATA" in text.get_text()]
    assert max(ends) <= ax.figure.bbox.x1


@pytest.mark.parametrize(
    ("write", "numbers", "text"),
    [
        (written, (88_217, 64_249, 110_400), "88,000 (64,000–110,000)"),
        (written, (-0.10512, -0.1053, -0.1049), "−0.105 (−0.106 to −0.104)"),
        (written, (3.7e-7, 2.9e-7, 7.6e-7), "3.7e−7 ((2.9–7.6)e−7)"),
        (written, (5e5, 900, 3e7), "5e5 (9e2 to 3e7)"),
        (written, (np.inf, 41, 90), "∞ (≥41)"),
        (written, (9.999e-4, 9.8e-4, 1.02e-3), "0.00100 (0.00098–0.00102)"),
        (written, (0, 0, 0.002), "0 (0 to 0.002)"),
        (written_chance, (0.8892, 0.8891, 0.8893), "0.889 (0.889–0.890)"),
        (written_chance, (0.996, 0.7, 1), "0.996 (0.700–1.000)"),
        (written_share, (2e-5, 1e-5, 9e-5), "<0.01%"),
        (written_share, (0.998, 0.9, 1), "99.8% (90.0–100.0%)"),
    ],
)
def test_an_estimate_and_its_interval_are_rounded_together(write, numbers, text):
    assert str(write(*numbers)) == text


def test_a_written_interval_holds_its_value_and_has_two_ends():
    rng = np.random.default_rng(0)
    for size, below, above in 10 ** rng.uniform([-8, -5, -5], [8, 0.5, 2], (500, 3)):
        value = size * rng.choice([-1, 1])
        words = written(value, value - size * below, value + size * above)
        span, power = re.fullmatch(r"\(?(.*?)(?:\)(e.*))?", words.span).groups("")
        low, high = (read(end + power) for end in re.split("–| to ", span))
        assert low <= read(words.value) <= high
        assert low < high
        assert read(words.value) == pytest.approx(value, rel=0.5)


@pytest.mark.parametrize("plot", ["plot_routes", "plot_net_rates"])
def test_long_names_and_intervals_stay_apart_and_legible(plot):
    names = {a.name: f"Apoptosis+ Growth_Arrest~ Signal{at}+" for at, a in enumerate(FLOWER)}
    chain = eal.attractor_chain(FLOWER.renamed(names), method="bitflip", repeats=3, seed=0)
    ax = Figure((9, 3.8), layout="constrained").add_subplot()
    if plot == "plot_routes":
        eal.plot_routes(eal.routes(chain, chain.names[-1], chain.names[0]), ax=ax)
    else:
        eal.plot_net_rates(chain, ax=ax, show=5)
    FigureCanvasAgg(ax.figure).draw()
    shown = [t for t in (*ax.texts, *ax.get_yticklabels()) if t.get_visible() and t.get_text()]
    boxes = [text.get_window_extent() for text in shown]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert min(text.get_fontsize() for text in shown) >= 6


def test_a_route_has_a_dot_in_the_row_of_each_stop():
    found = eal.routes(eal.attractor_chain(FLOWER), "Inflorescence 1", "Carpel")
    ax = drawn("plot_routes", found)
    rows = [tick.get_text() for tick in ax.get_yticklabels()]
    paths = [tuple(rows[int(y)] for y in line[:, 1]) for line in ax.collections[1].get_segments()]
    assert paths == found.paths()["path"].head(6).tolist()


def test_only_a_crossing_that_is_no_sure_swap_is_dotted():
    ranks = pd.DataFrame({"A": [1, 2, 2], "B": [2, 1, 1], "C": [3, 3, 3]}, [0.01, 0.1, 0.4])
    swap = pd.DataFrame([{"first": "A", "second": "B", "low": 0.01, "noise": 0.03, "high": 0.1}])
    assert lay_lanes(ranks, swap[:0], False).unsure.any(axis=0).tolist() == [True, True, False]
    assert not lay_lanes(ranks, swap, False).unsure.any()
