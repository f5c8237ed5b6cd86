"""Several files at once: unpacking a zip, and finding the model and its MaBoSS settings among them.

The files may also come from an upload or a folder. GINsim's ``.zginml`` and Excel's ``.xlsx`` are
zips too.
"""

import io
import os
import re
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from eal_widgets._support.errors import EALError, LimitError, collect_warnings, message_of, warn
from eal_widgets._support.remedies import Message
from eal_widgets._support.words import listing
from eal_widgets.formats._assemble import check_unpacked_size, mentioned_in
from eal_widgets.formats._files import read_file
from eal_widgets.formats._maboss._pairing import ConfigFile, Pairing
from eal_widgets.formats._maboss._reader import is_maboss
from eal_widgets.network import Network, logic_of, titled

_PLAIN_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)

_MODEL = re.compile(r"\.(?:bnet|bn|sbml|z?ginml|aeon|cnet|bnd)$", re.IGNORECASE)
_NO_MODEL = re.compile(
    r"(?:^|/)(?:__MACOSX/|\.[^./]|(?:readme|licen[cs]e|copying|manifest)[^/]*$|$)", re.IGNORECASE
)
_NO_RULES = re.compile(r"\.(?:png|jpe?g|gif|svg|tiff?|rdf)$", re.IGNORECASE)
# Windows adds .txt to what Notepad saves, and journals often ask for it.
_CONFIG = re.compile(r"\.cfg(?:\.txt)?$", re.IGNORECASE)
_BND = re.compile(r"\.bnd(?:\.txt)?$", re.IGNORECASE)
# The other formats that MaBoSS runs with a .cfg file.
_RUNS_IN_MABOSS = re.compile(r"\.(?:bnet|sbml|xml)$", re.IGNORECASE)
# Each file is tried by reading it in full, so a zip of thousands must not be tried to its end.
_MAX_FILES_TRIED = 50


class ConfigNames(NamedTuple):
    """The files that may hold the settings of one model."""

    own: str | None  # the file that is named after the model
    unclaimed: list[str]  # the files that are named after no model


class _Candidate(NamedTuple):
    """A file that could be read, with the warnings to give if it turns out to be the model."""

    network: Network
    doubts: list[Message]


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


@contextmanager
def unpacking() -> Iterator[None]:
    """zipfile and openpyxl report damage with errors of a dozen unrelated types."""
    try:
        yield
    except (EALError, MemoryError):
        raise
    except Exception as error:
        raise EALError(
            f"The file is a damaged or encrypted archive ({str(error)[:200]!r}). Save it again."
        ) from error


def unpack(data: bytes) -> dict[str, bytes]:
    """Every member, in memory. No more is unpacked than a member declares."""
    with unpacking(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked_size(sum(member.file_size for member in archive.infolist()))
        members = {}
        for member in archive.infolist():
            if member.compress_type not in _PLAIN_METHODS:
                raise EALError("The archive uses an unusual compression. Unpack it first.")
            with archive.open(member) as file:
                members[member.filename] = file.read(member.file_size + 1)
        return members


def is_config_name(name: str) -> bool:
    return bool(_CONFIG.search(name))


def is_bnd_name(name: str) -> bool:
    return bool(_BND.search(name))


def configs_beside(path: Path) -> ConfigNames:
    """The ``.cfg`` files in the folder of a model's file, which need not exist yet."""
    try:
        names = [entry.name for entry in os.scandir(path.parent) if entry.is_file()]
    except OSError:
        names = []
    return _configs_for(path.name, filter(is_config_name, names), names)


def pairing_beside(path: Path) -> Pairing:
    """The settings that lie beside a model's file."""
    is_bnd = is_bnd_name(path.name)
    if not is_bnd and not _RUNS_IN_MABOSS.search(path.name):
        return Pairing()
    own, unclaimed = configs_beside(path)
    if is_bnd and own:
        return Pairing(own=ConfigFile(*read_file(path.parent / own)), is_named_bnd=True)
    files = []
    # Any other model is whole without settings, so it takes only those that are named after it.
    for name in unclaimed:
        if is_bnd or name == own:
            with suppress(EALError):
                files.append(ConfigFile(*read_file(path.parent / name)))
    if is_bnd:
        return Pairing(nearby=files, is_named_bnd=True)
    return Pairing(own=next(iter(files), None))


def configs_among(files: Mapping[str, bytes]) -> list[str]:
    """The files of a zip or an upload that hold settings, by their names or by their text."""
    configs = [name for name in files if is_config_name(name)]
    texts = [name for name in files if name.lower().endswith(".txt") and name not in configs]
    for name in texts[:_MAX_FILES_TRIED]:
        file = ConfigFile(name, files[name])
        if file.looks_like_settings() and not is_maboss(file.text()):
            configs.append(name)
    return configs


def pairing_among(model: str, files: Mapping[str, bytes], configs: Collection[str]) -> Pairing:
    """The settings that were zipped or uploaded with a model."""
    if model in configs:
        return Pairing()
    own, unclaimed = _configs_for(model, configs, files)
    if own is None and len(unclaimed) == 1:
        (own,) = unclaimed
    if own is not None:
        return Pairing(own=ConfigFile(own, files[own]), is_named_bnd=is_bnd_name(model))
    nearby = [ConfigFile(name, files[name]) for name in unclaimed]
    return Pairing(nearby=nearby, is_named_bnd=is_bnd_name(model))


def _configs_for(model: str, configs: Iterable[str], names: Collection[str]) -> ConfigNames:
    """Sort out the settings. Both m.cfg and m.bnd.cfg are named after m.bnd."""
    claimed = {stem for name in filter(is_bnd_name, names) for stem in _stems(name)}
    own_stems = _stems(model)
    own = None
    unclaimed = []
    for name in sorted(name for name in configs if not _NO_MODEL.search(name)):
        stem = name.lower().removesuffix(".txt").removesuffix(".cfg")
        if own is None and stem in own_stems:
            own = name
        if stem not in claimed:
            unclaimed.append(name)
    # The model's own file must not be lost among many others.
    unclaimed.sort(key=lambda name: name != own)
    return ConfigNames(own, unclaimed[:_MAX_FILES_TRIED])


def _stems(model: str) -> tuple[str, str]:
    name = _BND.sub(".bnd", model.lower())
    return name, name.rpartition(".")[0]


def read_only_model(
    files: Mapping[str, bytes], configs: Collection[str], read: Callable[[str], Network]
) -> Network:
    """Read the one model among the files, and refuse several or none. ``read`` takes a name."""
    names = [name for name in files if not _NO_MODEL.search(name) and name not in configs]
    # Files with a model's extension come first.
    names = sorted(names or files, key=lambda name: not _MODEL.search(name))
    if len(names) == 1:
        return _read_named(names[0], read)
    models, errors = _try_each(names[:_MAX_FILES_TRIED], read)
    named_as_models = [name for name in names if _MODEL.search(name)]
    every_model = list(dict.fromkeys([*named_as_models, *models]))
    if len(every_model) > 1:
        raise EALError(
            f"There are several models here: {listing(map(repr, every_model))}.",
            "open one of them on its own, after unpacking any zip",
        )
    if errors:
        raise errors[0]
    if not models:
        raise EALError(
            f"There is no model among these files: {listing(map(repr, files), 4) or 'none'}.",
            "open the model's own file, after unpacking any zip",
        )
    chosen, model = models.popitem()
    for doubt in model.doubts:
        warn(doubt)
    unused = [repr(name) for name in names if name != chosen and not _NO_RULES.search(name)]
    if unused:
        warn(f"The model in {chosen!r} was read. These files were not used: {listing(unused)}.")
    return model.network


def _try_each(
    names: list[str], read: Callable[[str], Network]
) -> tuple[dict[str, _Candidate], list[EALError]]:
    """The files that hold a model, and the errors of those that are named as if they did."""
    models = {}
    errors = []
    for name in names:
        try:
            with collect_warnings() as doubts:
                network = _read_named(name, read)
        except EALError as error:
            if _MODEL.search(name):
                errors.append(error)
            continue
        # A line of notes can pass for a rule, but notes are not wired together.
        rules = logic_of(network).rules
        if _MODEL.search(name) or not mentioned_in(rules).isdisjoint(rules):
            models[name] = _Candidate(network, doubts)
    return models, errors


def _read_named(name: str, read: Callable[[str], Network]) -> Network:
    """Read one file. Its name starts any error, and is the title of a model that has none."""
    try:
        network = read(name)
    except EALError as error:
        kind = LimitError if isinstance(error, LimitError) else EALError
        raise kind(message_of(error).after(f"{name!r}: ")) from None
    return titled(network, network.name or PurePosixPath(name).stem, network.citation)
