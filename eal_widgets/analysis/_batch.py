"""Run one function over many items, here or on an executor, and keep whatever finishes."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

import pandas as pd

from eal_widgets._support.errors import EALError, message_of, warn
from eal_widgets._support.progress import progress, task
from eal_widgets._support.remedies import Message, Remedy

# While workers are busy, a listener still gets this many seconds between chances to cancel.
_POLL_SECONDS = 0.1
CANCELLED = "Cancelled before it finished."


@dataclass
class Batch:
    """Outcomes by the item's position. An item in neither dict was cancelled."""

    results: dict[int, Any] = field(default_factory=dict)
    failures: dict[int, Exception] = field(default_factory=dict)
    stopped_by: BaseException | None = None


class _Stop(BaseException):
    """Carries a listener's exception past the handlers that catch an item's own failure."""


def check_executor(executor: object) -> None:
    if executor is not None and not isinstance(executor, Executor):
        raise EALError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}.",
            Remedy("pass ProcessPoolExecutor(), or client.get_executor() for a Dask client"),
        )


def run_batch(
    description: str,
    function: Callable[[Any], Any],
    items: Sequence[Any],
    executor: Executor | None,
    count: int | None = None,
) -> Batch:
    """Call ``function`` on each item. An interrupt, or a listener that raises, ends it early.

    Where the items are chunks, progress is told as a part of the ``count`` of things in them.
    """
    batch = Batch()
    try:
        # A task reports as it opens, and a listener that raises there has nothing to keep.
        with task(description, len(items), count) as advance:

            def report(amount: float) -> None:
                try:
                    advance(amount)
                except BaseException as error:
                    raise _Stop from error

            with progress(lambda inner, fraction: report(0)):
                if executor is None:
                    _run_here(function, items, batch, report)
                else:
                    _run_on(executor, function, items, batch, report)
    except _Stop as stop:
        batch.stopped_by = stop.__cause__
    except KeyboardInterrupt as interrupt:
        batch.stopped_by = interrupt
    return batch


def error_column(batch: Batch, count: int) -> list[Message | None]:
    """Why each item has no result."""

    def in_words(error: Exception | None) -> Message:
        if error is None:
            return Message(CANCELLED)
        kind = "" if isinstance(error, EALError) else f"{type(error).__name__}: "
        return message_of(error).after(kind)

    return [
        None if at in batch.results else in_words(batch.failures.get(at)) for at in range(count)
    ]


def warn_of_gaps(column: pd.Series, batch: Batch, work: str, rows: str) -> None:
    errors = column.dropna()
    failed = errors[errors != CANCELLED]
    if cancelled := len(errors) - len(failed):
        cause = "its executor" if batch.stopped_by is None else repr(batch.stopped_by)
        warn(
            f"{work} was stopped by {cause}, with {cancelled:,} of {len(column):,} {rows} "
            'unfinished. The finished rows are kept, and the column "error" marks the rest.'
        )
    if len(failed):
        warn(
            failed.iloc[0].after(
                f'{len(failed):,} of {len(column):,} {rows} failed; see the column "error". '
                f"The first is {failed.index[0]}: "
            )
        )


def _run_here(
    function: Callable[[Any], Any],
    items: Sequence[Any],
    batch: Batch,
    report: Callable[[float], None],
) -> None:
    for position, item in enumerate(items):
        try:
            batch.results[position] = function(item)
        except Exception as error:
            # A traceback would keep the failed item's arrays alive.
            batch.failures[position] = error.with_traceback(None)
        report(1)


def _run_on(
    executor: Executor,
    function: Callable[[Any], Any],
    items: Sequence[Any],
    batch: Batch,
    report: Callable[[float], None],
) -> None:
    futures: list[Future[Any]] = []
    finished: SimpleQueue[Future[Any]] = SimpleQueue()
    reported = 0

    def report_finished(patience: float) -> None:
        nonlocal reported
        before = reported
        with suppress(Empty):
            finished.get(timeout=patience)
            reported += 1
        report(reported - before)

    try:
        for item in items:
            try:
                futures.append(executor.submit(_quietly, function, item, uuid4().hex))
            except Exception as error:
                if not futures:
                    reason = f"The executor takes no work: {error}. Start a new one."
                    raise EALError(reason) from error
                batch.failures.update(dict.fromkeys(range(len(futures), len(items)), error))
                break
            futures[-1].add_done_callback(finished.put)
            report_finished(0)
        while reported < len(futures):
            report_finished(_POLL_SECONDS)
    finally:
        _collect(futures, batch)


def _collect(futures: Sequence[Future[Any]], batch: Batch) -> None:
    # Last first, so that workers do not keep starting the very items about to be cancelled.
    for future in reversed(futures):
        future.cancel()
    for position, future in enumerate(futures):
        if future.done() and not future.cancelled():
            if (error := future.exception()) is None:
                batch.results[position] = future.result()
            elif isinstance(error, Exception):  # Ctrl-C in a terminal reaches workers too.
                batch.failures[position] = error


def _quietly(function: Callable[[Any], Any], item: Any, ticket: str) -> Any:
    """Dask takes equal calls for one task, even a cancelled one; ``ticket`` sets each apart."""
    with progress(None):
        return function(item)
