"""Find the settings of some genes that no rule can tell apart."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eal_widgets.network import Expression, Network, evaluate, names_in, truth_columns

# A rule past these is taken to tell apart all settings of the genes that it reads.
_MAX_OTHER_GENES = 8
_MAX_TABULATED_BITS = 2**28


class Classes(NamedTuple):
    """Settings are numbered with ``genes[i]`` as bit i."""

    genes: Sequence[str]
    of_setting: NDArray[np.intp]
    examples: NDArray[np.intp]  # One setting of each class.
    sizes: NDArray[np.uint32]


def classes_of(network: Network, rules: Sequence[Expression], genes: Sequence[str]) -> Classes:
    """Two settings share a class only if ``rules`` treat them alike, whatever the other genes."""
    tests = _tests(network, rules, genes)
    packed = np.frombuffer(b"".join(tests), np.uint8).reshape(len(tests), -1)
    outcomes = np.unpackbits(packed, axis=1, count=1 << len(genes), bitorder="little")
    keys = np.packbits(np.ascontiguousarray(outcomes.T), axis=1)
    _, examples, of_setting, sizes = np.unique(
        keys.view(f"V{keys.shape[1]}").ravel(),
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    return Classes(genes, of_setting, examples, sizes.astype(np.uint32))


def _tests(network: Network, rules: Sequence[Expression], genes: Sequence[str]) -> set[bytes]:
    """The truth tables over ``genes`` that are left of each rule once its other genes are set."""
    bits = max(3, len(genes))  # A whole number of bytes.
    width, fixed, place = 1 << bits - 3, network.fixed, {gene: at for at, gene in enumerate(genes)}
    columns_for = cache(truth_columns)
    tests = {bytes(width)}
    for rule in rules:
        names = names_in(rule)
        own = [name for name in names if name in place]
        others = [name for name in names if name not in place and name not in fixed]
        if not own:
            continue
        total = bits + len(others)
        if len(others) > _MAX_OTHER_GENES or len(rule) << total > _MAX_TABULATED_BITS:
            tests.update(columns_for(bits)[place[name]].to_bytes(width, "little") for name in own)
            continue
        columns, true = columns_for(total), (1 << (1 << total)) - 1
        values = {name: columns[place[name]] for name in own}
        values.update(zip(others, columns[bits:], strict=True))
        values.update((name, true * fixed[name]) for name in names if name in fixed)
        table = evaluate(rule, values, true).to_bytes(width << len(others), "little")
        tests.update(table[start : start + width] for start in range(0, len(table), width))
    return tests
