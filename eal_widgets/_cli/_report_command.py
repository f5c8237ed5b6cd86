"""``eal-widgets report``: from the options to a study, and on to a page, JSON, or both."""

import os
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from numbers import Real
from typing import Any

import matplotlib

from eal_widgets._cli._arguments import is_example
from eal_widgets._cli._quoting import quoted
from eal_widgets._cli._study_request import Opened, StudyRequest
from eal_widgets._report import (
    Findings,
    analyse,
    check_report_path,
    save_page,
    to_html,
    to_json,
    well_named,
)
from eal_widgets._support.errors import EALError, LimitError, collect_warnings
from eal_widgets._support.remedies import Message
from eal_widgets.analysis import Study, is_paper_preset, paper_study
from eal_widgets.formats import check_path
from eal_widgets.network import settings_of

_STUDY_INSTEAD = Message(
    "The model is too large to be analysed whole, so a study chose how. The report gives each "
    "choice and its reason."
)
_NOT_AS_IN_MABOSS = Message(
    "This report has synchronous update and random starts, as in the paper. So it does not use "
    "the rates or the start of the MaBoSS files.",
    "to run the model as MaBoSS does, add --study",
)


def make_report(options: Namespace) -> tuple[str, list[Message]]:
    """Write the page, if one is wanted. Return the text to print, and the warnings."""
    output = "report.html" if options.output is None and not options.json else options.output
    request = _Request.of(options)
    if output is not None:
        _check_output(output, options.source)

    told = []
    findings = None
    if not request.asks_for_study:
        findings = request.as_in_paper()
        if findings is None:
            told.append(_STUDY_INSTEAD)
    if findings is None:
        findings = request.as_study()
    if output is not None:
        matplotlib.use("agg")
        save_page(output, to_html(findings, _command_for(findings, options)))

    told += findings.warnings
    told += [reason.after(f"{part} left out. ") for part, reason in findings.omitted.items()]
    text = to_json(findings) if options.json else f"Wrote {output!r}."
    return text, told


class _Request(StudyRequest):
    """A model and the options for its report."""

    @property
    def asks_for_study(self) -> bool:
        """A saved study is reopened, and any of these options asks for one."""
        options = self.options
        if options.study or options.inputs or options.readouts or options.update:
            return True
        return self.is_saved_study or self.plain_start() is not None

    def as_in_paper(self) -> Findings | None:
        """Follow the paper. There is no result if the genes or attractors are too many for that."""
        with suppress(LimitError):
            opened = self.open(paper_study)
            chain = opened.study.chain
            if settings_of(opened.study.network).is_from_maboss:
                opened = Opened(opened.study, [*opened.warnings, _NOT_AS_IN_MABOSS])
            if self.start_means_genes(opened.study):
                return self._from_genes()
            if chain.exact and self.options.seed is not None:
                raise EALError(
                    "An exact analysis draws nothing at random. Add --samples, or drop --seed."
                )
            return self._findings(opened, self.options.start)
        return None

    def as_study(self) -> Findings:
        """Let a study make the choices that the options leave open."""
        word, start = self.options.start, self.plain_start()
        opened = self.open_study(start)
        if word is None or start is not None:
            return self._findings(opened, None)

        # Only a study can say whether the word is the name of a fate.
        if self.start_means_genes(opened.study):
            return self._from_genes()
        if not self.options.classic:
            well = well_named(word, opened.study, self.options.merge)
            opened = opened.replace(start=well or word)
            # A mutant may have lost the fate in which its cells start.
            word = well_named(word, opened.study, self.options.merge)
        return self._findings(opened, word)

    def _from_genes(self) -> Findings:
        return self._findings(self.open_study(self.starting_genes()), None)

    def open(self, make: Callable[..., Study], **choices: Any) -> Opened:
        opened = super().open(make, noise=self.options.noise, origin=self.options.origin, **choices)
        # A sampled chain has warnings of its own.
        with collect_warnings() as further:
            _ = opened.study.chain
        return Opened(opened.study, opened.warnings + further)

    def _findings(self, opened: Opened, first_in_order: str | None) -> Findings:
        return analyse(
            opened.study,
            source=os.path.basename(self.options.source),
            start=first_in_order,
            merge=self.options.merge,
            model=self.options.model,
            warnings=self.doubts + opened.warnings,
        )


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
    words += [f"--fix={word}" for word in options.fix]
    words += [f"--{flag}" for flag in ("merge", "classic") if getattr(options, flag)]
    return [quoted(word) for word in ("eal-widgets", "report", findings.source, *words)]


def _check_output(output: str, source: str) -> None:
    """Refuse before the work what would be refused, or regretted, after it."""
    path = check_path(output)
    if os.path.isdir(path) or output.endswith(("/", os.sep)):
        raise EALError(f"{output!r} is a folder. Name a file, as in -o report.html.")
    if not os.path.isdir(path.parent):
        raise EALError(f"Cannot write {output!r}: its folder does not exist. Make it first.")
    if os.path.exists(path) and not is_example(source) and path.samefile(check_path(source)):
        raise EALError(f"{output!r} is the model itself. Name another file with -o.")
    check_report_path(path)
