"""A fate, and every way in which its name is written.

A study names a fate by its readouts, as in "Apoptosis+ p53− Cdc20~". This file is the only one
that knows that spelling. Code that has a name as text calls ``Fate.parse``, and asks the result.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from eal_widgets._support.words import keep_printable

# The name of a fate in which no readout is worth a mention, because all of them are off.
NONE_ON = "Readouts off"

# A reader takes in about four readouts at a glance.
MAX_READOUTS_AT_A_GLANCE = 4
# A longer name does not fit beside an axis or in a legend.
MAX_CHARACTERS_AT_A_GLANCE = 28

# Figures draw the sign "~" as this, since at their size a tilde is as flat as a minus.
WAVE = "\N{SINE WAVE}"

_MINUS = "\N{MINUS SIGN}"
_DAGGER = "\N{DAGGER}"
_SIGNS = (_MINUS, "+", "~")  # In the order of ``Level``.
_NUMBER_AT_END = re.compile(r" \(([1-9][0-9]{0,8})\)\Z")
_WITH_HEIGHT = re.compile(r"(\S+)=([1-9])")
_HYPHEN_AT_END_OF_WORD = re.compile(r"-(?= |$)")


class Level(IntEnum):
    """What a readout does in an attractor."""

    OFF = 0
    ON = 1
    OSCILLATING = 2


class Mark(NamedTuple):
    """One readout with its level, which is one word of a fate's name, such as "p53+"."""

    readout: str
    level: Level
    # The level of a multi-level gene that is on, as in "Spi1=2". It is 0 for any other readout.
    height: int = 0

    @property
    def word(self) -> str:
        if self.height:
            return f"{self.readout}={self.height}"
        return self.readout + _SIGNS[self.level]


class Word(NamedTuple):
    """A word of a name, for a page that shows the readouts that are off in a paler colour."""

    text: str
    is_off: bool


@dataclass(frozen=True)
class Fate:
    """A fate, or one numbered attractor of a fate.

    Attributes
    ----------
    marks
        The readouts that the name mentions, each with its level.
    title
        Plain words before the marks: a phenotype, or a name that the user gave.
    number
        Tells apart the attractors of one fate. It is ``None`` for the fate as a whole.
    primes
        How many primes (') end the name, to tell it from a name that was already taken.
    """

    marks: tuple[Mark, ...] = ()
    title: str = ""
    number: int | None = None
    primes: int = 0

    def __post_init__(self) -> None:
        # A script may print this name, whose minus sign some consoles lack.
        keep_printable([self.name])

    @staticmethod
    def parse(name: object) -> "Fate":
        """Read a name as it is shown. Any text is a fate, and ``parse(text).name`` is that text."""
        return _parse(str(name))

    @staticmethod
    def parse_typed(text: str) -> "Fate":
        """Read a name that a user typed, in which a hyphen may stand for a minus: "p53-"."""
        return _parse(_HYPHEN_AT_END_OF_WORD.sub(_MINUS, text).replace(WAVE, "~"))

    @property
    def name(self) -> str:
        """The name in full, as tables have it."""
        words = [mark.word for mark in self.marks]
        if self.title:
            words.insert(0, self.title)
        if self.number is not None:
            words.append(self._number_word())
        return " ".join(words) + "'" * self.primes

    @property
    def typed(self) -> str:
        """The name as a keyboard gives it, with a hyphen for each minus."""
        return self.name.replace(_MINUS, "-")

    @property
    def brief(self) -> str:
        """The name as figures write it. See ``briefly``."""
        return self.briefly().name

    @property
    def levels(self) -> dict[str, Level]:
        """The level of each readout that the name mentions."""
        return {mark.readout: mark.level for mark in self.marks}

    @property
    def is_by_readouts(self) -> bool:
        """Whether the name is made of readouts alone, so that it must never be cut through."""
        return bool(self.marks) and not self.title

    @property
    def oscillates(self) -> bool:
        """Whether the name says that a readout oscillates."""
        return any(mark.level == Level.OSCILLATING for mark in self.marks)

    def briefly(self) -> "Fate":
        """This fate without the readouts that are off, if its name is too long with them.

        Long names that differ in a sign or two are told apart best by what is on.
        """
        if not self.is_by_readouts or not is_crowded([mark.word for mark in self.marks]):
            return self
        active = tuple(mark for mark in self.marks if mark.level != Level.OFF)
        if not active:
            return replace(self, marks=(), title=NONE_ON)
        return replace(self, marks=active)

    def numbered(self, number: int | None) -> "Fate":
        """One attractor of this fate, or the fate as a whole for ``None``."""
        return replace(self, number=number)

    def words(self) -> list[Word]:
        """The words of the name. Joined by spaces, they are the name."""
        off = {mark.word for mark in self.marks if mark.level == Level.OFF}
        return [Word(text, text.rstrip("'") in off) for text in self.name.split(" ")]

    def _number_word(self) -> str:
        # A bare number after a sign would read as arithmetic: "p53+ 2".
        if self.marks or self.title == NONE_ON:
            return f"({self.number})"
        return str(self.number)

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class SynchronousOnly:
    """The wells, fates and attractors of a study that asynchronous update lacks.

    Every view shows them by ``label`` and explains them by ``legend``. The mark is never part of
    a name, so a fate is asked for by the same name with it and without it.
    """

    names: frozenset[str] = frozenset()
    # Those among them that are marked only because nothing could be decided.
    undecided: frozenset[str] = frozenset()
    # Names with no mark, which asynchronous update has in runs, though that is not proven.
    unproven: frozenset[str] = frozenset()

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __bool__(self) -> bool:
        return bool(self.names)

    def label(self, name: str, written: str | None = None) -> str:
        """A name, or a shorter way in which it is ``written``, with the mark if it has one."""
        text = name if written is None else written
        if name in self.names:
            return f"{text} {_DAGGER}"
        return text

    @property
    def legend(self) -> str:
        """The sentence that explains the mark, or nothing if no name has it."""
        if not self.names:
            return ""
        if self.undecided:
            return f"{_DAGGER} Found only under synchronous update."
        return f"{_DAGGER} Exists only under synchronous update."

    def among(self, names: Iterable[str]) -> "SynchronousOnly":
        """The marks of the names that a view shows, so that it explains no mark that it lacks."""
        shown = frozenset(names)
        return SynchronousOnly(self.names & shown, self.undecided & shown, self.unproven & shown)


def is_crowded(words: Sequence[str], longest: int = MAX_CHARACTERS_AT_A_GLANCE) -> bool:
    """Whether a name of these readouts, each with its sign, is too long to take in at a glance."""
    if len(words) > MAX_READOUTS_AT_A_GLANCE:
        return True
    return len(words) > 1 and len(" ".join(words)) > longest


@lru_cache(maxsize=4096)  # Figures ask for the same few names at every redraw.
def _parse(text: str) -> Fate:
    """Take a name apart from its end: the primes, the number, the marks, and then the title."""
    rest = text.rstrip("'")
    primes = len(text) - len(rest)

    number = None
    number_match = _NUMBER_AT_END.search(rest)
    if number_match:
        number = int(number_match[1])
        rest = rest[: number_match.start()]

    words = rest.split(" ")
    marks: list[Mark] = []
    while words and _is_mark(words[-1]):
        marks.insert(0, _mark_of(words.pop()))

    fate = Fate(tuple(marks), " ".join(words), number, primes)
    if fate.name != text:
        # The text only resembles a name by readouts, as "Stem (2)" does. It is kept as it is.
        return Fate(title=text)
    return fate


def _is_mark(word: str) -> bool:
    if _WITH_HEIGHT.fullmatch(word):
        return True
    return len(word) > 1 and word.endswith(_SIGNS) and word.split() == [word]


def _mark_of(word: str) -> Mark:
    with_height = _WITH_HEIGHT.fullmatch(word)
    if with_height:
        return Mark(with_height[1], Level.ON, int(with_height[2]))
    return Mark(word[:-1], Level(_SIGNS.index(word[-1])))
