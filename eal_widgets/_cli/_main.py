"""Running a command, and turning what goes wrong into one line and an exit status."""

import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib.util import find_spec

from eal_widgets._cli._arguments import build_parser, is_example, load_model
from eal_widgets._support.errors import EALError, collect_warnings, message_of
from eal_widgets._support.memory import within_memory
from eal_widgets._support.remedies import Message
from eal_widgets._support.words import printable
from eal_widgets.formats import check_path

_PAPERS_EXAMPLE = "cancer"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run ``eal-widgets`` with ``arguments``, and return its exit status."""
    parser = build_parser()
    options = parser.parse_args(arguments)
    if options.command is None:
        parser.print_help()
        return 0
    try:
        with within_memory("The analysis"):
            COMMANDS[options.command](options)
        sys.stdout.flush()
    except EALError as error:
        complain(message_of(error))
        return 1
    except KeyboardInterrupt:
        complain(Message("Interrupted."))
        return 130
    except BrokenPipeError:
        # The reader has had enough, as `head` does. Python's last flush must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return 0


def report(options: Namespace) -> None:
    from eal_widgets._cli._report_command import make_report

    # Warnings wait until nothing can fail, so that an error is the only line.
    output, doubts = make_report(options)
    for doubt in doubts:
        complain(doubt, "warning: ")
    print(printable(output))


def lab(options: Namespace) -> None:
    require_lab_extra("jupyterlab", "JupyterLab")
    from eal_widgets._cli._jupyterlab import serve_lab
    from eal_widgets._cli._serving import launching

    with launching(options.port, 8888, not options.no_browser) as launch:
        serve_lab(check_path(options.folder), launch)


def app(options: Namespace) -> None:
    require_lab_extra("voila", "Voilà")
    # With no model named, the page is a lecture on the paper's own network.
    named = _PAPERS_EXAMPLE if options.source is None else options.source
    is_classic = options.classic or options.source is None
    source = named
    if not is_example(named):
        source = os.path.realpath(check_path(named))
        if os.path.exists(named) and not os.path.isfile(source):
            raise EALError(f"{named!r} is not a plain file. Give a model file.")
    with collect_warnings() as doubts:
        load_model(named, options.encoding)
    from eal_widgets._cli._serving import launching
    from eal_widgets._cli._voila import serve_app

    with launching(options.port, 8866, not options.no_browser) as launch:
        for doubt in dict.fromkeys(doubts):
            complain(doubt, "warning: ")
        serve_app(source, options.encoding, is_classic, launch)


def require_lab_extra(module: str, title: str) -> None:
    """Refuse to go on if ``module``, a part of the lab extra, is not installed."""
    if find_spec(module) is None:
        raise EALError(
            f"{title} is not installed. It comes with the 'lab' extra: in the project's folder, "
            f'run {sys.executable} -m pip install ".[lab]"'
        )


def complain(message: Message, opening: str = "") -> None:
    """Print one line to standard error. A file's control characters never reach the terminal."""
    line = " ".join((opening + message.worded("shell")).split())
    shown = "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in line)
    print("eal-widgets:", shown, file=sys.stderr)


COMMANDS = {"lab": lab, "app": app, "report": report}
