"""The algorithms of synchronous update, in which all genes follow their rules at once."""
