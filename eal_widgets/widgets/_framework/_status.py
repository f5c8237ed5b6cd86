"""What an explorer says about itself: the model, progress, errors and warnings."""

from collections.abc import Sequence
from typing import Any

from eal_widgets._support.errors import EALError, ParseError, message_of
from eal_widgets._support.remedies import SAMPLE, Message
from eal_widgets._support.words import counted, listing
from eal_widgets.analysis import short_name
from eal_widgets.plots import shorten
from eal_widgets.widgets._framework._controls import Controls, column, row, set_visible
from eal_widgets.widgets._framework._html import Text, tag, titled
from eal_widgets.widgets._framework._progress import Progress
from eal_widgets.widgets._framework._runner import Runner
from eal_widgets.widgets._framework._scheduler import Job
from eal_widgets.widgets._framework._study._choices import OFFERED_SAMPLES

# With fewer free genes, whatever is slow is not the enumeration.
_GENES_WORTH_SAMPLING = 18


class Status:
    """``header`` names the model. ``problems`` stand over the result, and ``notices`` under it."""

    def __init__(self, explorer: Any, runner: Runner) -> None:
        self._explorer, ui = explorer, Controls(explorer)
        self._model = Text(kind="model")
        self._free = ui.button(
            "Back to wild type", lambda: setattr(explorer, "fixed", {}), icon="undo"
        ).add_class("eal-quiet")
        self._sample_instead = ui.button("Sample instead", self._sample)
        self.progress = Progress(ui, runner.cancel, self._sample_instead)
        self.header = row(self._model, self._free, kind="header")

        self._problem = Text()
        self._offer = ui.button("Estimate by sampling", self._sample).add_class("eal-primary")
        self._error = row(self._problem, self._offer, kind="error")
        resume = ui.button("Compute", runner.resume, icon="play")
        self._stopped = row(Text("Cancelled."), resume, kind="note")
        self._doubts = Text()
        self._given: Sequence[Message] = ()
        dismiss = ui.button("Dismiss", self._dismiss).add_class("eal-quiet")
        self.notices = row(self._doubts, dismiss, kind="warning")
        self.problems = column(self._error, self._stopped, kind="notices")
        self.show(None, (), cancelled=False)

    def show(
        self, error: Exception | None, warnings: Sequence[Message] | None, cancelled: bool
    ) -> None:
        """With ``None`` for ``warnings``, those on show stay, so that nothing moves."""
        explorer = self._explorer
        network, exact = explorer.network, explorer.samples is None
        held = [
            f"{shorten(short_name(network, g))} {'on' if v else 'off'}"
            for g, v in explorer.fixed.items()
        ]
        estimate = titled("Estimates", "The numbers come from sampled states. See Method.")
        self._model.say(
            tag("b", titled(shorten(network.name or "Your network", 40), network.name)),
            tag("span", counted(len(network.genes), "gene"), kind="muted"),
            "" if exact else tag("span", estimate, kind="estimated"),
            tag("span", titled(listing(held, 2), listing(held, 40)), kind="badge") if held else "",
        )
        set_visible(self._free, held)
        self._problem.say(in_words(error) if error else "")
        set_visible(self._error, error)
        set_visible(self._offer, exact and error and SAMPLE in message_of(error).remedies)
        set_visible(self._stopped, cancelled)
        set_visible(self.problems, error or cancelled)
        self._given = self._given if warnings is None else warnings
        lines = [m.worded("widget") for m in self._given if m not in explorer._state.dismissed]
        summary = tag("summary", tag("b", counted(len(lines), "notice")), " ", *lines[:1])
        self._doubts.say(tag("details", summary, tag("ul", *(tag("li", line) for line in lines))))
        set_visible(self.notices, lines)

    def show_progress(self, job: Job | None) -> None:
        self.progress.show(job)
        if job is not None:
            large = len(self._explorer.network.free_genes) >= _GENES_WORTH_SAMPLING
            possible = self._explorer.samples is None and self._explorer._panel().takes_estimates
            opening = self._explorer._state.values["opening"]
            set_visible(self._sample_instead, large and possible and not opening)

    def _sample(self) -> None:
        self._explorer.samples = OFFERED_SAMPLES

    def _dismiss(self) -> None:
        self._explorer._state.dismissed.update(self._given)
        self._explorer._show_status()


def in_words(error: Exception) -> str:
    """An error for someone who has the controls and no Python."""
    if isinstance(error, EALError):
        text = message_of(error).worded("widget")
        return text[:1].upper() + text[1:] if isinstance(error, ParseError) else text
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Fix some genes, or close other notebooks."
    return f"Something went wrong inside eal-widgets ({type(error).__name__}: {error})."
