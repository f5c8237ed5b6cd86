"""A rule's text cut into names, constants, operators and brackets."""

import re
from collections.abc import Collection, Iterable, Iterator
from enum import Enum, auto
from typing import NamedTuple

from eal_widgets._support.errors import ParseError


class Kind(Enum):
    NAME = auto()
    CONSTANT = auto()
    NUMBER = auto()
    NOT = auto()
    BINARY = auto()
    CALL = auto()
    OPEN = auto()
    CLOSE = auto()
    COMMA = auto()
    RELATION = auto()


class Lexeme(NamedTuple):
    """``value`` is a name, or the one standard spelling of anything else."""

    kind: Kind
    value: str
    offset: int


_SYMBOLS = {
    spelling: (kind, standard or spelling)
    for kind, standard, spellings in [
        (Kind.BINARY, "&", "& && ∧ · ⋅ /\\"),
        (Kind.BINARY, "|", "| || ∨ \\/"),
        (Kind.BINARY, "^", "^ ⊕ ⊻"),
        (Kind.BINARY, "", "=> <=>"),
        (Kind.NOT, "!", "! ~ ¬ ∼"),
        (Kind.OPEN, "", "( [ {"),
        (Kind.CLOSE, "", ") ] }"),
        (Kind.COMMA, "", ","),
        (Kind.RELATION, "", "== != <= >= < >"),
        (Kind.RELATION, "==", "="),
    ]
    for spelling in spellings.split()
}
_WORDS = {
    "and": (Kind.BINARY, "&"),
    "or": (Kind.BINARY, "|"),
    "xor": (Kind.BINARY, "^"),
    "not": (Kind.NOT, "!"),
    "true": (Kind.CONSTANT, "1"),
    "false": (Kind.CONSTANT, "0"),
}
RESERVED_WORDS = frozenset(_WORDS)
FUNCTIONS = frozenset({"all", "any", "maj", "sumgt", "sumlt", "sumis", "and", "or", "xor"})

BACKTICKED = r"(?<!`)`(?:[^`\n]|``)++`"
# A ^ that raises a charge is no XOR: Ca^2+, or Ca^_2+_ion as CaSQ writes it.
_CHARGE = r"(?<=[\w)])\^(?=(?:_[0-9]?|[2-9]?)[-−+])"
# CaSQ starts any superscript with ^_. That belongs to a name only if the gene has a rule.
SUPERSCRIPT = rf"{_CHARGE}|(?<=[\w)])\^(?=_)"
OPERATOR = re.compile(
    rf"[&|!~¬∧∨⊕⊻]|(?!{SUPERSCRIPT})\^|(?<![^\s()])(?:and|or|not|xor)(?![^\s()])", re.IGNORECASE
)
_AND_OR = re.compile(r"[&|∧∨]|\b(?:and|or)\b", re.IGNORECASE)
_WORD = rf"""(?:[^\s()\[\]{{}},;&|!~^=<>?"`#¬∼∧∨⊕⊻·⋅“”/\\]|/(?!\\)|\\(?!/)|{_CHARGE})++"""
_NEXT = re.compile(
    rf"""\s*+(?:(?P<quoted>{BACKTICKED}|"[^"\n]++"|“[^“”\n]++”|'[^'\n]++')"""
    rf"|(?P<symbol>{'|'.join(map(re.escape, sorted(_SYMBOLS, key=len, reverse=True)))})"
    rf"|(?P<word>{_WORD})|(?P<other>\S))"
)
_WHOLE_WORD = re.compile(_WORD)
_OPERAND_NEXT = re.compile(r"""\s*+(?!(?:and|or|xor)\b)[\w(\[{!~¬`"']""", re.IGNORECASE)
_BRACKET_NEXT = re.compile(r"\s*+\(")
_NOW = re.compile(r" ?(?:\(t\)|\[t\])")
_DELAY = re.compile(r"\s*+(?:\[\s*+(?:[-−+]|\w+\s*[-−+=]|\d+\s*\])|\(\s*t\s*[-−+])")
_NUMBER = re.compile(r"[-−]?(?:\d++\.?\d*+|\.\d++)(?:e-\d++)?")
_NEW_NAME = re.compile(r"\w[\w\u0300-\u036f\-−–‐‑./:+*^'’′@\\⁺⁻]*+")
_LONGEST_BARE_NAME = 200


def error_at(text: str, offset: int, reason: str) -> ParseError:
    """Build the error for a fault at an offset in ``text``."""
    return ParseError(reason, text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset))


def excerpt(text: str) -> str:
    """Quote a user's text for a message, cut short."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def unquote(quoted: str) -> str:
    return quoted[1:-1].replace("``", "`") if quoted[0] == "`" else quoted[1:-1]


class Lexer:
    """Reads the rules of one model, whose known genes settle what a word such as ``A+B`` is."""

    def __init__(self, known: Collection[str], rules: Iterable[str] | None = None) -> None:
        self._known = frozenset(known)
        # Where nothing else spells AND or OR, the model is likely written with * and +.
        self._algebraic = rules is not None and not any(map(_AND_OR.search, rules))
        lengths: dict[str, set[int]] = {}
        for name in filter(_is_phrase, self._known):
            first = _NEXT.match(name)
            if first:
                lengths.setdefault(first[0], set()).add(len(name))
        self._phrase_lengths = {word: sorted(n, reverse=True) for word, n in lengths.items()}

    def scan(self, text: str) -> Iterator[Lexeme]:
        end = 0
        while True:
            match = _NEXT.match(text, end)
            if match is None:
                return
            group = str(match.lastgroup)
            word, start, end = match[group], match.start(group), match.end()
            phrase = self._phrase_at(text, start, word) if word in self._phrase_lengths else None
            if phrase:
                end = _skip_time(text, start + len(phrase))
                yield Lexeme(Kind.NAME, phrase, start)
            elif group == "symbol":
                yield Lexeme(*_SYMBOLS[word], start)
            elif group == "quoted":
                yield Lexeme(Kind.NAME, self._quoted_name(text, start, word), start)
            elif group == "other":
                raise error_at(text, start, _stray(word))
            elif word not in self._known and ("+" in word or "*" in word):
                yield from self._split_at_signs(text, start, word)
            else:
                lexeme = self._classify(text, start, word)
                end = _skip_time(text, end) if lexeme.kind is Kind.NAME else end
                yield lexeme

    def _phrase_at(self, text: str, start: int, first_word: str) -> str | None:
        for length in self._phrase_lengths[first_word]:
            phrase = text[start : start + length]
            if phrase in self._known and not _WHOLE_WORD.match(text, start + length):
                return phrase
        return None

    def _quoted_name(self, text: str, start: int, quoted: str) -> str:
        name = unquote(quoted)
        if not name.strip() or not name.isprintable():
            raise error_at(text, start, f"{excerpt(name)} cannot name a gene. Use visible text.")
        if quoted[0] != "`" and name not in self._known and OPERATOR.search(name):
            reason = f"{excerpt(name)} looks like a rule, but quotes make it one gene's name."
            raise error_at(text, start, f"{reason} Remove them, or put a name in backticks.")
        return name

    def _classify(self, text: str, start: int, word: str) -> Lexeme:
        folded, end = word.lower(), start + len(word)
        if word in ("0", "1"):
            return Lexeme(Kind.CONSTANT, word, start)
        if folded in _WORDS:
            # Some genes are called Not.
            if folded == "not" and word in self._known and not _OPERAND_NEXT.match(text, end):
                return Lexeme(Kind.NAME, word, start)
            return Lexeme(*_WORDS[folded], start)
        if folded in FUNCTIONS and _BRACKET_NEXT.match(text, end):
            return Lexeme(Kind.CALL, folded, start)
        calls = _BRACKET_NEXT.match(text, end) and not _NOW.match(text, end)
        if _DELAY.match(text, end) or (calls and folded in ("timeis", "timelt", "timegt")):
            raise error_at(
                text,
                start,
                f"{excerpt(word)} has a time delay, but a rule may read only the present state. "
                "Add a gene that copies it for each step of delay.",
            )
        if word not in self._known:
            if _NUMBER.fullmatch(word):
                return Lexeme(Kind.NUMBER, word, start)
            fault = self._fault_in_new_name(word, bool(calls))
            if fault:
                raise error_at(text, start, fault)
        return Lexeme(Kind.NAME, word, start)

    def _fault_in_new_name(self, word: str, calls: bool) -> str | None:
        if not _NEW_NAME.fullmatch(word):
            return _stray(word)
        if calls:
            return (
                f"{excerpt(word)} is an unknown update function, or lacks an operator after it. "
                "The functions are all, any, maj, sumgt, sumlt and sumis."
            )
        if word[-1] in "'’′" and word[:-1] in self._known:
            return f"{excerpt(word)} could be a gene or a negation. Write !{word[:-1]} or `{word}`."
        return None

    def _split_at_signs(self, text: str, start: int, word: str) -> Iterator[Lexeme]:
        """Tell the name ``Ara+`` from the rules ``A+B`` and ``A*B``, or refuse to guess."""
        trailing_is_operator = bool(_OPERAND_NEXT.match(text, start + len(word)))
        parts: list[tuple[str, int]] = []
        for piece in re.finditer(r"([^+*]*)([+*]*)", word):
            name, signs = piece[1], piece[2]
            joins = bool(signs) and (piece.end() < len(word) or trailing_is_operator or not name)
            name += signs[:-1] if joins else signs
            if name:
                parts.append((name, start + piece.start()))
            if joins:
                parts.append((signs[-1], start + piece.end() - 1))
        names = [part for part, _ in parts if part not in ("+", "*")]
        known = [name in self._known or bool(_NUMBER.fullmatch(name)) for name in names]
        if len(parts) > 1 and not all(known) and word[0] not in "+*":
            if not (self._algebraic or any(known) or trailing_is_operator):
                parts = [(word, start)]
            elif not (self._algebraic and (any(known) or trailing_is_operator)):
                raise error_at(
                    text,
                    start,
                    f"{excerpt(word)} could be one gene or several joined by + or *. Put a name "
                    "in backticks, or write the operators as | and &.",
                )
        for part, offset in parts:
            if part in ("+", "*"):
                yield Lexeme(Kind.BINARY, part, offset)
            else:
                yield self._classify(text, offset, part)


def _is_phrase(name: str) -> bool:
    """Whether a known name that is not one word, such as ``PI(4,5)P2``, is safe without quotes."""
    if len(name) > _LONGEST_BARE_NAME or name != name.strip() or _WHOLE_WORD.fullmatch(name):
        return False
    if OPERATOR.search(name) or "`" in name or name.split("(")[0].lower() in FUNCTIONS:
        return False
    outside = re.sub(r"\([^()]*\)", "", name)
    return not re.search(r"[(),]", outside) and any(map(str.isalnum, outside))


def _skip_time(text: str, end: int) -> int:
    """Pass the ``(t)`` of ``A(t)``."""
    now = _NOW.match(text, end)
    return now.end() if now else end


def _stray(word: str) -> str:
    if word == "?":
        return "'?' marks an unknown update function. Write the rule with &, | and !."
    if word == "#":
        return "# starts a comment, or a spreadsheet's error such as #NAME?. Type the rule as text."
    if word[0] in "`\"“'":
        return "this quote is never closed."
    if word[0] in "-−–":
        return "a minus sign is not an operator: weights cannot be read, and NOT is written !."
    return f"{excerpt(word)} is neither a gene nor an operator. Put an odd name in backticks."
