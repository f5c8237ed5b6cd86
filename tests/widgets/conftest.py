import gc

import pytest

from eal_widgets.chains import _certainty


@pytest.fixture(scope="module", autouse=True)
def _less_idle_work():
    """Figures make many objects, and the collector would visit all the libraries' each time.

    Widgets only pass intervals on, so a few redrawn matrices do. tests/chains tests intervals.
    """
    thresholds = gc.get_threshold()
    gc.freeze()
    gc.set_threshold(100_000, 5, 5)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_certainty, "_REDRAWS", 30)
        yield
    gc.set_threshold(*thresholds)
    gc.unfreeze()


@pytest.fixture
def opened():
    """``opened(explorer)`` returns it, and closes it after the test."""
    explorers = []
    yield lambda explorer: explorers.append(explorer) or explorer
    for explorer in explorers:
        explorer.close()


@pytest.fixture(scope="module")
def unchanged():
    """``unchanged(kind, **traits)`` is one explorer for a file's tests that change nothing."""
    explorers = {}

    def get(kind, **traits):
        if (key := (kind, repr(traits))) not in explorers:
            explorers[key] = kind(**traits)
        return explorers[key]

    yield get
    for explorer in explorers.values():
        explorer.close()
