"""Running a command, and turning what goes wrong into one line and an exit status."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from importlib.util import find_spec

from eal_widgets._cli._arguments import build_parser, is_example, load_model
from eal_widgets._cli._quoting import quoted
from eal_widgets._support.errors import EALError, collect_warnings, message_of
from eal_widgets._support.memory import within_memory
from eal_widgets._support.remedies import Message
from eal_widgets._support.words import printable
from eal_widgets.formats import check_path

_PAPERS_EXAMPLE = "cancer"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run ``eal-widgets`` with ``arguments``, and return its exit status."""
    parser = build_parser()
    options = _parse(parser, arguments)
    if options.command is None:
        parser.print_help()
        return 0
    try:
        with within_memory("The analysis"):
            status = COMMANDS[options.command](options)
        sys.stdout.flush()
    except EALError as error:
        complain(message_of(error))
        # A check keeps 1 for a row that fails, so that a script can tell the two apart.
        return 2 if options.command == "check" else 1
    except KeyboardInterrupt:
        complain(Message("Interrupted."))
        return 130
    except BrokenPipeError:
        # The reader has had enough, as `head` does. Python's last flush must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status or 0


def _parse(parser: ArgumentParser, arguments: Sequence[str] | None) -> Namespace:
    """Before Python 3.12, argparse does not find an optional TABLE that comes after an option."""
    options, rest = parser.parse_known_args(arguments)
    if (
        options.command == "check"
        and options.table is None
        and len(rest) == 1
        and not rest[0].startswith("-")
    ):
        options.table = rest.pop()
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return options


def check(options: Namespace) -> int:
    from eal_widgets._cli._check_command import run_check

    checked = run_check(options)
    for doubt in checked.warnings:
        complain(doubt, "warning: ")
    for line in checked.lines:
        print(printable(_without_controls(line)))
    return 0 if checked.all_hold else 1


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
            f'run {quoted(sys.executable)} -m pip install ".[lab]"'
        )


def complain(message: Message, opening: str = "") -> None:
    """Print one line to standard error."""
    line = " ".join((opening + message.worded("shell")).split())
    print("eal-widgets:", _without_controls(line), file=sys.stderr)


def _without_controls(line: str) -> str:
    """A file's control characters must never reach the terminal."""
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in line)


# A command returns its exit status, or nothing for 0.
COMMANDS: dict[str, Callable[[Namespace], int | None]] = {
    "lab": lab,
    "app": app,
    "report": report,
    "check": check,
}
