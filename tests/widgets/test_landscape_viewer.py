import ipywidgets as w
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.backend_bases import MouseEvent
from matplotlib.figure import Figure

import eal_widgets as eal
from tests.widgets.screen import (
    HOSTILE,
    control,
    figure_of,
    files_of,
    in_view,
    mentions,
    panel_of,
    press,
    send_to,
    words,
)


@pytest.fixture
def viewer(opened):
    return opened(eal.LandscapeViewer(eal.examples.cancer()))


def in_browser(viewer):
    return panel_of(viewer).drawer


def tell(viewer, **message):
    send_to(in_browser(viewer), message)


def without_webgl(viewer):
    if not panel_of(viewer).canvases:
        tell(viewer, failed=True)
    figure_of(viewer).draw_without_rendering()
    return panel_of(viewer).drawer


def picked(viewer):
    """The words under the landscape."""
    return words(in_view(viewer, css="eal-picked")[0])


def views(viewer):
    return without_webgl(viewer).stage.views


def mouse(viewer, start, end=None):
    canvas, end = figure_of(viewer).canvas, start if end is None else end
    for name, pixel in (("button_press", start), ("motion_notify", end), ("button_release", end)):
        canvas.callbacks.process(f"{name}_event", MouseEvent(f"{name}_event", canvas, *pixel, 1))


def run_code(viewer):
    names = {}
    exec(viewer.code, names)
    plt.close("all")
    return names


@pytest.mark.parametrize(
    ("trait", "value", "other"),
    [("model", "paper", "sin"), ("projection", "pca", "basins"), ("view", "map", "surface")],
)
def test_traits_work_both_ways_and_refuse_nonsense(viewer, trait, value, other):
    setattr(viewer, trait, value)
    assert control(viewer, trait).value == value
    control(viewer, trait).value = other
    with pytest.raises(eal.EALError):
        setattr(viewer, trait, "nonsense")
    assert (getattr(viewer, trait), viewer.error) == (other, None)


@pytest.mark.parametrize(
    ("trait", "value"),
    [
        *(("camera", (0, 0)), ("camera", "up"), ("zoom", 0.5), ("zoom_centre", (1, 0, 0))),
        *(("state", {"P16": 1}), ("state", 512), ("steps", 0)),
    ],
)
def test_bad_values_are_refused(unchanged, trait, value):
    viewer = unchanged(eal.LandscapeViewer)
    before = getattr(viewer, trait)
    with pytest.raises(eal.EALError):
        setattr(viewer, trait, value)
    assert getattr(viewer, trait) == before


def test_the_picture_follows_the_noise_in_place_and_the_camera_stays(viewer):
    surface, contour = views(viewer)
    mouse(viewer, (200, 200), (250, 175))
    assert viewer.camera == (52, -94)
    assert viewer.state is None
    viewer.noise, viewer.model = 0.01, "sin"
    table = eal.state_chain(viewer.basins, 0.01, model="sin").table()
    assert views(viewer) == [surface, contour]
    assert f"Senescent\nU = {table['potential']['Senescent']:.2f}" in contour.marks.labels.boxes
    assert viewer.chain.table().equals(table)
    assert (surface.ax.elev, surface.ax.azim) == (52, -94)
    press(viewer, "Reset camera")
    assert (surface.ax.elev, surface.ax.azim) == viewer.camera == (42, -74)


def test_a_figure_zooms_about_its_centre_and_names_only_the_wells_in_view(viewer):
    deepest = in_browser(viewer).scenes[0]["wells"][0]["at"]
    before = [view.marks.to_pixels(view.marks.wells) for view in views(viewer)]
    viewer.zoom, viewer.zoom_centre = 4, (*deepest, 0)
    for view, old in zip(views(viewer), before, strict=True):
        new = view.marks.to_pixels(view.marks.wells)
        assert new[0] == pytest.approx(old[0], abs=0.1)
        assert new[1] - new[0] == pytest.approx(4 * (old[1] - old[0]))
        assert list(view.marks.labels.boxes) == ["Mesenchymal\nU = 1.08"]


@pytest.mark.parametrize("which", [0, 1])
def test_a_click_on_a_well_picks_its_attractor(viewer, which):
    marks = views(viewer)[which].marks
    mouse(viewer, marks.to_pixels(marks.wells)[1])
    assert viewer.selected == "Senescent"
    assert list(viewer.state.values()) == list(viewer.basins["Senescent"].states[0])
    assert mentions(picked(viewer), "U = 2.79", "attractor", "Senescent")


def test_a_click_on_a_slope_shows_the_state_and_its_path(viewer):
    x, y = viewer.landscape.wells.loc["Epithelial", ["x", "y"]].to_numpy() - (0, 0.25)
    contour = views(viewer)[1]
    mouse(viewer, pixel := contour.ax.transData.transform((x, y)).round())
    state = viewer.landscape.state_at(*contour.point_at(pixel))
    path = [viewer.basins.state_index(row) for row in viewer.basins.path(state)]
    assert list(viewer.path["state"]) == path
    assert len(contour.marks.path) == len(path) > 1
    potential = viewer.chain.potential()[state]
    assert mentions(picked(viewer), f"U = {potential:.2f}", "basin", "Epithelial")


def test_the_kernel_makes_no_figure_while_the_browser_draws(opened, monkeypatch):
    monkeypatch.setattr(Figure, "__init__", None)
    viewer = opened(eal.LandscapeViewer(eal.examples.cancer(), fixed={"p16": 0}))
    for panel, count in (("landscape", 1), ("cell", 1), ("mutant", 2)):
        viewer.panel, viewer.noise = panel, viewer.noise / 2
        assert (len(in_browser(viewer).scenes), viewer.error) == (count, None)


def test_the_browser_is_sent_only_what_has_changed(viewer):
    sent = []
    in_browser(viewer).observe(lambda change: sent.append(change.name), in_browser(viewer).keys)
    viewer.camera, viewer.view, viewer.selected, viewer.state = (30, 10), "map", "Senescent", 3
    assert sent == ["camera", "view", "selected", "path"]
    viewer.panel = "cell"
    in_browser(viewer).observe(lambda change: sent.append(change.name), in_browser(viewer).keys)
    tell(viewer, step=7)
    assert (sent[4:], viewer.step) == (["step"], 7)


def test_the_browser_turns_the_camera_and_picks_states(viewer):
    moved = {"elevation": 30, "azimuth": 12, "zoom": 2.5, "focus": [0.1, -0.2, 0]}
    home = in_browser(viewer).camera
    in_browser(viewer).set_state({"camera": moved})
    assert (viewer.camera, viewer.zoom, viewer.zoom_centre) == ((30, 12), 2.5, (0.1, -0.2, 0))
    press(viewer, "Reset camera")
    assert (in_browser(viewer).camera, viewer.zoom) == (home, 1)
    tell(viewer, pick={"well": "Senescent"})
    assert mentions(picked(viewer), "U = 2.79", "attractor", "Senescent")
    tell(viewer, pick={"point": in_browser(viewer).scenes[0]["wells"][2]["at"]})
    assert (viewer.selected, len(viewer.path)) == ("Epithelial", 1)
    tell(viewer, pick={})
    assert viewer.state is None


def test_a_picked_state_outlives_a_knock_out_but_not_another_model(viewer):
    viewer.state = {"Snai2": 1, "p16": 1}
    viewer.fixed = {"Snai2": 0}
    assert viewer.path["state"][0] == viewer.basins.state_index({"p16": 1})
    viewer.network = eal.examples.root()
    assert (viewer.path, viewer.error) == (None, None)


def test_the_noisy_cell_plays_the_chains_own_simulation(viewer):
    viewer.panel, viewer.selected, viewer.steps = "cell", "Epithelial", 60
    cell = viewer.chain.simulate("Epithelial", 60, seed=0)
    assert list(viewer.trajectory["state"]) == list(cell)
    control(viewer, "step", w.Play).value = 25
    assert viewer.step == 25
    surface, flat_map = views(viewer)
    for view in (surface, flat_map):
        assert tuple(view.marks.path[-1, :2]) == viewer.landscape.position(cell[25])
    so_far = words(in_view(viewer, css="eal-so-far")[0]).partition(",")[0]
    assert mentions(so_far, "Step 25", viewer.basins.attractor_of(cell[25]).name)
    viewer.steps = 10
    assert viewer.step == control(viewer, "step", w.IntSlider).value == 10
    viewer.steps, viewer.step = 300, 250
    assert viewer.step == control(viewer, "step", w.IntSlider).value == 250
    press(viewer, "New cell")
    assert viewer.step == 0
    assert list(viewer.trajectory["state"][:61]) != list(cell)


def test_the_mutant_stands_beside_the_wild_type_on_one_scale(viewer):
    viewer.panel = "mutant"
    in_view(viewer, css="eal-mutant-gene")[0].value = "p16"
    press(viewer, "Knock out")
    wild, mutant = viewer.comparison
    assert (len(wild.basins), mutant.basins.network.fixed) == (3, {"p16": 0})
    assert "U = 2.79(lost)" in words(viewer)
    first, second, left, right = views(viewer)
    assert left.ax.axis() == right.ax.axis()
    assert left.ax.child_axes[0].get_ylim() == right.ax.child_axes[0].get_ylim()
    mouse(viewer, (200, 500), (150, 500))
    assert first.ax.azim == second.ax.azim == -54


def test_a_mutant_that_keeps_every_well_says_which_grows(opened):
    viewer = opened(eal.LandscapeViewer(panel="mutant", fixed={"NFkB": 1}))
    assert mentions(picked(viewer), "Mesenchymal", "grows", "56.2%", "75%")
    viewer.fixed = {"Cyclin": 1}  # It lowers every U, and changes no basin.
    assert "grows" not in words(viewer)


def test_a_fate_is_not_called_lost_because_only_the_wild_type_is_merged(opened):
    network = eal.Network({gene: f"{gene} & On" for gene in "ABCD"} | {"On": "1"})
    study = eal.study(network, readouts=["A"], layout="barriers", origin="attractor")
    viewer = opened(eal.LandscapeViewer(study, panel="mutant"))
    viewer.fixed = {"D": 0}
    assert (len(study.chain.names), len(viewer.study.chain.names)) == (2, 8)
    assert viewer.comparison[1].counterparts == {"A+": "A+", "A−": "A−"}
    assert not any(mark in picked(viewer) for mark in ("(lost)", "(new)"))
    assert run_code(viewer)["surface"].wells.equals(viewer.comparison[1].wells)


@pytest.mark.parametrize("method", ["exact", "sampled"])
def test_the_code_gives_the_numbers_on_screen(viewer, method):
    viewer.method, viewer.model, viewer.noise, viewer.fixed = method, "sin", 0.08, {"p53": 0}
    viewer.projection, viewer.state = "pca", {"Rb": 1}
    names = run_code(viewer)
    assert names["surface"].exact == (method == "exact")
    assert names["surface"].wells.equals(viewer.landscape.wells)
    assert np.array_equal(names["surface"].locate(names["path"]), viewer.path)
    viewer.panel = "cell"
    names = run_code(viewer)
    assert np.array_equal(names["surface"].locate(names["cell"]), viewer.trajectory)
    viewer.panel = "mutant"
    names = run_code(viewer)
    assert np.array_equal(names["wild_surface"].z, viewer.comparison[0].z)
    assert np.array_equal(names["surface"].z, viewer.comparison[1].z)
    assert names["limits"] == views(viewer)[0].terrain.limits


@pytest.mark.parametrize("panel", ["cell", "mutant"])
def test_every_panel_downloads_its_figure(viewer, panel):
    viewer.panel = panel
    assert files_of(viewer)["Figure.png"]().startswith(b"\x89PNG")


def test_downloads_hold_the_wells(viewer):
    files = files_of(viewer)
    assert files["Wells.csv"]().decode("utf-8-sig").splitlines()[1].startswith("Mesenchymal,")
    assert b"<svg" in files["Figure.svg"]()
    assert all(make() for name, make in files.items() if name != "Report.html")


def cascade(genes):
    return eal.Network({f"g{at}": f"g{at // 8}" for at in range(genes)})


def test_a_network_past_22_genes_is_estimated_and_says_so(opened):
    viewer = opened(eal.LandscapeViewer(cascade(23), noise=0.02, model="sin"))
    assert (viewer.landscape.exact, viewer.error) == (False, None)
    assert "estimates" in words(viewer)


@pytest.mark.parametrize(
    ("network", "choices", "exact"),
    [
        (eal.examples.cancer(), {}, True),
        (eal.examples.cancer(), {"update": "asynchronous", "layout": "pca"}, True),
        (eal.examples.cancer(), {"origin": "attractor", "layout": "barriers"}, True),
        (eal.examples.cancer(), {"samples": 500, "seed": 3, "layout": "basins"}, False),
        (cascade(21), {"layout": "basins", "inputs": "free"}, True),
    ],
    ids=["small", "asynchronous", "barriers", "sampled", "21 genes"],
)
def test_a_study_opens_on_its_own_landscape(opened, network, choices, exact):
    study = eal.study(network, **choices)
    shown = opened(eal.LandscapeViewer(study)).landscape
    assert shown.exact == study.landscape.exact == exact
    assert shown.wells.equals(study.landscape.wells[shown.wells.columns])
    assert np.array_equal(shown.z, study.landscape.z)


def test_noise_zero_is_an_error_in_words_that_clears(viewer):
    viewer.noise = 0
    assert mentions(viewer.error, "noise", "0")
    viewer.noise = 0.05
    assert viewer.error is None


def test_hostile_names_stay_text(opened):
    net = eal.Network(dict.fromkeys(HOSTILE[:2])).fix({HOSTILE[1]: 1})
    viewer = opened(eal.LandscapeViewer(net))
    viewer.names, viewer.state = {"A1": HOSTILE[0], "A2": HOSTILE[1]}, 0
    for panel in ("landscape", "cell", "mutant"):
        viewer.panel = panel
        without_webgl(viewer)
        assert HOSTILE[0] in words(viewer)
        assert not any("<img" in text.value for text in in_view(viewer, w.HTML))
        assert run_code(viewer)["basins"].names == HOSTILE[:2]


def test_closing_leaves_no_widget_behind():
    before = set(w.widgets.widget._instances)
    viewer = eal.LandscapeViewer()
    for panel in ("cell", "mutant"):
        viewer.panel = panel
    without_webgl(viewer)
    viewer.close()
    assert set(w.widgets.widget._instances) <= before
