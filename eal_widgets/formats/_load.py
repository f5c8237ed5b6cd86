"""Reading a model, whatever its format: the one way in for files, uploads and text."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, Literal

from eal_widgets._support.errors import EALError, ParseError, message_of, warn
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import listing
from eal_widgets.formats._aeon import is_aeon, read_aeon
from eal_widgets.formats._assemble import check_file_size, check_named_genes
from eal_widgets.formats._bundle import configs_for, is_config_name, is_zip, read_only_model, unpack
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
from eal_widgets.formats._maboss._config import Config, is_config
from eal_widgets.formats._maboss._reader import is_maboss, read_maboss
from eal_widgets.formats._sbml._reader import read_sbml
from eal_widgets.formats._tables._truth_tables import is_truth_table, read_truth_tables
from eal_widgets.formats._tables._workbook import read_workbook
from eal_widgets.formats._text._rule_text import read_rule_text
from eal_widgets.formats._xml import is_xml, read_xml
from eal_widgets.network import Network, titled

_Reader = Callable[[str], Network]

# The first that recognises a text reads it. What none recognises is rule text.
_TEXT_FORMATS: list[tuple[Callable[[str], bool], _Reader]] = [
    (is_cnet, read_cnet),
    (is_maboss, read_maboss),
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
        The ``.cfg`` file of a MaBoSS model, which gives parameters, rates and initial values.
        By default it is the one beside the ``.bnd`` file that has the same name, or else the
        only one there that fits the model. ``False`` uses none.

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
    read: _Reader | None = None
    if config is False:
        read = _read_text
    elif config is not None:
        config_file = read_file(config)
        read = _with_config(config_file.name, config_file.data)
    elif not hasattr(path, "read") and file.name.lower().endswith(".bnd"):
        read = _with_config_beside(check_path(path))
    network = _read_bytes(file.data, encoding, read)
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
        The text of a MaBoSS model's ``.cfg`` file.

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
    read: _Reader | None = None
    if isinstance(config, bytes | bytearray | memoryview) or (
        isinstance(config, str) and not is_config_name(config)
    ):
        read = _with_config("", config)
    elif config is False:
        read = _read_text
    elif config is not None:
        raise EALError(
            f"Expected the text of a .cfg file, not {config!r:.80}.",
            Remedy("to read files, use eal.load(path, config=...)"),
        )
    if isinstance(text, str):
        network = (read or _read_text)(text)
    else:
        network = _read_bytes(bytes(text), encoding, read)
    return titled(network, network.name or str(name), network.citation)


def parse_files(files: Iterable[tuple[str, bytes]]) -> Network:
    """Read the one model among uploaded files, each a name and its bytes, with its ``.cfg``."""
    members = {name: bytes(data) for name, data in files}
    if len(members) == 1:
        ((name, data),) = members.items()
        return parse(data, name=PurePath(name).stem)
    return _read_members(members, None, None, in_zip=False)


def _config_text(data: str | bytes) -> str:
    check_file_size(len(data))
    if isinstance(data, str):
        return tidy(data)
    return tidy(decode(bytes(data)).text)


def _with_config(name: str, data: str | bytes) -> _Reader:
    """A reader for the MaBoSS model to which these settings must belong."""
    label = repr(name) if name else "the .cfg file"
    try:
        settings = _config_text(data)
    except EALError as error:
        raise EALError(message_of(error).after(f"Cannot read {label}. ")) from None

    def read(text: str) -> Network:
        text = tidy(text)
        if not is_maboss(text, has_settings=True):
            raise EALError(
                f"The model is not a MaBoSS .bnd file, so {label} cannot give its settings.",
                "open the model on its own",
            )
        return read_maboss(text, Config(settings, label))

    return read


def _with_config_among(model: str, names: list[str], content: Callable[[str], bytes]) -> _Reader:
    """A reader that uses the ``.cfg`` file named after the model, or else the only one to fit."""
    configs = configs_for(model, names)
    if configs.own:
        return _with_config(configs.own, content(configs.own))
    nearby = {}
    for name in configs.unclaimed:
        with suppress(EALError):
            nearby[name] = _config_text(content(name))
    return partial(_read_text, nearby=nearby)


def _with_config_beside(path: Path) -> _Reader:
    try:
        names = [entry.name for entry in os.scandir(path.parent) if entry.is_file()]
    except OSError:
        names = []
    return _with_config_among(path.name, names, lambda name: read_file(path.parent / name).data)


def _read_members(
    members: Mapping[str, bytes], encoding: str | None, given: _Reader | None, *, in_zip: bool
) -> Network:
    """Read the one model among the files of a zip or an upload."""

    def read(name: str) -> Network:
        reader = given or _with_config_of_member(name, members)
        return _read_bytes(members[name], encoding, reader, in_zip=in_zip)

    return read_only_model(members, read)


def _with_config_of_member(name: str, members: Mapping[str, bytes]) -> _Reader | None:
    """A reader for a member that is a MaBoSS model, if a ``.cfg`` file came with it."""
    configs = configs_for(name, members)
    if is_config_name(name) or not (configs.own or configs.unclaimed):
        return None
    # Without its zero bytes, UTF-16 is close enough to ASCII to show the format.
    text = members[name].decode("utf-8-sig", "ignore").replace("\0", "")
    if not is_maboss(text, has_settings=True):
        unused = listing(map(repr, filter(is_config_name, members)))
        warn(f"The model is not a MaBoSS .bnd file, so {unused} was not used.")
        return None
    if not configs.own and len(configs.unclaimed) == 1:
        (only,) = configs.unclaimed
        return _with_config(only, members[only])
    return _with_config_among(name, list(members), members.__getitem__)


def _read_bytes(
    data: bytes, encoding: str | None, given: _Reader | None, *, in_zip: bool = False
) -> Network:
    """``given`` reads the text, if the caller has settled which settings go with it."""
    check_file_size(len(data))
    read = given or _read_text
    if is_zip(data):
        members = unpack(data)
        refuse_other_archive(members)
        if "xl/workbook.xml" in members:
            return read_workbook(data, read)
        graphs = [name for name in members if _GINSIM_MEMBER.fullmatch(name)]
        if graphs:
            data = members[graphs[0]]
            beside = {PurePosixPath(name).name: content for name, content in members.items()}
            if read is _read_text:
                read = partial(_read_text, beside_graph=beside)
        elif in_zip:
            raise EALError("The file is a zip inside a zip.", "unpack it first")
        else:
            return _read_members(members, encoding, given, in_zip=True)
    text, guessed = decode(data, encoding)
    if not guessed:
        return read(text)
    try:
        network = read(text)
    except ParseError as error:
        raise doubt_guess(error) from None
    check_guessed_names(network.genes)
    return network


def _read_text(
    text: str,
    nearby: Mapping[str, str] | None = None,
    beside_graph: Mapping[str, bytes] | None = None,
) -> Network:
    """``nearby`` has the .cfg files near a MaBoSS model, and ``beside_graph`` GINsim's parts."""
    text = tidy(text)
    refuse_other_text(text)
    if is_xml(text):
        root = read_xml(text)
        if root.tag == "sbml":
            return read_sbml(root)
        if root.tag == "gxl":
            return read_ginml(root, beside_graph or {})
        raise EALError(
            f"The file is <{root.tag}> XML, not SBML-qual or GINsim.",
            "export the model as bnet or SBML-qual",
        )
    check_named_genes(text)
    read = next((read for fits, read in _TEXT_FORMATS if fits(text)), read_rule_text)
    if read is read_maboss:
        return read_maboss(text, nearby=nearby)
    if is_config(text):
        raise EALError(
            "The file holds MaBoSS settings (.cfg), but the rules are in the model's .bnd file.",
            Remedy(
                "load that, as in eal.load('model.bnd', config='model.cfg')",
                "upload both files together",
                "give the .bnd file, and keep this one beside it",
            ),
        )
    return read(text)
