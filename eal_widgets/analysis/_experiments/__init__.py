"""Experiments on the cells of a study: steps of treatment, pulses, recipes and checks."""
