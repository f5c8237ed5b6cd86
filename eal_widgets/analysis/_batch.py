"""Run one function over many items, here or on an executor, and keep whatever finishes."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import Any, TypeAlias
from uuid import uuid4

import pandas as pd

from eal_widgets._support.errors import EALError, message_of, warn
from eal_widgets._support.progress import progress, task
from eal_widgets._support.remedies import Message, Remedy

CANCELLED = "Cancelled before it finished."
# While workers are busy, a listener still gets this many seconds between chances to cancel.
_POLL_SECONDS = 0.1

# Tells the listener that so many more items are finished.
_Report: TypeAlias = Callable[[float], None]


@dataclass
class Batch:
    """Outcomes by the item's position. An item in neither dict was cancelled."""

    results: dict[int, Any] = field(default_factory=dict)
    failures: dict[int, Exception] = field(default_factory=dict)
    stopped_by: BaseException | None = None


class _Stop(BaseException):
    """Carries a listener's exception past the handlers that catch an item's own failure."""


def check_executor(executor: object) -> None:
    """Refuse what is neither ``None`` nor an executor."""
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

            def report(finished: float) -> None:
                try:
                    advance(finished)
                except BaseException as error:
                    raise _Stop from error

            # The progress within an item is not shown, but each step is a chance to cancel.
            with progress(lambda step, fraction: report(0)):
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
    """For each of ``count`` items, why it has no result, or ``None`` if it has one."""
    return [_why_no_result(batch, position) for position in range(count)]


def _why_no_result(batch: Batch, position: int) -> Message | None:
    if position in batch.results:
        return None
    if position not in batch.failures:
        return Message(CANCELLED)
    error = batch.failures[position]
    if isinstance(error, EALError):
        return message_of(error)
    # The text of a foreign error often means little without its type.
    return message_of(error).after(f"{type(error).__name__}: ")


def warn_of_gaps(column: pd.Series, batch: Batch, work: str, rows: str) -> None:
    """Warn of the rows that were cancelled, and of those that failed.

    ``column`` holds each row's error. ``work`` and ``rows`` are words for the warning, such as
    "The screen" and "mutants".
    """
    errors = column.dropna()
    failed = errors[errors != CANCELLED]
    cancelled = len(errors) - len(failed)
    if cancelled:
        cause = "its executor" if batch.stopped_by is None else repr(batch.stopped_by)
        warn(
            f"{work} was stopped by {cause}, with {cancelled:,} of {len(column):,} {rows} "
            'unfinished. The finished rows are kept, and the column "error" marks the rest.'
        )
    if len(failed):
        first_error: Message = failed.iloc[0]
        warn(
            first_error.after(
                f'{len(failed):,} of {len(column):,} {rows} failed; see the column "error". '
                f"The first is {failed.index[0]}: "
            )
        )


def _run_here(
    function: Callable[[Any], Any], items: Sequence[Any], batch: Batch, report: _Report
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
    report: _Report,
) -> None:
    futures: list[Future[Any]] = []
    finished: SimpleQueue[Future[Any]] = SimpleQueue()
    reported = 0
    try:
        for position, item in enumerate(items):
            try:
                future = executor.submit(_call_quietly, function, item, uuid4().hex)
            except Exception as error:
                if not futures:
                    reason = f"The executor takes no work: {error}. Start a new one."
                    raise EALError(reason) from error
                # The executor broke on the way, so all the remaining items fail for this reason.
                batch.failures.update(dict.fromkeys(range(position, len(items)), error))
                break
            futures.append(future)
            future.add_done_callback(finished.put)
            reported += _report_next(finished, report, seconds=0)
        while reported < len(futures) and not _has_lost_its_cluster(executor):
            reported += _report_next(finished, report, seconds=_POLL_SECONDS)
    finally:
        _collect(futures, batch)
    if _has_lost_its_cluster(executor):
        closed = EALError("The Dask cluster or its client closed. Start a new one, and run again.")
        for position in range(len(items)):
            if position not in batch.results:
                batch.failures[position] = closed


def _has_lost_its_cluster(executor: Executor) -> bool:
    """Whether this is Dask's executor, with no cluster left. Its futures may then never end.

    The executor does not offer its client in public. If a later Dask renames it, this says no.
    """
    client = getattr(executor, "_client", None)
    # A client that is connecting again has given up all the work that it had.
    return getattr(client, "status", None) in ("connecting", "closing", "closed")


def _report_next(finished: SimpleQueue[Future[Any]], report: _Report, seconds: float) -> int:
    """Wait so long for one more item to finish. Report and return how many did: 0 or 1."""
    try:
        finished.get(timeout=seconds)
        count = 1
    except Empty:
        count = 0
    report(count)
    return count


def _collect(futures: Sequence[Future[Any]], batch: Batch) -> None:
    """Cancel the items that still wait, and put the outcomes of the finished ones in ``batch``."""
    # Last first, so that workers do not keep starting the very items about to be cancelled.
    for future in reversed(futures):
        future.cancel()
    for position, future in enumerate(futures):
        if not future.done() or future.cancelled():
            continue
        error = future.exception()
        if error is None:
            batch.results[position] = future.result()
        elif isinstance(error, Exception):
            # Ctrl-C in a terminal reaches the workers too. That cancels an item, and is no failure.
            batch.failures[position] = error


def _call_quietly(function: Callable[[Any], Any], item: Any, ticket: str) -> Any:
    """Call ``function`` on a worker, with no report of its progress.

    Dask takes equal calls for one task, even a cancelled one. ``ticket`` sets each call apart.
    """
    with progress(None):
        return function(item)
