"""A rule file's text with its comments and quotes marked, so that every offset stays the user's.

A comment may really be the rest of a rule, as in ``A = B % C``. ``warn_of_cut_rules`` finds those.
"""

import re
from bisect import bisect_right
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import NamedTuple

from eal_widgets._support.errors import ParseError, warn
from eal_widgets._support.words import listing
from eal_widgets.network import BACKTICKED, Expression, RuleParser, check_nesting, excerpt, names_in

_CURLY = re.compile(rf"(?=[`#“”„‘’‚])(?:{BACKTICKED}|#@.*+|[“”„‘’‚])")
_STRAIGHT = dict.fromkeys("“”„", '"') | dict.fromkeys("‘’‚", "'")
_SPREADSHEET_ERROR = r"NAME\?|REF!|VALUE!|N/A|DIV/0!"
_QUOTED_COMMENT = re.compile(rf'"#(?!{_SPREADSHEET_ERROR})')
_MARKED = re.compile(
    # The look at the first character is only for speed.
    rf"""(?=[`"'\#/%\\])(?:(?P<quoted>{BACKTICKED}
        | (?<![^\s,;])"(?:[^"]|"")*+"(?=\ *+(?:[,;\t\n]|\Z))
        | "[^"\n]*+"
        | (?<![^\s,;])'[^'\n]*+'(?=\ *+(?:[,;\t\n]|\Z)))
    | (?P<comment>\#(?!{_SPREADSHEET_ERROR}).*+ | (?<![^\s;)}}])(?://|%).*+ | \\(?=[\ \t]*+\n)
        | (?<![^\s;){{}}])/\*(?s:.*?)(?:\*/|(?P<unclosed>\Z))))""",
    re.VERBOSE,
)
_WHOLLY_QUOTED = re.compile(r'\s*+(?:(?:"_++"|`_++`|\'_++\')\s*+)?')
_BRACKET = r"(?P<open>[(\[{])|(?P<close>[)\]}])"
_COMMENT_IN_CELL = re.compile(r"(?<=\S )#.*+")
_DOUBLED_QUOTES = re.compile(r'""([^"]*+)""')

_LAST_OPERAND = re.compile(r"""^.*[\w)\]`"'](?=[ \t]*+$)""", re.MULTILINE)
_CELL_WITH_COMMENT = re.compile(
    r"""[,;\t] *+"(?P<rule>[^"`#\n]*[\w)\]]) #[^"`\n]*+(?="[ ]*+(?:[,;\t]|$))""", re.MULTILINE
)
# Up to a second comment, or to the next statement or cell. A comma after # is likely prose.
_COMMENT = re.compile(
    r"[ \t]*+(?P<whole>(?P<mark>%++|//|(?P<hash>#))[ \t]*+"
    r"(?P<rest>(?:(?!//)(?(hash)[^#%;\t\n]|(?:\([^()\n]*+\)|[^#%;\t\n,]))){1,300}+))"
)
# A short word, or one with a capital, may well be a gene: per, Wnt, Notch.
_PLAIN_WORD = re.compile(r"[a-z]{4,}+")


class Span(NamedTuple):
    """A part of a text, by its offsets."""

    start: int
    end: int


class Note(NamedTuple):
    """A comment that starts with ``#@``, as those do that we write into saved files."""

    offset: int
    text: str


class Source:
    """Three views of a file, all of one length.

    ``text`` is the file with straight quotes for curly ones. ``code`` has spaces for its comments.
    ``mask`` also has underscores for what is in quotes, so that a search finds only separators
    that count.
    """

    def __init__(self, text: str) -> None:
        text = _CURLY.sub(lambda match: _STRAIGHT.get(match[0], match[0]), text)
        self.text = text
        self.notes: list[Note] = []
        self.comments: list[Span] = []  # All but the notes.
        code: list[str] = []
        mask: list[str] = []
        end = 0
        for match in _MARKED.finditer(text):
            if match["unclosed"] is not None:
                raise self.error(match.start(), "this comment is never closed with */.")
            before = text[end : match.start()]
            marked = match[0]
            end = match.end()
            if match["quoted"]:
                hidden = marked[0] + "_" * (len(marked) - 2) + marked[-1]
                code += [before, marked]
                mask += [before, hidden]
                continue
            if marked.startswith("#@"):
                self.notes.append(Note(match.start(), marked))
            elif marked != "\\":  # A backslash only says that the rule goes on.
                self.comments.append(Span(*match.span()))
            # Line ends stay, so that lines keep their numbers.
            blank = re.sub(".", " ", marked) if "\n" in marked else " " * len(marked)
            code += [before, blank]
            mask += [before, blank]
        self.code = "".join(code) + text[end:]
        self.mask = "".join(mask) + text[end:]

    def __getitem__(self, span: Span) -> str:
        return self.code[span.start : span.end]

    def lines(self) -> Iterator[Span]:
        """The lines that hold more than separators, empty cells or a drawn rule."""
        for line in re.finditer(r".++", self.mask):
            text = self.code[line.start() : line.end()].lstrip()
            # A spreadsheet puts quotes round a comment that holds a comma.
            if text.strip(' \t,;"-=*') and not _QUOTED_COMMENT.match(text):
                yield Span(*line.span())

    def trimmed(self, span: Span) -> Span:
        """The span without the spaces at its ends."""
        text = self[span]
        start = span.end - len(text.lstrip())
        end = span.start + len(text.rstrip())
        return Span(start, max(start, end))

    def is_quoted(self, span: Span) -> bool:
        return span.start < span.end and bool(_WHOLLY_QUOTED.fullmatch(self.mask, *span))

    def unquoted(self, span: Span) -> str:
        """A cell's text without its quotes, each character in its place."""
        text = self[span]
        if not self.is_quoted(span) or text[0] == "`":
            return text
        inside = " " + _DOUBLED_QUOTES.sub(r' "\1" ', text[1:-1])
        if "`" in inside:  # A name in backticks may hold a #.
            return inside
        return _COMMENT_IN_CELL.sub("", inside)

    def outside_brackets(self, pattern: str, span: Span) -> Iterator[re.Match[str]]:
        """The matches of a pattern that are in no brackets and no quotes."""
        depth = 0
        for match in re.compile(f"{_BRACKET}|{pattern}").finditer(self.mask, *span):
            if match["open"]:
                depth += 1
                check_nesting(depth)
            elif match["close"]:
                depth = max(depth - 1, 0)
            elif not depth:
                yield match

    def split(self, span: Span, separator: str) -> list[Span]:
        """The trimmed cells of a row. ``separator`` is a pattern."""
        if separator == "\t":
            cuts = re.compile(separator).finditer(self.mask, *span)
        else:
            cuts = self.outside_brackets(separator, span)
        cells = []
        start = span.start
        for cut in cuts:
            cells.append(self.trimmed(Span(start, cut.start())))
            start = cut.end()
        cells.append(self.trimmed(Span(start, span.end)))
        return cells

    def parse(self, parser: RuleParser, text: str, offset: int) -> Expression:
        """Parse a rule that starts at ``offset``, placing any fault in the whole file."""
        try:
            return parser.parse(text)
        except ParseError as error:
            first_line, first_column = self._place(offset)
            lines_down = (error.line or 1) - 1
            column = error.column or 1
            if lines_down == 0:
                column += first_column - 1
            raise ParseError(error.reason, first_line + lines_down, column) from None

    def error(self, offset: int, reason: str) -> ParseError:
        return ParseError(reason, *self._place(offset))

    def line_of(self, offset: int) -> int:
        return bisect_right(self._line_starts, offset)

    def _place(self, offset: int) -> tuple[int, int]:
        """The line and the column of an offset, both counted from 1."""
        line = self.line_of(offset)
        return line, offset - self._line_starts[line - 1] + 1

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(end.end() for end in re.finditer("\n", self.text))]


def warn_of_cut_rules(text: str, source: Source, genes: Collection[str]) -> None:
    """Warn of comments that look like more of the rule before them.

    ``text`` is what ``source`` was made from, with its comments still in place.
    """
    # Each rule that could be complete, and the offset up to which its comment may reach.
    places = [(Span(*line.span()), len(text)) for line in _LAST_OPERAND.finditer(source.code)]
    for cell in _CELL_WITH_COMMENT.finditer(source.code):
        places.append((Span(*cell.span("rule")), cell.end()))
    parser = None
    doubts = []
    for rule, reach in sorted(places):
        comment = _COMMENT.match(text, rule.end, reach)
        if not comment:
            continue
        if parser is None:  # Most files have no such comment, and never need one.
            parser = RuleParser(genes)
        if _goes_on(source[rule], comment, parser, genes):
            line = source.line_of(rule.start)
            doubts.append(f"{excerpt(comment['whole'].strip())} on line {line}")
    if doubts:
        warn(
            f"Read as a comment, though it looks like more of the rule: {listing(doubts, 3)}. "
            "The marks %, // and # are not operators.",
            "write & for AND, | for OR, and ^ for XOR or a sum modulo 2",
            "put a true comment on a line of its own",
        )


def _goes_on(
    before: str, comment: re.Match[str], parser: RuleParser, genes: Collection[str]
) -> bool:
    """Whether a comment reads as more of the rule ``before`` it."""
    rest = comment["rest"].strip()
    is_percent = comment["mark"].startswith("%")
    if rest.isdecimal():
        if is_percent:
            return len(rest) == 1  # a sum modulo 2 or 3, and not a year
        return comment.start("mark") == comment.start()  # a name such as IL#2
    try:
        names = set(names_in(parser.parse(rest)))
    except ParseError:
        return False
    new = {name for name in names if name not in genes}
    if is_percent:  # Few files have such comments, so even a name that is new counts.
        return new != names or not all(map(_PLAIN_WORD.fullmatch, new))
    # An older version of the rule is often kept after #, and repeats some of its genes.
    is_older = comment["hash"] and not names.isdisjoint(re.split(r"[\s,;=()&|!~*]+", before))
    return bool(names) and not new and not is_older
