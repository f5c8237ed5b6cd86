"""The explorer of experiments: a timeline, pulses, recipes and known phenotypes."""
