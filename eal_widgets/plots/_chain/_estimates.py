"""An estimate and its interval, rounded together so that the one holds the other."""

import math
from typing import NamedTuple

from eal_widgets.plots._common._labels import number, percent, span_words

_PLAIN = (1e-3, 1e6)  # Between these, a number needs no exponent.
_WIDE = 30  # Numbers this many times apart cannot share their last digit.
_UNITS_ACROSS = 5  # An interval is at least this many units of its last digit wide.
_MAX_DIGITS = 3


class Written(NamedTuple):
    value: str
    span: str  # As "3.1–4.2". Empty where the value, such as "<0.01%", covers the interval.
    margin: str  # As "±0.6": the distance to the farther end.

    def __str__(self) -> str:
        return f"{self.value} ({self.span})" if self.span else self.value


def written(value: float, low: float, high: float, digits: int = _MAX_DIGITS) -> Written:
    """All in one notation, and with no more digits than the interval's width leaves sure."""
    low, high = min(low, value), max(high, value)
    if math.isinf(value):  # A passage that was never seen may take for ever.
        return Written(number(value), *[f"≥{number(low, 2)}" * math.isfinite(low)] * 2)
    sizes = [abs(x) for x in (value, high, max(low, 0) or value)]
    if low == high:
        return Written(number(value), "", "")
    if not max(*sizes, -low) < _WIDE * min(sizes):
        plain = all(x == 0 or _PLAIN[0] <= abs(x) < _PLAIN[1] for x in (value, low, high))
        rough, start, end, margin = (
            _one_digit(x, plain) for x in (value, low, high, max(value - low, high - value))
        )
        return Written(rough, f"{start} to {end}", f"±{margin}")
    size = abs(float(f"{value:.{digits}g}"))
    power = 0 if _PLAIN[0] <= size < _PLAIN[1] else _decade(size)
    value, low, high = (x / 10.0**power for x in (value, low, high))
    first = _decade(min(sizes)) - power
    middle, start, end, margin = _rounded(
        value, low, high, min(first, _place(value, low, high, digits))
    )
    span = f"{start}{' to ' if low < 0 else '–'}{end}"
    if not power:
        return Written(middle, span, f"±{margin}")
    times = f"e{power}".replace("-", "−")
    alone = number(10.0 ** (power + 1)) if middle == "10" else middle + times
    return Written(alone, f"({span}){times}", f"±{margin}{times}")


def written_chance(value: float, low: float, high: float, digits: int = _MAX_DIGITS) -> Written:
    """As :func:`written`, for a probability. It never rounds to 1."""
    if 0.9995 <= value < 1:
        return Written(">0.999", *[f"≥{math.floor(1000 * low) / 1000}" * (low < 0.999)] * 2)
    if value > 0.9 and low < high:
        place = min(_place(value, low, high), max(_decade(1 - value or 1), -3))
        middle, start, end, margin = _rounded(value, min(low, value), max(high, value), place)
        return Written(middle, f"{start}–{end}", f"±{margin}")
    return written(value, low, high, _MAX_DIGITS if value >= 0.1 else digits)


def written_share(value: float, low: float, high: float) -> Written:
    """As :func:`written`, in percent."""
    low, high = min(low, value), max(high, value)
    if low == high or not 1e-4 <= value < 0.9995:
        beyond = percent(high) in ("<0.01%", "0.01%") or low >= 0.999 or low == high
        return Written(percent(value), "" if beyond else span_words(low, high, percent), "")
    value, low, high = 100 * value, 100 * low, 100 * high
    place = max(_place(value, low, high), min(-2, _decade(value) - 1))
    place = min(place, _decade(value), _decade(100 - value))
    middle, start, end, margin = _rounded(value, low, high, place)
    return Written(f"{middle}%", f"{start}–{end}%", f"±{margin}%")


def _decade(value: float) -> int:
    return math.floor(math.log10(abs(value)) + 1e-9)


def _place(value: float, low: float, high: float, digits: int = _MAX_DIGITS) -> int:
    """The power of ten of the last digit that is worth writing."""
    first = _decade(float(f"{value:.{digits}g}"))
    return max(_decade((high - low) / _UNITS_ACROSS), first + 1 - digits)


def _rounded(value: float, low: float, high: float, place: int) -> list[str]:
    """The value, both ends and the margin. Ends too close for these digits round outwards."""
    value, low, high = (x / 10.0**place for x in (value, low, high))
    middle, start, end = round(value), round(low), round(high)
    if start == end:
        start, end = math.floor(low), math.ceil(high)
    counts = middle, start, end, max(middle - start, end - middle)
    return [f"{n * 10.0**place:,.{max(-place, 0)}f}".replace("-", "−") for n in counts]


def _one_digit(value: float, plain: bool) -> str:
    text = f"{value:.0e}"
    if plain or value == 0 or math.isinf(value):
        return f"{float(text):,g}".replace("inf", "∞").replace("-", "−")
    mantissa, power = text.split("e")
    return f"{mantissa}e{int(power)}".replace("-", "−")
