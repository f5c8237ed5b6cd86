"""The package's JavaScript and CSS, as texts that a widget or a report can carry."""

from functools import cache
from importlib.resources import files

# Each module comes after those that it imports. A test checks that none is missing.
_PAGE_MODULES = (
    "widgets/static/page/connection.js",
    "widgets/static/page/controls.js",
    "widgets/static/page/figures.js",
    "widgets/static/page/files.js",
    "widgets/static/page/memory.js",
    "widgets/static/page/room.js",
    "widgets/static/page/rows.js",
)
_LANDSCAPE_MODULES = (
    "widgets/static/landscape/dom.js",
    "widgets/static/landscape/camera.js",
    "widgets/static/landscape/light.js",
    "widgets/static/landscape/mesh.js",
    "widgets/static/landscape/projection.js",
    "widgets/static/landscape/gestures.js",
    "widgets/static/landscape/shaders.js",
    "widgets/static/landscape/painter.js",
    "widgets/static/landscape/placement.js",
    "widgets/static/landscape/labels.js",
    "widgets/static/landscape/marks.js",
    "widgets/static/landscape/scales.js",
    "widgets/static/landscape/signs.js",
    "widgets/static/landscape/rolling.js",
    "widgets/static/landscape/pane.js",
    "widgets/static/landscape/terrain.js",
    "widgets/static/landscape/timeline.js",
    "widgets/static/landscape/tooltip.js",
    "widgets/static/landscape/view.js",
)
# The modules that each script needs before it.
MODULES_OF_SCRIPT = {
    "widgets/static/page/widget.js": _PAGE_MODULES,
    "widgets/static/landscape/widget.js": _LANDSCAPE_MODULES,
    "_report/templates/live.js": _LANDSCAPE_MODULES,
}


def read_asset(path: str) -> str:
    """Return the text of a file, by its path from the package's root."""
    return files("eal_widgets").joinpath(*path.split("/")).read_text("utf-8")


@cache
def joined_script(script: str) -> str:
    """Return a script behind its modules, as one text, since a widget or a report has no files.

    The modules then share one scope. So they need no imports, and no two may declare the same
    name. The files keep their imports for the type checker, each on one line.
    """
    lines = []
    for module in MODULES_OF_SCRIPT[script]:
        lines += [line.removeprefix("export ") for line in _lines_without_imports(module)]
    lines += _lines_without_imports(script)  # Its own export is what anywidget looks for.
    return "\n".join(lines) + "\n"


def _lines_without_imports(path: str) -> list[str]:
    return [line for line in read_asset(path).split("\n") if not line.startswith("import ")]
