"""What a screen ranks its mutants for, such as "least Apoptosis".

This is the only file that reads or writes the text of a goal. A new kind of goal is one more
subclass of ``Goal``, listed in ``_KINDS``.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_choice
from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis._screen._table import SHARES, ScreenTable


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
        return Goal.parse_if_any(screen.description.goal)

    @staticmethod
    def least(subject: str) -> "Goal":
        """The goal of removing a fate or a readout."""
        return ShareGoal("least", subject)

    @staticmethod
    def on_offer(subjects: Iterable[str], has_passage: bool) -> "list[Goal]":
        """The goals that a menu lists for these fates and readouts."""
        goals: list[Goal] = []
        for subject in subjects:
            goals += [ShareGoal(word, subject) for word in _SHARE_SIGNS]
        if has_passage:
            goals += [PassageGoal(word) for word in _PASSAGE_SIGNS]
        return goals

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
    def subjects(self) -> tuple[str, ...]:
        """The fates, readouts or genes that the goal names. A screen must measure each."""

    @property
    def focus(self) -> str | None:
        """The subject that a plot puts first."""
        return self.subjects[0] if self.subjects else None

    @abstractmethod
    def respelled(self, spell: Callable[[str], str]) -> Self:
        """The same goal, with each subject written as ``spell`` writes it."""

    @abstractmethod
    def checked(self, names: Sequence[str], has_passage: bool) -> Self:
        """The goal in the spelling of ``names``. It is refused if a screen cannot measure it."""

    @abstractmethod
    def values(self, screen: ScreenTable, share: str) -> Floats:
        """Each mutant's value. ``share`` is the kind of share by which a fate ranks."""

    def tie_breakers(self, screen: ScreenTable, share: str) -> list[Floats]:
        """Further values, which order the mutants that have the same value. The first leads."""
        return []


_SHARE_SIGNS = {"least": 1, "most": -1}
_PASSAGE_SIGNS = {"fastest": 1, "slowest": -1}


@dataclass(frozen=True)
class ShareGoal(Goal):
    """The least or the most of a fate's share, or of the time for which a readout is on."""

    word: str
    subject: str

    @classmethod
    def from_words(cls, first_word: str, rest: str) -> Self | None:
        if first_word in _SHARE_SIGNS and rest:
            return cls(first_word, rest)
        return None

    @property
    def text(self) -> str:
        return f"{self.word} {self.subject}"

    @property
    def sign(self) -> int:
        return _SHARE_SIGNS[self.word]

    @property
    def subjects(self) -> tuple[str, ...]:
        return (self.subject,)

    def respelled(self, spell: Callable[[str], str]) -> Self:
        return replace(self, subject=spell(self.subject))

    def checked(self, names: Sequence[str], has_passage: bool) -> Self:
        if self.subject in names:
            return self
        return replace(self, subject=check_choice(self.subject.strip(), "fate", names))

    def values(self, screen: ScreenTable, share: str) -> Floats:
        if self.subject in screen.readouts:
            return screen.column(f"on_{self.subject}")
        return screen.column(f"{share}_{self.subject}")

    def tie_breakers(self, screen: ScreenTable, share: str) -> list[Floats]:
        if self.subject in screen.readouts:
            return []
        return [screen.column(f"{other}_{self.subject}") for other in SHARES if other != share]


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
    def subjects(self) -> tuple[str, ...]:
        return ()

    def respelled(self, spell: Callable[[str], str]) -> Self:
        return self

    def checked(self, names: Sequence[str], has_passage: bool) -> Self:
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
