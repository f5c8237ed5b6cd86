"""The studies of one model, each made from the one before, so that fates keep their names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from eal_widgets.analysis import Study
from eal_widgets.widgets._framework._traits import FrozenDict

# The traits that are a study's choices, and the argument of ``study`` that each one is.
ARGUMENTS = {
    "inputs": "inputs",
    "readouts": "readouts",
    "fixed": "mutations",
    **{name: name for name in ("noise", "update", "origin", "samples", "seed", "names")},
}
Traits = Mapping[str, Any]


def traits_of(study: Study) -> dict[str, Any]:
    values = {trait: getattr(study, argument) for trait, argument in ARGUMENTS.items()}
    return {t: FrozenDict(v) if isinstance(v, dict) else v for t, v in values.items()}


def arguments_for(traits: Traits) -> dict[str, Any]:
    """What asks a study for these values of some traits."""
    given = {ARGUMENTS[t]: dict(v) if isinstance(v, dict) else v for t, v in traits.items()}
    if given.get("inputs") == {}:
        given["inputs"] = "free"
    if "readouts" in given:
        given["readouts"] = list(given["readouts"])
    if given.get("samples", 0) is None:
        del given["samples"]
        given["method"] = "exact"
    return given


def changes(before: Traits, after: Traits) -> dict[str, Any]:
    """The arguments of ``replace`` that lead from one study to another."""
    given = arguments_for({t: after[t] for t in ARGUMENTS if after[t] != before[t]})
    if "update" in given and given.get("origin") != "basin":
        given["origin"] = None  # The paper's chain exists under one update only.
    return given


@dataclass(frozen=True, eq=False)
class Opening:
    """A study that is still to be made: that may take a while, so a worker does it."""

    saved: dict[str, Any] | None
    traits: Traits  # Those that the user has set. The study chooses the others.


class Series:
    """``first`` is the study that named the fates, and ``given`` the traits that it was given."""

    def __init__(self, study: Study, given: Traits | None) -> None:
        # The last study with each set of readouts, since the user's names belong to those.
        self._by_readouts: dict[Any, tuple[Study, dict[str, Any]]] = {}
        self._start(study, given)
        self.settle(study)

    def settle(self, study: Study) -> None:
        """Go on from this study."""
        self._go_on(study, traits_of(study))

    def names_for(self, readouts: tuple[str, ...]) -> FrozenDict:
        """The names that the fates had when these were last the readouts."""
        known = self._by_readouts.get(readouts)
        return known[1]["names"] if known else FrozenDict()

    def _go_on(self, study: Study, asked: dict[str, Any]) -> None:
        self.latest, self._asked = study, asked
        self._by_readouts = {r: s for r, s in self._by_readouts.items() if s[1]["names"]}
        self._by_readouts[asked["readouts"]] = study, asked

    def study(self, traits: Traits) -> Study:
        made, named_anew = self.beside(traits), traits["readouts"] != self._asked["readouts"]
        self._go_on(made, dict(traits))
        if named_anew:
            self._start(made, None)
        return made

    def beside(self, traits: Traits) -> Study:
        """A study that the next one will not go on from."""
        base, asked = self._by_readouts.get(traits["readouts"], (self.latest, self._asked))
        different = changes(asked, traits)
        return base.replace(**different) if different else base

    def _start(self, study: Study, given: Traits | None) -> None:
        self.first = traits_of(study)
        if given is None:
            usual: dict[str, Any] = {
                "samples": None,
                "update": "synchronous",
                "fixed": {},
                "names": {},
            }
            usual |= {} if study.network.wild_type().inputs else {"inputs": {}}
            given = {t: v for t, v in self.first.items() if v != usual.get(t, ...)}
        self.given = given
