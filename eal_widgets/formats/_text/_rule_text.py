"""Text with one rule to a row, in any of its dialects."""

import re
from collections.abc import Set

from eal_widgets._support.errors import EALError, warn
from eal_widgets._support.remedies import Message
from eal_widgets._support.words import listing
from eal_widgets.formats._assemble import Rules, check_gene_count, mentioned_in, second_rule
from eal_widgets.formats._text._assignments import read_assignments
from eal_widgets.formats._text._comments import with_comments_of
from eal_widgets.formats._text._heading import is_prose, read_header
from eal_widgets.formats._text._level_rules import read_level_rules, with_levels
from eal_widgets.formats._text._misfits import (
    MIN_RULES_TO_DOUBT_WIRING,
    naming_turned_rules,
    refuse_spaced_edges,
)
from eal_widgets.formats._text._pasted import without_boolnet_print, without_markdown
from eal_widgets.formats._text._rows import (
    ASSIGNMENT,
    COLON,
    Entry,
    Row,
    example_row,
    find_rows,
    find_separator,
    is_rule_over,
)
from eal_widgets.formats._text._rule_table import read_table
from eal_widgets.formats._text._saved_bnet import build_with_notes, is_saved_by_us
from eal_widgets.formats._text._source import Source, Span, warn_of_cut_rules
from eal_widgets.network import (
    BACKTICKED,
    FALSE,
    OPERATOR,
    SUPERSCRIPT,
    TRUE,
    Expression,
    Network,
    RuleParser,
    canonical,
    excerpt,
)

_EXCEL_HINT = re.compile(r"\Asep=.$", re.MULTILINE)
_NUMBER_COLUMN = re.compile(r'^"?#"?[,;\t].*+', re.MULTILINE)
_CONSTANTS = {"on": "1", "off": "0", "1.0": "1", "0.0": "0"}
_PLACEHOLDER = re.compile(
    r"[TF]|NA|N/A|(?i:none|nan|input|external|free|constant|const|fixed|unknown|random|yes)"
)
_AND = re.compile(r"[&∧·⋅]|/\\|\band\b|\ball\(|[\w)] *+\* *+[\w(!~]", re.IGNORECASE)
_GOES_WITH_WEDGE = re.compile(r"[|∨¬~⊕⊻]|\\/|\bx?or\b|\^\s*+(?:!|not\b)", re.IGNORECASE)


def read_rule_text(text: str) -> Network:
    text, fixed = without_boolnet_print(without_markdown(text))
    text = _NUMBER_COLUMN.sub(_uncomment_header, _EXCEL_HINT.sub("", text))
    source = _without_row_quotes(Source(text))
    with naming_turned_rules(source):
        return _read_source(source).fix(fixed)


def _read_source(source: Source) -> Network:
    saved_by_us = is_saved_by_us(source)
    entries, loose, separator = read_entries(source)
    levelled = with_levels(source, entries)
    if levelled:
        rules, _ = read_level_rules(source, levelled)
    else:
        rules = _parse_rules(source, entries)
        # What we saved ourselves means what it says.
        if not saved_by_us:
            _warn_of_doubts(rules)
    warn_of_cut_rules(source.text, source, {*rules, *mentioned_in(rules)})
    _account_for(source, loose, entries, rules, separator)
    if separator != ASSIGNMENT:
        _drop_unused_rows(rules)
    network = build_with_notes(source, entries, rules, saved_by_us=saved_by_us)
    return with_comments_of(network, source, entries)


def _uncomment_header(line: re.Match[str]) -> str:
    """``#,Gene,Rule`` is a header whose first column numbers the rows, not a comment."""
    labels = re.split("[,;\t]", line[0].replace('"', ""))
    next_lines = line.string[line.end() : line.end() + 200]
    is_header = read_header(labels) and re.search(r'^"?\d+"?[,;\t]', next_lines, re.MULTILINE)
    return line[0].replace("#", "n", 1) if is_header else line[0]


def read_entries(source: Source) -> tuple[list[Entry], list[Row], str]:
    """The genes' rows, the rows that have no separator, and the separator."""
    separator = find_separator(source)
    rows = find_rows(source, separator)
    separated = [row.span for row in rows if row.separated]
    refuse_spaced_edges(source, rows)
    if rows and not separated:
        raise _not_a_rule(source, rows[0].span, separator, set())
    if separator in (ASSIGNMENT, COLON):
        start = _after_header(source, separated, separator)
        entries = read_assignments(source, [s for s in separated if s.start >= start], separator)
    else:
        entries, start = read_table(source, separated, separator)
    check_gene_count(len({entry.gene for entry in entries}))
    _warn_of_rules_above(source, [row.span for row in rows if row.span.end < start], entries)
    loose = [row for row in rows if not row.separated and row.span.start >= start]
    return entries, loose, separator


def _warn_of_rules_above(source: Source, titles: list[Span], entries: list[Entry]) -> None:
    genes = {entry.gene for entry in entries}
    for row in titles:
        text = source[row].strip()
        if re.search(r"[=&|!]", text) and not genes.isdisjoint(re.split(r"[\s,;=&|!()\"]+", text)):
            place = f"Line {source.line_of(row.start)} ({excerpt(text)})"
            warn(f"{place} was skipped as a title. If it is a rule, move it below the header.")


def _after_header(source: Source, rows: list[Span], separator: str) -> int:
    labels = [source[cell] for row in rows[:1] for cell in source.split(row, separator)]
    rest = source.code[rows[0].end :] if rows else ""
    is_header = read_header(labels) and rest.strip() and not any(label in rest for label in labels)
    return rows[0].end if is_header else 0


def _without_row_quotes(source: Source) -> Source:
    """Undo what a spreadsheet does to rules kept in one column: quotes round each whole row."""
    rows = [source.trimmed(line) for line in source.lines()]
    quoted = [row for row in rows if source.is_quoted(row) and source.code[row.start] == '"']
    if not quoted or 2 * len(quoted) < len(rows):
        return source
    pieces: list[str] = []
    end = 0
    for row in quoted:
        pieces += source.text[end : row.start], source.unquoted(row)
        end = row.end
    return Source("".join([*pieces, source.text[end:]]))


def _parse_rules(source: Source, entries: list[Entry]) -> Rules:
    known = {entry.gene for entry in entries}
    parser = RuleParser(known, (entry.rule or "" for entry in entries))
    rules: Rules = {}
    first_rows: dict[str, Span] = {}
    loose = []
    for gene, row, text, offset, *_ in entries:
        rules.setdefault(gene)
        if text is None:
            continue
        if text.strip() not in known:
            text = _CONSTANTS.get(text.strip().lower(), text)
        rule = canonical(source.parse(parser, text, offset))
        if rules[gene] not in (None, rule):
            lines = source.line_of(first_rows[gene].start), source.line_of(row.start)
            raise second_rule(gene, *lines, remedy=_for_two_rules(gene, rules[gene], rule))
        rules[gene] = rule
        if parser.last_xor_was_loose:
            loose.append(gene)
        first_rows.setdefault(gene, row)
    if parser.read_plus_as_or:
        warn("+ was read as OR. If it means AND, XOR or a sum in this model, write &, ^ or sumgt.")
    _warn_of_xor(loose, " ".join(entry.rule or "" for entry in entries))
    return rules


def _for_two_rules(gene: str, *both: Expression | None) -> str:
    # Joined to a constant, the other rule would be lost.
    if TRUE in both or FALSE in both:
        return (
            "if the constant is an initial value, put it in a column named Initial value, or "
            f"start the other line with {gene}* ="
        )
    return "join them with | if either is enough, or with & if both are needed"


def _warn_of_xor(loose: list[str], rules: str) -> None:
    if loose:
        warn(
            f"In the rules of {listing(loose)}, XOR stands beside AND or OR with no brackets, and "
            "tools read that differently. Here AND binds first, then XOR, then OR.",
            "add brackets",
        )
    rules = re.sub(f"{BACKTICKED}|{SUPERSCRIPT}", "", rules) if "^" in rules else ""
    if "^" in rules and not _AND.search(rules) and _GOES_WITH_WEDGE.search(rules):
        warn("^ was read as XOR, but no rule has an AND. If ^ stands for ∧, write it as &.")


def _account_for(
    source: Source, loose: list[Row], entries: list[Entry], rules: Rules, separator: str
) -> None:
    """A row with no separator must be a heading, or the bare name of an input."""
    inputs = {name for name in mentioned_in(rules) if rules.get(name) is None}
    parser = RuleParser(rules)
    skipped = []
    for span, _ in loose:
        text = source.unquoted(source.trimmed(span)).strip()
        if text in inputs:
            continue
        first_word, rest = [*re.split(r"[\s,;:=*]+", text, maxsplit=1), ""][:2]
        is_rule = (
            first_word in inputs
            or re.search(r"[|~=]|!\S", text)
            or any(is_rule_over(part, parser, rules) for part in (text, rest))
        )
        # Only a spreadsheet has headings between its rules.
        is_placed_as_heading = entries and (span.start < entries[0].row.start or separator == "\t")
        if is_rule or not is_placed_as_heading:
            raise _not_a_rule(source, span, separator, {*rules, *inputs})
        skipped.append(f"Line {source.line_of(span.start)} ({excerpt(text)})")
    if skipped:
        warn(f"Skipped as headings: {listing(skipped)}.")


def _drop_unused_rows(rules: Rules) -> None:
    """A row such as Total, with no rule and no part in any, would only double the states."""
    mentioned = mentioned_in(rules)
    unused = [gene for gene, rule in rules.items() if rule is None and gene not in mentioned]
    for gene in unused:
        del rules[gene]
    if unused and rules:
        warn(f"Left out, since they have no rule and no rule mentions them: {listing(unused)}.")


def _not_a_rule(source: Source, row: Span, separator: str, genes: Set[str]) -> EALError:
    row = source.trimmed(row)
    text = source[row]
    # Making a comment of what may be a rule would delete the rule.
    remedy = "write it in that form, with the same separator as in the other rows"
    is_words = is_prose(text) and not re.search(r"[=,;:\t]", text) and not OPERATOR.search(text)
    if is_words and genes.isdisjoint(text.split()) and len(text.split()) > 2:
        remedy = "put # before a comment"
    cause = f"expected a gene and its rule, as in {example_row(separator)}, but found"
    return source.error(row.start, Message(f"{cause} {excerpt(text)}.", remedy))


def _warn_of_doubts(rules: Rules) -> None:
    mentioned = mentioned_in(rules)
    if len(rules) >= MIN_RULES_TO_DOUBT_WIRING and mentioned.isdisjoint(rules):
        if mentioned:
            warn(
                "No rule mentions a gene that has a rule. Check that names such as "
                f"{next(iter(rules))!r} are spelled on the left as they are in the rules."
            )
        elif all(rules.values()):
            warn("Every rule is a constant. Check that these are not start states or thresholds.")
    new = mentioned - rules.keys()
    alone = new.intersection(rule[0] for rule in rules.values() if rule and len(rule) == 1)
    words = sorted(filter(_PLACEHOLDER.fullmatch, alone))
    if words:
        warn(
            f"Read as the names of genes: {listing(words)}. For a constant write 0 or 1, and for "
            "an input the gene's own name."
        )
    joined = sorted(name for name in new if _joins_genes(name, rules))
    if joined:
        warn(
            f"Read as one name each, though made of other genes' names: {listing(joined)}. "
            "If these are rules, write the operators as &, | and !."
        )


def _joins_genes(name: str, rules: Rules) -> bool:
    return all(part in rules for part in re.split(r"[-−–./]", name))
