"""The valleys in the LandscapeViewer: what the browser is sent, and when a study opens on them."""

import base64
import io
import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb

import eal_widgets as eal
from eal_widgets.widgets._landscape._picture import SceneView
from tests.widgets.screen import (
    figure_of,
    files_of,
    in_view,
    labels,
    mentions,
    press,
    send_to,
    upload,
    words,
)

PUBLISHED = {"Erythrocyte": 25, "Megakaryocyte": 25, "Granulocyte": 37.5, "Monocyte": 12.5}


@pytest.fixture(scope="module")
def myeloid():
    return eal.study(eal.examples.myeloid(), update="auto", start="Progenitor")


@pytest.fixture
def viewer(opened, myeloid):
    return opened(eal.LandscapeViewer(myeloid))


def scene_of(viewer):
    viewer.wait()
    (scene,) = in_view(viewer, SceneView)[0].scenes
    json.dumps(scene, allow_nan=False)
    return scene


def ends_of(viewer):
    return {end["name"]: end for end in scene_of(viewer)["wells"]}


def share_of(end):
    return end["brief"].split(",")[0]


def at(grids, points):
    columns, rows = np.rint((np.array(points)[..., :2] + 0.5) * (grids.shape[-1] - 1)).astype(int).T
    return grids[..., rows, columns]


def heights_of(scene):
    levels = np.frombuffer(base64.b64decode(scene["heights"]), "<u2") / 65535
    return levels.reshape(round(len(levels) ** 0.5), -1)


def test_the_valleys_show_the_published_fates_and_their_genes(viewer):
    assert viewer.panel == "valleys"
    shares = {name: end["brief"] for name, end in ends_of(viewer).items()}
    assert shares == {name: f"{share}%" for name, share in PUBLISHED.items()}
    slope = scene_of(viewer)["slope"]
    assert slope["start"] == "Progenitor"
    assert {"PU1 off", "GATA2 off", "EKLF on", "FLI1 on"} <= {v["sign"] for v in slope["valleys"]}
    (red,) = [fork for fork in slope["forks"] if mentions(fork["details"], "EKLF on → Erythrocyte")]
    assert "Megakaryocyte" in red["name"]
    assert "Granulocyte" not in red["name"]
    assert mentions(words(viewer), "Valleys show", "no noise", "wells show")


def test_cells_roll_downhill_between_ridges_to_ground_of_their_own_colour(viewer, myeloid):
    scene = scene_of(viewer)
    heights, colors = heights_of(scene), eal.attractor_colors(myeloid)
    for route in scene["slope"]["routes"]:
        assert (np.diff(at(heights, route["line"][::9])) < 0).all()

    ends = sorted(scene["wells"], key=lambda end: end["at"])
    places = np.array([end["at"] for end in ends])
    ridges = at(heights, (places[1:] + places[:-1]) / 2)
    assert ridges.min() > at(heights, places).max() + 0.1

    tints = np.frombuffer(base64.b64decode(scene["slope"]["tints"]), "u1") / 255
    palette = np.array([to_rgb(colors[end["name"]]) for end in ends])
    floors = at(tints.reshape(3, *heights.shape), places).T
    assert [np.abs(palette - floor).sum(axis=1).argmin() for floor in floors] == [0, 1, 2, 3]

    rolled = pd.Series([scene["slope"]["routes"][at]["color"] for at in scene["slope"]["cells"]])
    simulated = viewer.fate_tree.paths.groupby("cell")["after"].last()
    assert list(rolled) == [colors[fate] for (fate,) in simulated]


def test_a_knock_out_leaves_dry_beds_on_the_same_map(viewer):
    wild, before = ends_of(viewer), heights_of(scene_of(viewer))
    viewer.fixed = {"PU1": 0}
    mutant, scene = ends_of(viewer), scene_of(viewer)
    assert viewer.panel == "valleys"
    assert {name: end["at"] for name, end in mutant.items()} == {
        name: end["at"] for name, end in wild.items()
    }
    assert [share_of(mutant[name]) for name in PUBLISHED] == ["50%", "50%", "closed", "closed"]
    assert any(valley["dry"] for valley in scene["slope"]["valleys"])
    closed = wild["Granulocyte"]["at"]
    assert at(heights_of(scene), closed) > at(before, closed) + 0.1

    viewer.fixed = {"PU1": 0, "FLI1": 0}  # Even a single fate stays on the map.
    assert share_of(ends_of(viewer)["Erythrocyte"]) == "100%"
    press(viewer, "Back to wild type")
    assert ends_of(viewer) == wild


def test_another_condition_keeps_the_map_and_the_code_draws_it(opened, capsys):
    rules = {"A": "S & !B", "B": "!A", "S": "S"}
    study = eal.study(eal.Network(rules), update="asynchronous", inputs={"S": 1}, start=[])
    viewer = opened(eal.LandscapeViewer(study))
    first = ends_of(viewer)
    viewer.inputs = {"S": 0}
    ends = ends_of(viewer)
    assert all(ends[name]["at"] == end["at"] for name, end in first.items())
    assert "closed" in map(share_of, ends.values())
    assert "like=" in viewer.code
    exec(viewer.code, {})
    plt.close("all")
    assert viewer.fate_tree.fates.to_string() in capsys.readouterr().out


def test_the_downloads_are_the_flat_figure_and_the_branches(viewer):
    viewer.wait()
    files = files_of(viewer)
    assert files["Figure.png"]().startswith(b"\x89PNG")
    assert b"PU1 off" in files["Figure.svg"]()
    table = pd.read_csv(io.BytesIO(files["Branches.csv"]()))
    assert table["share"][table["after"] == "Granulocyte"].sum() == pytest.approx(0.375)


def test_noise_does_not_grow_the_tree_again(viewer):
    tree = viewer.fate_tree
    viewer.noise = 0.02
    assert viewer.fate_tree is tree


def test_a_browser_without_webgl_gets_the_flat_figure(viewer):
    viewer.wait()
    send_to(in_view(viewer, SceneView)[0], {"failed": True})
    viewer.wait()
    assert "PU1 off" in labels(figure_of(viewer))


def test_synchronous_update_says_why_nothing_forks_and_offers_the_other(opened):
    viewer = opened(eal.LandscapeViewer(eal.examples.myeloid(), start="Progenitor"))
    viewer.wait()
    assert viewer.panel == "landscape"
    viewer.panel = "valleys"
    assert viewer.error is None
    assert mentions(words(viewer), "synchronous", "one future")
    press(viewer, "Use asynchronous update")
    assert set(ends_of(viewer)) == set(PUBLISHED)


def test_a_start_with_one_fate_opens_on_the_wells_and_has_one_valley(opened, myeloid):
    viewer = opened(eal.LandscapeViewer(myeloid.replace(start="Monocyte")))
    viewer.wait()
    assert viewer.panel == "landscape"
    viewer.panel = "valleys"
    assert list(ends_of(viewer)) == ["Monocyte"]
    assert mentions(words(viewer), "one fate", "no fork")


def test_many_fates_and_no_start_still_give_a_picture(opened):
    switches = {f"G{number}": f"G{number} | H" for number in range(5)} | {"H": "0"}
    study = eal.study(eal.Network(switches), update="asynchronous")
    viewer = opened(eal.LandscapeViewer(study))
    assert viewer.panel == "landscape"
    viewer.panel = "valleys"
    assert 1 < len(ends_of(viewer)) <= 12
    assert mentions(words(viewer), "random states")


def test_a_chosen_panel_or_tab_wins(opened, myeloid):
    viewer = opened(eal.LandscapeViewer(myeloid, panel="landscape"))
    viewer.wait()
    assert viewer.panel == "landscape"
    app = opened(eal.explore(myeloid, tab="network"))
    app.wait()
    assert (app.tab, app.landscape_viewer.panel) == ("network", "valleys")


def test_explore_opens_on_the_valleys_but_an_upload_does_not_change_the_tab(opened, myeloid):
    app = opened(eal.explore(eal.examples.myeloid(), update="auto", start="auto"))
    app.wait()
    assert (app.tab, app.landscape_viewer.panel) == ("landscape", "valleys")
    one_fate = opened(eal.explore(myeloid.replace(start="Monocyte")))
    one_fate.wait()
    assert one_fate.tab == "network"

    app = opened(eal.explore())
    upload(app, "myeloid.bnet", eal.to_text(eal.examples.myeloid(), "bnet").encode())
    app.wait()
    assert (app.tab, app.landscape_viewer.panel) == ("network", "valleys")
    app.network = eal.examples.cancer()
    assert app.landscape_viewer.panel == "landscape"
