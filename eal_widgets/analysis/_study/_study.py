"""A study: the call that makes one, and the object that users hold.

``study`` puts its arguments in an ``Asked`` (``_choices.py``). ``resolve`` (``_resolve.py``) makes
the choices that are left open, finds the attractors, and returns a ``Resolved``. A ``Study`` shows
that to users, and its table comes from ``_wells.py``.
"""

import copy
import dataclasses
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import cached_property
from typing import IO, Any

import pandas as pd

from eal_widgets._support.cache import Cache
from eal_widgets._support.checks import Seed, check_count, check_type
from eal_widgets._support.errors import warn
from eal_widgets._support.front_door import StudyLike
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import Message
from eal_widgets.analysis._experiments._checks._table import ChecksLike
from eal_widgets.analysis._experiments._kept import ExperimentsLike
from eal_widgets.analysis._experiments._methods import ExperimentMethods
from eal_widgets.analysis._fate import SynchronousOnly
from eal_widgets.analysis._fate_tree._result import FateTree
from eal_widgets.analysis._fate_tree._tree import grow_tree
from eal_widgets.analysis._landscape._from_chain import study_landscape
from eal_widgets.analysis._landscape._result import Landscape
from eal_widgets.analysis._mutants import MutantList
from eal_widgets.analysis._screen._of_study import MutantChoice, screen_study
from eal_widgets.analysis._study._choices import EXACT, NO_PRESET, Asked, read_options
from eal_widgets.analysis._study._conditions import (
    ConditionList,
    FateShares,
    conditions_table,
    usual_samples,
)
from eal_widgets.analysis._study._fates import state_key
from eal_widgets.analysis._study._resolve import Resolved, resolve
from eal_widgets.analysis._study._saved import from_saved
from eal_widgets.analysis._study._start import StartLike, StartValue, interval_table, profile_series
from eal_widgets.analysis._study._summary import (
    as_html,
    as_text,
    notes_of,
    pooling_note,
    rows_of,
    synchronous_only_note,
)
from eal_widgets.chains import AttractorChain, NoiseLike, read_noise
from eal_widgets.dynamics import Arrivals, Basins
from eal_widgets.formats import FilePath, MabossRun, load, save, warn_of_guessed_rates
from eal_widgets.network import Network, settings_of, with_saved_study


def study(
    model: "Model",
    *,
    inputs: Mapping[str, int] | str | None = None,
    start: StartLike | None = None,
    readouts: Iterable[str] | None = None,
    noise: NoiseLike | None = None,
    seed: Seed = None,
    mutations: Mapping[str, int] | str | None = None,
    names: Mapping[str, str] | None = None,
    update: str | None = None,
    method: str | None = None,
    samples: int | None = None,
    origin: str | None = None,
    layout: str | None = None,
    experiments: ExperimentsLike | None = None,
    checks: ChecksLike | None = None,
    numbering: str | None = None,
) -> "Study":
    """Take a model to named fates and a landscape, choosing all that you leave out.

    Print the study to see each choice and its reason. A small network is left as in the paper: free
    inputs (unless its file gives their values), a noise of 0.05, the basin chain and the
    "basins" layout. Small means at most 12 attractors and 18 free genes, or 13 under asynchronous
    update.

    Parameters
    ----------
    model : Network, path or Study
        A file from :meth:`Study.save` reopens with its choices. Genes that a network has fixed
        are its condition if they are inputs, and else its mutations.
    inputs : dict, str or "free", optional
        The condition, or its name in ``net.named_conditions``. Inputs that a dict leaves out are
        off. By default they take their values in ``start``, or else the file's initial values.
        Without any, the study tries all off, each on alone and all on, and takes
        the condition with the most fates, up to 12. Ties go to fewer inputs on. Held inputs take no
        noise. With ``"free"`` they do, and most transitions may then be an input that flips: see
        :attr:`AttractorChain.input_flux`.
    start : list, dict or str, optional
        The cells to follow, with no noise, until they settle. The default is random states.

        - A list of genes: those on, and all others off.
        - A dict: each gene's chance of being on, or its level. Genes left out are random. In a
          tuple of levels, each is equally likely.
        - A name in ``net.named_states``: that state. What it leaves open is random.
        - A fate's name: the wild type's cells, at rest in that fate.
        - ``"auto"``: the start that the model's file gives, or else random states.

        The condition and the mutations override the start. :meth:`Study.table`,
        :meth:`Study.conditions` and :meth:`Study.screen` then answer for these cells. The chain
        and the landscape still describe the long run.
    readouts : list of str, optional
        The genes or phenotypes that name the fates, as in ``Apoptosis+ p53−``, with ``~`` for
        oscillating. The default is the phenotypes, or else up to four output genes that vary and
        the fewest others that tell the attractors apart. A prefix that all genes share, such as
        ``v_``, may be left out here and in the other arguments. A multi-level gene is shown with
        its level, as in ``Spi1=2``.
    noise : float or dict, optional
        The chance that a gene flips in one step. With n free genes, the default is
        min(0.05, 0.5 / n).
    seed : int, optional
        The seed of all sampling. The default is 0.
    mutations : dict or str, optional
        Genes to hold off (0), on (1) or at a level, or a name in ``net.named_mutants``.
    names : dict, optional
        Your own names for fates or attractors, ``{usual: own}``. A fate may be one that only
        another condition or a mutant has.
    update : {"synchronous", "asynchronous", "auto"}, optional
        The default is synchronous, except for a MaBoSS file. ``"auto"`` takes the update that the
        file asks for. If it asks for none, only a small network whose attractors all survive
        asynchronous update stays synchronous. With ``"auto"``, the condition, the readouts and
        the names do not depend on the seed or on the order of the genes, and fates take the names
        in ``net.named_states``.
    method : {"exact", "sampled"}, optional
        The default is exact up to 22 free genes, or 16 under asynchronous update.
    samples : int, optional
        The random starts of a sampled study. The default is 10,000.
    origin : {"attractor", "basin"}, optional
        As in :func:`attractor_chain`. The default is ``"attractor"``, except for a small network
        under synchronous update.
    layout : {"barriers", "basins", "pca"}, optional
        As in :func:`landscape`. The default is ``"barriers"``, except for a small network.
    experiments : dict, optional
        Experiments to keep by name. They are saved with the study, and appear in its report. Each
        is a list of :class:`Step`, or a dict with such ``"steps"`` and a ``"start"`` of its own.
    checks : DataFrame, list of dict, path or open file, optional
        A table of what the lab knows, as in :meth:`Study.check`. It is saved with the study, and
        appears in its report.
    numbering : {"own", "wild type"}, optional
        How a mutant numbers the attractors of one fate. By default it counts them afresh, so its
        "Petal 2" may not be the wild type's. With ``"wild type"``, as in the explorers, each keeps
        the number of its counterpart, and a new one gets a new number. That holds if both have at
        most 12 attractors. More are compared by fate. A small model, whose inputs a study would
        leave free, also keeps its numbers in each condition.

    Returns
    -------
    Study
        The choices and their results. Its ``notes`` say what needs care.

    Warns
    -----
    ModelWarning
        If over 5% of the cells are in fates that only synchronous update has. Print and figures
        mark each such fate with †.

    Notes
    -----
    Samples miss small basins. So a sampled study also searches all states for fixed points, for at
    most 5 s of processor time and up to 1,000 of them. If that search finishes, ``basins.complete``
    is true. A cycle with a tiny basin can still be missed.

    A fate's name leaves out a readout that never varies. Attractors with the same fate are
    numbered. In figures, a long name also leaves out the readouts that are off.

    Up to 12 attractors each get a well. More are merged by fate, and then the rarest fates into
    "Other". Merging never changes a long-run share.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> outputs = ["Apoptosis", "Proliferation"]
    >>> damage = eal.study(eal.examples.mapk(), inputs={"DNA_damage": 1}, readouts=outputs)
    >>> damage.basins.complete, damage.basins.attractors[0].phenotype
    (True, 'Apoptosis+ Proliferation−')
    """
    # Every argument but the model is a field of ``Asked``, so the list is not written out again.
    arguments = dict(locals())
    del arguments["model"]
    given = {option: value for option, value in arguments.items() if value is not None}
    if isinstance(model, Study):
        if resolved_of(model).asked.preset == NO_PRESET:
            return model.replace(**given) if given else model
        # This study has the paper's preset, as an explorer gives a bare network. Here the study is
        # to choose for itself, so it begins again.
        model = model.network

    network = _network_of(model)
    wild_type = with_saved_study(network.wild_type(), None)
    saved = settings_of(network).study
    asked = Asked(wild_type)
    if saved not in (None, {}):
        asked = from_saved(wild_type, saved)
        # "auto" takes the file's word, and the word of a saved study is its own choices.
        given = {option: value for option, value in given.items() if not _is_auto(value)}
    made = open_study(asked, network.fixed, given)

    resolved = resolved_of(made)
    for note in (pooling_note(resolved), synchronous_only_note(resolved)):
        if note is not None:
            warn(note)
    if resolved.update.in_continuous_time:
        warn_of_guessed_rates(made.network)
    return made


def _is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"


def _network_of(model: Any) -> Network:
    if isinstance(model, str | os.PathLike) or hasattr(model, "read"):
        return load(model)
    check_type(model, Network, "Pass a model's path, eal.load(path) or eal.examples.mapk().")
    return model


def open_study(asked: Asked, fixed: Mapping[str, int], options: Mapping[str, Any]) -> "Study":
    """Make a first study of a model, from a blank, a preset or a saved record and a user's options.

    ``fixed`` are the genes that were fixed in the user's network. The inputs among them belong to
    the condition, and the rest are mutations. They overrule a saved study, and options overrule
    both.
    """
    inputs = asked.model.inputs
    held = {gene: value for gene, value in fixed.items() if gene in inputs}
    mutated = {gene: value for gene, value in fixed.items() if gene not in inputs}
    changes = read_options(asked.model, options)

    if isinstance(changes.get("inputs"), dict):
        changes["inputs"] = held | changes["inputs"]
    elif held and "inputs" not in changes and asked.inputs is not None:
        saved_inputs = asked.inputs if isinstance(asked.inputs, dict) else {}
        asked = dataclasses.replace(asked, inputs=saved_inputs | held)

    if mutated and "mutations" in changes:
        changes["mutations"] = mutated | changes["mutations"]
    elif mutated:
        changes["mutations"] = {**(asked.mutations or {}), **mutated}

    with task("Studying the model", 1):
        resolved = resolve(asked.changed(changes), Cache(), held)
    for doubt in resolved.doubts:
        warn(doubt)
    return Study(resolved)


class Study(ExperimentMethods, StudyLike):
    """A model in one condition, with its fates, chain and landscape, as :func:`study` returns it.

    Print it to see each choice, its reason, and the argument that changes it. A study never
    changes: :meth:`replace` gives another.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> wild = eal.study(eal.examples.cancer())
    >>> wild.chain.names
    ('Mesenchymal', 'Senescent', 'Epithelial')
    >>> wild.replace(mutations={"Snai2": 0}).chain.names
    ('Senescent', 'Epithelial')
    """

    def __init__(self, resolved: Resolved) -> None:
        self._resolved = resolved

    @property
    def network(self) -> Network:
        """The network with the condition and the mutations fixed."""
        return self._resolved.network

    @property
    def inputs(self) -> dict[str, int]:
        """The condition, as the value of each input that is held. Empty if they are free."""
        return dict(self._resolved.inputs)

    @property
    def mutations(self) -> dict[str, int]:
        """The genes held off (0) or on (1), apart from the condition."""
        return dict(self._resolved.mutations)

    @property
    def start(self) -> StartValue | None:
        """The cells that are followed, as ``start=`` takes them; ``None`` for random states."""
        start = self._resolved.start
        return None if start is None else copy.copy(start.value)

    @property
    def profile(self) -> pd.Series:
        """Each gene's final chance of being on, in the cells of the start and with no noise.

        A gene that oscillates counts by its share of time. Each multi-level gene follows at the
        end, under its own name and with its mean level.
        """
        return profile_series(self.network, self._resolved.arrivals.profile)

    @property
    def profile_interval(self) -> pd.DataFrame:
        """The 95% interval, from ``low`` to ``high``, of each entry of :attr:`profile`.

        It holds the error of drawing the cells, and that of the profiles of large complex
        attractors. Both ends equal the profile if that is exact.
        """
        return interval_table(self.network, *self._resolved.arrivals.profile_interval)

    @property
    def readouts(self) -> tuple[str, ...]:
        """The genes or phenotypes that name the fates."""
        return self._resolved.fates.own_readouts

    @property
    def noise(self) -> float | dict[str, float]:
        """The chance that a gene flips in one step."""
        return read_noise(self.network, self._resolved.noise).shown()

    @property
    def seed(self) -> int:
        """The seed of all sampling."""
        return self._resolved.seed

    @property
    def update(self) -> str:
        """``"synchronous"`` or ``"asynchronous"``, also if ``"auto"`` has chosen it."""
        return self._resolved.update.name

    @property
    def method(self) -> str:
        """Whether the basins are ``"exact"`` or ``"sampled"``."""
        return self._resolved.method

    @property
    def samples(self) -> int | None:
        """How many random starts were followed; ``None`` if all states were."""
        return self._resolved.samples

    @property
    def origin(self) -> str:
        """Whether the chain's steps start on the ``"attractor"`` or in the ``"basin"``."""
        return self._resolved.origin.name

    @property
    def layout(self) -> str:
        """The layout of :attr:`landscape`."""
        return self._resolved.layout

    @property
    def names(self) -> dict[str, str]:
        """Your own names for fates and attractors, ``{usual: own}``."""
        resolved = self._resolved
        fates = resolved.fates
        names = dict(fates.renamed)
        if fates.renamed_states:
            attractors = resolved.attractors_before_naming()
            for attractor, usual in zip(attractors, fates.usual_names(attractors), strict=True):
                own = fates.renamed_states.get(state_key(attractor))
                if own is not None:
                    names[usual] = own
        return names

    @property
    def basins(self) -> Basins:
        """Every attractor found. Each is named by its fate, which is also its ``phenotype``."""
        return self.chain.basins

    @property
    def chain(self) -> AttractorChain:
        """The chain between the attractors, or between at most 12 fates if they are more."""
        return self._resolved.chain

    @cached_property
    def landscape(self) -> Landscape:
        """The landscape. Its wells have ``potential_low`` and ``potential_high``."""
        return study_landscape(self)

    @property
    def notes(self) -> tuple[Message, ...]:
        """What needs care in these results."""
        return tuple(notes_of(self._resolved))

    def choices(self) -> pd.DataFrame:
        """List the study's choices.

        Returns
        -------
        pandas.DataFrame
            A row for each choice, with its ``value`` in words, the ``reason`` for it, and the
            ``argument`` that changes it.
        """
        return pd.DataFrame(rows_of(self._resolved)).set_index("choice")

    def table(self) -> pd.DataFrame:
        """List the wells, with their shares. They are the rows of :attr:`chain`.

        Returns
        -------
        pandas.DataFrame
            A row for each ``well``: one attractor, or one fate if there are over 12 attractors.
            ``attractors`` is how many it holds. ``basin_fraction`` is the share of random starts
            that end in it, and ``long_run`` is the share of cells in it under noise. The two can be
            far apart. Under the basin chain, ``long_run`` is the paper's stationary distribution,
            which the table also gives as ``stationary``. An estimate adds that share's 95%
            interval, ``low`` to ``high``, and ``bound``, which says "at most" or "at least" if the
            share is only a bound.

            Under synchronous update, ``synchronous_only`` is true for each well that
            asynchronous update lacks.

            With a start, ``from_start`` is the share of those cells that end in the well, with no
            noise. If cells were drawn, its interval is ``from_start_low`` to ``from_start_high``.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> blood = eal.study(eal.examples.myeloid(), update="asynchronous", start="Progenitor")
        >>> blood.table()["from_start"].round(3)["Granulocyte"].item()
        0.375
        """
        return self._resolved.table()

    def replace(self, **changes: Any) -> "Study":
        """Change some choices. Results that are still valid are not computed again.

        Parameters
        ----------
        **changes
            Any arguments of :func:`study`. The condition, the start, the readouts and the noise
            stay unless they are named, so fates keep their names and colours. ``None`` chooses
            anew. A start that is a fate stays the same cells in another condition. ``names``
            takes the place of all your earlier names, and other ``readouts`` drop them.

        Returns
        -------
        Study
            Another study. This one does not change.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> eal.study(eal.examples.cancer()).replace(noise=0.01).noise
        0.01
        """
        before = self._resolved
        with task("Studying the model", 1):
            after = before.changed(read_options(before.model, changes))
        for doubt in after.doubts:
            if doubt not in before.doubts:
                warn(doubt)
        if "update" in changes and after.update is not before.update:
            about_marks = synchronous_only_note(after)
            if about_marks is not None:
                warn(about_marks)
        return Study(after)

    def wild_type(self) -> "Study":
        """Remove the mutations, and keep the condition.

        Returns
        -------
        Study
            The study of the wild type, whose fates have the same names and colours.
        """
        return self.replace(mutations={}) if self.mutations else self

    def conditions(
        self,
        conditions: ConditionList | None = None,
        *,
        samples: int | None = None,
        executor: Executor | None = None,
        start: StartLike | None = None,
    ) -> pd.DataFrame:
        """The fates that each condition gives, with this study's start and mutations.

        Parameters
        ----------
        conditions : list of dict, dict of dict, or list of str, optional
            Settings of the inputs, names for them, or names in ``net.named_conditions``.
            Inputs that one leaves out are off. The default is every combination of up to 10
            inputs, and beyond that all off, each on alone, and all on. With a start or
            ``update="auto"``, each level of a multi-level input has its own row.
        samples : int, optional
            Cells for each condition. The default is to follow all states where that is quick, and
            else 1,000 to 10,000 cells.
        executor : concurrent.futures.Executor, optional
            Runs the conditions in parallel.
        start : list, dict or str, optional
            Other cells to follow, as if by ``replace(start=...)``.

        Returns
        -------
        pandas.DataFrame
            A row for each condition, with each input's value and then each fate's share of the
            cells of the start, or of random states. ``attrs`` lists the ``inputs`` and the
            ``fates``, and has ``margin``, half the width of the widest 95% interval. If any
            condition fails, a column ``error`` says why. Under synchronous update, a table of
            up to 16 conditions has ``attrs["synchronous_only"]``, which lists for each condition
            any fates that asynchronous update lacks there. A longer table is not tested.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> gate = eal.Network({"Out": "Signal & !Block"})
        >>> eal.study(gate, readouts=["Out"]).conditions()["Out+"].to_dict()
        {'all off': 0.0, 'Signal': 1.0, 'Block': 0.0, 'Signal + Block': 0.0}
        """
        resolved = self._from(start)
        mutant, update = resolved.mutant, resolved.update
        if samples is not None:
            samples = check_count(samples, "samples")
        elif resolved.asked.samples is not None:
            samples = resolved.asked.samples
        else:
            samples = usual_samples(mutant, update, is_enumerable=self.method == EXACT)
        cells = None if resolved.start is None else resolved.start.cells
        work = FateShares(mutant, resolved.named_fates(), update, samples, self.seed, cells)
        return conditions_table(work, conditions, executor, resolved.asked.follows_authors)

    def screen(
        self,
        goal: str | None = None,
        *,
        order: int = 1,
        genes: Iterable[str] | None = None,
        values: Iterable[int] | None = None,
        mutants: MutantList | None = None,
        passage: Sequence[str] | None = None,
        samples: int | None = None,
        executor: Executor | None = None,
        start: StartLike | None = None,
    ) -> pd.DataFrame:
        """Analyse every mutant in this condition, by the study's fates and readouts.

        With a :attr:`start`, the screen follows those cells with no noise until they settle.
        Without one it describes the long run under noise, by the chain from attractors. The screen
        of a bare network uses the paper's basin chain by default, so its ``stationary_X``,
        ``passage_time`` and ``global_order`` differ from these.

        Parameters
        ----------
        goal : str, optional
            Sorts the rows, best first. "least Apoptosis" or "most Apoptosis" goes by ``on_`` of
            that readout, or of any other gene. A goal may also name a fate, and may add and
            subtract, as in "least Prosurvival - Antisurvival". "fastest" and "slowest" need a
            ``passage``. Mutants that fix a gene of the goal come last.
        order : int, default 1
            How many genes each mutant fixes. With a start, 2 gives the single mutants too.
        genes : list of str, optional
            The genes that may be fixed. By default all free genes may. With a start, a multi-level
            gene counts as one. Without, it does so if you list it by its own name.
        values : list of int, optional
            The values at which genes are held. ``[0]`` keeps knock-outs only. The default is off,
            and on or the highest level.
        mutants : list of dict or str, or dict of dict, optional
            Your own list, as in :func:`eal_widgets.screen`. It may hold names from
            ``net.named_mutants``, or be that dict itself. ``{}`` gives the wild type a row. Text
            such as ``"RIP1 off + TNF on"`` will do, so the rows of an earlier screen do too.
        passage : pair of str, optional
            Two fates, (start, target). The table then has the passage time between them. That
            takes noise, so it is for a study with no start.
        samples : int, optional
            The cells for each mutant. From a start, a small network is exact by default, and any
            other gets 512 to 16,384 cells: fewer for many mutants or genes. For the long run
            of a sampled study, the default is 2,048, or 512 under asynchronous update.
        executor : concurrent.futures.Executor, optional
            Runs the mutants in parallel, as in :func:`eal_widgets.screen`. The table is the same.
        start : list, dict or str, optional
            Other cells to follow, as if by ``replace(start=...)``.

        Returns
        -------
        pandas.DataFrame
            With a start, a row for each mutant has:

            - ``gene_1``, ``value_1`` and so on: what it fixes.
            - ``on_R``, ``low_on_R``, ``high_on_R``: for each readout R, its final chance of being
              on or its mean level, and the 95% interval. A cell in which R oscillates counts by its
              share of time. For a fate in the goal, it is the share of the cells that end there.
            - ``score``, ``change``, ``low``, ``high``: with a goal, its value, that minus the wild
              type's, and the 95% interval of the change.
            - ``interaction``, ``low_interaction``, ``high_interaction``: for a pair, how much
              further it moves the score towards the goal than the better of its two single mutants.
              It is shown to need both genes only if ``low_interaction`` is above 0.
            - ``unsettled``: the share of the cells that had not settled at the limit.
            - ``oscillating``: the readouts that turn on and off in some cells.
            - ``synchronous_only``: the share of the cells that end in fates which only synchronous
              update has, if any do. Only an exact screen tests this.
            - ``note``, ``error``: whether it fixes a gene of the goal, and why it failed.

            With no start, it has the columns of :func:`eal_widgets.screen` for the fates met, and:

            - ``on_R``: the long-run share of time for which R is on, or its mean level.
            - ``oscillating_R``: the share of cells in which it turns on and off.
            - ``change_on_R``: the mutant's ``on_R`` minus this study's.
            - ``low_on_R``, ``high_on_R``, ``low_change_on_R``, ``high_change_on_R``: for an
              estimate, the 95% intervals.

        Warns
        -----
        ModelWarning
            If cells do not settle. With no start, also if a readout oscillates in a large complex
            attractor. Its time on then comes from a short run, and the interval leaves that error
            out. ``note`` marks those rows.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> table = eal.study(eal.examples.cancer()).screen("least Mesenchymal")
        >>> table["on_Mesenchymal"].head(1).to_dict()
        {'Snai2 off': 0.0}
        >>> blood = eal.study(eal.examples.myeloid(), update="auto", start="auto")
        >>> blood.screen("most Erythrocyte", mutants=["PU1 KO"])[["score", "change"]]
                score  change
        mutant
        PU1 KO    0.5    0.25
        """
        choice = MutantChoice(order, genes, mutants, values)
        return screen_study(self._from(start), goal, choice, passage, samples, executor)

    def fate_tree(self, start: StartLike | None = None, samples: int | None = None) -> FateTree:
        """Find the forks at which cells lose fates, and the gene that decides each.

        This is Waddington's picture of valleys that fork. It needs asynchronous update, and has no
        noise. :func:`plot_fate_tree` draws it.

        Parameters
        ----------
        start : list, dict or str, optional
            The cells, as in :func:`study`. The default is this study's start.
        samples : int, optional
            How many cells to draw. By default the tree is exact if the start can reach at most
            65,536 states, however large the network is. Otherwise 10,000 cells are drawn.

        Returns
        -------
        FateTree
            Its ``branches`` say how many cells go from one set of open fates to a smaller one, and
            by which flip.

        Notes
        -----
        For drawn cells, the open fates of each state are looked up in the set of all states that
        can reach each fate, which biodivine-aeon computes. If that takes over 10 s, they are
        estimated from runs of each state's own, with a warning.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> switch = eal.Network({"A": "!B", "B": "!A"}).with_rates({"A": 3})
        >>> tree = eal.study(switch, update="asynchronous", start=[]).fate_tree()
        >>> tree.branches.set_index("gene")["share"].to_dict()
        {'A': 0.75, 'B': 0.25}
        """
        return grow_tree(self._resolved, start, samples)

    def save(self, path: FilePath, *, format: str | None = None) -> None:
        """Write the model with this study's choices, so that ``eal.study(path)`` reopens it.

        Other tools, and :func:`load`, see the wild type with its inputs free. If you edit the
        file's genes, the study reopens with a warning for each part that it has to leave out.

        A ``.bnd`` file, with the ``.cfg`` file beside it, is for MaBoSS. It has the condition and
        the mutations as constants, the study's start, and its readouts as outputs.

        Parameters
        ----------
        path : str or path-like
            The file to write.
        format : {"bnet", "sbml", "bnd"}, optional
            By default the file's extension decides.
        """
        save(self, path, format=format)

    def report(self, path: FilePath) -> None:
        """Write the study as one HTML page, which needs no server and no network.

        It is the page of ``eal-widgets report``: fates, landscape, choices, conditions,
        transitions and orders.

        Parameters
        ----------
        path : str or Path
            A name that ends in ``.html``. An earlier report there is replaced, once the new one is
            complete. Any other file is refused.

        Examples
        --------
        >>> import tempfile
        >>> import eal_widgets as eal
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     eal.study(eal.Network({"A": "1"})).report(f"{folder}/on.html")
        """
        _report_writers[0](self, path)

    def _from(self, start: StartLike | None) -> Resolved:
        if start is None:
            return self._resolved
        return self.replace(start=start)._resolved

    def _part(self, kind: type) -> object:
        # Each part is asked for only if it is wanted, since the later ones take time to make.
        if kind is Network:
            return self.network
        if kind is SynchronousOnly:
            return self._resolved.marks
        if kind is Landscape:
            return self.landscape
        if kind is MabossRun:
            return self._resolved.maboss_run()
        if kind is Arrivals:
            return self._resolved.arrivals
        for part in (self.basins, self.chain):
            if isinstance(part, kind):
                return part
        return self

    def _saved_network(self) -> Network:
        return self._resolved.saved_network()

    def __repr__(self) -> str:
        return as_text(self._resolved)

    def _repr_html_(self) -> str:
        return as_html(self._resolved)


Model = Network | Study | FilePath | IO[bytes]


def resolved_of(study: Study) -> Resolved:
    """The choices and the results behind a study, for the package's own use."""
    return study._resolved


# The report is drawn by a higher layer, which this one must not import. So the package hands its
# writer over as it loads.
_report_writers: list[Callable[[Study, FilePath], None]] = []


def register_report_writer(write: Callable[[Study, FilePath], None]) -> None:
    """Set what ``Study.report`` calls."""
    _report_writers[:] = [write]
