"""What the page's noise slider moves through: the results at each of its stops."""

import base64
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, to_hex

from eal_widgets._report._findings import Findings, Orders, chain_of, orders_of, surface_of
from eal_widgets._support.errors import EALError, collect_warnings
from eal_widgets._support.remedies import Message
from eal_widgets.analysis import Landscape
from eal_widgets.chains import AttractorChain, origin_named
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
# With more flips in a step, no cell stays near an attractor.
_MAX_FLIPS_IN_A_STEP = 8
# A larger chain takes too long to solve again at every stop.
_MAX_WELLS_FOR_SLIDER = 300
# A landscape on the states of more genes takes too long to make again at every stop.
_MAX_GENES_FOR_MOVING_MAP = 19
# The fine stops more than double the work, so only a chain that is quick to solve has them.
_MAX_WELLS_FOR_FINE_STOPS = 40
# Likewise for a landscape on all the states.
_MAX_GENES_FOR_FINE_STOPS = 15
# Each stop adds its heights to the file, so a larger grid has only the coarse ones.
_MAX_NODES_FOR_FINE_STOPS = 170**2
# An order with more letters takes too many lines, so numbers stand for its names.
_MAX_LETTERS_IN_ORDER = 160
# The powers of ten that the matrix's colours span.
_DECADES = 6


@dataclass(kw_only=True)
class Stop:
    """The results at one noise. Only at the report's ``own`` were the orders tested for error."""

    level: float  # The noise, or what multiplies a noise for each gene.
    flips: float
    own: bool
    orders: Orders
    long_run: dict[
        str, float
    ]  # Empty if there is no start to set it beside, or no single long run.
    matrix: dict[str, Any]
    scenes: list[Scene]
    caption: str
    warnings: list[Message]


def why_no_slider(findings: Findings) -> str:
    """``"many"`` attractors, only ``"one"`` well that no noise would change, or nothing."""
    count = len(findings.chain.names)
    if count == 1 and findings.study.layout == "barriers":
        return "one"
    return "many" if count > _MAX_WELLS_FOR_SLIDER else ""


def other_levels(findings: Findings) -> list[float]:
    """Where the slider stops, besides the report's own noise."""
    own, quick = findings.study.noise, _is_quick(findings)
    if why_no_slider(findings):
        return []
    if isinstance(own, Mapping):
        highest = max(own.values(), default=0)
        factors = _COARSE_TIMES + _FINE_TIMES if quick else _COARSE_TIMES
        wanted = [x for x in factors if 0 < x * highest <= 0.5]
    else:
        noises = _COARSE + _FINE if quick else _COARSE
        # A stop within a tenth of the report's own noise would look the same.
        wanted = [x for x in noises if abs(x - own) > 0.1 * x]
    return [x for x in wanted if _flips(findings, x) <= _MAX_FLIPS_IN_A_STEP]


def own_stop(findings: Findings) -> Stop:
    noise = findings.study.noise
    level = 1 if isinstance(noise, Mapping) else noise
    with collect_warnings():  # They repeat those of the findings.
        stop = _stop(findings, level, findings.chain, findings.landscape)
    return replace(stop, own=True, orders=findings.orders)


def stop_at(findings: Findings, level: float) -> list[Stop]:
    """A noise at which the analysis fails has no stop."""
    options, own = findings.parameters, findings.study.noise
    noise = {gene: level * x for gene, x in own.items()} if isinstance(own, Mapping) else level
    with collect_warnings() as doubts:
        try:
            study = findings.study.replace(noise=noise)
            surface = surface_of(study, options["model"]) if _landscape_moves(findings) else None
            stop = _stop(findings, level, chain_of(study, options["merge"]), surface)
        except EALError:
            return []
    stop.warnings = [doubt for doubt in dict.fromkeys(doubts) if doubt not in findings.warnings]
    return [stop]


def _stop(
    findings: Findings, level: float, chain: AttractorChain, surface: Landscape | None
) -> Stop:
    temporal = chain.temporal_order(findings.parameters["start"])
    return Stop(
        level=level,
        flips=_flips(findings, level),
        own=False,
        orders=orders_of(findings.study, chain, temporal, chain.global_order()),
        long_run=_long_run(findings, chain),
        matrix=_matrix(chain),
        scenes=[_scene(surface)] if surface else [],
        caption=_caption(surface) if surface else "",
        warnings=[],
    )


def _long_run(findings: Findings, chain: AttractorChain) -> dict[str, float]:
    if findings.from_start is None:
        return {}
    try:
        shares = chain.stationary()
    except EALError:
        return {}
    return dict(zip(chain.names, shares.tolist(), strict=True))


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
    long = size == len(chain.names) and len("".join(map(brief, rows))) > _MAX_LETTERS_IN_ORDER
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
    return scene | {"heights": packed_heights(scene["heights"])}


def packed_heights(heights: str) -> str:
    """Smooth heights have small second differences, which deflate well. live.js undoes this."""
    levels = np.frombuffer(base64.b64decode(heights), "<u2")
    levels = levels.reshape(math.isqrt(len(levels)), -1)
    differences = np.diff(np.diff(np.pad(levels, (2, 0)), 2, axis=0), 2, axis=1)
    # With 128 added, nearly all the high bytes are 0. They follow all the low bytes.
    planes = (differences + 128).astype("<u2").view("u1").reshape(-1, 2).T
    return base64.b64encode(zlib.compress(planes.tobytes())).decode()


def _landscape_moves(findings: Findings) -> bool:
    """A landscape on very many states, or from sampled cells, would take minutes to make again."""
    surface = findings.landscape
    if surface is None or surface.layout == "barriers":
        return surface is not None
    return surface.exact and len(findings.network.free_genes) <= _MAX_GENES_FOR_MOVING_MAP


def _is_quick(findings: Findings) -> bool:
    chain, surface = findings.chain, findings.landscape
    if len(chain.names) > _MAX_WELLS_FOR_FINE_STOPS:
        return False
    if origin_named(chain.origin).starts_in_whole_basin and not chain.exact:
        return False  # Such a chain draws new samples for each noise.
    if len(chain.basins) > _MAX_WELLS_FOR_SLIDER:
        return False
    if surface is None or not _landscape_moves(findings):
        return True
    small = (
        surface.layout == "barriers"
        or len(findings.network.free_genes) <= _MAX_GENES_FOR_FINE_STOPS
    )
    return small and surface.z.size <= _MAX_NODES_FOR_FINE_STOPS


def _caption(surface: Landscape) -> str:
    return " ".join([describe_marks(surface, True), *cautions(surface, on_page=True)])
