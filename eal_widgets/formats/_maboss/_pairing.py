"""Which settings go with a model, and how they reach a model that is not a .bnd file."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

from eal_widgets._support.errors import EALError, collect_warnings, message_of, warn
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import listing
from eal_widgets.formats._assemble import check_file_size, distinct_names
from eal_widgets.formats._decode import decode, tidy
from eal_widgets.formats._maboss._config import GIVE_CONFIG, LEAVE_OUT, Config, is_config
from eal_widgets.formats._portable import plain_name
from eal_widgets.network import Network, multi_level_genes, settings_of


class ConfigFile(NamedTuple):
    """A file that may hold MaBoSS's settings. Pasted text has no name."""

    name: str
    data: str | bytes

    @property
    def label(self) -> str:
        return repr(self.name) if self.name else "the .cfg file"

    def text(self) -> str:
        try:
            check_file_size(len(self.data))
            if isinstance(self.data, str):
                return tidy(self.data)
            return tidy(decode(bytes(self.data)).text)
        except EALError as error:
            raise EALError(message_of(error).after(f"Cannot read {self.label}. ")) from None

    def looks_like_settings(self) -> bool:
        try:
            return is_config(self.text())
        except EALError:
            return False

    def read_for(self, nodes: Collection[str], parameters: Collection[str]) -> Config:
        config = Config(self.text(), self.label)
        config.check_fit(nodes, parameters)
        return config


@dataclass(frozen=True)
class Pairing:
    """What came with a model's file."""

    # The settings that the user named. They must fit, whatever the model's format.
    given: ConfigFile | None = None
    # The settings that are named after the model, or are the only ones sent with it. They must fit
    # a .bnd file. Any other model is whole without them, so it opens even if they do not fit.
    own: ConfigFile | None = None
    # Other settings. A .bnd file takes one of them if no other fits.
    nearby: list[ConfigFile] = field(default_factory=list)
    # Whether the model's file is named as a .bnd file.
    is_named_bnd: bool = False
    # Whether the user has said which settings to use, or to use none, so that a zip's are not used.
    is_settled: bool = False

    @property
    def expects_bnd(self) -> bool:
        if self.is_named_bnd or self.given is not None:
            return True
        return self.own is not None and self.own.looks_like_settings()

    def config_for(self, nodes: Collection[str], parameters: Collection[str]) -> Config | None:
        """The settings of a .bnd file that has these nodes and parameters."""
        chosen = self.given or self.own
        if chosen is not None:
            return chosen.read_for(nodes, parameters)
        fitting = []
        for file in self.nearby:
            with suppress(EALError):
                fitting.append(file.read_for(nodes, parameters))
        labels = listing(config.label for config in fitting)
        if len(fitting) > 1:
            cause = f"Several files of settings fit this model, so none was used: {labels}."
            warn(cause, GIVE_CONFIG)
        elif fitting:
            warn(f"The settings were read from {labels}, the only ones here that fit the model.")
        return fitting[0] if len(fitting) == 1 else None

    def applied_to(self, network: Network, sbml: Element | None = None) -> Network:
        """A model of another format, with its settings. ``sbml`` is its document, if it has one."""
        if self.given is not None:
            return _with_config(network, self.given, sbml)
        if self.own is not None and self.own.looks_like_settings():
            return _with_config_if_it_fits(network, self.own, sbml)
        unused = [file.label for file in self.nearby if file.looks_like_settings()]
        if unused:
            warn(
                f"None of these settings is named after the model, so none was used: "
                f"{listing(unused)}.",
                GIVE_CONFIG,
            )
        return network


def _with_config_if_it_fits(network: Network, file: ConfigFile, sbml: Element | None) -> Network:
    settings = settings_of(network)
    if settings.study or settings.is_from_maboss:
        # Settings that were read once and saved with the model may have been changed since.
        warn(
            f"The model was saved with settings of its own, so {file.label} was not used.",
            Remedy(f"to use it, pass config={file.name!r}"),
        )
        return network
    try:
        network = _with_config(network, file, sbml)
    except EALError as error:
        warn(f"{file.label} was not used. {message_of(error).cause}")
        return network
    warn(
        f"The settings in {file.label} were used with this model, as in MaBoSS. They give its "
        "start, and ask for asynchronous update.",
        LEAVE_OUT,
    )
    return network


def _with_config(network: Network, file: ConfigFile, sbml: Element | None) -> Network:
    gene_of = _genes_by_node(network, sbml)
    config = file.read_for(gene_of, ())
    network = config.applied_to(network, gene_of)
    # MaBoSS gives such a model no parameters, so each of its rates is 1.
    unused = [name for name, value in config.parameters.items() if value != 1]
    rates = [name for name in unused if name.startswith(("$u_", "$d_"))]
    if rates:
        warn(
            f"As in MaBoSS, only a .bnd file takes its rates from {file.label}, so these have no "
            f"effect: {listing(rates)}.",
            Remedy("set them with net.with_rates(...)"),
        )
    return network


def _genes_by_node(network: Network, sbml: Element | None) -> dict[str, str]:
    """The gene for each name by which MaBoSS may know it. An id wins, as it does there."""
    genes = set(network.genes)
    gene_of = {plain_name(gene): gene for gene in network.genes}
    gene_of.update({gene: gene for gene in network.genes})
    if sbml is None:
        return gene_of
    species = sbml.iterfind("model/listOfQualitativeSpecies/qualitativeSpecies")
    with collect_warnings():  # The reader has already warned of names that are shared.
        names = distinct_names({one.get("id", ""): one.get("name", "").strip() for one in species})
    levels = multi_level_genes(network.genes)
    for key, name in names.items():
        if name in genes:
            gene_of[key] = name
        for level, gene in enumerate(levels.get(name, ()), 1):
            gene_of[f"{key}_b{level}"] = gene
    return gene_of
