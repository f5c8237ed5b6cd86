"""Results for other programs: tables as CSV for a spreadsheet, graphs as GraphML for Cytoscape."""

import io
import re
import unicodedata
from collections.abc import Mapping
from numbers import Integral, Number, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from eal_widgets._support.errors import EALError
from eal_widgets._support.front_door import StudyLike, part_of
from eal_widgets._support.remedies import Remedy
from eal_widgets.formats._files import FilePath, write_atomically
from eal_widgets.formats._xml import xml_text
from eal_widgets.network import Network

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?(e[-+]?\d+)?")
# Where a spreadsheet splits on semicolons or tabs, a new cell starts inside ours.
_CELL_START = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[\s\"]*([^\s\"]))")


_INTERACTIONS = {1: "activates", -1: "inhibits", 0: "dual"}


def to_csv(table: "pd.DataFrame | pd.Series | StudyLike") -> str:
    """Write a table as CSV text in which a spreadsheet cannot take a name for a formula.

    Parameters
    ----------
    table : pandas.DataFrame, pandas.Series or Study
        Any result. An index that only counts the rows is left out. A study stands for its
        :meth:`~Study.table`.

    Returns
    -------
    str
        Text that starts with ``=``, ``+``, ``-`` or ``@`` gets an apostrophe before it, in cells
        and in labels. Numbers stay numbers, with every digit.

    Examples
    --------
    >>> import pandas as pd
    >>> import eal_widgets as eal
    >>> print(eal.to_csv(pd.Series({"=1+1": -0.5, "p53": 2.0}, name="rate")))
    ,rate
    '=1+1,-0.5
    p53,2.0
    """
    import pandas as pd

    if isinstance(table, StudyLike):
        table = table.table()
    if not isinstance(table, pd.DataFrame | pd.Series):
        raise EALError(
            f"Expected a DataFrame or Series, not {type(table).__name__}.",
            Remedy("pass chain.matrix, for example"),
        )
    frame = table.to_frame() if isinstance(table, pd.Series) else table
    only_counts = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    safe = frame.astype(object).map(_as_plain_cell)
    safe.index = _as_plain_labels(frame.index)
    safe.columns = _as_plain_labels(frame.columns)
    return safe.to_csv(index=not only_counts, lineterminator="\n")


def save_csv(table: "pd.DataFrame | pd.Series | StudyLike", path: FilePath) -> None:
    """Write a table to a CSV file. A failed save leaves an existing file as it was.

    Parameters
    ----------
    table : pandas.DataFrame, pandas.Series or Study
        Any result. The file holds :func:`to_csv` of it.
    path : str or path-like
        The file to write. It is UTF-8, with the mark that Excel needs if any text is not ASCII.

    Examples
    --------
    >>> import tempfile
    >>> import eal_widgets as eal
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     eal.save_csv(eal.find_basins(eal.examples.cancer()).table(), f"{folder}/basins.csv")
    """
    text = to_csv(table)
    encoding = "ascii" if text.isascii() else "utf-8-sig"
    write_atomically(path, text.encode(encoding, "replace"))


def _as_plain_labels(labels: "pd.Index") -> "pd.Index":
    """Guard the labels of rows or columns, and the names of their levels, as cells are guarded."""
    import pandas as pd

    levels = []
    for level in range(labels.nlevels):
        guarded = [_as_plain_cell(label) for label in labels.get_level_values(level)]
        levels.append(pd.Index(guarded, dtype=object))
    names = [_as_plain_cell(name) for name in labels.names]
    if len(levels) == 1:
        return levels[0].rename(names[0])
    return pd.MultiIndex.from_arrays(levels, names=names)


def _as_plain_cell(value: Any) -> Any:
    """The value, with an apostrophe wherever a spreadsheet would start to read a formula."""
    if isinstance(value, Number):
        return value
    text = str(value)
    if _NEGATIVE_NUMBER.fullmatch(text):
        return value
    # The writer does not quote a lone carriage return, which would start a new row.
    safe = _CELL_START.sub(_guard, re.sub(r"\r\n?", "\n", text))
    return value if safe == text else safe


def _guard(cell_start: re.Match[str]) -> str:
    # A spreadsheet also takes the full-width forms of these signs for a formula.
    first_sign = unicodedata.normalize("NFKC", cell_start[1])
    return "'" if first_sign in ("=", "+", "-", "@") else ""


def to_graphml(graph: "nx.Graph | StudyLike") -> str:
    """Write a graph as GraphML text.

    Parameters
    ----------
    graph : networkx.Graph or Study
        Such as ``net.graph()`` or ``chain.graph()``. A study stands for the wiring of its network,
        in which its condition and mutations are fixed genes. For its transitions, pass
        ``study.chain.graph()``.

    Returns
    -------
    str
        Every attribute is kept. For Cytoscape, each node also gets a ``name``, and each edge with a
        ``sign`` gets an ``interaction``: activates, inhibits or dual.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> "inhibits" in eal.to_graphml(eal.Network({"A": "!B", "B": "!A"}).graph())
    True
    """
    import networkx as nx

    if isinstance(graph, StudyLike):
        graph = part_of(graph, Network, "pass study.network.graph()").graph()
    if not isinstance(graph, nx.Graph):
        way = Remedy("pass net.graph() or chain.graph()")
        raise EALError(f"Expected a graph, not {type(graph).__name__}.", way)
    buffer = io.BytesIO()
    # Cytoscape wants one type for each column.
    nx.write_graphml_xml(_plain_graph(graph), buffer, infer_numeric_types=True)
    return _with_lower_case_booleans(buffer.getvalue().decode())


def _plain_graph(graph: "nx.Graph") -> "nx.Graph":
    """A copy that holds only what GraphML can, with the columns that Cytoscape looks for."""
    plain = graph.__class__()
    plain.graph.update(_plain_attributes(graph.graph))
    for node, attributes in graph.nodes(data=True):
        named = _plain_attributes({"name": str(node), **attributes})
        plain.add_nodes_from([(xml_text(node), named)])
    if len(plain) != len(graph):
        raise EALError("Two nodes of the graph are written alike. Give each a name of its own.")
    for source, target, attributes in graph.edges(data=True):
        kept = _plain_attributes(attributes)
        if kept.get("sign") in _INTERACTIONS:
            kept.setdefault("interaction", _INTERACTIONS[kept["sign"]])
        plain.add_edges_from([(xml_text(source), xml_text(target), kept)])
    return plain


def _with_lower_case_booleans(text: str) -> str:
    """networkx writes Python's True, where GraphML has true."""
    boolean_keys = re.findall(r'<key id="(d\d+)"[^>]* attr.type="boolean"', text)
    if not boolean_keys:
        return text
    boolean_value = rf'<data key="(?:{"|".join(boolean_keys)})">(?:True|False)<'
    return re.sub(boolean_value, lambda match: match[0].lower(), text)


def save_graphml(graph: "nx.Graph | StudyLike", path: FilePath) -> None:
    """Write a graph to a file for Cytoscape. A failed save leaves an existing file as it was.

    Parameters
    ----------
    graph : networkx.Graph or Study
        Such as ``net.graph()`` or ``chain.graph()``. The file holds :func:`to_graphml` of it.
    path : str or path-like
        The file to write.

    Examples
    --------
    >>> import tempfile
    >>> import eal_widgets as eal
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     eal.save_graphml(eal.examples.cancer().graph(), f"{folder}/wiring.graphml")
    """
    write_atomically(path, to_graphml(graph).encode())


def _plain_attributes(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    return {xml_text(k): _plain_value(v) for k, v in attributes.items() if v is not None}


def _plain_value(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        # A basin of a large network can pass GraphML's 64-bit integers.
        return int(value) if abs(int(value)) < 2**63 else float(value)
    return float(value) if isinstance(value, Real) else xml_text(value)
