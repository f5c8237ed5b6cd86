"""What our saved files hold beyond rules, and how it is checked against a file edited since."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from eal_widgets._support.checks import check_choice
from eal_widgets._support.errors import EALError, ParseError, warn
from eal_widgets._support.words import listing
from eal_widgets.formats._assemble import Rules, build_network, mentioned_in
from eal_widgets.formats._portable import stands_for
from eal_widgets.network import (
    FALSE,
    TRUE,
    Case,
    Comment,
    Expression,
    FileSettings,
    Joint,
    Network,
    RateCases,
    Simulation,
    as_level,
    format_expression,
    levels_in,
    logic_of,
    names_in,
    parse_expression,
    rename,
    settings_of,
    titled,
    warn_of_lost_names,
    with_markers,
    with_rate_cases,
    with_settings,
)

# Every later release must open each version that has been released.
FORMAT_VERSION = 3

# The updates that a model's own file can ask for. A saved study checks its update itself.
_SAVED_UPDATES = ("synchronous", "asynchronous")


# Gives one name of a gene for another: the file's for the network's, or the reverse.
_Spell = Callable[[str], str]


def _as_it_is(value: Any, spell: _Spell) -> Any:
    return value


class _Setting(NamedTuple):
    """One thing that a format adds to the rules. A file holds it as JSON."""

    # Its field in FileSettings. Rates and initial values have none: they are the network's own.
    field: str | None
    # Whether a value that was read from a file is of the right kind.
    is_sound: Callable[[Any], bool]
    # Makes a sound value into what the network holds, with its genes renamed.
    respelled: Callable[[Any, _Spell], Any] = _as_it_is
    # The first format that has it.
    version: int = 2


def _is_mapping(value: Any) -> bool:
    return isinstance(value, dict)


def _is_list_of_names(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(gene, str) for gene in value)


def is_run_length(value: Any) -> bool:
    """Whether a value can be a max time: above 0, and far enough from overflow to compute with."""
    return isinstance(value, int | float) and 0 < value < 1e300


def _is_level(value: Any) -> bool:
    levels = value if isinstance(value, list) else [value]
    return bool(levels) and all(type(level) is int and level >= 0 for level in levels)


def _is_named_patterns(value: Any) -> bool:
    if not _is_mapping(value) or not all(name.strip() and name.isprintable() for name in value):
        return False
    return all(_is_mapping(one) and all(map(_is_level, one.values())) for one in value.values())


def _is_simulation(value: Any) -> bool:
    match value:
        case [states, conditions]:
            return _is_list_of_names(states) and _is_list_of_names(conditions)
    return False


def _is_joint(value: Any) -> bool:
    match value:
        case [genes, list(states), list(chances)] if _is_list_of_names(genes):
            return (
                len(states) == len(chances)
                and all(isinstance(state, list) and len(state) == len(genes) for state in states)
                and all(bit in (0, 1) for state in states for bit in state)
                and all(isinstance(chance, int | float) and 0 <= chance <= 1 for chance in chances)
                and math.isclose(math.fsum(chances), 1)
            )
    return False


def _is_list_of_joints(value: Any) -> bool:
    if not isinstance(value, list) or not all(map(_is_joint, value)):
        return False
    genes = [gene for group, _, _ in value for gene in group]
    return len(genes) == len(set(genes))


def _is_comments(value: Any) -> bool:
    return _is_mapping(value) and all(map(_is_comment, value.values()))


def _is_comment(value: Any) -> bool:
    match value:
        case [list(above), beside]:
            return all(isinstance(text, str) and text.isprintable() for text in (*above, beside))
    return False


def _comments(value: Any, spell: _Spell) -> dict[str, Comment]:
    return {name: Comment(tuple(above), beside) for name, (above, beside) in value.items()}


def _is_rate_cases(value: Any) -> bool:
    """Whether it is like ``{"A": {"up": {"B & C": 9}}}``. The network checks the rates."""
    if not _is_mapping(value) or not all(map(_is_mapping, value.values())):
        return False
    ways = [way for own in value.values() for way in own.items()]
    return all(
        name in RateCases._fields and _is_mapping(rates) and all(map(_is_condition, rates))
        for name, rates in ways
    )


def _is_condition(text: str) -> bool:
    try:
        parse_expression(text)
    except ParseError:
        return False
    return True


def _rate_cases(value: Any, spell: _Spell) -> dict[str, Any]:
    def respelled(text: str) -> str:
        condition = parse_expression(text)
        names = {name: spell(name) for name in names_in(condition)}
        return format_expression(rename(condition, names))

    return {
        spell(gene): {
            way: {respelled(text): rate for text, rate in rates.items()}
            for way, rates in own.items()
        }
        for gene, own in value.items()
    }


def _cases_as_json(cases: RateCases) -> dict[str, dict[str, float]]:
    return {
        way: {format_expression(condition): rate for condition, rate in own}
        for way, own in cases._asdict().items()
        if own
    }


def _cases_from_json(saved: dict[str, dict[str, float]]) -> RateCases:
    ways = {
        way: tuple(Case(parse_expression(text), rate) for text, rate in rates.items())
        for way, rates in saved.items()
    }
    return RateCases(**ways)


def _by_gene(value: Any, spell: _Spell) -> dict[str, Any]:
    return {spell(gene): numbers for gene, numbers in value.items()}


def _genes(value: Any, spell: _Spell) -> tuple[str, ...]:
    return tuple(spell(gene) for gene in value)


def _patterns(value: Any, spell: _Spell) -> dict[str, Any]:
    return {
        name: {spell(gene): as_level(levels_in(level)) for gene, level in pattern.items()}
        for name, pattern in value.items()
    }


def _simulation(value: Any, spell: _Spell) -> Simulation:
    states, conditions = value
    return Simulation(tuple(states), tuple(conditions))


def _joints(value: Any, spell: _Spell) -> tuple[Joint, ...]:
    return tuple(
        Joint(_genes(genes, spell), tuple(map(tuple, states)), tuple(chances))
        for genes, states, chances in value
    )


# Each setting by its name in a file, in the order in which they are written.
SETTINGS = {
    "update": _Setting("update", lambda value: value in _SAVED_UPDATES),
    "rates": _Setting(None, _is_mapping, _by_gene),
    "rate cases": _Setting(None, _is_rate_cases, _rate_cases, version=3),
    "initial values": _Setting(None, _is_mapping, _by_gene),
    "max time": _Setting("max_time", is_run_length),
    "time per flip": _Setting("time_per_flip", is_run_length, version=3),
    "internal": _Setting("internal", _is_list_of_names, _genes),
    "varying rates": _Setting("varying_rates", _is_list_of_names, _genes),
    "guessed rates": _Setting("guessed_rates", _is_list_of_names, _genes),
    "stated update": _Setting("stated_update", lambda value: value in _SAVED_UPDATES, version=3),
    "update source": _Setting("update_source", lambda value: isinstance(value, str), version=3),
    "priority classes": _Setting(
        "had_priority_classes", lambda value: isinstance(value, bool), version=3
    ),
    "state": _Setting("named_states", _is_named_patterns, _patterns, version=3),
    "condition": _Setting("named_conditions", _is_named_patterns, _patterns, version=3),
    "mutant": _Setting("named_mutants", _is_named_patterns, _patterns, version=3),
    "simulation": _Setting("simulation", _is_simulation, _simulation, version=3),
    "joint starts": _Setting("joint_starts", _is_list_of_joints, _joints, version=3),
    "signals": _Setting("signals", _is_list_of_names, _genes, version=3),
    "phenotype comments": _Setting("phenotype_comments", _is_comments, _comments, version=3),
    # A study is kept as it is, with the genes' own names.
    "study": _Setting("study", _is_mapping),
}
# These are written once for each name, so that a person can read the file and add to it.
_NAMED = ("state", "condition", "mutant", "rate cases")


def settings_as_json(network: Network, spell: _Spell = str) -> list[tuple[str, str]]:
    """The key and the JSON of each setting that is not at its default.

    ``spell`` gives the name by which the file knows a gene.
    """
    values: dict[str, Any] = {}
    if network.rates:
        values["rates"] = network.rates
    cases = logic_of(network).rate_cases
    values["rate cases"] = {gene: _cases_as_json(own) for gene, own in cases.items()}
    if network.initial_values:
        values["initial values"] = network.initial_values
    settings = settings_of(network)
    if settings.update != FileSettings().update:
        values["update"] = settings.update
    # What the update implies is not written, so that a MaBoSS model needs only format 2.
    defaults = FileSettings(update=settings.update)
    for key, setting in SETTINGS.items():
        if setting.field is not None:
            value = getattr(settings, setting.field)
            if value != getattr(defaults, setting.field):
                values[key] = value
    written = []
    for key in (key for key in SETTINGS if key in values):
        value = SETTINGS[key].respelled(values[key], spell)
        if key in _NAMED:
            written += [(key, to_json({name: pattern})) for name, pattern in value.items()]
        else:
            written.append((key, to_json(value)))
    return written


def version_for(network: Network) -> int:
    """The lowest format that holds the settings, so that earlier releases open what they can."""
    # A reader of format 2 would pass over a study's start, and show other numbers without a word.
    study = settings_of(network).study or {}
    has_later_choices = any(map(study.get, ("experiments", "checks", "automatic")))
    if study.get("start") is not None or has_later_choices:
        return 3
    return max((SETTINGS[key].version for key, _ in settings_as_json(network)), default=1)


def to_json(value: object) -> str:
    """JSON on one line, in which only what cannot be seen is escaped."""
    escaped = json.dumps(value, ensure_ascii=False)
    return "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in escaped)


def check_version(version: str) -> None:
    if version not in map(str, range(1, FORMAT_VERSION + 1)):
        raise EALError(
            f"The file is in eal-widgets format {version[:20]}, which is newer than this release "
            f"reads (up to format {FORMAT_VERSION}). Upgrade eal-widgets."
        )


@dataclass
class Extras:
    """All that a reader has found in a file beside the rules."""

    name: str = ""
    citation: str = ""
    # The genes that are declared to be inputs.
    inputs: set[str] = field(default_factory=set)
    # For each fixed gene, the rule that it has when it is freed.
    fixed: Rules = field(default_factory=dict)
    # The user's own form of each rule that was rewritten for other tools.
    typed: dict[str, Expression] = field(default_factory=dict)
    phenotypes: dict[str, Expression] = field(default_factory=dict)
    # The initial values that the format itself states. They win over those among the settings.
    initial_values: dict[str, float] = field(default_factory=dict)
    # What ``read_setting`` has read, by the keys of SETTINGS.
    settings: dict[str, Any] = field(default_factory=dict)

    def read_setting(self, key: str, text: str, spell: _Spell = str) -> None:
        """Take in a saved setting. ``spell`` gives the gene for a name in the file."""
        try:
            value = json.loads(text, strict=False)
        except (ValueError, RecursionError):
            value = None
        if key not in SETTINGS or not SETTINGS[key].is_sound(value):
            raise EALError(f"The note on the saved {key[:40]} is damaged.", "mend it", "delete it")
        value = SETTINGS[key].respelled(value, spell)
        if key not in _NAMED:
            self.settings[key] = value
            return
        named = self.settings.setdefault(key, {})
        for name, pattern in value.items():
            if named.setdefault(name, pattern) != pattern:
                raise _saved_twice(key, name)

    def build(self, rules: Rules) -> Network:
        """The network. Where the extras no longer fit the rules, the rules win, with a warning."""
        genes = {*rules, *mentioned_in(rules)}
        rules = dict(rules)
        self._restore_typed_rules(rules, genes)
        fixed_values = self._restore_rules_of_fixed_genes(rules, genes)
        markers = {
            name: marker
            for name, marker in self.phenotypes.items()
            if _fits(marker, genes, f"The phenotype {name!r}")
        }
        network = build_network(rules, declared_inputs={*self.inputs, *fixed_values})
        network = titled(network, self.name, self.citation)
        network = with_markers(network.fix(fixed_values), markers)
        network = self._with_rates_and_initial_values(network)
        settings = self._file_settings()
        network = with_settings(network, settings)
        warn_of_lost_names(settings, settings_of(network))
        return network

    def _restore_typed_rules(self, rules: Rules, genes: set[str]) -> None:
        """Put back each rule as it was typed, unless its saved form has been edited."""
        for gene, typed in self.typed.items():
            saved = rules.get(gene)
            if saved and genes.issuperset(names_in(typed)) and stands_for(saved, typed):
                rules[gene] = typed

    def _restore_rules_of_fixed_genes(self, rules: Rules, genes: set[str]) -> dict[str, int]:
        """A fixed gene is saved as a constant. Put back its own rule, and return the constants."""
        values = {}
        for gene, own_rule in self.fixed.items():
            if gene not in genes:
                continue
            if rules.get(gene) not in (FALSE, TRUE):
                warn(
                    f"{gene!r} is marked as fixed, but its rule is not 0 or 1, so it is not fixed."
                )
                continue
            values[gene] = int(rules[gene] == TRUE)
            if _fits(own_rule, genes, f"The saved rule of the fixed gene {gene!r}"):
                rules[gene] = own_rule
        return values

    def _with_rates_and_initial_values(self, network: Network) -> Network:
        genes = network.genes
        for key in ("rates", "rate cases", "initial values"):
            lost = sorted(self.settings.get(key, {}).keys() - genes)
            if lost:
                warn(f"The {key} of {listing(lost)} were left out: the model lacks such a gene.")
        rates = self.settings.get("rates", {})
        network = network.with_rates({gene: rates[gene] for gene in genes if gene in rates})
        network = with_rate_cases(network, self._rate_cases_of(set(genes)))
        values = {**self.settings.get("initial values", {}), **self.initial_values}
        return network.with_initial_values({gene: values[gene] for gene in genes if gene in values})

    def _rate_cases_of(self, genes: set[str]) -> dict[str, RateCases]:
        kept = {}
        for gene, saved in self.settings.get("rate cases", {}).items():
            cases = _cases_from_json(saved)
            if gene in genes and _fits(cases.regulators, genes, f"What sets the speed of {gene!r}"):
                kept[gene] = cases
        return kept

    def _file_settings(self) -> FileSettings:
        fields = {}
        for key, value in self.settings.items():
            name = SETTINGS[key].field
            if name is not None:
                fields[name] = value
        settings = FileSettings(**fields)
        for name in settings.simulation.states:
            check_choice(name, "state of the simulation", settings.named_states)
        for name in settings.simulation.conditions:
            check_choice(name, "condition of the simulation", settings.named_conditions)
        return settings


def _saved_twice(key: str, name: str) -> EALError:
    if key == "rate cases":
        return EALError(f"{name!r} has two different notes on its rate cases.", "keep one of them")
    return EALError(f"Two different {key}s are named {name!r}.", "rename one of them")


def _fits(expression: Expression | None, genes: set[str], what: str) -> bool:
    """Whether the model has every gene of an expression. If not, warn that ``what`` is left out."""
    missing = [name for name in names_in(expression or ()) if name not in genes]
    if missing:
        warn(f"{what} was left out: it needs {listing(missing)}, which the model lacks.")
    return not missing
