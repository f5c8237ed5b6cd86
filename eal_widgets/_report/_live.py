"""What the page's noise slider moves through: the results at each of its stops."""

import base64
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, to_hex

from eal_widgets._report._findings import Findings, chain_of, landscape_of
from eal_widgets._support.errors import EALError, collect_warnings
from eal_widgets._support.remedies import Message
from eal_widgets.analysis import Landscape
from eal_widgets.chains import AttractorChain, GlobalOrder, TemporalOrder
from eal_widgets.plots import (
    Scene,
    Terrain,
    attractor_colors,
    height_limits,
    read_table,
    scenes_of,
    text_color_on,
)

# A costly model has only the coarse stops.
_COARSE = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3)
_FINE = (0.002, 0.005, 0.007, 0.015, 0.02, 0.05, 0.07, 0.15, 0.2)
_MOST_FLIPS = 8  # A step. Beyond this no cell stays near an attractor.
_MOST_NAMES, _MOST_FINE_NAMES = 300, 40
_MOST_GENES, _MOST_FINE_GENES = 19, 15  # For a landscape on all states at each stop.
_MOST_FINE_NODES = 170**2
_DECADES = 6
_MOST_LETTERS = 60  # In a row of names. Beyond this, numbers stand for them.


@dataclass(kw_only=True)
class Stop:
    """The results at one noise. Only at the report's ``own`` were the orders tested for error."""

    noise: float | None  # None for a noise for each gene.
    own: bool
    chain: AttractorChain
    temporal_order: TemporalOrder
    global_order: GlobalOrder
    landscape: Landscape | None
    doubtful_pairs: dict[str, Any] = field(default_factory=dict)
    warnings: list[Message] = field(default_factory=list)

    @property
    def orders_agree(self) -> bool:
        return self.temporal_order.agrees_with(self.global_order)

    def scenes(self) -> list[Scene]:
        if (surface := self.landscape) is None:
            return []
        terrain = Terrain(surface, height_limits(surface))
        (scene,) = scenes_of([terrain], [attractor_colors(surface.basins)])
        return [scene | {"heights": _packed(scene["heights"])}]

    def matrix(self) -> dict[str, Any]:
        """The table's rows. All stops share one scale of colour, so that a change shows."""
        table = read_table(self.chain, "matrix")
        size = len(table.values)
        shades = LogNorm(10.0**-_DECADES, 1)(np.maximum(table.values.ravel(), 10.0**-_DECADES))
        colors = map(to_hex, table.scale.colormap(shades))
        cells = [
            {"text": text, "interval": interval, "color": color, "ink": text_color_on(color)}
            for text, interval, color in zip(
                table.texts, table.intervals or [""] * size**2, colors, strict=True
            )
        ]
        rows = {name: cells[at * size :][:size] for at, name in enumerate(table.shown.names)}
        long = len("".join(rows)) > _MOST_LETTERS
        numbers = {name: str(at) for at, name in enumerate(rows, 1) if long}
        return {
            "rows": rows,
            "numbers": numbers,
            "about": table.subtitle,
            "starred": table.poorly_known,
        }


def other_noises(findings: Findings) -> list[float]:
    """Where the slider stops, besides the report's own noise."""
    own, genes = findings.study.noise, len(findings.network.free_genes)
    if isinstance(own, Mapping) or len(findings.chain.names) > _MOST_NAMES:
        return []
    wanted = (*_COARSE, *_FINE) if _is_quick(findings) else _COARSE
    return [x for x in wanted if x * genes <= _MOST_FLIPS and abs(x - own) > 0.1 * x]


def own_stop(findings: Findings) -> Stop:
    noise = findings.study.noise
    return Stop(
        noise=None if isinstance(noise, Mapping) else noise,
        own=True,
        chain=findings.chain,
        temporal_order=findings.temporal_order,
        global_order=findings.global_order,
        landscape=findings.landscape,
        doubtful_pairs=findings.doubtful_pairs,
    )


def stop_at(findings: Findings, noise: float) -> list[Stop]:
    """A noise at which the analysis fails has no stop."""
    options = findings.parameters
    with collect_warnings() as doubts:
        try:
            study = findings.study.replace(noise=noise)
            chain = chain_of(study, options["merge"])
            moves = _landscape_moves(findings)
            stop = Stop(
                noise=noise,
                own=False,
                chain=chain,
                temporal_order=chain.temporal_order(options["start"]),
                global_order=chain.global_order(),
                landscape=landscape_of(study, options["model"]) if moves else None,
            )
        except EALError:
            return []
    stop.warnings = [doubt for doubt in dict.fromkeys(doubts) if doubt not in findings.warnings]
    return [stop]


def _packed(heights: str) -> str:
    """Smooth heights have small second differences, which deflate to half. live.js undoes this."""
    levels = np.frombuffer(base64.b64decode(heights), "<u2")
    differences = np.diff(levels, 2, prepend=np.zeros(2, "<u2"))
    return base64.b64encode(zlib.compress(differences.astype("<u2").tobytes())).decode()


def _landscape_moves(findings: Findings) -> bool:
    """A landscape on very many states, or from sampled cells, would take minutes to make again."""
    surface = findings.landscape
    if surface is None or surface.layout == "barriers":
        return surface is not None
    return surface.exact and len(findings.network.free_genes) <= _MOST_GENES


def _is_quick(findings: Findings) -> bool:
    chain, surface = findings.chain, findings.landscape
    if len(chain.names) > _MOST_FINE_NAMES or (chain.origin == "basin" and not chain.exact):
        return False
    if surface is None or not _landscape_moves(findings):
        return True
    small = surface.layout == "barriers" or len(findings.network.free_genes) <= _MOST_FINE_GENES
    return small and surface.z.size <= _MOST_FINE_NODES
