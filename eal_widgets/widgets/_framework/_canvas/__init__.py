"""The live figures of the explorers."""

from eal_widgets.widgets._framework._canvas._canvas import SAVED_DPI, WIDTH, Canvas, Click

__all__ = ["SAVED_DPI", "WIDTH", "Canvas", "Click"]
