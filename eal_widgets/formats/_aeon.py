"""AEON's format: regulations such as ``A -> B``, and update functions such as ``$B: !A``."""

import re
from typing import NamedTuple

from eal_widgets._support.words import listing
from eal_widgets.formats._assemble import Rules, build_network, check_gene_count, second_rule
from eal_widgets.formats._text._source import Source, Span, warn_of_cut_rules
from eal_widgets.network import (
    XOR_TIGHTEST,
    Network,
    RuleParser,
    canonical,
    excerpt,
    names_in,
    titled,
)

_REGULATION = re.compile(r"([\w{}]++)[ \t]*+-[>|?]\??[ \t]*+([\w{}]++)")
_FUNCTION = re.compile(r"\$[ \t]*+([\w{}]++)[ \t]*+:")
_ANY_FUNCTION = re.compile(rf"^[ \t]*+{_FUNCTION.pattern}", re.MULTILINE)
_FIRST_LINE = re.compile(r"^[ \t]*+([^#\s].*+)", re.MULTILINE)
_NAME = re.compile(r"^#name:(.*)", re.MULTILINE)


class _Lines(NamedTuple):
    """What the lines of a file say, before any function is parsed."""

    genes: list[str]
    regulated: dict[str, int]  # for each regulated gene, the offset of its first regulation
    functions: list[tuple[str, Span]]  # a gene, and the text of its update function


def is_aeon(text: str) -> bool:
    first = _FIRST_LINE.search(text)
    return bool(_ANY_FUNCTION.search(text) or (first and _REGULATION.fullmatch(first[1].strip())))


def read_aeon(text: str) -> Network:
    source = Source(text)
    genes, regulated, functions = _read_lines(source)
    rules: Rules = dict.fromkeys(genes)
    parser = RuleParser(genes, precedence=XOR_TIGHTEST)
    lines: dict[str, int] = {}
    for gene, span in functions:
        rule = canonical(source.parse(parser, source[span], span.start))
        if rules[gene] not in (None, rule):
            raise second_rule(gene, lines[gene], source.line_of(span.start))
        parameters = [name for name in names_in(rule) if name not in rules]
        # With no regulations the file is a list of rules, and a new name is an input.
        if regulated and parameters:
            raise source.error(
                span.start,
                f"the update function of {gene!r} is partly unknown: it has the parameter "
                f"{listing(parameters)}. Replace that with true, false or a gene.",
            )
        rules[gene] = rule
        lines[gene] = source.line_of(span.start)
    unknown = [gene for gene in regulated if rules[gene] is None]
    if unknown:
        raise source.error(
            regulated[unknown[0]],
            f"the update function is unknown for {listing(unknown)}: only the regulators are "
            f"given. Add a line such as ${unknown[0]}: A & !B.",
        )
    warn_of_cut_rules(text, source, rules)
    name = _NAME.search(text)
    return titled(build_network(rules), name[1].strip() if name else "")


def _read_lines(source: Source) -> _Lines:
    genes: dict[str, None] = {}
    regulated: dict[str, int] = {}
    functions = []
    for line in map(source.trimmed, source.lines()):
        regulation = _REGULATION.fullmatch(source.code, *line)
        function = _FUNCTION.match(source.code, *line)
        if regulation:
            genes.update(dict.fromkeys(regulation.groups()))
            regulated.setdefault(regulation[2], line.start)
        elif function:
            genes[function[1]] = None
            functions.append((function[1], Span(function.end(), line.end)))
        else:
            reason = f"expected A -> B or $B: A, as AEON writes, but found {excerpt(source[line])}."
            raise source.error(line.start, reason)
        check_gene_count(len(genes))
    return _Lines(list(genes), regulated, functions)
