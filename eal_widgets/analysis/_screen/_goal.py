"""What a screen ranks its mutants for, such as "least Apoptosis".

This is the only file that reads or writes the text of a goal. A new kind of goal is one more
subclass of ``Goal``, listed in ``_KINDS``.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from eal_widgets._support.arrays import Floats
from eal_widgets._support.errors import EALError, unknown_name
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis._fate import Fate
from eal_widgets.analysis._screen._table import SHARES, ScreenTable

# Gives the name that a typed text means, or ``None`` if it means none.
Speller: TypeAlias = Callable[[str], str | None]


class Goal(ABC):
    """A value that each mutant has, and whether a small or a large one is better."""

    @staticmethod
    def parse(text: object, example: str = "Apoptosis") -> "Goal":
        """Read a goal. Its names are not looked up yet: ``checked`` does that.

        ``example`` is a fate with which an error can show how a goal is written.
        """
        goal = Goal.parse_if_any(text)
        if goal is None:
            raise EALError(
                f'A goal is "least {example}", "most {example}", "fastest" or "slowest", '
                f"not {text!r}."
            )
        return goal

    @staticmethod
    def parse_if_any(text: object) -> "Goal | None":
        """Read a goal, or return ``None`` if the text is not one."""
        if not isinstance(text, str):
            return None
        first_word, _, rest = text.partition(" ")
        for kind in _KINDS:
            goal = kind.from_words(first_word.lower(), rest)
            if goal is not None:
                return goal
        return None

    @staticmethod
    def of_table(screen: ScreenTable) -> "Goal | None":
        """The goal for which a table was ranked, if it was."""
        goal = Goal.parse_if_any(screen.description.goal)
        if goal is None:
            return None
        try:
            return goal.checked(screen.names, screen.has_passage)
        except EALError:
            # The user has dropped columns that it names.
            return None

    @staticmethod
    def least(subject: str) -> "Goal":
        """The goal of removing a fate or a readout."""
        return ShareGoal("least", (Term(1, subject),))

    @staticmethod
    def most(subject: str) -> "Goal":
        """The goal of bringing about a fate or a readout."""
        return ShareGoal("most", (Term(1, subject),))

    @staticmethod
    def on_offer(subjects: Iterable[str], has_passage: bool) -> "list[Goal]":
        """The goals that a menu lists for these fates and readouts."""
        goals: list[Goal] = []
        for subject in subjects:
            goals += [ShareGoal(word, (Term(1, subject),)) for word in _SHARE_SIGNS]
        if has_passage:
            goals += [PassageGoal(word) for word in _PASSAGE_SIGNS]
        return goals

    @staticmethod
    def tails_on_offer(subjects: Iterable[str]) -> list[str]:
        """What a menu lists to be added to a goal, as ``head_and_tail`` writes it."""
        return [f"{sign} {subject}" for subject in subjects for sign in "-+"]

    @property
    def head_and_tail(self) -> tuple[str, str]:
        """The text of a sum, cut after its first name. Any other goal has an empty tail."""
        return self.text, ""

    @classmethod
    @abstractmethod
    def from_words(cls, first_word: str, rest: str) -> Self | None:
        """The goal that these words mean, or ``None`` if they are not of this kind."""

    @property
    @abstractmethod
    def text(self) -> str:
        """The goal as a user writes it. ``Goal.parse`` reads it back."""

    @property
    @abstractmethod
    def sign(self) -> int:
        """1 if the smallest value is the best, and -1 if the largest is."""

    @property
    @abstractmethod
    def weights(self) -> dict[str, int]:
        """For each subject, 1 if the goal adds it and -1 if it subtracts it."""

    @property
    def subjects(self) -> tuple[str, ...]:
        """The fates, readouts or genes that the goal names. A screen must measure each."""
        return tuple(self.weights)

    @property
    def measure(self) -> str:
        """What the goal's value is, as a heading."""
        return self.text.partition(" ")[2]

    @property
    def focus(self) -> str | None:
        """The subject that a plot puts first."""
        return self.subjects[0] if self.subjects else None

    @abstractmethod
    def respelled(self, spell: Callable[[str], str]) -> Self:
        """The same goal, with each subject written as ``spell`` writes it."""

    @abstractmethod
    def checked(
        self, names: Sequence[str], has_passage: bool, spell: Speller | None = None
    ) -> Self:
        """The goal in the spelling of ``names``. It is refused if a screen cannot measure it.

        ``spell`` knows further names, or other ways to write them.
        """

    @abstractmethod
    def values(self, screen: ScreenTable, share: str) -> Floats:
        """Each mutant's value. ``share`` is the kind of share by which a fate ranks."""

    def tie_breakers(self, screen: ScreenTable, share: str) -> list[Floats]:
        """Further values, which order the mutants that have the same value. The first leads."""
        return []


_SHARE_SIGNS = {"least": 1, "most": -1}
_PASSAGE_SIGNS = {"fastest": 1, "slowest": -1}


_OPERATORS = {"+": 1, "-": -1, "\N{MINUS SIGN}": -1, "\N{EN DASH}": -1}
_ANY_OPERATOR = f"[{re.escape(''.join(_OPERATORS))}]"
# No one writes a longer sum, and the search for its names grows with the square of its length.
_MAX_OPERATORS = 100


class Term(NamedTuple):
    """A fate or a readout in a sum."""

    weight: int  # 1 or -1.
    subject: str


@dataclass(frozen=True)
class ShareGoal(Goal):
    """The least or the most of a fate's share or a readout's value, or of a sum of several.

    A name may itself hold a plus or a minus, so a typed sum stays one term until it is ``checked``.
    """

    word: str
    terms: tuple[Term, ...]

    @classmethod
    def from_words(cls, first_word: str, rest: str) -> Self | None:
        if first_word in _SHARE_SIGNS and rest:
            return cls(first_word, (Term(1, rest),))
        return None

    @property
    def text(self) -> str:
        return f"{self.word} {_written(self.terms)}"

    @property
    def head_and_tail(self) -> tuple[str, str]:
        head = replace(self, terms=self.terms[:1]).text
        return head, self.text[len(head) + 1 :]

    @property
    def sign(self) -> int:
        return _SHARE_SIGNS[self.word]

    @property
    def weights(self) -> dict[str, int]:
        weights: dict[str, int] = {}
        for weight, subject in self.terms:
            weights[subject] = weights.get(subject, 0) + weight
        return weights

    def respelled(self, spell: Callable[[str], str]) -> Self:
        return replace(self, terms=tuple(Term(weight, spell(name)) for weight, name in self.terms))

    def checked(
        self, names: Sequence[str], has_passage: bool, spell: Speller | None = None
    ) -> Self:
        known = set(names)

        @cache
        def name_meant(text: str) -> str | None:
            for name in (text, text.strip(), Fate.parse_typed(text.strip()).name):
                if name in known:
                    return name
            return None if spell is None else spell(text.strip())

        text = _written(self.terms)
        readings = _shortest_sums(text, name_meant)
        if not readings:
            raise unknown_name("fate", _first_unknown(text, name_meant), names)
        if len(readings) > 1:
            one, other = (" and ".join(repr(name) for _, name in each) for each in readings[:2])
            raise EALError(
                f"The goal {self.text!r} can be read in two ways: with {one}, or with {other}.",
                "put a space on both sides of each + and - that stands between two names",
            )
        return replace(self, terms=readings[0])

    def values(self, screen: ScreenTable, share: str) -> Floats:
        parts = [weight * screen.values_of(name, share) for name, weight in self.weights.items()]
        # Equal sums of different parts must tie.
        return np.sum(parts, axis=0).round(12) if len(parts) > 1 else parts[0]

    def tie_breakers(self, screen: ScreenTable, share: str) -> list[Floats]:
        if set(self.subjects) <= set(screen.readouts):
            return []
        return [self.values(screen, other) for other in SHARES if other != share]


def _written(terms: Sequence[Term]) -> str:
    first, *later = terms
    words = [first.subject]
    for weight, subject in later:
        words += ["+" if weight > 0 else "-", subject]
    return " ".join(words)


def _shortest_sums(text: str, name_meant: Speller) -> list[tuple[Term, ...]]:
    """One or two ways to read a text as a sum of names, of those that take the fewest names."""
    cuts = [match.start() for match in re.finditer(_ANY_OPERATOR, text)][:_MAX_OPERATORS]
    # The readings of the text up to each operator. The first name is added, with no sign.
    readings_before: dict[int, list[tuple[Term, ...]]] = {-1: [()]}
    for end in [*cuts, len(text)]:
        readings = []
        for cut, earlier in readings_before.items():
            name = name_meant(text[cut + 1 : end])
            if name is not None:
                weight = _OPERATORS[text[cut]] if cut >= 0 else 1
                readings += [(*terms, Term(weight, name)) for terms in earlier]
        if readings:
            fewest = min(map(len, readings))
            readings_before[end] = [each for each in readings if len(each) == fewest][:2]
    return readings_before.get(len(text), [])


def _first_unknown(text: str, name_meant: Speller) -> str:
    """The part of a goal to blame. A sign with no spaces may be part of a name."""
    parts = re.split(f" {_ANY_OPERATOR} ", text)
    return next((part for part in parts if not _shortest_sums(part, name_meant)), text).strip()


@dataclass(frozen=True)
class PassageGoal(Goal):
    """The fastest or the slowest passage between the screen's pair of fates."""

    word: str

    @classmethod
    def from_words(cls, first_word: str, rest: str) -> Self | None:
        if first_word in _PASSAGE_SIGNS and not rest:
            return cls(first_word)
        return None

    @property
    def text(self) -> str:
        return self.word

    @property
    def sign(self) -> int:
        return _PASSAGE_SIGNS[self.word]

    @property
    def weights(self) -> dict[str, int]:
        return {}

    def respelled(self, spell: Callable[[str], str]) -> Self:
        return self

    def checked(
        self, names: Sequence[str], has_passage: bool, spell: Speller | None = None
    ) -> Self:
        if not has_passage:
            raise EALError(
                f"The goal {self.text!r} needs a pair.",
                Remedy("pass passage=(start, target) to screen"),
            )
        return self

    def values(self, screen: ScreenTable, share: str) -> Floats:
        return screen.column("passage_time")


# The first kind that can read a text gets it.
_KINDS: tuple[type[Goal], ...] = (ShareGoal, PassageGoal)
