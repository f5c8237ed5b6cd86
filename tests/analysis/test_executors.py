import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import pandas as pd
import psutil
import pytest

import eal_widgets as eal
from eal_widgets.analysis import CANCELLED
from eal_widgets.analysis._batch import run_batch

CANCER = eal.examples.cancer()
SCREENS = (
    {"passage": ("Epithelial", "Mesenchymal")},
    {"genes": ["Snai2", "p16"], "samples": 1000, "seed": 7},
)


@contextmanager
def dask_client(workers):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    # The scheduler has an HTTP port even with no dashboard.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=workers, scheduler_kwargs=scheduler, **options
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client():
    with dask_client(2) as client:
        yield client


@pytest.fixture(scope="module")
def expected():
    return tables(None)


def tables(executor):
    study = eal.study(eal.examples.flower(), samples=500)
    blood = eal.study(eal.examples.myeloid(), update="auto", start="auto")
    return [
        *(eal.screen(CANCER, executor=executor, **options) for options in SCREENS),
        eal.screen(CANCER, genes=["p16"], executor=executor, update="asynchronous"),
        study.conditions(executor=executor),
        study.screen("most Petal", genes=["AG"], executor=executor),
        study.replace(update="asynchronous").screen(genes=["AG"], executor=executor),
        # The first is exact, and the second takes several batches of lanes.
        blood.screen("most Erythrocyte", values=[0], executor=executor),
        blood.screen("most Erythrocyte - Monocyte", order=2, samples=4096, executor=executor),
    ]


def process_pool(workers):
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))


def assert_same(executor, expected):
    for found, table in zip(tables(executor), expected, strict=True):
        pd.testing.assert_frame_equal(found, table, check_exact=True)


@pytest.mark.parametrize(
    ("pool", "workers"), [(process_pool, 1), (process_pool, 3), (ThreadPoolExecutor, 4)]
)
@pytest.mark.server
def test_pools_give_the_same_table(pool, workers, expected):
    with pool(workers) as executor:
        assert_same(executor, expected)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.server
def test_dask_gives_the_same_table(client, workers, expected):
    assert_same(client.get_executor(workers=list(client.nthreads())[:workers]), expected)


@pytest.mark.server
def test_a_failure_on_a_worker_is_a_row(client):
    with pytest.warns(eal.ModelWarning, match="1 of 2"):
        table = eal.screen(CANCER, mutants=[{"p61": 0}, {"p16": 0}], executor=client.get_executor())
    assert table["error"].iloc[0].count("'p61'") == 1
    assert table["lost"].iloc[1] == "Senescent"


@pytest.mark.server
def test_a_client_is_not_an_executor(client):
    with pytest.raises(eal.EALError, match=r"client\.get_executor"):
        eal.screen(CANCER, executor=client)


def stop_at(share, error):
    def listener(description, fraction):
        if fraction >= share:
            raise error

    return eal.progress(listener)


def assert_partly_done(table, full, least):
    done = table["error"].isna()
    assert least <= done.sum() < len(table) == len(full)
    assert table.loc[~done, "error"].eq(CANCELLED).all()
    columns = table.columns.drop("error")
    pd.testing.assert_frame_equal(table.loc[done, columns], full.loc[done, columns])


@pytest.mark.parametrize("error", [KeyboardInterrupt, RuntimeError])
def test_a_listener_that_raises_keeps_the_finished_rows(error, expected):
    with stop_at(0.5, error), pytest.warns(eal.ModelWarning, match=f"{error.__name__}.*9 of 18"):
        table = eal.screen(CANCER, **SCREENS[0])
    assert_partly_done(table, expected[0], 9)


def test_a_listener_that_raises_inside_a_mutant_does_not_fail_it():
    calls = []

    def listener(description, fraction):
        calls.append(fraction)
        if calls[-3:] == [0.5] * 3:
            raise RuntimeError

    with eal.progress(listener), pytest.warns(eal.ModelWarning, match="9 of 18"):
        table = eal.screen(CANCER)
    assert set(table["error"].dropna()) == {CANCELLED}
    assert calls == sorted(calls)


def test_an_interrupt_inside_a_mutant_keeps_the_finished_rows(expected):
    class Interrupting(eal.Network):
        def fix(self, values):
            if values == {"E2F": 0}:
                raise KeyboardInterrupt
            return CANCER.fix(values)

    network = Interrupting(CANCER.rules).with_phenotypes(CANCER.phenotypes)
    with pytest.warns(eal.ModelWarning, match="KeyboardInterrupt.*12 of 18"):
        assert_partly_done(eal.screen(network, **SCREENS[0]), expected[0], 6)


@pytest.fixture(scope="module")
def slow_screen():
    """Options for mutants that take far longer than handing them out, and their table."""
    options = {"samples": 100_000, "seed": 0}
    return options, eal.screen(CANCER, **options)


@pytest.mark.parametrize("kind", ["processes", "dask"])
@pytest.mark.server
def test_cancelling_keeps_the_rows_and_the_executor(kind, client, slow_screen, expected):
    options, full = slow_screen
    with process_pool(1) if kind == "processes" else client.get_executor() as executor:
        with stop_at(0.1, KeyboardInterrupt), pytest.warns(eal.ModelWarning, match="stopped"):
            table = eal.screen(CANCER, executor=executor, **options)
        assert_partly_done(table, full, 2)
        pd.testing.assert_frame_equal(eal.screen(CANCER, executor=executor, **options), full)


@pytest.mark.server
def test_a_killed_dask_worker_loses_no_row(client, slow_screen):
    options, full = slow_screen
    workers, killed = client.run(os.getpid), []

    def kill_a_busy_worker(description, fraction):
        if fraction > 0.1 and not killed:
            busy = [address for address, tasks in client.processing().items() if tasks]
            killed.append(workers[busy[0]])
            psutil.Process(killed[0]).kill()

    with eal.progress(kill_a_busy_worker):
        # Not pure, or Dask might hand back the results of an earlier test.
        table = eal.screen(CANCER, executor=client.get_executor(pure=False), **options)
    client.wait_for_workers(2)
    assert killed[0] not in client.run(os.getpid).values()
    pd.testing.assert_frame_equal(table, full, check_exact=True)


@pytest.mark.parametrize("closing", ["client", "cluster"])
@pytest.mark.server
def test_a_cluster_that_closes_gives_errors_and_keeps_the_finished_rows(closing, slow_screen):
    options, full = slow_screen
    with dask_client(1) as client:
        to_close = [client if closing == "client" else client.cluster]

        def close_midway(description, fraction):
            if fraction > 0.1 and to_close:
                to_close.pop().close()

        with eal.progress(close_midway), pytest.warns(eal.ModelWarning, match="Dask.*closed"):
            table = eal.screen(CANCER, executor=client.get_executor(), **options)
    is_done = table["error"].isna()
    assert 2 <= is_done.sum() < len(table)
    assert table["error"][~is_done].str.contains("Start a new one").all()
    shares = full.select_dtypes("float").columns
    pd.testing.assert_frame_equal(table.loc[is_done, shares], full.loc[is_done, shares])


@pytest.mark.server
def test_a_pool_that_breaks_gives_errors_and_no_hang():
    with process_pool(1) as executor:
        batch = run_batch("Exiting", os._exit, [1, 1, 1], executor)
    assert [type(e).__name__ for e in batch.failures.values()] == ["BrokenProcessPool"] * 3


def test_a_closed_executor_is_refused():
    with ThreadPoolExecutor(1) as executor:
        pass
    with pytest.raises(eal.EALError, match=r"executor.*new"):
        eal.screen(CANCER, executor=executor)
