"""Finding the model, and its MaBoSS settings, among several files: a zip, an upload or a folder."""

import re
from collections.abc import Callable, Collection, Mapping
from pathlib import PurePosixPath

from eal_widgets._support.errors import EALError, LimitError, collect_warnings, message_of, warn
from eal_widgets._support.words import listing
from eal_widgets.formats._assemble import mentioned_in
from eal_widgets.network import Network

_MODEL = re.compile(r"\.(?:bnet|bn|sbml|z?ginml|aeon|cnet|bnd)$", re.IGNORECASE)
_NO_MODEL = re.compile(
    r"(?:^|/)(?:__MACOSX/|\.[^./]|(?:readme|licen[cs]e|copying|manifest)[^/]*$|$)", re.IGNORECASE
)
_NO_RULES = re.compile(r"\.(?:png|jpe?g|gif|svg|tiff?|rdf)$", re.IGNORECASE)
_MAX_TRIED = 50


def is_config_name(name: str) -> bool:
    return name.lower().endswith(".cfg")


def configs_for(model: str, names: Collection[str]) -> tuple[str | None, list[str]]:
    """The ``.cfg`` file that is named after a model, and those that are named after no other."""
    owners = {name.lower() for name in names if name.lower().endswith(".bnd")}
    configs = sorted(name for name in names if is_config_name(name) and not _NO_MODEL.search(name))
    stems = (model.lower(), model.lower().rpartition(".")[0])
    own = next((name for name in configs if name[:-4].lower() in stems), None)
    free = [n for n in configs if owners.isdisjoint((n[:-4].lower(), n[:-4].lower() + ".bnd"))]
    return own, free[:_MAX_TRIED]


def read_only_model(files: Mapping[str, bytes], read: Callable[[str], Network]) -> Network:
    """``read`` reads a file by its name. Several models, or none, are refused."""
    names = [name for name in files if not _NO_MODEL.search(name) and not is_config_name(name)]
    names = sorted(names or list(files), key=lambda name: not _MODEL.search(name))
    if len(names) == 1:
        return _read_named(names[0], read)
    models, broken = {}, []
    for name in names[:_MAX_TRIED]:
        try:
            with collect_warnings() as doubts:
                network = _read_named(name, read)
        except EALError as error:
            broken += [error] if _MODEL.search(name) else []
            continue
        # A line of notes can pass for a rule, but notes are not wired together.
        if _MODEL.search(name) or not mentioned_in(dict(network._rules)).isdisjoint(network._rules):
            models[name] = network, doubts
    several = list(dict.fromkeys([*filter(_MODEL.search, names), *models]))
    if len(several) > 1:
        raise EALError(
            f"There are several models here: {listing(map(repr, several))}.",
            "open one of them on its own, after unpacking any zip",
        )
    if broken:
        raise broken[0]
    if not models:
        raise EALError(
            f"There is no model among these files: {listing(map(repr, files), 4) or 'none'}.",
            "open the model's own file, after unpacking any zip",
        )
    ((chosen, (network, doubts)),) = models.items()
    for doubt in doubts:
        warn(doubt)
    if others := listing(repr(n) for n in names if n != chosen and not _NO_RULES.search(n)):
        warn(f"The model in {chosen!r} was read. These files were not used: {others}.")
    return network


def _read_named(name: str, read: Callable[[str], Network]) -> Network:
    try:
        network = read(name)
    except EALError as error:
        kind = LimitError if isinstance(error, LimitError) else EALError
        raise kind(message_of(error).after(f"{name!r}: ")) from None
    return network._with(_name=network.name or PurePosixPath(name).stem)
