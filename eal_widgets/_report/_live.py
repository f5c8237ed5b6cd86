"""What the page's noise slider moves through: the results at each of its stops."""

import base64
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, to_hex

from eal_widgets._report._findings import Findings, chain_of, landscape_of, rare_in
from eal_widgets._support.errors import EALError, collect_warnings
from eal_widgets._support.remedies import Message
from eal_widgets.analysis import Landscape
from eal_widgets.chains import AttractorChain, GlobalOrder, TemporalOrder
from eal_widgets.plots import (
    Scene,
    Terrain,
    attractor_colors,
    brief,
    cautions,
    describe_marks,
    height_limits,
    read_table,
    scenes_of,
    text_color_on,
)

# A costly model has only the coarse stops.
_COARSE = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3)
_FINE = (0.002, 0.005, 0.007, 0.015, 0.02, 0.05, 0.07, 0.15, 0.2)
# A noise for each gene is multiplied by these.
_COARSE_TIMES, _FINE_TIMES = (0.1, 0.3, 3, 10), (0.2, 0.5, 0.7, 1.5, 2, 5)
_MAX_FLIPS = 8  # A step. Beyond this no cell stays near an attractor.
_MAX_NAMES, _MAX_FINE_NAMES = 300, 40
_MAX_GENES, _MAX_FINE_GENES = 19, 15  # For a landscape on all states at each stop.
_MAX_FINE_NODES = 170**2
_DECADES = 6
_MAX_LETTERS = 160  # In an order. Beyond this, numbers stand for the names.


@dataclass(kw_only=True)
class Stop:
    """The results at one noise. Only at the report's ``own`` were the orders tested for error."""

    level: float  # The noise, or what multiplies a noise for each gene.
    flips: float
    own: bool
    temporal_order: TemporalOrder
    global_order: GlobalOrder
    rare: list[str]
    matrix: dict[str, Any]
    scenes: list[Scene]
    caption: str
    doubtful_pairs: dict[str, Any]
    warnings: list[Message]

    @property
    def orders_agree(self) -> bool:
        return self.temporal_order.agrees_with(self.global_order)


def why_no_slider(findings: Findings) -> str:
    """``"many"`` attractors, only ``"one"`` well that no noise would change, or nothing."""
    count = len(findings.chain.names)
    if count == 1 and findings.study.layout == "barriers":
        return "one"
    return "many" if count > _MAX_NAMES else ""


def other_levels(findings: Findings) -> list[float]:
    """Where the slider stops, besides the report's own noise."""
    own, quick = findings.study.noise, _is_quick(findings)
    if why_no_slider(findings):
        return []
    if isinstance(own, Mapping):
        highest = max(own.values(), default=0)
        wanted = [x for x in _COARSE_TIMES + _FINE_TIMES * quick if 0 < x * highest <= 0.5]
    else:
        wanted = [x for x in _COARSE + _FINE * quick if abs(x - own) > 0.1 * x]
    return [x for x in wanted if _flips(findings, x) <= _MAX_FLIPS]


def own_stop(findings: Findings) -> Stop:
    noise = findings.study.noise
    level = 1 if isinstance(noise, Mapping) else noise
    with collect_warnings():  # They repeat those of the findings.
        stop = _stop(findings, level, findings.chain, findings.landscape)
    return replace(stop, own=True, doubtful_pairs=findings.doubtful_pairs)


def stop_at(findings: Findings, level: float) -> list[Stop]:
    """A noise at which the analysis fails has no stop."""
    options, own = findings.parameters, findings.study.noise
    noise = {gene: level * x for gene, x in own.items()} if isinstance(own, Mapping) else level
    with collect_warnings() as doubts:
        try:
            study = findings.study.replace(noise=noise)
            surface = landscape_of(study, options["model"]) if _landscape_moves(findings) else None
            stop = _stop(findings, level, chain_of(study, options["merge"]), surface)
        except EALError:
            return []
    stop.warnings = [doubt for doubt in dict.fromkeys(doubts) if doubt not in findings.warnings]
    return [stop]


def _stop(
    findings: Findings, level: float, chain: AttractorChain, surface: Landscape | None
) -> Stop:
    return Stop(
        level=level,
        flips=_flips(findings, level),
        own=False,
        temporal_order=chain.temporal_order(findings.parameters["start"]),
        global_order=chain.global_order(),
        rare=rare_in(findings.study, chain),
        matrix=_matrix(chain),
        scenes=[_scene(surface)] if surface else [],
        caption=" ".join([describe_marks(surface, True), *cautions(surface)]) if surface else "",
        doubtful_pairs={},
        warnings=[],
    )


def _flips(findings: Findings, level: float) -> float:
    own, genes = findings.study.noise, findings.network.free_genes
    return level * (sum(own.get(x, 0) for x in genes) if isinstance(own, Mapping) else len(genes))


def _matrix(chain: AttractorChain) -> dict[str, Any]:
    """The table's rows. All stops share one scale of colour, so that a change shows."""
    table = read_table(chain, "matrix")
    size = len(table.values)
    shades = LogNorm(10.0**-_DECADES, 1)(np.maximum(table.values.ravel(), 10.0**-_DECADES))
    colors = map(to_hex, table.scale.colormap(shades))
    tiny = (table.values > 0) & (table.values < 1e-9)  # Their digits would not fit in a cell.
    texts = np.where(tiny.ravel(), "<1e−9", table.texts)
    cells = [
        {"text": text, "interval": interval, "color": color, "ink": text_color_on(color)}
        for text, interval, color in zip(
            texts, table.intervals or [""] * size**2, colors, strict=True
        )
    ]
    rows = {name: cells[at * size :][:size] for at, name in enumerate(table.shown.names)}
    long = size == len(chain.names) and len("".join(map(brief, rows))) > _MAX_LETTERS
    return {
        "rows": rows,
        "numbers": {name: str(at) for at, name in enumerate(rows, 1) if long},
        "digits": int(np.char.str_len(texts).max()),
        "total": len(chain.names),
        "starred": table.poorly_known,
    }


def _scene(surface: Landscape) -> Scene:
    terrain = Terrain(surface, height_limits(surface))
    (scene,) = scenes_of([terrain], [attractor_colors(surface.basins)])
    return scene | {"heights": _packed(scene["heights"], len(surface.z))}


def _packed(heights: str, size: int) -> str:
    """Smooth heights have small second differences, which deflate well. live.js undoes this."""
    levels = np.frombuffer(base64.b64decode(heights), "<u2").reshape(size, size)
    differences = np.diff(np.diff(np.pad(levels, (2, 0)), 2, axis=0), 2, axis=1)
    # With 128 added, nearly all the high bytes are 0. They follow all the low bytes.
    planes = (differences + 128).astype("<u2").view("u1").reshape(-1, 2).T
    return base64.b64encode(zlib.compress(planes.tobytes())).decode()


def _landscape_moves(findings: Findings) -> bool:
    """A landscape on very many states, or from sampled cells, would take minutes to make again."""
    surface = findings.landscape
    if surface is None or surface.layout == "barriers":
        return surface is not None
    return surface.exact and len(findings.network.free_genes) <= _MAX_GENES


def _is_quick(findings: Findings) -> bool:
    chain, surface = findings.chain, findings.landscape
    if len(chain.names) > _MAX_FINE_NAMES or (chain.origin == "basin" and not chain.exact):
        return False
    if len(chain.basins) > _MAX_NAMES:
        return False
    if surface is None or not _landscape_moves(findings):
        return True
    small = surface.layout == "barriers" or len(findings.network.free_genes) <= _MAX_FINE_GENES
    return small and surface.z.size <= _MAX_FINE_NODES
