"""The choices of a study: which there are, and what the user has asked for each.

To add a choice, add a field to ``Asked``. It is then checked, accepted by ``Study.replace``, given
its usual value, printed and saved, and the code that needs it reads ``resolved.asked``. The
choices that depend on results, such as the condition, are made in ``_picks/``.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

from eal_widgets._support.checks import check_choice, check_count
from eal_widgets._support.errors import unknown_name
from eal_widgets.analysis._experiments._checks._table import Row, read_checks
from eal_widgets.analysis._experiments._kept import KeptExperiment, read_experiments
from eal_widgets.analysis._landscape._from_chain import LAYOUTS
from eal_widgets.analysis._study._arguments import (
    FREE,
    read_inputs,
    read_mutations,
    read_names,
    read_readouts,
    read_seed,
    read_study_noise,
)
from eal_widgets.analysis._study._fates import Fates
from eal_widgets.analysis._study._start import StartingCells, StartValue, read_start
from eal_widgets.chains import FROM_BASINS, ORIGINS
from eal_widgets.dynamics import UPDATES, Update, update_named
from eal_widgets.network import Network, inputs_with_levels, settings_of

PAPER_NOISE = 0.05
EXACT, SAMPLED = "exact", "sampled"
# The value of ``update=`` that leaves it to the model.
AUTOMATIC = "auto"
# The values of ``numbering=``.
OWN_NUMBERS, WILD_TYPE_NUMBERS = "own", "wild type"

# The reasons that several choices share.
AS_ASKED = "as asked"
AS_SAVED = "saved with the study"
AS_IN_PAPER = "as in the paper"
AS_IN_START = "as in the start"
SMALL_NETWORK = "the network is small, so it is left as in the paper"


class Chosen(NamedTuple):
    """A value that the study picked, and why."""

    value: Any
    reason: str


class Choice(NamedTuple):
    """How the study treats one of its choices."""

    # Checks what the user gave, and returns it in a plain form that JSON can hold.
    read: Callable[[Network, Any], Any]
    # The choice's row in a printed study. Without a heading it has no row.
    heading: str = ""
    # Picks the value if the user gave none, where the model alone decides it.
    usual: Callable[[Network], Chosen] | None = None
    # Whether ``Study.replace`` picks it anew. The other choices stay as they were first picked,
    # so that the results of two studies can be compared.
    follows_others: bool = False


@dataclass(frozen=True)
class Preset:
    """Values for choices that the user leaves open. For ``None``, the study picks one itself."""

    inputs: str | None = None
    readouts: tuple[str, ...] | None = None
    noise: float | None = None
    method: str | None = None
    origin: str | None = None
    layout: str | None = None
    # Whether sampling is followed by a search of all states for the fixed points that it missed.
    finds_fixed_points: bool = True


NO_PRESET = Preset()

# The workflow of Davila-Velderrain et al. 2015: every state of the network as it stands is
# followed, and each attractor keeps the name that ``find_basins`` gives it.
PAPER = Preset(
    inputs=FREE,
    readouts=(),
    noise=PAPER_NOISE,
    method=EXACT,
    origin=FROM_BASINS.name,
    layout="basins",
    finds_fixed_points=False,
)


def _usual_update(model: Network) -> Chosen:
    update = update_named(settings_of(model).update)
    if update.is_default:
        return Chosen(update.name, "the default")
    return Chosen(update.name, "the file is MaBoSS's")


def _usual_seed(model: Network) -> Chosen:
    return Chosen(0, "the default")


def _usual_mutations(model: Network) -> Chosen:
    return Chosen({}, "")


def _read_samples(model: Network, samples: object) -> int:
    return check_count(samples, "samples")


def _read_checks(model: Network, table: object) -> list[Row] | None:
    """The rows are not held against the model, so that none is lost when an edit drops its gene."""
    return read_checks(table) or None


def _one_of(option: str, values: tuple[str, ...]) -> Callable[[Network, Any], str]:
    """The reader of a choice whose value is one of a few words."""
    return lambda model, value: check_choice(value, option, values)


def _choice(read: Callable[[Network, Any], Any], heading: str = "", **more: Any) -> Any:
    """A field of ``Asked`` that is a choice. The arguments are those of ``Choice``."""
    return field(default=None, metadata={"choice": Choice(read, heading, **more)})


@dataclass(frozen=True, eq=False)
class Asked:
    """What was asked of a study. A choice that is ``None`` is left for ``resolve`` to make."""

    # The model, with no gene fixed.
    model: Network
    preset: Preset = NO_PRESET

    # The choices, named as the arguments of ``study`` and in the order in which they are printed.
    inputs: Mapping[str, int] | str | None = _choice(read_inputs, "Condition")
    mutations: Mapping[str, int] | None = _choice(
        read_mutations, "Mutations", usual=_usual_mutations
    )
    start: StartValue | None = _choice(read_start, "Start")
    readouts: tuple[str, ...] | None = _choice(read_readouts, "Readouts")
    names: Mapping[str, str] | None = _choice(read_names)
    numbering: str | None = _choice(_one_of("numbering", (OWN_NUMBERS, WILD_TYPE_NUMBERS)))
    noise: float | Mapping[str, float] | None = _choice(read_study_noise, "Noise")
    update: str | None = _choice(
        _one_of("update", (*UPDATES, AUTOMATIC)), "Update", usual=_usual_update
    )
    method: str | None = _choice(_one_of("method", (EXACT, SAMPLED)), "Method", follows_others=True)
    samples: int | None = _choice(_read_samples)
    seed: int | None = _choice(read_seed, usual=_usual_seed)
    origin: str | None = _choice(_one_of("origin", ORIGINS), "Chain", follows_others=True)
    layout: str | None = _choice(_one_of("layout", LAYOUTS), "Landscape", follows_others=True)
    experiments: Mapping[str, KeptExperiment] | None = _choice(read_experiments, "Experiments")
    checks: list[Row] | None = _choice(_read_checks, "Checks")

    # The rest comes from an earlier study of this model, or from a saved one.
    # Why each choice has its value. One that is not listed is as the user asked.
    reasons: Mapping[str, str] = field(default_factory=dict)
    # Whether the first study found the network small. Its mutants are then treated alike.
    is_small: bool | None = None
    # Whether ``update="auto"`` was asked for. No later choice then depends on the seed, or on the
    # order of the genes.
    is_automatic: bool = False
    # Why the update that "auto" prefers could not be used, if it could not.
    obstacle: str = ""
    # How many times the usual flips a saved study followed. For None, they grow with the samples.
    flip_factor: float | None = None
    # The names and colours that the fates have been given.
    fates: Fates | None = None
    # The cells that ``start`` stands for. They stay the same in other conditions and mutants.
    starting_cells: StartingCells | None = None

    # The choices that are made first, in the types that the later steps need.

    @property
    def chosen_update(self) -> Update:
        return update_named(self.update)

    @property
    def chosen_seed(self) -> int:
        return self.seed or 0

    @property
    def mutant(self) -> Network:
        """The network with its mutations, and with its inputs free."""
        return self.model.fix(self.mutations or {})

    @property
    def condition(self) -> dict[str, int]:
        """The inputs that are held, in the model's order."""
        if not isinstance(self.inputs, Mapping):
            return {}
        inputs = inputs_with_levels(self.model)
        return {gene: self.inputs[gene] for gene in inputs if gene in self.inputs}

    @property
    def follows_authors(self) -> bool:
        """Whether the file's named conditions are tried first, and its states name the fates."""
        return self.is_automatic or self.starting_cells is not None

    def reason_for(self, option: str) -> str:
        return self.reasons.get(option, AS_ASKED)

    def was_picked_by_study(self, option: str) -> bool:
        return self.reason_for(option) not in (AS_ASKED, AS_SAVED)

    def with_chosen(self, option: str, chosen: Chosen) -> "Asked":
        """This record with a value that the study picked for one choice."""
        reasons = {**self.reasons, option: chosen.reason}
        return replace(self, reasons=reasons, **{option: chosen.value})

    def with_usual_values(self) -> "Asked":
        """This record with a value for each open choice that the model alone decides."""
        asked = self
        for option, choice in CHOICES.items():
            if choice.usual is not None and getattr(asked, option) is None:
                asked = asked.with_chosen(option, choice.usual(asked.model))
        return asked

    def lasting(self) -> "Asked":
        """What a later or a saved study starts from: the choices that follow others are open."""
        reopened: dict[str, Any] = {
            option: None
            for option, choice in CHOICES.items()
            if choice.follows_others and self.was_picked_by_study(option)
        }
        return replace(self, **reopened)

    def changed(self, changes: Mapping[str, Any]) -> "Asked":
        """This record with the user's ``changes``, which ``read_options`` has checked."""
        values = dict(changes)

        # Samples and the method go together, so a change of one overrules the other's old value.
        if "samples" in changes and "method" not in changes:
            values["method"] = None
        elif changes.get("method") == EXACT and "samples" not in changes:
            values["samples"] = None

        # Inputs that a condition leaves out are off.
        if isinstance(changes.get("inputs"), Mapping):
            values["inputs"] = dict.fromkeys(self.model.inputs, 0) | changes["inputs"]

        if "samples" in changes or changes.get("method") == EXACT:
            values["flip_factor"] = None
        if "update" in changes:
            values["obstacle"] = ""
        if "start" in changes:
            values["starting_cells"] = None

        if self.fates is not None and "names" in changes and changes["names"] is None:
            values["names"] = {}
        if self.fates is not None and "numbering" in changes:
            values["fates"] = replace(self.fates, lent_numbers={})

        # Other readouts give other fates, to which the earlier names do not apply.
        if self.fates is not None and "readouts" in changes:
            has_other_readouts = changes["readouts"] != self.fates.own_readouts
            if has_other_readouts:
                values["fates"] = None
                values["names"] = changes.get("names")

        reasons = {option: why for option, why in self.reasons.items() if option not in values}
        return replace(self, reasons=reasons, **values)


CHOICES: dict[str, Choice] = {
    each.name: each.metadata["choice"] for each in fields(Asked) if "choice" in each.metadata
}


def read_options(model: Network, options: Mapping[str, Any]) -> dict[str, Any]:
    """Check a user's options, and return each in its plain form. ``None`` stays as it is."""
    for option in options:
        if option not in CHOICES:
            raise unknown_name("option", option, CHOICES)
    checked = dict(options)
    for option, value in options.items():
        if value is not None:
            checked[option] = CHOICES[option].read(model, value)
    return checked
