"""The steps of an experiment: as a user writes them, and as they are run."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from eal_widgets._support.errors import EALError, message_of
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis._study._arguments import gene_named
from eal_widgets.analysis._study._fates import setting_in_words, short_name
from eal_widgets.dynamics import Update
from eal_widgets.network import Network, Pattern, boolean_values, own_values, parts_of

HoldLike: TypeAlias = Pattern | str

# What people write where no gene is held.
_NOTHING_HELD = {"", "-", "–", "—", "none", "nothing", "wt", "wild type", "wild-type", "wildtype"}
# A plus sign joins two genes only between spaces, because "TNF+" means that TNF is on.
_BETWEEN_GENES = re.compile(r"\s*[,;&]\s*|\s+(?:\+|and)\s+", re.IGNORECASE)
_GENE_AND_VALUE = re.compile(
    r"""(?P<gene>.+?)
    (?: (?:\s*[=:]\s*|\s+at\s+|\s+) (?P<value>\d+|on|off|ko|oe) | \s*(?P<sign>[-+−]) )""",
    re.IGNORECASE | re.VERBOSE,
)
_WORDS_FOR_OFF = {"off", "ko", "-", "−"}


@dataclass(frozen=True)
class Step:
    """One step of an experiment: hold some genes for some time.

    Parameters
    ----------
    hold : dict or str
        The genes to hold off (0), on (1) or at a level, from the moment that the step begins. Text
        such as ``"RIP1 off, TNF on"`` will do, or the name of one of the file's mutants or
        conditions. ``{}`` holds nothing, which is a wash-out.
    duration : float, optional
        A time under asynchronous update, and a whole number of steps under synchronous update. By
        default the step lasts until the cells settle.

    Attributes
    ----------
    hold, duration
        As they were given. They are checked when the step is run.

    Notes
    -----
    When a step ends, its genes are released. A gene keeps its value, and follows its rule again. An
    input returns to the study's condition, or to its value in the start if it is free. A gene that
    the study's mutations hold returns to that value.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> pulse = [eal.Step({"Snai2": 1}, 2), eal.Step({}, 5)]
    >>> pulse[0]
    Step(hold={'Snai2': 1}, duration=2)
    """

    hold: HoldLike
    duration: float | None = None


class Stage(NamedTuple):
    """A step that has been checked against a network and an update."""

    # The Boolean genes that are held.
    held: dict[str, int]
    duration: float | None


def read_steps(model: Network, update: Update, steps: Any) -> list[Stage]:
    """Check a user's steps. An error names the step that it is about."""
    if isinstance(steps, Step):
        steps = [steps]
    if isinstance(steps, str | Mapping) or not isinstance(steps, Iterable):
        raise EALError(
            f"The steps must be a list, not {steps!r}.",
            Remedy('write them as [eal.Step({"TNF": 1}, 2), eal.Step({"RIP1": 0})]'),
        )
    stages = []
    for number, step in enumerate(steps, start=1):
        try:
            stages.append(read_step(model, update, step))
        except EALError as error:
            raise with_place(error, f"Step {number}") from None
    return stages


def read_step(model: Network, update: Update, step: Any) -> Stage:
    if not isinstance(step, Step):
        raise EALError(f"{step!r} is not a step.", Remedy('write it as eal.Step({"TNF": 1}, 2)'))
    held = read_hold(model, step.hold)
    update.check_duration(step.duration)
    return Stage(held, step.duration)


def with_place(error: EALError, place: str) -> EALError:
    """The same error, led by the step or the row in which it is."""
    message = message_of(error)
    return type(error)(f"{place}: {message.cause}", *message.remedies)


def read_hold(model: Network, hold: Any) -> dict[str, int]:
    """Check the genes to hold, as a dict or as text, and return them as Boolean genes."""
    if isinstance(hold, str):
        return _read_text(model, hold)
    if isinstance(hold, pd.Series):
        hold = hold.to_dict()
    if not isinstance(hold, Mapping):
        raise EALError(
            f"The genes to hold cannot be {hold!r}.",
            Remedy('give a dict such as {"RIP1": 0}, or text such as "RIP1 off, TNF on"'),
        )
    return boolean_values(model, {gene_named(model, gene): value for gene, value in hold.items()})


def _read_text(model: Network, text: str) -> dict[str, int]:
    """Text such as "RIP1 off, TNF on", in which a part may also be a name from the file."""
    text = " ".join(text.split())
    named = {**model.named_conditions, **model.named_mutants}
    if text in named:
        return boolean_values(model, named[text])
    if text.casefold() in _NOTHING_HELD:
        return {}

    held: dict[str, int] = {}
    for part in _BETWEEN_GENES.split(text):
        if part.casefold() in _NOTHING_HELD:
            continue
        values = boolean_values(model, named[part]) if part in named else _read_part(model, part)
        for gene, value in values.items():
            if held.setdefault(gene, value) != value:
                raise EALError(f"{text!r} gives {gene!r} two values.", "give each gene once")
    return held


def mutated_by(model: Network, text: str) -> set[str]:
    """The Boolean genes that a hold calls mutations: by a mutant's name, or by "KO" or "OE"."""
    mutants = set(model.named_mutants)
    parts = [text] if text in {*mutants, *model.named_conditions} else _BETWEEN_GENES.split(text)
    mutations = [part for part in parts if part in mutants or re.search(r"(?i) (ko|oe)$", part)]
    return {gene for part in mutations for gene in _read_text(model, part)}


def _read_part(model: Network, part: str) -> dict[str, int]:
    match = _GENE_AND_VALUE.fullmatch(part)
    if match is None or _is_gene(model, part):
        # An unknown name is the likelier fault, and its error offers the nearest gene.
        name = short_name(model, gene_named(model, part.split()[0]))
        raise EALError(
            f"{part!r} does not say how to hold {name}.", f'write "{name} off" or "{name} on"'
        )
    gene = gene_named(model, match["gene"])
    value = (match["value"] or match["sign"]).casefold()
    if value.isdigit():
        return boolean_values(model, {gene: int(value)})
    # A gene with several levels is on at its highest.
    return dict.fromkeys(parts_of(model.genes, gene), int(value not in _WORDS_FOR_OFF))


def _is_gene(model: Network, name: str) -> bool:
    """Some genes have names that end in a sign, such as Ca2+."""
    return any(name in (gene, short_name(model, gene)) for gene in model.genes)


def hold_in_words(model: Network, held: Mapping[str, int]) -> str:
    """Such as "RIP1 off + TNF on", which ``read_hold`` reads again."""
    parts = []
    for gene, value in own_values(model, held).items():
        # Text has no way to write a range of levels, so its Boolean genes stand for it.
        setting = (
            boolean_values(model, {gene: value}) if isinstance(value, tuple) else {gene: value}
        )
        parts += [setting_in_words(model, name, level) for name, level in setting.items()]
    return " + ".join(parts) or "nothing"


def checked_steps(model: Network, update: Update, steps: Any) -> tuple[Step, ...]:
    """Check a user's steps, and return them with each hold as a dict."""
    return tuple(as_step(model, stage) for stage in read_steps(model, update, steps))


def as_step(model: Network, stage: Stage) -> Step:
    """A checked step as a user would type it, with each gene under its own name."""
    return Step(own_values(model, stage.held), stage.duration)
