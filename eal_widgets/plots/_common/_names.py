"""The names of attractors, fates and genes, as short and plain text."""

import re
import textwrap
from collections.abc import Iterable

from eal_widgets.analysis import WAVE, Fate

# With more rows than this, a figure has no height for names on two lines.
_MAX_ROWS_OF_TWO_LINES = 6
# A fate's name may have this many letters, since each of its signs counts.
_LONGEST_FATE = 48
# A readout's word is never cut to fewer letters than this.
_SHORTEST_WORD = 7
_KEPT_AT_END = 3
# Figures leave room for names of this many letters.
_USUAL_LETTERS = 18
_INCHES_PER_LETTER = 0.07
_TILDE_AS_SIGN = re.compile(r"(?<=\S)~(?=[\s,;”]|\Z)")
_NO_BREAK = "\N{NO-BREAK SPACE}"


def shorten(name: object, most: int = 22) -> str:
    """Cut the middle out of a long name: its end is often what tells it from its siblings."""
    text = str(name)
    if len(text) <= most:
        return text
    tail = (most - 1) // 3
    head = most - 1 - tail
    return f"{text[:head]}…{text[len(text) - tail :]}"


def plain(text: object) -> str:
    """Text that Matplotlib draws as it stands: no mathtext, and never dropped from a legend."""
    escaped = _TILDE_AS_SIGN.sub(WAVE, str(text).replace("$", r"\$"))
    if escaped.startswith("_"):
        return "\N{ZERO WIDTH SPACE}" + escaped
    return escaped


def brief(name: object, most: int = 40) -> str:
    """A name as the figures write it, for text that is not drawn by Matplotlib."""
    fate = Fate.parse(name)
    if fate.is_by_readouts:
        return fate.brief
    return shorten(name, most)


def label(name: object, most: int = 22) -> str:
    """A user's name, shortened and made plain, for any label, tick, title or legend.

    Each sign in a fate's name counts, so such a name may be longer, and is never cut through.
    """
    fate = Fate.parse(name)
    if not fate.is_by_readouts:
        return plain(shorten(name, most))
    words = fate.brief.split()
    text = " ".join(words)
    letters = max(map(len, words))
    while len(text) > max(most, _LONGEST_FATE) and letters > _SHORTEST_WORD:
        letters -= 1
        text = " ".join(_cut_readout(word, letters) for word in words)
    return plain(text)


def _cut_readout(word: str, letters: int) -> str:
    """A readout keeps its sign, and the end that tells "Apoptosis_2" from "Apoptosis_3"."""
    if len(word) <= letters:
        return word
    return f"{word[: letters - 1 - _KEPT_AT_END]}…{word[-_KEPT_AT_END:]}"


def wrapped(name: object, width: int = 18, most_lines: int = 4) -> str:
    """A name made plain, and broken into lines between its words."""
    words = [shorten(word, width + 6) for word in brief(name, 60).split()]
    # A number in brackets would say nothing on a line of its own.
    text = re.sub(r" (?=\(\d+\)$)", _NO_BREAK, " ".join(words))
    while True:
        lines = textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
        if len(lines) <= most_lines:
            return plain("\n".join(lines).replace(_NO_BREAK, " "))
        width += 1


def name_lines(name: object, rows: int) -> str:
    """A row's name: on two lines if it is a long fate and the rows are few enough."""
    if rows <= _MAX_ROWS_OF_TWO_LINES and Fate.parse(name).is_by_readouts:
        return wrapped(name, 20, 2)
    return label(name, _USUAL_LETTERS)


def longest_line(texts: Iterable[str]) -> int:
    """The number of letters in the longest line of these texts."""
    return max((len(line) for text in texts for line in text.split("\n")), default=0)


def extra_inches(names: Iterable[object]) -> float:
    """What a figure must add to its width for names that are longer than usual."""
    letters = longest_line(label(name, _USUAL_LETTERS) for name in names)
    return _INCHES_PER_LETTER * max(0, letters - _USUAL_LETTERS)


def omissions(names: Iterable[str], *, on_page: bool = False) -> list[str]:
    """What a caption must say of the way these names are written, in a figure or on a web page."""
    fates = [fate for fate in map(Fate.parse, names) if fate.is_by_readouts]
    notes = []
    if any(fate.oscillates for fate in fates):
        notes.append(f"{'~' if on_page else WAVE} oscillates")
    if any(fate.briefly() != fate for fate in fates):
        notes.append("unnamed readouts are off")
    return notes
