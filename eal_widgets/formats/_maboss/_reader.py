"""MaBoSS's ``.bnd`` files, with the ``.cfg`` file that belongs to one."""

import difflib
import re
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from eal_widgets._support.errors import EALError, warn
from eal_widgets._support.remedies import by_fixing
from eal_widgets._support.words import listing
from eal_widgets.formats._assemble import build_network, check_gene_count, second_rule
from eal_widgets.formats._maboss._config import GIVE_CONFIG, Config
from eal_widgets.formats._maboss._formulas import Value, number, statements, without_comments
from eal_widgets.formats._maboss._nodes import (
    MAIN_ATTRIBUTES,
    Attributes,
    Node,
    NodeReader,
    attribute_key,
)
from eal_widgets.formats._text._source import Source, Span, warn_of_cut_rules
from eal_widgets.network import FileSettings, Network, excerpt, settings_of, with_settings

_SIGNATURE = re.compile(r"^[ \t]*+node\s++\w++\s*+\{", re.IGNORECASE | re.MULTILINE)
_NODE = re.compile(r"\s*+node\s++(\w++)\s*+\{([^{}]*+)\}\s*+;?", re.IGNORECASE)
_SHORT_NODE = re.compile(r"\s*+(\w++)\s*+:([^;{}]++);")
# PopMaBoSS's division and death rates act on the population, not on the genes.
_POPULATION = re.compile(r"\s*+(?:division|death)\s*+\{[^{}]*+\}", re.IGNORECASE)
_ATTRIBUTE = re.compile(r"(\w++)\s*+=")
# MaBoSS's tools wrap a rate in switches for mutants: $Low_A ? 0 : ($High_A ? @max_rate : rate).
_MUTANT_SWITCH = re.compile(r"(\$(?:(?:Low|High)_\w++|\w+_(?:ko|up)))[\s)]*+\?")


def is_maboss(text: str, *, has_settings: bool = False) -> bool:
    """Lines such as ``A : !B;`` are also rule text, so they count only beside settings."""
    if has_settings and _SHORT_NODE.match(without_comments(text)):
        return True
    return "{" in text and bool(_SIGNATURE.search(without_comments(text)))


def read_maboss(
    text: str, config: Config | None = None, nearby: Mapping[str, str] | None = None
) -> Network:
    """Read a .bnd file. Without ``config``, the only one of the ``nearby`` files to fit is used."""
    source = Source(without_comments(text))
    blocks = _read_blocks(source)
    formulas = {
        gene: " ".join(source[span] for span in block.values()) for gene, block in blocks.items()
    }
    every_formula = " ".join(formulas.values())
    parameters = dict.fromkeys(re.findall(r"\$\w+", every_formula))
    genes = {*blocks, *re.findall(r"(?<![$@\w])\w+", every_formula)}
    config = config or _only_fit(nearby or {}, genes, parameters)
    if config:
        config.check_fit(genes, parameters)
        values = config.parameters
        reader = NodeReader(source, blocks, lambda name: number(values[name]))
        nodes = {gene: reader.read(gene, block) for gene, block in blocks.items()}
        config.warn_of_doubts()
    else:
        nodes = _read_with_guesses(source, blocks, formulas)
    _warn_of_unused_attributes(source, blocks, formulas)
    _warn_of_rates(nodes)
    warn_of_cut_rules(text, source, genes)
    network = build_network(
        {gene: node.rule for gene, node in nodes.items()}, declared_inputs=nodes
    )
    network = network.with_rates({gene: node.rates for gene, node in nodes.items()})
    return _with_maboss_settings(network, nodes, config)


def _with_maboss_settings(
    network: Network, nodes: dict[str, Node], config: Config | None
) -> Network:
    settings = FileSettings(
        update="asynchronous",
        varying_rates=tuple(gene for gene, node in nodes.items() if node.varies),
        guessed_rates=tuple(gene for gene, node in nodes.items() if node.guessed),
    )
    if config:
        given = config.initial_values
        started = {gene: given[gene] for gene in network.genes if gene in given}
        network = network.with_initial_values(started)
        internal = tuple(gene for gene in network.genes if config.internal.get(gene))
        settings = replace(
            settings,
            max_time=config.max_time,
            internal=internal,
            joint_starts=tuple(config.joint_starts),
        )
    return with_settings(network, settings)


def _read_blocks(source: Source) -> dict[str, Attributes]:
    blocks: dict[str, Attributes] = {}
    starts: dict[str, int] = {}
    end = 0
    for block in _consecutive_blocks(source.code):
        end = block.end()
        if block.re is _POPULATION:
            continue
        gene = block[1]
        if gene in starts:
            raise second_rule(gene, source.line_of(starts[gene]), source.line_of(block.start(1)))
        starts[gene] = block.start(1)
        body = Span(*block.span(2))
        if block.re is _SHORT_NODE:
            blocks[gene] = {"logic": body}
        else:
            blocks[gene] = _read_attributes(source, gene, body)
        check_gene_count(len(blocks))
    rest = source.trimmed(Span(end, len(source.code)))
    if source[rest]:
        reason = f"expected Node A {{ logic = B; }}, but found {excerpt(source[rest])}."
        if _SIGNATURE.match(source[rest]):
            reason += " Close this node with one }."
        raise source.error(rest.start, reason)
    return blocks


def _consecutive_blocks(code: str) -> Iterator[re.Match[str]]:
    """The blocks from the start of the file, up to the first text that is not one."""
    end = 0
    while True:
        block = (
            _NODE.match(code, end) or _SHORT_NODE.match(code, end) or _POPULATION.match(code, end)
        )
        if not block:
            return
        yield block
        end = block.end()


def _read_attributes(source: Source, gene: str, body: Span) -> Attributes:
    attributes: Attributes = {}
    for statement in statements(source, body):
        match = _ATTRIBUTE.match(source.code, *statement)
        if not match:
            raise source.error(statement.start, "expected a line such as logic = A & !B;")
        key = attribute_key(match[1])
        value = source.trimmed(Span(match.end(), statement.end))
        if key in attributes:
            first_line = source.line_of(attributes[key].start)
            raise second_rule(gene, first_line, source.line_of(match.start()))
        second = re.search(r"(?<!\w)\w++\s*+=(?!=)", source[value])
        if second:
            raise source.error(value.start + second.start(), "a semicolon is missing before this.")
        if key != match[1]:
            warn(f"{match[1]} in the node {gene!r} was read as {key}, but MaBoSS ignores it.")
        attributes[key] = value
    return attributes


def _only_fit(
    texts: Mapping[str, str], genes: Collection[str], parameters: Collection[str]
) -> Config | None:
    fitting = []
    for name, text in texts.items():
        with suppress(EALError):
            config = Config(text, repr(name))
            config.check_fit(genes, parameters)
            fitting.append(config)
    labels = listing(config.label for config in fitting)
    if len(fitting) > 1:
        warn(f"Several files of settings fit this model, so none was used: {labels}.", GIVE_CONFIG)
    elif fitting:
        warn(f"The settings were read from {labels}, the only .cfg file here that fits the model.")
    return fitting[0] if len(fitting) == 1 else None


def _read_with_guesses(
    source: Source, blocks: dict[str, Attributes], formulas: dict[str, str]
) -> dict[str, Node]:
    """Parameters are taken to be 1, and the switches for mutants 0."""
    switched = {gene: _MUTANT_SWITCH.findall(text) for gene, text in formulas.items()}
    switches = {name for names in switched.values() for name in names}

    def reader(spread: float) -> NodeReader:
        """A reader for which each parameter has its own value, from 1 to 1 + ``spread``."""

        def guess(name: str) -> Value:
            if name in switches:
                return number(0)
            return number(1 + spread * zlib.crc32(name.encode()) / 2**32, [name])

        return NodeReader(source, blocks, guess)

    # "A ? $fast : $slow" shows as two speeds only when the parameters differ.
    equal, distinct = reader(0), reader(1e-3)
    nodes = {}
    for gene, block in blocks.items():
        nodes[gene] = node = equal.read(gene, block)
        if "$" in formulas[gene] and not node.varies:
            with suppress(EALError):
                nodes[gene] = node._replace(varies=distinct.read(gene, block).varies)
    if switches:
        warn(
            f"The switches for mutants of {listing(g for g in switched if switched[g])} were "
            "taken to be off, which gives the wild type.",
            by_fixing("make a mutant"),
        )
    decided = [
        f"{gene} ({', '.join(sorted(node.deciding))})"
        for gene, node in nodes.items()
        if node.deciding
    ]
    if decided:
        warn(
            "The values of parameters are not given, so each was taken to be 1. That decides the "
            f"rules of {listing(decided, 30)}.",
            GIVE_CONFIG,
        )
    return nodes


def _warn_of_unused_attributes(
    source: Source, blocks: dict[str, Attributes], formulas: dict[str, str]
) -> None:
    """Name each attribute that nothing uses, if it looks as though it was meant to count."""
    unused = []
    for gene, block in blocks.items():
        for key, span in block.items():
            if key in MAIN_ATTRIBUTES or key in re.findall(r"@(\w+)", formulas[gene]):
                continue
            is_misspelled = difflib.get_close_matches(key.lower(), MAIN_ATTRIBUTES, cutoff=0.75)
            names_a_gene = any(word in blocks for word in re.findall(r"\w+", source[span]))
            if is_misspelled or names_a_gene:
                unused.append(f"{key} in {gene}")
    if unused:
        warn(
            f"These lines have no effect, here or in MaBoSS: {listing(unused)}.",
            "check the spelling of logic, rate_up and rate_down",
        )


def warn_of_guessed_rates(network: Network) -> None:
    """For results that depend on speeds. Attractors do not, so reading a file says nothing."""
    guessed = [gene for gene in settings_of(network).guessed_rates if gene not in network.fixed]
    if guessed:
        warn(
            f"The MaBoSS model was read with no .cfg file, so the parameters in the rates of "
            f"{listing(guessed)} were taken to be 1. Time courses and the shares of fates depend "
            "on them.",
            GIVE_CONFIG,
        )


def _warn_of_rates(nodes: dict[str, Node]) -> None:
    overruled = [gene for gene, node in nodes.items() if node.overruled]
    if overruled:
        warn(
            f"The rates of {listing(overruled, 30)} do not follow the logic line, so each rule was "
            "taken from the rates: a gene turns on where its rate up is above zero, and off where "
            "its rate down is."
        )
    restless = [gene for gene, node in nodes.items() if node.restless]
    if restless:
        warn(
            f"Both rates of {listing(restless, 30)} are above zero in every state, so they never "
            "settle, and their logic has no effect on the attractors.",
            "if a small rate stands for noise, set it to 0: noise is added later, in the analysis",
        )
    varying = [gene for gene, node in nodes.items() if node.varies and not node.restless]
    if varying:
        warn(
            f"The speed of {listing(varying, 30)} depends on other genes, but a gene has one rate "
            "up and one rate down here. The rate that holds in most states was kept. The "
            "attractors are those of MaBoSS, but time courses and the shares of fates will differ."
        )
