"""What our saved files hold beyond rules, and how it is checked against a file edited since."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from eal_widgets._support.errors import EALError, warn
from eal_widgets._support.words import listing
from eal_widgets.formats._assemble import Rules, build_network, mentioned_in
from eal_widgets.formats._portable import stands_for
from eal_widgets.network import FALSE, TRUE, Expression, Network, names_in, titled

# Every later release must open each version that has been released.
FORMAT_VERSION = 2

# What format 2 adds, each as JSON: its name in the file, its place in a network, and its types.
SETTINGS: dict[str, tuple[str, Any]] = {
    "update": ("_update", str),
    "rates": ("_rates", dict),
    "initial values": ("_initial_values", dict),
    "max time": ("_max_time", int | float),
    "internal": ("_internal", list),
    "varying rates": ("_varying_rates", list),
    "guessed rates": ("_guessed_rates", list),
    "study": ("_study", dict),
}


def settings_of(network: Network, spell: Callable[[str], str] = str) -> dict[str, str]:
    """The JSON of each setting that is not at its default. With none, a file is in format 1."""
    values = {key: getattr(network, place) for key, (place, _) in SETTINGS.items()}
    return {
        key: to_json(_respelled(key, value, spell))
        for key, value in values.items()
        if value != getattr(Network({"A": None}), SETTINGS[key][0])
    }


def to_json(value: object) -> str:
    """JSON on one line, in which only what cannot be seen is escaped."""
    escaped = json.dumps(value, ensure_ascii=False)
    return "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in escaped)


def read_setting(key: str, text: str, spell: Callable[[str], str] = str) -> Any:
    try:
        value = json.loads(text, strict=False)
    except (ValueError, RecursionError):
        value = None
    is_sound = key in SETTINGS and isinstance(value, SETTINGS[key][1])
    if is_sound and isinstance(value, list):
        is_sound = all(isinstance(gene, str) for gene in value)
    if (
        not is_sound
        or (key == "update" and value not in ("synchronous", "asynchronous"))
        or (key == "max time" and not 0 < value < 1e300)
    ):
        raise EALError(f"The note on the saved {key[:40]} is damaged.", "mend it", "delete it")
    return _respelled(key, value, spell)


def _respelled(key: str, value: Any, spell: Callable[[str], str]) -> Any:
    if isinstance(value, Mapping) and key != "study":
        return {spell(gene): numbers for gene, numbers in value.items()}
    return tuple(map(spell, value)) if isinstance(value, list | tuple) else value


def check_version(version: str) -> None:
    if version not in map(str, range(1, FORMAT_VERSION + 1)):
        raise EALError(
            f"The file is in eal-widgets format {version[:20]}, which is newer than this release "
            f"reads (up to format {FORMAT_VERSION}). Upgrade eal-widgets."
        )


@dataclass
class Extras:
    """``fixed`` holds the rule that each fixed gene has when it is freed, and ``typed`` the rules
    that were rewritten for other tools.
    """

    name: str = ""
    citation: str = ""
    inputs: set[str] = field(default_factory=set)
    fixed: Rules = field(default_factory=dict)
    typed: dict[str, Expression] = field(default_factory=dict)
    phenotypes: dict[str, Expression] = field(default_factory=dict)
    initial_values: dict[str, float] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)

    def build(self, rules: Rules) -> Network:
        """The network. Where the extras no longer fit the rules, the rules win, with a warning."""
        genes = {*rules, *mentioned_in(rules)}

        def fits(expression: Expression | None, what: str) -> bool:
            if missing := [name for name in names_in(expression or ()) if name not in genes]:
                warn(f"{what} was left out: it needs {listing(missing)}, which the model lacks.")
            return not missing

        rules, values = dict(rules), {}
        for gene, typed in self.typed.items():
            if (saved := rules.get(gene)) and genes >= set(names_in(typed)):
                rules[gene] = typed if stands_for(saved, typed) else saved
        for gene, own_rule in self.fixed.items():
            if gene not in genes:
                continue
            if rules.get(gene) not in (FALSE, TRUE):
                warn(
                    f"{gene!r} is marked as fixed, but its rule is not 0 or 1, so it is not fixed."
                )
                continue
            values[gene] = int(rules[gene] == TRUE)
            if fits(own_rule, f"The saved rule of the fixed gene {gene!r}"):
                rules[gene] = own_rule
        markers = {
            name: marker
            for name, marker in self.phenotypes.items()
            if fits(marker, f"The phenotype {name!r}")
        }
        network = build_network(rules, declared_inputs={*self.inputs, *values})
        network = titled(network, self.name, self.citation).fix(values)._with_markers(markers)
        return self._with_settings(network)

    def _with_settings(self, network: Network) -> Network:
        for key in ("rates", "initial values"):
            if lost := sorted(self.settings.get(key, {}).keys() - network.genes):
                warn(f"The {key} of {listing(lost)} were left out: the model lacks such a gene.")
        saved = network._with(**{SETTINGS[key][0]: value for key, value in self.settings.items()})
        kept = network._with_settings_of(saved)
        stated = {g: self.initial_values[g] for g in network.genes if g in self.initial_values}
        checked = kept.with_rates(kept.rates).with_initial_values({**kept.initial_values, **stated})
        return checked._with(_varying_rates=kept._varying_rates, _guessed_rates=kept._guessed_rates)
