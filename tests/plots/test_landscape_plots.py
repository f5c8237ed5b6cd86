import io
from itertools import combinations, product

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import eal_widgets as eal
from eal_widgets.plots._landscape._views import Stage

PLOTS = {"3d": eal.plot_landscape, None: eal.plot_contour}


def landscape_of(network, layout="basins"):
    return eal.landscape(eal.state_chain(eal.find_basins(network)), layout)


def drawn(surface, projection, **options):
    figure = Figure((6, 5))
    FigureCanvasAgg(figure)
    ax = PLOTS[projection](surface, ax=figure.add_subplot(projection=projection), **options)
    figure.canvas.draw()
    return ax, ax.artists[-1]


def color_at(ax, pixel):
    image = np.asarray(ax.figure.canvas.buffer_rgba())
    return image[len(image) - 1 - int(pixel[1]), int(pixel[0]), :3] / 255


@pytest.fixture(scope="module")
def cancer():
    return landscape_of(eal.examples.cancer())


@pytest.mark.parametrize("projection", PLOTS)
def test_wells_show_their_colour_and_exact_potential(cancer, projection):
    ax, marks = drawn(cancer, projection)
    table, colors = cancer.chain.table(), eal.plots.attractor_colors(cancer.basins)
    assert set(marks.labels.boxes) == {f"{n}\nU = {u:.2f}" for n, u in table["potential"].items()}
    assert np.array_equal(marks.wells[:, 2], table["potential"])
    for name, pixel in zip(table.index, marks.to_pixels(marks.wells), strict=True):
        assert color_at(ax, pixel) == pytest.approx(to_rgb(colors[name]), abs=0.02)
    assert "Ridges come from the layout" in ax.texts[0].get_text()


def test_arrows_follow_the_papers_order(cancer):
    names = cancer.basins.names
    arrows = {(names[a][0], names[b][0]) for a, b, _ in drawn(cancer, None)[1].flows}
    assert arrows == {("E", "S"), ("E", "M"), ("S", "M")}
    assert not drawn(cancer, None, flows=False)[1].flows


@pytest.mark.parametrize(("projection", "layout"), list(product(PLOTS, ["basins", "pca"])))
def test_labels_never_overlap(projection, layout):
    ax, marks = drawn(landscape_of(eal.examples.flower(), layout), projection)
    boxes = marks.labels.boxes.values()
    assert len(boxes) == 10
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(ax.figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


@pytest.mark.parametrize("camera", [(42, -74), (90, -90), (20, 0), (60, 135), (5, 180)])
def test_the_ground_under_a_pixel_projects_back_to_it(cancer, camera):
    ax, _ = drawn(cancer, "3d")
    ax.view_init(*camera)
    ax.figure.canvas.draw()
    block = ax.artists[0]
    pixels = np.random.default_rng(0).uniform(ax.bbox.min, ax.bbox.max, (600, 2))
    points = [block.point_at(pixel) for pixel in pixels]
    hits = [(pixel, point) for pixel, point in zip(pixels, points, strict=True) if point]
    assert len(hits) > 10
    for pixel, (x, y) in hits:
        back = block.to_pixels(np.array([[x, y, cancer.height(x, y)]]))[0]
        assert np.hypot(*(back - pixel)) < 4


def test_ground_hides_a_well_from_a_low_camera_only(cancer):
    ax, marks = drawn(cancer, "3d")
    for elevation, seen in ((90, True), (5, False)):
        ax.view_init(elevation, -74)
        assert list(ax.artists[0].in_sight(marks.floors)) == [seen] * 3


@pytest.mark.parametrize(("example", "noise"), [("cancer", 1e-17), ("flower", 0.01)])
def test_the_default_camera_sees_the_bottom_of_every_valley(example, noise):
    basins = eal.find_basins(getattr(eal.examples, example)())
    surface = eal.landscape(eal.attractor_chain(basins, noise, origin="attractor"))
    ax, marks = drawn(surface, "3d")
    assert ax.artists[0].in_sight(marks.wells).all()
    assert len(marks.labels.boxes) == len(basins)
    joined = {frozenset(pair) for pair in surface.passes[["from", "to"]].to_numpy()}
    assert {frozenset((basins.names[a], basins.names[b])) for a, b, _ in marks.flows} == joined
    assert "true heights" in ax.texts[0].get_text()


def test_bounds_and_intervals_are_written_at_their_wells(cancer):
    ax, marks = drawn(eal.landscape(eal.attractor_chain(cancer.basins, 0)), None)
    assert all("U ≤" in text for text in marks.labels.boxes)
    assert "hollow marker is a bound" in " ".join(ax.texts[0].get_text().split())
    chain = eal.attractor_chain(cancer.basins, method="sampled", samples=500, seed=0)
    surface = eal.landscape(chain, "barriers")
    u, low, high = surface.wells.loc["Senescent"].filter(like="potential")
    assert f"Senescent\nU ≈ {u:.2f} ({low:.2f}–{high:.2f})" in drawn(surface, None)[1].labels.boxes


def test_limits_set_the_colour_bar_and_a_path_is_drawn(cancer):
    path = cancer.basins.path(77)
    ax, marks = drawn(cancer, None, limits=(0, 12), path=path)
    assert ax.child_axes[0].get_ylim() == (0, 12)
    assert np.allclose(marks.path[:, :2], [cancer.position(state) for state in path])


def test_a_trajectory_shows_each_states_potential(cancer):
    cell = cancer.chain.simulate("Epithelial", 40, seed=0)
    ax = eal.plot_trajectory(cancer, cell, ax=Figure().add_subplot())
    assert np.allclose(ax.lines[0].get_ydata(), cancer.chain.potential()[cell])


@pytest.mark.parametrize("projection", PLOTS)
def test_names_stay_text_and_vector_files_stay_small(projection):
    basins = eal.find_basins(eal.examples.cancer()).renamed({"Senescent": r"$\frac$"})
    ax, marks = drawn(eal.landscape(eal.state_chain(basins)), projection)
    assert "\\$\\frac\\$\nU = 2.79" in marks.labels.boxes
    for kind in ("svg", "pdf"):
        file = io.BytesIO()
        ax.figure.savefig(file, format=kind, dpi=200)
        assert 10_000 < file.tell() < 1_500_000


@pytest.mark.parametrize("projection", PLOTS)
def test_an_estimate_says_so(projection):
    chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer(), samples=500, seed=0))
    ax, marks = drawn(eal.landscape(chain), projection, caption=False)
    assert ax.get_title(loc="left") == "Estimate"
    assert all("≈" in text for text in marks.labels.boxes)


def test_hundreds_of_wells_get_a_few_labels_and_no_arrows():
    _, marks = drawn(landscape_of(eal.Network(dict.fromkeys("abcdefgh"))), "3d")
    assert (len(marks.labels.boxes), marks.flows) == (6, [])


def test_a_stage_can_be_drawn_before_its_first_landscape():
    figure = Figure()
    stage = Stage(figure, 2, "both")
    figure.draw_without_rendering()
    assert not any(view.marks.get_visible() for view in stage.views)


def test_bad_input_is_refused_in_words(cancer):
    flat, solid = Figure().add_subplot(), Figure().add_subplot(projection="3d")
    refusals = {
        "3-D axes": lambda: eal.plot_landscape(cancer, ax=flat),
        "flat axes": lambda: eal.plot_contour(cancer, ax=solid),
        "eal.landscape": lambda: eal.plot_contour(cancer.chain, ax=flat),
        "a low and a high": lambda: eal.plot_contour(cancer, ax=flat, limits=(3, 1)),
        "no states": lambda: eal.plot_trajectory(cancer, [], ax=flat),
        "one or more": eal.plots.height_limits,
    }
    for words, call in refusals.items():
        with pytest.raises(eal.EALError, match=words):
            call()
