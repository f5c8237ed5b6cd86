"""Checks: whether a model still gives what a lab knows."""
