"""What a study says when its choices cannot be met."""

from eal_widgets._support.errors import EALError, LimitError, message_of
from eal_widgets._support.limits import MAX_GENES_FOR_STATES
from eal_widgets._support.remedies import SAMPLE, Message, Remedy
from eal_widgets.analysis._study._choices import EXACT, Asked
from eal_widgets.chains import read_origin
from eal_widgets.dynamics import FEWER, Basins, update_named
from eal_widgets.network import Network


class NeedsOneFutureError(EALError):
    """A choice of the user's needs an update under which each state ends in one attractor."""


def check_origin(asked: Asked) -> None:
    if asked.origin is None:
        return
    try:
        read_origin(asked.origin, asked.chosen_update.name)
    except EALError as error:
        raise NeedsOneFutureError(message_of(error)) from None


def check_layout(layout: str, basins: Basins) -> None:
    if layout == "barriers" or update_named(basins.update).has_one_future:
        return
    if not basins.exact or len(basins.network.free_genes) > MAX_GENES_FOR_STATES:
        raise NeedsOneFutureError(
            f'Under {basins.update} update, the layout "{layout}" needs every state.',
            Remedy('use layout="barriers"', "choose the barriers layout"),
        )


def with_remedies(error: LimitError, asked: Asked, network: Network) -> LimitError:
    """Word the ways past a limit as changes to the study's choices."""
    message = message_of(error)
    if asked.method == EXACT:
        sample = Remedy('use method="sampled"', "estimate from samples", "pass --samples 10000")
        others = [way for way in message.remedies if way != SAMPLE]
        return type(error)(message.cause, sample, *others)

    # The inputs may all be held already, and flips find attractors however few the samples are.
    useless = Message("", *FEWER).remedies
    ways = [way for way in message.remedies if way not in useless]
    if network.inputs:
        hold = Remedy(
            "hold the inputs with inputs={...}",
            "choose a condition",
            "hold the inputs with --inputs",
        )
        ways.insert(0, hold)
    elif asked.model.inputs:
        choose_another = Remedy(
            "choose another condition with inputs={...}",
            "choose another condition",
            "choose another condition with --inputs",
        )
        ways.insert(0, choose_another)

    update = asked.chosen_update
    if update.in_lockstep:
        # Such an update has many more cycles, and far longer ones.
        other = update.alternative.name
        ways.append(Remedy(f'try update="{other}"', f"try {other} update", f"try --update {other}"))
    return type(error)(message.cause, *ways)
