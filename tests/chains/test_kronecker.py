from functools import reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose

from eal_widgets.chains import _kernels


@pytest.mark.parametrize("tile_cells", [2**4, 2**6, 2**15])
@pytest.mark.parametrize("bits", [0, 1, 5, 10])
def test_tiles_give_the_dense_product(bits, tile_cells, monkeypatch):
    monkeypatch.setattr(_kernels, "_BLOCK_BITS", 2)
    monkeypatch.setattr(_kernels, "_TILE_CELLS", tile_cells)
    monkeypatch.setattr(_kernels, "_MIN_TILE_COLUMNS", 4)
    rng = np.random.default_rng(bits)
    factors = [
        np.array([[1 - rate, rate], [rate, 1 - rate]]) for rate in 10 ** -rng.uniform(0, 9, bits)
    ]
    dense = reduce(np.kron, factors[::-1], np.eye(1))
    values = 10 ** -rng.uniform(0, 20, (3, 2**bits))
    product = _kernels.Kronecker(factors)
    assert_allclose(product.apply(values), values @ dense, rtol=1e-13)
    np.fill_diagonal(dense, 0)
    assert_allclose(product.apply_off_diagonal(values), values @ dense, rtol=1e-13)
