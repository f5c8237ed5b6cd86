"""A report as one HTML page."""

import base64
import hashlib
import io
import math
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from typing import Any, NamedTuple

import jinja2
import matplotlib.pyplot as plt
from matplotlib.figure import Figure

import eal_widgets.plots as plots
from eal_widgets._report._experiments import Treated
from eal_widgets._report._findings import Findings, analyse, compares_conditions
from eal_widgets._report._live import Stop, other_levels, own_stop, stop_at, why_no_slider
from eal_widgets._report._output import check_report_path, save_page
from eal_widgets._report._tables import attractor_rows, chain_rows, condition_rows, steady_genes
from eal_widgets._report._valleys import Valleys, valleys_of
from eal_widgets._support.assets import joined_script, read_asset
from eal_widgets._support.errors import LimitError, collect_warnings, message_of
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import Message
from eal_widgets._support.threads import on_main_thread
from eal_widgets._support.words import bounded, counted, percent
from eal_widgets._version import __version__
from eal_widgets.analysis import (
    RARE,
    Fate,
    Level,
    Study,
    checked_rows,
    count_holding,
    sentence_of,
    short_name,
)
from eal_widgets.chains import origin_named
from eal_widgets.dynamics import update_named
from eal_widgets.formats import FilePath
from eal_widgets.network import rates_in_words
from eal_widgets.plots import OTHER, attractor_colors, brief

# Beyond this a table is cut short, and the page points to --json.
_MAX_COLUMNS = 40
_PIXELS_PER_INCH, _POINTS_PER_INCH = 100, 72
# Text stays sharp in SVG, but a shaded surface would be megabytes of it.
_RASTERS = ("surface", "contour")
# The wiring and the attractors of a larger network would be megabytes too.
_MAX_GENES_IN_SVG = 24
# A picture with more pixels is saved less finely, to keep the page small enough to send.
_MAX_FINE_PIXELS = 4e6
# WebP allows no longer side.
_LONGEST_SIDE = 16_000
_LONGEST_NAME = 200
_PATH = re.compile(r'(?<= d=")[^"]*')
_UNSEEN = re.compile(r'<!--.*?-->|(?<=<g) id="[^"]*"', re.DOTALL)
_SPARE_DIGITS = re.compile(r"(?<=\.\d\d)\d+")


def to_html(findings: Findings, command: Sequence[str] = ()) -> str:
    """The page. ``command`` holds the words of the command line that makes it again."""
    valleys = valleys_of(findings.study)
    pictures, stops = _make_parts(findings, valleys)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    colors = attractor_colors(findings.basins)
    templates.filters |= {
        "percent": percent,
        "bounded": bounded,
        "color": lambda name: colors.get(name, OTHER),
        "counted": counted,
        "gene": partial(short_name, findings.network),
        "rates": partial(rates_in_words, findings.network),
        "brief": partial(brief, most=_LONGEST_NAME),
        "words": partial(_words, findings),
        "retold": partial(_retold, findings),
    }
    templates.globals |= {
        "findings": findings,
        "readouts": findings.study.readouts,
        "has_start": findings.from_start is not None,
        "choices": findings.study.choices(),
        "marks": findings.marks,
        "update": update_named(findings.study.update),
        "origin": origin_named(findings.chain.origin),
        "network": findings.network,
        "chain": findings.chain,
        "parameters": findings.parameters,
        "pictures": pictures,
        "attractor_rows": attractor_rows(findings),
        "chain_rows": chain_rows(findings),
        "condition_rows": condition_rows(findings),
        "check_rows": [] if findings.checks is None else checked_rows(findings.checks),
        "count_holding": count_holding,
        "steady_genes": steady_genes(findings),
        "why_no_slider": why_no_slider(findings),
        "most_columns": _MAX_COLUMNS,
        "command": command,
        "Level": Level,
        "sentence_of": sentence_of,
        "rare_share": RARE,
        "version": __version__,
        "valleys": valleys,
        "valleys_and_wells": plots.VALLEYS_AND_WELLS,
        **_moving_parts(stops, valleys),
    }
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return templates.get_template("report.html").render(order=_sections(findings))


class _Word(NamedTuple):
    """A word of a name. One that is a readout has its ``level``."""

    text: str
    readout: str = ""
    level: Level | None = None


def _words(findings: Findings, name: str) -> list[_Word]:
    """The words of a name. Without readouts, a sign at the end of one is the user's own."""
    fate = Fate.parse(name)
    marks = {mark.word: mark for mark in fate.marks} if findings.study.readouts else {}
    words = []
    for word in fate.words():
        mark = marks.get(word.text)
        words.append(_Word(word.text, mark.readout, mark.level) if mark else _Word(word.text))
    return words


def _retold(findings: Findings, message: Message) -> str:
    """A message for the shell, with the fates written as on the rest of the page."""
    text = message.worded("shell")
    for name in sorted({*findings.chain.names, *findings.basins.names}, key=len, reverse=True):
        if name in text:
            text = text.replace(name, brief(name, len(name)))
    return text


def _make_parts(
    findings: Findings, valleys: Valleys | None
) -> tuple[dict[str, "Picture"], list[Stop]]:
    """The slow parts. The two kinds take turns, so that the pace tells the time left."""
    figures, levels = _figures(findings), other_levels(findings)
    if valleys is not None and valleys.tree is not None:
        flat = partial(plots.plot_fate_tree, valleys.tree, like=valleys.like)
        figures["valleys"] = partial(_draw, flat, raster=True)
    with task("Making the report", len(figures) + len(levels)) as advance:
        pictures, stops = {}, [own_stop(findings)]
        for name, level in zip_longest(figures, levels):
            if name is not None:
                pictures[name] = on_main_thread(figures[name])
                advance(1)
            if level is not None:
                stops += stop_at(findings, level)
                advance(1)
    return pictures, sorted(stops, key=lambda stop: stop.level)


def _moving_parts(stops: Sequence[Stop], valleys: Valleys | None) -> dict[str, Any]:
    """The page's policy lets one script run, by its hash, so no name could ever run as another."""
    script = joined_script("_report/templates/live.js")
    own = next(at for at, stop in enumerate(stops) if stop.own)
    slopes = [] if valleys is None else [variant.scene for variant in valleys.variants]
    return {
        "stops": stops,
        "live": {"own": own, "scenes": [stop.scenes for stop in stops], "slopes": slopes},
        "script": script,
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "landscape_css": read_asset("widgets/static/landscape/landscape.css"),
    }


def _sections(findings: Findings) -> list[str]:
    """The names of the page's sections, in order."""
    moves = ["transitions"]
    if len(findings.chain.names) > 1:
        moves.append("orders")
    kept = []
    if findings.experiments:
        kept.append("experiments")
    if findings.study.checks:
        kept.append("checks")
    pictures = ["landscape"] if findings.study.start is None else ["valleys", "landscape"]
    if not findings.study.readouts:
        # Bare names say nothing until their genes are seen, so this is the order of Fig. 1.
        return ["network", "attractors", *moves, *pictures, *kept, "choices", "parameters"]
    # Fates that are named by their readouts explain themselves, so the result comes first.
    results = ["fates", *pictures, "choices"]
    if compares_conditions(findings.study):
        results.append("conditions")
    return [*results, *kept, *moves, "attractors", "network", "parameters"]


def write_report(study: Study, path: FilePath) -> None:
    """Write the page of a study. Only an earlier report is ever replaced."""
    check_report_path(path)
    save_page(path, to_html(analyse(study)))


@dataclass(frozen=True)
class Picture:
    """An image as a data URI and its size in pixels, or else the reason that there is none."""

    uri: str = ""
    width: int = 0
    height: int = 0
    refusal: str = ""


def _figures(findings: Findings) -> dict[str, Callable[[], Picture]]:
    chain, surface = findings.chain, findings.landscape
    wiring = partial(plots.plot_wiring, findings.study)
    wanted: dict[str, Callable[[], Any]] = {"wiring": wiring}
    steady = {gene for genes in steady_genes(findings).values() for gene in genes}
    rows = [gene for gene in findings.network.genes if gene not in steady]
    if rows:
        shown: dict[str, Any] = {"genes": rows, "readouts": findings.study.readouts}
        wanted["attractors"] = partial(plots.plot_attractors, findings.basins, **shown)
    if len(chain.names) > 1:
        wanted |= {
            "matrix": partial(plots.plot_matrix, chain),
            "mfpt": partial(plots.plot_mfpt, chain),
            "net_rates": partial(plots.plot_net_rates, chain),
            "occupation": partial(plots.plot_occupation, chain, findings.parameters["start"]),
            "flow": partial(plots.plot_flow, chain),
        }
    if surface is not None:
        wanted["surface"] = partial(plots.plot_landscape, surface)
        wanted["contour"] = partial(plots.plot_contour, surface)
    for name, outcome in findings.experiments.items():
        if isinstance(outcome, Treated):
            course = partial(plots.plot_experiment, outcome.run, untreated=outcome.untreated)
            wanted[f"experiment {name}"] = course
    large = len(findings.network.genes) > _MAX_GENES_IN_SVG
    rasters = (*_RASTERS, "wiring", "attractors") if large else _RASTERS
    return {name: partial(_draw, plot, raster=name in rasters) for name, plot in wanted.items()}


def _draw(plot: Callable[[], Any], *, raster: bool) -> Picture:
    # The plots choose their own sizes only through pyplot, which must show none of them. Neither
    # may the user's matplotlibrc change the page. Their warnings repeat those of the findings.
    style = plt.style.context(["default", {"svg.hashsalt": "eal"}])
    with plt.ioff(), style, collect_warnings(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The tables have such names whole.
        return _picture(plot, raster)


def _picture(plot: Callable[[], Any], raster: bool) -> Picture:
    try:
        figure = plot().figure
    except LimitError as error:
        return Picture(refusal=message_of(error).worded("shell"))
    try:
        media, image = ("webp", _webp(figure)) if raster else ("svg+xml", _svg(figure))
    finally:
        plt.close(figure)
    uri = f"data:image/{media};base64,{base64.b64encode(image).decode()}"
    return Picture(uri, *(round(inches * _PIXELS_PER_INCH) for inches in figure.get_size_inches()))


def _webp(figure: Figure) -> bytes:
    """Twice as fine as the screen, unless the figure is huge."""
    inches = figure.get_size_inches()
    fitting = int(math.sqrt(_MAX_FINE_PIXELS / inches.prod()))
    dpi = min(max(fitting, _PIXELS_PER_INCH), 2 * _PIXELS_PER_INCH, _LONGEST_SIDE // max(inches))
    quality = 70 if fitting >= 2 * _PIXELS_PER_INCH else 40
    return _saved(figure, int(dpi), format="webp", pil_kwargs={"quality": quality})


def _svg(figure: Figure) -> bytes:
    """Matplotlib writes a millionth of a point, and much white space."""
    text = _saved(figure, 2 * _PIXELS_PER_INCH, format="svg", metadata={"Date": None}).decode()
    text = _PATH.sub(lambda path: _SPARE_DIGITS.sub("", path[0]), _UNSEEN.sub("", text))
    return " ".join(text.split()).encode()


def _saved(figure: Figure, dpi: int, **options: Any) -> bytes:
    # With a layout engine, savefig would draw the whole figure twice.
    engine = figure.get_layout_engine()
    if engine is not None:
        figure.set_dpi(_POINTS_PER_INCH if options["format"] == "svg" else dpi)
        engine.execute(figure)
        figure.set_layout_engine(None)
    file = io.BytesIO()
    figure.savefig(file, dpi=dpi, **options)
    return file.getvalue()
