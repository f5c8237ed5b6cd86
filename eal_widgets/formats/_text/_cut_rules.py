"""Comments that may be the rest of a rule, as in ``A = B % C``."""

import re
from collections.abc import Collection

from eal_widgets._support.errors import ParseError, warn
from eal_widgets._support.words import listing
from eal_widgets.formats._text._source import Source
from eal_widgets.network import RuleParser, excerpt, names_in

_LAST_OPERAND = re.compile(r"""^.*[\w)\]`"'](?=[ \t]*+$)""", re.MULTILINE)
_CELL_WITH_COMMENT = re.compile(
    r"""[,;\t] *+"(?P<rule>[^"`#\n]*[\w)\]]) #[^"`\n]*+(?="[ ]*+(?:[,;\t]|$))""", re.MULTILINE
)
# Up to a second comment, or to the next statement or cell. A comma after # is likely prose.
_COMMENT = re.compile(
    r"[ \t]*+(?P<whole>(?P<mark>%++|//|(?P<hash>#))[ \t]*+"
    r"(?P<rest>(?:(?!//)(?(hash)[^#%;\t\n]|(?:\([^()\n]*+\)|[^#%;\t\n,]))){1,300}+))"
)
_PLAIN_WORD = re.compile(r"[A-Z]?[a-z]++")


def warn_of_cut_rules(text: str, source: Source, genes: Collection[str]) -> None:
    """``text`` is what ``source`` was made from, with its comments still in place."""
    parser, doubts = None, []
    # Where each rule starts and stops, and how far its comment may reach.
    places = [(*code.span(), len(text)) for code in _LAST_OPERAND.finditer(source.code)]
    places += [
        (*cell.span("rule"), cell.end()) for cell in _CELL_WITH_COMMENT.finditer(source.code)
    ]
    for start, stop, end in sorted(places):
        if comment := _COMMENT.match(text, stop, end):
            parser = parser or RuleParser(genes)
            if _goes_on(source.code[start:stop], comment, parser, genes):
                line = source.line_of(start)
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
    rest, is_percent = comment["rest"].strip(), comment["mark"][0] == "%"
    if rest.isdecimal():  # A sum modulo 2, or the name IL#2.
        return rest == "2" if is_percent else comment.start("mark") == comment.start()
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
