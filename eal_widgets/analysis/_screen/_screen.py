"""``eal.screen``: read a user's arguments, and choose the assay that they ask for."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor

import pandas as pd

from eal_widgets._support.checks import Seed, check_choice, check_count, check_name, check_type
from eal_widgets._support.errors import EALError, LimitError, message_of
from eal_widgets._support.front_door import choice_of, default, is_left_out
from eal_widgets._support.limits import require_time
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis._batch import check_executor
from eal_widgets.analysis._mutants import MutantList, list_mutants
from eal_widgets.analysis._screen._assay import BasinSearch, LongRunAssay, seed_of_its_own
from eal_widgets.analysis._screen._goal import Goal
from eal_widgets.analysis._screen._naming import MatchedFates
from eal_widgets.analysis._screen._pipeline import PROGRESS, read_passage, run_screen
from eal_widgets.analysis._study._start import StartLike
from eal_widgets.analysis._study._study import Study, resolved_of
from eal_widgets.analysis._study._study import study as make_study
from eal_widgets.chains import NoiseLike, attractor_chain, origin_named, read_noise, read_origin
from eal_widgets.dynamics import (
    DEFAULT_UPDATE,
    Basins,
    draw_entropy,
    search_of,
    seconds_to_settle,
    update_named,
)
from eal_widgets.network import Network

_USUAL_NOISE = default(0.05)
_MATCHES = ("phenotype", "profile")


def screen(
    network: Network | Basins | Study,
    noise: NoiseLike = _USUAL_NOISE,
    order: int = 1,
    executor: Executor | None = None,
    *,
    mutants: MutantList | None = None,
    genes: Iterable[str] | None = None,
    passage: Sequence[str] | None = None,
    goal: str | None = None,
    match: str = "phenotype",
    other: str | None = None,
    samples: int | None = None,
    seed: Seed = None,
    origin: str | None = None,
    update: str | None = None,
    values: Iterable[int] | None = None,
    start: StartLike | None = None,
) -> pd.DataFrame:
    """Analyse every mutant that has ``order`` genes fixed off or on, and give a row for each.

    The screen of a network uses the paper's basin chain, unless you pass ``origin="attractor"`` or
    the update is asynchronous. The screen of a study uses the chain from attractors. The two
    chains fill columns of the same names with different numbers: see ``origin``. If the study has a
    start, its screen follows those cells with no noise: see :meth:`Study.screen`.

    For a model with no phenotypes, a study's screen is clearer, because it compares readouts.

    Parameters
    ----------
    network : Network, Basins or Study
        The wild type. Genes that it has fixed stay fixed, so you can look for second hits. Give its
        basins instead to keep renamed attractors. A study gives the table of :meth:`Study.screen`,
        with the study's own noise, update and seed unless you pass others. It names its own fates,
        so it takes neither ``match`` nor ``other``.
    noise : float or dict, default 0.05
        As in :func:`attractor_chain`.
    order : int, default 1
        How many genes each mutant fixes. 2 gives each pair in its four combinations, without the
        single mutants. The limit is 100,000 mutants.
    executor : concurrent.futures.Executor, optional
        Runs the mutants in parallel: a pool, or a Dask client's ``get_executor()``.
    mutants : list of dict, or dict of dict, optional
        Your own list, in place of ``order`` and ``genes``, such as ``[{"p53": 0, "Rb": 0}]``. A
        dict such as ``{"inflamed": {"NFkB": 1}}`` names the rows. The wild type has a row only if
        you list ``{}``. A text in the list is a name from ``net.named_mutants``.
    genes : list of str, optional
        The genes that may be fixed. By default all free genes may.
    passage : pair of str, optional
        Two fates, (start, target). The table then has the passage time between them.
    goal : str, optional
        Sorts the rows, as :func:`rank_mutants` does.
    match : {"phenotype", "profile"}, default "phenotype"
        How a mutant's attractors are matched with the wild type's: see the notes.
    other : str, optional
        A name under which to merge the attractors with no phenotype.
    samples : int, optional
        Estimates each mutant from this many random states. Samples miss small basins, so the wild
        type's attractors are tried in each mutant too.
    seed : int, optional
        Repeats the estimates. A mutant's own seed depends only on this and on what it fixes.
    origin : {"basin", "attractor"}, optional
        The chain behind ``stationary_X``, ``passage_time`` and ``global_order``, as in
        :func:`attractor_chain`. Only with ``"attractor"`` is ``stationary_X`` the long-run share of
        cells. A mutation can even move the two kinds of share in opposite directions.
        The table's last column, ``chain``, says which it used.
    update : {"synchronous", "asynchronous"}, optional
        As in :func:`find_basins`. The default is that of the given basins, or else synchronous.
    values : list of int, optional
        The values at which genes are held. ``[0]`` keeps knock-outs only. The default is both.
    start : list, dict or str, optional
        The cells to follow, as in :func:`study`. A network then gets a study of its own.

    Returns
    -------
    pandas.DataFrame
        A row for each mutant. X stands for each fate.

        - ``gene_1``, ``value_1`` and so on: what the mutant fixes.
        - ``attractors``: how many it has.
        - ``lost``, ``gained``: the fates that only the wild type has, or only the mutant. A loss is
          always proven. With ``samples``, a fate is gained if it was not seen in the wild type.
        - ``not_reached``: with ``samples``, the wild type's fates that no cell of the mutant
          reached, but that it may still have.
        - ``basin_X``, ``stationary_X``: the basin fraction, and the stationary share of the chain
          that ``origin`` chose.
        - ``global_order``, ``order_consistent``: as in :class:`GlobalOrder`.
        - ``passage_from``, ``passage_to``, ``passage_time``: with ``passage``. The time is infinite
          if the target is lost or not reached, and missing if the start is.
        - ``change_basin_X`` and so on: the mutant's value minus the wild type's.
        - ``low_basin_X``, ``high_basin_X`` and so on: with ``samples``, 95% intervals. Those
          of the changes, such as ``low_change_basin_X``, hold the error of both networks.
        - ``unseen``, ``samples``, ``seed``: with ``samples``, the share of states in basins not
          seen, and the arguments with which :func:`find_basins` repeats this mutant's draw.
        - ``synchronous_only``: the stationary share of the fates that only synchronous update has.
          Only a study's screen has it, if it meets such a fate. Figures mark over 5% with †.
        - ``note``: what the numbers do not show, such as a cycle that stops or a missing proof.
        - ``error``: why the mutant failed. The others still run, and a warning counts the failures.
        - ``chain``: the chain behind the shares, in words.

    Notes
    -----
    Attractors with one phenotype are one *fate*, merged as by
    :meth:`AttractorChain.by_phenotype`. A marker may name the fixed gene, which then decides it.

    An attractor with no phenotype is matched by profile, as all are with ``match="profile"``. It
    takes the name of the wild-type attractor that has the same states on the free genes. If several
    do, it takes the one that agrees best with the fixed values. The rest are "new 1", "new 2" and
    so on, and their shares add up in ``basin_new`` and ``stationary_new``. A difference in one free
    gene is enough to make an attractor new.

    With ``samples``, basin fractions have Jeffreys intervals. The other intervals are percentiles
    over 200 redrawn matrices. The wild type is always analysed first, in your own process.

    The table is the same on any number of workers, and each needs the memory of one analysis. Set
    ``OPENBLAS_NUM_THREADS=1`` before Python starts, or the workers compete for the cores. Dask runs
    the mutants of a killed worker again. A process pool cannot, and they get an ``error``.

    If you interrupt a screen, you get a warning and the table so far. Unfinished rows have an
    ``error``. The executor stays open, and its workers finish the mutants that they have begun.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> table = eal.screen(eal.examples.cancer(), noise=0.05)
    >>> len(table), table.loc["Snai2 off", "lost"]
    (18, 'Mesenchymal')
    >>> table.loc["NFkB on", ["basin_Mesenchymal", "change_basin_Mesenchymal"]].astype(float)
    basin_Mesenchymal           0.7500
    change_basin_Mesenchymal    0.1875
    Name: NFkB on, dtype: float64
    """
    by_phenotype = _read_match(match, other)
    if start is not None:
        model = network.network if isinstance(network, Basins) else network
        network = make_study(model, start=start, update=update, seed=seed)
    if isinstance(network, Study):
        _refuse_what_a_study_decides(by_phenotype, other, origin)
        study = _with_choices(network, noise=noise, update=update, seed=seed)
        if resolved_of(study).start is not None:
            _refuse_a_chain(noise, origin)
        return study.screen(
            goal,
            order=order,
            genes=genes,
            values=values,
            mutants=mutants,
            passage=passage,
            samples=samples,
            executor=executor,
        )

    basins = None
    if isinstance(network, Basins):
        basins = network
        network = basins.network
    check_type(network, Network, "Get one from eal.load(path) or eal.examples.cancer().")
    noise = read_noise(network, choice_of(network, "noise", noise)).shown()
    listed = list_mutants(network, order, genes, mutants, values)
    check_executor(executor)
    search = _read_search(basins, update, samples, seed)
    origin = read_origin(origin, search.update.name)
    if samples is not None:
        require_time(samples, len(listed) * seconds_to_settle(network, search.update))

    with task(PROGRESS, 1):
        if basins is None:
            basins = _find_wild_basins(network, search)
        chain = attractor_chain(basins, noise, origin=origin)
        naming = MatchedFates(chain.basins, by_phenotype, other)
        assay = LongRunAssay(
            network=network,
            search=search,
            noise=noise,
            origin=origin_named(origin),
            naming=naming,
            passage=read_passage(passage, naming),
        )
        parsed_goal = None
        if goal is not None:
            parsed_goal = Goal.parse(goal, example=naming.known[0])
            parsed_goal = parsed_goal.checked(naming.goal_names(), assay.passage is not None)
        wild_type = assay.read(chain)
    # The wild type's table of states is larger than any mutant's, and the mutants need the room.
    del basins, chain
    return run_screen(assay, wild_type, listed, parsed_goal, executor)


def _read_match(match: str, other: str | None) -> bool:
    """Whether attractors are matched by their phenotypes."""
    by_phenotype = check_choice(match, "match", _MATCHES) == "phenotype"
    if other is not None:
        check_name(other, "group")
        if not by_phenotype:
            raise EALError(
                "Matching by profile keeps each attractor apart, so none can be merged.",
                Remedy('leave out other= or match="profile"'),
            )
    return by_phenotype


def _refuse_what_a_study_decides(by_phenotype: bool, other: str | None, origin: str | None) -> None:
    if not by_phenotype or other is not None:
        raise EALError(
            "A study names the fates of every mutant by its readouts, so it matches and merges "
            "no attractors.",
            Remedy("leave out match= and other="),
            Remedy("pass study.network in place of the study"),
        )
    if origin is None:
        return
    # The default update allows every origin that a user can ask for.
    if not origin_named(read_origin(origin, DEFAULT_UPDATE.name)).starts_on_attractor:
        raise EALError(
            "A study's screen gives the time for which each readout is on, and only the chain "
            "from attractors can tell that.",
            Remedy("leave out origin="),
            Remedy("pass study.network in place of the study, to use the basin chain"),
        )


def _refuse_a_chain(noise: NoiseLike, origin: str | None) -> None:
    if not is_left_out(noise) or origin is not None:
        raise EALError(
            "This study has a start, so its screen follows those cells with no noise and no chain.",
            Remedy("leave out noise= and origin="),
            Remedy("pass study.replace(start=None), to screen the long run"),
        )


def _with_choices(study: Study, **arguments: object) -> Study:
    """The study with those of its choices replaced that the user passed."""
    changes = {name: value for name, value in arguments.items() if not is_left_out(value)}
    return study.replace(**changes) if changes else study


def _read_search(
    given: Basins | None, update: str | None, samples: int | None, seed: Seed
) -> BasinSearch:
    """How each mutant's basins are found. What is left out follows the ``given`` basins."""
    if given is not None and update is None:
        update = given.update
    chosen_update = update_named(update) if update else DEFAULT_UPDATE
    if given is not None and update_named(given.update) is not chosen_update:
        raise EALError(
            f"These basins are {given.update}, and the screen is to be {chosen_update.name}.",
            "pass the network in their place",
        )

    if given is not None and not given.exact:
        if samples is None:
            samples = search_of(given).samples
        if seed is None:
            seed = search_of(given).entropy
    if samples is None:
        return BasinSearch(chosen_update, prove=True)
    return BasinSearch(
        chosen_update,
        prove=True,
        samples=check_count(samples, "samples"),
        seed=draw_entropy(seed),
        seed_rule=seed_of_its_own,
    )


def _find_wild_basins(network: Network, search: BasinSearch) -> Basins:
    try:
        return search.find(network)
    except LimitError as error:
        if search.samples is not None:
            raise
        remedy = Remedy("note that eal.screen takes samples= and seed= too")
        raise LimitError(message_of(error), remedy) from None
