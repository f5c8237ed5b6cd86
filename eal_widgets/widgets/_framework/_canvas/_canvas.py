"""A live figure that needs no pyplot, leaves the user's backend alone, and redraws quickly.

It relies on some habits of ipympl that are no public interface. tests/widgets/test_ipympl.py fails
when ipympl changes any of them.
"""

import io
import struct
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import MouseButton
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from PIL import Image
from traitlets import List

from eal_widgets.plots import Rgb
from eal_widgets.widgets._framework._canvas._dark import DarkRenderer
from eal_widgets.widgets._framework._canvas._lettering import StampingRenderer
from eal_widgets.widgets._framework._canvas._rows import Row, RowAt, rows_of
from eal_widgets.widgets._framework._host import Guard
from eal_widgets.widgets._framework._html import release
from eal_widgets.widgets._framework._scheduler import LOCK

# Importing ipympl calls matplotlib.use, which would switch the backend of the user's own plots.
_use_backend = matplotlib.use
matplotlib.use = lambda *arguments, **options: None
try:
    from ipympl import backend_nbagg
finally:
    matplotlib.use = _use_backend

# The width until a page reports its room. Sizes here are in pixels at the usual size of text.
WIDTH = 800
_DPI = 100
SAVED_DPI = 200
# A hand moves a little in a click. A longer move is a drag.
_MAX_CLICK_PIXELS = 4
# To fill its room, a figure may be this much taller or shorter than it asks.
_MAX_STRETCH = 1.8
_MIN_STRETCH = 0.8
# In still less room its text shrinks, but not so far that it cannot be read.
_MIN_TEXT_SCALE = 0.75
# A line of words that comes and goes under a figure must not resize it each time.
_MAX_UNUSED_PIXELS = 45


class Click(Protocol):
    """Matplotlib's event for a click inside some axes, where its place is always known."""

    inaxes: Axes
    x: int  # In pixels.
    y: int
    xdata: float  # In the units of the axes.
    ydata: float


class Room(NamedTuple):
    """The room that a page has for a figure, and how much larger than usual its text is."""

    width: int
    height: int
    zoom: float


class _OneLayout(ConstrainedLayoutEngine):
    """Sets the margins for the next frame, and then leaves them."""

    def execute(self, fig: Figure) -> None:
        super().execute(fig)
        fig.set_layout_engine("none")


class Canvas(backend_nbagg.Canvas):
    """A figure that fills the room that the page gives it, with text that grows with the page's.

    ``guard`` wraps what the browser sets off, to show errors. A figure that ``scrolls`` is a long
    table: it keeps the height that it asks for. static/page/figures.js is its other half.
    """

    # For each row that can be chosen: its words, and its left, top, width and height on the page.
    rows: List[Any] = List().tag(sync=True)
    _renderer_in_use: RendererAgg | None = None
    _renderer_settings: object = None

    def __init__(self, width: int, height: int, guard: Guard, scrolls: bool = False) -> None:
        inches = (width / _DPI, height / _DPI)
        margins = ConstrainedLayoutEngine(rect=(0.005, 0.01, 0.99, 0.98))
        super().__init__(Figure(inches, _DPI, facecolor="white", layout=margins))
        backend_nbagg.FigureManager(self, 0)
        self.header_visible = False
        self.footer_visible = False
        self.toolbar_visible = False
        self.resizable = False
        self.syncing_data_url = False
        self.callbacks.exception_handler = None  # Matplotlib would print the error and go on.

        self.key = f"eal-figure-{self.model_id}"  # The page knows the figure by it.
        self.room: Room | None = None
        self._guard = guard
        self._scrolls = scrolls
        self._asked_width = width
        self._asked_height = height
        self._margins_set_for: object = None
        self._is_watched = False  # Whether a page has asked for a frame.
        self._told_pixel_ratio = 1.0
        self._dark_ground: Rgb | None = None  # The page's colour, under a dark theme.
        self._row_at: RowAt | None = None
        self._rows: list[Row] = []
        self._on_row: Callable[[Click], None] | None = None

        self._dom_classes = ("eal-result", "eal-figure", self.key)
        if scrolls:
            self.add_class("eal-scrolls")
        self.on_msg(self._listen_for_new_page)

    def place(self, width: int, height: int, zoom: float) -> None:
        """Take the room that the page reports. The next ``resize_to`` or ``refresh`` fills it."""
        old = self.room
        if old is not None and old.width == width and old.zoom == zoom:
            gained = height - old.height
            if 0 <= gained < _MAX_UNUSED_PIXELS:
                return
        self.room = Room(width, height, zoom)

    def resize_to(self, *, width: int | None = None, height: int | None = None) -> None:
        """Ask for a size. On a page, the figure takes the nearest that fills its room."""
        self._asked_width = width or self._asked_width
        self._asked_height = height or self._asked_height
        taken = self._room_to_take()
        dpi = _DPI * taken.zoom * self.device_pixel_ratio
        pixels = np.array([taken.width, taken.height]) * self.device_pixel_ratio
        has_that_size = np.allclose(self.figure.bbox.size, pixels, rtol=0, atol=0.01)
        if dpi != self.figure.dpi or not has_that_size:
            self.figure.set_dpi(dpi)
            # Matplotlib rounds pixels down, so a rounding error must not cost one.
            self.figure.set_size_inches((pixels + 0.001) / dpi, forward=True)

    def fit(self, height: int, *structure: object) -> None:
        """Ask for a height, and set new margins only for a new size or ``structure`` of labels.

        This is quicker than a layout for every frame, and nothing jitters.
        """
        self.resize_to(height=height)
        shape = (*self.figure.get_size_inches(), *structure)
        if shape != self._margins_set_for:
            self._margins_set_for = shape
            self.figure.set_layout_engine(_OneLayout(h_pad=0.08, w_pad=0.06, wspace=0))

    def refresh(self) -> None:
        """Send a frame, if a page is watching. That spares the round trip of ``draw_idle``."""
        if self._is_watched and self.room is not None:
            self.draw()

    def on_click(self, handler: Callable[[Click], None], row_at: RowAt | None = None) -> None:
        """Call ``handler(event)`` for a left click inside any axes, unless it ends a drag.

        ``row_at(x, y)`` tells what a click in the first axes would choose. With it, the keyboard
        reaches each row, and Enter counts as a click there.
        """
        if row_at is not None:
            self._row_at = row_at
            self._on_row = self._guard(handler)
        pressed_x = pressed_y = -np.inf

        def press(event: Any) -> None:
            nonlocal pressed_x, pressed_y
            pressed_x, pressed_y = event.x, event.y

        def let_go(event: Any) -> None:
            moved = np.hypot(event.x - pressed_x, event.y - pressed_y) / self.device_pixel_ratio
            if moved <= _MAX_CLICK_PIXELS and event.inaxes and event.button == MouseButton.LEFT:
                self._guard(handler)(event)

        self.mpl_connect("button_press_event", press)
        self.mpl_connect("button_release_event", let_go)

    def export(self, format: str) -> bytes:
        """Return the figure as a PNG or SVG file."""
        file = io.BytesIO()
        with LOCK:
            self.figure.savefig(file, format=format, dpi=SAVED_DPI, facecolor="white")
            self.refresh()
        return file.getvalue()

    def wipe(self) -> None:
        """Show bare ground until the next frame, which takes a round trip to the browser."""
        ground = tuple(round(255 * part) for part in self._dark_ground or (1, 1, 1))
        self.send_binary(_png(Image.new("RGB", self.get_width_height(physical=True), ground)))

    def close(self) -> None:
        if self.comm is not None:
            release(self.toolbar)
            for ax in self.figure.axes:  # They hold the results.
                self.figure.delaxes(ax)
            self._rows = []
        super().close()

    def _room_to_take(self) -> Room:
        room = self.room
        if room is None:
            return Room(self._asked_width, self._asked_height, 1.0)
        wanted = self._asked_height * room.zoom
        shortest = _MIN_STRETCH * wanted
        if self._scrolls and shortest > room.height:
            return Room(room.width, round(wanted), room.zoom)
        text_scale = float(np.clip(room.height / shortest, _MIN_TEXT_SCALE, 1))
        zoom = room.zoom * text_scale
        tallest = round(_MAX_STRETCH * self._asked_height * zoom)
        return Room(room.width, min(room.height, tallest), zoom)

    def _offer_rows(self, row_at: RowAt) -> None:
        self._rows = rows_of(self.figure.axes[0], row_at)
        top = self.figure.bbox.height
        offered = []
        for box, words, _ in self._rows:
            pixels = np.array([box.x0, top - box.y1, box.width, box.height])
            offered.append([words, *(pixels / self.device_pixel_ratio).round().tolist()])
        self.rows = offered

    def _choose_row(self, position: int) -> None:
        if self._on_row is not None and position < len(self._rows):
            self._on_row(self._rows[position].click)

    def _take_ground(self, dark_color: str | None) -> None:
        ground = None if dark_color is None else to_rgb(dark_color)
        if ground != self._dark_ground:
            self._dark_ground = ground
            self.refresh()

    def _new_renderer(self, width: int, height: int) -> RendererAgg:
        if self.is_saving():
            return RendererAgg(width, height, self.figure.dpi)
        if self._dark_ground is None:
            return StampingRenderer(width, height, self.figure.dpi)
        return DarkRenderer(width, height, self.figure.dpi, self._dark_ground)

    # What ipympl and Matplotlib call.

    def draw(self) -> None:
        super().draw()
        if self._row_at is not None and not self.is_saving():
            self._offer_rows(self._row_at)

    def get_renderer(self) -> RendererAgg:
        width, height = self.get_width_height(physical=True)
        settings = (self.is_saving(), self._dark_ground, width, height, self.figure.dpi)
        if self._renderer_in_use is None or settings != self._renderer_settings:
            self._renderer_in_use = self._new_renderer(width, height)
            self._renderer_settings = settings
        return self._renderer_in_use

    def get_diff_image(self) -> bytes:
        # Whole frames, lightly compressed: quicker than differences, and none can be missed.
        pixels = np.asarray(self.get_renderer().buffer_rgba())
        return _png(Image.fromarray(pixels).convert("RGB"))

    def send_json(self, content: dict[str, Any]) -> None:
        if content["type"] not in ("message", "cursor", "history_buttons"):  # No toolbar shows.
            super().send_json(content)

    def handle_event(self, event: dict[str, Any]) -> None:
        if event["type"] == "draw":
            self._is_watched = True
            if self.room is None:
                return  # A frame follows once the room is known.
        if self.comm is None:
            return
        if event["type"] == "ground":
            self._guard(self._take_ground, quiet=True)(event["dark_color"])
        elif event["type"] == "row":
            self._choose_row(event["position"])
        # Matplotlib's key bindings would close the figure or change its scales.
        elif not event["type"].startswith("key_"):
            self._guard(super().handle_event, quiet=True)(event)

    def _listen_for_new_page(self, widget: object, message: dict[str, Any], buffers: Any) -> None:
        # A page tells its pixel ratio before it says that it has started, and only if it is not 1.
        if message["type"] == "set_device_pixel_ratio":
            self._told_pixel_ratio = message["device_pixel_ratio"]
        elif message["type"] == "initialized":
            pixel_ratio = self._told_pixel_ratio
            self._told_pixel_ratio = 1.0
            self._guard(self._meet_page, quiet=True)(pixel_ratio)

    def _meet_page(self, pixel_ratio: float) -> None:
        self.resizable = False  # A page turns it on as it starts.
        self.send_state("resizable")
        self.handle_event({"type": "set_device_pixel_ratio", "device_pixel_ratio": pixel_ratio})
        self.resize_to()


def _png(image: Image.Image) -> bytes:
    """Encode an RGB image, rows unfiltered. Pillow's search for filters would triple the time."""
    # The size, 8 bits for each channel, colour type 2 (RGB), and no special method of any kind.
    header = struct.pack(">IIBBBBB", image.width, image.height, 8, 2, 0, 0, 0)
    rows = np.frombuffer(image.tobytes(), np.uint8).reshape(image.height, -1)
    rows = np.pad(rows, ((0, 0), (1, 0)))  # A row starts with its filter's number: 0 is none.
    pixels = zlib.compress(rows.tobytes(), level=1)
    chunks = [_png_chunk(b"IHDR", header), _png_chunk(b"IDAT", pixels), _png_chunk(b"IEND", b"")]
    return b"".join([b"\x89PNG\r\n\x1a\n", *chunks])


def _png_chunk(kind: bytes, data: bytes) -> bytes:
    body = kind + data
    return struct.pack(">I", len(data)) + body + struct.pack(">I", zlib.crc32(body))
