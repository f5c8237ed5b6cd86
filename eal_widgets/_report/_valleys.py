"""The valleys of a study with a start, and of a few knock-outs on the same map."""

import base64
import zlib
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from eal_widgets._report._live import packed_heights
from eal_widgets._support.errors import EALError, collect_warnings, message_of
from eal_widgets._support.remedies import Message
from eal_widgets.analysis import FateTree, Study, deciding_genes, describe, name_of_start
from eal_widgets.network import own_values
from eal_widgets.plots import Scene, valley_scene

# Each knock-out is a study of its own, and adds about 90 kB to the page.
_MAX_KNOCK_OUTS = 6
# With more free genes, those studies would take longer than the rest of the report.
_MAX_GENES_FOR_KNOCK_OUTS = 35


class Variant(NamedTuple):
    """An entry of the page's menu."""

    title: str
    scene: Scene
    notes: list[str]


@dataclass
class Valleys:
    """A study's tree, or else the reason that it has none."""

    tree: FateTree | None = None
    like: FateTree | None = None  # The wild type's, if the study is of a mutant.
    refusal: Message | None = None
    # The study's own comes first. There is none if the page opens on the wells.
    variants: list[Variant] = field(default_factory=list)


def valleys_of(study: Study) -> Valleys | None:
    """None if the study has no start. A tree that fails costs the reader only this part."""
    if study.start is None:
        return None
    try:
        with collect_warnings():  # The tree has them as its notes.
            tree = study.fate_tree()
    except EALError as error:
        return Valleys(refusal=message_of(error))

    like = _tree_or_none(study, {}) if study.mutations else None
    valleys = Valleys(tree, like)
    if _has_several_fates(tree) or (like is not None and _has_several_fates(like)):
        valleys.variants = _variants(study, tree, like)
    return valleys


def _has_several_fates(tree: FateTree) -> bool:
    return bool((tree.fates > 0).sum() > 1)


def _tree_or_none(study: Study, mutations: dict[str, Any]) -> FateTree | None:
    try:
        with collect_warnings():  # They would be taken to be about the study itself.
            return study.replace(mutations=mutations).fate_tree()
    except EALError:
        return None


def _variants(study: Study, tree: FateTree, like: FateTree | None) -> list[Variant]:
    def variant(mutations: dict[str, Any], shown: FateTree) -> Variant:
        first = like or tree
        scene, notes = valley_scene(shown, None if shown is first else first, name_of_start(study))
        return Variant(describe(mutations, study.network) or "Wild type", _packed(scene), notes)

    own = own_values(study.network, study.mutations)
    variants = [variant(own, tree)]
    if like is not None:
        variants.append(variant({}, like))
    if len(study.network.free_genes) <= _MAX_GENES_FOR_KNOCK_OUTS and tree.method != "estimated":
        for gene in deciding_genes(tree)[:_MAX_KNOCK_OUTS]:
            mutations = own | {gene: 0}
            mutant = _tree_or_none(study, mutations)
            if mutant is not None:
                variants.append(variant(mutations, mutant))
    return variants


def _packed(scene: Scene) -> Scene:
    """live.js undoes this."""
    tints = zlib.compress(base64.b64decode(scene["slope"]["tints"]))
    slope = scene["slope"] | {"tints": base64.b64encode(tints).decode()}
    return scene | {"heights": packed_heights(scene["heights"]), "slope": slope}
