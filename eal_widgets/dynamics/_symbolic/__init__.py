"""Searches of all states at once, with biodivine-aeon in a child process."""

from eal_widgets.dynamics._symbolic._questions import (
    Attractors,
    find_ancestors,
    find_attractors,
    find_fixed_points,
)

__all__ = ["Attractors", "find_ancestors", "find_attractors", "find_fixed_points"]
