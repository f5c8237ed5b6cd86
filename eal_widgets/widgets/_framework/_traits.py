"""Traits that refuse a bad value in the package's own words and keep the old one."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import numpy as np
from traitlets import Bunch, HasTraits, TraitError, TraitType

from eal_widgets._support.checks import check_choice, check_count, check_name
from eal_widgets._support.errors import EALError, message_of

# The attribute of a widget that names those of its views which the user has set.
_SET_BY_USER = "_views_set_by_user"


class InvalidValue(EALError, TraitError):
    """A value that a trait refuses."""


@contextmanager
def refusing() -> Iterator[None]:
    """Make the block's EALError a TraitError too."""
    try:
        yield
    except InvalidValue:
        raise
    except EALError as error:
        raise InvalidValue(message_of(error)) from None


class FrozenDict(dict[str, Any]):
    """A trait's dict. An edit in place would reach no control, so it is refused."""

    def _refuse(self, *args: Any, **options: Any) -> NoReturn:
        raise InvalidValue(
            "This dict cannot be edited in place. Assign a new one, as in "
            'explorer.fixed = explorer.fixed | {"p53": 0}.'
        )

    __setitem__ = __delitem__ = clear = pop = popitem = setdefault = update = _refuse

    def __ior__(self, other: Any) -> Any:  # type: ignore[misc]
        return self | other  # So ``explorer.fixed |= {...}`` assigns a new dict.

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)  # A copy belongs to no trait, and may be edited.


class Setting(TraitType[Any, Any]):
    """A trait that panels can read. ``check(explorer, value)`` returns the value to keep."""

    def __init__(
        self, default: Any = None, check: Callable[[Any, Any], Any] | None = None, help: str = ""
    ) -> None:
        super().__init__(default, help=help)
        self._check = check

    def get(self, obj: Any, cls: Any = None) -> Any:
        # Traitlets would check the default, and a check may need results that are not there yet.
        if not obj.trait_has_value(self.name):
            return self.default_value
        return super().get(obj, cls)

    def set(self, obj: Any, value: Any) -> None:
        with refusing():
            super().set(obj, value)

    def validate(self, obj: Any, value: Any) -> Any:
        if self._check is None:
            return value
        return self._check(obj, value)


def tell_observers(widget: HasTraits, name: str, old: Any, new: Any) -> None:
    """Announce the change of a trait whose value does not live in the widget."""
    widget.notify_change(Bunch(name=name, old=old, new=new, owner=widget, type="change"))


def add_trait(owner: type, name: str, trait: Setting) -> None:
    """Give a class a trait, as if its body had declared it."""
    trait.class_init(owner, name)
    setattr(owner, name, trait)


class Choice(Setting):
    """One of some fixed words."""

    def __init__(self, default: str, choices: Iterable[str], help: str = "") -> None:
        super().__init__(default, help=help)
        self.choices = tuple(choices)

    def validate(self, obj: Any, value: Any) -> str:
        return check_choice(value, str(self.name), self.choices)


class View(Choice):
    """What is in view. The package may ``suggest`` it, until the user has set it."""

    def set(self, obj: Any, value: Any) -> None:
        with refusing():
            value = self.validate(obj, value)
        vars(obj).setdefault(_SET_BY_USER, set()).add(self.name)
        super().set(obj, value)


def is_set_by_user(widget: Any, trait: str) -> bool:
    """Whether a ``View`` has been given a value, even the one that it had."""
    return trait in vars(widget).get(_SET_BY_USER, ())


def suggest(widget: Any, trait: str, value: str) -> None:
    """Set a ``View``, unless the user has."""
    if not is_set_by_user(widget, trait) and getattr(widget, trait) != value:
        setattr(widget, trait, value)
        vars(widget)[_SET_BY_USER].discard(trait)


class Count(Setting):
    """A whole number."""

    def __init__(
        self, default: int, *, least: int = 1, most: int | None = None, help: str = ""
    ) -> None:
        super().__init__(default, help=help)
        self._least = least
        self._most = most

    def validate(self, obj: Any, value: Any) -> int:
        count = check_count(value, str(self.name), self._least)
        if self._most is not None and count > self._most:
            raise EALError(f"{self.name} must be at most {self._most:,}, not {count:,}.")
        return count


class CellType(Setting):
    """A name, or None for the usual choice, which also stands in for a name that is gone."""

    def validate(self, obj: Any, value: Any) -> str | None:
        if value is not None:
            check_name(value, "fate")
        return value


class Flag(Setting):
    """True or False."""

    def validate(self, obj: Any, value: Any) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise EALError(f"{self.name} must be True or False, not {value!r}.")
        return bool(value)
