"""Figures under a dark theme, and their rows as the keyboard reaches them."""

import io

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

import eal_widgets as eal
from eal_widgets.plots import ink_on_dark, on_dark
from eal_widgets.plots._chain._tables import _PROBABILITY, _TIME
from eal_widgets.plots._common._style import INK, PALETTE, all_attractor_colors, blend, brightness
from eal_widgets.widgets._framework._canvas import Canvas
from tests.widgets.screen import files_of, host_of, panel_of, send_to

GROUND = "#212121"
DARK = to_rgb(GROUND)


def watched(explorer, dark_color=None):
    """The panel's first canvas, once a page has shown it."""
    canvas = next(iter(panel_of(explorer).canvases.values()))
    send_to(canvas, {"type": "ground", "dark_color": dark_color})
    canvas.place(900, 500, 1)
    host_of(explorer).redraw()
    send_to(canvas, {"type": "draw"})
    return canvas


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))


def contrast(one, other):
    """The ratio of the Web Content Accessibility Guidelines."""
    channels = np.array([one, other])
    linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    dimmer, brighter = sorted(linear @ (0.2126, 0.7152, 0.0722))
    return (brighter + 0.05) / (dimmer + 0.05)


def test_a_frame_is_dark_with_the_attractors_own_colours_and_a_download_is_as_before(opened):
    settings = dict(matplotlib.rcParams)
    explorer = opened(eal.NetworkExplorer(panel="attractors"))
    light = pixels(watched(explorer).get_diff_image())
    download = pixels(files_of(explorer)["Figure.png"]())

    dark = pixels(watched(explorer, GROUND).get_diff_image())
    assert dark[0, 0].tolist() == [0x21] * 3
    for color in PALETTE[:3]:
        own = np.round(255 * np.array(to_rgb(color)))
        areas = [(frame == own).all(axis=2).sum() for frame in (dark, light)]
        assert areas[0] == pytest.approx(areas[1], rel=0.02)
        assert areas[0] > 1000
    assert np.array_equal(pixels(files_of(explorer)["Figure.png"]()), download)
    assert download[0, 0].tolist() == [255] * 3
    assert dict(matplotlib.rcParams) == settings
    assert np.array_equal(pixels(watched(explorer).get_diff_image()), light)


def test_every_attractors_colour_shows_on_the_ground_and_its_tints_fade_into_it():
    for color in all_attractor_colors():
        assert contrast(on_dark(to_rgb(color), DARK), DARK) > 1.8
    tints = [to_rgb(blend(PALETTE[0], "white", share)) for share in (0, 0.1, 0.3, 0.6, 0.9, 1)]
    steps = np.diff([brightness(on_dark(tint, DARK)) for tint in tints])
    assert (steps < 0).all()


@pytest.mark.parametrize("scale", [_PROBABILITY, _TIME])
def test_a_scale_rises_with_no_band_and_its_numbers_can_be_read(scale):
    fills = [on_dark(tuple(color[:3]), DARK, True) for color in scale(np.arange(scale.N))]
    assert (np.diff([brightness(fill) for fill in fills]) > 0).all()
    for fill in fills:
        for ink in (to_rgb(INK), to_rgb("white")):
            assert contrast(ink_on_dark(ink, DARK, fill), fill) > 3


def choose_row(canvas, words):
    position = next(at for at, row in enumerate(canvas.rows) if row[0].startswith(words))
    send_to(canvas, {"type": "row", "position": position})


def test_each_row_of_a_screen_is_offered_by_its_name_and_loads_its_mutant(opened):
    explorer = opened(eal.NetworkExplorer(panel="screen"))
    canvas = watched(explorer)
    assert len(canvas.rows) == 1 + 2 * len(explorer.network.genes)
    choose_row(canvas, "p53 off")
    assert explorer.fixed == {"p53": 0}
    choose_row(canvas, "wild type")
    assert explorer.fixed == {}


def test_each_condition_is_offered(opened):
    study = eal.study(eal.Network({"Cue": "Cue", "Grow": "Cue"}), inputs={"Cue": 0})
    explorer = opened(eal.NetworkExplorer(study, panel="conditions"))
    canvas, chosen = watched(explorer), []
    for position in range(len(canvas.rows)):
        send_to(canvas, {"type": "row", "position": position})
        chosen.append(explorer.inputs["Cue"])
    assert sorted(chosen) == [0, 1]


@pytest.mark.filterwarnings("ignore:Only synchronous update")
@pytest.mark.parametrize("model", [eal.examples.cancer, eal.examples.myeloid, eal.examples.mapk])
def test_attractors_are_offered_as_columns_or_as_rows(opened, model):
    explorer = opened(eal.NetworkExplorer(eal.study(model(), samples=300), panel="attractors"))
    canvas, chosen = watched(explorer), []
    for position in range(len(canvas.rows)):
        send_to(canvas, {"type": "row", "position": position})
        chosen.append(explorer.selected)
    chosen = list(dict.fromkeys(chosen))  # Many genes stand in two blocks, each with every row.
    assert len(chosen) > 1
    assert chosen == list(explorer.basins.names[: len(chosen)])
    assert all(words for words, *_ in canvas.rows)


def test_what_lies_on_a_relief_keeps_its_colours(opened):
    canvas = opened(Canvas(400, 200, lambda action, quiet=False: action))
    on_relief, on_ground = canvas.figure.subplots(1, 2)
    on_relief.imshow([[0.5]], aspect="auto")
    for ax in (on_relief, on_ground):
        ax.scatter([0, 0], [0, 0], s=[400, 900], c="white")
    send_to(canvas, {"type": "ground", "dark_color": GROUND})
    canvas.draw()
    frame = pixels(canvas.get_diff_image())[::-1]
    middles = [ax.transData.transform((0, 0)).astype(int) for ax in (on_relief, on_ground)]
    assert [frame[y, x, 0] for x, y in middles] == [255, 0x21]
