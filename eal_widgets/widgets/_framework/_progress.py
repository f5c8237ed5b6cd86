"""The box that says how far long work has come."""

from collections.abc import Callable
from math import ceil
from numbers import Integral

import ipywidgets as w

from eal_widgets._support.words import counted
from eal_widgets.widgets._framework._controls import Controls, row, set_visible
from eal_widgets.widgets._framework._html import Text
from eal_widgets.widgets._framework._scheduler import Job


class Progress:
    """A count, the time left, a bar, and ``offers`` of other ways beside Cancel."""

    def __init__(self, ui: Controls, cancel: Callable[[], None], *offers: w.Widget) -> None:
        self._doing, self._bar = Text(kind="label"), w.FloatProgress(max=1)
        self._cancel = ui.button("Cancel", cancel)
        self.box = row(self._doing, self._bar, *offers, self._cancel, kind="progress")
        self.show(None)

    def show(self, work: Job | str | None) -> None:
        """Words alone stand for work that is one step, and so cannot be counted or cancelled."""
        if isinstance(work, Job):
            self._bar.value = work.fraction
        if work is not None:
            self._doing.say(_how_far(work) if isinstance(work, Job) else work)
            for part in (self._bar, self._cancel):
                set_visible(part, isinstance(work, Job))
        set_visible(self.box, work)


def duration(seconds: float) -> str:
    """A rough length of time, as in "about 18 minutes"."""
    for unit, length in (("hour", 3600), ("minute", 60)):
        if seconds >= 1.5 * length:
            return f"about {counted(round(seconds / length), unit)}"
    return f"about {counted(round(seconds / 5) * 5 if seconds > 12 else ceil(seconds), 'second')}"


def _how_far(job: Job) -> str:
    if job.fraction == 1 or job.description == job.title:  # No work that is counted is under way.
        return f"{job.title}…"
    total, left = getattr(job.description, "total", 1), job.seconds_left
    count = f"{job.fraction:.0%}"
    if isinstance(total, Integral) and int(total) > 2:
        count = f"{round(job.fraction * int(total)):,} of {total:,}"
    return f"{job.description}: {count}" + (f", {duration(left)} left" if left else "")
