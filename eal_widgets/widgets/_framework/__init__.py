"""What the explorers share. From the bottom up:

- ``_study_choices`` lists the traits that are choices of a study.
- ``_state`` holds the shared traits, and ``_study_sources`` turns them into a study.
- ``_snapshot`` freezes the traits for a worker, and gives it the study, basins and colours.
- ``_panel`` is one view. It is made of ``_controls``, ``_html`` and a ``_canvas``, and asks its
  ``_host`` for all else.
- ``_shares`` has the shares of cells from the start and in the long run, for every table of them.
- ``_runner`` computes the open panel, through the ``_scheduler``.
- ``_explorer`` lays the panels out, with the ``_choice_bar``, the ``_status`` and the ``_footer``.
"""
