"""What an explorer says about itself: the model, progress, errors and warnings."""

from collections.abc import Callable, Sequence
from math import ceil
from numbers import Integral

import ipywidgets as w

from eal_widgets._support.errors import EALError, ParseError, message_of
from eal_widgets._support.remedies import SAMPLE, Message
from eal_widgets._support.words import counted, listing
from eal_widgets.plots import shorten
from eal_widgets.widgets._framework._choice_bar import OFFERED_SAMPLES
from eal_widgets.widgets._framework._controls import Controls, column, row, set_visible
from eal_widgets.widgets._framework._html import Text, tag, titled
from eal_widgets.widgets._framework._runner import Runner
from eal_widgets.widgets._framework._scheduler import Job
from eal_widgets.widgets._mutants import mutations_in_words, name_of_mutant

# With fewer free genes, whatever is slow is not the enumeration.
_MIN_GENES_WORTH_SAMPLING = 18


class Status:
    """``header`` names the model. ``problems`` stand over the result, and ``notices`` under it."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._explorer = runner.explorer
        ui = Controls(runner)
        sample = ui.setter("samples", OFFERED_SAMPLES)

        self._model = Text(kind="model")
        self._to_wild_type = ui.button("Back to wild type", ui.setter("fixed", {}), icon="times")
        self.header = row(self._model, self._to_wild_type.add_class("eal-quiet"), kind="header")

        self._sample_instead = ui.button("Sample instead", sample)
        self.progress = Progress(ui, runner.cancel, self._sample_instead)

        self._error_text = Text()
        self._estimate = ui.button("Estimate by sampling", sample).add_class("eal-primary")
        self._error = row(self._error_text, self._estimate, kind="error")
        resume = ui.button("Compute", runner.recompute, icon="play")
        self._why_stopped = Text()
        self._sample_not_wait = ui.button("Sample instead", sample)
        self._cancelled = row(
            self._why_stopped, self._sample_not_wait, resume.add_class("eal-primary"), kind="note"
        )
        self.problems = column(self._error, self._cancelled, kind="notices")

        self._warnings: Sequence[Message] = ()
        self._notice_text = Text()
        dismiss = ui.button("Dismiss", self._dismiss).add_class("eal-quiet")
        self.notices = row(self._notice_text, dismiss, kind="warning")

        self.show_model()
        self.show_problems(None, cancelled=False)
        self.show_notices(())

    def show_model(self) -> None:
        """Say which model this is, which genes are fixed, and whether the numbers are estimates."""
        network = self._explorer.network
        title = shorten(network.name or "Your network", 40)
        parts = [
            tag("b", titled(title, network.name)),
            tag("span", counted(len(network.genes), "gene"), kind="muted"),
        ]
        if self._explorer.samples is not None:
            estimates = titled("Estimates", "The numbers come from sampled states. See Method.")
            parts.append(tag("span", estimates, kind="estimated"))
        fixed = self._explorer.fixed
        if fixed:
            mutations = mutations_in_words(network, fixed)
            name = name_of_mutant(network, fixed)
            text = shorten(name, 40) if name else listing(mutations, 2)
            parts.append(tag("span", titled(text, listing(mutations, 40)), kind="badge"))
        self._model.say(*parts)
        set_visible(self._to_wild_type, fixed)

    def show_problems(self, error: Exception | None, cancelled: bool) -> None:
        """Say why there is no result, and offer the way on."""
        sampling_helps = False
        if error is None:
            self._error_text.say("")
        else:
            self._error_text.say(in_words(error))
            # A study and find_basins word this remedy alike for a widget, but not for Python.
            sampling_helps = any(way.widget == SAMPLE.widget for way in message_of(error).remedies)
        set_visible(self._error, error)
        set_visible(self._estimate, sampling_helps and self._explorer.samples is None)
        if cancelled:
            self._show_why_stopped(self._runner.long_job)
        set_visible(self._cancelled, cancelled)
        set_visible(self.problems, error or cancelled)

    def show_notices(self, warnings: Sequence[Message]) -> None:
        """Show the warnings that were not dismissed, folded into one line."""
        self._warnings = warnings
        dismissed = self._runner.state.dismissed
        lines = [warning.worded("widget") for warning in warnings if warning not in dismissed]
        summary = tag("summary", tag("b", counted(len(lines), "notice")), " ", *lines[:1])
        items = [tag("li", line) for line in lines]
        self._notice_text.say(tag("details", summary, tag("ul", *items)))
        set_visible(self.notices, lines)

    def show_progress(self, job: Job | None) -> None:
        self.progress.show(job)
        if job is not None:
            set_visible(self._sample_instead, self._sampling_would_be_quicker())

    def _show_why_stopped(self, long_job: Job | None) -> None:
        if long_job is None or long_job.forecast is None:
            self._why_stopped.say("Cancelled.")
        else:
            length = tag("b", f"This will take {duration(long_job.forecast)}")
            self._why_stopped.say(
                length, f" ({_step_in_words(long_job)}). You can cancel it later."
            )
        set_visible(self._sample_not_wait, long_job and self._sampling_would_be_quicker())

    def _sampling_would_be_quicker(self) -> bool:
        now = self._runner.state.now()
        if now.samples is not None or now.is_pending or not self._runner.panel.takes_estimates:
            return False
        return len(self._explorer.network.free_genes) >= _MIN_GENES_WORTH_SAMPLING

    def _dismiss(self) -> None:
        self._runner.state.dismissed.update(self._warnings)
        self.show_notices(self._warnings)


class Progress:
    """A count, the time left, a bar, and ``offers`` of other ways beside Cancel."""

    def __init__(self, ui: Controls, cancel: Callable[[], None], *offers: w.Widget) -> None:
        self._doing = Text(kind="label")
        self._bar = w.FloatProgress(max=1)
        self._cancel = ui.button("Cancel", cancel)
        self.box = row(self._doing, self._bar, *offers, self._cancel, kind="progress")
        self.show(None)

    def show(self, job: Job | None) -> None:
        """Show how far a job has come. With None, hide the box."""
        if job is not None:
            self._bar.value = job.fraction
            self._doing.say(_how_far(job))
            set_visible(self._bar, True)
            set_visible(self._cancel, True)
        set_visible(self.box, job)

    def show_single_step(self, title: str) -> None:
        """Name work that is one step, and so cannot be counted or cancelled."""
        self._doing.say(f"{title}…")
        set_visible(self._bar, False)
        set_visible(self._cancel, False)
        set_visible(self.box, True)


def duration(seconds: float) -> str:
    """Put a length of time roughly, as in "about 18 minutes"."""
    for unit, length in (("hour", 3600), ("minute", 60)):
        if seconds >= 1.5 * length:
            return f"about {counted(round(seconds / length), unit)}"
    if seconds > 12:  # In steps of five, so that the number does not flicker.
        return f"about {counted(5 * round(seconds / 5), 'second')}"
    return f"about {counted(ceil(seconds), 'second')}"


def _step_in_words(job: Job) -> str:
    return job.description[:1].lower() + job.description[1:]


def _how_far(job: Job) -> str:
    if job.fraction == 1 or job.description == job.title:  # No work that is counted is under way.
        return f"{job.title}…"
    total = getattr(job.description, "total", 1)
    if isinstance(total, Integral) and int(total) > 2:
        done = round(job.fraction * int(total))
        text = f"{job.description}: {done:,} of {total:,}"
    elif job.fraction == 0:  # It may never count, and 0% would look stuck.
        text = f"{job.description}…"
    else:
        text = f"{job.description}: {job.fraction:.0%}"
    seconds_left = job.seconds_left
    if seconds_left:
        text += f", {duration(seconds_left)} left"
    return text


def in_words(error: Exception) -> str:
    """Word an error for someone who has the controls and no Python."""
    if isinstance(error, EALError):
        text = message_of(error).worded("widget")
        if isinstance(error, ParseError):  # It opens with a place, as in "line 3".
            return text[:1].upper() + text[1:]
        return text
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Fix some genes, or close other notebooks."
    return f"Something went wrong inside eal-widgets ({type(error).__name__}: {error})."
