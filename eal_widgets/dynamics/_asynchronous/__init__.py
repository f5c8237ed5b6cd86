"""The algorithms of asynchronous update, in which one gene flips at a time, at its own rate.

One such flip is a *jump*. A state can end in several attractors, so basins overlap. They are found
from all states in ``_overlapping_basins``, and by simulating many cells in ``_jump_basins``.
"""
