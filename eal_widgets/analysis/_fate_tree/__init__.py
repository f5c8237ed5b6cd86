"""The fate tree: which fates are still open to a cell, and which gene closes each."""
