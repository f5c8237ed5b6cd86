"""The study itself: what a user holds."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import cached_property
from typing import Any

import pandas as pd

from eal_widgets._support.checks import check_count
from eal_widgets._support.front_door import StudyLike
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import Message
from eal_widgets.analysis._landscape._from_chain import landscape
from eal_widgets.analysis._landscape._result import Landscape
from eal_widgets.analysis._mutants import MutantList
from eal_widgets.analysis._study import _summary
from eal_widgets.analysis._study._arguments import list_in_full, read_options
from eal_widgets.analysis._study._choices import Choices
from eal_widgets.analysis._study._conditions import ConditionList, conditions_table, usual_samples
from eal_widgets.analysis._study._fates import Fates, state_key
from eal_widgets.analysis._study._readout_screen import screen_by_readout
from eal_widgets.analysis._study._readouts import choose_readouts
from eal_widgets.analysis._study._saved import to_saved
from eal_widgets.analysis._study._search import MAX_GENES_FOR_STATES
from eal_widgets.analysis._study._wells import chain_of_wells, give_colors
from eal_widgets.chains import POOL, AttractorChain, attractor_chain, state_chain
from eal_widgets.dynamics import Basins
from eal_widgets.formats import FilePath, save
from eal_widgets.network import Network


class Study(StudyLike):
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

    def __init__(self, choices: Choices, held: Mapping[str, int]) -> None:
        with task("Studying the model", 1):
            choices.make(held)
        self._choices = choices
        assert choices.fates is not None
        self._fates: Fates = choices.fates
        self._chain = chain_of_wells(choices, self._fates)
        give_colors(self._fates, self._chain)

    @property
    def network(self) -> Network:
        """The network with the condition and the mutations fixed."""
        return self._choices.network

    @property
    def inputs(self) -> dict[str, int]:
        """The condition, as the value of each input that is held. Empty if they are free."""
        return dict(self._choices.inputs)

    @property
    def mutations(self) -> dict[str, int]:
        """The genes held off (0) or on (1), apart from the condition."""
        return dict(self._choices.mutations)

    @property
    def readouts(self) -> tuple[str, ...]:
        """The genes or phenotypes that name the fates."""
        return self._fates.readouts

    @property
    def noise(self) -> float | dict[str, float]:
        """The chance that a gene flips in one step."""
        return self._choices.whole.noise

    @property
    def seed(self) -> int:
        """The seed of all sampling."""
        return self._choices.seed

    @property
    def update(self) -> str:
        """``"synchronous"`` or ``"asynchronous"``."""
        return self._choices.update

    @property
    def method(self) -> str:
        """Whether the basins are ``"exact"`` or ``"sampled"``."""
        return self._choices.method

    @property
    def samples(self) -> int | None:
        """How many random starts were followed; ``None`` if all states were."""
        return self._choices.samples

    @property
    def origin(self) -> str:
        """Whether the chain's steps start on the ``"attractor"`` or in the ``"basin"``."""
        return self._choices.origin

    @property
    def layout(self) -> str:
        """The layout of :attr:`landscape`."""
        return self._choices.layout

    @property
    def names(self) -> dict[str, str]:
        """Your own names for fates and attractors, ``{usual: own}``."""
        fates, own = self._fates, {}
        if fates.renamed_states:
            found = self.basins.attractors if fates.readouts else self._choices._found.basins
            pairs = zip(fates.plain_names(list(found)), map(state_key, found), strict=True)
            own = {
                old: fates.renamed_states[key] for old, key in pairs if key in fates.renamed_states
            }
        return {**fates.renamed, **own}

    @property
    def basins(self) -> Basins:
        """Every attractor found. Each is named by its fate, which is also its ``phenotype``."""
        return self._chain.basins

    @property
    def chain(self) -> AttractorChain:
        """The chain between the attractors, or between at most 12 fates if they are more."""
        return self._chain

    @cached_property
    def landscape(self) -> Landscape:
        """The landscape. Its wells have ``potential_low`` and ``potential_high``."""
        return self._landscape_like(None)

    @property
    def notes(self) -> tuple[Message, ...]:
        """What needs care in these results."""
        notes = [*_summary.notes_of(self._choices, self._chain), self._cycles_note]
        return tuple(filter(None, notes))

    @property
    def _cycles_note(self) -> Message | None:
        return _summary.cycles_note(self._choices)

    @property
    def _cautions(self) -> tuple[Message, ...]:
        """The notes, for a reader who sees how the attractors are merged."""
        return tuple(
            _summary.notes_of(self._choices, self._chain, merging=POOL in self._chain.names)
        )

    def choices(self) -> pd.DataFrame:
        """List the study's choices.

        Returns
        -------
        pandas.DataFrame
            A row for each choice, with its ``value`` in words, the ``reason`` for it, and the
            ``argument`` that changes it.
        """
        return pd.DataFrame(_summary.rows_of(self._choices)).set_index("choice")

    def table(self) -> pd.DataFrame:
        """List the wells, with their shares. They are the rows of :attr:`chain`.

        Returns
        -------
        pandas.DataFrame
            A row for each ``well``: one attractor, or one fate if there are over 12 attractors.
            ``attractors`` is how many it holds. ``basin_fraction`` is the share of random starts
            that end in it, and ``long_run`` is the share of cells in it under noise. The two can be
            far apart. The basin chain has ``stationary`` in place of ``long_run``. An estimate adds
            that share's 95% interval, ``low`` to ``high``, and ``bound``, which says "at most" or
            "at least" if the share is only a bound.
        """
        return _summary.fates_table(self._chain)

    def replace(self, **changes: Any) -> "Study":
        """Change some choices. Results that are still valid are not computed again.

        Parameters
        ----------
        **changes
            Any arguments of :func:`study`. The condition, the readouts and the noise stay unless
            they are named, so fates keep their names and colours. ``None`` chooses anew.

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
        choices = self._choices
        return Study(choices.changed(read_options(choices.model, changes)), {})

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
    ) -> pd.DataFrame:
        """The fates that each condition gives, with this study's mutations.

        Parameters
        ----------
        conditions : list of dict, or dict of dict, optional
            Settings of the inputs, or names for them. Inputs that one leaves out are off. The
            default is every combination of up to 10 inputs, and beyond that all off, each on
            alone, and all on.
        samples : int, optional
            Random starts for each condition. The default is to follow all states where that is
            quick, and else 1,000 to 10,000 starts.
        executor : concurrent.futures.Executor, optional
            Runs the conditions in parallel.

        Returns
        -------
        pandas.DataFrame
            A row for each condition, with each input's value and then each fate's share of
            random starts. ``attrs`` lists the ``inputs`` and the ``fates``, and has ``margin``,
            half the width of the widest 95% interval. If any condition fails, a column ``error``
            says why.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> gate = eal.Network({"Out": "Signal & !Block"})
        >>> eal.study(gate, readouts=["Out"]).conditions()["Out+"].to_dict()
        {'all off': 0.0, 'Signal': 1.0, 'Block': 0.0, 'Signal + Block': 0.0}
        """
        choices = self._choices
        if samples is not None:
            samples = check_count(samples, "samples")
        elif (samples := choices.asked.get("samples")) is None:
            samples = usual_samples(choices.mutant, self.update, self.method == "exact")
        common = (self.update, samples, self.seed, executor)
        return conditions_table(choices.mutant, self._named_fates(), conditions, *common)

    def screen(
        self,
        goal: str | None = None,
        *,
        order: int = 1,
        genes: Iterable[str] | None = None,
        mutants: MutantList | None = None,
        passage: Sequence[str] | None = None,
        samples: int | None = None,
        executor: Executor | None = None,
    ) -> pd.DataFrame:
        """Analyse every mutant in this condition, by the study's fates and readouts.

        The chain is always that from attractors, so the shares are those of cells.

        Parameters
        ----------
        goal : str, optional
            Sorts the rows, best first. "least Apoptosis" or "most Apoptosis" goes by the
            long-run share of time for which that readout, or any other gene, is on. A fate's
            name, "fastest" and "slowest" do as in :func:`rank_mutants`. Mutants that fix the
            goal's own gene come last.
        order : int, default 1
            How many genes each mutant fixes.
        genes : list of str, optional
            The genes that may be fixed. By default all free genes may.
        mutants : list of dict, or dict of dict, optional
            Your own list, as in :func:`eal_widgets.screen`.
        passage : pair of str, optional
            Two fates, (start, target). The table then has the passage time between them.
        samples : int, optional
            Random starts for each mutant of a sampled study. The default is 2,048, or 512 under
            asynchronous update. The number of flips grows with it. Mutants get no search for fixed
            points that the samples missed.
        executor : concurrent.futures.Executor, optional
            Runs the mutants in parallel, as in :func:`eal_widgets.screen`.

        Returns
        -------
        pandas.DataFrame
            The columns of :func:`eal_widgets.screen` for the fates met, and for each readout R:

            - ``on_R``: the long-run share of time for which it is on.
            - ``oscillating_R``: the share of cells in which it turns on and off.
            - ``change_on_R``: the mutant's ``on_R`` minus this study's.
            - ``low_on_R``, ``high_on_R``: for an estimate, the 95% interval of ``on_R``.

        Warns
        -----
        ModelWarning
            If a readout oscillates in a large complex attractor. Its time on then comes from a
            short run, and the interval leaves that error out. ``note`` marks those rows.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> table = eal.study(eal.examples.cancer()).screen("least Mesenchymal")
        >>> table["on_Mesenchymal"].head(1).to_dict()
        {'Snai2 off': 0.0}
        """
        listed = list_in_full(self.network, order, genes, mutants)
        fates = self._named_fates()
        return screen_by_readout(self._choices, fates, listed, goal, passage, samples, executor)

    def save(self, path: FilePath, *, format: str | None = None) -> None:
        """Write the model with this study's choices, so that ``eal.study(path)`` reopens it.

        Other tools, and :func:`load`, see the wild type with its inputs free. If you edit the
        file's genes, the study reopens with a warning for each part that it has to leave out.

        Parameters
        ----------
        path : str or path-like
            The file to write.
        format : {"bnet", "sbml"}, optional
            By default the file's extension decides.
        """
        save(self._saved_network(), path, format=format)

    def report(self, path: FilePath) -> None:
        """Write the study as one HTML page, which needs no server and no network.

        It is the page of ``eal-widgets report``: fates, landscape, choices, conditions,
        transitions and orders.

        Parameters
        ----------
        path : str or Path
            An older page of that name is replaced, once the new one is complete.

        Examples
        --------
        >>> import tempfile
        >>> import eal_widgets as eal
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     eal.study(eal.Network({"A": "1"})).report(f"{folder}/on.html")
        """
        # The page is made in a higher layer, which loads Matplotlib.
        from eal_widgets._report import write_report

        write_report(self, path)

    def _part(self, kind: type) -> object:
        if kind is Landscape:
            return self.landscape
        for part in (self.network, self.basins, self.chain):
            if isinstance(part, kind):
                return part
        return self

    def _saved_network(self) -> Network:
        """The model with this study in it, for any of the writers."""
        return self._choices.model._with_study(to_saved(self._choices))

    def _landscape_like(
        self, like: Landscape | None, *, patient: bool = False, **model: Any
    ) -> Landscape:
        """The landscape on the map of ``like``. A ``patient`` caller waits for all states.

        ``model=`` is the noise model of a landscape on states.
        """
        basins, noise, layout = self.basins, self._choices.noise, self.layout
        if layout == "barriers":
            return landscape(self._chain, layout, like=like)
        if basins.exact and (patient or len(self.network.free_genes) <= MAX_GENES_FOR_STATES):
            states = state_chain(basins, noise, **model)
            return landscape(states, layout, like=like)._with_intervals()
        seed = self.seed if basins.exact else None
        cells = attractor_chain(basins, noise, method="sampled", seed=seed)
        return landscape(cells, layout, like=like, seed=self.seed, **model)._with_intervals()

    def _named_fates(self) -> Fates:
        """A plain study has no readouts, and needs them to compare conditions or mutants."""
        if self._fates.readouts:
            return self._fates
        return choose_readouts(self._choices.model, self.basins.attractors, ())[0]

    def __repr__(self) -> str:
        return _summary.as_text(self._choices, self._chain)

    def _repr_html_(self) -> str:
        return _summary.as_html(self._choices, self._chain)
