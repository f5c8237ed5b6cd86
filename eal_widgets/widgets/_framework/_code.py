"""The text behind "Show code": a panel's lines, after those that rebuild its inputs."""

import ast
from collections.abc import Mapping
from typing import Any

from eal_widgets import examples
from eal_widgets.analysis import WILD_TYPE_NUMBERS, takes_numbers_of_wild_type
from eal_widgets.chains import FROM_ATTRACTORS
from eal_widgets.dynamics import update_named
from eal_widgets.formats import to_text
from eal_widgets.network import Network, settings_of, with_saved_study
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._study_choices import (
    arguments_between,
    arguments_for,
    traits_of,
)
from eal_widgets.widgets._framework._study_sources import Series

# With the call around them, longer arguments would not fit in a notebook's cell.
_MAX_ARGUMENT_LETTERS = 70
_FROM_STUDY = {
    "net": "study.network",
    "basins": "study.basins",
    "wild_basins": "study.wild_type().basins",
    "colors": "eal.plots.attractor_colors(study.basins)",
}


def script(body: str, now: Snapshot) -> str:
    """Make a whole program, which defines only the names that ``body`` uses."""
    used = {node.id for node in ast.walk(ast.parse(body)) if isinstance(node, ast.Name)}
    if isinstance(now.source, Series):
        opening = _study_lines(used, now, now.source)
    else:
        opening = _paper_lines(used, now)
    return "\n".join(["import eal_widgets as eal", "", *opening, "", body.strip(), ""])


def keywords(**options: Any) -> str:
    """Write options as they follow other arguments in a call: ``, noise=0.05, seed=0``."""
    return "".join(f", {name}={value!r}" for name, value in options.items())


def literal(mapping: Mapping[str, Any]) -> str:
    """Write a dict as Python, an entry to a line if it is long."""
    one_line = repr(dict(mapping))
    if len(one_line) <= _MAX_ARGUMENT_LETTERS:
        return one_line
    entries = "".join(f"    {key!r}: {value!r},\n" for key, value in mapping.items())
    return "{\n" + entries + "}"


def shares_code(study: str, *, by_fate: bool = False) -> str:
    """Write the lines that print where the cells of a study go, as ``cell_shares`` has it."""
    lines = f"cells = {study}.replace(origin={FROM_ATTRACTORS.name!r})\n"
    lines += "fates = cells.table()\neal.show(fates)\n"
    if by_fate:
        lines += (
            'fate_of = cells.basins.table()["phenotype"].dropna().to_dict()\n'
            'shares = fates.filter(["from_start", "basin_fraction", "long_run"])\n'
            "eal.show(shares.rename(fate_of).groupby(level=0).sum())\n"
        )
    return lines


def example_name(network: Network) -> str | None:
    """Tell which of the examples this is, whatever genes are fixed."""
    name = network.name
    if name in examples.__all__ and getattr(examples, name)() == network.wild_type():
        return name
    return None


def _study_lines(used: set[str], now: Snapshot, series: Series) -> list[str]:
    """Make the study that named the fates, and then change it as the user has since."""
    study = now.study
    first = series.first
    given = {}
    if first["fixed"]:
        given["fixed"] = first["fixed"]
    given.update(series.given)
    # A file may have set the update, and the network that is written out here does not say so.
    if first["update"] == study.update and not update_named(study.update).is_default:
        given.setdefault("update", study.update)

    lines = _network_lines(study.network.wild_type())
    arguments = arguments_for(given)
    if takes_numbers_of_wild_type(study):
        arguments["numbering"] = WILD_TYPE_NUMBERS
    lines.append(_call("study = eal.study", "net", **arguments))
    later_changes = arguments_between(first, traits_of(study))
    if later_changes:
        lines.append(_call("study = study.replace", **later_changes))
    lines += [f"{name} = {value}" for name, value in _FROM_STUDY.items() if name in used]
    return lines


def _paper_lines(used: set[str], now: Snapshot) -> list[str]:
    """Spell out the paper's preset as the paper's own steps, which a student can follow."""
    colors_follow_wild_type = "colors" in used and now.reference is not None
    lines = _network_lines(now.network)
    if "basins" in used or "colors" in used:
        lines.append(f"basins = {_basins_call('net', now)}")
    if "wild_basins" in used or colors_follow_wild_type:
        wild = now.with_mutations({})
        lines.append(f"wild_basins = {_basins_call('net.wild_type()', wild)}")
    if colors_follow_wild_type:
        lines.append("colors = eal.plots.attractor_colors(basins, like=wild_basins)")
    elif "colors" in used:
        lines.append("colors = eal.plots.attractor_colors(basins)")
    return lines


def _basins_call(network: str, now: Snapshot) -> str:
    call = f"eal.find_basins({network}{keywords(**now.sampling)})"
    if now.renames:
        call += f".renamed({literal(now.renames)})"
    return call


def _network_lines(network: Network) -> list[str]:
    example = example_name(network)
    lines = [f"net = eal.examples.{example}()"] if example else _own_model_lines(network)
    if network.fixed:
        lines.append(f"net = net.fix({literal(network.fixed)})")
    return lines


def _own_model_lines(network: Network) -> list[str]:
    settings = settings_of(network)
    has_names = settings.named_states or settings.named_conditions or settings.named_mutants
    if has_names or settings.stated_update is not None:
        return _lines_of_text(network)
    texts = network.rules
    arguments = literal({gene: texts.get(gene) for gene in network.genes})
    if network.name:
        arguments += keywords(name=network.name)
    lines = [f"net = eal.Network({arguments})"]
    values_by_setting = {
        "phenotypes": network.phenotypes,
        "rates": {**network.rates, **network.rate_cases},
        "initial_values": network.initial_values,
    }
    for setting, values in values_by_setting.items():
        if values:
            lines.append(f"net = net.with_{setting}({literal(values)})")
    return lines


def _lines_of_text(network: Network) -> list[str]:
    """A model that names states or asks for an update is written as a file, which holds those."""
    text = to_text(with_saved_study(network.wild_type(), None), "bnet")
    lines = [f"    {line!r}" for line in text.splitlines(keepends=True)]
    lines[-1] += ","
    return ["net = eal.parse(", *lines, f"    name={network.name!r},", ")"]


def _call(function: str, *positional: str, **options: Any) -> str:
    """Write a call, an argument to a line if it is long."""
    arguments = [*positional, *(f"{name}={value!r}" for name, value in options.items())]
    one_line = ", ".join(arguments)
    if len(one_line) <= _MAX_ARGUMENT_LETTERS:
        return f"{function}({one_line})"
    lines = "".join(f"    {argument},\n" for argument in arguments)
    return f"{function}(\n{lines})"
