"""Numbers as short text, and an estimate with its interval, rounded so that one holds the other."""

import math
from collections.abc import Callable
from typing import NamedTuple

from eal_widgets._support.words import bounded, percent

# Between these two, a number needs no exponent.
_SMALLEST_PLAIN = 1e-3
_LARGEST_PLAIN = 1e6
# Numbers that are this many times apart cannot share their last digit.
_WIDE_RATIO = 30
# An interval is at least this many units of its last digit wide.
_UNITS_ACROSS = 5
# No sample that a user waits for makes a fourth digit sure.
_MAX_DIGITS = 3
# From here up, three digits would round a probability to 1.
_NEARLY_ONE = 0.9995


def number(value: float, digits: int = 3) -> str:
    """A number in few characters and without mathtext, which is slow to lay out."""
    size = abs(value)
    if math.isinf(size):
        text = "∞"
    elif size == 0 or _SMALLEST_PLAIN <= size < 10**digits - 0.5:
        text = f"{size:.{digits}g}"
    elif 1 < size < 99_999.5:
        text = f"{size:,.0f}"
    else:
        mantissa, exponent = f"{size:.1e}".split("e")
        text = f"{mantissa.removesuffix('.0')}e{int(exponent)}"
    if value < 0:
        text = f"-{text}"
    return _with_minus(text)


def tick(count: float, position: object = None) -> str:
    """A count as an axis shows it: 500, 20k or 1.5M. Matplotlib passes the ``position``."""
    for size, suffix in ((1e6, "M"), (1e3, "k")):
        if size <= count < 1000 * size:
            return f"{count / size:.3g}{suffix}"
    return number(count)


def step_count(steps: float) -> str:
    """A number of steps in full while that is short, and in words beyond."""
    if steps < 1e6:
        return f"{steps:,.0f}"
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if size <= steps < 999.5 * size:
            return f"{steps / size:.3g} {word}"
    return number(steps)


def whole_percent(share: float) -> str:
    """A share without decimals, where there is little room. Near none and all it keeps them."""
    if share >= 0.995:
        return percent(share)
    return percent(share, 2 if share >= 0.095 else 1)


def questioned(text: str, uncertain: bool) -> str:
    """``text``, with a question mark if sampling error could change what it says."""
    return f"{text} ?" if uncertain else text


def noise_words(noise: object) -> str:
    """The noise, as the line under a title begins."""
    if isinstance(noise, int | float):
        return f"Noise {number(noise)}"
    return "Noise by gene"


def span_words(low: float, high: float, words: Callable[..., str]) -> str:
    """An interval as "3.1–4.2%", or nothing if it is too narrow to show.

    Ends that ``number`` or ``percent`` would write alike get up to two more digits.
    """
    start, end = words(low), words(high)
    if start[0] in "<>" or end[0] in "<>":
        if start == end:
            return ""
        return bounded("up to", end) if start[0] == "<" else bounded("from", start)
    if words in (number, percent):
        for digits in (4, 5):
            if start == end:
                start, end = words(low, digits), words(high, digits)
    if start == end:
        return ""
    return f"{start.removesuffix('%')}–{end}"


class Written(NamedTuple):
    """An estimate as text, with its interval in two forms."""

    value: str
    span: str = ""  # As "3.1–4.2". Empty where the value, such as "<0.01%", covers the interval.
    margin: str = ""  # As "±0.6": the distance to the farther end.

    def __str__(self) -> str:
        return f"{self.value} ({self.span})" if self.span else self.value


def written(value: float, low: float, high: float, digits: int = _MAX_DIGITS) -> Written:
    """An estimate in one notation, with no more digits than its interval leaves sure."""
    low, high = min(low, value), max(high, value)
    if math.isinf(value):  # A passage that was never seen may take for ever.
        at_least = f"≥{number(low, 2)}" if math.isfinite(low) else ""
        return Written(number(value), at_least, at_least)
    if low == high:
        return Written(number(value))
    sizes = [abs(value), abs(high)]
    if low > 0:
        sizes.append(low)
    if max(*sizes, -low) < _WIDE_RATIO * min(sizes):
        return _written_narrow(value, low, high, digits, min(sizes))
    return _written_wide(value, low, high)


def written_chance(value: float, low: float, high: float, digits: int = _MAX_DIGITS) -> Written:
    """As :func:`written`, for a probability. It never rounds to 1."""
    if _NEARLY_ONE <= value < 1:
        at_least = f"≥{math.floor(1000 * low) / 1000}" if low < 0.999 else ""
        return Written(">0.999", at_least, at_least)
    if value > 0.9 and low < high:
        # Near 1, the digits that matter are those of the distance from 1.
        gap_place = max(_decade(1 - value), -3) if value != 1 else 0
        place = min(_last_place(value, low, high), gap_place)
        text = _rounded(value, min(low, value), max(high, value), place)
        return Written(text.value, f"{text.low}–{text.high}", f"±{text.margin}")
    if value >= 0.1:
        digits = _MAX_DIGITS
    return written(value, low, high, digits)


def written_share(value: float, low: float, high: float) -> Written:
    """As :func:`written`, in percent."""
    low, high = min(low, value), max(high, value)
    if math.isclose(low, high):
        return Written(percent(value))
    if not 1e-4 <= value < _NEARLY_ONE:
        # The value reads "<0.01%" or ">99.9%", which may say all that the interval would.
        if percent(high) in ("<0.01%", "0.01%") or low >= 0.999:
            return Written(percent(value))
        return Written(percent(value), span_words(low, high, percent))
    value, low, high = 100 * value, 100 * low, 100 * high
    finest = min(-2, _decade(value) - 1)
    place = max(_last_place(value, low, high), finest)
    # It never rounds to none or to all.
    place = min(place, _decade(value), _decade(100 - value))
    text = _rounded(value, low, high, place)
    return Written(f"{text.value}%", f"{text.low}–{text.high}%", f"±{text.margin}%")


def _written_wide(value: float, low: float, high: float) -> Written:
    """An estimate that is known only roughly: each number gets one digit."""
    plain = all(x == 0 or _is_plain(x) for x in (value, low, high))
    span = f"{_one_digit(low, plain)} to {_one_digit(high, plain)}"
    margin = _one_digit(max(value - low, high - value), plain)
    return Written(_one_digit(value, plain), span, f"±{margin}")


def _written_narrow(value: float, low: float, high: float, digits: int, smallest: float) -> Written:
    """An estimate whose three numbers share their last digit, and their exponent if any."""
    size = abs(float(f"{value:.{digits}g}"))
    power = 0 if _is_plain(size) else _decade(size)
    unit = 10.0**power
    value, low, high = value / unit, low / unit, high / unit
    # The smallest of the three numbers keeps at least one digit.
    place = min(_decade(smallest) - power, _last_place(value, low, high, digits))
    text = _rounded(value, low, high, place)
    # A dash next to a minus sign would be hard to read.
    between = " to " if low < 0 else "–"
    span = f"{text.low}{between}{text.high}"
    if power == 0:
        return Written(text.value, span, f"±{text.margin}")
    exponent = _with_minus(f"e{power}")
    alone = number(10.0 ** (power + 1)) if text.value == "10" else text.value + exponent
    return Written(alone, f"({span}){exponent}", f"±{text.margin}{exponent}")


class _Rounded(NamedTuple):
    value: str
    low: str
    high: str
    margin: str


def _rounded(value: float, low: float, high: float, place: int) -> _Rounded:
    """Round to units of 10 ** ``place``. Ends that are too close for these round outwards."""
    unit = 10.0**place
    middle = round(value / unit)
    start, end = round(low / unit), round(high / unit)
    if start == end:
        start, end = math.floor(low / unit), math.ceil(high / unit)
    margin = max(middle - start, end - middle)
    decimals = max(-place, 0)

    def text(units: int) -> str:
        return _with_minus(f"{units * unit:,.{decimals}f}")

    return _Rounded(text(middle), text(start), text(end), text(margin))


def _last_place(value: float, low: float, high: float, digits: int = _MAX_DIGITS) -> int:
    """The power of ten of the last digit that is worth writing."""
    first = _decade(float(f"{value:.{digits}g}"))
    last_sure = _decade((high - low) / _UNITS_ACROSS)
    return max(last_sure, first + 1 - digits)


def _one_digit(value: float, plain: bool) -> str:
    text = f"{value:.0e}"
    if plain or value == 0 or math.isinf(value):
        return _with_minus(f"{float(text):,g}".replace("inf", "∞"))
    mantissa, power = text.split("e")
    return _with_minus(f"{mantissa}e{int(power)}")


def _decade(value: float) -> int:
    """The power of ten of the first digit."""
    return math.floor(math.log10(abs(value)) + 1e-9)


def _is_plain(value: float) -> bool:
    return _SMALLEST_PLAIN <= abs(value) < _LARGEST_PLAIN


def _with_minus(text: str) -> str:
    return text.replace("-", "−")
