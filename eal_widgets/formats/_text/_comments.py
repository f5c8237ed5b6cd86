"""The comments of a rule file, each with the rule that it stands above or beside."""

import re
from bisect import bisect_left
from dataclasses import replace

from eal_widgets.formats._text._rows import Entry
from eal_widgets.formats._text._source import Source, Span
from eal_widgets.network import (
    AT_THE_END,
    Comment,
    Network,
    comment_text,
    own_genes,
    settings_of,
    with_settings,
)

# AEON reads no comment after a rule. So a saved file has it on a line below, behind this mark.
BESIDE_LINE_ABOVE = "#^"

_MARKS = re.compile(r"\A(?:#\^|#|%+|//|/\*)|\*/\Z")


def with_comments_of(network: Network, source: Source, entries: list[Entry]) -> Network:
    """The network with the comments of the text that it was read from."""
    if not source.comments:
        return network
    rows = sorted(entries, key=lambda entry: entry.row.start)
    last_lines = [source.line_of(entry.row.end) for entry in rows]
    # A multi-level gene has its comments with the first of its Boolean genes.
    first_part = {name: parts[0] for name, parts in own_genes(network.genes).items()}

    above: dict[str, list[str]] = {}
    beside: dict[str, list[str]] = {}
    for span in source.comments:
        texts = _texts_of(source.text[span.start : span.end])
        if not texts:
            continue
        line = source.line_of(span.start)
        position = bisect_left(last_lines, line)
        if position and _is_of_rule_above(source, span):
            position -= 1
        gene = AT_THE_END
        is_beside = False
        if position < len(rows):
            entry = rows[position]
            gene = first_part.get(entry.gene, entry.gene)
            is_beside = source.line_of(entry.row.start) <= line
        if is_beside:
            beside.setdefault(gene, []).extend(texts)
            continue
        starts_text = not above and position == 0
        if _follows_blank_line(source, span) and not starts_text:
            texts.insert(0, "")
        above.setdefault(gene, []).extend(texts)

    comments = {
        gene: Comment(tuple(above.get(gene, ())), " ".join(beside.get(gene, ())))
        for gene in {**above, **beside}
    }
    return with_settings(network, replace(settings_of(network), comments=comments))


def _texts_of(comment: str) -> list[str]:
    """The lines of a comment that hold any words."""
    texts = map(comment_text, _MARKS.sub("", comment).split("\n"))
    return [text for text in texts if text]


def _is_of_rule_above(source: Source, comment: Span) -> bool:
    return source.text.startswith(f"\n{BESIDE_LINE_ABOVE}", comment.start - 1)


def _follows_blank_line(source: Source, comment: Span) -> bool:
    end = source.text.rfind("\n", 0, comment.start)
    if end < 0:
        return False
    start = source.text.rfind("\n", 0, end) + 1
    return not source.text[start:end].strip()
