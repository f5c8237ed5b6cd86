"""Reading a model, whatever its format: the one way in for files, uploads and text."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import PurePath, PurePosixPath
from typing import IO, Literal

from eal_widgets._support.errors import EALError, ParseError
from eal_widgets._support.remedies import Remedy
from eal_widgets.formats._aeon import is_aeon, read_aeon
from eal_widgets.formats._assemble import check_file_size, check_named_genes
from eal_widgets.formats._bundle import (
    configs_among,
    is_bnd_name,
    is_config_name,
    is_zip,
    pairing_among,
    pairing_beside,
    read_only_model,
    unpack,
)
from eal_widgets.formats._cnet import is_cnet, read_cnet
from eal_widgets.formats._decode import (
    check_guessed_names,
    decode,
    doubt_guess,
    refuse_other_archive,
    refuse_other_text,
    tidy,
)
from eal_widgets.formats._files import FilePath, check_path, read_file
from eal_widgets.formats._ginsim._graph import read_ginml
from eal_widgets.formats._maboss._config import is_config
from eal_widgets.formats._maboss._pairing import ConfigFile, Pairing
from eal_widgets.formats._maboss._reader import is_maboss, read_maboss
from eal_widgets.formats._sbml._reader import read_sbml
from eal_widgets.formats._tables._truth_tables import is_truth_table, read_truth_tables
from eal_widgets.formats._tables._workbook import read_workbook
from eal_widgets.formats._text._rule_text import read_rule_text
from eal_widgets.formats._xml import is_xml, read_xml
from eal_widgets.network import Network, titled

_Reader = Callable[[str], Network]

# The first that recognises a text reads it. What none recognises is rule text. MaBoSS's own format
# is asked before these, since its reader also needs the settings.
_TEXT_FORMATS: list[tuple[Callable[[str], bool], _Reader]] = [
    (is_cnet, read_cnet),
    (is_aeon, read_aeon),
    (is_truth_table, read_truth_tables),
]
_GINSIM_MEMBER = re.compile(r"(?:GINsim-data/)?ginml|GINsim-data/.*\.ginml")


def load(
    path: FilePath | IO[bytes],
    *,
    encoding: str | None = None,
    config: FilePath | IO[bytes] | Literal[False] | None = None,
) -> Network:
    """Read a model from a file. The content decides the format, not the extension.

    It reads rule text (BoolNet, bnet, BooleanNet, ``A = B AND NOT C``, tables), SBML-qual, GINsim,
    AEON, cnet, MaBoSS, truth tables, Excel workbooks, and a zip of one model. It never uses the
    internet.

    Parameters
    ----------
    path : str, path-like or binary file
        The file. A model with no title of its own is named after it.
    encoding : str, optional
        A code page, such as ``"cp1253"``. UTF-8, UTF-16 and UTF-32 are recognised without it. Other
        bytes are read as Windows-1252, with a warning or an error if that shapes a name.
    config : str, path-like, binary file or False, optional
        MaBoSS's ``.cfg`` file, which gives a model its start and asynchronous update, and gives a
        ``.bnd`` file its parameters. By default it is the one of the same name beside a ``.bnd``,
        bnet or SBML file. A ``.bnd`` file that has none takes the only one there that fits it.
        ``False`` uses none.

    Returns
    -------
    Network
        The model. Initial values in the file are kept in ``initial_values``, and fix no gene. A
        component X with levels 0 to m becomes the genes ``X_b1`` to ``X_bm``, where ``X_bk`` means
        level k or more. A GINsim file also gives ``named_states``, ``named_conditions`` and
        ``named_mutants``.

    Raises
    ------
    EALError
        If the file cannot be read exactly. A fault in its text is a :class:`ParseError`.
    LimitError
        Beyond 50 MB (100 MB unpacked), 100,000 genes or 32 levels, or if a rule is too large.

    Warns
    -----
    ModelWarning
        If something is doubtful, such as a gene with no rule, which is taken to be an input.

    Examples
    --------
    >>> import io
    >>> import eal_widgets as eal
    >>> eal.load(io.BytesIO(b"A *= not B\\nB *= not A")).genes
    ('A', 'B')
    """
    if isinstance(path, str) and "\n" in path:
        raise EALError("This looks like a model's text, not a path.", Remedy("use eal.parse(text)"))
    file = read_file(path)
    pairing = Pairing(is_named_bnd=is_bnd_name(file.name))
    if config is None and not hasattr(path, "read"):
        pairing = pairing_beside(check_path(path))
    elif config is not None and config is not False:
        pairing = Pairing(given=ConfigFile(*read_file(config)))
    network = _read_bytes(file.data, encoding, replace(pairing, is_settled=config is not None))
    return titled(network, network.name or PurePath(file.name).stem, network.citation)


def parse(
    text: str | bytes,
    *,
    name: str = "",
    encoding: str | None = None,
    config: str | bytes | None = None,
) -> Network:
    """Read a model from text, or from the bytes of a file, as :func:`load` would.

    A fault in the text raises :class:`ParseError`, with its line and column.

    Parameters
    ----------
    text : str or bytes
        The model, in any format that :func:`load` reads.
    name : str, optional
        Used if the model has no title of its own.
    encoding : str, optional
        The code page of bytes, such as ``"cp1253"``.
    config : str or bytes, optional
        The text of MaBoSS's ``.cfg`` file for the model.

    Returns
    -------
    Network
        The model.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> net = eal.parse('''
    ...     Ara+ = Ara- AND NOT Glucose
    ...     Ara- = NOT Ara+
    ...     Glucose = Glucose
    ... ''')
    >>> net.genes, net.inputs
    (('Ara+', 'Ara-', 'Glucose'), ('Glucose',))
    >>> net = eal.parse("Node A { logic = !A; rate_up = @logic ? $u : 0; }", config="$u = 0.1;")
    >>> dict(net.rates)
    {'A': (0.1, 1.0)}
    """
    if not isinstance(text, str | bytes | bytearray | memoryview):
        raise EALError(
            f"Expected a model's text or bytes, not {type(text).__name__}.",
            Remedy("to read a file, use eal.load(path)"),
        )
    check_file_size(len(text))
    pairing = Pairing(is_settled=config is not None)
    if isinstance(config, bytes | bytearray | memoryview) or (
        isinstance(config, str) and not is_config_name(config)
    ):
        pairing = replace(pairing, given=ConfigFile("", config))
    elif config is not None and config is not False:
        raise EALError(
            f"Expected the text of a .cfg file, not {config!r:.80}.",
            Remedy("to read files, use eal.load(path, config=...)"),
        )
    if isinstance(text, str):
        network = _read_text(text, pairing)
    else:
        network = _read_bytes(bytes(text), encoding, pairing)
    return titled(network, network.name or str(name), network.citation)


def parse_files(files: Iterable[tuple[str, bytes]]) -> Network:
    """Read the one model among uploaded files, each a name and its bytes, with its ``.cfg``."""
    members = {name: bytes(data) for name, data in files}
    if len(members) == 1:
        ((name, data),) = members.items()
        network = _read_bytes(data, None, Pairing(is_named_bnd=is_bnd_name(name)))
        return titled(network, network.name or PurePath(name).stem, network.citation)
    return _read_members(members, None, Pairing(), in_zip=False)


def _read_members(
    members: Mapping[str, bytes], encoding: str | None, pairing: Pairing, *, in_zip: bool
) -> Network:
    """Read the one model among the files of a zip or an upload."""
    configs = configs_among(members)

    def read(name: str) -> Network:
        if pairing.is_settled:
            own = replace(pairing, is_named_bnd=is_bnd_name(name))
        else:
            own = pairing_among(name, members, configs)
        return _read_bytes(members[name], encoding, own, in_zip=in_zip)

    return read_only_model(members, configs, read)


def _read_bytes(
    data: bytes, encoding: str | None, pairing: Pairing, *, in_zip: bool = False
) -> Network:
    check_file_size(len(data))
    beside_graph = {}
    if is_zip(data):
        members = unpack(data)
        refuse_other_archive(members)
        if "xl/workbook.xml" in members:
            return pairing.applied_to(read_workbook(data, lambda text: _read_text(text, Pairing())))
        graphs = [name for name in members if _GINSIM_MEMBER.fullmatch(name)]
        if graphs:
            data = members[graphs[0]]
            beside_graph = {PurePosixPath(name).name: content for name, content in members.items()}
        elif in_zip:
            raise EALError("The file is a zip inside a zip.", "unpack it first")
        else:
            return _read_members(members, encoding, pairing, in_zip=True)
    text, guessed = decode(data, encoding)
    if not guessed:
        return _read_text(text, pairing, beside_graph)
    try:
        network = _read_text(text, pairing, beside_graph)
    except ParseError as error:
        raise doubt_guess(error) from None
    check_guessed_names(network.genes)
    return network


def _read_text(
    text: str, pairing: Pairing, beside_graph: Mapping[str, bytes] | None = None
) -> Network:
    """``beside_graph`` has the other parts of a GINsim file."""
    text = tidy(text)
    refuse_other_text(text)
    if is_xml(text):
        root = read_xml(text)
        if root.tag == "sbml":
            return pairing.applied_to(read_sbml(root), root)
        if root.tag == "gxl":
            return pairing.applied_to(read_ginml(root, beside_graph or {}))
        raise EALError(
            f"The file is <{root.tag}> XML, not SBML-qual or GINsim.",
            "export the model as bnet or SBML-qual",
        )
    check_named_genes(text)
    if is_maboss(text, expected=pairing.expects_bnd):
        return read_maboss(text, pairing.config_for)
    if is_config(text):
        raise EALError(
            "The file holds MaBoSS settings (.cfg), but the rules are in the model's .bnd file.",
            Remedy(
                "load that, as in eal.load('model.bnd', config='model.cfg')",
                "upload both files together",
                "give the .bnd file, and keep this one beside it",
            ),
        )
    read = next((read for fits, read in _TEXT_FORMATS if fits(text)), read_rule_text)
    return pairing.applied_to(read(text))
