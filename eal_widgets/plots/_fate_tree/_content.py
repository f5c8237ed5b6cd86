"""What the figure of a fate tree says, before it has a size."""

from dataclasses import dataclass

from matplotlib.colors import to_hex

from eal_widgets._support.checks import check_type
from eal_widgets._support.words import counted, percent
from eal_widgets.analysis import BY_THE_START, FateTree, Study, ValleyMap, map_valleys
from eal_widgets.plots._common._names import brief, omissions
from eal_widgets.plots._common._style import OTHER, Colors, color_at


@dataclass(frozen=True)
class TreePicture:
    """A map of valleys with its colours and words. The dicts have an entry for each end."""

    map: ValleyMap
    colors: dict[str, str]
    names: dict[str, str]
    shares: dict[str, str]
    # The scale of heights: the lines of text at each y.
    levels: dict[float, tuple[str, ...]]
    title: str
    subtitle: str
    footnote: str


def read_fate_tree(
    tree: FateTree | Study,
    like: FateTree | Study | None = None,
    colors: Colors | None = None,
    *,
    title: str | None = None,
    caption: bool = True,
) -> TreePicture:
    """Work out all that the figure of a fate tree shows."""
    tree = _tree_of(tree, "Pass study.fate_tree(), or the study.")
    if like is not None:
        like = _tree_of(like, "Pass the wild type's study.fate_tree() as like.")
    valleys = map_valleys(tree, like)
    usual = {end: color_at(place) for end, place in valleys.colors.items()}
    chosen = {**usual, **(colors or {})}
    title = "Fate tree" if title is None else str(title)
    if tree.method == "estimated":
        title = f"{title} (estimated)".strip()
    subtitle, footnote = "", ""
    if caption:
        subtitle = f"Start: {tree.start}. {tree.setting}"
        footnote = " ".join(_sentences(tree, valleys))
    return TreePicture(
        map=valleys,
        colors={end: to_hex(chosen.get(end, OTHER)) for end in valleys.ends},
        names={end: brief(end) for end in valleys.ends},
        shares={end: _share_in_words(valleys.members[end], tree, like) for end in valleys.ends},
        levels=_levels(valleys),
        title=title,
        subtitle=subtitle,
        footnote=footnote,
    )


def _tree_of(given: FateTree | Study, remedy: str) -> FateTree:
    if isinstance(given, Study):
        return given.fate_tree()
    check_type(given, FateTree, remedy)
    return given


def _levels(valleys: ValleyMap) -> dict[float, tuple[str, ...]]:
    """The heights count the fates of the tree that the map was made for, and so fit no other."""
    most = max(valleys.levels)
    if most == 1 or not most == len(valleys.ends) == len(valleys.places[0].open_fates):
        return {}
    levels: dict[float, tuple[str, ...]] = {}
    for count, y in valleys.levels.items():
        levels[y] = (counted(count, "fate"),)
    levels[valleys.levels[most]] += ("open",)
    return levels


def _share_in_words(fates: tuple[str, ...], tree: FateTree, like: FateTree | None) -> str:
    now = _share_of(fates, tree)
    if like is None or _share_of(fates, like) == now:
        return now
    return f"{now}\nwas {_share_of(fates, like)}"


def _share_of(fates: tuple[str, ...], tree: FateTree) -> str:
    # Only a list of all the states proves that no cell of the start gets there.
    if tree.root.isdisjoint(fates) and tree.samples is None:
        return "closed"
    share = float(tree.fates.reindex(list(fates)).sum())
    if tree.samples is not None and share == 0:
        return "0%"
    if tree.samples is None and share >= 0.1:
        return percent(share)
    return percent(share, 2)


def _sentences(tree: FateTree, valleys: ValleyMap) -> list[str]:
    if len(tree.root) == 1:
        sentences = [f"These cells can only end in {brief(min(tree.root))}, so they meet no fork."]
    else:
        sentences = [
            "Cells roll down from the start. A valley's width is its share of them, its colours "
            "are the fates still open, and its label is the flip that closes the others."
        ]
    if any(BY_THE_START in valley.label for valley in valleys.valleys):
        sentences.append(f"“{BY_THE_START.capitalize()}”: the cell's first state has closed them.")
    if any(valley.is_dry for valley in valleys.valleys):
        sentences.append("Dashed valleys are dry.")
    sentences += valleys.notes
    if tree.method == "estimated":
        sentences.append(
            f"The forks are estimated from runs of {counted(tree.samples or 0, 'cell')}, and may "
            "name the wrong gene."
        )
    elif tree.samples is not None:
        sentences.append(f"Shares are from {counted(tree.samples, 'simulated cell')}.")
    spelling = ", and ".join(omissions(valleys.ends))
    if spelling:
        sentences.append(f"In a name, {spelling}.")
    return sentences
