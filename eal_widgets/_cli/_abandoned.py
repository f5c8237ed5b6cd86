"""Ends the kernels whose page has gone without a word, as when a browser crashes."""

import time
from contextlib import suppress

from jupyter_core.utils import ensure_async
from jupyter_server.services.kernels.kernelmanager import MappingKernelManager
from tornado.ioloop import PeriodicCallback
from tornado.web import HTTPError

# Long enough for a slow page to connect, or a broken tunnel to come back. A later return costs
# only a reload, since the browser keeps the study.
MAX_SECONDS_WITHOUT_PAGE = 120.0
_LOOKS_IN_THAT_TIME = 12


def end_abandoned_kernels(kernels: MappingKernelManager) -> None:
    """Keep watch from now on.

    Jupyter's own culling would spare a kernel in a long screen, whose progress counts as activity.
    """
    last_needed: dict[str, float] = {}

    async def look() -> None:
        now = time.monotonic()
        for kernel in kernels.list_kernels():
            # A kernel is busy before its page can connect, while it reads the model.
            if kernel["connections"] or kernel["execution_state"] == "busy":
                last_needed[kernel["id"]] = now
            elif now - last_needed.setdefault(kernel["id"], now) > MAX_SECONDS_WITHOUT_PAGE:
                with suppress(HTTPError, KeyError):  # Its page has just ended it.
                    await ensure_async(kernels.shutdown_kernel(kernel["id"]))

    PeriodicCallback(look, 1000 * MAX_SECONDS_WITHOUT_PAGE / _LOOKS_IN_THAT_TIME).start()
