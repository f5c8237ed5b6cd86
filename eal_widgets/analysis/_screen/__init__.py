"""Mutant screens.

``eal.screen`` (in ``_screen``) and ``Study.screen`` (in ``_of_study``) each choose an ``Assay``,
and then go the same way. ``_pipeline`` runs the assay on every mutant, the assay lays the readings
out as a table, and ``_ranking`` sorts that table for a ``Goal``.

There are two assays. That of ``_assay`` measures the long run under noise, and that of
``_start_assay`` follows the cells of a start until they settle.
"""
