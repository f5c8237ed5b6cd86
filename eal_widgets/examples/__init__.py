"""The paper's three networks, and five published models of the kind that labs work with."""

from importlib.resources import files

from eal_widgets.formats import parse
from eal_widgets.network import Network

__all__ = [
    "cancer",
    "cell_death",
    "flower",
    "gastric_cancer",
    "lymphoid_myeloid",
    "mapk",
    "myeloid",
    "root",
]


def cancer() -> Network:
    """How epithelial cells turn into cancer cells, in 9 genes. This is the paper's main example.

    Returns
    -------
    Network
        It has three attractors: a normal cell of a tissue's lining (Epithelial), an aged cell that
        has stopped dividing (Senescent), and a mobile, stem-like cell (Mesenchymal).

    Notes
    -----
    In the paper's three networks, the markers are this project's reading of the attractors'
    profiles. The rules are simplified, and give the same update as the authors' own files.

    References
    ----------
    Méndez-López et al. 2017, BMC Systems Biology 11:24.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> list(eal.examples.cancer().phenotypes)
    ['Epithelial', 'Senescent', 'Mesenchymal']
    """
    return _read("cancer")


def root() -> Network:
    """The stem cell niche of the Arabidopsis root, in 9 genes.

    Returns
    -------
    Network
        It has four attractors: the quiescent centre (QC), and the initials of the vascular tissue
        (Vascular), the cortex and endodermis (CEI), and the columella and epidermis (CEpI).

    References
    ----------
    Azpeitia et al. 2010, BMC Systems Biology 4:134.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> eal.find_basins(eal.examples.root()).names
    ('CEpI', 'Vascular', 'CEI', 'QC')
    """
    return _read("root")


def flower() -> Network:
    """How the cells of an Arabidopsis flower choose their organ, in 13 genes.

    Returns
    -------
    Network
        It has ten attractors in five phenotypes: the inflorescence and the four floral organs.

    References
    ----------
    Davila-Velderrain et al. 2015, BMC Systems Biology 9:20.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> list(eal.examples.flower().phenotypes)
    ['Inflorescence', 'Sepal', 'Petal', 'Stamen', 'Carpel']
    """
    return _read("flower")


def mapk() -> Network:
    """MAPK signalling and the fate of a cancer cell, in 53 genes.

    Returns
    -------
    Network
        Four inputs are the stimuli. The fate is read from the genes Apoptosis, Growth_Arrest
        and Proliferation. It has too many states to follow them all, so start with
        :func:`~eal_widgets.study`.

    References
    ----------
    Grieco et al. 2013, PLoS Computational Biology 9:e1003286.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> eal.examples.mapk().inputs
    ('DNA_damage', 'EGFR_stimulus', 'FGFR3_stimulus', 'TGFBR_stimulus')
    """
    return _read("mapk")


def myeloid() -> Network:
    """How a blood progenitor chooses among four myeloid cell types, in 11 genes.

    Returns
    -------
    Network
        Its fates are Erythrocyte, Megakaryocyte, Granulocyte and Monocyte. Its start is the named
        state Progenitor, in which CEBPA, GATA2 and PU1 are on. Its named mutants are the
        knock-outs of each gene. It was written for asynchronous update, so study it with
        ``update="auto", start="auto"``.

    References
    ----------
    Krumsiek et al. 2011, PLoS ONE 6:e22649.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> progenitor = eal.examples.myeloid().named_states["Progenitor"]
    >>> [gene for gene, value in progenitor.items() if value]
    ['GATA2', 'CEBPA', 'PU1']
    """
    return _read("myeloid")


def cell_death() -> Network:
    """How a cell that receives a death signal survives or dies, in 28 genes.

    Returns
    -------
    Network
        Its fates are Apoptosis, Necrosis, Survival and Naive, which is a cell that has not
        responded. Its start is the named state Resting, in which ATP and cIAP are on, under the
        named condition TNF, in which TNF and FADD are on. It was written for asynchronous update,
        so study it with ``update="auto", start="auto"``.

    Notes
    -----
    The named mutant z-VAD is the drug that blocks the caspases.

    References
    ----------
    Calzone et al. 2010, PLoS Computational Biology 6:e1000702.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> net = eal.examples.cell_death()
    >>> net.named_conditions["TNF"]
    {'TNF': 1, 'FASL': 0, 'FADD': 1}
    >>> dict(net.fix(net.named_mutants["z-VAD"]).fixed)
    {'CASP8': 0, 'CASP3': 0}
    """
    return _read("cell_death")


def gastric_cancer() -> Network:
    """The signals that keep a gastric cancer cell line growing, in 77 genes.

    Returns
    -------
    Network
        Its outputs Prosurvival and Antisurvival have the levels 0 to 3, and growth is the first
        minus the second. It starts with every gene off. Its named mutants are the knock-outs of
        the targets of seven drugs. It was written for asynchronous update, so study it with
        ``update="auto", start="auto"``.

    References
    ----------
    Flobak et al. 2015, PLoS Computational Biology 11:e1004426.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> list(eal.examples.gastric_cancer().named_mutants)[:4]
    ['AKT KO', 'MEK KO', 'TAK1 KO', 'PI3K KO']
    """
    return _read("gastric_cancer")


def lymphoid_myeloid() -> Network:
    """How a blood progenitor becomes a B cell or a macrophage, in 33 genes.

    Returns
    -------
    Network
        Its named states are the multipotent progenitor (MP), the lymphoid and myeloid progenitors
        (CLP, GMP), the B cell (Bcell) and the macrophage (Mac). It starts from MP, under the named
        condition Csf1+Il7. It was written for asynchronous update, so study it with
        ``update="auto", start="auto"``.

    Notes
    -----
    Spi1 has the levels 0 to 2. Cebpa_ER is off by its rule. Hold it on to reprogram a B cell.

    References
    ----------
    Collombet et al. 2017, PNAS 114:5792.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> eal.examples.lymphoid_myeloid().named_states["Mac"]["Spi1"]
    2
    """
    return _read("lymphoid_myeloid")


def _read(name: str) -> Network:
    return parse(files(__name__).joinpath(f"{name}.bnet").read_bytes())
