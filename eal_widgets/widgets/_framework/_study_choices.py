"""The traits that are choices of a study.

To offer another choice, add a row to ``STUDY_CHOICES`` and a control to ``_choice_bar/``. The
row gives every explorer the trait. The study checks its values, and "Show code" and the app's
memory carry it.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from eal_widgets.analysis import (
    AT_RANDOM,
    AUTOMATIC,
    PAPER_NOISE,
    Study,
    automatic_update,
    resolved_of,
)
from eal_widgets.chains import FROM_BASINS
from eal_widgets.dynamics import DEFAULT_UPDATE
from eal_widgets.widgets._framework._traits import FrozenDict

Traits = Mapping[str, Any]


class StudyChoice(NamedTuple):
    """One choice, as a trait of the explorers and as an argument of ``study``."""

    trait: str
    argument: str  # The Study has a property of this name too.
    default: Any  # Its value in the paper's preset.
    help: str
    # Whether any other value leaves the preset, so that a study makes the choices left open.
    leaves_preset: bool = False
    # Whether "Show code" must spell out the default, because a study might choose otherwise.
    spells_default: bool = False


STUDY_CHOICES = (
    StudyChoice(
        trait="inputs",
        argument="inputs",
        default=FrozenDict(),
        help="The condition, as the value of each input, or {} if they are free.",
        leaves_preset=True,
        spells_default=True,
    ),
    # Two explorers have a trait ``start`` of their own: the state of a run, and a well.
    StudyChoice(
        trait="start_cells",
        argument="start",
        default=None,
        help="The cells that are followed, as the start of a study, or None for random states.",
        leaves_preset=True,
    ),
    StudyChoice(
        trait="readouts",
        argument="readouts",
        default=(),
        help="The genes or phenotypes that name the fates.",
        leaves_preset=True,
    ),
    StudyChoice(
        trait="fixed",
        argument="mutations",
        default=FrozenDict(),
        help="The mutations, as a dict of the genes held off (0) or on (1).",
    ),
    StudyChoice(
        trait="noise",
        argument="noise",
        default=PAPER_NOISE,
        help="The chance that a gene flips in one step.",
        spells_default=True,
    ),
    StudyChoice(
        trait="update",
        argument="update",
        default=DEFAULT_UPDATE.name,
        help='"synchronous" or "asynchronous". "auto" has a study choose.',
        leaves_preset=True,
    ),
    StudyChoice(
        trait="origin",
        argument="origin",
        default=FROM_BASINS.name,
        help='Whether a step starts in the "basin" or on the "attractor".',
        leaves_preset=True,
        spells_default=True,
    ),
    StudyChoice(
        trait="samples",
        argument="samples",
        default=None,
        help="How many start states to sample, or None to follow them all.",
    ),
    StudyChoice(
        trait="seed",
        argument="seed",
        default=0,
        help="The seed of sampling and simulations.",
        spells_default=True,
    ),
    StudyChoice(
        trait="names",
        argument="names",
        default=FrozenDict(),
        help="Your own names for attractors, as a dict by usual name.",
    ),
)
CHOICE_OF_TRAIT = {choice.trait: choice for choice in STUDY_CHOICES}
DEFAULTS = {choice.trait: choice.default for choice in STUDY_CHOICES}


def traits_of(study: Study) -> dict[str, Any]:
    """Return the study's choices, as the values of traits."""
    return {choice.trait: frozen(getattr(study, choice.argument)) for choice in STUDY_CHOICES}


def frozen(value: Any) -> Any:
    """Return a value in the form that a trait keeps, which cannot be edited in place."""
    if isinstance(value, dict):
        return FrozenDict(value)
    if isinstance(value, list):
        return tuple(value)
    return value


def thawed(value: Any) -> Any:
    """Return a trait's value in the form that a study takes."""
    if isinstance(value, dict):
        return dict(value)
    if isinstance(value, tuple):
        return list(value)
    return value


def arguments_for(traits: Traits) -> dict[str, Any]:
    """Return the arguments that ask a study for these values of some traits."""
    arguments = {CHOICE_OF_TRAIT[trait].argument: thawed(value) for trait, value in traits.items()}
    # To a study, {} turns all inputs off, and None leaves the start or the method open.
    if "start" in arguments and arguments["start"] is None:
        arguments["start"] = AT_RANDOM
    if arguments.get("inputs") == {}:
        arguments["inputs"] = "free"
    if "samples" in arguments and arguments["samples"] is None:
        del arguments["samples"]
        arguments["method"] = "exact"
    return arguments


def arguments_between(before: Traits, after: Traits) -> dict[str, Any]:
    """Return the arguments of ``Study.replace`` that lead from one study to another."""
    changed = {trait: after[trait] for trait in CHOICE_OF_TRAIT if after[trait] != before[trait]}
    arguments = arguments_for(changed)
    # The paper's chain exists under one update only. So after a change of update the study
    # chooses the origin anew, unless that very chain was asked for.
    if "update" in changed and changed.get("origin") != DEFAULTS["origin"]:
        arguments["origin"] = None
    return arguments


def traits_to_spell_out(study: Study) -> dict[str, Any]:
    """Return the traits that a program must give in order to get this study from its model."""
    traits = traits_of(study)
    for choice in STUDY_CHOICES:
        if traits[choice.trait] == choice.default and not choice.spells_default:
            del traits[choice.trait]
    # "auto" also decides how fates are numbered, so it stays wherever it gives the same update.
    if resolved_of(study).asked.is_automatic and automatic_update(study).value == study.update:
        traits["update"] = AUTOMATIC
    inputs = set(study.network.wild_type().inputs)
    # Only a start can leave some inputs free, and a condition that is spelled out holds them all.
    is_partial = bool(study.inputs) and not inputs <= {*study.inputs, *study.mutations}
    if not inputs or (is_partial and study.start is not None):
        del traits["inputs"]
    return traits
