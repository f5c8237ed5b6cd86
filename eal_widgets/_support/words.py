"""Counts and lists in messages, and text that any console can print."""

import codecs
import io
import sys
from collections.abc import Container, Iterable

_IN_ASCII = {
    "→": "->", "−": "-", "–": "-", "…": "...", "ξ": "xi", "∞": "inf", "≥": ">=", "≤": "<=",
    "≈": "~", "±": "+/-", "×": "x", "·": "|", "’": "'", "“": '"', "”": '"',
}  # fmt: skip
_SIGN_OF_BOUND = {"at least": ">", "from": ">", "at most": "<", "up to": "<", "±": "<"}
_SPELL_OUT = "eal_widgets.spell_out"
# A sum of shares that falls short of 1 by less than this is 1.
_ROUNDING_ERROR = 1e-12


def counted(count: int, noun: str, plural: str = "") -> str:
    """As in "1 gene" or "1,200 genes". ``plural`` is for a phrase that takes more than an s."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join names for a message, cut short after ``most``."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def percent(share: float, digits: int = 3) -> str:
    """A share in at most ``digits`` significant digits. It is never rounded to none or to all."""
    if 0 < share < 1e-4:
        return "<0.01%"
    if share < 0.01:
        digits = max(1, digits - 1)
    rounded = float(f"{100 * share:.{digits}g}")
    if rounded == 100 and share < 1 - _ROUNDING_ERROR:
        return f">{100 - 10 ** (2 - max(digits, 2)):g}%"
    return f"{rounded:g}%"


def bounded(word: str, share: str) -> str:
    """A word such as "at least" before a written share, which may have a sign of its own.

    "At least >99.9%" says one thing twice, and "at most >99.9%" is no bound at all.
    """
    if not share.startswith(("<", ">")):
        return f"{word} {share}"
    sign_of_word = _SIGN_OF_BOUND.get(word)
    if sign_of_word is None:  # The sign says already that the share is rough.
        return share
    if share.startswith(sign_of_word):
        return f"{word} {share[1:]}"
    return f"{word} 0%" if sign_of_word == ">" else f"{word} 100%"


def percent_span(low: float, high: float) -> str:
    """An interval of shares, with the digits that tell its ends apart. Empty if six do not."""
    for digits in range(3, 7):
        low_text, high_text = percent(low, digits), percent(high, digits)
        if low_text != high_text:
            return f"{low_text} to {high_text}"
    return ""


def unused(name: str, taken: Container[str]) -> str:
    """``name``, with as many primes as it takes to be none of ``taken``."""
    while name in taken:
        name += "'"
    return name


def printable(text: str) -> str:
    """``text`` as standard output can take it: where that has no "→", it gets "->"."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _SPELL_OUT).decode(encoding)


def keep_printable(names: Iterable[str]) -> None:
    """Let standard output spell out what it lacks, if printing one of ``names`` would crash.

    A name is a plain string and a table belongs to pandas, so neither can call ``printable``. A
    stream that can print the names, or that has an error handler of the user's, is left as it is.
    """
    out = sys.stdout
    if not isinstance(out, io.TextIOWrapper) or out.errors not in ("strict", "surrogateescape"):
        return
    try:
        "".join(names).encode(out.encoding)
    except UnicodeEncodeError:
        out.reconfigure(errors=_SPELL_OUT)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(sign) or ascii(sign)[1:-1] for sign in lacking), error.end


codecs.register_error(_SPELL_OUT, _spell_out)
