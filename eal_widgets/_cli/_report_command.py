"""``eal-widgets report``: from the options to a study, and on to a page, JSON, or both."""

import os
import shlex
from argparse import ArgumentTypeError, Namespace
from collections.abc import Callable
from contextlib import suppress
from numbers import Real
from typing import NamedTuple

import matplotlib

from eal_widgets._cli._arguments import gene_value, is_example, load_model
from eal_widgets._report import Findings, analyse, to_html, to_json
from eal_widgets._support.errors import EALError, LimitError, collect_warnings
from eal_widgets._support.remedies import Message
from eal_widgets.analysis import Study, full_name, is_paper_preset, study, study_for
from eal_widgets.formats import check_path, write_atomically
from eal_widgets.network import Network, settings_of

_STUDY_INSTEAD = Message(
    "The model is too large to be analysed whole, so a study chose how. The report gives each "
    "choice and its reason."
)


def make_report(options: Namespace) -> tuple[str, list[Message]]:
    """Write the page, if one is wanted. Return the text to print, and the warnings."""
    output = "report.html" if options.output is None and not options.json else options.output
    with collect_warnings() as doubts:
        network = load_model(options.source, options.encoding)
        network = network.fix(_values(options.fix, network, "--fix"))
    if output is not None:
        _check_output(output, options.source)
    # A saved study is reopened, and any of these options asks for one.
    asks_for_study = (
        options.study
        or options.inputs
        or options.readouts
        or options.update
        or settings_of(network).study is not None
    )
    if asks_for_study:
        findings = _findings(_open(study, network, options), options, doubts)
    else:
        findings = _findings_as_in_paper(network, options, doubts)
    if output is not None:
        matplotlib.use("agg")
        page = to_html(findings, _command_for(findings, options))
        write_atomically(output, page.encode(errors="replace"))

    told = []
    if not asks_for_study and not is_paper_preset(findings.study):
        told.append(_STUDY_INSTEAD)
    told += findings.warnings
    told += [reason.after(f"{part} left out. ") for part, reason in findings.omitted.items()]
    text = to_json(findings) if options.json else f"Wrote {output!r}."
    return text, told


class _Opened(NamedTuple):
    """A study, and the warnings that came with it."""

    study: Study
    warnings: list[Message]


def _open(make: Callable[..., Study], network: Network, options: Namespace) -> _Opened:
    """Make a study with the choices that the options give."""
    with collect_warnings() as warnings:
        made = make(
            network,
            inputs=_condition(options.inputs, network),
            readouts=_names(options.readouts, network) or None,
            noise=options.noise,
            samples=options.samples,
            seed=options.seed,
            update=options.update,
            origin=options.origin,
        )
    return _Opened(made, warnings)


def _findings_as_in_paper(network: Network, options: Namespace, doubts: list[Message]) -> Findings:
    """Follow the paper, unless the model is too large for that. Then a study makes the choices."""
    opened = _open(study_for, network, options)
    if not is_paper_preset(opened.study):  # It has too many genes.
        return _findings(opened, options, doubts)
    if opened.study.chain.exact and options.seed is not None:
        raise EALError("An exact analysis draws nothing at random. Add --samples, or drop --seed.")
    # The attractors were found, but they may still be too many for the paper's chain.
    with suppress(LimitError):
        return _findings(opened, options, doubts)
    return _findings(_open(study, network, options), options, doubts)


def _findings(opened: _Opened, options: Namespace, doubts: list[Message]) -> Findings:
    return analyse(
        opened.study,
        source=os.path.basename(options.source),
        start=options.start,
        merge=options.merge,
        model=options.model,
        warnings=doubts + opened.warnings,
    )


def _names(words: list[str], network: Network) -> list[str]:
    """Commas part names, unless they are in a name."""
    known = {*network.genes, *network.phenotypes}
    parts = ([word] if word in known else word.split(",") for word in words)
    return [name.strip() for part in parts for name in part]


def _condition(words: list[str], network: Network) -> dict[str, int] | str | None:
    """The ``inputs`` of a study, from the words after each --inputs."""
    if not words:
        return None
    if words == ["free"]:
        return "free"
    pairs = []
    for name in _names(words, network):
        try:
            pairs.append(gene_value(name) if "=" in name else (name, 1))
        except ArgumentTypeError as error:
            raise EALError(f"--inputs {error}.") from None
    return _values(pairs, network, "--inputs")


def _values(pairs: list[tuple[str, int]], network: Network, option: str) -> dict[str, int]:
    values: dict[str, int] = {}
    for gene, value in pairs:
        if values.setdefault(full_name(network, gene, network.genes), value) != value:
            raise EALError(f"{option} sets {gene!r} both off and on. Give it one value.")
    return values


def _command_for(findings: Findings, options: Namespace) -> list[str]:
    """The command that makes this report again. It leaves the study's choices to the study."""
    given = vars(options)
    words = []
    if is_paper_preset(findings.study):
        # A noise that nobody typed stays untyped, or the page would give another reason for it.
        given = given | findings.parameters | {"noise": options.noise}
    else:
        words.append("--study")
    for name in ("inputs", "readouts"):
        words += [f"--{name}={word}" for word in given[name]]
    for name in ("noise", "start", "model", "samples", "seed", "encoding"):
        if isinstance(given[name], str | Real):
            words.append(f"--{name}={given[name]}")
    # These are said only if they were typed: --update would itself ask for a study.
    for name in ("update", "origin"):
        if getattr(options, name):
            words.append(f"--{name}={given[name]}")
    words += [f"--fix={gene}={value}" for gene, value in options.fix]
    if options.merge:
        words.append("--merge")
    return [shlex.quote(word) for word in ("eal-widgets", "report", findings.source, *words)]


def _check_output(output: str, source: str) -> None:
    """Refuse before the work what would be refused, or regretted, after it."""
    path = check_path(output)
    if os.path.isdir(path) or output.endswith(("/", os.sep)):
        raise EALError(f"{output!r} is a folder. Name a file, as in -o report.html.")
    if not os.path.isdir(path.parent):
        raise EALError(f"Cannot write {output!r}: its folder does not exist. Make it first.")
    if os.path.exists(path) and not is_example(source) and path.samefile(check_path(source)):
        raise EALError(f"{output!r} is the model itself. Name another file with -o.")
