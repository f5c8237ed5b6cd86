"""A study in words: each choice with its reason, the fates, and what needs care."""

import textwrap
from html import escape
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Message, Remedy
from eal_widgets._support.words import counted, listing, printable
from eal_widgets.analysis._mutants import describe
from eal_widgets.analysis._study._choices import Choices
from eal_widgets.analysis._study._conditions import describe_condition
from eal_widgets.analysis._study._fates import OSCILLATING, levels_of, short_name
from eal_widgets.chains import POOL, AttractorChain
from eal_widgets.dynamics import unmatched_phenotypes

_WIDTH = 100
_NOTABLE = 0.05
_LAYOUTS = {"barriers": "wells and passes", "basins": "on states", "pca": "on states, by PCA"}
_HEADINGS = {
    "basin_fraction": "from a random start",
    "long_run": "in the long run",
    "stationary": "stationary, basin chain",
}


class Row(NamedTuple):
    choice: str
    value: str
    reason: str
    argument: str


def rows_of(choices: Choices) -> list[Row]:
    model, network, basins = choices.model, choices.network, choices.whole.basins
    assert choices.fates is not None
    readouts = ", ".join(short_name(model, name) for name in choices.fates.readouts)
    flips = f"{choices.whole._noise.rates.sum():.2g} flips a step"
    noise = "by gene" if isinstance(choices.noise, dict) else f"ξ = {choices.noise:.3g}"
    method = "exact" if basins.exact else f"{choices.samples:,} samples, seed {choices.seed}"
    if not basins.exact and basins.complete:
        method += ", and a search that proves no fixed point is missing"
    elif basins.exact and not choices.whole.exact:
        method = f"exact basins, and a sampled chain, seed {choices.seed}"
    chain = "from attractors" if choices.origin == "attractor" else "the paper's, from whole basins"
    mutations = describe({short_name(model, g): v for g, v in choices.mutations.items()})
    values = {
        "Condition": ("inputs", _condition(choices) if model.inputs else ""),
        "Mutations": ("mutations", mutations),
        "Readouts": ("readouts", readouts),
        "Noise": ("noise", f"{noise} ({flips} in {counted(len(network.free_genes), 'gene')})"),
        "Update": ("update", choices.update),
        "Method": ("method", method),
        "Chain": ("origin", chain),
        "Landscape": ("layout", _LAYOUTS[choices.layout]),
    }
    return [
        Row(choice, value, choices.reasons.get(option, ""), option)
        for choice, (option, value) in values.items()
        if value
    ]


def _condition(choices: Choices) -> str:
    model, held = choices.model, choices.inputs
    free = [short_name(model, gene) for gene in choices.network.inputs]
    on = [short_name(model, gene) for gene, value in held.items() if value]
    off = [short_name(model, gene) for gene, value in held.items() if not value]
    parts = [f"{listing(on)} on"] * bool(on) + [f"{listing(free)} free"] * bool(free)
    if off and not free and len(off) > 1:
        parts.append("the other inputs off" if on else "all inputs off")
    elif off:
        parts.append(f"{listing(off)} off")
    return "; ".join(parts)


def notes_of(choices: Choices, chain: AttractorChain, merging: bool = True) -> list[Message]:
    notes, basins = list(choices.doubts), chain.basins
    if len(basins) == 1:
        notes.append(_one_attractor(choices))
    elif chain._merged and merging:
        rest = len({basins[name].phenotype for name in chain.members.get(POOL, ())})
        other = f', and the {rest:,} rarest fates into "{POOL}"' * (rest > 1)
        notes.append(Message(f"The {len(basins):,} attractors are merged by fate{other}."))
    if choices.inputs and not choices.mutations and choices.model._phenotypes:
        notes += unmatched_phenotypes(choices.model, [*basins, *choices.elsewhere()], False)
    if pooled := pooled_note(choices):
        notes.append(pooled)
    for side, missing in (("at most", "into"), ("at least", "out of")):
        if names := list(compress(chain.bounds, (s == side for s in chain.bounds.values()))):
            cause = f"No way {missing} {listing(names, 3)} was seen, so the long-run share is"
            if side == "at least" and len(chain.bounds) - len(names) and len(names) > 1:
                cause = f"The long-run share of {listing(names, 3)} is therefore"
            notes.append(Message(f"{cause} {side} the one shown."))
    if choices.network.inputs and 1 < len(basins) <= 1000 and (flux := chain.input_flux):
        cause = f"The inputs are free, and {flux:.0%} of all moves are an input flipping."
        hold = Remedy(
            "hold them with inputs={...}", "choose a condition", "hold them with --inputs"
        )
        notes.append(Message(cause, hold))
    if choices.origin == "basin" and len(basins) > 1:
        cause = "The paper's stationary distribution is not the long-run share of cells."
        way = Remedy(
            'for that, use origin="attractor"',
            "for that, start from attractors",
            "for that, add --origin attractor",
        )
        notes.append(Message(cause, way))
    return notes


def cycles_note(choices: Choices) -> Message | None:
    """Many cycles of a large model exist only while all its genes update in step."""
    if choices.small or choices.update != "synchronous" or choices.fates is None:
        return None
    columns = [at for at, gene in enumerate(choices.model.genes) if gene in choices.fates.readouts]
    basins = choices.whole.basins
    moving = sum(a.basin_fraction for a in basins if OSCILLATING in levels_of(a.profile[columns]))
    if moving < _NOTABLE:
        return None
    return Message(
        f"A readout oscillates for {moving:.0%} of random starts, which may be only because all "
        "genes update at once.",
        Remedy(
            'check with update="asynchronous"',
            "check with Asynchronous",
            "check with --update asynchronous",
        ),
    )


def pooled_note(choices: Choices) -> Message | None:
    whole = choices.whole
    if not choices.pooled:
        return None
    pooled = whole.poorly_known
    return Message(
        f"Of {len(whole.names):,} attractors, the {len(pooled):,} rarest are merged by fate, so "
        "long-run shares are rough, and their intervals are too narrow.",
        Remedy(
            "hold genes with mutations={...}", "hold genes under Fix genes", "hold genes with --fix"
        ),
    )


def _one_attractor(choices: Choices) -> Message:
    [attractor] = choices.whole.basins
    kind = "fixed point" if attractor.size == 1 else "oscillating attractor"
    found = "ends" if choices.whole.basins.exact else "that was followed ends"
    cause = f"Every cell {found} in one {kind}, {attractor.name}, so the landscape has one well."
    richer = [trial for trial in choices.trials() if trial.fates > 1][:3]
    mutants = Remedy("see what mutants do with study.screen()", "see what mutants do in the screen")
    if not richer:
        tried = " No simple condition has more." * bool(choices.trials())
        every = Remedy("compare conditions with study.conditions()", "compare the conditions")
        return Message(cause + tried, *[every] * bool(tried), mutants)
    named = [f"{describe_condition(choices.model, t.condition)} ({t.fates})" for t in richer]
    on = {gene: 1 for gene, value in richer[0].condition.items() if value}
    on = on or dict.fromkeys(list(richer[0].condition)[:1], 0)
    return Message(
        f"{cause} These conditions have more attractors: {', '.join(named)}.",
        Remedy(f"try study.replace(inputs={on})", "choose one of them", "choose one with --inputs"),
    )


def fates_table(chain: AttractorChain) -> pd.DataFrame:
    kind = "long_run" if chain.origin == "attractor" else "stationary"
    table = pd.DataFrame(
        {
            "attractors": [len(members) for members in chain.members.values()],
            "basin_fraction": chain.basin_fractions().to_numpy(),
            kind: chain._long_run,
        },
        pd.Index(chain.names, name="well"),
    )
    if not chain.exact:
        table["low"], table["high"] = chain._share_interval(np.eye(len(table)))
        table["bound"] = [chain.bounds.get(name, "") for name in chain.names]
    return table


def _shown(chain: AttractorChain) -> pd.DataFrame:
    try:
        table = fates_table(chain)
    except EALError:  # The choices are still worth showing.
        return pd.DataFrame()
    shown = table.filter(_HEADINGS).map(_percent)
    if "low" in table:
        spans = [row.bound or _span(row.low, row.high) for row in table.itertuples()]
        if any(spans):
            shown["95% interval"] = spans
    return shown.rename(columns=_HEADINGS).rename_axis(None)


def _percent(share: float, digits: int = 1) -> str:
    return f"{100 * share:.{digits}{'f' if share >= 0.001 or not share else 'g'}}%"


def _span(low: float, high: float) -> str:
    """With the digits that tell its ends apart, and empty if four do not."""
    for digits in range(1, 5):
        ends = _percent(low, digits), _percent(high, digits)
        if float(ends[0][:-1]) != float(ends[1][:-1]):
            return " to ".join(ends)
    return ""


def _title(choices: Choices, chain: AttractorChain) -> str:
    basins = chain.basins
    fates = counted(len({a.phenotype or a.name for a in basins}), "fate")
    of = f" of {choices.model.name}" if choices.model.name else ""
    return f"Study{of}: {fates}, {counted(len(basins), 'attractor')}"


def as_text(choices: Choices, chain: AttractorChain) -> str:
    def paragraph(opening: str, text: str) -> str:
        return textwrap.fill(
            text, _WIDTH, initial_indent=opening, subsequent_indent=" " * len(opening)
        )

    lines = [_title(choices, chain), ""]
    for row in rows_of(choices):
        lines.append(paragraph(f"{row.choice:<11}", row.value))
        why = f"{row.reason[:1].upper()}{row.reason[1:]}. " * bool(row.reason)
        lines.append(paragraph(" " * 13, f"{why}To change it: {row.argument}="))
    lines += ["", _shown(chain).to_string(max_rows=24), ""]
    lines += [paragraph("Note: ", note) for note in notes_of(choices, chain)]
    return printable("\n".join(lines).rstrip())


def as_html(choices: Choices, chain: AttractorChain) -> str:
    left = 'style="text-align:left"'
    rows = "".join(
        f"<tr><th {left}>{row.choice}</th><td {left}>{escape(row.value)}</td>"
        f"<td {left}>{escape(row.reason)}</td><td {left}><code>{row.argument}=</code></td></tr>"
        for row in rows_of(choices)
    )
    head = "".join(f"<th {left}>{word}</th>" for word in ("", "Choice", "Why", "To change it"))
    notes = "".join(f"<li>{escape(note)}</li>" for note in notes_of(choices, chain))
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(_title(choices, chain))}</b></p>'
        f"{_shown(chain).to_html(border=0, max_rows=24)}"
        f"<table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table><ul>{notes}</ul></div>"
    )
