"""Writing a model as bnet or SBML-qual."""

import re

from eal_widgets._support.checks import check_choice
from eal_widgets._support.errors import EALError
from eal_widgets._support.front_door import StudyLike, part_of, what_to_save
from eal_widgets._support.remedies import Remedy
from eal_widgets.formats._assemble import check_gene_count, check_saved_size
from eal_widgets.formats._files import FilePath, check_path, write_atomically
from eal_widgets.formats._sbml._writer import write_sbml
from eal_widgets.formats._text._saved_bnet import write_bnet
from eal_widgets.network import Network, check_nesting

_WRITERS = {"bnet": write_bnet, "sbml": write_sbml}
_BRACKET_OR_LINE_END = re.compile(r"(?P<opening>\(|<apply>|<piece)|\)|</apply>|</piece|\n")
_EXTENSIONS = {".bnet": "bnet", ".bn": "bnet", ".txt": "bnet", ".sbml": "sbml", ".xml": "sbml"}


def to_text(network: Network | StudyLike, format: str = "bnet") -> str:
    """Write a network as text, which :func:`parse` reads back.

    Names, gene order, fixed genes, phenotypes, rates, initial values, the title and the citation
    are all kept. So are named states, conditions and mutants, and the file's start and update.
    BoolNet and AEON find the same attractors in it, and see a fixed gene as a constant.

    Parameters
    ----------
    network : Network or Study
        The model. A study is written with its choices, as by :meth:`Study.save`.
    format : {"bnet", "sbml"}, default "bnet"
        bnet, or SBML-qual. What the format has no place for goes into comments or an annotation.

    Returns
    -------
    str
        The text of the file.

    Raises
    ------
    LimitError
        If the text would be too large for :func:`load`.

    Warns
    -----
    ModelWarning
        If those tools cannot read a gene's name or rule.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> print(eal.to_text(eal.Network({"A": "!B", "B": "!A"}).fix({"B": 0})))
    #@ eal-widgets format 2
    targets, factors
    A, !B
    B, 0
    #@ fixed "B", own rule: !A
    """
    network = part_of(
        what_to_save(network), Network, "Make one with eal.load(path) or eal.parse(text)."
    )
    write = _WRITERS[check_choice(format, "format", _WRITERS)]
    check_gene_count(len(network.genes))
    text = write(network)
    # Never write a file that the reader would refuse.
    check_saved_size(len(text.encode()))
    check_nesting(_nesting(text))
    return text


def _nesting(text: str) -> int:
    """An upper bound on how deeply brackets, or formulas in SBML, are nested in one line."""
    depth = deepest = 0
    for mark in _BRACKET_OR_LINE_END.finditer(text):
        if mark["opening"]:
            depth += 1
            deepest = max(deepest, depth)
        elif mark[0] == "\n":
            depth = 0
        else:
            depth = max(depth - 1, 0)
    return deepest


def save(network: Network | StudyLike, path: FilePath, *, format: str | None = None) -> None:
    """Write a network to a file. A failed save leaves an existing file as it was.

    Parameters
    ----------
    network : Network or Study
        The model. The file holds :func:`to_text` of it, in UTF-8. A study is written with its
        choices, as by :meth:`Study.save`.
    path : str or path-like
        The file to write.
    format : {"bnet", "sbml"}, optional
        By default the extension decides: .bnet, .bn or .txt for bnet, and .sbml or .xml for
        SBML-qual.

    Examples
    --------
    >>> import tempfile
    >>> import eal_widgets as eal
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     eal.save(eal.Network({"A": "!B", "B": "!A"}), f"{folder}/switch.sbml")
    ...     eal.load(f"{folder}/switch.sbml").genes
    ('A', 'B')
    """
    file = check_path(path)
    if format is None:
        format = _EXTENSIONS.get(file.suffix.lower())
    if format is None:
        raise EALError(
            f"The extension of {file.name!r} names no format that can be written.",
            "end it in .bnet or .sbml",
            Remedy('pass format="bnet"'),
        )
    write_atomically(file, to_text(network, format).encode())
