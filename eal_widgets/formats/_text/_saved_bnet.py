"""Our own bnet files, whose ``#@`` comments keep what bnet has no place for."""

import json
import re

from eal_widgets.formats._assemble import Rules
from eal_widgets.formats._portable import portable_rules, warn_of_bnet_names
from eal_widgets.formats._stored import (
    SETTINGS,
    Extras,
    check_version,
    settings_as_json,
    to_json,
    version_for,
)
from eal_widgets.formats._text._comments import BESIDE_LINE_ABOVE
from eal_widgets.formats._text._heading import is_boolnet_header
from eal_widgets.formats._text._rows import Entry
from eal_widgets.formats._text._source import Source
from eal_widgets.network import (
    Expression,
    Network,
    RuleParser,
    commented,
    format_expression,
    logic_of,
    quote_name,
    settings_of,
)

_STRING = r'"(?:[^"\\]|\\.)*+"'
_VERSION = re.compile(r"#@\s*eal-widgets format\s+(\S+)")
_TITLE = re.compile(rf"#@\s*(name|citation):\s*({_STRING})")
_PHENOTYPE = re.compile(rf"#@\s*phenotype\s+({_STRING}):(.*)")
_SETTING = re.compile(rf"#@\s*({'|'.join(SETTINGS)}):(.*)")
# In format 1, these two follow the gene's rule on its line, and do not name it.
_FIXED = re.compile(rf"#@\s*fixed(?: ({_STRING}))?(?:, own rule:(.*))?")
_INPUT = re.compile(rf"#@\s*no rule(?: ({_STRING}))?")
_TYPED = re.compile(rf"#@\s*as typed ({_STRING}):(.*)")


def write_bnet(network: Network) -> str:
    """AEON reads no comment after a rule, so each note has a line of its own."""
    warn_of_bnet_names(network)
    about = {"name": network.name, "citation": network.citation}
    lines = [f"#@ {key}: {to_json(text)}" for key, text in about.items() if text]
    lines.append("targets, factors")
    settings = settings_as_json(network)
    version = version_for(network)
    rows = {}
    for gene, rule in portable_rules(network).items():
        text = format_expression(rule, boolnet=True)
        # Brackets keep a row from being taken for a second header.
        if is_boolnet_header([gene, text]):
            text = f"({text})"
        rows[gene] = f"{quote_name(gene)}, {text}"
        note = _note(network, gene, rule)
        if note:
            rows[gene] += f"\n{note}"
            version = max(version, 2)
    comments = settings_of(network).comments
    lines += commented(rows, comments, mark_beside=f"\n{BESIDE_LINE_ABOVE} ")
    lines += [f"#@ phenotype {to_json(name)}: {text}" for name, text in network.phenotypes.items()]
    lines += [f"#@ {key}: {text}" for key, text in settings]
    return "\n".join([f"#@ eal-widgets format {version}", *lines, ""])


def _note(network: Network, gene: str, saved: Expression) -> str:
    """The note that gives a gene's own rule where the saved rule differs, or an empty string."""
    own = logic_of(network).rules.get(gene)
    if gene in network.fixed:
        if own is None:
            return f"#@ fixed {to_json(gene)}"
        return f"#@ fixed {to_json(gene)}, own rule: {format_expression(own)}"
    if own is None:
        return f"#@ no rule {to_json(gene)}"
    if own != saved:
        return f"#@ as typed {to_json(gene)}: {format_expression(own)}"
    return ""


def is_saved_by_us(source: Source) -> bool:
    """Whether a note gives our format's version. A version that is too new is refused."""
    has_version = False
    for note in source.notes:
        version = _VERSION.match(note.text)
        if version:
            check_version(version[1].rstrip(",;"))
            has_version = True
    return has_version


def build_with_notes(
    source: Source, entries: list[Entry], rules: Rules, *, saved_by_us: bool
) -> Network:
    """The network of a file's rules, initial values and notes."""
    extras = Extras(initial_values=_initial_values(entries))
    if not source.notes:
        return extras.build(rules)
    rules = dict(rules)
    reader = _NoteReader(source, entries, rules, extras, saved_by_us=saved_by_us)
    for note in source.notes:
        reader.read(note.text.rstrip(" \t,;"), note.offset)
    return extras.build(rules)


def _initial_values(entries: list[Entry]) -> dict[str, float]:
    """As in BooleanNet, a later line overrides an earlier one, and Random removes a value."""
    values = {}
    for entry in entries:
        if entry.initial is not None:
            values[entry.gene] = entry.initial
        elif entry.rule is None:
            values.pop(entry.gene, None)
    return values


class _NoteReader:
    """Puts what each note says into ``extras``. The note of an input also changes ``rules``."""

    def __init__(
        self,
        source: Source,
        entries: list[Entry],
        rules: Rules,
        extras: Extras,
        *,
        saved_by_us: bool,
    ) -> None:
        self._source = source
        self._rules = rules
        self._extras = extras
        self._saved_by_us = saved_by_us
        self._parser = RuleParser(rules)
        self._genes_by_line = {source.line_of(entry.row.end): entry.gene for entry in entries}
        self._readers = {
            _TITLE: self._read_title,
            _PHENOTYPE: self._read_phenotype,
            _FIXED: self._read_fixed,
            _INPUT: self._read_input,
        }
        if saved_by_us:
            self._readers[_SETTING] = self._read_setting
            self._readers[_TYPED] = self._read_typed

    def read(self, note: str, offset: int) -> None:
        for pattern, read in self._readers.items():
            match = pattern.fullmatch(note)
            if match:
                read(match, offset)
                return
        # In a file that we did not write, #@ may start any comment.
        if self._saved_by_us and not _VERSION.match(note):
            raise self._source.error(
                offset,
                'this #@ note is not understood. A phenotype is #@ phenotype "Name": A & !B, '
                "and a plain comment starts with # alone.",
            )

    def _read_title(self, match: re.Match[str], offset: int) -> None:
        text = self._string(match, 2, offset)
        if match[1] == "name":
            self._extras.name = text
        else:
            self._extras.citation = text

    def _read_phenotype(self, match: re.Match[str], offset: int) -> None:
        name = self._string(match, 1, offset)
        if not name.strip() or not name.isprintable() or name in self._extras.phenotypes:
            raise self._source.error(offset, "each phenotype needs a visible name of its own.")
        self._extras.phenotypes[name] = self._rule(match, offset)

    def _read_fixed(self, match: re.Match[str], offset: int) -> None:
        gene = self._gene(match, offset)
        if gene:
            self._extras.fixed[gene] = self._rule(match, offset) if match[2] else None

    def _read_input(self, match: re.Match[str], offset: int) -> None:
        gene = self._gene(match, offset)
        # An input is saved with its own name as its rule. Any other rule is a later edit.
        if gene and self._rules.get(gene) == (gene,):
            self._rules[gene] = None
            self._extras.inputs.add(gene)

    def _read_setting(self, match: re.Match[str], offset: int) -> None:
        key, text = match.groups()
        self._extras.read_setting(key, text)

    def _read_typed(self, match: re.Match[str], offset: int) -> None:
        rule = self._rule(match, offset)
        self._extras.typed[self._string(match, 1, offset)] = rule

    def _gene(self, match: re.Match[str], offset: int) -> str | None:
        """The gene that a note names, or in format 1 the gene on whose line it stands."""
        if match[1]:
            return self._string(match, 1, offset)
        return self._genes_by_line.get(self._source.line_of(offset))

    def _rule(self, match: re.Match[str], offset: int) -> Expression:
        return self._source.parse(self._parser, match[2], offset + match.start(2))

    def _string(self, match: re.Match[str], group: int, offset: int) -> str:
        try:
            return str(json.loads(match[group], strict=False))
        except ValueError:
            reason = "in this text, a backslash must be doubled."
            raise self._source.error(offset + match.start(group), reason) from None
