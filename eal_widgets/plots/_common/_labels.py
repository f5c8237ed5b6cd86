"""Names and numbers as short, plain text."""

import math
import re
import textwrap
from collections.abc import Callable, Iterable

from eal_widgets.analysis import NONE_ON, is_crowded

# As in "Apoptosis+ p53−", with "(2)" after the second attractor of that fate.
_FATE = re.compile(r"\S+[+−~]( \S+[+−~])*( \(\d+\))?'*")
_MAX_ROWS_OF_TWO_LINES = 6
_LONGEST_FATE = 40


def shorten(name: object, most: int = 22) -> str:
    """Cut the middle out of a long name: its end is often what tells it from its siblings."""
    text = str(name)
    if len(text) <= most:
        return text
    tail = (most - 1) // 3
    return f"{text[: most - 1 - tail]}…{text[len(text) - tail :]}"


def plain(text: object) -> str:
    """Text that Matplotlib draws as it stands: no mathtext, and never dropped from a legend."""
    escaped = str(text).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + escaped if escaped.startswith("_") else escaped


def label(name: object, most: int = 22) -> str:
    """A user's name, shortened and made plain, for any label, tick, title or legend.

    Each sign in a fate's name counts, so such a name may be longer, and is never cut through.
    """
    if not _FATE.fullmatch(text := str(name)):
        return plain(shorten(text, most))
    words = _without_offs(text).split()
    while len(" ".join(words)) > max(most, _LONGEST_FATE) and len(word := max(words, key=len)) > 6:
        words[words.index(word)] = f"{word[:-3]}…{word[-1]}"
    return plain(" ".join(words))


def brief(name: object, most: int = 40) -> str:
    """A name as the figures write it, for text that is not drawn by Matplotlib."""
    return _without_offs(text) if _FATE.fullmatch(text := str(name)) else shorten(text, most)


def wrapped(name: object, width: int = 18, most_lines: int = 4) -> str:
    """A name made plain, and broken into lines between its words."""
    text = _without_offs(str(name)) if _FATE.fullmatch(str(name)) else shorten(name, 60)
    text = " ".join(shorten(word, width + 6) for word in text.split())
    text = re.sub(r" (?=\(\d+\)$)", "\N{NO-BREAK SPACE}", text)  # A number alone would say nothing.
    while (
        len(lines := textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False))
        > most_lines
    ):
        width += 1
    return plain("\n".join(lines).replace("\N{NO-BREAK SPACE}", " "))


def name_lines(name: object, rows: int) -> str:
    """A row's name: on two lines if it is a long fate and the rows are few enough."""
    two = rows <= _MAX_ROWS_OF_TWO_LINES and _FATE.fullmatch(str(name))
    return wrapped(name, 20, 2) if two else label(name, 18)


def longest_line(texts: Iterable[str]) -> int:
    return max((len(line) for text in texts for line in text.split("\n")), default=0)


def extra_inches(names: Iterable[object]) -> float:
    """What a figure must add to its width for names that are longer than usual."""
    return 0.07 * max(0, longest_line(label(name, 18) for name in names) - 18)


def omissions(names: Iterable[str]) -> list[str]:
    """What a caption must say of the way these names are written."""
    fates = [name for name in map(str, names) if _FATE.fullmatch(name)]
    oscillating = ["~ oscillates"] * any("~" in name for name in fates)
    return oscillating + ["unnamed readouts are off"] * any(_without_offs(n) != n for n in fates)


def _without_offs(fate: str) -> str:
    """Long fates that differ in a sign or two are told apart best by what is on."""
    bare = re.sub(r" \(\d+\)$", "", fate)  # A fate and its numbered attractors are spelled alike.
    if not is_crowded(bare.split()):
        return fate
    words = [word for word in fate.split() if not word.endswith("−")]
    return " ".join(words if words and words[0][-1] in "+~" else [NONE_ON, *words])


def percent(fraction: float, digits: int = 3) -> str:
    """A share in few digits, which never rounds to none or all unless it is."""
    if 0 < fraction < 1e-4:
        return "<0.01%"
    if 0.9995 <= fraction < 1:
        return ">99.9%"
    return f"{100 * fraction:.{digits - (fraction < 0.01)}g}%"


def number(value: float, digits: int = 3) -> str:
    """A number in few characters and without mathtext, which is slow to lay out."""
    size = abs(value)
    if math.isinf(size):
        text = "∞"
    elif size == 0 or 1e-3 <= size < 10**digits - 0.5:
        text = f"{size:.{digits}g}"
    elif 1 < size < 99_999.5:
        text = f"{size:,.0f}"
    else:
        mantissa, exponent = f"{size:.1e}".split("e")
        text = f"{mantissa.removesuffix('.0')}e{int(exponent)}"
    return (f"-{text}" if value < 0 else text).replace("-", "−")


def tick(count: float, position: object = None) -> str:
    """A count as an axis shows it: 500, 20k or 1.5M."""
    for size, suffix in ((1e6, "M"), (1e3, "k")):
        if size <= count < 1000 * size:
            return f"{count / size:.3g}{suffix}"
    return number(count)


def step_count(steps: float) -> str:
    """A number of steps in full while that is short, and in words beyond."""
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if size <= steps < 999.5 * size:
            return f"{steps / size:.3g} {word}"
    return f"{steps:,.0f}" if steps < 1e6 else number(steps)


def span_words(low: float, high: float, words: Callable[[float], str]) -> str:
    """An interval as "3.1–4.2%", or nothing if it is too narrow to show.

    Ends that ``number`` or ``percent`` would write alike get up to two more digits.
    """
    start, end = words(low), words(high)
    if start[0] in "<>" or end[0] in "<>":
        return "" if start == end else f"up to {end}" if start[0] == "<" else f"from {start}"
    for digits in (4, 5) if words in (number, percent) else ():
        if start == end:
            start, end = (words(value, digits) for value in (low, high))  # type: ignore[call-arg]
    return "" if start == end else f"{start.removesuffix('%')}–{end}"


def noise_words(noise: object) -> str:
    return f"Noise {number(noise)}" if isinstance(noise, int | float) else "Noise by gene"
