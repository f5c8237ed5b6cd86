"""The fate tree as a flat figure: valleys that fork, seen from above."""
