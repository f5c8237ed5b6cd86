"""The grammar of the command line, and the model that its MODEL argument names."""

import argparse
import os
from collections.abc import Callable
from typing import Any, NoReturn

from eal_widgets import examples
from eal_widgets._support.checks import check_probability
from eal_widgets._support.errors import EALError, ParseError, message_of
from eal_widgets._version import __version__
from eal_widgets.chains import MODELS, ORIGINS
from eal_widgets.dynamics import UPDATES
from eal_widgets.formats import load
from eal_widgets.network import Network

AUTO = "auto"

_MODEL_HELP = f"a model file in any format, or an example: {', '.join(examples.__all__)}"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """One line, where argparse would print the usage too."""
        self.exit(2, f"{self.prog}: {' '.join(message.split())}. See {self.prog} --help.\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="eal-widgets",
        description="The epigenetic attractors landscape of Boolean gene networks.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def add_command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    lab = add_command("lab", "Copy the tutorials to a folder and open them in JupyterLab.")
    lab.add_argument(
        "folder",
        metavar="FOLDER",
        nargs="?",
        default="eal-tutorials",
        help="where they go (%(default)s); a notebook that is there is never overwritten",
    )
    app = add_command("app", "Serve the explorers as a web page with no code.")
    app.add_argument(
        "source", metavar="MODEL", nargs="?", help=f"{_MODEL_HELP} (cancer, as in the paper)"
    )
    report = add_command("report", "Write the whole analysis of a model as one HTML page.")
    report.add_argument("source", metavar="MODEL", help=_MODEL_HELP)
    _add_report_options(report)
    check = add_command("check", "Test a model against a table of what the lab knows.")
    check.add_argument("source", metavar="MODEL", help=_MODEL_HELP)
    _add_check_options(check)
    for add in (app.add_argument, report.add_argument, check.add_argument):
        add("--encoding", metavar="NAME", help="the model's encoding, such as cp1251 (detected)")
        add(
            "--classic",
            action="store_true",
            help="use synchronous update and random starts, and not those that suit the model",
        )
    for add in (lab.add_argument, app.add_argument):
        add("--port", type=_whole(0, 65535), help="the port on 127.0.0.1 (a free one)")
        add("--no-browser", action="store_true", help="only print the link")
    return parser


def usual_choices(is_classic: bool) -> dict[str, str]:
    """The arguments of a study for the choices that the user leaves open."""
    if is_classic:
        return {}
    return {"update": AUTO, "start": AUTO}


def is_example(source: str) -> bool:
    """A file of the same name comes first."""
    return source in examples.__all__ and not os.path.isfile(source)


def load_model(source: str, encoding: str | None) -> Network:
    if is_example(source):
        return getattr(examples, source)()
    if not os.path.exists(os.path.expanduser(source)):
        raise EALError(
            f"There is no file {source!r}. Give a model file, or one of the examples: "
            f"{', '.join(examples.__all__)}."
        )
    try:
        return load(source, encoding=encoding)
    except ParseError as error:
        raise EALError(message_of(error).after(f"{source}: ")) from error


def _add_report_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("-o", "--output", metavar="FILE", help="the page to write (report.html)")
    add("--json", action="store_true", help="print the numbers; no page is written without -o")
    add("--noise", type=_probability, help="each gene's chance to flip (0.05, or the study's)")
    _add_cell_options(add, "; a fate or an attractor is also where the temporal order starts")
    add(
        "--merge",
        action="store_true",
        help="merge attractors by phenotype, and the smallest as Other",
    )
    add("--model", choices=tuple(MODELS), help="the landscape's noise model (independent)")
    add("--origin", choices=ORIGINS, help="where a step starts; attractor gives shares of cells")
    add("--samples", metavar="N", type=_whole(1), help="estimate from N random start states")
    add("--seed", metavar="N", type=_whole(0), help="the seed of all sampling (0)")
    about = "A study chooses what you leave out, and says why. Each of these options starts one."
    add = command.add_argument_group("study", about).add_argument
    add("--study", action="store_true", help="choose the update, start, condition and readouts")
    _add_study_options(add)


def _add_check_options(command: argparse.ArgumentParser) -> None:
    command.epilog = (
        "The exit status is 0 if all rows hold, 1 if any fails or cannot be judged, and 2 if the "
        "check could not be run."
    )
    # A check has no chain, so its fates are never merged.
    command.set_defaults(merge=False)
    add = command.add_argument
    add(
        "table",
        metavar="TABLE",
        nargs="?",
        help="a CSV, TSV or Excel file with the columns hold and expect, and perhaps start "
        "(the checks that a saved study keeps)",
    )
    _add_cell_options(add)
    _add_study_options(add)
    add("--samples", metavar="N", type=_whole(1), help="draw N cells for each row")
    add("--seed", metavar="N", type=_whole(0), help="the seed of all sampling (0)")


def _add_cell_options(add: Callable[..., object], more_about_start: str = "") -> None:
    add(
        "--fix",
        metavar="GENE=0",
        action="append",
        default=[],
        help="hold a gene off (0), on (1) or at a level, or name one of the file's mutants; "
        "repeat for more",
    )
    add(
        "--start",
        metavar="CELLS",
        help="the cells that a study follows: A,B (on, and the rest off), A=0.5,B=1 (chances, and "
        f"the rest random), a named state, a fate, off, random or auto (auto){more_about_start}",
    )


def _add_study_options(add: Callable[..., object]) -> None:
    listed: dict[str, Any] = {"metavar": "A,B", "action": "append", "default": []}
    add(
        "--inputs",
        help="the inputs that are on, or one of the file's conditions; A=0 turns one off, and "
        "free holds none",
        **listed,
    )
    add("--readouts", help="the genes or phenotypes that name the fates", **listed)
    add(
        "--update",
        choices=(AUTO, *UPDATES),
        help="whether genes change all at once or one at a time (auto)",
    )


def _probability(text: str) -> float:
    try:
        return check_probability(float(text), "noise")
    except ValueError:
        raise _expected("a number from 0 to 1, such as 0.05", text) from None


def _whole(least: int, most: float = float("inf")) -> Callable[[str], int]:
    def read(text: str) -> int:
        try:
            # Through a float only for forms like 1e5, because a long seed would be rounded.
            number = int(text) if text.isdecimal() else float(text)
            if least <= number <= most and number == int(number):
                return int(number)
        except (ValueError, OverflowError):
            pass
        span = f"of at least {least}" if most == float("inf") else f"from {least} to {most}"
        raise _expected(f"a whole number {span}", text)

    return read


def _expected(what: str, text: str) -> argparse.ArgumentTypeError:
    return argparse.ArgumentTypeError(f"expected {what}, not {text!r}")
