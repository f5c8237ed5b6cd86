"""Mutant screens: the whole analysis, for each of many knock-outs and over-expressions."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from itertools import islice

import pandas as pd

from eal_widgets._support.checks import Seed, check_choice, check_count, check_name, check_type
from eal_widgets._support.errors import EALError, LimitError, message_of, warn
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import counted, listing
from eal_widgets.analysis._batch import check_executor, run_batch, warn_of_gaps
from eal_widgets.analysis._mutants import MutantList, Setting, list_mutants
from eal_widgets.analysis._screen._assay import Assay, CellTypes, Reading, Sampling
from eal_widgets.analysis._screen._ranking import rank_mutants, read_goal
from eal_widgets.analysis._screen._table import UNMATCHED, screen_table
from eal_widgets.chains import NoiseLike, attractor_chain, read_noise, read_origin
from eal_widgets.dynamics import Basins, check_update, draw_entropy, find_basins
from eal_widgets.network import Network

_DESCRIPTION = "Screening mutants"
# The plot's colours come from the attributes, which pandas copies in every operation.
_MAX_COLORED = 2000


def screen(
    network: Network | Basins,
    noise: NoiseLike = 0.05,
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
) -> pd.DataFrame:
    """Analyse every mutant that has ``order`` genes fixed off or on, and give a row for each.

    For a model with no phenotypes, :meth:`Study.screen` is clearer, because it compares readouts.

    Parameters
    ----------
    network : Network or Basins
        The wild type. Genes that it has fixed stay fixed, so you can look for second hits. Give its
        basins instead to keep renamed attractors.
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
        you list ``{}``.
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
        Estimates each mutant from this many random states. "Lost" then means "not seen", so a rare
        fate can be lost or gained by chance.
    seed : int, optional
        Repeats the estimates. A mutant's own seed depends only on this and on what it fixes.
    origin : {"basin", "attractor"}, optional
        As in :func:`attractor_chain`. Only with ``"attractor"`` is ``stationary_X`` the long-run
        share of cells. A mutation can even move the two kinds of share in opposite directions.
    update : {"synchronous", "asynchronous"}, optional
        As in :func:`find_basins`. The default is that of the given basins, or else synchronous.

    Returns
    -------
    pandas.DataFrame
        A row for each mutant. X stands for each fate.

        - ``gene_1``, ``value_1`` and so on: what the mutant fixes.
        - ``attractors``: how many it has.
        - ``lost``, ``gained``: the fates that only the wild type has, or only the mutant.
        - ``basin_X``, ``stationary_X``: the basin fraction and the stationary share.
        - ``global_order``, ``order_consistent``: as in :class:`GlobalOrder`.
        - ``passage_from``, ``passage_to``, ``passage_time``: with ``passage``. The time is infinite
          if the target is lost, and missing if the start is.
        - ``change_basin_X`` and so on: the mutant's value minus the wild type's.
        - ``low_basin_X``, ``high_basin_X`` and so on: with ``samples``, 95% intervals. The changes
          have none, and carry the sampling error of both networks.
        - ``unseen``, ``samples``, ``seed``: with ``samples``, the share of states in basins not
          seen, and the arguments with which :func:`find_basins` repeats this mutant's draw.
        - ``note``: what the numbers do not show, such as a cycle that stops or a missing proof.
        - ``error``: why the mutant failed. The others still run, and a warning counts the failures.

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
    given = network if isinstance(network, Basins) else None
    base = network.network if isinstance(network, Basins) else network
    check_type(base, Network, "Get one from eal.load(path) or eal.examples.cancer().")
    level = read_noise(base, noise).shown()
    listed = list_mutants(base, order, genes, mutants)
    check_executor(executor)
    by_phenotype = _read_match(match, other)
    sampling = _read_sampling(given, samples, seed)
    update = check_update(given.update if given and update is None else update or "synchronous")
    if given is not None and given.update != update:
        raise EALError(
            f"These basins are {given.update}, and the screen is to be {update}.",
            "pass the network in their place",
        )
    origin = read_origin(origin, update)
    with task(_DESCRIPTION, 1):
        chain = attractor_chain(given or _wild_basins(base, update, sampling), level, origin=origin)
        types = CellTypes(chain.basins, by_phenotype, other)
        assay = Assay(base, level, types, read_pair(passage, types.known), sampling, origin, update)
        if goal is not None:
            read_goal(goal, types.columns, passage is not None)
        wild_type = assay.read(chain)
    phenotypes = {attractor.name: attractor.phenotype for attractor in chain.basins}
    del chain  # Its table of states is larger than any mutant's.
    table = run_screen(assay, wild_type, listed, executor)
    table.attrs["phenotypes"] = dict(islice(phenotypes.items(), _MAX_COLORED))
    return table if goal is None else rank_mutants(table, goal)


def run_screen(
    assay: Assay,
    wild_type: Reading,
    listed: Sequence[tuple[str, Setting]],
    executor: Executor | None,
) -> pd.DataFrame:
    check_executor(executor)
    if "error" in wild_type.cells:
        raise EALError(wild_type.cells["error"].after("The wild type cannot be analysed. "))
    batch = run_batch(_DESCRIPTION, assay, [setting for _, setting in listed], executor)
    table = screen_table(assay, wild_type, listed, batch)
    warn_of_gaps(table["error"], batch, "The screen", "mutants")
    _warn_of_doubts(table, assay.network, wild_type)
    return table


def _read_match(match: str, other: str | None) -> bool:
    by_phenotype = check_choice(match, "match", ("phenotype", "profile")) == "phenotype"
    if other is not None:
        check_name(other, "group")
        if not by_phenotype:
            raise EALError(
                "Matching by profile keeps each attractor apart, so none can be merged.",
                Remedy('leave out other= or match="profile"'),
            )
    return by_phenotype


def _read_sampling(given: Basins | None, samples: int | None, seed: Seed) -> Sampling | None:
    if given is not None and not given.exact:
        samples = given._samples if samples is None else samples
        seed = given._entropy if seed is None else seed
    if samples is None:
        return None
    return Sampling(check_count(samples, "samples"), draw_entropy(seed))


def read_pair(passage: Sequence[str] | None, names: Sequence[str]) -> tuple[str, str] | None:
    if passage is None:
        return None
    if isinstance(passage, str) or not isinstance(passage, Sequence) or len(passage) != 2:
        raise EALError(f"passage must be two fates, (start, target), not {passage!r}.")
    start, target = (check_choice(name, "fate", names) for name in passage)
    if start == target:
        raise EALError(f"{start!r} is both the start and the target. Choose two fates.")
    return start, target


def _wild_basins(network: Network, update: str, sampling: Sampling | None) -> Basins:
    if sampling:
        return find_basins(network, update=update, **sampling.options_for(network))
    try:
        return find_basins(network, update=update)
    except LimitError as error:
        raise LimitError(
            message_of(error), Remedy("note that eal.screen takes samples= and seed= too")
        ) from None


def _warn_of_doubts(table: pd.DataFrame, network: Network, wild_type: Reading) -> None:
    if len(unmatched := table.index[table["note"].fillna("").str.contains(UNMATCHED)]):
        warn(
            f"The attractors of {counted(len(unmatched), 'mutant')}, such as {unmatched[0]}, were "
            "not matched with the wild type's: they differ in some other gene. A fate that "
            'is "lost" there may only have changed in a gene that does not matter.',
            Remedy(
                "compare by readouts with eal.study(net, readouts=[...]).screen()",
                "choose readouts",
                "choose readouts with --study",
            ),
            "define phenotypes",
        )
    met = {*wild_type.present, *", ".join(table["gained"].dropna()).split(", ")}
    if unmet := [p for p in network._phenotypes if p not in met and f"basin_{p}" in table]:
        unmet = [name for name in unmet if not table[f"basin_{name}"].any()]
    if unmet:
        warn(
            f"No attractor of the wild type or of any mutant matches {listing(unmet)}.",
            "check the marker: it must hold in every state of an attractor",
        )
