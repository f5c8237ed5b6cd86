"""Every change that the user has made, for Undo and Redo, and the models that they have left."""

import weakref
from collections.abc import Collection
from typing import NamedTuple

from eal_widgets.widgets._framework._snapshot import same
from eal_widgets.widgets._framework._state._values import Values, plain_example
from eal_widgets.widgets._framework._study_choices import CHOICE_OF_TRAIT

# The app sends its whole history to the browser at each change.
MAX_STEPS = 50
# The menu of models lists them all. Only a program that tries many models reaches this.
MAX_MODELS_LEFT = 30
# A series of studies gives the very same study again when these go back to what they were.
_REVERSIBLE = {"fixed", "inputs", "noise", "names"}
# A step that changes one of these has the user's typing in it.
_TYPED_PARTS = ("typed", "names", "experiments", "checks")


class Moment:
    """The values at one time. It holds no results, since those of one study can fill the memory."""

    def __init__(self, values: Values) -> None:
        self.values: Values = {**values, "source": values["source"].without_results(values)}
        self._source = weakref.ref(values["source"])

    @property
    def model_number(self) -> int:
        return self.values["model_number"]

    def values_after(self, present: Values) -> Values:
        """Return the values to go back to, with the results of ``present`` if those still serve."""
        changed = {trait for trait in CHOICE_OF_TRAIT if present[trait] != self.values[trait]}
        if self._source() is present["source"] and changed <= _REVERSIBLE:
            return {**self.values, "source": present["source"]}
        return self.values


class Step(NamedTuple):
    """A change, in words that can follow "Undo", and the moment on its far side."""

    label: str
    moment: Moment


class History:
    """The last steps of ``past`` and ``future`` are those next to the present."""

    def __init__(self) -> None:
        self.past: list[Step] = []
        self.future: list[Step] = []
        # The user's other models as they were left, by number. Steps run out, but these stay.
        self.models_left: dict[int, Moment] = {}
        # Where Redo would have led, had another change not come first.
        self.undone: Moment | None = None

    def add(self, label: str, old: Values, new: Values, takes_in: Collection[str] = ()) -> None:
        """Note a change. It becomes one step with those just before it that ``takes_in`` names."""
        before = Moment(old)
        if self.future:
            self._give_up_future(before)
        else:
            while self.past and self.past[-1].label in takes_in:
                before = self.past.pop().moment
        self.past = [*self.past, Step(label, before)][-MAX_STEPS:]
        self._pass(before, new["model_number"])

    def undo(self, present: Values) -> Values:
        """Take a step back, and return the values there."""
        return self._move(present, self.past, self.future)

    def redo(self, present: Values) -> Values:
        """Take a step forward again, and return the values there."""
        return self._move(present, self.future, self.past)

    def unused_number(self, present: Values) -> int:
        """Return the number for a further model."""
        moments = [step.moment for step in (*self.past, *self.future)]
        moments += filter(None, [*self.models_left.values(), self.undone])
        return 1 + max([present["model_number"], *(moment.model_number for moment in moments)])

    def _move(self, present: Values, ahead: list[Step], behind: list[Step]) -> Values:
        label, moment = ahead.pop()
        here = Moment(present)
        behind.append(Step(label, here))
        self._pass(here, moment.model_number)
        return moment.values_after(present)

    def _pass(self, left: Moment, model_number: int) -> None:
        """Keep the model that is left, if the one with this number is another."""
        self.models_left.pop(model_number, None)
        if left.model_number != model_number and plain_example(left.values) is None:
            self.models_left[left.model_number] = left
        if len(self.models_left) > MAX_MODELS_LEFT:
            del self.models_left[next(iter(self.models_left))]

    def _give_up_future(self, present: Moment) -> None:
        """One may undo an edit only to compare, and a touch of a control must not cost the edit."""
        number = present.model_number
        of_this_model = [step.moment for step in self.future if step.moment.model_number == number]
        if of_this_model and _differ_in_typing(present.values, of_this_model[0].values):
            self.undone = of_this_model[0]
        self.future = []


def _differ_in_typing(one: Values, other: Values) -> bool:
    if not same(one["network"].wild_type(), other["network"].wild_type()):
        return True
    return any(one[part] != other[part] for part in _TYPED_PARTS)
