"""Mutant screens.

``eal.screen`` (in ``_screen``) and ``Study.screen`` each fill in an ``Assay``, and then go the same
way. ``_pipeline`` runs the assay on every mutant, ``_result`` lays the readings out as a table, and
``_ranking`` sorts that table for a ``Goal``.
"""
