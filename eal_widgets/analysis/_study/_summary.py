"""A study in words: each choice with its reason, the wells, and what needs care."""

import textwrap
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
from markupsafe import Markup

from eal_widgets._support.errors import EALError
from eal_widgets._support.html import result_block
from eal_widgets._support.remedies import Message, Remedy
from eal_widgets._support.words import counted, listing, percent, percent_span, printable
from eal_widgets.analysis._study._choices import CHOICES
from eal_widgets.analysis._study._conditions import describe_condition, input_in_words
from eal_widgets.analysis._study._fates import setting_in_words, short_name, time_on
from eal_widgets.analysis._study._resolve import Resolved
from eal_widgets.analysis._study._start import has_own_start
from eal_widgets.analysis._study._synchronous_only import doubt_notes, share_note
from eal_widgets.chains import POOL, AttractorChain, core_of
from eal_widgets.dynamics import doubt_about_profiles, unmatched_phenotypes
from eal_widgets.network import leaky_genes, logic_of, own_values, settings_of

_LINE_WIDTH = 100
_MAX_ROWS_PRINTED = 24
# The share of moves that inputs cause needs the whole matrix, which is slow beyond this.
_MAX_ATTRACTORS_FOR_FLUX = 1000
# A note names only a few examples, so that it stays one sentence.
_MAX_EXAMPLES = 3

_LAYOUTS = {"barriers": "wells and passes", "basins": "on states", "pca": "on states, by PCA"}
_INTERVAL = "95% interval"
_SHARE_HEADINGS = {
    "from_start": "from the start",
    "basin_fraction": "from a random start",
    "long_run": "in the long run",
    "stationary": "stationary, basin chain",
}


# The choices.


class Row(NamedTuple):
    """One row of ``Study.choices``."""

    choice: str
    value: str
    reason: str
    argument: str


def rows_of(study: Resolved) -> list[Row]:
    """A row for each choice that has a heading, and that applies to this model."""
    rows = []
    for option, choice in CHOICES.items():
        if not choice.heading:
            continue
        if option in _IN_WORDS:
            value = _IN_WORDS[option](study)
        else:
            value = str(getattr(study.asked, option) or "")
        if value:
            rows.append(Row(choice.heading, value, study.asked.reason_for(option), option))
    return rows


def _condition_in_words(study: Resolved) -> str:
    model = study.model
    levels = own_values(model, study.inputs)
    on = [input_in_words(model, gene, level) for gene, level in levels.items() if level]
    off = [short_name(model, gene) for gene, level in levels.items() if not level]
    free = [short_name(model, gene) for gene in study.network.inputs]
    parts = []
    if on:
        parts.append(f"{listing(on)} on")
    if free:
        parts.append(f"{listing(free)} free")
    if len(off) > 1 and not free:
        parts.append("the other inputs off" if on else "all inputs off")
    elif off:
        parts.append(f"{listing(off)} off")
    return "; ".join(parts)


def _mutations_in_words(study: Resolved) -> str:
    levels = own_values(study.model, study.mutations)
    return " + ".join(setting_in_words(study.model, gene, level) for gene, level in levels.items())


def _start_in_words(study: Resolved) -> str:
    if study.start is not None:
        return study.start.words
    return "" if study.asked.start is None else "random states"


def _readouts_in_words(study: Resolved) -> str:
    return ", ".join(short_name(study.model, name) for name in study.fates.own_readouts)


def _noise_in_words(study: Resolved) -> str:
    noise = f"ξ = {study.noise:.3g}" if isinstance(study.noise, float) else "by gene"
    flips = core_of(study.whole).noise.rates.sum()
    genes = counted(len(study.network.free_genes), "gene")
    return f"{noise} ({flips:.2g} flips a step in {genes})"


def _method_in_words(study: Resolved) -> str:
    basins = study.whole.basins
    if basins.exact and study.whole.exact:
        return "exact"
    if basins.exact:
        return f"exact basins, and a sampled chain, seed {study.seed}"
    sampling = f"{study.samples:,} samples, seed {study.seed}"
    if basins.complete:
        return f"{sampling}, and a search that proves no fixed point is missing"
    return sampling


def _checks_in_words(study: Resolved) -> str:
    if not study.asked.checks:
        return ""
    return counted(len(study.asked.checks), "row")


# The choices whose bare value would not do. Any other is printed as it is.
_IN_WORDS: dict[str, Callable[[Resolved], str]] = {
    "inputs": _condition_in_words,
    "mutations": _mutations_in_words,
    "start": _start_in_words,
    "experiments": lambda study: listing(study.asked.experiments or ()),
    "checks": _checks_in_words,
    "readouts": _readouts_in_words,
    "noise": _noise_in_words,
    "method": _method_in_words,
    "origin": lambda study: study.origin.description,
    "layout": lambda study: _LAYOUTS[study.layout],
}


# The notes. Each of these functions returns ``None`` if it has nothing to say.


def notes_of(study: Resolved, *, tell_of_merging: bool = True) -> list[Message]:
    """What needs care in the results."""
    about_leaks = _leak_note(study)
    notes = [
        *_update_notes(study),
        about_leaks,
        synchronous_only_note(study),
        *doubt_notes(study.marks, study.chain.names),
        *study.doubts,
        None if about_leaks else _one_attractor_note(study),
        _merging_note(study.chain) if tell_of_merging else None,
        *_phenotype_notes(study),
        pooling_note(study),
        *_bound_notes(study.chain),
        doubt_about_profiles(study.whole.basins.attractors),
        _free_inputs_note(study),
        _basin_chain_note(study),
        _unused_start_note(study),
    ]
    return [note for note in notes if note is not None]


def _unused_start_note(study: Resolved) -> Message | None:
    if study.asked.start is not None or not has_own_start(study.model):
        return None
    return Message(
        "The model's file gives a start, but this study follows random states.",
        Remedy(
            'to use it, pass start="auto"', "choose the file's start", "to use it, add --start auto"
        ),
    )


def _leak_note(study: Resolved) -> Message | None:
    """With leaks a fate is a mixture, of which its name tells little."""
    network = study.network
    leaky = leaky_genes(network)
    if not leaky or not study.update.in_continuous_time:
        return None
    basins = study.chain.basins
    if all(attractor.size == 1 for attractor in basins):
        return None
    cause = (
        f"Leaky genes also flip against their logic, slowly: {listing(leaky, _MAX_EXAMPLES)}. So "
        "one attractor can hold several cell types, and a readout that changes need not have a "
        "rhythm."
    )
    if basins.exact:
        cause += _shares_after_a_long_time(study)
    else:
        cause += " The runs can be too short for slow leaks, so a profile can be rough."
    return Message(
        cause,
        Remedy("see earlier times with eal.time_course(study)", "see earlier times in Time course"),
        Remedy("see the cell types in a study of net.without_leaks()"),
    )


def _shares_after_a_long_time(study: Resolved) -> str:
    """A further sentence about the readouts that keep changing, if there are any."""
    network, basins, readouts = study.network, study.arrivals.basins, study.fates.readouts
    shares = study.arrivals.shares @ time_on(network, readouts, basins.attractors)
    parts = [
        f"{short_name(network, name)} {percent(share)}"
        for name, share in zip(readouts, shares, strict=True)
        if 0 < round(share, 12) < 1
    ]
    if not parts:
        return ""
    return f" The shares of the cells after a very long time, with no noise: {listing(parts)}."


def _one_attractor_note(study: Resolved) -> Message | None:
    basins = study.whole.basins
    if len(basins) != 1:
        return None
    [attractor] = basins
    kind = "fixed point" if attractor.size == 1 else "oscillating attractor"
    cells = "Every cell" if basins.exact else "Every cell that was followed"
    cause = f"{cells} ends in one {kind}, {attractor.name}, so the landscape has one well."

    trials = study.trials()
    richer = [trial for trial in trials if trial.fates > 1][:_MAX_EXAMPLES]
    screen = Remedy("see what mutants do with study.screen()", "see what mutants do in the screen")
    if not trials:
        return Message(cause, screen)
    if not richer:
        compare = Remedy("compare conditions with study.conditions()", "compare the conditions")
        return Message(f"{cause} No simple condition has more.", compare, screen)

    examples = [
        f"{describe_condition(study.model, trial.condition)} ({trial.fates})" for trial in richer
    ]
    best = richer[0].condition
    inputs = {gene: 1 for gene, value in best.items() if value}
    if not inputs:
        # One input stands for "all off", because the inputs that are left out are off too.
        inputs = {next(iter(best)): 0}
    return Message(
        f"{cause} These conditions have more attractors: {', '.join(examples)}.",
        Remedy(
            f"try study.replace(inputs={inputs})", "choose one of them", "choose one with --inputs"
        ),
    )


def _merging_note(chain: AttractorChain) -> Message | None:
    if not core_of(chain).is_merged:
        return None
    basins = chain.basins
    cause = f"The {len(basins):,} attractors are merged by fate"
    pooled = set(chain.members.get(POOL, ()))
    pooled_fates = {attractor.phenotype for attractor in basins if attractor.name in pooled}
    if len(pooled_fates) > 1:
        cause += f', and the {len(pooled_fates):,} rarest fates into "{POOL}"'
    return Message(f"{cause}.")


def _phenotype_notes(study: Resolved) -> list[Message]:
    """A phenotype may be missing from one condition, but should match in some other."""
    if not study.inputs or study.mutations or not logic_of(study.model).phenotypes:
        return []
    attractors = [*study.whole.basins, *study.attractors_elsewhere()]
    return unmatched_phenotypes(study.model, attractors, False)


def pooling_note(study: Resolved) -> Message | None:
    if not study.is_pooled:
        return None
    whole = study.whole
    effect = ", so long-run shares are rough: go by their intervals"
    if core_of(whole).rests_on_guesses:
        effect = (
            ". Many cells end on attractors from which no flip was followed, so the long-run "
            "shares are not known, and even their intervals may miss"
        )
    return Message(
        f"Of {len(whole.names):,} attractors, the {len(whole.poorly_known):,} rarest are merged by "
        f"fate{effect}.",
        Remedy(
            "hold genes with mutations={...}", "hold genes under Fix genes", "hold genes with --fix"
        ),
    )


def _bound_notes(chain: AttractorChain) -> list[Message]:
    """The wells whose share is only a bound, because no flip was seen to enter or to leave them."""
    bounds = chain.bounds
    never_entered = [name for name, side in bounds.items() if side == "at most"]
    never_left = [name for name, side in bounds.items() if side == "at least"]
    causes = []
    if never_entered:
        wells = listing(never_entered, _MAX_EXAMPLES)
        causes.append(f"No way into {wells} was seen, so the long-run share is at most")
    wells = listing(never_left, _MAX_EXAMPLES)
    if never_entered and len(never_left) > 1:
        causes.append(f"The long-run share of {wells} is therefore at least")
    elif never_left:
        causes.append(f"No way out of {wells} was seen, so the long-run share is at least")
    return [Message(f"{cause} the one shown.") for cause in causes]


def _free_inputs_note(study: Resolved) -> Message | None:
    attractors = len(study.whole.basins)
    if not study.network.inputs or not 1 < attractors <= _MAX_ATTRACTORS_FOR_FLUX:
        return None
    flux = study.chain.input_flux
    if not flux:
        return None
    return Message(
        f"The inputs are free, and {percent(flux, 2)} of all moves are an input flipping.",
        Remedy("hold them with inputs={...}", "choose a condition", "hold them with --inputs"),
    )


def _basin_chain_note(study: Resolved) -> Message | None:
    if study.origin.shares_are_of_cells or len(study.whole.basins) == 1:
        return None
    return Message(
        "The paper's stationary distribution is not the long-run share of cells.",
        Remedy(
            'for that, use origin="attractor"',
            "for that, start from attractors",
            "for that, add --origin attractor",
        ),
    )


def _update_notes(study: Resolved) -> list[Message]:
    notes = []
    if study.asked.obstacle:
        notes.append(
            Message(
                f"{study.update.alternative.label} update could not be used, so this study is "
                f"{study.update.name}. {study.asked.obstacle}"
            )
        )
    if settings_of(study.model).had_priority_classes and not study.update.in_lockstep:
        notes.append(
            Message(
                "The file's priority classes are replaced by plain asynchronous update. Fixed "
                "points are the same, but shares and oscillations can differ from the authors'."
            )
        )
    return notes


def synchronous_only_note(study: Resolved) -> Message | None:
    """The warning that many cells are in fates that asynchronous update lacks."""
    marks = study.marks
    if not marks:
        return None
    chain, core = study.chain, core_of(study.chain)
    is_marked = np.array([name in marks for name in chain.basins.names])
    arriving = study.arrivals.shares
    counting = "from a random start" if study.start is None else "from the start"
    shares = {counting: float(arriving[is_marked[: len(arriving)]].sum())}
    sizes = study.arrivals.shares_of(core.groups)
    if study.origin.shares_are_of_cells:
        # Without noise there is no single long run.
        with suppress(EALError):
            marked_wells = [well in marks for well in chain.names]
            shares["in the long run"] = float(core.long_run[marked_wells].sum())
            sizes = np.maximum(sizes, core.long_run)

    largest_first = [chain.names[at] for at in np.argsort(-sizes, kind="stable")]
    names = [well for well in largest_first if well in marks]
    if not names:
        # They all lie among the rarest fates, which share a well.
        names = [each.phenotype or each.name for each in chain.basins if each.name in marks]
    return share_note(marks, names, shares)


# The whole study, as text and as HTML.


def as_text(study: Resolved) -> str:
    lines = [_title(study), ""]
    for row in rows_of(study):
        advice = f"To change it: {row.argument}="
        if row.reason:
            advice = f"{row.reason[0].upper()}{row.reason[1:]}. {advice}"
        lines.append(_paragraph(f"{row.choice:<10} ", row.value))
        lines.append(_paragraph(" " * 13, advice))
    lines += ["", _shares_in_words(study).to_string(max_rows=_MAX_ROWS_PRINTED)]
    if _legend(study):
        lines.append(_legend(study))
    lines.append("")
    lines += [_paragraph("Note: ", note) for note in notes_of(study)]
    return printable("\n".join(lines).rstrip())


def _paragraph(opening: str, text: str) -> str:
    indent = " " * len(opening)
    return textwrap.fill(text, _LINE_WIDTH, initial_indent=opening, subsequent_indent=indent)


_BODY = Markup(
    "{shares}<table><thead><tr>{headings}</tr></thead><tbody>{rows}</tbody></table><ul>{notes}</ul>"
)
# Jupyter sets table cells to the right unless they say otherwise.
_HEADING = Markup('<th style="text-align:left">{}</th>')
_ROW = Markup(
    '<tr><th style="text-align:left">{choice}</th><td style="text-align:left">{value}</td>'
    '<td style="text-align:left">{reason}</td>'
    '<td style="text-align:left"><code>{argument}=</code></td></tr>'
)
_LEGEND = Markup("<p>{}</p>")
_NOTE = Markup("<li>{}</li>")


def as_html(study: Resolved) -> str:
    headings = [_HEADING.format(word) for word in ("", "Choice", "Why", "To change it")]
    rows = [_ROW.format(**row._asdict()) for row in rows_of(study)]
    notes = [_NOTE.format(note) for note in notes_of(study)]
    # pandas escapes the names in its own table.
    shares = Markup(_shares_in_words(study).to_html(border=0, max_rows=_MAX_ROWS_PRINTED))
    if _legend(study):
        shares += _LEGEND.format(_legend(study))
    body = _BODY.format(
        shares=shares,
        headings=Markup().join(headings),
        rows=Markup().join(rows),
        notes=Markup().join(notes),
    )
    return result_block([Markup("<b>{}</b>").format(_title(study))], body)


def _legend(study: Resolved) -> str:
    return study.marks.among(study.chain.names).legend


def _title(study: Resolved) -> str:
    basins = study.chain.basins
    fates = {attractor.phenotype or attractor.name for attractor in basins}
    counts = f"{counted(len(fates), 'fate')}, {counted(len(basins), 'attractor')}"
    if study.model.name:
        return f"Study of {study.model.name}: {counts}"
    return f"Study: {counts}"


def _shares_in_words(study: Resolved) -> pd.DataFrame:
    try:
        table = study.table()
    except EALError:
        # The choices are still worth showing.
        return pd.DataFrame()
    columns: list[pd.Series] = []

    def add(heading: str, texts: Iterable[str]) -> None:
        columns.append(pd.Series(list(texts), table.index, name=heading))

    if study.start is None:
        add(_SHARE_HEADINGS["basin_fraction"], map(percent, table["basin_fraction"]))
    else:
        table = table.sort_values("from_start", ascending=False, kind="stable")
        add(_SHARE_HEADINGS["from_start"], map(percent, table["from_start"]))
    if "from_start_low" in table:
        add(_INTERVAL, map(percent_span, table["from_start_low"], table["from_start_high"]))

    add(_SHARE_HEADINGS[study.origin.share_column], map(percent, table["long_run"]))
    if "low" in table:
        spans = [row.bound or percent_span(row.low, row.high) for row in table.itertuples()]
        if any(spans):
            add(_INTERVAL, spans)
    return pd.concat(columns, axis=1).rename(index=study.marks.label).rename_axis(None)
