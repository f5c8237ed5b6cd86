"""Make every choice that the user left open, and keep the reason for each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from eal_widgets._support.errors import EALError, LimitError, message_of, warn
from eal_widgets._support.remedies import Message, Remedy
from eal_widgets._support.words import counted
from eal_widgets.analysis._study._arguments import FREE
from eal_widgets.analysis._study._conditions import Trial, survey
from eal_widgets.analysis._study._fates import Fates
from eal_widgets.analysis._study._readouts import choose_readouts, given_readouts
from eal_widgets.analysis._study._renaming import renamed
from eal_widgets.analysis._study._search import (
    MAX_GENES_FOR_STATES,
    USUAL_SAMPLES,
    Found,
    find,
    is_small,
    prepare_chain,
)
from eal_widgets.chains import MAX_SHOWN, AttractorChain, attractor_chain, read_origin
from eal_widgets.dynamics import BUDGETS, FEWER, Attractor, Basins
from eal_widgets.network import Network

PAPER_NOISE = 0.05
AS_ASKED = "as asked"
AS_PAPER = "the network is small, so it is left as in the paper"
_MAX_KEPT = 4
_ONE_CONDITION = Remedy(
    "hold the inputs with inputs={...}", "choose a condition", "hold the inputs with --inputs"
)
_OTHER_CONDITION = Remedy(
    "choose another condition with inputs={...}",
    "choose another condition",
    "choose another condition with --inputs",
)


@dataclass(eq=False)
class Choices:
    """A study's choices. One that is ``None`` in ``asked`` is made by :meth:`make`."""

    model: Network  # With no gene fixed.
    asked: dict[str, Any]
    reasons: dict[str, str] = field(default_factory=dict)
    # A plain study makes no choice: it is the paper's workflow on a network as it stands.
    plain: bool = False
    small: bool | None = None
    fates: Fates | None = None
    pooled: bool = False
    # Shared by a study and those that replace it.
    surveys: dict[Any, list[Trial]] = field(default_factory=dict)
    searches: dict[Any, Found] = field(default_factory=dict)

    def changed(self, changes: Mapping[str, Any]) -> "Choices":
        """The same but for ``changes``. What was chosen stays, so that results can be compared."""
        asked = {**self.asked, **changes}
        if "samples" in changes and "method" not in changes:
            asked["method"] = None
        elif changes.get("method") == "exact" and "samples" not in changes:
            asked["samples"] = None
        reasons = {option: why for option, why in self.reasons.items() if option not in changes}
        choices = replace(self, asked=asked, reasons=reasons)
        if "readouts" in changes and self.fates and changes["readouts"] != self.fates.readouts:
            choices.fates, asked["names"] = None, changes.get("names")
            if self.pooled:  # Attractors were pooled by the fates of before.
                choices.searches = {}
        return choices

    def make(self, held: Mapping[str, int]) -> None:
        """``held`` are inputs that the network came with."""
        self.doubts: tuple[Message, ...] = ()
        self.update = self._choose("update", self.model._update, self._why_update())
        self.seed = self._choose("seed", 0, "the default")
        self.mutations = self._choose("mutations", {}, "")
        self.mutant = self.model.fix(self.mutations)
        if self.small is None:
            self._judge_size(self.mutant.fix(held))
        self._analyse(held)

    def _choose(self, option: str, usual: Any, reason: str) -> Any:
        if self.asked.get(option) is None:
            self.asked[option], self.reasons[option] = usual, reason
        self.reasons.setdefault(option, AS_ASKED)
        return self.asked[option]

    def _derive(self, option: str, usual: Any, reason: str) -> Any:
        """As :meth:`_choose`, for a choice that follows the others when they change."""
        if self.asked.get(option) is None:
            self.reasons[option] = reason
            return usual
        self.reasons.setdefault(option, AS_ASKED)
        return self.asked[option]

    def _why_update(self) -> str:
        return "the default" if self.model._update == "synchronous" else "the file is MaBoSS's"

    def _judge_size(self, network: Network) -> None:
        found = None if self.plain else is_small(network, self.update)
        self.small = self.plain or found is not None
        if found is not None:
            self.searches[network, self.update, None] = found
            for doubt in found.doubts:
                warn(doubt)

    def trials(self) -> list[Trial]:
        """The survey of conditions, for the network with its mutations."""
        return self._survey(self.mutant) if self.mutant.inputs else []

    def _survey(self, network: Network) -> list[Trial]:
        key = network, self.update, self.seed
        if key not in self.surveys:
            self.surveys[key] = survey(*key)
        return self.surveys[key]

    def _analyse(self, held: Mapping[str, int]) -> None:
        """Settle the condition and find its chain. A chosen one that fails gives way."""
        asked = self.asked.get("inputs")
        if isinstance(asked, dict) and self.reasons.get("inputs") is None:
            asked = dict.fromkeys(self.model.inputs, 0) | dict(held) | asked
        candidates: list[tuple[Any, str]] = [(asked, self.reasons.get("inputs", AS_ASKED))]
        if asked is None:
            candidates = self._usual_conditions(held)
        before = dict(self.asked), dict(self.reasons), self.fates
        for candidate in candidates:
            self.asked, self.reasons, self.fates = dict(before[0]), dict(before[1]), before[2]
            self.asked["inputs"], self.reasons["inputs"] = candidate
            inputs = {} if candidate[0] == FREE else candidate[0]
            self.inputs = {g: inputs[g] for g in self.model.inputs if g in inputs}
            self.network = self.model.fix(self.inputs | self.mutations)
            try:
                self._search()
                self.noise = self._choose("noise", *self._usual_noise())
                self._make_chain()
                return
            except LimitError as error:
                if candidate is candidates[-1]:
                    raise self._with_remedies(error) from None

    def _usual_conditions(self, held: Mapping[str, int]) -> list[tuple[Any, str]]:
        open_inputs = [gene for gene in self.mutant.inputs if gene not in held]
        off, values = dict.fromkeys(self.model.inputs, 0), self.model.initial_values
        given = {gene: int(values[gene]) for gene in open_inputs if values.get(gene) in (0, 1)}
        if given and self.small and not self.plain:
            return [(given | dict(held), "the initial values in the file")]
        if not open_inputs or self.small:
            reason = "fixed in the network" if held else AS_PAPER if open_inputs else ""
            return [(dict(held), reason)]
        if given:
            rest = ", and off where it gives none" * (len(given) < len(open_inputs))
            return [(off | given | dict(held), f"the initial values in the file{rest}")]
        trials = survey(self.mutant.fix(held), self.update, self.seed) if held else self.trials()
        tried = counted(len(trials), "condition")
        reason = f"of {tried} tried, it gives the most fates, up to {MAX_SHOWN}"
        if trials and trials[0].fates == 1:
            reason = f"each of {tried} tried gives one fate, so the simplest is taken"
        if not trials:
            return [(off | dict(held), "the simplest")]
        best, safest = trials[0], min(trials, key=lambda trial: trial.fates)
        fallback = [(safest, "a condition with more fates has too many attractors to follow")]
        ranked = [(best, reason), *fallback * (safest is not best)]
        return [(off | trial.condition | dict(held), why) for trial, why in ranked]

    def _search(self) -> None:
        genes = len(self.network.free_genes)
        quick = self.plain or genes <= BUDGETS[self.update].genes_enumerated
        samples = self.asked.get("samples")
        reason = f"{counted(genes, 'free gene')} can be enumerated"
        if not quick or samples:
            reason = AS_ASKED if samples else f"{genes} free genes have too many states to follow"
        self.method = self._derive(
            "method", "exact" if quick and not samples else "sampled", reason
        )
        if self.method == "exact" and samples:
            raise EALError("An exact study takes no samples.", "ask for one or the other")
        self.samples = None if self.method == "exact" else samples or USUAL_SAMPLES
        key = self.network, self.update, self.samples and (self.samples, self.seed)
        if (found := self.searches.pop(key, None)) is None:
            found = find(self.network, self.update, self.samples, self.seed, not self.plain)
            for doubt in found.doubts:
                warn(doubt)
        self.searches[key] = self._found = found
        self.doubts = found.doubts
        while len(self.searches) > _MAX_KEPT:
            del self.searches[next(iter(self.searches))]

    def _with_remedies(self, error: LimitError) -> LimitError:
        message = message_of(error)
        if self.plain:
            return error
        # Inputs may all be held already, and flips find attractors however few the samples are.
        ways = [way for way in message.remedies if way not in Message("", *FEWER).remedies]
        if self.model.inputs:
            ways.insert(0, _ONE_CONDITION if self.network.inputs else _OTHER_CONDITION)
        if self.method == "exact":
            ways = [Remedy('use method="sampled"', "choose Sampled", "pass --samples 10000")]
        elif self.update == "synchronous":
            other = "try asynchronous update"
            ways.append(Remedy('try update="asynchronous"', other, "try --update asynchronous"))
        return LimitError(message.cause, *ways)

    def _usual_noise(self) -> tuple[float, str]:
        if self.small:
            return PAPER_NOISE, "the paper's"
        return self.gentle_noise(), "half a flip a step, and at most the paper's 0.05"

    def gentle_noise(self) -> float:
        return min(PAPER_NOISE, 0.5 / max(len(self.network.free_genes), 1))

    def _make_chain(self) -> None:
        basins = self._found.basins
        as_paper = self.plain or bool(self.small and basins.exact and len(basins) <= MAX_SHOWN)
        origin = "basin" if as_paper and self.update == "synchronous" else "attractor"
        why = AS_PAPER if origin == "basin" else "its long-run shares are those of cells"
        self.origin = read_origin(self._derive("origin", origin, why), self.update)
        on_states = as_paper and (basins.exact or self.update == "synchronous")
        why = AS_PAPER if on_states else "its wells and passes have true heights"
        self.layout = self._derive("layout", "basins" if on_states else "barriers", why)
        self._check_layout(basins)
        basins, options = prepare_chain(basins, self.noise, self.origin, self.seed, self._pools)
        fates = self._name(basins)
        self.whole: AttractorChain = attractor_chain(fates.label(basins), self.noise, **options)
        if len(self.whole.basins) > len(basins):  # The paper's chain met more on its way.
            self.whole = self.whole._on(fates.label(self.whole.basins))
        self.pooled = self.origin == "attractor" and bool(self.whole.poorly_known)

    def _check_layout(self, basins: Basins) -> None:
        enumerable = basins.exact and len(self.network.free_genes) <= MAX_GENES_FOR_STATES
        if self.layout != "barriers" and not enumerable and self.update != "synchronous":
            raise EALError(
                f'Under asynchronous update, the layout "{self.layout}" needs every state.',
                Remedy('use layout="barriers"', "choose the barriers layout"),
            )

    def _pools(self, basins: Basins) -> list[Any]:
        fates = self._fates_for(basins)
        return fates.of(basins.attractors) if fates.readouts else [a.phenotype for a in basins]

    def _fates_for(self, basins: Basins) -> Fates:
        if self.fates is None:
            readouts = self.asked.get("readouts")
            if self.plain and readouts is None:
                self.fates = Fates(self.model, ())
            elif readouts is None:
                # An output that a mutation silences is its main result, so it must be shown.
                wild = self._survey(self.model) if self.mutations else []
                others = [*self.elsewhere(), *(a for trial in wild for a in trial.attractors)]
                chosen = choose_readouts(self.model, basins.attractors, others)
                self.fates, self.reasons["readouts"] = chosen
                self.asked["readouts"] = self.fates.readouts
            else:
                seen = [*basins, *self.elsewhere()]
                self.fates = given_readouts(self.model, readouts, seen)
        self.reasons.setdefault("readouts", AS_ASKED)
        return self.fates

    def elsewhere(self) -> list[Attractor]:
        """The attractors of other conditions."""
        return [a for trial in self.trials() for a in trial.attractors] if self.inputs else []

    def _name(self, basins: Basins) -> Fates:
        fates = self._fates_for(basins)
        if (names := self.asked.pop("names", None)) is not None:
            fates = self.fates = renamed(fates, basins, names, self.elsewhere)
        return fates
