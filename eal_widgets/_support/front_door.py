"""How a function that needs a network, basins, a chain or a landscape accepts a whole study.

Most such functions live in layers below ``Study``, and cannot import it. They know it as a
``StudyLike``, and ask for the part that they need with ``part_of``.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

from eal_widgets._support.checks import check_type

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")


class StudyLike(ABC):
    """A ``Study``, as the layers below it see one."""

    @abstractmethod
    def table(self) -> "pd.DataFrame":
        """List the wells, with their shares."""

    @abstractmethod
    def replace(self, **changes: Any) -> "StudyLike":
        """The same study with other choices."""

    @abstractmethod
    def _part(self, kind: type) -> object:
        """The study's own part of this kind, or the study itself if it has none."""

    @abstractmethod
    def _saved_network(self) -> object:
        """The network that the study writes to a file: its model, with its choices in it."""


def part_of(given: object, kind: type[T] | Callable[..., T], remedy: str) -> T:
    """Return ``given`` if it is a ``kind``, or a study's part of that kind.

    Anything else is refused, and ``remedy`` names the call that makes a ``kind``.
    """
    # ``kind`` is always a class. The type checker takes an abstract one only as a callable.
    assert isinstance(kind, type)
    if isinstance(given, StudyLike):
        given = given._part(kind)
    check_type(given, kind, remedy)
    return cast(T, given)


def what_to_save(given: object) -> object:
    """Return the network that stands for a study in a file, and anything else as it is."""
    if isinstance(given, StudyLike):
        return given._saved_network()
    return given


class _LeftOut:
    """Marks the default of an argument, so that it differs from the same value typed by a user."""


class _LeftOutNumber(float, _LeftOut):
    pass


class _LeftOutWord(str, _LeftOut):
    pass


class _LeftOutTuple(tuple[Any, ...], _LeftOut):
    pass


def default(value: T) -> T:
    """A default for a signature that gives way to a study's own choice. See ``choice_of``."""
    if isinstance(value, str):
        return cast(T, _LeftOutWord(value))
    if isinstance(value, tuple):
        return cast(T, _LeftOutTuple(value))
    return cast(T, _LeftOutNumber(cast(float, value)))


def is_left_out(argument: object) -> bool:
    """Whether an argument still has its default, which is ``None`` or was made by ``default``."""
    return argument is None or isinstance(argument, _LeftOut)


def choice_of(given: object, choice: str, argument: Any) -> Any:
    """The value to use for an argument that a study also has, such as ``noise`` or ``update``.

    What the user typed always wins. If they left it out and ``given`` is a study, the study's own
    choice is taken, so that the result is that of the study and not of the paper's defaults.
    """
    if not is_left_out(argument):
        return argument
    if isinstance(given, StudyLike):
        return getattr(given, choice)
    if isinstance(argument, float):
        return float(argument)
    if isinstance(argument, str):
        return str(argument)
    if isinstance(argument, tuple):
        return tuple(argument)
    return None
