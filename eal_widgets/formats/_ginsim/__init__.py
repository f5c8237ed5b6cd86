"""GINsim's files: the regulatory graph, and the states, mutants and simulations beside it."""
