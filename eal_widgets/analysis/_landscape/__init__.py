"""The probabilistic landscape (Fig. 1c and 7): from a chain to a surface over a map of states.

``_from_chain`` checks the arguments and makes a ``Ground`` (``_ground``), which is a map with
wells on it and a surface over it. ``_result`` wraps it in the ``Landscape`` that users hold.
There are two kinds of ground:

- ``_state_ground`` serves the layouts "basins" and "pca". It puts weighted states (``_cloud``) on
  a map (``_planes``).
- ``_barrier_ground`` serves the layout "barriers". It places the wells (``_sites``), joins them by
  valleys (``_valleys``), and shapes the land around those (``_relief``).
"""
