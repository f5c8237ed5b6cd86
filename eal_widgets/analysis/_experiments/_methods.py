"""The methods of a study that run experiments. ``Study`` inherits them."""

import copy
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

import pandas as pd

from eal_widgets._support.checks import check_choice
from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis._experiments._bench import Bench
from eal_widgets.analysis._experiments._checks._run import run_checks
from eal_widgets.analysis._experiments._checks._table import ChecksLike, read_checks
from eal_widgets.analysis._experiments._experiment import Experiment, run_experiment
from eal_widgets.analysis._experiments._kept import steps_of
from eal_widgets.analysis._experiments._pulses import run_pulses
from eal_widgets.analysis._experiments._recipes import find_recipes
from eal_widgets.analysis._experiments._steps import HoldLike, Step, read_steps
from eal_widgets.analysis._study._resolve import Resolved
from eal_widgets.analysis._study._start import StartLike


class ExperimentMethods:
    """Each method checks its arguments against the study, and hands the work to its own module."""

    _resolved: Resolved

    @property
    def experiments(self) -> dict[str, dict[str, Any]]:
        """The experiments that the study keeps by name, each with ``steps`` and its ``start``."""
        study = self._resolved
        return {
            name: {"steps": steps_of(study.model, kept), "start": copy.copy(kept["start"])}
            for name, kept in (study.asked.experiments or {}).items()
        }

    @property
    def checks(self) -> list[dict[str, Any]]:
        """The rows of the table that the study keeps for :meth:`check`. There may be none."""
        return copy.deepcopy(self._resolved.asked.checks or [])

    def experiment(
        self,
        steps: Iterable[Step] | str,
        start: StartLike | None = None,
        samples: int | None = None,
        *,
        executor: Executor | None = None,
    ) -> Experiment:
        """Treat cells step by step, with no noise, and see which fates they then take.

        The same cells go through all the steps. After the last one they settle, with nothing held
        but the study's condition and mutations.

        Parameters
        ----------
        steps : list of Step, or str
            What is held, and for how long. With no steps, the cells are untreated. A name runs one
            of :attr:`experiments`.
        start : list, dict or str, optional
            The cells, as in :func:`study`. The default is this study's start.
        samples : int, optional
            How many cells to draw. By default the result is exact, as long as the cells can reach
            at most 65,536 states in each step. Otherwise the study's samples, or 10,000, are drawn.
        executor : concurrent.futures.Executor, optional
            Runs batches of drawn cells in parallel. The numbers do not depend on it.

        Returns
        -------
        Experiment
            The ``fates``, the final ``profile``, and the ``course`` through all the steps.

        Notes
        -----
        A step with no duration lasts until the cells settle. They are then spread over each
        attractor by their share of time there, so the phase of a cycle is forgotten.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> blood = eal.study(eal.examples.myeloid(), update="asynchronous", start="Progenitor")
        >>> run = blood.experiment([eal.Step({"GATA1": 1}, 1)])
        >>> run.fates["share"].round(3)["Erythrocyte"].item()
        0.419
        """
        study = self._resolved
        if isinstance(steps, str) and self.experiments:
            kept = self.experiments[check_choice(steps, "experiment", self.experiments)]
            steps = kept["steps"]
            if start is None:
                start = kept["start"]
        stages = read_steps(study.model, study.update, steps)
        return run_experiment(Bench.of(study, start, samples), stages, executor)

    def pulses(
        self,
        hold: HoldLike,
        durations: Iterable[float | None],
        start: StartLike | None = None,
        samples: int | None = None,
        *,
        by: str = "fate",
        executor: Executor | None = None,
    ) -> pd.DataFrame:
        """Hold some genes for each of several durations, release them, and let the cells settle.

        Parameters
        ----------
        hold : dict or str
            The genes to hold, as in :class:`Step`.
        durations : list of float
            The lengths of the pulse. ``None`` lasts until the cells settle, and its row is
            infinite.
        start : list, dict or str, optional
            The cells, as in :func:`study`. The default is this study's start.
        samples : int, optional
            How many cells to draw for each pulse, as in :meth:`experiment`.
        by : {"fate", "gene"}, default "fate"
            A column for each fate's share, or for each gene's final chance of being on.
        executor : concurrent.futures.Executor, optional
            Runs the pulses in parallel.

        Returns
        -------
        pandas.DataFrame
            A row for each duration. Its ``low`` and ``high`` are tables of the 95% intervals. If a
            pulse fails or is cancelled, a column ``error`` says why.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> blood = eal.study(eal.examples.myeloid(), update="asynchronous", start="Progenitor")
        >>> blood.pulses({"GATA1": 1}, [1, 4])["Erythrocyte"].round(2).tolist()
        [0.42, 0.5]
        """
        return run_pulses(Bench.of(self._resolved, start, samples), hold, durations, by, executor)

    def recipes(
        self,
        target: str,
        start: StartLike | None = None,
        up_to: int = 2,
        min_success: float = 0.9,
        *,
        genes: Iterable[str] | None = None,
        samples: int | None = None,
        executor: Executor | None = None,
    ) -> pd.DataFrame:
        """Find the smallest sets of genes that bring cells to a fate for good.

        A recipe is held until the cells settle, and is then released. Its success is the share of
        the cells that settle in the target after that. No recipe contains another.

        Parameters
        ----------
        target : str
            A fate of this study, or one of its attractors.
        start : list, dict or str, optional
            The cells, as in :func:`study`. The default is this study's start.
        up_to : int, default 2
            The most genes in a recipe. A gene with several levels is tried at each.
        min_success : float, default 0.9
            The least success of a recipe.
        genes : list of str, optional
            The genes that may be held. The default is all but the study's mutations. An input that
            is released returns to the condition.
        samples : int, optional
            How many cells to draw for each set. By default a success is exact where the cells reach
            few states, and otherwise comes from 2,048 cells.
        executor : concurrent.futures.Executor, optional
            Runs batches of sets in parallel. The numbers do not depend on it.

        Returns
        -------
        pandas.DataFrame
            A row for each recipe, the smallest and then the surest first. ``hold`` is a dict, so
            ``study.experiment([eal.Step(hold)], start)`` shows the recipe at work. ``success`` has
            the 95% interval ``low`` to ``high``. The table is empty if there is no recipe.

        Notes
        -----
        Each set first gets 64 cells. It is dropped if a true recipe would do so badly less than
        once in a billion times. A sampled set is no recipe unless it also does better than each of
        its parts, beyond the sampling error.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> study = eal.study(eal.examples.cancer(), update="asynchronous")
        >>> study.recipes("Mesenchymal", start="Epithelial")["success"].to_dict()
        {'Snai2 on': 1.0, 'ESE2 off': 1.0}
        """
        bench = Bench.of(self._resolved, start, samples)
        return find_recipes(bench, target, up_to, min_success, genes, executor)

    def check(
        self,
        table: ChecksLike | None = None,
        *,
        samples: int | None = None,
        executor: Executor | None = None,
    ) -> pd.DataFrame:
        """Test whether the model gives what the lab knows, row by row.

        A row's genes are held for good, as in a mutant, while its cells settle with no noise.

        Parameters
        ----------
        table : DataFrame, list of dict, path or open file, optional
            The default is :attr:`checks`. A file is CSV, TSV or an Excel workbook. Each row has:

            - ``hold``: the genes to hold, as in :class:`Step`, such as ``"RIP1 off, TNF on"``.
            - ``start``, if it is not the study's: as in :func:`study`, or genes as text.
            - ``expect``: ``"Apoptosis+"`` or a fate's name if some cells end so, ``"no Necrosis"``,
              ``"all Apoptosis"``, ``"more Survival"`` or ``"less Survival"``. Commas join several.
        samples : int, optional
            How many cells to draw for each row, as in :meth:`experiment`.
        executor : concurrent.futures.Executor, optional
            Runs the rows in parallel. The numbers do not depend on it.

        Returns
        -------
        pandas.DataFrame
            The table with more columns. ``got`` is the share of the cells that end as ``expect``
            names, with the 95% interval ``low`` to ``high``. ``wild_type`` is the same share in the
            wild type. ``samples`` is missing if ``got`` is exact. ``holds`` is the verdict, and
            ``why`` gives the result in words. If a row cannot be judged, it does not hold, and a
            column ``error`` says why.

        Notes
        -----
        The wild type is this study, from the row's start. Inputs that a row sets beside a mutation
        are set in its wild type too. "More" and "less" hold only if the two intervals are apart.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> blood = eal.study(eal.examples.myeloid(), update="asynchronous", start="Progenitor")
        >>> known = [
        ...     {"hold": "PU1 off", "expect": "no Monocyte"},
        ...     {"hold": "GATA2 off", "expect": "less Granulocyte"},
        ... ]
        >>> blood.check(known)[["got", "wild_type", "holds"]]
            got  wild_type  holds
        0  0.00      0.125   True
        1  0.75      0.375  False
        """
        rows = self.checks if table is None else read_checks(table)
        if table is None and not rows:
            raise EALError(
                "The study keeps no checks.",
                Remedy('pass a table, as in study.check("known.csv")', "", "name a TABLE"),
            )
        result = run_checks(Bench.of(self._resolved, None, samples), rows, executor)
        if isinstance(table, pd.DataFrame):
            result.index = table.index
        return result
