"""Reading and writing SBML-qual."""
