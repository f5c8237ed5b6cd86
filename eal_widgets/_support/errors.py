"""The package's errors and its warning."""

import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

from eal_widgets._support.remedies import Message, Remedy
from eal_widgets._support.words import listing

# While set, warnings go to this list; warnings.catch_warnings is not safe on threads.
_warning_sink: ContextVar[list[Message] | None] = ContextVar("warning_sink", default=None)
_INSIDE = {"eal_widgets", "functools"}


class EALError(ValueError):
    """Bad input, or work that passes a limit. It is a kind of ``ValueError``.

    Parameters
    ----------
    cause : str
        What is wrong.
    *remedies : str
        What the user can do about it. The message gives them after the cause.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> try:
    ...     eal.examples.cancer().fix({"Snail": 0})
    ... except eal.EALError as error:
    ...     print(error)
    Unknown gene 'Snail'. Did you mean 'Snai2'? Choose from: ...
    """

    def __init__(self, cause: object = "", *remedies: Remedy | str) -> None:
        super().__init__(Message(cause if isinstance(cause, str) else str(cause), *remedies))


class ParseError(EALError):
    """An :class:`EALError` for a fault in a model's text.

    Parameters
    ----------
    reason : str
        What is wrong. It is kept as an attribute, as are the line and the column.
    line, column : int, optional
        Where the fault is, counted from 1. They are ``None`` if the place is not known.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> try:
    ...     eal.parse("A = !B\\nB = A & & B")
    ... except eal.ParseError as error:
    ...     print(error.line, error.column)
    2 9
    """

    def __init__(self, reason: str, line: int | None = None, column: int | None = None) -> None:
        self.args = (reason, line, column)
        self.reason, self.line, self.column = reason, line, column

    def __str__(self) -> str:
        return str(message_of(self))


class LimitError(EALError):
    """An :class:`EALError` for work that would pass a limit on memory or size, and was not done.

    Parameters
    ----------
    cause : str
        The work and its limit.
    *remedies : str
        How to make the work smaller, such as fixing inputs or sampling.

    Notes
    -----
    Free memory is the least of the machine's, the container's, and what the environment variables
    ``EAL_MEMORY_LIMIT`` and ``MEM_LIMIT`` allow, such as ``2G``.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> try:
    ...     basins = eal.find_basins(eal.examples.mapk())
    ... except eal.LimitError:
    ...     basins = eal.find_basins(eal.examples.mapk(), samples=1000, seed=0)
    >>> basins.exact
    False
    """


class ModelWarning(UserWarning):
    """A warning about doubtful input, or about a result that needs care.

    Examples
    --------
    >>> import warnings
    >>> import eal_widgets as eal
    >>> net = eal.examples.cancer().with_phenotypes({"Both": "ESE2 & Snai2"})
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     basins = eal.find_basins(net)
    >>> print(caught[0].category.__name__, caught[0].message)
    ModelWarning The phenotype 'Both' matches no attractor. Check its marker.
    """


def message_of(fault: BaseException) -> Message:
    """The cause and the remedies of an error or a warning."""
    if isinstance(fault, ParseError):
        parts = (("line", fault.line), ("column", fault.column))
        place = ", ".join(f"{word} {number}" for word, number in parts if number is not None)
        return Message(fault.reason).after(place and f"{place}: ")
    given = fault.args[0] if fault.args else None
    return given if isinstance(given, Message) else Message(str(fault))


def warn(cause: str, *remedies: Remedy | str) -> None:
    """Give a ModelWarning that points at the user's line, however deep the caller is."""
    message = Message(cause, *remedies)
    sink = _warning_sink.get()
    if sink is not None:
        sink.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in _INSIDE:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)


@contextmanager
def collect_warnings() -> Iterator[list[Message]]:
    """Hold back the warnings of this block, on this thread alone."""
    messages: list[Message] = []
    token = _warning_sink.set(messages)
    try:
        yield messages
    finally:
        _warning_sink.reset(token)


def nearest_name(name: object, known: Iterable[str]) -> str | None:
    by_folded = {choice.casefold(): choice for choice in known}
    folded = str(name).casefold()
    nearest = difflib.get_close_matches(folded, by_folded, n=1, cutoff=0.5)
    nearest = nearest or [longer for longer in by_folded if len(folded) > 2 and folded in longer]
    return by_folded[nearest[0]] if nearest else None


def unknown_name(kind: str, name: object, known: Iterable[str]) -> EALError:
    """Build the error for a name that is not among ``known``, suggesting the nearest."""
    choices = list(known)
    nearest = nearest_name(name, choices)
    hint = f" Did you mean {nearest!r}?" if nearest else ""
    return EALError(f"Unknown {kind} {name!r}.{hint} Choose from: {listing(choices) or 'none'}.")
