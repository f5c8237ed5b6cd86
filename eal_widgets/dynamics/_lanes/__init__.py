"""Many mutants in one run: each is some words of cells, in which its genes are held."""
