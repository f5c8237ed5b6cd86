"""Writing a model as bnet, as SBML-qual, or for MaBoSS."""

import io
import re
import zipfile
from pathlib import Path

from eal_widgets._support.checks import check_choice
from eal_widgets._support.errors import EALError
from eal_widgets._support.front_door import StudyLike, part_of, what_to_save
from eal_widgets._support.remedies import Remedy
from eal_widgets.formats._assemble import check_gene_count, check_saved_size
from eal_widgets.formats._bundle import configs_beside, is_config_name
from eal_widgets.formats._decode import tidy
from eal_widgets.formats._files import (
    FilePath,
    check_path,
    read_file,
    write_atomically,
    write_together,
)
from eal_widgets.formats._maboss._writer import (
    MabossRun,
    MabossTexts,
    is_as_written,
    run_of,
    write_maboss,
)
from eal_widgets.formats._sbml._writer import write_sbml
from eal_widgets.formats._text._saved_bnet import write_bnet
from eal_widgets.network import Network, check_nesting

_WRITERS = {"bnet": write_bnet, "sbml": write_sbml}
_FORMATS = (*_WRITERS, *MabossTexts._fields)
_MAKE_A_NETWORK = "Make one with eal.load(path) or eal.parse(text)."
_BRACKET_OR_LINE_END = re.compile(r"(?P<opening>\(|<apply>|<piece)|\)|</apply>|</piece|\n")
_EXTENSIONS = {
    ".bnet": "bnet",
    ".bn": "bnet",
    ".txt": "bnet",
    ".sbml": "sbml",
    ".xml": "sbml",
    ".bnd": "bnd",
}


def to_text(network: Network | StudyLike, format: str = "bnet") -> str:
    """Write a network as text, which :func:`parse` reads back.

    Names, gene order, fixed genes, phenotypes, rates, initial values, the title and the citation
    are all kept. So are named states, conditions and mutants, and the file's start and update.
    BoolNet and AEON find the same attractors in it, and see a fixed gene as a constant.

    MaBoSS's two files keep only what MaBoSS runs: the rules, the rates and the start.

    Parameters
    ----------
    network : Network or Study
        The model. A study is written with its choices, as by :meth:`Study.save`.
    format : {"bnet", "sbml", "bnd", "cfg"}, default "bnet"
        In bnet and SBML-qual, what the format has no place for goes into comments or an annotation.
        MaBoSS needs both of the other two: the nodes, and the rates with the start.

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
        If those tools cannot read a gene's name or rule, or if MaBoSS's files leave something out.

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
    if check_choice(format, "format", _FORMATS) in MabossTexts._fields:
        return str(getattr(_for_maboss(network), format))
    network = part_of(what_to_save(network), Network, _MAKE_A_NETWORK)
    check_gene_count(len(network.genes))
    return _readable(_WRITERS[format](network))


def maboss_zip(network: Network | StudyLike, stem: str) -> bytes:
    """MaBoSS's two files in one zip, for a download. ``stem`` names them."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for extension, text in _for_maboss(network)._asdict().items():
            archive.writestr(f"{stem}.{extension}", text)
    return content.getvalue()


def _for_maboss(model: Network | StudyLike) -> MabossTexts:
    if isinstance(model, StudyLike):
        run = part_of(model, MabossRun, _MAKE_A_NETWORK)
    else:
        run = run_of(part_of(model, Network, _MAKE_A_NETWORK))
    check_gene_count(len(run.network.genes))
    return MabossTexts(*map(_readable, write_maboss(run)))


def _readable(text: str) -> str:
    """Never write a file that the reader would refuse."""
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
    format : {"bnet", "sbml", "bnd"}, optional
        By default the extension decides: .bnet, .bn or .txt for bnet, .sbml or .xml for SBML-qual,
        and .bnd for MaBoSS. A ``.cfg`` file of the same name is written beside a ``.bnd`` file.

    Raises
    ------
    EALError
        If the file cannot be written, or if the ``.cfg`` file exists and holds somebody's work.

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
            "end it in .bnet, .sbml or .bnd",
            Remedy('pass format="bnet"'),
        )
    if format == "bnd":
        config = _config_to_write(file)
        texts = _for_maboss(network)
        write_together({file: texts.bnd.encode(), config: texts.cfg.encode()})
    else:
        write_atomically(file, to_text(network, format).encode())


def _config_to_write(model: Path) -> Path:
    """The .cfg file of a .bnd file. The user has not named it, so it must hold nobody's work."""
    if is_config_name(model.name) or not model.name:
        raise EALError(f"{str(model)!r} cannot be the name of the .bnd file.", "end it in .bnd")
    config = model.with_suffix(".cfg")
    # Loading also takes m.bnd.cfg for the settings of m.bnd, and would prefer it.
    found = configs_beside(model).own
    for path in dict.fromkeys([config, model.with_name(found or config.name)]):
        if path.is_file() and not is_as_written(
            tidy(read_file(path).data.decode(errors="replace"))
        ):
            raise EALError(
                f"Saving {model.name!r} would replace the settings in {path.name!r}, which were "
                "written or edited elsewhere. Nothing was changed.",
                "save under another name",
                f"delete {path.name!r} first",
            )
    return path
