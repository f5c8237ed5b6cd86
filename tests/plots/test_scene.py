"""The data that the browser draws, against the landscape that it stands for."""

import base64
import json
import re
from importlib.resources import files

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

import eal_widgets as eal
from eal_widgets._support.assets import joined_script
from eal_widgets.plots import Terrain, cautions, height_limits, map_point, scene_cell, scenes_of


def scene_of(*surfaces, **options):
    terrains = [Terrain(surface, height_limits(*surfaces)) for surface in surfaces]
    scenes = scenes_of(terrains, [None] * len(surfaces), headings=[""] * len(surfaces), **options)
    return json.loads(json.dumps(scenes, allow_nan=False))


def potential_at(scene, point):
    """Read the grid as types.js describes it."""
    levels = np.frombuffer(base64.b64decode(scene["heights"]), "<u2") / 65535
    size = round(len(levels) ** 0.5)
    column, row = (np.array(point) + 0.5) * (size - 1)
    level = map_coordinates(levels.reshape(size, size), [[row], [column]], order=1)[0]
    return np.interp(level, (0, 1), scene["limits"])


@pytest.mark.parametrize("layout", ["basins", "pca", "barriers"])
def test_heights_wells_and_arrows_are_the_landscapes(layout):
    surface = eal.landscape(eal.state_chain(eal.find_basins(eal.examples.root())), layout)
    (scene,) = scene_of(surface)
    for point in np.random.default_rng(0).uniform(-0.5, 0.5, (20, 2)):
        height = surface.height(*map_point(surface, point))
        assert potential_at(scene, point) == pytest.approx(height, abs=1e-3)
    wells = surface.wells.sort_values("potential")
    assert [well["name"] for well in scene["wells"]] == list(wells.index)
    for well, (x, y, potential) in zip(scene["wells"], wells.to_numpy()[:, :3], strict=True):
        assert map_point(surface, well["at"]) == pytest.approx((x, y), abs=1e-3)
        assert well["details"] == [f"U = {potential:.2f}"]
    assert len(scene["flows"]) >= 3
    for flow in scene["flows"]:
        source, target = (scene["wells"][flow[end]] for end in ("source", "target"))
        assert [source["name"], target["name"]] in surface.flows().to_numpy()[:, :2].tolist()
        tail, head = (np.hypot(*np.subtract(flow["route"][at], target["at"])) for at in (0, -1))
        assert head < tail
    heights = [potential_at(scene, one["at"]) for one in scene["passes"]]
    assert heights == pytest.approx(list(surface.passes["height"]), abs=0.02)
    assert scene_of(surface, flows=False)[0]["flows"] == []


def test_an_estimate_gives_its_intervals():
    study = eal.study(eal.examples.mapk())
    (scene,) = scene_of(study.landscape)
    shallowest = scene["wells"][-1]
    low, high = study.landscape.wells.loc[shallowest["name"], ["potential_low", "potential_high"]]
    assert scene["heading"] == "Estimate"
    assert f"(95% interval {low:.2f}–{high:.2f})" in shallowest["details"][0]
    located = study.landscape.locate([0, 1, 2])
    cell = scene_cell(study.landscape, located, None)
    assert cell["heights"] == pytest.approx(list(located["potential"]), abs=1e-3)
    assert cell["label"] == "Potential U"


@pytest.mark.parametrize(("samples", "wide"), [(300, True), (100_000, False)])
def test_labels_hold_wide_intervals_and_only_then_the_caption_says_so(samples, wide):
    basins = eal.find_basins(eal.examples.cancer())
    chain = eal.attractor_chain(basins, 0.05, method="sampled", samples=samples, seed=0)
    surface = eal.landscape(chain, "barriers")
    assert any("(" in well["brief"] for well in scene_of(surface)[0]["wells"]) == wide
    assert any("Brackets" in line for line in cautions(surface)) == wide


def test_a_label_keeps_the_sign_of_a_long_readout():
    gene = "proliferation_survival_TH1_phenotype"
    study = eal.study(eal.Network({gene: gene}), inputs="free", readouts=[gene])
    labels = [well["label"] for well in scene_of(study.landscape)[0]["wells"]]
    assert sorted(label[-1] for label in labels) == ["+", "−"]
    assert max(map(len, labels)) < len(gene)


def test_of_many_wells_only_the_deepest_are_sent():
    network = eal.Network({f"g{at}": f"g{at}" for at in range(8)})
    (scene,) = scene_of(eal.landscape(eal.state_chain(eal.find_basins(network))))
    assert (len(scene["wells"]), scene["labelled"], scene["flows"]) == (100, 6, [])


@pytest.mark.parametrize(
    "entry",
    [
        "widgets/static/landscape/widget.js",
        "widgets/static/page/widget.js",
        "_report/templates/live.js",
    ],
)
def test_a_joined_script_needs_no_file_and_can_stand_in_a_page(entry):
    script = joined_script(entry)
    assert not re.search(r"^import |^export (?!default)|</script|<!--", script, re.MULTILINE)
    names = re.findall(r"^(?:const|class|(?:async )?function) (\w+)", script, re.MULTILINE)
    assert ("LandscapeView" in names) == ("page" not in entry)
    assert len(names) == len(set(names))
    assert files("eal_widgets").joinpath(entry).read_text("utf-8").splitlines()[-1] in script
